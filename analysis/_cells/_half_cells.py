"""A chemistry from two half-cell curves and the window in which each is used."""

from collections.abc import Iterable

from scipy.interpolate import PchipInterpolator

from ...fmu._battery import Electrodes
from ...fmu._common import InputError
from ._ocv_files import HalfCells


def electrodes_between(half: HalfCells, window: Iterable[float]) -> Electrodes:
    """Balance two electrodes by their fractions: negative empty and full, then positive."""
    x_empty, x_full, y_empty, y_full = map(float, window)
    (x0, x1), (y0, y1) = half.negative_fraction[[0, -1]], half.positive_fraction[[0, -1]]
    if not (x0 - 1e-6 <= x_empty < x_full <= x1 + 1e-6) or not (
        y0 - 1e-6 <= y_full < y_empty <= y1 + 1e-6
    ):
        raise InputError(
            f"from empty to full, the negative electrode's fraction must rise within {x0:g} to "
            f"{x1:g}, and the positive's must fall within {y1:g} to {y0:g}"
        )
    negative, positive = 1 / (x_full - x_empty), 1 / (y_empty - y_full)
    up = PchipInterpolator(half.positive_fraction, half.positive_V)(y_full)
    un = PchipInterpolator(half.negative_fraction, half.negative_V)(x_full)
    return Electrodes(
        half.negative_fraction,
        half.negative_V,
        half.positive_fraction,
        half.positive_V,
        negative_capacity=negative,
        positive_capacity=positive,
        lithium=x_full * negative + y_full * positive,
        full_V=float(up - un),
    )
