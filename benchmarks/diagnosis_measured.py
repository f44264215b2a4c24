"""The diagnosis of measured cells, pairs and modules.

    python benchmarks/diagnosis_measured.py [--pictures docs/images]

It needs the sample data, in the folder named by PARACELL_DATA.
"""

import argparse
import os
from collections import Counter
from pathlib import Path

import numpy as np
from tables import table

from paracell.analysis import Discharge, diagnose, read, read_ocv
from paracell.analysis._reading import read_table
from paracell.analysis._signal import made_rising
from paracell.fmu import OcvTable
from paracell.fmu._common._figures import COLOURS, save_figure, subplots
from paracell.pyfmi_bridge._runs import discharge_at

VERDICTS = "balanced", "inconclusive", "imbalanced"
SIBLINGS = {
    "LG M50 781, C/10, 25 °C": ("*lgm50_*7*", "781_0p1C_25C"),
    "LG M50 785, C/2, 25 °C": ("*lgm50_*7*", "785_0p5C_25C"),
    "Samsung 30Q 1, C/10": ("30q_*", "S001_C10"),
    "Samsung 30Q 1, 1C": ("30q_*", "S001_1C"),
}
"""For each reference, the files of its type and the part of its name that says cell and test."""
JOINED = {
    "LG M50, C/10": ("781_0p1C_25C", "782_0p1C_25C", "783_0p1C_25C"),
    "LG M50, C/2": ("785_0p5C_25C", "786_0p5C_25C", "785_0p5C_25C"),
    "Samsung 30Q, C/10": ("S001_C10", "S002_C10", "S003_C10"),
    "Samsung 30Q, 1C": ("S001_1C", "S003_1C", "S001_1C"),
}
"""The reference, and the two cells of the pair."""


def file_of(folder, name):
    (path,) = folder.glob(f"*/*{name}*")
    return path


def told(result):
    if result.verdict != "imbalanced":
        return result.verdict
    low, high = result.imbalance_interval
    return f"imbalanced, {result.imbalance:.2f} ({low:.2f} to {high:.2f})"


def uneven_rows(folder):
    ladder, even = (folder / f"stanford_4p_{name}.csv" for name in ("ladder", "even"))
    yield "Stanford's ladder", "its even twin", told(*diagnose(ladder, reference=even, cells=4))
    for number in (151805, 152098):
        ocv = folder / f"weng_params_cell{number}.csv"
        (result,) = diagnose(folder / "weng_2p_c10.csv", chemistry=ocv)
        yield "The Michigan pair", f"the OCV table of cell {number}", told(result)


def sibling_rows(folder):
    for label, (pattern, own) in SIBLINGS.items():
        cell, test = own.split("_", 1)
        files = [path for path in sorted(folder.glob(f"*/{pattern}")) if cell not in path.name]
        results = diagnose(files, reference=file_of(folder, own))
        for name, alike in (("The same", True), ("Others", False)):
            counts = Counter(r.verdict for r in results if (test in r.source) == alike)
            yield label, name, *(counts[verdict] for verdict in VERDICTS)


def aged_rows(folder):
    for cell in ("35", "38"):
        first, *later = sorted(folder.glob(f"aged/cs2_{cell}_*"))
        counts = Counter(result.verdict for result in diagnose(later, reference=first))
        yield f"CS2 {cell}", *(counts[verdict] for verdict in VERDICTS)


def joined(paths, ratio):
    """A pair of OCV-R cells, whose OCVs are these measured discharges less their first drop."""
    recordings = [read(path) for path in paths]
    steps, soc = [recording.pick()[0] for recording in recordings], np.linspace(0, 1, 1024)
    tables, ohms = [], []
    for step, recording in zip(steps, recordings, strict=True):
        drop_V = (step.rest_voltage_V or recording.log.voltage_V[0]) - step.voltage_V[0]
        voltage_V = np.interp((1 - soc) * step.charge_Ah[-1], step.charge_Ah, step.voltage_V)
        tables.append(OcvTable(soc, made_rising(voltage_V + drop_V)))
        ohms.append(drop_V / step.load_A)
    capacity_Ah, load_A = [step.charge_Ah[-1] for step in steps], sum(s.load_A for s in steps)
    rest_V = min(ocv.voltage_V[-1] for ocv in tables)
    time_s = np.linspace(0, 3600 * sum(capacity_Ah) / load_A, 1500)
    start = [np.interp(rest_V, ocv.voltage_V, soc) for ocv in tables]
    resistances = ohms[0], ratio * ohms[0]
    run = discharge_at(
        time_s, capacity_Ah, resistances, load_A, chemistry=tables, initial_soc=start
    )
    kept = run.voltage_V > max(step.voltage_V[-1] for step in steps)
    columns = (column[kept] for column in (time_s, run.voltage_V, run.current_A, run.charge_Ah))
    return Discharge("pair", *columns, rest_voltage_V=rest_V, temperature_C=steps[0].temperature_C)


def joined_rows(folder):
    for label, names in JOINED.items():
        reference, *cells = (file_of(folder, name) for name in names)
        pairs = [joined(cells, ratio) for ratio in (1, 1.5, 2.5)]
        yield label, *map(told, diagnose(pairs, reference=reference))


def leaf_rows(path):
    log = read(path).log
    for every in (1, 3, 10, 30):
        rows = slice(None, None, every)
        columns = {"Test Time / s": log.time_s[rows], "Current / A": log.current_A[rows]}
        thinned = read(columns | {name: v[rows] for name, v in log.group_V.items()})
        period_s = np.median(np.diff(log.time_s[rows]))
        yield f"{period_s:g} s", *(result.verdict for result in diagnose(thinned))


def forward_model(folder: Path, pictures: Path | None) -> None:
    """Simulate the measured pair from its cells' own data. Nothing is fitted."""
    pair = read(folder / "weng_2p_c10.csv").pick()[0]
    paths = [folder / f"weng_params_cell{number}.csv" for number in (151805, 152098)]
    tables = [read_ocv(path) for path in paths]
    soc = [np.interp(pair.rest_voltage_V, ocv.voltage_V, ocv.soc) for ocv in tables]
    rows = []
    for average in (np.mean, np.median):
        ohms = [average(read_table(path)["dcr"]) for path in paths]
        run = discharge_at(
            pair.time_s, [1.83, 1.93], ohms, pair.load_A, chemistry=tables, initial_soc=soc
        )
        voltage_mV = 1e3 * np.sqrt(np.mean((run.voltage_V - pair.voltage_V) ** 2))
        share = np.sqrt(np.mean((run.cell_current_A - pair.cell_current_A) ** 2)) / pair.load_A
        rows.append([f"{average.__name__} of each table", f"{voltage_mV:.1f} mV", f"{share:.2%}"])
    header = ["Constant resistance", "Voltage, RMS miss", "Branch current, RMS miss of the total"]
    table("Forward model of the measured pair", header, rows)
    if pictures is None:
        return
    with subplots(1, 2, (7.6, 2.8)) as (picture, axes):
        left, right = axes[0]
        hours = pair.time_s / 3600
        left.plot(hours, pair.voltage_V, label="Measured")
        left.plot(hours, run.voltage_V, "--", color="black", lw=1, label="FMU")
        for k, name in enumerate(("1.83 Ah, 0.56 ohm", "1.93 Ah, 0.28 ohm")):
            right.plot(hours, -pair.cell_current_A[:, k], color=COLOURS[k + 1], lw=0.8, label=name)
        right.plot(hours, -run.cell_current_A, "--", color="black", lw=1, label=["FMU", "_"])
        left.set(xlabel="Time (h)", ylabel="Voltage (V)")
        right.set(xlabel="Time (h)", ylabel="Discharge current (A)", ylim=(0, 0.5))
        left.legend()
        right.legend(ncols=2, loc="lower left")
        save_figure(picture, pictures / "measured-pair.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pictures", type=Path, help="a folder for the picture of the docs")
    args, folder = parser.parse_args(), Path(os.environ["PARACELL_DATA"]) / "measured"
    parallel = folder / "parallel"
    table("Uneven groups", ["Group", "Compared with", "Result"], uneven_rows(parallel))
    table("Single cells", ["Reference", "Its siblings' tests", *VERDICTS], sibling_rows(folder))
    table("Single cells as they age", ["Cell", *VERDICTS], aged_rows(folder))
    table("Joined pairs", ["Cells", "Ratio 1", "Ratio 1.5", "Ratio 2.5"], joined_rows(folder))
    header = ["Rows every", *(f"A{k}" for k in range(1, 7))]
    table("The Leaf module", header, leaf_rows(parallel / "leaf_6s2p_0p3C_bitrode.csv"))
    forward_model(parallel, args.pictures)


if __name__ == "__main__":
    main()
