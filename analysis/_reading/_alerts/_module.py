"""Screens the channels of a module. Quick checks of all pick the few that need a close look."""

import numpy as np

from ....fmu._common import Floats
from .._cleaning import without_spikes
from .._common import LOWEST_CELL_V, Mask, Notes, cells_in, finite, resolution, row_medians, thin
from .._results import Alert
from ._channels import LASTING_S, Checks, in_range
from ._jumps import Jumps
from ._sample import sampled, sampled_rows
from ._sampling import align_channels, note_skew
from ._wiring import screen_wiring

_STUCK_V = 0.02
"""A channel is stuck if its neighbours move this far, for each cell in series, and it does not."""
_STUCK_TIMES, _STUCK_ROWS = 3, 10
"""It stands still so many times as long as its neighbours ever do, and for over so many rows."""
_SPIKE_V = 0.04
_FEWEST_ROWS = 12


def _top_V(groups: dict[str, Floats]) -> float | None:
    """The highest voltage of a typical channel, but for a wild reading or two."""
    samples = (np.abs(finite(voltage)) for voltage in groups.values())
    tops = sorted(float(np.sort(x)[-1 - x.size // 1000]) for x in samples if x.size)
    tops = [top for top in tops if top > LOWEST_CELL_V]
    return tops[(len(tops) - 1) // 2] if tops else None


def _logged(groups: dict[str, Floats]) -> Mask:
    """The rows with any reading. In the others the logger is at fault, and no channel."""
    first, *others = groups.values()
    silent = np.flatnonzero(np.isnan(first))
    for voltage in others:
        silent = silent[np.isnan(voltage[silent])] if silent.size else silent
    logged = np.ones(first.size, dtype=bool)
    logged[silent] = False
    return logged


def _spiky(
    checks: Checks,
    groups: dict[str, Floats],
    logged: Mask,
    top_V: float,
    alerts: list[Alert],
    notes: Notes,
) -> Mask:
    """Screen what shows in the jumps of the channels, and tell which may have spikes left."""
    if len(groups) < 3 or logged.sum() < _FEWEST_ROWS:
        return np.ones(len(groups), dtype=bool)
    cells = cells_in(top_V)
    jumps = Jumps(checks.time, list(groups.values()), logged, cells)
    if align_channels(groups, jumps, notes):
        jumps = Jumps(checks.time, list(groups.values()), logged, cells)
    note_skew(jumps, notes)
    alerts += screen_wiring(checks.time, groups, jumps, top_V, notes)
    string = top_V + np.cumsum(np.append(0, jumps.common))
    time, current = jumps.readings(checks.time), jumps.readings(checks.current)
    if np.isnan(without_spikes(time, string, current)).any():
        return np.ones(len(groups), dtype=bool)
    return np.asarray((np.abs(jumps.sizes) > _SPIKE_V * cells).any(axis=1))


def _longest_dwells(checks: Checks, groups: dict[str, Floats]) -> Floats:
    """About the most rows under load for which each channel keeps one reading."""
    rows = sampled_rows(checks.time.size, len(groups))
    samples = np.stack([sampled(voltage, rows) for voltage in groups.values()])
    loaded = checks.loaded_rows[rows].astype(np.int32)
    moved = np.abs(samples[:, 1:] - samples[:, :-1]) > 0
    since = np.maximum.accumulate(moved * loaded[1:], axis=1)
    return np.asarray((loaded[1:] - since).max(axis=1, initial=0) + 1)


def _without_stuck(
    checks: Checks, groups: dict[str, Floats], top_V: float, alerts: list[Alert]
) -> dict[str, Floats]:
    """On a plateau a sound channel stands still too, but no longer than its neighbours do."""
    longest, found, time = _longest_dwells(checks, groups), dict(groups), checks.time
    typical = int(np.argsort(longest)[(longest.size - 1) // 2])
    suspects = (longest > 1.5 * longest[typical]) & (longest >= _STUCK_ROWS)
    if not suspects.any():
        return groups
    names = list(groups)
    usual = max([count for count, _, _ in checks.dwells(groups[names[typical]])], default=0)
    least_V = max(_STUCK_V * cells_in(top_V), 10 * resolution(groups[names[typical]]))
    for name in (names[k] for k in np.flatnonzero(suspects)):
        stuck = np.zeros(time.size, dtype=bool)
        for count, a, b in checks.dwells(groups[name]):
            if (
                count > max(_STUCK_TIMES * usual, _STUCK_ROWS)
                and time[b - 1] - time[a] >= LASTING_S
            ):
                others = [thin(v[a:b]) for other, v in groups.items() if other != name]
                moved = finite(row_medians(others))
                stuck[a:b] = moved.size > 0 and np.ptp(moved) > least_V
        found[name] = checks.frozen(name, groups[name], stuck, alerts)
    return found


def screen_groups(
    time: Floats,
    current: Floats,
    readings: dict[str, Floats],
    rest_A: float,
    alerts: list[Alert],
    notes: Notes,
) -> dict[str, Floats]:
    """Each group's channel, with NaN for what is no reading, judged against its neighbours.

    A channel that is sound is not copied.
    """
    if (top_V := _top_V(readings)) is None:
        return dict(readings)
    checks, groups, logged = Checks(time, current, rest_A), dict(readings), _logged(readings)
    spiky = _spiky(checks, groups, logged, top_V, alerts, notes)
    rows = slice(None) if logged.all() else np.flatnonzero(logged)
    present, blank_s = Checks(time[rows], current[rows], rest_A), None
    for (name, voltage), suspect in zip(readings.items(), spiky, strict=True):
        if not suspect and in_range(voltage, top_V):
            continue
        if blank_s is None:
            few = list(readings.values())[:: len(readings) // 9 + 1]
            blank_s = max(LASTING_S, 5 * float(np.median([checks.pace_s(v) for v in few])))
        own = groups[name][rows]
        alerts += present.blanks(name, voltage[rows], blank_s)
        if suspect or not in_range(own, top_V, holes=True):
            clean = present.screen(name, own, top_V, alerts)
            if clean is not own:
                groups[name] = np.full(time.size, np.nan)
                groups[name][rows] = clean
    return _without_stuck(checks, groups, top_V, alerts)
