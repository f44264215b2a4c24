"""Chooses the voltage: of the cell among electrodes, or of a module and its groups."""

import re
from collections import Counter
from itertools import permutations

import numpy as np

from ....fmu._common import InputError
from .._common import (
    GUESSED,
    HIGHEST_CELL_V,
    SIZE,
    Notes,
    family,
    finite,
    listed,
    middle,
    row_medians,
    string_voltage,
    thin,
)
from ._column import Column, Measured, agree, sum_name, total
from ._columns import Columns
from ._groups import (
    alike,
    channels,
    decade_that_adds_up,
    groups_in,
    groups_of,
    with_siblings,
    without_unused,
)
from ._lookup import missing
from ._units import volts_per_unit

_FEWEST_UNNAMED = 4
"""With no voltage to add up to, a run of columns must be this long to pass for groups."""


def _volts(columns: Columns, found: list[Column]) -> list[Column]:
    given = columns.options.get("voltage_unit")
    return [c.scaled(volts_per_unit(c, given, columns.notes), "V") for c in found]


def _string(groups: list[Column]) -> Measured:
    """A module whose own voltage was not logged. A first sum passes over absurd readings."""
    level = float(np.median([c.level() for c in alike(groups) or groups]))
    sound = [
        c.values
        if c.span[0] > 0.4 * level and c.span[1] < 1.6 * level
        else np.where(np.abs(c.values / level - 1) < 0.6, c.values, np.nan)
        for c in groups
    ]
    values = string_voltage(sound)
    if (lost := np.flatnonzero(np.isnan(values))).size:
        values[lost] = sum(c.values[lost] for c in groups)
    return Measured(Column(sum_name(groups), values, "V"), groups, summed=True)


def choose_voltage(columns: Columns) -> Measured:
    """The terminal voltage and, for a module, each group's, all in volts."""
    if given := columns.given["voltage"]:
        chosen = channels(columns, given) if len(given) > 1 else []
        if len(chosen) < len(given):
            chosen = _volts(columns, columns.all_given("voltage"))
        return Measured(chosen[0]) if len(chosen) == 1 else _string(chosen)
    numbered = channels(columns, sorted(columns.having("group_voltage")))
    if module := _module(columns, numbered) or _unnamed_module(columns):
        return module
    whole = columns.best("voltage", guessed=False)
    if whole is None and (electrodes := _electrodes(columns)):
        return Measured(electrodes)
    whole = whole or columns.best("voltage", guessed=True)
    if whole:
        (whole,) = _volts(columns, [whole])
        if groups := groups_of(whole, numbered, columns.notes):
            return Measured(whole, groups)
        if not _is_no_terminal(whole, numbered):
            return Measured(_cell_over(columns, whole))
    if not any(c.high for c in numbered):
        return _unnamed_string(columns)
    return _from_numbered(columns, numbered)


def _wholes(columns: Columns) -> list[Column]:
    """Every voltage that may be the module's. One with a number may, if it is alone of its kind."""
    names, numbered = columns.table.names, columns.having("group_voltage")
    sizes = Counter(family(names[k]) for k in numbered)
    indices = columns.having("voltage") + [k for k in numbered if sizes[family(names[k])] == 1]
    return [c for c in columns.numeric(indices, "voltage") if c.level() > 0]


def _sound_sizes(columns: Columns, run: list[int]) -> list[Column]:
    """The like columns of a run, without the minus signs that may mark balancing."""
    found = columns.numeric(run, "voltage")
    return alike([c.with_values(np.abs(c.values)) if c.span[0] < 0 else c for c in found])


def _module(columns: Columns, numbered: list[Column]) -> Measured | None:
    """The groups and, of all the voltages, the best named that they add up to."""
    if len(sound := alike(numbered)) < 2:
        return None
    inputs = len(with_siblings(sound, numbered))
    for whole in _wholes(columns):
        if size := decade_that_adds_up(groups_in(whole, sound), len(sound), inputs):
            if size != SIZE[whole.unit or "V"]:
                if whole.unit and size not in (1, 1e-3):
                    continue
                columns.notes.inferences.append(
                    f"{whole.name!r} is the sum of the groups in steps of {size:g} V"
                )
            whole = whole.scaled(size, "V")
            if groups := groups_of(whole, numbered, columns.notes):
                return Measured(whole, groups)
    return None


def _unnamed_module(columns: Columns) -> Measured | None:
    """A numbered run of any name, if it adds up to a voltage and follows it."""
    for run in columns.unnamed_runs():
        sound = _sound_sizes(columns, run)
        for whole in _wholes(columns) if len(sound) > 1 else ():
            ratio = decade_that_adds_up(groups_in(whole, sound), len(sound), len(run))
            if ratio and _follow(whole, sound):
                size = _volts_per_step(whole, len(sound), columns.options.get("voltage_unit"))
                if module := _module(columns, channels(columns, run, size / ratio)):
                    columns.notes.inferences.append(
                        f"{listed((c.name for c in module.parts), 2)} are the groups, "
                        f"since they add up to {module.whole.name!r}"
                    )
                    return module
    return None


def _volts_per_step(whole: Column, count: int, given: str | None) -> float:
    """Bare whole numbers may be the steps of a bus, whose size then makes each group one cell."""
    if not (given or whole.unit or (whole.sample % 1).any()):
        for size in (1, 0.1, 0.01, 1e-3):
            if 2 < size * whole.high / count < HIGHEST_CELL_V:
                return size
    return volts_per_unit(whole, given, Notes())


def _follow(leader: Column, others: list[Column]) -> bool:
    """Whether the others move with it, as temperatures of the right sum would not."""
    own, typical = thin(leader.values, 500), row_medians([thin(c.values, 500) for c in others])
    known = (own > 0) & (typical > 0)
    own, typical = (x[known] / middle(x[known]) if known.any() else x for x in (own, typical))
    return bool(np.mean(np.abs(own - typical)) <= 0.5 * np.mean(np.abs(own - 1)) + 5e-4)


def _unnamed_string(columns: Columns) -> Measured:
    """The one numbered run that reads like cells in series, where no column is named a voltage."""
    found = []
    for run in columns.unnamed_runs():
        sound = _sound_sizes(columns, run)
        if len(sound) >= _FEWEST_UNNAMED and _follow(sound[0], sound[1:]):
            low, high = sound[0].level(0.05), sound[0].level(0.95)
            found += [(run, s) for s in (1, 1e-3) if 2 < s * low < s * high < 4.5]
    if len(found) != 1:
        raise missing(columns.table, "voltage")
    groups = without_unused(channels(columns, *found[0]), np.nan, columns.notes)
    columns.notes.warnings.append(
        f"no column is named as a voltage; {listed((c.name for c in groups), 2)} read like "
        "groups in series, and were taken as such (see --voltage-column)"
    )
    return _string(groups)


def _is_no_terminal(whole: Column, numbered: list[Column]) -> bool:
    """Whether a voltage beside these groups is dead, or only their mean."""
    if len(sound := alike(numbered)) < 2:
        return False
    name = whole.name.casefold()
    of_one_cell = "cell" in name and (re.search("avg|average|mean", name) or len(sound) > 12)
    return not whole.high or bool(of_one_cell and whole.level() < HIGHEST_CELL_V)


def _cell_over(columns: Columns, whole: Column) -> Column:
    """Beside a "Cell voltage", a plain "Voltage" is an electrode's, unless it is a string's."""
    names = columns.table.names
    cells = [k for k in columns.having("voltage") if "cell" in names[k].casefold()]
    cells = [k for k in cells if columns.table.labels[k].rank != GUESSED]
    if "cell" not in whole.name.casefold():
        for cell in _volts(columns, columns.numeric(cells[:1], "voltage")):
            if np.ptp(finite(cell.values)) > 0 and cell.level() > 0.65 * whole.level():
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


def _from_numbered(columns: Columns, inputs: list[Column]) -> Measured:
    """Tell groups in series from three electrodes, and from cells side by side."""
    numbered = [c for c in inputs if c.high and c.sample[-1] > c.sample[0]] or inputs
    if len(numbered) == 1:
        return Measured(numbered[0])
    if len(numbered) == 3:
        for anode, cell, cathode in permutations(numbered):
            adds_up = agree(thin(cathode.values), thin(anode.values) + thin(cell.values), 0.01)
            if adds_up and abs(anode.level()) < 0.25 * cell.level():
                columns.notes.inferences.append(
                    f"{cell.name!r} is the difference of two electrodes"
                )
                return Measured(cell)
    highest = max(numbered, key=Column.level)
    groups = groups_of(highest, inputs, columns.notes) if _is_total(highest, numbered) else []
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
    elif len(sound := alike(inputs)) > 1:
        return _string(without_unused(with_siblings(sound, inputs), np.nan, columns.notes))
    elif sum(c.level() > 0.02 * highest.level() for c in numbered) == 1:
        return Measured(highest)
    raise InputError(
        f"{listed(c.name for c in numbered)} could each be the voltage; name one with "
        "--voltage-column, or the groups of a module with a pattern such as 'V*'"
    )


def _is_total(highest: Column, numbered: list[Column]) -> bool:
    """Whether the highest voltage follows the others, as their sum does and no broken channel."""
    others = [thin(c.values) for c in alike([c for c in numbered if c is not highest])]
    if not others:
        return False
    ratio = finite(thin(highest.values) / row_medians(others))
    steady = ratio.size > 0 and np.ptp(np.quantile(ratio, [0.2, 0.8])) < 0.05 * middle(ratio)
    moves = np.ptp(np.quantile(finite(highest.values), [0.2, 0.8])) > 0
    most = np.inf if moves else 1.1 * len(numbered)
    # An open sense lead gives one channel its neighbour's voltage too, but not that of them all.
    siblings = with_siblings([highest], numbered)
    least = max(0.9 * len(others), len(siblings) - 1.5)
    return bool(steady and least < middle(ratio) < most)
