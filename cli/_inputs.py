"""The flags that say how to read a cycler file, and the loop over a batch of files."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar, Unpack, cast

from ..analysis import _reading
from ..fmu._common import InputError, printable

T = TypeVar("T")


def discharge_choice(text: str) -> _reading.Which:
    if text in ("largest", "first", "last", "all"):
        return cast("_reading.Which", text)
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError("give a number from 1, or largest, first, last or all")


def add_input_arguments(parser: argparse.ArgumentParser, *, pick: bool = True) -> None:
    """Add the reading flags and, with ``pick``, ``--discharge``. The caller adds FILE."""
    if pick:
        parser.add_argument(
            "--discharge",
            type=discharge_choice,
            default="largest",
            metavar="N",
            help="a number from `paracell inspect`, or first, last or all "
            "(default: largest, the one with the most charge)",
        )
    add = parser.add_argument_group(
        "reading files", "Rarely needed. A column is given by its name, or its number from 1."
    ).add_argument
    add("--dbc", metavar="FILE", action="append", help="decodes CAN frames; repeat for several")
    add("--time-column", metavar="COLUMN", help="test time, step time or dates")
    add("--voltage-column", metavar="COLUMN", action="append", help="repeat for a module's groups")
    add("--current-column", metavar="COLUMN", action="append", help="repeat to add up branches")
    add("--charge-column", metavar="COLUMN", help="a counter, where there is no current or no time")
    add("--state-column", metavar="COLUMN", help="tells charge from discharge")
    add("--temperature-column", metavar="COLUMN", help="the cell's temperature")
    add("--time-unit", choices=["ms", "s", "min", "h", "d"])
    add("--voltage-unit", choices=["V", "mV", "uV"])
    add("--current-unit", choices=["A", "mA", "uA"])
    add("--charge-unit", choices=["Ah", "mAh", "uAh"])
    add("--discharge-sign", choices=["negative", "positive"], help="as the file logs it")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a part of a MATLAB or HDF5 file")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1252 or gbk")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--date-order", choices=["day-first", "month-first"], help="of dates such as 03/04/2026")
    add(
        "--min-duration",
        dest="min_duration_s",
        type=float,
        metavar="SECONDS",
        help="anything shorter is a pulse, not a discharge (default: 300)",
    )
    add(
        "--current-tolerance",
        type=float,
        metavar="FRACTION",
        help="how far a constant current may stray from its median (default: 0.03)",
    )
    add(
        "--current-as-logged",
        action="store_true",
        default=None,
        help="do not correct the current's delay, zero and dropouts",
    )


def options_from(args: argparse.Namespace) -> _reading.ReadOptions:
    """The reading flags that were given, as a plain dict for ``read(path, **options)``."""
    given = {key: getattr(args, key, None) for key in _reading.ReadOptions.__annotations__}
    return cast("_reading.ReadOptions", {key: x for key, x in given.items() if x is not None})


def option_inputs(args: argparse.Namespace) -> list[str]:
    """The files that the reading flags name, which no output may replace."""
    return list(getattr(args, "dbc", None) or ())


def read_and_warn(
    path: str | list[str], **options: Unpack[_reading.ReadOptions]
) -> _reading.Recording:
    """Read a file, and print the reader's doubts and alerts to standard error."""
    recording = _reading.read(path, **options)
    for warning in recording.warnings:
        print(f"paracell: warning: {recording.source}: {warning}", file=sys.stderr)
    for alert in recording.log.alerts if recording.log else ():
        print(printable(f"paracell: alert: {recording.source}: {alert.message}"), file=sys.stderr)
    return recording


class Batch:
    """Reports each bad file and lets the rest go on."""

    def __init__(self) -> None:
        self.errors: list[dict[str, str]] = []

    def fail(self, source: str, error: object) -> None:
        """Report one file's error now, and remember it for the exit status."""
        message = str(error).removeprefix(f"{source}: ")
        self.errors.append({"source": source, "error": message})
        print(f"paracell: {source}: {message}", file=sys.stderr)

    def map(self, work: Callable[[str], T], paths: Iterable[str]) -> Iterator[T]:
        """Yield ``work(path)`` for each path on which it raises no InputError."""
        for path in paths:
            try:
                result = work(path)
            except InputError as error:
                self.fail(path, error)
            else:
                yield result

    @property
    def status(self) -> int:
        """The exit status: 2 if any file was bad."""
        return 2 if self.errors else 0
