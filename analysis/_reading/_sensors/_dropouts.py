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
        edges = loaded if loaded.size >= 10 else edges
        return edges[:: edges.size // MOST_EDGES + 1]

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
        if edges.size >= 10:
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
        if np.sum(stops - starts) < _FEWEST_ROWS or not steps.edges.size:
            return False
        ohm, noise_V = self._ohm
        ends = np.stack([starts - 1, stops - 1])
        expected = ohm * steps.amperes[ends]
        unmoved = (np.abs(steps.volts[ends]) < _UNMOVED * np.abs(expected)).all(axis=0)
        plain = (np.abs(expected) > 6 * noise_V).all(axis=0) & (ohm > 0)
        if np.sum((stops - starts)[unmoved & plain]) < _FEWEST_ROWS:
            return False
        # A voltage that is late, or logged less often, misses the real changes as well.
        if (edges := self._trusted).size >= 10:
            missed = steps.volts[edges] < _UNMOVED * ohm * steps.amperes[edges]
            missed = np.mean(missed == (steps.amperes[edges] > 0))
            return bool(missed < 0.05 and np.mean(unmoved[plain]) > 0.05 + 2 * missed)
        near = steps.around(steps.volts, ends[0, unmoved & plain], _SEARCH_ROWS)
        still = np.abs(near).max(axis=1) < _UNMOVED * np.abs(expected[0, unmoved & plain])
        return bool(still.mean() > 0.5 and np.mean(unmoved[plain]) > 0.3)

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
