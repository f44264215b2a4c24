"""``paracell monitor``: which groups of a pack have changed against the others?"""

import argparse
import json
import sys
from pathlib import Path

from ..analysis import _monitoring, _reading
from ..analysis._output import _health
from ..fmu._common import InputError, printable
from ._inputs import add_input_arguments, option_inputs, options_from
from ._outputs import add_output_arguments, check_table_and_report, print_answer
from ._workers import add_worker_arguments, fleet_from

_MOST_LISTED = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE|FOLDER",
        help="one pack's logs, in any order, or folders of them; none to report on --history",
    )
    add("--cells", type=int, required=True, metavar="N", help="in parallel in each group")
    add("--history", metavar="FILE", help="keep what the logs show in this SQLite file")
    add("--fleet", action="store_true", help="take each sub-folder for a pack, and rank the packs")
    add(
        "--repaired",
        nargs=2,
        action="append",
        default=[],
        metavar=("GROUP", "DATE"),
        help="start a group afresh after this date; or all, or PACK/GROUP in a fleet",
    )
    add_output_arguments(parser, "finding")
    add_input_arguments(parser, pick=False)
    add_worker_arguments(parser, checkpoint=False)


def run(args: argparse.Namespace) -> int:
    inputs = [*args.files, *option_inputs(args), *filter(None, [args.history])]
    outputs = check_table_and_report(args, inputs)
    if args.history and Path(args.history).resolve() in (Path(x).resolve() for x in outputs):
        raise InputError(f"{args.history}: is both the history and an output; name two files")
    options = _reading.check_options(options_from(args))
    with fleet_from(args) as fleet:
        packs, tally = _monitoring.watch(
            args.files, args.cells, args.history, args.fleet, args.repaired, options, fleet, outputs
        )
    health = _health.Health._of(packs, tally)
    _list("skipped ", tally.skipped)
    _list("", health.errors)
    if args.output:
        _health.write_table(health, args.output, inputs)
    if args.report:
        _health.write_page(health, args.report, inputs)
    if args.json:
        print(json.dumps(_health.summary(health), indent=2, allow_nan=False))
    elif packs:
        print_answer(lambda width: _health.terminal_lines(packs, width), outputs)
    if not all(failure.bad_input for failure in tally.errors.values()):
        return 1
    return 2 if tally.errors else 0


def _list(label: str, reasons: dict[str, str]) -> None:
    for name, why in list(reasons.items())[:_MOST_LISTED]:
        print(printable(f"paracell: {label}{name}: {why}"), file=sys.stderr)
    if (more := len(reasons) - _MOST_LISTED) > 0:
        print(f"paracell: {label or 'left out '}{more} more; --json lists them", file=sys.stderr)
