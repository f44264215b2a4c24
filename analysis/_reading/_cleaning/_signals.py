"""From a table to clean signals: seconds, volts and amperes, with discharge negative."""

from dataclasses import dataclass, field

import numpy as np

from ....fmu._common import Floats
from .._columns import (
    Column,
    Columns,
    Counter,
    Measured,
    Scale,
    choose_clock,
    choose_counters,
    choose_current,
    choose_temperatures,
    current_from,
    first_date,
    missing,
    settle_units,
)
from .._common import (
    LOWEST_CELL_V,
    SIZE,
    DateOrder,
    Notes,
    held,
    listed,
    middle,
    thin,
    typical_string,
)
from ._pieces import UnclearSignError
from ._readings import roughly, without_missing_parts
from ._rows import Rows, choose_rows
from ._sign import CHECKED_ROWS, orient

_ASSUMED = "assumed (see --current-unit)"


@dataclass(frozen=True)
class Signals:
    """Time and current are finite, and time never falls. The others may hold NaN."""

    time_s: Floats
    voltage_V: Floats | None
    """None for a module of which only the groups were logged."""
    current_A: Floats
    temperature_C: Floats | None
    group_V: dict[str, Floats]
    branch_A: dict[str | None, list[Floats]] = field(default_factory=dict)
    """The cells' currents by the name of their group, which is None in a plain file."""
    swapped: bool = False
    """Whether the voltage was logged with the wrong sign."""
    joints: tuple[int, ...] = ()
    """Rows that are known to follow a gap, such as the first of a further file."""
    turned: bool = False
    """Whether the file counts discharge as positive."""
    epoch_s: float | None = None
    """The date of the first row, in seconds from 1970."""
    temperatures_C: dict[str, Floats] = field(default_factory=dict)
    """Every temperature sensor, by its name."""
    date_order: DateOrder | None = None


def _branches(
    groups: list[Column],
    branches: list[Column],
    values: list[Floats],
    current: Floats,
    notes: Notes,
) -> dict[str | None, list[Floats]]:
    """Branch currents by group, in amperes, where they add up to the current."""
    members: dict[str | None, list[int]] = {
        group.name: [
            k
            for k, c in enumerate(branches)
            if len(c.numbers) > 1 and c.numbers[:-1] == group.numbers
        ]
        for group in groups
    }
    found: dict[str | None, list[Floats]] = {}
    whole = thin(current)
    for name, indices in (members or {None: list(range(len(branches)))}).items():
        if not indices:
            continue
        total = sum(thin(values[k]) for k in indices)
        for scale in (1, -1, 1e-3, -1e-3, 1e3, -1e3):
            if (
                np.nansum(np.abs(scale * total - whole)) < 0.1 * np.abs(whole).sum()
                and not np.isnan(total).all()
            ):
                found[name] = [values[k] if scale == 1 else scale * values[k] for k in indices]
                break
    if found:
        notes.inferences.append(f"branch currents: {listed((c.name for c in branches), 4)}")
    elif branches:
        notes.dropped.append(
            f"{listed((c.name for c in branches), 4)}, which do not add up to the current"
        )
    return found


def _current_column(columns: Columns, volts: Column) -> tuple[Measured, list[Column]]:
    """The current, or what stands in for it: the power over the voltage, or these counters."""
    if columns.has("current"):
        return choose_current(columns), []
    if columns.has("charge"):
        counters = choose_counters(columns)
        values = np.nansum([np.abs(c.values) for c in counters], axis=0)
        name = " and ".join(c.name for c in counters)
        return Measured(Column(name, np.where(volts.values == 0, 0, values), "A")), counters
    for power in columns.numeric(columns.having("power")[:1], "power"):
        watts = power.values * SIZE[power.unit or "W"]
        current = np.where(watts == 0, 0, watts / volts.values)
        return Measured(Column(f"{power.name} / {volts.name}", current, power.unit and "A")), []
    raise missing(columns.table, "current")


def _signed(columns: Columns, rows: Rows, time: Floats, voltage: Floats, current: Floats) -> Floats:
    def signed_by(state: Column | None) -> Floats:
        return orient(
            time,
            voltage,
            current,
            (state.name, rows.of(state.values)) if state else None,
            lambda: None if (steps := columns.steps()) is None else rows.of(steps),
            columns.options.get("discharge_sign"),
            columns.notes,
        )

    try:
        return signed_by(columns.state())
    except UnclearSignError:
        if not (state := columns.counted_state()):
            raise
        return signed_by(state)


def signals_from(columns: Columns, volts: Measured) -> Signals:
    """Choose the other columns, and settle their units and sign."""
    table, notes = columns.table, columns.notes
    (amps, counters), clock = _current_column(columns, volts.whole), choose_clock(columns)
    columns.check_one_table(volts.whole.name, amps.whole.name)
    rows = choose_rows(table, clock, volts, amps.whole.values, notes)
    time, voltage, current = rows.time, rows.rough_V, held(rows.readings(amps.whole.values))
    if swapped := middle(voltage) < -LOWEST_CELL_V and not volts.parts:
        voltage = -voltage
        notes.warnings.append(
            f"{volts.whole.name!r} is negative; read as if its leads were swapped"
        )
    groups = _by_name(volts.parts, rows)
    zeroed = [name for name, c in zip(groups, volts.parts, strict=True) if c.span[0] <= 0]
    groups |= without_missing_parts({name: groups[name] for name in zeroed}, len(groups), notes)
    if len(groups) > 2:  # one failing group must not turn the sign
        voltage = roughly(typical_string(list(groups.values())))
    given = columns.options.get("current_unit")
    basis = "as given" if given else "as named" if amps.whole.unit else ""
    meter = Scale(amps.whole.name, given or amps.whole.unit or "A", basis, bool(amps.parts))
    if counters:
        meter, unit_s = Scale(meter.name, "A", "as its slope"), SIZE[clock.times.unit or "s"]
        current = current_from([rows.readings(c.values) for c in counters], time * unit_s)
    thinned = thin(time, CHECKED_ROWS), thin(voltage, CHECKED_ROWS), thin(current, CHECKED_ROWS)
    checks = [] if counters else columns.counters()
    seconds, amperes = settle_units(
        Scale(clock.name, clock.times.unit or "s", clock.basis),
        meter,
        *thinned,
        [Counter(c.name, thin(rows.of(c.values), CHECKED_ROWS), c.unit) for c in checks],
        notes,
    )
    time, current = _times(time, SIZE[seconds.unit]), _times(current, SIZE[amperes.unit])
    epoch_s: float | None = float(time[0])
    if clock.times.form == "dates":
        date_order = clock.times.order
        time = _times(rows.time - rows.time[0], SIZE[seconds.unit])
    else:
        epoch_s, date_order = first_date(columns)
    if date_order == "unsure":
        notes.inferences.append(
            "dates: nothing tells the day from the month; read month first (see --date-order)"
        )
    signed = _signed(columns, rows, time, voltage, current)
    sensors = choose_temperatures(columns)
    temperatures = _by_name(sensors, rows)
    columns.note_markers([volts.whole, *volts.parts, amps.whole, *amps.parts, *sensors])
    branches = [_times(rows.readings(c.values), SIZE[c.unit or amperes.unit]) for c in amps.parts]
    if signed is not current and branches:
        flipped = signed != current
        branches = [np.where(flipped, -values, values) for values in branches]

    chosen = [
        f"time: {seconds.name!r} "
        + (
            f"in {seconds.unit}, {seconds.basis or 'assumed'}"
            if clock.times.form == "numbers"
            else f"as {clock.times.form}"
        ),
        f"voltage: {volts.whole.name!r}, about {middle(voltage):.4g} V",
        f"current: {amperes.name!r} in {amperes.unit}, {amperes.basis or _ASSUMED}",
    ]
    if volts.parts:
        chosen.append(
            f"{len(volts.parts)} groups in series: {listed((c.name for c in volts.parts), 6)}"
        )
    if sensors:
        chosen.append(f"temperature: {listed((c.name for c in sensors), 4)}")
    notes.inferences[columns.place : columns.place] = chosen
    return Signals(
        time,
        None if volts.summed else _times(rows.readings(volts.whole.values), -1 if swapped else 1),
        signed,
        next(iter(temperatures.values()), None),
        groups,
        _branches(volts.parts, amps.parts, branches, signed, notes),
        swapped,
        tuple(k for k in rows.places(list(table.seams)) if 0 < k < time.size and table.records),
        bool(thin(signed) @ thin(current) < 0),
        epoch_s,
        temperatures,
        date_order,
    )


def _by_name(channels: list[Column], rows: Rows) -> dict[str, Floats]:
    """The readings of each channel. Those that share a name get their number after it."""
    names = [c.name for c in channels]
    return {
        c.name if names.count(c.name) == 1 else f"{c.name} {k}": rows.channel(c.values)
        for k, c in enumerate(channels, 1)
    }


def _times(values: Floats, factor: float) -> Floats:
    return values if factor == 1 else values * factor
