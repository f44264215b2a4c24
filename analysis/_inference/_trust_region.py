"""Minimises a sum of squares within bounds, by Levenberg and Marquardt's method.

SciPy's ``least_squares`` stops when a step gains little, which also happens far from the minimum,
and only ever creeps up to a bound. This search stops when little is left to gain, and says so.
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats, SimulationError

_CORRECTIONS = 3
"""A Jacobian costs as much as several predictions, so a step is first bent to follow its valley."""
_POOR, _GOOD = 0.25, 0.75
"""Shares of its predicted gain, by which a step shrinks or widens the trust region."""
_SLOW_STEPS = 3


class Stop(Enum):
    """Why a search ended."""

    CONVERGED = "the linearised problem has less than the tolerance left to gain"
    STALLED = "steps gain less than the tolerance, although the linearised problem promises more"
    FAILED = "the model cannot be simulated any further downhill"
    OUT_OF_ITERATIONS = "the iterations were used up"


class Minimum(NamedTuple):
    """``decrement`` is what a further Gauss-Newton step would gain, were the problem linear."""

    point: Floats
    residual: Floats
    jacobian: Floats
    decrement: float
    gain: float
    iterations: int
    stop: Stop


class _Linearised:
    """The problem as it looks from one point, with the bounds on a step from there."""

    def __init__(self, residual: Floats, jacobian: Floats, low: Floats, high: Floats) -> None:
        self.residual, self.jacobian, self.low, self.high = residual, jacobian, low, high
        self.hessian, self.gradient = jacobian.T @ jacobian, residual @ jacobian
        self._spectra: dict[bytes, tuple[Floats, Floats]] = {}

    def gain(self, step: Floats) -> float:
        return -float(step @ (2 * self.gradient + self.hessian @ step))

    def step(self, radius: float, residual: Floats | None = None) -> Floats:
        """The best step within the radius, by an active set of bounds."""
        gradient = self.gradient if residual is None else residual @ self.jacobian
        step = np.zeros(gradient.size)
        free = np.where(gradient > 0, self.low < 0, self.high > 0)
        for _ in range(2 * step.size):
            held = np.where(free, 0, step)
            room = max(radius**2 - held @ held, 0) ** 0.5
            goal = held.copy()
            goal[free] = self._within(room, (gradient + self.hessian @ held)[free], free)
            inside = goal.clip(self.low, self.high)
            if (beyond := goal != inside).any():
                shares = (inside - step)[beyond] / (goal - step)[beyond]
                first = np.flatnonzero(beyond)[shares.argmin()]
                step += shares.min() * (goal - step)
                step[first], free[first] = inside[first], False
                continue
            step, slope = goal, gradient + self.hessian @ goal
            pulled = ~free & (step == 0) & np.where(slope > 0, self.low < 0, self.high > 0)
            if not pulled.any():
                break
            free |= pulled
        return step

    def _within(self, radius: float, gradient: Floats, free: NDArray[np.bool_]) -> Floats:
        """Newton's method finds the damping that keeps the step inside (Moré, 1978)."""
        if not (radius and gradient.any()):
            return 0 * gradient
        if free.tobytes() not in self._spectra:
            self._spectra[free.tobytes()] = np.linalg.eigh(self.hessian[np.ix_(free, free)])
        curvatures, axes = self._spectra[free.tobytes()]
        along, curvatures = gradient @ axes, np.maximum(curvatures, 1e-16 * curvatures[-1])
        while (length := np.linalg.norm(step := along / curvatures)) > 1.05 * radius:
            curvatures = (
                curvatures + (length / radius - 1) * length**2 / (step**2 / curvatures).sum()
            )
        return np.asarray(-axes @ step)


def minimise(
    residual_at: Callable[[Floats], Floats],
    jacobian_at: Callable[[Floats], Floats],
    start: Floats,
    bounds: tuple[Floats, Floats],
    tolerance: float,
    most_iterations: int,
) -> Minimum:
    """Search from ``start``. The problem should be about linear over a unit of each coordinate.

    ``tolerance`` is in chi-square, and grows with the reduced chi-square where that exceeds 1.
    Either function may raise `SimulationError`. That only rules out a trial point, but is passed
    on if it happens at the start.
    """
    radius = reach = start.size**0.5

    def linearised(point: Floats, residual: Floats) -> _Linearised:
        return _Linearised(residual, jacobian_at(point), bounds[0] - point, bounds[1] - point)

    point, here = start, linearised(start, residual_at(start))
    sums = [float(here.residual @ here.residual)]
    blocked = Stop.STALLED
    while True:
        enough = tolerance * max(sums[-1] / here.residual.size, 1)
        decrement = here.gain(here.step(reach))
        stop = None
        if decrement < enough:
            stop = Stop.CONVERGED
        elif len(sums) > _SLOW_STEPS and sums[-1 - _SLOW_STEPS] - sums[-1] < enough:
            stop = blocked
        elif len(sums) > most_iterations:
            stop = Stop.OUT_OF_ITERATIONS
        while stop is None:
            step = here.step(radius)
            promised, length = here.gain(step), float(np.linalg.norm(step))
            if promised < enough / 100:
                stop = blocked
                break
            try:
                reached, residual = _corrected(residual_at, point, here, step, radius, bounds)
                share = (sums[-1] - float(residual @ residual)) / promised
                if share > 0:
                    point, here = reached, linearised(reached, residual)
                    sums.append(float(residual @ residual))
            except SimulationError:
                share, blocked = 0.0, Stop.FAILED
            if not share > _POOR:
                radius = min(radius, length) / (2 if share > 0 else 4)
            elif share > _GOOD:
                radius = max(radius, 2 * length)
            if share > 0:
                break
        if stop is not None:
            progress = decrement, sums[0] - sums[-1], len(sums) - 1
            return Minimum(point, here.residual, here.jacobian, *progress, stop)


def _corrected(
    residual_at: Callable[[Floats], Floats],
    point: Floats,
    here: _Linearised,
    step: Floats,
    radius: float,
    bounds: tuple[Floats, Floats],
) -> tuple[Floats, Floats]:
    """Where a step ends, and the residual there, after second-order corrections that pay."""
    best = (point + step).clip(*bounds)
    residual = residual_at(best)
    for _ in range(_CORRECTIONS):
        before = residual @ residual
        # What the linearisation left out is taken to stay as it is nearby.
        shifted = residual - here.jacobian @ step
        step = here.step(radius, shifted)
        expected = shifted + here.jacobian @ step
        if before - expected @ expected < 0.1 * abs(here.residual @ here.residual - before):
            break
        try:
            trial = residual_at(moved := (point + step).clip(*bounds))
        except SimulationError:
            break
        if not trial @ trial < before:
            break
        best, residual = moved, trial
    return best, residual
