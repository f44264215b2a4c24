"""Whether a log is of the pack whose history it is to join.

Packs of one model have the same channels. What tells them apart is the pattern of their groups'
small differences, which is as steady as a fingerprint: a fault changes a few groups, never most.
"""

from collections.abc import Sequence

import numpy as np

from ...fmu._common import Floats
from .._comparison import CAPACITY, OFFSET, RESISTANCE, Comparison
from .._signal import median_of_known
from ._series import DAY_S

DOUBTFUL, FOREIGN = 5.0, 12.0
"""Of strangeness. Among 2200 days of 26 packs, a pack's own reached 8.6, and three quarters of
those of other packs passed 11."""

_FEWEST_KNOWN = 3
_PATTERN = [CAPACITY, RESISTANCE, OFFSET]
_LEAST_SD = np.array([[0.001], [0.004], [0.0003]])
_DRIFT_DAYS = 30.0
"""Over this time, the pattern drifts by about `_LEAST_SD`."""
_MEDIAN_CHI_SQUARE = 0.455


def strangeness(new: Sequence[Comparison], known: Sequence[Comparison]) -> float:
    """How far the median group is from its past, as a variance over the usual one.

    It is about 2 for the same pack, and 0 where the logs cannot tell. An odd day can upset the
    capacities and the offsets together, but leaves the resistances, so both must have changed.
    """
    if not new or len(known) < _FEWEST_KNOWN:
        return 0.0
    (values, variance), (past, past_variance) = _patterns(new), _patterns(known)
    weight = np.nan_to_num(1 / past_variance)
    total = weight.sum(axis=0) + 1e-12
    centre = np.nansum(weight * past, axis=0) / total
    usual = np.quantile(_distance(past - centre, past_variance), 0.8, axis=0)
    apart_days = min(abs(a.start_s - b.start_s) for a in new for b in known) / DAY_S
    drift = (_LEAST_SD * apart_days / _DRIFT_DAYS) ** 2
    distance = _distance(values - centre, variance + 1 / total + drift)
    capacity, resistance, offset = 1 + (distance / usual.clip(_MEDIAN_CHI_SQUARE)).T
    return float(np.median(np.sqrt(resistance * np.maximum(capacity, offset))))


def _patterns(comparisons: Sequence[Comparison]) -> tuple[Floats, Floats]:
    """By stretch, component and group."""
    values = np.array([one.estimate[:, _PATTERN].T for one in comparisons], dtype=float)
    variance = np.array([(one.root[:, _PATTERN] ** 2).sum(axis=2).T for one in comparisons])
    return values - median_of_known(values)[..., None], variance + _LEAST_SD**2


def _distance(difference: Floats, variance: Floats) -> Floats:
    return np.nan_to_num(median_of_known(difference**2 / variance))
