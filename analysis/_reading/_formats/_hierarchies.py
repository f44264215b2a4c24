"""Finds the table among the nested arrays of a MATLAB or HDF5 file."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from ....fmu._common import InputError
from .._common import MOST_COLUMNS, MOST_ROWS, Notes, Table, check_limit, column_label, fold, listed
from ._frames import series_of
from ._header import known_quantities

_DEEPEST = 12
_OF_ONE_CELL = re.compile(r"(cell|batt|batch|channel|module|pack|sample)[^/]*#[^#]*$", re.I)


@dataclass(frozen=True)
class _Record:
    """Arrays of one length that stand side by side, each with its column if it is a matrix."""

    path: str
    columns: dict[str, tuple[Any, int | None]]
    rows: int
    start: datetime | None

    def load(self, name: str) -> pl.Series:
        if name not in self.columns:
            return pl.repeat(None, self.rows, dtype=pl.Float64, eager=True)
        array, column = self.columns[name]
        values = np.asarray(array)
        if column is not None:
            values = (values if len(values) == self.rows else values.T)[:, column]
        return series_of(
            np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values.ravel()
        )


def _sizes(value: Any) -> list[int]:
    """The lengths of an array of numbers or text, without those of 1, longest first."""
    if not hasattr(value, "shape") or value.dtype.kind not in "fiubSUO":
        return []
    if value.dtype.kind == "O" and not all(isinstance(x, str) for x in value.flat[:3]):
        return []
    return sorted((size for size in value.shape if size != 1), reverse=True)


def _date(node: Mapping[str, Any]) -> datetime | None:
    """A MATLAB date vector beside a record, which tells when its clock started."""
    for name, value in node.items():
        if _sizes(value) == [6] and column_label(name).quantity == "time":
            try:
                *whole, seconds = np.asarray(value, dtype=float).ravel().tolist()
                year, month, day, hour, minute = map(int, whole)
                return datetime(year, month, day, hour, minute, int(seconds))
            except (ValueError, OverflowError):
                pass
    return None


def _records(node: Any, path: str, start: datetime | None, depth: int = 0) -> Iterator[_Record]:
    if depth > _DEEPEST:
        return
    if isinstance(node, np.ndarray) and node.dtype.kind == "O" and not _sizes(node):
        node = node.ravel().tolist()
    if isinstance(node, list):
        for k, item in enumerate(node, 1):
            yield from _records(item, f"{path}({k})", start, depth + 1)
    if not isinstance(node, Mapping):
        return
    start, lengths = _date(node) or start, dict[int, dict[str, tuple[Any, int | None]]]()
    for name, value in node.items():
        sizes = _sizes(value)
        if len(sizes) == 1:
            lengths.setdefault(sizes[0], {})[name] = value, None
        elif len(sizes) == 2 == len(value.shape) and 0 < sizes[1] <= MOST_COLUMNS:
            stem = name if column_label(name).quantity else f"{name}, column"
            stem, bracket, unit = stem.partition(" [")
            numbered = {f"{stem} {k + 1}{bracket}{unit}": (value, k) for k in range(sizes[1])}
            lengths.setdefault(sizes[0], {}).update(numbered)
        else:
            yield from _records(value, f"{path}/{name}".lstrip("/"), start, depth + 1)
    yield from (
        _Record(path, found, rows, start) for rows, found in lengths.items() if len(found) > 1
    )


def _chosen(records: list[_Record], given: Collection[str], notes: Notes) -> list[_Record]:
    """The records of one test: those whose paths differ only in their last number."""
    known = [known_quantities(list(record.columns), given) for record in records]
    families: dict[str, list[_Record]] = {}
    for record in (r for r, count in zip(records, known, strict=True) if count == max(known)):
        families.setdefault(re.sub(r"(.*\D)\d+(?=[)/]|$)", r"\1#", record.path), []).append(record)
    family = max(families, key=lambda name: sum(record.rows for record in families[name]))
    chosen = families.pop(family)
    if len(chosen) > 1 and _OF_ONE_CELL.search(family):
        raise InputError(
            f"holds several cells, in {listed((r.path for r in chosen), 4)}; choose with --sheet"
        )
    if families:
        others = listed((name.replace("#", "N") for name in families), 4)
        notes.warnings.append(
            f"there are further tables in {others}, which were not read; see --sheet"
        )
    return sorted(chosen, key=lambda r: [int(n) for n in re.findall(r"\d{1,18}", r.path)])


def hierarchy_table(
    tree: Mapping[str, Any], kind: str, given: Collection[str], within: str | None, notes: Notes
) -> Table:
    """The longest table in nested mappings and lists of arrays, or in the part ``within``."""
    every = list(_records(tree, "", None))
    inside = re.compile(re.escape(fold(within or "").strip("/")) + r"($|[/(])" * bool(within))
    if not (records := [record for record in every if inside.match(fold(record.path))]):
        if every:
            paths = listed(dict.fromkeys(record.path for record in every), 6)
            raise InputError(f"has nothing at {within!r}; give --sheet one of {paths}")
        advice = "; convert a table or timetable with table2struct" * ("MATLAB" in kind)
        raise InputError(f"is {kind} data with no arrays of one length side by side{advice}")
    parts = _chosen(records, given, notes)
    names = list(dict.fromkeys(name for part in parts for name in part.columns))
    rows = np.cumsum([0, *(part.rows for part in parts)]).tolist()
    check_limit(rows[-1], MOST_ROWS, "rows")
    where = listed([part.path or "/" for part in parts], 2)
    notes.inferences.append(f"format: {kind}, data in {where}")
    origin = parts[0].start if len({part.start for part in parts} - {None}) == len(parts) else None

    def column(name: str) -> pl.Series:
        pieces = [part.load(name) for part in parts]
        said = column_label(name)
        if origin and said.role == "time" and said.unit in (None, "s"):
            for k, part in enumerate(parts):
                if part.start and pieces[k].dtype.is_numeric():
                    pieces[k] += (part.start - origin).total_seconds()
        if len({piece.dtype for piece in pieces}) > 1:
            pieces = [piece.cast(pl.String) for piece in pieces]
        return pl.concat(pieces, rechunk=True)

    def load(indices: Sequence[int]) -> list[pl.Series]:
        check_limit(rows[-1] * len(indices), 4 * MOST_ROWS, "values")
        return [column(names[k]) for k in indices]

    titles = names
    if all(re.search(r", column \d+$", name) for name in names):
        titles = [f"column {k}" for k in range(1, len(names) + 1)]
    seams = dict(zip(rows, (part.path for part in parts), strict=False))
    return Table(titles, load, ".", seams, records=True)
