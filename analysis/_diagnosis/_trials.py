"""Fits faults of a stated size, to learn whether the log could hide them."""

from dataclasses import replace
from math import log

import numpy as np

from ...fmu._common import SimulationError
from .._inference import Estimate, Stop, Values
from ._findings import Fault, OddCell, Trial
from ._good_group import GoodGroup
from ._group_model import GroupModel
from ._hypotheses import SIZE_OF, Comparison, Fitter
from ._odd_cell import log_ratios
from ._records import Settings
from ._verdict import is_proved, stated_size

_STEPS_CREDITED = {Stop.CONVERGED: 0, Stop.STALLED: 1, Stop.OUT_OF_ITERATIONS: 10}
"""A search that has not converged is credited with this many times what its next step promised."""


def _least_chi2(fit: Estimate) -> float | None:
    steps = _STEPS_CREDITED.get(fit.stop)
    return None if steps is None else fit.chi2 - steps * fit.decrement


def _contact_size(model: GroupModel, values: Values) -> float:
    """At half charge, where a contact counts for the most."""
    other, odd = model.pulse(values).resistance_ohm
    return log(odd / other)


def _smaller(
    model: GroupModel, compared: Comparison, odd: OddCell, fault: Fault, size: float
) -> tuple[float, float]:
    """The size and the gain of a fault below this size that fits better than an even group."""
    if odd.support.exact:
        likeliest = abs(log_ratios(model, compared.best.found.values)[2])
        return (likeliest, compared.gain) if compared.gain > 0 else (0, 0)
    fit = compared.best if fault == compared.fault else compared.other
    if fault != compared.fault and is_proved(odd.fault, odd.support):
        return 0, compared.gain
    values = fit.found.values
    own = _contact_size(model, values) if fault == "contact" else values.get(SIZE_OF[fault], 0.0)
    gain = compared.gain
    if fault != compared.fault:
        gain = min(gain, compared.even.score - fit.score)
    return (max(own, 0), gain) if own < size and gain > 0 else (0, 0)


def trial(
    fitter: Fitter,
    compared: Comparison,
    odd: OddCell,
    good: GoodGroup | None,
    fault: Fault,
    settings: Settings,
    times: float = 1.0,
) -> Trial | None:
    """Hold a fault at this many times the stated size, and fit all else.

    A fit that a failed simulation stops rules out nothing, and so is no trial.
    """
    model, best, rival, name = fitter.model, compared.best, compared.rival, SIZE_OF[fault]
    parameters, stated = fitter.parameters(fault), times * stated_size(fault, settings)
    if stated > parameters[name].high:
        return None
    # That a large fault is rare is no sign that the log would show it.
    prior = (
        fitter.even_prior
        | parameters
        | {name: parameters[name]._replace(sd=times * parameters[name].sd)}
    )
    try:
        tried = fitter.refit(best, prior, fitter.with_fault(rival.values, fault, stated), name)
    except SimulationError:
        return None
    if (chi2 := _least_chi2(tried)) is None:
        return None
    size = _contact_size(model, tried.values) if fault == "contact" else stated
    likeliest, gain = _smaller(model, compared, odd, fault, size)
    tuning = max(tried.occam_penalty - rival.occam_penalty, 0)
    found = Trial(stated, size, chi2 - rival.chi2, float(likeliest), gain, tuning)
    if good is None:
        return found
    even = compared.even.found.values
    if fault == "contact":
        return replace(found, room=good.room_for_contact(model, even))
    found = replace(found, room=good.room_for_weak_cell(model, even))
    surplus = good.surplus(model)
    if surplus(tried.values).any():
        chi2 = _least_chi2(fitter.refit(best, prior, tried.values, name, surplus))
    even_chi2 = rival.chi2 + float(np.sum(surplus(rival.values) ** 2))
    return found if chi2 is None else replace(found, with_totals=chi2 - even_chi2)
