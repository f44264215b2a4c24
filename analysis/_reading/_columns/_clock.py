"""Chooses the time column, and mends it so that it never runs backward."""

from dataclasses import dataclass, replace

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import (
    QUANTITY,
    ROLES,
    SIZE,
    DateOrder,
    Indices,
    Notes,
    Times,
    changes_over,
    counted,
    finite,
    middle,
    thin,
    times,
)
from ._columns import Columns
from ._lookup import missing

_HOUR, _DAY = 3600.0, 86400.0
_FEW = 3


@dataclass(frozen=True)
class Clock:
    """The time column. ``basis`` says how its unit is known, if it is."""

    name: str
    times: Times
    per_step: bool
    basis: str


def _parse(columns: Columns, index: int, every: int = 1) -> Times:
    table, said = columns.table, columns.table.labels[index]
    unit = said.unit if said.unit and QUANTITY[said.unit] == "time" else None
    column = table[index] if every == 1 else table[index].gather_every(every)
    found = times(
        column, table.decimal, unit, said.role == "date", columns.options.get("date_order")
    )
    if found.form == "m:s" and found.unit is None:
        name = table.names[index].lower()
        if unit in ("h", "min") or "h:m" in name or "m:s" in name:
            return replace(found, unit="min" if unit == "h" or "h:m" in name else "s")
    return found


def _unit_from_dates(columns: Columns, index: int, values: Floats) -> tuple[str, str] | None:
    """The unit in which the time keeps pace with a column of dates, and that column."""
    every = len(values) // 40 + 1
    for other in [k for k in columns.having("date")[:1] if k != index]:
        dates = _parse(columns, other, every)
        if dates.form != "dates" or dates.unit is None:
            continue
        wall, own = np.diff(dates.values) * SIZE[dates.unit], np.diff(values[::every])
        usable = (wall >= 5) & (own > 0)
        if 2 * usable.sum() > max(usable.size, 5):
            pace = middle(wall[usable] / own[usable])
            for unit in ("s", "ms", "us", "min", "h", "d"):
                if abs(pace / SIZE[unit] - 1) < 0.25:
                    return unit, columns.table.names[other]
    return None


def first_date(columns: Columns) -> tuple[float | None, DateOrder | None]:
    """The first row's date in seconds from 1970, and its order, if there is a column of dates."""
    for index in columns.having("date")[:2]:
        dates = _parse(columns, index, len(columns.table[index]) // 200 + 1)
        if dates.form == "dates" and dates.unit and np.isfinite(dates.values[0]):
            return float(dates.values[0] * SIZE[dates.unit]), dates.order
    return None, None


def choose_clock(columns: Columns) -> Clock:
    """Prefer test time, then any time that runs on, then one that restarts with each step."""
    table = columns.table
    usable: list[tuple[int, Times]] = []
    for index in columns.given["time"] or columns.having(*ROLES["time"]):
        found = _parse(columns, index)
        sample = finite(found.values)
        gaps = np.isnan(thin(found.values)).mean()
        if not sample.size or (np.ptp(sample) == 0 and sample.size > 1) or (usable and gaps > 0.5):
            continue
        role = table.labels[index].role
        if role == "date" and found.unit is None and not (sample % 1).any() and sample[0] > 2e4:
            continue  # whole days
        usable.append((index, found))
        if role == "test_time":
            break
        steps = np.diff(found.values)
        restarts = role == "step_time" or (steps < 0).any()
        if not restarts and np.count_nonzero(steps == 0) <= 0.3 * steps.size:
            usable = usable[-1:]
            break
    else:
        # No column runs on cleanly. A cycler's own timer is then better than the computer's clock.
        usable.sort(key=lambda pair: pair[1].form == "dates")
    if not usable:
        raise missing(table, "time")
    index, found = usable[0]
    basis: str = "" if found.unit is None else "as named" if found.form == "numbers" else found.form
    if found.form in ("numbers", "m:s"):
        if given := columns.options.get("time_unit"):
            found, basis = replace(found, unit=given), "as given"
        elif (paced := _unit_from_dates(columns, index, found.values)) and paced[0] != found.unit:
            found, basis = replace(found, unit=paced[0]), f"to keep pace with {paced[1]!r}"
    if found.form == "m:s" and found.unit is None:
        raise InputError(
            f"{table.names[index]!r} may hold minutes:seconds or hours:minutes; "
            "give the unit of its last part with --time-unit s or --time-unit min"
        )
    return Clock(table.names[index], found, table.labels[index].role == "step_time", basis)


def _reordering(time: Floats, voltage: Floats, back: Indices) -> Indices | None:
    """The order that sorts rows which are reversed, shuffled, or in misplaced blocks."""
    if back.size > 0.3 * time.size and back.size > _FEW:
        if back.size > 2 * np.count_nonzero(time[1:] > time[:-1]):
            return np.arange(time.size)[::-1]
        return np.argsort(time, kind="stable")
    first, last = np.append(0, back), np.append(back, time.size) - 1
    order = np.argsort(time[first])
    ends, starts = last[order][:-1], first[order][1:]
    # A clock that passed midnight leaves such blocks too, but there the voltage already runs on.
    smoother = (
        np.abs(voltage[starts] - voltage[ends]).sum()
        < np.abs(voltage[back] - voltage[back - 1]).sum()
    )
    if smoother and np.all(time[starts] > time[ends]) and np.all(last > first):
        return np.argsort(time, kind="stable")
    return None


def _restart_step(time: Floats, k: int, wraps: bool) -> float:
    """How much time passed between the rows on either side of a restart."""
    usual = max(time[min(k + 1, time.size - 1)] - time[k], time[k - 1] - time[max(k - 2, 0)], 0)
    for period in (_HOUR, _DAY / 2, _DAY) if wraps else ():
        if 0 <= (step := time[k] + period - time[k - 1]) <= 1.5 * usual:
            return float(step)
    return float(time[k] if 0 <= time[k] <= 1.5 * usual else usual)


def _strays(time: Floats, voltage: Floats, start: int, k: int, stop: int) -> slice | None:
    """The rows to blame for the step back at ``k``, or None if the clock restarted.

    Time rises from ``start`` to ``k``, and again from ``k`` to ``stop``.
    """
    top = time[k - 1]
    caught_up = k + int(np.searchsorted(time[k:stop], top, side="right"))
    overtaken = start + int(np.searchsorted(time[start:k], time[k], side="right"))
    behind, ahead = caught_up - k, k - overtaken
    twin = voltage[overtaken - 1 : k][:behind]
    if overtaken > start and twin.size > 1 and np.array_equal(twin, voltage[k : k + twin.size]):
        return slice(k, caught_up)  # rows exported twice
    if overtaken > start and ahead == 1 and behind != 1:
        return slice(overtaken, k)
    # Rows with a wrong time are cut off from the others by a leap on their far side too.
    leap_out = time[overtaken] - time[overtaken - 1] if overtaken > start and ahead <= 20 else 0
    leap_in = time[caught_up] - time[caught_up - 1] if caught_up < stop and behind <= 100 else 0
    if max(leap_out, leap_in) > (top - time[k]) / 2:
        return slice(overtaken, k) if leap_out > leap_in else slice(k, caught_up)
    return slice(k, stop) if time.size - k <= _FEW else None


def _return(time: Floats, lost: float) -> int | None:
    """The row at which a clock that was set back by ``lost`` is put right again, if it is."""
    steps = np.diff(time[:2000])
    if not steps.size or lost < 1.5 * (usual := middle(steps)):
        return None
    found = np.flatnonzero(np.abs(steps - usual - lost) < 0.1 * usual)
    return int(found[0]) + 1 if found.size else None


def _summer_time(time: Floats, notes: Notes) -> Floats:
    """Close the hour that local dates skip on a spring night."""
    leaps = changes_over(time, _HOUR)
    lengths = time[leaps + 1] - time[leaps]
    for k in leaps[(lengths > 0) & (lengths < _HOUR + 600)][:100]:
        step, usual = time[k + 1] - time[k], middle(np.diff(time[max(k - 5, 0) : k + 7]))
        day = np.datetime64(int(time[k + 1]), "s").item()
        spring = hasattr(day, "month") and day.month in (3, 4, 9, 10) and day.weekday() == 6
        if spring and 2 <= day.hour <= 4 and abs(step - _HOUR - usual) <= 0.5 * usual:
            time = np.concatenate((time[: k + 1], time[k + 1 :] - _HOUR))
            notes.dropped.append(f"the hour that the clocks skipped on {day:%Y-%m-%d}")
    return time


def mend(
    clock: Clock, time: Floats, voltage: Floats, seams: dict[int, str], notes: Notes
) -> tuple[Floats, Indices | None]:
    """A time that never falls, and the rows it belongs to (None for all, in their order)."""
    if clock.times.form == "dates" and clock.times.unit == "s":
        time = _summer_time(time, notes)
    back = np.flatnonzero(time[1:] < time[:-1]) + 1
    if not back.size:
        return time, None
    if not clock.per_step and (order := _reordering(time, voltage, back)) is not None:
        notes.inferences.append("the rows were out of order, and were sorted by time")
        return np.maximum.accumulate(time[order]), order
    afresh = all(k in seams and time[k] - time[0] < time[k - 1] - time[k] for k in back)
    if afresh and not clock.per_step:
        raise InputError(
            f"time starts again on the sheet {seams[back[0]]!r}, so its sheets are "
            "separate tests; choose one with --sheet"
        )
    keep = np.ones(time.size, dtype=bool)
    shift = np.zeros(time.size)
    restarts = []
    bounds = [0, *back.tolist(), time.size]
    for start, k, stop in zip(bounds, bounds[1:], bounds[2:], strict=False):
        if not clock.per_step and (strays := _strays(time, voltage, start, k, stop)):
            keep[strays] = False
        else:
            shift[k] = time[k - 1] - time[k] + _restart_step(time, k, clock.times.form != "numbers")
            restarts.append(k)
            if not clock.per_step and (back_at := _return(time[k:stop], shift[k])):
                shift[k + back_at] = -shift[k]
    if restarts:
        notes.inferences.append(
            f"{clock.name!r} restarts {counted(len(restarts), 'time')}; its stretches were joined"
        )
    rows = np.flatnonzero(keep)
    if rows.size < time.size:
        notes.dropped.append(f"{counted(time.size - rows.size, 'row')} with a time out of order")
    return np.maximum.accumulate((time + np.cumsum(shift))[rows]), rows
