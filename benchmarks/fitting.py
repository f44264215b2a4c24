"""How well fitted cells predict measured logs that they did not see, and how long a fit takes.

    python benchmarks/fitting.py [--calce FOLDER] [NAME...]

It needs the sample data, in the folder named by PARACELL_DATA. The CALCE folder holds that
centre's A123 cell, as `df_charge.csv` and `A1-A123-Dynamics.csv`.
"""

import argparse
import os
from pathlib import Path
from time import process_time

import numpy as np
import polars as pl

from paracell.analysis import fit, read, replay
from paracell.fmu import InputError


def signals(log, rows, name):
    columns = {"Time / s": log.time_s, "Current / A": log.current_A, "Voltage / V": log.voltage_V}
    return read(pl.DataFrame({key: values[rows] for key, values in columns.items()}), name=name)


def calce_drives(folder):
    """The three drives of the file, each from the rest after its charge."""
    log = read(folder / "A1-A123-Dynamics.csv").log
    drives = [step for step in log.steps if step.kind == "dynamic" and step.last - step.first > 999]
    rests = [step for step in log.steps if step.kind == "rest"]
    for name, drive in zip(("DST", "US06", "FUDS"), drives, strict=True):
        first = max(rest.last for rest in rests if rest.last < drive.first)
        yield signals(log, slice(first - 3, drive.last + 1), name)


def cases(data, calce):
    """For each cell, the logs to fit and the logs to predict."""
    single, other = data / "measured" / "single", data / "measured" / "conditions"

    def m50(name):
        found = single / f"lgm50_cell{name}_digatron.csv"
        return found if found.exists() else other / f"lgm50_{name}.csv"

    pouch = [single / "ae_nmc_Co20.csv", other / "ae_nmc_1C.csv", other / "ae_nmc_2C.csv"]
    yield "pouch", pouch, [other / "ae_nmc_DriveCycle.csv"]
    yield "pouch-slow", pouch[:1], [*pouch[1:], other / "ae_nmc_DriveCycle.csv"]
    siblings = ["781_0p1C_25C", "783_0p1C_10C", "783_0p1C_0C"]
    siblings += ["786_0p5C_25C", "786_0p5C_10C", "786_0p5C_0C"]
    fitted = ["782_0p1C_25C", "782_0p1C_10C", "782_0p1C_0C"]
    yield "m50", [*map(m50, fitted)], [*map(m50, siblings)]
    fitted = ["785_0p5C_25C", "785_0p5C_10C", "785_0p5C_0C"]
    yield "m50-fast", [*map(m50, fitted)], [*map(m50, siblings)]
    own = [other / f"30q_S001_{rate}.csv" for rate in ("C10", "1C", "3C")]
    yield "30q", own, sorted(other.glob("30q_S00[23]_*.csv"))
    if calce:
        slow, drives = calce / "df_charge.csv", list(calce_drives(calce))
        yield "a123-slow", [slow], drives
        yield "a123", [slow, drives[0]], drives[1:]


def missed(result):
    """The size of a replay's miss, and how much of its square lies near empty."""
    miss_V = result.run.voltage_V - result.measured_V
    low = np.nansum(miss_V[result.run.soc.ravel() < 0.2] ** 2) / np.nansum(miss_V**2)
    median_mV = 1e3 * np.nanmedian(np.abs(miss_V))
    return f"{1e3 * result.rms_miss_V:6.1f} mV RMS, median {median_mV:.1f}, {low:.0%} below 20% SOC"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the cases to run (default: all)")
    parser.add_argument("--calce", type=Path)
    args = parser.parse_args()
    for name, fitted, unseen in cases(Path(os.environ["PARACELL_DATA"]), args.calce):
        if args.names and name not in args.names:
            continue
        start = process_time()
        try:
            found = fit(fitted)
        except InputError as error:
            print(f"\n{name}: {error}")
            continue
        print(f"\n{name}: fitted in {process_time() - start:.0f} s of CPU time")
        for file in found.files:
            print(f"  fitted     {Path(file.source).name:42} {1e3 * file.rms_V:6.1f} mV RMS")
        for log in unseen:
            label = Path(getattr(log, "source", log)).name
            try:
                result = replay(found.cell, log)
            except InputError as error:
                print(f"  refused    {label:42} {error}")
                continue
            print(f"  predicted  {label:42} {missed(result)}", flush=True)


if __name__ == "__main__":
    main()
