"""The voltage of a cell, and of a string of them."""

import numpy as np

from ....fmu._common import Floats
from ._arrays import row_medians

LOWEST_CELL_V = 0.5
"""Below this lie only half cells, for which a reading of zero may be true."""
HIGHEST_CELL_V = 5.0
"""No lithium-ion cell reaches this. A higher typical voltage is that of several in series."""


def cells_in(level_V: float) -> float:
    """About how many cells in series give this voltage, by which limits in volts are scaled."""
    return 1.0 if level_V <= HIGHEST_CELL_V else level_V / 3.7


def string_voltage(groups: list[Floats]) -> Floats:
    """The sum of the groups, in which the median of the others stands in for a missing one."""
    total = np.array(groups[0])
    for voltage in groups[1:]:
        total += voltage
    if (rows := np.flatnonzero(np.isnan(total))).size:
        partial = [voltage[rows] for voltage in groups]
        typical = row_medians(partial)
        total[rows] = sum(np.where(np.isnan(voltage), typical, voltage) for voltage in partial)
    return total


def typical_string(groups: list[Floats]) -> Floats:
    """The voltage that a string would have if all its groups were like the median of a few."""
    return len(groups) * row_medians(groups[:: len(groups) // 9 + 1])
