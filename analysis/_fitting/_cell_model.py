"""One cell's parameters as a fit varies them, and the voltage that they give in each log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, log

import numpy as np

from ...fmu._common import Floats
from .._inference import GaussianPrior, Parameter, Values
from ._corrections import PROFILE, not_negative
from ._simulation import SWITCHING, Direction, Simulation, data_values
from ._trace import Trace

GAS_CONSTANT = 8.314462618
LITHIATION_SCALE, LOG_SCALE = 0.02, 0.6
_SHAPES = np.cos(np.pi * np.outer(np.arange(1, 5), PROFILE))
_SHAPE_SD = (1.0, 0.7, 0.5, 0.3)

# For each logarithm that a fit varies: its parameter in Modelica, its usual value at 25 C and
# the spread of the published cells around that, and its activation energy. Resistances are in
# ohm times Ah, so that they hold for any size of cell.
DYNAMICS = {
    "ohmic": ("resistance", 0.03, 1.2, "ohmic"),
    "negative_transfer": ("negativeTransferResistance", 0.04, 1.2, "transfer"),
    "positive_transfer": ("positiveTransferResistance", 0.015, 1.2, "transfer"),
    "pore": ("poreResistance", 0.02, 1.0, "electrolyte"),
    "electrolyte": ("electrolyteResistance", 0.025, 1.0, "electrolyte"),
    "negative_diffusion": ("negativeDiffusionTime", 1500.0, 1.2, "diffusion"),
    "positive_diffusion": ("positiveDiffusionTime", 1000.0, 1.2, "diffusion"),
    "electrolyte_time": ("electrolyteTime", 25.0, 0.8, None),
}
ENERGIES = {
    "ohmic": Parameter(5e3, 8e3, low=0, high=8e4),
    "transfer": Parameter(4e4, 1.5e4, low=0, high=1.2e5),
    "diffusion": Parameter(2.5e4, 1.5e4, low=0, high=1.2e5),
    "electrolyte": Parameter(1.5e4, 8e3, low=0, high=1.2e5),
}
BALANCE = {
    "negative_empty": Parameter(0.03, 0.1, LITHIATION_SCALE, -0.02, 0.7),
    "negative_full": Parameter(0.8, 0.15, LITHIATION_SCALE, 0.2, 1.0),
    "positive_empty": Parameter(0.9, 0.12, LITHIATION_SCALE, 0.3, 1.02),
    "positive_full": Parameter(0.2, 0.3, LITHIATION_SCALE, -0.02, 0.8),
}
SHAPES = {
    f"{side}_diffusion_shape_{k + 1}": Parameter(0, sd)
    for side in ("negative", "positive")
    for k, sd in enumerate(_SHAPE_SD)
}
_LEAST_WINDOW = 0.05
LEAST_ELECTROLYTE_S = 3.0
"""A faster lag is one more ohmic resistance, and makes cells in parallel stiff."""


def diffusion_shape(values: Values, side: str) -> Floats:
    """The factor on an electrode's diffusion time, over its lithiation."""
    weights = [values[name] for name in SHAPES if name.startswith(side)]
    return np.asarray(np.exp(weights @ _SHAPES))


def dynamics_directions(record: Mapping[str, Floats]) -> dict[str, Direction]:
    """How a record moves with the logarithms of its `DYNAMICS`, and with its `SHAPES`."""
    directions: dict[str, Direction] = {
        name: {f"data.{parameter}": record[parameter]} for name, (parameter, *_) in DYNAMICS.items()
    }
    for name, shape in zip(SHAPES, [*_SHAPES, *_SHAPES], strict=True):
        time = f"{name.partition('_')[0]}DiffusionTime"
        directions[name] = {f"data.{time}": record[time] * shape}
    return directions


@dataclass(frozen=True, eq=False)
class CellModel:
    """A cell of ``capacity_Ah``, the swing in its first trace, with these corrected tables.

    The electrolyte's table is what its corrections add to the fitted level. ``as_exported``, each
    trace starts with the hysteresis that the library's cell has by default, and not a fitted one.
    """

    traces: Sequence[Trace]
    tables: Mapping[str, Floats]
    capacity_Ah: float
    reference_K: float
    as_exported: bool = False

    @property
    def measured_V(self) -> Floats:
        return np.concatenate([trace.voltage_V for trace in self.traces])

    def prior(self) -> GaussianPrior:
        """Published cells' values at this temperature, and each log's own start."""
        cold = (1 / self.reference_K - 1 / 298.15) / GAS_CONSTANT
        parameters = BALANCE | SHAPES | {f"{name}_energy": p for name, p in ENERGIES.items()}
        for name, (_, usual, sd, energy) in DYNAMICS.items():
            mean = log(usual) + (ENERGIES[energy].mean * cold if energy else 0)
            parameters[name] = Parameter(mean, sd, LOG_SCALE, mean - 9, mean + 5)
        parameters["hysteresis_charge"] = Parameter(log(0.05), 0.6, low=log(0.005), high=log(0.5))

        for k, trace in enumerate(self.traces):
            discharges = trace.charge_Ah[trace.charge_Ah.size // 4] < 0
            parameters[f"switching {k}"] = SWITCHING
            parameters[f"hysteresis {k}"] = Parameter(
                0.7 if discharges else -0.7, 0.6, low=-1, high=1
            )
            if k:
                parameters[f"top {k}"] = Parameter(1, 0.3, LITHIATION_SCALE, 0, 2)
        return GaussianPrior(parameters)

    def record(self, values: Values) -> dict[str, Floats]:
        """The values of ``ParaCell.Records.SingleParticleData``."""
        numbers: dict[str, Floats | float] = {
            "capacity": self.capacity_Ah,
            "referenceTemperature": self.reference_K,
            "negativeEmpty": values["negative_empty"],
            "negativeFull": max(values["negative_full"], values["negative_empty"] + _LEAST_WINDOW),
            "positiveEmpty": max(values["positive_empty"], values["positive_full"] + _LEAST_WINDOW),
            "positiveFull": values["positive_full"],
            "hysteresisCharge": exp(values["hysteresis_charge"]),
        }
        numbers |= {f"{name}ActivationEnergy": values[f"{name}_energy"] for name in ENERGIES}
        for name, (parameter, *_) in DYNAMICS.items():
            per_Ah = 1 if parameter.endswith("Time") else self.capacity_Ah
            numbers[parameter] = exp(values[name]) / per_Ah
        for side in ("negative", "positive"):
            numbers[f"{side}DiffusionTime"] *= diffusion_shape(values, side)
        numbers["electrolyteTime"] += LEAST_ELECTROLYTE_S
        level = numbers.pop("electrolyteResistance") + self.tables["electrolyteResistance"]
        record = {name: np.asarray(value) for name, value in numbers.items()} | dict(self.tables)
        return not_negative(record | {"electrolyteResistance": level})

    def _directions(self, record: Mapping[str, Floats], values: Values) -> dict[str, Direction]:
        """Those of the parameters that all traces share."""
        level = (
            exp(values["electrolyte"]) / self.capacity_Ah * (record["electrolyteResistance"] > 0)
        )
        narrow = {
            "negative": float(record["negativeFull"] > values["negative_full"]),
            "positive": float(record["positiveEmpty"] > values["positive_empty"]),
        }
        return {
            **dynamics_directions(record),
            "negative_empty": {"data.negativeEmpty": 1, "data.negativeFull": narrow["negative"]},
            "negative_full": {"data.negativeFull": 1 - narrow["negative"]},
            "positive_empty": {"data.positiveEmpty": 1 - narrow["positive"]},
            "positive_full": {"data.positiveFull": 1, "data.positiveEmpty": narrow["positive"]},
            "ohmic": {
                "data.resistance": record["resistance"],
                "resistance": record["resistance"][None],
            },
            "electrolyte": {"data.electrolyteResistance": np.asarray(level, float)},
            "electrolyte_time": {"data.electrolyteTime": exp(values["electrolyte_time"])},
            "hysteresis_charge": {"data.hysteresisCharge": record["hysteresisCharge"]},
            **{f"{name}_energy": {f"data.{name}ActivationEnergy": 1} for name in ENERGIES},
        }

    def _simulation(self, record: Mapping[str, Floats], values: Values, k: int) -> Simulation:
        start = values.get(f"top {k}", 1) - self.traces[k].reach_Ah[1] / self.capacity_Ah
        hysteresis = 2 * start - 1 if self.as_exported else values[f"hysteresis {k}"]
        settings = data_values(record) | {
            "capacity": np.full(1, self.capacity_Ah),
            "resistance": np.full(1, record["resistance"]),
            "initialSoc": np.array(start),
            "initialHysteresis": np.array(hysteresis),
        }
        return Simulation(self.traces[k], settings, values[f"switching {k}"])

    def simulations(self, values: Values) -> list[Simulation]:
        """One for each trace."""
        record = self.record(values)
        return [self._simulation(record, values, k) for k in range(len(self.traces))]

    def predict(self, values: Values) -> Floats:
        """The voltage in the bins of all traces."""
        return np.concatenate([simulation.voltage() for simulation in self.simulations(values)])

    def jacobian(self, values: Values, names: Sequence[str]) -> Floats:
        shared, blocks = self._directions(self.record(values), values), []
        for k, simulation in enumerate(self.simulations(values)):
            directions = shared | {
                f"switching {k}": simulation.by_switching,
                f"top {k}": {"initialSoc": 1, "initialHysteresis": 2 * self.as_exported},
                f"hysteresis {k}": {"initialHysteresis": 1 - self.as_exported},
            }
            moving = [place for place, name in enumerate(names) if name in directions]
            blocks.append(np.zeros((simulation.trace.voltage_V.size, len(names))))
            blocks[-1][:, moving] = simulation.jacobian([directions[names[j]] for j in moving])
        return np.vstack(blocks)
