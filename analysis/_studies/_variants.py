"""Variants of a pack: one with some keys set, and one drawn at random."""

import re
import zlib
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...fmu._battery import PER_CELL, RC_PAIRS, THERMAL_IN_COMMON, Bms, Pack, PackDesign
from ...fmu._common import InputError, blaming, count, log_normal

_SCATTERED = (*PER_CELL, *THERMAL_IN_COMMON)
_COUNTS = ("series", "parallel", "strings", "spread.seed")
_SPREADS = {"capacity_Ah": "capacity", "resistance_ohm": "resistance"}  # the keys of [spread]
_SWEPT = (
    *_COUNTS,
    "rated_capacity_Ah",
    *_SCATTERED,
    *(f"spread.{name}" for name in _SPREADS.values()),
    *(f"bms.{field.name}" for field in fields(Bms)),
)


def with_values(design: PackDesign, values: Mapping[str, float]) -> Pack:
    """The pack as if its file gave these values. docs/studies.md lists the keys."""
    with blaming(" and ".join(f"{key} = {value:g}" for key, value in values.items())):
        for key, value in values.items():
            design = _set(design, key, int(value) if key in _COUNTS and value % 1 == 0 else value)
        return design.pack()


def _set(design: PackDesign, key: str, value: float) -> PackDesign:
    arguments = design.arguments
    if (one := re.fullmatch(r"(\w+)\[(\d+), *(\d+)\]", key)) and one[1] in PER_CELL:
        override = {"group": int(one[2]), "cell": int(one[3])}
        own = {one[1]: [value] if one[1] in RC_PAIRS else value}
        return replace(design, overrides=[*design.overrides, override | own])
    if fault := re.fullmatch(r"fault\[(\d+)\]\.(time_s|resistance_ohm|duration_s)", key):
        faults = list(arguments["faults"])
        if not faults:
            raise InputError("the pack has no fault")
        index = count("the fault's number", int(fault[1]), len(faults)) - 1
        faults[index] = replace(faults[index], **{fault[2]: value})
        return replace(design, arguments=arguments | {"faults": faults})
    if key not in _SWEPT:
        raise InputError(
            f"is no key that can be varied; choose from {', '.join(_SWEPT)}, "
            "a cell's own as in contact_resistance_ohm[2,3], or a fault's as in fault[1].time_s"
        )
    table, _, name = key.rpartition(".")
    if table == "spread":
        return replace(design, spread={"seed": 0} | design.spread | {name: value})
    changed: dict[str, Any] = {name: value}
    if table == "bms":
        if arguments.get("bms") is None:
            raise InputError("the pack has no BMS")
        changed = {"bms": replace(arguments["bms"], **changed)}
    return replace(design, arguments=arguments | changed)


def check_spreads(design: PackDesign, spreads: Mapping[str, float]) -> None:
    """Refuse a study in which a spread would do nothing, or all packs would be the same."""
    pack = design.pack()
    for key in spreads:
        if key not in _SCATTERED:
            raise InputError(f"{key} cannot be scattered; choose from {', '.join(_SCATTERED)}")
        if not np.any(getattr(pack, key)):
            raise InputError(f"a spread of {key} has no effect, as the pack gives it no value")
    if not any((*spreads.values(), *map(_own_spread(design, spreads).get, _SPREADS.values()))):
        raise InputError("all packs would be the same; give a spread, or a [spread] in the file")


def _own_spread(design: PackDesign, spreads: Mapping[str, float]) -> dict[str, Any]:
    return design.spread | {_SPREADS[key]: spreads[key] for key in spreads if key in _SPREADS}


def drawn(design: PackDesign, spreads: Mapping[str, float], seed: int, index: int) -> Pack:
    """Each key of each pack has its own stream, so it is the same in any study, on any worker."""

    def stream(key: str) -> np.random.Generator:
        return np.random.default_rng([seed, index, zlib.crc32(key.encode())])

    spread = _own_spread(design, spreads) | {"seed": int(stream("spread").integers(2**63))}
    pack, changes = replace(design, spread=spread).pack(), dict[str, Any]()
    for key in (key for key in spreads if key not in _SPREADS):
        values = np.asarray(getattr(pack, key))
        factors = log_normal(stream(key).standard_normal(values.size).tolist(), spreads[key])
        changes[key] = (values * factors.reshape(values.shape))[()]
    return replace(pack, **changes)
