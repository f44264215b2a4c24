"""``export``: the library, or a user's model, as an FMU file."""

import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ..modelica import LIBRARY
from ._battery import (
    DEFAULT_CHEMISTRY,
    Bench,
    Cell,
    Chemistry,
    Pack,
    as_pack,
    bench_of,
    particle_group,
    scalar_names,
)
from ._common import InputError, StrPath, atomic_output, check_output
from ._compiler import Sources, UnsupportedModel
from ._packaging import (
    build,
    export_with_openmodelica,
    files_in,
    omc_home,
    omc_library_folders,
    resolve,
    why_omc_is_missing,
)


def export(
    output: StrPath,
    *,
    cells: int | None = None,
    series: int | None = None,
    chemistry: Chemistry | None = None,
    cell: Cell | None = None,
    pack: Pack | None = None,
    model: StrPath | None = None,
    model_name: str | None = None,
    fmi: int = 2,
    platforms: Iterable[str] = (),
    library: StrPath | None = None,
    compiler: Literal["builtin", "openmodelica"] | None = None,
) -> Path:
    """Compile Modelica into an FMU for model exchange and co-simulation.

    Parameters
    ----------
    output
        The file to write.
    cells, series
        Cells in parallel (2) and groups in series (1). Their values stay parameters of the FMU.
    chemistry
        A built-in name (``nmc-graphite``), a table or electrodes, or one of these two per cell.
    cell
        In place of the chemistry: a single-particle cell, of which there is one by default.
    pack
        In place of the sizes: a pack, whose values become the FMU's start values.
    model, model_name
        In place of all the above: your own ``.mo`` file or package folder, and the model in it.
    fmi
        2 or 3.
    platforms
        Such as ``x86_64-windows``, or ``all``. This machine's by default.
    library
        The folder of an edited copy of the ParaCell library.
    compiler
        ``openmodelica`` builds through OMPython, and needs ``omc``. Without a choice, the built-in
        compiler hands a ``model`` that it cannot take to OpenModelica, with a warning.

    Returns
    -------
    Path
        The FMU.

    Raises
    ------
    InputError
        For bad arguments, and for a model that is wrong or uses an unsupported construct.
    """
    target = check_output(output, [model] if model else [])
    if target.suffix != ".fmu":
        raise InputError(f"{target}: the name of an FMU ends in .fmu")
    if fmi not in (2, 3):
        raise InputError(f"the FMI version must be 2 or 3, not {fmi!r}")
    if compiler not in (None, "builtin", "openmodelica"):
        raise InputError(f"the compiler must be builtin or openmodelica, not {compiler!r}")
    root = Path(library or LIBRARY).resolve()
    if not (root / "package.mo").is_file():
        raise InputError(f"{library}: is not the folder of the ParaCell library: no package.mo")
    starts: dict[str, float] = {}
    if model is not None:
        if any(given is not None for given in (cells, series, chemistry, cell, pack)):
            raise InputError("your own model sets its sizes and chemistry; leave those options out")
        sources = Sources.from_file(Path(model), model_name, root, omc_library_folders())
    elif model_name is not None:
        raise InputError("a model's name needs its file or package folder")
    else:
        sources, starts = _from_library(cells, series, chemistry, cell, pack, root)
    chosen = resolve(platforms)
    if compiler == "openmodelica":
        export_with_openmodelica(sources, starts, fmi, chosen, target)
        return target
    try:
        folder = build(sources, fmi=fmi, platforms=chosen, starts=starts, show_locals=bool(model))
    except UnsupportedModel as refusal:
        if omc_home() is None:
            advice = f"OpenModelica compiles any valid model, but its {why_omc_is_missing()}"
            raise InputError(f"{refusal}\n{advice}") from None
        if compiler == "builtin":
            advice = "OpenModelica compiles any valid model: choose the compiler openmodelica"
            raise InputError(f"{refusal}\n{advice}") from None
        try:
            export_with_openmodelica(sources, starts, fmi, chosen, target)
        except InputError as error:
            raise InputError(f"{refusal}\nOpenModelica could not take over: {error}") from None
        said = f"OpenModelica compiled {sources.model}, which the built-in compiler refuses"
        warnings.warn(f"{said} ({refusal})", stacklevel=2)
    else:
        _zip(folder, target)
    return target


def _from_library(
    cells: int | None,
    series: int | None,
    chemistry: Chemistry | None,
    cell: Cell | None,
    pack: Pack | None,
    root: Path,
) -> tuple[Sources, dict[str, float]]:
    if cell is not None:
        if not isinstance(cell, Cell):
            raise InputError(f"cell must be a Cell, not {cell!r}; read its file with read_cell")
        if chemistry is not None:
            raise InputError("a cell's parameters bring their own chemistry; leave out the other")
        if pack is not None:
            raise InputError("a pack brings its own cells; name these in its file, as parameters")
        cells = 1 if cells is None else cells
        if series is None or series == 1:
            bench, values = particle_group(cell, cells)
        else:
            bench, values = bench_of(Pack(series=series, parallel=cells, cell=cell))
    elif pack is None:
        chemistry = DEFAULT_CHEMISTRY if chemistry is None else chemistry
        base = "Group" if series in (None, 1) else "Pack"
        bench = Bench.of(
            chemistry, 2 if cells is None else cells, 1 if series is None else series, base
        )
        values = bench.chemistry_values(chemistry)
    elif cells is not None or series is not None:
        raise InputError("a pack sets its own sizes; leave out the cells and the series")
    else:
        pack = as_pack(pack)
        bench, values = bench_of(pack if chemistry is None else replace(pack, chemistry=chemistry))
    starts = {
        scalar: value
        for name, array in values.items()
        for scalar, value in zip(
            scalar_names(name, array.shape), array.ravel().tolist(), strict=True
        )
    }
    return bench.sources(root), starts


def _zip(folder: Path, target: Path) -> None:
    """Entries carry no date, so that equal builds give equal files."""
    with atomic_output(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, file in files_in(folder).items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
