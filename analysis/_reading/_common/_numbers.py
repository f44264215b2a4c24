"""Numbers as people write them: either decimal mark, grouped digits, units, odd minus signs."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import polars as pl

from ....fmu._common import Floats, InputError
from ._names import QUANTITY, SIZE, unit_named

_VALUE = re.compile(
    r"[-+\u2212(]?[.,]?\d[\d.,'\u2019\xa0\u202f]*(?: \d{3}[\d.,]*)*"
    r"(?:[eE][-+]?\d+)?[-)]?(?: ?[^\W\d]{1,3}| ?%| ?°[CF])?"
    r"|(?:\d+ ?d(?:ays?)?,? *|\d+[.-])?\d+(?::\d+){1,3}(?:[.,]\d+)?(?: ?[AaPp][Mm])?"
    r"|\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}(?:,?[ T_]+\d+:[\w:.,+ -]+)?"
    r"|(?:[\d.]+ ?[dhms] ?){2,4}"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_DIGITS = re.compile(r"[-+\u2212(]?([\d.,]+)(?:[eE][-+]?\d+)?[-)]?(?: ?[^\W\d]{1,3}| ?%| ?°[CF])?")
_OTHER = {".": ",", ",": "."}
_KEPT_CELLS = 1 << 14
_SHAPE = str.maketrans("23456789", "1" * 8)


@lru_cache(maxsize=_KEPT_CELLS)
def _matches_value(cell: str) -> bool:
    return _VALUE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a duration or a date."""
    return len(cell) < 64 and _matches_value(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the telling cells show. "1,234" tells nothing."""
    votes = {".": 0, ",": 0}
    for cell, count in Counter(cell.translate(_SHAPE) for cell in cells).items():
        if not (number := _DIGITS.fullmatch(re.sub(r"(?<=\d)[\s'\u2019](?=\d)", "", cell))):
            continue
        digits = number[1]
        last = re.sub(r"\d", "", digits)[-1:]
        if not last:
            continue
        if not _GROUPED.fullmatch(digits):
            votes[last] += count * (digits.count(last) == 1)
        elif digits.count(last) > 1:
            votes[_OTHER[last]] += count
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _column_mark(text: pl.Series, table_mark: str | None) -> str:
    sample = text.gather_every(len(text) // 200 + 1).drop_nulls().to_list()
    if mark := decimal_mark(sample) or table_mark:
        return mark
    if doubtful := next((cell for cell in sample if "," in cell and is_value(cell)), None):
        raise InputError(
            f"{doubtful!r} in column {text.name!r} may have a decimal comma or a thousands "
            "comma; say which mark is the decimal with --decimal"
        )
    return "."


def _plain(text: pl.Series, mark: str) -> pl.Series:
    if mark == ",":
        pointed = text.str.contains(".", literal=True)
        text = text.str.replace(",", ".", literal=True).set(pointed.fill_null(False), None)
    return text.cast(pl.Float64, strict=False)


def _decorated(text: pl.Series, mark: str, unit: str | None) -> tuple[pl.Series, str | None]:
    """Parse the cells that are more than digits, in ``unit`` or else in their commonest."""
    text = (
        text.str.normalize("NFKC")
        .str.replace("[\u2212\u2013]", "-")
        .str.replace(r"^\((.*)\)$", "-$1")
        .str.replace(r"^([\d.,]+)-$", "-$1")
    )
    parts = text.str.extract_groups(r"^'?(?<n>.*\d\.?) ?(?<u>[\p{L}°%]*)$").struct.unnest()
    digits = parts["n"]
    group = f"[{_OTHER[mark]} '\u2019]"
    grouped = digits.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+([{mark}]\d*)?$")
    digits = digits.str.replace_all(group, "").zip_with(grouped.fill_null(False), digits)
    values = digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    suffixes = parts["u"].filter(values.is_not_null()).value_counts(sort=True)["u"].head(20)
    units = {suffix: found for suffix in suffixes if (found := unit_named(suffix))}
    unit = unit or next(iter(units.values()), None)
    factors = ({"": 1.0} if unit else {"": 1.0, "%": 1.0}) | {
        suffix: SIZE[found] / SIZE[unit]
        for suffix, found in units.items()
        if unit and QUANTITY[found] == QUANTITY[unit]
    }
    return values * parts["u"].replace_strict(factors, default=None, return_dtype=pl.Float64), unit


def numbers(
    column: pl.Series, table_mark: str | None, unit: str | None = None
) -> tuple[Floats, str | None]:
    """A column as floats, NaN where a cell holds no number, and the unit they are in.

    That is ``unit``, the header's, or failing it the one typed beside the numbers.
    """
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).to_numpy(), unit
    if column.dtype not in (pl.String, pl.Categorical):
        column = pl.repeat(None, len(column), dtype=pl.String, eager=True)
    text = column.cast(pl.String).str.strip_chars()
    mark = _column_mark(text, table_mark)
    values = _plain(text, mark)
    odd = (values.is_null() & (text.str.len_bytes() > 0)).arg_true()
    if len(odd):
        parsed, unit = _decorated(text.gather(odd), mark, unit)
        values = values.scatter(odd, parsed)
    return values.to_numpy(), unit
