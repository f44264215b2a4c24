"""Workbooks: finds the sheets that hold the measurements, and joins them."""

import io
import re
import sys
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
from python_calamine import CalamineError, CalamineWorkbook

from ....fmu._common import InputError
from .._common import (
    MOST_SHEET_CELLS,
    Notes,
    Table,
    check_limit,
    column_label,
    decimal_mark,
    fold,
    listed,
    times,
)
from ._header import HEAD_ROWS, Header, find_header, numbered


@dataclass(frozen=True)
class _Sheet:
    name: str
    header: Header
    rows: list[Sequence[object]]

    @property
    def columns(self) -> list[str]:
        """Names that compare equal between the sheets of one table."""
        names = [fold(name) for name in self.header.names]
        return [f"{name}\n{names[:k].count(name)}" if name else "" for k, name in enumerate(names)]

    def measured(self, *quantities: str) -> list[str]:
        """Those of the `columns` that hold these quantities, without the auxiliary channels."""
        labels = map(column_label, self.header.names)
        named = zip(self.columns, labels, strict=True)
        return [key for key, said in named if said.quantity in quantities and not said.numbers]

    def continues(self, before: "_Sheet") -> bool:
        """Whether it has the same columns, or the same measurements and a time that runs on."""
        if set(self.columns) - {""} == set(before.columns) - {""}:
            return True
        shared = [
            [key for key in self.measured(quantity) if key in before.columns]
            for quantity in ("time", "voltage", "current")
        ]
        if not (shared[0] and shared[2] and self.rows and before.rows):
            return False
        if not shared[1] and self.measured("voltage"):
            return False
        for key in shared[0]:
            ends = ((before, before.rows[:1] + before.rows[-3:]), (self, self.rows[:3]))
            cells = [row[sheet.columns.index(key)] for sheet, rows in ends for row in rows]
            time = times(_series(cells), decimal_mark(map(str, cells)) or ".", None, True).values
            time = time[np.isfinite(time)]
            if time.size > 2 and np.all(np.diff(time) >= 0) and time[-1] > time[0]:
                return True
        return False


def check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a sheet whose farthest cell makes it huge: the parser fills in the whole grid."""
    for member in archive.namelist():
        if not re.search(r"worksheets/[^/]+\.xml$", member):
            continue
        rows, columns = 1, 26
        with archive.open(member) as file:
            carry = b""
            while chunk := file.read(1 << 22):
                chunk, carry = carry + chunk, chunk[-40:]
                rows = max(rows, *map(int, re.findall(rb' r="(\d{1,10})"', chunk)), 1)
                for letters in set(re.findall(rb' r="([A-Z]{2,3})\d', chunk)):
                    place = sum((c - 64) * 26**k for k, c in enumerate(reversed(letters)))
                    columns = max(columns, place)
                check_limit(rows * columns, MOST_SHEET_CELLS, "cells in a sheet")


def _text(cell: object) -> str:
    if isinstance(cell, date) and not isinstance(cell, datetime):
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime) and cell.year <= 1900:  # a duration shown as a time of day
        cell = cell - datetime(1899, 12, 31 if cell < datetime(1900, 3, 1) else 30)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):  # with an exponent, 1.234 cannot pass for grouped thousands
        return f"{cell:.16e}" if cell % 1 else f"{cell:.0f}"
    return str(cell).strip()


def _series(cells: list[object]) -> pl.Series:
    if all(type(cell) in (float, int) or cell == "" for cell in cells):
        return pl.Series([None if cell == "" else cell for cell in cells], dtype=pl.Float64)
    return pl.Series([_text(cell) for cell in cells], dtype=pl.String)


def _wanted(names: list[str], sheet: str | None) -> list[str]:
    if sheet is None:
        return names
    if found := [name for name in names if fold(name) == fold(sheet)]:
        return found[:1]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return [names[int(sheet) - 1]]
    raise InputError(f"has no sheet {sheet!r}; give --sheet one of {listed(names)}")


def _sheets(book: CalamineWorkbook, names: list[str], given: Collection[str]) -> list[_Sheet]:
    found: list[_Sheet] = []
    for name in names:
        rows = book.get_sheet_by_name(name).to_python()
        for most in (100, HEAD_ROWS):
            header = find_header([[_text(cell) for cell in row] for row in rows[:most]], given)
            if header and header.known == 3:
                break
        if header is None:
            continue
        if header.row is None and found and len(header.names) == len(found[-1].header.names):
            header = replace(found[-1].header, first_data=header.first_data)  # it runs on
        body: list[Sequence[object]] = [
            row
            for row in rows[header.first_data :]
            if all(cell == "" for cell in row[header.margin.start : header.margin.stop])
        ]
        found.append(_Sheet(name, header, body))
    return found


def workbook_table(
    data: bytes, given: Collection[str], sheet: str | None, mark: str | None, notes: Notes
) -> Table:
    """The longest table of measurements in a workbook, over all the sheets that it spans."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = _wanted(book.sheet_names, sheet)
        sheets = _sheets(book, names, given)
    except BaseException as error:  # a panic of the Rust parser has no class to import
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"is a damaged or protected workbook, or no workbook ({error})") from None
    if not sheets:
        raise InputError(f"has no table of numbers in the sheets {listed(names)}")
    tables: list[list[_Sheet]] = []
    for each in sheets:
        table = next((parts for parts in tables if each.continues(parts[-1])), None)
        tables.append([each]) if table is None else table.append(each)
    parts = max(tables, key=lambda parts: (parts[0].header.known, sum(len(p.rows) for p in parts)))
    first = parts[0]
    notes.inferences.append(f"format: workbook, data in {listed(part.name for part in parts)}")
    for other in sheets:
        if other.header.known == 3 and all(other is not part for part in parts):
            rival = 5 * len(other.rows) > len(first.rows)
            (notes.warnings if rival else notes.dropped).append(
                f"the sheet {other.name!r} has other columns and was not read; see --sheet"
            )

    titles = dict(enumerate(first.header.names))
    keys = first.columns
    for part in parts:
        for key, title in zip(part.columns, part.header.names, strict=True):
            if key and key not in keys:
                titles[len(keys)] = title
                keys.append(key)

    def column(index: int) -> pl.Series:
        cells: list[object] = []
        for part in parts:
            absent = keys[index] and keys[index] not in part.columns
            place = (
                sys.maxsize if absent else part.columns.index(keys[index]) if keys[index] else index
            )
            cells += [row[place] if place < len(row) else "" for row in part.rows]
        return _series(cells)

    typed = (cell for row in first.rows[:40] for cell in row if isinstance(cell, str))
    starts = [sum(len(part.rows) for part in parts[:k]) for k in range(len(parts))]
    return Table(
        numbered(list(titles.values())),
        lambda indices: [column(index) for index in indices],
        mark or decimal_mark(typed),
        seams={start: part.name for start, part in zip(starts, parts, strict=True)},
    )
