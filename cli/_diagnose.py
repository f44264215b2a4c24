"""``paracell diagnose``: is a cell of a parallel group weak or badly connected?"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from ..analysis import _diagnosis, _output
from ..fmu._common import printable
from ._chemistry import add_chemistry_arguments, chemistry_inputs
from ._features import add_window_argument
from ._inputs import Batch, add_input_arguments, discharge_choice, option_inputs, options_from
from ._outputs import add_output_arguments, check_table_and_report, print_answer
from ._workers import add_worker_arguments, fleet_from

_LIMITS = (
    ("--imbalance-limit", 1.3, "RATIO", "for the largest RC over the smallest (default: 1.3)"),
    ("--capacity-limit", 0.05, "FRACTION", "by which a cell may fall short (default: 0.05)"),
    ("--resistance-growth", None, "K", "a cell with 1 %% less capacity has K %% more resistance"),
    ("--reference-size", None, "RATIO", "its capacity over the group's (default: inferred)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE|FOLDER",
        help="logs of groups or modules, folders of them, or patterns such as logs/*.csv",
    )
    add("--cells", type=int, default=2, metavar="N", help="in parallel in each group (default: 2)")
    add(
        "--method",
        choices=["curve", "peak"],
        default="curve",
        help="fit the whole log (the default), or use one dV/dQ peak as the paper does",
    )
    add_window_argument(parser, "find it; for --method peak")
    add_output_arguments(parser, "result")
    add("--caveats", action="store_true", help="also print how sure the verdicts are")
    add("--parameters", metavar="FILE", help="a good cell's cell.toml or BPX file")
    add_chemistry_arguments(parser, simulating=False)
    add = parser.add_argument_group("the verdict").add_argument
    for flag, default, unit, meaning in _LIMITS:
        add(flag, type=float, default=default, metavar=unit, help=meaning)
    add(
        "--reference-discharge",
        type=discharge_choice,
        default="largest",
        metavar="N",
        help="which of the reference's discharges (default: largest)",
    )
    add_input_arguments(parser)
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    settings = _diagnosis.Settings(
        args.cells,
        args.method,
        args.imbalance_limit,
        args.capacity_limit,
        args.resistance_growth,
        args.reference_size,
        args.window and tuple(args.window),
    )
    options, batch = options_from(args), Batch()
    files, skipped = _diagnosis.with_folders_listed(args.files, options, args.reference)
    inputs = [
        *files,
        *chemistry_inputs(args),
        *option_inputs(args),
        *filter(None, [args.parameters]),
    ]
    outputs = check_table_and_report(args, inputs)
    skipped = _without_own_files(skipped, args)
    for file, why in skipped.items():
        print(printable(f"paracell: skipped {file}: {why}"), file=sys.stderr)
    cell = args.reference, args.chemistry, args.electrodes, args.reference_resistance
    known = _diagnosis.Known(*cell, args.reference_discharge, args.parameters)
    many = len(files) > 1
    with fleet_from(args, (args.report or args.output) if many else None, inputs) as fleet:
        results, failures = _diagnosis.diagnose_each(
            files, known, settings, args.discharge, options, fleet, bool(args.report) or not many
        )
        for name, failure in failures:
            batch.fail(name, failure.reason)
        if args.output and results:
            _output.write_table(results, args.output, inputs)
        if args.report and results:
            failed = {error["source"]: error["error"] for error in batch.errors}
            _output.write_page(results, args.report, inputs, failed, skipped)

    mark = _diagnosis.READER_WARNS
    doubts = ((one.source, note) for one in results for note in one.notes if mark in note)
    for source, note in dict.fromkeys(doubts):
        print(printable(f"paracell: warning: {source}: {note.removeprefix(mark)}"), file=sys.stderr)
    if args.json:
        answer = {
            "results": [_diagnosis.summary(result) for result in results],
            "errors": batch.errors,
            "skipped": [{"source": file, "reason": why} for file, why in skipped.items()],
            "blind_spot": _diagnosis.BLIND_SPOT,
        }
        print(json.dumps(answer, indent=2, allow_nan=False))
    elif results:
        print_answer(lambda width: _output.terminal_lines(results, width, args.caveats), outputs)
    return batch.status if all(failure.bad_input for _, failure in failures) else 1


def _without_own_files(skipped: dict[str, str], args: argparse.Namespace) -> dict[str, str]:
    """What an earlier run of this command left in the folder is not worth a mention."""
    outputs = filter(None, (args.output, args.report, args.checkpoint))
    own = {Path(f"{path}{end}").resolve() for path in outputs for end in ("", ".checkpoint")}
    return {file: why for file, why in skipped.items() if Path(file).resolve() not in own}
