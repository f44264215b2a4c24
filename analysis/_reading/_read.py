"""Reads comma-separated files in seconds, volts and amperes."""

import io
import re
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import polars as pl

from ...fmu._chemistry import Floats
from ...fmu._errors import InputError
from ._options import ReadOptions
from ._records import Discharge, Recording


def read_table(source: Any, *, name: str | None = None) -> dict[str, Floats]:
    """Read the numeric columns of a plain table."""
    try:
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
        data = data[max(data.find(b"Step,Status"), 0) :]
        frame = pl.read_csv(io.BytesIO(data), infer_schema=False, encoding="utf8-lossy")
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{name or source}: {error}") from error
    return {c.name: c.cast(pl.Float64, strict=False).to_numpy() for c in frame if c.name}


def read(source: Any, *, name: str | None = None, **options: Unpack[ReadOptions]) -> Recording:
    """Read a cycler file and find its constant-current discharges."""
    name = name or str(source)
    table = read_table(source, name=name)
    found = []
    for pattern in (r"(test.|prog |)time", r"voltage|u\[", r"current|i\["):
        keys = [key for key in table if re.match(pattern, key, re.I)]
        if not keys:
            raise InputError(f"{name}: no column like {pattern}")
        found.append(table[keys[0]])
    t, v, i = found
    edges = np.flatnonzero(np.diff(np.r_[0, i < 0, 0])).reshape(-1, 2)
    discharges: list[Discharge] = []
    for a, b in edges[edges[:, 1] - edges[:, 0] >= 20]:
        k = np.arange(a, b)[np.abs(i[a:b] / np.median(i[a:b]) - 1) < 0.03]
        k = k[np.diff(t[k], prepend=-np.inf) > 0]
        q = np.r_[0, np.cumsum(np.diff(t[k]) * (i[k][1:] + i[k][:-1]))] / -7200
        rest = float(v[a - 1]) if a and i[a - 1] == 0 else None
        number = len(discharges) + 1
        discharges.append(
            Discharge(name, t[k] - t[k[0]], v[k], i[k], q, number=number, rest_voltage_V=rest)
        )
    return Recording(name, tuple(discharges), f"{t.size} rows")
