"""Gives each load of a current that was logged without a sign the sign that its voltage shows."""

import numpy as np

from ....fmu._common import Floats
from .._common import Indices, middle, thin
from ._pieces import UnclearSignError, pieces, sessions

_RELAXATION_S = 3600.0
"""For this long after the current was lowered, the voltage may still move against it."""
_LEAST_EVIDENCE = 0.003
"""Of the voltage: what speaks for a change of sign must exceed 11 mV for a cell."""


def _aligned(voltage: Floats, size: Floats) -> Floats:
    """The voltage, moved by a row if it then changes more nearly when the current does."""
    moves, changes = np.pad(np.abs(np.diff(voltage)), 1), np.abs(np.diff(size))
    lag = int(np.argmax([moves[k : k + changes.size] @ changes for k in range(3)]))
    return np.pad(voltage, 1, mode="edge")[lag : lag + voltage.size]


def _recent_peaks(ends: Floats, starts: Floats, peaks: Floats) -> Floats:
    """For each piece, the largest current of those that ended a short while before, or its own."""
    since = np.searchsorted(ends, starts - _RELAXATION_S).clip(max=np.arange(ends.size))
    bounds = np.column_stack((since, np.arange(1, ends.size + 1))).ravel()
    return np.maximum.reduceat(np.append(peaks, 0), bounds)[::2]


def _cheapest_path(own: Floats, between: Floats) -> Floats:
    """Viterbi's algorithm for the states -1 and 1. ``between[k, r, s]`` leads from r to s."""
    total, choices = own[0].tolist(), []
    for step in (between + own[1:, None, :]).tolist():
        best = [int(total[1] + step[1][s] < total[0] + step[0][s]) for s in (0, 1)]
        total = [total[r] + step[r][s] for s, r in enumerate(best)]
        choices.append(best)
    path = [int(total[1] < total[0])]
    for best in reversed(choices):
        path.append(best[path[-1]])
    return np.where(path[::-1], 1.0, -1.0)


def _signs_of_pieces(
    time: Floats, voltage: Floats, size: Floats, first: Indices, last: Indices, session: Floats
) -> Floats:
    """1 for each piece that is a charge and -1 for a discharge, whichever explain the most.

    Between two pieces the voltage should jump by a resistance times the change of the signed
    current. Within a piece it should not drift against the current by more than relaxation
    explains. The misses are added up in volts, and each change of sign costs a little too.
    """
    voltage, signs = _aligned(voltage, size), np.array([-1.0, 1.0])
    before, after = size[last[:-1]], size[first[1:]]
    jump = voltage[first[1:]] - voltage[last[:-1]]
    seen = session[first[1:]] == session[last[:-1]]
    change = np.abs(after - before)
    telling = seen & (change > 0.1 * size.max())
    from_rest = telling & (before * after == 0)
    telling = from_rest if from_rest.any() else telling
    ohms = middle(np.abs(jump[telling]) / change[telling]) if telling.any() else 0.0
    expected = ohms * (after[:, None, None] * signs - (before[:, None] * signs)[:, :, None])
    between = np.abs(jump[:, None, None] - expected) * seen[:, None, None]
    usual = np.minimum(between[:, 0, 0], between[:, 1, 1])[seen]
    penalty = _LEAST_EVIDENCE * abs(middle(voltage)) + (3 * middle(usual) if usual.size > 9 else 0)
    between += penalty * (1 - np.eye(2))

    peaks = _recent_peaks(time[last], time[first], np.maximum.reduceat(size, first))
    relaxation = 2 * ohms * (peaks - size[last])
    drift = (voltage[last] - voltage[first]) * (size[last] > 0)
    own = (-drift[:, None] * signs - relaxation[:, None]).clip(min=0)
    return _cheapest_path(own, between)


def _jumps_both_ways(voltage: Floats, current: Floats) -> bool:
    """Whether, out of rest, some loads clearly lift the voltage and others lower it."""
    first, last = pieces(current)
    before, size = np.maximum(first - 1, 0), np.abs(current)
    from_rest = (size[before] < 0.02 * size[first]) & (size[first] > 0.02 * size.max())
    jump, drift = voltage[first] - voltage[before], voltage[last] - voltage[first]
    clear = from_rest & (last - first >= 5) & (np.abs(drift) > 0.004 * np.abs(voltage).max())
    return np.unique(np.sign(drift[clear & (jump * drift > 0)])).size > 1


def _both_ways(voltage: Floats, current: Floats) -> bool:
    """Whether the voltage both climbs and sinks, gradually and far, under load."""
    voltage, loaded = thin(voltage, 20_000), np.abs(thin(current, 20_000))
    loaded = loaded > 0.02 * np.quantile(loaded, 0.99)
    span = np.ptp(np.quantile(voltage, [0.002, 0.998]))
    steps = np.diff(voltage)
    # Leaps belong to no load: they are dropouts, or joints between discharges logged alone.
    gradual = loaded[1:] & loaded[:-1] & (np.abs(steps) < 0.15 * span)
    if gradual.sum() < 40 or span < 0.05:
        return False
    path = np.cumsum(steps[gradual])
    path = np.median(np.lib.stride_tricks.sliding_window_view(path, 5), axis=1)
    climb = (path - np.minimum.accumulate(path)).max()
    sink = (np.maximum.accumulate(path) - path).max()
    return bool(min(climb, sink) > 0.35 * span)


def may_be_unsigned(voltage: Floats, current: Floats) -> bool:
    """Whether a current of one sign seems to hold both charges and discharges."""
    return _both_ways(voltage, current) or _jumps_both_ways(voltage, current)


def _dips_with(voltage: Floats, size: Floats) -> bool:
    """Whether the voltage turns with a current that comes and goes, as under passing clouds."""
    moves = np.diff([thin(voltage, 60), thin(size, 60)])
    return bool(np.ptp(size) > 0.5 * size.max() and abs(np.corrcoef(moves)[0, 1]) > 0.5)


def signs_by_voltage(
    time: Floats, voltage: Floats, current: Floats, steps: Floats | None
) -> Floats:
    """The sign of each row of an unsigned current, as its voltage shows it."""
    size, session = np.abs(current), sessions(time)
    size[size < 0.005 * size.max()] = 0
    first, last = pieces(size, session if steps is None else session + steps)
    span = np.ptp(voltage)
    for a, b in zip(first[last - first >= 20], last[last - first >= 20] + 1, strict=True):
        piece = voltage[a:b], size[a:b]
        if np.ptp(piece[0]) > 0.35 * span and _both_ways(*piece) and not _dips_with(*piece):
            raise UnclearSignError(
                "the current has one sign while the voltage both rises and falls, so charge "
                "cannot be told from discharge; name the column that does with "
                "--state-column, or give --discharge-sign if the log has only one of the two"
            )
    return np.repeat(_signs_of_pieces(time, voltage, size, first, last, session), last - first + 1)
