"""Puts together the frames that a logger wrote in several rows, each with some of the channels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ....fmu._common import Floats
from .._common import Indices, Mask, Table, numbers

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 2000, 12
_TOGETHER = 0.25
"""The parts of a frame follow each other within this share of the time between two frames.
Channels that are spread further are sampled in turn, and keep their own times."""


def _present(table: Table, index: int, rows: int | None = None) -> Mask:
    """Where a column has a reading. A voltage of zero is none."""
    column = table[index] if rows is None else table[index].head(rows)
    values, _ = numbers(column, table.decimal)
    present: Mask = np.isfinite(values)
    return present if table.labels[index].quantity == "current" else present & (values != 0)


def partial_channels(table: Table, channels: Sequence[int]) -> list[int]:
    """A few of the channels, of which some rows have only these and others only those."""
    some = [*channels[:: len(channels) // _SAMPLE_COLUMNS + 1], *channels[-1:]]
    present = {k: _present(table, k, _SAMPLE_ROWS) for k in some}
    partial = [k for k, rows in present.items() if rows.any() and not rows.all()]
    if not partial:
        return []
    rows = np.array([present[k] for k in partial])
    return partial if np.any(rows @ ~rows.T & ~rows @ rows.T) else []


def frame_starts(table: Table, partial: list[int], time: Floats) -> Indices | None:
    """The first row of each frame, or None if the rows do not come in bursts."""
    present = np.array([_present(table, k) for k in partial])
    periods = np.diff(time[present[0]])
    if not (periods := periods[periods > 0]).size:
        return None
    within = _TOGETHER * float(np.median(periods))
    twice = 2 * np.sum(present[:, 1:] & present[:, :-1], axis=0) >= len(partial)
    starts = np.flatnonzero(np.append(True, twice | ~(np.abs(np.diff(time)) <= within)))
    stops = np.append(starts[1:], time.size) - 1
    brief = np.mean(np.abs(time[stops] - time[starts]) <= 2 * within) > 0.9
    return starts if brief and 0.8 * periods.size < starts.size < time.size else None


def merged(table: Table, starts: Indices, clock: int) -> Table:
    """The table with a row for each frame, of the first value in it that is not empty or zero."""
    sizes = np.diff(starts, append=len(table[clock]))
    split = sizes > 1
    rows, firsts = np.flatnonzero(np.repeat(split, sizes)), np.cumsum(sizes[split]) - sizes[split]

    def merge(column: pl.Series) -> pl.Series:
        parts = column.gather(rows)
        worth = parts.is_not_null().to_numpy().astype(np.int64)
        if not parts.dtype.is_temporal():
            values, _ = numbers(parts, table.decimal)
            worth += np.isfinite(values)
            worth += np.abs(values) > 0
        # The best kind of value wins, and of those the earliest.
        best = np.maximum.reduceat(worth * rows.size - np.arange(rows.size), firsts)
        chosen = starts.copy()
        chosen[split] = rows[-best % rows.size]
        return column.gather(chosen)

    def load(indices: Sequence[int]) -> list[pl.Series]:
        table.prefetch(indices)
        return [table[k].gather(starts) if k == clock else merge(table[k]) for k in indices]

    seams = {int(np.searchsorted(starts, row)): name for row, name in table.seams.items()}
    return replace(table, load=load, seams=seams, _loaded={})
