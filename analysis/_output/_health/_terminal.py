"""What ``paracell monitor`` prints: each finding with its advice, or a fleet's ranking."""

from collections.abc import Iterator, Sequence

from ....fmu._common import aligned_lines
from ..._monitoring import Assessment
from .. import wrapped
from ._finding import finding_of
from ._overview import PACK_COLUMNS, extent, fault_name, headline, pack_rows, since_text
from ._wording import counted, unseen

_MOST_PACKS, _MOST_UNSURE = 20, 3


def terminal_lines(packs: Sequence[Assessment], width: int) -> Iterator[str]:
    if len(packs) != 1 or packs[0].pack:
        yield from _fleet(packs)
        return
    (pack,) = packs
    yield wrapped(f"{headline(packs)}, from {extent(pack).replace(', from', ',')}.", width)
    for fault in pack.faults:
        finding = finding_of(pack, fault)
        title = f"{fault_name(pack, fault)} since {since_text(finding)}"
        yield ""
        yield wrapped(f"{title} (probability {finding.probability:g})", width, f"{fault.urgency:7}")
        yield wrapped(finding.description, width, " " * 7)
        yield wrapped(finding.advice, width, " " * 7)
    yield ""
    if unsure := [fault for fault in pack.suspects if not fault.ended][:_MOST_UNSURE]:
        named = (f"{fault_name(pack, one)} ({one.probability:.2f})" for one in unsure)
        yield wrapped(f"Not yet sure: {'; '.join(named)}.", width)
    yield wrapped(" ".join(unseen(pack)), width)


def _fleet(packs: Sequence[Assessment]) -> Iterator[str]:
    yield f"{headline(packs)}."
    shown = max(_MOST_PACKS, sum(bool(pack.faults) for pack in packs))
    if packs:
        yield ""
        yield from aligned_lines([PACK_COLUMNS, *pack_rows(packs[:shown])], str.ljust)
    if packs[shown:]:
        yield f"... and {counted(len(packs) - shown, 'more pack')} with no finding"
