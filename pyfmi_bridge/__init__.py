"""Runs FMUs through FMPy: discharges, protocols and co-simulation."""

from ._discharge import discharge
from ._fmu_file import FmuFile
from ._protocol import simulate
from ._run import Run
from ._simulator import Reading, Simulator
from ._step import Step

__all__ = ["FmuFile", "Reading", "Run", "Simulator", "Step", "discharge", "simulate"]
