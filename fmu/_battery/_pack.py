"""The description of a pack."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import (
    FINITE,
    FRACTION,
    POSITIVE,
    Floats,
    InputError,
    StrPath,
    blaming,
    count,
    log_normal,
    number,
    numbers,
)
from ._bench import MOST_CELLS, Bench
from ._bms import Bms
from ._cell import Cell
from ._chemistry import DEFAULT_CHEMISTRY, Chemistry
from ._faults import Fault, fault_values
from ._pack_file import read_pack_file
from ._pack_keys import AGEING, ARRHENIUS, PER_CELL, RC_PAIRS, THERMAL, THERMAL_IN_COMMON
from ._tables import ResistanceTables, nominal_values

MOST_RC_PAIRS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Pack:
    """``strings`` strings in parallel, each of ``series`` groups of ``parallel`` cells.

    Give a cell's value as one number, as one number for each cell of a group, or with the shape
    ``(strings * series, parallel)``, in which it is stored. RC values have one more axis, for the
    pairs. ``tables`` give the default resistances and time constants; a cell with other values has
    its tables scaled to them. A single-particle ``cell`` takes the place of the chemistry, the RC
    pairs and the tables, gives the default capacity and ohmic resistance, and can have aged.

    Cells warm up if ``heat_capacity_J_per_K`` is given, and then need ``cooling_W_per_K``; they
    start at the ambient temperature unless told otherwise. Without it, cells that have ``tables``
    or a ``cell``, or are ``isothermal``, stay at the ambient temperature. See docs/packs.md.

    Raises
    ------
    InputError
        If a value has the wrong shape or range, or would have no effect.
    """

    series: int = 1
    parallel: int
    strings: int = 1
    capacity_Ah: ArrayLike = ()
    resistance_ohm: ArrayLike = ()
    chemistry: Chemistry = DEFAULT_CHEMISTRY
    initial_soc: ArrayLike = 1.0
    contact_resistance_ohm: ArrayLike = 0.0
    busbar_resistance_ohm: ArrayLike = 0.0
    rc_resistance_ohm: ArrayLike = ()
    rc_time_s: ArrayLike = ()
    tables: ResistanceTables | None = None
    cell: Cell | None = None
    lli: ArrayLike = 0.0
    lam_negative: ArrayLike = 0.0
    lam_positive: ArrayLike = 0.0
    polarisation: ArrayLike = 1.0
    heat_capacity_J_per_K: ArrayLike | None = None
    cooling_W_per_K: ArrayLike | None = None
    initial_temperature_K: ArrayLike | None = None
    activation_energy_J_per_mol: float = 20_000.0
    reference_temperature_K: float = 298.15
    ambient_temperature_K: float = 298.15
    isothermal: bool = False
    coolant_W_per_K: ArrayLike | None = None
    coolant_temperature_K: float | None = None
    between_cells_W_per_K: float = 0.0
    between_groups_W_per_K: float = 0.0
    faults: Sequence[Fault] = ()
    bms: Bms | None = None
    rated_capacity_Ah: float | None = None

    def __post_init__(self) -> None:
        series = count("the number of groups in series", self.series, MOST_CELLS)
        groups = count("the number of strings", self.strings, MOST_CELLS) * series
        Bench.of(self.chemistry, self.parallel, groups)
        defaults = self._defaults()
        self._check_heat_paths()
        for name in PER_CELL:
            if isinstance(getattr(self, name), tuple) and not getattr(self, name):
                if name not in defaults and name not in RC_PAIRS:
                    raise InputError(f"{name} is missing")
                object.__setattr__(self, name, defaults.get(name, ()))
            if name not in THERMAL or getattr(self, name) is not None:
                self._spread_over_cells(name, groups)
        pairs = {np.shape(getattr(self, name))[-1] for name in RC_PAIRS}
        pairs |= {len(defaults[name]) for name in RC_PAIRS if name in defaults}
        if len(pairs) > 1 or max(pairs) > MOST_RC_PAIRS:
            raise InputError(
                "rc_resistance_ohm and rc_time_s need one value each per pair, "
                f"for {MOST_RC_PAIRS} pairs at most"
            )
        object.__setattr__(self, "faults", tuple(self.faults))
        if self.faults:
            fault_values(self.faults, (groups, self.parallel))
        if not isinstance(self.bms, Bms | None):
            raise InputError(f"bms must be a Bms, not {self.bms!r}")
        if self.bms and self.bms.max_temperature_K and not has_temperature(self):
            raise InputError("the BMS's max_temperature_K needs cells that have a temperature")
        if self.rated_capacity_Ah is not None:
            number("rated_capacity_Ah", self.rated_capacity_Ah, POSITIVE)

    def _defaults(self) -> dict[str, Floats]:
        if not isinstance(self.tables, ResistanceTables | None):
            raise InputError(f"tables must be ResistanceTables, not {self.tables!r}")
        if self.cell is None:
            for name in AGEING:
                if (numbers(name, getattr(self, name), FINITE) != getattr(Pack, name)).any():
                    raise InputError(f"{name} needs the parameters of a single-particle cell")
            return {} if self.tables is None else nominal_values(self.tables)
        if not isinstance(self.cell, Cell):
            raise InputError(f"cell must be a Cell, not {self.cell!r}")
        pairs = any(np.size(getattr(self, name)) for name in RC_PAIRS)
        if pairs or self.tables is not None or self.chemistry != DEFAULT_CHEMISTRY:
            raise InputError("a single-particle cell takes no chemistry, RC pairs or tables")
        capacity = (
            numbers("capacity_Ah", self.capacity_Ah, POSITIVE)
            if np.size(np.array(self.capacity_Ah, dtype=object))
            else np.array(self.cell.capacity_Ah)
        )
        resistance = self.cell.resistance_ohm * self.cell.capacity_Ah / capacity
        return {"capacity_Ah": capacity, "resistance_ohm": resistance}

    def _spread_over_cells(self, name: str, groups: int) -> None:
        values = numbers(name, getattr(self, name), PER_CELL[name][1])
        pairs = np.atleast_1d(values).shape[-1:] if name in RC_PAIRS else ()
        shape = (groups, self.parallel, *pairs)
        if values.shape != shape[max(len(shape) - values.ndim, 0) :]:
            raise InputError(
                f"{name} has the shape {values.shape}; give one value for all cells, "
                f"{self.parallel} for the cells of each group, or {groups} such rows"
            )
        object.__setattr__(self, name, np.broadcast_to(values, shape))

    def _check_heat_paths(self) -> None:
        warming = self.heat_capacity_J_per_K is not None
        if not isinstance(self.isothermal, bool) or (self.isothermal and warming):
            raise InputError("isothermal is true or false, and excludes heat_capacity_J_per_K")
        tabulated = self.tables is not None and np.size(np.array(self.tables.temperature_K)) > 1
        for name, (_, allowed) in THERMAL_IN_COMMON.items():
            value = getattr(self, name)
            if value is getattr(Pack, name) or number(name, value, allowed) == getattr(Pack, name):
                continue
            if name == "coolant_temperature_K" and self.coolant_W_per_K is None:
                raise InputError(f"{name} has no effect without coolant_W_per_K")
            if not (warming if name.startswith("between") else has_temperature(self)):
                raise InputError(f"{name} has no effect without heat_capacity_J_per_K")
            if name in ARRHENIUS and (tabulated or self.cell is not None):
                raise InputError(f"{name} has no effect: the tables or the cell cover temperature")
        given = [name for name in THERMAL if getattr(self, name) is not None]
        if given and not (warming and self.cooling_W_per_K is not None):
            raise InputError("cell temperatures need heat_capacity_J_per_K and cooling_W_per_K")

    @classmethod
    def load(cls, path: StrPath, read_cell: Callable[[Path], Cell] = Cell.load) -> "Pack":
        """Read a pack's TOML file.

        ``read_cell`` reads the cell's file that it may name. For BPX, pass the one in `analysis`.

        Raises
        ------
        InputError
            If the file cannot be read, or has an unknown key or a bad value.
        """
        return PackDesign.load(path, read_cell).pack()

    def with_spread(self, seed: int, capacity: float = 0.0, resistance: float = 0.0) -> "Pack":
        """This pack with log-normal cell-to-cell scatter, of these relative standard deviations.

        A seed gives the same pack on every machine and in every release.

        Raises
        ------
        InputError
            If the seed is no whole number, or a deviation is not from 0 to 1.
        """
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
            raise InputError(f"the seed must be a whole number, not {seed!r}")
        # Python promises the sequence of random(); NumPy does not promise its distributions.
        uniform, shape = random.Random(int(seed)).random, np.shape(self.capacity_Ah)

        def factors(name: str, deviation: float) -> Floats:
            draws = [NormalDist().inv_cdf(uniform() or 0.5) for _ in range(math.prod(shape))]
            deviation = number(f"the spread of {name}", deviation, FRACTION)
            return log_normal(draws, deviation).reshape(shape)

        sizes, resistances = factors("capacity", capacity), factors("resistance", resistance)
        return replace(
            self,
            rated_capacity_Ah=rated_capacity(self),
            capacity_Ah=sizes * np.asarray(self.capacity_Ah),
            resistance_ohm=resistances * np.asarray(self.resistance_ohm),
            polarisation=resistances * np.asarray(self.polarisation) if self.cell else 1.0,
        )


@dataclass(frozen=True, eq=False)
class PackDesign:
    """A pack as its file gives it, before the spread and the overrides are applied."""

    arguments: dict[str, Any]
    spread: dict[str, Any]
    overrides: list[dict[str, Any]]

    @classmethod
    def load(cls, path: StrPath, read_cell: Callable[[Path], Cell] = Cell.load) -> "PackDesign":
        """Read a pack's file, and check that it makes a pack."""
        with blaming(path):
            design = cls(*read_pack_file(path, read_cell))
            design.pack()
        return design

    def pack(self) -> Pack:
        pack = Pack(**self.arguments)
        with blaming("[spread]"):
            pack = pack.with_spread(**self.spread) if self.spread else pack
        for position, override in enumerate(self.overrides, start=1):
            with blaming(f"override {position}"):
                pack = _overridden(pack, dict(override))
        return pack


def as_pack(battery: Cell | Pack) -> Pack:
    """A lone cell as a pack of one."""
    if not isinstance(battery, Cell | Pack):
        raise InputError(
            f"the battery must be a Cell or a Pack, not {battery!r}; "
            "read its file with read_cell or Pack.load"
        )
    return Pack(parallel=1, cell=battery) if isinstance(battery, Cell) else battery


def has_temperature(pack: Pack) -> bool:
    """Whether the cells have a temperature, be it their own or the ambient one."""
    models = pack.heat_capacity_J_per_K, pack.tables, pack.cell
    return pack.isothermal or any(model is not None for model in models)


def rated_capacity(pack: Pack) -> float:
    """The ampere-hours that 1C refers to: as given, or else those of a mean group per string."""
    return pack.rated_capacity_Ah or float(np.asarray(pack.capacity_Ah).sum() / pack.series)


def _overridden(pack: Pack, values: dict[str, Any]) -> Pack:
    where = tuple(
        count(key, values.pop(key), size) - 1 if key in values else slice(None)
        for key, size in (("group", pack.strings * pack.series), ("cell", pack.parallel))
    )
    if not values:
        raise InputError("sets no value")
    for name, value in values.items():
        before = getattr(pack, name)
        if name in THERMAL and pack.heat_capacity_J_per_K is None:
            raise InputError(f"{name} needs a [thermal] table")
        if before is None:
            default = pack.ambient_temperature_K if name == "initial_temperature_K" else 0.0
            before = np.full(np.shape(pack.capacity_Ah), default)
        values[name] = array = np.array(before, dtype=float)
        value = numbers(name, value, PER_CELL[name][1])
        if value.shape != array.shape[2:]:
            wanted = f"a list of {array.shape[-1]}" if name in RC_PAIRS else "one number"
            raise InputError(f"{name} must be {wanted}")
        array[where] = value
    return replace(pack, rated_capacity_Ah=rated_capacity(pack), **values)
