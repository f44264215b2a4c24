"""Each voltage channel of a test, as a trace to fit or with the reason why it has none."""

from dataclasses import dataclass, replace

import numpy as np

from ...fmu._common import Floats, InputError
from .._fitting import HIGHEST_CELL_V, Trace, trace_of
from .._reading import Alert, Discharge
from ._findings import ALERT_ADVICE
from ._records import Diagnosis
from ._sources import Test

READER_WARNS = "The reader warns: "
_CHECK_WIRE = "Check this channel's sense wire and its fuse, then log the group again."
_TOTALS = (
    *("capacity_Ah", "resistance_ohm", "relative_capacity", "relative_resistance"),
    *("lli", "lam_negative", "lam_positive"),
)


@dataclass(frozen=True, eq=False)
class Channel:
    """``blank`` is the record so far: who the group is, and its alerts."""

    blank: Diagnosis
    trace: Trace | None
    discharge: Discharge | None = None


def _alerts(test: Test, group: str | None) -> list[Alert]:
    """Those that concern a group, gravest first. Heat that no group explains concerns them all."""
    return [
        alert
        for alert in test.log.alerts
        if group in alert.groups
        or not test.log.group_V
        or (alert.kind == "collapse" and not alert.groups)
    ]


def _blank(test: Test, group: str | None) -> Diagnosis:
    alerts, started = _alerts(test, group), test.log.started
    worst = alerts[0] if alerts else None
    return Diagnosis(
        test.log.source,
        group,
        test.discharge.number if test.discharge else 1,
        "inconclusive",
        worst.message if worst else "",
        "",
        ratio_reason="No usable fit.",
        notes=tuple(READER_WARNS + warning for warning in test.warnings),
        advice=ALERT_ADVICE.get(worst.kind, _CHECK_WIRE) if worst else None,
        alerts=tuple(alert.message for alert in alerts),
        date=started.isoformat(timespec="seconds") if started else None,
    )


def without_fit(blank: Diagnosis, reason: str, advice: str) -> Diagnosis:
    """The record of a group that cannot be fitted. An alert's reason and advice stand."""
    return replace(blank, reason=blank.reason or reason, advice=blank.advice or advice)


@dataclass(frozen=True)
class NoReference:
    """The groups were to be compared with their median, which no cell fits. Their alerts stand."""

    why: str
    name: str = "nothing, as the typical group could not be fitted"

    def record(self, blank: Diagnosis) -> Diagnosis:
        """That of a group, which gets no verdict."""
        return without_fit(
            replace(blank, compared_with=self.name),
            f"No group can serve as the reference: {self.why}.",
            "Log a steady charge or discharge without gaps. Or run `paracell monitor`, which "
            "compares the groups with each other and needs no model.",
        )


def of_one_cell(blank: Diagnosis, fitted: Diagnosis) -> Diagnosis:
    """The record of a single cell, which has no imbalance: only the totals of its fit."""
    blank = without_fit(
        blank,
        "A single cell has no imbalance to judge, so only its totals are given.",
        "Compare the capacities and resistances, or give the cells in parallel with --cells.",
    )
    totals = {name: getattr(fitted, name) for name in _TOTALS}
    return replace(blank, **totals, notes=fitted.notes, ratio_reason="The group is a single cell.")


def _pace(test: Test) -> Floats | None:
    """A voltage by which all groups are binned alike, so that their residuals can be compared."""
    whole = [v for v in test.log.group_V.values() if np.isfinite(v[test.rows]).mean() > 0.9]
    return np.asarray(np.mean(whole[:16], axis=0)) if whole else None


def channels_of(test: Test, assumed_K: float) -> list[Channel]:
    """One for each group, a dead one too."""
    channels, pace = [], _pace(test)
    for group, voltage in test.channels.items():
        blank, trace = _blank(test, group), None
        # No one set of cells explains both what comes before a failure and what follows it.
        failed_s = min(
            (a.start_s for a in _alerts(test, group) if not a.broken_channel), default=np.inf
        )
        try:
            sound = np.where(test.log.time_s < failed_s, voltage, np.nan)
            trace = trace_of(test.log, sound, test.rows, assumed_K, pace_V=pace)
        except InputError as error:
            reason = f"{str(error).capitalize()}."
            blank = without_fit(
                blank, reason, "Log a discharge or a charge of most of the capacity."
            )
        if trace and (median_V := np.median(trace.voltage_V)) > HIGHEST_CELL_V:
            reason = f"At {median_V:.3g} V this is a string of groups, and not one group."
            blank, trace = (
                without_fit(blank, reason, "Log the voltage of each group in the string."),
                None,
            )
        own = [test.discharge, *test.discharge.groups] if test.discharge else []
        channels.append(Channel(blank, trace, next((d for d in own if d.group == group), None)))
    return channels
