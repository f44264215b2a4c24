"""The flags for a table, a report and JSON, which `diagnose` and `monitor` share."""

import argparse
import shutil
from collections.abc import Callable, Iterable, Sequence

from ..fmu._common import InputError, check_output, printable


def add_output_arguments(parser: argparse.ArgumentParser, row: str) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FILE.csv", help=f"write a row for each {row}")
    add("--report", metavar="FILE.html", help="write one self-contained HTML page")
    add("--json", action="store_true", help="write one JSON object")


def check_table_and_report(args: argparse.Namespace, inputs: Sequence[str]) -> list[str]:
    """Refuse either before the work, and return those that were asked for."""
    for path, kind, suffixes in (
        (args.output, "table", (".csv",)),
        (args.report, "report", (".html", ".htm")),
    ):
        if path is not None and check_output(path, inputs).suffix.lower() not in suffixes:
            raise InputError(f"{path}: the {kind}'s name must end in {suffixes[0]}")
    return [path for path in (args.output, args.report) if path]


def print_answer(lines: Callable[[int], Iterable[str]], written: Sequence[str]) -> None:
    """``lines`` takes the width to fill."""
    print(*lines(min(max(shutil.get_terminal_size().columns, 60), 100)), sep="\n")
    if written:
        print(printable(f"Wrote {' and '.join(written)}"))
