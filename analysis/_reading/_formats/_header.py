"""Finds the row of names among titles, settings and units. For text and workbooks alike."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

from .._common import column_label, fold, is_value, unit_named

HEAD_ROWS = 3000
"""The names must stand within this many rows of the top."""
_LOOK_AHEAD = 60

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    """Where a table starts. Rows count from 0."""

    names: list[str]
    row: int | None
    first_data: int
    known: int
    """How many of time, voltage and current it names."""
    margin: range = range(0)
    """In a nested export, the columns that are empty in the rows of measurements alone."""


def is_data(row: Row) -> bool:
    """Whether a row holds at least two numbers or times, and is not mostly words."""
    cells = [cell for cell in row if cell]
    values = sum(map(is_value, cells))
    return values >= 2 and (3 if values == 2 else 10) * values >= len(cells)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell and cell != "1"]
    units = sum(bool(unit_named(cell)) or cell[0] in "[(" for cell in cells)
    return 3 * units >= max(len(cells), 1) and not any(map(is_value, cells))


def known_quantities(row: Row, given: Collection[str]) -> int:
    """How many of time, voltage and current these names stand for."""
    quantities = {column_label(cell).quantity for cell in row} & {"time", "voltage", "current"}
    return min(3, len(quantities) + sum(fold(cell) in given for cell in row))


def _with_units(names: Row, units: Row) -> list[str]:
    merged = list(names)
    for k, (name, unit) in enumerate(zip(names, units, strict=False)):
        bare = unit.strip("[]() ")
        said = column_label(name)
        if name and bare and not said.unit and said.role not in ("state", "step"):
            merged[k] = f"{name} [{bare}]"
    return merged


def _margin(names: Row, above: Row, body: Sequence[Row]) -> range:
    """The nameless columns before the names or, below the names of steps, after them."""
    named = [k for k, name in enumerate(names) if name] or [0]
    margin = range(named[0])
    if not margin and any(column_label(name).role == "step" for name in above):
        margin = range(named[-1] + 1, len(names))
    records = sum(not any(row[margin.start : margin.stop]) for row in body)
    return margin if 2 * records >= len(body) > 0 else range(0)


def find_header(rows: Sequence[Row], given: Collection[str] = ()) -> Header | None:
    """Locate the table in the first rows of a file, whose cells are stripped.

    Each block of data is credited to the rows of words just above it. The best is the one
    that names time, voltage and current (or the ``given`` columns), and then the longest.
    """
    filled = [k for k, row in enumerate(rows) if any(row)]
    data = cache(lambda k: is_data(rows[filled[k]]))
    best: tuple[tuple[int, int], Header] | None = None
    k = 0
    while k < len(filled):
        words = k
        while k < len(filled) and not data(k):
            k += 1
        first = k
        while k < len(filled) and data(k) and k - first < _LOOK_AHEAD:
            k += 1
        if first == len(filled):
            break
        body = [rows[n] for n in filled[first:k]]
        header = _header_above(
            rows, filled[max(words, first - 6) : first], body, filled[first], given
        )
        score = (header.known if header.known > 1 else 0, k - first)
        if best is None or (score > best[0] and header.names != best[1].names):
            best = score, header
        if k - first == _LOOK_AHEAD:
            if header.known != 1 or best[0][0] == 3:
                break
            while k < len(filled) and data(k):
                k += 1
    return best[1] if best else None


def _is_damaged(row: Row, next_row: Row) -> bool:
    """Whether this is a narrow table's data, of which one cell is not a number."""
    values = sum(map(is_value, row))
    return values > 0 and len(row) == len(next_row) == values + 1


def _header_above(
    rows: Sequence[Row], above: list[int], body: list[Row], first: int, given: Collection[str]
) -> Header:
    width = max(len(row) for row in body)
    filled = min(sum(map(bool, row)) for row in body)
    while len(above) > 1 and _is_damaged(rows[above[-1]], body[0]):
        *above, first = above
    best = Header([""] * width, None, first, 0)
    for k, below in zip(above, [*above[1:], None], strict=False):
        names = [
            re.sub(r"^[#~%] *", "", name) if n == 0 else name for n, name in enumerate(rows[k])
        ]
        if (
            k != above[0]
            and best.row is not None
            and _is_units(names)
            and not known_quantities(names, given) > best.known
        ):
            continue
        if below is not None and _is_units(rows[below]):
            names = _with_units(names, rows[below])
        elif k and len(rows[k - 1]) == len(names) and all(map(unit_named, rows[k - 1])):
            names = _with_units(names, rows[k - 1])
        known = known_quantities(names, given)
        wide = 2 * sum(map(bool, names)) >= filled and len(names) > 1
        if (wide or known > 1) and known >= best.known:
            best = Header(names, k, first, known)
    if best.row is None:
        return best
    following = [row for row in rows[first : first + _LOOK_AHEAD] if any(row)]
    margin = _margin(best.names, rows[best.row - 1] if best.row else (), following)
    return Header(best.names, best.row, first, best.known, margin)


def numbered(names: Sequence[str]) -> list[str]:
    """Names, with a stand-in for each missing one."""
    return [" ".join(name.split()) or f"column {k}" for k, name in enumerate(names, 1)]
