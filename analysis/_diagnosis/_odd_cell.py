"""How large the best-fitting odd cell is, and what speaks for it."""

from math import exp, log

import numpy as np

from ...fmu._common import Floats
from .._inference import Estimate, Values, finite_differences
from ._findings import OddCell, Range, Support
from ._good_group import GoodGroup
from ._group_model import GroupModel
from ._hypotheses import Comparison, Fitter
from ._records import Settings
from ._verdict import CHI2_95, is_proved

MODEL_ERROR_INFLATION = 3.0
"""On chi-square. With it, the intervals of the development cases cover the truth."""
RELATIVE_BIAS = 0.2
"""Of a ratio's logarithm: how far a reduced model misjudges a fault, however well it fits."""
AMBIGUOUS = 15.0
"""Chi-square within which another kind of fault fits about as well."""
_NOTABLE_GAIN = 15.0


def log_ratios(model: GroupModel, values: Values) -> Floats:
    """Of the odd cell over another: capacity, resistance, their product, and lithium.

    The resistances' ratio changes with the state of charge. This is the milder of two: that under
    the first load, which a current clamp would show, and that at half charge.
    """
    pulses = model.pulse(values), model.pulse(values, at_start=True)
    (capacity, halfway), (_, first) = (
        [log(max(odd / other, 1e-9)) for other, odd in pulse] for pulse in pulses
    )
    resistance = min(halfway, first, key=lambda ratio: abs(capacity + ratio))
    lithium = -values.get("odd_lithium", 0) * model.reference.electrodes
    return np.array([capacity, resistance, capacity + resistance, lithium])


def _support(
    fitter: Fitter, compared: Comparison, good: GoodGroup | None
) -> tuple[Support, Estimate]:
    """Also gives the best fit, with no cell above the reference's if the log allows that."""
    model, found, price = fitter.model, compared.best.found, 0.0
    miss_V = fitter.median_error_V(found)
    if good and compared.fault == "contact":
        price = good.conductance_surplus(model, found.values) ** 2
    elif good and compared.gain > _NOTABLE_GAIN:
        surplus = good.surplus(model)
        if surplus(found.values).max() > 0.5:
            held = fitter.refit(compared.best, found.prior, found.values, penalty=surplus)
            even = float(np.sum(surplus(compared.rival.values) ** 2))
            price = max(held.chi2 - found.chi2 - even, 0)
            found = held if held.chi2 - found.chi2 < CHI2_95 * MODEL_ERROR_INFLATION else found
    return Support(compared.gain, compared.evidence, price, miss_V, not model.has_dynamics), found


def odd_cell(
    fitter: Fitter, compared: Comparison, good: GoodGroup | None, settings: Settings
) -> tuple[OddCell, Estimate]:
    """The odd cell, and the fit that it comes from. An unproved one has no intervals of its own."""
    model, (support, found), mixed = fitter.model, _support(fitter, compared, good), False
    fault, margin, spread, exact = compared.fault, compared.margin, np.zeros(4), support.exact
    threshold = CHI2_95 * (1 if exact else MODEL_ERROR_INFLATION)
    if is_proved(fault, support):
        both = fitter.with_both_faults(compared.best)
        if (saved := compared.best.found.chi2 - both.chi2) > (0 if exact else threshold):
            found, margin, mixed = both, margin + saved, True
        jacobian = finite_differences(
            lambda v: log_ratios(model, v), both.values, both.prior, both.free
        )
        spread = np.sqrt(threshold * np.diag(jacobian @ both.covariance @ jacobian.T))
    logs = log_ratios(model, found.values)
    if mixed and model.odd_cells == 1:
        fault = "contact" if logs[1] > -2 * min(logs[0], logs[3]) else "weak"
    if spread.any() and not exact:
        spread = np.hypot(
            spread, RELATIVE_BIAS * np.array([*logs[:2], abs(logs[:2]).max(), logs[3]])
        )
    low, high = np.clip(logs - spread, -9, 9), np.clip(logs + spread, -9, 9)
    capacity, resistance, _, lithium = map(Range, *np.exp([logs, low, high]).tolist())
    size = abs(logs[2])
    rival = log_ratios(model, compared.other.found.values)
    harmless = abs(rival[2]) < log(settings.imbalance_limit)
    harmless &= min(rival[0], rival[3]) > log(1 - settings.capacity_limit)
    odd = OddCell(
        fault,
        model.odd_cells,
        support,
        compared.other is not compared.best and margin < (CHI2_95 if exact else AMBIGUOUS),
        bool(harmless),
        exp(logs[2]),
        Range(exp(size), exp(max(size - spread[2], 0)), exp(min(size + spread[2], 9))),
        capacity,
        resistance,
        lithium,
    )
    return odd, found
