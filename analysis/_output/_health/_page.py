"""One self-contained HTML page: what needs attention, the pack over time, and each group."""

from collections.abc import Iterable
from typing import Any

from ....fmu._common import StrPath, printable, said_once
from ..._monitoring import DAY_S, SURE, Assessment, Fault, Tally
from .. import write_html
from ._charts import Charts
from ._finding import finding_of
from ._overview import PACK_COLUMNS, day_name, extent, fault_name, headline, pack_rows, since_text
from ._result import Health
from ._series import MAP_TITLE, measures_of
from ._wording import group_names, unseen

_MOST_CHARTED = 30
"""Packs of a fleet that get charts, which keeps the page to a few megabytes."""
_MOST_NOTES = 8


def write_page(health: Health, path: StrPath, inputs: Iterable[StrPath]) -> None:
    packs = health._packs
    fleet = len(packs) != 1 or bool(packs[0].pack)
    write_html(
        path,
        inputs,
        "health.html",
        headline=headline(packs),
        fleet=fleet,
        columns=PACK_COLUMNS,
        ranking=list(pack_rows(packs)),
        packs=[
            _section(pack, charted=rank < _MOST_CHARTED, each_group=not fleet)
            for rank, pack in enumerate(packs)
            if pack.faults or not fleet
        ],
        map_title=MAP_TITLE,
        sure=SURE,
        errors={printable(name): printable(why) for name, why in health.errors.items()},
        skipped={printable(name): printable(why) for name, why in health._tally.skipped.items()},
        notes=_notes(health._tally),
    )


def _notes(tally: Tally) -> list[tuple[int, str]]:
    """The reader's commonest doubts, each with the number of logs that raised it."""
    said = said_once((note, name) for name, notes in tally.warnings.items() for note in notes)
    counted = [(len(set(names)), printable(note)) for note, names in said.items()]
    return sorted(counted, key=lambda pair: -pair[0])[:_MOST_NOTES]


def _card(pack: Assessment, fault: Fault, charts: Charts | None) -> dict[str, Any]:
    finding = finding_of(pack, fault)
    return {
        "name": fault_name(pack, fault),
        "since": since_text(finding),
        "finding": finding,
        "ended": fault.ended,
        "colour": charts.colours.get(fault) if charts else None,
    }


def _section(pack: Assessment, charted: bool, each_group: bool) -> dict[str, Any]:
    charts = Charts(pack, pack.trends) if pack.trends and charted else None
    section: dict[str, Any] = {
        "name": printable(pack.pack),
        "extent": extent(pack),
        "cells": pack.cells,
        "findings": [_card(pack, fault, charts) for fault in pack.faults],
        "suspects": [_card(pack, fault, None) for fault in pack.suspects],
        "unseen": " ".join(unseen(pack)),
        "repairs": _repairs(pack),
        "map": None,
    }
    if charts:
        measures = measures_of(pack.faults)
        # The groups of the findings come first, and a block of them as one.
        blocks = [fault.groups for fault in pack.faults if fault.groups]
        singles = [(group,) for group in range(len(pack.channels))] if each_group else []
        section |= {
            "map": charts.map(),
            "dates": charts.dates(4),
            "trends": [charts.of_pack(measure) for measure in measures],
            "groups": [
                {
                    "name": group_names(pack.channels, groups),
                    "open": groups in blocks,
                    "panels": [charts.of_groups(groups, faults, one) for one in measures],
                }
                for groups in dict.fromkeys([*blocks, *singles])
                if each_group
                for faults in [[fault for fault in pack.faults if set(groups) <= set(fault.groups)]]
            ],
        }
    return section


def _repairs(pack: Assessment) -> list[str]:
    by_time: dict[float, list[int]] = {}
    for name, time_s in pack.repairs.items():
        by_time.setdefault(time_s, []).append(pack.channels.index(name))
    return [
        f"{group_names(pack.channels, groups)} from {day_name(pack, time_s // DAY_S)}"
        for time_s, groups in sorted(by_time.items())
    ]
