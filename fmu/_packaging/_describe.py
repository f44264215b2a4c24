"""Writes an interface three ways: for importers in XML, for the runtime in C, and for people."""

import math
import re
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from .._common import fill_template
from .._compiler import Interface, Variable
from .._compiler import c_syntax as c
from ._dependencies import dependency_lists
from ._units import base_unit

_EXPERIMENT = {
    "StartTime": "startTime",
    "StopTime": "stopTime",
    "Tolerance": "tolerance",
    "Interval": "stepSize",
}


def describe(
    interface: Interface, name: str, token: str, fmi: int, platforms: tuple[str, ...]
) -> dict[str, str]:
    """The text of the FMU's generated files, by their paths in it."""
    try:
        release = version("paracell")
    except PackageNotFoundError:
        release = ""
    common = {
        "name": name,
        "identifier": identifier_of(name),
        "description": _plain(interface.description),
        "token": token,
        "fmi": fmi,
        "version": release,
    }
    return {
        "modelDescription.xml": fill_template(
            __package__, "modelDescription.xml.jinja", **common, **_structure(interface, fmi)
        ),
        "sources/interface.c": fill_template(
            __package__, "interface.c.jinja", token=token, **_table(interface)
        ),
        "sources/all.c": fill_template(__package__, "all.c.jinja", **common),
        "sources/buildDescription.xml": fill_template(
            __package__, "buildDescription.xml.jinja", **common
        ),
        "documentation/index.html": fill_template(
            __package__,
            "index.html.jinja",
            **common,
            platforms=platforms,
            listing=_listing(interface),
        ),
        "documentation/licenses/license.txt": fill_template(__package__, "license.txt"),
    }


def identifier_of(name: str) -> str:
    """The model identifier, which names the binaries."""
    return re.sub(r"\W", "_", name, flags=re.ASCII)


def _plain(text: str) -> str:
    """One line, without the control characters that Modelica allows and XML does not."""
    return " ".join(re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text).split())


def _literal(value: float | None, type_name: str) -> str | None:
    if value is None or not math.isfinite(value):
        return None
    if type_name == "Boolean":
        return "true" if value else "false"
    return str(int(value)) if type_name == "Integer" else repr(float(value))


def _structure(interface: Interface, fmi: int) -> dict[str, Any]:
    variables = interface.variables
    base = 1 if fmi == 2 else 0  # FMI 2 refers to variables by position, from 1.
    units = {v.unit for v in variables if v.unit} | {"s"}
    return {
        "variables": [
            vars(v)
            | {key: _literal(getattr(v, key), v.type) for key in ("start", "min", "max", "nominal")}
            | {
                "reference": k,
                "description": _plain(v.description),
                "initial": {"parameter": "exact", "input": None}.get(v.causality, "calculated"),
                "derivative": None if v.derivative_of is None else v.derivative_of + base,
            }
            for k, v in enumerate(variables)
        ],
        **dependency_lists(interface, fmi),
        "indicators": interface.indicators,
        "units": {unit: base_unit(unit) for unit in sorted(units)},
        "experiment": {"startTime": 0.0, "tolerance": 1e-10}
        | {_EXPERIMENT[k]: v for k, v in interface.experiment.items() if k in _EXPERIMENT},
    }


def _table(interface: Interface) -> dict[str, Any]:
    variables = interface.variables
    first_state = len(variables) - 2 * interface.states

    def row(k: int, v: Variable) -> list[object]:
        is_state = first_state <= k < first_state + interface.states
        role = v.causality if v.start is not None else "state" if is_state else "computed"
        role = "tunable" if v.variability == "tunable" else role
        low, high = -math.inf if v.min is None else v.min, math.inf if v.max is None else v.max
        numbers = map(c.number, (v.start or 0, low, high, abs(v.nominal or 1)))
        kinds = (f"PC_{role.upper()}", f"PC_{v.type.upper()}")
        return [c.string(v.name), *kinds, v.slot, v.tangent_slot, *numbers]

    return {
        "rows": [row(k, v) for k, v in enumerate(variables)],
        "first_output": sum(v.causality == "input" for v in variables),
        "outputs": sum(
            v.causality == "output" and v.type == "Real" for v in variables[:first_state]
        ),
        "first_state": first_state,
    }


def _listing(interface: Interface) -> list[dict[str, str]]:
    """One row for each scalar or array among the inputs, outputs and parameters."""
    arrays: dict[str, list[Variable]] = {}
    for variable in interface.variables:
        if variable.causality != "local":
            arrays.setdefault(re.sub(r"\[[\d,]+\]", "", variable.name), []).append(variable)
    rows = []
    for members in arrays.values():
        starts = [v.start for v in members if v.start is not None]
        span = dict.fromkeys(f"{pick(starts):g}" for pick in (min, max) if starts)
        names = dict.fromkeys((members[0].name, members[-1].name))
        row = {"name": " … ".join(names), "start": " to ".join(span)}
        rows.append(vars(members[0]) | row | {"description": _plain(members[0].description)})
    return rows
