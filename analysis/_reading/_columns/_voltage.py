"""Chooses the voltage: of the cell among electrodes, or of a module and its groups."""

import re
from dataclasses import replace
from itertools import compress, permutations

import numpy as np

from ....fmu._common import InputError
from .._common import (
    GUESSED,
    HIGHEST_CELL_V,
    LOWEST_CELL_V,
    finite,
    listed,
    middle,
    row_medians,
    string_voltage,
    thin,
)
from ._columns import Column, Columns, Measured, agree, missing, total
from ._units import to_volts


def _volts(columns: Columns, found: list[Column]) -> list[Column]:
    given = columns.options.get("voltage_unit")
    converted = [to_volts(c.name, c.values, c.unit, given, columns.notes) for c in found]
    return [replace(c, values=values, unit="V") for c, values in zip(found, converted, strict=True)]


def _channels(columns: Columns, indices: list[int]) -> list[Column]:
    """Numbered voltages, blank ones too. Those named alike share the unit of a typical one."""
    names, families = columns.table.names, dict[str, list[int]]()
    found = {k: column for k in indices for column in columns.numeric([k], "voltage")}
    for k in indices:
        families.setdefault(_family(names[k]), []).append(k)
    for family in families.values():
        live = sorted(
            (k for k in family if k in found and _high(found[k])), key=lambda k: _high(found[k])
        )
        if not live:
            continue
        typical = found[live[len(live) // 2]]
        factor = _high(_volts(columns, [typical])[0]) / _high(typical)
        factor = 10.0 ** round(np.log10(factor))
        blank = np.full(typical.values.size, np.nan)
        for k in family:
            column = found.get(k) or Column(names[k], blank, None, columns.table.labels[k].numbers)
            values = column.values if factor == 1 else column.values * factor
            found[k] = replace(column, values=values, unit="V")
    return [found[k] for k in indices if k in found]


def _string(groups: list[Column]) -> Measured:
    """A module whose own voltage was not logged. A first sum passes over absurd readings."""
    level = float(np.median([_level(c) for c in _alike(groups) or groups]))
    sound = [
        c.values
        if c.values.min() > 0.4 * level and c.values.max() < 1.6 * level
        else np.where(np.abs(c.values / level - 1) < 0.6, c.values, np.nan)
        for c in groups
    ]
    values = string_voltage(sound)
    if (lost := np.flatnonzero(np.isnan(values))).size:
        values[lost] = sum(c.values[lost] for c in groups)
    return Measured(replace(total(groups), values=values), groups, summed=True)


def choose_voltage(columns: Columns) -> Measured:
    """The terminal voltage and, for a module, each group's, all in volts."""
    if given := columns.given["voltage"]:
        chosen = _channels(columns, given) if len(given) > 1 else []
        if len(chosen) < len(given):
            chosen = _volts(columns, columns.all_given("voltage"))
        return Measured(chosen[0]) if len(chosen) == 1 else _string(chosen)
    numbered = _channels(columns, sorted(columns.having("group_voltage")))
    whole = columns.best("voltage", guessed=False)
    if whole is None and (electrodes := _electrodes(columns)):
        return Measured(electrodes)
    whole = whole or columns.best("voltage", guessed=True)
    if whole:
        (whole,) = _volts(columns, [whole])
        groups = _groups_of(columns, whole, numbered)
        return Measured(whole, groups) if groups else Measured(_cell_over(columns, whole))
    if not any(map(_high, numbered)):
        raise missing(columns.table, "voltage")
    return _from_numbered(columns, numbered)


def _cell_over(columns: Columns, whole: Column) -> Column:
    """Beside a "Cell voltage", a plain "Voltage" is an electrode's, unless it is a string's."""
    names = columns.table.names
    cells = [k for k in columns.having("voltage") if "cell" in names[k].casefold()]
    cells = [k for k in cells if columns.table.labels[k].rank != GUESSED]
    if "cell" not in whole.name.casefold():
        for cell in _volts(columns, columns.numeric(cells[:1], "voltage")):
            if np.ptp(finite(cell.values)) > 0 and _level(cell) > 0.65 * _level(whole):
                return cell
    return whole


def _electrodes(columns: Columns) -> Column | None:
    positive, negative = (
        _volts(columns, columns.numeric(columns.having(role), "voltage")[:1])
        for role in ("positive", "negative")
    )
    if positive and negative:
        name = f"{positive[0].name} minus {negative[0].name}"
        return Column(name, positive[0].values - negative[0].values, "V")
    if positive and columns.having("voltage"):
        return None
    return next(iter(positive), None)


def _groups_of(columns: Columns, whole: Column, numbered: list[Column]) -> list[Column]:
    """The channels of a module with this voltage, dead ones included."""
    level, others = _level(whole), [c for c in numbered if c is not whole]
    sound = _alike([c for c in others if _level(c) < 0.65 * level])
    groups = _with_siblings(sound, others)
    if len(groups) < 2:
        return []
    typical = row_medians([thin(c.values) for c in sound])

    def adds_up(count: int, share: float) -> bool:
        return agree(thin(whole.values), count * typical, share)

    used = max(k for k, c in enumerate(groups, 1) if _high(c) > LOWEST_CELL_V)
    if len(groups) - used > 1 and adds_up(used, min(0.5 / used, 0.05)):
        spare = listed((c.name for c in groups[used:]), 4)
        columns.notes.dropped.append(f"{spare}, unused inputs without which the groups add up")
        groups = groups[:used]
    total_V = sum(np.nan_to_num(thin(c.values)) for c in groups)
    if not (agree(thin(whole.values), total_V, 0.05) or adds_up(len(groups), 0.05)):
        if _level(sound[0]) > HIGHEST_CELL_V or len(sound) < 2:  # these may be anything
            return []
        strings = [n for n in range(2, len(groups)) if len(groups) % n == 0]
        strings = [n for n in strings if agree(n * thin(whole.values), total_V, 0.01)]
        columns.notes.warnings.append(
            f"the {len(groups)} group voltages do not add up to {whole.name!r}"
            + "".join(
                f", but to {n} times it; if they are {n} strings in parallel, only a replay on "
                "such a pack shares the current among them"
                for n in strings[:1]
            )
        )
    return groups


def _from_numbered(columns: Columns, channels: list[Column]) -> Measured:
    """Tell groups in series from three electrodes, and from cells side by side."""
    numbered = [c for c in channels if _high(c) and np.ptp(finite(c.values)) > 0] or channels
    if len(numbered) == 1:
        return Measured(numbered[0])
    if len(numbered) == 3:
        for anode, cell, cathode in permutations(numbered):
            adds_up = agree(thin(cathode.values), thin(anode.values) + thin(cell.values), 0.01)
            if adds_up and abs(_level(anode)) < 0.25 * _level(cell):
                columns.notes.inferences.append(
                    f"{cell.name!r} is the difference of two electrodes"
                )
                return Measured(cell)
    highest = max(numbered, key=_level)
    groups = _groups_of(columns, highest, channels) if _is_total(highest, numbered) else []
    if groups:
        return Measured(highest, groups)
    currents = {columns.table.labels[k].numbers for k in columns.having("branch_current")}
    if len(currents) > 1 and currents == {c.numbers for c in numbered}:
        if all(agree(thin(highest.values), thin(c.values), 0.01) for c in numbered):
            columns.notes.warnings.append(
                "each cell has its own voltage and current; as the voltages agree, "
                "the cells were taken to be in parallel"
            )
            mean = total(numbered).values / len(numbered)
            return Measured(Column(f"the mean of {len(numbered)} voltages", mean, "V"))
    elif len(sound := _alike(channels)) > 1:
        return _string(_with_siblings(sound, channels))
    elif sum(_level(c) > 0.02 * _level(highest) for c in numbered) == 1:
        return Measured(highest)
    raise InputError(
        f"{listed(c.name for c in numbered)} could each be the voltage; name one with "
        "--voltage-column, or repeat that flag for the groups of a module"
    )


def _is_total(highest: Column, numbered: list[Column]) -> bool:
    """Whether the highest voltage follows the others, as their sum does and no broken channel."""
    others = [thin(c.values) for c in _alike([c for c in numbered if c is not highest])]
    if not others:
        return False
    ratio = finite(thin(highest.values) / row_medians(others))
    steady = ratio.size > 0 and np.ptp(np.quantile(ratio, [0.2, 0.8])) < 0.05 * middle(ratio)
    moves = np.ptp(np.quantile(finite(highest.values), [0.2, 0.8])) > 0
    most = np.inf if moves else 1.1 * len(numbered)
    return bool(steady and 0.9 * len(others) < middle(ratio) < most)


def _family(name: str) -> str:
    return re.sub(r"\d+|(?<![^\W_])[A-H](?![^\W_])(?![)\]])", "#", name)


def _alike(columns: list[Column]) -> list[Column]:
    """The voltages of like groups, if they are most of those that are alive."""
    # By their median, or else by their top, since one may spend most of the log below its knee.
    for share in (0.5, 0.95):
        levels = np.array([_level(column, share) for column in columns])
        alive = levels > LOWEST_CELL_V
        near = alive & (np.abs(np.log(levels[alive, None] / levels)) < -np.log(0.7))
        if alive.any() and (counts := near.sum(axis=1)).max() > max(alive.sum() / 2, share < 0.9):
            return list(compress(columns, near[counts.argmax()]))
    return []


def _with_siblings(sound: list[Column], columns: list[Column]) -> list[Column]:
    """These columns, and all that are named like them."""
    families = {_family(c.name) for c in sound}
    return [c for c in columns if _family(c.name) in families]


def _level(column: Column, share: float = 0.5) -> float:
    sample = np.sort(finite(column.values))
    return float(sample[int(share * sample.size)]) if sample.size else 0.0


def _high(column: Column) -> float:
    sample = np.abs(finite(column.values))
    return float(np.quantile(sample, 0.9)) if sample.size else 0.0
