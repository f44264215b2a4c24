"""Durations and dates as seconds."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
import polars as pl

from ....fmu._common import Floats, InputError
from ._arrays import in_threads, middle
from ._numbers import numbers

DateOrder: TypeAlias = Literal["day-first", "month-first", "unsure"]

_DURATION = (
    r"^(?:(?<d>\d+)(?: ?d(?:ays?)?,? *|[-.: ]))?(?<h>\d+):(?<m>\d\d?):(?<s>\d\d?(?:\.\d*)?)"
    r" ?(?<half>[ap]m)?$"
)
_MILLISECONDS = r"^(\d+:\d\d:\d\d):(\d{3})$"
_TWO_PARTS = r"^(?<m>\d+):(?<s>\d\d(?:\.\d*)?)$"
_LETTERED = (
    r"^p?(?:(?<d>[\d.]+) ?d ?)?t?(?:(?<h>[\d.]+) ?h ?)?(?:(?<m>[\d.]+) ?m(?:in)? ?)?"
    r"(?:(?<s>[\d.]+) ?s)?$"
)
_DATE = (
    r"^(?<day>.*\d.*?[-/. ,年月].*?\d日?),?(?:[ t_]+(?<h>\d\d?):(?<m>\d\d?)"
    r"(?::(?<s>\d\d?(?:\.\d*)?))? ?(?<half>[ap]m)? ?(?:z|utc|(?<zh>[-+]\d\d):?(?<zm>\d\d)?)?)$"
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(\.\d+)?(Z?)")
_MIDNIGHT = r"^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})$"
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_BLOCK_ROWS = 1 << 17
_EPOCH = date(1970, 1, 1).toordinal()
# The size of a date stored as a number tells its unit: days, or Unix time.
_SERIALS = {
    "d": (2e4, 8e5),
    "s": (3e8, 5e9),
    "ms": (3e11, 5e12),
    "us": (3e14, 5e15),
    "ns": (3e17, 5e18),
}


@dataclass(frozen=True)
class Times:
    """A time column in ``unit``, which is None where nothing tells it."""

    values: Floats
    unit: str | None
    form: Literal["numbers", "h:m:s", "m:s", "dates"]
    order: DateOrder | None = None
    """None where the dates read the same either way. "unsure" ones are read month first."""


def _seconds(parts: pl.DataFrame) -> pl.Series:
    def part(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64, strict=False) if name in parts else pl.lit(None)

    hours = part("h")
    if "half" in parts:
        half = pl.col("half")
        hours = pl.when(half.is_null()).then(hours).otherwise(hours % 12 + 12 * (half == "pm"))
    terms = [part("d") * 86400, hours * 3600, part("m") * 60, part("s")]
    found = pl.any_horizontal(term.is_not_null() for term in terms)
    return parts.select(pl.when(found).then(pl.sum_horizontal(terms))).to_series()


def _day(text: str, day_first: bool) -> float | None:
    """Seconds from 1970 to the start of a day."""
    fields = re.findall(r"\d+", text)
    named = [k for k, month in enumerate(_MONTHS.split(), 1) if month in text]
    if named and len(fields) == 2:
        month = named[0]
        year, day = map(int, fields if len(fields[0]) == 4 else fields[::-1])
    elif len(fields) != 3:
        return None
    elif len(fields[0]) == 4:
        year, month, day = map(int, fields)
    else:
        month, day, year = map(int, fields)
        month, day = (day, month) if day_first else (month, day)
    try:
        return (date(year + 2000 * (year < 100), month, day).toordinal() - _EPOCH) * 86400.0
    except (ValueError, OverflowError):
        return None


def _calendar(days: pl.Series, given: str | None) -> tuple[pl.Series, DateOrder | None]:
    """Day or month first: as given, or whichever gives valid dates that lie closest together."""

    def roughness(order: DateOrder) -> tuple[int, float]:
        valid = [value for value in readings[order] if value is not None]
        dotted = order == "month-first" and "." in "".join(distinct[:1])
        return -len(valid), np.inf if dotted else float(np.abs(np.diff(valid)).sum())

    distinct = days.drop_nulls().unique(maintain_order=True).head(40_000).to_list()
    orders: tuple[DateOrder, DateOrder] = ("month-first", "day-first")
    readings = {order: [_day(text, order == "day-first") for text in distinct] for order in orders}
    best, other = sorted(orders, key=roughness)
    if given == other:
        if roughness(other)[0] > roughness(best)[0]:
            wrong = distinct[readings[other].index(None)]
            raise InputError(f"{wrong!r} is no date if read {given}; check --date-order")
        best, other = other, best
    mapping = dict(zip(distinct, readings[best], strict=True))
    seconds = days.replace_strict(mapping, default=None, return_dtype=pl.Float64)
    if readings[best] == readings[other]:
        return seconds, None
    return seconds, best if given or roughness(best) != roughness(other) else "unsure"


def _dates(text: pl.Series, given: str | None) -> Times:
    parts = text.str.replace(_MIDNIGHT, "$1 0:00").str.extract_groups(_DATE).struct.unnest()
    zone = parts["zh"].cast(pl.Float64).fill_null(0)
    offset = zone * 3600 + zone.sign() * parts["zm"].cast(pl.Float64).fill_null(0) * 60
    days, order = _calendar(parts["day"], given)
    return Times((days + _seconds(parts) - offset).to_numpy(), "s", "dates", order)


def _from_text(column: pl.Series, order: str | None) -> Times | None:
    def tidy(text: pl.Series) -> pl.Series:
        return text.str.strip_chars().str.to_lowercase().str.replace(r"(:\d\d?),(\d)", "$1.$2")

    sample = tidy(column.gather_every(len(column) // 50 + 1).drop_nulls())

    def most(pattern: str) -> bool:
        return 2 * sample.str.contains(pattern).sum() > len(sample)

    def parse(text: pl.Series, pattern: str) -> Floats:
        return _seconds(text.str.extract_groups(pattern).struct.unnest()).to_numpy()

    if most(_MILLISECONDS):
        return Times(
            parse(tidy(column).str.replace(_MILLISECONDS, "$1.$2"), _DURATION), "s", "h:m:s"
        )
    if most(_DURATION) or (most(":") and sample.str.contains(r"^\d+:\d\d:\d\d").any()):
        return Times(
            parse(tidy(column).str.replace(r"^(\d+:[\d.]+)$", "0:$1"), _DURATION), "s", "h:m:s"
        )
    if most(_TWO_PARTS):
        return Times(parse(tidy(column), _TWO_PARTS), "s" if most(r"\.") else None, "m:s")
    if most(_DATE):
        return _dates(tidy(column), order)
    if most(r"[\d.] ?[dhm](in)? ?t?\d.*[hms]$"):
        return Times(parse(tidy(column), _LETTERED), "s", "h:m:s")
    return None


def _minutes(text: pl.Series, digits: int | None) -> tuple[pl.DataFrame, Floats]:
    """The runs of what stands before the seconds, and the seconds, which have so many digits."""
    if digits:
        start, end = text.str.head(-digits), text.str.tail(digits)
    else:
        start = text.str.strip_chars_end(".0123456789")
        end = text.str.slice(start.str.len_chars())
    seconds = end.cast(pl.UInt8 if digits == 2 else pl.Float64, strict=False)
    return start.rle().struct.unnest(), seconds.to_numpy()


def _by_hour(column: pl.Series, order: str | None) -> Times | None:
    """A short cut for times that end in seconds: the slow patterns see each hour once."""
    sample = column.gather_every(len(column) // 50 + 1).drop_nulls()
    if sample.is_empty() or not sample.str.contains(r"\d:\d\d:\d\d(\.\d+)?Z?$").all():
        return None
    text = column.str.strip_suffix("Z") if sample[0].endswith("Z") else column
    blocks = [text[k : k + _BLOCK_ROWS] for k in range(0, len(text), _BLOCK_ROWS)]
    for digits in (len(sample[0].rstrip("Z").rpartition(":")[2]), None):
        parts = in_threads(partial(_minutes, digits=digits), blocks)
        minutes = pl.concat([runs for runs, _ in parts], rechunk=True)
        if not minutes["value"].str.contains(r"\d:\d\d:$|^\D*$").all():
            continue
        hours = minutes["value"].str.head(-3).rle().struct.unnest()
        if found := _from_text(hours["value"] + "00:00", order):
            past = minutes["value"].str.slice(-3, 2).cast(pl.Float64, strict=False).to_numpy()
            values = np.repeat(found.values, hours["len"].to_numpy()) + 60 * past
            values = np.repeat(values, minutes["len"].to_numpy())
            for k, (_, seconds) in enumerate(parts):
                values[k * _BLOCK_ROWS : (k + 1) * _BLOCK_ROWS] += seconds
            return replace(found, values=values)
    return None


def _from_iso(column: pl.Series) -> Times | None:
    """A short cut for a short column of ISO 8601 dates, where compiling patterns costs the most."""
    if len(column) > _BLOCK_ROWS // 4 or column.is_empty():
        return None
    if not (first := _ISO.fullmatch(column[0] or "")):
        return None
    layout = f"%Y-%m-%d{first[1]}%H:%M:%S{'%.f' if first[2] else ''}{first[3]}"
    dates = column.str.to_datetime(layout, strict=False, time_unit="us", cache=False)
    if dates.null_count():
        return None
    return Times(dates.to_physical().to_numpy() / 1e6, "s", "dates")


def _from_digits(values: Floats) -> Floats:
    """Dates written as one number, as in 20250303210050."""
    text = pl.Series(values).cast(pl.Int64, strict=False).cast(pl.String)
    return (text.str.to_datetime("%Y%m%d%H%M%S", strict=False).dt.epoch("us") / 1e6).to_numpy()


def _from_1970(days: Floats) -> Floats:
    """MATLAB counts days from the year 0, and a spreadsheet from the end of 1899."""
    size = np.nanmax(days)
    return days - (719_529 if size > 6e5 else 25_569 if size > 3e4 else 0)


def _ticks_in_days(values: Floats) -> bool:
    """Whether these are a spreadsheet's dates of this century, a whole number of seconds apart.

    As seconds they would be logged at over 50 Hz, and at no round rate.
    """
    steps = np.diff(values[:200])
    if not (steps := steps[steps > 0]).size or not 36_526 < np.nanmin(values[:200]) < 73_000:
        return False
    step = middle(steps)
    seconds, round_rate = 86_400 * step, round(step, 4) > 0 and abs(step - round(step, 4)) < 1e-7
    return 0.5 < seconds < 1700 and abs(seconds - round(seconds)) < 0.15 and not round_rate


def times(
    column: pl.Series, mark: str | None, unit: str | None, dated: bool, order: str | None = None
) -> Times:
    """Parse a time column. ``unit`` is the header's; ``dated`` if its name promises dates.

    ``order`` is the user's word on whether the day or the month comes first.
    """
    if isinstance(column.dtype, pl.Datetime):
        return Times((column.dt.epoch("us") / 1e6).to_numpy(), "s", "dates")
    if column.dtype == pl.Time:
        return Times((column.cast(pl.Int64) / 1e9).to_numpy(), "s", "h:m:s")
    if isinstance(column.dtype, pl.Duration):
        return Times((column.dt.total_microseconds() / 1e6).to_numpy(), "s", "h:m:s")
    if column.dtype == pl.String and (
        found := _from_iso(column) or _by_hour(column, order) or _from_text(column, order)
    ):
        return found
    values, unit = numbers(column, mark, unit)
    if unit is None:
        sample = values[:: values.size // 50 + 1]
        sample = sample[np.isfinite(sample)]
        if sample.size and 1.99e13 < sample.min() <= sample.max() < 2.1e13:
            return Times(_from_digits(values), "s", "dates")
        for serial, (low, high) in _SERIALS.items():
            if sample.size and low < sample.min() and sample.max() < high:
                narrow = np.ptp(sample) < 0.05 * sample.min()
                if narrow and (
                    serial != "d" or (dated and (sample % 1).any()) or _ticks_in_days(values)
                ):
                    return Times(_from_1970(values) if serial == "d" else values, serial, "dates")
    return Times(values, unit, "numbers")
