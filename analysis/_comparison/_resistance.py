"""Each group's resistance against the typical one's, from the changes from row to row."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...fmu._common import Floats
from ._rows import FINEST_V, Rows
from ._typical import TypicalGroup


@dataclass(frozen=True, eq=False)
class Resistances:
    """By group, the relative excess and its variance. By row, a weight for its trustworthiness."""

    excess: Floats
    variance: Floats
    row_weight: Floats


def resistances(
    rows: Rows, typical: TypicalGroup, voltage_V: Floats, difference_V: Floats
) -> Resistances:
    """Regress on the typical voltage, so that an error of the current sensor does not enter.

    Its neighbours in time take up a channel that is sampled early or late. The curve's level and
    slope take up a group's capacity and charge, except at a knee, which is left out.
    """
    within = ~rows.after_gap[1:]
    step, load = within * np.diff([voltage_V, rows.current_A], axis=1)
    unloaded = np.zeros_like(typical.loads)
    unloaded[:, 0] = 1.0
    level, slope = typical.voltage(rows.charge_Ah, unloaded)
    padded = np.pad(step, 1)
    curve = within * np.diff([level, slope * typical.swing_Ah / 10], axis=1)
    design = np.column_stack([step, padded[:-2] - step, padded[2:] - step, *curve])
    change = np.diff(difference_V, axis=0)
    known = ~np.isnan(change) & within[:, None]
    change = np.where(known, change, 0.0)
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(-1, size**2)
    flat = 1 / (1 + (maximum_filter1d(np.abs(slope), 5)[1:] / typical.knee_V_per_Ah) ** 4)
    trusted = np.ones(len(step))
    for _ in range(2):
        weight = known * (trusted * flat)[:, None]
        gram = (weight.T @ products).reshape(-1, size, size) + np.eye(size) * (10 * FINEST_V) ** 2
        inverse = np.linalg.inv(gram)
        fitted = (inverse @ ((weight * change).T @ design)[..., None])[..., 0]
        squares = known * (change - design @ fitted.T) ** 2
        noise = (weight * squares).sum(axis=0) / (weight.sum(axis=0) - size).clip(1) + FINEST_V**2
        # Student's weights, for frames whose parts were sampled at different times.
        scatter = (squares / noise).mean(axis=1) * flat
        trusted = np.minimum(1.0, 4 * (np.median(scatter) + 0.2) / (scatter + 1e-12))
    # Only a change that the load explains tells of resistance: a steady current shows none.
    explained = (flat * load @ step) ** 2 / ((flat * load @ load) * (flat * step @ step) + 1e-300)
    unexplained = 0.05 * (1 - explained) / (explained + 0.01)
    around = np.pad(trusted, 1)
    return Resistances(
        fitted[:, 0],
        1.5 * noise * inverse[:, 0, 0] + unexplained**2,
        np.maximum(around[:-1], around[1:]),
    )
