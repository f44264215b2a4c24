"""Names what happens between a log's constant-current stretches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....fmu._common import Floats
from ..._signal import SPIKE_ROWS
from .._common import Indices, join, middle, runs
from .._results import LogStep, StepKind
from ._constant_current import HELD_SHARE, Stretch

_SETTLING_S = 60.0
"""A supply reaches its current, or leaves it, within this time."""
_LONGEST_PAUSE_S = 4 * 3600.0
"""The longest rest between two pulses of one train, as in a slow GITT."""


@dataclass(frozen=True, eq=False)
class _Signals:
    time: Floats
    voltage: Floats
    current: Floats
    rest_A: float
    shortest_s: float

    def lasts(self, start: int, stop: int) -> float:
        return float(self.time[stop - 1] - self.time[start])

    def hold_end(self, start: int, stop: int) -> int:
        """Where a constant voltage that begins at ``start`` ends, or ``start`` if none does."""
        if stop - start <= SPIKE_ROWS or abs(self.current[start]) <= self.rest_A:
            return start
        voltage = self.voltage[start:stop]
        size = self.current[start:stop] * np.sign(self.current[start])
        level = middle(voltage[:5])
        held = (np.abs(voltage - level) <= max(HELD_SHARE * abs(level), 3e-3)) & (size > 0)
        held[1:] &= (size[1:] > 0.3 * size[:-1]) | (size[1:] > self.rest_A)
        held[0] = True
        size = size[: size.size if held.all() else int(held.argmin())]
        if size.size <= SPIKE_ROWS or self.lasts(start, start + size.size) < _SETTLING_S:
            return start
        thirds = [middle(part) for part in np.array_split(size, 3)]
        tapers = thirds[0] > thirds[1] > thirds[2] and size[-1] < 0.9 * size[0]
        return start + size.size if tapers else start

    def kind_of(self, start: int, stop: int) -> StepKind:
        """Of a load with no long rest in it."""
        if stop - start == 1:
            return "pulses"
        current = self.current[start:stop]
        size, changes = np.abs(current), np.abs(np.diff(current))
        loaded, step_A = size > self.rest_A, 0.1 * np.maximum(size[1:], size[:-1]) + self.rest_A
        jumps = np.flatnonzero(changes > step_A)
        one_way = loaded.all() and abs(np.sign(current).sum()) == current.size
        if one_way and jumps.size <= 2 + 0.01 * current.size:
            if self.lasts(start, stop) < self.shortest_s:
                return "pulses"
            if np.sum(changes[jumps]) <= 2 * size.max():
                return "charge" if current[0] > 0 else "discharge"
        # Pulses start from rest and keep their current. A few may follow each other directly.
        direct = np.sum(loaded[jumps] & loaded[jumps + 1])
        flat = loaded[1:] & loaded[:-1] & (changes <= step_A)
        wander = changes[flat].sum() / max(size[1:][flat].sum(), 1e-300)
        level_changes = 2 * runs(loaded)[0].size
        return "pulses" if direct <= level_changes and wander < 0.02 else "dynamic"

    def between(self, start: int, stop: int) -> Iterator[LogStep]:
        """The steps in rows that hold neither a gap nor a constant-current stretch."""
        if start < stop and not self.current[start:stop].any():
            yield LogStep("rest", start, stop - 1)
            return
        if (held := self.hold_end(start, stop)) > start:
            yield LogStep("hold", start, held - 1)
        a, b = (rows + held for rows in runs(np.abs(self.current[held:stop]) > self.rest_A))
        if a.size:  # the noise of a rest crosses the limit now and then
            highest = np.maximum.reduceat(np.abs(self.current[held:stop]), a - held)
            real = (b - a > SPIKE_ROWS) | (highest > 2.5 * self.rest_A)
            a, b = a[real], b[real]
        a, b = join(a, b, self.time[a[1:]] - self.time[b[:-1] - 1] < self.shortest_s)
        done = held
        for first, end in zip(a.tolist(), b.tolist(), strict=True):
            if end <= done:
                continue
            if first > done:
                yield LogStep("rest", done, first - 1)
            first = max(first, done)
            if (done := self.hold_end(first, stop)) > first:
                yield LogStep("hold", first, done - 1)
            if done < end:
                yield from self.load(done, end)
                done = end
        if done < stop:
            yield LogStep("rest", done, stop - 1)

    def load(self, start: int, stop: int) -> Iterator[LogStep]:
        """A load, and the held voltage in which a charge or discharge may end."""
        kind, tail = self.kind_of(start, stop), stop
        if kind in ("charge", "discharge"):
            voltage = self.voltage[start:stop]
            away = np.flatnonzero(np.abs(voltage - voltage[-1]) > HELD_SHARE / 2 * voltage[-1])
            if away.size and self.hold_end(start + int(away[-1]) + 1, stop) == stop:
                tail = start + int(away[-1]) + 1
        yield LogStep(kind, start, tail - 1)
        if tail < stop:
            yield LogStep("hold", tail, stop - 1)

    def merged(self, steps: list[LogStep]) -> list[LogStep]:
        """Give a load its first and last rows, and a train of pulses the rests in it."""
        kept: list[LogStep] = []
        for step in steps:
            if kept and self.is_edge(step, kept[-1]):
                kept[-1] = replace(kept[-1], last=step.last)
            elif kept and self.is_edge(kept[-1], step):
                kept[-1] = replace(step, first=kept[-1].first)
            else:
                kept.append(step)
        steps, kept = kept, []
        for step in steps:
            kept.append(step)
            train = [one.kind for one in kept[-3:]] == ["pulses", "rest", "pulses"]
            if train and self.lasts(kept[-2].first, step.first) <= _LONGEST_PAUSE_S:
                kept[-3:] = [replace(step, first=kept[-3].first)]
        return kept

    def is_edge(self, edge: LogStep, load: LogStep) -> bool:
        if edge.kind not in ("pulses", "dynamic") or load.kind not in ("charge", "discharge"):
            return False
        relative = self.current[edge.rows] / self.current[(load.first + load.last) // 2]
        brief = self.lasts(edge.first, edge.last + 1) < _SETTLING_S
        return bool(brief and relative.min() > 0 and np.median(relative) < 1.5)


def find_steps(
    time: Floats,
    voltage: Floats,
    current: Floats,
    stretches: Sequence[Stretch],
    gaps: Indices,
    rest_A: float,
    shortest_s: float,
) -> tuple[LogStep, ...]:
    """Steps that cover every row. A current within ``rest_A`` of zero is a rest."""
    signals = _Signals(time, voltage, current, rest_A, shortest_s)
    found: list[LogStep] = []
    waiting = list(reversed(stretches))
    for done, end in pairwise([0, *gaps.tolist(), time.size]):
        steps: list[LogStep] = []
        while waiting and waiting[-1].start < end:
            stretch = waiting.pop()
            steps += signals.between(done, stretch.start)
            kind: StepKind = "charge" if stretch.level_A > 0 else "discharge"
            steps.append(LogStep(kind, stretch.start, stretch.stop - 1))
            done = stretch.stop
        found += signals.merged([*steps, *signals.between(done, end)])
    return tuple(found)
