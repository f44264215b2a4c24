"""Checks units against physics: the size of the voltage, and the file's own charge counter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import SIZE, Notes, middle, runs
from ._column import Column

_HIGHEST_V = 1500.0
_LARGEST_AH = 2000.0
_HIGHEST_CELL_OR_MODULE_V = 100.0
"""Above this, a store may well hold thousands of ampere-hours."""
_LOWEST_PACK_V = 30.0
_LONGEST_S = 20 * 86400.0


def volts_per_unit(column: Column, given: str | None, notes: Notes) -> float:
    """The size of a voltage's unit, overruling its header where no battery has such a voltage."""
    name, named, high = column.name, column.unit, column.high
    unit = given or named or "V"
    if not given and high and not 0.006 < high * SIZE[unit] <= _HIGHEST_V:
        fits = [
            u
            for u in ("V", "mV", "uV")
            if 0.5 < high * SIZE[u] <= (_HIGHEST_V if u == "V" else 1000)
        ]
        if fits:
            unit = fits[0]
            against = f", not {named} as named" if named else ""
            notes.inferences.append(f"{name!r} reaches {high:.5g}, so it is in {unit}{against}")
        elif high * SIZE[unit] > _HIGHEST_V:
            raise InputError(
                f"{name!r} reaches {high:.5g}, which is no battery's voltage; see --voltage-column"
            )
    elif not given and not named and high > 100:
        notes.warnings.append(
            f"{name!r} has no unit and reaches {high:.5g}; read as V (see --voltage-unit)"
        )
    return SIZE[unit]


@dataclass(frozen=True)
class Scale:
    """A column's unit, and how it is known. With no ``basis`` the unit is only the default."""

    name: str
    unit: str
    basis: str
    summed: bool = False


@dataclass(frozen=True)
class Counter:
    """A column that counts charge, thinned like the time and the current."""

    name: str
    values: Floats
    unit: str | None


def _loads(time: Floats, current: Floats) -> tuple[Floats, list[tuple[int, int]]]:
    """The running integral of |current|, and the first and last row of the largest loads."""
    size = np.abs(current)
    steps = np.diff(time)
    passed = np.concatenate(([0], np.cumsum(steps * (size[1:] + size[:-1]) / 2)))
    floor = 0.01 * np.quantile(size, 0.99)
    # The unit of time is not known yet, so a gap is told by the intervals beside it alone.
    padded = np.pad(steps, 2, mode="constant")
    logged = steps <= 20 * np.maximum.reduce([padded[k:][: steps.size] for k in (0, 1, 3, 4)])
    found = [runs(on[1:] & on[:-1] & logged) for on in (current > floor, current < -floor)]
    first, last = np.concatenate([a for a, _ in found]), np.concatenate([b for _, b in found])
    order = np.argsort(passed[first] - passed[last])[:12]
    return passed, [(int(first[k]), int(last[k])) for k in order if last[k] - first[k] >= 8]


def _count_ratio(counter: Floats, passed: Floats, loads: list[tuple[int, int]]) -> float | None:
    """Counted over integrated charge. A median over pieces is deaf to a counter's resets."""
    ratios = []
    for first, last in loads:
        edges = np.linspace(first + 1, last, 8).astype(int)
        count, integral = np.abs(np.diff(counter[edges])), np.diff(passed[edges])
        moving = (count > 0) & (integral > 0)
        if moving.sum() >= 5:
            ratios.extend(count[moving] / integral[moving])
    if not ratios:
        return None
    ratio = middle(np.array(ratios))
    return ratio if np.mean(np.abs(np.array(ratios) / ratio - 1) < 0.2) > 0.5 else None


def settle_units(
    clock: Scale,
    meter: Scale,
    time: Floats,
    voltage: Floats,
    current: Floats,
    counters: Sequence[Counter],
    notes: Notes,
) -> tuple[Scale, Scale]:
    """The units of time and current, given thinned columns as they stand in the file."""
    passed, loads = _loads(time, current)
    if not loads:
        if not meter.basis and current.any() and not counters:
            notes.warnings.append(f"{meter.name!r} has no unit; read as A (see --current-unit)")
        return clock, meter
    first, last = loads[0]
    duration, charge = time[last] - time[first], (passed[last] - passed[first]) / 3600
    counted = False
    for counter in counters:
        ratio = _count_ratio(counter.values, passed / 3600, loads)
        if ratio and (fit := _by_counter(clock, meter, counter, ratio, duration, charge, notes)):
            (clock, meter), counted = fit, True
            break
    if not clock.basis:
        swing = np.ptp(voltage[first : last + 1]) / max(
            np.abs(voltage[first : last + 1]).max(), 1e-9
        )
        doubt = f"{clock.name!r} has no unit, and the largest load lasts {duration:.4g}"
        sparse = duration / (last - first) >= 100
        if (duration > _LONGEST_S and sparse) or (swing > 0.15 and duration < 300):
            raise InputError(f"{doubt}, which is unlikely in seconds; give --time-unit")
        if swing > 0.15 and duration < 1500:
            notes.warnings.append(f"{doubt}; read as seconds (see --time-unit)")
    if (days := duration * SIZE[clock.unit] / 86400) > 200:
        notes.warnings.append(
            f"one load lasts {days:,.0f} days, so {clock.name!r} may not be in {clock.unit} "
            "(see --time-unit)"
        )
    charge *= SIZE[clock.unit]
    # Resistance times capacity is the same in any unit, so the voltage cannot settle it. A bare
    # counter that agrees marks a cycler's export, and those that leave out units count in A.
    # So do rigs that measure each branch, since they are not built for coin cells.
    pack = middle(voltage) > _LOWEST_PACK_V
    if not meter.basis and pack and charge < 300 and np.abs(current).max() < 1000:
        meter = Scale(meter.name, "A", "since in mA it would be too small for such a pack")
    elif not meter.basis and (charge > 300 or not (counted or meter.summed)):
        doubt = f"{meter.name!r} has no unit, and in A the largest load would pass {charge:.4g} Ah"
        if charge > _LARGEST_AH and np.abs(voltage).max() < _HIGHEST_CELL_OR_MODULE_V:
            meter = Scale(meter.name, "mA", "from its size")
        notes.warnings.append(f"{doubt}; read as {meter.unit} (see --current-unit)")
    elif meter.basis == "as named" and (charge := charge * SIZE[meter.unit]) > _LARGEST_AH:
        notes.warnings.append(
            f"one load passes {charge:,.0f} Ah, so {meter.name!r} may not be in {meter.unit} "
            "(see --current-unit)"
        )
    return clock, meter


def _by_counter(
    clock: Scale,
    meter: Scale,
    counter: Counter,
    ratio: float,
    duration: float,
    charge: float,
    notes: Notes,
) -> tuple[Scale, Scale] | None:
    """The least surprising units in which the current's integral matches the counter."""
    absurd = (
        charge * SIZE[clock.unit] * SIZE[meter.unit] > _LARGEST_AH and meter.basis != "as given"
    )
    times = [clock.unit] if clock.basis else ["s", "h", "min", "ms", "d"]
    currents = (
        [meter.unit] if meter.basis and not absurd else dict.fromkeys([meter.unit, "mA", "uA"])
    )
    counts = [counter.unit] if counter.unit else ["Ah", "mAh"]

    def surprise(units: tuple[str, str, str]) -> float:
        t, i, q = units
        unlikely = (not 60 < duration * SIZE[t] < _LONGEST_S) + (
            charge * SIZE[t] * SIZE[i] > _LARGEST_AH
        )
        return 5 * unlikely + 1.2 * (t != clock.unit) + (i != meter.unit) + 0.5 * (q != counts[0])

    def factor(units: tuple[str, str, str]) -> float:
        return ratio * SIZE[units[2]] / SIZE[units[0]] / SIZE[units[1]]

    fits = [units for units in product(times, currents, counts) if abs(factor(units) - 1) < 0.2]
    if fits:
        best = t, i, _ = min(fits, key=surprise)
        agreement = (
            f"the counter {counter.name!r} is {factor(best):.3f} times the current's integral"
        )
        (notes.inferences if abs(factor(best) - 1) < 0.05 else notes.warnings).append(agreement)
        basis = f"to match {counter.name!r}"
        if not clock.basis:
            clock = Scale(clock.name, t, basis)
        if i != meter.unit or (not meter.basis and counter.unit):
            meter = Scale(meter.name, i, basis)
        return clock, meter
    off = factor((clock.unit, meter.unit, counts[0]))
    clash = (
        f"the counter {counter.name!r} gives {off:.3g} times the integral of "
        f"{meter.name!r} in {meter.unit} over {clock.name!r} in {clock.unit}"
    )
    slip = any(abs(max(off, 1 / off) / size - 1) < 0.1 for size in (60, 1e3, 3600, 1e6))
    if slip and counter.unit and "as given" not in (clock.basis, meter.basis):
        raise InputError(
            f"{clash}, so a unit is wrong; settle it with --current-unit or --time-unit"
        )
    notes.warnings.append(clash)
    return None
