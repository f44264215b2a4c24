"""Chooses the temperature sensors, and brings their readings to degrees Celsius."""

from dataclasses import replace

import numpy as np

from ....fmu._common import Floats
from .._common import finite, listed, thin
from ._column import Column
from ._columns import Columns

_COLDEST_C, _HOTTEST_C = -60.0, 150.0
"""Beyond these a sensor has come loose."""
_WARMEST_USUAL_C, _WARMEST_PACK_C = 120.0, 52.0
"""The most that a sensor, and all those of a pack in service, read for half of a log."""
_BUS_OFFSETS_K = (40, 50)
"""What a bus adds to a temperature to send it without a sign. GB/T 32960 and J1939 add 40."""


def _in_celsius(column: Column) -> Column:
    if column.unit == "K" or (column.unit is None and 220 < column.level() < 380):
        return column.with_values(column.values - 273.15)
    return column.with_values((column.values - 32) / 1.8) if column.unit == "F" else column


def _plugged_in(sensors: list[Column]) -> list[Column]:
    """An open input reads an absurd temperature, or the bottom of its range throughout."""
    found = [c for c in sensors if c.high and _COLDEST_C < c.level() < _WARMEST_USUAL_C]
    open_inputs = [c for c in found if c.span[0] == c.span[1] and -c.span[0] in _BUS_OFFSETS_K]
    others = [c for c in found if c not in open_inputs]
    return others if any(c.level() > -20 for c in others) else found


def _plausible(column: Column) -> Floats:
    celsius = column.values
    if column.span[0] > _COLDEST_C and column.span[1] < _HOTTEST_C:
        return celsius
    return np.where((celsius > _COLDEST_C) & (celsius < _HOTTEST_C), celsius, np.nan)


def _without_offset(columns: Columns, probes: list[Column], extremes: list[Column]) -> list[Column]:
    """Take off what a bus added, where the logged highest or lowest temperature shows it."""
    numbered = [c for c in probes if c.numbers]
    if not numbered:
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
    bare = all(c.unit is None and not (c.sample % 1).any() for c in numbered)
    if bare and len(numbered) > 3 and min(c.level() for c in numbered) > _WARMEST_PACK_C:
        columns.notes.warnings.append(
            f"{listed((c.name for c in numbered), 2)} were read as degrees Celsius, but lie near "
            f"{numbered[0].level():g}; they may be Fahrenheit, or have an offset of 40"
        )
    return probes


def choose_temperatures(columns: Columns) -> list[Column]:
    """Every sensor that is plugged in, the best named first."""

    def sensors(indices: list[int]) -> list[Column]:
        return _plugged_in([_in_celsius(c) for c in columns.numeric(indices, "temperature")])

    extremes = sensors(columns.having("highest_temperature", "lowest_temperature"))
    probes = sensors(columns.given["temperature"] or columns.having("temperature"))
    probes = _without_offset(columns, probes, extremes) or extremes
    return [replace(c, values=_plausible(c), unit="C") for c in probes]
