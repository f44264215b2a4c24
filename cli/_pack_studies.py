"""What ``sweep`` and ``montecarlo`` do when they are given a pack and a protocol."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from ..analysis import _reading, _studies
from ..fmu._common import InputError, check_outputs
from ._cell_files import CellFiles
from ._chemistry import chemistry_from, chemistry_inputs
from ._inputs import options_from
from ._studies import print_example, print_percentiles, write_study
from ._workers import fleet_from

Value = TypeVar("Value")


def add_pack_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("a pack through a protocol, in place of a group's discharge")
    group.add_argument("--pack", metavar="FILE.toml", help="a pack's file")
    group.add_argument("--protocol", metavar="FILE.toml", help="a sequence of steps")
    group.add_argument("--period", type=float, metavar="S", help="between samples (default 1)")
    return group


def is_of_a_pack(
    args: argparse.Namespace,
    add_arguments: Callable[[argparse.ArgumentParser], None],
    group_flags: Collection[str],
    pack_flags: Collection[str],
) -> bool:
    """Which kind of study is asked for. A flag of the other kind is refused."""
    add_arguments(parser := argparse.ArgumentParser())
    given = [k for k, v in vars(parser.parse_args([])).items() if getattr(args, k) != v]
    if args.pack is None:
        stray, why = {*pack_flags, "protocol", "period"}, "needs --pack"
    elif args.protocol is None:
        raise InputError("--pack needs --protocol")
    else:
        stray = {*group_flags, "current", "cutoff", "window"}
        why = "does not go with --pack; the pack's file and the protocol set the test"
    for flag in (flag for flag in given if flag in stray):
        raise InputError(f"--{flag.replace('_', '-')} {why}")
    return args.pack is not None


def by_key(pairs: Sequence[tuple[str, Value]]) -> dict[str, Value]:
    found: dict[str, Value] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{key} is given twice")
        found[key] = value
    return found


def run_pack_study(args: argparse.Namespace, study: Callable[..., _studies.PackStudy]) -> int:
    """Call ``study`` with the pack, the steps and the shared flags, and write what they ask for."""
    from ..fmu._battery import PackDesign

    steps, files = _reading.read_protocol_and_files(args.protocol, **options_from(args))
    cell_files = CellFiles(with_range=False)
    design = PackDesign.load(args.pack, cell_files.read)
    inputs = [*map(str, (*chemistry_inputs(args), args.pack, *files, *cell_files.paths))]
    check_outputs(args.output, args.plot, [*inputs, *filter(None, [args.checkpoint])])
    if chemistry := chemistry_from(args):
        design = replace(design, arguments=design.arguments | {"chemistry": chemistry})
    period = 1.0 if args.period is None else args.period
    with fleet_from(args, args.output or args.plot, inputs) as fleet:
        result = study(design, steps, period_s=period, fleet=fleet)
        write_study(args, table := _studies.pack_table(result), result.plot)
    total = len(result.ended_by)
    if args.json:
        counts = {"cases": total, "failed": len(result.reasons), "untested": len(result.notes)}
        print(json.dumps({**counts, "summary": table.percentiles()}, indent=2))
    else:
        print_percentiles(f"{total:,} packs", table)
    tripped = {
        k: f"the BMS ended a step ({x})" for k, x in enumerate(result.ended_by) if "bms." in x
    }
    for remarks in filter(None, (result.reasons, tripped, result.notes)):
        print_example(table, remarks)
    return 0
