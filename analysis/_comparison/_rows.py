"""The rows of a pack's log, and the stretches of them over which the charge is known."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ...fmu._common import Floats
from .._signal import median_of_known

FINEST_V = 1e-4
"""No channel is believed more closely than this, however smooth its log."""

_SHORTEST_GAP_S = 300.0
_RELAXATION_TOLERANCE_V = 0.03
"""What a voltage may change by over a gap, beyond relaxing, if no charge has passed."""
_FILTER_PERIOD_S = 10.0
_CLEAR_SD = 3.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Groups in series under one current. ``group_V`` has a column for each, NaN where unknown."""

    time_s: Floats
    current_A: Floats
    group_V: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Rows":
        return Rows(self.time_s[rows], self.current_A[rows], self.group_V[rows])

    @cached_property
    def after_gap(self) -> NDArray[np.bool_]:
        """Whether nothing is known of the time before each row. True of the first."""
        interval = np.diff(self.time_s)
        longest = max(_SHORTEST_GAP_S, 5 * float(np.median(interval))) if len(interval) else 0.0
        return np.concatenate([[True], interval > longest])

    @cached_property
    def charge_Ah(self) -> Floats:
        """Stored since the first row, with nothing across a gap."""
        passed = np.diff(self.time_s) * (self.current_A[1:] + self.current_A[:-1]) / 7200
        return np.concatenate([[0.0], np.cumsum(np.where(self.after_gap[1:], 0.0, passed))])

    @cached_property
    def median_V(self) -> Floats:
        return median_of_known(self.group_V)

    @cached_property
    def resolution_V(self) -> float:
        """The step in which the voltages are logged, about."""
        steps = np.abs(np.diff(self.group_V[:, :8], axis=0))
        steps = steps[steps > FINEST_V / 2]
        return float(np.quantile(steps, 0.1)) if len(steps) else FINEST_V

    def filtered_current_A(self, time_constant_s: float) -> Floats:
        """The current through the resistor of an RC element that starts at rest."""
        grid = np.arange(self.time_s[0], self.time_s[-1] + _FILTER_PERIOD_S, _FILTER_PERIOD_S)
        passed = np.diff(np.interp(grid, self.time_s, self.charge_Ah), prepend=0.0)
        decay = np.exp(-_FILTER_PERIOD_S / time_constant_s)
        filtered = lfilter([1 - decay], [1, -decay], passed * 3600 / _FILTER_PERIOD_S)
        result: Floats = np.interp(self.time_s, grid, filtered)
        return result


def ohmic_resistance(rows: Rows) -> float:
    """The median group's change of voltage over that of the current, from one row to the next.

    It is 0 where the current changes too little to tell, as under a constant load.
    """
    within = ~rows.after_gap[1:]
    current, voltage = np.diff(rows.current_A)[within], np.diff(rows.median_V)[within]
    product, squares = float(current @ voltage), float(current @ current)
    clear = product**2 * len(current) > _CLEAR_SD**2 * squares * (voltage @ voltage)
    return product / squares if clear and product > 0 else 0.0


def stretches(rows: Rows) -> list[Rows]:
    """Cut the rows at each gap in which the pack was charged or used.

    Across any other gap the voltage only relaxes, by up to a few times the recent ohmic drop.
    """
    resistance = ohmic_resistance(rows)
    unloaded = rows.median_V - resistance * rows.current_A
    after = np.flatnonzero(rows.after_gap)[1:]
    relaxation = -1.5 * resistance * rows.filtered_current_A(300.0)[after - 1]
    surprise = np.abs(unloaded[after] - unloaded[after - 1] - relaxation)
    tolerance = (
        _RELAXATION_TOLERANCE_V + np.abs(relaxation) + resistance * np.abs(rows.current_A[after])
    )
    edges = [0, *after[surprise > tolerance], len(rows)]
    return [rows[first:end] for first, end in pairwise(edges)]
