"""Simulate six weeks of a small van's BMS logs: a drive and a charge on each day.

The pack has eight groups of four cells. V2 leaks 0.25 % a day from 12 March, one weld of V5 gains
resistance from 20 March, and V7 loses a cell on 2 April. The end groups have longer busbars, and
each channel has a small offset, which are no faults.

Usage: python examples/sample_history.py FOLDER
"""

import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from paracell.fmu import Cell, Pack
from paracell.pyfmi_bridge import Run, Step, simulate

CELL = Cell.load(Path(__file__).with_name("sample_cell.toml"))
GROUPS, CELLS, DAYS, FIRST_DAY, PERIOD_S = 8, 4, 42, date(2026, 3, 1), 30
SCATTER = np.random.default_rng(1).normal(1, [[[0.006]], [[0.03]]], (2, GROUPS, CELLS))
OFFSETS_V = np.random.default_rng(2).normal(0, 0.0015, GROUPS)


def pack_on(day: int) -> Pack:
    soc, contact = np.full((GROUPS, CELLS), 0.92), np.zeros((GROUPS, CELLS))
    contact[[0, -1]] = 0.003
    soc[1] -= 0.0025 * max(day - 11, 0)
    contact[4, 0] = 0.003 * max(day - 19, 0)
    contact[6, 2] = 1e4 * (day >= 32)
    return Pack(
        series=GROUPS,
        parallel=CELLS,
        cell=CELL,
        capacity_Ah=CELL.capacity_Ah * SCATTER[0],
        resistance_ohm=CELL.resistance_ohm * SCATTER[1],
        contact_resistance_ohm=contact,
        initial_soc=soc,
    )


def use_on(day: int) -> list[Step]:
    random = np.random.default_rng(day)
    rates = random.uniform(-1.0, 0.25, random.integers(45, 80)).round(2)
    drive = Step(c_rate=rates, time_s=60 * np.arange(rates.size), min_group_V=3.0)
    return [drive, Step(current_A=0, duration_s=600), Step(c_rate=0.3, max_group_V=4.13)]


def write_log(run: Run, day: int, folder: Path) -> None:
    """Keep what a BMS logs: the time of day, the current, and each group in whole millivolts."""
    today = FIRST_DAY + timedelta(day)
    stamps = np.datetime64(f"{today}T08:00") + run.time_s.round().astype("timedelta64[s]")
    noise = np.random.default_rng([day, 1]).normal(0, 5e-4, run.group_voltage_V.shape)
    millivolts = (1e3 * (run.group_voltage_V + OFFSETS_V + noise)).round().astype(int)
    header = ",".join(["time", "current_A", *(f"V{k + 1}" for k in range(GROUPS))])
    table = np.column_stack([stamps.astype(str), run.current_A.round(2), millivolts])
    np.savetxt(folder / f"{today}.csv", table, "%s", ",", header=header, comments="")


def write_history(folder: Path) -> None:
    (folder / "van").mkdir(parents=True, exist_ok=True)
    for day in range(DAYS):
        write_log(simulate(pack_on(day), use_on(day), period_s=PERIOD_S), day, folder / "van")


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
    write_history(target)
    print(f"Wrote {DAYS} daily logs to {target / 'van'}")
