"""From a pack's history to its faults, the gravest first."""

from dataclasses import replace

import numpy as np

from .._comparison import CAPACITY
from ._alarms import PLAIN, alarms, falls
from ._drifts import Judge, changes, standing
from ._ordinary import learn_ordinary
from ._ranking import gravity, urgency_of
from ._reconciling import reconciled
from ._records import SURE, Assessment, Sensitivity
from ._series import DAY_S, Series
from ._signatures import LIMITS, hypotheses
from ._store import History
from ._trends import empty_trends, fill_trends

_DETECTED_AT = 4.5
"""The standard deviations by which a change overcomes its prior odds, about."""


def assess(history: History, cells: int) -> Assessment:
    sources = {day: source for day, (source, _) in history.days.items()}
    result = Assessment(
        history.pack, cells, history.dated, history.channels, sources, history.repairs, ()
    )
    plain, drifts = list(alarms(history)), []
    repaired = [history.repairs.get(name, -np.inf) / DAY_S for name in history.channels]
    series = Series(history.comparisons) if history.comparisons else None
    if series and (ordinary := learn_ordinary(series, repaired)):
        judge = Judge(ordinary, hypotheses(cells, series.slope_V))
        trends, outlines, least = empty_trends(series, judge.rest_V), {}, []
        for group in range(series.groups):
            if verdict := judge.verdict([group]):
                fill_trends(trends, group, verdict)
                outlines[group] = judge.outline((group,), verdict)
                least.append([verdict.ramp_sd, verdict.step_sd])
        drifts = [*changes(judge, outlines), *standing(outlines)]
        smallest = np.maximum(_DETECTED_AT * np.median(least, axis=0), 0.75 * LIMITS)
        smallest[1, CAPACITY] = _DETECTED_AT * np.median(least, axis=0)[1, CAPACITY]
        result = replace(
            result,
            stretches=len(series.day),
            capacity_Ah=series.capacity_Ah,
            resistance_Ohm=series.resistance_Ohm,
            trends=trends,
            sensitivity=Sensitivity(float(np.ptp(series.day)) / 3, *smallest),
        )
    faults = [
        replace(fault, probability=min(fault.probability, PLAIN), urgency=urgency_of(fault))
        for fault in reconciled(plain, drifts, list(falls(history)))
    ]
    faults.sort(key=gravity)
    sure = [fault for fault in faults if fault.probability >= SURE and not fault.ended]
    return replace(
        result, faults=tuple(sure), suspects=tuple(one for one in faults if one not in sure)
    )
