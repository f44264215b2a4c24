"""paracell inspect: how a file is read, and the steps and alerts in it."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from math import isnan
from pathlib import Path
from typing import Any

from ..analysis import _reading
from ..fmu._common import aligned_lines, printable
from ._inputs import Batch, add_input_arguments, options_from

_HOURS, _VOLTS = ("Start / h", "Length / h"), ("From / V", "To / V")
_MOST_STEPS = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE|FOLDER",
        help="a log, the files of one test, or a folder, whose logs are read one by one",
    )
    parser.add_argument("--join", action="store_true", help="a folder's logs are one test")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_arguments(parser, pick=False)


def _known(value: float) -> float | None:
    return None if isnan(value) else float(value)


def _voltages(step: _reading.ConstantCurrent | None) -> dict[str, object]:
    if step is None:
        return dict.fromkeys(("start_V", "end_V", "rest_V"))
    first, last = step.voltage_V[[0, -1]].tolist()
    return {"start_V": first, "end_V": last, "rest_V": step.rest_voltage_V}


def _constant_current(step: _reading.ConstantCurrent, channels: list[str]) -> dict[str, object]:
    groups = {part.group: part for part in step.groups}
    return {
        "number": step.number,
        "current_A": _known(step.load_A),
        "charge_Ah": float(step.charge_Ah[-1]),
        **_voltages(step),
        "start_s": _known(step.start_s),
        "duration_s": _known(step.time_s[-1]),
        "temperature_C": step.temperature_C,
        "groups": [{"group": name, **_voltages(groups.get(name))} for name in channels],
    }


def _steps(log: _reading.Log) -> Iterator[dict[str, Any]]:
    gaps = set(log.gaps)
    for step in log.steps:
        yield {
            "kind": step.kind,
            "start_s": float(log.time_s[step.first]),
            "duration_s": float(log.time_s[step.last] - log.time_s[step.first]),
            "delivered_Ah": float(log.charge_Ah[step.last] - log.charge_Ah[step.first]),
            "start_V": _known(log.voltage_V[step.first]),
            "end_V": _known(log.voltage_V[step.last]),
            "after_gap": step.first in gaps,
        }


def _as_json(recording: _reading.Recording) -> dict[str, object]:
    log = recording.log
    channels = list(log.group_V) if log else []
    return {
        "source": recording.source,
        "discharges": [_constant_current(step, channels) for step in recording.discharges],
        "charges": [_constant_current(step, channels) for step in recording.charges],
        "steps": list(_steps(log)) if log else [],
        "alerts": [asdict(alert) for alert in log.alerts] if log else [],
        "contents": recording.contents,
        "inferences": recording.inferences,
        "dropped": recording.dropped,
        "warnings": recording.warnings,
        "groups": channels,
    }


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None or isnan(value) else format(value + 0.0, form)


def _rows(steps: Sequence[_reading.ConstantCurrent]) -> Iterator[Sequence[str]]:
    def span(step: _reading.ConstantCurrent) -> tuple[str, str]:
        return f"{step.voltage_V[0]:.3f}", f"{step.voltage_V[-1]:.3f}"

    largest = max(steps, key=lambda step: step.charge_Ah[-1])
    yield "", *_HOURS, "Current / A", "Charge / Ah", *_VOLTS
    for step in steps:
        hours = (_shown(seconds / 3600, ".2f") for seconds in (step.start_s, step.time_s[-1]))
        amounts = _shown(step.load_A, "#.4g"), f"{step.charge_Ah[-1]:#.4g}"
        yield f"{'* ' * (step is largest)}{step.number}", *hours, *amounts, *span(step)
        for group in step.groups if step is largest else ():
            yield printable(group.group), "", "", "", "", *span(group)


def _step_rows(log: _reading.Log) -> Iterator[Sequence[str]]:
    yield "", *_HOURS, "Delivered / Ah", *_VOLTS
    for step in islice(_steps(log), _MOST_STEPS):
        if step["after_gap"]:
            yield "(gap)", *[""] * 5
        hours = (f"{step[key] / 3600:.2f}" for key in ("start_s", "duration_s"))
        volts = (_shown(step[key], ".3f") for key in ("start_V", "end_V"))
        yield step["kind"], *hours, _shown(step["delivered_Ah"], ".4g"), *volts


def _print(recording: _reading.Recording) -> None:
    log = recording.log
    sections: dict[str, Sequence[str]] = {
        "Alerts": [printable(alert.message) for alert in log.alerts] if log else [],
        "Read as": recording.inferences,
        "Left out": recording.dropped,
        "Warnings": recording.warnings,
    }
    if log:
        more = [f"and {len(log.steps) - _MOST_STEPS:,} more, which --json lists"]
        steps = aligned_lines(list(_step_rows(log)), str.rjust)
        sections["Steps"] = steps + more * (len(log.steps) > _MOST_STEPS)
    for noun, found in (("charges", recording.charges), ("discharges", recording.discharges)):
        if found:
            sections[f"Constant-current {noun}"] = aligned_lines(list(_rows(found)), str.rjust)
    print(f"{printable(recording.source)}\n  {recording.contents}")
    for title, lines in sections.items():
        if lines:
            print(f"\n{title}", *lines, sep="\n  ")
    if not recording.discharges:
        print("\nNo constant-current discharge.")
    if len(recording.discharges or recording.charges) > 1:
        print("\n* is the largest, which features takes unless given --discharge or --charge.")


def _print_briefly(recording: _reading.Recording) -> None:
    log = recording.log
    groups = f"{len(log.group_V)} groups, " if log and log.group_V else ""
    alerts = [f"alert: {printable(alert.message)}" for alert in log.alerts] if log else []
    warnings = [f"warning: {warning}" for warning in recording.warnings]
    print(printable(recording.source), groups + recording.contents, *alerts, *warnings, sep="\n  ")


def _inspect_each(args: argparse.Namespace, files: list[str], skipped: dict[str, str]) -> int:
    batch, options = Batch(), _reading.check_options(options_from(args))
    results, groups = [], dict[str, None]()
    for recording in batch.map(lambda path: _reading.read(path, **options), files):
        if args.json:
            results.append(_as_json(recording))
            groups |= dict.fromkeys(recording.log.group_V if recording.log else ())
        else:
            _print_briefly(recording)
    if args.json:
        answer = {
            "results": results,
            "errors": batch.errors,
            "skipped": [{"source": file, "reason": why} for file, why in skipped.items()],
            "groups": list(groups),
        }
        print(json.dumps(answer, indent=2, allow_nan=False))
    else:
        print("\nName one file to see how it is read, and its steps.")
    return batch.status


def run(args: argparse.Namespace) -> int:
    options, files, skipped = options_from(args), list[str](), dict[str, str]()
    for path in args.files:
        found = _reading.find_logs(path, options, {})
        files += found.logs
        skipped |= {file: why for file, why in found.skipped.items() if file not in args.files}
    for file, why in skipped.items():
        print(printable(f"paracell: skipped {file}: {why}"), file=sys.stderr)
    if not args.join and any(Path(path).is_dir() for path in args.files):
        return _inspect_each(args, files, skipped)
    recording = _reading.read(files, **options)
    if args.json:
        print(json.dumps(_as_json(recording), indent=2, allow_nan=False))
    else:
        _print(recording)
    return 0
