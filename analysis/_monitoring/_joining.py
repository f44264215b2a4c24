"""Joins one log to a pack's history, unless it is not that pack's."""

import hashlib
from dataclasses import replace
from datetime import timedelta
from math import inf

from ...fmu._common import InputError
from ._entries import EPOCH, Entry
from ._identity import strangeness
from ._series import DAY_S
from ._store import Store, widened

OTHER_PACK = "is of another pack: {}; give each pack its own history, or its own folder and --fleet"

_NEIGHBOURS = 8
"""The days of the history, nearest in time, by which a log is recognised."""
_SAME_READING_V = 0.02
_FEWEST_SHARED = 0.75


def placed(store: Store, entry: Entry) -> Entry:
    """A log without dates comes after all that the history holds."""
    if store.dated is not None and entry.dated != store.dated:
        has, others = ("has", "none") if entry.dated else ("has no", "some")
        raise InputError(f"{has} dates, and the pack's other logs have {others}")
    days = 0 if entry.dated else max(store.day_numbers(), default=-1) + 1
    return replace(
        entry,
        days=[(replace(day, number=day.number + days), found) for day, found in entry.days],
        events=[replace(event, time_s=event.time_s + days * DAY_S) for event in entry.events],
    )


def join(store: Store, name: str, digest: bytes, entry: Entry) -> bool:
    """Whether it brought any rows that were not known."""
    digests, new = [digest], False
    if not entry.own_clock:
        # With no clock, only its readings tell a log from the same one saved in another form.
        readings = b"".join(day.table[:, 3:].tobytes() for day, _ in entry.days)
        digests.append(hashlib.sha256(readings).digest())
        if store.knows(digests[-1]):
            return False
    for day, comparisons in entry.days:
        source = name
        if stored := store.day(day.number):
            merged, source = stored[0].merged(day), stored[1]
            if (merged.channels, merged.packed()) != (day.channels, day.packed()):
                day, comparisons = merged, merged.compared()
        new |= not stored or len(day.table) > len(stored[0].table)
        store.put_day(day, comparisons, source)
    store.add_events(entry.events)
    store.add_log(digests, entry.dated, entry.date_order)
    return new


def strangeness_of(store: Store, entry: Entry) -> float:
    """How unlike the pack's other logs it is.

    Raises
    ------
    InputError
        If its channels, or its readings at times that are known, show it to be another pack's.
    """
    if not store.channels:
        return 0.0
    own, known = set(entry.channels), set(store.channels)
    # The last channels may have died, and then pass for unused inputs.
    if not (own <= known or known <= own) or len(own & known) < _FEWEST_SHARED * len(own | known):
        listed = (f"{len(x)} groups, {x[0]} to {x[-1]}" for x in (entry.channels, store.channels))
        raise InputError(OTHER_PACK.format("it has {}, and not {}".format(*listed)))
    for day, _ in entry.days:
        stored = store.day(day.number)
        if stored and (apart := stored[0].disagreement_V(day)) > _SAME_READING_V:
            date = (EPOCH + timedelta(day.number)).date()
            cause = f"on {date} it is {1e3 * apart:.0f} mV from {stored[1]} at the same times"
            raise InputError(OTHER_PACK.format(cause))
    if any(event.kind in ("collapse", "sinking") for event in entry.events):
        return 0.0
    middle = entry.days[len(entry.days) // 2][0].number
    near = sorted(_same_build(store, middle), key=lambda day: abs(day - middle))[:_NEIGHBOURS]
    channels = tuple(name for name in store.channels if name in own)
    new = [
        replace(widened(one, entry.channels, channels), start_s=day.number * DAY_S)
        for day, comparisons in entry.days
        for one in comparisons
    ]
    past = store.comparisons(min(near), max(near)) if near else []
    found = strangeness(new, [widened(one, store.channels, channels) for one in past])
    # Channels that come or go are evidence too.
    return found if own == known else 2 * found


def _same_build(store: Store, day: int) -> list[int]:
    """The stored days from which no repair of the whole pack parts this one."""
    rebuilt = [time / DAY_S for time in store.rebuilt_s()]
    if any(day < time <= day + 1 for time in rebuilt):
        return []
    first = max((time for time in rebuilt if time <= day), default=-inf)
    end = min((time for time in rebuilt if time > day), default=inf)
    return [number for number in store.day_numbers() if first <= number < end - 1]
