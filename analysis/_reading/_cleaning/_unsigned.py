"""Gives each load of a current that was logged without a sign the sign that its voltage shows."""

import numpy as np

from ....fmu._common import Floats
from .._common import Indices, middle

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
    return 2.0 * np.array(path[::-1]) - 1


def signs_of_pieces(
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
