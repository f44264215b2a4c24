"""Which departures from a constant current leave it one step: ripple, pulses, interruptions."""

import numpy as np

from ....fmu._common import Floats
from ..._signal import SPIKE_ROWS
from .._common import Indices, Mask, covering, join, runs

REST_SHARE = 0.02
"""A current below this share of the load is a sensor's offset."""
_RIPPLE_SHARE, _HALF_WAVE_S = 0.5, 45.0
"""Ripple is faster and smaller than this. The steps of a duty cycle are longer or larger."""
_PULSE_S = 60.0
"""The resistance pulses of IEC 62660 and ISO 12405 last 10 to 30 s, some with a pause after."""


def ripple(time: Floats, deviation: Floats, inside: Mask) -> Mask:
    """Rows in which the current swings to either side of its level in quick turns.

    ``deviation`` is the current over the level, less 1.
    """
    side = np.where(inside, 0, np.sign(deviation))
    edges = np.concatenate(([0], np.flatnonzero(side[1:] != side[:-1]) + 1, [side.size]))
    size = np.maximum.reduceat(np.abs(deviation), edges[:-1])
    outside = side[edges[:-1]] != 0
    starts, stops, size = edges[:-1][outside], edges[1:][outside], size[outside]
    quick = time[stops.clip(max=time.size - 1)] - time[starts] <= _HALF_WAVE_S
    wave = (size <= _RIPPLE_SHARE) & quick
    wave |= (size <= _RIPPLE_SHARE / 2) & (stops - starts <= SPIKE_ROWS)  # too fast for the logger
    close = time[starts[1:]] - time[stops[:-1]] <= _HALF_WAVE_S
    close |= starts[1:] - stops[:-1] <= SPIKE_ROWS
    linked = wave[1:] & wave[:-1] & close
    turns = linked & (side[starts[1:]] != side[starts[:-1]])
    first, last = runs(linked)
    total = np.concatenate(([0], np.cumsum(turns)))
    swings = total[last] - total[first]
    burst = 4 * swings >= last - first
    a, b = starts[first[burst]], stops[last[burst]]
    # A supply that rings as it starts is still settling.
    rings = ((a == 0) | (np.abs(deviation[a - 1]) > _RIPPLE_SHARE)) & (
        time[b - 1] - time[a] < _PULSE_S
    )
    return covering(time.size, a[~rings], b[~rings])


def chains(
    time: Floats, deviation: Floats, progress: Floats, steady: Mask, longest_s: float
) -> tuple[Indices, Indices]:
    """The runs of ``steady``, joined across excursions that are short beside them.

    ``progress`` is the voltage in the direction of the load, in units of the most that it may
    recover by in a pause. If it goes back further, the cell was cycled while nothing was logged.
    """
    starts, stops = runs(steady)
    if starts.size < 2:
        return starts, stops
    lengths = time[stops - 1] - time[starts]
    paces = lengths / np.maximum(stops - starts - 1, 1)
    pace = np.maximum(paces[:-1], paces[1:])
    before, after = lengths[:-1] + pace, lengths[1:] + pace
    pause, skipped = time[starts[1:]] - time[stops[:-1] - 1] - pace, starts[1:] - stops[:-1]

    glitch = (skipped <= SPIKE_ROWS) & (pause <= (1.5 * skipped + 0.5) * pace)
    glitch &= (stops[1:] - starts[:-1] >= 4 * skipped) & (
        (pause < longest_s) | (np.minimum(before, after) >= 10 * pause)
    )
    pulse = (pause <= _PULSE_S) & (4 * pause <= np.maximum(before, after))
    pulse |= (pause < longest_s) & (5 * pause <= np.minimum(before, after))
    idle = np.concatenate(([0], np.cumsum(np.abs(deviation + 1) < 2.5 * REST_SHARE)))
    rest = (idle[starts[1:]] - idle[stops[:-1]] >= 0.7 * skipped) & (pause < longest_s)
    interruption = rest & (pause <= 1.05 * np.minimum(before, after))
    # The cut-off may end the last stretch of a titration early.
    interruption[1:] |= interruption[:-1] & rest[1:] & (pause[1:] <= 1.05 * before[1:])
    resumes = progress[starts[1:]] - progress[stops[:-1] - 1] > -1
    return join(starts, stops, (glitch | pulse | interruption) & resumes)
