"""A running battery, behind one interface whatever its origin."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ...fmu._common import Floats
from .._host import Instance, Limit, Samples, Signal


class Load(NamedTuple):
    """Which of current, voltage and power is held, and the voltages at which it gives way."""

    mode: str
    min_V: float | None = None
    max_V: float | None = None
    min_group_V: float | None = None
    max_group_V: float | None = None


class Rig(ABC):
    """Applies loads, and gives rows of outputs. A row starts with the current and the voltage."""

    def __init__(self, instance: Instance, signals: Mapping[str, Signal]) -> None:
        self.instance, self._signals = instance, signals
        self.capacity_Ah: Floats = np.empty(0)
        self._outputs = instance.model.references([n for s in signals.values() for n in s.names])
        self.columns: dict[str, range] = {}
        self.width = 0
        for role, signal in signals.items():
            self.columns[role] = range(self.width, self.width + prod(signal.shape))
            self.width += prod(signal.shape)

    @property
    def time(self) -> float:
        """The time of the last sample."""
        return self.instance.time

    def part(self, table: Floats, role: str) -> Floats:
        """The columns of one role, in its own shape; no columns if the FMU lacks it."""
        if role not in self.columns:
            return table[:, :0]
        columns = self.columns[role]
        shape = (len(table), *self._signals[role].shape)
        return table[:, columns.start : columns.stop].reshape(shape)

    def optional(self, table: Floats, role: str) -> Floats | None:
        """The columns of one role, or None if the FMU lacks it."""
        return self.part(table, role) if role in self.columns else None

    @abstractmethod
    def run(self, load: Load, times: Floats, values: Floats, limits: Sequence[Limit]) -> Samples:
        """Sample at ``times``, holding each of ``values`` on the way to its sample.

        A sample at the present time is left out if the FMU cannot show the new load at once.
        """

    def now(self, load: Load, value: float) -> Floats:
        """One row: the battery at the present time, under this load."""
        return self.run(load, np.array([self.time]), np.array([value]), ()).table

    def close_contactor(self) -> None:  # noqa: B027
        """Take the load off and clear a trip, if the battery has a BMS that we know."""

    def save(self) -> Any:
        """The whole state, for :meth:`restore`."""
        return self.instance.save(), self.instance.time

    def restore(self, state: Any) -> None:
        """Return to a saved state."""
        self.instance.restore(*state)
