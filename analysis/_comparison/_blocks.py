"""Each group's charge, capacity and offset, from its mean difference over blocks of rows."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...fmu._common import Floats
from ._resistance import Resistances
from ._rows import FINEST_V, Rows
from ._typical import TypicalGroup

CHARGE, CAPACITY, RESISTANCE, OFFSET, DISTORTION = range(5)
"""The order of s, c, r, b and the RMS of what they leave unexplained."""

_BLOCKS = 40
_ITERATIONS = 5
_SLOPE_ERROR = 0.05
"""The smoother's slope errs by this much at best, and so does whatever it explains."""
_DITHER_V = 2e-4
"""The least noise of a channel before it is rounded."""
_KNEE_SLOPE_ERROR = 0.3
_KNEE_ERROR = 0.003
"""How closely the count of charge places a knee, over the stretch's range."""


@dataclass(frozen=True, eq=False)
class Blocks:
    """Means over blocks of rows. ``difference_V`` and ``rows`` have a group on each row."""

    typical: TypicalGroup
    charge_Ah: Floats
    loads: Floats
    ohmic_V: Floats
    polarisation_V: Floats
    difference_V: Floats
    rows: Floats
    rounding_V2: Floats

    @staticmethod
    def of(rows: Rows, typical: TypicalGroup, voltage_V: Floats, weight: Floats) -> "Blocks":
        """The blocks are short where the charge or the voltage moves fast."""
        level = np.interp(rows.charge_Ah, typical.charge_Ah, typical.tables[0])
        moved = np.abs(np.diff([np.arange(len(rows)), rows.charge_Ah, level], axis=1))
        along = np.cumsum((moved / (moved.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0))
        count = min(_BLOCKS, len(rows) // 3)
        first = np.unique(np.searchsorted(along, np.arange(count) / count))
        total = np.add.reduceat(weight, first)

        def mean(values: Floats) -> Floats:
            summed: Floats = np.add.reduceat(values.T * weight, first, axis=-1) / total
            return summed

        difference_V = rows.group_V - voltage_V[:, None]
        known = ~np.isnan(difference_V)
        share = mean(known.astype(float))
        return Blocks(
            typical,
            mean(rows.charge_Ah),
            mean(typical.loads).T,
            mean(rows.current_A) * typical.resistance_Ohm,
            mean(typical.polarisation_V),
            mean(np.where(known, difference_V, 0.0)) / share.clip(1e-9),
            total * share**4,
            _rounding(mean(voltage_V), mean(voltage_V**2), rows.resolution_V),
        )

    @property
    def from_middle_Ah(self) -> Floats:
        return self.charge_Ah - float(self.typical.charge_Ah.mean())

    def shifted(self, shifts: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row (s, c): the difference, its slope, and the variance of extrapolating."""
        grid = self.typical.charge_Ah
        level, slope = self.typical.voltage(self.charge_Ah, self.loads)
        charge = self.charge_Ah + shifts[:, :1] + shifts[:, 1:2] * self.from_middle_Ah
        own, own_slope = self.typical.voltage(charge, self.loads)
        beyond = np.maximum(np.maximum(grid[0] - charge, charge - grid[-1]), 0.0)
        return own - level, own_slope, (beyond * (0.1 * np.abs(own_slope) + slope.std())) ** 2


def _rounding(mean_V: Floats, mean_square_V2: Floats, step_V: float) -> Floats:
    """The variance that rounding leaves in each block's mean.

    A voltage that moves averages it out. At rest it stays, and the blocks at that level share it.
    """
    left = np.exp(-((2 * np.pi / step_V) ** 2) * (mean_square_V2 - mean_V**2 + _DITHER_V**2))
    sharing = (np.abs(np.subtract.outer(mean_V, mean_V)) < step_V / 2) @ left
    variance: Floats = step_V**2 / 12 * left * np.maximum(sharing, 1.0)
    return variance


def fit_blocks(blocks: Blocks, resistances: Resistances) -> tuple[Floats, Floats, Floats]:
    """By group: the five estimates, their covariance, and the difference at rest.

    Two more parameters are integrated out: a group's own excess of polarisation, and the part of
    its ohmic drop under a lasting load that the changes from row to row do not show.
    """
    typical, (groups, count) = blocks.typical, blocks.difference_V.shape
    linear = np.column_stack(
        [blocks.ohmic_V, np.ones(count), blocks.polarisation_V, blocks.ohmic_V]
    )
    mean, sd = _prior(typical, resistances)
    x = mean.copy()
    x[:, :2] = _starting_shifts(blocks, resistances.excess)
    noise, shape = np.full((groups, 1), 0.001**2), 1 + 3 / blocks.rows.clip(1e-12)
    jacobian = np.empty((groups, count, 6))
    jacobian[..., 2:] = linear
    typical_slope = np.abs(typical.voltage(blocks.charge_Ah, blocks.loads)[1])
    varying = blocks.difference_V - np.median(blocks.difference_V, axis=1, keepdims=True)
    for iteration in range(_ITERATIONS):
        last = iteration == _ITERATIONS - 1
        moved, slope, extrapolating = blocks.shifted(x)
        residual = blocks.difference_V - moved - x[:, 2:] @ linear.T
        jacobian[..., CHARGE], jacobian[..., CAPACITY] = slope, slope * blocks.from_middle_Ah
        steepest = maximum_filter1d(np.maximum(np.abs(slope), typical_slope), 3)
        knee = (steepest - typical.knee_V_per_Ah).clip(0)
        variance = noise * shape + blocks.rounding_V2 + extrapolating
        variance += (_SLOPE_ERROR * moved) ** 2
        variance += (_KNEE_ERROR * typical.swing_Ah * knee) ** 2
        variance += (_KNEE_SLOPE_ERROR * varying * knee / steepest.clip(1e-12)) ** 2
        weight = 1 / variance
        if iteration:
            weight *= 6 / (5 + residual**2 * weight).clip(6)
        if last:
            # The priors have kept the search from wandering. They must not bias its result.
            sd[:, [CHARGE, CAPACITY, OFFSET]] *= 10
            weight /= _correlation_length(residual * np.sqrt(weight))[:, None]
        weighted = (jacobian * weight[..., None]).transpose(0, 2, 1)
        covariance = np.linalg.inv(weighted @ jacobian + np.eye(6) / sd[:, None] ** 2)
        pull = (weighted @ residual[..., None])[..., 0] + (mean - x) / sd**2
        step = (covariance @ pull[..., None])[..., 0]
        x += step
        if not last:
            x[:, CAPACITY] = x[:, CAPACITY].clip(-0.6, 3.0)
        left = residual - (jacobian @ step[..., None])[..., 0]
        share = noise * shape / variance * (blocks.rows > 0.01)
        own = _robust_variance(left**2 / shape, share)
        noise = np.maximum(own, np.median(own))[:, None] + FINEST_V**2
    at_rest = blocks.difference_V - x[:, [2, 4, 5]] @ linear[:, [0, 2, 3]].T
    whole = np.zeros((groups, 5, 5))
    whole[:, :4, :4] = covariance[:, :4, :4]
    whole[:, DISTORTION, DISTORTION] = (np.median(own) + own / 4 + FINEST_V**2) * (
        0.06 + (4 / count) ** 2
    )
    calm = blocks.rows / (1 + ((blocks.ohmic_V + blocks.polarisation_V) / 0.02) ** 2)
    calm /= 1 + (knee / typical.knee_V_per_Ah) ** 4
    distortion = np.sqrt(own) - np.sqrt(np.median(own))
    rest = (calm * at_rest).sum(axis=1) / (calm.sum(axis=1) + 1e-300)
    return np.column_stack([x[:, :4], distortion]), whole, rest


def _robust_variance(squares: Floats, weight: Floats) -> Floats:
    """A few wild blocks, where a group meets a knee that the others never reach, count little."""
    freedom = (weight.sum(axis=1, keepdims=True) - 3).clip(1)
    scale = np.quantile(squares * weight, 0.75, axis=1, keepdims=True) + FINEST_V**2
    variance: Floats = (weight * np.minimum(squares, 6 * scale) / freedom).sum(axis=1)
    return variance


def _prior(typical: TypicalGroup, resistances: Resistances) -> tuple[Floats, Floats]:
    mean, sd = np.zeros((2, len(resistances.excess), 6))
    mean[:, RESISTANCE] = resistances.excess
    free = 0.03 + 0.7 * np.abs(resistances.excess) / (1 + resistances.variance / 0.01)
    sd[:, CHARGE], sd[:, CAPACITY], sd[:, OFFSET] = 0.1 / typical.usual_V_per_Ah, 0.2, 0.02
    sd[:, RESISTANCE], sd[:, 4], sd[:, 5] = np.sqrt(resistances.variance), 2 * free, free / 2
    return mean, sd


def _correlation_length(residual: Floats) -> Floats:
    """How many blocks make one independent one, were the residuals autoregressive."""
    lagged = (residual[:, 1:] * residual[:, :-1]).sum(axis=1) / ((residual**2).sum(axis=1) + 1e-12)
    correlation = np.maximum(lagged, np.median(lagged)).clip(0.0, 0.85)
    length: Floats = (1 + correlation) / (1 - correlation)
    return length


def _starting_shifts(blocks: Blocks, resistance: Floats) -> Floats:
    """The best s and c of a grid, for Gauss-Newton alone loses a group that lies far off."""
    shifts = np.array([0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.7]) * blocks.typical.swing_Ah
    s, c = np.meshgrid([0.0, *shifts, *-shifts], [0.0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])
    grid = np.column_stack([s.ravel(), c.ravel()])
    loaded = resistance[:, None] * (blocks.ohmic_V + blocks.polarisation_V / 2)
    target, start = blocks.difference_V - loaded, np.zeros((len(resistance), 2))
    far = np.flatnonzero(np.abs(target).max(axis=1) > 0.01)
    if len(far):
        moved, _, extrapolating = blocks.shifted(grid)
        variance = 0.004**2 + extrapolating + (2 * _SLOPE_ERROR * moved) ** 2
        cost = 3 * np.log1p((target[far, None] - moved) ** 2 / (5 * variance))
        cost = (cost + np.log(variance) / 2) * (blocks.rows[far, None] > 0.01)
        start[far] = grid[np.argmin(cost.sum(axis=2), axis=1)]
    return start
