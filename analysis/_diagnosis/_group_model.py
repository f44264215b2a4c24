"""A parallel group against its reference: the parameters that a diagnosis varies, and their priors.

All cells share their ageing and their start. One odd cell may have a bad contact, or be weak.
``ParaCell.Benches.FittedGroup`` says what each of these changes does to the cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import exp, log
from typing import NamedTuple

import numpy as np

from ...fmu._common import Floats
from ...pyfmi_bridge._runs import group_amounts, group_states
from .._fitting import (
    DYNAMICS,
    GAS_CONSTANT,
    LEAST_ELECTROLYTE_S,
    LITHIATION_SCALE,
    LOG_SCALE,
    SHAPES,
    SWITCHING,
    Simulation,
    Trace,
    data_values,
    diffusion_shape,
    dynamics_directions,
)
from .._inference import GaussianPrior, Parameter, Values
from ._reference import Reference

CONTACT = {"odd_contact": Parameter(0, 10, 0.3, 0, 4.5)}
WEAK = {
    "odd_lithium": Parameter(0, 0.25, 0.06, 0, 1.5),
    # Cells lose from none to all of an electrode with their lithium.
    "odd_negative": Parameter(0.5, 0.27),
    "odd_positive": Parameter(0.4, 0.27),
    "odd_growth": Parameter(1, 1.5, 0.9),
}
SMALLER = {"odd_lithium": WEAK["odd_lithium"]._replace(sd=10)}
"""Without electrodes, a weak cell is simply smaller."""
PULSE_S = 10.0

# The bench's names for the parameters that set the cells' lithium and electrodes, and the rest.
_OF_AMOUNTS = {
    "size": "logSize",
    "negative": "negativeExcess",
    "positive": "positiveExcess",
    "odd_lithium": "oddLithium",
    "odd_negative": "oddNegative",
    "odd_positive": "oddPositive",
}
_IN_BENCH = _OF_AMOUNTS | {
    "soc": "initialSoc",
    "hysteresis": "initialHysteresis",
    "resistance": "resistanceRise",
    "contact": "contact",
    "odd_growth": "oddGrowth",
    "odd_contact": "oddContact",
}
# By how much each logarithm in `DYNAMICS` may change with age, or in a sibling.
_AGEING_SD = dict.fromkeys(DYNAMICS, 0.2) | {
    "negative_transfer": 0.3,
    "positive_transfer": 0.3,
    "negative_diffusion": 0.15,
    "positive_diffusion": 0.15,
}
_USUAL_CONTACT, _MOST_CONTACT = 0.02, 0.3
"""In ohm times Ah: good welds, and a test rig's leads and current sensors."""
_UNKNOWN_TEMPERATURE_K = 6.0


@lru_cache(maxsize=64)
def _amounts(shares: tuple[float, ...], changes: tuple[tuple[str, float], ...]) -> Floats:
    return group_amounts({name: np.array(x) for name, x in (("capacity", shares), *changes)})


class Pulse(NamedTuple):
    """Of one ordinary cell and of the odd one, or of an even group's whole twice."""

    capacity_Ah: Floats
    resistance_ohm: Floats


@dataclass(frozen=True, eq=False)
class GroupModel:
    """``unit_ohm_Ah`` is about a cell's resistance times its capacity, to which a contact adds."""

    trace: Trace
    reference: Reference
    cells: int
    unit_ohm_Ah: float = 0.0
    growth: float | None = None
    """A known ageing law: the rise of resistance per loss of capacity."""
    odd_cells: int = 1
    """Several cells are odd alike if they lie behind one bad stretch of busbar."""
    _jacobians: dict[object, Floats] = field(default_factory=dict, init=False)
    """A fit often starts where another ended."""

    @property
    def counts(self) -> Floats:
        """The number of ordinary cells, and of odd ones."""
        return np.array([self.cells - self.odd_cells, self.odd_cells], dtype=float)

    @property
    def has_dynamics(self) -> bool:
        return bool(self.reference.covariance.size)

    def prior(self, size: float = 0.0, contact: float = _MOST_CONTACT) -> GaussianPrior:
        """Of an even group, whose lithium is about ``exp(size)`` times the reference's.

        Its busbars and leads may add about ``contact`` to every cell, in ohm times Ah.
        """
        parameters = {
            "size": Parameter(size, 2, LITHIATION_SCALE),
            "soc": Parameter(0.5, 2, LITHIATION_SCALE, -2, 3),
            "resistance": Parameter(0.05, 0.15 if self.reference.sized else 2, LOG_SCALE),
            "switching": SWITCHING,
        }
        if not self.has_dynamics:
            return GaussianPrior(parameters)
        if self.reference.electrodes:
            # Electrodes mostly fade more slowly than the lithium does.
            balance = Parameter(
                0.02, 0.07 if self.reference.sized else 0.15, LITHIATION_SCALE, -1, 1
            )
            parameters |= {"negative": balance, "positive": balance}
        parameters |= {
            "contact": Parameter(0, max(contact / 2, _USUAL_CONTACT), 0.03, 0, 5),
            "hysteresis": Parameter(0, 0.8, low=-1, high=1),
            "offset": Parameter(0, 0.002),
        }
        for name, sd in _AGEING_SD.items():
            parameters[name] = Parameter(0, sd, LOG_SCALE, -9, 5)
        fastest = min(log(LEAST_ELECTROLYTE_S / self.reference.record["electrolyteTime"]), 0)
        parameters["electrolyte_time"] = parameters["electrolyte_time"]._replace(low=fastest)
        known = self.reference.covariance[: len(DYNAMICS), : len(DYNAMICS)]
        return GaussianPrior(parameters, (list(DYNAMICS), known + self._temperature_covariance()))

    def _temperature_covariance(self) -> Floats:
        """What is not known of the activation energies, or of the temperature, moves them all."""
        record = self.reference.record
        kelvin, own_K = float(record["referenceTemperature"]), self.trace.temperature_K.mean()
        cold = (1 / own_K - 1 / kelvin) / GAS_CONSTANT
        processes = [process for *_, process in DYNAMICS.values()]
        sd = np.array([cold * self.reference.energy_sd[p] if p else 0 for p in processes])
        # The two electrodes' energies differ, but by less than either's standard deviation.
        alike = np.equal.outer(np.array(processes, object), np.array(processes, object))
        covariance = np.outer(sd, sd) * (0.7 * alike + 0.5 * np.eye(sd.size))
        if not self.trace.has_temperature:
            energies = [record[f"{p}ActivationEnergy"] if p else 0 for p in processes]
            shift = np.array(energies) * _UNKNOWN_TEMPERATURE_K / GAS_CONSTANT / kelvin**2
            covariance += np.outer(shift, shift)
        return np.asarray(covariance)

    def record(self, values: Values) -> dict[str, Floats]:
        """The reference's record, with the dynamics that all cells share."""
        record = dict(self.reference.record)
        for name, (parameter, *_) in DYNAMICS.items():
            record[parameter] = record[parameter] * exp(values.get(name, 0))
        if next(iter(SHAPES)) in values:
            for side in ("negative", "positive"):
                time = f"{side}DiffusionTime"
                record[time] = record[time] * diffusion_shape(values, side)
        return record

    def _shares(self, values: Values) -> Floats:
        """Of the cells in each lump: all in one if the group is even."""
        uneven = "odd_contact" in values or "odd_lithium" in values
        return self.counts / self.cells if uneven else np.ones(1)

    def amounts(self, values: Values) -> Floats:
        """Lithium, negative and positive electrode, over the reference's: a column per lump."""
        changes = ((bench, values[name]) for name, bench in _OF_AMOUNTS.items() if name in values)
        return _amounts(tuple(self._shares(values)), tuple(changes))

    def settings(self, values: Values) -> dict[str, Floats]:
        """The values of the bench's parameters."""
        record, shares = self.record(values), self._shares(values)
        changes = {bench: values[name] for name, bench in _IN_BENCH.items() if name in values}
        if shares.size == 2:
            changes |= {"wholeResistance": self.unit_ohm_Ah, "growthLaw": self.growth or 0}
        return (
            data_values(record)
            | {"capacity": shares * record["capacity"], "resistance": record["resistance"] / shares}
            | {name: np.array(value) for name, value in changes.items()}
        )

    def simulation(self, values: Values) -> Simulation:
        return Simulation(self.trace, self.settings(values), values["switching"])

    def predict(self, values: Values) -> Floats:
        """The voltage in the trace's bins, as the channel reads it."""
        return self.simulation(values).voltage() + values.get("offset", 0.0)

    def jacobian(self, values: Values, names: Sequence[str]) -> Floats:
        key = (*sorted(values.items()), *names)
        if key not in self._jacobians:
            simulation, directions = (
                self.simulation(values),
                dynamics_directions(self.record(values)),
            )
            directions |= {name: {bench: 1} for name, bench in _IN_BENCH.items()}
            directions["ohmic"] = {
                n: simulation.settings[n] for n in ("data.resistance", "resistance")
            }
            directions |= {"switching": simulation.by_switching, "offset": {}}
            jacobian = simulation.jacobian([directions[name] for name in names])
            self._jacobians[key] = jacobian + np.equal(names, "offset")
        return self._jacobians[key]

    def pulse(self, values: Values, at_start: bool = False) -> Pulse:
        """Capacity and DCIR, in a pulse as strong as the log's load.

        The pulse is a discharge at half charge or, ``at_start``, stands for the log's first load.
        """
        trace, kelvin = self.trace, self.trace.temperature_K.mean()
        settings = self.settings(values if at_start else values | {"soc": 0.5, "hysteresis": -1})
        sign = np.sign(trace.current_A[trace.loaded.argmax()]) if at_start else -1
        load = np.array([[0, kelvin], [sign * trace.usual_A, kelvin]])
        states = group_states(settings, np.array([0, PULSE_S]), load)
        drop_V = np.diff(states["voltage"][:, None] - states["ocv"], axis=0)[0]
        resistance = drop_V / states["cellCurrent"][1]
        lumped = self.counts if resistance.size == 2 else np.full(2, self.cells)
        return Pulse(states["presentCapacity"][0] / lumped, resistance * lumped)
