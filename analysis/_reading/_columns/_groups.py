"""Finds a module's groups among numbered columns, and holds them against its voltage."""

import re
from itertools import compress

import numpy as np

from ....fmu._common import Floats
from .._common import (
    HIGHEST_CELL_V,
    LOWEST_CELL_V,
    Notes,
    counted,
    family,
    finite,
    listed,
    middle,
    row_medians,
    runs,
    thin,
)
from ._column import Column, agree
from ._columns import Columns
from ._units import volts_per_unit

_SAMPLE_ROWS = 500
_IDLE_V = 0.1
"""An input with nothing on it reads less than this."""


def channels(columns: Columns, indices: list[int], factor: float | None = None) -> list[Column]:
    """Numbered voltages, blank ones too. Those named alike share the unit of a typical one.

    ``factor`` brings them to volts, where that is known already.
    """
    names, families = columns.table.names, dict[str, list[int]]()
    found = {k: column for k in indices for column in columns.numeric([k], "voltage")}
    for k in indices:
        families.setdefault(family(names[k]), []).append(k)
    for members in families.values():
        live = sorted((found[k] for k in members if k in found and found[k].high), key=_high)
        if not live:
            continue
        typical = live[len(live) // 2]
        size = factor or _volts_per_step(typical, len(live), columns)
        blank = np.full(typical.values.size, np.nan)
        read = [
            found.get(k) or Column(names[k], blank, None, columns.table.labels[k].numbers)
            for k in members
        ]
        read = _without_balancing_signs(read, typical, size < 1, columns.notes)
        found |= {k: c.scaled(size, "V") for k, c in zip(members, read, strict=True)}
    return [found[k] for k in indices if k in found]


def _high(column: Column) -> float:
    return column.high


def _volts_per_step(typical: Column, count: int, columns: Columns) -> float:
    """A run of bare whole numbers near 37000 or 370 counts tenths or tens of millivolts."""
    given = columns.options.get("voltage_unit")
    if count > 3 and not (given or typical.unit) and not (typical.sample % 1).any():
        for size in (1e-4, 1e-2):
            if 2.5 < size * typical.high < 4.5:
                columns.notes.inferences.append(
                    f"{typical.name!r} reaches {typical.high:.5g}, so it counts steps of "
                    f"{1e3 * size:g} mV"
                )
                return size
    return volts_per_unit(typical, given, columns.notes)


def _without_balancing_signs(
    members: list[Column], typical: Column, millivolts: bool, notes: Notes
) -> list[Column]:
    """Some apps put a minus before a group that is being bled. Swapped leads stay swapped."""
    level, marked = typical.high, {}
    for k, column in enumerate(members):
        if column.span[0] < -0.5 * level:
            marked[k] = (column.values < -0.5 * level) & (column.values > -1.4 * level)
    spells = [runs(rows[np.isfinite(members[k].values)])[0].size for k, rows in marked.items()]
    if len(members) < 2 or not (sum(spells) > len(spells) or (millivolts and any(spells))):
        return members
    notes.inferences.append(
        f"a minus sign in {listed((members[k].name for k in marked), 4)} "
        "was taken to mark a group that is being balanced"
    )
    return [
        c.with_values(np.where(marked[k], -c.values, c.values)) if k in marked else c
        for k, c in enumerate(members)
    ]


def alike(columns: list[Column]) -> list[Column]:
    """The voltages of like groups, if they are most of those that are alive."""
    # By their median, or else by their top, since one may spend most of the log below its knee.
    for share in (0.5, 0.95):
        levels = np.array([column.level(share) for column in columns])
        alive = levels > LOWEST_CELL_V
        near = alive & (np.abs(np.log(levels[alive, None] / levels)) < -np.log(0.7))
        if alive.any() and (counts := near.sum(axis=1)).max() > max(alive.sum() / 2, share < 0.9):
            return list(compress(columns, near[counts.argmax()]))
    return []


def with_siblings(sound: list[Column], columns: list[Column]) -> list[Column]:
    """These columns, and all that are named like them."""
    families = {family(c.name) for c in sound}
    return [c for c in columns if family(c.name) in families]


def _sampled(column: Column) -> Floats:
    """Some rows of a voltage, with NaN for zero."""
    values = thin(column.values, _SAMPLE_ROWS)
    return np.where(values == 0, np.nan, values)


def groups_in(whole: Column, sound: list[Column]) -> float:
    """How many groups like these the voltage amounts to. NaN if it does not move with them."""
    own, samples = _sampled(whole), np.array([_sampled(c) for c in sound])
    typical = row_medians(list(samples))
    if np.isfinite(own + typical).sum() < min(10, own.size / 2):  # they are logged in turn
        return whole.level() / float(np.median([c.level() for c in sound]))
    ratio = np.sort(finite(own / typical))
    if ratio[int(0.8 * ratio.size)] - ratio[int(0.2 * ratio.size)] > 0.05 * abs(middle(ratio)):
        return np.nan
    # Groups that lie apart add up to another number of typical ones than they are.
    apart = np.nansum(samples / typical - 1, axis=0) / len(sound)
    return middle(ratio) / (1 + middle(finite(apart)))


def decade_that_adds_up(count: float, live: int, inputs: int) -> float | None:
    """The power of ten that makes ``count`` the number of groups, of which some may be dead."""
    slack = 0.03 * live
    for exponent in (0, -1, -2, -3, 3, 1, 2, 4, 6, -6):
        if live - slack <= count * 10.0**exponent <= inputs + slack:
            return 10.0**exponent
    return None


def _is_idle(column: Column) -> bool:
    return not max(map(abs, column.span)) > _IDLE_V


def _idle_at_the_end(groups: list[Column]) -> list[Column]:
    """The inputs after the last that ever reads a voltage: of each board, if all agree."""
    boards: dict[tuple[int, ...], list[Column]] = {}
    ordered = groups
    if len({re.sub(r"\d+", "", c.name) for c in groups}) == 1:
        ordered = sorted(groups, key=lambda c: c.numbers)
    for column in ordered:
        boards.setdefault(column.numbers[:-1], []).append(column)

    def tail(inputs: list[Column]) -> list[Column]:
        return inputs[max((k for k, c in enumerate(inputs, 1) if not _is_idle(c)), default=0) :]

    last, shared = tail(ordered), min(len(tail(inputs)) for inputs in boards.values())
    others = [c for inputs in boards.values() for c in inputs[len(inputs) - shared :]]
    return last + [c for c in others if c not in last]


def without_unused(groups: list[Column], count: float, notes: Notes) -> list[Column]:
    """Leave out spare inputs, unless the module's voltage, of ``count`` groups, needs them."""
    spare, reason = _idle_at_the_end(groups), "since they come last and never read a voltage"
    if np.isfinite(count):
        spare = spare[max(round(count) - len(groups) + len(spare), 0) :]
        reason = "since the groups add up without them"
    if spare:
        notes.dropped.append(
            f"{listed((c.name for c in spare), 4)}, taken as unused inputs {reason}"
        )
    return [c for c in groups if c not in spare]


def groups_of(whole: Column, numbered: list[Column], notes: Notes) -> list[Column]:
    """The channels of a module with this voltage, dead ones included."""
    others = [c for c in numbered if c is not whole and c.name != whole.name]
    sound = alike([c for c in others if c.level() < 0.65 * whole.level()])
    if len(groups := with_siblings(sound, others)) < 2:
        return []
    count = groups_in(whole, sound)
    groups = without_unused(groups, count, notes)
    own = thin(whole.values, _SAMPLE_ROWS)
    total_V = sum(np.nan_to_num(thin(c.values, _SAMPLE_ROWS)) for c in groups)
    if abs(count / len(groups) - 1) < 0.05 or agree(own, total_V, 0.05):
        if count > len(groups) + 0.5:
            notes.inferences.append(
                f"{whole.name!r} exceeds the sum of the groups by the voltage of about "
                f"{counted(round(count - len(groups)), 'group')}, which may not be among them"
            )
        return groups
    if sound[0].level() > HIGHEST_CELL_V or len(sound) < 2:  # these may be anything
        return []
    strings = [n for n in range(2, len(groups)) if len(groups) % n == 0]
    strings = [n for n in strings if agree(n * own, total_V, 0.01)]
    notes.warnings.append(
        f"the {len(groups)} group voltages do not add up to {whole.name!r}"
        + "".join(
            f", but to {n} times it; if they are {n} strings in parallel, only a replay on "
            "such a pack shares the current among them"
            for n in strings[:1]
        )
    )
    return groups
