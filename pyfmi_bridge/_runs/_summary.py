"""What a run comes to: each step's totals, and the cells that fare worst."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...fmu._common import Floats
from ._step import STOP_CONDITIONS

if TYPE_CHECKING:
    from ._run import Run

_TIE = 1e-7  # relative; above the solver's error, and below anything that can be measured


@dataclass(frozen=True)
class StepSummary:
    """One step of a run. Its charge and energy are those delivered, so negative for a charge.

    ``group`` and ``cell`` count from 1, and say which one met the limit that ended the step. They
    are None if the limit watches no group or cell, or if several met it at once.
    """

    duration_s: float
    charge_Ah: float
    energy_Wh: float
    end_V: float
    ended_by: str
    group: int | None = None
    cell: int | None = None


@dataclass(frozen=True)
class WorstCell:
    """The cell that reaches a run's highest ``value`` of something, and when it first does.

    ``step``, ``group`` and ``cell`` count from 1. ``ties`` other cells reach the same value.
    """

    value: float
    time_s: float
    step: int
    group: int
    cell: int
    ties: int


def by_group(values: Floats) -> Floats:
    """Values per cell in the shape (samples, groups, cells), which a lone group's lack."""
    return values if values.ndim == 3 else values[:, None]


def _step_at(run: "Run", sample: int) -> int:
    """The number of a sample's step, from 1."""
    return int(np.searchsorted(run.step_starts, sample, side="right"))


def stressed(run: "Run") -> dict[str, Floats]:
    """The arrays behind each kind of stress. Another tool's FMU may give each its own shape."""
    return {
        "current_A": by_group(run.cell_current_A),
        "temperature_K": by_group(run.temperature_K),
        "depth_of_discharge": by_group(run.soc),
    }


def _stress(name: str, values: Floats) -> Floats:
    return 1 - values if name == "depth_of_discharge" else abs(values)


def stresses(run: "Run") -> dict[str, Floats]:
    """The highest value that each cell reaches, of each quantity that the run has."""
    return {
        name: np.maximum(_stress(name, values.min(axis=0)), _stress(name, values.max(axis=0)))
        for name, values in stressed(run).items()
        if values.size
    }


def worst_cells(run: "Run") -> dict[str, WorstCell]:
    found = {}
    for name, peaks in stresses(run).items():
        (group, cell), *others = _highest(peaks)
        history = _stress(name, stressed(run)[name][:, group, cell])
        (sample,), *_ = _highest(history)
        when = float(run.time_s[sample]), _step_at(run, sample)
        found[name] = WorstCell(float(history.max()), *when, group + 1, cell + 1, len(others))
    return found


def _highest(values: Floats) -> list[list[int]]:
    """The indices of the highest value and of its ties."""
    top = values.max()
    indices: list[list[int]] = np.argwhere(values >= top - _TIE * abs(top)).tolist()
    return indices


def step_summaries(run: "Run") -> tuple[StepSummary, ...]:
    voltage, charge = run.voltage_V, run.charge_Ah
    # A load jumps at the start of an interval, so the voltage before it tells nothing.
    held = run.current_A if run._setpoint is None else run._setpoint
    mean_V = np.where(held[1:] == held[:-1], (voltage[1:] + voltage[:-1]) / 2, voltage[1:])
    energy = np.append(0, np.cumsum(mean_V * np.diff(charge)))
    ends = np.append(run.step_starts[1:], run.time_s.size) - 1
    # A protocol's steps adjoin, even where an FMU gave no first row. A replay's have gaps between.
    starts = run.step_starts if run._setpoint is None else np.append(0, ends[:-1])
    return tuple(
        StepSummary(
            float(run.time_s[end] - run.time_s[start]),
            float(charge[end] - charge[start]),
            float(energy[end] - energy[start]),
            float(voltage[end]),
            cause,
            *_culprit(run, cause, start, end),
        )
        for start, end, cause in zip(starts, ends, run.ended_by, strict=True)
    )


def _culprit(run: "Run", cause: str, start: int, end: int) -> list[int]:
    """The group, or the group and the cell, that met a limit."""
    if cause.startswith("bms."):
        # The last row is after the trip. If there is none under load before it, nothing shows why.
        if end == start or not run.current_A[end - 1] or run.time_s[end - 1] != run.time_s[end]:
            return []
        cause, end = cause.removeprefix("bms."), end - 1
    role, is_lower, _ = STOP_CONDITIONS.get(cause, ("", False, None))
    watched = {
        "groupVoltage": run.group_voltage_V,
        "soc": by_group(run.soc),
        "temperature": by_group(run.temperature_K),
    }.get(role)
    if watched is None or watched[end].size < 2:
        return []
    # With 1 added, an SOC near 0 has ties too.
    first, *others = _highest((1 + watched[end]) * (-1 if is_lower else 1))
    if any(other[0] != first[0] for other in others):
        return []
    return [index + 1 for index in (first[:1] if others else first)]
