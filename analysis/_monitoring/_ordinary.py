"""What sound groups do: they differ from the start, follow the season and drift a little.

How much, and how far each stretch's estimates scatter beyond their own covariance, is learnt from
the pack itself. So is the movement that all groups share, which is that of their reference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats
from .._comparison import CAPACITY, CHARGE, DISTORTION, OFFSET, RESISTANCE
from .._inference import Regression
from ._series import COMPONENTS, Series

# Each of these is a standard deviation of the charge, capacity, resistance, offset and distortion.
_BASELINE = np.array([0.1, 0.1, 0.5, 0.01, 0.003])
_LEAST_DRIFT = np.array([0.003, 0.002, 0.012, 0.0005, 0.0002])
"""Over `_SEASON_DAYS`: a few kelvin between groups, on a fade of some per cent a year."""
_LEAST_SCATTER = np.array([0.0005, 0.0005, 0.003, 0.0002, 0.00005])
_SEASON_DAYS = 90.0

_DEGREES_OF_FREEDOM = 6.0
_ROUNDS = 4
_WHITENING = [RESISTANCE, CAPACITY, DISTORTION, CHARGE, OFFSET]
"""In this order the balancer's slow work on the charge costs the others no precision."""
MAD_TO_SD = 1.4826
SLOW_COLUMNS = slice(4 * COMPONENTS)
_DRIFT = slice(COMPONENTS, 2 * COMPONENTS)


@dataclass(frozen=True, eq=False)
class Track:
    """One group's estimates against the sound ones, in the stretches that count for it.

    ``design`` has the columns of a baseline, a linear drift, two slow waves and the operating
    point, and ``prior_sd`` what is ordinary for each.
    """

    stretch: NDArray[np.int64]
    day: Floats
    observed: Floats
    covariance: Floats
    signature: Floats
    slope_error: Floats
    slope_V: float
    design: Floats
    prior_sd: Floats

    @property
    def waves(self) -> Floats:
        """The four slow functions of time, at each sample."""
        return self.design[:, OFFSET, SLOW_COLUMNS][:, OFFSET::COMPONENTS]

    def precision(self, expected: Floats, residual: Floats | None = None) -> Floats:
        """The inverse covariance of each stretch's errors, given any ``residual`` of a fit.

        Errors grow with the ``expected`` difference, have Student's tails, and last for days.
        """
        charge, capacity, resistance, offset, distortion = np.abs(expected).T
        growing = np.empty_like(expected)
        growing[:, CHARGE] = self.slope_error * charge + 0.03 * capacity + 0.01 * resistance
        growing[:, CAPACITY] = self.slope_error * (capacity + 2 * charge) + 0.02 * resistance
        growing[:, RESISTANCE] = 0.04 * resistance + 0.2 * charge
        growing[:, OFFSET] = 0.02 * offset + 0.02 * self.slope_V * (charge + capacity)
        growing[:, DISTORTION] = 0.1 * distortion + 0.01 * (charge + capacity) + 0.002 * resistance
        covariance = self.covariance + growing[:, None] ** 2 * np.eye(COMPONENTS)
        ordered = covariance[:, _WHITENING][:, :, _WHITENING]
        whitener = np.linalg.inv(np.linalg.cholesky(ordered))[:, :, np.argsort(_WHITENING)]
        if residual is not None:
            whitener *= np.sqrt(_weights((whitener @ residual[..., None])[..., 0]))[..., None]
        precision: Floats = (whitener.transpose(0, 2, 1) @ whitener).astype(float)
        return precision

    def regression(self, precision: Floats) -> Regression:
        return Regression(self.observed, precision, self.design, self.prior_sd)


@dataclass(frozen=True, eq=False)
class Ordinary:
    """``common`` is by stretch, ``scatter`` and ``drift`` by component, ``first_day`` by group."""

    series: Series
    first_day: Sequence[float]
    common: Floats
    scatter: Floats
    drift: Floats

    def track(self, groups: Sequence[int], stretches: slice = slice(None)) -> Track | None:
        """That of one group, or of the mean of several. None if they were not read."""
        estimates, covariances = zip(*map(self.series.of_group, groups), strict=True)
        estimate, day = np.mean(estimates, axis=0), self.series.day
        since = max(self.first_day[group] for group in groups)
        stretch = np.arange(len(day))[stretches]
        stretch = stretch[~np.isnan(estimate[stretch, 0]) & (day[stretch] >= since)]
        if not len(stretch):
            return None
        signature = self.series.signature[stretch]
        design, seasons = _design(self.series, signature, stretch)
        drift = self.drift * seasons
        return Track(
            stretch,
            day[stretch],
            (estimate - self.common)[stretch],
            np.mean(covariances, axis=0)[stretch] + np.diag(self.scatter**2),
            signature,
            self.series.slope_error[stretch],
            self.series.slope_V,
            design,
            np.concatenate([_BASELINE, drift, drift / 3, drift / 6, [0.005, 0.05, 0.02, 0.002]]),
        )

    def tracks(self) -> Iterator[tuple[int, Track]]:
        for group in range(self.series.groups):
            if track := self.track([group]):
                yield group, track


def _weights(white: Floats) -> Floats:
    """For whitened residuals: less where they are too large, outlying or autocorrelated."""
    excess = np.maximum(MAD_TO_SD * np.median(np.abs(white), axis=0), 1.0) ** 2
    squares = (white**2 / excess).sum(axis=1, keepdims=True)
    weight = ((_DEGREES_OF_FREEDOM + COMPONENTS) / (_DEGREES_OF_FREEDOM + squares)).clip(max=1.0)
    white = white * np.sqrt(weight / excess)
    # The 5 holds the correlation near 0 until there are some days to measure it by.
    lagged = (white[1:] * white[:-1]).sum(axis=0) / ((white**2).sum(axis=0) + 5)
    correlation = lagged.clip(0.0, 0.85)
    weights: Floats = weight / excess * (1 - correlation) / (1 + correlation)
    return weights


def _design(series: Series, signature: Floats, stretch: NDArray[np.int64]) -> tuple[Floats, float]:
    day = series.day[stretch]
    span = max(float(np.ptp(day)), 1.0)
    along = (day - day[0]) / span
    waves = [np.ones_like(along), along, np.sin(np.pi * along), np.sin(2 * np.pi * along)]
    operating_point = np.zeros((len(day), COMPONENTS, 4))
    depth = series.depth[stretch] - np.median(series.depth)
    operating_point[:, CHARGE, 0] = depth
    operating_point[:, RESISTANCE, 1] = series.conductance[stretch] - 1
    operating_point[:, RESISTANCE, 2] = depth
    operating_point[:, OFFSET, 3] = depth
    columns = [signature * wave[:, None, None] for wave in waves]
    # A balancer moves charge within days, so a short history has not much less drift.
    return np.concatenate([*columns, operating_point], axis=2), (span / _SEASON_DAYS) ** 0.7


def learn_ordinary(series: Series, first_day: Sequence[float]) -> Ordinary | None:
    """Alternate between each group's slow course and what the groups share in each stretch.

    ``first_day`` is, by group, that of its last repair. None if no group has been read since.
    """
    common = np.zeros((len(series.day), COMPONENTS))
    ordinary = Ordinary(series, first_day, common, 3 * _LEAST_SCATTER, 30 * _LEAST_DRIFT)
    if next(ordinary.tracks(), None) is None:
        return None
    expected: dict[int, Floats] = {}
    known: dict[int, NDArray[np.int64]] = {}
    for _ in range(_ROUNDS):
        pooled, pull = np.zeros((len(common), COMPONENTS, COMPONENTS)), np.zeros_like(common)
        courses, ratios, drifts = list[Floats](), [], []
        for group, track in ordinary.tracks():
            course = expected.get(group)
            if course is None:
                precision = track.precision(np.zeros_like(track.observed))
            else:
                precision = track.precision(course, track.observed - course)
            coefficients, _ = track.regression(precision).posterior()
            expected[group] = course = track.design @ coefficients
            known[group] = track.stretch
            pulled = (precision @ (track.observed - course)[..., None])[..., 0]
            pooled[track.stretch] += precision
            pull[track.stretch] += pulled
            ratios.append(_scatter_ratio(track, course))
            drifts.append(coefficients[_DRIFT] * ordinary.drift / track.prior_sd[_DRIFT])
            if len(track.day) > len(series.day) / 2 or not courses:
                courses.append(coefficients)
        # What the median group does belongs to the reference.
        everywhere = np.arange(len(common))
        shared = _design(series, series.signature, everywhere)[0] @ np.median(courses, axis=0)
        step = np.linalg.solve(pooled + np.diag(_BASELINE**-2), pull[..., None])[..., 0]
        common = common + step + shared
        expected = {group: course - shared[known[group]] for group, course in expected.items()}
        scatter = ordinary.scatter * np.median(ratios, axis=0)
        ordinary = Ordinary(
            series, first_day, common, np.maximum(scatter, _LEAST_SCATTER), ordinary.drift
        )
    return Ordinary(series, first_day, common, ordinary.scatter, _usual_drift(np.array(drifts)))


def _scatter_ratio(track: Track, course: Floats) -> Floats:
    """MacKay's fixed-point factor for each component's scatter, from medians for robustness."""
    precision = track.precision(course)
    pulled = (precision @ (track.observed - course)[..., None])[..., 0]
    standard = pulled / np.sqrt(np.diagonal(precision, axis1=1, axis2=2))
    if len(standard) < 6:
        return np.ones(COMPONENTS)
    ratio: Floats = (MAD_TO_SD * np.median(np.abs(standard), axis=0)).clip(0.5, 2.0) ** 2
    return ratio


def _usual_drift(drifts: Floats) -> Floats:
    """The spread of the groups' drifts. A board of groups that runs off is not ordinary."""
    spread = MAD_TO_SD * np.median(np.abs(drifts - np.median(drifts, axis=0)), axis=0)
    usual: Floats = np.hypot(spread, _LEAST_DRIFT).clip(max=3 * _LEAST_DRIFT)
    return usual
