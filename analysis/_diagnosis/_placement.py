"""A first guess of a group's size and starting state, from a coarse search with an even group."""

from math import log

import numpy as np

from ...fmu._common import Floats, SimulationError
from .._fitting import rest_curve, rough_errors
from .._inference import ROUGHLY, Estimate, Values, estimate, surviving
from ._group_model import CONTACT, GroupModel

COARSE = ("size", "soc", "negative", "positive", "resistance", "contact")
_DEPTHS = (
    2.2,
    1.7,
    1.35,
    1.15,
    1.03,
    0.98,
    0.93,
    0.87,
    0.8,
    0.72,
    0.63,
    0.54,
    0.45,
    0.36,
    0.28,
    0.2,
    0.12,
    0.06,
)
"""The log's swing of charge, over the reference's capacity at the group's size."""
_OFFSETS_V = (0.0, 0.01, -0.01)
"""On a plateau the voltage hardly tells the state, so states further along it are tried too."""


def place(model: GroupModel, near: Values | None = None, contact: float = 0.0) -> Estimate:
    """The group that fits best when only its size, start, ageing and resistance may vary.

    ``near`` is the answer for a like group under the same load, which spares the search. The group
    is even, unless a first guess of an odd cell's ``contact`` is given.
    """
    whitener = rough_errors(model.trace).whitener
    odd = {"odd_contact": contact} if contact else {}
    starts = _likeliest(model, whitener, odd)[:2] if near is None else [near]

    def fitted(start: Values) -> Estimate:
        prior = model.prior(start["size"]) | (CONTACT if odd else {})
        free = [name for name in (*COARSE, *odd) if name in prior.names]
        measured = model.trace.voltage_V
        return estimate(model, measured, whitener, prior, start, free=free, tolerance=ROUGHLY)

    return min(surviving(fitted, starts), key=lambda fit: fit.chi2)


def _likeliest(model: GroupModel, whitener: Floats, odd: Values) -> list[Values]:
    trace, (soc, ocv_V) = model.trace, rest_curve(model.reference.record)
    means = model.prior().means | odd
    if "hysteresis" in means:
        means["hysteresis"] = 0.5 if trace.charge_Ah[trace.charge_Ah.size // 4] < 0 else -0.5
    by_current, trials = whitener @ trace.current_A, []
    for depth in _DEPTHS:
        capacity_Ah = trace.span_Ah / depth
        values = means | {"size": log(capacity_Ah / float(model.reference.record["capacity"]))}
        rest_V = trace.voltage_V[0]
        if trace.loaded[0]:
            rest_V -= trace.current_A[0] * model.pulse(values).resistance_ohm[0] / model.cells
        starts = np.interp(rest_V + np.array(_OFFSETS_V), ocv_V, soc)
        for start in {starts[0], *starts[np.abs(starts - starts[0]) > 0.03]}:
            low, high = start + np.array(trace.reach_Ah) / capacity_Ah
            if soc[0] - 0.08 < low and high < soc[-1] + 0.08:
                trial = values | {"soc": float(start)}
                try:
                    residual = whitener @ (model.predict(trial) - trace.voltage_V)
                except SimulationError:
                    continue
                # Most of what the resistance could take up is not held against the trial.
                residual -= 0.9 * by_current * (by_current @ residual) / (by_current @ by_current)
                trials.append((float(np.log1p(residual**2).sum()), trial))
    fallback = means | {"size": log(2 * trace.span_Ah / float(model.reference.record["capacity"]))}
    return [trial for _, trial in sorted(trials, key=lambda pair: pair[0])] or [fallback]
