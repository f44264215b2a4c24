"""Chooses the rows of a table that count, and puts them in time order."""

from dataclasses import dataclass, replace

import numpy as np

from ....fmu._common import Floats, InputError
from ..._signal import SPIKE_ROWS
from .._columns import Clock, Measured, mend
from .._common import SIZE, Indices, Mask, Notes, Table, counted, covering, runs, typical_string
from ._gaps import SHORTEST_GAP_S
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

    def channel(self, column: Floats) -> Floats:
        """As `of`, with NaN where the logger dropped out."""
        values = self.of(column)
        return values if self.dropped_out is None else np.where(self.dropped_out, np.nan, values)

    def readings(self, column: Floats) -> Floats:
        """As `channel`, for a column that may hold infinities."""
        values = self.channel(column)
        return values if np.isfinite(values.sum()) else np.where(np.isinf(values), np.nan, values)

    def places(self, rows: list[int]) -> list[int]:
        """Where these rows of the table have come to stand, or the next that were kept."""
        return rows if self.index is None else np.searchsorted(self.index, rows).tolist()


def _timed(time: Floats, volts: Measured, current: Floats, notes: Notes) -> Indices | None:
    """The rows that have a time and a reading, or None if all have all three."""
    voltage = volts.whole.values
    if np.isfinite(time.sum() + voltage.sum() + current.sum()):
        return None
    timed, read, amps = (np.isfinite(values) for values in (time, voltage, current))
    rows = np.flatnonzero(~read)
    for group in volts.parts:
        read[rows] |= np.isfinite(group.values[rows])
    if not (np.any(timed & read) and np.any(timed & amps)):
        raise InputError("has no row with a time, a voltage and a current together")
    used, whole = np.count_nonzero(timed | read | amps), np.count_nonzero(timed & read & amps)
    # A logger of bus messages gives each signal rows of its own.
    in_turn = 2 * whole < min(np.count_nonzero(read), np.count_nonzero(amps))
    if in_turn or (volts.parts and np.count_nonzero(amps) < 0.6 * np.count_nonzero(read)):
        notes.inferences.append("voltage and current are logged in turn; each takes its nearest")
        return np.flatnonzero(timed & (amps | read))
    if lost := int(used - whole):
        (notes.warnings if lost > 0.2 * used else notes.dropped).append(
            f"{counted(lost, 'row')} of {used:,} with no number for time, voltage or current"
        )
    return None if (kept := timed & amps).all() else np.flatnonzero(kept)


def _unchanged(rows: Rows, among: Indices, columns: list[Floats]) -> Indices:
    """Of these rows, those in which every column reads what it did in the row before."""
    for column in columns:
        if not among.size:
            break
        now, before = (
            column[k if rows.index is None else rows.index[k]] for k in (among, among - 1)
        )
        among = among[(now == before) | (np.isnan(now) & np.isnan(before))]
    return among


def _stale(rows: Rows, current: Floats, groups: list[Floats], unit_s: float) -> Indices:
    """The rows in which a logger that has lost its bus writes its last frame on and on."""
    current = rows.of(current)
    loaded = np.abs(current[1:]) > 0.05 * np.nanmax(np.abs(current))
    same = loaded & (current[1:] == current[:-1])

    def lasting(repeats: Mask) -> Mask:
        a, b = runs(repeats)
        long = (rows.time[b] - rows.time[a] >= SHORTEST_GAP_S / unit_s) & (b - a > SPIKE_ROWS)
        return covering(repeats.size, a[long], b[long])

    suspects = lasting(same)
    # A current that is set, and not measured, repeats anyway.
    if 2 * np.count_nonzero(same & ~suspects) >= np.count_nonzero(loaded & ~suspects) - 20:
        return np.zeros(0, dtype=np.intp)
    frozen = np.zeros(same.size, dtype=bool)
    frozen[_unchanged(rows, np.flatnonzero(suspects) + 1, groups) - 1] = True
    return np.flatnonzero(lasting(frozen)) + 1


def _without(rows: Rows, unwanted: Indices, why: str, notes: Notes) -> Rows:
    if not unwanted.size:
        return rows
    notes.dropped.append(f"{counted(unwanted.size, 'row')} {why}")
    kept = np.delete(np.arange(rows.time.size), unwanted)
    return _subset(replace(rows, time=rows.time[kept]), kept)


def choose_rows(table: Table, clock: Clock, volts: Measured, current: Floats, notes: Notes) -> Rows:
    """Leave out repeats and rows without a time or a current, mend the clock, mark dropouts."""
    time, voltage, groups = clock.times.values, volts.whole.values, [c.values for c in volts.parts]
    rows = Rows(time, voltage, _timed(time, volts, current, notes), None)
    rows = Rows(rows.of(time), roughly(rows.of(voltage)), rows.index, None)

    def without_repeats(rows: Rows) -> Rows:
        twins = np.flatnonzero(rows.time[1:] == rows.time[:-1]) + 1
        twins = _unchanged(rows, twins, [current, voltage, *groups])
        if not groups and twins.size < 0.01 * rows.time.size:
            return rows  # a cycler writes a row twice where one step ends and the next begins
        return _without(rows, twins, "with a repeated time and the same readings", notes)

    rows = without_repeats(rows)
    seams = dict(zip(rows.places(list(table.seams)), table.seams.values(), strict=True))
    time, order = mend(clock, rows.time, rows.rough_V, {} if table.records else seams, notes)
    rows = _subset(replace(rows, time=time), order)
    rows = rows if order is None else without_repeats(rows)
    seconds = SIZE[clock.times.unit or "s"]
    if len(groups) > 2:
        stale = _stale(rows, current, groups, seconds)
        rows = _without(rows, stale, "under load in which the logger repeats an old frame", notes)
    if groups and not voltage.all():  # a pack is not at 0 V while its groups read more
        voltage = np.where((voltage == 0) & (typical_string(groups) > 0), np.nan, voltage)
    time = rows.time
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
