"""The answer of `monitor`, and its tables."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ....fmu._common import InputError, StrPath, data_frame, html_view, write_csv
from ..._monitoring import DAY_S, Assessment, Tally
from ._finding import Finding, finding_of, moment
from ._overview import FINDING_COLUMNS, extent, finding_rows, headline
from ._series import MEASURES, shown
from ._wording import sensitivity_figures, unseen

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Health:
    """What the logs of a pack, or of a fleet, show.

    Attributes
    ----------
    findings : tuple of Finding
        The gravest first. In a fleet they come pack by pack, and the gravest pack first.
    errors : dict
        Why each log or pack that could not be used was left out, by its name.
    """

    findings: tuple[Finding, ...]
    errors: dict[str, str]
    _packs: list[Assessment] = field(repr=False)
    _tally: Tally = field(repr=False)

    @staticmethod
    def _of(packs: list[Assessment], tally: Tally) -> "Health":
        findings = tuple(finding_of(pack, fault) for pack in packs for fault in pack.faults)
        errors = {name: failure.reason for name, failure in tally.errors.items()}
        return Health(findings, errors, packs, tally)

    def plot(self, pack: str | None = None) -> "Figure":
        """A map of the groups over time, and their capacity, resistance and charge.

        In a fleet, ``pack`` names one. By default it is the gravest.
        """
        from ._plot import plot_pack

        chosen = [one for one in self._packs if pack in (None, one.pack)]
        if not chosen:
            raise InputError(f"there is no pack {pack!r}")
        return plot_pack(chosen[0])

    def to_frame(self, table: Literal["findings", "trends"] = "findings") -> "polars.DataFrame":
        """A row for each finding, or for each group and period with its state against the rest."""
        import polars

        if table == "trends":
            frames = [_trends_frame(pack) for pack in self._packs if pack.trends]
            return polars.concat(frames, how="diagonal_relaxed") if frames else polars.DataFrame()
        if table != "findings":
            raise InputError(f"table must be findings or trends, not {table!r}")
        numbers = [one.name for one in fields(Finding) if one.type in (float, float | None)]
        schema: dict[str, Any] = {one.name: polars.String for one in fields(Finding)}
        schema |= dict.fromkeys(numbers, polars.Float64) | {"groups": polars.List(polars.String)}
        return polars.DataFrame([asdict(finding) for finding in self.findings], schema)

    def __str__(self) -> str:
        from ._terminal import terminal_lines

        return "\n".join(terminal_lines(self._packs, 100))

    def _repr_html_(self) -> str:
        rows = [row for pack in self._packs for row in finding_rows(pack)]
        alone = self._packs[0] if len(self._packs) == 1 else None
        return html_view(
            headline(self._packs),
            [("Logs", extent(alone))] if alone else (),
            [FINDING_COLUMNS, *rows] if rows else (),
            [*(unseen(alone) if alone else ()), *map(": ".join, self.errors.items())],
        )


def _trends_frame(pack: Assessment) -> "polars.DataFrame":
    assert pack.trends
    periods, groups = len(pack.trends.time_s), len(pack.channels)
    days = np.repeat((pack.trends.time_s // DAY_S).astype(int), groups)
    columns = {
        "pack": [pack.pack] * len(days) if pack.pack else None,
        "date": days.astype("datetime64[D]") if pack.dated else None,
        "log": None if pack.dated else days + 1,
        "group": list(pack.channels) * periods,
        **{one.column: shown(pack.trends.measured, one).ravel() for one in MEASURES},
        "rest_difference_mV": 1e3 * pack.trends.rest_V.ravel(),
    }
    return data_frame(columns)


def summary(health: Health) -> dict[str, Any]:
    """The JSON of ``paracell monitor``."""

    def day(pack: Assessment, number: int) -> str | None:
        return moment(number * DAY_S).date().isoformat() if pack.dated else None

    packs = [
        {
            "pack": pack.pack or None,
            "rank": rank,
            "urgency": pack.faults[0].urgency if pack.faults else None,
            "findings": len(pack.faults),
            "groups": pack.channels,
            "days": len(pack.sources),
            "first_day": day(pack, min(pack.sources)),
            "last_day": day(pack, max(pack.sources)),
            "smallest_visible": sensitivity_figures(pack),
        }
        for rank, pack in enumerate(health._packs, 1)
    ]
    return {
        "findings": [asdict(finding) for finding in health.findings],
        "packs": packs,
        "logs_added": health._tally.added,
        "logs_known": health._tally.known,
        "errors": [{"source": name, "error": why} for name, why in health.errors.items()],
        "skipped": [{"source": name, "reason": why} for name, why in health._tally.skipped.items()],
    }


def write_table(health: Health, path: StrPath, inputs: Iterable[StrPath]) -> None:
    """A row for each finding, and a column for each of its JSON keys."""
    rows = (
        [", ".join(value) if isinstance(value, tuple) else value for value in astuple(finding)]
        for finding in health.findings
    )
    write_csv(path, [one.name for one in fields(Finding)], rows, inputs)
