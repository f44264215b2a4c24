"""All channels of a log in one small matrix, on which slow faults are looked for at once."""

import numpy as np

from ....fmu._common import Floats
from .._common import Indices

_MOST_ROWS = 20_000
_MOST_VALUES = 1_000_000


def sampled_rows(size: int, channels: int) -> Indices:
    """Evenly spaced rows: all of them, in a short log."""
    return np.arange(0, size, size // min(_MOST_ROWS, max(_MOST_VALUES // channels, 5000)) + 1)


def sampled(voltage: Floats, rows: Indices) -> Floats:
    """A channel at these rows. Where it is logged less often, its nearest reading counts."""
    sample = voltage if rows.size == voltage.size else voltage[rows]
    if np.isfinite(sample).mean() > 0.5 or (known := np.flatnonzero(np.isfinite(voltage))).size < 2:
        return sample
    nearest = known[np.searchsorted(known, rows).clip(max=known.size - 1)]
    return np.where(
        np.abs(nearest - rows) <= 2 * np.median(np.diff(known)), voltage[nearest], np.nan
    )


def sampled_load(current: Floats, rows: Indices) -> Floats:
    """The largest current of each block stands for it, so that no pulse passes for a rest."""
    if rows.size == current.size:
        return current
    low, high = np.minimum.reduceat(current, rows), np.maximum.reduceat(current, rows)
    return np.where(high > -low, high, low)
