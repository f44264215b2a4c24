"""``paracell sweep``: a pair's peak over a grid of two ratios, or a pack's run over any keys."""

import argparse
from contextlib import suppress
from functools import partial
from math import inf

from ..analysis import _parallel, _studies
from ..fmu import _common
from ._pack_studies import add_pack_arguments, by_key, is_of_a_pack, run_pack_study
from ._studies import add_study_arguments, run_study


def _axis(text: str) -> tuple[float, float, int]:
    """FIRST:LAST:COUNT, or one value."""
    try:
        first, last, count = text.split(":") if ":" in text else (text, text, "1")
        axis = float(first), float(last), int(count)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give FIRST:LAST:COUNT, such as 0.5:1:21, or one value, not {text!r}"
        ) from None
    if not (0 < axis[0] < inf and 0 < axis[1] < inf):
        raise argparse.ArgumentTypeError(f"ratios must be positive and finite, not {text!r}")
    if axis[2] < 1 or (axis[2] == 1) != (axis[0] == axis[1]):
        raise argparse.ArgumentTypeError(
            f"a range needs two different ends and a count from 2, not {text!r}"
        )
    return axis


def _varied(text: str) -> tuple[str, list[float]]:
    """KEY=FIRST:LAST:COUNT, or KEY= and values with commas between."""
    import numpy as np

    key, _, values = text.partition("=")
    with suppress(ValueError):
        if ":" not in values:
            return key, [float(value) for value in values.split(",")]
        first, last, count = values.split(":")
        if 2 <= int(count) <= _studies.MOST_PACKS:
            return key, np.linspace(float(first), float(last), int(count)).tolist()
    raise argparse.ArgumentTypeError(
        f"give KEY=FIRST:LAST:COUNT with a count from 2 to {_studies.MOST_PACKS:,}, "
        f"or KEY=A,B,C, not {text!r}"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, default, meaning in (
        ("--capacity-ratio", "0.5:1:21", "C2/C1"),
        ("--resistance-ratio", "1:2:21", "R2/R1"),
    ):
        parser.add_argument(
            flag,
            type=_axis,
            default=default,
            metavar="FIRST:LAST:COUNT",
            help=f"values of {meaning}, or one value (default: %(default)s)",
        )
    for flag, total, unit in (("--total-capacity", 120, "AH"), ("--total-resistance", 1e-3, "OHM")):
        parser.add_argument(
            flag, type=float, default=total, metavar=unit, help="of the pair (default: %(default)s)"
        )
    add_pack_arguments(parser).add_argument(
        "--vary",
        type=_varied,
        nargs="+",
        action="extend",
        metavar="KEY=VALUES",
        help="a key of the pack's file, and its values as FIRST:LAST:COUNT or A,B,C",
    )
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    import numpy as np

    of_a_pair = "capacity_ratio", "resistance_ratio", "total_capacity", "total_resistance"
    if is_of_a_pack(args, add_arguments, of_a_pair, ["vary"]):
        if not args.vary:
            raise _common.InputError("--pack needs --vary, as in --vary initial_soc=0.5:1:6")
        return run_pack_study(args, partial(_studies.sweep_pack, vary=by_key(args.vary)))
    axes = args.capacity_ratio, args.resistance_ratio
    _common.count("the number of points in a sweep", axes[0][2] * axes[1][2], _parallel.MOST_CASES)
    totals = {"capacity_Ah": args.total_capacity, "resistance_ohm": args.total_resistance}
    study = partial(_studies.sweep, *(np.linspace(*axis) for axis in axes), **totals)
    return run_study(args, f"{axes[0][2]} by {axes[1][2]} pairs", study, _studies.sweep_table)
