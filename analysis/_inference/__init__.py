"""Statistics that know nothing of batteries.

`estimate` fits a `Model` with a `GaussianPrior` on named parameters, under an `ErrorModel` of
correlated errors. `ChangePoints` finds where a series changes.
"""

from ._change_points import BEND, RAMP, STEP, ChangePoints, Regression
from ._error_model import ErrorModel, matern, squared
from ._least_squares import (
    CLOSELY,
    ROUGHLY,
    TOLERANCE,
    Estimate,
    Model,
    Penalty,
    estimate,
    finite_differences,
    surviving,
)
from ._prior import GaussianPrior, Parameter, Values
from ._trust_region import Stop

__all__ = [
    "BEND",
    "CLOSELY",
    "RAMP",
    "ROUGHLY",
    "STEP",
    "TOLERANCE",
    "ChangePoints",
    "ErrorModel",
    "Estimate",
    "GaussianPrior",
    "Model",
    "Parameter",
    "Penalty",
    "Regression",
    "Stop",
    "Values",
    "estimate",
    "finite_differences",
    "matern",
    "squared",
    "surviving",
]
