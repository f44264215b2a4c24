"""The most probable values of named parameters, and the Laplace approximation around them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from ...fmu._common import Floats, SimulationError
from ._prior import GaussianPrior, Values
from ._trust_region import Stop, minimise

Penalty: TypeAlias = Callable[[Values], Floats]
"""Further whitened residuals, which are so cheap that finite differences serve."""

TOLERANCE = 0.25
"""Chi-square left to gain, at which no parameter is half a standard deviation from its optimum."""
CLOSELY = 0.01
"""The tolerance of a fit whose values are reported: a tenth of a standard deviation."""
ROUGHLY = 1.0
"""The tolerance of a fit that only finds the start of another."""
_DIFFERENCE = 0.01
"""Of a parameter's scale."""

_Start = TypeVar("_Start")
_Found = TypeVar("_Found")


class Model(Protocol):
    """Both methods raise `SimulationError` where the model has no prediction."""

    def predict(self, values: Values, /) -> Floats: ...

    def jacobian(self, values: Values, names: Sequence[str], /) -> Floats:
        """The prediction's derivatives, with a column for each name."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The posterior's mode, and its curvature there in the ``free`` parameters.

    ``chi2`` and ``information`` include the prior's share; ``jacobian`` is the prediction's own.
    ``decrement`` is the chi-square that a further step promised when the search came to its
    ``stop``, and ``gain`` is what it had saved since its start.
    """

    values: Values
    chi2: float
    prediction: Floats
    free: list[str]
    prior: GaussianPrior
    jacobian: Floats
    information: Floats
    stop: Stop
    decrement: float
    gain: float
    iterations: int

    @cached_property
    def covariance(self) -> Floats:
        """Of the free parameters, if the error model is right."""
        return np.asarray(np.linalg.inv(self.information), dtype=float)

    def sd(self, name: str) -> float:
        """A free parameter's standard deviation."""
        place = self.free.index(name)
        return float(np.sqrt(self.covariance[place, place]))

    @property
    def occam_penalty(self) -> float:
        """What the fit pays for its freedom, as chi-square: minus twice the log of Occam's factor.

        That factor is the posterior's volume over the prior's, both taken without their bounds.
        """
        prior = self.prior.whitener[:, self.prior.places(self.free)]
        return float(np.linalg.slogdet(self.information)[1] - np.linalg.slogdet(prior.T @ prior)[1])


def finite_differences(
    function: Callable[[Values], Floats], values: Values, prior: GaussianPrior, names: Sequence[str]
) -> Floats:
    """The Jacobian of a function that has no derivatives of its own."""
    here, columns = function(values), []
    for name in names:
        _, sd, scale, _, high = prior.parameters[name]
        step = _DIFFERENCE * min(sd, scale)
        step = step if values[name] + step <= high else -step
        columns.append((function(values | {name: values[name] + step}) - here) / step)
    return np.column_stack(columns)


def estimate(
    model: Model,
    measured: Floats,
    whitener: Floats,
    prior: GaussianPrior,
    start: Values,
    *,
    free: Sequence[str] | None = None,
    tolerance: float = TOLERANCE,
    most_iterations: int = 40,
    penalty: Penalty | None = None,
) -> Estimate:
    """Minimise the whitened residual together with the prior, over the ``free`` parameters.

    Raises
    ------
    SimulationError
        If the model has no prediction at the start.
    """
    names = list(prior.names if free is None else free)
    _, sd, scale, low, high = np.array([prior.parameters[name] for name in names], float).T
    # A power of two leaves the start as it is, so that a model can reuse its last run.
    scale = np.exp2(np.round(np.log2(np.minimum(sd, scale))))
    by_prior = prior.whitener[:, prior.places(names)]
    predictions: dict[bytes, Floats] = {}
    jacobians: dict[bytes, Floats] = {}

    def values_at(point: Floats) -> Values:
        return start | dict(zip(names, (point * scale).tolist(), strict=True))

    def residual_at(point: Floats) -> Floats:
        values = values_at(point)
        predictions[point.tobytes()] = prediction = model.predict(values)
        rows = whitener @ (prediction - measured), prior.whitener @ prior.offsets(values)
        return np.concatenate([*rows, penalty(values)] if penalty else rows)

    def jacobian_at(point: Floats) -> Floats:
        values = values_at(point)
        jacobians[point.tobytes()] = jacobian = model.jacobian(values, names)
        further = [finite_differences(penalty, values, prior, names)] if penalty else []
        return np.asarray(np.vstack([whitener @ jacobian, by_prior, *further]) * scale)

    first = np.clip([start[name] for name in names], low, high) / scale
    found = minimise(
        residual_at, jacobian_at, first, (low / scale, high / scale), tolerance, most_iterations
    )
    weighted, key = found.jacobian / scale, found.point.tobytes()
    return Estimate(
        values_at(found.point),
        float(found.residual @ found.residual),
        predictions[key],
        names,
        prior,
        jacobians[key],
        weighted.T @ weighted,
        found.stop,
        found.decrement,
        found.gain,
        found.iterations,
    )


def surviving(attempt: Callable[[_Start], _Found], starts: Iterable[_Start]) -> list[_Found]:
    """What the attempt gives from each start at which the model can be simulated.

    Raises
    ------
    SimulationError
        If it cannot be at any.
    """
    found, failures = [], []
    for start in starts:
        try:
            found.append(attempt(start))
        except SimulationError as failure:
            failures.append(failure)
    if failures and not found:
        raise failures[0]
    return found
