"""The geometry of the report's charts, which ``templates/charts.html`` turns into SVG.

A chart of all groups has its x in per cent, so that it fills any width while its text keeps its
size. A chart of one group's curves is small, and scales as a whole.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len

from ...fmu._common import Floats
from .._diagnosis import Diagnosis, Interval
from .._diagnosis._views import STATUSES, Group, Measure, Panel, status_of

MEASURE_HEIGHT = 96
CURVE_SIZE = 600, 380
"""In units of half a pixel, so that whole numbers are fine enough."""
_NARROW_CHARACTERS = 36
"""As many as fit along an axis on a telephone. A wide screen has room for twice as many."""


class Mark(NamedTuple):
    x: float
    y: float
    status: str
    group: Group


def ticks(span: Interval, most: int) -> list[tuple[float, str]]:
    values = MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=2).tick_values(*span)
    return [(x, f"{round(x, 9) + 0:g}") for x in values if span[0] <= x <= span[1]]


def height_of(value: float, span: Interval, height: int) -> float:
    """From the top, and within the chart."""
    return round(height * min(max((span[1] - value) / (span[1] - span[0]), 0), 1), 1)


def _frame(measure: Measure, height: int) -> dict[str, Any]:
    level = measure.level
    return {
        "title": measure.title,
        "height": height,
        "ticks": [(height_of(y, measure.span, height), text) for y, text in ticks(measure.span, 4)],
        "level": level and (height_of(level[0], measure.span, height), level[1]),
    }


def _urgent_on_top(marks: list[Mark]) -> list[Mark]:
    return sorted(marks, key=lambda mark: -STATUSES.index(mark.status))


def overview(groups: Sequence[Group], measures: Sequence[Measure]) -> dict[str, Any]:
    """Each group's result, by its position."""
    places = {group: round(100 * (k + 0.5) / len(groups), 2) for k, group in enumerate(groups)}

    def marks(heights: dict[Diagnosis, float]) -> list[Mark]:
        shown = ((group, group.result) for group in groups if group.result in heights)
        return _urgent_on_top([Mark(places[g], heights[r], status_of(r), g) for g, r in shown])

    panels = []
    for measure in measures:
        y = {one: height_of(x, measure.span, MEASURE_HEIGHT) for one, x in measure.values.items()}
        bars = [
            (
                places[group],
                *(height_of(end, measure.span, MEASURE_HEIGHT) for end in ends),
                status_of(group.result),
            )
            for group in groups
            if (ends := measure.intervals.get(group.result))
        ]
        panels.append({**_frame(measure, MEASURE_HEIGHT), "marks": marks(y), "bars": bars})
    room = _NARROW_CHARACTERS // (2 + max(cell_len(group.tick) for group in groups))
    step = -(-len(groups) // (2 * room))
    named = list(groups)[::step]
    return {
        "panels": panels,
        "verdicts": marks({group.result: 11 for group in groups}),
        "names": [
            (places[group], group.tick, len(named) > room and k % 2)
            for k, group in enumerate(named)
        ],
    }


def _path(x: Floats, y: Floats) -> str:
    """Without the points that a straight line passes anyway, each as a step from the last."""
    path = Path(np.column_stack([x, y]))
    path.simplify_threshold = 0.5
    points = np.asarray(path.cleaned(simplify=True).vertices)[:-1].round().astype(int)
    steps = " ".join(map(str, np.diff(points, axis=0).ravel())).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}l{steps}"


def curves(panel: Panel) -> dict[str, Any]:
    """One panel of a group's evidence."""
    (width, height), (low, high) = CURVE_SIZE, panel.span
    first, last = panel.lines[0].x[[0, -1]]
    across, down = width / (last - first), height / (high - low)
    return {
        "title": panel.title,
        "x_title": panel.x_title,
        "x_ticks": [(round((x - first) * across), text) for x, text in ticks((first, last), 6)],
        "y_ticks": [(round((high - y) * down), text) for y, text in ticks(panel.span, 5)],
        "lines": [
            (
                line.label,
                line.role,
                _path(
                    (line.x - first) * across, np.clip((high - line.y) * down, -height, 2 * height)
                ),
            )
            for line in panel.lines
        ],
    }
