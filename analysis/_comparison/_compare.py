"""Each group against the typical one, over one stretch: a mean-difference model.

    V_k - V = F(q + s_k + c_k q) - F(q) + r_k eta + b_k

F is the typical group's smoothed voltage, q the charge from the middle of the stretch and eta the
overpotential. The changes from row to row give r. The means over some forty blocks of rows then
give s, c and b, by Gauss-Newton on the shifted and stretched curve itself.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats
from ._blocks import Blocks, fit_blocks
from ._resistance import resistances
from ._rows import Rows
from ._typical import typical_group

Singles = NDArray[np.float32]

FEWEST_GROUPS = 3
CURVE_POINTS = 17

_FEWEST_ROWS = 12


@dataclass(frozen=True, eq=False)
class Comparison:
    """What one stretch shows. The first axis of the arrays by group is NaN for an unread group.

    Attributes
    ----------
    estimate, root : ndarray
        By group: its surplus of charge in Ah in the middle of the stretch, its relative excess of
        inverse capacity and of resistance, its channel's offset in V, and the distortion in V: the
        RMS of what these leave unexplained, over that of the median group. ``root`` is the Cholesky
        factor of their covariance.
    rest_V : ndarray
        By group: its mean difference from the typical voltage, without the part due to the load.
    resistance_Ohm : float
        Of the typical group. 0 if the current never changed.
    swing_Ah, curve_V
        The range of charge, and the typical voltage without load at even steps across it.
    error_V : float
        The noise of the typical voltage, given the current.
    """

    start_s: float
    end_s: float
    estimate: Singles
    root: Singles
    rest_V: Singles
    resistance_Ohm: float
    swing_Ah: float
    curve_V: Floats
    error_V: float


def compare(rows: Rows) -> Comparison | None:
    """None if the stretch is too short, or has too few groups."""
    known = ~np.isnan(rows.group_V)
    live = known.sum(axis=0) >= max(_FEWEST_ROWS, len(rows) / 4)
    if live.sum() < FEWEST_GROUPS:
        return None
    enough = known[:, live].sum(axis=1) >= max(FEWEST_GROUPS, live.sum() / 2)
    if enough.sum() < _FEWEST_ROWS:
        return None
    rows = Rows(rows.time_s[enough], rows.current_A[enough], rows.group_V[enough][:, live])
    if np.ptp(rows.charge_Ah) < 1e-9:
        return None
    voltage = _typical_voltage(rows)
    difference, typical = rows.group_V - voltage[:, None], typical_group(rows, voltage)
    ohmic = resistances(rows, typical, voltage, difference)
    blocks = Blocks.of(rows, typical, voltage, ohmic.row_weight)
    estimate, covariance, rest = fit_blocks(blocks, ohmic)

    def by_group(values: Floats) -> Singles:
        every = np.full((len(live), *values.shape[1:]), np.nan, np.float32)
        every[live] = values
        return every

    points = np.linspace(typical.charge_Ah[0], typical.charge_Ah[-1], CURVE_POINTS)
    return Comparison(
        float(rows.time_s[0]),
        float(rows.time_s[-1]),
        by_group(estimate),
        by_group(_root(covariance)),
        by_group(rest),
        typical.resistance_Ohm,
        typical.swing_Ah,
        np.interp(points, typical.charge_Ah, typical.tables[0]),
        typical.error_V,
    )


def _typical_voltage(rows: Rows) -> Floats:
    """The mean of the groups that keep near the median.

    The median itself passes from group to group, and would leave its kinks in every difference.
    """
    difference = rows.group_V - rows.median_V[:, None]
    known = ~np.isnan(difference)
    difference = np.where(known, difference, 0.0)
    distance = np.sqrt((difference**2).sum(axis=0) / known.sum(axis=0).clip(1))
    near = distance <= 2 * np.sort(distance)[len(distance) // 2]
    mean = difference.sum(axis=0) / known.sum(axis=0).clip(1)
    filled = np.where(known, difference, mean)
    typical: Floats = rows.median_V + filled[:, near].mean(axis=1)
    return typical


def _root(covariance: Floats) -> Floats:
    """Unlike the covariance, it stays sound in single precision where estimates are confounded."""
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))[:, :, None]
    correlation = covariance / sd / sd.transpose(0, 2, 1)
    root: Floats = sd * np.linalg.cholesky(correlation + 1e-9 * np.eye(sd.shape[1]))
    return root
