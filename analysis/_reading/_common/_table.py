"""The table that every format is turned into, the notes kept on the way, and size limits."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import starmap, zip_longest

import polars as pl

from ....fmu._common import InputError, printable
from ._names import GUESSED, Label, column_label, unit_named

MOST_BYTES = 4 << 30
MOST_UNPACKED_BYTES = 2 << 30
MOST_ROWS = 50_000_000
MOST_COLUMNS = 5_000
MOST_SHEET_CELLS = 60_000_000


def check_limit(amount: int, limit: int, what: str) -> None:
    """Refuse a file with more than ``limit`` of something."""
    if amount > limit:
        most = f"{limit >> 30} GiB" if limit >> 30 else f"{limit:,}"
        raise InputError(
            f"is too large: the limit is {most} {what}; export fewer cycles or columns"
        )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration_text(seconds: float) -> str:
    """A duration in the unit that suits it."""
    if seconds < 600:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.3g} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names in quotes, for a message."""
    quoted = [repr(name[:60]) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def natural_order(name: str) -> list[int | str]:
    """A key that sorts group2 before group10."""
    parts = re.split(r"(\d{1,18})", name.lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def with_unit(name: str, unit: str | None) -> str:
    """The heading that a signal would have in a text file."""
    unit = (unit or "").strip(" []")
    if unit in ("", "-", "1") or column_label(name).unit == (unit_named(unit) or unit):
        return name
    return f"{name} [{unit}]"


class NotALog(InputError):
    """A file in which no log can be made out, as against a log with a fault."""


@dataclass
class Notes:
    """What the user is told about how a file was read."""

    inferences: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def printable(self) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        """The three lists, safe to show on a terminal."""
        lists = self.inferences, self.dropped, self.warnings
        inferences, dropped, warnings = (tuple(map(printable, lines)) for lines in lists)
        return inferences, dropped, warnings


@dataclass
class Table:
    """Named columns, which are parsed only when asked for."""

    names: list[str]
    load: Callable[[Sequence[int]], Sequence[pl.Series]]
    decimal: str | None = None
    """The mark that the table as a whole suggests, "." or ","."""
    seams: dict[int, str] = field(default_factory=dict)
    """The first row of each sheet, where there are several."""
    cut_short: bool = False
    worded: Collection[int] = ()
    """The columns that are known not to hold plain numbers."""
    records: bool = False
    """Whether the seams part records of one test, between which nothing is known."""
    units: Sequence[str] = ()
    """Of each column, where the format keeps them apart from the names."""
    _loaded: dict[int, pl.Series] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_limit(len(self.names), MOST_COLUMNS, "columns")
        titles = starmap(with_unit, zip_longest(self.names, self.units))
        self.labels: list[Label] = [column_label(title) for title in titles]

    def prefetch(self, indices: Iterable[int]) -> None:
        """Parse several columns in one pass over the file."""
        if missing := sorted(set(indices) - self._loaded.keys()):
            self._loaded.update(zip(missing, self.load(missing), strict=True))
            check_limit(len(self._loaded[missing[0]]), MOST_ROWS, "rows")

    def __getitem__(self, index: int) -> pl.Series:
        self.prefetch([index])
        return self._loaded[index].alias(self.names[index])

    def having(self, *roles: str) -> list[int]:
        """The columns with one of these roles, best first, whatever their order in the file."""
        found = [
            (label.rank == GUESSED, roles.index(label.role), label.rank, label.numbers, index)
            for index, label in enumerate(self.labels)
            if label.role in roles
        ]
        return [index for *_, index in sorted(found)]
