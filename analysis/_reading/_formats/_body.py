"""The rows below the header of a text file, which polars parses."""

import mmap
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from .._common import in_threads
from ._encoding import HEAD_BYTES
from ._header import Header, Row

_PLAIN = {
    mark: re.compile(rf"(?:(?:-?\d+(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?)?\n)*+") for mark in ".,"
}
"""Plain numbers or nothing, each on its line."""


@dataclass(frozen=True)
class LongFile:
    """A text file whose layout is told from a sample, so that it need not be copied to memory."""

    path: Path
    size: int

    def sample(self) -> bytes:
        """Whole lines from its start, its middle and its end."""
        with self.path.open("rb") as file:
            head = file.read(4 * HEAD_BYTES).rpartition(b"\n")[0]
            file.seek(self.size // 2)
            middle = file.read(4 * HEAD_BYTES).partition(b"\n")[2].rpartition(b"\n")[0]
            file.seek(self.size - 4 * HEAD_BYTES)
            return b"\n".join((head, middle, file.read(4 * HEAD_BYTES).partition(b"\n")[2]))

    def holds(self, marks: bytes, start: int) -> bool:
        with (
            self.path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            return any(data.find(bytes([mark]), start) >= 0 for mark in marks)

    def has_grown(self) -> bool:
        return self.path.stat().st_size != self.size

    def as_it_was(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(self.size)


class Body:
    """The rows below the header."""

    def __init__(
        self, data: bytes, separator: str, header: Header, sample: Sequence[Row], mark: str | None
    ) -> None:
        self.separator, self.margin, self.skip = separator, header.margin, header.first_data
        self.width = len(sample[0])
        self.mark = "," if mark == "," and separator != "," else "."
        self.plain = {
            k
            for k in range(len(header.names))
            if mark != "," or separator != ","
            if _PLAIN[self.mark].fullmatch("\n".join([r[k] for r in sample if k < len(r)]) + "\n")
        }
        start = 0
        for _ in range(self.skip):
            start = data.index(b"\n", start) + 1
        if self.mark == "," and data.find(b".", start) >= 0:
            self.plain = set()  # polars would take a thousands point for a decimal one
        self.quoted = data.find(b'"', start) >= 0
        short = self.width < len(header.names)
        if short or self.quoted or separator == " " or b'"' in data[:start]:
            data, self.skip = data[start:], 0
        if separator == " ":
            data = re.sub(rb'[ \t]*("[^"\n]*"|[^\s]+)[ \t]*', rb"\1\t", data)
            self.separator, self.width = "\t", self.width + 1
        if self.quoted:
            data = self._mend_quotes(data)
        if short:  # polars takes the number of columns from the first row
            first, end, rest = data.partition(b"\n")
            padding = self.separator.encode() * len(header.names)
            data, self.width = (
                first.rstrip(b"\r") + padding + end + rest,
                self.width + len(header.names),
            )
        self.data, self.start = data, start
        self.file: LongFile | None = None

    def stand_for(self, sample: bytes, file: LongFile) -> bool:
        """Parse the file in place of its sample, if neither needs any mending."""
        surprises = b'".' if self.mark == "," and self.plain else b'"'
        if (
            self.data is sample
            and self.start < len(sample) // 4
            and not file.holds(surprises, self.start)
        ):
            self.file = file
        return self.file is not None

    def _mend_quotes(self, data: bytes) -> bytes:
        """Keep only quotes around a whole cell on one line: a stray one would swallow rows."""
        mark = re.escape(self.separator).encode()
        cell = rb'(?:"(?:[^"\n]++|"")*+"|[^"\n' + mark + rb"]*+)"
        if re.fullmatch(rb"(?:" + cell + rb"(?:" + mark + rb"|\r?\n|\Z))*+", data):
            return data
        whole = rb"(?:^|(?<=" + mark + rb')) *("(?:[^"\n]|"")*+") *(?=' + mark + rb'|\r?$)|"'
        return re.sub(whole, rb"\1", data, flags=re.MULTILINE)

    def _parse(
        self, indices: Sequence[int], plain: Collection[int], lossy: bool
    ) -> list[pl.Series]:
        names = [f"column_{k + 1}" for k in range(self.width)]
        frame = pl.scan_csv(
            self.file.path.resolve() if self.file else self.data,
            glob=False,
            has_header=False,
            separator=self.separator,
            quote_char='"' if self.quoted else None,
            skip_lines=self.skip,
            schema={name: pl.Float64 if k in plain else pl.String for k, name in enumerate(names)},
            decimal_comma=self.mark == ",",
            truncate_ragged_lines=True,
            encoding="utf8-lossy" if lossy else "utf8",
        )
        for name in names[self.margin.start : self.margin.stop]:
            frame = frame.filter(pl.col(name).str.strip_chars().fill_null("") == "")
        columns = frame.select(names[k] for k in indices).collect().get_columns()
        if self.file and self.file.has_grown():  # a test that is still running
            self.data, self.file = self.file.as_it_was(), None
            return self._parse(indices, plain, lossy)
        if not self.file:
            return [column.rechunk() for column in columns]

        def rechunk(k: int) -> None:  # In place, so that no column is held twice for long.
            columns[k] = columns[k].rechunk()

        in_threads(rechunk, range(len(columns)))
        return columns

    def load(self, indices: Sequence[int]) -> list[pl.Series]:
        for lossy in () if self.margin else (False, True):
            # Further down, a byte may be no UTF-8, or a cell no plain number.
            with suppress(pl.exceptions.ComputeError):
                return self._parse(indices, self.plain.intersection(indices), lossy)
        return self._parse(indices, (), lossy=True)
