"""A pack that follows a logged current, and the state in which it has a logged voltage."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...fmu._battery import AGEING, SOC_MARGIN, Pack, has_temperature
from ...fmu._common import Floats
from .._host import Limit, check_size
from ._pack_rig import FAULT_TIMES, PackRig, pack_rig
from ._protocol import as_run
from ._rig import Load
from ._run import Run

_LOAD = Load("current_A")
# The built-in chemistries rise exponentially beyond empty, where tables go on as straight lines.
_BUILT_IN_MARGIN = 0.02
_UNLIMITED = {"minSoc": np.array(-1e9), "maxSoc": np.array(1e9)}


class Drive(NamedTuple):
    """For each row: its time, and the current and temperature that hold on the way to it."""

    time_s: Floats
    current_A: Floats
    temperature_K: Floats | None = None


def soc_margin(pack: Pack) -> float:
    """How far past empty or full a replay may drive the pack's cells."""
    return _BUILT_IN_MARGIN if pack.cell is None and isinstance(pack.chemistry, str) else SOC_MARGIN


def follow(pack: Pack, initial_soc: Floats, drive: Drive, age_s: float, tolerance: float) -> Run:
    """One sample for each row, or up to where a cell is past empty (``min_soc``) or full.

    The pack's faults count from ``age_s`` before the first row.
    """
    start = drive.time_s[0]
    with pack_rig(pack, [_LOAD], tolerance) as rig:
        check_size(drive.time_s.size, rig.width)
        faults = {name: rig.values[name] - age_s for name in FAULT_TIMES if pack.faults}
        rig.restart({"initialSoc": initial_soc} | _UNLIMITED | faults)
        margin, cells = soc_margin(pack), rig.columns["soc"]
        limits = [Limit(c, 1, -margin) for c in cells] + [Limit(c, -1, 1 + margin) for c in cells]
        inputs = {"current": drive.current_A}
        if drive.temperature_K is not None and takes_temperature(pack):
            inputs["ambientTemperature"] = drive.temperature_K
        time, table, limit = rig.drive(drive.time_s - start, inputs, limits)
    ended = "duration_s" if limit is None else ("min_soc", "max_soc")[limit // len(cells)]
    return as_run(rig, drive.time_s.copy() if limit is None else start + time, table, [0], [ended])


def takes_temperature(pack: Pack) -> bool:
    """Whether the cells' temperature is an input, and not a result of their own heat."""
    return has_temperature(pack) and pack.heat_capacity_J_per_K is None


@contextmanager
def cell_probe(pack: Pack, where: tuple[int, ...], kelvin: float | None) -> Iterator[Any]:
    """Yields the voltage of one of the pack's cells, as a function of its SOC and its current."""
    chemistry = pack.chemistry
    if isinstance(chemistry, list | tuple):
        chemistry = chemistry[where[0] * pack.parallel + where[1]]
    own = ("capacity_Ah", "resistance_ohm", "contact_resistance_ohm", *AGEING)
    values: dict[str, Any] = {name: np.asarray(getattr(pack, name))[where] for name in own}
    single = Pack(parallel=1, chemistry=chemistry, cell=pack.cell, tables=pack.tables, **values)
    ambient = {"ambientTemperature": np.array(kelvin or pack.ambient_temperature_K)}
    with pack_rig(single, [_LOAD], None) as rig:
        yield lambda soc, current_A: _voltage(rig, ambient, soc, current_A)


def _voltage(rig: PackRig, ambient: dict[str, Floats], soc: float, current_A: float) -> float:
    rig.restart({"initialSoc": np.full((1, 1), soc)} | _UNLIMITED | ambient)
    return float(rig.now(_LOAD, current_A)[0, 1])
