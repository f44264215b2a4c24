"""Runs FMUs through FMPy: discharges, protocols and co-simulation."""

from ._discharge import discharge
from ._run import Run

__all__ = ["Run", "discharge"]
