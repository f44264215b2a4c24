"""Tells an offset of the current's sensor from a real standby load, by the voltage at idle.

A real load drains the cells, so their voltage drifts as it does under any load, only slower.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....fmu._common import Floats
from ..._signal import robust_sigma
from .._common import middle, runs, thin
from ._edges import Steps

_LEAST, _MOST = 0.01, 0.1
"""Of the mean load. A smaller offset moves no verdict, and a larger one is no working sensor's."""
_FEWEST_ROWS = 6
_SHORTEST_S, _SETTLED_S = 50.0, 300.0
"""An idle stretch at the start of a log, and after a load."""
_MOST_STRETCHES = 40
_SLOPE_SPAN = 0.02, 0.08
"""Of the range of charge: the part of the nearest load that gives the slope of the OCV. What lies
nearer still is bent by polarisation."""
_PRIOR = 1.5
"""Log odds for an offset on a test bench, which has no standby load, and against one in service."""


@dataclass(frozen=True)
class Idle:
    """The current at idle, and the log odds that it is an offset: in all, and by the voltage."""

    level_A: float
    log_odds: float
    evidence: float


class _Stretch(NamedTuple):
    """Rows at idle. They are ``rested`` if no load comes before them in the log."""

    first: int
    stop: int
    rested: bool


def _log_density(x: float, mean: float, deviation: float) -> float:
    return float(-0.5 * ((x - mean) / deviation) ** 2 - np.log(deviation))


def _line(x: Floats, y: Floats) -> tuple[float, Floats]:
    """The slope of a regression, and its residuals."""
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x)) if x.any() else 0.0
    return slope, y - slope * x


@dataclass(frozen=True, eq=False)
class _Log:
    steps: Steps
    voltage: Floats
    charge: Floats
    level_A: float

    def slope(self, first: int, stop: int) -> float:
        """Volts per coulomb, under the load that follows these rows, or else the one before."""
        size, span = self.charge.size, np.ptp(self.charge)
        breaks = np.concatenate(([0], self.steps.breaks + 1, [size]))
        session = np.searchsorted(breaks, first, side="right")
        for rows in (np.arange(stop, breaks[session]), np.arange(breaks[session - 1], first)[::-1]):
            reached = np.maximum.accumulate(np.abs(self.charge[rows] - self.charge[rows[:1]]))
            near, far = np.searchsorted(reached, span * np.array(_SLOPE_SPAN))
            rows = rows[near:far][np.isfinite(self.voltage[rows[near:far]])]
            if rows.size >= _FEWEST_ROWS:
                # A changing load moves the voltage too, which is taken out first.
                current = self.steps.current[rows]
                charge, voltage = (_line(current, x[rows])[1] for x in (self.charge, self.voltage))
                return max(_line(charge, voltage)[0], 0)
        return 0.0

    def evidence(self, first: int, stop: int, rested: bool) -> float:
        """The log likelihood ratio of an offset to a load, from one idle stretch."""
        rows = first + np.flatnonzero(np.isfinite(self.voltage[first:stop]))
        time, voltage = self.steps.time[rows], self.voltage[rows] * np.sign(self.level_A)
        if rows.size < _FEWEST_ROWS * (1 if rested else 3):
            return 0.0
        parts = [slice(None)] if rested else np.array_split(np.arange(rows.size), 3)[1:]
        (drift, residuals), late = _line(time[parts[-1]], voltage[parts[-1]]), time[parts[-1]]
        if not (length := np.ptp(late)):
            return 0.0
        # Rounding hides a drift however many rows there are, and so does a change of temperature.
        noise = residuals.std() / late.std() / (late.size - 2) ** 0.5
        noise = np.hypot(noise, self.steps.quantum_V / 2 / length) + 2e-8 * abs(voltage[0])
        # Relaxation fades. If it goes with the logarithm of time, 1.5 times its fading is left.
        fading = _line(time[parts[0]], voltage[parts[0]])[0] - drift
        drift, noise = max(drift - 0.75 * fading, 0), np.hypot(noise, 0.75 * fading)
        if not rested:  # its slowest part barely fades, but is no larger than the part before
            elapsed = time - time[0]
            early = np.interp(elapsed[-1] * np.array([1 / 30, 1 / 3]), elapsed, voltage)
            relaxed = early[1] - early[0] - 0.3 * drift * elapsed[-1]
            noise = np.hypot(noise, 0.3 * relaxed / elapsed[-1])
        expected = self.slope(first, stop) * abs(self.level_A)
        # The OCV is steeper at its ends than near them, so a load may well give a faster drift.
        as_load = [
            np.log(0.7) + _log_density(drift, expected, np.hypot(noise, 0.3 * expected)),
            np.log(0.3) + _log_density(drift, 2 * expected, 2 * (expected + noise)),
        ]
        return float(_log_density(drift, 0, noise) - np.logaddexp(*as_load))


def _is_flat(current: Floats, noise_A: float) -> bool:
    """False for the foot of a ramp, such as a solar charge at dawn."""
    means = np.array([part.mean() for part in np.array_split(current, 3)])
    return bool(np.ptp(means) < 0.03 * abs(means[1]) + 7 * noise_A / current.size**0.5)


def _stretches(steps: Steps, load_A: float) -> list[_Stretch]:
    """The longest in which the current holds its level nearest to zero, unless that is zero."""
    time, current = steps.time, steps.current
    faint = np.abs(current) < 2 * _MOST * load_A
    faint[steps.breaks] = False
    sessions = {0, *(steps.breaks + 1).tolist()}

    def lasts(first: int, stop: int) -> bool:
        least_s = _SHORTEST_S if first in sessions else _SETTLED_S
        return bool(stop - first >= _FEWEST_ROWS and time[stop - 1] - time[first] >= least_s)

    starts, stops = runs(faint)
    longest = np.argsort(time[starts] - time[stops - 1])[:_MOST_STRETCHES]
    spans = [
        x for x in zip(starts[longest].tolist(), stops[longest].tolist(), strict=True) if lasts(*x)
    ]
    # A faint load, or the tail of a charge, may adjoin a rest.
    parts = (slice(_FEWEST_ROWS), slice(None), slice(-_FEWEST_ROWS, None))
    levels = {middle(current[a:b][part]) for a, b in spans for part in parts}
    for level in sorted(levels, key=abs)[:3]:
        if not _LEAST < abs(level) / load_A < _MOST:
            break
        found = []
        for first, stop in spans:
            noise = robust_sigma(steps.amperes[first : stop - 1]) / 2**0.5
            a, b = runs(np.abs(current[first:stop] - level) <= max(0.2 * abs(level), 4 * noise))
            if a.size and noise < abs(level):
                start, end = (first + int(x[(b - a).argmax()]) for x in (a, b))
                if lasts(start, end) and _is_flat(current[start:end], noise):
                    found.append(_Stretch(start, end, start in sessions))
        if found:
            return found
    return []


def idle_current(steps: Steps, voltage: Floats) -> Idle | None:
    """None if the current reads zero at rest, or if the log has no stretch that could be one."""
    time, current = steps.time, steps.current
    sample = np.abs(thin(current, 5000))
    loads = sample[sample > _MOST * steps.peak_A]
    load_A = float(loads.mean()) if loads.size else steps.peak_A
    if not (stretches := _stretches(steps, load_A)):
        return None
    idle = np.concatenate([current[a:b] for a, b, _ in stretches])
    # A sensor that reads zero for long has no offset.
    if np.count_nonzero(current == 0) > max(_FEWEST_ROWS, 0.3 * idle.size):
        return None
    level = float(idle[0] if np.ptp(idle) == 0 else idle.mean())
    intervals = np.diff(time, prepend=time[0])
    intervals[steps.breaks + 1] = 0
    log = _Log(steps, voltage, np.cumsum((current - level) * intervals), level)
    evidence = sum(log.evidence(*stretch) for stretch in stretches)
    # An offset shows at every rest. What is seen just once may be a stage of a load.
    sessions = min(steps.breaks.size + 1, _MOST_STRETCHES / 2)
    first_rows = current[np.append(0, steps.breaks + 1)]
    sightings = (
        np.sum(np.abs(first_rows / level - 1) < 0.1) + sum(not x.rested for x in stretches) / 2
    )
    if sightings < 0.6 * sessions:
        # Each session that lacks it counts against it.
        return Idle(level, evidence - _PRIOR * max(sessions - float(sightings), 1), evidence)
    if level > 0:  # no standby load charges a battery
        return Idle(level, evidence + 2 * _PRIOR, evidence)
    # A bench holds its loads steady, and rests too briefly for an idle current to add up.
    changes = np.abs(thin(steps.amperes, 5000))[np.abs(thin(current[1:], 5000)) > _MOST * load_A]
    drawn = abs(level) * sum(time[b - 1] - time[a] for a, b, _ in stretches)
    bench = drawn < 0.02 * np.ptp(log.charge) and np.mean(changes < 0.02 * load_A) > 0.8
    return Idle(level, evidence + (_PRIOR if bench else -_PRIOR), evidence)
