"""Chooses the rows of a table that count, and puts them in time order."""

from dataclasses import dataclass

import numpy as np

from ....fmu._common import Floats, InputError
from .._columns import Clock, mend
from .._common import SIZE, Indices, Mask, Notes, Table, counted
from ._readings import dropouts, roughly


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows in an order in which ``time``, in the file's unit, never falls."""

    time: Floats
    rough_V: Floats
    index: Indices | None
    """None for all the rows, in their own order."""
    dropped_out: Mask | None

    def of(self, column: Floats) -> Floats:
        return column if self.index is None else column[self.index]

    def readings(self, column: Floats) -> Floats:
        """As `of`, with NaN for all that is no reading."""
        values = self.of(column)
        if self.dropped_out is not None:
            values = np.where(self.dropped_out, np.nan, values)
        return values if np.isfinite(values.sum()) else np.where(np.isinf(values), np.nan, values)

    def places(self, rows: list[int]) -> list[int]:
        """Where these rows of the table have come to stand, or the next that were kept."""
        return rows if self.index is None else np.searchsorted(self.index, rows).tolist()


def _timed(time: Floats, voltage: Floats, current: Floats, notes: Notes) -> Indices | None:
    """The rows that have a time and a reading, or None if all have all three."""
    if np.isfinite(time.sum() + voltage.sum() + current.sum()):
        return None
    timed, volts, amps = (np.isfinite(values) for values in (time, voltage, current))
    if not (np.any(timed & volts) and np.any(timed & amps)):
        raise InputError("has no row with a time, a voltage and a current together")
    used, whole = np.count_nonzero(timed | volts | amps), np.count_nonzero(timed & volts & amps)
    # A logger of bus messages gives each signal rows of its own.
    if 2 * whole < min(np.count_nonzero(volts), np.count_nonzero(amps)):
        notes.inferences.append("voltage and current are logged in turn; each takes its nearest")
        return np.flatnonzero(timed & (amps | volts))
    if lost := int(used - whole):
        (notes.warnings if lost > 0.2 * used else notes.dropped).append(
            f"{counted(lost, 'row')} of {used:,} with no number for time, voltage or current"
        )
    return np.flatnonzero(timed & amps)


def choose_rows(table: Table, clock: Clock, voltage: Floats, current: Floats, notes: Notes) -> Rows:
    """Leave out rows without a time or a current, mend the clock, and mark the dropouts."""
    time = clock.times.values
    rows = Rows(time, voltage, _timed(time, voltage, current, notes), None)
    rough = roughly(rows.of(voltage))
    seams = dict(zip(rows.places(list(table.seams)), table.seams.values(), strict=True))
    time, order = mend(clock, rows.of(time), rough, {} if table.records else seams, notes)
    rows = _subset(Rows(time, rough, rows.index, None), order)
    seconds = SIZE[clock.times.unit or "s"]
    if not (found := dropouts(time, rows.of(voltage), rows.of(current), seconds)):
        return rows
    lost, kept = found[0], np.flatnonzero(~found[1])
    count = counted(int(lost.sum()), "row")
    notes.dropped.append(f"{count} of 0 V and 0 A, where the logger dropped out")
    return _subset(Rows(time[kept], rows.rough_V, rows.index, lost[kept]), kept)


def _subset(rows: Rows, order: Indices | None) -> Rows:
    """Bring the index and the voltage in line with a time that is in this order already."""
    if order is None:
        return rows
    index = order if rows.index is None else rows.index[order]
    return Rows(rows.time, rows.rough_V[order], index, rows.dropped_out)
