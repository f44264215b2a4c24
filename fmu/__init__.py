"""From Modelica source to an FMU."""

from ._chemistry import Electrodes, OcvTable
from ._errors import InputError, SimulationError

__all__ = ["Electrodes", "InputError", "OcvTable", "SimulationError"]
