"""Reads a Battery Parameter eXchange file, and has the ``bpx`` package validate it."""

import json
import warnings
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...fmu._common import Floats, InputError, blaming, number
from ._bpx_functions import Function, function_of

NEWEST_VERSION = 1
_ABOVE_ZERO = (1e-30, np.inf, "positive and finite")
_STAND_IN = {"x": [0, 1], "y": [0, 0]}


@dataclass(frozen=True)
class Section:
    """Part of a valid BPX file. Its errors name the field.

    All parts share the `notes`, which say where the file is not taken as it stands.
    """

    name: str
    fields: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def section(self, key: str) -> "Section":
        """A part of this one, empty if the file lacks it."""
        name = f"{self.name}: {key}" if self.name else key
        return Section(name, self.fields.get(key) or {}, self.notes)

    def note(self, text: str) -> None:
        """Tell the user something about this part."""
        self.notes.append(f"{self.name}: {text}")

    def number(
        self,
        key: str,
        allowed: tuple[float, float, str] = _ABOVE_ZERO,
        default: float | None = None,
    ) -> float:
        """A field that holds one number."""
        if default is not None and key not in self:
            return default
        return number(f"{self.name}: {key}", self._field(key), allowed)

    def function(self, key: str) -> Function:
        """A field that holds a constant, an expression or a table."""
        value = self._field(key)
        with blaming(f"{self.name}: {key}"):
            return function_of(value)

    def values(self, key: str, x: Floats, positive: bool = False) -> Floats:
        """Such a field at each x, where it must be finite."""
        values = self.function(key)(x)
        wrong = ~np.isfinite(values) | ((values <= 0) & positive)
        if wrong.any():
            raise InputError(
                f"{self.name}: {key} must be {'positive' if positive else 'finite'}, "
                f"but is {values[wrong][0]:g} at x = {x[wrong][0]:g}"
            )
        return values

    def _field(self, key: str) -> Any:
        if key not in self:
            raise InputError(f"{self.name}: {key} is missing")
        return self.fields[key]


def parse_bpx(data: bytes) -> Section:
    """The whole file, in the layout of BPX 1."""
    try:
        import bpx
        from pydantic import ValidationError
    except ImportError:
        raise InputError(
            "is a BPX file; to read it, install the bpx extra: pip install bpx"
        ) from None
    notes: list[str] = []
    try:
        document = json.loads(data, object_pairs_hook=partial(_last_of_each, notes))
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text; save it as such") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from None
    if not isinstance(document, dict) or not {"Header", "Parameterisation"} <= document.keys():
        raise InputError("is JSON, but no BPX file: it lacks a Header or a Parameterisation")
    try:
        if bpx.is_legacy_bpx(document):
            document = bpx.convert_v0_to_v1(document)
        elif int(str(version := document["Header"]["BPX"]).split(".")[0]) > NEWEST_VERSION:
            raise InputError(f"is BPX {version}, and this paracell reads up to {NEWEST_VERSION}.x")
        inert = _without_expressions(document["Parameterisation"], "Parameterisation")
        with warnings.catch_warnings(action="ignore"):
            bpx.parse_bpx_obj(document | {"Parameterisation": inert})
    except InputError:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        # The names of the types that pydantic tried come between those of the fields.
        place = [str(p) for p in first["loc"] if not str(p).startswith(("float", "function-"))]
        raise InputError(f"is not valid BPX: {': '.join([*place, first['msg']])}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"is not valid BPX: {error}") from None
    return Section("", document, notes)


def _last_of_each(notes: list[str], pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        lost = dict.fromkeys(key for key, value in pairs if value != fields[key])
        notes += [f"{key} is given twice in one section; the last value is used." for key in lost]
    return fields


def _without_expressions(value: Any, place: str) -> Any:
    """The package runs expressions to check the voltage limits, so it gets tables in their place.

    Our own parser checks the expressions.
    """
    if isinstance(value, dict):
        return {
            key: item if key == "description" else _without_expressions(item, f"{place}: {key}")
            for key, item in value.items()
        }
    if isinstance(value, str):
        if "User-defined" not in place:
            with blaming(place.removeprefix("Parameterisation: ")):
                function_of(value)
        return dict(_STAND_IN)
    return value
