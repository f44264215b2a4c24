"""The trends as people read them: per cent against the rest, for the plot and the page alike."""

from typing import NamedTuple

import numpy as np

from ....fmu._common import Floats
from ..._comparison import CAPACITY, CHARGE, DISTORTION, OFFSET, RESISTANCE
from ..._monitoring import LIMITS, Assessment, Fault, Trends


class Measure(NamedTuple):
    component: int
    title: str
    column: str
    scale: float


MEASURES = (
    Measure(CAPACITY, "Capacity / %", "capacity_percent", 100.0),
    Measure(RESISTANCE, "Resistance / %", "resistance_percent", 100.0),
    Measure(CHARGE, "Charge when full / %", "charge_percent", 100.0),
    Measure(OFFSET, "Channel's offset / mV", "offset_mV", 1e3),
    Measure(DISTORTION, "Change of shape / mV", "distortion_mV", 1e3),
)
MAP_TITLE = "Voltage at rest against the median / mV"
MOST_NAMED = 6


def shown(states: Floats, measure: Measure) -> Floats:
    values = states[..., measure.component]
    if measure.component == CAPACITY:
        values = 1 / (1 + values.clip(-0.9)) - 1
    return measure.scale * values


def measures_of(faults: tuple[Fault, ...]) -> list[Measure]:
    """The first three always, and the others where a fault is measured by them."""
    needed = {fault.component for fault in faults if fault.kind != "standing"}
    return [one for k, one in enumerate(MEASURES) if k < 3 or one.component in needed]


def of_fault(states: Floats, fault: Fault, measure: Measure) -> Floats:
    """The mean over its groups, by period."""
    values = shown(states[:, list(fault.groups)], measure)
    known = np.isfinite(values).sum(axis=1)
    return np.where(known > 0, np.nansum(values, axis=1) / known.clip(1), np.nan)


def named_faults(pack: Assessment) -> list[Fault]:
    return [fault for fault in pack.faults if fault.groups][:MOST_NAMED]


def span_of(trends: Trends, groups: slice | list[int], measure: Measure) -> tuple[float, float]:
    """Wide enough for the fitted courses and most measurements, and for a fault at its limit."""
    least = 1.5 * measure.scale * LIMITS[measure.component]
    course, measured = (shown(x[:, groups], measure) for x in (trends.course, trends.measured))
    known = measured[np.isfinite(measured)]
    values = [-least, least, *course[np.isfinite(course)]]
    values += list(np.quantile(known, [0.03, 0.97])) if len(known) else []
    margin = 0.1 * (max(values) - min(values))
    return float(min(values) - margin), float(max(values) + margin)


def map_limit_mV(trends: Trends) -> float:
    """The end of the map's colour scale, which leaves ordinary differences pale."""
    known = np.abs(trends.rest_V[np.isfinite(trends.rest_V)])
    largest = 1e3 * np.quantile(known, 0.995) if len(known) else 0.0
    return next((step for step in (20.0, 30.0, 40.0, 60.0) if largest <= step), 80.0)
