"""Chooses the columns of voltage, current, state and temperature."""

from dataclasses import dataclass, field, replace
from itertools import permutations

import numpy as np
import polars as pl

from ...fmu._chemistry import Floats
from ...fmu._errors import InputError
from ._arrays import finite, middle, thin
from ._names import GUESSED, QUANTITY, ROLES, SIZE, fold, label, state_named
from ._numbers import numbers
from ._options import ReadOptions, columns_given
from ._table import Notes, Table, listed
from ._units import to_volts

_MOST_EXTRAS = 3


@dataclass(frozen=True)
class Column:
    """Numbers in ``unit``, which is None where the file does not say."""

    name: str
    values: Floats
    unit: str | None
    numbers: tuple[int, ...] = ()


@dataclass(frozen=True)
class Measured:
    """A quantity at the terminals, and the groups or branches that add up to it."""

    whole: Column
    parts: list[Column] = field(default_factory=list)


def locate(table: Table, name: str, role: str) -> int:
    """The column that the user means by a name, with or without its unit, or by a number."""
    for same in (
        lambda other: other == name,
        lambda other: fold(other) == fold(name),
        lambda other: (
            fold(other.partition(" [")[0].partition("(")[0].partition("/")[0]) == fold(name)
        ),
    ):
        found = [k for k, other in enumerate(table.names) if same(other)]
        if len(found) == 1:
            return found[0]
        if found:
            places = " and ".join(str(k + 1) for k in found)
            raise InputError(f"columns {places} are called {name!r}; give --{role}-column a number")
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise InputError(f"--{role}-column {name!r} is not among {listed(table.names, 40)}")


def missing(table: Table, role: str) -> InputError:
    """The error for a column that cannot be found."""
    if empty := [table.names[k] for k in table.having(*ROLES[role])]:
        return InputError(
            f"no usable {role} in {listed(empty)}; name the column with --{role}-column"
        )
    odd = any(label.odd_unit for label in table.labels)
    return InputError(
        f"no {role} column among {listed(table.names)}; name it with --{role}-column"
        + (f" and its unit with --{role}-unit" if odd else "")
    )


class Columns:
    """The candidates for each role, parsed in one pass over the table."""

    def __init__(self, table: Table, options: ReadOptions, notes: Notes) -> None:
        self.table, self.options, self.notes = table, options, notes
        self.given = {
            role: list(
                dict.fromkeys(locate(table, name, role) for name in columns_given(options, role))
            )
            for role in ("time", "voltage", "current", "state", "temperature")
        }
        self.taken = [k for indices in self.given.values() for k in indices]
        if len(set(self.taken)) < len(self.taken):
            raise InputError("one column is named for two purposes; check the --*-column flags")
        wanted = list(self.taken)
        for role in ("voltage", "current", "time"):
            found = self.given[role] or self.having(*ROLES[role])
            if not found:
                raise missing(table, role)
            wanted += found if role != "time" else found[:1] + self.having("time", "date")[:2]
        for roles in (ROLES["charge"], ("temperature",), ("state",), ("cell",)):
            wanted += self.having(*roles)[:_MOST_EXTRAS]
        table.prefetch(wanted)

    def having(self, *roles: str) -> list[int]:
        return [k for k in self.table.having(*roles) if k not in self.taken]

    def numeric(self, indices: list[int], quantity: str) -> list[Column]:
        """Those of the columns that hold numbers."""
        found = []
        for k in indices:
            said = self.table.labels[k]
            unit = said.unit if said.unit and QUANTITY[said.unit] == quantity else None
            values, unit = numbers(self.table[k], self.table.decimal, unit)
            if finite(values).size and (unit is None or QUANTITY[unit] == quantity):
                found.append(Column(self.table.names[k], values, unit, said.numbers))
        return found

    def _best(self, role: str, guessed: bool) -> Column | None:
        """The best-named column that is alive. Equally good ones must agree."""
        ranks: dict[int, list[int]] = {}
        for k in self.having(role):
            if (self.table.labels[k].rank == GUESSED) == guessed:
                ranks.setdefault(self.table.labels[k].rank, []).append(k)
        dead = None
        for indices in ranks.values():
            found = self.numeric(indices, role)
            alive = [c for c in found if finite(c.values).any() or np.nan_to_num(c.values).any()]
            if not alive:
                dead = dead or next(iter(found), None)
                continue
            if not all(_agree(_scaled(alive[0]), _scaled(other), 0.02) for other in alive[1:]):
                raise InputError(
                    f"{listed(c.name for c in alive)} could each be the {role}; "
                    f"name one with --{role}-column"
                )
            return alive[0]
        return dead

    def _volts(self, columns: list[Column]) -> list[Column]:
        given = self.options.get("voltage_unit")
        return [
            replace(c, values=to_volts(c.name, c.values, c.unit, given, self.notes), unit="V")
            for c in columns
        ]

    def voltage(self) -> Measured:
        """The terminal voltage and, for a module, each group's, all in volts."""
        if self.given["voltage"]:
            chosen = self._volts(self._all_given("voltage"))
            return Measured(chosen[0]) if len(chosen) == 1 else Measured(_total(chosen), chosen)
        numbered = self.numeric(sorted(self.having("group_voltage")), "voltage")
        numbered = self._volts([c for c in numbered if np.ptp(finite(c.values)) > 0])
        whole = self._best("voltage", guessed=False)
        if whole is None and (electrodes := self._electrodes()):
            return Measured(electrodes)
        whole = whole or self._best("voltage", guessed=True)
        if whole:
            (whole,) = self._volts([whole])
            return Measured(whole, self._groups_of(whole, numbered))
        if not numbered:
            raise missing(self.table, "voltage")
        return self._from_numbered(numbered)

    def _all_given(self, role: str) -> list[Column]:
        chosen = [self.numeric([k], role) for k in self.given[role]]
        for k, found in zip(self.given[role], chosen, strict=True):
            if not found:
                raise InputError(f"--{role}-column {self.table.names[k]!r} holds no numbers")
        return [found[0] for found in chosen]

    def _electrodes(self) -> Column | None:
        positive, negative = (
            self._volts(self.numeric(self.having(role), "voltage")[:1])
            for role in ("positive", "negative")
        )
        if positive and negative:
            name = f"{positive[0].name} minus {negative[0].name}"
            return Column(name, positive[0].values - negative[0].values, "V")
        if positive and self.having("voltage"):
            return None
        return next(iter(positive), None)

    def _groups_of(self, whole: Column, numbered: list[Column]) -> list[Column]:
        level = _level(whole)
        groups = [c for c in numbered if 0.5 < _level(c) < 0.65 * level]
        if len(groups) < 2 or not _alike(groups):
            return []
        if not _agree(thin(whole.values), sum(thin(c.values) for c in groups), 0.05):
            self.notes.warnings.append(
                f"the {len(groups)} group voltages do not add up to {whole.name!r}"
            )
        return groups

    def _from_numbered(self, numbered: list[Column]) -> Measured:
        """Tell groups in series from three electrodes, and from cells side by side."""
        if len(numbered) == 1:
            return Measured(numbered[0])
        if len(numbered) == 3:
            for anode, cell, cathode in permutations(numbered):
                adds_up = _agree(thin(cathode.values), thin(anode.values) + thin(cell.values), 0.01)
                if adds_up and abs(_level(anode)) < 0.25 * _level(cell):
                    self.notes.inferences.append(
                        f"{cell.name!r} is the difference of two electrodes"
                    )
                    return Measured(cell)
        highest = max(numbered, key=_level)
        if groups := self._groups_of(highest, numbered):
            return Measured(highest, groups)
        currents = {self.table.labels[k].numbers for k in self.having("branch_current")}
        if len(currents) > 1 and currents == {c.numbers for c in numbered}:
            if all(_agree(thin(highest.values), thin(c.values), 0.01) for c in numbered):
                self.notes.warnings.append(
                    "each cell has its own voltage and current; as the voltages agree, "
                    "the cells were taken to be in parallel"
                )
                mean = _total(numbered).values / len(numbered)
                return Measured(Column(f"the mean of {len(numbered)} voltages", mean, "V"))
        elif _alike(live := [c for c in numbered if _level(c) > 0.02 * _level(highest)]):
            return Measured(_total(live), live) if len(live) > 1 else Measured(highest)
        raise InputError(
            f"{listed(c.name for c in numbered)} could each be the voltage; name one with "
            "--voltage-column, or repeat that flag for the groups of a module"
        )

    def current(self) -> Measured:
        """The terminal current and the branch currents, with the file's own sign."""
        if self.given["current"]:
            chosen = _one_unit(self._all_given("current"))
            return Measured(chosen[0]) if len(chosen) == 1 else Measured(_total(chosen), chosen)
        branches = _one_unit(self.numeric(sorted(self.having("branch_current")), "current"))
        whole = self._best("current", guessed=False) or self._split_current()
        whole = whole or self._best("current", guessed=True)
        if whole:
            return Measured(whole, branches)
        if not branches:
            raise missing(self.table, "current")
        if len(branches) == 1:
            return Measured(branches[0])
        # In a pack, the cells of any one group carry the whole current.
        first = [c for c in branches if c.numbers[:-1] == branches[0].numbers[:-1]]
        for whole in first if len(first) > 2 else ():
            others = [c for c in first if c is not whole]
            if _agree(thin(whole.values), sum(thin(c.values) for c in others), 0.002):
                self.notes.warnings.append(f"{whole.name!r} was taken as the sum of the others")
                return Measured(whole, others)
        return Measured(_total(first), branches)

    def _split_current(self) -> Column | None:
        out, into = (
            self.numeric(self.having(role), "current")[:1]
            for role in ("discharge_current", "charge_current")
        )
        if not (out and into):
            return next(iter(out + into), None)
        out[0], into[0] = _one_unit(out + into)
        net = np.abs(np.nan_to_num(into[0].values)) - np.abs(np.nan_to_num(out[0].values))
        return Column(f"{into[0].name} minus {out[0].name}", net, out[0].unit)

    def counters(self) -> list[Column]:
        return self.numeric(self.having(*ROLES["charge"])[:_MOST_EXTRAS], "charge")

    def state(self) -> Column | None:
        """-1, 0 and 1 for discharge, rest and charge; NaN for other words."""
        for k in self.given["state"] or self.having("state")[:_MOST_EXTRAS]:
            if not self.table[k].dtype.is_numeric() and not self.table[k].dtype.is_nested():
                text = self.table[k].cast(pl.String).rle().struct.unnest()
                words = text["value"].drop_nulls().unique().head(500)
                signs = {word: state_named(word) for word in words}
                if any(signs.values()):
                    states = text["value"].replace_strict(
                        signs, default=None, return_dtype=pl.Float32
                    )
                    return Column(
                        self.table.names[k], np.repeat(states.to_numpy(), text["len"]), None
                    )
        return None

    def steps(self) -> Floats | None:
        """A number that changes with each step, from a column of steps or of coded states."""
        found = self.given["state"] or self.having("step", "state")
        return self.table[found[0]].rle_id().cast(pl.Float64).to_numpy() if found else None

    def temperature(self) -> Column | None:
        """The first sensor that is plugged in, in degrees Celsius."""
        indices = self.given["temperature"] or self.having("temperature")[:_MOST_EXTRAS]
        for column in self.numeric(indices, "temperature"):
            values, sample = column.values, finite(column.values)
            if column.unit == "K" or (column.unit is None and 220 < middle(sample) < 380):
                values = values - 273.15
            elif column.unit == "F":
                values = (values - 32) / 1.8
            if sample.any() and -60 < middle(finite(values)) < 120:
                return replace(column, values=values, unit="C")
        return None

    def check_one_table(self, voltage: str, current: str) -> None:
        """Refuse rows of several cells in turn, and a second table with other columns."""
        for k in self.having("cell")[:_MOST_EXTRAS]:
            cells = self.table[k].drop_nulls()
            changes = len(cells.rle()) - 1
            if changes > len(cells) / 3 > 3 and 2 * cells.n_unique() < len(cells):
                raise InputError(
                    f"its rows alternate between the values of {cells.name!r}; "
                    "give each cell or group a file, or a voltage column, of its own"
                )
            if changes > 0 and cells.dtype.is_numeric() and cells.n_unique() <= 500:
                self.notes.warnings.append(
                    f"{cells.name!r} changes: the file may hold several cells"
                )
        if not {voltage, current} <= set(self.table.names):
            return
        pair = [self.table[self.table.names.index(name)] for name in (voltage, current)]
        if all(column.dtype == pl.String for column in pair):
            words = pl.DataFrame(pair).filter(
                pl.all_horizontal(pl.all().str.contains(r"^\s*\p{L}"))
            )
            for row in words.unique().head(100).rows():
                found = [label(cell) for cell in row]
                if all(new.quantity for new in found) and any(
                    new.quantity != old.quantity or new.unit not in (None, old.unit)
                    for new, old in zip(found, map(label, (voltage, current)), strict=True)
                ):
                    raise InputError(
                        f"a second table starts further down, with {listed(row)} in place of "
                        f"{listed((voltage, current))}; save each table as a file of its own"
                    )


def _level(column: Column) -> float:
    return middle(finite(column.values))


def _scaled(column: Column) -> Floats:
    return thin(column.values) * SIZE.get(column.unit or "", 1.0)


def _agree(one: Floats, other: Floats | int, share: float) -> bool:
    return bool(np.nansum(np.abs(one - other)) <= share * np.nansum(np.abs(one)))


def _alike(columns: list[Column]) -> bool:
    """Whether the voltages could be those of like groups, one or two of them in trouble."""
    levels = np.array([_level(column) for column in columns])
    return bool(levels.size and np.quantile(levels, 0.25, method="lower") > 0.7 * levels.max())


def _one_unit(columns: list[Column]) -> list[Column]:
    unit = next((column.unit for column in columns if column.unit), None)
    return [
        replace(c, unit=unit, values=c.values * (SIZE[c.unit] / SIZE[unit]))
        if unit and c.unit not in (None, unit) and c.unit
        else replace(c, unit=unit)
        for c in columns
    ]


def _total(columns: list[Column]) -> Column:
    values = columns[0].values.copy()
    for column in columns[1:]:
        values += column.values
    name = (
        " + ".join(c.name for c in columns)
        if len(columns) < 4
        else f"{columns[0].name} + ... + {columns[-1].name}"
    )
    return Column(name, values, columns[0].unit)
