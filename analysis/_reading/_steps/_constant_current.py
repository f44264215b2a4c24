"""Finds the constant-current charges and discharges from time, voltage and current alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....fmu._common import Floats
from ..._signal import SPIKE_ROWS
from .._cleaning import leap_V
from .._common import Indices, Mask, covering, join, middle, resolution, runs, thin
from ._excursions import REST_SHARE, chains, ripple
from ._ripple import rippled_level

FEWEST_ROWS = 20
HELD_SHARE = 0.003
"""A held voltage stays within this share of itself: 12 mV for a cell, as a BMS reads it."""
_FAINT_SHARE = 0.005
"""Below this share of the log's peak current, only a large move of the voltage proves a load."""


def _is_scattered(rows: Mask) -> bool:
    """Whether these rows are too few and far between for a load, as in noise or a drive cycle."""
    if np.count_nonzero(rows) >= 0.3 * rows.size:
        return False
    for step in (1, 2, 4):
        rows = rows[step:] & rows[:-step]
    return not rows.any()  # no eight in a row


@dataclass(frozen=True, eq=False)
class Stretch:
    """The rows from ``start`` up to ``stop``. Those that are ``steady`` carry the level."""

    start: int
    stop: int
    level_A: float
    steady: Mask | None = None
    """None if all do."""

    @property
    def steady_rows(self) -> int:
        return self.stop - self.start if self.steady is None else int(self.steady.sum())


class Finder:
    """Searches one log, whose time never falls and whose discharge current is negative.

    ``skipped`` counts the discharge loads that were passed over, by reason. A reading of the
    current that the voltage contradicts is repaired in a copy, ``current``, and counted.
    """

    def __init__(
        self, time: Floats, voltage: Floats, current: Floats, shortest_s: float, tolerance: float
    ) -> None:
        self.time, self.voltage, self.current = time, voltage, current
        self.shortest_s, self.tolerance = shortest_s, tolerance
        size = np.abs(thin(current, 20_000))
        self.peak_A = float(np.quantile(size, 0.995) or size.max())
        self.span_V = float(np.ptp(np.quantile(thin(voltage, 20_000), [0.001, 0.999])))
        self.leap_V = max(leap_V(voltage), 0.25 * self.span_V)
        """More than the voltage moves from one row to the next under one load."""
        self.skipped: Counter[str] = Counter()
        self.repaired = 0

    def stretches(self, gaps: Indices) -> list[Stretch]:
        """Every charge and discharge, in time order. None spans one of the ``gaps``."""
        found: list[Stretch] = []
        for first, end in pairwise([0, *gaps.tolist(), self.time.size]):
            for sign in (-1, 1):
                found += self._of_sign(first, end, sign)
        kept: list[Stretch] = []
        for stretch in sorted(found, key=lambda stretch: stretch.start):
            if not kept or stretch.start >= kept[-1].stop:
                kept.append(stretch)
        return kept

    def _long(self, starts: Indices, stops: Indices) -> Mask:
        lasts = self.time[stops - 1] - self.time[starts] >= self.shortest_s
        long: Mask = lasts & (stops - starts >= FEWEST_ROWS)
        return long

    def _of_sign(self, first: int, end: int, sign: int) -> list[Stretch]:
        current = self.current[first:end]
        starts, stops = (rows + first for rows in runs(current < 0 if sign < 0 else current > 0))
        near = self.time[starts[1:] - 1] - self.time[stops[:-1]] < self.shortest_s
        a, b = join(starts, stops, near)
        long = self._long(a, b)
        loads = zip(a[long].tolist(), b[long].tolist(), strict=True)
        found = [stretch for load in loads for stretch in self._search(*load, sign)]
        if sign < 0:
            bounds = np.sort([row for s in found for row in (s.start, s.stop)])
            after, before = np.searchsorted(bounds, starts, "right"), np.searchsorted(bounds, stops)
            missed = (after == before) & (after % 2 == 0)
            missed &= self.current[(starts + stops) // 2] < -REST_SHARE * self.peak_A
            self.skipped["unsteady"] += int(np.sum(missed & self._long(starts, stops)))
            self.skipped["short"] += int(np.sum(missed & ~self._long(starts, stops)))
        return found

    def _search(self, start: int, stop: int, sign: int) -> Iterator[Stretch]:
        """Take out the stretches at one level, and then look between them for other levels."""
        waiting = [(start, stop)]
        while waiting:
            start, stop = waiting.pop()
            if stop - start < FEWEST_ROWS or not self._long(np.array(start), np.array(stop)):
                continue
            if _is_scattered(sign * self.current[start:stop] > 0):
                continue
            found = self._plain(start, stop, sign) or self._rippled(start, stop, sign)
            for level, noise in () if found else self._levels(start, stop, sign):
                if found := self._at_level(start, stop, level, noise):
                    found = self._centred(found, start, stop, noise)
                    break
            if found:
                bounds = [start, *(row for s in found for row in (s.start, s.stop)), stop]
                waiting += zip(bounds[::2], bounds[1::2], strict=True)
                yield from (self._repair(s) for s in found if self._is_load(s))

    def _centred(self, found: list[Stretch], start: int, stop: int, noise: float) -> list[Stretch]:
        """The commonest current in a ripple is not its mean, about which more rows may belong."""
        longest = max(found, key=lambda stretch: stretch.stop - stretch.start)
        relative = self.current[longest.start : longest.stop] / longest.level_A
        mean = float(relative.mean(where=np.abs(relative - 1) < 0.5))
        if abs(mean - 1) < self.tolerance / 6:
            return found
        centred = self._at_level(start, stop, mean * longest.level_A, noise)
        return max(found, centred, key=lambda one: sum(s.steady_rows for s in one))

    def _plain(self, start: int, stop: int, sign: int) -> list[Stretch]:
        """The short way, for a cycler's step: steady throughout, but for its first rows."""
        current = self.current[start:stop]
        level, body = middle(current), current[SPIKE_ROWS:]
        width = sign * level * self.tolerance
        if body.min() < level - width / 4 or body.max() > level + width / 4 or width <= 0:
            return []
        late = max((k + 1 for k in range(SPIKE_ROWS) if abs(current[k] - level) > width), default=0)
        return [Stretch(start + late, stop, level)]

    def _rippled(self, start: int, stop: int, sign: int) -> list[Stretch]:
        """The stretches of a load with ripple throughout, which pauses and pulses may part."""
        if not (found := rippled_level(sign * self.current[start:stop], self.tolerance)):
            return []
        first, end, level, rms = found
        start, stop, level = start + first, start + end, sign * level
        deviation = self.current[start:stop] / level - 1
        steady = (deviation > -min(5 * rms, 0.9)) & (deviation < 5 * rms)
        return [
            Stretch(a, b, level, None if rows.all() else rows)
            for a, b, rows in self._chains(start, stop, level, steady)
        ]

    def _chains(
        self, start: int, stop: int, level: float, steady: Mask
    ) -> Iterator[tuple[int, int, Mask]]:
        """The start, the stop and the steady rows of each long chain of such rows."""
        time, deviation = self.time[start:stop], self.current[start:stop] / level - 1
        progress = self.voltage[start:stop] * (np.sign(level) / self.leap_V)
        starts, stops = chains(time, deviation, progress, steady, self.shortest_s)
        long = self._long(starts + start, stops + start)
        for a, b in zip(starts[long].tolist(), stops[long].tolist(), strict=True):
            if np.count_nonzero(steady[a:b]) >= FEWEST_ROWS:
                yield start + a, start + b, steady[a:b]

    def _levels(self, start: int, stop: int, sign: int) -> Iterator[tuple[float, float]]:
        """Currents to try, each with the noise: the commonest, the longest held, and the mean."""
        time, size = self.time[start:stop], sign * self.current[start:stop]
        changes = np.abs(np.diff(size))
        noise = 1.05 * middle(changes)  # the standard deviation, if the noise is white
        moments = np.linspace(time[0], time[-1], 200)
        sample = np.sort(size[np.searchsorted(time, moments).clip(max=time.size - 1)])
        if not (sample := sample[sample > 0]).size:
            return
        # An offset in the pauses of a load is no level of its own.
        loaded = sample[sample > REST_SHARE * sample[-1]]
        reach = np.searchsorted(loaded, loaded * (1 + self.tolerance) + 3 * noise, side="right")
        densest = int(np.argmax(reach - np.arange(loaded.size)))
        commonest = float(loaded[(densest + reach[densest] - 1) // 2])
        yield sign * commonest, noise
        calm = changes <= 2 * np.maximum(self.tolerance * size[1:], 4 * noise)
        a, b = runs(calm & (size[1:] > 0))
        for k in np.argsort(time[a] - time[b])[:3].tolist():
            if time[b[k]] - time[a[k]] >= self.shortest_s:
                yield sign * middle(size[a[k] : b[k] + 1]), noise
        near = size[(size > commonest / 3) & (size < 3 * commonest)]
        yield sign * float(near.mean()), noise

    def _at_level(self, start: int, stop: int, level: float, noise: float) -> list[Stretch]:
        time, deviation = self.time[start:stop], self.current[start:stop] / level - 1
        if _is_scattered(np.abs(deviation) <= max(0.5, self.tolerance)):
            return []
        noise /= abs(level)
        width = max(self.tolerance, 4 * noise if noise < 0.06 else 0)
        inside = np.abs(deviation) <= width
        found = []
        for a, b, steady in self._chains(
            start, stop, level, inside | ripple(time, deviation, inside)
        ):
            rippled = not np.array_equal(inside[a - start : b - start], steady)
            end = b if rippled else self._before_tail(a, b, level, noise)
            rows = steady[: end - a]
            found.append(Stretch(a, end, level, None if rows.all() else rows))
        return found

    def _is_sharp(self, inner: int, outer: int, level: float) -> bool:
        """Whether the current leaves its level by a step, and not by drifting away."""
        if not 0 <= outer < self.time.size:
            return True
        return bool(abs(self.current[outer] - self.current[inner]) > self.tolerance * abs(level))

    def _before_tail(self, start: int, stop: int, level: float, noise: float) -> int:
        """Leave out the start of a constant-voltage tail, whose current is still in tolerance."""
        if self._is_sharp(stop - 1, stop, 2 * level):
            return stop
        voltage = self.voltage[start:stop]
        full = np.flatnonzero(self.current[start:stop] / level >= 1 - max(2 * noise, 0.002))
        if full.size >= FEWEST_ROWS and np.ptp(voltage[full[-1] :]) < 0.02 * np.ptp(voltage):
            return start + int(full[-1]) + 1
        # Behind long leads a charger tapers while the cell's own voltage still rises.
        size = self.current[start:stop] / level
        first = middle(size[: size.size // 4])
        flat = np.abs(size - first) <= max(3 * noise, 0.002)
        end = int(np.flatnonzero(flat)[-1]) + 1
        return start + end if size[-1] < first and flat.mean() > 0.5 else stop

    def _is_load(self, stretch: Stretch) -> bool:
        """False for a slice of a changing current, a held voltage, and an offset at rest."""
        start, stop, level = stretch.start, stretch.stop, stretch.level_A
        voltage, current = self.voltage[start:stop], self.current[start:stop]
        if stretch.steady is not None:
            voltage, current = voltage[stretch.steady], current[stretch.steady]
        if self.time[stop - 1] - self.time[start] < self.shortest_s:
            return False
        if not (self._is_sharp(start, start - 1, level) and self._is_sharp(stop - 1, stop, level)):
            tenth = current.size // 10 + 1
            drift = abs(current[:tenth].mean() - current[-tenth:].mean())
            scatter = np.diff(current[:tenth]).std() / tenth**0.5 if tenth > 2 else 0
            if drift > 0.5 * self.tolerance * abs(level) + 4 * scatter:
                return False
        if np.ptp(sample := thin(current, 200)) > 4 * self.tolerance * abs(level):
            means = [part.mean() for part in np.array_split(current, 4)]
            if np.ptp(means) > 2 * self.tolerance * abs(level) + sample.std() / 4:
                return False  # swings about no steady mean are a duty cycle
        few, time = min(voltage.size // 10, 50) + 1, self.time[start:stop]
        half = int(np.searchsorted(time, (time[0] + time[-1]) / 2) / time.size * voltage.size)
        marks = 0, min(half, voltage.size - few), voltage.size - few
        first, mid, last = (float(voltage[k : k + few].sum()) / few for k in marks)
        move, late = np.sign(level) * (last - first), np.sign(level) * (last - mid)
        if abs(level) < _FAINT_SHARE * self.peak_A:
            return bool(move > 0.2 * self.span_V and late > 0.1 * move)
        if abs(level) < REST_SHARE * self.peak_A and move < 0.2 * self.span_V and late < 0.2 * move:
            return False
        # A supply may hold a voltage by lowering its current in stairs.
        before = max(start - SPIKE_ROWS, 0)
        held = max(abs(move), abs(self.voltage[before] - first)) < HELD_SHARE * abs(first)
        return abs(move) > 5e-4 and not (held and self.current[before] / level > 1.01)

    def _repair(self, stretch: Stretch) -> Stretch:
        """Put the level in place of excursions that leave no trace in the voltage."""
        if stretch.steady is None:
            return stretch
        start, rows = stretch.start, slice(stretch.start, stretch.stop)
        time, voltage, steady = self.time[rows], self.voltage[rows], stretch.steady
        starts, stops = runs(~steady)
        # A logger may sample the voltage a row before or after the current.
        apart = steady & np.roll(steady, 1) & np.roll(steady, -1)
        if apart.sum() < FEWEST_ROWS / 2:
            return stretch
        miss = np.abs(voltage - np.interp(time, time[apart], voltage[apart]))
        response = np.maximum.reduceat(miss, (starts - 1).clip(0))
        scatter = middle(np.abs(np.diff(voltage[apart], 2)))
        least = max(4 * scatter, 1.5 * min(resolution(voltage), 0.01), 1e-4 * abs(voltage[0]))
        onset = abs(voltage[0] - self.voltage[max(start - 1, 0)])
        expected = onset * np.abs(self.current[start + starts] / stretch.level_A - 1)
        false = response < np.maximum(np.where(expected > 4 * least, least, 0), 0.05 * expected)
        if np.sum(stops - starts) <= SPIKE_ROWS:
            false |= response < least
        if false.any():
            self.current = self.current if self.repaired else self.current.copy()
            wrong = covering(steady.size, starts[false], stops[false])
            self.current[rows][wrong] = stretch.level_A
            self.repaired += int(wrong.sum())
        return stretch
