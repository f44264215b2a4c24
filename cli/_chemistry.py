"""The flags that choose a chemistry, for every command that simulates."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis import _cells, _fitting
from ..fmu._common import InputError
from ._inputs import option_inputs, options_from, read_and_warn

if TYPE_CHECKING:
    from ..fmu._battery import Chemistry


def add_chemistry_arguments(parser: argparse.ArgumentParser, *, simulating: bool = True) -> None:
    """Add the flags. A diagnosis, which is not ``simulating``, has no default and one table."""
    add = parser.add_argument_group("the cell").add_argument
    add(
        "--chemistry",
        metavar="NAME",
        help="nmc-graphite (the default), wong2024, a file of open-circuit voltage over state of "
        "charge, or one such file per cell with commas between"
        if simulating
        else "nmc-graphite, wong2024, or a file of open-circuit voltage over state of charge",
    )
    add(
        "--reference",
        metavar="FILE",
        help="a discharge of a good cell or an even group, of any size, at a similar C-rate"
        if simulating
        else "a log of a good cell or an even group, of any size, at any rate and temperature",
    )
    add(
        "--reference-resistance",
        type=float,
        metavar="OHM",
        help="of the whole reference (default: from its step between rest and load)",
    )
    add(
        "--electrodes",
        nargs=2,
        metavar=("NEGATIVE", "POSITIVE"),
        help="half-cell potentials over lithiation, which are fitted to the reference",
    )
    if simulating:
        add(
            "--stoichiometry",
            nargs=4,
            type=float,
            metavar=("X0", "X100", "Y0", "Y100"),
            help="in place of a reference: the negative and the positive electrode's lithiated "
            "fraction in the empty and the full cell",
        )


def _names(text: str | None) -> list[str]:
    """What ``--chemistry`` lists. A file's own name may hold a comma."""
    return [] if text is None else [text] if Path(text).exists() else text.split(",")


def chemistry_inputs(args: argparse.Namespace) -> list[str]:
    """The files that the flags name, which no output may replace."""
    reference = [] if args.reference is None else [args.reference]
    return [*_names(args.chemistry), *reference, *(args.electrodes or ()), *option_inputs(args)]


def chemistry_from(args: argparse.Namespace) -> Chemistry | None:
    """The chemistry that the flags describe, or None if they name none."""
    if args.reference is None and args.reference_resistance is not None:
        raise InputError("--reference-resistance needs --reference")
    if args.stoichiometry and (args.reference is not None or not args.electrodes):
        raise InputError("--stoichiometry goes with --electrodes, in place of --reference")
    if args.reference is None and not args.electrodes:
        found: list[Any] = [_cells.find_chemistry(name) for name in _names(args.chemistry)]
        return found if len(found) > 1 else next(iter(found), None)
    if args.chemistry is not None:
        raise InputError("--chemistry cannot be combined with --reference or --electrodes")
    if args.reference is not None:
        options = options_from(args)
        if getattr(args, "replay", None):  # Then the flags describe the log that is replayed.
            options = {"dbc": options.get("dbc", ())}
        reference, *others = read_and_warn(args.reference, **options).pick()
        if others:
            groups = len(others) + 1
            raise InputError(f"{args.reference}: holds {groups} groups; the reference must be one")
        return _fitting.chemistry_from_discharge(
            reference, electrodes=args.electrodes, resistance_ohm=args.reference_resistance
        )
    if not args.stoichiometry:
        raise InputError(
            "--electrodes needs --reference or --stoichiometry, to say how the two are balanced"
        )
    return _cells.electrodes_between(_cells.read_half_cells(*args.electrodes), args.stoichiometry)
