"""The result of a simulation."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats, StrPath, atomic_output, data_frame, html_view, span_text
from ._summary import StepSummary, WorstCell, step_summaries, worst_cells
from ._words import step_table, summary, title, worst_facts

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Run:
    """Samples of a battery over time. Current is negative on discharge.

    Values per cell have the shape ``(samples, cells)`` for a group and ``(samples, groups, cells)``
    for a pack. What a model does not have, such as temperatures, has the shape ``(samples, 0)``.
    Printing a run gives its ``steps``, its ``worst_cells`` and its ``notes``.
    """

    time_s: Floats
    voltage_V: Floats
    current_A: Floats
    cell_current_A: Floats
    soc: Floats
    group_voltage_V: Floats
    temperature_K: Floats
    capacity_Ah: Floats
    """Of each cell; empty where it is unknown."""
    step_starts: NDArray[np.intp]
    """The first sample of each step. It shares its time with the last of the step before."""
    ended_by: tuple[str, ...]
    """The name of the condition that ended each step."""
    heat_W: Floats | None = None
    """Released in all cells, welds, busbars and shorts, if the cells have a temperature."""
    string_current_A: Floats | None = None
    """Of each string, if there are several."""
    contactor_closed: NDArray[np.bool_] | None = None
    """If the pack has a BMS."""
    bleed_current_A: Floats | None = None
    """Through each group's balancing resistor, if the pack has a BMS."""
    _counted_Ah: Floats | None = field(default=None, repr=False)
    _setpoint: Floats | None = field(default=None, repr=False)
    _notes: tuple[str, ...] | None = field(default=None, repr=False)

    @cached_property
    def steps(self) -> tuple[StepSummary, ...]:
        """Each step's time, charge and energy, and what ended it."""
        return step_summaries(self)

    @cached_property
    def worst_cells(self) -> dict[str, WorstCell]:
        """By ``current_A`` (a magnitude), ``temperature_K`` and ``depth_of_discharge`` (1 - SOC).

        A key is missing if the battery does not give that quantity.
        """
        return worst_cells(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """Where a simulation leaves the rates or temperatures that its cell was fitted to."""
        return self._notes or ()

    @cached_property
    def cell_charge_Ah(self) -> Floats:
        """Charge that each cell has delivered."""
        if self.capacity_Ah.size and self.soc.size:
            return np.asarray((self.soc[0] - self.soc) * self.capacity_Ah)
        return self._integral(self.cell_current_A)

    @cached_property
    def charge_Ah(self) -> Floats:
        """Charge that the battery has delivered."""
        if self._counted_Ah is not None:
            return self._counted_Ah
        if (self.current_A == self.current_A[0]).all():
            return np.asarray((self.time_s - self.time_s[0]) * (-self.current_A[0] / 3600))
        if self.capacity_Ah.size and self.soc.size:
            charge = self.cell_charge_Ah
            return np.asarray((charge if charge.ndim == 2 else charge[:, 0]).sum(axis=1))
        return self._integral(self.current_A)

    def _integral(self, current: Floats) -> Floats:
        """By trapezoids, except where the load has jumped: it does so at an interval's start."""
        steady = self.current_A[1:] == self.current_A[:-1]
        before, after = current[:-1].T, current[1:].T
        parts = np.where(steady, (before + after) / 2, after) * np.diff(self.time_s) / -3600
        return np.concatenate([np.zeros_like(current[:1]), np.cumsum(parts.T, axis=0)])

    def _columns(self) -> dict[str, Floats]:
        columns = {"Test Time / s": self.time_s, "Voltage / V": self.voltage_V}
        columns["Current / A"] = self.current_A
        if self.step_starts.size > 1:
            steps = np.searchsorted(self.step_starts, np.arange(self.time_s.size), side="right")
            columns["Step Count / 1"] = steps.astype(float)
        if self.group_voltage_V.shape[1] > 1:
            for group, voltage in enumerate(self.group_voltage_V.T, start=1):
                columns[f"Group {group} Voltage / V"] = voltage
        if self.string_current_A is not None:
            for string, current in enumerate(self.string_current_A.T, start=1):
                columns[f"String {string} Current / A"] = current
        if self.contactor_closed is not None and self.bleed_current_A is not None:
            columns["Contactor Closed / 1"] = self.contactor_closed.astype(float)
            for group, current in enumerate(self.bleed_current_A.T, start=1):
                columns[f"Group {group} Bleed Current / A"] = current
        if self.heat_W is not None:
            columns["Heat / W"] = self.heat_W
        for label, values in {
            "Current / A": self.cell_current_A,
            "SOC / 1": self.soc,
            "Charge / Ah": self.cell_charge_Ah,
            "Temperature / degC": self.temperature_K - 273.15,
        }.items():
            for index in np.ndindex(values.shape[1:]):
                owner = f"Group {index[0] + 1} " if values.ndim == 3 and values.shape[1] > 1 else ""
                columns[f"{owner}Cell {index[-1] + 1} {label}"] = values[:, *index]
        return columns

    def to_csv(self, path: StrPath) -> None:
        """Write the run in the Battery Data Format, with further columns for groups and cells.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        columns = self._columns()
        row = ",".join(["%.12g"] * len(columns)) + "\n"
        with atomic_output(path) as scratch, scratch.open("w", newline="\n") as file:
            file.write(",".join(columns) + "\n")
            # Table libraries take a column's type from its first rows, so the first has decimals.
            first = {name: float(f"{values[0] + 0.0:.12g}") for name, values in columns.items()}
            file.write(
                ",".join(f"{x:.0f}" if "Count" in k else repr(x) for k, x in first.items()) + "\n"
            )
            for start in range(1, self.time_s.size, _ROWS_AT_ONCE):
                block = np.stack([c[start : start + _ROWS_AT_ONCE] for c in columns.values()], 1)
                file.write(row * len(block) % tuple((block.ravel() + 0.0).tolist()))  # no "-0"

    def to_frame(self) -> "polars.DataFrame":
        """The columns that `to_csv` writes."""
        return data_frame(self._columns())

    def plot(self) -> "Figure":
        """The terminals, the groups and the worst cells over time, and maps of a pack."""
        return self._plot(None)

    def _plot(self, measured_V: Floats | None) -> "Figure":
        from ._plots import plot_run

        return plot_run(self, measured_V)

    def __str__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        ranges = (
            ("Voltage", self.voltage_V, ".3f", "V"),
            ("Current", self.current_A, ".4g", "A"),
            ("Cell current", self.cell_current_A, ".4g", "A"),
            ("State of charge", 100 * self.soc, "z.1f", "%"),
            ("Temperature", self.temperature_K - 273.15, ".1f", "°C"),
        )
        facts = [(name, span_text(x.min(), x.max(), *form)) for name, x, *form in ranges if x.size]
        facts += [("Delivered", f"{self.charge_Ah[-1]:.4g} Ah"), *worst_facts(self)]
        return html_view(title(self), facts, step_table(self), self.notes)
