"""The things that can be diagnosed, and the groups in them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...fmu._common import Floats, InputError
from .._fitting import Source, deepest_stretch, name_of, recording_of, with_rests
from .._reading import Discharge, Log, ReadOptions, Recording, Which, find_logs

Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]


@dataclass(frozen=True, eq=False)
class Test:
    """The ``rows`` of a log that one diagnosis takes, which include this ``discharge``, if any."""

    __test__ = False

    log: Log
    rows: slice
    discharge: Discharge | None
    warnings: tuple[str, ...]

    @property
    def channels(self) -> dict[str | None, Floats]:
        """Each group's voltage, by its name. A plain file's one group has none."""
        if self.log.group_V:
            return {**self.log.group_V}  # type: ignore[dict-item]
        return {self.discharge.group if self.discharge else None: self.log.voltage_V}


def _tests(recording: Recording, log: Log, which: Which) -> list[Test]:
    if which == "largest":
        rows = deepest_stretch(log)
        first_s, last_s = log.time_s[rows][[0, -1]]
        within = [one for one in recording.discharges if first_s <= one.start_s <= last_s]
        largest = max(within, key=lambda one: one.charge_Ah[-1], default=None)
        return [Test(log, rows, largest, recording.warnings)]
    if not recording.discharges and not recording.contents:  # a run
        return _tests(recording, log, "largest")
    numbers = {one.number for one in recording.pick(which)}
    tests = []
    for discharge in (one for one in recording.discharges if one.number in numbers):
        first, last = np.searchsorted(log.time_s, discharge.start_s + discharge.time_s[[0, -1]])
        rows = with_rests(log, int(first), min(int(last), log.time_s.size - 1))
        tests.append(Test(log, rows, discharge, recording.warnings))
    return tests


@dataclass(frozen=True)
class Case:
    """One source and its name. A file's contents travel with it, since workers share no disk."""

    name: str
    source: Source | bytes | InputError

    def tests(self, which: Which, options: ReadOptions) -> list[Test]:
        """The deepest stretch of the log, or the discharges that were asked for."""
        if isinstance(self.source, InputError):
            raise self.source
        return _tests(*recording_of(self.source, self.name, options), which)

    def fingerprint(self) -> object:
        """What a checkpoint keeps, to notice that the source has changed."""
        source = self.source
        if isinstance(source, Recording) and source.log and not source.discharges:
            return self.name, source, source.log.time_s, source.log.current_A, source.log.voltage_V
        if not isinstance(source, str | os.PathLike):
            return self.name, source
        try:
            status = Path(source).stat()
        except OSError:
            return self.name
        return self.name, status.st_size, status.st_mtime_ns


def case_of(source: Any, name: str | None, fallback: str) -> Case:
    """Name a source: as asked, or as it calls itself, or by the fallback."""
    own = name_of(source, name or fallback)
    return Case(name or own, source)


def with_folders_listed(
    sources: Any, options: ReadOptions, reference: object
) -> tuple[Any, dict[str, str]]:
    """The sources with the logs of each folder or pattern in its place, and the files skipped."""
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    if not isinstance(sources, list | tuple):
        return sources, {}
    purposes = {}
    if isinstance(reference, str | os.PathLike):
        purposes[Path(reference).resolve()] = "is the reference"
    listed: list[Any] = []
    skipped: dict[str, str] = {}
    for source in sources:
        if isinstance(source, str | os.PathLike):
            found = find_logs(source, options, purposes)
            listed += found.logs
            skipped |= found.skipped
        else:
            listed.append(source)
    named = {source for source in listed if isinstance(source, str)}
    return listed, {file: why for file, why in skipped.items() if file not in named}


def cases_of(sources: Sources) -> list[Case]:
    """One case for each source."""
    if isinstance(sources, Mapping):
        cases = [case_of(source, str(name), "") for name, source in sources.items()]
    elif isinstance(sources, list | tuple):
        cases = [case_of(source, None, f"run {k}") for k, source in enumerate(sources, 1)]
    else:
        cases = [case_of(sources, None, "run")]
    if not cases:
        raise InputError("there is nothing to diagnose")
    return cases


def loaded(case: Case) -> Case:
    """With its file's contents, since workers may share no disk."""
    if not isinstance(case.source, str | os.PathLike):
        return case
    try:
        return replace(case, source=Path(case.source).read_bytes())
    except OSError as error:
        return replace(case, source=InputError(f"{case.name}: cannot be read: {error.strerror}"))
