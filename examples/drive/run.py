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

    figure = Figure(figsize=(8, 5.5), layout="constrained")
    speed_axes, voltage_axes, current_axes = figure.subplots(3, sharex=True)
    speed_axes.plot(time, 3.6 * ride["speed"], color="C2", label="ridden")
    speed_axes.plot(time, 3.6 * ride["target"], "k:", label="the table's speed")
    speed_axes.set(ylabel="Speed / (km/h)", title="A scooter with a DC motor on a 14s2p pack")
    voltage_axes.plot(time, voltage, color="C4")
    voltage_axes.set(ylabel="Pack voltage / V")
    for cell, place in ((1, "at the terminals"), (2, "further along the busbar")):
        current_axes.plot(time, ride[f"cellCurrent[{cell}]"], label=f"cell {place}")
    current_axes.set(xlabel="Time / s", ylabel="Current in group 1 / A")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(folder / "scooter.png", dpi=110)

    distance_km = np.trapezoid(ride["speed"], time) / 1000
    energy_Wh = -np.trapezoid(voltage * ride["current"], time) / 3600
    print(f"{distance_km:.2f} km on {energy_Wh:.0f} Wh; the pack fell to {voltage.min():.1f} V")
    print(f"Wrote scooter.fmu, scooter.csv and scooter.png to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
