"""The whole group against the reference, and what its log covers."""

from collections.abc import Mapping
from math import ceil, exp, log

import numpy as np

from ...fmu._common import Floats
from .._fitting import has_plateau
from .._inference import Values
from ._findings import Coverage, Totals
from ._group_model import GroupModel
from ._records import Settings

_SURPLUS = 1.04
"""By how much a group may exceed its references, from the scatter of cells and of the fit."""
_ROUGH_SURPLUS = 1.15
"""The same when the fit is rough, as it is far from the reference's rate and temperature."""
_LEAST_HEALTH = 0.6
_MOST_COUNTED = 12
"""A group of more references than this is taken to be of larger cells, not of more."""
_MISSING_CELL = 0.25
"""How near, in cells, each loss must come to that of one whole cell."""


def _size(lithium: float, current: float | None, settings: Settings) -> float | None:
    """The group's nominal capacity over the reference's.

    The reference is taken to be a few of the same cells or, failing that, to run at the same rate.
    """
    if settings.reference_size is not None:
        return 1 / settings.reference_size
    counted = sorted(settings.cells / count for count in {1, 2, 3, 4, settings.cells})
    tried = [(size, most) for most in (_SURPLUS, _ROUGH_SURPLUS) for size in counted]
    for size, most in [*tried, (current or 0, _SURPLUS)]:
        if _LEAST_HEALTH * size < lithium < most * size:
            return size
    return None


def _cells_needed(lithium: float, settings: Settings) -> int | None:
    needed = ceil(lithium / _SURPLUS)
    contradicted = settings.reference_size is None and settings.cells < needed <= _MOST_COUNTED
    return needed if contradicted and lithium > _ROUGH_SURPLUS * settings.cells else None


def whole(model: GroupModel, values: Values) -> tuple[float, float]:
    """The group's capacity and resistance."""
    capacity, resistance = model.pulse(values)
    return float(model.counts @ capacity), float(1 / (model.counts @ (1 / resistance)))


def totals_of(model: GroupModel, values: Values, settings: Settings) -> Totals:
    """Capacity and resistance and, where the reference's size is known, the losses against it."""
    capacity_Ah, resistance_ohm = whole(model, values)
    reference, lithium = model.reference, exp(values["size"])
    if not reference.sized:
        return Totals(capacity_Ah, resistance_ohm)
    needed = _cells_needed(lithium, settings)
    size = needed or _size(
        lithium, reference.usual_A and model.trace.usual_A / reference.usual_A, settings
    )
    if size is None:
        return Totals(capacity_Ah, resistance_ohm)
    fresh_Ah, fresh_ohm = whole(model, {"size": log(size), "resistance": 0.0})
    losses = 1 - model.amounts(values).sum(axis=1) / size
    resistance = resistance_ohm / fresh_ohm
    # An electrode with a plateau does not show how much of it there is.
    seen = [0, 1] if has_plateau(reference.record["positivePotential"]) else [0, 1, 2]
    missing = bool((np.abs(model.cells * losses[seen] - 1) < _MISSING_CELL).all())
    return Totals(
        capacity_Ah,
        resistance_ohm,
        size,
        capacity_Ah / fresh_Ah,
        resistance,
        float(losses[0]),
        float(losses[1]),
        float(losses[2]) if len(seen) == 3 else None,
        needed,
        missing and resistance * (1 - 1 / model.cells) > 0.85,
    )


def coverage_of(model: GroupModel, states: Mapping[str, Floats]) -> Coverage:
    """How deep and how hard the log works the group, by the fitted states along it."""
    trace, soc = model.trace, states["soc"][:, 0]
    capacity_Ah = float(states["presentCapacity"][0].sum())
    return Coverage(
        trace.span_Ah / capacity_Ah,
        float(soc.min()),
        trace.usual_A / capacity_Ah,
        bool((soc[trace.load[:, 0] > 0] > 0.95).any()),
        bool(trace.elapsed_s[-1] - trace.elapsed_s[trace.loaded][-1] > 300),
        model.reference.electrodes and has_plateau(model.reference.record["positivePotential"]),
    )
