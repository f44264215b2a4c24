"""Finds the dV/dQ peak of a discharge and measures its shape, or says why there is none."""

from dataclasses import dataclass
from math import isfinite
from typing import TypeAlias

import numpy as np

from ..fmu._chemistry import Floats
from ..fmu._errors import InputError
from ._curves import Curve, smoother
from ._resampling import GRID, POINTS
from ._skewness import Skew, skewness

Window: TypeAlias = tuple[float, float]

PAPER_WINDOW_V = (3.7, 3.9)
_SEARCHED = ((0.25, 0.6), (0.12, 0.6))
"""Shares of the discharge to search, in turn. Graphite's half-full step lies in the first."""
_LEAST_PROMINENCE = 0.05
"""Of the height. A smaller rise is a shoulder."""
_LEAST_ERRORS = 7.0
"""Noise alone rises about five standard errors from its lowest point to its highest."""
_NARROWEST = 0.02
_REPLICATES = 24


@dataclass(frozen=True)
class Peak:
    """Shape of one dV/dQ peak.

    Attributes
    ----------
    voltage_V, charge_Ah : float
        Where its top lies.
    height_V_per_Ah, height_error_V_per_Ah : float
        Its top above zero, and the standard error of that from noise.
    width_Ah : float
        Its width halfway between its top and the higher of the valleys beside it.
    skewness, skewness_error : float or None
        Over charge, by Algorithm 1 of Wong et al. (2024), and the standard error from noise.
        None where the algorithm's fit fails, as ``notes`` then says.
    window_V : tuple of float
        The voltages between which the skewness was measured.
    smoothing_Ah, capacity_Ah : float
        Those of the curve.
    notes : tuple of str
        What to know before relying on the numbers.
    """

    voltage_V: float
    charge_Ah: float
    height_V_per_Ah: float
    height_error_V_per_Ah: float
    width_Ah: float
    skewness: float | None
    skewness_error: float | None
    window_V: Window
    smoothing_Ah: float
    capacity_Ah: float
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class NoPeak:
    """Why a curve has no peak to measure."""

    reason: str


@dataclass(frozen=True)
class _Maximum:
    """A local maximum. ``left`` and ``right`` are fractional indices at half its prominence."""

    top: int
    prominence: float
    left: float
    right: float

    @property
    def width(self) -> float:
        return (self.right - self.left) / POINTS


def check_window(window_V: Window) -> Window:
    """Return the window as two floats, or refuse it."""
    try:
        low, high = map(float, window_V)
    except (TypeError, ValueError) as error:
        raise InputError(f"the window must be two voltages, not {window_V!r}") from error
    if not (isfinite(low) and isfinite(high) and low < high):
        raise InputError(f"the window must be two voltages, the lower first, not {low:g} {high:g}")
    return low, high


def find_peak(curve: Curve, window_V: Window | None = None) -> Peak | NoPeak:
    """Measure the most prominent dV/dQ peak in a window, or the one at mid-to-high charge.

    Parameters
    ----------
    curve : Curve
        From `differentiate`.
    window_V : tuple of float, optional
        Lowest and highest voltage. By default the peak is sought from 25 to 60 % of the
        discharge, and failing that from 12 %. It is then measured between 3.7 and 3.9 V if it
        lies there, as in Wong et al. (2024), and otherwise in a window around it.

    Returns
    -------
    Peak or NoPeak
        A shoulder, a ripple of noise and a glitch are each `NoPeak`, with the reason.

    Raises
    ------
    InputError
        If the window is not two rising voltages.
    """
    window = None if window_V is None else check_window(window_V)
    voltage = curve.voltage_V
    if voltage[-1] >= voltage[0]:
        return NoPeak("the voltage does not fall, so this is no discharge")
    if window is None:
        spans = [(round(first * POINTS), round(last * POINTS)) for first, last in _SEARCHED]
        first, last = _SEARCHED[-1]
        where = (
            f"from {first:.0%} to {last:.0%} of the discharge "
            f"({voltage[spans[-1][0]]:.3f} to {voltage[spans[-1][1]]:.3f} V)"
        )
    else:
        spans = [_span(voltage, window)]
        where = f"between {window[0]:g} and {window[1]:g} V"
        if window[0] >= voltage.max() or window[1] <= voltage.min():
            return NoPeak(f"the discharge, {voltage[0]:.3f} to {voltage[-1]:.3f} V, is not {where}")

    maxima = _maxima(curve, *spans[-1])
    objections = [_objection(curve, maximum) for maximum in maxima]
    peaks = [maximum for maximum, why in zip(maxima, objections, strict=True) if why is None]
    for start, stop in spans:
        for peak in peaks:
            if start <= peak.top < stop:
                return _measure(curve, peak, window, [p for p in peaks if p is not peak])
    if not maxima:
        return NoPeak(f"dV/dQ has no local maximum {where}")
    return NoPeak(
        f"{where}, the best maximum is at {voltage[maxima[0].top]:.3f} V: {objections[0]}"
    )


def _span(voltage: Floats, window: Window) -> tuple[int, int]:
    """Start and stop of the window. Counting, unlike searching, is not misled by a ripple."""
    return int(np.count_nonzero(voltage > window[1])), int(np.count_nonzero(voltage >= window[0]))


def _maxima(curve: Curve, start: int, stop: int) -> list[_Maximum]:
    """The local maxima in a span, most prominent first. Prominence looks beyond the span.

    This is scipy.signal.find_peaks, whose import alone takes as long as a thousand calls of this.
    """
    # The filter rings beside the steep ends of a discharge, and would dig false valleys there.
    margin = round(1.5 * POINTS * curve.smoothing_Ah / curve.capacity_Ah)
    slope = curve.dvdq_V_per_Ah[margin : POINTS - margin]
    tops = 1 + np.flatnonzero((slope[1:-1] > slope[:-2]) & (slope[1:-1] >= slope[2:]))
    found = []
    for top in tops[(tops >= start - margin) & (tops < stop - margin)].tolist():
        sides = [_until_higher(side) for side in (slope[top::-1], slope[top:])]
        prominence = float(slope[top] - max(side.min() for side in sides))
        if prominence > 1e-6 * slope[top] > 0:
            left, right = (_distance_to(side, slope[top] - prominence / 2) for side in sides)
            found.append(
                _Maximum(top + margin, prominence, top + margin - left, top + margin + right)
            )
    return sorted(found, key=lambda maximum: -maximum.prominence)


def _until_higher(side: Floats) -> Floats:
    return side[: int((side > side[0]).argmax()) or None]


def _distance_to(side: Floats, level: float) -> float:
    past = int((side < level).argmax())
    return float(past - (level - side[past]) / (side[past - 1] - side[past]))


def _objection(curve: Curve, maximum: _Maximum) -> str | None:
    """Why this maximum is no peak, or None if it is one."""
    body = slice(int(maximum.left), int(maximum.right) + 2)
    width = maximum.width * curve.capacity_Ah
    gap, error = curve.gap_Ah[body].max(), curve.error_V_per_Ah[body].max()
    rise = maximum.prominence / curve.dvdq_V_per_Ah[maximum.top]
    if gap > max(width / 2.5, 1.5 * curve.capacity_Ah / POINTS):
        return f"samples {gap:.3g} Ah apart are too few to trace it"
    if maximum.prominence < _LEAST_ERRORS * error:
        return (
            f"it rises {maximum.prominence / error:.1f} standard errors, as noise can "
            f"(a peak needs {_LEAST_ERRORS:g})"
        )
    if rise < _LEAST_PROMINENCE:
        return f"it is a shoulder, rising {rise:.1%} (a peak needs {_LEAST_PROMINENCE:.0%})"
    if maximum.prominence * width < 1.5 * curve.resolution_V:
        return f"one of the log's {curve.resolution_V * 1e3:.3g} mV steps could have made it"
    if width < 0.9 * curve.smoothing_Ah and maximum.width < _NARROWEST:
        return "it is a jump in the voltage, narrower than the smoothing"
    return None


def _window_around(curve: Curve, peak: _Maximum) -> Window:
    """The paper's window if it holds the peak; else one as long, about a fifth of the charge."""
    start, stop = _span(curve.voltage_V, PAPER_WINDOW_V)
    if start <= peak.left and peak.right < stop and stop - start < 0.4 * POINTS:
        return PAPER_WINDOW_V
    reach = max(0.1, 1.5 * peak.width) * POINTS
    middle = (peak.left + peak.right) / 2
    low, high = np.interp([middle + reach, middle - reach], np.arange(POINTS), curve.voltage_V)
    return round(float(low), 3), round(float(high), 3)


def _measure(curve: Curve, peak: _Maximum, window: Window | None, others: list[_Maximum]) -> Peak:
    window = window or _window_around(curve, peak)
    before, top, after = curve.dvdq_V_per_Ah[peak.top - 1 : peak.top + 2].tolist()
    shift = (before - after) / (2 * (before - 2 * top + after))
    fall = (curve.voltage_V[peak.top - 1] - curve.voltage_V[peak.top + 1]) / 2
    skew, skew_error = _skew(curve, peak, window)
    width = peak.width * curve.capacity_Ah

    notes = [f"there is another peak at {curve.voltage_V[other.top]:.3f} V" for other in others]
    if skew is None:
        notes.append("no skewness: the voltage in the window does not fit a step on a parabola")
    elif skew.clipped:
        notes.append("the window cuts into the peak, which biases the skewness")
    if width < 1.5 * curve.smoothing_Ah:
        notes.append("the smoothing is nearly as wide as the peak, and lowers it")
    return Peak(
        voltage_V=float(curve.voltage_V[peak.top] - shift * fall),
        charge_Ah=float(curve.charge_Ah[peak.top] + shift * curve.capacity_Ah / POINTS),
        height_V_per_Ah=top - (before - after) * shift / 4,
        height_error_V_per_Ah=float(curve.error_V_per_Ah[peak.top]),
        width_Ah=width,
        skewness=None if skew is None else skew.value,
        skewness_error=skew_error,
        window_V=window,
        smoothing_Ah=curve.smoothing_Ah,
        capacity_Ah=curve.capacity_Ah,
        notes=tuple(notes),
    )


def _skew(curve: Curve, peak: _Maximum, window: Window) -> tuple[Skew | None, float | None]:
    """The skewness, and its standard error from measuring it again under fresh noise."""
    start, stop = _span(curve.voltage_V, window)
    if stop - start < 12 or not start <= peak.top < stop:
        return None, None
    share, top = GRID[start:stop], peak.top - start
    voltage = curve.voltage_V[start:stop]
    slope = curve.dvdq_V_per_Ah[start:stop] * curve.capacity_Ah
    skew = skewness(share, voltage, slope, top, peak.width)
    if skew is None:
        return None, None
    error = curve.error_V_per_Ah[start:stop] * curve.capacity_Ah
    if error[top] < 2e-4 * slope[top]:
        return skew, 0.0
    used = smoother(round(curve.smoothing_Ah / curve.capacity_Ah, 9))
    scale = error / used.slope_gain
    again = []
    for noise in np.random.default_rng(0).normal(
        size=(_REPLICATES, share.size + used.value.size - 1)
    ):
        noisy_voltage = voltage + scale * np.correlate(noise, used.value)
        noisy_slope = slope - scale * np.correlate(noise, used.slope)
        if replicate := skewness(share, noisy_voltage, noisy_slope, top, peak.width):
            again.append(replicate.value - skew.value)
    if len(again) < _REPLICATES / 2:
        return None, None
    return skew, float(np.sqrt(np.mean(np.square(again))))
