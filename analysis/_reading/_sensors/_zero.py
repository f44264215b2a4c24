"""Tells an offset of the current's sensor from a real standby load, by the voltage at idle.

A real load drains the cells, so their voltage drifts as it does under any load, only slower.
"""

from dataclasses import dataclass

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
        drift, noise = drift - 0.75 * fading, np.hypot(noise, 0.75 * fading)
        expected = self.slope(first, stop) * abs(self.level_A)
        # The OCV is steeper at its ends than near them, so a faster drift is a load as well.
        doubt = np.hypot(noise, 0.3 * expected)
        as_offset = -0.5 * (max(drift, 0) / noise) ** 2
        as_load = -0.5 * (max(expected - drift, 0) / doubt) ** 2
        return float(as_offset - as_load)


def idle_current(steps: Steps, voltage: Floats) -> Idle | None:
    """None if the current reads zero at rest, or if the log has no stretch that could be one."""
    time, current = steps.time, steps.current
    sample = thin(current, 5000)
    load_A = float(np.abs(sample[np.abs(sample) > _MOST * steps.peak_A]).mean())
    faint = np.abs(current) < 2 * _MOST * load_A
    faint[steps.breaks] = False
    starts, stops = runs(faint)
    rested = np.isin(starts, np.append(0, steps.breaks + 1))
    lengths = time[stops - 1] - time[starts]
    long = (stops - starts >= _FEWEST_ROWS) & (lengths >= np.where(rested, _SHORTEST_S, _SETTLED_S))
    chosen = np.flatnonzero(long)[np.argsort(-lengths[long])][:_MOST_STRETCHES].tolist()
    levels = np.array([middle(current[starts[k] : stops[k]]) for k in chosen])
    if not chosen or not _LEAST < abs(level := levels[np.abs(levels).argmin()]) / load_A < _MOST:
        return None
    stretches = []
    for k in chosen:
        noise = robust_sigma(steps.amperes[starts[k] : stops[k] - 1]) / 2**0.5
        steady = np.abs(current[starts[k] : stops[k]] - level) <= max(0.2 * abs(level), 4 * noise)
        a, b = runs(steady)
        if a.size and noise < abs(level):
            first, stop = starts[k] + np.array([a, b])[:, (b - a).argmax()]
            alone = bool(rested[k] and first == starts[k])
            if time[stop - 1] - time[first] >= (_SHORTEST_S if alone else _SETTLED_S):
                stretches.append((int(first), int(stop), alone))
    idle = np.concatenate([current[a:b] for a, b, _ in stretches] or [current[:0]])
    # A sensor that reads zero for long has no offset.
    if not idle.size or np.count_nonzero(current == 0) > max(_FEWEST_ROWS, 0.3 * idle.size):
        return None
    level = float(idle[0] if np.ptp(idle) == 0 else idle.mean())
    intervals = np.diff(time, prepend=time[0])
    intervals[steps.breaks + 1] = 0
    log = _Log(steps, voltage, np.cumsum((current - level) * intervals), level)
    evidence = sum(log.evidence(*stretch) for stretch in stretches)
    changes = np.abs(thin(steps.amperes, 5000))[np.abs(thin(current[1:], 5000)) > _MOST * load_A]
    brief = abs(level) * sum(time[b - 1] - time[a] for a, b, _ in stretches) < 0.05 * np.ptp(
        log.charge
    )
    bench = brief and np.mean(changes < 0.02 * load_A) > 0.8
    # No standby load charges a battery.
    return Idle(level, evidence + (_PRIOR if bench or level > 0 else -_PRIOR), evidence)
