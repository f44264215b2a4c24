"""The reader's entry points."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Unpack

import numpy as np
import polars as pl

from ...fmu._common import Floats, InputError, blaming
from ._cleaning import joined, signals_from
from ._columns import Columns, choose_voltage, timeless_recording
from ._common import NotALog, Notes, ReadOptions, check_options, numbers
from ._formats import open_table
from ._recording import recording_from
from ._results import Recording


def _name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    name = getattr(source, "name", None) if hasattr(source, "read") else None
    return name if isinstance(name, str) else "data"


@contextmanager
def blaming_source(name: str) -> Iterator[None]:
    """Put the file's name before every complaint, the parsers' own included."""
    try:
        with np.errstate(all="ignore"), blaming(name):
            yield
    except MemoryError:
        raise InputError(f"{name}: is too large for the memory that is free") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"{name}: is damaged, or is no table ({cause})") from error


def read(source: Any, *, name: str | None = None, **options: Unpack[ReadOptions]) -> Recording:
    """Read a cycler's export or a BMS log, and find its steps, discharges, charges and alerts.

    The format, columns, units and sign are worked out from the contents. The options are for
    the rare file that is ambiguous.

    Parameters
    ----------
    source : path, bytes, file, data frame, mapping or arrays
        A file or its contents; a pandas or polars frame; a mapping of names to columns; or
        three arrays, or an array of three columns: time in s, voltage in V, current in A.
        A list of files is one test, which is joined in time order.
    name : str, optional
        What results and errors call the source. By default its path.
    time_column, charge_column, state_column, temperature_column : str, optional
        A column's name, or its number from 1.
    voltage_column, current_column : str or list of str, optional
        Several voltages are the groups of a module. Several currents are branches to add up.
    time_unit : {"ms", "s", "min", "h", "d"}, optional
    voltage_unit : {"V", "mV", "uV"}, optional
    current_unit : {"A", "mA", "uA"}, optional
    charge_unit : {"Ah", "mAh", "uAh"}, optional
    discharge_sign : {"negative", "positive"}, optional
        How the source logs a discharge current. In the result it is always negative.
    sheet : str, optional
        A workbook's sheet, by name or number from 1, or a part of a MATLAB or HDF5 file.
    encoding : str, optional
        Of a text file.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the numbers do not show it.
    date_order : {"day-first", "month-first"}, optional
        Of dates such as 03/04/2026, where the file does not show it.
    dbc : path or list of paths, optional
        The CAN database that decodes a trace or an MDF file of raw frames. Other files ignore it.
    min_duration_s : float, default 300
        Anything shorter is a pulse.
    current_tolerance : float, default 0.03
        How far a constant current may stray from its median, as a fraction.
    current_as_logged : bool, default False
        Keep the current as it is, where the voltage shows a delay, an offset or dropouts.

    Returns
    -------
    Recording
        The log, its discharges and charges, of which there may be none, and every inference made.

    Raises
    ------
    InputError
        If the source is missing, damaged, too large, ambiguous or not a cycler's data.
    """
    options, notes = check_options(options), Notes()
    if isinstance(source, list | tuple) and source and all(map(_is_file, source)):
        if len(source) > 1:
            return _read_joined(source, name, options)
        source = source[0]
    with blaming_source(name := name or _name_of(source)):
        columns = _columns(source, options, notes)
        volts, cut_short = choose_voltage(columns), columns.table.cut_short
        if not columns.has("time"):
            if cut_short:
                raise InputError("is cut short: its last line is unfinished")
            return timeless_recording(name, columns, volts, notes)
        signals = signals_from(columns, volts)
        del columns, volts  # frees the file's bytes before the steps are worked out
        return recording_from(name, signals, cut_short, options, notes)


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read")


def _columns(source: Any, options: ReadOptions, notes: Notes) -> Columns:
    return Columns(open_table(source, options, notes), options, notes)


def why_no_log(path: str, options: ReadOptions) -> str | None:
    """Why a file is no log over time. None for a log, even one that `read` will refuse."""
    try:
        with blaming_source(path):
            return None if _columns(path, options, Notes()).has("time") else "has no time column"
    except NotALog as error:
        return str(error).removeprefix(f"{path}: ")
    except InputError:
        # Most JSON files are settings or results, so only one that opens well is taken for a log.
        return "is no log" if path.lower().endswith(".json") else None


def _read_joined(sources: Sequence[Any], name: str | None, options: ReadOptions) -> Recording:
    files, notes = [], Notes()
    for source in sources:
        with blaming_source(part := _name_of(source)):
            columns = _columns(source, options, own := Notes())
            files.append((part, signals_from(columns, choose_voltage(columns))))
        own.warnings += ["is cut short: its last line is unfinished"] * columns.table.cut_short
        # What is the same for all the files is said once.
        said = {line.partition(", about")[0] for line in notes.inferences}
        notes.inferences += [x for x in own.inferences if x.partition(", about")[0] not in said]
        notes.dropped += [f"in {part}: {line}" for line in own.dropped]
        notes.warnings += [f"in {part}: {line}" for line in own.warnings]
    with blaming_source(name := name or f"{files[0][0]} and {len(files) - 1} more"):
        return recording_from(name, joined(files, notes), False, options, notes)


def read_table(
    source: Any, *, name: str | None = None, **options: Unpack[ReadOptions]
) -> dict[str, Floats]:
    """Read the numeric columns of a plain table, such as an OCV curve.

    Columns come in the file's order under their names, or as "column 1" and so on. Values are
    not converted, and a missing one is NaN. An unnamed first column of row numbers is left out.
    Of the options of `read`, it takes those that say how a file is stored.

    Raises
    ------
    InputError
        If the source is missing, damaged or holds no numbers.
    """
    name, options = name or _name_of(source), check_options(options)
    with blaming_source(name):
        if unusable := options.keys() - {"sheet", "encoding", "decimal", "dbc"}:
            raise InputError(f"is read as a plain table, which has no use for {min(unusable)}")
        table = open_table(source, options, Notes())
        if table.cut_short:
            raise InputError("is cut short: its last line is unfinished")
        table.prefetch(range(len(table.names)))
        found: dict[str, Floats] = {}
        for k, title in enumerate(table.names):
            values, _ = numbers(table[k], table.decimal, table.labels[k].unit)
            if np.isfinite(values).any():
                found[f"{title} {k + 1}" if title in found else title] = values
        if not found:
            raise InputError("holds no numbers")
        filled = np.isfinite(list(found.values())).any(axis=0)
        found = {title: values[filled] for title, values in found.items()}
        first, *others = found
        unnamed = re.fullmatch(r"column 1|Unnamed: 0", first) and "column 2" not in others
        if unnamed and others and np.all(np.diff(found[first]) == 1):
            del found[first]
        return found
