"""Time and memory of reading long files, against polars' plain read of the same file.

    python benchmarks/reading.py [--layouts ...] [--rows ...] [--repeats 3]

The layouts are four cyclers' exports, at 1 and 10 million rows, and a BMS log of 96 groups with a
row every 10 s, over 30 and 300 days. A file's numbers are counted at 8 bytes for each cell.
Each layout and size is measured in a fresh process. The two readers take turns and the best
time of each counts, so that other work on the machine tells on neither. Last come the files
that are past a limit.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from paracell.analysis import Recording, read
from paracell.fmu import InputError

CYCLE_ROWS = 25_000
DAY_ROWS, GROUPS, PROBES, PACK_AH = 8640, 96, 12, 150


def cycling(rows: int) -> pl.DataFrame:
    """A 5 Ah cell at C/3, logged each second, with noise and a start-up overshoot."""
    rng = np.random.default_rng(0)
    seconds = np.arange(rows)
    phase = seconds % CYCLE_ROWS
    current = np.select([phase < 1700, phase < 12_500, phase < 14_200], [0, -5 / 3, 0], 5 / 3)
    charge = np.cumsum(current) / 3600
    current[phase == 1700] *= 1.1
    return pl.DataFrame(
        {
            "t": seconds.astype(float),
            "v": (4.15 + 0.2 * charge + 0.03 * current + rng.normal(0, 2e-4, rows)).round(5),
            "i": (current * rng.normal(1, 3e-4, rows)).round(5),
            "q": charge.round(5),
        }
    )


def pack(rows: int) -> pl.DataFrame:
    """A car that makes two trips a day and is charged at night. Its BMS is always awake."""
    rng = np.random.default_rng(0)
    days = rows // DAY_ROWS + 1
    current = np.zeros((days, DAY_ROWS))
    for first in (2700, 6100):
        current[:, first : first + 400] = rng.normal(-35, 40, (days, 400))
    current[:, 7000:8500] = -current.sum(axis=1, keepdims=True) / 1500
    current = current.ravel()[:rows]
    charge = np.cumsum(current) / 360
    groups = {}
    for k in range(1, GROUPS + 1):
        soc = rng.normal(0.9, 0.003) + charge / rng.normal(PACK_AH, 1)
        voltage = 3.4 + 0.5 * soc + 0.25 * soc**3 + rng.normal(8e-4, 2e-5) * current
        groups[f"V_{k}"] = (voltage + rng.normal(0, 5e-4, rows)).round(3)
    warmth = 20 + 5 * np.sin(2 * np.pi * np.arange(rows) / DAY_ROWS)
    return pl.DataFrame(
        {
            "Timestamp": pl.from_epoch(pl.Series(1_700_000_000 + 10 * np.arange(rows))),
            "PackVoltage": sum(groups.values()).round(1),
            "PackCurrent": (rng.normal(0, 0.05, rows) - current).round(1),
        }
        | groups
        | {f"T_{k}": (warmth + k / 4).round().astype(int) for k in range(1, PROBES + 1)}
    )


t, v, i, q = (pl.col(name) for name in "tviq")
date = pl.from_epoch(t.cast(pl.Int64) + 1_700_000_000)
days = pl.format("{}d {}", (t // 86400).cast(pl.Int64), pl.from_epoch(t.cast(pl.Int64)).dt.time())
LAYOUTS = {
    "bdf": {"Test Time / s": t, "Voltage / V": v, "Current / A": i},
    "arbin": {
        "Date_Time": date.dt.strftime("%m/%d/%Y %H:%M:%S"),
        "Test_Time(s)": t,
        "Cycle_Index": (t // CYCLE_ROWS).cast(pl.Int64),
        "Current(A)": i,
        "Voltage(V)": v,
        "Power(W)": (v * i).round(4),
        "Capacity(Ah)": q,
        "Energy(Wh)": (v * q).round(4),
        "Aux_Temperature_1(C)": (25 + i.abs()).round(2),
    },
    "maccor": {
        "Rec#": t.cast(pl.Int64),
        "TestTime": days,
        "Amp-hr": q.abs(),
        "Watt-hr": (v * q).abs().round(4),
        "Amps": i.abs(),
        "Volts": v,
        "State": i.sign().replace_strict({-1.0: "D", 1.0: "C"}, default="R"),
        "DPt Time": date.dt.strftime("%m/%d/%Y %H:%M:%S"),
    },
    "dates": {"Timestamp": date.dt.strftime("%Y-%m-%d %H:%M:%S"), "U (V)": v, "I (A)": i},
}


SIZES = dict.fromkeys(LAYOUTS, (1_000_000, 10_000_000)) | {"pack": (30 * DAY_ROWS, 300 * DAY_ROWS)}


def write(path: Path, layout: str, rows: int) -> int:
    """Write a log, and return the bytes of its numbers."""
    frame = pack(rows) if layout == "pack" else cycling(rows).select(**LAYOUTS[layout])
    frame.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
    return 8 * frame.height * frame.width


def is_right(recording: Recording, layout: str, rows: int) -> bool:
    if layout == "pack":
        log = recording.log
        found = len(log.group_V), len(log.temperatures_C), len(recording.charges), log.alerts
        return found == (GROUPS, PROBES, rows // DAY_ROWS, ())
    return all(
        sum(abs(step.charge_Ah[-1] - 5) < 0.01 for step in steps) >= rows // CYCLE_ROWS
        for steps in (recording.discharges, recording.charges)
    )


def peak_bytes() -> int:
    scale = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale


def timed(work: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds on the clock, and on the processors."""
    start = time.perf_counter(), time.process_time()
    work(path)
    return time.perf_counter() - start[0], time.process_time() - start[1]


def measure(path: Path, layout: str, rows: int, repeats: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Best seconds of our read and of the plain one, and the memory that our first read took."""
    idle, recording = peak_bytes(), read(path)
    memory = peak_bytes() - idle
    if not is_right(recording, layout, rows):
        raise SystemExit(f"the layout {layout} was misread")
    del recording
    turns = [(timed(read, path), timed(pl.read_csv, path)) for _ in range(repeats)]
    ours, plain = np.min(turns, axis=0)
    return ours, plain, memory


def refusals(path: Path) -> None:
    """How soon a file just past each limit is refused, and in which words."""

    def too_long(file: BinaryIO) -> None:
        file.writelines([b"t/s,U/V,I/A\n", *[b"1,3,1\n" * 1_000_000] * 51])

    def too_wide(file: BinaryIO) -> None:
        names = ",".join(["t/s", "I/A", *(f"V{k}" for k in range(5000))])
        file.writelines([names.encode(), *[b"\n1,1" + b",3.7" * 5000] * 2000])

    def too_large(file: BinaryIO) -> None:
        file.write(b"t/s,U/V,I/A\n" + b"1,3,1\n" * 1_000_000)
        file.truncate(5 << 30)

    print("\n| File / MB | Refused in / s | Message |\n|--:|--:|---|")
    for fill in (too_long, too_wide, too_large):
        with path.open("wb") as file:
            fill(file)
        start = time.perf_counter()
        try:
            read(path, name=path.name)
        except InputError as error:
            seconds = time.perf_counter() - start
            print(f"| {path.stat().st_size / 1e6:.0f} | {seconds:.2f} | {error} |", flush=True)
        else:
            raise SystemExit(f"the file {fill.__name__} was not refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, nargs="+")
    parser.add_argument("--layouts", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print(
        "| Layout | Rows | File / MB | Ours / s | polars / s | Ratio | CPU ratio | Memory / MB "
        "| Over its numbers |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "log.csv")
        for layout in args.layouts:
            for rows in args.rows or SIZES[layout]:
                numbers = pool.submit(write, path, layout, rows).result()
                ours, plain, memory = pool.submit(
                    measure, path, layout, rows, args.repeats
                ).result()
                print(
                    f"| {layout} | {rows:,} | {path.stat().st_size / 1e6:.0f} | {ours[0]:.2f} "
                    f"| {plain[0]:.2f} | {ours[0] / plain[0]:.1f} | {ours[1] / plain[1]:.1f} "
                    f"| {memory / 1e6:.0f} | {memory / numbers:.1f} |",
                    flush=True,
                )
        pool.submit(refusals, path).result()


if __name__ == "__main__":
    main()
