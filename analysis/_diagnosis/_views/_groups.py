"""The names under which results are listed and charted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from ....fmu._common import printable
from .. import Diagnosis
from ._wording import file_names

_LONGEST_TICK = 5


@dataclass(frozen=True, eq=False)
class Group:
    """One result and its names.

    ``label`` is its channel's name or else its file's. ``module`` is empty unless that is needed to
    tell it from another. ``tick`` is short enough for an axis: the label, or its position from 1.
    """

    label: str
    module: str
    tick: str
    result: Diagnosis

    @property
    def name(self) -> str:
        return f"{self.label} in {self.module}" if self.module else self.label


def groups_of(results: Sequence[Diagnosis]) -> list[Group]:
    files = file_names(result.source for result in results)
    repeats = Counter((result.source, result.group) for result in results)
    uses = Counter(result.group for result in results)
    by_name = all(name and cell_len(name) <= _LONGEST_TICK and uses[name] == 1 for name in uses)
    groups = []
    for position, result in enumerate(results, 1):
        file = files[result.source]
        label, module = (result.group, file * (len(files) > 1)) if result.group else (file, "")
        if repeats[result.source, result.group] > 1:
            label += f" (discharge {result.discharge})"
        tick = printable(label) if by_name else str(position)
        groups.append(Group(printable(label), printable(module), tick, result))
    return groups


def by_module(groups: Sequence[Group]) -> dict[str, list[Group]]:
    """So that a list of groups names each module once."""
    modules: dict[str, list[Group]] = {}
    for group in groups:
        modules.setdefault(group.module, []).append(group)
    return modules


def listed_names(groups: Sequence[Group], most: int) -> str:
    """Such as "V1, V4 in a.csv; V2 in b.csv and 3 more"."""
    listed = "; ".join(
        ", ".join(group.label for group in own) + (f" in {module}" if module else "")
        for module, own in by_module(groups[:most]).items()
    )
    return f"{listed} and {len(groups) - most} more" if len(groups) > most else listed
