"""Whether a group has changed, how, and since when: one comparison of hypotheses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ...fmu._common import Floats
from .._comparison import CHARGE, OFFSET
from .._inference import RAMP, STEP, ChangePoints
from ._ordinary import SLOW_COLUMNS, Track
from ._series import COMPONENTS
from ._signatures import LIMITS, Hypothesis, Kind

_ROUNDS = 3
_PASSING = np.array([0.02, 0.002])
"""The odds that the last stretch, or the last two, are off in a way that will not last."""
_PASSING_SIZES = np.array([0.5, 2.0, 8.0, 32.0])
_QUIET = 3.0
"""Where no single coefficient is this many standard deviations from 0, and a fair share of its
limit, no fault can win."""
_LONGEST_INTERVAL_DAYS, _LEAST_SPAN_DAYS = 10.0, 30.0
_RECENT = 3


@dataclass(frozen=True, eq=False)
class Change:
    """The likeliest fault of a group.

    Attributes
    ----------
    probability : float
        That the group has changed by more than a limit, in whatever way.
    kinds : dict
        The share of each kind in that probability.
    onset : int
        The first sample of the track that shows it: the posterior's median.
    size, rate : ndarray
        By component: today's change, and its mean growth per day.
    added : ndarray
        What it adds to the group's state at each sample.
    """

    hypothesis: Hypothesis
    probability: float
    kinds: dict[Kind, float]
    onset: int
    size: Floats
    rate: Floats
    added: Floats


@dataclass(frozen=True, eq=False)
class Verdict:
    """A group's fitted course, with any change that it takes to explain it.

    Attributes
    ----------
    course : ndarray
        Its state at each sample.
    baseline_sd : ndarray
        The standard deviation of the state at the start.
    residual, precision : ndarray
        Of each sample.
    ramp_sd, step_sd : ndarray
        Of a change that has grown over the last third of the samples, and of one in the last three.
    """

    track: Track
    change: Change | None
    course: Floats
    baseline_sd: Floats
    residual: Floats
    precision: Floats
    ramp_sd: Floats
    step_sd: Floats

    @property
    def effect(self) -> Floats:
        """What the change does to each sample's estimates."""
        added = self.change.added if self.change else np.zeros_like(self.course)
        return (self.track.signature @ added[..., None])[..., 0]

    @property
    def lasts(self) -> bool:
        """Whether the last few samples still show the change, or cannot tell."""
        if not self.change:
            return False
        recent = slice(max(len(self.course) - _RECENT, self.change.onset), None)
        today = self.track.signature[recent] @ self.change.size
        # Student's weights would pass over just the samples that disagree.
        precision = self.track.precision(self.effect)[recent]
        weighted = (precision @ today[..., None])[..., 0]
        information = (weighted * today).sum() + 1e-12
        shown = (weighted * (self.effect + self.residual)[recent]).sum() / information
        return bool(shown + information**-0.5 > 0.4)


def judge(track: Track, hypotheses: Sequence[Hypothesis]) -> Verdict:
    """The weights depend on the residuals of the best hypothesis, so both are found in turns."""
    precision = track.precision(np.zeros_like(track.observed))
    for turn in range(_ROUNDS):
        null = track.regression(precision)
        points = ChangePoints.of(track.day, null, track.signature)
        change = _likeliest(points, hypotheses) if _stirs(points) else None
        added = change.added if change else np.zeros_like(track.observed)
        effect = (track.signature @ added[..., None])[..., 0]
        coefficients, covariance = replace(null, observed=track.observed - effect).posterior()
        expected = track.design @ coefficients + effect
        if turn < _ROUNDS - 1:
            precision = track.precision(expected, track.observed - expected)
    course = track.waves @ coefficients[SLOW_COLUMNS].reshape(-1, COMPONENTS) + added
    if change and (component := change.hypothesis.component) in (CHARGE, OFFSET):
        # A group that the balancer draws toward the others has no fault, nor has a mended channel.
        away = change.hypothesis.sign * course[-1, component] > LIMITS[component] / 3
        change = change if away else None
    sd = np.diagonal(points.information, axis1=1, axis2=2).clip(1e-12) ** -0.5
    by_shape, samples = sd.reshape(len(sd), 3, COMPONENTS), len(sd)
    return Verdict(
        track,
        change,
        course,
        np.sqrt(covariance.diagonal()[:COMPONENTS]),
        track.observed - expected,
        precision,
        by_shape[2 * samples // 3, RAMP],
        by_shape[max(samples - _RECENT, 0), STEP],
    )


def _stirs(points: ChangePoints) -> bool:
    information = np.abs(np.diagonal(points.information, axis1=1, axis2=2)) + 1e-9
    least = np.maximum(_QUIET / np.sqrt(information), np.tile(LIMITS, 3) / 8)
    stirring = np.abs(points.score) / information > least
    return points.time[-1] > points.time[0] and bool(stirring.any())


def _likeliest(points: ChangePoints, hypotheses: Sequence[Hypothesis]) -> Change | None:
    """None unless some change, be it harmless, has a fair share of the posterior."""
    interval = np.diff(points.time, prepend=points.time[0]).clip(1e-300, _LONGEST_INTERVAL_DAYS)
    onset_prior = np.log(interval / max(interval.sum(), _LEAST_SPAN_DAYS))
    odds = [
        points.log_bayes_factor(each.mean, each.root, each.sizes)
        + onset_prior
        + np.log(each.odds)[:, None]
        for each in hypotheses
    ]
    by_size = [np.logaddexp.reduce(each, axis=1) for each in odds]
    every = np.array([np.logaddexp.reduce(each) for each in by_size])
    harmful = np.array(
        [np.logaddexp.reduce(x[h.harmful]) for h, x in zip(hypotheses, by_size, strict=True)]
    )
    total = logsumexp([0.0, _passing(points), *every])
    if logsumexp(every) < total - np.log(20):
        return None
    kinds: dict[Kind, float] = {}
    for hypothesis, share in zip(hypotheses, np.exp(harmful - logsumexp(harmful)), strict=True):
        kinds[hypothesis.kind] = kinds.get(hypothesis.kind, 0.0) + float(share)
    probability = float(np.exp(logsumexp(harmful) - total))
    of_kind = [each.kind == max(kinds, key=kinds.__getitem__) for each in hypotheses]
    best = int(np.argmax(np.where(of_kind, harmful, -np.inf) if probability > 0.5 else every))
    hypothesis = hypotheses[best]
    by_onset = np.cumsum(np.exp(odds[best] - odds[best].max()).sum(axis=0))
    onset = int(np.searchsorted(by_onset, by_onset[-1] / 2))
    size = hypothesis.sizes[np.argmax(odds[best][:, onset])]
    mean, _ = points.posterior(onset, size * hypothesis.mean, size * hypothesis.root)
    by_shape = mean.reshape(3, COMPONENTS)
    days = points.time[-1] - points.time[max(onset - 1, 0)]
    today, added = by_shape[STEP] + by_shape[RAMP], points.shapes(onset) @ by_shape
    return Change(hypothesis, probability, kinds, onset, today, by_shape[RAMP] / days, added)


def _passing(points: ChangePoints) -> float:
    """The log odds of a step of any sort in the very last samples."""
    anything = np.eye(3 * COMPONENTS, COMPONENTS) * LIMITS
    factors = points.log_bayes_factor(np.zeros(len(anything)), anything, _PASSING_SIZES)
    last = factors[:, :0:-1][:, : len(_PASSING)]
    return float(logsumexp(last + np.log(_PASSING[: last.shape[1]] / len(_PASSING_SIZES))))
