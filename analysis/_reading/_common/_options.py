"""What a user can tell the reader, where a file does not speak for itself."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any, TypedDict, cast

from ....fmu._common import InputError, StrPath

_CHOICES = {
    "time_unit": ("ms", "s", "min", "h", "d"),
    "voltage_unit": ("V", "mV", "uV"),
    "current_unit": ("A", "mA", "uA"),
    "charge_unit": ("Ah", "mAh", "uAh"),
    "discharge_sign": ("negative", "positive"),
    "decimal": ("point", "comma"),
    "date_order": ("day-first", "month-first"),
}
_MOST_DBC_BYTES = 64 << 20


@dataclass(frozen=True)
class DbcFile:
    """A CAN database. Its contents travel with the options, since workers share no disk."""

    name: str
    data: bytes = field(repr=False)


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of `read`. Each has a flag of the same name."""

    time_column: str
    voltage_column: str | Sequence[str]
    current_column: str | Sequence[str]
    charge_column: str
    state_column: str
    temperature_column: str
    time_unit: str
    voltage_unit: str
    current_unit: str
    charge_unit: str
    discharge_sign: str
    sheet: str
    encoding: str
    decimal: str
    date_order: str
    min_duration_s: float
    current_tolerance: float
    dbc: StrPath | Sequence[StrPath | DbcFile]
    current_as_logged: bool


def _dbc_file(path: StrPath | DbcFile) -> DbcFile:
    if isinstance(path, DbcFile):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"dbc must be a file's path, or a list of them, not {path!r:.60}")
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MOST_DBC_BYTES + 1)
    except OSError as error:
        raise InputError(f"--dbc {path}: cannot be read: {error.strerror}") from None
    if len(data) > _MOST_DBC_BYTES:
        raise InputError(f"--dbc {path}: is too large: the limit is {_MOST_DBC_BYTES >> 20} MiB")
    return DbcFile(os.fsdecode(path), data)


def dbc_files(options: ReadOptions) -> list[DbcFile]:
    """The CAN databases that the user named."""
    given: Any = options.get("dbc", ())
    return [_dbc_file(path) for path in (given if isinstance(given, list | tuple) else [given])]


def columns_given(options: ReadOptions, role: str) -> list[str]:
    """The columns that the user named for a role such as "voltage"."""
    value = dict(options).get(f"{role}_column")
    if value is None:
        return []
    return [str(name) for name in (value if isinstance(value, list | tuple) else [value])]


def check_options(options: ReadOptions, caller: str = "read") -> ReadOptions:
    """Refuse unknown names and impossible values, drop those that are None, and load any DBC."""
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"{caller}() got an unexpected keyword argument {min(unknown)!r}")
    given = {key: value for key, value in options.items() if value is not None}
    for key, choices in _CHOICES.items():
        if given.get(key, choices[0]) not in choices:
            raise InputError(f"{key} must be one of {', '.join(choices)}, not {given[key]!r}")
    checked = cast(ReadOptions, given)
    if not 0 <= checked.get("min_duration_s", 0) < inf:
        raise InputError("--min-duration must be a number of seconds, zero or more")
    if not 0 < checked.get("current_tolerance", 0.1) < 1:
        raise InputError("--current-tolerance must be a fraction between 0 and 1, such as 0.05")
    if "dbc" in checked:
        checked["dbc"] = dbc_files(checked)
    return checked
