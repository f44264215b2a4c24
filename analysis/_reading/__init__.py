"""Reading cycler files."""

from ._options import ReadOptions
from ._read import read, read_table
from ._records import Discharge, Recording, Which

__all__ = ["Discharge", "ReadOptions", "Recording", "Which", "read", "read_table"]
