"""Finds a thermal event: a temperature that runs off, or a group that falls as its BMS fails.

Heat destroys the sense leads near it, so the channels that fail next are its consequence.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ....fmu._common import Floats
from .._common import cells_in, counted, middle, row_medians
from .._results import Alert
from ._ranking import some_of

_RISE_S = 300.0
_RUNAWAY_K, _HOT_C = 40.0, 80.0
"""A rise within `_RISE_S`, and its end, that no load gives a cell that is in service."""
_WITNESS_K = 15.0
"""A rise within that time which confirms a group's fall."""
_FALLEN = 0.75
"""Of the neighbours' voltage. Tests of thermal propagation take a fall by a quarter as its sign."""
_FAILING_CHANNELS = 3
_AFTERMATH_S = 86_400.0
_FALSE_RISE_V = 0.1


class _Heat(NamedTuple):
    sensor: str
    start_s: float
    low_C: float
    high_C: float


def _heat(time: Floats, sensor: str, celsius: Floats, rise_K: float, hot_C: float) -> _Heat | None:
    """The first rise of this size, to at least this temperature."""
    highest = np.fmax.reduce(celsius)
    if not (highest >= hot_C and highest - np.fmin.reduce(celsius) >= rise_K):
        return None
    time, celsius = time[np.isfinite(celsius)], celsius[np.isfinite(celsius)]
    earlier = np.searchsorted(time, time - _RISE_S)
    risen = np.flatnonzero((celsius - celsius[earlier] >= rise_K) & (celsius >= hot_C))
    for row in risen[np.diff(risen, prepend=-2) > 1].tolist():
        low = float(np.median(celsius[earlier[row] : earlier[row] + 3][: row - earlier[row]]))
        after = celsius[row : max(np.searchsorted(time, time[row] + 2 * _RISE_S), row + 3)]
        cooled = after < low + rise_K / 2
        hot = after[: cooled.argmax()] if cooled.any() else after
        # A probe that fails leaps to one value, or flickers. Heat stays, and its reading moves.
        if np.unique(hot).size >= 3 and celsius[row] - low >= rise_K and low > -30:
            calm = np.flatnonzero(celsius[:row] < low + rise_K / 8)[-1]
            return _Heat(sensor, float(time[calm + 1]), low, float(hot.max()))
    return None


def _first_heat(
    time: Floats, sensors: dict[str, Floats], rows: slice, rise_K: float, hot_C: float
) -> _Heat | None:
    found = (_heat(time[rows], name, x[rows], rise_K, hot_C) for name, x in sensors.items())
    return min(filter(None, found), key=lambda one: (one.start_s, -one.high_C), default=None)


def _around(time: Floats, moment_s: float, reach_s: float) -> slice:
    first, stop = np.searchsorted(time, [moment_s - reach_s, moment_s + reach_s], side="right")
    return slice(max(int(first) - 1, 0), int(stop))


def _onset(
    time: Floats, sensors: dict[str, Floats], alerts: list[Alert]
) -> tuple[float, _Heat | None] | None:
    heat = _first_heat(time, sensors, slice(None), _RUNAWAY_K, _HOT_C)
    for start in sorted(alert.start_s for alert in alerts if alert.kind == "sinking"):
        if heat and heat.start_s < start + _RISE_S:
            break
        warmth = _first_heat(time, sensors, _around(time, start, 2 * _RISE_S), _WITNESS_K, -np.inf)
        failing = [a for a in alerts if a.broken_channel and abs(a.start_s - start) < _RISE_S]
        if (
            warmth
            or sum(len(a.groups) for a in failing if a.start_s > time[0]) >= _FAILING_CHANNELS
        ):
            return start, warmth
    return (heat.start_s, heat) if heat else None


def _fallen(
    time: Floats, readings: dict[str, Floats], start_s: float, sinking: set[str]
) -> tuple[str, float, float, float] | None:
    """The group that falls first near this time: its name, when, from what voltage and to what."""
    rows = _around(time, start_s, _RISE_S)
    common, found = row_medians([v[rows] for v in readings.values()]), []
    for name, whole in readings.items():
        share = whole[rows] / common
        low = np.flatnonzero(share < (0.95 if name in sinking else _FALLEN))
        if low.size and (sound := np.flatnonzero(share[: low[0]] > 0.98)).size:
            lowest = float(whole[rows][low].min())
            # A reading of zero may as well be a burnt lead.
            rank = lowest < 0.02 * middle(common), share[low].min() > _FALLEN, low[0], lowest
            when, before = time[rows][sound[-1] + 1], whole[rows][sound[-1]]
            found.append((rank, (name, float(when), float(before), lowest)))
    return min(found)[1] if found else None


def _blank_risen(groups: dict[str, Floats], first: int) -> list[str]:
    """Blank the channels that rise above the rest from this row on, as no group does in a fire."""
    rows, names = slice(max(first - 20, 0), None), []
    common = row_medians([v[rows] for v in groups.values()])
    least_V = _FALSE_RISE_V * cells_in(np.fmax.reduce(common))
    for name, voltage in groups.items():
        lead = voltage[rows] - common
        risen = lead > np.fmax.reduce(lead[: first - rows.start], initial=0) + least_V
        if risen.any():
            groups[name] = voltage.copy()
            groups[name][rows][risen] = np.nan
            names.append(name)
    return names


def with_collapse(
    alerts: list[Alert],
    time: Floats,
    sensors: dict[str, Floats],
    readings: dict[str, Floats],
    groups: dict[str, Floats],
    started: datetime | None,
) -> list[Alert]:
    """The alerts, with a collapse in place of all that it caused.

    The group that collapses gets its ``readings`` back in the screened ``groups``.
    """
    if (onset := _onset(time, sensors, alerts)) is None:
        return alerts
    start, heat = onset
    caused = [
        alert
        for alert in alerts
        if -_RISE_S <= alert.start_s - start < _AFTERMATH_S and alert.start_s > time[0]
    ]
    caused.sort(key=lambda alert: alert.start_s)
    sinking = [name for alert in caused if alert.kind == "sinking" for name in alert.groups]
    first, findings = None, []
    if len(readings) > 1 and (fallen := _fallen(time, readings, start, set(sinking))):
        first, fell_s, before_V, after_V = fallen
        start = min(start, fell_s)
        findings.append(f"{first} falls from {before_V:.2f} to {after_V:.2f} V")
    elif sinking:
        findings.append(f"{(first := sinking[0])} sinks away from its neighbours")
    if heat:
        findings.append(f"{heat.sensor} rises by {heat.high_C - heat.low_C:.0f} K")
    row = int(np.searchsorted(time, start))
    risen = _blank_risen(groups, row) if len(groups) > 2 else []
    if first:
        groups[first] = np.concatenate((groups[first][:row], readings[first][row:]))
    falling = tuple(dict.fromkeys([first, *sinking] if first else []))
    date = f" ({started + timedelta(seconds=round(start - time[0]))})" if started else ""
    message = f"{' and '.join(findings)} from {start:.0f} s on{date}"
    if others := falling[1:]:
        message += f", and {some_of(others)} then {'fall' if others[1:] else 'falls'} too"
    message += "; this may be a thermal runaway: stop the load, and clear the area."
    found = [Alert(first, "collapse", start, message, falling)]

    broken = [alert for alert in caused if alert.broken_channel and {*alert.groups} - {*falling}]
    failed = {*risen, *(name for alert in broken for name in alert.groups)} - {*falling}
    if names := tuple(name for name in groups if name in failed):
        message = (
            f"After the collapse, {counted(len(names), 'further channel')} "
            f"{'fail' if names[1:] else 'fails'}: {some_of(names)}; heat may have cut sense leads."
        )
        cause = broken[0] if broken else Alert(None, "out of range", start, "")
        found.append(replace(cause, group=names[0], message=message, groups=names))
    return found + [alert for alert in alerts if alert not in caused or not alert.groups]
