"""What sweeps and Monte Carlo studies share: one test, run on many groups of cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...fmu._battery import Chemistry
from ...fmu._common import Floats, StrPath, data_frame, html_view, write_csv
from ...pyfmi_bridge import Run, discharge
from .._dva import (
    NoPeak,
    Peak,
    Window,
    check_window,
    checked_totals,
    differentiate,
    find_peak,
    why_missing,
)
from .._parallel import Failure, Fleet, Study, run_cases

if TYPE_CHECKING:
    import polars

FEATURES = ("height_V_per_Ah", "peak_V", "width_Ah", "skewness", "charge_Ah")
_PEAK_FIELDS = ("height_V_per_Ah", "voltage_V", "width_Ah", "skewness")
_PERCENTILES = {"min": 0, "p5": 5, "median": 50, "p95": 95, "max": 100}
_SAMPLES = 2000
"""Per nominal capacity. The features do not change with more."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """A discharge from full and the measurement of its peak. The totals are a nominal group's."""

    cells: int
    capacity_Ah: float
    resistance_ohm: float
    current_A: float
    chemistry: Chemistry
    cutoff_V: float
    window_V: Window | None

    def tried(self) -> Self:
        """Try the even group, so that bad settings fail once, and fix the window by its peak."""
        totals = checked_totals(self.capacity_Ah, self.resistance_ohm, self.current_A)
        window = None if self.window_V is None else check_window(self.window_V)
        made = type(self)(self.cells, *totals, self.chemistry, float(self.cutoff_V), window)
        even = np.outer([totals[0] / self.cells, totals[1] * self.cells], np.ones(self.cells))
        peak = made.peak(made.discharge(*even.tolist()))
        return replace(made, window_V=peak.window_V) if isinstance(peak, Peak) else made

    def discharge(self, capacity_Ah: Sequence[float], resistance_ohm: Sequence[float]) -> Run:
        return discharge(
            capacity_Ah,
            resistance_ohm,
            self.current_A,
            chemistry=self.chemistry,
            cutoff_V=self.cutoff_V,
            period_s=3600 * self.capacity_Ah / self.current_A / _SAMPLES,
        )

    def peak(self, run: Run) -> Peak | NoPeak:
        return find_peak(differentiate(run.charge_Ah, run.voltage_V), self.window_V)

    def features(self, run: Run) -> list[Any]:
        """The `FEATURES` of a discharge, then the reason for any that are None."""
        peak = self.peak(run)
        shape = (getattr(peak, name, None) for name in _PEAK_FIELDS)
        return [*shape, run.charge_Ah.item(-1), why_missing(peak)]


@dataclass(frozen=True, eq=False)
class StudyTable:
    """A row for each case: which it is, its outcomes, further details, and why any is missing."""

    cases: dict[str, Any]
    outcomes: dict[str, Floats]
    details: dict[str, Any]
    reasons: dict[int, str]

    def percentiles(self) -> dict[str, dict[str, float] | None]:
        """Of each outcome, or None where no case has it."""
        known = {name: values[~np.isnan(values)] for name, values in self.outcomes.items()}
        return {
            name: {key: float(np.percentile(x, q)) for key, q in _PERCENTILES.items()}
            if x.size
            else None
            for name, x in known.items()
        }

    def summary_rows(self) -> list[list[str]]:
        """The percentiles as text, under a header."""
        return [["", *_PERCENTILES]] + [
            [name, *(f"{found[key]:.4g}" if found else "-" for key in _PERCENTILES)]
            for name, found in self.percentiles().items()
        ]

    def to_html(self, title: str) -> str:
        gaps = f"{len(self.reasons):,} of the cases lack a number; their reasons say why."
        return html_view(title, table=self.summary_rows(), notes=[gaps] * bool(self.reasons))

    def to_frame(self) -> "polars.DataFrame":
        table = data_frame(self.cases | self.outcomes | self.details)
        reasons = data_frame({"reason": [self.reasons.get(k) for k in range(table.height)]})
        return table.hstack(reasons.cast({"reason": str}))

    def to_csv(self, path: StrPath) -> None:
        columns = self.cases | self.outcomes | self.details
        rows = enumerate(zip(*columns.values(), strict=True))
        write_csv(path, [*columns, "reason"], ((*row, self.reasons.get(k)) for k, row in rows))


def collect(
    kind: str,
    case: Callable[[int], list[Any]],
    shape: tuple[int, int],
    experiment: Experiment,
    settings: Mapping[str, Any],
    fleet: Fleet | None,
) -> tuple[Floats, dict[int, str]]:
    """Run numbered cases that each give numbers and then a reason. Return a table and reasons."""
    results = run_cases(
        case,
        range(shape[0]),
        fleet,
        label="Discharging",
        models=[(experiment.cells, experiment.chemistry)],
        study=Study(kind, {**vars(experiment), **settings}),
    )
    numbers, reasons = np.full(shape, np.nan), {}
    for index, result in enumerate(results):
        if isinstance(result, Failure):
            reasons[index] = f"failed: {result.reason}"
            continue
        numbers[index] = result[:-1]
        if result[-1]:
            reasons[index] = result[-1]
    return numbers, reasons
