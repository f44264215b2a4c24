"""Long tables, with a row for each reading of each sensor, as time-series databases export them."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl

from ....fmu._common import Floats, InputError
from .._common import (
    MOST_COLUMNS,
    QUANTITY,
    ROLES,
    SIZE,
    Notes,
    ReadOptions,
    Table,
    check_limit,
    column_label,
    columns_given,
    counted,
    fold,
    listed,
    numbers,
    times,
    unit_named,
    with_unit,
)
from ._alignment import Samples
from ._messages import Timebase, loaded, messages_table

# Patterns for whole names without punctuation, the likeliest first.
_VALUE = (
    "value",
    "(mean|last|numeric|double|sensor|signal|phys(ical)?)value|val|reading|(mess)?wert",
    "state",
    "mean|last",
)
_SENSOR = (
    "entity(id)?|statisticid",
    "field|(signal|metric|parameter|variable|measure|point|item|pid)(name|id)?|topic",
    "(sensor|tag|channel|series)(name|id)?|key|friendlyname",
    "measurement|name",
)
_TIME = (
    "lastchanged(ts)?",
    "time|timestamp|ts",
    "last(updated|reported)(ts)?|(created|recorded)at",
)
_UNIT = ("(attributes)?unit(s|ofmeasurement)?|uom|einheit",)
_NUMBERED_TAG = (
    "(cell|group|module|string|pack|battery|bank|channel|sensor|device|probe)?"
    "(id|no|nr|num|number|index|idx)?"
)
_PLAIN_FIELD = "(value|state|mean|last)"


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*", "", fold(name)))


def _named(names: Sequence[str], patterns: Sequence[str]) -> list[int]:
    bare = [_bare(name) for name in names]
    found = (
        k for pattern in patterns for k, name in enumerate(bare) if re.fullmatch(pattern, name)
    )
    return list(dict.fromkeys(found))


def is_long(names: Sequence[str], options: ReadOptions) -> bool:
    """Whether the names are of a time, a sensor and a value, and none is of a voltage."""
    if not (2 < len(names) < 60 and _named(names, _VALUE) and _named(names, _SENSOR)):
        return False
    given = {fold(name) for name in columns_given(options, "voltage")}
    quantities = {column_label(name).quantity for name in names}
    if quantities & {"voltage", "current"} or any(x.isdecimal() for x in given):
        return False
    timed = "time" in quantities or _named(names, _TIME) or columns_given(options, "time")
    return bool(timed) and given.isdisjoint(map(fold, names))


def _clock(table: Table, options: ReadOptions) -> tuple[int, Floats, Timebase]:
    given = [fold(name) for name in columns_given(options, "time")]
    places = [k for k, name in enumerate(table.names) if fold(name) in given or str(k + 1) in given]
    for index in places or [*_named(table.names, _TIME), *table.having(*ROLES["time"])]:
        name, label = table.names[index], table.labels[index]
        unit = label.unit if QUANTITY.get(label.unit or "") == "time" else None
        found = times(
            table[index], table.decimal, unit, label.role != "time", options.get("date_order")
        )
        if not np.isfinite(found.values).any():
            continue
        if found.form in ("h:m:s", "m:s") and (np.abs(np.diff(found.values)) > 12 * 3600).any():
            raise InputError(f"{name!r} has times of day that pass midnight; export it with dates")
        # Home Assistant stores changes alone, and says so when a sensor drops out.
        on_change = _bare(name).startswith("lastchanged") or None
        name = name if places or label.quantity == "time" else "Time"
        if found.form == "numbers":
            unit = options.get("time_unit") or found.unit or "s"
            return index, found.values, Timebase(False, name, unit, on_change)
        if found.unit is None:
            raise InputError(f"{name!r} may hold minutes or hours; export it with dates")
        dated = found.form == "dates"
        name = name if dated or places else "Time / s"
        return index, found.values * SIZE[found.unit], Timebase(dated, name, "s", on_change)
    raise InputError(
        f"has a row for each reading, but no usable time among {listed(table.names)}; "
        "name it with --time-column"
    )


def _text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String).str.strip_chars().fill_null("")


def _tag(title: str, column: pl.Series, frame: pl.DataFrame) -> pl.Series | None:
    """A column's part in the sensors' names: where its values take turns under one name so far.

    A tag such as ``cell`` does that. A remark such as a reading's quality changes now and then.
    """
    numbered = column.str.contains(r"^[-\d.,: TZ+]*$").all()
    if numbered and not re.fullmatch(_NUMBERED_TAG, _bare(title)):
        return None
    tag = pl.col("tag")
    turns = (tag != tag.shift()).mean().over("name") > 0.3
    few = 3 * tag.n_unique().over("name") <= pl.len().over("name")
    words = tag.str.replace_all("[=,]", " ") if not numbered else pl.lit(f"{title} ") + tag
    chosen = pl.when(turns & few & (tag != "")).then(words).otherwise(pl.lit(""))
    return frame.with_columns(tag=column).select(chosen).to_series()


def _names(table: Table, frame: pl.DataFrame, taken: list[int]) -> pl.Series:
    """Each row's sensor, with its tags and its unit. ``frame`` is in time order."""

    @cache
    def column(index: int) -> pl.Series:
        return _text(table[index]).gather(frame["row"])

    sensors = _named(table.names, _SENSOR)
    # Home Assistant gives InfluxDB the unit as the name of the measurement.
    units = _named(table.names, _UNIT) or [
        k
        for k in _named(table.names, _SENSOR[-1:])
        if len(sensors) > 1 and {"V", "mV"} & set(column(k).unique().head(100))
    ]
    sensors = [k for k in sensors if k not in units] or sensors
    first = next((k for k in sensors if column(k).n_unique() > 1), sensors[0])
    frame = frame.with_columns(name=column(first))
    others = [k for k in range(len(table.names)) if k not in (*taken, *units, first)]
    varying = [k for k in others if 1 < column(k).n_unique() <= MOST_COLUMNS]
    for k in sorted(varying, key=lambda k: (k not in sensors, -column(k).n_unique())):
        if (tag := _tag(table.names[k], column(k), frame)) is not None:
            tag = tag.str.replace(f"^{_PLAIN_FIELD}$", "")
            frame = frame.with_columns(name=(tag + " " + frame["name"]).str.strip_chars())
    unit = column(units[0]) if units else pl.lit("")
    return frame.with_columns(unit=unit).select(pl.struct("name", "unit")).to_series()


def _signals(frame: pl.DataFrame) -> Iterator[tuple[str, Samples]]:
    for (name,), part in frame.partition_by("name", as_dict=True).items():
        time, values = part["time"].to_numpy(), part["value"].to_numpy()
        if not name or np.isnan(values).all():
            continue
        units = [unit for unit in part["unit"].unique(maintain_order=True) if unit]
        if len(units) > 1:  # The unit was changed on the way.
            known = {unit: unit_named(unit) or "" for unit in units}
            kinds = {QUANTITY.get(unit) for unit in known.values()}
            if len(kinds) > 1 or kinds & {None, "temperature"}:
                values = np.where(part["unit"] == units[0], values, np.nan)
            else:
                scale = {unit: SIZE[known[unit]] / SIZE[known[units[0]]] for unit in units}
                values = values * part["unit"].replace_strict(scale, default=1.0).to_numpy()
        name = with_unit(re.sub(r"\s+\[(.*?)\]", r" (\1)", str(name)), units[0] if units else None)
        clashes = (np.diff(time) == 0) & (np.abs(np.diff(values)) > 0)
        if clashes.sum() > 0.2 * time.size and column_label(name).quantity in (
            "voltage",
            "current",
        ):
            raise InputError(
                f"{name!r} has several values at one time; export it with seconds in its times, "
                "and with the column that tells its sensors apart"
            )
        yield name, Samples(time, values)


def wide_table(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """A column for each sensor of a long table."""
    table.prefetch(range(len(table.names)))
    clock, time, timebase = _clock(table, options)
    for place in _named(table.names, _VALUE):
        if np.isfinite(values := numbers(table[place], table.decimal)[0]).any():
            break
    else:
        raise InputError(f"has a row for each reading, but no numbers in {table.names[place]!r}")
    if untimed := np.count_nonzero(np.isnan(time) & np.isfinite(values)):
        lines = notes.warnings if untimed > 0.05 * time.size else notes.dropped
        lines.append(f"{counted(int(untimed), 'reading')} without a time")
    frame = pl.DataFrame({"time": time, "value": values}).with_row_index("row")
    frame = frame.filter(pl.col("time").is_finite()).sort("time", maintain_order=True)
    frame = frame.hstack(_names(table, frame, [clock, place]).struct.unnest())
    check_limit(frame["name"].n_unique(), MOST_COLUMNS, "sensors")
    if not (signals := dict(_signals(frame))):
        raise InputError("has no reading with a time, a sensor's name and a number together")
    notes.inferences.append(f"a row for each reading, of {counted(len(signals), 'sensor')}")
    wide = messages_table([loaded("", signals)], timebase, options, notes)
    wide.cut_short = table.cut_short
    return wide
