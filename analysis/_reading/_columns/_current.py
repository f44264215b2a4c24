"""Chooses the current: a total, or the sum of the branches."""

from dataclasses import replace

import numpy as np

from .._common import SIZE, thin
from ._column import Column, Measured, agree, total
from ._columns import Columns
from ._lookup import missing


def choose_current(columns: Columns) -> Measured:
    """The terminal current and the branch currents, with the file's own sign."""
    if columns.given["current"]:
        chosen = _one_unit(columns.all_given("current"))
        return Measured(chosen[0]) if len(chosen) == 1 else Measured(total(chosen), chosen)
    branches = _one_unit(columns.numeric(sorted(columns.having("branch_current")), "current"))
    whole = columns.best("current", guessed=False) or _split_current(columns)
    whole = whole or columns.best("current", guessed=True)
    if whole and any(c.name.casefold() == whole.name[:-1].casefold() + "b" for c in branches):
        branches, whole = [replace(whole, unit=None), *branches], None  # "Current A", "Current B"
    if whole and (not branches or np.nan_to_num(thin(whole.values)).any()):
        return Measured(whole, branches)
    if not branches:
        raise missing(columns.table, "current")
    if len(branches) == 1:
        return Measured(branches[0])
    # In a pack, the cells of any one group carry the whole current.
    first = [c for c in branches if c.numbers[:-1] == branches[0].numbers[:-1]]
    for whole in first if len(first) > 2 else ():
        others = [c for c in first if c is not whole]
        if agree(thin(whole.values), sum(thin(c.values) for c in others), 0.002):
            columns.notes.warnings.append(f"{whole.name!r} was taken as the sum of the others")
            return Measured(whole, others)
    return Measured(total(first), branches)


def _split_current(columns: Columns) -> Column | None:
    out, into = (
        columns.numeric(columns.having(role), "current")[:1]
        for role in ("discharge_current", "charge_current")
    )
    if not (out and into):
        return next(iter(out + into), None)
    out[0], into[0] = _one_unit(out + into)
    net = np.abs(np.nan_to_num(into[0].values)) - np.abs(np.nan_to_num(out[0].values))
    return Column(f"{into[0].name} minus {out[0].name}", net, out[0].unit)


def _one_unit(columns: list[Column]) -> list[Column]:
    unit = next((column.unit for column in columns if column.unit), None)
    return [
        replace(c, unit=unit, values=c.values * (SIZE[c.unit] / SIZE[unit]))
        if unit and c.unit not in (None, unit) and c.unit
        else replace(c, unit=unit)
        for c in columns
    ]
