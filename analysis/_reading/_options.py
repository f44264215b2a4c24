"""What a user can tell the reader, where a file does not speak for itself."""

from collections.abc import Sequence
from typing import TypedDict


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of `read`. Each has a flag of the same name."""

    time_column: str
    voltage_column: str | Sequence[str]
    current_column: str | Sequence[str]
    state_column: str
    temperature_column: str
    time_unit: str
    voltage_unit: str
    current_unit: str
    discharge_sign: str
    sheet: str
    encoding: str
    decimal: str
    min_duration_s: float
    current_tolerance: float
