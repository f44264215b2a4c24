"""Chooses the temperature sensors, and brings their readings to degrees Celsius."""

from dataclasses import replace

import numpy as np

from ....fmu._common import Floats
from .._common import finite, listed, middle, thin
from ._columns import Column, Columns

_COLDEST_C, _HOTTEST_C = -60.0, 150.0
"""Beyond these a sensor has come loose."""
_WARMEST_USUAL_C = 120.0
_MARKERS = (254, 255, 511, 1023)
_BUS_OFFSETS_K = (40, 50)
"""What a bus adds to a temperature to send it without a sign. GB/T 32960 and J1939 add 40."""


def _in_celsius(column: Column) -> Column:
    values = column.values
    if column.unit != "K" and np.nanmax(values) >= _MARKERS[0]:
        values = np.where(np.isin(values, _MARKERS), np.nan, values)
    sample = finite(values)
    if column.unit == "K" or (column.unit is None and sample.size and 220 < middle(sample) < 380):
        values = values - 273.15
    elif column.unit == "F":
        values = (values - 32) / 1.8
    return replace(column, values=values)


def _plugged_in(column: Column) -> bool:
    sample = finite(column.values)
    return bool(sample.any() and _COLDEST_C < middle(sample) < _WARMEST_USUAL_C)


def _plausible(celsius: Floats) -> Floats:
    if celsius.min() > _COLDEST_C and celsius.max() < _HOTTEST_C:
        return celsius
    return np.where((celsius > _COLDEST_C) & (celsius < _HOTTEST_C), celsius, np.nan)


def _without_offset(columns: Columns, probes: list[Column], extremes: list[Column]) -> list[Column]:
    """Take off what a bus added, where the logged highest or lowest temperature shows it."""
    numbered = [c for c in probes if c.numbers]
    if not (numbered and extremes):
        return probes
    readings = np.array([thin(c.values) for c in numbered])
    for extreme in extremes:
        for pick in (np.fmax, np.fmin):
            excess = finite(pick.reduce(readings) - thin(extreme.values))
            for offset in _BUS_OFFSETS_K:
                if excess.size and np.mean(np.abs(excess - offset) <= 1.5) > 0.8:
                    columns.notes.inferences.append(
                        f"{listed((c.name for c in numbered), 2)} read {offset} more than "
                        f"{extreme.name!r}, so {offset} was taken off"
                    )
                    return [
                        replace(c, values=np.where(c.values == 0, np.nan, c.values - offset))
                        if c.numbers
                        else c
                        for c in probes
                    ]
    return probes


def choose_temperatures(columns: Columns) -> list[Column]:
    """Every sensor that is plugged in, the best named first."""

    def sensors(indices: list[int]) -> list[Column]:
        found = map(_in_celsius, columns.numeric(indices, "temperature"))
        return [column for column in found if _plugged_in(column)]

    extremes = sensors(columns.having("highest_temperature", "lowest_temperature"))
    probes = sensors(columns.given["temperature"] or columns.having("temperature"))
    probes = _without_offset(columns, probes, extremes) or extremes
    return [replace(c, values=_plausible(c.values), unit="C") for c in probes]
