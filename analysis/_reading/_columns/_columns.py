"""A table's columns by role, as the user or their names assign them."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np
import polars as pl

from ....fmu._common import Floats, InputError
from .._common import (
    GUESSED,
    QUANTITY,
    ROLES,
    SIZE,
    NotALog,
    Notes,
    ReadOptions,
    Table,
    column_label,
    columns_given,
    counted,
    family,
    finite,
    fold,
    listed,
    numbers,
    numbers_in,
    runs,
    state_named,
    thin,
    times,
)
from ._frames import frame_starts, merged, partial_channels
from ._markers import extremes, markers_in

_MOST_EXTRAS = 3


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers in ``unit``, which is None where the file does not say."""

    name: str
    values: Floats
    unit: str | None
    numbers: tuple[int, ...] = ()

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return extremes(self.values)

    @cached_property
    def sample(self) -> Floats:
        """Some of the finite values, sorted."""
        return np.sort(finite(self.values))

    @cached_property
    def high(self) -> float:
        """The size that a tenth of the values exceed, zeros apart."""
        sizes = np.sort(np.abs(self.sample[self.sample != 0]))
        return float(sizes[int(0.9 * sizes.size)]) if sizes.size else 0.0

    def level(self, share: float = 0.5) -> float:
        """A quantile of the values, zeros apart."""
        sample = self.sample[self.sample != 0]
        return float(sample[int(share * sample.size)]) if sample.size else 0.0

    def with_values(self, values: Floats) -> "Column":
        return replace(self, values=values)

    def scaled(self, factor: float, unit: str) -> "Column":
        """In another unit, without a second pass to find its span."""
        column = replace(
            self, values=self.values if factor == 1 else self.values * factor, unit=unit
        )
        vars(column).update(span=tuple(factor * x for x in self.span), sample=factor * self.sample)
        return column


@dataclass(frozen=True)
class Measured:
    """A quantity at the terminals, and the groups or branches that add up to it."""

    whole: Column
    parts: list[Column] = field(default_factory=list)
    summed: bool = False
    """Whether the whole was not logged, but worked out from the parts."""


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


def _locate_all(table: Table, name: str, role: str) -> list[int]:
    """As `locate`, where a star stands for any text."""
    if "*" in name and name not in table.names:
        pattern = fold(name).replace("[", "[[]")
        if found := [k for k, other in enumerate(table.names) if fnmatchcase(fold(other), pattern)]:
            return found
    return [locate(table, name, role)]


def missing(table: Table, role: str) -> InputError:
    """The error for a column that cannot be found."""
    if empty := [table.names[k] for k in table.having(*ROLES[role])]:
        return InputError(
            f"no usable {role} in {listed(empty)}; name the column with --{role}-column"
        )
    if all(name.startswith("column ") for name in table.names):
        return NotALog(
            f"its {len(table.names)} columns have no names; number them from 1 with "
            "--time-column, --voltage-column and --current-column"
        )
    odd = any(label.odd_unit for label in table.labels)
    # With two of the three it is a log whose third column has an unknown name.
    known = sum(bool(table.having(*ROLES[other])) for other in ("time", "voltage", "current"))
    return (InputError if known > 1 else NotALog)(
        f"no {role} column among {listed(table.names)}; name it with --{role}-column"
        + (f" and its unit with --{role}-unit" if odd else "")
    )


class Columns:
    """The candidates for each role, parsed in one pass over the table."""

    def __init__(self, table: Table, options: ReadOptions, notes: Notes) -> None:
        self.table, self.options, self.notes = table, options, notes
        self.place = len(notes.inferences)
        """Where the choice of columns belongs among the notes."""
        self.given = {
            role: list(
                dict.fromkeys(
                    k
                    for name in columns_given(options, role)
                    for k in _locate_all(table, name, role)
                )
            )
            for role in ("time", "voltage", "current", "charge", "state", "temperature")
        }
        self.taken = [k for indices in self.given.values() for k in indices]
        if len(set(self.taken)) < len(self.taken):
            raise InputError("one column is named for two purposes; check the --*-column flags")
        self._numeric: dict[tuple[int, str], list[Column]] = {}
        self.marked: dict[str, tuple[list[float], int]] = {}
        """For each column that has markers for a missing value: which, and how many."""
        unnamed = [k for run in self.unnamed_runs() for k in run]
        wanted = self.taken + unnamed
        for role in ("voltage", "current", "time"):
            found = self.given[role] or self.having(*ROLES[role])
            stands_in = unnamed and self.has("current") if role == "voltage" else self.can_count()
            if not (found or stands_in):
                raise missing(table, role)
            wanted += found[:1] if role == "time" else found
        # Other clocks serve only to settle the unit of a number, or to replace one that restarts.
        if not (found and found[0] in table.worded and table.labels[found[0]].role == "test_time"):
            wanted += self.having("time", "date")[:2]
        wanted += self.having(*ROLES["temperature"])
        for roles in (ROLES["charge"], ("state",), ("cell",)):
            wanted += self.having(*roles)[:_MOST_EXTRAS]
        table.prefetch(wanted)
        self._merge_frames(unnamed)

    def _merge_frames(self, unnamed: list[int]) -> None:
        table = self.table
        voltages = self.given["voltage"] or sorted(self.having(*ROLES["voltage"]) + unnamed)
        currents = self.given["current"] or self.having("current")[:1]
        clocks = self.given["time"] or self.having(*ROLES["time"])
        if clocks and (partial := partial_channels(table, voltages + currents)):
            time = times(table[clocks[0]], table.decimal, None, dated=False).values
            if (starts := frame_starts(table, partial, time)) is not None:
                self.table = merged(table, starts, clocks[0])
                self.notes.inferences.append(
                    f"{counted(time.size, 'row')} each hold a part of a frame, "
                    f"and were put together into {starts.size:,}"
                )

    def unnamed_runs(self) -> list[list[int]]:
        """Numbered columns of unknown meaning, which may be groups if few or none are named so."""
        if self.given["voltage"]:
            return []
        found: dict[str, list[int]] = {}
        for k, (name, label) in enumerate(zip(self.table.names, self.table.labels, strict=True)):
            fits = label.role is None and QUANTITY.get(label.unit or "V") == "voltage"
            if fits and k not in self.taken and not name.startswith("column "):
                found.setdefault(family(name), []).append(k)
        fewest = max(len(self.having("group_voltage")), 1)
        runs = [run for name, run in found.items() if "#" in name and len(run) > fewest]
        return sorted(runs, key=len, reverse=True)

    def has(self, role: str) -> bool:
        """Whether any column is named for this quantity."""
        return bool(self.given[role] or self.having(*ROLES[role]))

    def can_count(self) -> bool:
        """Whether a counter, or else a power and a time, can stand in for the current."""
        return self.has("charge") or bool(self.having("power") and self.has("time"))

    def having(self, *roles: str) -> list[int]:
        return [k for k in self.table.having(*roles) if k not in self.taken]

    def numeric(self, indices: list[int], quantity: str) -> list[Column]:
        """Those of the columns that hold numbers, with NaN for the markers of a missing one."""
        for k in indices:
            if (k, quantity) not in self._numeric:
                self._numeric[k, quantity] = self._parse(k, quantity)
        return [column for k in indices for column in self._numeric[k, quantity]]

    def _parse(self, index: int, quantity: str) -> list[Column]:
        said, name = self.table.labels[index], self.table.names[index]
        unit = said.unit if said.unit and QUANTITY[said.unit] == quantity else None
        values, unit = numbers(self.table[index], self.table.decimal, unit)
        if unit and QUANTITY[unit] != quantity:
            return []
        column = Column(name, values, unit, said.numbers or numbers_in(name))
        if quantity != "charge" and (markers := markers_in(values, column.span, quantity)):
            absent = np.isin(values, markers)
            self.marked[name] = markers, int(np.count_nonzero(absent))
            column = column.with_values(np.where(absent, np.nan, values))
        return [column] if column.sample.size else []

    def note_markers(self, used: list[Column]) -> None:
        """Say once which markers were found in the columns that are used."""
        if found := {c.name: self.marked[c.name] for c in used if c.name in self.marked}:
            markers = sorted({marker for some, _ in found.values() for marker in some})
            self.notes.dropped.append(
                f"{counted(sum(count for _, count in found.values()), 'marker')} of a missing "
                f"value ({', '.join(f'{x:.10g}' for x in markers[:6])}) in {listed(found, 4)}"
            )

    def best(self, role: str, guessed: bool) -> Column | None:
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
            # Two like currents may be two branches, unless they differ in their unit.
            twins = role == "current" and len({c.unit for c in alive}) < len(alive)
            if twins or not all(agree(_scaled(alive[0]), _scaled(c), 0.02) for c in alive[1:]):
                raise InputError(
                    f"{listed(c.name for c in alive)} could each be the {role}; "
                    f"name one with --{role}-column"
                    + (", or repeat that flag to add up branches" if twins else "")
                )
            return alive[0]
        return dead

    def all_given(self, role: str) -> list[Column]:
        chosen = [self.numeric([k], role) for k in self.given[role]]
        for k, found in zip(self.given[role], chosen, strict=True):
            if not found:
                raise InputError(f"--{role}-column {self.table.names[k]!r} holds no numbers")
        return [found[0] for found in chosen]

    def counters(self) -> list[Column]:
        indices = self.given["charge"] or self.having(*ROLES["charge"])[:_MOST_EXTRAS]
        unit = self.options.get("charge_unit")
        return [replace(c, unit=unit or c.unit) for c in self.numeric(indices, "charge")]

    def state(self) -> Column | None:
        """-1, 0 and 1 for discharge, rest and charge; NaN for other words."""
        for k in self.given["state"] or self.having("state")[:_MOST_EXTRAS]:
            if not self.table[k].dtype.is_numeric() and not self.table[k].dtype.is_nested():
                text = (
                    self.table[k]
                    .cast(pl.String)
                    .rle()
                    .struct.unnest()
                    .fill_null(strategy="forward")
                )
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

    def counted_state(self) -> Column | None:
        """A state from the counter that runs only on discharge: -1 where it grows, else 1."""
        for column in self.numeric(self.having("discharge_counter")[:1], "charge"):
            grows = np.diff(np.abs(column.values), prepend=np.nan) > 0
            # A coarse counter may stand still for a row.
            padded = np.pad(grows, 1)
            grows = padded[1:-1] | (padded[:-2] & padded[2:])
            if grows.sum() >= 10 * runs(grows)[0].size > 0:
                return Column(column.name, np.where(grows, -1.0, 1.0), None)
        return None

    def steps(self) -> Floats | None:
        """A number that changes with each step, from a column of steps or of coded states."""
        found = self.given["state"] or self.having("step", "state")
        return self.table[found[0]].rle_id().cast(pl.Float64).to_numpy() if found else None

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
                found = [column_label(cell) for cell in row]
                if all(new.quantity for new in found) and any(
                    new.quantity != old.quantity or new.unit not in (None, old.unit)
                    for new, old in zip(found, map(column_label, (voltage, current)), strict=True)
                ):
                    raise InputError(
                        f"a second table starts further down, with {listed(row)} in place of "
                        f"{listed((voltage, current))}; save each table as a file of its own"
                    )


def _scaled(column: Column) -> Floats:
    return thin(column.values) * SIZE.get(column.unit or "", 1.0)


def agree(one: Floats, other: Floats | int, share: float) -> bool:
    return bool(np.nansum(np.abs(one - other)) <= share * np.nansum(np.abs(one)))


def sum_name(columns: list[Column]) -> str:
    if len(columns) < 4:
        return " + ".join(c.name for c in columns)
    return f"{columns[0].name} + ... + {columns[-1].name}"


def total(columns: list[Column]) -> Column:
    values = columns[0].values.copy()
    for column in columns[1:]:
        values += column.values
    return Column(sum_name(columns), values, columns[0].unit)
