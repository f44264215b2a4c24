"""One self-contained HTML page: what to do, all groups at a glance, and each one's evidence."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from ...fmu._common import (
    InputError,
    StrPath,
    printable,
    said_once,
    span_text,
)
from .._diagnosis import BLIND_SPOT, Diagnosis, Settings
from .._diagnosis._views import (
    COLUMNS,
    STATUSES,
    Group,
    by_module,
    evidence_panels,
    facts_of,
    figures_of,
    measures_of,
    outcome_of,
    status_of,
)
from ._svg import CURVE_SIZE, curves, overview
from ._text import write_html

_MOST_MODULES = 6
_MOST_PRINTED = 12
"""Groups whose evidence a printout has without being asked."""


def _described(settings: Settings) -> Iterator[tuple[str, str]]:
    method = {"curve": "A fit of the whole log", "peak": "One dV/dQ peak (Wong et al. 2024)"}
    yield "Method", method[settings.method]
    yield "Cells in parallel", f"{settings.cells}, of which one may be odd"
    yield "Imbalance limit", f"{settings.imbalance_limit:g}"
    yield "Capacity limit", f"{100 * settings.capacity_limit:g} %"
    if settings.resistance_growth is not None:
        yield "Resistance growth", f"{settings.resistance_growth:g} % per 1 % of capacity"
    if settings.reference_size is not None:
        yield "Reference size", f"{settings.reference_size:g} times the group's"
    if settings.window_V is not None:
        yield "Peak window", "{:g} to {:g} V".format(*settings.window_V)


def _shared_notes(results: Sequence[Diagnosis]) -> tuple[list[str], set[Any]]:
    """The notes that hold for all results or for a whole file, and the notes that these cover."""
    by_source: dict[str, list[Diagnosis]] = {}
    for result in results:
        by_source.setdefault(result.source, []).append(result)
    everywhere = [note for note in results[0].notes if all(note in one.notes for one in results)]
    whole_files = [
        (note, source)
        for source, own in by_source.items()
        for note in own[0].notes
        if len(own) > 1 and note not in everywhere and all(note in one.notes for one in own)
    ]
    said = [f"{', '.join(files)}: {note}" for note, files in said_once(whole_files).items()]
    return [*everywhere, *said], {*everywhere, *whole_files}


def _evidence(result: Diagnosis, said: set[Any]) -> dict[str, Any]:
    """What opens for one result. It leaves out the sentences that the page has ``said`` for all."""
    sentences = []
    if result.verdict != "balanced" or result.excluded_resistance_ratio is None:
        sentences += [result.reason * (result.reason not in result.alerts), result.advice or ""]
    sentences += [note for note in result.notes if (note, result.source) not in said]
    facts = [
        *facts_of(result),
        ("Log", f"{printable(result.source)}, discharge {result.discharge}"),
    ]
    if result.assumption and result.verdict != "balanced":
        facts.insert(-1, ("Assumed", result.assumption))
    return {
        "status": status_of(result),
        "alerts": result.alerts,
        "figures": figures_of(result),
        "sentences": [text for text in dict.fromkeys(sentences) if text and text not in said],
        "facts": facts,
        "panels": [curves(panel) for panel in evidence_panels(result)],
    }


def _modules(groups: Sequence[Group]) -> list[str]:
    """Which positions each module has in the chart, if there are few enough to list."""
    runs = [
        f"{span_text(own[0][0], own[-1][0], '.0f')}: {name}"
        for name, found in groupby(enumerate(groups, 1), lambda g: g[1].module or g[1].label)
        if (own := list(found))
    ]
    return runs if len(runs) <= _MOST_MODULES and any(group.module for group in groups) else []


def write_page(
    results: Sequence[Diagnosis],
    path: StrPath,
    inputs: Iterable[StrPath],
    failed: Mapping[str, str],
    skipped: Mapping[str, str],
) -> None:
    """Write the page whole or not at all. It names the files that gave no result, and why."""
    if not results:
        raise InputError("a report needs at least one diagnosis")
    outcome, (notes, said) = outcome_of(results), _shared_notes(results)
    for sentences in ({one.reason for one in results}, {one.advice for one in results}):
        said |= sentences if len(sentences) == 1 else set()
    urgent = [group for group in outcome.by_urgency if status_of(group.result) in STATUSES[:2]]
    settings = (one._evidence.settings for one in results if one._evidence)
    write_html(
        path,
        inputs,
        "report.html",
        outcome=outcome,
        by_module=by_module,
        modules=_modules(outcome.groups),
        places={group: k for k, group in enumerate(outcome.groups, 1)},
        statuses=[status for status in STATUSES if status in map(status_of, results)],
        overview=overview(outcome.groups, measures_of(results)),
        evidence={group: _evidence(group.result, said) for group in outcome.groups},
        printed=outcome.groups if len(outcome.groups) == 1 else urgent[:_MOST_PRINTED],
        columns=COLUMNS,
        curve_size=CURVE_SIZE,
        sources=list(dict.fromkeys(printable(result.source) for result in results)),
        compared=list(dict.fromkeys(printable(result.compared_with) for result in results)),
        notes=notes,
        settings=dict.fromkeys(line for one in dict.fromkeys(settings) for line in _described(one)),
        failed=failed,
        skipped=skipped,
        blind_spot=BLIND_SPOT,
    )


def write_report(results: Iterable[Diagnosis], path: StrPath) -> None:
    """Write one HTML page that needs no other file, script or network.

    It says which groups need attention and what to do, charts all groups by position, and opens
    each group's evidence on demand.

    Parameters
    ----------
    results : iterable of Diagnosis
        From `diagnose`.
    path : path
        The page to write.

    Raises
    ------
    InputError
        If there are no results, or the path cannot be written or is one of their sources.
    """
    results = list(results)
    write_page(results, path, {result.source for result in results}, {}, {})
