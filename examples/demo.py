"""Measure the paper's pair, diagnose a simulated module, and monitor a simulated pack.

Usage: python examples/demo.py FOLDER
"""

import sys
from contextlib import chdir
from pathlib import Path

from matplotlib.figure import Figure
from sample_history import write_history
from sample_logs import write_samples

from paracell import cli
from paracell.analysis import diagnose, differentiate, estimate_product, find_peak
from paracell.fmu import export
from paracell.pyfmi_bridge import discharge

PAIRS = {"60 + 60 Ah": [60, 60], "80 + 40 Ah": [80, 40]}
LINES = ({"color": "#666666", "linestyle": "--"}, {"color": "#D55E00"})
DIAGNOSE = (
    "diagnose logs/module_2026-06-15.csv --reference good.csv -o table.csv --report report.html"
)
MONITOR = "monitor van --cells 4 --report health.html"


def measure_the_papers_pair(folder: Path) -> None:
    print("The paper's pair, even and uneven")
    export(folder / "pair.fmu", cells=2)
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    voltage_axes, peak_axes, current_axes = figure.subplots(1, 3)
    runs = {}
    for (name, capacity), line in zip(PAIRS.items(), LINES, strict=True):
        runs[name] = run = discharge(capacity, [2e-3, 2e-3], current_A=40)
        curve = differentiate(run.charge_Ah, run.voltage_V)
        peak = find_peak(curve, window_V=(3.7, 3.9))
        estimate = estimate_product(peak, capacity_Ah=120, resistance_ohm=1e-3, current_A=40)
        print(
            f"  {name}: peak of {1000 * peak.height_V_per_Ah:.2f} mV/Ah at {peak.voltage_V:.4f} V, "
            f"skewness {peak.skewness:+.3f}, estimated product {estimate.product:.2f} "
            f"(truly {capacity[1] / capacity[0]:.2f})"
        )
        voltage_axes.plot(run.charge_Ah, run.voltage_V, label=name, **line)
        near = (curve.voltage_V > 3.68) & (curve.voltage_V < 3.86)
        peak_axes.plot(curve.voltage_V[near], 1000 * curve.dvdq_V_per_Ah[near], **line)
        current_axes.plot(run.charge_Ah, -run.cell_current_A / capacity, **line)
    voltage_axes.set(xlabel="Charge / Ah", ylabel="Voltage / V", title="Two pairs look alike,")
    voltage_axes.legend(frameon=False)
    peak_axes.set(xlabel="Voltage / V", ylabel="|dV/dQ| / (mV/Ah)", title="but one peak is lower,")
    current_axes.set(
        xlabel="Charge / Ah", ylabel="Each cell's C-rate", title="as its cells work unevenly"
    )
    figure.savefig(folder / "pair.png", dpi=110)
    runs["80 + 40 Ah"].to_csv(folder / "pair.csv")
    for result in diagnose(runs, chemistry="nmc-graphite"):
        print(f"  {result.source}: {result.verdict}, with an imbalance of {result.imbalance:.1f}")
    print(f"Wrote pair.fmu, pair.csv and pair.png to {folder}\n")


def run_command(folder: Path, command: str) -> None:
    print(f"$ paracell {command}", flush=True)
    with chdir(folder):
        if status := cli.main(command.split()):
            sys.exit(status)


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
    target.mkdir(parents=True, exist_ok=True)
    measure_the_papers_pair(target)
    print("A simulated module of six pairs, with a bad weld in V3 and a weak cell in V6")
    write_samples(target)
    run_command(target, DIAGNOSE)
    print("\nSix weeks of a simulated pack: a leak in V2, a bad weld in V5, a lost cell in V7")
    write_history(target)
    run_command(target, MONITOR)
    print(f"\nOpen {target / 'health.html'} and {target / 'report.html'} in a browser.")
