"""A scooter of our pack and the Modelica Standard Library's parts, on a drive cycle from a table.

It needs OpenModelica, to which `export` hands the model. Usage: python examples/drive/run.py FOLDER
"""

import sys
from pathlib import Path

import fmpy
import numpy as np
from matplotlib.figure import Figure

from paracell.fmu import export


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    fmu = export(folder / "scooter.fmu", model=Path(__file__).with_name("Scooter.mo"))
    # In model exchange FMPy's solver locates every event, which OpenModelica's own does not.
    ride = fmpy.simulate_fmu(
        fmu, fmi_type="ModelExchange", output_interval=0.2, relative_tolerance=1e-8
    )
    fmpy.util.write_csv(folder / "scooter.csv", ride)
    time, voltage = ride["time"], ride["voltage"]

    panels = {
        "Speed / (km/h)": {"ridden": 3.6 * ride["speed"], "wanted": 3.6 * ride["target"]},
        "Voltage / V": {"pack": voltage},
        "Current / A": {f"cell {k} of group 1": ride[f"cellCurrent[{k}]"] for k in (1, 2)},
    }
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    for axes, (quantity, curves) in zip(
        figure.subplots(3, sharex=True), panels.items(), strict=True
    ):
        for label, values in curves.items():
            axes.plot(time, values, label=label, linewidth=1)
        axes.set(ylabel=quantity)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.set(xlabel="Time / s")
    figure.suptitle("A scooter with a DC motor on a 14s2p pack")
    figure.savefig(folder / "scooter.png", dpi=110)

    distance_km = np.trapezoid(ride["speed"], time) / 1000
    energy_Wh = -np.trapezoid(voltage * ride["current"], time) / 3600
    print(f"{distance_km:.2f} km on {energy_Wh:.0f} Wh; the pack fell to {voltage.min():.1f} V")
    print(f"Wrote scooter.fmu, scooter.csv and scooter.png to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
