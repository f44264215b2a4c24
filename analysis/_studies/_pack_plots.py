"""The picture of a study of packs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...fmu._common import Floats, legend_below, line_styles, subplots
from ._pack_study import PackStudy

_PANELS = {  # the label, and the factor and offset that lead to its unit
    "discharged_Wh": ("Discharged energy / Wh", 1, 0),
    "charged_Wh": ("Charged energy / Wh", 1, 0),
    "peak_cell_current_A": ("Highest cell current / A", 1, 0),
    "peak_temperature_K": ("Highest temperature / °C", 1, -273.15),
    "depth_of_discharge": ("Deepest discharge / %", 100, 0),
    "soc_gap": ("Widest gap in state of charge / %", 100, 0),
    "group_gap_V": ("Widest gap between groups / mV", 1e3, 0),
    "duration_s": ("Duration / min", 1 / 60, 0),
}


def plot_pack_study(result: PackStudy) -> Figure:
    """A panel for each outcome that the packs have."""
    shown = {
        # Rounding keeps the solver's error from filling an axis.
        label: (factor * result.outcomes[name] + offset).round(5)
        for name, (label, factor, offset) in _PANELS.items()
        if np.nanmax(abs(result.outcomes[name]), initial=0) > 1e-9 or name == "duration_s"
    }
    rows, is_drawn = (len(shown) + 1) // 2, "pack" in result.cases
    with subplots(rows, 2, size=(9.5, 0.6 + 2.4 * rows)) as (picture, axes):
        heading = "random packs" if is_drawn else f"packs, over {' and '.join(result.cases)}"
        failed = f"; {len(result.reasons):,} failed" * bool(result.reasons)
        picture.suptitle(f"{len(result.ended_by):,} {heading}{failed}")
        for panel, (label, values) in zip(axes.flat, shown.items(), strict=False):
            if is_drawn:
                bins = int(np.clip(np.sqrt(values.size) * 1.5, 5, 40))
                panel.hist(values[np.isfinite(values)], bins=bins)
                panel.set(xlabel=label, ylabel="Packs")
                panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            else:
                _lines(panel, result, values)
                panel.set_ylabel(label)
            panel.xaxis.set_major_locator(MaxNLocator(6))
        for unused in axes.flat[len(shown) :]:
            unused.remove()
        legend_below(picture)
    return picture


def _lines(panel: Axes, result: PackStudy, values: Floats) -> None:
    """Over the key with the most values, a line for each combination of the others."""
    across, *others = sorted(result.cases, key=lambda key: -np.unique(result.cases[key]).size)
    lines: dict[str, list[int]] = {}
    for row in np.argsort(result.cases[across], kind="stable"):
        name = ", ".join(f"{key} = {result.cases[key][row]:g}" for key in others)
        lines.setdefault(name, []).append(int(row))
    for style, rows in zip(line_styles(list(lines)), lines.values(), strict=True):
        panel.plot(result.cases[across][rows], values[rows], marker="o", markersize=3, **style)
    panel.set_xlabel(across)
