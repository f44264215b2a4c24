"""The electrode potentials of a built-in chemistry, as the Modelica library computes them."""

from dataclasses import dataclass

import numpy as np

from ...fmu._bench import Bench
from ...fmu._build import build
from ...fmu._chemistry import Floats
from ...pyfmi_bridge._instance import Model
from ...pyfmi_bridge._sampler import sample
from .._pairs import PAPER_CAPACITY_AH


@dataclass(frozen=True, eq=False)
class Potentials:
    """One of the paper's balanced cells, from full to empty."""

    soc: Floats
    ocv_V: Floats
    positive_V: Floats
    negative_V: Floats

    @property
    def charge_Ah(self) -> Floats:
        return (1 - self.soc) * PAPER_CAPACITY_AH / 2

    def slope(self, potential_V: Floats) -> Floats:
        """The magnitude of a potential's change per discharged charge."""
        return np.abs(np.gradient(potential_V, self.charge_Ah))


def potentials(chemistry: str) -> Potentials:
    """Empty a one-cell FMU in an hour, and read the potentials inside it."""
    model = Model(build(Bench.of(chemistry, 1).sources(), show_locals=True), trusted=True)
    inner = [f"battery.cell[1].chemistry.{name}" for name in ("ocv", "up", "un")]
    values = {"capacity": [1.0], "current": -1.0, "minSoc": -1.0}
    try:
        with model.lend() as instance:
            instance.start({name: np.array(value) for name, value in values.items()}, None)
            read = sample(
                instance, np.linspace(0, 3600, 1001), model.references(["soc[1]", *inner])
            )
    finally:
        model.release()
    return Potentials(*read.table.T)
