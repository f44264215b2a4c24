"""Delimited text: finds the separator and the header, and has polars parse the rest."""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import polars as pl

from ....fmu._common import InputError
from .._common import (
    MOST_COLUMNS,
    MOST_ROWS,
    ROLES,
    NotALog,
    Notes,
    ReadOptions,
    Table,
    check_limit,
    column_label,
    decimal_mark,
    is_value,
)
from ._body import Body, LongFile
from ._encoding import HEAD_BYTES, to_utf8, whole_lines
from ._header import HEAD_ROWS, Header, Row, find_header, is_data, known_quantities, numbered
from ._long import is_long

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MOST_HEAD_BYTES = 8 << 20


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = line.split(separator)
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        line = line.replace("\r", "")
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _lines(data: bytes) -> list[str]:
    return data.decode("utf-8", "replace").split("\n")


def _late_lines(data: bytes) -> list[str]:
    """Lines from the middle and the end, which are data however long the preamble is."""
    middle = _lines(data[len(data) // 2 : len(data) // 2 + HEAD_BYTES])
    end = (line for line in reversed(_lines(data[-HEAD_BYTES:])) if re.search(r"\d", line[:200]))
    return [line.strip("\r") for line in middle[1:-1][:8] + list(islice(end, 8))[::-1]]


def _check_rows(data: bytes) -> None:
    """Refuse too many rows before parsing them. Only a text of short lines needs a full count."""
    if len(data) <= MOST_ROWS:
        return
    sample = data[:: len(data) // 100_003 + 1]
    if sample.count(b"\n") * len(data) > 0.5 * MOST_ROWS * len(sample) or b"\n" not in sample:
        check_limit(data.count(b"\n"), MOST_ROWS, "rows")


def _separator(lines: Sequence[str]) -> str | None:
    def values(separator: str) -> int:
        counts = (sum(map(is_value, _split(line, separator))) for line in lines)
        return sum(count for count in counts if count > 1)

    score = {mark: values(mark) for mark in _SEPARATORS if any(mark in line for line in lines)}
    # Among spaces a comma may be the decimal mark, but not one that a space follows.
    listed = 2 * sum(line.count(", ") > 1 for line in lines) > len(lines)
    if any(score.get(mark, 0) >= len(lines) for mark in "\t;|" + "," * listed):
        score.pop(" ", None)
    best = max(score, key=score.__getitem__, default=None)
    return best if best and score[best] else None


def _is_wrapped(lines: Sequence[str]) -> bool:
    """Whether each line was saved whole as one quoted cell, as a spreadsheet may do."""
    wrapped = sum(bool(re.fullmatch(r'"(?:[^"]|"")*+"[,;]*', line)) for line in lines)
    return 2 * wrapped > len(lines)


def _unbroken(data: bytes, separator: str) -> bytes:
    """Put each quoted cell on one line. One that holds a separator may be a stray quote."""
    if b'"' not in data or separator == " ":
        return data
    mark = re.escape(separator).encode()
    text = rb'[^"\n%b]*+' % mark
    broken = rb'(?m)"(?<![^%b\n]")%b(?:\n%b){1,3}"(?=%b|\r?$)' % (mark, text, text, mark)
    return re.sub(broken, lambda cell: b" ".join(cell[0].split()), data)


def _spaced_names(line: str, width: int) -> list[str] | None:
    """Split names that hold spaces themselves, as "Test time (s)  Voltage (V)" does."""
    line = line.strip().lstrip("#~% ")
    for gap in (r"\s{2,}|\t", r"(?<=[)\]])\s+", r"(?<![/\s])\s+(?![(\[/\s])"):
        if len(names := re.split(gap, line)) == width:
            return names
    return None


def _locate(data: bytes, separator: str, given: Collection[str]) -> tuple[Header, list[list[str]]]:
    for size, most in (
        (HEAD_BYTES, 100),
        (_MOST_HEAD_BYTES // 8, 400),
        (_MOST_HEAD_BYTES, HEAD_ROWS),
    ):
        lines = _lines(data[:size])
        whole = len(data) <= size and len(lines) <= most
        lines = (lines if len(data) <= size else lines[:-1])[:most]
        check_limit(
            max(
                (line.count(separator) for line in lines if separator != " " and line[:1] != "{"),
                default=0,
            ),
            MOST_COLUMNS,
            "columns",
        )
        rows = [_split(line, separator) for line in lines]
        header = find_header(rows, given)
        wide = header is not None and len(header.names) > 30
        if whole or (header and header.known == 3 and (wide or len(rows) > header.first_data + 30)):
            break
    if header is None:
        raise NotALog(f"has no table of numbers in its first {HEAD_ROWS:,} lines")
    if separator == " " and header.row is not None:
        width = len(rows[header.first_data])
        if len(header.names) != width:
            names = _spaced_names(lines[header.row], width)
            if names is None:
                raise NotALog(
                    f"the names on line {header.row + 1} do not match the {width} columns below "
                    "them; save the table with commas or tabs between its columns"
                )
            header = replace(header, names=names)
    first = rows[header.first_data]
    if lines[header.first_data][0] == '"' and len(first) == len(header.names) + 1 and first[-1]:
        header = replace(header, names=["", *header.names])  # R gives row names no heading
    return header, rows


def _check_width(header: Header, body: Sequence[Row], separator: str, notes: Notes) -> None:
    """Values without a name above them may mean that every column is out of place."""
    if header.margin or 2 * sum(any(row[len(header.names) :]) for row in body) <= len(body):
        return
    if separator == "," and not any("." in cell for row in body for cell in row):
        raise InputError(
            "has more values than names in its rows, as if commas were both the separator and "
            "the decimal mark; save it with semicolons or tabs"
        )
    notes.warnings.append("rows have more values than names; names were matched from the left")


def _ends_mid_row(data: bytes, separator: str) -> bool:
    """Whether the last line is unfinished: it lacks its end, and cells or digits too."""
    lines = _lines(data[-HEAD_BYTES:])[1:][-12:]
    if len(lines) < 4 or not lines[-1].strip() or lines[-1].endswith("\r"):
        return False
    *before, last = (_split(line, separator) for line in lines)
    if not all(map(is_data, before)) or any(is_value(row[0]) for row in before) != bool(
        re.match(r'[-"]?\d', last[0])
    ):
        return False
    if len(last) < min(map(len, before)) or lines[-1].count('"') % 2:
        return True
    decimals = [len(re.sub(r"^[^.,]*", "", row[-1])) for row in (*before, last)]
    return len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]


def _readings_header(data: bytes, options: ReadOptions) -> tuple[int, str] | None:
    """Where the names of a long table start, and its separator.

    A table of settings may have such names too, but a log's own names then follow it.
    """
    names = rb"(?im)^(?=[^\n]{0,1000}?(val|state|reading|wert|mean|last))[^\n]{5,1000}$"
    for line in islice(re.finditer(names, data[: HEAD_BYTES // 8]), 20):
        for separator in (mark for mark in ",;\t|" if mark.encode() in line[0]):
            if is_long(_split(line[0].decode(errors="replace"), separator), options):
                below = _lines(data[line.end() : HEAD_BYTES])
                named = any(known_quantities(_split(x, separator), ()) == 3 for x in below[:200])
                return None if named else (line.start(), separator)
    return None


def readings_table(
    data: bytes, options: ReadOptions, mark: str | None, notes: Notes
) -> Table | None:
    """A table with a row for each reading, if the text is one. Its rows are mostly words."""
    if not (found := _readings_header(data, options)):
        return None
    data, separator = whole_lines(data[found[0] :], notes), found[1]
    _check_rows(data)
    # InfluxDB starts a table with names of its own wherever the tags change.
    marks = (found.start() for found in re.finditer(rb"_value\b", data))
    starts = {data.rfind(b"\n", 0, k) + 1 for k in marks if not data[k - 1 : k].isalnum()}
    edges, blocks = sorted({0, len(data), *starts}), []
    for block in (data[start:stop] for start, stop in pairwise(edges)):
        names = numbered(_split(_lines(block[:HEAD_BYTES])[0].lstrip("#~% "), separator))
        body = Body(_unbroken(block, separator), separator, Header(names, 0, 0, 0), [names], None)
        columns = dict(zip(names, body.load(range(len(names))), strict=True))
        annotation = pl.nth(0).str.starts_with("#").fill_null(False)
        blocks.append(pl.DataFrame(columns).slice(1).filter(~annotation))
    frame = pl.concat(blocks or [pl.DataFrame()], how="diagonal")
    if frame.is_empty():
        raise InputError("has column names but no rows of data")
    notes.inferences.append(f"format: text with {_SEPARATORS[separator]}")
    sample = frame.gather_every(frame.height // 50 + 1).rows()
    mark = mark or decimal_mark(cell for row in sample for cell in row if cell)
    return Table(frame.columns, lambda indices: [frame.to_series(k) for k in indices], mark)


def text_table(data: bytes, given: Collection[str], mark: str | None, notes: Notes) -> Table:
    """Find the table in UTF-8 text. ``given`` are column names that the user supplied."""
    return _table_and_body(data, given, mark, notes)[0]


def long_text_table(
    file: LongFile, given: Collection[str], mark: str | None, notes: Notes
) -> Table | None:
    """As `text_table`, for a tidy file in UTF-8. None if it has to be read whole after all."""
    sample, own = file.sample(), Notes()
    if sample.count(b"\n") * file.size > 0.5 * MOST_ROWS * len(sample):
        return None
    try:
        table, body = _table_and_body(to_utf8(sample, None, own), given, mark, own)
    except InputError:
        return None
    if not (table.having(*ROLES["voltage"]) and body.stand_for(sample, file)):
        return None
    notes.inferences += own.inferences
    notes.warnings += own.warnings
    return table


def _table_and_body(
    data: bytes, given: Collection[str], mark: str | None, notes: Notes
) -> tuple[Table, Body]:
    if not data or data.isspace():
        raise InputError("is empty")
    _check_rows(data)
    late = _late_lines(data)
    if _is_wrapped(late):
        data = re.sub(rb'(?m)^"(.*)"[,;]*\r?$', rb"\1", data).replace(b'""', b'"')
        late = _late_lines(data)
        notes.inferences.append("each line is wrapped in quotes, which were removed")
    separator = _separator(late)
    if separator is None:
        names = re.split(r"[\t;,]", " ".join(_lines(data[-HEAD_BYTES:].rstrip())[-1:]))
        if any(column_label(name).quantity == "voltage" for name in names) and len(names) > 2:
            raise InputError("has column names but no rows of data")
        raise NotALog("is text, but holds no table of numbers")
    data = _unbroken(data, separator)
    try:
        header, rows = _locate(data, separator, given)
    except InputError:
        if separator != " ":
            raise
        # One name may stand for a date and the time after it.
        data = re.sub(rb"(\d[-./]\d\d?[-./]\d+) (\d\d?:\d\d)", rb"\1T\2", data)
        header, rows = _locate(data, separator, given)
    sample = [row for row in rows[header.first_data :][:40] if any(row)]
    _check_width(header, sample, separator, notes)
    cells = [
        cell for row in sample[:12] + [_split(line, separator) for line in late] for cell in row
    ]
    mark = mark or decimal_mark(cells)
    if mark is None and separator == ";" and any("," in cell for cell in cells):
        mark = ","
    cut_short = _ends_mid_row(data, separator)
    if cut_short:
        data = data[: data.rindex(b"\n") + 1]
    notes.inferences.append(
        f"format: text with {_SEPARATORS[separator]}"
        + (" and decimal commas" if mark == "," else "")
        + (", no header" if header.row is None else f", names on line {header.row + 1}")
        + (", nested (cycle and step rows skipped)" if header.margin else "")
    )
    body = Body(data, separator, header, sample, mark)
    worded = set(range(len(header.names))) - body.plain if body.plain else set()
    return Table(numbered(header.names), body.load, mark, cut_short=cut_short, worded=worded), body
