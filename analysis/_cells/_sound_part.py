"""The sound part of a voltage curve, whose ends may be a fit that was used outside its range."""

from itertools import pairwise

import numpy as np

from ...fmu._common import Floats

LOWEST_V, HIGHEST_V = -0.1, 5.5
"""Lithium plates below 0 V, and no electrolyte stands much more than 5 V."""
_TANGENT_V = (-1.0, 8.0)  # what a cell's table may hold, less room for a fit's corrections
_RIPPLE = 0.03  # in volts, or of the curve's range if that is more: noise, and no turn
_LEAST_SPAN = 0.25  # of the curve, for what is kept
_GLITCH = 0.05  # of the rows: a break this short, after which the curve goes on, is not its end
LONGEST_TURN = 0.4
"""Of the curve, for ends that only turn round. Near a half, they may be a cycle's way back."""


def possible(volts: Floats) -> np.ndarray:
    """Which values a cell or an electrode can have."""
    return (volts >= LOWEST_V) & (volts <= HIGHEST_V)


def longest_monotonic(x: Floats, volts: Floats) -> slice:
    """The rows over the widest stretch of a rising x in which possible voltages run one way."""
    volts = np.where(possible(volts), volts, np.nan)
    if np.isnan(volts).all():
        return slice(0, 0)
    ripple_V = _RIPPLE * max(1, np.nanmax(volts) - np.nanmin(volts))
    stretches = _falling(volts, ripple_V) + _falling(-volts, ripple_V)
    return max(stretches, key=lambda rows: _span(x[rows]))


def only_ends_are_wild(x: Floats, volts: Floats, kept: slice, longest_turn: float) -> bool:
    """Whether the rows outside `kept` can go, because they are no part of any real curve."""
    if _span(x[kept]) < _LEAST_SPAN * _span(x) or kept.stop - kept.start < 3:
        return False
    falling = np.sign(volts[kept.start + 1] - volts[kept.stop - 2])
    turns = []
    # The last row that is kept may itself be a spike, so the one before it is the measure.
    for end, edge, outward in (
        (slice(0, kept.start), volts[kept.start + 1], falling),
        (slice(kept.stop, None), volts[kept.stop - 2], -falling),
    ):
        rows = volts[end]
        carries_on = possible(rows) & (outward * rows >= outward * edge - _RIPPLE)
        if (~carries_on).sum() <= max(_GLITCH * volts.size, 2) < carries_on.sum():
            return False
        if rows.size and possible(rows).all():
            turns.append(_span(x[end]))
    return not turns or sum(turns) < longest_turn * _span(x)


def without_flanks(x: Floats, volts: Floats, kept: slice) -> slice:
    """Move each cut inward, off the flank on which a fit sets out for an impossible value.

    A curve is later continued along its tangent, which must stay within `_TANGENT_V`.
    """
    at, values = x[kept], volts[kept]
    slopes = np.diff(values) / np.diff(at)
    to_start = values[:-1] + slopes * (min(x[0], 0) - at[:-1])
    to_stop = values[1:] + slopes * (max(x[-1], 1) - at[1:])
    first, last = ((v >= _TANGENT_V[0]) & (v <= _TANGENT_V[1]) for v in (to_start, to_stop))
    start = kept.start + int(np.argmax(first)) * (kept.start > 0)
    stop = kept.stop - int(np.argmax(last[::-1])) * (kept.stop < x.size)
    return slice(start, stop) if stop - start > 2 else kept


def _span(x: Floats) -> float:
    return float(x[-1] - x[0]) if x.size else 0.0


def _falling(volts: Floats, ripple_V: float) -> list[slice]:
    """The stretches between NaNs and rises. Beside either, a stretch ends at its extreme."""
    starts, lowest = [0], np.inf
    for row, value in enumerate(volts.tolist()):
        if not value <= lowest + ripple_V:  # true at a NaN, and just after one
            starts.append(row)
            lowest = value
        lowest = min(lowest, value)
    stretches = []
    for start, stop in pairwise([*starts, volts.size]):
        rows = volts[start:stop]
        if rows.size and not np.isnan(rows[0]):
            first = start + int(np.argmax(rows)) if start else 0
            last = stop - int(np.argmin(rows[::-1])) if stop < volts.size else stop
            stretches.append(slice(first, max(first, last)))
    return stretches
