"""What one log adds to a history. This is the part of the work that workers share."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath
from typing import Any

from ...fmu._common import InputError
from .._comparison import FEWEST_GROUPS, Comparison
from .._reading import AlertKind, Log, ReadOptions, read
from ._days import Day, days_of

EPOCH = datetime(1970, 1, 1)
"""Times are the logs' own, in seconds from here, whatever their zone."""

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)"
    r"(?:[T_ -]([01]\d|2[0-3])[-_.:]?([0-5]\d)(?:[-_.:]?[0-5]\d)?)?(?!\d)"
)


@dataclass(frozen=True)
class Event:
    """One of the reader's alerts."""

    time_s: float
    kind: AlertKind
    channels: tuple[str, ...]
    message: str


@dataclass(frozen=True, eq=False)
class Entry:
    """A log's days, with what each shows. Those of a log without dates count from 0."""

    dated: bool
    own_clock: bool
    date_order: str | None
    days: list[tuple[Day, list[Comparison]]]
    events: list[Event]
    warnings: tuple[str, ...]

    @property
    def channels(self) -> tuple[str, ...]:
        return self.days[0][0].channels


@dataclass(frozen=True)
class Source:
    """A file's contents, or anything else that `read` takes. An error stands for a lost file."""

    name: str
    data: Any
    options: ReadOptions


def entry_of(source: Source) -> Entry:
    if isinstance(source.data, InputError):
        raise source.data
    if isinstance(source.data, Log):
        log, warnings = source.data, tuple[str, ...]()
    else:
        recording = read(source.data, name=source.name, **source.options)
        if recording.log is None:
            raise InputError("has no time column")
        log, warnings = recording.log, recording.warnings
    if len(log.group_V) < FEWEST_GROUPS:
        has = "two group voltages" if len(log.group_V) == 2 else "one voltage"
        raise InputError(
            f"has {has}, and it takes {FEWEST_GROUPS} groups to compare them with one another; "
            "name them with --voltage-column, or judge each alone with `paracell diagnose`"
        )
    offset, started = -float(log.time_s[0]), log.started or _date_in(PurePath(source.name).name)
    if started:
        offset += (started.replace(tzinfo=None) - EPOCH).total_seconds()
    days = days_of(log.time_s + offset, log.current_A, log.group_V)
    entry = Entry(
        started is not None,
        log.started is not None,
        log._date_order,
        [(day, day.compared()) for day in days],
        [Event(one.start_s + offset, one.kind, one.groups, one.message) for one in log.alerts],
        warnings,
    )
    if not entry.days:
        raise InputError("has no row with both a current and a group's voltage")
    return entry


def _date_in(name: str) -> datetime | None:
    """For a log whose clock only counts seconds: a date such as 2026-06-15 or 20260615_0830."""
    for year, _, month, day, hour, minute in reversed(_DATE.findall(name)):
        with suppress(ValueError):
            return datetime(int(year), int(month), int(day), int(hour or 0), int(minute or 0))
    return None
