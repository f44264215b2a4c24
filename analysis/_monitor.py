"""`monitor`, which joins the analysis of a pack's history to the words for it."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Unpack

from ..fmu._common import StrPath
from ._monitoring import watch
from ._output._health import Health
from ._parallel import Fleet
from ._reading import ReadOptions, check_options


def monitor(
    logs: Any = (),
    *,
    cells: int,
    history: StrPath | None = None,
    packs: bool = False,
    repaired: Mapping[str, str | date] | None = None,
    fleet: Fleet | None = None,
    **options: Unpack[ReadOptions],
) -> Health:
    """Find the groups of a pack that have changed against the others, and say how and since when.

    It needs no reference cell, no chemistry and no rest. A log that cannot be used is left out,
    and named in the result's ``errors``.

    Parameters
    ----------
    logs : path, data frame or Recording, or a list of them
        Logs with the voltages of at least three groups in series, or folders of them. They may
        come in any order, twice or overlapping. Logs without dates are taken in the order given.
    cells : int
        In parallel in each group.
    history : path, optional
        An SQLite file that keeps what the logs showed. The findings then come from all that it
        holds, and a log that it knows is not read again. Without it, nothing is stored.
    packs : bool
        Take each sub-folder of ``logs`` for a pack of its own, as ``--fleet`` does.
    repaired : mapping, optional
        The date of a repair by the group's name, after which the group starts afresh. ``all``
        names the whole pack, and ``PACK/GROUP`` a group of a fleet. The history keeps the mark.
    fleet : Fleet, optional
        Where the work runs.
    **options
        As for `read`.

    Returns
    -------
    Health

    Raises
    ------
    InputError
        If there is no usable log, or the history is damaged, not paracell's or not writable.
    """
    sources = list(logs) if isinstance(logs, list | tuple) else [logs]
    repairs, options = list((repaired or {}).items()), check_options(options, "monitor")
    return Health._of(*watch(sources, cells, history, packs, repairs, options, fleet or Fleet()))
