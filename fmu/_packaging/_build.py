"""Builds the unpacked FMU of a model. Translation, object files and FMUs are each cached."""

import math
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from .._common import InputError
from .._compiler import Interface, Sources
from . import toolchain
from ._cache import cached, contents, digest
from ._platforms import binary_path, resolve

_OWN_CODE = digest(*contents(Path(__file__).parents[1], ".py", ".c", ".h", ".jinja", ".txt"))


def source_key(sources: Sources) -> str:
    """Changes whenever a Modelica file, or the code that compiles it, does."""
    library = [part for root in sources.roots for part in contents(root, ".mo")]
    return digest(sources.model, sources.text, sources.sensitivities, _OWN_CODE, *library)


def build(
    sources: Sources,
    *,
    fmi: int = 2,
    platforms: tuple[str, ...] = (),
    starts: Mapping[str, float] | None = None,
    show_locals: bool = False,
    announce: Callable[[], None] | None = None,
) -> Path:
    """The folder of the unpacked FMU. ``starts`` replaces start values, by variable name.

    ``announce`` is called before the work, if the cache does not have the FMU.
    """
    platforms = resolve(platforms)
    translation_key = digest(source_key(sources), show_locals)
    token = digest(translation_key, fmi, dict(starts or {}))

    def translate(folder: Path) -> None:
        interface, code = _translate(sources, show_locals)
        (folder / "interface.json").write_text(interface.dumps(), encoding="utf-8")
        (folder / "equations.c").write_text(code, encoding="utf-8")

    def assemble(folder: Path) -> None:
        from ._describe import describe, identifier_of

        if announce is not None:
            announce()
        translation = cached("translations", translation_key, translate)
        interface = Interface.loads((translation / "interface.json").read_text(encoding="utf-8"))
        interface = _with_starts(interface, starts or {})
        for name, text in describe(interface, sources.model, token, fmi, platforms).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
        shell = toolchain.RUNTIME / f"fmi{fmi}.c"
        for file in (translation / "equations.c", shell, *toolchain.RUNTIME.glob("*.h")):
            shutil.copyfile(file, folder / "sources" / file.name)
        units = [shell, translation / "equations.c", folder / "sources" / "interface.c"]
        for platform in platforms:
            objects = [toolchain.compile_object(unit, platform) for unit in units]
            binary = binary_path(platform, fmi, identifier_of(sources.model))
            toolchain.link(objects, platform, folder / binary)

    return cached("fmus", digest(token, [toolchain.identity(p) for p in platforms]), assemble)


def _translate(sources: Sources, show_locals: bool) -> tuple[Interface, str]:
    """Translate with each library cut down to what the model can reach and rumoca can read."""
    from .._compiler import excerpts, translate

    copies = {root: _stored(root.name, texts) for root, texts in excerpts(sources).items()}
    roots = tuple(copies.get(root, root) for root in sources.roots)
    try:
        return translate(replace(sources, roots=roots), show_locals)
    except InputError as error:
        message = str(error)
        for root, copy in copies.items():
            message = message.replace(str(copy), str(root))
        raise type(error)(message) from None


def _stored(name: str, texts: Mapping[str, str]) -> Path:
    def write(folder: Path) -> None:
        for path, text in texts.items():
            (folder / name / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / name / path).write_bytes(text.encode())

    return cached("excerpts", digest(name, texts), write) / name


def _with_starts(interface: Interface, starts: Mapping[str, float]) -> Interface:
    settable = {v.name for v in interface.variables if v.start is not None}
    if unknown := sorted(starts.keys() - settable):
        raise InputError(f"the model has no parameter or input called {unknown[0]}")
    variables = [replace(v, start=starts.get(v.name, v.start)) for v in interface.variables]
    for v in variables:
        low, high = -math.inf if v.min is None else v.min, math.inf if v.max is None else v.max
        if v.start is not None and not low <= v.start <= high:
            raise InputError(f"{v.name} starts at {v.start:g}, outside {low:g} to {high:g}")
    return replace(interface, variables=tuple(variables))
