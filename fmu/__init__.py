"""From Modelica source to an FMU."""

from ._chemistry import Electrodes, OcvTable
from ._errors import InputError, SimulationError
from ._export import export
from ._pack import Pack

__all__ = ["Electrodes", "InputError", "OcvTable", "Pack", "SimulationError", "export"]
