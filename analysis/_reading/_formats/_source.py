"""Opens whatever the user gives, telling formats apart by content and never by extension."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import IO, Any

from ....fmu._common import InputError
from .._common import (
    MOST_BYTES,
    MOST_ROWS,
    MOST_UNPACKED_BYTES,
    NotALog,
    Notes,
    ReadOptions,
    Table,
    check_limit,
    columns_given,
    fold,
    listed,
)
from ._body import LongFile
from ._encoding import HEAD_BYTES, is_binary, to_utf8
from ._frames import frame_table, neware_table, parquet_table
from ._json import json_table
from ._line_protocol import line_protocol_table
from ._long import is_long, wide_table
from ._text import long_text_table, readings_table, text_table
from ._traces import BLF, trace_kind, trace_table

_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_PARQUET, _NDA, _MATLAB, _HDF5 = b"PAR1", b"NEWARE", b"MATLAB ", b"\x89HDF"
_MDF = (b"MDF     ", b"UnFinMF ")
_BINARY = (_ZIP, _GZIP, _XLS, _PARQUET, _NDA, _MATLAB, _HDF5, BLF, *_MDF)
_MARKS = {"point": ".", "comma": ","}
_LONG_BYTES = 4 << 20
_USUAL_RATIO = 30
"""Logs compress by a factor of 3 to 15. What unpacks to more is measured before it is kept."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_NO_TABLES = {b"%PDF": "a PDF document", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_UNREADABLE = {
    b"BIO-LOGIC MODULAR FILE": (
        "a BioLogic .mpr file; export it as text (.mpt) in EC-Lab or BT-Lab, "
        "with Experiment > Export as Text"
    ),
    b"\x00\x01\x00\x00Standard ": "an Access database, like Arbin's .res; export it as CSV",
    b"SQLite format": "an SQLite database; save its table as CSV or Parquet",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def _check_start(head: bytes) -> None:
    if not head:
        raise InputError("is empty")
    for start, what in _UNREADABLE.items():
        if head.startswith(start):
            raise InputError(f"is {what}")
    for start, what in _NO_TABLES.items():
        if head.startswith(start):
            raise NotALog(f"is {what}, not a table")
    if not head.startswith(_BINARY) and is_binary(head):
        raise NotALog("is a binary file of an unknown kind; export it as CSV, xlsx or Parquet")


def _chunks(file: IO[Any] | gzip.GzipFile, limit: int, what: str) -> Iterator[bytes]:
    """Read a stream of unknown length, stopping as soon as it is of no use or too long."""
    size, lines, text = 0, 0, False
    while chunk := file.read(1 << 22 if size else HEAD_BYTES):
        chunk = chunk.encode() if isinstance(chunk, str) else chunk
        if not size:
            _check_start(chunk)
            text = not chunk.startswith(_BINARY)
        check_limit(size := size + len(chunk), limit, what)
        if text:
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            check_limit(lines, MOST_ROWS, "rows")
        yield chunk


def _drain(file: IO[Any] | gzip.GzipFile, limit: int, what: str) -> bytes:
    buffer = io.BytesIO()
    buffer.writelines(_chunks(file, limit, what))
    return buffer.getvalue()


def _inflate(opener: Callable[[], IO[bytes] | gzip.GzipFile], packed: int) -> bytes:
    """Unpack a stream without letting a small file take much memory before it is refused."""
    buffer = io.BytesIO()
    with opener() as stream:
        chunks = _chunks(stream, MOST_UNPACKED_BYTES, "unpacked")
        for chunk in chunks:
            if buffer.write(chunk) and buffer.tell() > max(_USUAL_RATIO * packed, 1 << 24):
                break
        else:
            return buffer.getvalue()
        buffer.close()
        for _ in chunks:
            pass
    with opener() as stream:
        return _drain(stream, MOST_UNPACKED_BYTES, "unpacked")


def _read_path(path: Path) -> bytes:
    if path.is_dir():
        raise InputError("is a folder; name the files in it")
    with path.open("rb", buffering=0) as file:
        if not path.is_file():
            return _drain(file, MOST_BYTES, "a file")
        check_limit(os.fstat(file.fileno()).st_size, MOST_BYTES, "a file")
        _check_start(file.read(HEAD_BYTES))
        file.seek(0)
        return file.readall()


def _unpack(data: bytes, notes: Notes) -> tuple[str, bytes]:
    """Take off one layer of gzip or zip. Also say if the zip is a format of its own."""
    if data.startswith(_GZIP):
        notes.inferences.append("unpacked from gzip")
        return "packed", _inflate(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), len(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit(size, MOST_UNPACKED_BYTES, "unpacked")
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if any(name.endswith(".ndc") for name in names):
            return "ndax", data
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.intersection(names):
            from ._workbook import check_extent

            check_extent(archive)
            return "workbook", data
        if len(names) != 1:
            raise NotALog(f"is a zip archive of {listed(names, 4)}; unpack the one to read")
        notes.inferences.append(f"unpacked {names[0]!r} from a zip archive")
        return "packed", _inflate(lambda: archive.open(names[0]), len(data))


def _bytes_table(data: bytes, given: Collection[str], options: ReadOptions, notes: Notes) -> Table:
    check_limit(len(data), MOST_BYTES, "a file")
    kind = "packed"
    for _ in range(2):
        if kind == "packed" and data.startswith((_ZIP, _GZIP)):
            try:
                kind, data = _unpack(data, notes)
            except InputError:
                raise
            except _DAMAGE as error:
                raise InputError(
                    f"is a workbook or archive that is damaged or cut short ({error})"
                ) from None
    _check_start(data[:HEAD_BYTES])
    mark = _MARKS.get(options.get("decimal", ""))
    sheet = None if options.get("sheet") is None else str(options["sheet"])
    if kind == "workbook" or data.startswith(_XLS):
        from ._workbook import workbook_table

        return workbook_table(data, given, sheet, mark, notes)
    if kind == "ndax" or (data.startswith(_NDA) and b"\0" in data[:HEAD_BYTES]):
        notes.inferences.append("format: Neware binary, read by NewareNDA")
        return neware_table(data, ".ndax" if kind == "ndax" else ".nda")
    if data.startswith(_HDF5) or (data.startswith(_MATLAB) and b"MAT-file" in data[:20]):
        from ._hdf5 import hdf5_tree, matlab_tree
        from ._hierarchies import hierarchy_table

        kind = "HDF5" if data.startswith(_HDF5) else data[:10].decode(errors="replace")
        tree = hdf5_tree(data, kind, notes) if kind in ("HDF5", "MATLAB 7.3") else matlab_tree(data)
        return hierarchy_table(tree, kind, given, sheet, notes)
    if data.startswith(_PARQUET):
        notes.inferences.append("format: Parquet")
        return parquet_table(data)
    if data.startswith(_MDF) and b"\0" in data[:HEAD_BYTES]:
        from ._mdf import mdf_table

        return mdf_table(data, options, notes)
    if trace := trace_kind(data):
        return trace_table(data, trace, options, notes)
    data = to_utf8(data, options.get("encoding"), notes)
    return (
        json_table(data, given, sheet, notes)
        or line_protocol_table(data, notes)
        or readings_table(data, options, mark, notes)
        or text_table(data, given, mark, notes)
    )


def _large_table(
    path: Path, given: Collection[str], options: ReadOptions, notes: Notes
) -> Table | None:
    if not (path.is_file() and _LONG_BYTES < (size := path.stat().st_size) <= MOST_BYTES):
        return None
    with path.open("rb") as file:
        _check_start(head := file.read(HEAD_BYTES))
    if head.startswith(_BINARY) or "encoding" in options:
        return None
    return long_text_table(
        LongFile(path, size), given, _MARKS.get(options.get("decimal", "")), notes
    )


def open_table(source: Any, options: ReadOptions, notes: Notes) -> Table:
    """The table in a path, bytes, an open file, a data frame or arrays: a column to a signal."""
    table = _as_stored(source, options, notes)
    return wide_table(table, options, notes) if is_long(table.names, options) else table


def _as_stored(source: Any, options: ReadOptions, notes: Notes) -> Table:
    roles = ("time", "voltage", "current", "charge")
    given = {fold(name) for role in roles for name in columns_given(options, role)}
    if isinstance(source, str | os.PathLike):
        try:
            if table := _large_table(Path(source), given, options, notes):
                return table
            source = _read_path(Path(source))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
    elif hasattr(source, "read") and not hasattr(source, "columns"):
        source = _drain(source, MOST_BYTES, "a file")
    if isinstance(source, bytes | bytearray | memoryview):
        return _bytes_table(bytes(source), given, options, notes)
    return frame_table(source)
