"""``paracell features``: the dV/dQ peak of each file's discharge or charge."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Sequence

from ..analysis import _dva
from ..fmu import _common
from ._inputs import (
    Batch,
    add_input_arguments,
    discharge_choice,
    option_inputs,
    options_from,
    read_and_warn,
)


def add_window_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--window",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help=f"volts between which to measure the peak (default: {default})",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="cycler files")
    parser.add_argument("--join", action="store_true", help="the files are one test")
    parser.add_argument(
        "--charge",
        type=discharge_choice,
        metavar="N",
        help="take a charge, chosen like --discharge (default: only if there is no discharge)",
    )
    add_window_argument(parser, "find the peak at mid-to-high state of charge")
    parser.add_argument(
        "--smoothing",
        type=float,
        metavar="PERCENT",
        help="width of the filter, in per cent of the charge (default: 1, more if noisy)",
    )
    parser.add_argument("--json", action="store_true", help="write one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves (.png, .svg or .pdf)")
    parser.add_argument("--curves", metavar="FILE", help="write dV/dQ and dQ/dV as CSV")
    add_input_arguments(parser)
    parser.set_defaults(discharge=None)


def run(args: argparse.Namespace) -> int:
    # Bad flags are refused once, before any file is read.
    window, smoothing = args.window and _dva.check_window(args.window), None
    if args.smoothing is not None:
        least, most = 100 * _dva.LEAST_SMOOTHING, 100 * _dva.MOST_SMOOTHING
        allowed = least, most, f"{least:g} to {most:g} per cent"
        smoothing = _common.number("--smoothing", args.smoothing, allowed) / 100
    if args.charge and args.discharge:
        raise _common.InputError("give --charge or --discharge, not both")
    _common.check_outputs(args.curves, args.plot, [*args.files, *option_inputs(args)])
    batch, numbered = Batch(), "all" in (args.discharge, args.charge)
    results, records = [], []

    def measure(path: str) -> list[_dva.Features]:
        recording = read_and_warn(args.files if args.join else path, **options_from(args))
        return _dva.measure_features(recording, args.discharge, args.charge, window, smoothing)

    for found in batch.map(measure, args.files[:1] if args.join else args.files):
        records += [result.as_json() for result in found]
        if args.plot or args.curves:
            results += found
        if args.json:
            continue
        if len(found) > 1:
            print(_common.printable(found[0].source), *_table(found, numbered), sep="\n  ")
        else:
            print(found[0].name(found[0].source, numbered), *_lines(found[0]), sep="\n  ")
    if args.json:
        print(json.dumps({"results": records, "errors": batch.errors}, indent=2, allow_nan=False))
    if args.curves and results:
        _dva.write_curves(results, args.curves, args.files)
    if args.plot and results:
        _common.save_figure(_dva.plot_peaks(results, window, numbered), args.plot, args.files)
    return batch.status


def _lines(result: _dva.Features) -> Iterator[str]:
    peak, charge = result.peak, result.charge_Ah
    if isinstance(peak, _dva.NoPeak):
        yield f"no peak: {peak.reason}"
        return
    height, error = peak.height_V_per_Ah, peak.height_error_V_per_Ah
    way = "into" if result.direction == "discharge" else "before the end of"
    yield f"peak       {peak.voltage_V:.3f} V, {peak.charge_Ah / charge:.0%} {way} {charge:.4g} Ah"
    yield (
        f"height     {height:.4g} V/Ah ± {error / height:.1%} "
        f"(times the charge: {height * charge:.3f} V)"
    )
    yield f"width      {peak.width_Ah:.3g} Ah"
    if peak.skewness is not None:
        yield f"skewness   {peak.skewness:+.3f} ± {peak.skewness_error:.3f}"
    yield f"window     {peak.window_V[0]:g} to {peak.window_V[1]:g} V"
    yield f"smoothing  {peak.smoothing_Ah:.3g} Ah ({100 * peak.smoothing_Ah / charge:.3g}%)"
    yield from (f"note: {note}" for note in peak.notes)


def _table(results: Sequence[_dva.Features], numbered: bool) -> list[str]:
    """A row for each group or step. A remark that several share is made once."""
    rows: list[Sequence[str]] = [
        ("", "Peak / V", "At / Ah", "Height / (V/Ah)", "Width / Ah", "Skewness", "Window / V")
    ]
    remarks = []
    for result in results:
        name, peak = result.name("", numbered), result.peak
        if isinstance(peak, _dva.NoPeak):
            rows.append((name, *"------"))
            remarks.append((f"no peak: {peak.reason}", name))
            continue
        height, error = peak.height_V_per_Ah, peak.height_error_V_per_Ah
        rows.append(
            (
                name,
                f"{peak.voltage_V:.3f}",
                f"{peak.charge_Ah:#.4g}",
                f"{height:#.4g} ± {error / height:.1%}",
                f"{peak.width_Ah:#.3g}",
                "-"
                if peak.skewness is None
                else f"{peak.skewness:+.3f} ± {peak.skewness_error:.3f}",
                "{:g} to {:g}".format(*peak.window_V),
            )
        )
        remarks += [(note, name) for note in peak.notes]
    return _common.aligned_lines(rows, str.ljust) + [
        f"{'all' if len(names) == len(results) else ', '.join(names)}: {remark}"
        for remark, names in _common.said_once(remarks).items()
    ]
