"""The headlines and short tables that the terminal, the notebook and the page share."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from ....fmu._common import printable
from ..._monitoring import DAY_S, Assessment, Fault
from ._finding import Finding, finding_of, moment
from ._wording import KINDS, counted, group_names

FINDING_COLUMNS = ("Urgency", "Group", "Kind", "Since", "What the logs show", "What to do")
PACK_COLUMNS = ("Rank", "Pack", "Urgency", "Findings", "The gravest", "Last log")


def headline(packs: Sequence[Assessment]) -> str:
    if len(packs) != 1 or packs[0].pack:
        faulty = sum(bool(pack.faults) for pack in packs)
        if not faulty:
            return f"No finding in {counted(len(packs), 'pack')}"
        return f"{faulty} of {counted(len(packs), 'pack')} need{'s' * (faulty == 1)} attention"
    (pack,) = packs
    groups = counted(len(pack.channels), "group")
    return f"{counted(len(pack.faults), 'finding') if pack.faults else 'No finding'} in {groups}"


def day_name(pack: Assessment, day: float) -> str:
    return f"{moment(day * DAY_S):%Y-%m-%d}" if pack.dated else f"log {int(day) + 1}"


def extent(pack: Assessment) -> str:
    """Such as "85 days of logs, from 2026-03-01 to 2026-05-29"."""
    if not pack.dated:
        return f"{counted(len(pack.sources), 'log')} without dates, taken in the order given"
    first, last = (day_name(pack, end(pack.sources)) for end in (min, max))
    if first == last:
        return f"one day of logs, {first}"
    return f"{len(pack.sources)} days of logs, from {first} to {last}"


def since_text(finding: Finding) -> str:
    return printable(
        finding.since.replace("T", " ") if finding.since else PurePath(finding.since_log).name
    )


def fault_name(pack: Assessment, fault: Fault) -> str:
    return f"{group_names(pack.channels, fault.groups)}: {KINDS[fault.kind]}"


def finding_rows(pack: Assessment) -> Iterator[list[str]]:
    for fault in pack.faults:
        finding, names = finding_of(pack, fault), group_names(pack.channels, fault.groups)
        yield [
            fault.urgency,
            f"{names} in {printable(pack.pack)}" if pack.pack else names,
            KINDS[fault.kind],
            since_text(finding),
            finding.description,
            finding.advice,
        ]


def pack_rows(packs: Sequence[Assessment]) -> Iterator[list[str]]:
    for rank, pack in enumerate(packs, 1):
        first = pack.faults[0] if pack.faults else None
        yield [
            str(rank),
            printable(pack.pack),
            first.urgency if first else "-",
            str(len(pack.faults)),
            fault_name(pack, first) if first else "-" if pack.stretches > 3 else "too few logs",
            day_name(pack, max(pack.sources)),
        ]
