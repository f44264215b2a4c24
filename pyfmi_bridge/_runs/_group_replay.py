"""Replays of a load on one or two single-particle cells, as fits run them by the hundred."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from time import monotonic
from typing import Any

import numpy as np

from ...fmu._battery import scalar_names
from ...fmu._common import Floats
from ...fmu._compiler import Sources
from ...modelica import LIBRARY
from .._host import Instance, Model, Sensitivities, model_for, sample, sensitivities

TOLERANCE = 1e-5
"""Good to a few microvolts, by benchmarks/replay.py."""
STATES = (
    "cellCurrent",
    "dcir",
    "ocv",
    "presentCapacity",
    "soc",
    "x",
    "xSurface",
    "xSpread",
    "ySurface",
    "laggedRate",
    "hysteresis",
)


@dataclass(frozen=True)
class FittedBench:
    """``ParaCell.Benches.FittedGroup`` with this many cells."""

    cells: int

    def sources(self) -> Sources:
        name = "ParaCellFittedGroup"
        text = (
            f"model {name} extends ParaCell.Benches.FittedGroup(nCells={self.cells}); end {name};"
        )
        return Sources(name, text, f"{name}.mo", (LIBRARY,), sensitivities=True)


@lru_cache(maxsize=4)
def _model(cells: int, period: int) -> Model:
    """Looking for an edit to the library costs as much as a replay, so it is done once a period."""
    return model_for(FittedBench(cells))


@lru_cache(maxsize=32)
def _references(model: Model, arrays: tuple[str, ...], shape: tuple[int, ...]) -> Any:
    return model.references([name for array in arrays for name in scalar_names(array, shape)])


@lru_cache(maxsize=4)
def _all_outputs(model: Model, cells: int) -> Any:
    return model.references(["voltage", *(n for a in STATES for n in scalar_names(a, (cells,)))])


@contextmanager
def _started(values: Mapping[str, Floats]) -> Iterator[Instance]:
    with _model(values["capacity"].size, int(monotonic())).lend() as instance:
        instance.start(values, TOLERANCE)
        yield instance


def _profile(instance: Instance, load: Floats) -> tuple[list[int], Floats]:
    return list(_references(instance.model, ("current", "temperature"), ())), load


def group_voltage(values: Mapping[str, Floats], time_s: Floats, load: Floats) -> Floats:
    """The voltage at each time, for these values of the bench's parameters.

    Each row of ``load`` is the current and the temperature that hold on the way to its time.
    """
    with _started(values) as instance:
        voltage = _references(instance.model, ("voltage",), ())
        return sample(instance, time_s, voltage, profile=_profile(instance, load)).table[:, 0]


def group_states(values: Mapping[str, Floats], time_s: Floats, load: Floats) -> dict[str, Floats]:
    """Like `group_voltage`, with the bench's other outputs, each of the shape (times, cells)."""
    with _started(values) as instance:
        outputs = _all_outputs(instance.model, values["capacity"].size)
        table = sample(instance, time_s, outputs, profile=_profile(instance, load)).table
    return {"voltage": table[:, 0]} | dict(
        zip(STATES, np.split(table[:, 1:], len(STATES), axis=1), strict=True)
    )


def group_sensitivities(
    values: Mapping[str, Floats],
    time_s: Floats,
    load: Floats,
    directions: Sequence[Mapping[str, Floats | float]] = (),
    tables: Sequence[str] = (),
) -> Sensitivities:
    """Like `group_voltage`, with its derivatives along directions and by the rows of tables."""
    with _started(values) as instance:
        given = {name: values[name] for name in tables}
        return sensitivities(instance, time_s, _profile(instance, load), directions, given)


def group_amounts(values: Mapping[str, Floats]) -> Floats:
    """The bench's ``amount``: rows of lithium, negative and positive electrode, a column a cell."""
    shape = 3, values["capacity"].size
    with _started(values) as instance:
        return instance.get(_references(instance.model, ("amount",), shape)).reshape(shape)
