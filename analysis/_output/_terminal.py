"""What ``paracell diagnose`` prints: the table, worst first, and then what to do."""

from collections.abc import Iterator, Sequence

from ...fmu._common import aligned_lines, said_once
from .._diagnosis import BLIND_SPOT, READER_WARNS, Diagnosis
from .._diagnosis._views import (
    COLUMNS,
    facts_of,
    figures_of,
    listed_names,
    outcome_of,
    ranked_table,
)
from ._text import wrapped

_MOST_NAMES, _MOST_FINDINGS = 8, 4


def terminal_lines(
    results: Sequence[Diagnosis], width: int, caveats: bool = False
) -> Iterator[str]:
    """Plain ASCII but for the user's own names, so that any console can show it."""

    def line(text: str, label: str = "") -> str:
        return wrapped(text, width, label)

    def plain(figure: str) -> str:
        return figure.replace(" mΩ", " mohm")

    outcome = outcome_of(results)
    if len(results) == 1:
        (result,) = results
        yield line(f"{', '.join(filter(None, (result.source, result.group)))}: {result.verdict}")
        yield from (line(x, "  ") for x in dict.fromkeys((*result.alerts, result.reason)))
        facts = [*zip(COLUMNS[2:], figures_of(result), strict=True), *facts_of(result)]
        for label, value in [*facts, ("Advice", result.advice or "-")]:
            if value != "-":
                yield line(plain(value), f"  {label:23}")
    else:
        rows = [[name, *map(plain, cells)] for name, *cells in ranked_table(results)]
        yield from aligned_lines(rows, str.ljust)
        yield ""
        yield line(f"{outcome.headline}.")
        for action in outcome.actions:
            yield line(f"{listed_names(action.groups, _MOST_NAMES)}: {action.advice}", "* ")
            # The table has the figures of many findings, but not the words of an alert.
            shown = action.status == "alert" or len(action.findings) <= _MOST_FINDINGS
            for finding, groups in action.findings.items() if shown else ():
                who = "" if len(action.findings) == 1 else f"{listed_names(groups, _MOST_NAMES)}: "
                yield line(who + finding, "    ")
    yield ""
    compared = f"Compared with {results[0].compared_with}."
    if outcome.repeated:
        compared += " If these logs are of one pack, `paracell monitor` shows its trend."
    if not caveats:
        yield line(f"{compared} --caveats or --report says how sure this is.")
        return
    notes = ((note, one) for one in results for note in one.notes if READER_WARNS not in note)
    shared = [note for note, said_of in said_once(notes).items() if len(said_of) == len(results)]
    yield line(" ".join([compared, *shared, *outcome.certainty]))
    yield line(f"Blind spot: {BLIND_SPOT}")
