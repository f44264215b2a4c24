"""Finds the stretches that a log knows nothing of, and integrates the current over the rest."""

import numpy as np

from ....fmu._common import Floats
from .._common import BLOCK_ROWS, Indices, Notes, changes_over, counted, duration_text

SHORTEST_GAP_S = 300.0
_LONG_GAP_S = 3600.0
"""Time enough for a whole charge or discharge, so that only strong evidence bridges it."""
_SESSION_S = 4 * 3600.0
"""A longer gap between two loads is how a BMS logs, and no cause for a warning."""
_LEAST_MOVE = 0.003
"""Of the voltage: 11 mV for a cell, which is more than a change of temperature gives."""
_IRREGULAR = 5.0
"""A gap is this many times as long as the intervals around it."""


def _irregular(time: Floats, rows: Indices) -> Indices:
    """Of the long intervals that start at ``rows``, those out of the logger's pace."""
    near = (rows[:, None] + np.r_[-10:0, 1:11]).clip(-1, time.size - 1)
    steps = np.where(near < 0, 0, time[(near + 1).clip(max=time.size - 1)] - time[near])
    length = time[rows + 1] - time[rows]
    # Sessions of a few rows each have other gaps among their neighbours.
    typical = np.maximum(np.median(steps[:, 7:10], axis=1), np.median(steps[:, 10:13], axis=1))
    pace = np.where(length < _LONG_GAP_S, steps.max(axis=1), typical)
    return np.compress(length >= _IRREGULAR * pace, rows)


def _flowed_on(
    time: Floats, voltage: Floats, current: Floats, k: int, start: int, stop: int
) -> bool:
    """Whether the voltage moved over the interval after row ``k`` as the load would move it."""
    first, last = max(k - 10, start), min(k + 11, stop - 1)
    length, sign = time[k + 1] - time[k], np.sign(current[k])
    move = sign * (voltage[k + 1] - voltage[k])
    around_s = max(time[last] - time[first] - length, 1e-9)
    expected = max(sign * (voltage[last] - voltage[first]) - move, 0) / around_s * length
    if length < _LONG_GAP_S:
        return bool(move > 0.1 * expected)
    logged_s = time[stop - 1] - time[start] - length
    return bool(move > 0.4 * expected > 0 and length < 0.25 * logged_s)


def _moved_at_rest(time: Floats, voltage: Floats, current: Floats, k: int, rest_A: float) -> bool:
    """Whether no relaxation explains the move after row ``k``. A cycler logs a rest sparsely."""
    first = max(int(np.searchsorted(time, time[k] - (time[k + 1] - time[k]) / 4)) - 1, 0)
    move, least = voltage[k + 1] - voltage[k], _LEAST_MOVE * abs(voltage[k])
    if (loaded := np.flatnonzero(np.abs(current[first:k]) > rest_A)).size:
        return bool(move * np.sign(current[first + loaded[-1]]) > least)
    return bool(first < k and abs(move) > 4 * abs(voltage[k] - voltage[first]) + least)


def find_gaps(
    time: Floats, voltage: Floats, current: Floats, rest_A: float, leap_V: float, notes: Notes
) -> Indices:
    """The rows that follow a gap. ``leap_V`` is more than a steady load moves the voltage by."""
    holes = _irregular(time, changes_over(time, SHORTEST_GAP_S - 1e-9)).tolist()
    gaps, pauses, bridged = [], 0, []
    for before, k, after in zip([-1, *holes], holes, [*holes[1:], time.size - 1], strict=False):
        length, loads = time[k + 1] - time[k], np.abs(current[k : k + 2]) > rest_A
        if loads.all() and current[k] * current[k + 1] > 0:
            if _flowed_on(time, voltage, current, k, before + 1, after + 1):
                bridged.append((length, time[k]))
                continue
            pauses += length < _SESSION_S
        elif length < _LONG_GAP_S and not loads.all():
            explained = loads.any() or not _moved_at_rest(time, voltage, current, k, rest_A)
            if explained:
                continue
        gaps.append(k)
    if pauses:
        notes.warnings.append(
            f"{counted(pauses, 'gap')} under load, over which the voltage did not move on: "
            "taken for a pause, which ends a charge or discharge"
        )
    if bridged:
        length, start = max(bridged)
        notes.warnings.append(
            f"{counted(len(bridged), 'gap')} under load, the longest {duration_text(length)} "
            f"at {start:.0f} s; the current was taken to flow on"
        )
    # Loads that were logged alone and then run together: the voltage leaps back at each joint.
    k = changes_over(voltage, leap_V)
    around = current[(k[:, None] + np.arange(-1, 3)).clip(0, time.size - 1)]
    resting = np.abs(around[:, :3]).max(axis=1) <= rest_A
    steady = np.ptp(around, axis=1) < 0.1 * np.abs(current[k])
    back = (voltage[k + 1] - voltage[k]) * current[k] < 0
    # Unlike the first rows of a relaxation, a joint in a rest is no part of a run of leaps.
    alone = np.abs(voltage[k] - voltage[(k - 1).clip(0)]) < 0.5 * leap_V
    joints = k[np.where(resting, alone, steady & back)]
    return np.union1d(np.array(gaps, dtype=np.intp), joints) + 1


def delivered_charge(time: Floats, current: Floats, gaps: Indices, jump_A: float) -> Floats:
    """The integral of the discharge current in Ah, by trapezoids, with nothing across a gap.

    Where the current jumps within a long interval, the side that is logged more densely began
    or ended within its own pace. A trapezoid would spread it over half of a sparsely logged rest.
    """
    charge = np.zeros(time.size)
    for start in range(0, time.size - 1, BLOCK_ROWS):
        t, i = time[start : start + BLOCK_ROWS + 1], current[start : start + BLOCK_ROWS + 1]
        block = np.subtract(t[:-1], t[1:], out=charge[start + 1 : start + t.size])
        block *= i[1:] + i[:-1]
        block *= 1 / 7200
    k = changes_over(current, jump_A)
    k = k[(k > 1) & (k < time.size - 3)]
    length = time[k + 1] - time[k]
    before, after = (np.diff(time[k[:, None] + np.arange(n, n + 3)]).max(axis=1) for n in (-2, 1))
    # Of two dense sides, the rest is the one that a logger thins out.
    loaded_first = np.abs(current[k]) > np.abs(current[k + 1])
    pace = np.where(loaded_first, before, after)
    load_s = np.where((length > 3 * pace) & (pace > 0), pace, length) / 2
    first_s = np.where(loaded_first, load_s, length - load_s)
    charge[k + 1] = (first_s * current[k] + (length - first_s) * current[k + 1]) / -3600
    charge[gaps] = 0
    return np.cumsum(charge, out=charge)
