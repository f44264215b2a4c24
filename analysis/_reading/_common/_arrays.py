"""Small array helpers. Checks look at a thinned copy, so that their cost stays bounded."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....fmu._common import Floats
from ..._signal import median_of_known

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Item = TypeVar("Item")
Result = TypeVar("Result")
BLOCK_ROWS = 1 << 15
"""Long arrays are worked through in blocks that stay in the processor's cache."""
_FEW_COLUMNS = 9


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """``work`` for each item, on as many cores as polars uses."""
    if (threads := min(len(items), pl.thread_pool_size())) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def thin(values: Floats, most: int = 2000) -> Floats:
    """At most ``most`` evenly spaced samples. Arrays of one length are thinned alike."""
    return values[:: len(values) // most + 1]


def finite(values: Floats) -> Floats:
    """Some of the finite values, and none only if there are none."""
    sample = thin(values)
    sample = sample[np.isfinite(sample)]
    return sample if sample.size > 10 else thin(values[np.isfinite(values)])


def middle(values: Floats) -> float:
    """The median of a thinned copy."""
    ordered = np.sort(thin(values, 200))
    return float(ordered[ordered.size // 2])


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """The start and the stop of each run of True."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def join(starts: Indices, stops: Indices, bridged: Mask) -> tuple[Indices, Indices]:
    """Merge each run with the next where ``bridged``."""
    if not bridged.any():
        return starts, stops
    return starts[np.append(True, ~bridged)], stops[np.append(~bridged, True)]


def filled(time: Floats, values: Floats) -> Floats:
    """The values, with each NaN interpolated from its neighbours. With none known, zeros."""
    if np.isfinite(values.sum()):
        return values
    known = np.isfinite(values)
    if not known.any():
        return np.zeros(values.size)
    return np.where(known, values, np.interp(time, time[known], values[known]))


def covering(size: int, starts: Indices, stops: Indices) -> Mask:
    """True in each of these runs, which do not overlap."""
    edges = np.column_stack((starts, stops)).ravel()
    return np.repeat(np.arange(edges.size + 1) % 2 == 1, np.diff(edges, prepend=0, append=size))


def changes_over(values: Floats, limit: float) -> Indices:
    """The rows from which the next differs by more than ``limit``."""
    found = [np.zeros(0, dtype=np.intp)]
    for start in range(0, values.size - 1, BLOCK_ROWS):
        block = values[start : start + BLOCK_ROWS + 1]
        found.append(start + np.flatnonzero(np.abs(block[1:] - block[:-1]) > limit))
    return np.concatenate(found)


def row_medians(columns: list[Floats]) -> Floats:
    """Across columns, passing over NaN. NumPy's own warns of empty rows, and is slow."""
    if len(columns) > _FEW_COLUMNS or columns[0].size < BLOCK_ROWS // 8:
        return _sorted_medians(columns)
    medians = np.empty(columns[0].size)
    for start in range(0, medians.size, BLOCK_ROWS // 4):
        block = slice(start, start + BLOCK_ROWS // 4)
        medians[block] = _bubbled_medians([column[block] for column in columns])
    if (holes := np.flatnonzero(np.isnan(medians))).size:
        medians[holes] = _sorted_medians([column[holes] for column in columns])
    return medians


def _bubbled_medians(columns: list[Floats]) -> Floats:
    """Half a bubble sort of all rows at once. A row with a NaN gives NaN."""
    count = len(columns)
    for end in range(count - 1, (count - 1) // 2 - 1, -1):
        for k in range(end):
            pair = columns[k], columns[k + 1]
            columns[k], columns[k + 1] = np.minimum(*pair), np.maximum(*pair)
    return (columns[(count - 1) // 2] + columns[count // 2]) / 2


def _sorted_medians(columns: list[Floats]) -> Floats:
    return median_of_known(np.array(columns).T.copy())


def resolution(values: Floats) -> float:
    """The smallest distance between two readings, or 0 if all are the same."""
    steps = np.diff(np.unique(thin(values, 20_000).round(9)))
    return float(np.nanmin(steps)) if np.isfinite(steps).any() else 0.0


def held(values: Floats) -> Floats:
    """Each NaN takes the value of the nearest row that has one, which keeps a step a step."""
    if np.isfinite(values.sum()):
        return values
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return np.zeros(values.size)
    return values[known[np.searchsorted((known[1:] + known[:-1]) / 2, np.arange(values.size))]]
