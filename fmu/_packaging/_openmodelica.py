"""Builds an FMU with OpenModelica's compiler, ``omc``."""

import math
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from .._common import InputError, atomic_output
from .._compiler import Sources, missing_standard_library
from ._describe import identifier_of
from ._omc_commands import Command, run_omc
from ._omc_home import omc_home, why_omc_is_missing
from ._platforms import host

# Without CVODE, co-simulation takes one Euler step for each communication step.
_OPTIONS = "--fmiFlags=s:cvode --fmuRuntimeDepends=modelica"
_BENCH_INPUTS = {"ambientTemperature", "coolantTemperature"}


def export_with_openmodelica(
    sources: Sources, starts: Mapping[str, float], fmi: int, platforms: Sequence[str], target: Path
) -> None:
    """Write the FMU that ``omc`` builds. ``starts`` holds whole arrays, by their elements' names.

    Raises
    ------
    InputError
        If ``omc`` is missing, cannot do what is asked, or reports an error.
    """
    if foreign := [name for name in platforms if name != host()]:
        raise InputError(
            f"OpenModelica builds only for this machine, {host()}; "
            f"use the built-in compiler for {', '.join(foreign)}"
        )
    if not re.fullmatch(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", sources.model, re.ASCII):
        raise InputError(f"{sources.model!r} is not a plain Modelica name, such as Package.Model")
    if (home := omc_home()) is None:
        raise InputError(f"OpenModelica's {why_omc_is_missing()}")
    if missing := missing_standard_library(sources):
        raise InputError(missing)
    with tempfile.TemporaryDirectory(prefix="paracell-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        model, files = _files_to_load(sources, starts, folder)
        build = Command(
            f'buildModelFMU({model}, version="{fmi}.0", fmuType="me_cs", '
            f'fileNamePrefix="{identifier_of(sources.model)}", platforms={{"static"}})',
            f"build {sources.model}" + " for FMI 3 (try FMI 2)" * (fmi == 3),
        )
        commands = [
            Command(f"cd({_quoted(folder)})", "enter its working folder"),
            Command(f'setCommandLineOptions("{_OPTIONS}")', f"take the options {_OPTIONS}"),
            # We load every library ourselves. Left to find one, omc would try to download it.
            Command(f"setModelicaPath({_quoted(folder)})", "take its library path"),
            *(Command(f"loadFile({_quoted(f)}, uses=false)", f"load {f}") for f in files),
        ]
        run_omc(home, [*commands, build], folder)
        built = next(folder.glob("*.fmu"), None)
        if built is None:
            raise InputError(f"omc reported no error, but wrote no FMU of {sources.model}")
        _check_starts(built, starts)
        with atomic_output(target) as partial:
            shutil.copyfile(built, partial)


def _quoted(path: Path) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", path.as_posix()) + '"'


def _files_to_load(
    sources: Sources, starts: Mapping[str, float], folder: Path
) -> tuple[str, list[Path]]:
    """The model to build and its files, each after those that it uses."""
    files = [root / "package.mo" if root.is_dir() else root for root in reversed(sources.roots)]
    model, own = sources.model, Path(sources.filename)
    if not own.is_absolute():  # One of our benches, which is in no file.
        own = folder / own
        own.write_text(sources.text, encoding="utf-8")
    if not any(own.is_relative_to(root) for root in sources.roots):
        files.append(own)
    if starts:
        # omc compiles start values into the binary, so they have to be in the model.
        model = f"{identifier_of(sources.model)}WithValues"
        experiment = ", ".join(f"{name}={value!r}" for name, value in sources.experiment().items())
        files.append(folder / f"{model}.mo")
        files[-1].write_text(
            f"model {model}\n  extends {sources.model}({_modifiers(starts)});\n"
            f"  annotation (experiment({experiment}));\nend {model};\n",
            encoding="utf-8",
        )
    return model, files


def _modifiers(starts: Mapping[str, float]) -> str:
    """Modelica modifies whole arrays only, so gather the elements."""
    arrays: dict[str, dict[tuple[int, ...], float]] = {}
    for scalar, value in starts.items():
        name, _, index = scalar.partition("[")
        arrays.setdefault(name, {})[tuple(map(int, re.findall(r"\d+", index)))] = value
    modifiers = []
    for name, elements in arrays.items():
        array = np.reshape([elements[index] for index in sorted(elements)], max(elements))
        literal = _literal(array.tolist())
        modifiers.append(
            f"{name}(start={literal})" if name in _BENCH_INPUTS else f"{name}={literal}"
        )
    return ",\n    ".join(modifiers)


def _literal(value: float | list[float]) -> str:
    """A whole number is written as an Integer, which suits both types."""
    if isinstance(value, list):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return str(int(value)) if value == int(value) and abs(value) < 2**31 else repr(value)


def _check_starts(fmu: Path, starts: Mapping[str, float]) -> None:
    """omc may rename a variable, or fold a parameter away, without a word."""
    from fmpy import read_model_description

    variables = read_model_description(fmu, validate=False).modelVariables
    found = {v.name: v.start for v in variables if v.causality in ("parameter", "input")}
    for name, value in starts.items():
        if found.get(name) is None or not math.isclose(float(found[name]), value, rel_tol=1e-12):
            raise InputError(
                f"omc's FMU has no parameter or input {name} that starts at {value:g}; "
                "use the built-in compiler"
            )
