"""Each group's state over time, in few enough periods to draw."""

import numpy as np

from ...fmu._common import Floats
from ._changes import Verdict
from ._records import Trends
from ._series import COMPONENTS, DAY_S, Series
from ._signatures import LIMITS

_MOST_PERIODS = 120
_PRIOR_SD = 4 * LIMITS
"""How far one period may lie from the course. It holds apart what a short log confounds."""


def empty_trends(series: Series, rest_V: Floats) -> Trends:
    first, last = np.floor(series.day[[0, -1]])
    days = int((last - first) // _MOST_PERIODS) + 1
    period = ((series.day - first) // days).astype(int)
    shape = period[-1] + 1, series.groups
    known, total, count = ~np.isnan(rest_V), np.zeros(shape), np.zeros(shape)
    np.add.at(total, period, np.where(known, rest_V, 0.0))
    np.add.at(count, period, known)
    return Trends(
        (first + days * (np.arange(shape[0]) + 0.5)) * DAY_S,
        days,
        np.full((*shape, COMPONENTS), np.nan),
        np.full((*shape, COMPONENTS), np.nan),
        np.where(count > 0, total / count.clip(1), np.nan),
    )


def fill_trends(trends: Trends, group: int, verdict: Verdict) -> None:
    """A period's own estimate is left out where its logs say little."""
    track = verdict.track
    start = trends.time_s[0] / DAY_S - trends.period_days / 2
    periods, first = np.unique((track.day - start) // trends.period_days, return_index=True)
    # Without Student's weights, which would hide just the days that stand out.
    precision = track.precision(track.observed - verdict.residual)
    weighted = track.signature.transpose(0, 2, 1) @ precision
    information = np.add.reduceat(weighted @ track.signature, first)
    covariance = np.linalg.inv(information + np.diag(_PRIOR_SD**-2))
    apart = covariance @ np.add.reduceat(weighted @ verdict.residual[..., None], first)
    course = np.add.reduceat(verdict.course, first) / np.diff(first, append=len(track.day))[:, None]
    told = np.diagonal(covariance, axis1=1, axis2=2) < _PRIOR_SD**2 / 2
    rows = periods.astype(int)
    trends.course[rows, group] = course
    trends.measured[rows, group] = np.where(told, course + apart[..., 0], np.nan)
