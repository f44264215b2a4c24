"""The changes of a load, each of which moves the voltage in the same row by Ohm's law."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from .._cleaning import SHORTEST_GAP_S
from .._common import Indices, Mask, middle, resolution, thin

LEAST_EDGE = 0.1
"""Of the peak current."""
MOST_EDGES = 300
"""Enough for any estimate, so that its cost does not grow with the log."""


@dataclass(frozen=True, eq=False)
class Steps:
    """Step ``k`` leads from row ``k`` to the next.

    ``volts`` is NaN where a reading is missing and across a gap. ``quantum_V`` is the voltage's
    resolution.
    """

    time: Floats
    current: Floats
    volts: Floats
    breaks: Indices
    peak_A: float
    quantum_V: float

    @classmethod
    def of(cls, time: Floats, current: Floats, voltage: Floats) -> "Steps":
        """Those of a log whose voltage may hold NaN."""
        intervals, volts = np.diff(time), np.diff(voltage)
        breaks = np.flatnonzero(intervals > max(SHORTEST_GAP_S, 5 * middle(intervals)))
        volts[breaks] = np.nan
        size = np.sort(np.abs(thin(current, 5000)))
        peak_A = float(size[-1 - size.size // 200] or np.abs(current).max())
        return cls(time, current, volts, breaks, peak_A, resolution(thin(voltage, 1000)))

    def under(self, current: Floats) -> "Steps":
        """The same voltage under another current."""
        return self if current is self.current else replace(self, current=current)

    @cached_property
    def amperes(self) -> Floats:
        return np.diff(self.current)

    def changes(self, least: float) -> Indices:
        """The steps in which the load changes by this share of its peak, at a known voltage."""
        found = np.flatnonzero(np.abs(self.amperes) > least * self.peak_A)
        return found[np.isfinite(self.volts[found])]

    @cached_property
    def edges(self) -> Indices:
        """The changes that are large enough to measure a response by."""
        return self.changes(LEAST_EDGE)

    @cached_property
    def stale(self) -> bool:
        """Whether the voltage is measured less often than it is logged, and repeated meanwhile."""
        moves = np.flatnonzero(np.abs(self.volts) > 0)
        return bool(np.sum(np.diff(moves) == 1) <= 0.01 * moves.size)

    def around(self, values: Floats, steps: Indices, reach: int) -> Floats:
        """A row for each step, with the values from ``reach`` before it to as many after it.

        What is unknown, or lies outside the log, is zero.
        """
        near = steps[:, None] + np.arange(-reach, reach + 1)
        found = values.take(near, mode="clip")
        return np.where((near >= 0) & (near < values.size) & np.isfinite(found), found, 0)

    def evenly_logged(self, steps: Indices) -> Mask:
        """A cycler adds rows at its changes of load, in which the voltage may lag by right."""
        intervals = np.diff(self.time.take(steps[:, None] + np.arange(-1, 3), mode="clip"))
        return np.asarray(intervals.max(axis=1) < 2 * intervals.min(axis=1))
