"""What stands for a good cell, and how well that is known."""

from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...fmu._battery import Cell, Electrodes, OcvTable, record_values, soc_range
from ...fmu._common import Floats
from ...pyfmi_bridge._runs import discharge_at
from .._fitting import (
    DYNAMICS,
    ENERGIES,
    LITHIATION,
    OWN_CURVES_SD,
    SHAPES,
    Calibration,
    correction_priors,
    falling,
)

_GIVEN_DYNAMICS_SD = 0.3
"""Of the logarithms in a cell's file, which does not say how well they were determined."""
_UNKNOWN_DYNAMICS_SD = 1.3
_UNKNOWN_PROFILES = 3.0
"""Potentials alone say nothing of the hysteresis, or of how the resistance rises toward empty."""
_TABLE_MARGIN = 0.04
"""Room on the electrode beyond an OCV table's two ends."""
_TABLE_POSITIVE_V = 6.0


@dataclass(frozen=True, eq=False)
class Reference:
    """A good cell, as the values of its Modelica record.

    ``table_roots`` square to covariances of its tables. ``covariance`` is that of the logarithms
    in `DYNAMICS`, then of the `SHAPES`. A reference made from an OCV table has no ``electrodes``,
    and one that was not measured has no size: ``sized`` is then false.
    """

    name: str
    record: dict[str, Floats]
    table_roots: dict[str, Floats]
    covariance: Floats
    energy_sd: dict[str, float] = field(
        default_factory=lambda: {name: energy.sd for name, energy in ENERGIES.items()}
    )
    sized: bool = True
    electrodes: bool = True
    usual_A: float | None = None
    """The current of the log that it was fitted to."""
    notes: tuple[str, ...] = ()


def _independent(sd: float) -> Floats:
    shapes = [shape.sd * min(sd, 1) for shape in SHAPES.values()]
    return np.diag(np.square([sd] * len(DYNAMICS) + shapes))


def _ageing_root(record: dict[str, Floats], relative_sd: float = OWN_CURVES_SD) -> Floats:
    """How the tables may differ in a sibling, at another age or another temperature."""
    roots = correction_priors(record, relative_sd)
    return np.hstack([roots["negative"], roots["positive"], 0.3 * roots["profiles"]])


def from_calibration(name: str, fitted: Calibration) -> Reference:
    """The cell that was fitted to a log."""
    found, record = fitted.found, fitted.record
    places = [found.free.index(parameter) for parameter in (*DYNAMICS, *SHAPES)]
    energy_sd = {
        process: found.sd(f"{process}_energy") if f"{process}_energy" in found.free else prior.sd
        for process, prior in ENERGIES.items()
    }
    return Reference(
        name,
        record,
        {"reference": fitted.table_root, "tables": _ageing_root(record)},
        found.covariance[np.ix_(places, places)],
        energy_sd,
        usual_A=fitted.model.traces[0].usual_A,
    )


def from_cell(name: str, cell: Cell) -> Reference:
    """A cell from its file."""
    record = record_values(cell)
    roots = {"tables": _ageing_root(record, 2 * OWN_CURVES_SD)}
    notes = cell.notes if cell.tested_rate_C is None else ()  # what a converted file lacks
    return Reference(name, record, roots, _independent(_GIVEN_DYNAMICS_SD), notes=notes)


def from_record(name: str, record: dict[str, Floats], electrodes: bool = True) -> Reference:
    """Potentials that are known, with dynamics that are only those of most cells."""
    profiles = _UNKNOWN_PROFILES * correction_priors(record)["profiles"]
    roots = {"tables": _ageing_root(record), "profiles": profiles}
    unknown = _independent(_UNKNOWN_DYNAMICS_SD)
    return Reference(name, record, roots, unknown, sized=False, electrodes=electrodes)


def from_chemistry(name: str, chemistry: str | OcvTable | Electrodes) -> Reference:
    """A cell of 1 Ah with this open-circuit voltage, all of it on the negative electrode."""
    ((low, high),) = soc_range(chemistry, 1)
    low, high = chemistry.soc[[0, -1]] if isinstance(chemistry, OcvTable) else (0.0, 1.0)
    soc = low + (high - low) * (LITHIATION - _TABLE_MARGIN) / (1 - 2 * _TABLE_MARGIN)
    inside = soc[(soc > low - 1e-9) & (soc < high + 1e-9)].clip(low, high)
    run = discharge_at(
        3600 * (high - inside[::-1]), [1], [1e-9], 1, chemistry=chemistry, initial_soc=high
    )
    curve, ends = PchipInterpolator(inside, run.voltage_V[::-1]), soc.clip(low, high)
    ocv_V = curve(ends) + curve(ends, 1) * (soc - ends)
    at_zero, at_one = np.polyval(np.polyfit(soc, LITHIATION, 1), [max(low, 0), min(high, 1)])
    usual = {parameter: value for parameter, value, *_ in DYNAMICS.values()}
    cell = Cell(
        capacity_Ah=min(high, 1) - max(low, 0),
        resistance_ohm=usual["resistance"],
        negative_empty=at_zero,
        negative_full=at_one,
        negative_potential_V=falling(_TABLE_POSITIVE_V - ocv_V),
        negative_transfer_resistance_ohm=usual["negativeTransferResistance"] / 4,
        negative_diffusion_time_s=usual["negativeDiffusionTime"] / 2,
        positive_empty=0.75,
        positive_full=0.25,
        positive_potential_V=_TABLE_POSITIVE_V,
        positive_transfer_resistance_ohm=usual["positiveTransferResistance"],
        electrolyte_pore_resistance_ohm=usual["poreResistance"] / 2,
        electrolyte_resistance_ohm=usual["electrolyteResistance"],
    )
    return from_record(name, record_values(cell), electrodes=False)


def without_dynamics(reference: Reference) -> Reference:
    """The same open-circuit voltage behind one resistance, taken as exact."""
    still = {
        parameter: 0 * reference.record[parameter]
        for parameter, *_ in DYNAMICS.values()
        if parameter not in ("resistance", "electrolyteTime")
    }
    return Reference(
        reference.name,
        reference.record | still,
        {},
        np.zeros((0, 0)),
        sized=False,
        electrodes=False,
    )
