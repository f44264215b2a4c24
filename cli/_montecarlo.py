"""``paracell montecarlo``: parallel groups or packs built from randomly drawn cells."""

import argparse
from functools import partial

from ..analysis import _studies
from ._pack_studies import add_pack_arguments, by_key, is_of_a_pack, run_pack_study
from ._studies import add_study_arguments, run_study

_FLAGS = (
    ("--groups", int, 1000, "N", "how many groups to draw"),
    ("--cells", int, 2, "N", "in parallel in each group"),
    ("--cell-capacity", float, 60, "AH", "mean of one cell"),
    ("--cell-resistance", float, 2e-3, "OHM", "mean of one cell"),
    ("--capacity-spread", float, 0.02, "FRACTION", "standard deviation over the mean"),
    ("--resistance-spread", float, 0.1, "FRACTION", "standard deviation over the mean"),
    ("--correlation", float, 0, "R", "between a cell's capacity and its resistance"),
    ("--seed", int, 0, "N", "the same seed draws the same cells"),
)
_SPREADS = {"capacity_spread": "capacity_Ah", "resistance_spread": "resistance_ohm"}


def _spread(text: str) -> tuple[str, float]:
    key, _, value = text.partition("=")
    try:
        return key, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form KEY=FRACTION") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, kind, default, unit, meaning in _FLAGS:
        parser.add_argument(
            flag, type=kind, default=default, metavar=unit, help=f"{meaning} (default: {default})"
        )
    # Without a default, these two show whether they were given.
    parser.set_defaults(**dict.fromkeys(_SPREADS))
    add = add_pack_arguments(parser).add_argument
    add("--packs", type=int, default=100, metavar="N", help="how many to draw (default: 100)")
    add(
        "--spread",
        type=_spread,
        nargs="+",
        action="extend",
        metavar="KEY=FRACTION",
        help="a key of the pack's file, and its standard deviation over the mean",
    )
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    of_groups = "groups", "cells", "cell_capacity", "cell_resistance", "correlation"
    given = {flag: value for flag in _SPREADS if (value := getattr(args, flag)) is not None}
    if is_of_a_pack(args, add_arguments, of_groups, ["packs", "spread"]):
        spreads = by_key([*((_SPREADS[flag], given[flag]) for flag in given), *(args.spread or ())])
        drawn = partial(_studies.montecarlo_pack, spreads=spreads, packs=args.packs, seed=args.seed)
        return run_pack_study(args, drawn)
    study = partial(
        _studies.montecarlo,
        args.groups,
        cells=args.cells,
        cell_capacity_Ah=args.cell_capacity,
        cell_resistance_ohm=args.cell_resistance,
        correlation=args.correlation,
        seed=args.seed,
        **given,
    )
    title = f"{args.groups:,} groups of {args.cells} cells, seed {args.seed}"
    return run_study(args, title, study, _studies.montecarlo_table)
