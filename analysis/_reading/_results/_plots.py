"""Pictures of logs and of their steps."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ....fmu._common import GREY, Axis, legend_below, line_styles, outline, short_label, subplots
from ._log import Log
from ._records import ConstantCurrent


def plot_log(log: Log) -> Figure:
    """The voltages, with the current and every temperature sensor below them."""
    voltages, hours = log.group_V or {"": log.voltage_V}, log.time_s / 3600
    others = [(Axis.CURRENT, [log.current_A])]
    if log.temperature_C is not None:
        others.append(("Temperature / °C", [*log.temperatures_C.values()] or [log.temperature_C]))
    heights = (2.5, *[1] * len(others))
    size = 8.5, 1 + 1.2 * sum(heights)
    with subplots(len(heights), 1, size, sharex=True, height_ratios=heights) as (picture, axes):
        top, *below = axes[:, 0]
        for style, voltage in zip(line_styles(list(voltages)), voltages.values(), strict=True):
            top.plot(*outline(hours, voltage), **style)
        top.set(title=short_label(log.source), ylabel=Axis.VOLTAGE)
        for panel, (label, channels) in zip(below, others, strict=True):
            for values in channels:
                panel.plot(*outline(hours, values), color=GREY)
            panel.set_ylabel(label)
        below[-1].set_xlabel(Axis.TIME)
        legend_below(picture)
    return picture


def plot_steps(steps: Sequence[ConstantCurrent]) -> Figure:
    """The voltage over the charge, for each step and each of its groups."""
    parts = [part for step in steps for part in step.groups or (step,)]
    names = [part.group or f"{type(part).__name__} {part.number}" for part in parts]
    with subplots(size=(7, 4.2)) as (picture, axes):
        for style, part in zip(line_styles(names), parts, strict=True):
            axes[0, 0].plot(*outline(part.charge_Ah, part.voltage_V), **style)
        axes[0, 0].set(
            title=short_label(steps[0].source), xlabel="Charge / Ah", ylabel=Axis.VOLTAGE
        )
        legend_below(picture)
    return picture
