"""Reads the logs that a history does not know yet, and joins them to it in order."""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from statistics import median
from time import monotonic

from ...fmu._common import InputError
from .._parallel import Failure, Fleet, OnDemand, run_cases
from .._reading import ReadOptions, why_skipped
from ._entries import EPOCH, Entry, entry_of
from ._files import LogFile
from ._identity import DOUBTFUL, FOREIGN
from ._joining import OTHER_PACK, join, placed, strangeness_of
from ._store import Store

_VOTERS = 7
"""The first logs of a new history, whose majority says which pack it is of."""
_COMMIT_EVERY_S = 1.0
_UNLIKE = OTHER_PACK.format("most of its groups differ from their past") + (
    ". If the pack was rebuilt or has a new BMS, mark that with --repaired all DATE"
)


@dataclass
class Tally:
    """What became of the logs. Each dict is by a log's name."""

    added: int = 0
    known: int = 0
    errors: dict[str, Failure] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)


class Intake:
    """It commits as it goes, so a run that is stopped keeps most of its work.

    Two sorts of log wait until the others are in, and are then read again: those that cannot tell
    the day from the month, and those that look little like the pack.
    """

    def __init__(self, connection: sqlite3.Connection, options: ReadOptions, fleet: Fleet) -> None:
        self.tally = Tally()
        self._connection, self._options, self._fleet = connection, options, fleet
        self._stores: dict[str, Store] = {}
        self._digests: dict[LogFile, bytes] = {}
        self._voters: list[tuple[LogFile, Entry]] = []
        self._undecided: dict[str, dict[LogFile, int]] = {}
        self._doubtful: dict[str, dict[LogFile, float]] = {}
        self._committed = monotonic()

    def store(self, pack: str) -> Store:
        if pack not in self._stores:
            self._stores[pack] = Store(self._connection, pack)
        return self._stores[pack]

    def take(self, files: Sequence[LogFile]) -> None:
        for file in files:
            if (digest := file.digest(self._options)) and self.store(file.pack).knows(digest):
                self.tally.known += 1
            else:
                self._digests[file] = digest
        self._read(list(self._digests), self._options, DOUBTFUL)
        options = dict.fromkeys(self._stores, self._options)
        for pack, days in self._undecided.items():
            store = self.store(pack)
            order = store.date_order or _likelier_order(list(days.values()), store.day_numbers())
            if order:
                options[pack] = {**self._options, "date_order": order}
                self._read(list(days), options[pack], DOUBTFUL)
            for file in () if order else days:
                self._fail(file, "its date may have the day or the month first; give --date-order")
        offered = Counter(file.pack for file in self._digests)
        for pack, doubtful in self._doubtful.items():
            # One odd day is no other pack, but a batch of them is.
            batch = len(doubtful) > max(2, offered[pack] / 2)
            if batch and median(doubtful.values()) > (DOUBTFUL * FOREIGN) ** 0.5:
                for file in doubtful:
                    self._fail(file, _UNLIKE)
            else:
                self._read(list(doubtful), options.get(pack, self._options), FOREIGN)

    def _read(self, files: Sequence[LogFile], options: ReadOptions, limit: float) -> None:
        def consume(index: int, entry: Entry | Failure) -> None:
            file = files[index]
            if len(self._voters) >= _VOTERS or any(x.pack != file.pack for x, _ in self._voters):
                self._count_votes(limit)
            if isinstance(entry, Failure):
                if why := file.listed and entry.bad_input and why_skipped(file.name, options):
                    self.tally.skipped[file.name] = why
                else:
                    self._fail(file, entry.reason, entry.bad_input)
            elif entry.date_order == "unsure":
                self._undecided.setdefault(file.pack, {})[file] = entry.days[0][0].number
            elif self.store(file.pack).channels:
                self._add(file, entry, limit)
            else:
                self._voters.append((file, entry))

        sources = OnDemand(lambda file: file.loaded(options), files)
        run_cases(entry_of, sources, self._fleet, label="Reading", consume=consume)
        self._count_votes(limit)

    def _count_votes(self, limit: float) -> None:
        voters, self._voters = self._voters, []
        votes = Counter((entry.dated, entry.channels) for _, entry in voters)
        for file, entry in sorted(voters, key=lambda x: -votes[x[1].dated, x[1].channels]):
            self._add(file, entry, limit)

    def _add(self, file: LogFile, entry: Entry, limit: float) -> None:
        store = self.store(file.pack)
        try:
            strangeness = strangeness_of(store, entry := placed(store, entry))
        except InputError as error:
            return self._fail(file, str(error))
        if strangeness > FOREIGN == limit:
            return self._fail(file, _UNLIKE)
        # A log without dates cannot wait, for its place is that in the queue.
        if strangeness > (limit if entry.dated else FOREIGN):
            self._doubtful.setdefault(file.pack, {})[file] = strangeness
            return None
        new = join(store, file.name, self._digests[file], entry)
        self.tally.added += new
        self.tally.known += not new
        if entry.warnings:
            self.tally.warnings[file.name] = entry.warnings
        if monotonic() - self._committed > _COMMIT_EVERY_S:
            self._connection.execute("COMMIT")
            self._connection.execute("BEGIN IMMEDIATE")
            self._committed = monotonic()
        return None

    def _fail(self, file: LogFile, reason: str, bad_input: bool = True) -> None:
        self.tally.errors[file.name] = Failure(reason.removeprefix(f"{file.name}: "), bad_input)


def _likelier_order(days: list[int], stored: list[int]) -> str | None:
    """The order that keeps a pack's logs closer together, given their days read month first."""
    dates = (EPOCH + timedelta(day) for day in days)
    swapped = [
        ((x.replace(x.year, x.day, x.month) if x.day <= 12 else x) - EPOCH).days for x in dates
    ]
    month_first, day_first = (max(own + stored) - min(own + stored) for own in (days, swapped))
    if days == swapped or month_first < day_first:
        return "month-first"
    return "day-first" if day_first < month_first else None
