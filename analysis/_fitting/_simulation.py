"""Runs the FMU through a trace, and averages what it gives over the trace's bins."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...fmu._battery import POTENTIAL_ROWS, PROFILE_ROWS
from ...fmu._common import Floats
from ...pyfmi_bridge._host import TIMES
from ...pyfmi_bridge._runs import group_sensitivities, group_states, group_voltage
from .._inference import Parameter
from ._trace import Trace

Direction: TypeAlias = Mapping[str, Floats | float]
"""How fast some of the bench's parameters move with one that is fitted."""

TABLES = {
    "negativePotential": POTENTIAL_ROWS,
    "positivePotential": POTENTIAL_ROWS,
    "electrolyteResistance": PROFILE_ROWS,
    "hysteresisVoltage": PROFILE_ROWS,
    "entropicCoefficient": PROFILE_ROWS,
}
"""The tables that a fit corrects, with their rows. Stacked, they stand in this order."""
SWITCHING = Parameter(0.5, 0.5, low=0, high=1)
"""A log shows only that the load changed between two rows: at 0 just before the later, at 1 just
after the earlier."""
_SOC = np.linspace(-1.5, 2.5, 801)
_BEYOND_THE_ELECTRODE = 0.02


def data_values(record: Mapping[str, Floats]) -> dict[str, Floats]:
    """The values of a cell's record, under their names in the bench."""
    return {f"data.{name}": value for name, value in record.items()}


class Simulation(NamedTuple):
    """``ParaCell.Benches.FittedGroup`` with these ``settings``, under a trace's load.

    Each method raises `SimulationError` if the model cannot follow the load.
    """

    trace: Trace
    settings: Mapping[str, Floats]
    switching: float

    @property
    def _run(self) -> tuple[Mapping[str, Floats], Floats, Floats]:
        return self.settings, np.maximum.accumulate(self._times), self.trace.load

    @property
    def _times(self) -> Floats:
        return self.trace.time_s - self.switching * self.trace.slack_s

    @property
    def by_switching(self) -> Direction:
        """The direction of `SWITCHING`."""
        rows = np.arange(self.trace.time_s.size)
        latest = np.maximum.accumulate(rows * (self._times == self._run[1]))
        return {TIMES: -self.trace.slack_s[latest]}

    def voltage(self) -> Floats:
        """In each bin."""
        return np.asarray(self.trace.mean @ group_voltage(*self._run))

    def states(self) -> dict[str, Floats]:
        """The bench's outputs at each of the trace's times."""
        return group_states(*self._run)

    def jacobian(self, directions: Sequence[Direction]) -> Floats:
        """The derivatives of each bin's voltage, with a column for each direction."""
        return np.asarray(self.trace.mean @ group_sensitivities(*self._run, directions).derivatives)

    def table_jacobian(self) -> Floats:
        """The same by each row of the stacked `TABLES`, while the states hold."""
        found = group_sensitivities(*self._run, tables=[f"data.{name}" for name in TABLES])
        return np.asarray(self.trace.mean @ found.by_tables)


def rest_curve(record: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """A fresh cell's states of charge within both electrodes, and its open-circuit voltage."""
    inside = np.ones(_SOC.size, dtype=bool)
    for side in ("negative", "positive"):
        empty, full = record[f"{side}Empty"], record[f"{side}Full"]
        inside &= np.abs(empty + _SOC * (full - empty) - 0.5) < 0.5 + _BEYOND_THE_ELECTRODE
    soc = _SOC[inside]
    settings = data_values(record) | {"initialSoc": np.array(soc[0])}
    settings |= {name: np.full(1, record[name]) for name in ("capacity", "resistance")}
    load = np.tile([record["capacity"] / 20, record["referenceTemperature"]], (soc.size, 1))
    ocv_V = group_states(settings, 72_000 * (soc - soc[0]), load)["ocv"][:, 0]
    return soc, np.maximum.accumulate(ocv_V)


def conductance_shares(states: Mapping[str, Floats]) -> Floats:
    """The weight of each cell's own voltage in the group's, at an instant."""
    conductance = 1 / states["dcir"]
    return np.asarray(conductance / conductance.sum(axis=1, keepdims=True))
