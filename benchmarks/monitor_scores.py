"""Scores `monitor` on packs whose faults are known, such as those of pack_histories.py.

    python benchmarks/monitor_scores.py FOLDER... [--daily]

A folder has PACK/ with the logs and PACK.json with the truth. A fault is found if a finding names
its group and has its kind. Any other finding is false, be it only of the wrong kind. With --daily
each log is also added to a history on its own day, which gives the delay to each alarm and the
false alarms. One of those is a group that is named while it has no fault, counted once per pack.
"""

import argparse
import json
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path
from statistics import median

from tables import table

from paracell.analysis import Fleet, monitor

FINDING = {
    "contact": "connection",
    "busbar": "connection",
    "leak": "self_discharge",
    "fading": "capacity",
}
HERE = Fleet(workers=1)


def day_by_day(logs, truth):
    """The logs until each fault's alarm, the false alarms, and the last day's findings."""
    delays, false = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        history = Path(scratch, "history.sqlite")
        for number, log in enumerate(logs):
            health = monitor(log, cells=truth["cells"], history=history, fleet=HERE)
            for finding in health.findings:
                for group in finding.groups:
                    fault = truth["faults"].get(group)
                    if not fault or log.name[:10] < fault["since"]:
                        false.setdefault(group, f"{finding.kind} on {log.name[:10]}")
                    elif finding.kind == fault["finding"]:
                        first = fault.get("first_log", fault["since"])
                        shown = sum(other.name[:10] >= first for other in logs[: number + 1])
                        delays.setdefault(group, shown)
    return delays, false, health.findings


def score(case):
    folder, daily = case
    truth = json.loads(folder.with_suffix(".json").read_text())
    for fault in truth["faults"].values():
        fault.setdefault("finding", FINDING.get(fault["kind"], fault["kind"]))
        fault.setdefault("sudden", fault["kind"] in ("lost_cell", "sensor"))
    health = monitor(folder, cells=truth["cells"], fleet=HERE)
    result = {"truth": truth, "findings": health.findings, "errors": health.errors}
    if daily:
        logs = sorted(folder.glob("*.csv*"))
        result["delays"], result["false"], last = day_by_day(logs, truth)
        result["same"] = last == health.findings
    return result


def spread(values):
    return f"{median(values):g} (at most {max(values)})" if values else "-"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--daily", action="store_true")
    args = parser.parse_args()
    packs = [x.with_suffix("") for folder in args.folders for x in sorted(folder.glob("*.json"))]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(score, [(pack, args.daily) for pack in packs]))
    drawn, dated, errors, delays, false = Counter(), Counter(), *(defaultdict(list) for _ in "123")
    for pack, result in zip(packs, results, strict=True):
        faults, right = result["truth"]["faults"], []
        for group, fault in faults.items():
            kind, cells = fault["finding"], result["truth"]["cells"]
            rows = [kind, *(["lost_cell, of 46 or more"] * (kind == "lost_cell" and cells >= 46))]
            drawn.update(rows)
            found = [x for x in result["findings"] if group in x.groups and x.kind == kind]
            if not found:
                print(f"{pack.name}: missed {fault['kind']} of {fault['size']} in {group}")
                continue
            right.append(found[0])
            error = abs(
                date.fromisoformat(found[0].since[:10]) - date.fromisoformat(fault["since"])
            )
            in_time = error.days <= (2 if fault["sudden"] else 20)
            if not in_time:
                print(f"{pack.name}: {fault['kind']} in {group} dated {error.days} days off")
            for row in rows:
                errors[row].append(error.days)
                dated[row] += in_time
                delays[row] += (
                    [result["delays"][group]] if group in result.get("delays", ()) else []
                )
            if kind == "lost_cell" and result.get("delays", {}).get(group, 0) > 3:
                print(f"{pack.name}: one of {cells} took {result['delays'][group]} logs")
        for finding in result["findings"]:
            if finding not in right:
                false["at the end"].append(finding)
                print(
                    f"{pack.name}: false {finding.kind} in {finding.group}: {finding.description}"
                )
        for group, what in result.get("false", {}).items():
            false["daily"].append(group)
            print(f"{pack.name}: false alarm in {group}: {what}")
        for name, why in result["errors"].items():
            print(f"{name}: {why}")
    table(
        "Faults by kind",
        ["Kind", "Faults", "Found", "Dated in time", "Error of the date / d", "Logs to the alarm"],
        [
            [
                kind,
                drawn[kind],
                len(errors[kind]),
                dated[kind],
                *map(spread, (errors[kind], delays[kind])),
            ]
            for kind in sorted(drawn)
        ],
    )
    kinds = [kind for kind in drawn if "," not in kind]
    total, found = sum(drawn[kind] for kind in kinds), sum(len(errors[kind]) for kind in kinds)
    print(f"Found {found} of {total} faults ({100 * found / total:.0f} %) in {len(packs)} packs.")
    print(f"False findings: {len(false['at the end'])}.")
    if args.daily:
        years = sum(result["truth"].get("days", 90) for result in results) / 365.25
        alarms = len(false["daily"])
        print(f"False alarms: {alarms} in {years:.1f} pack-years, or {alarms / years:.2f} a year.")
        print(f"Day by day ends as all at once in {sum(x['same'] for x in results)} packs.")


if __name__ == "__main__":
    main()
