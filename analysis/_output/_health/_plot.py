"""One pack's picture: its groups as a map over time, and their trends."""

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from ....fmu._common import COLOURS, InputError, legend_below, short_label, subplots
from ..._monitoring import DAY_S, Assessment
from ._overview import extent, fault_name, headline
from ._series import (
    MAP_TITLE,
    map_limit_mV,
    measures_of,
    named_faults,
    of_fault,
    shown,
    span_of,
)


def plot_pack(pack: Assessment) -> Figure:
    if (trends := pack.trends) is None:
        raise InputError("no log moves enough charge to compare the groups, so there is no trend")
    # Matplotlib counts dates in days from 1970 too, unless the user has said otherwise.
    shift = float(dates.date2num(np.datetime64("1970-01-01"))) if pack.dated else 0.5
    day, half = trends.time_s / DAY_S + shift, trends.period_days / 2
    measures, groups, limit = measures_of(pack.faults), len(pack.channels), map_limit_mV(trends)
    rows = 1 + len(measures)
    layout = {"sharex": True, "height_ratios": [1.6] + [1] * len(measures)}
    with subplots(rows, 1, (8.5, 1.4 + 1.6 * rows), **layout) as (figure, axes):
        top, *panels = axes[:, 0]
        image = top.imshow(
            1e3 * trends.rest_V.T,
            "RdBu",
            vmin=-limit,
            vmax=limit,
            aspect="auto",
            interpolation="nearest",
            extent=(day[0] - half, day[-1] + half, groups - 0.5, -0.5),
        )
        figure.colorbar(image, ax=top, pad=0.01, extend="both")
        named = range(0, groups, -(-groups // 12))
        top.set_yticks(named, [short_label(pack.channels[k]) for k in named], fontsize=7)
        top.set(title=MAP_TITLE, facecolor="#CCCCCC")
        top.grid(False)
        for panel, measure in zip(panels, measures, strict=True):
            known = np.isfinite(trends.course[:, :, 0]).any(axis=1)
            panel.plot(day[known], shown(trends.course, measure)[known], color="#CCCCCC", lw=0.7)
            for fault, colour in zip(named_faults(pack), COLOURS, strict=False):
                course = of_fault(trends.course, fault, measure)[known]
                panel.plot(day[known], course, color=colour, label=fault_name(pack, fault))
                panel.plot(
                    day, of_fault(trends.measured, fault, measure), ".", color=colour, ms=2.5
                )
                if fault.component in (measure.component, None):
                    panel.axvline(fault.since_s / DAY_S + shift, color=colour, ls=":", lw=1)
            panel.set(title=measure.title, ylim=span_of(trends, slice(None), measure))
        if pack.dated:
            top.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            top.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            panels[-1].set_xlabel("Log")
        name = short_label(pack.pack) if pack.pack else headline([pack])
        figure.suptitle(f"{name}: {extent(pack)}; each group against the rest")
        legend_below(figure)
    return figure
