"""What a fit's logs cover of the cell: its charge, its temperatures and its parameters."""

from collections.abc import Mapping

import numpy as np

from ...fmu._common import Floats
from ._calibration import Calibration
from ._cell_model import DYNAMICS, ENERGIES
from ._corrections import LITHIATION, has_plateau
from ._simulation import rest_curve

_END, _KNEE = 0.03, 4.0
"""Over this last share of its charge, an empty cell's voltage is this many times as steep."""
_FULL_POSITIVE_V = 4.15
"""Against lithium. Oxide electrodes are charged to 4.2 V or more, and have no knee there."""
_MOST_UNSEEN = 0.15
"""Of the capacity, by which the cell may reach beyond either end of its logs."""
_UNDETERMINED = 0.6
"""The share of its prior's spread above which a parameter is still a guess."""
_NAMES = {
    "ohmic": "the ohmic resistance",
    "negative_transfer": "negative charge transfer",
    "positive_transfer": "positive charge transfer",
    "pore": "the pore resistance",
    "electrolyte": "the electrolyte's resistance",
    "negative_diffusion": "negative diffusion",
    "positive_diffusion": "positive diffusion",
    "electrolyte_time": "the electrolyte's time constant",
}


def between_limits(fitted: Calibration) -> dict[str, Floats]:
    """The record of a cell that is empty and full when it rests at the logs' extreme voltages.

    So a slower load than any that was fitted stays within the cell's capacity.
    """
    record, voltage_V = fitted.record, fitted.model.measured_V
    soc, ocv_V = rest_curve(record)
    ends = np.interp([voltage_V.min(), voltage_V.max()], ocv_V, soc)
    low, high = np.clip(ends, [-_MOST_UNSEEN, 1], [0, 1 + _MOST_UNSEEN])
    for side in ("negative", "positive"):
        empty, full = record[f"{side}Empty"], record[f"{side}Full"]
        record[f"{side}Empty"] = empty + low * (full - empty)
        record[f"{side}Full"] = empty + high * (full - empty)
    record["capacity"] = record["capacity"] * (high - low)
    record["hysteresisCharge"] = record["hysteresisCharge"] / (high - low)
    return record


def unreached_ends(record: Mapping[str, Floats]) -> tuple[list[str], tuple[float, float]]:
    """Which of "empty" and "full" the record's ends are not, and its rest voltages at them."""
    soc, ocv_V = rest_curve(record)
    voltage_V = np.interp(np.linspace(0, 1, round(1 / _END) + 1), soc, ocv_V)
    rises = np.diff(voltage_V)
    steep, positive = rises > _KNEE * np.median(rises), record["positivePotential"]
    charged = np.interp(record["positiveFull"], LITHIATION, positive) > _FULL_POSITIVE_V
    reached = {"empty": steep[0], "full": steep[-1] if has_plateau(positive) else charged}
    return [end for end, seen in reached.items() if not seen], (voltage_V[0], voltage_V[-1])


def _is_determined(fitted: Calibration, name: str) -> bool:
    found = fitted.found
    return name in found.free and found.sd(name) < _UNDETERMINED * found.prior.parameters[name].sd


def tested_temperatures(fitted: Calibration) -> tuple[float, float]:
    """Those of the logs if they determine an activation energy, and otherwise only their mean.

    A cell that warms up under one load is hot only when it is empty, which says nothing of either.
    """
    traces = fitted.model.traces
    kelvin = np.concatenate([trace.temperature_K for trace in traces])
    if not any(_is_determined(fitted, f"{process}_energy") for process in ENERGIES):
        kelvin = np.array([trace.temperature_K.mean() for trace in traces]).mean(keepdims=True)
    return float(kelvin.min()), float(kelvin.max())


def undetermined(fitted: Calibration) -> tuple[str, ...]:
    """What the logs leave at typical values, in words."""
    names = [_NAMES[name] for name in DYNAMICS if not _is_determined(fitted, name)]
    energies = [process for process in ENERGIES if not _is_determined(fitted, f"{process}_energy")]
    if len(energies) == len(ENERGIES):
        names.append("the dependence on temperature")
    else:
        names += [f"the {process} activation energy" for process in energies]
    moves = np.concatenate([np.diff(trace.charge_Ah) for trace in fitted.model.traces])
    if min(moves[moves > 0].sum(), -moves[moves < 0].sum()) < fitted.model.capacity_Ah / 2:
        names.append("the hysteresis")
    return tuple(names)
