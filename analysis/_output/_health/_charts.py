"""The geometry of the page's charts, which ``templates/health.html`` turns into SVG.

Time runs from 0 to 100 across a chart, so that it fills any width while its text keeps its size.
"""

from base64 import b64encode
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.image import imsave

from ....fmu._common import COLOURS, Floats, printable
from ..._monitoring import DAY_S, Assessment, Fault, Trends
from .. import height_of, ticks
from ._finding import moment
from ._series import Measure, map_limit_mV, named_faults, of_fault, shown, span_of

_MAP_HEIGHT, _LABEL_HEIGHT = 240, 13
_NO_LOG = "#c9ced4"


class Charts:
    """Those of one pack."""

    def __init__(self, pack: Assessment, trends: Trends) -> None:
        self._pack, self._trends = pack, trends
        half = trends.period_days * DAY_S / 2
        self._first, self._last = trends.time_s[0] - half, trends.time_s[-1] + half
        self._x = np.array([self._across(time) for time in trends.time_s])
        self.colours = dict(zip(named_faults(pack), COLOURS, strict=False))

    def _across(self, time_s: float) -> float:
        share = (time_s - self._first) / (self._last - self._first)
        return round(100 * min(max(float(share), 0.0), 1.0), 2)

    def dates(self, most: int) -> list[tuple[float, str]]:
        """The starts of months, or of days in a short history."""
        days = np.arange(self._first, self._last, DAY_S)
        if not self._pack.dated:
            named = [(time + DAY_S / 2, f"log {time / DAY_S + 1:.0f}") for time in days]
        elif len(days) > 50:
            form = "%b" if len(days) < 330 else "%b %y"
            named = [(time, format(moment(time), form)) for time in days if moment(time).day == 1]
        else:
            named = [(x + DAY_S / 2, f"{moment(x).day} {moment(x):%b}") for x in days]
        return [(self._across(time), text) for time, text in named[:: -(-len(named) // most)]]

    def map(self) -> dict[str, Any]:
        """A pixel for each group and period."""
        limit, channels = map_limit_mV(self._trends), self._pack.channels
        colours = colormaps["RdBu"].with_extremes(bad=_NO_LOG)
        imsave(image := BytesIO(), 1e3 * self._trends.rest_V.T, -limit, limit, colours, "png")
        row = min(16.0, max(_MAP_HEIGHT / len(channels), 2.5))
        first = [fault.groups[0] for fault in self._pack.faults if fault.groups]
        named: list[int] = []
        for group in dict.fromkeys([*first, *range(len(channels))]):
            if all(abs(group - other) * row >= _LABEL_HEIGHT for other in named):
                named.append(group)
        return {
            "image": b64encode(image.getvalue()).decode(),
            "height": round(row * len(channels)),
            "limit": f"{limit:g}",
            "names": [(round((k + 0.5) * row), printable(channels[k]), k in first) for k in named],
            "starts": [
                (self._across(fault.since_s), round(k * row, 1), round((k + 1) * row, 1))
                for fault in self._pack.faults
                for k in fault.groups
            ],
        }

    def of_pack(self, measure: Measure) -> dict[str, Any]:
        """Every group's course, with those of the findings in colour."""
        panel = _Panel(self._x, measure, span_of(self._trends, slice(None), measure), 150)
        for course in shown(self._trends.course, measure).T:
            panel.line(course, "#c3c8ce", 1)
        for fault, colour in self.colours.items():
            panel.line(of_fault(self._trends.course, fault, measure), colour, 2)
        faults = [fault for fault in self.colours if fault.component in (measure.component, None)]
        return panel.drawn([(self._across(x.since_s), self.colours[x]) for x in faults])

    def of_groups(
        self, groups: tuple[int, ...], faults: list[Fault], measure: Measure
    ) -> dict[str, Any]:
        """What each period's logs show of one group or block, and its fitted course."""
        panel = _Panel(self._x, measure, span_of(self._trends, list(groups), measure), 84)
        colour = next((self.colours[x] for x in faults if x in self.colours), "#1b1f24")
        block = Fault(groups, "standing", 0.0, 0.0)
        panel.dots(of_fault(self._trends.measured, block, measure))
        panel.line(of_fault(self._trends.course, block, measure), colour, 2)
        return panel.drawn([(self._across(fault.since_s), colour) for fault in faults])


class _Panel:
    def __init__(self, x: Floats, measure: Measure, span: tuple[float, float], height: int) -> None:
        self._x, self._measure, self._span, self._height = x, measure, span, height
        self._paths: list[tuple[str, str, float]] = []

    def _points(self, values: Floats) -> Floats:
        """In thousandths across, and in pixels down."""
        low, high = self._span
        y = self._height * ((high - values) / (high - low)).clip(0, 1)
        points: Floats = np.column_stack([(10 * self._x).round(), y.round(1)])[np.isfinite(values)]
        return points

    def line(self, values: Floats, colour: str, width: float) -> None:
        points = self._points(values)
        if len(points) > 2:
            # A course is smooth but for its steps, so most of its points add nothing.
            bend = np.abs(np.diff(points[:, 1], 2, prepend=np.inf, append=np.inf)) > 0.5
            points = points[bend | (np.arange(len(points)) % 6 == 0)]
        if len(points):
            path = "M" + "L".join(f"{x:g} {y:g}" for x, y in points) + "h0"
            self._paths.append((path, colour, width))

    def dots(self, values: Floats) -> None:
        path = "".join(f"M{x:g} {y:.0f}h0" for x, y in self._points(values))
        self._paths.append((path, "#9aa1a9", 3))

    def drawn(self, starts: list[tuple[float, str]]) -> dict[str, Any]:
        marks = ticks(self._span, 5 if self._height > 100 else 3)
        return {
            "title": self._measure.title,
            "height": self._height,
            "ticks": [(height_of(y, self._span, self._height), text) for y, text in marks],
            "paths": self._paths,
            "starts": starts,
        }
