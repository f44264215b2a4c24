"""A column of numbers, and a quantity that is measured in parts."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from .._common import finite
from ._markers import extremes


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers in ``unit``, which is None where the file does not say."""

    name: str
    values: Floats
    unit: str | None
    numbers: tuple[int, ...] = ()

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return extremes(self.values)

    @cached_property
    def sample(self) -> Floats:
        """Some of the finite values, sorted."""
        return np.sort(finite(self.values))

    @cached_property
    def high(self) -> float:
        """The size that a tenth of the values exceed, zeros apart."""
        sizes = np.sort(np.abs(self.sample[self.sample != 0]))
        return float(sizes[int(0.9 * sizes.size)]) if sizes.size else 0.0

    def level(self, share: float = 0.5) -> float:
        """A quantile of the values, zeros apart."""
        sample = self.sample[self.sample != 0]
        return float(sample[int(share * sample.size)]) if sample.size else 0.0

    def with_values(self, values: Floats) -> "Column":
        return replace(self, values=values)

    def scaled(self, factor: float, unit: str) -> "Column":
        """In another unit, without a second pass to find its span."""
        column = replace(
            self, values=self.values if factor == 1 else self.values * factor, unit=unit
        )
        vars(column).update(span=tuple(factor * x for x in self.span), sample=factor * self.sample)
        return column


@dataclass(frozen=True)
class Measured:
    """A quantity at the terminals, and the groups or branches that add up to it."""

    whole: Column
    parts: list[Column] = field(default_factory=list)
    summed: bool = False
    """Whether the whole was not logged, but worked out from the parts."""


def agree(one: Floats, other: Floats | int, share: float) -> bool:
    return bool(np.nansum(np.abs(one - other)) <= share * np.nansum(np.abs(one)))


def sum_name(columns: list[Column]) -> str:
    if len(columns) < 4:
        return " + ".join(c.name for c in columns)
    return f"{columns[0].name} + ... + {columns[-1].name}"


def total(columns: list[Column]) -> Column:
    values = columns[0].values.copy()
    for column in columns[1:]:
        values += column.values
    return Column(sum_name(columns), values, columns[0].unit)
