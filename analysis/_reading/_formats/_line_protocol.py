"""InfluxDB's line protocol, ``measurement,tag=a field=1.5,other=2i time``, as a long table."""

import re

import polars as pl

from .._common import MOST_ROWS, Notes, Table, check_limit, counted
from ._encoding import whole_lines
from ._frames import frame_table

_WORD = r"(?:[^\s,=\\]|\\.)+"
_PAIR = rf'{_WORD}=(?:"(?:[^"\\]|\\.)*"|{_WORD})'
_LINE = (
    rf"^(?P<_measurement>{_WORD})(?P<tags>(?:,{_PAIR})*) (?P<fields>{_PAIR}(?:,{_PAIR})*) "
    r"(?P<_time>\d{9,19})\s*$"
)


def _halves(pairs: pl.Expr, first: str, second: str) -> pl.Expr:
    both = pairs.str.extract_groups(rf"^(?P<{first}>{_WORD})=(?P<{second}>.*)$")
    return both.struct.unnest().str.replace_all(r"\\(.)", "$1")


def line_protocol_table(data: bytes, notes: Notes) -> Table | None:
    """A row for each field of each line of UTF-8 text. None for any other format."""
    head = [x for x in data[: 1 << 14].decode(errors="replace").splitlines() if x and x[0] != "#"]
    if not (head and "=" in head[0][:500] and re.match(_LINE, head[0])):
        return None
    check_limit(data.count(b"\n"), MOST_ROWS, "rows")
    lines = pl.Series(whole_lines(data, notes).decode(errors="replace").splitlines())
    lines = lines.filter(lines.str.contains(r"^[^#\s]"))
    frame = lines.str.extract_groups(_LINE).struct.unnest().drop_nulls()
    notes.inferences.append("format: InfluxDB line protocol")
    if bad := len(lines) - frame.height:
        notes.warnings.append(f"{counted(bad, 'line')} without fields and a time were left out")
    tags = frame.select("tags").unique().with_columns(pair=pl.col("tags").str.extract_all(_PAIR))
    tags = tags.explode("pair").drop_nulls().select("tags", _halves(pl.col("pair"), "key", "tag"))
    if tags.height:
        wide = tags.sort("key").pivot("key", index="tags", values="tag", aggregate_function="last")
        frame = frame.join(wide, on="tags", how="left")
    frame = frame.with_columns(pl.col("fields").str.extract_all(_PAIR)).explode("fields")
    frame = frame.with_columns(_halves(pl.col("fields"), "_field", "_value")).drop("tags", "fields")
    return frame_table(frame.with_columns(pl.col("_value").str.replace(r"(\d)[iu]$", "$1")))
