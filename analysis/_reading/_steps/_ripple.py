"""Finds a constant current under irregular ripple, of which no single wave tells anything."""

import numpy as np

from ....fmu._common import Floats
from .._common import join, middle, runs

_LARGEST_RMS = 0.3
"""Of the current. Beyond it, the load is a duty cycle."""
_FEWEST_SWINGS = 20
_BLOCKS = 40


def _edge(size: Floats, before: float, after: float) -> int:
    """The row at which the mean most likely changes from one level to the other."""
    evidence = np.sign(before - after) * (size - (before + after) / 2)
    return int(np.argmax(np.cumsum(np.append(0, evidence))))


def rippled_level(size: Floats, tolerance: float) -> tuple[int, int, float, float] | None:
    """The start, stop, mean and relative RMS of a current that swings about one level.

    ``size`` is positive under the load. Ripple takes it out of tolerance in over a fifth of
    the rows, and from one side to the other many times, while its mean over many rows stays put.
    """
    if size.size < 3 * _FEWEST_SWINGS:
        return None
    edges = np.linspace(0, size.size, min(_BLOCKS, size.size // 10) + 1).astype(np.intp)
    on = size > 0.1 * max(middle(size), float(size.mean()))
    counts = np.add.reduceat(on, edges[:-1], dtype=np.intp)
    means = np.add.reduceat(size * on, edges[:-1]) / counts.clip(min=1)
    if not (counts > 0).any() or not (level := middle(means[counts > 0])) > 0:
        return None
    spread = 1.48 * middle(np.abs(size - np.repeat(means, np.diff(edges)))[on])
    if not tolerance / 2 < spread / level < 1.3 * _LARGEST_RMS:
        return None
    a, b = runs(np.abs(means - level) <= max(spread, 4 * middle(np.abs(np.diff(means)))))
    a, b = join(a, b, (a[1:] - b[:-1] == 1) & (counts[b[:-1]] > 0))
    first, end = int(a[np.argmax(b - a)]), int(b[np.argmax(b - a)])
    start, stop = int(edges[first]), int(edges[end])
    if first:
        start = edges[first - 1] + _edge(
            size[edges[first - 1] : edges[first + 1]], means[first - 1], level
        )
    if end < means.size:
        stop = edges[end - 1] + _edge(size[edges[end - 1] : edges[end + 1]], level, means[end])
    if (loaded := size[start:stop][on[start:stop]]).size < 3 * _FEWEST_SWINGS:
        return None
    deviation = loaded / (level := float(loaded.mean())) - 1
    sides = np.sign(deviation[np.abs(deviation) > tolerance])
    swings, rms = np.count_nonzero(sides[1:] != sides[:-1]), float(deviation.std())
    if swings < _FEWEST_SWINGS or sides.size < 0.2 * loaded.size or rms > _LARGEST_RMS:
        return None
    return int(start), int(stop), level, rms
