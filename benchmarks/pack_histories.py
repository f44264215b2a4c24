"""Draws packs and writes months of their daily BMS logs, with the truth, to score the monitor.

    python benchmarks/pack_histories.py SEED FOLDER --packs N [--designs blind] [--days 90]

A pack gets FOLDER/PACK/YYYY-MM-DD.csv.gz and, written last, FOLDER/PACK.json. It depends only on
the seed, its number and the options. The cells are PyBaMM's SPMe with a lumped temperature for
each group and no hysteresis; nothing here uses paracell. It needs PyBaMM, CasADi and a C compiler.

The development designs are Chen2020, Mohtat2020, Prada2013 (LFP), Ai2020 and NCA_Kim2011. The
blind ones are Ecker2015, Marquis2019, Ramadass2004, and two built from published electrodes:
Prada2013's LFP in the cell of Ecker2015, and Xu2019's NMC in that of Marquis2019. Those two
positive potentials also occur in the development designs; no negative potential does.

A pack has 6 to 24 groups of 1 to 100 cells, in a commuter's car, a delivery van or home storage,
with a row every 10 to 60 s in steps of 1, 2 or 5 mV. These are in every pack, and are no faults:
end groups with 5 to 20 % more resistance, a spread of capacity, resistance and self-discharge, one
group 2 % small, a middle 1.5 to 4 K warmer, a season of 6 to 14 K either way, ageing, a passive
balancer, offsets of 1.5 mV, channels sampled late, errors of the current's gain and zero, noise,
and missing days.

Every fourth pack is sound. The others have one to four faults, each in its own group, that begin
between days 15 and 70 of 90. Gradual ones grow evenly, and reach their size on the last day.

    kind          finding         size
    lost_cell     lost_cell       one cell is cut off; every faulty pack of 46 cells has this
    contact       connection      one weld gains 1 to 3 times a cell's resistance, in groups of up
                                  to six; 0.2 to 0.8 times for a lone cell
    busbar        connection      gains 15 to 70 % of the group's resistance
    busbar_step   connection      the same, at once
    fading        capacity        lithium lost, and active material with it: 4 to 10 % of the
                                  group's, all in one cell (30 % at most) in groups of up to six
    leak          self_discharge  0.1 to 0.5 % of the group's capacity a day
    sensor        sensor          the offset jumps by 8 to 40 mV, either way
    sensor_drift  sensor          the offset drifts by 12 to 40 mV, either way
    stuck, dead   sensor          the channel repeats its last value, or reads 0 or 65535
    collapse      collapse        a short drains 3 to 12 % an hour and heats the nearest probe; the
                                  logs end one or two days later
    standing      standing        30 to 60 mV low at rest from the start; LFP lacks 9 to 18 % of
                                  its charge

A resistance is that of a 10 s pulse at 25 °C. The balancer and the voltage limits see the ordinary
offsets but not a faulty channel, so a sensor's fault leaves the cells as they are. In the truth,
`since` is the day on which a fault began and `first_log` the first log with a row after that.
"""

import argparse
import gzip
import json
from functools import cache
from pathlib import Path
from time import process_time

import numpy as np
import polars as pl
from pack_cells import DESIGNS, Model
from pack_faults import DAY_S, FINDINGS, SUDDEN, Fault, draw_faults
from pack_simulation import Pack
from pack_uses import USES

CELLS = (1, 1, 2, 2, 3, 4, 6, 12, 31, 46, 46, 74, 100)  # dealt in turn, in a shuffled order
STEPS_S = {10: 10, 15: 15, 20: 20, 30: 15, 60: 20}  # the simulation's step for each period
FIRST_DAYS = {1: np.datetime64("2026-03-02"), -1: np.datetime64("2026-08-31")}  # both Mondays

compiled = cache(Model)


def draw_pack(seed: int, number: int, designs: str, days: int) -> tuple[pl.DataFrame, dict]:
    """A pack's whole log, and its truth."""
    rng = np.random.default_rng([seed, 1, number])
    name, design = list(DESIGNS[designs].items())[number % len(DESIGNS[designs])]
    deck = np.random.default_rng([seed, 0]).permutation(CELLS)
    groups, cells = int(rng.integers(6, 25)), int(deck[number % len(CELLS)])
    use = str(rng.choice(list(USES), p=(0.2, 0.2, 0.6) if design.flat else (0.45, 0.3, 0.25)))
    period_s, resolution_mV = int(rng.choice(USES[use].periods_s)), int(rng.choice([1, 1, 2, 5]))
    cell_Ah = rng.choice([50, 100, 280] if cells <= 2 else [25, 50] if cells <= 12 else [3, 5])
    count = 0 if number % 4 == 3 else int(rng.integers(1, 5))
    first = "lost_cell" if count and cells == 46 else None
    faults, days = draw_faults(rng, count, first, groups, cells, days)

    pack = Pack(rng, compiled(design), groups, cells, faults, STEPS_S[period_s])
    user = USES[use](rng, pack)
    collapse_day = min((f.onset_s // DAY_S for f in faults if f.kind == "collapse"), default=days)
    for day in range(days):
        user.live(day)
        if day >= collapse_day:  # an alarm wakes the BMS, even on a day off
            pack.sleep_until((day + 0.85) * DAY_S)
            pack.hold(0, 1800)

    nominal_Ah, start = float(cells * cell_Ah), FIRST_DAYS[int(np.sign(pack.season_K))]
    time_s, columns = measure(rng, pack, nominal_Ah, period_s, resolution_mV)
    missing = np.flatnonzero(rng.random(days) < rng.uniform(0.02, 0.1))
    missing = missing[(missing > 0) & (missing < collapse_day)]
    kept = ~np.isin(time_s // DAY_S, missing) & (time_s < days * DAY_S)
    stamps = (start + time_s.astype("timedelta64[s]")).astype("datetime64[ms]")
    log = pl.DataFrame({"timestamp": stamps, **columns}).filter(kept)
    truth = {
        "groups": groups,
        "cells": cells,
        "nominal_Ah": nominal_Ah,
        "design": name,
        "use": use,
        "resolution_mV": resolution_mV,
        "period_s": period_s,
        "first_day": str(start),
        "days": days,
        "small_group": channel(pack.small),
        "faults": {
            channel(fault.group): describe(fault, pack, start, time_s[kept])
            for fault in sorted(faults, key=lambda fault: fault.group)
        },
    }
    return log, truth


def channel(group: int) -> str:
    return f"cell{group + 1:02}_mV"


def describe(fault: Fault, pack: Pack, start: np.datetime64, logged_s: np.ndarray) -> dict:
    later = logged_s[logged_s >= fault.onset_s]
    truth = {
        "kind": fault.kind,
        "finding": FINDINGS[fault.kind][0],
        "sudden": fault.kind in SUDDEN,
        "since": str(start + int(fault.onset_s // DAY_S)),
        "first_log": str(start + int(later[0] // DAY_S)) if later.size else None,
        "size": round(fault.size, 4),
    }
    if fault.kind == "standing":
        truth["charge_lacking"] = round(float(pack.deficits[fault.group]), 4)
    return truth


def measure(
    rng: np.random.Generator, pack: Pack, nominal_Ah: float, period_s: int, resolution_mV: int
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The times of the BMS's rows, and what its sensors read."""
    count, rows = pack.groups.size, np.vstack(pack.rows)
    volts = rows[:, 2 : 2 + count]
    # A multiplexer reads one channel after another, by when the load has moved on a little.
    lateness = rng.uniform(0.01, 0.06) * np.arange(1, count + 1) / count
    unbroken = np.diff(rows[:, 0]) == pack.step_s
    volts[:-1] += np.diff(volts, axis=0) * lateness * unbroken[:, None]

    rows = rows[:: period_s // pack.step_s]
    time_s, rate = rows[:, 0].astype(int), rows[:, 1]
    volts, kelvin = np.split(rows[:, 2:], 2, axis=1)
    volts = volts + pack.groups["offset_V"] + rng.normal(0, rng.uniform(3e-4, 1e-3), volts.shape)
    for fault in pack.faults:
        if fault.kind in ("sensor", "sensor_drift"):
            volts[:, fault.group] += fault.level(time_s)
    millivolts = resolution_mV * np.rint(1e3 * volts / resolution_mV).astype(int)

    probes = [0, count // 2]
    celsius = kelvin[:, probes] - 273.15
    for fault in pack.faults:
        g, onset = fault.group, np.searchsorted(time_s, fault.onset_s)
        if fault.kind == "stuck":
            millivolts[onset:, g] = millivolts[max(0, onset - 1), g]
        elif fault.kind == "dead":
            millivolts[onset:, g] = rng.choice([0, 65535])
        elif fault.kind == "collapse":
            nearest = int(np.argmin(np.abs(np.subtract(probes, g))))
            excess_K = kelvin[onset:, g] - kelvin[onset:, probes[nearest]]
            celsius[onset:, nearest] += 0.7 * np.maximum(0, excess_K)

    gain, zero = 1 + rng.normal(0, 0.007), rng.normal(0, 0.001)
    amperes = nominal_Ah * (gain * rate + zero + rng.normal(0, 0.001, rate.size))
    celsius = np.rint(celsius + rng.normal(0, 0.4, 2) + rng.normal(0, 0.1, celsius.shape))
    return time_s, {
        "pack_current_A": amperes.round(2),
        **{f"temp{k + 1}_C": column.astype(int) for k, column in enumerate(celsius.T)},
        **{channel(g): column for g, column in enumerate(millivolts.T)},
    }


def write_pack(folder: Path, log: pl.DataFrame, truth: dict) -> None:
    folder.mkdir(parents=True)
    for (date,), rows in log.group_by(pl.col("timestamp").dt.date()):
        text = rows.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ")
        (folder / f"{date}.csv.gz").write_bytes(gzip.compress(text.encode(), 3, mtime=0))
    unfinished = folder.with_suffix(".part")
    unfinished.write_text(json.dumps(truth, indent=1) + "\n")
    unfinished.replace(folder.with_suffix(".json"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seed", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--packs", type=int, required=True)
    parser.add_argument("--designs", choices=DESIGNS, default="development")
    parser.add_argument("--days", type=int, default=90)
    options = parser.parse_args()
    if options.days < 5:
        parser.error("--days must be at least 5")
    if any(options.folder.glob("pack[0-9]*")):
        parser.error(f"{options.folder} already holds packs; name another folder")
    for number in range(options.packs):
        began, name = process_time(), f"pack{number + 1:03}"
        log, truth = draw_pack(options.seed, number, options.designs, options.days)
        write_pack(options.folder / name, log, truth)
        print(f"{name}: {len(log)} rows in {process_time() - began:.1f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
