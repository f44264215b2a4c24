"""Joins the files of one test into one log."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import Notes, listed, middle, string_voltage
from ._signals import Signals

Named = tuple[str, Signals]


def _voltage(signals: Signals) -> Floats:
    groups = list(signals.group_V.values())
    return string_voltage(groups) if signals.voltage_V is None else signals.voltage_V


def _runs_on(before: Signals, after: Signals) -> bool:
    """Whether the second file takes up the first one's voltage and current."""
    last, first = _voltage(before)[-1], _voltage(after)[0]
    step_A = abs(after.current_A[0] - before.current_A[-1])
    peak_A = max(np.abs(part.current_A).max() for part in (before, after))
    return bool(abs(first - last) < 0.002 * abs(last) and step_A <= 0.02 * peak_A)


def _in_order(files: Sequence[Named], notes: Notes) -> tuple[list[Named], list[int]]:
    """The files on one time axis, and those before which an unknown time has passed."""
    by_clock = sorted(files, key=lambda file: file[1].time_s[0])
    starts = [signals.time_s[0] for _, signals in by_clock]
    if all(
        a < b and b > 0.1 * s.time_s[-1]
        for (a, b), (_, s) in zip(pairwise(starts), by_clock, strict=False)
    ):
        notes.inferences.append(f"joined by their test time: {listed(n for n, _ in by_clock)}")
        return by_clock, []
    epochs = [signals.epoch_s for _, signals in files]
    if None not in epochs:
        dated = sorted(zip(map(float, np.array(epochs)), files, strict=True), key=lambda x: x[0])
        placed = [
            (n, replace(s, time_s=s.time_s - s.time_s[0] + (at - dated[0][0])))
            for at, (n, s) in dated
        ]
        notes.inferences.append(f"joined by their dates: {listed(n for n, _ in placed)}")
        return placed, []
    placed, unknown = [files[0]], []
    for k, (name, signals) in enumerate(files[1:], 1):
        before = placed[-1][1]
        start = before.time_s[-1] + middle(
            np.diff(before.time_s[-6:], prepend=before.time_s[-6:][0])
        )
        placed.append((name, replace(signals, time_s=signals.time_s - signals.time_s[0] + start)))
        unknown += [] if _runs_on(before, signals) else [k]
    notes.warnings.append(
        "the files have no dates and each starts its own clock; "
        "they were joined in the order given, with no time between them"
    )
    return placed, unknown


def _first_new_row(before: Named, after: Named) -> int:
    """Exports may overlap, but only in rows that agree."""
    old, new = before[1], after[1]
    first = int(np.searchsorted(new.time_s, old.time_s[-1], side="right"))
    # Dates may be a second off, and a step may end and begin at one time.
    if first and new.time_s[0] < old.time_s[-1] - 2:
        there = np.interp(new.time_s[:first], old.time_s, _voltage(old))
        if not np.nanmedian(np.abs(_voltage(new)[:first] / there - 1)) < 2e-4:
            raise InputError(
                f"{before[0]!r} and {after[0]!r} cover the same time with other readings, "
                "so they are not one test; give them one at a time"
            )
        return first
    return 0


def joined(files: Sequence[Named], notes: Notes) -> Signals:
    """By test time if that runs on, else by dates, else in the order given."""
    placed, unknown = _in_order(files, notes)
    kept, firsts = placed[:1], [0]
    for file in placed[1:]:
        if (first := _first_new_row(kept[-1], file)) < file[1].time_s.size:
            kept.append(file)
            firsts.append(first)
    if (
        repeated := sum(s.time_s.size for _, s in placed)
        - sum(s.time_s.size for _, s in kept)
        + sum(firsts)
    ):
        notes.dropped.append(f"{repeated:,} rows that two of the files share")
    parts = [signals for _, signals in kept]
    levels = [np.nanmedian(_voltage(part)) for part in parts]
    if max(levels) > 1.8 * min(levels) > 3:
        raise InputError(
            f"their voltages lie near {min(levels):.3g} and {max(levels):.3g} V, "
            "so they are not of one battery; give them one at a time"
        )

    def column(pick: Callable[[Signals], Floats | None]) -> Floats:
        pieces = (np.full(s.time_s.size, np.nan) if (x := pick(s)) is None else x for s in parts)
        return np.concatenate([x[first:] for x, first in zip(pieces, firsts, strict=True)])

    def group(name: str) -> Floats:
        return column(lambda part: part.group_V.get(name))

    def sensor(name: str) -> Floats:
        return column(lambda part: part.temperatures_C.get(name))

    def branches(name: str | None) -> list[Floats]:
        cells = zip(*(part.branch_A[name] for part in parts), strict=True)
        return [np.concatenate([x[k:] for x, k in zip(c, firsts, strict=True)]) for c in cells]

    offsets = np.cumsum([0, *(s.time_s.size - k for s, k in zip(parts, firsts, strict=True))])
    joints = [offsets[k] for k in unknown]
    for part, first, offset in zip(parts, firsts, offsets, strict=False):
        joints += [offset + row - first for row in part.joints if row > first]
    orders = [part.date_order for part in parts]
    warm = any(part.temperature_C is not None for part in parts)
    return Signals(
        np.maximum.accumulate(column(lambda part: part.time_s)),
        None if all(part.voltage_V is None for part in parts) else column(_voltage),
        column(lambda part: part.current_A),
        column(lambda part: part.temperature_C) if warm else None,
        {name: group(name) for name in dict.fromkeys(n for part in parts for n in part.group_V)},
        {
            name: branches(name)
            for name, cells in parts[0].branch_A.items()
            if all(len(part.branch_A.get(name, ())) == len(cells) for part in parts)
        },
        all(part.swapped for part in parts),
        tuple(map(int, joints)),
        epoch_s=parts[0].epoch_s,
        date_order="unsure" if "unsure" in orders else next(filter(None, orders), None),
        temperatures_C={
            name: sensor(name) for name in dict.fromkeys(n for p in parts for n in p.temperatures_C)
        },
    )
