"""``paracell fit``: a cell's parameters from its cycler files."""

import argparse
import sys

from .. import analysis
from ..fmu import _common
from ..fmu._common import aligned_lines, check_outputs, printable
from ._inputs import add_input_arguments, option_inputs, options_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="logs of one cell at one age; one discharge will do",
    )
    add("-o", "--output", required=True, metavar="cell.toml", help="the cell's file to write")
    add(
        "--electrodes",
        nargs=2,
        metavar=("NEGATIVE", "POSITIVE"),
        help="the cell's half-cell curves (default: the nearest published ones)",
    )
    add("--cells", type=int, default=1, metavar="N", help="in parallel in the logs (default: 1)")
    add("--plot", metavar="FILE", help="draw the fit and its residual (.png, .svg or .pdf)")
    add_input_arguments(parser, pick=False)


def run(args: argparse.Namespace) -> int:
    inputs = [*args.files, *(args.electrodes or ()), *option_inputs(args)]
    check_outputs(args.output, args.plot, inputs)
    result = analysis.fit(
        args.files,
        electrodes=args.electrodes,
        cells=args.cells,
        progress=True,
        **options_from(args),
    )
    for warning in result.warnings:
        print(f"paracell: warning: {warning}", file=sys.stderr)
    cell = result.cell
    cell.save(args.output)
    if args.plot:
        _common.save_figure(result.plot(), args.plot)
    rows = [(printable(file.source), f"{1e3 * file.rms_V:.1f} mV") for file in result.files]
    print(*aligned_lines([("File", "RMS miss"), *rows], str.ljust), sep="\n")
    print("", *map(printable, cell.notes[len(rows) :]), sep="\n")
    assert cell.tested_rate_C and cell.tested_temperature_K
    discharge, charge = cell.tested_rate_C
    coldest, warmest = (f"{kelvin - 273.15:.0f}" for kelvin in cell.tested_temperature_K)
    loads = [
        f"{abs(rate):.2g}C of {load}"
        for rate, load in ((discharge, "discharge"), (charge, "charge"))
        if abs(rate) > 0.01
    ]
    warmth = f"at {coldest} C" if coldest == warmest else f"from {coldest} to {warmest} C"
    print(f"Trust it up to {' and '.join(loads)}, {warmth}. Beyond that it extrapolates.")
    print(f"\nWrote {args.output}: {result._capacity}")
    return 0
