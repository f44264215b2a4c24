"""The typical group's voltage as a smooth function of its charge and its recent current.

    V = U(q) + D(q) I_slow + R(q) I + sum_j R_j I_j

U, D and R are penalised splines, and the I_j are the current through RC elements. D takes up
diffusion and hysteresis, which move the curve's features between charge and discharge. This is a
smoother of one log and no model of a cell: it serves to tell what the same load would have done
to a group with more or less charge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from ...fmu._common import Floats
from ._rows import Rows, ohmic_resistance

_FAST_S, _SLOW_S, _SLOWEST_S = 40.0, 250.0, 1500.0
_GRID = 160
_MOST_KNOTS = 28
_LEAST_CONTRAST = 25.0
"""A curve whose range is no more than this many times the error is close to a line."""
_LEAST_ERROR_V = 0.003
"""How closely a smoother of this form follows a real cell."""


@dataclass(frozen=True, eq=False)
class TypicalGroup:
    """Tables of U, D and R on an even grid of charge, and their loads in each row: 1, I_slow, I."""

    charge_Ah: Floats
    tables: Floats
    loads: Floats
    polarisation_V: Floats
    """The overpotential of each row, without its ohmic part."""
    resistance_Ohm: float
    error_V: float

    @property
    def swing_Ah(self) -> float:
        return float(self.charge_Ah[-1] - self.charge_Ah[0])

    @cached_property
    def usual_V_per_Ah(self) -> float:
        rise = float(np.median(np.abs(np.diff(self.tables[0])))) * (_GRID - 1)
        return max(rise, 0.002) / self.swing_Ah

    @property
    def knee_V_per_Ah(self) -> float:
        """The slope at which a knee begins, where the smoother cannot be trusted."""
        return max(3 * self.usual_V_per_Ah, 0.4 / self.swing_Ah)

    def voltage(self, charge_Ah: Floats, loads: Floats) -> tuple[Floats, Floats]:
        """The part of the voltage that depends on the charge, and its derivative in V/Ah.

        ``loads`` has a row for each entry of the last axis of ``charge_Ah``. Beyond the grid the
        curve goes straight on.
        """
        spacing = self.charge_Ah[1] - self.charge_Ah[0]
        position = (charge_Ah - self.charge_Ah[0]) / spacing
        cell = np.clip(position.astype(int), 0, _GRID - 2)
        curves, row = loads @ self.tables, np.arange(len(loads))
        low = curves[row, cell]
        rise = curves[row, cell + 1] - low
        return low + (position - cell) * rise, rise / spacing


def typical_group(rows: Rows, voltage_V: Floats) -> TypicalGroup:
    """Smooth as much as the noise asks for: a bend fitted to noise would pass for a feature."""
    charge, current = rows.charge_Ah, rows.current_A
    fast, slow, slowest = (rows.filtered_current_A(tau) for tau in (_FAST_S, _SLOW_S, _SLOWEST_S))
    resistance = ohmic_resistance(rows)
    error = _error(rows, voltage_V, fast)
    grid = np.linspace(charge.min(), charge.max(), _GRID)
    unloaded = voltage_V - resistance * (current + slow)
    rough = np.interp(grid, np.sort(charge), np.sort(unloaded))
    contrast = float(np.ptp(rough)) / error + 1e-3
    stiffness = 1 + (_LEAST_CONTRAST / contrast) ** 4
    along = _arc_length(rough, stiffness)
    knots = int(np.clip(contrast / 4, 1, min(_MOST_KNOTS, len(rows) // 8 + 1)))
    fine, coarse = _basis(along, knots), _basis(along, max(knots // 6, 1))
    position = (charge - grid[0]) / (grid[1] - grid[0])
    cell = np.minimum(position.astype(int), _GRID - 2)
    share = (position - cell)[:, None]
    at_fine, at_coarse = ((1 - share) * b[cell] + share * b[cell + 1] for b in (fine, coarse))
    design = np.column_stack(
        [at_fine, at_fine * slow[:, None], at_coarse * current[:, None], fast, slowest]
    )
    m, k = fine.shape[1], coarse.shape[1]
    ohm = max(resistance, 0.005 / np.sqrt(np.mean(current**2)))
    penalty = block_diag(
        stiffness * _roughness(m, 2) / 0.004**2,
        (stiffness * _roughness(m, 1) / 0.08**2 + np.eye(m) / m) / ohm**2,
        (stiffness * _roughness(k, 1) / 0.1**2 + np.eye(k) / k / 4) / ohm**2,
        np.eye(2) / (0.5 * ohm) ** 2,
    )
    # Neighbouring rows share their error, so a long log counts for no more than some hundred.
    weight = min(1.0, 300 / len(rows)) / error**2
    fitted = np.linalg.solve(weight * design.T @ design + penalty, weight * design.T @ voltage_V)
    tables = np.array([fine @ fitted[:m], fine @ fitted[m : 2 * m], coarse @ fitted[2 * m : -2]])
    polarisation = design[:, m : 2 * m] @ fitted[m : 2 * m] + design[:, -2:] @ fitted[-2:]
    loads = np.column_stack([np.ones(len(rows)), slow, current])
    return TypicalGroup(grid, tables, loads, polarisation, resistance, error)


def _error(rows: Rows, voltage_V: Floats, fast_A: Floats) -> float:
    """The part of the voltage's changes that the current's do not explain, as an RMS per row."""
    changes = np.diff([voltage_V, rows.current_A, fast_A, rows.charge_Ah], axis=1).T
    changes = changes * ~rows.after_gap[1:, None]
    fitted = np.linalg.lstsq(changes[:, 1:], changes[:, 0])[0]
    return max(_LEAST_ERROR_V, float(np.std(changes[:, 0] - changes[:, 1:] @ fitted)) / np.sqrt(2))


def _arc_length(rough_V: Floats, stiffness: float) -> Floats:
    """A smooth coordinate from 0 to 1 that is dense where the curve is clearly steep."""
    window = np.hanning(13)
    rise = np.convolve(np.pad(np.diff(rough_V), 6, "edge"), window / window.sum(), "valid")
    along: Floats = np.concatenate([[0.0], np.cumsum(rise + 1.5 * stiffness * rise.mean() + 1e-12)])
    along /= along[-1]
    return along


def _basis(along: Floats, intervals: int) -> Floats:
    knots = np.arange(-3, intervals + 4) / intervals
    basis: Floats = BSpline(knots, np.eye(intervals + 3), 3)(along)
    return basis


def _roughness(size: int, order: int) -> Floats:
    difference = np.diff(np.eye(size), order, axis=0)
    roughness: Floats = difference.T @ difference
    return roughness
