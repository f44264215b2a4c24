"""Named parameters, and their distribution before the data are seen."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from ...fmu._common import Floats

Values: TypeAlias = dict[str, float]


class Parameter(NamedTuple):
    """A normal prior, of this mean and standard deviation, within bounds.

    ``scale`` is a change over which the prediction is about linear. It shapes a search's steps,
    and does not move the optimum.
    """

    mean: float
    sd: float
    scale: float = inf
    low: float = -inf
    high: float = inf


class GaussianPrior:
    """Independent parameters, plus a ``shared`` covariance among those that it names."""

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        shared: tuple[Sequence[str], Floats] | None = None,
    ) -> None:
        self.parameters, self.shared = dict(parameters), shared
        self.names = list(parameters)
        self.covariance = np.diag([float(p.sd) ** 2 for p in parameters.values()])
        if shared is not None:
            places = self.places(shared[0])
            self.covariance[np.ix_(places, places)] += shared[1]

    def __or__(self, more: Mapping[str, Parameter]) -> "GaussianPrior":
        return GaussianPrior(self.parameters | dict(more), self.shared)

    def places(self, names: Sequence[str]) -> list[int]:
        """Where these parameters stand in the covariance."""
        return [self.names.index(name) for name in names]

    @property
    def means(self) -> Values:
        return {name: parameter.mean for name, parameter in self.parameters.items()}

    @cached_property
    def whitener(self) -> Floats:
        """Turns offsets from the means into independent standard normal residuals."""
        return np.asarray(np.linalg.inv(np.linalg.cholesky(self.covariance)), dtype=float)

    def offsets(self, values: Values) -> Floats:
        """How far each parameter lies from its mean."""
        return np.array([values[name] - p.mean for name, p in self.parameters.items()])
