"""From findings to a verdict. A false verdict is worse than none.

The thresholds were set on the development cases of docs/validation.md, above all that even groups
show there under model error.
"""

from enum import Enum, auto
from math import log, sqrt
from typing import NamedTuple

from ._findings import Fault, Findings, OddCell, Support, Trial
from ._records import Cause, Settings, Verdict

LEAST_SPAN = 0.2
_WORST_MISS_V, _WORST_EXCUSED_V = 0.012, 0.035
"""The median miss of the closest fit, and of the one that allows for model error, beyond which the
reference is of another type of cell or from too different a test."""
MIN_REPORTED_LOSS = 0.03
CHI2_95 = 3.84

_EXACT_PROOF = 12.0
"""Chi-square that white noise gives an odd cell about once in 500 groups."""
_PROOF = {"contact": (30.0, 1.0), "weak": (28.0, 6.0)}
"""The evidence needed, and how much more for each millivolt by which the fit misses. A weak cell
has more freedom than a contact, so model error passes for one more easily."""
_SURPLUS_WEIGHT, _MOST_SURPLUS = 1.5, 50.0
"""A surplus speaks against an odd cell, but not without end: the reference may be a poor one."""
_CONTACT_SURPLUS_PER_MV = 8.0
"""Model error has passed for a contact only where the fit missed by millivolts."""
_SUSPECT = 22.0
_CLEARLY = {"imbalance": 1.2, "capacity": 1.5}
"""A proved fault is beyond a limit if its estimate is this many times as large, in logarithms."""
_CONTACT_POWER, _WEAK_FACTOR = 1.5, 2.6
"""What `balanced` must rule out, from the limits: a ratio of 1.48, and 13 % of lithium."""
_CONTACT_EXCLUDED = 5.0, 0.8
"""Chi-square, and how much more for each millivolt by which the fit misses."""
_WEAK_EXCLUDED, _WEAK_EXCLUDED_BY_TOTALS, _MOST_TUNING = 4.5, 8.0, 6.0
_LEAST_OVER_EVEN = {"contact": -4.0, "weak": 0.0, "plateau": 1.5}
"""The log alone rules out no fault that fits it better than this. On a plateau, as in LFP, one
weak cell in four leaves no mark."""
_LEAST_FOR_TOTALS = {"contact": -12.0, "weak": -45.0}
"""Nor do the totals, where the log favours the fault by more than it has in even groups."""
_FALSE_MINIMA_V = 0.0022
"""With a larger miss, the search for a weak cell often ends in a false minimum. That it fits badly
then rules out nothing."""
_SIBLING_SCATTER = {"contact": 0.1, "weak": 0.03}
"""No bound is given below what good cells differ by."""


class Ground(Enum):
    """Why a verdict is what it is."""

    ALERT = auto()
    POOR_FIT = auto()
    TOO_SHORT = auto()
    MORE_CELLS = auto()
    CELL_MISSING = auto()
    OVER_IMBALANCE_LIMIT = auto()
    OVER_CAPACITY_LIMIT = auto()
    NEAR_LIMIT = auto()
    SUSPECT = auto()
    CONTACT_OPEN = auto()
    WEAK_OPEN = auto()
    EXCLUDED = auto()

    @property
    def verdict(self) -> Verdict:
        if self in (Ground.OVER_IMBALANCE_LIMIT, Ground.OVER_CAPACITY_LIMIT):
            return "imbalanced"
        return "balanced" if self is Ground.EXCLUDED else "inconclusive"


def stated_size(fault: Fault, settings: Settings) -> float:
    """The logarithm of the ratio between cells that a balanced verdict must rule out."""
    if fault == "contact":
        return _CONTACT_POWER * log(settings.imbalance_limit)
    return -log(1 - min(_WEAK_FACTOR * settings.capacity_limit, 0.7))


def _doubt(fault: Fault, support: Support) -> float:
    doubt = min(_SURPLUS_WEIGHT * support.surplus, _MOST_SURPLUS)
    return (
        min(doubt, _CONTACT_SURPLUS_PER_MV * 1e3 * support.miss_V) if fault == "contact" else doubt
    )


def is_proved(fault: Fault, support: Support) -> bool:
    """Whether an odd cell fits better by more than model error has been seen to give."""
    if support.exact:
        return support.gain > _EXACT_PROOF
    least, per_mV = _PROOF[fault]
    return support.evidence - _doubt(fault, support) > least + per_mV * 1e3 * support.miss_V


def _is_suspect(odd: OddCell) -> bool:
    support = odd.support
    return (support.gain + support.evidence) / 2 - _doubt(odd.fault, support) > _SUSPECT


class Bound(NamedTuple):
    """The least fault that is ruled out, as the logarithm of a ratio between cells."""

    size: float
    assumed: bool


def _reach(trial: Trial, chi2: float, threshold: float, likeliest: float) -> float | None:
    """The size at which chi-square is at the threshold. A fault's mark grows as its square."""
    if chi2 <= threshold or trial.size <= likeliest:
        return None
    return sqrt(likeliest**2 + (trial.size**2 - likeliest**2) * sqrt(threshold / chi2))


def _is_rough(found: Findings) -> bool:
    return max(found.miss_V, found.odd.support.miss_V) > _FALSE_MINIMA_V


def _by_log(found: Findings, fault: Fault, trial: Trial) -> float | None:
    support, over_best = found.odd.support, trial.over_even + trial.smaller_gain
    if support.exact:
        return _reach(trial, over_best, CHI2_95, trial.likeliest)
    if fault == "weak" and _is_rough(found):
        return None
    kind = "plateau" if fault == "weak" and found.coverage.plateau else fault
    if trial.over_even < _LEAST_OVER_EVEN[kind] and not is_proved(found.odd.fault, support):
        return None
    if fault == "contact":
        least, per_mV = _CONTACT_EXCLUDED
        return _reach(trial, over_best, least + per_mV * 1e3 * support.miss_V, trial.likeliest)
    chi2 = max(over_best, trial.over_even + min(trial.tuning, _MOST_TUNING))
    return _reach(trial, chi2, _WEAK_EXCLUDED, trial.likeliest)


def _by_totals(found: Findings, fault: Fault, trial: Trial) -> float | None:
    if trial.over_even < _LEAST_FOR_TOTALS[fault]:
        return None
    if trial.with_totals is not None and not _is_rough(found):
        chi2 = trial.with_totals + min(trial.tuning, _MOST_TUNING)
        return _reach(trial, chi2, _WEAK_EXCLUDED_BY_TOTALS, 0.0)
    return trial.room if trial.room is not None and trial.room <= trial.stated else None


def bound(found: Findings, fault: Fault) -> Bound | None:
    """The least fault of this kind that is ruled out, if the tried one is."""
    trial = found.contact if fault == "contact" else found.weak
    if trial is None:
        return None
    if (size := _by_log(found, fault, trial)) is not None:
        return Bound(size if found.odd.support.exact else max(size, _SIBLING_SCATTER[fault]), False)
    size = _by_totals(found, fault, trial)
    return None if size is None else Bound(max(size, _SIBLING_SCATTER[fault]), True)


def _over_limit(odd: OddCell, settings: Settings) -> Ground | None:
    """Under model error, intervals are too wide to decide by: the proof has been given already."""
    if odd.ambiguous and odd.harmless_rival:
        return None
    imbalance, ratios = odd.imbalance.low, (odd.capacity_ratio, odd.lithium_ratio)
    smallest = min(ratio.high for ratio in ratios)
    if not odd.support.exact:
        imbalance = max(imbalance, odd.imbalance.value ** (1 / _CLEARLY["imbalance"]))
        smallest = min(smallest, *(ratio.value ** (1 / _CLEARLY["capacity"]) for ratio in ratios))
    over = {
        Ground.OVER_IMBALANCE_LIMIT: imbalance > settings.imbalance_limit,
        Ground.OVER_CAPACITY_LIMIT: smallest < 1 - settings.capacity_limit,
    }
    # A weak cell's resistance is known less well than its loss, so the loss is named first.
    order = reversed(over) if odd.lithium_ratio.value < 1 and odd.fault == "weak" else over
    return next((ground for ground in order if over[ground]), None)


def _may_be_over_limit(odd: OddCell, settings: Settings) -> bool:
    imbalance = odd.imbalance.high if odd.support.exact else odd.imbalance.value
    least = min(odd.capacity_ratio.value, odd.lithium_ratio.value)
    if odd.ambiguous and not odd.harmless_rival:
        return True
    return imbalance > settings.imbalance_limit or least < 1 - settings.capacity_limit


def unusable(found: Findings) -> Ground | None:
    """Why the fits say nothing of the cells, if so."""
    if found.miss_V > _WORST_MISS_V or found.odd.support.miss_V > _WORST_EXCUSED_V:
        return Ground.POOR_FIT
    return Ground.TOO_SHORT if found.coverage.span < LEAST_SPAN else None


def judge(found: Findings, settings: Settings) -> Ground:
    """The first thing that settles the verdict, or that stands in the way of one."""
    odd, proved = found.odd, is_proved(found.odd.fault, found.odd.support)
    if why := unusable(found):
        return Ground.ALERT if found.alerted else why
    if proved and (over := _over_limit(odd, settings)):
        return over
    if found.alerted:
        return Ground.ALERT
    if found.totals.cells_needed:
        return Ground.MORE_CELLS
    if found.totals.cell_missing:
        return Ground.CELL_MISSING
    if (proved or _is_suspect(odd)) and _may_be_over_limit(odd, settings):
        return Ground.NEAR_LIMIT if proved else Ground.SUSPECT
    if not bound(found, "contact"):
        return Ground.CONTACT_OPEN
    return Ground.EXCLUDED if bound(found, "weak") else Ground.WEAK_OPEN


def cause_of(ground: Ground, found: Findings) -> Cause | None:
    """What is wrong with the group, where the data tell."""
    odd, totals = found.odd, found.totals
    if ground.verdict == "balanced":
        loss = totals.lli if totals.lli is not None else 1 - (totals.capacity or 1)
        return "even ageing" if loss > MIN_REPORTED_LOSS else None
    if ground.verdict == "inconclusive" or odd.ambiguous:
        return None
    if odd.fault == "contact":
        return "high resistance"
    return "lost lithium" if odd.lithium_ratio.value < 1 else "low capacity"
