"""Loading and calling any FMU: `Model`, `Instance`, the native loop `sample`, and shipping."""

from ._fmu_file import FmuFile, Signal, find_variables, open_fmu
from ._instance import Instance, Model
from ._models import Buildable, model_for
from ._sampler import SHORTEST_STEP_S, Limit, Samples, check_size, sample
from ._sensitivities import TIMES, Sensitivities, sensitivities
from ._shipping import receive, ship

__all__ = [
    "SHORTEST_STEP_S",
    "TIMES",
    "Buildable",
    "FmuFile",
    "Instance",
    "Limit",
    "Model",
    "Samples",
    "Sensitivities",
    "Signal",
    "check_size",
    "find_variables",
    "model_for",
    "open_fmu",
    "receive",
    "sample",
    "sensitivities",
    "ship",
]
