"""How fast a discharge is, against other solvers and as it grows.

Usage: python benchmarks/discharge.py [memory] [peers] [accuracy] [scaling] [startup]
Without arguments it runs all parts, which takes a few minutes. It needs the benchmark extra.
"""

import argparse
import compileall
import gc
import os
import platform
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
import psutil

import paracell
from paracell.fmu import Pack
from paracell.pyfmi_bridge import Step, discharge, simulate

ACCURACY_V = 1e-7


def heading(*titles):
    return f"| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|"


def seconds(function, clock=time.process_time):
    start = clock()
    function()
    return clock() - start


def ours(capacity, resistance):
    run = discharge(capacity, resistance, peers.CURRENT, cutoff_V=peers.CUTOFF)
    return run.time_s, run.voltage_V


def against_peers():
    """Solvers take turns on the same cases, so that a busy machine slows them all alike."""
    cases = [([80 - d, 40 + d], [2e-3, 2e-3 * (1 + d / 20)]) for d in np.linspace(0, 2, 8)]
    grid = np.arange(10780.0)
    truths = [peers.reference(*case, grid) for case in cases]

    def error(run):
        # Some solvers add the cut-off as a last sample, which is not on the grid.
        voltages = [run(*case)[1][:-1] for case in cases]
        return max(
            abs(v - truth[: v.size]).max() for v, truth in zip(voltages, truths, strict=True)
        )

    runs = {"paracell.discharge": ours, "fmpy.simulate_fmu": peers.plain_fmpy()}
    for name, set_up in peers.SOLVERS.items():
        # Each peer gets the loosest tolerance that meets the accuracy.
        for tolerance in 10.0 ** np.arange(-7, -12, -0.5):
            if error(run := set_up(tolerance)) <= ACCURACY_V:
                break
        runs[f"{name}, tolerance {tolerance:.0e}"] = run
    study = [([80 - d, 40 + d], [2e-3, 2e-3 * (1 + d / 20)]) for d in np.linspace(0, 2, 50)]

    def turn(run):
        for case in study:
            run(*case)

    rounds = [[seconds(partial(turn, run)) for run in runs.values()] for _ in range(9)]
    times = dict(zip(runs, np.median(rounds, axis=0) / len(study), strict=True))
    print(heading("Solver", "Time (ms)", "Times ours", "Largest error (V)"))
    for name in sorted(times, key=times.get):
        ratio = times[name] / times["paracell.discharge"]
        print(f"| {name} | {1e3 * times[name]:.2f} | {ratio:.1f} | {error(runs[name]):.0e} |")


def accuracy():
    """Pairs from C/20 to 1C, with 3 to 500 mV of drop at 1C, many of them nearly even."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(300):
        size = peers.CURRENT * 10 ** rng.uniform(0, 1.3) / 2
        capacity = size * np.array([1, 1 - rng.random() ** 3 / 2])
        resistance = 10 ** rng.uniform(-2.5, -0.3) / size * np.array([1, 1 + rng.random() ** 3])
        run = discharge(capacity, resistance, peers.CURRENT, period_s=size / 20)
        errors.append(abs(run.voltage_V - peers.reference(capacity, resistance, run.time_s)).max())
    print(heading("Random pairs", "Median error (V)", "Largest error (V)"))
    print(f"| {len(errors)} | {np.median(errors):.0e} | {max(errors):.0e} |")


def spread(series, parallel):
    pack = Pack(series=series, parallel=parallel, capacity_Ah=60, resistance_ohm=2e-3)
    return pack.with_spread(0, capacity=0.05, resistance=0.1)


def scaling():
    """The sizes take turns, so that a busy machine slows them all alike."""
    print(heading("Cells", "Samples", "Time (ms)", "ns per cell and sample"))
    runs = {}
    sizes = [(1, 2), (1, 8), (1, 32), (1, 72), (96, 4), (1, 720)]
    for series, parallel, period in [(*size, 1.0) for size in sizes] + [
        (1, 2, 0.1),
        (1, 72, 0.1),
        (1, 2, 0.01),
    ]:
        pack, current = spread(series, parallel), 20.0 * parallel
        if series == 1:
            run = partial(
                discharge, pack.capacity_Ah[0], pack.resistance_ohm[0], current, period_s=period
            )
        else:
            run = partial(simulate, pack, Step(current_A=-current, min_group_V=3), period_s=period)
        runs[series, parallel, run().time_s.size] = run
    turns = [[min(seconds(run), seconds(run)) for run in runs.values()] for _ in range(7)]
    for (series, parallel, samples), taken in zip(runs, np.min(turns, axis=0), strict=True):
        each = 1e9 * taken / samples / series / parallel
        print(f"| {series}s{parallel}p | {samples} | {1e3 * taken:.2f} | {each:.1f} |")


def memory():
    process = psutil.Process()
    print(heading("Discharges", "Memory (MB)", "Over the first", "Handles", "Temporary files"))
    with tempfile.TemporaryDirectory() as scratch:
        tempfile.tempdir, first = scratch, None
        for done in range(1, 100_001):
            ours([80 - done * 1e-4, 40], [2e-3, 2e-3])
            if done in (1000, 10_000, 100_000):
                gc.collect()
                size = process.memory_info().rss
                first = first or size
                handles = process.num_handles() if os.name == "nt" else process.num_fds()
                files = len(list(Path(scratch).iterdir()))
                print(f"| {done} | {size / 1e6:.1f} | {size / first:.3f} | {handles} | {files} |")
        tempfile.tempdir = None


def command(*args, **options):
    return partial(
        subprocess.run, [sys.executable, *args], check=True, capture_output=True, **options
    )


def startup():
    # As after an installation, which compiles every module.
    for name in ("modelica", "fmu", "pyfmi_bridge", "cli"):
        __import__(f"paracell.{name}")
        compileall.compile_dir(getattr(paracell, name).__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        pair = ["--capacity", "80,40", "--resistance", "0.002,0.002", "--current", "40"]
        commands = {
            "import numpy, fmpy": command("-c", "import numpy, fmpy"),
            "paracell simulate": command(
                "-m", "paracell.cli", "simulate", *pair, "-o", f"{scratch}/run.csv"
            ),
            "paracell --help": command("-m", "paracell.cli", "--help"),
        }
        turn = commands.values()
        times = np.min([[seconds(run, time.perf_counter) for run in turn] for _ in range(20)], 0)
    print(heading("Process", "Time (ms)", "Times the imports"))
    for name, taken in zip(commands, times, strict=True):
        print(f"| `{name}` | {1e3 * taken:.0f} | {taken / times[0]:.2f} |")


PARTS = {
    "memory": memory,  # First, before large builds leave free memory in which a leak could hide.
    "peers": against_peers,
    "accuracy": accuracy,
    "scaling": scaling,
    "startup": startup,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part: {unknown.pop()}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in chosen:
        print()
        PARTS[part]()
