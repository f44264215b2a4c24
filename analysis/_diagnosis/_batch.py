"""Diagnosing many sources, on this machine or on a cluster."""

from dataclasses import dataclass, replace

import numpy as np

from ...fmu._common import InputError
from ...pyfmi_bridge._runs import FittedBench
from .._cells import HalfCells
from .._fitting import CellModel, Trace, balance_half_cells
from .._parallel import Failure, Fleet, OnDemand, one_thread, run_cases
from .._reading import ReadOptions, Which, check_options
from ._channels import Channel, NoReference, channels_of, of_one_cell, without_fit
from ._checkpoints import study_of
from ._choose import Known, choose
from ._explanation import POOR_FIT_ADVICE
from ._group import Context, examine
from ._neighbours import with_neighbours
from ._peak import by_peak
from ._records import Diagnosis, Settings, ranked, summary
from ._reference import Reference, from_record
from ._result import describe
from ._sources import Case, Sources, Test, cases_of, loaded

_BY_HALF_CELLS = "the half-cell curves alone"
_ALONE = "The module's groups could not be fitted together, so each was diagnosed alone."


@dataclass(frozen=True, eq=False)
class Group:
    """One channel, with all that its diagnosis needs."""

    channel: Channel
    against: Reference | HalfCells | NoReference
    context: Context


def _balanced_on(trace: Trace, half: HalfCells) -> Reference:
    model = CellModel([trace], {}, trace.span_Ah, float(trace.temperature_K.mean()))
    found = balance_half_cells(model, half)
    return from_record(
        _BY_HALF_CELLS, replace(model, tables=found.tables).record(found.found.values)
    )


@dataclass(frozen=True)
class Job:
    """What is done to each case. Without ``curves``, results keep only their numbers."""

    against: Reference | HalfCells | NoReference
    settings: Settings
    which: Which
    options: ReadOptions
    curves: bool

    @property
    def fitted_as(self) -> Settings:
        """A single cell is fitted as a pair of its halves, and compared with a single cell."""
        if self.settings.cells > 1:
            return self.settings
        return replace(self.settings, cells=2, reference_size=self.settings.reference_size or 1.0)

    @one_thread()
    def groups(self, test: Test) -> list[Group]:
        """The test's channels, each with what its neighbours tell."""
        against = self.against
        if not isinstance(against, Reference):
            return [Group(channel, against, Context()) for channel in channels_of(test, 298.15)]
        channels = channels_of(test, float(against.record["referenceTemperature"]))
        sound = {one: one.trace for one in channels if one.trace and not one.blank.alerts}
        try:
            against, contexts = with_neighbours(list(sound.values()), against, self.fitted_as.cells)
        except (InputError, np.linalg.LinAlgError):
            against = replace(against, notes=(*against.notes, _ALONE))
            contexts = [Context()] * len(sound)
        told = dict(zip(sound, contexts, strict=True))
        return [Group(channel, against, told.get(channel, Context())) for channel in channels]

    @one_thread()
    def diagnose(self, group: Group) -> list[Diagnosis]:
        """Whatever stands in the way of a fit becomes the reason for no verdict."""
        channel, against, settings = group.channel, group.against, self.settings
        if isinstance(against, NoReference):
            return [replace(against.record(channel.blank), cells=settings.cells)]
        name, notes = (
            (against.name, against.notes)
            if isinstance(against, Reference)
            else (_BY_HALF_CELLS, ())
        )
        result = replace(
            channel.blank,
            compared_with=name,
            cells=settings.cells,
            notes=(*notes, *channel.blank.notes),
        )
        if channel.trace is None:
            return [result]
        try:
            if isinstance(against, HalfCells):
                against = _balanced_on(channel.trace, against)
            examined = examine(channel.trace, against, self.fitted_as, group.context)
            fitted = describe(result, examined, self.fitted_as)
            result = fitted if settings.cells > 1 else of_one_cell(result, fitted)
            if settings.method == "peak":
                result = by_peak(result, examined, settings)
        except (InputError, np.linalg.LinAlgError):
            return [
                without_fit(result, "Poor fit: the model cannot follow this log.", POOR_FIT_ADVICE)
            ]
        return [result if self.curves else Diagnosis(**summary(result))]

    def __call__(self, case: Case) -> list[Diagnosis]:
        tests = case.tests(self.which, self.options)
        return [
            one for test in tests for group in self.groups(test) for one in self.diagnose(group)
        ]


def diagnose_each(
    sources: Sources,
    known: Known,
    settings: Settings,
    which: Which,
    options: ReadOptions,
    fleet: Fleet | None,
    curves: bool,
) -> tuple[list[Diagnosis], list[tuple[str, Failure]]]:
    """The results, and the sources that gave none. The groups of a lone file are shared out."""
    cases, options = cases_of(sources), check_options(options)
    against = choose(known, cases, which, options, bool(fleet and fleet.progress))
    job = Job(against, settings, which, options, curves)
    name = _BY_HALF_CELLS if isinstance(against, HalfCells) else against.name
    how = {"label": "Diagnosing", "benches": [FittedBench(1), FittedBench(2)]}
    if len(cases) == 1:
        tests = cases[0].tests(which, options)
        groups = [group for test in tests for group in job.groups(test)]
        study = study_of(name, known, settings, (which, options, curves), cases, tests, fleet)
        outcomes = run_cases(job.diagnose, groups, fleet, study=study, **how)  # type: ignore[arg-type]
        names = [cases[0].name] * len(groups)
    else:
        study = study_of(name, known, settings, (which, options, curves), cases, (), fleet)
        outcomes = run_cases(job, OnDemand(loaded, cases), fleet, study=study, **how)  # type: ignore[arg-type]
        names = [case.name for case in cases]
    results = [one for found in outcomes if not isinstance(found, Failure) for one in found]
    ranks = {result: rank for rank, result in enumerate(ranked(results), 1)}
    failures = [pair for pair in zip(names, outcomes, strict=True) if isinstance(pair[1], Failure)]
    return [replace(result, rank=ranks[result]) for result in results], failures  # type: ignore[return-value]
