"""From logs and a history to the assessment of each pack."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from ...fmu._common import InputError, StrPath, count
from .._parallel import Failure, Fleet, OnDemand, one_thread, run_cases
from .._reading import ReadOptions, natural_order
from ._assess import assess
from ._database import open_database
from ._files import folders_of_fleet, logs_of_pack
from ._intake import Intake, Tally
from ._ranking import gravity_of_pack
from ._records import Assessment
from ._repairs import Repair
from ._store import pack_names

_MOST_CELLS = 1000


def watch(
    sources: Sequence[Any],
    cells: int,
    history: StrPath | None,
    many_packs: bool,
    repaired: Sequence[tuple[str, str | date]],
    options: ReadOptions,
    fleet: Fleet,
    outputs: Collection[StrPath] = (),
) -> tuple[list[Assessment], Tally]:
    """The packs come gravest first. ``outputs`` are passed over where they lie among the logs."""
    count("the number of cells in parallel", cells, _MOST_CELLS)
    if not sources and history is None:
        raise InputError("name some logs, or a history that holds some")
    written = [*outputs, *([history, f"{history}-journal"] if history else [])]
    own = {Path(path).resolve() for path in written}
    folders = folders_of_fleet(sources) if many_packs else {"": sources}
    files = [file for pack, paths in folders.items() for file in logs_of_pack(pack, paths, own)]
    repairs = [Repair.of(name, when, many_packs) for name, when in repaired]
    with one_thread(), open_database(history, writing=bool(sources or repairs)) as connection:
        if any(bool(name) != many_packs for name in pack_names(connection)):
            held, flag = ("one pack", "leave out") if many_packs else ("a fleet", "add")
            raise InputError(f"{history}: is the history of {held}; {flag} --fleet")
        intake = Intake(connection, options, fleet)
        # That of a whole pack comes first, since it excuses the logs after it from looking alike.
        for repair in repairs:
            if (store := intake.store(repair.pack)).channels:
                repair.check(store)
            if not repair.channel:
                store.add_repair("", repair.time_s)
        intake.take(files)
        if not (names := sorted(pack_names(connection), key=natural_order)):
            raise InputError(_why_none(intake.tally, sources[0] if sources else history))
        for repair in repairs:
            repair.check(store := intake.store(repair.pack))
            store.add_repair(repair.channel, repair.time_s)
        for name in names:
            intake.store(name).compare_again()
        connection.execute("COMMIT")
        connection.execute("BEGIN")
        histories = OnDemand(lambda name: intake.store(name).history(), names)
        found = run_cases(partial(assess, cells=cells), histories, fleet, label="Assessing")
    for pack in folders.keys() - names:
        intake.tally.errors[str(folders[pack][0])] = Failure("has no log that can be used", True)
    for name, result in zip(names, found, strict=True):
        if isinstance(result, Failure):
            intake.tally.errors[name or "the pack"] = result
    packs = [result for result in found if not isinstance(result, Failure)]
    return sorted(packs, key=gravity_of_pack), intake.tally


def _why_none(tally: Tally, source: object) -> str:
    reasons = {name: failure.reason for name, failure in tally.errors.items()}
    name, reason = next(iter((reasons or tally.skipped).items()), (source, "has no log"))
    others = len(reasons) + len(tally.skipped) - 1
    return f"{name}: {reason}" + f" (nor can {others} more be used)" * (others > 0)
