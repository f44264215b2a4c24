"""``export_ssp``: a pack and its load, wired together in one SSP 1.0 package."""

import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fmpy

from ._battery import Cell, Pack, as_pack
from ._common import (
    POSITIVE,
    InputError,
    StrPath,
    atomic_output,
    blaming,
    check_output,
    fill_template,
    number,
)
from ._export import export

Port = tuple[str, str]  # a component, and the name of its variable
_TYPES = ("Real", "Integer", "Boolean")


def export_ssp(
    output: StrPath,
    pack: Cell | Pack | StrPath,
    load: StrPath,
    *,
    connections: Mapping[str, str] | None = None,
    stop_time_s: float | None = None,
) -> Path:
    """Write a pack and its load as a package that SSP runners simulate.

    Each input is wired to the other's output of the same name. One that finds none keeps its start
    value, except for the pack's ``current``, which must be wired. For OMSimulator the package names
    a communication step: the load's own, or else a 500th of the run and at most 1 s.

    Parameters
    ----------
    output
        The ``.ssp`` file to write. Its components are called ``pack`` and ``load``.
    pack, load
        Each an FMI 2 FMU for co-simulation, or a Modelica file. ``pack`` may also be a ``Pack``
        or a ``Cell``.
    connections
        For inputs whose names differ, their outputs, as in ``{"pack.current": "load.I"}``.
    stop_time_s
        The default length of a run; that of the load unless given.

    Raises
    ------
    InputError
        If a part is no such FMU, or a connection has no such variable, or joins different units.
    """
    parts = {"pack": as_pack(pack) if isinstance(pack, Cell) else pack, "load": load}
    target = check_output(output, [part for part in parts.values() if not isinstance(part, Pack)])
    if target.suffix != ".ssp":
        raise InputError(f"{target}: the name of an SSP package ends in .ssp")
    with tempfile.TemporaryDirectory() as folder:
        fmus = {name: _as_fmu(part, Path(folder) / f"{name}.fmu") for name, part in parts.items()}
        descriptions = {name: _description(fmu) for name, fmu in fmus.items()}
        ports = {
            (name, variable.name): variable
            for name, description in descriptions.items()
            for variable in description.modelVariables
            if variable.causality in ("input", "output") and variable.type in _TYPES
        }
        wires = _wires(ports, connections or {})
        experiment = descriptions["load"].defaultExperiment
        if stop_time_s is None:
            stop = getattr(experiment, "stopTime", None)
        else:
            stop = number("stop_time_s", stop_time_s, POSITIVE)
        # Runners set every input that is listed, to 0 if it has no wire.
        listed = {port: v for port, v in ports.items() if v.causality == "output" or port in wires}
        components = {name: [v for port, v in listed.items() if port[0] == name] for name in parts}
        values = {"name": target.stem, "components": components, "wires": wires, "stop_time": stop}
        values["step"] = getattr(experiment, "stepSize", None) or min(1, float(stop or 500) / 500)
        entries = {f"resources/{name}.fmu": fmu.read_bytes() for name, fmu in fmus.items()}
    text = fill_template("paracell.fmu", "SystemStructure.xml.jinja", **values)
    with atomic_output(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, data in {"SystemStructure.ssd": text.encode(), **entries}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return target


def _as_fmu(part: Pack | StrPath, scratch: Path) -> Path:
    if isinstance(part, Pack):
        return export(scratch, pack=part)
    if Path(part).suffix.lower() in (".toml", ".json"):
        raise InputError(f"{part}: is no FMU or model; read it with Pack.load or read_cell first")
    return Path(part) if Path(part).suffix.lower() == ".fmu" else export(scratch, model=part)


def _description(fmu: Path) -> Any:
    with blaming(fmu):
        try:
            description = fmpy.read_model_description(fmu, validate=False)
        except Exception as error:  # FMPy has no common base for its errors.
            raise InputError(f"cannot be read as an FMU: {error}") from None
        if description.fmiVersion != "2.0" or description.coSimulation is None:
            raise InputError("is not an FMI 2 FMU for co-simulation, which SSP 1.0 runners need")
    return description


def _wires(ports: Mapping[Port, Any], connections: Mapping[str, str]) -> dict[Port, Port]:
    """For each input that is wired, its output."""
    inputs, outputs = ([p for p in ports if ports[p].causality == c] for c in ("input", "output"))
    wires = {end: start for end in inputs for start in outputs if start[1] == end[1]}
    for end_name, start_name in connections.items():
        wires[_port(end_name, inputs, "input")] = _port(start_name, outputs, "output")
    if ("pack", "current") in inputs and ("pack", "current") not in wires:
        raise InputError('the load has no output called current; wire one to "pack.current"')
    for end, start in wires.items():
        units = {_unit(ports[port]) for port in (end, start)} - {None}
        if len(units) > 1 or ports[end].type != ports[start].type:
            raise InputError(f"{'.'.join(start)} and {'.'.join(end)} differ in their unit or type")
    return wires


def _port(name: str, offered: list[Port], kind: str) -> Port:
    component, _, variable = name.partition(".")
    if (component, variable) not in offered:
        known = [".".join(port) for port in offered if "[" not in port[1]]
        raise InputError(f"there is no {kind} {name}; there are {', '.join(known)}")
    return component, variable


def _unit(variable: Any) -> str | None:
    return variable.unit or getattr(variable.declaredType, "unit", None) or None
