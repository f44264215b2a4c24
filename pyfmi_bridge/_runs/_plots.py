"""The picture of a run."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...fmu._common import COLOURS, GREY, Axis, Floats, legend_below, line_styles, outline, subplots
from ._run import Run
from ._summary import by_group, stressed, stresses
from ._words import STRESS_TITLES, cell_name, stress_text, time_unit, title, worst_name

_MOST_LINES = 12
_MOST_STEP_MARKS = 20
_GROUP_COLOUR = "#332288"  # none of those that the cells take
_BAND: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0, "rasterized": True}
_MAP_SCALES = {  # the unit, and the factor and offset that lead to it
    "current_A": ("A", 1, 0),
    "temperature_K": ("°C", 1, -273.15),
    "depth_of_discharge": ("%", 100, 0),
}
Styles = dict[tuple[int, ...], dict[str, Any]]


def plot_run(run: Run, measured_V: Floats | None = None) -> Figure:
    """The terminals, the groups and the cells over time, and maps of what each cell has borne."""
    unit, seconds = time_unit(run.time_s[-1] - run.time_s[0])
    time, name = run.time_s / seconds, "Terminals" if measured_V is None else "Simulated"
    whole = [(Axis.VOLTAGE, run.voltage_V), (Axis.CURRENT, run.current_A)]
    if measured_V is not None:
        whole.insert(1, ("Simulated less measured / mV", 1e3 * (run.voltage_V - measured_V)))
    several = run.cell_current_A[0].size > 1
    cells = [
        (label, by_group(values))
        for label, values in (
            ("Cell current / A", run.cell_current_A if several else np.empty(0)),
            ("State of charge / %", 100 * run.soc),
            ("Temperature / °C", run.temperature_K - 273.15),
        )
        if values.size and np.ptp(values)
    ]
    grouped = run.group_voltage_V.shape[1] > 1
    count, maps = len(whole) + grouped + len(cells), _maps(run)
    rows = (count + 1) // 2
    size = 9.5, 0.8 + 2.5 * rows + 1.55 * len(maps)
    heights = [2.5] * rows + [1.3] * len(maps)
    with subplots(len(heights), 2, size=size, height_ratios=heights) as (picture, axes):
        picture.suptitle(title(run))
        panels = list(axes.flat)
        if measured_V is not None:
            measured = {"color": GREY, "alpha": 0.5, "linewidth": 3, "label": "Measured"}
            panels[0].plot(*outline(time, measured_V), **measured)
        for panel, (label, values) in zip(panels, whole, strict=False):
            panel.plot(*outline(time, values), linewidth=1, color="black", label=name)
            panel.set_ylabel(label)
        if grouped:
            _groups(panels[len(whole)], time, run.group_voltage_V)
        for panel, (label, values) in zip(panels[len(whole) + grouped :], cells, strict=False):
            _cells(panel, time, values, _cell_styles(run, values.shape[1:]))
            panel.set_ylabel(label)
        for panel in panels[:count]:
            panel.set_xlabel(f"Time / {unit}")
        if 1 < run.step_starts.size <= _MOST_STEP_MARKS:
            _mark_steps(panels[:count], time[[*run.step_starts, -1]])
        grid = panels[0].get_gridspec()
        for unused in panels[count:]:
            unused.remove()
        for row, (stress, peaks) in enumerate(maps.items(), start=rows):
            _map(picture.add_subplot(grid[row, :]), run, stress, peaks)
        legend_below(picture)
    return picture


def _mark_steps(panels: list[Axes], bounds: Floats) -> None:
    """Lines between the steps, and over the first two panels the numbers that have room."""
    for panel in panels:
        for bound in bounds[1:-1]:
            panel.axvline(bound, color=GREY, linewidth=0.5, linestyle=":", zorder=0)
    wide = np.flatnonzero(np.diff(bounds) > 0.03 * np.ptp(bounds))
    for panel in panels[:2]:
        for k in wide:
            place = bounds[k : k + 2].mean(), 1.02, str(k + 1)
            panel.text(*place, transform=panel.get_xaxis_transform(), ha="center", color=GREY)
        panel.text(-0.02, 1.02, "Step", transform=panel.transAxes, ha="right", color=GREY)


def _groups(panel: Axes, time: Floats, voltage: Floats) -> None:
    """The band of all groups, and by name those that stray furthest below and above the rest."""
    panel.fill_between(time, voltage.min(axis=1), voltage.max(axis=1), **_BAND)
    apart = voltage - voltage.mean(axis=1, keepdims=True)
    named = dict.fromkeys([apart.min(axis=0).argmin(), apart.max(axis=0).argmax()])
    widest = np.ptp(voltage, axis=1).max()
    for group, dashes in zip(named, ("-", "--"), strict=False):
        label = f"Group {group + 1}'s voltage" if widest > 1e-6 else "Each group's voltage"
        line = outline(time, voltage[:, group])
        panel.plot(*line, dashes, color=_GROUP_COLOUR, linewidth=1.1, label=label)
    panel.set(ylabel="Group voltage / V", title=f"The groups differ by up to {1e3 * widest:.0f} mV")


def _cell_styles(run: Run, shape: tuple[int, ...]) -> Styles:
    """A line for each cell or, where those would be a tangle, for the worst."""
    if np.prod(shape) <= _MOST_LINES:
        places = list(np.ndindex(shape))
        names = [cell_name(shape[0], g + 1, c + 1).capitalize() for g, c in places]
        return dict(zip(places, line_styles(names), strict=True))
    reasons: dict[tuple[int, ...], list[str]] = {}
    for stress, worst in run.worst_cells.items():
        if worst.ties + 1 < np.prod(shape) and stressed(run)[stress].shape[1:] == shape:
            place = worst.group - 1, worst.cell - 1
            reasons.setdefault(place, []).append(STRESS_TITLES[stress].lower())
    styles: Styles = {}
    for colour, ((group, cell), why) in zip(COLOURS, reasons.items(), strict=False):
        label = f"{cell_name(shape[0], group + 1, cell + 1).capitalize()}: {', '.join(why)}"
        styles[group, cell] = {"color": colour, "linewidth": 1.1, "label": label}
    return styles or {(0, 0): {"color": COLOURS[0], "label": "Each cell"}}


def _cells(panel: Axes, time: Floats, values: Floats, styles: Styles) -> None:
    if len(styles) < values[0].size:
        low, high = values.min(axis=(1, 2)), values.max(axis=(1, 2))
        panel.fill_between(time, low, high, label="Range of all", **_BAND)
    for (group, cell), style in styles.items():
        panel.plot(*outline(time, values[:, group, cell]), **style)


def _maps(run: Run) -> dict[str, Floats]:
    """Each cell's peaks, where they differ and the lines alone would not show the pack."""
    return {
        stress: peaks
        for stress, peaks in stresses(run).items()
        if run.worst_cells[stress].ties + 1 < peaks.size
        and (min(peaks.shape) > 1 or peaks.size > _MOST_LINES)
    }


def _map(panel: Axes, run: Run, stress: str, peaks: Floats) -> None:
    """The pack with its longer side across, and a ring on the worst cell."""
    unit, factor, offset = _MAP_SCALES[stress]
    worst = run.worst_cells[stress]
    names, ring, values = ["Cell", "Group"], [worst.cell, worst.group], factor * peaks + offset
    if peaks.shape[0] >= peaks.shape[1]:
        names, ring, values = names[::-1], ring[::-1], values.T
    edges = [np.arange(size + 1) + 0.5 for size in values.shape[::-1]]
    gaps = 0.5 if max(values.shape) <= 50 else 0
    mesh = panel.pcolormesh(*edges, values, cmap="YlOrRd", edgecolors="white", linewidth=gaps)
    panel.plot(*ring, "o", markerfacecolor="white", markeredgecolor="black", markersize=6)
    heading = f"{stress_text(stress, worst.value)} in {worst_name(run, stress)}"
    panel.set(xlabel=names[0], ylabel=names[1], title=f"{STRESS_TITLES[stress]}: {heading}")
    panel.invert_yaxis()
    panel.grid(False)
    panel.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    panel.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    bar = panel.figure.colorbar(mesh, cax=panel.inset_axes((1.01, 0, 0.015, 1)))
    bar.ax.set_title(unit, fontsize=9)
