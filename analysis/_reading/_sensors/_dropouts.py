"""Finds the zeros that a logger writes for a current that went on flowing.

A load that really stops moves the voltage by its ohmic drop, and moves it back when it resumes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from ..._signal import robust_sigma
from .._common import Indices, Mask, covering, middle, runs
from ._edges import LEAST_EDGE, MOST_EDGES, Steps

_BRIEF_ROWS = 8
"""With a third of all rows lost at random, one run in 6,000 is longer."""
_LONGEST_S = 600.0
_FEWEST_ROWS = 3
"""Zeros that the voltage plainly contradicts, before the sensor is doubted at all."""
_UNMOVED = 0.3
"""Of the ohmic drop. No state of charge or temperature lowers a resistance so far within a log."""
_SEARCH_ROWS = 3
_MANY_EDGES = 10


@dataclass(frozen=True, eq=False)
class Zeros:
    """The runs of rows in which the current reads exactly zero."""

    steps: Steps

    @cached_property
    def _runs(self) -> tuple[Indices, Indices]:
        return runs(self.steps.current == 0)

    @cached_property
    def _inner(self) -> tuple[Indices, Indices]:
        """Those between two loads that are short enough to be bridged."""
        (starts, stops), time = self._runs, self.steps.time
        inside = (starts > 0) & (stops < time.size)
        starts, stops = starts[inside], stops[inside]
        short = time[stops] - time[starts - 1] <= _LONGEST_S
        return starts[short], stops[short]

    @cached_property
    def _brief(self) -> Mask:
        starts, stops = self._runs
        brief = stops - starts <= _BRIEF_ROWS
        return covering(self.steps.time.size, starts[brief], stops[brief])

    @cached_property
    def _trusted(self) -> Indices:
        """Changes of load that no dropout made: if it can be, those between two loads."""
        edges, current = self.steps.edges, self.steps.current
        edges = edges[~self._brief[edges] & ~self._brief[edges + 1]]
        loaded = edges[current[edges] * current[edges + 1] != 0]
        edges = loaded if loaded.size >= _MANY_EDGES else edges
        return edges[:: edges.size // MOST_EDGES + 1]

    @property
    def calibrated(self) -> bool:
        """Whether enough changes between two loads show how well the voltage follows them."""
        edges, current = self._trusted, self.steps.current
        return bool(np.count_nonzero(current[edges] * current[edges + 1]) >= _MANY_EDGES)

    @cached_property
    def _ohm(self) -> tuple[float, float]:
        """The resistance, and by how many volts it misses a step.

        A change of load may be a few rows off its voltage, if dropouts adjoin it.
        """
        steps, edges = self.steps, self._trusted
        sample = np.arange(0, steps.volts.size, steps.volts.size // 2000 + 1)
        sample = sample[np.isfinite(steps.volts[sample]) & (steps.current[sample] != 0)]
        sample = sample[steps.current[sample + 1] != 0]
        if not sample.size:
            return 0.0, np.inf
        amperes, volts = steps.amperes[sample], steps.volts[sample]
        if self.calibrated:
            ohm = middle(steps.volts[edges] / steps.amperes[edges])
        else:
            found = steps.around(steps.volts, edges, _BRIEF_ROWS) / steps.amperes[edges, None]
            ratios = np.sort(found.max(axis=1))
            ratios = ratios[ratios > ratios.max(initial=0) / 20]  # a long dropout's are no edges
            ohm = float(ratios[ratios.size // 4]) if ratios.size else self._by_their_own_edges()
        misses = volts - ohm * amperes
        return ohm, max(robust_sigma(misses - middle(misses)), steps.quantum_V / 2)

    def _by_their_own_edges(self) -> float:
        """With no other change of load, the drop is at least a hundredth of the voltage's swing."""
        steps = self.steps
        swing_V = abs(float(np.nansum(steps.volts)))
        own = steps.volts[steps.edges] / steps.amperes[steps.edges]
        return max(middle(own), 0.01 * swing_V / steps.peak_A)

    @cached_property
    def drop_out(self) -> bool:
        """Whether the voltage contradicts some, although it follows every other change of load."""
        steps, (starts, stops) = self.steps, self._inner
        if np.sum(stops - starts) < _FEWEST_ROWS or not steps.edges.size or steps.stale:
            return False
        ends, (ohm, noise_V) = np.stack([starts - 1, stops - 1]), self._ohm
        if not ohm > 0:
            return False
        expected = ohm * steps.amperes[ends]
        plain = (np.abs(expected) > 6 * noise_V).all(axis=0)
        if self.calibrated:
            # Under a changing load the lost current may be any, and is the same from both ends.
            misses = steps.volts[ends] - expected
            false = plain & self._falls_short(ends).any(axis=0) & (misses[0] * misses[1] < 0)
            false &= (np.abs(misses) > 4 * noise_V).all(axis=0)
            # A voltage that is late, or sampled at other times, misses real changes as well.
            large = self._trusted[ohm * np.abs(steps.amperes[self._trusted]) > 6 * noise_V]
            chance = self._falls_short(large).mean() if large.size else 1.0
            common = chance < 0.1 and false.sum() > (0.05 + 4 * chance) * plain.sum()
        else:
            false = plain & (np.abs(steps.volts[ends]) < _UNMOVED * np.abs(expected)).all(axis=0)
            near = np.abs(steps.around(steps.volts, ends[0, false], _SEARCH_ROWS)).max(axis=1)
            still = near < _UNMOVED * np.abs(expected[0, false])
            common = 2 * still.sum() > false.sum() > 0.3 * plain.sum()
        return bool(common and np.sum((stops - starts)[false]) >= _FEWEST_ROWS)

    def _falls_short(self, edges: Indices) -> Mask:
        """Whether the voltage moves by less than half of the ohmic drop."""
        ratio = self.steps.volts[edges] / self.steps.amperes[edges]
        return np.asarray(ratio < self._ohm[0] / 2)

    def bridged(self) -> Floats:
        """The current, held across each brief run whether or not that is real."""
        if not self._brief.any():
            return self.steps.current
        rows = np.arange(self._brief.size)
        return self.steps.current[np.maximum.accumulate(np.where(self._brief, 0, rows))]

    def repaired(self) -> Floats:
        """The current, with the likeliest load in place of each zero."""
        steps, (starts, stops) = self.steps, self._runs
        current, (ohm, noise_V) = steps.current.copy(), self._ohm
        loaded = (steps.current[1:] != 0) & (steps.current[:-1] != 0)
        restless = middle(np.abs(steps.amperes[loaded])) * ohm > 2 * noise_V
        lengths = stops - starts
        for length in np.unique(lengths).tolist():
            rows = starts[lengths == length, None] + np.arange(-1, length + 1)
            ends = steps.current.take(rows[:, [0, -1]], mode="clip")
            inside = (rows[:, :-1] >= 0) & (rows[:, 1:] < current.size)
            moves = np.where(inside, steps.volts.take(rows[:, :-1], mode="clip"), np.nan) / ohm
            lasts_s = np.ptp(steps.time.take(rows, mode="clip"), axis=1)
            closed = np.isfinite(moves.sum(axis=1)) & (lasts_s <= _LONGEST_S)
            if length > _BRIEF_ROWS:  # as long as a real rest, so it must leave no trace at all
                traces = np.abs(np.column_stack((moves, np.diff(ends)))).max(axis=1)
                closed &= traces < _UNMOVED * np.abs(ends).min(axis=1)
            found = _switched(ends, moves, closed, noise_V / ohm)
            if restless and length <= _BRIEF_ROWS:
                found[closed] = _by_ohms_law(ends, moves, noise_V / ohm)[closed]
            elif length <= _BRIEF_ROWS:
                # The voltage cannot vouch for a faint current, such as an offset at rest.
                ends = np.where(ends == 0, ends[:, ::-1], ends)
                faint = np.abs(ends).max(axis=1) < LEAST_EDGE * steps.peak_A
                found[faint] = ends[faint, :1]
            current[rows[:, 1:-1]] = found
        return current


def _switched(ends: Floats, moves: Floats, closed: Mask, noise_A: float) -> Floats:
    """For runs between two steady loads: each load goes on until the voltage shows its end.

    ``moves`` are the voltage's steps over the resistance. A run that is ``closed`` may hold no
    rest at all.
    """
    before, after, rows = ends[:, :1], ends[:, 1:], np.arange(1, moves.shape[1])

    def best(change: Floats, allowed: Mask) -> tuple[Floats, Floats]:
        """The step that a change explains best, and the squared error that this saves."""
        savings = np.where(allowed, change * (2 * np.nan_to_num(moves) - change), -np.inf)
        return savings.argmax(axis=1, keepdims=True), savings.max(axis=1, keepdims=True)

    def reach(load: Floats, move: Floats) -> Floats:
        return np.where((np.abs(load) > 6 * noise_A) & np.isfinite(move), _BRIEF_ROWS, 0)

    steps = np.arange(moves.shape[1])
    stop, stopping = best(-before, steps <= reach(before, moves[:, :1]))
    start, starting = best(after, steps[::-1] <= reach(after, moves[:, -1:]))
    switch, switching = best(after - before, steps >= 0)
    # Relaxation only adds to the steps of a real rest, so half of them is proof enough.
    margin = (1 - 2 * _UNMOVED) * np.minimum(before**2, after**2)
    rests = ~closed[:, None] | ((stop < start) & (stopping + starting + margin > switching))
    if rows.size <= _BRIEF_ROWS:
        rests &= ~closed[:, None] | (np.abs(ends).min(axis=1, keepdims=True) > 6 * noise_A)
    stop, start = np.where(rests, stop, switch), np.where(rests, start, switch)
    return np.where(rows <= stop, before, np.where(rows > start, after, 0))


def _by_ohms_law(ends: Floats, moves: Floats, noise_A: float) -> Floats:
    """For runs in a load that changes with every row. What may be zero stays so."""
    path = ends[:, :1] + np.cumsum(moves, axis=1)
    path += (ends[:, 1:] - path[:, -1:]) * np.arange(1, path.shape[1] + 1) / path.shape[1]
    doubt = 2 * noise_A + 0.1 * np.abs(ends).max(axis=1, keepdims=True)
    return np.where(np.abs(path) > doubt, path, 0)[:, :-1]
