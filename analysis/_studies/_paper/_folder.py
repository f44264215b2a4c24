"""Writes the paper's figures, their data and the claims into a folder."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from ....fmu._common import InputError, StrPath, check_output, plot_style, save_figure, write_csv
from .. import sweep_table
from ._claims import Claim, check_claims
from ._figures import plot_dynamics, plot_potentials, plot_sensitivity
from ._simulations import Pair, Simulations, simulate

Rows = Iterator[Sequence[object]]
_RATIOS = ("capacity_ratio", "resistance_ratio")


def reproduce_paper(chemistry: str, path: StrPath, suffix: str) -> list[Claim]:
    """Fill a folder, which is created if need be, and return the claims."""
    try:
        (folder := Path(path)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder: {error.strerror}") from error
    figures = (f"figure{number}.{end}" for number in range(2, 7) for end in (suffix, "csv"))
    for name in (*figures, "figure5_curves.csv", "claims.csv"):
        check_output(folder / name)
    simulations = simulate(chemistry)
    claims = check_claims(simulations)
    _write_data(simulations, claims, folder)
    _write_figures(simulations, folder, suffix)
    return claims


def _write_figures(simulations: Simulations, folder: Path, suffix: str) -> None:
    """Write ``figure2`` to ``figure6``."""
    by_capacity, by_resistance = simulations.by_capacity, simulations.by_resistance
    figures = (
        ("Potentials of one 60 Ah cell", plot_potentials(simulations.potentials)),
        ("Capacity ratio 0.5", plot_dynamics(by_capacity[0], by_capacity[-1])),
        ("Resistance ratio 2", plot_dynamics(by_resistance[0], by_resistance[-1])),
        ("One imbalance at a time", plot_sensitivity(by_capacity, by_resistance)),
        ("Both imbalances", simulations.grid.plot()),
    )
    for number, (title, picture) in enumerate(figures, 2):
        with plot_style():
            picture.suptitle(f"Figure {number}. {title} ({simulations.chemistry})")
        save_figure(picture, folder / f"figure{number}.{suffix}")


def _write_data(simulations: Simulations, claims: Sequence[Claim], folder: Path) -> None:
    """Write the numbers behind each figure, and the claims."""
    cell = simulations.potentials
    curves = {"ocv": cell.ocv_V, "positive": cell.positive_V, "negative": cell.negative_V}
    columns = {"soc": cell.soc, "charge_Ah": cell.charge_Ah}
    columns |= {f"{name}_V": values for name, values in curves.items()}
    columns |= {f"{name}_V_per_Ah": cell.slope(values) for name, values in curves.items()}
    write_csv(folder / "figure2.csv", [*columns], zip(*columns.values(), strict=True))

    per_cell = ("current_{}_A", "charge_{}_Ah", "dvdq_{}_V_per_Ah")
    header = [*_RATIOS, "time_s", "voltage_V", "charge_Ah", "dvdq_V_per_Ah"]
    header += [name.format(k) for name in per_cell for k in (1, 2)]
    for number, series in ((3, simulations.by_capacity), (4, simulations.by_resistance)):
        write_csv(folder / f"figure{number}.csv", header, _dynamics(series[0], series[-1]))

    pairs = [*simulations.by_capacity, *simulations.by_resistance[1:]]
    write_csv(
        folder / "figure5.csv",
        [*_RATIOS, "height_V_per_Ah", "peak_V", "skewness"],
        (
            (*_ratios(pair), pair.peak.height_V_per_Ah, pair.peak.voltage_V, pair.peak.skewness)
            for pair in pairs
        ),
    )
    write_csv(
        folder / "figure5_curves.csv", [*_RATIOS, "voltage_V", "dvdq_V_per_Ah"], _shapes(pairs)
    )
    sweep_table(simulations.grid).to_csv(folder / "figure6.csv")
    write_csv(folder / "claims.csv", [field.name for field in fields(Claim)], map(astuple, claims))


def _ratios(pair: Pair) -> tuple[float, float]:
    return pair.capacity_ratio, pair.resistance_ratio


def _dynamics(*pairs: Pair) -> Rows:
    for pair in pairs:
        run = pair.run
        slope = np.interp(run.charge_Ah, pair.curve.charge_Ah, pair.curve.dvdq_V_per_Ah)
        group = run.time_s, run.voltage_V, run.charge_Ah, slope
        cells = run.cell_current_A, run.cell_charge_Ah, pair.cell_dvdq_V_per_Ah
        for numbers in np.column_stack([*group, *cells]).tolist():
            yield *_ratios(pair), *numbers


def _shapes(pairs: Sequence[Pair]) -> Rows:
    for pair in pairs:
        low, high = pair.peak.window_V
        for voltage, slope in zip(pair.curve.voltage_V, pair.curve.dvdq_V_per_Ah, strict=True):
            if low <= voltage <= high:
                yield *_ratios(pair), voltage, slope
