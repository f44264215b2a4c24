"""Tables that already have typed columns: data frames, arrays, Parquet and Neware binaries."""

import io
import logging
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ....fmu._common import InputError
from .._common import MOST_ROWS, Table, check_limit
from ._header import numbered

_ARRAY_COLUMNS = ("Test Time / s", "Voltage / V", "Current / A")


def series_of(values: Any) -> pl.Series:
    """A column of numbers, times or text, from any kind of array."""
    if isinstance(values, pl.Series):
        return values
    if getattr(getattr(values, "dtype", None), "tz", None):
        values = values.array.tz_convert(None)
    array = np.asarray(values)
    if np.ma.is_masked(values):
        array = np.ma.filled(values.astype(float), np.nan)
    if array.dtype.kind in "mM":
        return pl.Series(array.astype(f"{array.dtype.kind}8[us]"))
    if array.dtype.kind in "fiu":
        return pl.Series(array.astype(float, copy=False))
    return pl.Series([None if cell is None else str(cell) for cell in array], dtype=pl.String)


def _columns(source: Any) -> list[tuple[Any, Any]]:
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    if isinstance(source, pl.DataFrame):
        return [(column.name, column) for column in source]
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "iloc") and hasattr(source, "columns"):  # pandas, which we do not import
        columns, index = list(source.items()), source.index
        if index.name is not None or index.dtype.kind in "mM":
            columns.append((index.name or "Time", index.to_series()))
        return columns
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.shape[1] == 3:
        source = tuple(source.T)
    if isinstance(source, tuple | list | np.ndarray) and np.ndim(
        source[0] if len(source) == 3 else 0
    ):
        return list(zip(_ARRAY_COLUMNS, source, strict=True))
    raise InputError(
        "is not a table; give a path, bytes, a data frame, a dict of columns, "
        "or three arrays: time in s, voltage in V and current in A"
    )


def frame_table(source: Any) -> Table:
    """A table from a data frame, a mapping of columns, or arrays."""
    columns = _columns(source)
    shapes = {
        np.shape(values) if not hasattr(values, "shape") else values.shape for _, values in columns
    }
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise InputError(
            f"its columns must be one-dimensional and of one length, not {sorted(shapes)}"
        )
    if not columns or shapes == {(0,)}:
        raise InputError("is empty")
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns
    ]
    return Table(numbered(names), lambda indices: [series_of(columns[k][1]) for k in indices])


def parquet_table(data: bytes) -> Table:
    """A table from a Parquet file, of which only the needed columns are unpacked."""
    if not data.endswith(b"PAR1") or len(data) < 12:
        raise InputError("is a Parquet file that was cut short")
    frame = pl.scan_parquet(io.BytesIO(data))
    names = frame.collect_schema().names()
    rows = frame.select(pl.len()).collect().item()
    check_limit(rows, MOST_ROWS, "rows")
    if not rows:
        raise InputError("has column names but no rows of data")

    def load(indices: Sequence[int]) -> list[pl.Series]:
        return frame.select(pl.nth(list(indices))).collect().get_columns()

    return Table(numbered(names), load)


def neware_table(data: bytes, suffix: str) -> Table:
    """A table from an .nda or .ndax file."""
    try:
        import NewareNDA
    except ImportError:
        raise InputError(
            "is a Neware binary file; to read it, install the neware extra: pip install NewareNDA"
        ) from None
    logger = logging.getLogger("newarenda")
    level = logger.level
    # The library wants a path, and tells the two formats apart by their suffix.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        path.write_bytes(data)
        try:
            frame = NewareNDA.read(str(path), software_cycle_number=False, log_level="CRITICAL")
        except Exception as error:  # it has no error type of its own
            raise InputError(
                f"is a Neware file that is damaged, or of a version that NewareNDA cannot read "
                f"({type(error).__name__}: {error}); export it as CSV"
            ) from None
        finally:
            logger.setLevel(level)
    return frame_table(frame.rename(columns={"Time": "Step Time (s)", "Voltage": "Voltage (V)"}))
