"""Finds the group whose resistance jumps while its neighbours' does not, as when a weld cracks.

A resistance that is high throughout is left to the diagnosis. One that climbs toward the knee of a
weak group does not jump, and does not then stay level.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....fmu._common import Floats
from ..._signal import robust_sigma
from .._common import Indices, Mask, cells_in, finite, middle, resolution, runs
from .._results import Alert

_LEAST_RISE = 0.15
"""Of the group's resistance. It is what one lost cell in seven or eight gives."""
_LEAST_V = 0.01
"""Per cell in series: the least response to a change of load, or step under load, that counts."""
_CHANGES = 4
"""Changes of load on either side of a jump, all of which must show it."""
_LASTING = 0.1
"""Of the log's range of charge. A knee is over sooner."""
_RISE_TIMES_S = (10.0, 90.0)
_CALM_SPANS = 3
"""Under a steady load, the rise times before and after a step in which nothing like it happens."""
_ADVICE = "inspect its welds and busbars."


class Compared(NamedTuple):
    """One group and the median of its neighbours. ``session`` counts the gaps so far."""

    time: Floats
    current: Floats
    voltage: Floats
    others: Floats
    session: Indices


def _changes(group: Compared, rest_A: float, least_V: float) -> Indices:
    """The rows after which the load changes, and the neighbours respond."""
    change_A, response_V = np.diff(group.current), np.diff(group.others)
    counts = (abs(change_A) > rest_A) & (response_V * np.sign(change_A) > 2 * least_V)
    return np.flatnonzero(counts & (np.diff(group.session) == 0))


def _steady_loads(group: Compared, rest_A: float) -> Iterator[tuple[slice, list[int]]]:
    """The rows of each, and the numbers of rows that a step in it may take."""
    time, size = group.time, abs(group.current[1:])
    steady = (abs(np.diff(group.current)) < 0.1 * size) & (size > rest_A)
    starts, stops = runs(steady & (np.diff(group.session) == 0))
    long = (stops - starts > 4 * _CALM_SPANS) & (time[stops] - time[starts] > 300)
    for first, last in zip(starts[long].tolist(), stops[long].tolist(), strict=True):
        pace_s = middle(np.diff(time[first : last + 1])) or 1.0
        yield slice(first, last + 1), sorted({max(round(s / pace_s), 2) for s in _RISE_TIMES_S})


def may_have_jumped(string: Compared, samples: Floats, rest_A: float) -> Mask:
    """Of the channels in the rows of ``samples``, those that `resistance_alert` may name."""
    least_V = _LEAST_V * cells_in(middle(finite(string.others)))
    found = np.zeros(len(samples), dtype=bool)
    for rows, lags in _steady_loads(string, rest_A):
        lead = np.sign(string.current[rows.start]) * (samples[:, rows] - string.others[rows])
        for lag in lags:
            found |= (lead[:, lag:] - lead[:, :-lag] >= least_V).any(axis=1)
    if (changes := _changes(string, rest_A, least_V)).size > 2 * _CHANGES:
        ratio = (samples[:, changes + 1] - samples[:, changes]) / np.diff(string.others)[changes]
        # The mean ratio must be higher after some change than before it.
        total = np.cumsum(np.nan_to_num(ratio, nan=1.0).clip(0, 3), axis=1)
        count = np.arange(_CHANGES, changes.size - _CHANGES + 1)
        before = total[:, count - 1]
        rise = (total[:, -1:] - before) / (changes.size - count) - before / count
        found |= rise.max(axis=1) > _LEAST_RISE / 2
    return found


def resistance_alert(name: str, group: Compared, rest_A: float) -> Alert | None:
    """The alert starts at the last time at which the group is known to be sound."""
    least_V = max(_LEAST_V * cells_in(middle(group.others)), 4 * resolution(group.voltage))
    found = _step_under_steady_load(group, rest_A, least_V)
    found = found or _jump_between_changes(group, rest_A, least_V)
    if found is None:
        return None
    start, end, size = found
    message = (
        f"{name}'s resistance jumps by {size} between {start:.0f} and {end:.0f} s, and its "
        f"neighbours' does not; {_ADVICE}"
    )
    return Alert(name, "resistance jump", start, message)


def _jump_between_changes(
    group: Compared, rest_A: float, least_V: float
) -> tuple[float, float, str] | None:
    """From the ratio of its response to its neighbours', at each change of load."""
    time, current, voltage, others, session = group
    rows = _changes(group, rest_A, least_V)
    if rows.size <= 2 * _CHANGES:
        return None
    ratio = np.diff(voltage)[rows] / np.diff(others)[rows]
    windows = sliding_window_view(ratio, _CHANGES)
    # One change between the two windows may have caught the jump half done.
    before, after = windows[: -_CHANGES - 1], windows[_CHANGES + 1 :]
    clear = after.min(axis=1) - before.max(axis=1)
    if (clear < _LEAST_RISE / 2).all():
        return None
    charge = np.cumsum(current * np.diff(time, prepend=time[0]))
    for k in np.argsort(-clear)[:10].tolist():
        low, high, between = middle(before[k]), middle(after[k]), k + _CHANGES
        rise, halfway = high - low, (low + high) / 2
        earlier, later = ratio[:between], ratio[between + 1 :]
        sudden = rise > _LEAST_RISE * low > 0 and clear[k] > rise / 2
        level = rows[between + 1 :][abs(later - high) < rise / 2]
        if (
            sudden
            and session[rows[k]] == session[rows[between + _CHANGES]]
            and np.mean(earlier < halfway) > 0.8
            and np.mean(later > halfway) > 0.8
            and np.ptp(charge[level]) > _LASTING * np.ptp(charge)
        ):
            last_sound = between - (ratio[between] > before[k].max() + rise / 10)
            first_bad = between + (ratio[between] < after[k].min() - rise / 10)
            start, end = time[rows[last_sound]], time[rows[first_bad] + 1]
            return float(start), float(end), f"{100 * rise / low:.0f} %"
    return None


def _step_under_steady_load(
    group: Compared, rest_A: float, least_V: float
) -> tuple[float, float, str] | None:
    """From a sudden and lasting step away from its neighbours, in the direction of the load."""
    time, current, voltage, others, _ = group
    for rows, lags in _steady_loads(group, rest_A):
        amperes, moments = middle(current[rows]), time[rows]
        own, lead = (np.sign(amperes) * v for v in (voltage[rows], voltage[rows] - others[rows]))
        for lag in lags:
            if (step := _step_in(lead, own, current[rows], lag, least_V)) is not None:
                sound, bad, step_V = step
                size_text = f"{1e3 * step_V / abs(amperes):.3g} mohm"
                return float(moments[sound]), float(moments[bad]), size_text
    return None


def _step_in(
    lead: Floats, own: Floats, current: Floats, lag: int, least_V: float
) -> tuple[int, int, float] | None:
    """The rows before and after a step of the lead that takes up to ``lag`` rows, and its size."""
    calm = _CALM_SPANS * lag
    if lead.size <= 4 * calm + lag:
        return None
    change = lead[lag:] - lead[:-lag]
    k = calm + int(change[calm : -3 * calm].argmax())
    if change[k] < least_V:
        return None
    near = slice(k - calm, k + lag + calm + 1)
    before, after = lead[near.start : k + 1], lead[k + lag : near.stop]
    low, high = middle(before[-lag:]), middle(after[:lag])
    step_V = high - low
    # Where the OCV bends, a group that gets there first also steps away, but keeps its new slope.
    trend_V = max(own[k] - own[k - calm], own[k + lag + calm] - own[k + lag]) / _CALM_SPANS
    own_V = own[k + lag] - own[k] - trend_V
    if (
        step_V < max(least_V, 8 * robust_sigma(np.diff(lead[near])))
        or max(np.ptp(before), np.ptp(after) / 2) > step_V / 2
        or own_V < step_V / 2
        or np.ptp(current[near]) > 0.1 * abs(current[k])
        # A balancing resistor that is switched off gives such a step too, but undoes another.
        or middle(lead[:k]) > low + step_V / 2
        or change[:k].min() < -step_V / 2
        or (change[k:].min() < -step_V / 3 and np.mean(lead[k + lag :] > low + step_V / 2) < 0.9)
    ):
        return None
    return k, k + lag, step_V
