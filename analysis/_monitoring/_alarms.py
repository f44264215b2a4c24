"""The faults that single logs show plainly: channels that fail, and groups that collapse."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._signal import median_of_known
from ._entries import Event
from ._records import Fault
from ._series import DAY_S
from ._signatures import Kind
from ._store import History

PLAIN = 0.99
"""The probability given to what a log shows plainly. Nothing is given more."""
SAME_EVENT_S = 3 * DAY_S

_OF_THE_CELLS: dict[str, Kind] = {
    "collapse": "collapse",
    "sinking": "collapse",
    "self-discharge": "self_discharge",
    "resistance jump": "connection",
}
_QUIET_LOGS = 5
"""A channel's trouble is over after this many days of logs without it."""
_RECOVERED_V = 0.1
_FALL_V, _FALL_SPREADS = 0.15, 12.0
"""The least fall within days, and that over the pack's own spread, which is wide at a knee."""


def alarms(history: History) -> Iterator[Fault]:
    """One for each channel, or set of channels, and kind."""
    days, found = np.array(list(history.days)), dict[tuple[Kind, tuple[str, ...]], list[Event]]()
    for event in sorted([*history.events, *_absences(history)], key=lambda one: one.time_s):
        kind = _OF_THE_CELLS.get(event.kind, "sensor")
        repaired = max((history.repairs.get(name, -np.inf) for name in event.channels), default=0)
        if not event.channels:
            repaired = max(history.repairs.values(), default=-np.inf)
        if event.time_s >= repaired and (event.channels or kind == "collapse"):
            found.setdefault((kind, event.channels), []).append(event)
    named: set[tuple[Kind, str]] = set()
    for (kind, channels), events in found.items():
        if channels and all((kind, name) in named for name in channels):
            continue
        logged = np.searchsorted(days, [event.time_s // DAY_S for event in events])
        spell = np.flatnonzero(np.diff(logged, prepend=-np.inf) > _QUIET_LOGS)[-1]
        first = events[0 if kind == "collapse" else spell]
        groups = tuple(history.channels.index(name) for name in channels)
        fault = Fault(groups, kind, first.time_s, PLAIN, sudden=True, event=first)
        quiet = len(days) - 1 - logged[-1]
        if kind == "sensor":
            # A glitch in one log matters only as long as it is the latest.
            once = logged[spell] == logged[-1]
            fault = replace(fault, ended=quiet >= (1 if once else _QUIET_LOGS))
        elif kind == "collapse":
            fault = replace(fault, ended=first.kind == "sinking" and _recovered(history, groups))
        else:
            # The days that follow tell better, and a knee of the curve can mimic a jump.
            fault = replace(
                fault, ended=quiet > 1, probability=0.6 if kind == "connection" else 0.9
            )
        if not fault.ended:
            named |= {(kind, name) for name in channels}
        yield fault


def falls(history: History) -> Iterator[Fault]:
    """Groups that have lately left the others by more than any comparison can measure."""
    comparisons = history.comparisons
    time = np.array([one.end_s for one in comparisons])
    if len(time) < 2 or (recent := int(np.searchsorted(time, time[-1] - SAME_EVENT_S))) == 0:
        return
    rest = np.array([one.rest_V for one in comparisons[max(recent - _QUIET_LOGS, 0) :]], float)
    rest -= median_of_known(rest)[:, None]
    before = min(recent, _QUIET_LOGS)
    moved = rest[before:] - median_of_known(rest[:before].T)
    least = np.maximum(_FALL_V, _FALL_SPREADS * median_of_known(np.abs(rest[before:])))
    for group in np.flatnonzero(np.abs(moved[-1]) > least[-1]).tolist():
        first = comparisons[recent + int(np.argmax(np.abs(moved[:, group]) > least / 3))]
        if first.start_s >= history.repairs.get(history.channels[group], -np.inf) + SAME_EVENT_S:
            yield Fault(
                (group,),
                "collapse" if moved[-1, group] < 0 else "sensor",
                first.start_s // DAY_S * DAY_S,
                PLAIN,
                sudden=True,
                rest_V=(float(rest[-1, group] - moved[-1, group]), float(rest[-1, group])),
            )


def _absences(history: History) -> Iterator[Event]:
    """A dead channel at the end of the string passes, in its own log, for an unused input."""
    seen: set[str] = set()
    for day, (_, channels) in history.days.items():
        if missing := tuple(name for name in history.channels if name in seen - set(channels)):
            yield Event(day * DAY_S, "zero", missing, "")
        seen.update(channels)


def _recovered(history: History, groups: tuple[int, ...]) -> bool:
    """A weak group that ran empty before the others is back among them in the later logs."""
    sank = max(event.time_s for event in history.events if event.kind == "sinking")
    later = [one.rest_V[groups[0]] for one in history.comparisons if one.start_s > sank]
    return len(later) > 1 and bool(abs(later[-1]) < _RECOVERED_V)
