"""Each group's resistance against the typical one's, from the changes from row to row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...fmu._common import Floats
from ._rows import FINEST_V, Rows
from ._typical import TypicalGroup

_LOAD_DELAYS = range(-1, 5)
"""In rows: a current that is logged late, and the first of the polarisation."""


@dataclass(frozen=True, eq=False)
class Resistances:
    """By group, the relative excess and its variance. By row, a weight for its trustworthiness."""

    excess: Floats
    variance: Floats
    row_weight: Floats


def resistances(
    rows: Rows, typical: TypicalGroup, voltage_V: Floats, difference_V: Floats
) -> Resistances:
    """Regress on the part of the typical voltage's changes that the current's explain.

    The current is thus an instrumental variable: neither its sensor's gain and delay nor the
    rounding of the voltages biases the result. The regressor's neighbours in time take up a channel
    that is sampled early or late. The curve's level and slope take up a group's capacity and
    charge, except at a knee, which is left out.
    """
    within = ~rows.after_gap[1:]
    step, load = within * np.diff([voltage_V, rows.current_A], axis=1)
    unloaded = np.zeros_like(typical.loads)
    unloaded[:, 0] = 1.0
    level, slope = typical.voltage(rows.charge_Ah, unloaded)
    flat = 1 / (1 + (maximum_filter1d(np.abs(slope), 5)[1:] / typical.knee_V_per_Ah) ** 4)
    curve = within * np.diff([level, slope * typical.swing_Ah / 10], axis=1)
    loads = np.column_stack([*_delayed(load, _LOAD_DELAYS), curve[0]])
    root = np.sqrt(flat)
    gains = np.linalg.lstsq(loads * root[:, None], step * root)[0]
    explained, ohmic = loads @ gains, loads[:, :-1] @ gains[:-1]
    design = np.column_stack([ohmic, *(_delayed(explained, (-1, 1)) - explained), *curve])
    change = np.diff(difference_V, axis=0)
    known = ~np.isnan(change) & within[:, None]
    change = np.where(known, change, 0.0)
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(-1, size**2)
    trusted = np.ones(len(step))
    for _ in range(2):
        weight = known * (trusted * flat)[:, None]
        gram = (weight.T @ products).reshape(-1, size, size) + np.eye(size) * FINEST_V**2
        gram += 1e-9 * gram * np.eye(size)
        inverse = np.linalg.inv(gram)
        fitted = (inverse @ ((weight * change).T @ design)[..., None])[..., 0]
        squares = known * (change - design @ fitted.T) ** 2
        noise = (weight * squares).sum(axis=0) / (weight.sum(axis=0) - size).clip(1) + FINEST_V**2
        # Student's weights, for frames whose parts were sampled at different times.
        scatter = (squares / noise).mean(axis=1) * flat
        trusted = np.minimum(1.0, 4 * (np.median(scatter) + 0.2) / (scatter + 1e-12))
    around = np.pad(trusted, 1)
    variance = 1.5 * noise * inverse[:, 0, 0]
    return Resistances(fitted[:, 0], variance, np.maximum(around[:-1], around[1:]))


def _delayed(values: Floats, delays: Sequence[int]) -> Floats:
    most = max(map(abs, delays))
    padded = np.pad(values, most)
    return np.array([padded[most - delay :][: len(values)] for delay in delays])
