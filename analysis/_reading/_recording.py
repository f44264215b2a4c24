"""Cuts the charges and discharges out of a log, and says what else the file holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, isnan

import numpy as np

from ...fmu._common import Floats, InputError
from ._cleaning import Signals
from ._common import (
    Indices,
    Notes,
    ReadOptions,
    counted,
    duration_text,
    filled,
    listed,
    middle,
    thin,
)
from ._results import Charge, ConstantCurrent, Discharge, Kind, Log, Recording
from ._steps import FEWEST_ROWS, REST_SHARE, Finder, Stretch
from ._survey import Survey, survey

Rows = slice | Indices
_NOTED_RIPPLE = 0.05


def _number(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def _cells(signals: Signals, group: str | None, rows: Rows) -> Floats | None:
    """Branch currents, with a missing reading filled in from its neighbours."""
    if group not in signals.branch_A:
        return None
    cells = np.column_stack([values[rows] for values in signals.branch_A[group]])
    time = signals.time_s[rows]
    for cell in cells.T:
        known = np.isfinite(cell)
        if known.mean() < 0.5:
            return None
        if not known.all():
            cell[~known] = np.interp(time[~known], time[known], cell[known])
    return cells


def _rest_before(log: Log, first: int, load_A: float) -> tuple[int, float] | None:
    """The last row of the rest just before a load, and how long that rest was.

    A start-up ramp may follow the rest.
    """
    time, current, limit = log.time_s, log.current_A, REST_SHARE * load_A
    session = max((gap for gap in log.gaps if gap <= first), default=0)
    last, sign = first - 1, np.sign(current[first])
    while last >= session and sign * current[last] > limit and first - last <= 10:
        last -= 1
    if last < session or abs(current[last]) > limit:
        return None
    if last < first - 1 and time[first] - time[last + 1] > 60:
        return None
    reach = 4096
    while True:
        start = max(last - reach, session)
        loaded = np.flatnonzero(np.abs(current[start:last]) > limit)
        if loaded.size or start == session:
            return last, float(time[last] - time[start + (loaded[-1] if loaded.size else 0)])
        reach *= 8


def _rest_voltage(voltage: Floats, current: Floats, rest: int | None) -> float | None:
    """The last reading of a rest, which a dropout may have moved a few rows back."""
    if rest is None:
        return None
    while rest and isnan(voltage[rest]) and current[rest - 1] == current[rest]:
        rest -= 1
    return _number(voltage[rest])


def _group(whole: Kind, name: str, signals: Signals, rows: Rows, rest: int | None) -> Kind | None:
    """The step as one group saw it, or None if that has too few readings."""
    voltage = signals.group_V[name][rows]
    rest_V = _rest_voltage(signals.group_V[name], signals.current_A, rest)
    cells = _cells(signals, name, rows)
    own = replace(whole, group=name, voltage_V=voltage, rest_voltage_V=rest_V, cell_current_A=cells)
    if isfinite(voltage.sum()):
        return own
    good = np.isfinite(voltage)
    if good.sum() < FEWEST_ROWS:
        return None
    time, charge = whole.time_s[good], whole.charge_Ah[good]
    return replace(
        own,
        start_s=whole.start_s + float(time[0]),
        time_s=time - time[0],
        charge_Ah=charge - charge[0],
        voltage_V=voltage[good],
        current_A=whole.current_A[good],
        cell_current_A=None if cells is None else cells[good],
    )


def _passed(time: Floats, current: Floats) -> Floats:
    """The charge of a steady current in Ah, as a magnitude."""
    charge = np.zeros(time.size)
    np.cumsum((time[1:] - time[:-1]) * (current[1:] + current[:-1]), out=charge[1:])
    charge *= np.sign(current[0]) / 7200
    return charge


def _kept_rows(found: Survey, stretch: Stretch, left_out: Counter[str]) -> tuple[Rows, Floats]:
    """The rows of a stretch that show its curve, and the charge that had passed by each."""
    log, rows = found.log, slice(stretch.start, stretch.stop)
    time, current, voltage = log.time_s[rows], log.current_A[rows], found.voltage_V[rows]
    if stretch.steady is None:
        charge = _passed(time, current)
        if (time[1:] > time[:-1]).all() and np.isfinite(voltage.sum()):
            return rows, charge
    else:
        charge = -np.sign(stretch.level_A) * (log.charge_Ah[rows] - log.charge_Ah[stretch.start])
        left_out["off the constant current"] += int(np.count_nonzero(~stretch.steady))
    index = np.flatnonzero(
        np.isfinite(voltage) & (True if stretch.steady is None else stretch.steady)
    )
    if index.size < FEWEST_ROWS:
        return index + stretch.start, charge[index]
    # A pulse the other way takes back charge, which the rows after it pass a second time.
    fresh = np.append(True, charge[index[1:]] > np.maximum.accumulate(charge[index])[:-1])
    if charge[index[-1]] == charge[index].max():
        fresh[np.flatnonzero(fresh)[-1]], fresh[-1] = False, True  # of repeats, keep the cut-off
    left_out["with a repeated time"] += int(np.count_nonzero(np.diff(time[index]) == 0))
    index = index[fresh]
    if stretch.steady is None:
        return index + stretch.start, _passed(time[index], current[index])
    return index + stretch.start, charge[index] - charge[index[0]]


def _record(
    kind: type[Kind],
    number: int,
    found: Survey,
    signals: Signals,
    rows: Rows,
    charge: Floats,
    notes: Notes,
) -> Kind:
    time, current = signals.time_s[rows], signals.current_A[rows]
    first = rows.start if isinstance(rows, slice) else int(rows[0])
    rest, rest_s = _rest_before(found.log, first, abs(middle(current))) or (None, None)
    temperature = None
    if signals.temperature_C is not None:
        readings = thin(signals.temperature_C[rows])
        readings = readings[np.isfinite(readings)]
        temperature = float(readings.mean()) if readings.size else None
    whole = kind(
        found.log.source,
        time - time[0],
        found.voltage_V[rows],
        current,
        charge,
        number=number,
        start_s=float(time[0]),
        rest_voltage_V=_rest_voltage(found.voltage_V, signals.current_A, rest),
        rest_s=rest_s,
        temperature_C=temperature,
        cell_current_A=_cells(signals, None, rows),
    )
    groups = {name: _group(whole, name, signals, rows, rest) for name in signals.group_V}
    _note_holes(whole, groups, notes)
    return replace(whole, groups=tuple(filter(None, groups.values()))) if groups else whole


def _note_holes(whole: Kind, groups: dict[str, Kind | None], notes: Notes) -> None:
    """Say once for a step which of its groups lack readings."""
    where = f"in {type(whole).__name__.lower()} {whole.number}"
    if empty := [name for name, group in groups.items() if group is None]:
        have = "has" if len(empty) == 1 else "have"
        notes.warnings.append(f"{listed(empty, 4)} {where} {have} too few readings for a curve")
    lost = {name: whole.time_s.size - group.time_s.size for name, group in groups.items() if group}
    if holed := [name for name, count in lost.items() if count]:
        readings = counted(sum(lost.values()), "missing or wild reading")
        notes.dropped.append(f"{readings} of {listed(holed, 4)} {where}")


def _note_ripple(steps: Sequence[ConstantCurrent], notes: Notes) -> None:
    shares = [float(i.std() / abs(i.mean())) for i in (thin(step.current_A) for step in steps)]
    if rippled := [share for share in shares if share > _NOTED_RIPPLE]:
        notes.inferences.append(
            f"the current of {counted(len(rippled), 'constant-current step')} has ripple of up to "
            f"{100 * max(rippled):.0f} % RMS, which stays in the voltage curve"
        )


def _contents(found: Survey) -> str:
    log, finder = found.log, found.finder
    time, voltage = log.time_s, filled(log.time_s, found.voltage_V)
    moments, current = thin(time, 100_000), thin(log.current_A, 100_000)
    steps, current = np.diff(moments), current[1:]
    steps[np.searchsorted(moments, time[list(log.gaps)]).clip(1, steps.size) - 1] = 0
    floor = 0.005 * finder.peak_A
    kinds = {
        "discharge": current < -floor,
        "charge": current > floor,
        "rest": abs(current) <= floor,
    }
    parts = [
        f"{duration_text(steps[rows].sum())} of {kind}"
        + ("" if kind == "rest" else f" at up to {np.abs(current[rows]).max():.3g} A")
        for kind, rows in kinds.items()
        if rows.any()
    ]
    parts += [counted(len(log.gaps), "gap")] if log.gaps else []
    return (
        f"{counted(time.size, 'row')} over {duration_text(time[-1] - time[0])}, from "
        f"{voltage.min():.3f} to {voltage.max():.3f} V" + (": " if parts else "") + ", ".join(parts)
    )


def _passed_over(finder: Finder) -> list[str]:
    found = []
    if number := finder.skipped["short"]:
        found.append(
            f"{counted(number, 'discharge pulse')} of under {finder.shortest_s:g} s "
            f"(--min-duration) or {FEWEST_ROWS} rows"
        )
    if number := finder.skipped["unsteady"]:
        found.append(
            f"{counted(number, 'load')} with a steady voltage, or a current that strays by "
            f"over {100 * finder.tolerance:g} % (--current-tolerance)"
        )
    return found


def _without_cut(found: list[Kind], end_s: float, notes: Notes) -> list[Kind] | None:
    """In a file that stops in mid-row, None if the largest of these steps is the one cut off."""
    last = found[-1] if found else None
    if last is None or last.start_s + 1.001 * last.time_s[-1] < end_s:
        return found
    if all(other.charge_Ah[-1] <= last.charge_Ah[-1] for other in found[:-1]):
        return None
    notes.dropped.append(f"the last {type(last).__name__.lower()}, in which the file breaks off")
    return found[:-1]


def recording_from(
    source: str, signals: Signals, cut_short: bool, options: ReadOptions, notes: Notes
) -> Recording:
    """Find the steps, cut out the charges and discharges, and gather the notes."""
    found = survey(source, signals, options, notes)
    log, left_out = replace(found.log, _date_order=signals.date_order), Counter[str]()
    signals = replace(signals, current_A=log.current_A, group_V=log.group_V)

    def records(kind: type[Kind], sign: int) -> list[Kind]:
        cut = (_kept_rows(found, s, left_out) for s in found.stretches if s.level_A * sign > 0)
        usable = enumerate((one for one in cut if one[1].size >= FEWEST_ROWS), 1)
        return [_record(kind, k, found, signals, rows, q, notes) for k, (rows, q) in usable]

    discharges, charges = records(Discharge, -1), records(Charge, 1)
    if cut_short:
        whole = _without_cut(discharges, log.time_s[-1], notes)
        charges = _without_cut(charges, log.time_s[-1], notes) or []
        if whole is None or not (whole or charges):
            raise InputError(
                "is cut short: its last line is unfinished; copy the file again, "
                "or delete that line to read what there is"
            )
        discharges = whole
        notes.warnings.append("the file is cut short: its last line is unfinished")
    notes.dropped += [f"{counted(n, 'row')} {why}" for why, n in left_out.items() if n]
    _note_ripple([*discharges, *charges], notes)
    contents = _contents(found)
    if discharges:
        notes.dropped += _passed_over(found.finder)
    else:
        contents = "; ".join([contents, *_passed_over(found.finder)])
    return Recording(source, tuple(discharges), contents, *notes.printable(), tuple(charges), log)
