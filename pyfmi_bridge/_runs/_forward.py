"""Locates a limit with an FMU that cannot restore its state, such as OpenModelica's.

The only way back is to run a new instance through all the steps so far. To make that rare in a
long protocol, the steps shorten as the outputs near a limit, and most limits are met from inside.
"""

import math
from array import array
from collections.abc import Callable, Sequence

import numpy as np

from ...fmu._common import Floats, SimulationError
from .._host import Limit, Samples

Follow = Callable[[Floats, Floats, Sequence[Limit]], Samples]
"""Steps to each time with its current, and stops at the first sample past a limit."""

_LOCATED_S = 1e-3  # A limit is located if it was passed in a step no longer than this.
_SHORTEST_S = 1e-4
_SHARE = 0.25  # of the time to a limit at the present slope; a discharge's knee steepens quickly
_BRACKET_STEPS = 32
_SAMPLES_PER_SLOPE = 64
_SAMPLES_PER_REPLAY = 4096


class ForwardRun:
    """All the steps of one run, and the means to take them again."""

    def __init__(
        self, follow: Follow, now: Callable[[], float], start_again: Callable[[], None]
    ) -> None:
        self._follow, self._now, self._start_again = follow, now, start_again
        self._times, self._currents = array("d"), array("d")
        self._locates = True

    def record(self, times: Sequence[float] | Floats, currents: Sequence[float] | Floats) -> None:
        """Note steps that the FMU has taken."""
        self._times.extend(times)
        self._currents.extend(currents)

    def follow(self, times: Floats, currents: Floats, limits: Sequence[Limit]) -> Samples:
        """As ``Follow``, but the last sample is the crossing itself."""
        if limits and self._locates:
            before = len(self._times)
            if located := self._locate(times, currents, limits):
                return located
            self._locates = False
            del self._times[before:], self._currents[before:]
            self._run_again()
        samples = self._follow(times, currents, limits)
        self.record(samples.time, currents[: samples.time.size])
        return samples

    def _run_again(self) -> None:
        self._start_again()
        for first in range(0, len(self._times), _SAMPLES_PER_REPLAY):
            part = slice(first, first + _SAMPLES_PER_REPLAY)
            self._follow(np.array(self._times[part]), np.array(self._currents[part]), ())

    def _locate(self, times: Floats, currents: Floats, limits: Sequence[Limit]) -> Samples | None:
        """None if the FMU passes a limit in one long step, but not in short ones."""
        pace, k = _Pace(limits), 0
        tables: list[Floats] = []
        while k < times.size:
            now = self._now()
            if now >= pace.outside:
                return None
            reach, ahead = pace.reach(now), times[k : k + pace.most_samples]
            count = int(np.searchsorted(ahead, reach + _SHORTEST_S / 2))
            stops = ahead[:count] if count else np.array([reach])
            held = currents[k : k + stops.size]
            try:
                time, table, limit = self._follow(stops, held, limits)
            except SimulationError:  # A limit may lie before the failure.
                inside = self._now()
                outside = min(stops[stops > inside], default=inside)
                if outside - inside <= _LOCATED_S:
                    raise
            else:
                inside, outside = time[-2] if time.size > 1 else now, time[-1]
                if limit is None or outside - inside <= _LOCATED_S:
                    self.record(time, held[: time.size])
                    if limit is not None:
                        table = np.concatenate([*tables, table])
                        return Samples(np.append(times[:k], time), table, limit)
                    pace.saw(time, table, is_sample=count > 0)
                    tables.append(table[:count])
                    k += count
                    continue
            pace.inside, pace.outside = inside, outside
            self._run_again()
        if pace.outside < math.inf:
            return None
        return Samples(times, np.concatenate(tables), None)


class _Pace:
    """How far the FMU may go without passing a limit, judged from its last two rows."""

    def __init__(self, limits: Sequence[Limit]) -> None:
        self._columns, self._signs, self._bounds = map(np.array, zip(*limits, strict=True))
        self._seen: list[tuple[float, Floats]] = []
        self._longest = math.inf
        self.inside = self.outside = math.inf
        """The times between which an earlier attempt passed a limit."""

    @property
    def most_samples(self) -> int:
        return _SAMPLES_PER_SLOPE if len(self._seen) == 2 else 1

    def saw(self, time: Floats, table: Floats, is_sample: bool) -> None:
        margins = self._signs * (table[-2:, self._columns] - self._bounds)
        self._seen = [*self._seen, *zip(time[-2:].tolist(), margins, strict=True)][-2:]
        # Over a short step, the solver's noise can hide the slope.
        last_step = self._seen[-1][0] - self._seen[0][0]
        self._longest = math.inf if is_sample or not last_step else 2 * last_step

    def reach(self, now: float) -> float:
        step = self._longest
        if len(self._seen) == 2:
            (then, before), (_, margins) = self._seen
            if (fastest := float(np.max((before - margins) / margins))) > 0:
                step = min(step, _SHARE * (now - then) / fastest)
        if now == self.inside:  # A jump of the current may pass the limit at once.
            step = 0
        elif now > self.inside:
            step = min(step, (self.outside - self.inside) / _BRACKET_STEPS)
        reach = now + max(step, _SHORTEST_S)
        return min(reach, self.inside) if now < self.inside else reach
