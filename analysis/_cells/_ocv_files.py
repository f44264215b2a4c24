"""Chemistries from the user's files: OCV tables and half-cell curves."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from ...fmu._battery import BUILT_IN, TABLE_ROWS, OcvTable
from ...fmu._common import Floats, InputError, StrPath
from .._reading import ReadOptions, curve_role, read_table
from .._signal import made_rising, smooth_table
from ._sound_part import (
    LONGEST_TURN,
    longest_monotonic,
    only_ends_are_wild,
    possible,
    without_flanks,
)

_ROLES = ("voltage", "soc", "fraction", "charge")


@dataclass(frozen=True, eq=False)
class HalfCells:
    """The potentials of both electrodes against lithium, over their lithiated fractions."""

    negative_fraction: Floats
    negative_V: Floats
    positive_fraction: Floats
    positive_V: Floats


def _columns(table: dict[str, Floats], path: StrPath) -> tuple[str, str]:
    """Name the column of the state and that of the voltage."""
    names = list(table)
    if "test" in map(curve_role, names):
        raise InputError(
            f"{path}: has a time or a current, so it is a test and not a table of voltage over "
            "state of charge; give a discharge as the reference"
        )
    volts, *kinds = ([n for n in names if curve_role(n) == role] for role in _ROLES)
    states = next(filter(None, kinds), [])
    if len(volts) == 1 and len(states) == 1:
        return states[0], volts[0]
    if len(names) == 2:
        first, second = names
        if len(volts) == 1 or len(states) == 1:
            return (second, first) if volts == [first] or states == [second] else (first, second)
        # Without names, the state is the column that comes nearest to zero.
        low = [abs(np.nanmin(table[name])) / (np.nanmax(table[name]) or 1) for name in names]
        return (first, second) if low[0] <= low[1] + 0.02 else (second, first)
    raise InputError(
        f"{path}: needs one column of state of charge and one of voltage, such as 'soc' and "
        f"'ocv'; it has {', '.join(map(repr, names))}"
    )


def _read_curve(path: StrPath, **options: Unpack[ReadOptions]) -> tuple[Floats, Floats, str]:
    """Read volts over a rising fraction, and the name of the fraction's column."""
    table = read_table(path, **options)
    state, voltage = _columns(table, path)
    known = np.isfinite(table[state]) & np.isfinite(table[voltage])
    given, y = table[state][known], table[voltage][known]
    if np.unique(given).size < 2 or y.min() == y.max():
        raise InputError(
            f"{path}: needs at least two rows that differ in {state!r} and {voltage!r}"
        )
    if curve_role(state) == "charge":
        x = (given - given.min()) / np.ptp(given)
    else:
        x = given / 100 if given.max() > 2 else given
    if x.min() < -0.2 or x.max() > 1.2 or np.ptp(x) < 0.1:
        raise InputError(
            f"{path}: {state!r} runs from {given.min():g} to {given.max():g}; "
            "give a fraction or per cent, or name it 'capacity'"
        )
    x, first, index = np.unique(x.round(7), return_index=True, return_inverse=True)
    y = np.bincount(index, y) / np.bincount(index)
    y = _in_volts(x, y)
    kept = _sound_rows(x, y, given[first], (state, voltage), path)
    x, y = x[kept], y[kept]
    if x.size > TABLE_ROWS:
        x, y = smooth_table(x, y)
    return x, y, state


def _in_volts(x: Floats, y: Floats) -> Floats:
    """A wild end reaches any size, so the values are millivolts only if they are not volts."""
    if np.abs(y).max() <= 100:
        return y
    as_volts = x[longest_monotonic(x, y)]
    return y if as_volts.size and np.ptp(as_volts) > 0.1 * np.ptp(x) else y / 1000


def _sound_rows(
    x: Floats, volts: Floats, given: Floats, names: tuple[str, str], path: StrPath
) -> slice:
    """All rows but wild ends, of which it warns. `given` is x as the file has it."""
    state, voltage = names
    kept = longest_monotonic(x, volts)
    if kept == slice(0, x.size):
        return kept
    if not possible(volts).any():
        raise InputError(
            f"{path}: {voltage!r} runs from {volts.min():.3g} to {volts.max():.3g} V, which is "
            "not the voltage of one cell or of an electrode against lithium"
        )
    # A counted charge that turns round is a measured cycle, and not a fit.
    usable = only_ends_are_wild(
        x, volts, kept, 0 if curve_role(state) == "charge" else LONGEST_TURN
    )
    if usable:
        kept = without_flanks(x, volts, kept)
    ends = [end for end in (slice(0, kept.start), slice(kept.stop, None)) if x[end].size]
    rows = " and ".join(
        f"from {given[end][0]:g} to {given[end][-1]:g}"
        if x[end].size > 1
        else f"at {given[end][0]:g}"
        for end in ends
    )
    others = np.concatenate([volts[end] for end in ends])
    fault = "both rises and falls"
    if not possible(others).all():
        fault = f"reaches {others[np.argmax(np.abs(others - 2.5))]:.3g} V"
    if not usable:
        raise InputError(
            f"{path}: {voltage!r} {fault} along {state!r}, and the rows {rows} do not continue "
            "the others; correct or remove them, to give one curve, of charge or of discharge"
        )
    warnings.warn(
        f"{path}: the rows with {state!r} {rows} are left out, because {voltage!r} {fault} "
        f"there, like a fit outside its range; those from {given[kept][0]:g} to "
        f"{given[kept][-1]:g} are used",
        stacklevel=4,
    )
    return kept


def read_ocv(path: StrPath, **options: Unpack[ReadOptions]) -> OcvTable:
    """Read a table of open-circuit voltage over state of charge.

    Rows and columns may come in either order. The state is a fraction, per cent, depth of
    discharge or a capacity; the voltage is in V or mV. A long table is smoothed and shortened.
    Ends that run wild, as a fit does outside its range, are left out with a warning.

    Parameters
    ----------
    path : path
        A text file or a workbook.
    options
        Those of `read` that say how a file is stored: ``sheet``, ``encoding`` and ``decimal``.

    Raises
    ------
    InputError
        If the file cannot be read, or is not one such curve of a full cell.
    """
    soc, voltage, name = _read_curve(path, **options)
    if not 1 < np.median(voltage) < 5.5:
        raise InputError(
            f"{path}: {voltage.min():.3g} to {voltage.max():.3g} V is not the open-circuit "
            "voltage of one cell; half-cell curves are given as the electrodes"
        )
    if voltage[-1] < voltage[0]:
        if curve_role(name) == "soc":
            raise InputError(
                f"{path}: the voltage falls as {name!r} rises; "
                "if that column is the depth of discharge, name it 'dod'"
            )
        soc, voltage = 1 - soc[::-1], voltage[::-1]
    return OcvTable(soc, made_rising(voltage))


def find_chemistry(name: StrPath) -> str | OcvTable:
    """A built-in chemistry's name as it is, or else the table in the file of that name."""
    if isinstance(name, str) and name in BUILT_IN:
        return name
    if not name or not Path(name).exists():
        raise InputError(
            f"the chemistry {str(name)!r} is neither a file nor one of {', '.join(BUILT_IN)}"
        )
    return read_ocv(name)


def read_half_cells(negative: StrPath, positive: StrPath) -> HalfCells:
    """Read both electrodes' potentials, each over its lithiation or its delithiation."""
    curves = []
    for path in (negative, positive):
        fraction, potential, _ = _read_curve(path)
        if potential[-1] > potential[0]:
            fraction, potential = 1 - fraction[::-1], potential[::-1]
        curves += [fraction, -made_rising(-potential)]
    low, high = (float(np.median(potential)) for potential in curves[1::2])
    if high - low < 1 or low > 2.2:
        raise InputError(
            f"{negative} lies near {low:.2g} V and {positive} near {high:.2g} V; "
            "give the negative electrode first, then the positive, both against lithium"
        )
    return HalfCells(*curves)
