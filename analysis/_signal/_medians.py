"""Medians of readings with holes in them."""

import numpy as np

from ...fmu._common import Floats


def median_of_known(values: Floats) -> Floats:
    """The median over the last axis, without NaN. Many times as fast as `numpy.nanmedian`."""
    ordered = np.sort(values, axis=-1)
    known = np.count_nonzero(np.isfinite(values), axis=-1)[..., None]
    low = np.take_along_axis(ordered, np.maximum(known - 1, 0) // 2, axis=-1)
    high = np.take_along_axis(ordered, known // 2, axis=-1)
    return (low[..., 0] + high[..., 0]) / 2
