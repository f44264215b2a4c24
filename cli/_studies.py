"""The flags and the outputs that ``sweep`` and ``montecarlo`` share."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeVar

from ..analysis import _studies
from ..fmu import _common
from ..fmu._common import check_outputs
from ._chemistry import add_chemistry_arguments, chemistry_from, chemistry_inputs
from ._features import add_window_argument
from ._inputs import add_input_arguments, options_from
from ._workers import add_worker_arguments, fleet_from

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = TypeVar("Result", "_studies.Sweep", "_studies.MonteCarlo")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--current", type=float, metavar="A", help="of the discharge (default: C/3)")
    add("--cutoff", type=float, default=3.0, metavar="V", help="(default: %(default)s)")
    add_window_argument(parser, "around the even group's peak")
    add("-o", "--output", metavar="FILE", help="write every case as CSV")
    add("--plot", metavar="FILE", help="draw the results (.png, .svg or .pdf)")
    add("--json", action="store_true", help="write the summary as one JSON object")
    add_chemistry_arguments(parser)
    add_input_arguments(parser, pick=False)
    add_worker_arguments(parser)


def run_study(
    args: argparse.Namespace,
    title: str,
    study: Callable[..., Result],
    tabulate: Callable[[Result], _studies.StudyTable],
) -> int:
    """Call ``study`` with the shared flags, write what they ask for, and print a summary."""
    if args.reference is None and options_from(args):
        raise _common.InputError("the flags for reading files need --reference")
    inputs: list[str] = chemistry_inputs(args)
    check_outputs(args.output, args.plot, [*inputs, *filter(None, [args.checkpoint])])
    test = {"current_A": args.current, "cutoff_V": args.cutoff, "window_V": args.window}
    if chemistry := chemistry_from(args):
        test["chemistry"] = chemistry
    with fleet_from(args, args.output or args.plot, inputs) as fleet:
        table = tabulate(result := study(**test, fleet=fleet))
        write_study(args, table, result.plot)
    _summarise(title, table, args.json)
    return 0


def write_study(
    args: argparse.Namespace, table: _studies.StudyTable, plot: Callable[[], Figure]
) -> None:
    if args.output:
        table.to_csv(args.output)
    if args.plot:
        _common.save_figure(plot(), args.plot)


def _summarise(title: str, table: _studies.StudyTable, as_json: bool) -> None:
    """Print how each outcome is distributed, and the first case of each kind of gap."""
    gaps: dict[str, dict[int, str]] = {"failed": {}, "no peak": {}, "no skewness": {}}
    for row, reason in table.reasons.items():
        gaps[reason.partition(":")[0]][row] = reason
    if as_json:
        counts = {kind.replace(" ", "_"): len(rows) for kind, rows in gaps.items()}
        total = table.outcomes["charge_Ah"].size
        print(json.dumps({"cases": total, **counts, "summary": table.percentiles()}, indent=2))
    else:
        print_percentiles(title, table)
    for reasons in filter(None, gaps.values()):
        print_example(table, reasons)


def print_percentiles(title: str, table: _studies.StudyTable) -> None:
    print(title, end="\n\n")
    width = max(16, *map(len, table.outcomes))
    for name, *figures in table.summary_rows():
        print(name.ljust(width) + "".join(f"{figure:>11}" for figure in figures))


def print_example(table: _studies.StudyTable, remarks: Mapping[int, str]) -> None:
    """How many rows have a remark, and the first of them."""
    row = min(remarks)
    case = " and ".join(f"{name} {x[row]:.7g}" for name, x in table.cases.items())
    example = f"such as {case.replace('_ratio', ' ratio')}: {remarks[row]}"
    print(f"paracell: {len(remarks):,} of the cases, {example}", file=sys.stderr)
