"""Results as a data frame, and as a few lines of HTML."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from ....fmu._common import html_view
from .. import Diagnosis, Interval, summary
from ._groups import listed_names
from ._outcome import outcome_of
from ._wording import COLUMNS, facts_of, figures_of, ranked_table, short_names, status_of

if TYPE_CHECKING:
    import polars

_MOST_ROWS = 20


def results_frame(results: Sequence[Diagnosis]) -> "polars.DataFrame":
    """A column keeps its type even if no result has a value in it."""
    import polars as pl

    types: dict[object, Any] = {
        int: pl.Int64,
        float | None: pl.Float64,
        Interval | None: pl.List(pl.Float64),
        tuple[str, ...]: pl.List(pl.String),
    }
    schema = {item.name: types.get(item.type, pl.String) for item in fields(Diagnosis) if item.repr}
    return pl.DataFrame([summary(result) for result in results], schema)


def results_html(results: Sequence[Diagnosis]) -> str:
    """One result in full, or the most urgent rows of the table."""
    if len(results) == 1:
        (result,), (name,) = results, short_names(results)
        facts = [*zip(COLUMNS[2:], figures_of(result), strict=True), *facts_of(result)]
        said = dict.fromkeys(filter(None, (*result.alerts, result.reason, result.advice)))
        return html_view(f"{name}: {status_of(result)}", facts, notes=said)
    outcome, hidden = outcome_of(results), len(results) - _MOST_ROWS
    notes = [f"{hidden} less urgent results are not shown."] * (hidden > 0)
    notes += [f"{listed_names(action.groups, 8)}: {action.advice}" for action in outcome.actions]
    return html_view(outcome.headline, table=ranked_table(results)[: _MOST_ROWS + 1], notes=notes)
