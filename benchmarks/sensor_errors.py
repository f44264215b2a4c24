"""How many verdicts survive a current sensor that errs.

    python benchmarks/sensor_errors.py [--as-logged] [PATTERN ...]

Each simulated group is diagnosed from its clean log, and again with each error put into it.
It needs the sample data, in the folder named by PARACELL_DATA. The patterns pick groups there.
"""

import argparse
import json
import os
from collections import Counter
from pathlib import Path

import numpy as np
from tables import table

from paracell.analysis import diagnose, read

GROUPS = ("dfn/*/*_4.csv", "spme/*/healthy.csv", "spme/*/both_aged_10.csv", "spme/*/contact_25.csv")
"""None of these but dfn/nmc532/fresh_4.csv served to develop the corrections."""
EVEN = ("even", "all_older")


def late(values):
    return np.append(values[0], values[:-1])


def with_errors(current, voltage, rng):
    """The current and the voltage, clean and with each error."""
    offset_A = 0.03 * np.abs(current[current != 0]).mean() * rng.choice([-1, 1])
    return {
        "None": (current, voltage),
        "The current one row late": (late(current), voltage),
        "The voltage one row late": (current, late(voltage)),
        "An offset of 3 % of the load": (current + offset_A, voltage),
        "Zeros in 15 % of the rows": (current * (rng.random(current.size) > 0.15), voltage),
    }


def truth_of(path):
    (file,) = (x for folder in path.parents[:2] if (x := folder / "truth.json").exists())
    return json.loads(file.read_text())[f"{path.parent.name}/{path.name}"]


def recordings_of(path, rng, as_logged):
    log = read(path, current_as_logged=True).log
    for error, (current, voltage) in with_errors(log.current_A, log.voltage_V, rng).items():
        columns = {"Time / s": log.time_s, "Voltage / V": voltage, "Current / A": current}
        if log.temperature_C is not None:
            columns["Temperature / degC"] = log.temperature_C
        yield error, read(columns, name=f"{path.stem}: {error}", current_as_logged=as_logged)


def verdicts_of(paths, as_logged):
    """For each group: its true verdict, and the one that it gets with each error."""
    rng, batches = np.random.default_rng(0), {}
    for path in paths:
        batches.setdefault((path.parent, truth_of(path)["cells"]), []).append(path)
    for (folder, cells), batch in batches.items():
        logs = {path: dict(recordings_of(path, rng, as_logged)) for path in batch}
        sources = [recording for errors in logs.values() for recording in errors.values()]
        results = iter(diagnose(sources, reference=folder / "reference.csv", cells=cells))
        for path, errors in logs.items():
            found = {error: next(results).verdict for error in errors}
            print(f"{folder.name}/{path.name}:", *found.values(), flush=True)
            yield "balanced" if truth_of(path)["kind"] in EVEN else "imbalanced", found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=GROUPS)
    parser.add_argument("--as-logged", action="store_true", help="leave the current uncorrected")
    arguments = parser.parse_args()
    data = Path(os.environ["PARACELL_DATA"])
    paths = [path for pattern in arguments.patterns for path in sorted(data.glob(pattern))]
    counts = {}
    for truth, found in verdicts_of(paths, arguments.as_logged):
        for error, verdict in found.items():
            false = verdict not in (truth, "inconclusive")
            count = counts.setdefault(error, Counter())
            count["Right"] += verdict == truth
            count["Right ones that survive"] += verdict == truth == found["None"]
            count["False"] += false
            count["Turned false"] += false and verdict != found["None"]
    rows = [(error, *count.values()) for error, count in counts.items()]
    table(f"Verdicts on {len(paths)} simulated groups", ("Error", *counts["None"]), rows)


if __name__ == "__main__":
    main()
