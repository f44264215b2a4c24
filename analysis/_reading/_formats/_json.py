"""JSON lines and JSON documents. Nested keys and the items of arrays become columns."""

import io
import json
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from ....fmu._common import InputError
from .._common import (
    MOST_COLUMNS,
    MOST_ROWS,
    NotALog,
    Notes,
    Table,
    check_limit,
    counted,
    natural_order,
    unit_named,
)
from ._encoding import HEAD_BYTES
from ._hierarchies import hierarchy_table

_ITEM_NUMBER = re.compile(r"(cell_?)?(id|idx|index|no|nr|num|number)|cell|n|i", re.IGNORECASE)
_DEEPEST = 8


@lru_cache(maxsize=MOST_COLUMNS)
def _numbered(name: str, number: object) -> str:
    """The number goes before a unit, as in ``cells_3_mV``."""
    parts = re.fullmatch(r"(.*[^_ /(\[])([_ /]+[(\[]?([^\W_]+)[)\]]?)", name)
    if parts and unit_named(parts[3]):
        return f"{parts[1]}_{number}{parts[2]}"
    return f"{name}_{number}"


class _Columns:
    """Gathers the values of records, whose keys may differ."""

    def __init__(self) -> None:
        self.rows = 0
        self.scalars: dict[str, tuple[array[int], list[Any]]] = {}
        self.arrays: dict[tuple[str, int], tuple[array[int], array[float]]] = {}
        self.names: dict[str, None] = {}

    def add(self, record: dict[str, Any]) -> None:
        self._add("", record, 0)
        self.rows += 1

    def _add(self, name: str, value: Any, depth: int) -> None:
        if depth > _DEEPEST or value is None:
            return
        if isinstance(value, dict):
            for key, item in value.items():
                self._add(f"{name}.{key}" if name else key, item, depth + 1)
        elif isinstance(value, list):
            self._add_array(name, value, depth)
        else:
            if name not in self.scalars:
                self._name([name])
                self.scalars[name] = array("q"), []
            rows, values = self.scalars[name]
            rows.append(self.rows)
            values.append(value)

    def _add_array(self, name: str, items: list[Any], depth: int) -> None:
        try:
            numbers = array("d", items)
        except (TypeError, OverflowError):
            for number, item in enumerate(items, start=1):
                if isinstance(item, dict):  # An item that has a number may come in any place.
                    key = next(filter(_ITEM_NUMBER.fullmatch, item), None)
                    number = item.pop(key) if key and len(item) > 1 else number
                self._add(_numbered(name, str(number)), item, depth + 1)
            return
        if (name, len(items)) not in self.arrays:
            self._name(_numbered(name, k + 1) for k in range(len(items)))
            self.arrays[name, len(items)] = array("q"), array("d")
        rows, values = self.arrays[name, len(items)]
        rows.append(self.rows)
        values.extend(numbers)

    def _name(self, names: Iterable[str]) -> None:
        self.names |= dict.fromkeys(names)
        check_limit(len(self.names), MOST_COLUMNS, "columns")

    def column(self, name: str) -> pl.Series:
        numbers = np.full(self.rows, np.nan)
        for (stem, length), (rows, flat) in self.arrays.items():
            for k in (k for k in range(length) if _numbered(stem, k + 1) == name):
                numbers[np.asarray(rows)] = np.asarray(flat)[k::length]
        rows, values = self.scalars.get(name, (array("q"), []))
        try:
            numbers[np.asarray(rows)] = array("d", values)
        except (TypeError, OverflowError):
            text = pl.Series(numbers).fill_nan(None).cast(pl.String)
            return text.scatter(np.asarray(rows), pl.Series([str(x) for x in values]))
        return pl.Series(numbers).fill_nan(None)


def _table(records: Iterable[dict[str, Any]]) -> Table:
    columns = _Columns()
    for record in records:
        columns.add(record)
    if not (names := sorted(columns.names, key=natural_order)):
        raise NotALog("is JSON, but holds no table of numbers")

    def load(indices: Sequence[int]) -> list[pl.Series]:
        return [columns.column(names[k]) for k in indices]

    return Table(names, load, ".")


def _lines(data: bytes, notes: Notes) -> Iterator[dict[str, Any]]:
    good, bad = 0, []
    for number, line in enumerate(io.BytesIO(data), start=1):
        if line := line.strip(b" \t\r\n,[]\x1e"):
            try:
                record = json.loads(line.decode(errors="replace"))
            except (ValueError, RecursionError):
                record = None
            if isinstance(record, dict):
                good += 1
                yield record
            else:
                bad.append(number)
    if bad:
        (notes.warnings if 20 * len(bad) > good else notes.dropped).append(
            f"{counted(len(bad), 'line')} of damaged JSON, the first of them line {bad[0]:,}"
        )


def _records(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    """The longest list of objects in a document. A list of such lists is joined."""
    if depth > _DEEPEST or not isinstance(node, dict | list):
        return []
    if isinstance(node, dict):
        return max((_records(item, depth + 1) for item in node.values()), key=len, default=[])
    if all(isinstance(item, dict) for item in node):
        return node
    return [record for item in node for record in _records(item, depth + 1)]


def _arrays(node: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """A document that has an array for each column, as the tree of a MATLAB file."""
    found: dict[str, Any] = {}
    for name, value in node.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            found[name] = _arrays(value, depth + 1)
        elif isinstance(value, list) and value:
            try:
                found[name] = np.array(value, dtype=str if isinstance(value[0], str) else float)
            except (TypeError, ValueError, OverflowError):
                continue
    return found


def json_table(
    data: bytes, given: Collection[str], within: str | None, notes: Notes
) -> Table | None:
    """The table in UTF-8 text. None if it is no JSON, as where settings precede a CSV table."""
    head, last = data[:HEAD_BYTES], data[-HEAD_BYTES:].rstrip().rpartition(b"\n")[2]
    objects = len(re.findall(rb'(?m)^[ \x1e]*\{\s*".*\},?[ \t\r]*$', head))
    if (
        objects > 1
        and head.lstrip()[:1] != b"["
        and 2 * objects >= len(re.findall(rb"(?m)^.*\S", head))
        and last.strip() not in (b"}", b"]}")
    ):
        check_limit(data.count(b"\n"), MOST_ROWS, "rows")
        notes.inferences.append("format: JSON lines")
        return _table(_lines(data, notes))
    if not re.match(rb'\s*(\[\s*)*\{\s*"', head):
        return None
    try:
        document = json.loads(data.decode(errors="replace"))
    except RecursionError:
        raise NotALog("is JSON, but holds no table of numbers") from None
    except ValueError as error:
        if "Extra data" in str(error):
            return None
        raise InputError(f"is JSON that is damaged or cut short ({error})") from None
    if len(records := _records(document)) > 2 or not isinstance(document, dict):
        notes.inferences.append("format: JSON")
        return _table(records)
    try:
        return hierarchy_table(_arrays(document), "JSON", given, within, notes)
    except InputError as error:
        raise NotALog(str(error)) from None
