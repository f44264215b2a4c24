"""Bayesian linear regression of a series of vectors, with one change at an unknown time.

    y_d = H_d beta + S_d (step + ramp u_d + bend 4 u_d (1 - u_d)) + e_d

The change applies from some sample on. u rises evenly from 0, at the sample before that one, to 1
at the last. So ``step + ramp`` is the change's size today. The errors are independent, and all
priors are Gaussian, which makes the marginal likelihood exact. Sums from the end of the series give
it for every onset at once, in linear time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STEP, RAMP, BEND = range(3)
"""The order of the shapes in a change's coefficients, each of which has a vector like y's."""


@dataclass(frozen=True, eq=False)
class Regression:
    """The series without a change. Each array has the samples on its first axis.

    ``precision`` is the inverse covariance of each sample's error, and ``prior_sd`` the standard
    deviation of each of the zero-mean coefficients of ``design``.
    """

    observed: Floats
    precision: Floats
    design: Floats
    prior_sd: Floats

    def posterior(self) -> tuple[Floats, Floats]:
        """The mean and the covariance of beta."""
        columns = self.design.shape[-1]
        weighted = (self.precision @ self.design).reshape(-1, columns) * self.prior_sd
        gram = weighted.T @ (self.design.reshape(-1, columns) * self.prior_sd)
        covariance = np.linalg.inv(gram + np.eye(columns))
        mean = covariance @ (weighted.T @ self.observed.ravel())
        return mean * self.prior_sd, covariance * np.outer(self.prior_sd, self.prior_sd)


@dataclass(frozen=True, eq=False)
class ChangePoints:
    """The log-likelihood of a change g at each onset, ``score g - g information g / 2``.

    It is relative to no change, and beta is integrated out.
    """

    time: Floats
    score: Floats
    information: Floats

    @staticmethod
    def of(time: Floats, null: Regression, signature: Floats) -> "ChangePoints":
        """``time`` rises, and ``signature`` is S for each sample."""
        samples, size = null.observed.shape
        mean, covariance = null.posterior()
        weighted = signature.transpose(0, 2, 1) @ null.precision
        residual = null.observed - null.design @ mean
        # Time counts from the end, so that the short sums there lose no digits.
        powers = (time - time[-1])[:, None] ** np.arange(5)
        shapes = _shape_polynomials(time)

        def sums(terms: Floats, degree: int) -> Floats:
            each = powers[:, : degree + 1, None] * terms.reshape(samples, 1, -1)
            return np.cumsum(each[::-1], axis=0)[::-1]

        score = (shapes @ sums(weighted @ residual[..., None], 2)).reshape(samples, -1)
        cross = (shapes @ sums(weighted @ null.design, 2)).reshape(samples, 3 * size, -1)
        moments = sums(weighted @ signature, 4)[:, np.add.outer(np.arange(3), np.arange(3))]
        pairs = np.einsum("dai,dbj->dabij", shapes, shapes).reshape(samples, 9, 9)
        own = (pairs @ moments.reshape(samples, 9, -1)).reshape(samples, 3, 3, size, size)
        gram = own.transpose(0, 1, 3, 2, 4).reshape(samples, 3 * size, 3 * size)
        return ChangePoints(time, score, gram - cross @ covariance @ cross.transpose(0, 2, 1))

    def log_bayes_factor(self, mean: Floats, root: Floats, scales: Floats) -> Floats:
        """For ``g = scale (mean + root z)`` with z standard normal, by scale and onset."""
        pulled = self.information @ mean
        eigenvalues, vectors = np.linalg.eigh(root.T @ self.information @ root)
        score, pull = ((x @ root)[:, None, :] @ vectors for x in (self.score, pulled))
        a = scales[:, None, None]
        spread = 1 + a**2 * eigenvalues.clip(0)
        free = (a * (score[:, 0] - a * pull[:, 0])) ** 2 / spread - np.log(spread)
        a = scales[:, None]
        factor: Floats = a * (self.score @ mean) - a**2 * (pulled @ mean) / 2 + free.sum(-1) / 2
        return factor

    def posterior(self, onset: int, mean: Floats, root: Floats) -> tuple[Floats, Floats]:
        """The mean and the covariance of g, given its onset and the prior ``mean + root z``."""
        information = self.information[onset]
        covariance = root @ np.linalg.solve(
            root.T @ information @ root + np.eye(root.shape[1]), root.T
        )
        return mean + covariance @ (self.score[onset] - information @ mean), covariance

    def shapes(self, onset: int) -> Floats:
        """The step, the ramp and the bend at each sample."""
        powers = (self.time - self.time[-1])[:, None] ** np.arange(3)
        shapes: Floats = powers @ _shape_polynomials(self.time)[onset].T
        shapes[:onset] = 0.0
        return shapes


def _shape_polynomials(time: Floats) -> Floats:
    """By onset and shape, the coefficients of the powers of the time from the end."""
    span = time[-1] - np.concatenate([time[:1], time[:-1]])
    rate = 1 / np.where(span > 0, span, np.inf)
    one, zero = np.ones_like(rate), np.zeros_like(rate)
    by_shape = [[one, zero, zero], [one, rate, zero], [zero, -4 * rate, -4 * rate**2]]
    return np.array(by_shape).transpose(2, 0, 1)
