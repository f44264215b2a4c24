"""A storage module with one bad weld is discharged, and the diagnosis finds its group.

Usage: python examples/storage/run.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from paracell.analysis import diagnose, read_protocol, write_report
from paracell.fmu import Pack
from paracell.pyfmi_bridge import Run, simulate

HERE = Path(__file__).parent


def log_like_a_bms(run: Run, path: Path) -> None:
    """Keep only one current and a voltage per group, with 1 mV of noise."""
    noise = np.random.default_rng(0).normal(0, 1e-3, run.group_voltage_V.shape)
    groups = run.group_voltage_V + noise
    header = ["Test Time / s", "Voltage / V", "Current / A"]
    header += [f"Group {k + 1} Voltage / V" for k in range(groups.shape[1])]
    table = np.column_stack([run.time_s, groups.sum(axis=1), run.current_A, groups])
    np.savetxt(path, table, "%.4f", ",", header=",".join(header), comments="")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    run = simulate(Pack.load(HERE / "module.toml"), read_protocol(HERE / "test.toml"), period_s=5)
    log_like_a_bms(run, folder / "module.csv")

    # No reference and no chemistry: the groups are compared with their own median.
    results = diagnose(folder / "module.csv", cells=2)
    write_report(results, folder / "module.html")

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    truth_axes, found_axes = figure.subplots(1, 2)
    currents = run.cell_current_A.reshape(run.time_s.size, -1)
    truth_axes.plot(run.time_s / 3600, currents, color="0.7", linewidth=0.8)
    truth_axes.plot(
        run.time_s / 3600,
        run.cell_current_A[:, 4],
        label=["group 5, good cell", "group 5, bad weld"],
    )
    truth_axes.set(xlabel="Time / h", ylabel="Cell current / A", title="What no sensor measures")
    truth_axes.legend(frameon=False)
    for result in results:
        print(f"{result.group}: {result.verdict}")
        if result.imbalance_interval:
            group = int(result.group.split()[1])
            colour = "C3" if result.verdict == "imbalanced" else "0.4"
            found_axes.plot([group, group], result.imbalance_interval, color=colour)
            found_axes.plot(group, result.imbalance, "o", color=colour)
    found_axes.axhline(1.3, color="0.4", linestyle=":", label="limit")
    found_axes.set(
        xlabel="Group", ylabel="Imbalance, with 95 % interval", title="What the diagnosis finds"
    )
    found_axes.legend(frameon=False)
    figure.savefig(folder / "storage.png", dpi=110)
    print(f"Wrote module.csv, module.html and storage.png to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
