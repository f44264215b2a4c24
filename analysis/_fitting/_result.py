"""What a fit gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np

from ...fmu._battery import Cell
from ...fmu._common import Floats, data_frame, html_view

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

    from ._calibration import Calibration


def capacity_in_words(capacity_Ah: float, window_V: tuple[float, float] | None) -> str:
    """A cell's capacity, or its charge between two voltages if it was seen only there."""
    if window_V is None:
        return f"one cell of {capacity_Ah:.4g} Ah"
    low_V, high_V = window_V
    return f"the {capacity_Ah:.4g} Ah that one cell holds from {low_V:.2f} to {high_V:.2f} V"


@dataclass(frozen=True, eq=False)
class FileFit:
    """One log and the cell's voltage along it, as means over bins of some seconds to minutes."""

    source: str
    rms_V: float
    time_s: Floats = field(repr=False)
    current_A: Floats = field(repr=False)
    voltage_V: Floats = field(repr=False)
    fitted_V: Floats = field(repr=False)

    @classmethod
    def all_of(cls, fitted: "Calibration") -> Iterator[Self]:
        for trace, residual in zip(fitted.model.traces, fitted.residuals_V, strict=True):
            curves = trace.elapsed_s, trace.current_A, trace.voltage_V, trace.voltage_V + residual
            yield cls(trace.source, float(np.hypot(trace.rms(residual), trace.noise_V)), *curves)


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted cell, and how well it is known.

    Attributes
    ----------
    cell : Cell
        Its ``save`` writes the file. Its ``notes`` and tested ranges say where it can be trusted.
    files : tuple
        For each log its ``source``, the miss ``rms_V``, and the arrays ``time_s``, ``current_A``,
        ``voltage_V`` and ``fitted_V``.
    undetermined : tuple of str
        What the data left at typical values.
    warnings : tuple of str
        What is wrong with the files, or missing from them.
    """

    cell: Cell
    files: tuple[FileFit, ...]
    undetermined: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _window_V: tuple[float, float] | None = field(default=None, repr=False)

    @property
    def _capacity(self) -> str:
        return capacity_in_words(self.cell.capacity_Ah, self._window_V)

    def plot(self) -> "Figure":
        """Each log with its fit, over the residual."""
        from ._plots import plot_fit

        return plot_fit(self.files)

    def to_frame(self) -> "polars.DataFrame":
        """The arrays of all the files, one below the other, with their ``source``."""
        sources = [file.source for file in self.files for _ in file.time_s]
        names = "time_s", "current_A", "voltage_V", "fitted_V"
        arrays = {name: np.concatenate([getattr(f, name) for f in self.files]) for name in names}
        return data_frame({"source": sources, **arrays})

    def _repr_html_(self) -> str:
        misses = [(file.source, f"{1e3 * file.rms_V:.1f} mV") for file in self.files]
        return html_view(
            f"Fit of {self._capacity}",
            table=[("File", "RMS miss"), *misses],
            notes=(*self.cell.notes[len(misses) :], *self.warnings),
        )
