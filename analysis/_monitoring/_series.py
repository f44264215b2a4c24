"""The comparisons of a pack's stretches, on one axis of charge and in units of its capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fmu._common import Floats
from .._comparison import CAPACITY, CHARGE, CURVE_POINTS, OFFSET, RESISTANCE, Comparison

DAY_S = 86400.0
COMPONENTS = 5

_ALONG = np.linspace(-0.5, 0.5, CURVE_POINTS)
_LEVELS = 240
_SHARED_SLOPE_ERROR = 0.15
"""The relative error, in any one stretch, of the slope of the curve that they all share."""
_USUAL_WINDOW_V = ((2.9, 0.45), (3.42, 0.25), (np.inf, 0.7))
"""By the voltage in the middle of the range, what 85 % of the capacity spans: LTO, LFP, oxides."""


class Series:
    """Each array has the stretches on its first axis, in time order.

    Attributes
    ----------
    capacity_Ah : float
        A group's, roughly: the range of charge in the logs, scaled up by the voltage it spans.
    slope_V : float
        The curve's median slope, per unit of that capacity.
    resistance_Ohm : float
        The typical group's, as the median of the logs.
    depth : ndarray
        Of the middle of each stretch, below the top of the range, per unit of capacity.
    conductance : ndarray
        Of the typical group, over its median. It follows the temperature.
    slope_error : ndarray
        The relative standard deviation of each stretch's slope.
    """

    def __init__(self, comparisons: Sequence[Comparison]) -> None:
        self.comparisons = comparisons
        self.groups = len(comparisons[0].estimate)
        self.day = np.array([(each.start_s + each.end_s) / 2 for each in comparisons]) / DAY_S
        curves = np.array([each.curve_V for each in comparisons])
        swing = np.array([each.swing_Ah for each in comparisons])
        shared = _SharedCurve.of(np.sort(curves, axis=1), swing)
        middle = shared.middle_Ah(curves, swing)
        top, bottom = np.quantile(middle + swing / 2, 0.9), np.quantile(middle - swing / 2, 0.05)
        spanned = np.quantile(curves[:, -1], 0.9) - np.quantile(curves[:, 0], 0.05)
        window = next(span for below, span in _USUAL_WINDOW_V if np.median(curves) < below)
        covered = 0.85 * np.clip(spanned / window, 0.05, 1.0)
        self.capacity_Ah = float(max(top - bottom, np.quantile(swing, 0.9)) / covered)
        self.depth = (top - middle) / self.capacity_Ah
        slopes = np.abs(np.diff(curves, axis=1)) * (CURVE_POINTS - 1) / swing[:, None]
        self.slope_V = float(np.median(slopes[swing >= np.median(swing)]) * self.capacity_Ah)

        resistance = np.array([each.resistance_Ohm for each in comparisons])
        measured = resistance > 0
        self.resistance_Ohm = float(np.median(resistance[measured])) if measured.any() else 0.0
        conductance = np.where(measured, self.resistance_Ohm / resistance.clip(1e-12), 1.0)
        self.conductance = conductance.clip(1 / 3, 3.0)

        # A stretch that is short, noisy or short of rows has a poor slope of its own.
        misfit = np.std(shared.voltage(middle[:, None] + _ALONG * swing[:, None]) - curves, axis=1)
        noise = np.maximum(misfit, [each.error_V for each in comparisons])
        self._noise = noise / (np.ptp(curves, axis=1) + 1e-3)
        error = 0.03 + 3 * self._noise
        self.slope_error = np.minimum(error, _SHARED_SLOPE_ERROR)
        better = shared.slope(middle, np.maximum(swing, 0.06 * self.capacity_Ah))
        own = (curves[:, -1] - curves[:, 0]) / swing
        self._slope = np.copysign(np.maximum(np.abs(own), 0.05 * better + 1e-9), own)
        self._gain = 1 + (better / self._slope - 1) / (1 + (_SHARED_SLOPE_ERROR / error) ** 4)

    def of_group(self, group: int) -> tuple[Floats, Floats]:
        """A group's estimates and their covariances. NaN where it was not read."""
        unit = np.ones(COMPONENTS)
        unit[CHARGE] = 1 / self.capacity_Ah
        estimate = np.array([each.estimate[group] for each in self.comparisons], dtype=float)
        root = np.array([each.root[group] for each in self.comparisons], dtype=float)
        # Only the slope's changes tell charge from an offset, so its noise turns the one into the
        # other, and leaves the mean difference as it is.
        exchange = np.zeros_like(estimate)
        exchange[:, OFFSET] = self.rest_V(group) * np.minimum((30 * self._noise) ** 1.5, 4.0)
        exchange[:, CHARGE] = -exchange[:, OFFSET] / self._slope
        covariance = root @ root.transpose(0, 2, 1) + exchange[:, :, None] * exchange[:, None, :]
        return estimate * unit, covariance * np.outer(unit, unit)

    def rest_V(self, group: int) -> Floats:
        return np.array([each.rest_V[group] for each in self.comparisons], dtype=float)

    @cached_property
    def signature(self) -> Floats:
        """What a group's state does to each stretch's estimates.

        The state has the charge at the top of the range, so a small group is low at any depth. Its
        resistance is that of metal, which counts for more when warm cells have less.
        """
        signature = np.tile(np.eye(COMPONENTS), (len(self.day), 1, 1))
        signature[:, CHARGE, CAPACITY] = -self.depth
        signature[:, [CHARGE, CAPACITY]] *= self._gain[:, None, None]
        signature[:, RESISTANCE, RESISTANCE] = self.conductance
        return signature


@dataclass(frozen=True, eq=False)
class _SharedCurve:
    """The voltage over the charge, from the mean incremental capacity of all the stretches.

    Counting charge from log to log would not do: it drifts, and packs charge as loggers sleep.
    """

    charge_Ah: Floats
    voltage_V: Floats

    @staticmethod
    def of(curves_V: Floats, swing_Ah: Floats) -> "_SharedCurve":
        curves_V = curves_V + 1e-6 * _ALONG
        levels = np.unique(np.quantile(curves_V, np.linspace(0, 1, _LEVELS)))
        passed, weight = np.zeros((2, len(levels) - 1))
        for curve, swing in zip(curves_V, swing_Ah, strict=True):
            passed += swing * np.diff(np.interp(levels, curve, _ALONG * swing))
            weight += swing * np.diff(levels.clip(curve[0], curve[-1]))
        seen = weight > 0
        per_volt = np.interp(levels[1:], levels[1:][seen], passed[seen] / weight[seen])
        return _SharedCurve(np.concatenate([[0.0], np.cumsum(per_volt * np.diff(levels))]), levels)

    def voltage(self, charge_Ah: Floats) -> Floats:
        voltage: Floats = np.interp(charge_Ah, self.charge_Ah, self.voltage_V)
        return voltage

    def slope(self, middle_Ah: Floats, width_Ah: Floats) -> Floats:
        low, high = (
            (middle_Ah + side * width_Ah / 2).clip(0, self.charge_Ah[-1]) for side in (-1, 1)
        )
        slope: Floats = (self.voltage(high) - self.voltage(low)) / (high - low + 1e-12)
        return slope

    def middle_Ah(self, curves_V: Floats, swing_Ah: Floats) -> Floats:
        """Where each stretch lies on this curve, as its steep parts tell."""
        steepness = np.gradient(curves_V, axis=1) ** 2 + 1e-12
        implied = np.interp(curves_V, self.voltage_V, self.charge_Ah) - _ALONG * swing_Ah[:, None]
        middle: Floats = (implied * steepness).sum(axis=1) / steepness.sum(axis=1)
        return middle
