"""A table's columns by role, as the user or their names assign them."""

from dataclasses import replace

import numpy as np
import polars as pl

from ....fmu._common import Floats, InputError
from .._common import (
    GUESSED,
    QUANTITY,
    ROLES,
    SIZE,
    Notes,
    ReadOptions,
    Table,
    column_label,
    columns_given,
    counted,
    family,
    finite,
    listed,
    numbers,
    numbers_in,
    runs,
    state_named,
    thin,
    times,
)
from ._column import Column, agree
from ._frames import frame_starts, merged, partial_channels
from ._lookup import locate_all, missing
from ._markers import markers_in

_MOST_EXTRAS = 3
_MOST_UNNAMED_DATES = 20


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
                    for k in locate_all(table, name, role)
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
            if role == "time" and not (found or stands_in):
                found = self.given[role] = self._unnamed_dates()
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

    def _unnamed_dates(self) -> list[int]:
        """The one column of dates with their times of day, where no name promises a time."""
        table = self.table
        words = [k for k in table.worded or range(len(table.names)) if not table.labels[k].role]
        table.prefetch(words := words[:_MOST_UNNAMED_DATES])
        heads = {k: table[k].head(50) for k in words if not table[k].dtype.is_numeric()}
        found = [k for k, head in heads.items() if times(head, ".", None, False).form == "dates"]
        return found if len(found) == 1 else []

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
                    f"frames arrive in parts: {counted(time.size, 'row')} were put together "
                    f"into {starts.size:,}"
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
        if said.step != 1 and unit:
            counts = not (column.sample % 1).any()  # or else the step may be a remark
            column = column.scaled(said.step, unit) if counts else replace(column, unit=None)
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
