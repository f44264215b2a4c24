"""Makes one table of signals that each have their own time stamps."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import polars as pl

from ....fmu._common import Floats, InputError
from .._common import (
    MOST_ROWS,
    QUANTITY,
    ROLES,
    SIZE,
    Label,
    Notes,
    ReadOptions,
    Table,
    check_limit,
    column_label,
    columns_given,
    counted,
    duration_text,
    fold,
    natural_order,
    runs,
)
from ._alignment import (
    Load,
    Samples,
    Timing,
    at_nearest,
    at_rows,
    is_blurred,
    timings_of,
)
from ._pace import Pace, in_order

_INDEX = re.compile(
    r"(?:[a-z]+[_.])?(?:(?:cell|group|brick|module)_?(?:id|idx|index|no|nr|num|number)"
    r"|page|mux|multiplexe?o?r|index|idx)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Message:
    """Signals that are stored together, such as in one kind of CAN frame.

    Their names are made by `with_unit`.
    """

    title: str
    names: Sequence[str]
    load: Callable[[Sequence[int]], Sequence[Samples]]


@dataclass(frozen=True)
class Timebase:
    """What the stamps count. With ``dated``, seconds from 1970."""

    dated: bool
    name: str = "Time / s"
    unit: str = "s"
    on_change: bool | None = False
    """Whether a value is stored only when it changes. None where the source does not say."""


def loaded(title: str, signals: dict[str, Samples]) -> Message:
    """A message whose signals are at hand."""
    every = list(signals.values())
    return Message(title, list(signals), lambda indices: [every[k] for k in indices])


def _is_voltage(label: Label) -> bool:
    return label.quantity == "voltage" or QUANTITY.get(label.unit or "") == "voltage"


def _demultiplexed(message: Message) -> Message:
    """Give each group its signal, where one signal carries them in turn and another says which."""
    names = message.names
    index = next((k for k, name in enumerate(names) if _INDEX.fullmatch(name)), None)
    voltages = sum(_is_voltage(column_label(name)) for name in names)
    if index is None or not 0 < voltages <= (4 if fold(names[index]) in ("index", "idx") else 31):
        return message  # Only so many fit into a frame beside an index, which may be any counter.
    signals = dict(zip(names, message.load(range(len(names))), strict=True))
    time, turns = signals.pop(names[index])
    numbers = np.unique(turns[np.isfinite(turns)])
    if 2 * np.count_nonzero(np.diff(turns)) < turns.size or 3 * numbers.size > turns.size:
        return message
    found = {}
    for name, signal in signals.items():
        label = column_label(name)
        shared = label.quantity in ("voltage", "temperature") and signal.time.size == time.size
        # A signal that changes on one page alone is that page's, held in between.
        shared = shared and np.unique(turns[1:][np.diff(signal.values) != 0]).size > 1
        if not shared or re.search("pack|total|stack|sum", fold(name)):
            found[name] = signal
            continue
        # Of several voltages in a frame, the index counts before their own numbers.
        bare, bracket, unit = name.partition(" [")
        stem = bare.rstrip("0123456789_")
        for number in numbers:
            own, place = turns == number, f"{number:g}_{bare[len(stem) :].lstrip('_')}".rstrip("_")
            found[f"{stem}_{place}{bracket}{unit}"] = Samples(time[own], signal.values[own])
    return loaded(message.title, found)


def _without_blips(signal: Samples) -> Samples:
    """A lone reading that the source marks as missing is as one that did not arrive."""
    starts, stops = runs(np.isnan(signal.values))
    lone = starts[stops - starts == 1]
    return Samples(*(np.delete(array, lone) for array in signal)) if lone.size else signal


class _Aligner:
    """Finds the current and the voltages among the signals, and brings each signal to the rows."""

    def __init__(
        self, messages: Iterable[Message], timebase: Timebase, options: ReadOptions, notes: Notes
    ) -> None:
        self.timebase, self.options, self.notes = timebase, options, notes
        places = [(m, k) for m in map(_demultiplexed, messages) for k in range(len(m.names))]
        counts = Counter(m.names[k] for m, k in places)
        named = [
            (m.names[k] if counts[m.names[k]] == 1 else f"{m.title} {m.names[k]}".strip(), m, k)
            for m, k in places
            if column_label(m.names[k]).quantity != "time"
        ]
        named.sort(key=lambda entry: natural_order(entry[0]))
        self.places = {index: (m, k) for index, (_, m, k) in enumerate(named, start=1)}
        parts = [(timebase.name, "", ""), *(name.partition(" [") for name, *_ in named)]
        self.table = Table([x[0] for x in parts], self.columns, ".", units=[x[2] for x in parts])
        self._signals: dict[int, Samples] = {}
        self._bridged = 0

    def signals(self, indices: Sequence[int]) -> list[Samples]:
        wanted: dict[int, list[int]] = {}
        for index in dict.fromkeys(indices):
            if index not in self._signals:
                wanted.setdefault(id(self.places[index][0]), []).append(index)
        for some in wanted.values():
            found = self.places[some[0]][0].load([self.places[index][1] for index in some])
            self._signals.update(zip(some, map(in_order, found), strict=True))
        return [self._signals[index] for index in indices]

    def _given(self, role: str) -> list[int]:
        given = {fold(name) for name in columns_given(self.options, role)}
        return [k for k in self.places if {fold(self.table.names[k]), str(k + 1)} & given]

    @cached_property
    def voltages(self) -> list[Samples]:
        """Those that set the pace of the rows: the groups' if there are any."""
        table = self.table
        for found in (
            self._given("voltage"),
            table.having("group_voltage"),
            table.having("voltage"),
        ):
            if live := [signal for signal in self.signals(sorted(found)) if signal.time.size > 2]:
                return live
        return []

    @cached_property
    def current(self) -> tuple[int, Samples]:
        """The best-named current that is alive or, failing that, what stands in for one."""
        roles = (*ROLES["current"], "power", *ROLES["charge"], *ROLES["voltage"])
        found = self._given("current") or self.table.having(*roles[:4]) or self.table.having(*roles)
        for alive in (True, False):
            for index in found or self.places:
                [signal] = self.signals([index])
                if np.nan_to_num(signal.values).any() if alive else signal.time.size:
                    return index, signal
        raise InputError("has the names of signals, but no values")

    @cached_property
    def pace(self) -> Pace:
        pace = Pace(self.current[1], self.voltages, self.timebase.on_change)
        if pace.on_change:
            self.notes.inferences.append("values are stored when they change, and hold until then")
        if self.timebase.on_change is None and pace.longest_hold > 100 * pace.step:
            self.notes.warnings.append(
                f"the current has no reading for {self._duration(pace.longest_hold)} under load, "
                "and was taken to stay as it was"
            )
        return pace

    @property
    def load(self) -> Load | None:
        """None if there is neither a current nor a power that the voltages could follow."""
        quantity = self.table.labels[self.current[0]].quantity
        drives = quantity in ("current", "power") or self._given("current")
        return self.pace.load if drives and self.pace.load.time.size > 2 else None

    def _duration(self, length: float) -> str:
        return duration_text(length * SIZE[self.timebase.unit])

    def _frames(self, indices: Sequence[int]) -> Iterator[tuple[Floats, dict[int, Floats]]]:
        """The signals, gathered by the stamps that they share."""
        frames: dict[object, tuple[Floats, dict[int, Floats]]] = {}
        for index, signal in zip(indices, self.signals(indices), strict=True):
            if index == self.current[0]:
                signal = self.pace.current
            elif self.pace.on_change and signal.time.size:
                own = self.pace.period(signal.time) if self._responds(index) else 0
                signal = self.pace.held(signal, own or self.pace.step or 1.0)
            if _is_voltage(self.table.labels[index]) and index != self.current[0]:
                count, signal = signal.time.size, _without_blips(signal)
                self._bridged += count - signal.time.size
            key = signal.time.size, hash(signal.time.tobytes())
            frames.setdefault(key, (signal.time, {}))[1][index] = signal.values
        return iter(frames.values())

    def _responds(self, index: int) -> bool:
        """Whether a signal may be a voltage: an unknown name can turn out to be a group's."""
        label = self.table.labels[index]
        unknown = not (label.role or label.unit or label.odd_unit) and index != self.current[0]
        return unknown or _is_voltage(label)

    def columns(self, indices: Sequence[int]) -> list[pl.Series]:
        rows, load, found = self.pace.rows, self.load, dict[int, Floats]()
        check_limit(rows.size * len(indices), 10 * MOST_ROWS, "values")
        frames: list[tuple[Floats, dict[int, Floats], float]] = []
        for time, signals in self._frames([k for k in indices if k]):
            if np.array_equal(time, rows):
                found |= signals
                continue
            period = self.pace.period(time)
            if load and time.size > 3 and any(map(self._responds, signals)):
                volts = {k: signals.pop(k) for k in list(signals) if self._responds(k)}
                frames.append((time, volts, period))
            reach = max(period, self.pace.step)
            found |= {k: at_nearest(Samples(time, x), rows, reach) for k, x in signals.items()}
        labels = self.table.labels
        every = timings_of([(t, [*x.values()], p) for t, x, p in frames], self.pace.load)
        known = [any(_is_voltage(labels[k]) for k in volts) for _, volts, _ in frames]
        timings = list(compress(every, known))
        # One estimator serves all frames, so that its bias is no difference between groups.
        blurred = is_blurred(timings)
        for timing, (_, volts, period) in zip(every, frames, strict=True):
            moved = at_rows(timing.time, [*volts.values()], self.pace.load, rows, period, blurred)
            found |= zip(volts, moved, strict=True)
        self._tell(timings, blurred)
        clock = pl.Series(rows)
        if self.timebase.dated:
            clock = (clock * 1e6).round().cast(pl.Int64).cast(pl.Datetime("us"))
        return [pl.Series(found[k]).fill_nan(None) if k else clock for k in indices]

    def _tell(self, timings: list[Timing], blurred: bool) -> None:
        def say(lines: list[str], line: str) -> None:
            lines += [line] * (line not in lines)

        if self._bridged:
            readings, self._bridged = counted(self._bridged, "lone voltage reading"), 0
            self.notes.dropped.append(f"{readings} marked as missing, for which others stand in")
        if not timings:
            return
        current = self.table.names[self.current[0]]
        delay = max(abs(timing.delay) for timing in timings)
        say(
            self.notes.inferences,
            f"the voltages have their own time stamps, and were aligned with {current!r}"
            + f"; they were measured up to {self._duration(delay)} from their stamps" * (delay > 0),
        )
        if blurred and len(self.voltages) > 1:
            say(
                self.notes.warnings,
                f"{current!r} changes between its readings, when some voltages are read, so "
                "their response to it is an estimate; log the current more often",
            )


def messages_table(
    messages: Iterable[Message], timebase: Timebase, options: ReadOptions, notes: Notes
) -> Table:
    """A column for each signal, in the natural order of their names, after one of time."""
    return _Aligner(messages, timebase, options, notes).table
