"""Modelica unit strings in terms of SI base units, as FMI wants them."""

import math
import re

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_DERIVED = {
    "g": (1e-3, "kg"),
    "min": (60, "s"),
    "h": (3600, "s"),
    "deg": (math.pi / 180, "rad"),
    "Hz": (1, "1/s"),
    "N": (1, "kg.m/s2"),
    "Pa": (1, "N/m2"),
    "J": (1, "N.m"),
    "W": (1, "J/s"),
    "C": (1, "A.s"),
    "V": (1, "W/A"),
    "Ohm": (1, "V/A"),
    "S": (1, "A/V"),
    "F": (1, "C/V"),
    "H": (1, "V.s/A"),
}
_PREFIXES = {"u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6}


def base_unit(unit: str) -> dict[str, float] | None:
    """The attributes of FMI's ``BaseUnit`` element, or None for a unit that is unknown here."""
    if unit == "degC":
        return {"K": 1, "offset": 273.15}
    try:
        factor, exponents = _parse(unit)
    except KeyError:
        return None
    attributes: dict[str, float] = {base: exponents[base] for base in _BASES if exponents[base]}
    return attributes if factor == 1 else attributes | {"factor": factor}


def _parse(unit: str) -> tuple[float, dict[str, int]]:
    factor, exponents = 1.0, dict.fromkeys(_BASES, 0)
    for position, product in enumerate(unit.split("/")):
        for term in product.strip("()").split("."):
            if term == "1":
                continue
            if not (found := re.fullmatch(r"([A-Za-z]+)([-+]?\d+)?", term)):
                raise KeyError(term)
            power = int(found[2] or 1) * (-1 if position else 1)
            scale, parts = _symbol(found[1])
            factor *= scale**power
            for base, exponent in parts.items():
                exponents[base] += exponent * power
    return factor, exponents


def _symbol(symbol: str) -> tuple[float, dict[str, int]]:
    scale = 1.0
    if symbol not in _BASES and symbol not in _DERIVED:
        scale, symbol = _PREFIXES[symbol[0]], symbol[1:]
    if symbol in _BASES:
        return scale, {symbol: 1}
    size, definition = _DERIVED[symbol]
    factor, exponents = _parse(definition)
    return scale * size * factor, exponents
