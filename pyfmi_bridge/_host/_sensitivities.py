"""The derivatives of a run, from an FMU that was built with ``runtime/sensitivities.h``."""

import ctypes
from collections.abc import Mapping, Sequence
from ctypes import c_int, c_uint, c_void_p
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...fmu._battery import scalar_names
from ...fmu._common import Floats, SimulationError
from ._instance import Instance, Model

TIMES = "times"
"""In a direction, the name for the times of the samples, at which the inputs also change."""
_LANES = 8  # as in runtime/linearisation.h
_COUNTS = "samples", "input_count", "directions", "seed_count", "element_count"
_ARRAYS = "times inputs values time_tangents seeded seed_directions seeds elements"
_RESULTS = "output derivatives gradients"


class _Job(ctypes.Structure):
    _fields_ = (
        *((name, c_int) for name in _COUNTS),
        *((name, c_void_p) for name in f"{_ARRAYS} {_RESULTS}".split()),
    )


class Sensitivities(NamedTuple):
    """At each sample: the first output, and a row of derivatives along the directions.

    ``by_tables`` has a row of derivatives by the tables' elements, with the states held.
    """

    output: Floats
    derivatives: Floats
    by_tables: Floats


@lru_cache(maxsize=256)
def _references(model: Model, name: str, shape: tuple[int, ...]) -> Any:
    return np.array(model.references(scalar_names(name, shape)), dtype=c_uint)


def sensitivities(
    instance: Instance,
    times: Floats,
    profile: tuple[Sequence[int], Floats],
    directions: Sequence[Mapping[str, Floats | float]] = (),
    tables: Mapping[str, Floats] | None = None,
) -> Sensitivities:
    """Follow a profile, as `sample` does, with an instance that has just been started.

    Each direction says how fast some parameters move along it. ``tables`` are parameters that
    functions take as arrays; only their names and shapes count.

    Raises
    ------
    SimulationError
        If the run does not reach its end, or a derivative is not finite.
    """
    model, lanes = instance.model, -(-len(directions) // _LANES) * _LANES
    time_tangents, none = np.zeros((times.size, lanes)), np.zeros(0, c_uint)
    seeded, along, seeds = [none], [], [np.zeros(0)]
    for lane, direction in enumerate(directions):
        for name, rate in direction.items():
            if name == TIMES:
                time_tangents[:, lane] = rate
                continue
            seeds.append(array := np.asarray(rate, dtype=float))
            seeded.append(_references(model, name, array.shape))
            along += [lane] * array.size
    elements = [_references(model, name, table.shape) for name, table in (tables or {}).items()]
    given = (
        np.ascontiguousarray(times, dtype=float),
        np.array(profile[0], dtype=c_uint),
        np.ascontiguousarray(profile[1], dtype=float).reshape(times.size, len(profile[0])),
        time_tangents,
        np.concatenate(seeded),
        np.array(along, dtype=c_int),
        np.concatenate(seeds, axis=None),
        np.concatenate([none, *elements]),
    )
    counts = times.size, len(profile[0]), lanes, len(along), given[-1].size
    found = Sensitivities(*(np.empty((times.size, *n)) for n in ((), (lanes,), counts[-1:])))
    job = _Job(*counts, *(array.ctypes.data for array in (*given, *found)))
    run = instance.fmu.dll.paracell_sensitivities
    reached = run(c_void_p(instance.fmu.component), ctypes.byref(job))
    if reached < times.size:
        raise SimulationError(f"the FMU failed on the way to {times[reached]:g} s")
    if not np.isfinite(found.derivatives.sum() + found.by_tables.sum()):
        raise SimulationError("a derivative of the run is not finite")
    return found._replace(derivatives=found.derivatives[:, : len(directions)])
