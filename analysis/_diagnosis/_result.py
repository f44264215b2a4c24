"""Fills in a group's record from what its examination found."""

from dataclasses import replace
from math import exp

import numpy as np
from scipy.special import expit

from ._explanation import advice_for, assumption_of, reason_for, what_would_show
from ._findings import Fault, Findings, Range
from ._group import Examined
from ._odd_cell import MODEL_ERROR_INFLATION
from ._records import Diagnosis, Evidence, Interval, Settings
from ._verdict import Bound, Ground, bound, cause_of, is_proved, judge, stated_size, unusable

# An interval's top over its bottom, up to which a ratio counts as known.
_WIDEST_CAPACITY, _WIDEST_RESISTANCE = 1.4, 2.2
_WIDEST_IMBALANCE = 10.0
_ROUGH_TOTALS_V = 0.01
"""With a larger miss, the capacity of measured siblings has come out 10 % off."""


def _known(ratio: Range, widest: float) -> tuple[float | None, Interval | None]:
    return (
        (ratio.value, (ratio.low, ratio.high)) if ratio.high < widest * ratio.low else (None, None)
    )


def _excluded(examined: Examined, fault: Fault, settings: Settings) -> Bound | None:
    """The least fault that is ruled out, even if that is larger than the stated one."""
    if (stated := bound(examined.findings, fault)) or not (larger := bound(examined.widest, fault)):
        return stated
    return larger._replace(size=max(larger.size, stated_size(fault, settings)))


def _with_ratios(result: Diagnosis, found: Findings, excluded: Bound | None) -> Diagnosis:
    """The imbalance, and each of its two ratios where that is known well enough to quote."""
    odd = found.odd
    if not is_proved(odd.fault, odd.support):
        why = "Near a product of 1, less capacity and more resistance cancel in the voltage."
        highest = exp(excluded.size) if excluded and not excluded.assumed else _WIDEST_IMBALANCE
        # Model error passes for a small imbalance, so the odd cell counts by its probability.
        weight = 1 if odd.support.exact else expit(odd.support.evidence / 2 / MODEL_ERROR_INFLATION)
        imbalance, product = odd.imbalance.value ** float(weight), odd.product ** float(weight)
        interval = 1.0, max(highest, imbalance)
        return replace(
            result,
            imbalance=imbalance,
            imbalance_interval=interval,
            product=product,
            ratio_reason=why,
        )
    imbalance, *limits = odd.imbalance
    result = replace(
        result, imbalance=imbalance, imbalance_interval=(limits[0], limits[1]), product=odd.product
    )
    capacity, capacities = _known(odd.capacity_ratio, _WIDEST_CAPACITY)
    resistance, resistances = _known(odd.resistance_ratio, _WIDEST_RESISTANCE)
    if odd.ambiguous or capacity is None or found.totals.cells_needed:
        why = "A smaller cell and a worse contact fit alike."
        return replace(
            result,
            ratio_reason="The number of cells is in doubt." if found.totals.cells_needed else why,
        )
    return replace(
        result,
        capacity_ratio=capacity,
        capacity_ratio_interval=capacities,
        resistance_ratio=resistance,
        resistance_ratio_interval=resistances,
        ratio_reason=None if resistance else "A wide range of resistance ratios fits alike.",
    )


def _with_curves(result: Diagnosis, examined: Examined, settings: Settings) -> Diagnosis:
    model, trace = examined.model, examined.model.trace
    currents = trace.mean @ model.simulation(examined.fit.values).states()["cellCurrent"]
    currents = (
        currents / model.counts if currents.shape[1] == 2 else np.tile(currents / model.cells, 2)
    )
    fitted_V, even_V = (fit.prediction + examined.common_V for fit in (examined.fit, examined.even))
    shown = slice(int(trace.loaded.argmax()), None)
    # The noise within each bin is part of the miss.
    within_V = trace.noise_V * np.sqrt(1 - trace.rows.size / trace.rows.sum())
    return replace(
        result,
        residual_V=float(np.hypot(trace.rms(fitted_V - trace.voltage_V), within_V)),
        even_residual_V=float(np.hypot(trace.rms(even_V - trace.voltage_V), within_V)),
        peak_current_ratio=float(
            np.abs(currents).max() * model.cells / np.abs(trace.current_A).max()
        ),
        time_s=trace.elapsed_s[shown],
        current_A=trace.current_A[shown],
        charge_Ah=0.0 - trace.charge_Ah[shown],
        voltage_V=trace.voltage_V[shown],
        fitted_V=fitted_V[shown],
        cell_current_A=currents[shown],
        _evidence=Evidence(settings, even_V[shown]),
    )


def describe(blank: Diagnosis, examined: Examined, settings: Settings) -> Diagnosis:
    """Fill in a record. One with alerts comes with their reason and advice, which then stand."""
    found = replace(examined.findings, alerted=bool(blank.alerts))
    ground, totals = judge(found, settings), found.totals
    notes = [*blank.notes, *examined.notes]
    if totals.size is not None and settings.reference_size is None and not totals.cells_needed:
        notes.append(f"The group is taken to be {totals.size:.3g} times the reference's size.")
    elif examined.model.reference.sized and totals.size is None:
        notes.append("The reference's size is unknown; give --reference-size to compare totals.")
    if found.odd.support.miss_V > _ROUGH_TOTALS_V and ground is not Ground.POOR_FIT:
        notes.append("The reference describes this test only roughly, so the totals are rough.")
    result = replace(
        _with_curves(blank, examined, settings),
        verdict=ground.verdict,
        reason=blank.reason if ground is Ground.ALERT else reason_for(ground, found, settings),
        advice=blank.advice or advice_for(ground, found, settings),
        cause=cause_of(ground, found),
        notes=tuple(notes),
        capacity_Ah=totals.capacity_Ah,
        resistance_ohm=totals.resistance_ohm,
        relative_capacity=totals.capacity,
        relative_resistance=totals.resistance,
        lli=totals.lli,
        lam_negative=totals.lam_negative,
        lam_positive=totals.lam_positive,
    )
    if why := unusable(found):
        result = replace(result, peak_current_ratio=None)
        if why is Ground.TOO_SHORT:
            unknown = dict.fromkeys(
                ("capacity_Ah", "relative_capacity", "lli", "lam_negative", "lam_positive")
            )
            return replace(result, **unknown)  # type: ignore[arg-type]
        return replace(result, notes=(*notes, "The totals come from a poor fit, and are rough."))
    contact, weak = (_excluded(examined, fault, settings) for fault in ("contact", "weak"))
    if ground in (Ground.CONTACT_OPEN, Ground.WEAK_OPEN):
        result = replace(result, reason=result.reason + what_would_show(contact, weak))
    return replace(
        _with_ratios(result, found, contact),
        excluded_resistance_ratio=exp(contact.size) if contact else None,
        excluded_lithium_loss=1 - exp(-weak.size) if weak else None,
        assumption=assumption_of(examined.widest),
    )
