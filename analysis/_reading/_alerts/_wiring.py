"""Tells the faults of a BMS's sense leads from those of its groups, by the channels that jump.

Neighbouring channels share a lead, so an error on it moves the two by equal and opposite amounts.
A bleed resistor draws its current through both leads of its group, which then reads low by as
much as its two neighbours together read high. Neither changes the sum of the channels, as a weld
or a cell would.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....fmu._common import Floats
from .._common import Indices, Mask, Notes, duration_text, listed, middle, row_medians, runs
from .._results import Alert
from ._jumps import Jumps

_MISMATCH = 0.2
"""Of the largest jump in a pattern: how far its sum may be from zero."""
_MOST_BLEED_V = 0.15
"""In one lead: 150 mA through 1 ohm of wire, fuse and connector."""
_ERRATIC_V = 0.05
_MOST_RESISTANCE = 4.0
"""Over its neighbours'. A larger step, or one the other way, is no response to the load."""
_ERRATIC_TIMES, _ERRATIC_ROWS = 4, 300
"""So many jumps away within so many rows are more than stray spikes."""
_TRUSTED_ROWS = 30
"""Between two jumps, fewer readings than this cannot be shown to be true."""


@dataclass
class _Patterns:
    """``leads`` has the lower channel of each loose lead, and ``bleeds`` each bled channel's jumps:
    by step, the rise of its neighbours."""

    leads: set[int] = field(default_factory=set)
    bleeds: dict[int, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, step: int, sizes: Floats, limit: float, cells: float) -> None:
        """Sort the jumps of one step, of which neighbouring ones make a pattern."""
        moved = np.abs(sizes) > max(limit / 2, _MISMATCH * np.abs(sizes).max())
        for first, stop in zip(*(edge.tolist() for edge in runs(moved)), strict=True):
            run = sizes[first:stop]
            if run.size < 2 or (largest := np.abs(run).max()) < limit:
                continue
            if abs(total := run.sum()) > _MISMATCH * largest:
                # The outer lead of a string has no further channel to show in.
                if first == 0 and abs(total - run[0] / 2) < _MISMATCH / 2 * largest:
                    run, first = np.append(-total, run), -1
                elif stop == sizes.size and abs(total - run[-1] / 2) < _MISMATCH / 2 * largest:
                    run = np.append(run, -total)
                else:
                    continue
            if run.size == 2:
                self.leads.add(first)
                continue
            # The pattern is the second difference of the drops in the leads of the bled groups.
            drops = (np.cumsum(np.cumsum(run))[:-2] + np.cumsum(np.cumsum(run[::-1]))[-3::-1]) / 2
            signs = np.sign(drops) * (np.abs(drops) > np.abs(drops).max() / 2)
            if not (shape := np.diff(np.pad(signs, 2), 2)).any():
                continue
            drop = float(shape @ run / (shape @ shape))
            if drop < _MOST_BLEED_V * cells and np.abs(run - drop * shape).max() < 0.35 * drop:
                for k in np.flatnonzero(signs).tolist():
                    self.bleeds[first + 1 + k][step] = drop * signs[k]


def _patterns(jumps: Jumps) -> _Patterns:
    found, steps, sizes = _Patterns(), jumps.steps, jumps.sizes
    limit = jumps.limit[steps]
    if len(sizes) > 3:  # where most channels move, they take the median along, but not the mean
        centred = sizes - sizes.mean(axis=0)
        still = [(np.abs(x) < limit / 4).sum(axis=0) for x in (centred, sizes)]
        sizes = np.where(still[0] > still[1], centred, sizes)
    opposed = np.flatnonzero((sizes[1:] * sizes[:-1] < -((limit / 2) ** 2)).any(axis=0))
    if not opposed.size:
        return found
    steps, sizes, limit = steps[opposed], sizes[:, opposed], limit[opposed]
    # Groups also part at a knee, and close up after it, but over several rows.
    before, after = (jumps.at((steps + k).clip(0, jumps.common.size - 1)) for k in (-1, 1))
    gradual = (np.fmax(before / sizes, after / sizes) > 0.25) & (np.abs(sizes) > limit)
    for k in np.flatnonzero(~gradual.any(axis=0)).tolist():
        found.add(int(steps[k]), sizes[:, k], float(limit[k]), jumps.cells)
    return found


def _measured(
    residuals: Floats, switch: Floats, steps: list[int], pattern: Floats, noise_V: float
) -> Floats:
    """What a bleed resistor adds to its channels, from four rows on each side of these steps."""
    reach = np.arange(-3, 4)
    near = (np.array(steps)[:, None] + reach).clip(0, switch.size - 1)
    misses = residuals[:, near] - pattern[:, None, None] * switch[near]
    excess = np.median(misses @ (1 - np.abs(reach) / 4) * switch[steps], axis=1)
    excess -= excess.mean() if pattern.size == 3 else 0
    if np.abs(excess).max() > noise_V / 4:  # its two leads differ
        return np.asarray(pattern + excess)
    return np.asarray(pattern * (1 + pattern @ excess / (pattern @ pattern)))


@dataclass(frozen=True, eq=False)
class _Harness:
    """``groups`` starts as the readings, and each channel that is changed is replaced in it."""

    time: Floats
    groups: dict[str, Floats]
    jumps: Jumps

    def name(self, channel: int) -> str:
        return list(self.groups)[channel]

    def subtract(self, channel: int, error: Floats) -> None:
        readings = self.groups[self.name(channel)].copy()
        readings[self.jumps.rows] -= error
        self.groups[self.name(channel)] = readings

    def blank(self, channels: list[int], steps: Indices, level: Floats, least_V: float) -> float:
        """Blank the readings between these jumps, but for long stretches at the true ``level``.

        Gives the time of the first that is false.
        """
        edges = np.concatenate(([0], steps + 1, [level.size]))
        known = np.isfinite(level)
        total, count = (np.add.reduceat(x, edges[:-1]) for x in (np.where(known, level, 0), known))
        means = np.where(count > 0, total / np.maximum(count, 1), np.inf)
        nearest = means[np.abs(means).argmin()]
        # Groups do differ, so the log is taken to begin sound unless it plainly does not.
        true = nearest if abs(means[0]) > 3 * abs(nearest) + least_V / 2 else means[0]
        short = np.diff(edges) < _TRUSTED_ROWS
        short[[0, -1]] = False
        false = short | (np.abs(means - true) > least_V / 2)
        for channel in channels:
            self.subtract(channel, np.repeat(np.where(false, np.nan, 0), np.diff(edges)))
        return float(self.time[self.jumps.rows[edges[false.argmax() if false.any() else 1]]])

    def loose_lead(self, lower: int) -> Alert:
        jumps, pair = self.jumps, [lower, lower + 1]
        one, other = map(jumps.of, pair)
        level = jumps.readings(jumps.channels[lower] - jumps.channels[lower + 1]) / 2
        # Many jumps bend the gains, which then leave residuals where nothing moves.
        size = np.fmin(np.abs(one - other) / 2, np.abs(np.diff(level)))
        # Once the lead is known to be loose, a smaller jump counts under a changing load too.
        least = np.clip(0.75 * jumps.limit, size.max() / 20, max(jumps.noise_V, size.max() / 4))
        steps = np.flatnonzero((size > least) & (one * other < 0))
        steps = steps if steps.size else np.array([size.argmax()])
        start = self.blank(pair, steps, level, size[steps].min())
        names = self.name(lower), self.name(lower + 1)
        message = (
            f"{names[0]} and {names[1]} jump by equal and opposite amounts of up to "
            f"{1e3 * size[steps].max():.0f} mV from {start:.0f} s on, and their sum does not; "
            "check the sense lead that they share."
        )
        return Alert(names[0], "sense lead", start, message, names)

    def erratic(self, channel: int, top_V: float) -> Alert | None:
        jumps, least_V = self.jumps, _ERRATIC_V * self.jumps.cells
        own, residual = jumps.readings(jumps.channels[channel]), jumps.of(channel)
        steps = np.flatnonzero(np.abs(residual) > np.maximum(jumps.limit, least_V))
        beside = [k for k in range(channel - 3, channel + 4) if 0 <= k < len(jumps.channels)]
        others = [jumps.readings(jumps.channels[k]) for k in beside if k != channel]
        level = own - row_medians(others)
        before, after = level[steps] - middle(level), level[steps + 1] - middle(level)
        # Zeros and markers have their own alerts, and a block of channels jumps with its logger.
        away = (np.abs(after) > 3 * np.abs(before)) & (np.abs(after - before) > least_V)
        away &= (own[steps + 1] > 0.02 * top_V) & (np.abs(after) < top_V / 2)
        response = (own[steps + 1] - own[steps]) * np.where(jumps.common[steps] < 0, -1, 1)
        away &= (response < -least_V / 2) | (
            response > _MOST_RESISTANCE * jumps.activity[steps] + least_V / 2
        )
        leaving, span = steps[away], _ERRATIC_TIMES - 1
        if not np.any(leaving[span:] - leaving[:-span] < _ERRATIC_ROWS):
            return None
        # A jump at a change of load may pass for its response, so each takes its neighbours along.
        doubtful = np.convolve(np.abs(residual) > jumps.limit, np.ones(5), "same")
        self.blank([channel], np.flatnonzero(doubtful), level, least_V)
        start = float(self.time[jumps.rows[leaving[0] + 1]])
        name, worst = self.name(channel), after[away][np.abs(after[away]).argmax()]
        message = (
            f"{name} jumps away from its neighbours and back {leaving.size} times from "
            f"{start:.0f} s on, and reads up to {1e3 * abs(worst):.0f} mV "
            f"{'high' if worst > 0 else 'low'}, which the load does not explain; "
            "check its sense leads and its input."
        )
        return Alert(name, "erratic", start, message)

    def bleed(self, channel: int, seen: dict[int, float], shared: set[int]) -> tuple[Mask, float]:
        """Take a bleed resistor's drop out of three channels. Gives its rows and its drop."""
        jumps, drop = self.jumps, float(np.median(np.abs(list(seen.values()))))
        near = [k for k in range(channel - 1, channel + 2) if 0 <= k < len(jumps.channels)]
        pattern = drop * np.where(np.array(near) == channel, -2.0, 1.0)
        residuals = np.stack([jumps.of(k) for k in near])
        # Once its size is known, a switching shows under a changing load too.
        switch = (pattern @ residuals / (pattern @ pattern)).round().clip(-1, 1)
        switch[np.abs(residuals - np.outer(pattern, switch)).max(axis=0) > 0.75 * drop] = 0
        switch[[*shared, *jumps.breaks]] = 0
        switch[list(seen)] = np.sign(list(seen.values()))
        if alone := [step for step in np.flatnonzero(switch).tolist() if step not in shared]:
            pattern = _measured(residuals, switch, alone, pattern, jumps.noise_V)
        state = np.zeros(jumps.rows.size)
        for first, stop in pairwise([0, *(jumps.breaks + 1).tolist(), state.size]):
            if (steps := first + np.flatnonzero(switch[first : stop - 1])).size:
                # Where it switches the same way twice, a switching between them went unseen.
                began = np.append(-switch[steps[0]], switch[steps])
                ended = np.append(switch[steps], -switch[steps[-1]])
                on = np.where(began == ended, np.nan, began > 0)
                state[first:stop] = np.repeat(on, np.diff([first, *(steps + 1), stop]))
        for k, error_V in zip(near, pattern, strict=True):
            self.subtract(k, error_V * state)
        return state != 0, float(-pattern.min())

    def balancer(self, bleeds: dict[int, dict[int, float]]) -> str:
        rows, largest_V = np.zeros(self.jumps.rows.size, dtype=bool), 0.0
        for channel, seen in bleeds.items():
            near = (channel + k for k in (-2, -1, 1, 2))
            on, drop_V = self.bleed(channel, seen, {s for k in near for s in bleeds.get(k, ())})
            rows, largest_V = rows | on, max(largest_V, drop_V)
        time, (starts, stops) = self.jumps.readings(self.time), runs(rows)
        length_s = np.sum(time[stops.clip(max=time.size - 1)] - time[starts])
        return (
            f"a balancer bleeds {listed(map(self.name, sorted(bleeds)), 6)} for "
            f"{duration_text(length_s)} from {time[starts[0]]:.0f} s: a bled group reads up to "
            f"{1e3 * largest_V:.0f} mV low and its neighbours high, which was corrected"
        )


def screen_wiring(
    time: Floats, groups: dict[str, Floats], jumps: Jumps, top_V: float, notes: Notes
) -> Iterator[Alert]:
    """Alerts for loose leads and erratic channels, whose false readings become NaN in ``groups``.

    What a balancer adds to the readings is taken out of them.
    """
    if not jumps.steps.size:
        return
    harness, found = _Harness(time, groups, jumps), _patterns(jumps)
    # A pattern with one channel under the limit looks like the other kind.
    leads = {k for k in found.leads if not {k, k + 1} & found.bleeds.keys()}
    yield from map(harness.loose_lead, sorted(leads))
    if found.bleeds:
        notes.warnings.append(harness.balancer(found.bleeds))
    counts = (np.abs(jumps.sizes) > _ERRATIC_V * jumps.cells).sum(axis=1)
    explained = leads | {k + 1 for k in leads} | found.bleeds.keys()
    for channel in np.flatnonzero(counts >= _ERRATIC_TIMES).tolist():
        if channel not in explained and (alert := harness.erratic(channel, top_V)):
            yield alert
