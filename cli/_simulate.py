"""``paracell simulate``."""

from __future__ import annotations

import argparse
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import _reading, _replay
from ..fmu import _common
from ..fmu._common import InputError, check_outputs
from ._cell_files import CellFiles
from ._chemistry import add_chemistry_arguments, chemistry_from, chemistry_inputs
from ._inputs import add_input_arguments, options_from, read_and_warn

if TYPE_CHECKING:
    from ..fmu import Pack
    from ..pyfmi_bridge import FmuFile


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers with commas between") from None


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def _setting(text: str) -> tuple[str, float]:
    name, value = _pair(text)
    try:
        return name, float({"true": "1", "false": "0"}.get(value, value))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.csv", help="the run to write"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the run (.png, .svg or .pdf)")
    group = parser.add_argument_group("the battery: a group, fitted cells, a pack or an FMU")
    one = group.add_mutually_exclusive_group(required=True).add_argument
    one("--capacity", type=_numbers, metavar="AH,AH,...", help="of each cell in a group")
    one("--parameters", metavar="FILE", help="a cell.toml from `paracell fit`, or a BPX file")
    one("--pack", metavar="FILE.toml", help="a pack's file")
    one("--fmu", metavar="FILE.fmu", help="any tool's battery, for co-simulation")
    add = group.add_argument
    add("--cells", type=int, metavar="N", help="such cells in parallel (default 1)")
    add("--series", type=int, metavar="S", help="such groups in series (default 1)")
    add("--resistance", type=_numbers, metavar="OHM,OHM,...", help="of each cell in the group")
    add(
        "--initial-soc",
        type=_numbers,
        metavar="Z,Z,...",
        help="of all its cells, or of each (default 1)",
    )
    roles = "current, voltage, cellCurrent, soc, groupVoltage or temperature"
    for flag, parse, form, text in (
        ("--map", _pair, "OURS=THEIRS", f"the FMU's name for {roles}"),
        ("--set", _setting, "NAME=VALUE", "a parameter of the FMU"),
    ):
        add(flag, type=parse, nargs="+", action="extend", default=[], metavar=form, help=text)
    sign = "the FMU counts discharge as positive"
    add("--discharge-positive", action="store_true", default=None, help=sign)
    add("--rated-capacity", type=float, metavar="AH", help="of the FMU, for steps in C-rate")
    group = parser.add_argument_group("the load: a discharge, a protocol or a log")
    one = group.add_mutually_exclusive_group(required=True).add_argument
    one("--current", type=float, metavar="A", help="the magnitude of a constant discharge current")
    one("--protocol", metavar="FILE.toml", help="a sequence of steps")
    one("--replay", metavar="LOG", help="a log's current, from its rest voltage; prints the miss")
    add = group.add_argument
    add(
        "--cutoff",
        type=float,
        metavar="V",
        help="ends the discharge in any group (default 3.0, or a fitted cell's OCV when empty)",
    )
    add("--period", type=float, metavar="S", help="between samples (default 1)")
    add_chemistry_arguments(parser)
    add_input_arguments(parser, pick=False)


def _refuse_stray_flags(args: argparse.Namespace) -> None:
    needs = {
        "capacity": ["resistance"],
        "resistance": ["capacity"],
        "initial_soc": ["capacity", "parameters"],
        "cutoff": ["current"],
        **{flag: ["parameters"] for flag in ("cells", "series")},
        **{flag: ["fmu"] for flag in ("map", "set", "discharge_positive", "rated_capacity")},
    }
    for flag, others in needs.items():
        if getattr(args, flag) not in (None, []) and all(getattr(args, o) is None for o in others):
            raise InputError(f"--{flag.replace('_', '-')} needs --{' or --'.join(others)}")
    if (args.fmu or args.parameters) and (args.chemistry or args.reference or args.electrodes):
        owner = "an FMU" if args.fmu else "a cell's file"
        raise InputError(f"{owner} brings its own chemistry; leave out the flags for one")
    if not (args.replay or args.protocol or args.reference) and options_from(args):
        raise InputError("the flags for reading files need --replay, --protocol or --reference")
    if args.replay is not None and (args.initial_soc or args.period is not None):
        raise InputError("a replay takes its start and its times from the log; leave those out")


def _battery(args: argparse.Namespace, cell_files: CellFiles) -> Pack | FmuFile:
    from ..fmu import Pack
    from ..pyfmi_bridge import FmuFile

    if args.fmu is not None:
        # Commas inside brackets belong to an index.
        lists = {role: re.split(r",(?![^\[]*\])", names) for role, names in args.map}
        names = {role: parts if len(parts) > 1 else parts[0] for role, parts in lists.items()}
        sign = bool(args.discharge_positive)
        return FmuFile(args.fmu, names, dict(args.set), sign, args.rated_capacity)
    soc = args.initial_soc or [1.0]
    start = soc if len(soc) > 1 else soc[0]
    if args.parameters is not None:
        series, cells = (1 if size is None else size for size in (args.series, args.cells))
        cell = cell_files.read(args.parameters)
        return Pack(series=series, parallel=cells, cell=cell, initial_soc=start)
    if args.pack is not None:
        pack = Pack.load(args.pack, cell_files.read)
    elif len(args.capacity) != len(args.resistance):
        counts = f"{len(args.capacity)} capacities and {len(args.resistance)} resistances"
        raise InputError(f"give one capacity and one resistance for each cell; there are {counts}")
    else:
        pack = Pack(
            parallel=len(args.capacity),
            capacity_Ah=args.capacity,
            resistance_ohm=args.resistance,
            initial_soc=start,
        )
    return replace(pack, chemistry=chemistry_from(args) or pack.chemistry)


def run(args: argparse.Namespace) -> int:
    from ..pyfmi_bridge._runs import discharge_battery, simulate

    _refuse_stray_flags(args)
    steps, files = (
        _reading.read_protocol_and_files(args.protocol, **options_from(args))
        if args.protocol
        else ([], [])
    )
    cell_files = CellFiles(with_range=args.replay is not None)
    period = 1.0 if args.period is None else args.period
    battery, replayed = _battery(args, cell_files), None
    named = filter(None, (args.pack, args.fmu, args.replay))
    check_outputs(
        args.output, args.plot, [*chemistry_inputs(args), *named, *files, *cell_files.paths]
    )
    if args.replay is not None:
        replayed = _replay.replay(battery, read_and_warn(args.replay, **options_from(args)))  # type: ignore[arg-type]
        result = replayed.run
    elif args.protocol is not None:
        result = simulate(battery, steps, period_s=period)
    else:
        result = discharge_battery(battery, args.current, args.cutoff, period)
    result.to_csv(args.output)
    if args.plot:
        _common.save_figure((replayed or result).plot(), args.plot)
    print(
        f"Wrote {args.output}: {result.time_s.size} samples, {result.charge_Ah[-1]:.6g} Ah "
        f"delivered in {result.time_s[-1] - result.time_s[0]:.6g} s, "
        f"ending at {result.voltage_V[-1]:.4f} V"
    )
    for step, cause in enumerate(result.ended_by, start=1):
        if cause.startswith("bms."):
            print(f"The BMS ended step {step}, at its {cause.removeprefix('bms.')}.")
    if replayed is None:
        print(f"\n{result}")
    else:
        print(
            f"From {100 * result.soc[0].mean():z.1f} % state of charge, it misses the log's "
            f"voltage by {1e3 * replayed.rms_miss_V:.1f} mV RMS, and by "
            f"{1e3 * replayed.largest_miss_V:.1f} mV at most.",
            *replayed.notes,
            sep="\n",
        )
    return 0
