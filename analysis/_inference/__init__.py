"""Least squares with a `Prior` on named parameters, under an `ErrorModel` of correlated errors."""

from ._change_points import BEND, RAMP, STEP, ChangePoints, Regression
from ._error_model import ErrorModel, matern, squared
from ._least_squares import Estimate, Predict, estimate, sensitivities
from ._prior import Parameter, Prior, Values

__all__ = [
    "BEND",
    "RAMP",
    "STEP",
    "ChangePoints",
    "ErrorModel",
    "Estimate",
    "Parameter",
    "Predict",
    "Prior",
    "Regression",
    "Values",
    "estimate",
    "matern",
    "sensitivities",
    "squared",
]
