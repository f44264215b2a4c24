"""A log cut into days of evenly thinned rows, which merge with those of any other log."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats
from .._comparison import Comparison, Rows, compare, stretches
from ._series import DAY_S

SLOT_S = 20.0
"""Rows within one such slot of the clock are averaged."""

_TIME, _COUNT, _CURRENT, _VOLTAGES = 0, 1, 2, slice(3, None)
_PER_S, _PER_A, _PER_V = 1e3, 1e4, 1e4
_UNKNOWN = np.iinfo(np.int32).min
_LARGEST = 2e9


@dataclass(frozen=True, eq=False)
class Day:
    """One day's rows, as the history stores them.

    ``table`` has a row for each slot with readings: its mean time in ms from midnight, how many
    rows it averages, its current in 0.1 mA and the voltage of each of ``channels`` in 0.1 mV.
    """

    number: int
    channels: tuple[str, ...]
    table: NDArray[np.int32]

    def packed(self) -> bytes:
        """Each column's differences, as little-endian 32-bit integers, deflated."""
        steps = np.diff(self.table, axis=0, prepend=np.zeros_like(self.table[:1]))
        return zlib.compress(steps.astype("<i4").T.tobytes(), 1)

    @staticmethod
    def unpacked(number: int, channels: Sequence[str], packed: bytes) -> "Day":
        steps = np.frombuffer(zlib.decompress(packed), "<i4").reshape(3 + len(channels), -1).T
        return Day(number, tuple(channels), np.cumsum(steps, axis=0, dtype=np.int32))

    @property
    def slots(self) -> NDArray[np.int64]:
        return (self.table[:, _TIME] // (SLOT_S * _PER_S)).astype(np.int64)

    @property
    def voltages_V(self) -> Floats:
        stored = self.table[:, _VOLTAGES]
        return np.where(stored == _UNKNOWN, np.nan, stored / _PER_V)

    def compared(self) -> list[Comparison]:
        """What each of its stretches shows, with times from the day's midnight."""
        rows = Rows(
            self.table[:, _TIME] / _PER_S, self.table[:, _CURRENT] / _PER_A, self.voltages_V
        )
        return [found for stretch in stretches(rows) if (found := compare(stretch))]

    def with_channels(self, channels: tuple[str, ...]) -> "Day":
        table = np.full((len(self.table), 3 + len(channels)), _UNKNOWN, np.int32)
        table[:, [0, 1, 2, *(3 + channels.index(name) for name in self.channels)]] = self.table
        return Day(self.number, channels, table)

    def disagreement_V(self, other: "Day") -> float:
        """The median difference between two logs of the same slots. 0 if they share few."""
        own, others = self._alike(other)
        _, here, there = np.intersect1d(own.slots, others.slots, return_indices=True)
        apart = np.abs(own.voltages_V[here] - others.voltages_V[there])
        return float(np.nanmedian(apart)) if len(here) >= 10 and np.isfinite(apart).any() else 0.0

    def merged(self, newer: "Day") -> "Day":
        """A slot that both have is taken from the one with more rows in it, or else the newer."""
        own, new = self._alike(newer)
        table, slots = np.vstack([new.table, own.table]), np.concatenate([new.slots, own.slots])
        order = np.lexsort([-table[:, _COUNT], slots])
        _, first = np.unique(slots[order], return_index=True)
        return replace(own, table=table[order[first]])

    def _alike(self, other: "Day") -> tuple["Day", "Day"]:
        channels = union_of([self.channels, other.channels])
        return self.with_channels(channels), other.with_channels(channels)


def union_of(lists: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Every channel, in the order of the longest list."""
    return tuple(
        dict.fromkeys(name for own in sorted(lists, key=len, reverse=True) for name in own)
    )


def days_of(time_s: Floats, current_A: Floats, group_V: dict[str, Floats]) -> Iterator[Day]:
    """``time_s`` counts from a midnight. Rows in which no group was read are left out."""
    edges = np.flatnonzero(np.diff(time_s // DAY_S, prepend=-np.inf, append=np.inf))
    for first, end in pairwise(edges):
        number, rows = int(time_s[first] // DAY_S), slice(first, end)
        own = np.floor((time_s[rows] - number * DAY_S) * _PER_S)
        values = np.array([own, own, current_A[rows], *(each[rows] for each in group_V.values())])
        values = values[:, np.isfinite(values[_CURRENT]) & np.isfinite(values[3:]).any(axis=0)]
        if not values.size:
            continue
        values[_CURRENT] *= _PER_A
        values[_VOLTAGES] *= _PER_V
        starts = np.flatnonzero(np.diff(values[_TIME] // (SLOT_S * _PER_S), prepend=-1))
        known = np.abs(values) < _LARGEST
        count = np.add.reduceat(known, starts, axis=1, dtype=np.int32)
        mean = np.add.reduceat(np.where(known, values, 0.0), starts, axis=1) / count.clip(1)
        table = np.where(count > 0, mean.round(), _UNKNOWN).astype(np.int32)
        table[_COUNT] = count[_TIME]
        yield Day(number, tuple(group_V), table.T)
