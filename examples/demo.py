"""Export the FMU, discharge an imbalanced pair, measure its dV/dQ peak, and diagnose it.

Usage: python examples/demo.py FOLDER
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from paracell.analysis import diagnose, differentiate, estimate_product, find_peak, write_report
from paracell.fmu import export
from paracell.pyfmi_bridge import discharge

PAIRS = {"60 + 60 Ah": [60, 60], "80 + 40 Ah": [80, 40]}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print(f"Exported {export(folder / 'pair.fmu', cells=2)}\n")

    figure = Figure(figsize=(10, 3.1), layout="constrained")
    voltage_axes, peak_axes, current_axes = figure.subplots(1, 3)
    runs = {}
    for (name, capacity), colour in zip(PAIRS.items(), ("#666666", "#D55E00"), strict=True):
        runs[name] = run = discharge(capacity, [2e-3, 2e-3], current_A=40)
        curve = differentiate(run.charge_Ah, run.voltage_V)
        peak = find_peak(curve, window_V=(3.7, 3.9))
        estimate = estimate_product(peak, capacity_Ah=120, resistance_ohm=1e-3, current_A=40)
        print(
            f"{name}: peak of {1000 * peak.height_V_per_Ah:.2f} mV/Ah at {peak.voltage_V:.4f} V, "
            f"skewness {peak.skewness:+.3f}, estimated product {estimate.product:.2f} "
            f"(truly {capacity[1] / capacity[0]:.2f})"
        )
        voltage_axes.plot(run.charge_Ah, run.voltage_V, color=colour, label=name)
        near = (curve.voltage_V > 3.68) & (curve.voltage_V < 3.86)
        peak_axes.plot(curve.voltage_V[near], 1000 * curve.dvdq_V_per_Ah[near], color=colour)
        current_axes.plot(run.charge_Ah, -run.cell_current_A / capacity, color=colour)
    voltage_axes.set(xlabel="Charge / Ah", ylabel="Voltage / V", title="Two pairs look alike,")
    voltage_axes.legend(frameon=False)
    peak_axes.set(xlabel="Voltage / V", ylabel="|dV/dQ| / (mV/Ah)", title="but one peak is lower,")
    current_axes.set(
        xlabel="Charge / Ah", ylabel="Each cell's C-rate", title="as its cells work unevenly"
    )
    figure.savefig(folder / "pair.png", dpi=110)
    runs["80 + 40 Ah"].to_csv(folder / "pair.csv")
    print(f"Saved {folder / 'pair.png'} and {folder / 'pair.csv'}\n")

    results = diagnose(runs, chemistry="nmc-graphite")
    for result in results:
        low, high = result.imbalance_interval
        print(f"{result.source}: {result.verdict}, imbalance {low:.2f} to {high:.2f}")
    write_report(results, folder / "report.html")
    print(f"Open {folder / 'report.html'} in a browser")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
