"""The load of a protocol's step, from a log or from a plain table of current or power."""

from pathlib import Path

import numpy as np

from ...fmu._common import Floats, InputError
from ._cleaning import signals_from
from ._columns import Columns, choose_voltage
from ._common import SIZE, Notes, ReadOptions, Table, listed, numbers, times
from ._formats import open_table
from ._read import blaming_source
from ._survey import survey

_FIELDS = {"current": "current_A", "power": "power_W"}


def _from_log(table: Table, scale: float, options: ReadOptions) -> dict[str, Floats]:
    columns = Columns(table, options, notes := Notes())
    signals = signals_from(columns, choose_voltage(columns))
    log = survey("", signals, options, notes).log
    # The reader has turned such a current already, so the -1 that turns a table is not needed.
    scale = abs(scale) if signals.turned else scale
    current, steps = log.current_A.copy(), np.diff(log.time_s)
    # Held over a gap or a sparsely logged rest, a load's last reading would add charge.
    sparse = 1 + np.flatnonzero((steps[1:] > 3 * steps[:-1]) & (steps[:-1] > 0))
    logged = (sparse > 1) & (current[sparse] * current[sparse - 2] > 0)
    sparse = sparse[logged & (np.abs(current[sparse + 1]) < 0.1 * np.abs(current[sparse]))]
    rows = np.union1d(sparse, np.array(log.gaps, dtype=np.intp) - 1)
    rows = rows[steps[rows] > 0]
    current[rows] = -3600 * np.diff(log.charge_Ah)[rows] / steps[rows]
    return {"time_s": log.time_s, "current_A": current * scale}


def _from_table(table: Table, scale: float) -> dict[str, Floats]:
    clocks = [
        times(table[k], table.decimal, table.labels[k].unit, table.labels[k].role == "date")
        for k in table.having("test_time", "time", "date")[:1]
    ]
    loads = [k for k in table.having(*_FIELDS) if table.labels[k].unit]
    if not (clocks and clocks[0].unit) or len(loads) != 1:
        raise InputError(
            "a profile is a log, or has a time column and one of current or power, with units, "
            f"such as 'Time / s' and 'Current / A' or 'Power / W'; it has {listed(table.names)}"
        )
    said = table.labels[loads[0]]
    time = clocks[0].values * SIZE[clocks[0].unit]
    load = numbers(table[loads[0]], table.decimal, said.unit)[0] * (SIZE[said.unit or ""] * scale)
    used = np.isfinite(time) | np.isfinite(load)
    found = {"time_s": time[used], _FIELDS[said.role or ""]: load[used]}
    for quantity, values in found.items():
        if (holes := np.flatnonzero(~np.isfinite(values))).size:
            raise InputError(f"{quantity} has no number in data row {holes[0] + 1}")
    return found


def read_profile(path: Path, scale: float, options: ReadOptions) -> dict[str, Floats]:
    """``time_s``, which rises, and ``current_A`` or ``power_W``, times ``scale``."""
    with blaming_source(str(path)):
        table = open_table(path, options, Notes())
        if table.cut_short:
            raise InputError("is cut short: its last line is unfinished")
        logged = {label.quantity for label in table.labels}
        is_log = "voltage" in logged and ("current" in logged or "power" not in logged)
        # Only a log's reader heeds columns, units and signs, so these must not be passed over.
        told = any(key.endswith(("_column", "_unit", "_sign")) for key in options)
        try:
            found = (
                _from_log(table, scale, options) if is_log or told else _from_table(table, scale)
            )
        except InputError as error:
            if told:
                raise
            # A table may carry a voltage that tells nothing, such as a limit or a placeholder.
            try:
                found = _from_table(table, scale)
            except InputError:
                raise error from None
    # Of two rows with one time, at the edge of a step, the second is the one that holds.
    last = np.append(np.diff(found["time_s"]) != 0, True)
    return {name: values[last] for name, values in found.items()}
