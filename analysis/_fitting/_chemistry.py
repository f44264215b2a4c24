"""Chemistries from a reference discharge, alone or with half-cell curves."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d, median_filter

from ...fmu._battery import Electrodes, OcvTable
from ...fmu._common import Floats, InputError, StrPath, blaming
from .._cells import HalfCells, electrodes_between, read_half_cells
from .._reading import Discharge
from .._signal import made_rising, shortened_table, smooth_table, spikes, white_noise
from ._cell_model import BALANCE
from ._electrode_choice import balance_without_dynamics
from ._logs import recording_of
from ._trace import trace_of

_WORST_ALIGNMENT_V = 0.02
"""In the median, which the knee does not decide."""


def _settled(discharge: Discharge) -> int:
    """The first sample to trust. A fast logger's first catch the current, or a filter, rising."""
    return min(max(int((discharge.time_s < 1).sum()) - 1, 0), discharge.time_s.size // 100)


def without_spikes(discharge: Discharge) -> tuple[Floats, Floats]:
    """Charge and voltage, less the lone samples that leave an otherwise falling curve."""
    charge, voltage = discharge.charge_Ah, discharge.voltage_V
    step = median_filter(np.abs(np.gradient(voltage)), 15, mode="reflect")
    kept = ~spikes(voltage, 6 * white_noise(charge, voltage) + 0.5 * step + 1e-3)
    kept &= discharge.time_s >= discharge.time_s[_settled(discharge)]
    return charge[kept], voltage[kept]


def overpotential(discharge: Discharge, resistance_ohm: float | None = None) -> float | None:
    """The resistive drop in V: as given, or the step from rest to load if there is a clear one."""
    if resistance_ohm is not None:
        if not 0 < resistance_ohm * discharge.load_A < 1:
            raise InputError(
                f"a reference resistance of {resistance_ohm:g} ohm would drop "
                f"{resistance_ohm * discharge.load_A:g} V at {discharge.load_A:g} A; is it in ohms?"
            )
        return resistance_ohm * discharge.load_A
    if discharge.rest_voltage_V is None:
        return None
    charge, voltage = discharge.charge_Ah, discharge.voltage_V
    noise = white_noise(charge, voltage)
    first = _settled(discharge)
    step = discharge.rest_voltage_V - float(voltage[first])
    if noise > 0.02 * abs(step) and charge.size > 100:
        early = slice(first, first + 8)
        start = float(np.polyval(np.polyfit(charge[early], voltage[early], 1), charge[first]))
        step = discharge.rest_voltage_V - start
    return step if max(4 * noise, 1e-3) < step < 1 else None


def loaded_curve(reference: Discharge) -> OcvTable:
    """The reference's smoothed voltage under load, with state of charge 1 at its start."""
    charge, voltage = without_spikes(reference)
    if charge.size < 30 or voltage[0] - voltage[-1] < 0.05:
        raise InputError(
            f"{reference.source}: {charge.size} samples from {voltage[0]:.3f} to "
            f"{voltage[-1]:.3f} V are too little for a reference; give a full discharge"
        )
    soc, voltage = smooth_table((charge[-1] - charge[::-1]) / np.ptp(charge), voltage[::-1])
    return OcvTable(soc, made_rising(voltage))


def _balanced(reference: Discharge, half: HalfCells, step_V: float | None) -> tuple[Floats, float]:
    """Each electrode's fraction at the discharge's two ends, and the resistive drop."""
    rested = replace(reference, groups=(), temperature_C=None)
    log = recording_of(rested, reference.source, {})[1]
    trace = trace_of(log, log.voltage_V, slice(None))
    found = balance_without_dynamics(trace, half, step_V)
    if np.median(np.abs(found.prediction - trace.voltage_V)) > _WORST_ALIGNMENT_V:
        raise InputError(
            f"the half-cell curves cannot be fitted to this discharge within "
            f"{1e3 * _WORST_ALIGNMENT_V:g} mV; are they this cell's electrodes?"
        )
    drop_V = np.exp(found.values["ohmic"]) * reference.load_A / trace.span_Ah
    return np.array([found.values[name] for name in BALANCE]), float(drop_V)


def _add_fit_residual_to_ocps(
    half: HalfCells, window: Floats, curve: OcvTable, step_V: float
) -> HalfCells:
    """Add what the electrodes miss of the curve to them, so that they reproduce it.

    That is mostly diffusion, which blurs each electrode's own features. So each takes it
    where its slope varies more, and it moves with that electrode when lithium is lost.
    """
    soc = np.linspace(0, 1, 2001)
    x, y = window[0] + soc * (window[1] - window[0]), window[2] + soc * (window[3] - window[2])
    negative = PchipInterpolator(half.negative_fraction, half.negative_V)
    positive = PchipInterpolator(half.positive_fraction, half.positive_V)
    residual = (
        PchipInterpolator(curve.soc, curve.voltage_V)(soc) + step_V - positive(y) + negative(x)
    )
    bends = [
        gaussian_filter1d(np.diff(gaussian_filter1d(u, 10, mode="nearest"), 2)[40:-40] ** 2, 100)
        for u in (negative(x), positive(y))
    ]
    share = np.pad(bends[0] / (bends[0] + bends[1] + 1e-20), 41, mode="edge")
    # The start-up transient belongs to full charge, which the positive electrode defines.
    share *= 1 - np.exp(-(((1 - soc) / 0.12) ** 4))
    slow = gaussian_filter1d(residual, 300)
    on_negative = share * (residual - slow)
    tables: list[Floats] = []
    for spline, at, added in (
        (negative, x, -on_negative),
        (positive, y[::-1], (residual - on_negative)[::-1]),
    ):
        grid = np.union1d(spline.x[(spline.x < at[0] - 1e-4) | (spline.x > at[-1] + 1e-4)], at)
        tables += shortened_table(grid, spline(grid) + np.interp(grid, at, added))
    return HalfCells(*tables)


def fit_electrodes(reference: Discharge, half: HalfCells, step_V: float | None) -> Electrodes:
    """Fit half-cell curves to a discharge, which is of the nominal capacity."""
    curve = loaded_curve(reference)
    with blaming(reference.source):
        window, fitted_V = _balanced(reference, half, step_V)
    drop_V = fitted_V if step_V is None else step_V
    half = _add_fit_residual_to_ocps(half, window, curve, drop_V)
    return electrodes_between(half, window)


def chemistry_from_discharge(
    reference: Discharge,
    *,
    electrodes: tuple[StrPath, StrPath] | None = None,
    resistance_ohm: float | None = None,
) -> OcvTable | Electrodes:
    """Make a chemistry that reproduces a discharge of a good cell or an even group.

    The open-circuit voltage is the discharge's voltage plus the resistive drop, so it includes
    the slow polarisation of that C-rate and temperature. State of charge 1 is the discharge's
    start, and 0 its end.

    Parameters
    ----------
    reference : Discharge
        From `read`.
    electrodes : pair of paths, optional
        Half-cell curves, negative then positive. With them the result is an `Electrodes`.
    resistance_ohm : float, optional
        Of the whole reference. By default it comes from the step between rest and load.

    Raises
    ------
    InputError
        If the discharge is too short, the half-cell curves do not fit it, or its resistance
        is neither given nor visible.
    """
    step_V = overpotential(reference, resistance_ohm)
    if electrodes is not None:
        return fit_electrodes(reference, read_half_cells(*electrodes), step_V)
    if step_V is None:
        raise InputError(
            f"{reference.source}: no rest comes before the discharge, so its resistance is "
            "unknown; give it with --reference-resistance (resistance_ohm in Python)"
        )
    curve = loaded_curve(reference)
    soc, voltage = curve.soc, curve.voltage_V + step_V
    # The reference stopped while its open-circuit voltage was still above the cut-off. Carry
    # the last slope on, so that a gentler discharge can reach that cut-off too.
    slope = (np.interp(0.003, soc, voltage) - voltage[0]) / 0.003
    reach = min((step_V + 0.05) / slope, 0.05)
    kept = np.arange(soc.size) != 1  # keeps the number of rows, and with it the build
    return OcvTable(np.r_[-reach, soc[kept]], np.r_[voltage[0] - slope * reach, voltage[kept]])
