"""What a group would hold, and how it would resist, if all of its cells were good."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, log

import numpy as np

from ...fmu._common import Floats
from .._inference import Penalty, Values
from ._findings import Totals
from ._group_model import GroupModel
from ._totals import whole

_SURPLUS_SD = np.array([0.01, 0.02, 0.02])
"""Of a good cell's lithium and electrodes over another's, with the error of the estimate."""
_CONDUCTANCE_SD = 0.025
"""Set so that measured even cells, far from the reference's rate and temperature, stay unproved."""
_LOW_RESISTANCE = exp(0.07)
"""By how much a good cell's resistance may lie below another's."""
_LITHIUM_ERROR = 0.025
"""By how much a rough fit may overrate a group's lithium."""
_ALIKE_K = 8.0
"""Further apart, resistances are compared only through a guessed activation energy."""
_LEAST_RESISTANCE = 0.9
"""A group with less than this of the reference's shows that the two are not comparable."""


@dataclass(frozen=True, eq=False)
class GoodGroup:
    """The lithium and electrodes of a good group, and its resistance.

    That is ``comparable`` if it is known well enough to clear a group by.
    """

    amounts: Floats
    resistance_ohm: float
    comparable: bool = True

    def surplus(self, model: GroupModel) -> Penalty:
        """By how many standard deviations the ordinary cells exceed this group's."""

        def residuals(values: Values) -> Floats:
            amounts = model.amounts(values)
            share = model.counts[0] / model.cells if amounts.shape[1] == 2 else 1
            excess = np.log(amounts[:, 0] / (share * self.amounts))
            return np.asarray(np.maximum(excess, 0) / _SURPLUS_SD)

        return residuals

    def conductance_surplus(self, model: GroupModel, values: Values) -> float:
        """The same for their conductance."""
        ordinary_ohm = model.pulse(values).resistance_ohm[0] / model.cells
        return max(log(self.resistance_ohm / ordinary_ohm), 0) / _CONDUCTANCE_SD

    def room_for_contact(self, model: GroupModel, even: Values) -> float | None:
        """The worst contact that leaves the group's resistance as it is, with other cells good."""
        relative = _LOW_RESISTANCE * whole(model, even)[1] / self.resistance_ohm
        conductance = model.cells / relative - (model.cells - 1)
        return max(-log(conductance), 0) if self.comparable and conductance > 0 else None

    def room_for_weak_cell(self, model: GroupModel, even: Values) -> float | None:
        """The same for the lithium that one cell has lost."""
        lacking = 1 - model.amounts(even)[0, 0] / self.amounts[0] + _LITHIUM_ERROR
        return -log(1 - model.cells * max(lacking, 0)) if model.cells * lacking < 1 else None


def like_reference(model: GroupModel, totals: Totals) -> GoodGroup | None:
    """A group of the reference's cells, if their number is known."""
    if totals.size is None or totals.resistance is None:
        return None
    apart_K = abs(model.trace.temperature_K.mean() - model.reference.record["referenceTemperature"])
    comparable = apart_K < _ALIKE_K and totals.resistance > _LEAST_RESISTANCE
    return GoodGroup(np.full(3, totals.size), totals.resistance_ohm / totals.resistance, comparable)


def like_neighbours(fits: Sequence[tuple[GroupModel, Values]]) -> GoodGroup:
    """Typical of these even groups, but among the fuller, in case one hides a weak cell."""
    amounts = [model.amounts(values)[:, 0] for model, values in fits]
    resistances = [whole(model, values)[1] for model, values in fits]
    return GoodGroup(np.quantile(amounts, 0.75, axis=0), float(np.median(resistances)))
