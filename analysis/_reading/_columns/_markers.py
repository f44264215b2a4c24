"""Tells readings from the numbers that a logger writes where it has none.

A marker is the largest or the smallest number of its column, stands well apart from the readings,
and is one of a few known numbers. Zeros are left to later stages, as they may be true.
"""

from math import isinf

import numpy as np

from ....fmu._common import Floats

_ALL_ONES = (2**16 - 1, 2**16 - 2, 2**32 - 1)
"""A bus's "not available" and "error"."""
_LIMITS = (2**15 - 1, 2**15, 2**31 - 1, 2**31, 2**24 - 1)
_OFFSET_CURRENTS_A = (53.5, 53.4, 55.35, 55.34, 76.75, 10.7)
"""65535 or 65534 steps of 0.1, 0.01, 0.05 or 0.02 A, less an offset of whole hundreds."""
_TEMPERATURES = (-273.15, -273, -128, -127, -50, -40, 0, 85, 127, 214, 215, 254, 255, 511, 1023)
"""No reading in kelvin or on a bus, with and without its offset, and a DS18B20's -127 and 85."""
_APART_K = 10.0
_MOST_MARKERS = 4


def _digits(value: float, count: int = 7) -> str:
    """The first digits of a number, which no power of ten changes."""
    return f"{abs(value):.{count - 1}e}"[: count + 1]


_PATTERNS = {_digits(number) for number in _ALL_ONES + _LIMITS}
_ROUNDED = {"6.553", "6.554"}


def _is_nines(value: float) -> bool:
    return abs(value) >= 99.9 and set(f"{abs(value):.7g}") <= set("9.")


def _least_distance(value: float, quantity: str) -> float | None:
    """How far from the readings this value must lie to be a marker. None if it is never one."""
    size = abs(value)
    if isinf(value) or size > 1e30:
        return 0.0
    if _digits(value) in _PATTERNS:
        return (0.02 if quantity == "voltage" else 0.1) * size
    if quantity == "temperature":
        return _APART_K * (3 if value == 85 else 1) if value in _TEMPERATURES else None
    if quantity == "voltage" and (value == -1 or value in (8.191, 8191, 16.383, 16383)):
        return 0.3 * size
    if quantity == "voltage" and (_is_nines(value) or _digits(value, 4) in _ROUNDED):
        return 0.3 * size
    if quantity == "current" and size > 100:
        if round(size % 100, 3) in _OFFSET_CURRENTS_A:
            return 0.6 * size
        if size >= 999 and _is_nines(value):
            return 0.8 * size
    return None


def _fills_a_column(value: float, quantity: str) -> bool:
    """Whether a column of nothing but this marker is empty, and not merely constant."""
    return abs(value) > 100 or (quantity == "voltage" and not 0 < value < 5)


def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest number. NaN if there is none."""
    if not values.size:
        return np.nan, np.nan
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def markers_in(values: Floats, span: tuple[float, float], quantity: str) -> list[float]:
    """The markers among these values, whose `extremes` are ``span``."""
    found: list[float] = []
    for side, edge in zip((-1, 1), span, strict=True):
        suspects: list[float] = []
        while len(suspects) < _MOST_MARKERS and not np.isnan(edge):
            if (least := _least_distance(edge, quantity)) is None:
                break
            suspects.append(edge)
            inner = values[side * values < side * edge]
            nearest = extremes(inner)[side > 0]
            if np.isnan(nearest):
                apart = isinf(edge) or (span[0] == span[1] and _fills_a_column(edge, quantity))
            else:
                # A steady load beside nothing but rest stands apart too.
                alone = quantity == "current" and abs(edge) < 1e4 and not inner.any()
                apart = abs(edge - nearest) > least and not alone
            if apart:
                found, suspects = found + suspects, []
            edge = nearest
    return found
