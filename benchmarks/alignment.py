"""How much of a multiplexed voltage's delay is left as a false resistance.

Twelve simulated groups are sent over CAN, three to a frame, once a second for ten minutes. The
figure is the largest error in any group's resistance relative to the first group's.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from paracell.analysis import read

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import bus_logs as bus


def errors(seed: int, load: str, current_s: float, together: bool, dbc: Path) -> list[float]:
    """Of plain interpolation and of the reader, and the reader's seconds for each frame."""
    current, pages = bus.readings(bus.module(load, seed=seed), current_s, 1, 0.25, together)
    trace = bus.candump(frames := bus.frames(current, pages))
    start = time.process_time()
    log = read(trace, dbc=dbc).log
    spent = time.process_time() - start
    assert log is not None
    plain = [np.interp(log.time_s, sent, one) for sent, volts in pages for one in volts]
    found = (bus.resistance_error(log.current_A, x) for x in (plain, log.group_V.values()))
    return [*found, spent / len(frames)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="for each of a drive and pulses")
    seeds = range(100, 100 + parser.parse_args().seeds)
    print("| Groups are measured | Current every | Interpolated | Median | Worst | Frames / s |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        (dbc := Path(folder, "pack.dbc")).write_text(bus.DBC)
        for together, current_s in (
            (True, 0.1),
            (True, 1),
            (False, 0.02),
            (False, 0.1),
            (False, 1),
        ):
            plain, ours, spent = np.transpose(
                [errors(k, x, current_s, together, dbc) for k in seeds for x in ("drive", "pulses")]
            )
            print(
                f"| {'together' if together else 'as they are sent'} | {current_s:g} s "
                f"| {100 * np.median(plain):.0f} % | {100 * np.median(ours):.1f} % "
                f"| {100 * ours.max():.1f} % | {1 / np.median(spent):,.0f} |"
            )


if __name__ == "__main__":
    main()
