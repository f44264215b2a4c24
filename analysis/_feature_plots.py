"""Pictures of measured peaks, sweeps and Monte Carlo studies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ._curves import Curve
from ._peaks import NoPeak, Peak, Window
from ._style import COLOURS, GREY, figure

if TYPE_CHECKING:
    from ._montecarlo import MonteCarlo
    from ._sweep import Sweep

CAPACITY_RATIO, RESISTANCE_RATIO = "Capacity ratio C₂/C₁", "Resistance ratio R₂/R₁"
HEIGHT, SKEWNESS = "Peak height / (mV/Ah)", "Peak skewness"
DVDQ, CHARGE, VOLTAGE = "|dV/dQ| / (mV/Ah)", "Discharged charge / Ah", "Voltage / V"
_MOST_LABELS = 12


def plot_peaks(
    measured: Sequence[tuple[str, Curve, Peak | NoPeak]], window_V: Window | None = None
) -> Figure:
    """Voltage, dV/dQ over charge and over voltage, and dQ/dV, with each peak marked."""
    with figure(2, 2, size=(9.5, 6.4)) as (picture, axes):
        (voltage, incremental), (over_charge, over_voltage) = axes
        highest, lowest_V, highest_V = 0.0, np.inf, -np.inf
        for number, (name, curve, peak) in enumerate(measured):
            colour, dash = COLOURS[number % len(COLOURS)], "-" if number < len(COLOURS) else "--"
            line = {"color": colour, "linestyle": dash}
            slope, error = curve.dvdq_V_per_Ah, curve.error_V_per_Ah
            voltage.plot(curve.charge_Ah, curve.voltage_V, **line)
            incremental.plot(curve.voltage_V, curve.dqdv_Ah_per_V, **line)
            over_voltage.plot(curve.voltage_V, slope, label=_label(name, peak), **line)
            over_charge.plot(curve.charge_Ah, slope, **line)
            band = slope - 2 * error, slope + 2 * error
            over_charge.fill_between(curve.charge_Ah, *band, color=colour, alpha=0.2, linewidth=0)
            # The ends of a discharge are many times steeper than its peaks.
            highest = max(highest, slope[slope.size // 8 : slope.size * 3 // 4].max())
            lowest_V = min(lowest_V, curve.voltage_V[slope.size * 9 // 10])
            highest_V = max(highest_V, curve.voltage_V[slope.size // 100])
            if isinstance(peak, Peak):
                mark = {"marker": "o", "color": colour, "markeredgecolor": "white", "zorder": 3}
                over_charge.plot(peak.charge_Ah, peak.height_V_per_Ah, **mark)
                over_voltage.plot(peak.voltage_V, peak.height_V_per_Ah, **mark)
                highest = max(highest, peak.height_V_per_Ah)
        used = {peak.window_V for _, _, peak in measured if isinstance(peak, Peak)}
        if window := window_V or (used.pop() if len(used) == 1 else None):
            over_voltage.axvspan(*window, color=GREY, alpha=0.12, linewidth=0, label="Window")

        voltage.set(xlabel=CHARGE, ylabel=VOLTAGE)
        incremental.set(xlabel=VOLTAGE, ylabel="|dQ/dV| / (Ah/V)", ylim=(0, None))
        for panel, label in ((over_charge, CHARGE), (over_voltage, VOLTAGE)):
            panel.set(xlabel=label, ylabel="|dV/dQ| / (V/Ah)", ylim=(0, 1.35 * highest or None))
        if lowest_V < highest_V:
            for panel in (incremental, over_voltage):
                panel.set_xlim(lowest_V, highest_V)
        if len(measured) <= _MOST_LABELS:
            picture.legend(loc="outside lower center", ncols=2)
    return picture


def _label(name: str, peak: Peak | NoPeak) -> str:
    name = name if len(name) <= 56 else f"…{name[-55:]}"
    # Matplotlib leaves out a label that starts with an underscore.
    return f" {name}: " + (f"{peak.voltage_V:.3f} V" if isinstance(peak, Peak) else "no peak")


def plot_sweep(result: "Sweep") -> Figure:
    """Maps of height and skewness, and each against the product: the paper's Figure 6."""
    alphas, betas = result.capacity_ratios, result.resistance_ratios
    rows, columns = np.argsort(alphas), np.argsort(betas)
    features: tuple[tuple[str, Any, dict[str, Any]], ...] = (
        (HEIGHT, 1e3 * result.height_V_per_Ah, {"cmap": "viridis"}),
        (SKEWNESS, result.skewness, {"cmap": "RdBu_r", "norm": CenteredNorm()}),
    )
    mapped = min(alphas.size, betas.size) > 1
    with figure(1 + mapped, 2, size=(9.5, 3.4 * (1 + mapped))) as (picture, axes):
        for (label, values, colours), panels in zip(features, axes.T, strict=True):
            if mapped:
                grid = values[np.ix_(rows, columns)].T
                mesh = panels[0].pcolormesh(
                    alphas[rows], betas[columns], grid, rasterized=True, **colours
                )
                picture.colorbar(mesh, label=label)
                _product_of_one(panels[0])
            dots = panels[-1].scatter(
                result.product,
                values,
                c=np.broadcast_to(alphas[:, None], values.shape),
                s=6 if values.size > 200 else 20,
                cmap="plasma",
                linewidths=0,
                rasterized=True,
            )
            panels[-1].set(xlabel="Product (C₂/C₁)(R₂/R₁)", ylabel=label)
            _ratio_axis(panels[-1], result.product.min(), result.product.max())
            if mapped:
                picture.colorbar(dots, label=CAPACITY_RATIO)
        for letter, panel in zip("ABCD", axes.flat, strict=False):
            panel.set_title(letter)
    return picture


def _product_of_one(panel: Axes) -> None:
    low, high = panel.get_xlim()
    panel.set(
        xlabel=CAPACITY_RATIO, ylabel=RESISTANCE_RATIO, xlim=(low, high), ylim=panel.get_ylim()
    )
    alphas = np.linspace(max(low, high / 100), high, 200)
    panel.plot(alphas, 1 / alphas, "--", color="black", linewidth=0.9, label="Product 1")
    panel.legend(loc="upper right", frameon=True)


def _ratio_axis(panel: Axes, low: float, high: float) -> None:
    """A product and its inverse are equally far from 1."""
    panel.set_xlim(low / 1.05, high * 1.05)
    if high > 3 * low:
        panel.set_xscale("log")
        ticks = (1, 1.5, 2, 3, 5, 7) if high < 20 * low else (1,)
        panel.xaxis.set_major_locator(LogLocator(subs=ticks))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.xaxis.set_minor_locator(NullLocator())


def plot_montecarlo(result: "MonteCarlo") -> Figure:
    """How the imbalance is distributed, and what it does to the cells and to the peak."""
    with figure(2, 2, size=(9.5, 6.4), sharex=True) as (picture, axes):
        imbalance = result.imbalance
        axes[0, 0].hist(imbalance, bins=40, range=(1, max(imbalance.max(), 1.01)))
        axes[0, 0].set_ylabel("Groups")
        for panel, label, values in (
            (axes[0, 1], "Highest cell C-rate over the group's", result.overload),
            (axes[1, 0], "Widest gap in state of charge / %", 100 * result.soc_gap),
            (axes[1, 1], HEIGHT, 1e3 * result.height_V_per_Ah),
        ):
            panel.plot(imbalance, values, ".", markersize=3, alpha=0.5, rasterized=True)
            panel.set_ylabel(label)
        for panel in axes[1]:
            panel.set_xlabel("Imbalance: largest RC over smallest")
    return picture
