"""One pack's part of a history file."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._comparison import Comparison
from ._days import Day, union_of
from ._entries import Event
from ._series import COMPONENTS, DAY_S

METHOD = 1
"""Raise it when `compare` changes, so that stored days are compared again."""


@dataclass(frozen=True, eq=False)
class History:
    """All that is known of a pack, but for its rows.

    ``days`` has, by number, the name of a log of that day and its channels. ``repairs`` has the
    time of each channel's last one.
    """

    pack: str
    dated: bool
    channels: tuple[str, ...]
    days: dict[int, tuple[str, tuple[str, ...]]]
    comparisons: list[Comparison]
    events: list[Event]
    repairs: dict[str, float]


def pack_names(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM packs")]


class Store:
    """Reads and writes within the caller's transaction."""

    def __init__(self, connection: sqlite3.Connection, pack: str) -> None:
        self._connection, self.pack = connection, pack
        found = self._run("SELECT dated, date_order FROM packs WHERE name = ?").fetchone()
        self.dated: bool | None = bool(found[0]) if found else None
        self.date_order: str | None = found[1] if found else None
        lists = self._run("SELECT DISTINCT channels FROM days WHERE pack = ? ORDER BY channels")
        self.channels = union_of([json.loads(text) for (text,) in lists])

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._connection.execute(statement, (self.pack, *values))

    def knows(self, digest: bytes) -> bool:
        return bool(
            self._run("SELECT 1 FROM logs WHERE pack = ? AND digest = ?", digest).fetchone()
        )

    def add_log(self, digests: Iterable[bytes], dated: bool, date_order: str | None) -> None:
        self.dated, self.date_order = dated, self.date_order or date_order
        self._run("REPLACE INTO packs VALUES (?, ?, ?)", dated, self.date_order)
        for digest in digests:
            self._run("REPLACE INTO logs VALUES (?, ?)", digest)

    def day_numbers(self) -> list[int]:
        return [day for (day,) in self._run("SELECT day FROM days WHERE pack = ? ORDER BY day")]

    def day(self, number: int) -> tuple[Day, str] | None:
        """A day's rows, and the name of the first log that had some."""
        query = "SELECT channels, rows, source FROM days WHERE pack = ? AND day = ?"
        found = self._run(query, number).fetchone()
        return (Day.unpacked(number, json.loads(found[0]), found[1]), found[2]) if found else None

    def put_day(self, day: Day, comparisons: Iterable[Comparison], source: str) -> None:
        self.channels = union_of([self.channels, day.channels])
        source = source.encode(errors="backslashreplace").decode()
        values = day.number, source, json.dumps(day.channels), METHOD, day.packed()
        self._run("REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?)", *values)
        self._run("DELETE FROM stretches WHERE pack = ? AND day = ?", day.number)
        for one in comparisons:
            groups = np.column_stack(
                [one.rest_V, one.estimate, one.root.reshape(len(one.root), -1)]
            )
            self._run(
                "INSERT INTO stretches VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                *(day.number, one.start_s, one.end_s, one.resistance_Ohm, one.swing_Ah),
                *(one.error_V, one.curve_V.astype("<f8").tobytes(), groups.astype("<f4").tobytes()),
            )

    def add_events(self, events: Iterable[Event]) -> None:
        for one in events:
            values = one.time_s, one.kind, json.dumps(one.channels), one.message
            self._run("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", *values)

    def add_repair(self, channel: str, time_s: float) -> None:
        self._run("REPLACE INTO repairs VALUES (?, ?, ?)", channel, time_s)

    def rebuilt_s(self) -> list[float]:
        """The times of the repairs of the whole pack."""
        query = "SELECT time_s FROM repairs WHERE pack = ? AND channel = '' ORDER BY time_s"
        return [time for (time,) in self._run(query)]

    def compare_again(self) -> None:
        """Bring up to date the days that another release has compared."""
        query = "SELECT day FROM days WHERE pack = ? AND method != ?"
        for (number,) in self._run(query, METHOD).fetchall():
            if found := self.day(number):
                self.put_day(found[0], found[0].compared(), found[1])

    def comparisons(self, first: int, last: int) -> list[Comparison]:
        """Those from one day to another, for all of `channels`, with times from the epoch."""
        query = """SELECT day, channels, start_s, end_s, resistance_Ohm, swing_Ah, error_V, curve,
            groups FROM stretches JOIN days USING (pack, day)
            WHERE pack = ? AND day BETWEEN ? AND ? ORDER BY day, start_s"""
        found = []
        for day, names, start, end, ohm, swing, error, curve, blob in self._run(query, first, last):
            groups = np.frombuffer(blob, "<f4").reshape(-1, 1 + COMPONENTS + COMPONENTS**2)
            rest, estimate, root = np.split(groups, [1, 1 + COMPONENTS], axis=1)
            one = Comparison(
                day * DAY_S + start,
                day * DAY_S + end,
                estimate,
                root.reshape(-1, COMPONENTS, COMPONENTS),
                rest[:, 0],
                ohm,
                swing,
                np.frombuffer(curve, "<f8"),
                error,
            )
            found.append(widened(one, json.loads(names), self.channels))
        return found

    def history(self) -> History:
        query = "SELECT day, source, channels FROM days WHERE pack = ? ORDER BY day"
        lists: dict[str, tuple[str, ...]] = {}
        days = {
            day: (source, lists.setdefault(names, tuple(json.loads(names))))
            for day, source, names in self._run(query)
        }
        query = "SELECT time_s, kind, channels, message FROM events WHERE pack = ? ORDER BY 1, 2, 3"
        events = [
            Event(time, kind, tuple(json.loads(names)), message)
            for time, kind, names, message in self._run(query)
        ]
        repairs: dict[str, float] = {}
        for name, time in self._run(
            "SELECT channel, time_s FROM repairs WHERE pack = ? ORDER BY 2"
        ):
            repairs |= dict.fromkeys([name] if name else self.channels, time)
        comparisons = self.comparisons(min(days), max(days)) if days else []
        return History(
            self.pack, bool(self.dated), self.channels, days, comparisons, events, repairs
        )


def widened(comparison: Comparison, own: Iterable[str], channels: tuple[str, ...]) -> Comparison:
    """With a row for each of ``channels`` in place of its ``own``, NaN where it has none."""
    if (own := tuple(own)) == channels:
        return comparison
    rows = [own.index(name) if name in own else -1 for name in channels]
    estimate, root, rest_V = (
        np.concatenate([values, np.full_like(values[:1], np.nan)])[rows]
        for values in (comparison.estimate, comparison.root, comparison.rest_V)
    )
    return replace(comparison, estimate=estimate, root=root, rest_V=rest_V)
