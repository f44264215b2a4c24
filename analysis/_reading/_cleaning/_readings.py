"""Tells readings from what a logger writes in their place: zeros and spikes."""

import numpy as np

from ....fmu._common import Floats
from ..._signal import SPIKE_ROWS, spikes
from .._common import (
    LOWEST_CELL_V,
    Indices,
    Mask,
    Notes,
    changes_over,
    counted,
    covering,
    filled,
    finite,
    middle,
    runs,
    thin,
)
from ._gaps import SHORTEST_GAP_S


def leap_V(voltage: Floats) -> float:
    """A change between two rows that neither noise nor the load itself explains."""
    if voltage.size < 2:
        return np.inf
    usual = middle(np.abs(thin(voltage[1:], 200) - thin(voltage[:-1], 200)))
    return max(0.02 * abs(middle(voltage)), 0.05, 10 * usual)


def zero_readings(voltage: Floats) -> Mask | None:
    """Where a battery's voltage is exactly zero, or None if it never is."""
    if voltage.all():
        return None
    zero: Mask = voltage == 0
    others = finite(voltage[~zero])
    return zero if others.size and abs(middle(others)) > LOWEST_CELL_V else None


def roughly(voltage: Floats) -> Floats:
    """A voltage without holes and absurd readings, good enough to settle units and sign."""
    if (zero := zero_readings(voltage)) is not None:
        voltage = np.where(zero, np.nan, voltage)
    sample = finite(voltage)
    level = middle(sample) if sample.size else 0.0
    if level > 3 * LOWEST_CELL_V and not -0.2 * level < sample.min() <= sample.max() < 3 * level:
        voltage = np.where((voltage > -0.2 * level) & (voltage < 3 * level), voltage, np.nan)
    return (
        voltage if np.isfinite(voltage.sum()) else filled(np.arange(float(voltage.size)), voltage)
    )


def dropouts(
    time: Floats, voltage: Floats, current: Floats, unit_s: float
) -> tuple[Mask, Mask] | None:
    """The rows of 0 V and 0 A that a logger writes for no reading, and those that last too long.

    Across a short dropout the current is known from its neighbours. A long one is a gap, and
    so is one at either end.
    """
    if (zero := zero_readings(voltage)) is None or not (lost := zero & (current == 0)).any():
        return None
    # Where the current goes on being logged, it is the voltage's channel that has died.
    starts, stops = runs(zero)
    dead = np.add.reduceat(zero & ~lost, starts, dtype=int) > SPIKE_ROWS
    if not (lost := lost & ~covering(zero.size, starts[dead], stops[dead])).any():
        return None
    starts, stops = runs(lost)
    long = (time[stops - 1] - time[starts] >= SHORTEST_GAP_S / unit_s) & (
        stops - starts > SPIKE_ROWS
    )
    long |= (starts == 0) | (stops == time.size)
    return lost, covering(time.size, starts[long], stops[long])


def without_missing_parts(groups: dict[str, Floats], count: int, notes: Notes) -> dict[str, Floats]:
    """NaN for the zeros that fill a frame of which a part did not arrive.

    Several groups read 0 V at once and come back soon, or all ``count`` do so for any time.
    """
    zeros = {name: voltage == 0 for name, voltage in groups.items()}
    dead = [name for name, rows in zeros.items() if rows.all()]
    zeros = {name: rows for name, rows in zeros.items() if name not in dead}
    if len(zeros) < 2:
        return {}
    brief = {}
    for name, rows in zeros.items():
        a, b = runs(rows)
        brief[name] = covering(rows.size, a[b - a <= SPIKE_ROWS], b[b - a <= SPIKE_ROWS])
    silent = sum(zeros.values()) == count - len(dead)
    partial = sum(brief.values()) > 1
    if not (affected := int(np.count_nonzero(silent | partial))):
        return {}
    notes.dropped.append(f"the zeros in {counted(affected, 'frame')} that did not arrive whole")
    return {
        name: np.where(silent | (partial & rows), np.nan, groups[name])
        for name, rows in brief.items()
    }


def without_spikes(time: Floats, voltage: Floats, current: Floats) -> Floats:
    """NaN where the voltage leaps away and comes back, and no change of current explains it."""
    known = filled(time, voltage)
    leap = leap_V(known)
    leaps = changes_over(known, leap)
    # A spike has a second leap soon after its first.
    leaps = leaps[:-1][np.diff(leaps) <= SPIKE_ROWS]

    def unexplained(rows: Indices) -> Mask:
        """For leaps into these rows. The current may be sampled a row before or after them."""
        load = current[(np.arange(-2, SPIKE_ROWS + 1)[:, None] + rows).clip(0, known.size - 1)]
        steady: Mask = np.ptp(load, axis=0) <= 0.1 * np.abs(thin(current)).max()
        return steady | (np.abs(known[rows] - known[rows - 1]) > 0.5 * np.abs(known[rows - 1]))

    if not leaps.size or not (leaps := leaps[unexplained(leaps + 1)]).size:
        return voltage
    reach = np.arange(-2 * SPIKE_ROWS, 3 * SPIKE_ROWS)
    near = np.unique((leaps[:, None] + reach).clip(0, known.size - 1))
    starts, stops = runs(spikes(known[near], leap))
    a, b = near[starts], near[stops - 1] + 1
    a, b = a[b - a == stops - starts], b[b - a == stops - starts]
    away = known[a] - known[a - 1]
    returns = np.abs(known[b] - known[a - 1]) < 0.5 * np.abs(away)
    wild = returns & unexplained(a)
    if not wild.any():
        return voltage
    return np.where(covering(known.size, a[wild], b[wild]), np.nan, voltage)
