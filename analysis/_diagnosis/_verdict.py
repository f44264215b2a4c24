"""Weighing the evidence. A false verdict is worse than none."""

import numpy as np

from .._reading import Discharge
from ._baseline import charge_ratio
from ._estimate import NO_LARGER, Estimate
from ._model import P
from ._records import Cause, Interval, Settings, Verdict
from ._search import CLEAR, FAINT, Search
from ._totals import Totals

LEAST_SPAN = 0.25
MOST_RATE_RATIO = 1.35
MOST_TEMPERATURE_GAP_K = 5.0
# Sizes of model error: a close match, the most between good cells, and the most for any verdict.
_CLOSE_V, _POOR_V, _WORST_V = 0.35e-3, 1.5e-3, 4e-3
_STRONG, _OVERWHELMING = 3 * CLEAR, 8 * CLEAR


def too_short(span: float) -> str | None:
    """Why a discharge that covers this much of the capacity cannot be judged, if so."""
    if span >= LEAST_SPAN:
        return None
    return (
        f"The discharge is too short, or of another type of cell: it matches {100 * span:.0f} % "
        f"of the curve that it is compared with, and at least {100 * LEAST_SPAN:.0f} % is needed."
    )


def other_temperature(discharge: Discharge, reference: Discharge | None) -> str | None:
    """Why the reference's temperature rules out a comparison, if it does."""
    own, other = discharge.temperature_C, reference.temperature_C if reference else None
    if own is None or other is None or abs(own - other) <= MOST_TEMPERATURE_GAP_K:
        return None
    return (
        f"The group ran at a temperature of {own:.0f} C and the reference at {other:.0f} C. "
        "Cold flattens the curve as imbalance does, so they must be within "
        f"{MOST_TEMPERATURE_GAP_K:g} K."
    )


def _at_rate(rate: float) -> str:
    return (
        f"The group ran at {rate:.2g} times the reference's C-rate, which changes the curve as "
        "imbalance does. Use a reference at the same rate or, if the currents per cell were "
        "equal, look for a disconnected cell."
    )


def other_rate(discharge: Discharge, reference: Discharge | None) -> str | None:
    """Why the rates rule out a comparison, where two like discharges differ plainly in length."""
    if reference is None:
        return None
    start_V, end_V = np.abs(discharge.voltage_V[[0, -1]] - reference.voltage_V[[0, -1]])
    rate = float(reference.time_s[-1] / discharge.time_s[-1])
    alike = start_V < 0.15 and end_V < 0.05
    return _at_rate(rate) if alike and abs(np.log(rate)) > 2 * np.log(MOST_RATE_RATIO) else None


def unfit(found: Search, totals: Totals) -> str | None:
    """Why the best fit says nothing about the cells, if so."""
    group = found.best.group
    poor = "Poor fit: neither an even group nor one odd cell explains the curve."
    if group.baseline.reference is None:
        if not (found.exact or found.gain > _STRONG or found.error.likely_V < _CLOSE_V):
            closest = np.exp(abs(found.best.p[P.PRODUCT]))
            hint = f" The closest fit, an imbalance of {closest:.1f}, proves nothing."
            return (
                f"{poor} The chemistry is not this cell's, or the cell has diffusion that the "
                f"model lacks. A reference discharge allows for both.{hint * (found.gain > FAINT)}"
            )
    elif found.error.likely_V >= (_WORST_V if found.gain > _OVERWHELMING else _POOR_V):
        advice = "" if P.LITHIUM in found.best.prior.free else " Half-cell curves allow for ageing."
        return (
            f"{poor} The group differs from the reference in another way, such as ageing, "
            f"temperature, C-rate or cell type.{advice}"
        )
    if short := too_short(float(group.trace.charge_Ah[-1]) / totals.capacity_Ah):
        return short
    if totals.rate is not None and abs(np.log(totals.rate)) > np.log(MOST_RATE_RATIO):
        return _at_rate(totals.rate)
    return None


def by_imbalance(imbalance: float, interval: Interval, limit: float) -> tuple[Verdict, str]:
    """The verdict that the imbalance alone would give."""
    low, high = interval
    figures = f"The imbalance is {imbalance:.2f} ({low:.2f} to {high:.2f})"
    if low > limit:
        return "imbalanced", f"{figures}, above the limit of {limit:g}."
    if high < limit:
        return "balanced", f"{figures}, below the limit of {limit:g}."
    return "inconclusive", f"{figures}, which may lie on either side of the limit of {limit:g}."


def _lost_capacity(share: float | None, settings: Settings) -> str | None:
    """Why the group's total capacity leaves room for one weak cell, if it does."""
    if share is None or settings.cells * (1 - share) <= settings.capacity_limit:
        return None
    return (
        f"But the group holds {100 * (1 - share):.1f} % less than a reference of its size, "
        "and the curve cannot tell whether one cell lost that or all did."
    )


def _capacity_doubt(found: Search, at: Estimate, totals: Totals, settings: Settings) -> str | None:
    """Why the capacities may be further apart than the limit, outside the blind spot."""
    least, limit = 1 - settings.capacity_limit, f"{100 * settings.capacity_limit:g} %"
    close = least < at.capacity_ratio[0] and at.capacity_ratio[1] < 1 / least
    if close and found.exact and found.convincing:
        return None
    if lost := _lost_capacity(totals.material, settings):
        return lost
    if at.lithium_ratio is not None:
        # Lost material could all be in the cell that has lost lithium too.
        material = max(0.995 - (totals.material or 1), 0) * settings.cells
        if (most := 1 - at.lithium_ratio[0] + material) > settings.capacity_limit:
            return f"But ageing may have left one cell {100 * most:.1f} % smaller (limit {limit})."
    smaller = settings.resistance_growth is not None and at.fit.p[P.ALPHA] < np.log(least)
    if smaller or (at.imbalance[0] * least > 1 and NO_LARGER not in at.notes):
        return f"But if capacity causes it, the cells are more than {limit} apart."
    if found.best.group.baseline.reference is None or P.LITHIUM in found.best.prior.free:
        return None
    return _unseen_ageing(found, totals, settings.cells)


def _unseen_ageing(found: Search, totals: Totals, cells: int) -> str | None:
    """Without electrodes, an aged cell shows only in the total capacity, or as a misfit."""
    baseline, start = found.best.group.baseline, totals.start
    span = float(found.best.group.trace.charge_Ah[-1]) / totals.capacity_Ah
    fall_V = np.ptp(np.interp([start - 0.2, start], baseline.soc, baseline.ocv_V))
    if start < 0.98 and fall_V < 0.05:
        return "But the discharge starts on a plateau, where lost capacity looks like less charge."
    to_empty = start - span < 0.08
    if to_empty and totals.capacity is not None:
        return None
    if span > 0.5 and found.error.likely_V * cells / 2 < _CLOSE_V:
        return None
    why = "the reference's size is unknown" if to_empty else "the discharge stops early"
    return f"But {why}, so one cell may have lost capacity unseen."


def judge(found: Search, at: Estimate, totals: Totals, settings: Settings) -> tuple[Verdict, str]:
    """The verdict on a group that the model fits, and its reason."""
    imbalance = float(np.exp(abs(at.fit.p[P.PRODUCT])))
    verdict, reason = by_imbalance(imbalance, at.imbalance, settings.imbalance_limit)
    low, high = at.capacity_ratio
    if high < 1 - settings.capacity_limit and found.convincing:
        group = at.fit.group
        if group.lost_lithium:
            left = charge_ratio(group.electrodes(at.fit.p), group.baseline.ocv_V[0])
            if left > 1 - settings.capacity_limit and verdict != "imbalanced":
                return "inconclusive", "One cell has lost lithium, but not yet much capacity."
        weak = (
            f"One cell holds {100 * (1 - high):.0f} to {100 * (1 - low):.0f} % less charge, "
            f"above the limit of {100 * settings.capacity_limit:g} %."
        )
        return "imbalanced", f"{reason} {weak}" if verdict == "imbalanced" else weak
    if verdict == "balanced" and (doubt := _capacity_doubt(found, at, totals, settings)):
        return "inconclusive", f"{reason} {doubt}"
    if at.by_totals:
        reason += " The total resistance, which is near the reference's, sets that bound."
    return verdict, reason


def cause_of(verdict: Verdict, at: Estimate) -> Cause | None:
    """What is wrong with the group, where the data tell."""
    if verdict == "balanced":
        aged = at.fit.p[P.LITHIUM] < -0.03 and at.fit.group.baseline.reference is not None
        return "even ageing" if aged else None
    if verdict == "inconclusive":
        return None
    if at.capacity_ratio[1] < 0.97 and (at.only_lithium or at.fit.p[P.PRODUCT] < 0):
        return "lost lithium" if at.only_lithium else "low capacity"
    return "high resistance" if at.resistance_ratio[0] > 1.1 else None
