"""The public way in."""

import warnings
from typing import Unpack

from ...fmu._battery import Cell, Electrodes, OcvTable
from ...fmu._common import InputError, StrPath
from .._fitting import Source
from .._parallel import Fleet
from .._reading import ReadOptions, Which, check_options
from ._batch import diagnose_each
from ._choose import Known
from ._records import Diagnoses, Method, Settings
from ._sources import Sources, with_folders_listed


def diagnose(
    sources: Sources,
    *,
    reference: Source | None = None,
    chemistry: StrPath | OcvTable | Electrodes | None = None,
    electrodes: tuple[StrPath, StrPath] | None = None,
    cells: int = Settings.cells,
    method: Method = Settings.method,
    imbalance_limit: float = Settings.imbalance_limit,
    capacity_limit: float = Settings.capacity_limit,
    resistance_growth: float | None = None,
    reference_size: float | None = None,
    reference_resistance_ohm: float | None = None,
    window_V: tuple[float, float] | None = None,
    which: Which = "largest",
    fleet: Fleet | None = None,
    parameters: StrPath | Cell | None = None,
    **options: Unpack[ReadOptions],
) -> Diagnoses:
    """Tell from a group's voltage and current whether its parallel cells are imbalanced.

    The load may be a discharge, a charge or a drive, and the cells may have aged. Give a
    reference, a cell's parameters, a chemistry or electrodes. With none, three or more groups are
    compared with the most typical of them. No terminal measurement reveals cells whose capacity
    ratio times resistance ratio is 1.

    Parameters
    ----------
    sources : path, Run, Recording or Discharge
        Or a list of these, or a mapping from names to them. A folder or a pattern such as
        ``logs/*.csv`` stands for its logs; a warning names each other file in it.
    reference : path, Run, Recording or Discharge, optional
        A log of a good cell or an even group, of any size, at any rate and temperature.
    parameters : path or Cell, optional
        In place of a reference: the cell's file from `fit`, or a BPX file.
    chemistry : str, path, OcvTable or Electrodes, optional
        A built-in name or the true open-circuit voltage. A reference takes its place.
    electrodes : pair of paths, optional
        Half-cell curves, negative then positive, in place of the nearest published ones.
    cells : int
        In parallel in each group. One of them may be odd.
    method : {"curve", "peak"}
        Fit the whole log, or use one dV/dQ peak as Wong et al. (2024) do.
    imbalance_limit : float
        The largest time constant over the smallest, above which a group is imbalanced.
    capacity_limit : float
        The fraction by which one cell's capacity may fall short of another's.
    resistance_growth : float, optional
        A known ageing law: at 2, a cell with 10 % less capacity has 20 % more resistance.
    reference_size : float, optional
        The reference's nominal capacity over the group's. By default it is inferred.
    reference_resistance_ohm : float, optional
        For a reference that has no step between rest and load to show it.
    window_V : tuple of float, optional
        Where the peak method looks for its peak.
    which : int or {"largest", "first", "last", "all"}
        The discharge to take from each source, as in `Recording.pick`. By default it is the
        deepest stretch of the log, whatever its load.
    fleet : Fleet, optional
        Where many groups are diagnosed.
    options
        How to read the files, as in `read`. A reference that they do not suit is read without.

    Returns
    -------
    tuple of Diagnosis
        One per source and group, in the order given. The tuple has ``plot`` and ``to_frame``.

    Raises
    ------
    InputError
        If a setting is out of range, a source is unusable, or there is nothing to compare with.
        A group that cannot be judged is no error: its verdict is "inconclusive".
    RuntimeError
        If a worker fails for another reason.
    """
    settings = Settings(
        cells, method, imbalance_limit, capacity_limit, resistance_growth, reference_size, window_V
    )
    known = Known(reference, chemistry, electrodes, reference_resistance_ohm, parameters=parameters)
    options = check_options(options, "diagnose")
    sources, skipped = with_folders_listed(sources, options, reference)
    for file, why in skipped.items():
        warnings.warn(f"skipped {file}: {why}", stacklevel=2)
    results, failures = diagnose_each(sources, known, settings, which, options, fleet, curves=True)
    for name, failure in failures:
        reason = f"{name}: {failure.reason.removeprefix(f'{name}: ')}"
        raise InputError(reason) if failure.bad_input else RuntimeError(reason)
    return Diagnoses(results)
