"""A residual as noise plus Gaussian processes, whose sizes are learnt from the residual itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri

from ...fmu._common import Floats
from ._least_squares import Estimate

_SIZE_SD = 1.3
"""The prior on the logarithm of each size: real residuals are ten times simulated ones."""
_LEAST_SIZE = -1.0
"""A process may shrink only so far, or one lucky log would be trusted beyond any model."""
_SCORING_STEPS = 3
_VAGUE_SD = 1.9


def matern(position: Floats, length: float) -> Floats:
    """The Matern 3/2 correlation between all pairs of positions."""
    distance = np.abs(position[:, None] - position) * (3**0.5 / length)
    return np.asarray((1 + distance) * np.exp(-distance))


def squared(root: Floats) -> Floats:
    """The covariance of a sum of these columns, each times a standard normal number."""
    return np.asarray(root @ root.T)


def _inverse_root(covariance: Floats) -> Floats:
    return np.asarray(dtrtri(cholesky(covariance, lower=True, check_finite=False), lower=1)[0])


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """``noise`` holds variances. Each of the ``processes`` is a covariance at its usual size.

    ``sizes`` are logarithms of factors on their standard deviations, and 0 where not given.
    """

    noise: Floats
    processes: Mapping[str, Floats]
    sizes: Mapping[str, float]

    def factor(self, name: str) -> float:
        """What the process's covariance is multiplied by."""
        return float(np.exp(2 * self.sizes.get(name, 0.0)))

    @cached_property
    def whitener(self) -> Floats:
        """Turns a residual into independent standard normal ones."""
        total = np.diag(self.noise)
        for name, process in self.processes.items():
            total += self.factor(name) * process
        return _inverse_root(total)

    def score(self, found: Estimate) -> float:
        """Minus twice the log-probability, by which fits under different sizes can be compared."""
        sizes = np.array([self.sizes.get(name, 0.0) for name in self.processes])
        volume = -2 * np.log(np.diag(self.whitener)).sum()
        return float(found.chi2 + volume + sizes @ sizes / _SIZE_SD**2)

    def log_evidence(self, found: Estimate) -> float:
        """The Laplace approximation of the log marginal likelihood, at these sizes.

        ``found`` is a fit under this error model. Fits of different models can be compared by it.
        """
        constant = self.noise.size * np.log(2 * np.pi)
        return -float(self.score(found) + found.occam_penalty + constant) / 2

    def adapted(self, found: Estimate, measured: Floats) -> "ErrorModel":
        """The most probable sizes, by Fisher scoring, with the fit's parameters integrated out."""
        if not self.processes:
            return self
        places = found.prior.places(found.free)
        prior = found.prior.covariance[np.ix_(places, places)]
        sd = np.sqrt(np.diag(prior))
        # A vague prior says nothing of where the parameter lies, and would swamp the sum.
        jacobian = found.jacobian * np.minimum(1, _VAGUE_SD / sd)
        offsets = found.prior.offsets(found.values)[places] * (sd < _VAGUE_SD)
        residual = measured - found.prediction + found.jacobian @ offsets
        fixed = np.diag(self.noise) + jacobian @ prior @ jacobian.T
        processes = np.array(list(self.processes.values()))
        sizes = np.array([self.sizes.get(name, 0.0) for name in self.processes])
        for _ in range(_SCORING_STEPS):
            factors = np.exp(2 * sizes)
            root = _inverse_root(fixed + np.tensordot(factors, processes, 1))
            precision = root.T @ root
            weighted = precision @ residual
            parts = processes @ weighted * factors[:, None]
            seen = parts @ weighted
            expected = processes.reshape(sizes.size, -1) @ precision.ravel() * factors
            damping = np.diag(1 / _SIZE_SD**2 + 0.3 * np.maximum(seen, expected))
            gradient = seen - expected - sizes / _SIZE_SD**2
            step = np.linalg.solve(2 * parts @ precision @ parts.T + damping, gradient)
            before, sizes = sizes, np.maximum(sizes + step.clip(-1, 1), _LEAST_SIZE)
            if np.abs(sizes - before).max() < 0.1:
                break
        return replace(self, sizes=dict(zip(self.processes, sizes.tolist(), strict=True)))
