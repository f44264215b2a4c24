"""Runs a battery through a sequence of steps."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...fmu._battery import TRIPS, Cell, Pack, as_pack, is_plain_group
from ...fmu._common import POSITIVE, Floats, InputError, blaming, number
from .._host import Buildable, Limit, Samples, check_size
from ._batteries import Battery, one_c, rig_for
from ._discharge import discharge
from ._group_replay import FittedBench
from ._pack_rig import FAULT_TIMES, pack_bench, pack_rig
from ._rig import Load, Rig
from ._run import Run
from ._step import HOLDS, STOP_CONDITIONS, Step, mode_of
from ._untested import untested_notes

_FIRST_CHUNK = 4096  # samples of a step whose length is unknown: about an hour at 1 s
_MOST_SAMPLES_OF_OPEN_STEP = 10_000_000  # 116 days at 1 s


def simulate(
    battery: Battery,
    steps: Step | Iterable[Step],
    *,
    period_s: float = 1.0,
    tolerance: float | None = None,
) -> Run:
    """Run a pack, or any battery FMU, through a protocol.

    Each step is sampled at its start, every ``period_s`` from there, at each time of its profile,
    and at its end. A sample shows the input that held on the way to it. Where a BMS opens the
    contactor, there is a sample on either side of that instant.

    Parameters
    ----------
    battery
        A ``Cell``, a ``Pack`` or an ``FmuFile``.
    steps
        The protocol.
    period_s
        The time between samples.
    tolerance
        The solver's relative tolerance; for a pack, 1e-10 by default.

    Raises
    ------
    InputError
        For bad arguments, or a step that the battery cannot follow, as when it empties a cell.
    """
    period = number("the period", period_s, POSITIVE)
    steps = checked_steps(steps)
    amperes = one_c(battery) if any(s.c_rate is not None or s.min_c_rate for s in steps) else 1.0
    steps = [
        s if s.c_rate is None else replace(s, c_rate=None, current_A=np.multiply(s.c_rate, amperes))
        for s in steps
    ]
    chunks: list[Samples] = []
    starts, ended_by, setpoints, count = [], [], [], 0
    with rig_for(battery, [*map(_load, steps)], tolerance) as rig:
        check_size(sum(d for d in map(_duration, steps) if d < math.inf) / period, rig.width)
        for position, step in enumerate(steps, start=1):
            with blaming(f"step {position}"):
                starts.append(count)
                rig.close_contactor()
                names, limits = _limits(rig, step, amperes)
                for chunk, held in _run_step(rig, step, period, limits):
                    count += chunk.time.size
                    check_size(count, rig.width)
                    chunks.append(chunk)
                    setpoints.append(held)
                ended_by.append(_cause(rig, chunks[-1], names))
    table = chunks[0].table if len(chunks) == 1 else np.concatenate([c.table for c in chunks])
    run = as_run(rig, np.concatenate([chunk.time for chunk in chunks]), table, starts, ended_by)
    notes = untested_notes(as_pack(battery), run) if isinstance(battery, Cell | Pack) else ()
    return replace(run, _setpoint=np.concatenate(setpoints), _notes=notes)


def checked_steps(steps: Step | Iterable[Step]) -> list[Step]:
    """A protocol as a list."""
    steps = [steps] if isinstance(steps, Step) else list(steps)
    if not steps or not all(isinstance(step, Step) for step in steps):
        raise InputError("a protocol is a list of at least one Step")
    return steps


def benches_for(pack: Pack, steps: Iterable[Step]) -> list[Buildable]:
    """All that `simulate` builds for this pack and protocol."""
    is_aged = any(
        np.count_nonzero(loss) for loss in (pack.lli, pack.lam_negative, pack.lam_positive)
    )
    return [pack_bench(pack, [*map(_load, steps)])[0], *[FittedBench(1)] * is_aged]


def as_run(rig: Rig, time: Floats, table: Floats, starts: list[int], ended_by: list[str]) -> Run:
    """The rig's rows as a result."""
    trips = rig.optional(table, "tripCode")
    return Run(
        time_s=time,
        voltage_V=rig.part(table, "voltage"),
        current_A=rig.part(table, "current"),
        cell_current_A=rig.part(table, "cellCurrent"),
        soc=rig.part(table, "soc"),
        group_voltage_V=rig.part(table, "groupVoltage"),
        temperature_K=rig.part(table, "temperature"),
        capacity_Ah=rig.capacity_Ah,
        step_starts=np.array(starts, dtype=np.intp),
        ended_by=tuple(ended_by),
        heat_W=rig.optional(table, "heat"),
        string_current_A=rig.optional(table, "stringCurrent"),
        contactor_closed=None if trips is None else trips == 0,
        bleed_current_A=rig.optional(table, "bleedCurrent"),
        _counted_Ah=rig.optional(table, "charge"),
    )


def discharge_battery(
    battery: Battery, current_A: float, cutoff_V: float | None, period_s: float
) -> Run:
    """Discharge at a current of this magnitude until any group is at the cut-off.

    That is 3 V by default, or for a single-particle cell the voltage at which it is empty at rest.
    """
    if cutoff_V is None:
        cutoff_V = _empty_V(battery) if isinstance(battery, Pack) and battery.cell else 3.0
    current = number("the current, which is a magnitude,", current_A, POSITIVE)
    if isinstance(battery, Pack) and is_plain_group(battery):
        return discharge(
            np.ravel(battery.capacity_Ah),
            np.ravel(battery.resistance_ohm),
            current,
            chemistry=battery.chemistry,
            initial_soc=np.ravel(battery.initial_soc),
            cutoff_V=cutoff_V,
            period_s=period_s,
        )
    run = simulate(battery, Step(current_A=-current, min_group_V=cutoff_V), period_s=period_s)
    if run.time_s[-1] == 0 and run.ended_by[0].startswith("bms"):
        raise InputError(
            f"under {current:g} A the BMS opens the contactor at once, by {run.ended_by[0]}"
        )
    if run.time_s[-1] == 0:
        raise InputError(
            f"the cut-off of {cutoff_V:g} V cannot be reached: "
            f"under {current:g} A a group starts below it"
        )
    return run


def _empty_V(pack: Pack) -> float:
    """That of a fresh cell at 25 °C. The pack's own bench gives it, which saves a build."""
    load = Load("current_A")
    with pack_rig(pack, [load], None) as rig:
        changes = dict.fromkeys(("initialSoc", "lli", "lamNegative", "lamPositive"), 0.0)
        changes |= dict.fromkeys(("ambientTemperature", "initialTemperature"), 298.15)
        changes |= dict.fromkeys(FAULT_TIMES, 1.0)
        rig.restart({k: np.full_like(v, changes[k]) for k, v in rig.values.items() if k in changes})
        return round(float(rig.part(rig.now(load, 0.0), "groupVoltage")[0, 0]), 3)


def _load(step: Step) -> Load:
    mode = "current_A" if step.c_rate is not None else mode_of(step)
    return Load(mode, *(getattr(step, name) for name in HOLDS))


def _duration(step: Step) -> float:
    profile = math.inf if step.time_s is None else float(np.ptp(np.asarray(step.time_s)))
    return min(profile, step.duration_s or math.inf)


def _limits(rig: Rig, step: Step, one_c_A: float) -> tuple[list[str], list[Limit]]:
    names, limits = [], []
    for name, (role, is_lower, _) in STOP_CONDITIONS.items():
        if (bound := getattr(step, name)) is None:
            continue
        if role == "groupVoltage" and role not in rig.columns:
            role = "voltage"  # The whole battery is one group.
        if role not in rig.columns:
            raise InputError(f"{name} needs a battery that has a {role}")
        sign = 1.0 if is_lower else -1.0
        if role == "current":
            value = np.ravel(getattr(step, mode_of(step)))[0]
            if step.voltage_V is not None:
                # The current flows toward the voltage that is held. An FMU that cannot show its
                # rest voltage at once, and is near that voltage, keeps its direction.
                current, voltage = rig.now(Load("current_A"), 0.0)[0, :2]
                is_near = current and abs(value - voltage) < 0.01 * value
                value = current if is_near else value - voltage
            sign = math.copysign(1, value)
            bound *= sign * (one_c_A if name == "min_c_rate" else 1)
        names += [name] * len(rig.columns[role])
        limits += [Limit(column, sign, bound) for column in rig.columns[role]]
    if "tripCode" in rig.columns and np.any(getattr(step, mode_of(step))):
        names, limits = ["bms", *names], [Limit(rig.columns["tripCode"][0], -1, 0.5), *limits]
    return names, limits


def _cause(rig: Rig, last: Samples, names: list[str]) -> str:
    """What ended a step. A trip comes first, as cutting the load may meet other conditions."""
    if last.limit is None:
        return "duration_s"
    code = int(rig.part(last.table, "tripCode")[-1]) if names[0] == "bms" else 0
    return f"bms.{TRIPS[code - 1]}" if code else names[last.limit]


def _run_step(
    rig: Rig, step: Step, period: float, limits: list[Limit]
) -> Iterator[tuple[Samples, Floats]]:
    """Chunks of samples, each with the setpoints that held on the way to them."""
    load, start, first = _load(step), rig.time, None
    for offsets, values in _schedule(step, period, _first_chunk(rig, step, period)):
        samples = rig.run(load, start + offsets, values, limits)
        first = samples.table[0] if first is None else first
        if step.time_s is None and load == Load("current_A") and _duration(step) == math.inf:
            _check_direction(first, samples.table[-1])
        # A limit cuts the samples short, and an FMU or a BMS may leave out a row or add one.
        rows = np.searchsorted(start + offsets, samples.time).clip(max=values.size - 1)
        yield samples, values[rows]
        if samples.limit is not None:
            return


def _first_chunk(rig: Rig, step: Step, period: float) -> int:
    """Samples to make room for. Enough for a whole discharge, where its length can be told."""
    if not rig.capacity_Ah.size or not isinstance(step.current_A, float) or not step.current_A:
        return _FIRST_CHUNK
    if _duration(step) < math.inf:
        return _FIRST_CHUNK
    samples = 1.05 * 3600 * rig.capacity_Ah.sum(axis=1).min() / abs(step.current_A) / period
    check_size(samples, rig.width)
    return int(samples) + 2


def _schedule(step: Step, period: float, chunk: int) -> Iterator[tuple[Floats, Floats]]:
    """Times from the step's start, with the value that holds on the way to each."""
    values, duration = np.ravel(getattr(step, mode_of(step))), _duration(step)
    if duration == math.inf:
        done = 0
        while done < _MOST_SAMPLES_OF_OPEN_STEP:
            yield period * np.arange(done, done + chunk, dtype=float), np.full(chunk, values[0])
            done, chunk = done + chunk, max(_FIRST_CHUNK, min(done, 2**18))
        raise InputError(f"no stop condition is met within {done * period:g} s")
    changes = np.zeros(1) if step.time_s is None else np.asarray(step.time_s, dtype=float)
    changes = changes - changes[0]
    changes = np.append(changes[changes < duration], duration)
    grid = np.arange(0, duration, period)
    # A grid point that only rounding sets apart from a change would be a sample too many.
    after = np.searchsorted(changes, grid).clip(1, changes.size - 1)
    apart = np.minimum(abs(changes[after] - grid), abs(grid - changes[after - 1])) > 1e-6 * period
    offsets = np.union1d(grid[apart], changes)
    yield offsets, values[np.maximum(np.searchsorted(changes, offsets) - 1, 0)]


def _check_direction(first: Floats, last: Floats) -> None:
    """Rows start with the current and the voltage."""
    if np.sign(first[0]) * (last[1] - first[1]) < -0.2 * abs(first[1]):
        raise InputError(
            f"the voltage went from {first[1]:.4g} to {last[1]:.4g} V under {first[0]:g} A; "
            "does the FMU count current the other way? See --discharge-positive"
        )
