"""The time and the memory of `monitor`, beside those of reading the same logs.

    python benchmarks/monitor_speed.py [--packs 100]

The logs are made up, with about 800 rows a day and three faults in each pack. Each measurement is a
process of its own on one core, and its time is the processor's, without the imports.
"""

import argparse
import resource
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from tables import table

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from made_packs import MadePack, lost_cell, ramp

from paracell.analysis import Fleet, monitor, read

SIZES = ((16, 90), (96, 90), (16, 365), (96, 365))


def write_pack(folder, groups, days, seed=0):
    faults = {
        2: ramp(days // 3, charge=-0.1 / days),
        5: ramp(days // 2, resistance=0.5 / days),
        9: lost_cell(2 * days // 3, 4),
    }
    return MadePack(faults, groups, seed, trips=3).write(folder, range(days), "{date}.csv")


def only_read(logs):
    for log in logs:
        read(log)


def watch(logs, **how):
    health = monitor(logs, cells=4, fleet=Fleet(workers=1), **how)
    return len(health.findings), len(health.errors)


def timed(work, warm_up, *args, **how):
    watch(warm_up)
    start = time.process_time()
    result = work(*args, **how)
    seconds = time.process_time() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, result


def measured(*args, **how):
    """Seconds, peak megabytes and the result."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, *args, **how).result()


def pack_rows(folder):
    for groups, days in SIZES:
        logs, history = write_pack(folder / "pack", groups, days), folder / "history.sqlite"
        reading, _, _ = measured(only_read, logs[:2], logs)
        whole, megabytes, (found, _) = measured(watch, logs[:2], logs[:-1], history=history)
        daily, _, _ = measured(watch, logs[:2], logs[-1], history=history)
        yield [
            *(groups, days, found, f"{reading:.1f}", f"{whole:.1f}", f"{whole / reading:.1f}"),
            *(f"{1e3 * whole / groups / days:.2f}", f"{megabytes:.0f}", f"{daily:.2f}"),
            f"{history.stat().st_size / 1e6:.1f}",
        ]
        shutil.rmtree(folder / "pack")
        history.unlink()


def fleet_rows(folder, packs):
    written = 0
    for count in (packs // 10, packs):
        for seed in range(written, written := count):
            logs = write_pack(folder / "fleet" / f"pack{seed}", 16, 90, seed)
        seconds, megabytes, found = measured(watch, logs[:2], folder / "fleet", packs=True)
        yield [count, *found, f"{seconds:.0f}", f"{seconds / count:.2f}", f"{megabytes:.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--packs", type=int, default=100)
    packs = parser.parse_args().packs
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Groups", "Days", "Findings", "Reading / s", "`monitor` / s", "Times reading"]
        header += ["Per group and day / ms", "Memory / MB", "One more day / s", "History / MB"]
        table("One pack", header, pack_rows(Path(scratch)))
        if packs:
            header = [
                "Packs",
                "Findings",
                "Logs refused",
                "Time / s",
                "Per pack / s",
                "Memory / MB",
            ]
            table("A fleet of 16 groups and 90 days each", header, fleet_rows(Path(scratch), packs))
