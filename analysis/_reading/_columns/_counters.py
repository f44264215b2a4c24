"""What a charge counter gives where the current, or the time too, was not logged."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import (
    ROLES,
    SIZE,
    Notes,
    counted,
    finite,
    held,
    join,
    listed,
    middle,
    resolution,
    runs,
)
from .._results import Charge, Discharge, Kind, Recording
from ._column import Column, Measured
from ._columns import Columns
from ._lookup import missing

_FEWEST_ROWS = 10
_DIGITS_PER_WINDOW = 200
"""A slope is taken over this many of the counter's last digits, and so is good to 0.5 %."""


def choose_counters(columns: Columns) -> list[Column]:
    """In Ah: one counter, or that of the discharges and then that of the charges."""
    found = columns.all_given("charge") if columns.given["charge"] else []
    if not found:
        out, net, into = (columns.numeric(columns.having(r), "charge")[:1] for r in ROLES["charge"])
        found = out + into if out and into else net or out or into
    if not found:
        raise missing(columns.table, "current")
    given = columns.options.get("charge_unit")
    for column in found:
        if not (given or column.unit):
            columns.notes.warnings.append(
                f"{column.name!r} has no unit; read as Ah (see --charge-unit)"
            )
    return [replace(c, values=c.values * SIZE[given or c.unit or "Ah"], unit="Ah") for c in found]


def _increments(counter: Floats) -> Floats:
    """What each row adds to a counter. After a reset it adds what the counter then shows."""
    counter = held(counter)
    steps = np.diff(counter, prepend=counter[0])
    if not steps.any():
        return steps
    usual = np.quantile(np.abs(steps[steps != 0]), 0.9)
    reset = (np.abs(counter) < 0.5 * np.abs(counter - steps)) & (np.abs(steps) > 3 * usual)
    return np.where(reset, counter, steps)


def current_from(counters: list[Floats], time_s: Floats) -> Floats:
    """The slope of the counters in A. With two of them, discharge is negative."""
    charge = _increments(counters[0])
    if len(counters) > 1:
        charge = np.abs(_increments(counters[1])) - np.abs(charge)
    steps = np.diff(time_s, prepend=time_s[0])
    current = held(np.where(steps > 0, 3600 * charge / steps, np.nan))
    moving = finite(np.abs(charge[charge != 0]))
    digit = resolution(moving)
    if not moving.size or middle(moving) >= _DIGITS_PER_WINDOW * digit:
        return current
    # A coarse counter stands still in some rows of a load, and adds a digit too many in others.
    digit = min(digit or np.inf, moving.min())
    total = np.cumsum(charge)
    for sign in (-1, 1):
        a, b = runs(charge * sign > 0)
        for start, stop in zip(*join(a, b, a[1:] - b[:-1] <= 3), strict=True):
            per_row = abs(total[stop - 1] - total[start - 1]) / (stop - start)
            reach = int(
                min(_DIGITS_PER_WINDOW * digit / (per_row or np.inf), (stop - start) / 4) / 2
            )
            rows = np.arange(start, stop)
            first = (rows - 1 - reach).clip(start - 1, max(stop - 2 - 2 * reach, start - 1))
            last = (first + 1 + 2 * reach).clip(max=stop - 1)
            current[rows] = 3600 * (total[last] - total[first]) / (time_s[last] - time_s[first])
    return held(current)


def _pieces(counter: Floats, voltage: Floats) -> list[tuple[Floats, Floats]]:
    """Charge from 0 and voltage, wherever the counter runs one way and the voltage moves."""
    known = np.isfinite(counter) & np.isfinite(voltage)
    counter, voltage = counter[known], voltage[known]
    moved = np.flatnonzero(np.diff(counter, prepend=np.nan) != 0)
    counter, voltage = counter[moved], voltage[moved]
    steps, pieces = np.diff(counter), []
    usual = np.quantile(np.abs(steps), 0.9) if steps.size else 0.0
    way = np.where(np.abs(steps) > max(20 * usual, 0.3 * np.ptp(counter)), 0, np.sign(steps))
    way[np.diff(moved) > _FEWEST_ROWS] = 0  # it stood still while the other counter ran
    for a, b in pairwise([0, *(np.flatnonzero(np.diff(way)) + 1).tolist(), way.size]):
        for first, last in pairwise([a, *(a + k for k in _turns(voltage[a : b + 1])), b]):
            charge, curve = counter[first : last + 1], voltage[first : last + 1]
            if charge.size >= _FEWEST_ROWS and way[a] and abs(curve[-1] - curve[0]) > 5e-3:
                pieces.append((np.abs(charge - charge[0]), curve))
    return pieces


def _turns(voltage: Floats) -> list[int]:
    """Where the voltage turns back for good, as it does if one counter adds up both ways."""
    turns, start, far = [], 0, 0.4 * np.ptp(voltage)
    while far:
        rest = voltage[start:]
        rise, fall = rest - np.minimum.accumulate(rest), np.maximum.accumulate(rest) - rest
        up, down = int(np.argmax(rise > far)), int(np.argmax(fall > far))
        if not (up and down):
            break
        start += int(rest[:down].argmax() if up < down else rest[:up].argmin())
        turns.append(start)
    return turns


def timeless_recording(source: str, columns: Columns, volts: Measured, notes: Notes) -> Recording:
    """The curves of a table of voltage over charge, whose time and current are unknown."""
    counters = choose_counters(columns)
    if volts.parts:
        raise InputError("has a module's voltages but no time; name it with --time-column")
    voltage = volts.whole.values
    pieces = [piece for counter in counters for piece in _pieces(counter.values, voltage)]
    if not pieces:
        raise missing(columns.table, "time")

    def records(kind: type[Kind], sign: int) -> tuple[Kind, ...]:
        chosen = enumerate((p for p in pieces if sign * (p[1][-1] - p[1][0]) > 0), 1)
        return tuple(
            kind(source, q * np.nan, v, q * np.nan, q, number=k, start_s=np.nan)
            for k, (q, v) in chosen
        )

    notes.inferences += [
        f"voltage: {volts.whole.name!r}, about {middle(finite(voltage)):.4g} V",
        f"charge: {listed(c.name for c in counters)}; there is no time, so the current is unknown",
        "a curve is a discharge if its voltage falls from row to row",
    ]
    contents = f"{counted(voltage.size, 'row')} of voltage over charge, with no time"
    discharges, charges = records(Discharge, -1), records(Charge, 1)
    return Recording(source, discharges, contents, *notes.printable(), charges)
