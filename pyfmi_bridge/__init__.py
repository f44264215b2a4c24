"""Runs FMUs through FMPy: discharges, protocols and co-simulation."""

from ._host import FmuFile
from ._runs import (
    PowerLimit,
    Reading,
    Run,
    Simulator,
    Step,
    StepSummary,
    WorstCell,
    discharge,
    max_power,
    simulate,
)

__all__ = [
    "FmuFile",
    "PowerLimit",
    "Reading",
    "Run",
    "Simulator",
    "Step",
    "StepSummary",
    "WorstCell",
    "discharge",
    "max_power",
    "simulate",
]
