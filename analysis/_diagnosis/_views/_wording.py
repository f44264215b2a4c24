"""One result in words and figures."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import floor, log10
from typing import Literal, TypeAlias

from ....fmu._common import printable, span_text
from .. import Diagnosis, Interval, ranked

Status: TypeAlias = Literal["alert", "imbalanced", "inconclusive", "balanced"]

STATUSES: tuple[Status, ...] = ("alert", "imbalanced", "inconclusive", "balanced")
"""The most urgent first."""
COLUMNS = ("Group", "Verdict", "Imbalance (95 %)", "Capacity", "Resistance", "Cause")
_UNKNOWN = "-"


def status_of(result: Diagnosis) -> Status:
    """The verdict, unless an alert comes before it."""
    return "alert" if result.alerts else result.verdict


def file_names(sources: Iterable[str]) -> dict[str, str]:
    """Each source without the folders that it needs not to differ from the others."""
    parts = {source: source.replace("\\", "/").split("/") for source in sources}
    for depth in range(1, max(map(len, parts.values()), default=0)):
        names = {source: "/".join(path[-depth:]) for source, path in parts.items()}
        if len(set(names.values())) == len(names):
            return names
    return {source: source for source in parts}


def short_names(results: Sequence[Diagnosis]) -> list[str]:
    """The shortest names that tell the results apart."""
    files = file_names(result.source for result in results)
    repeats = Counter((result.source, result.group) for result in results)
    labels = []
    for result in results:
        file = None if len(files) == 1 and result.group else files[result.source]
        numbered = repeats[result.source, result.group] > 1
        parts = (file, result.group, f"discharge {result.discharge}" if numbered else None)
        labels.append(printable(", ".join(filter(None, parts))))
    return labels


def _estimate(value: float | None, interval: Interval | None) -> str:
    if value is None or interval is None:
        return _UNKNOWN
    span = span_text(*interval, ".2f")
    return span if span == f"{value:.2f}" else f"{value:.2f} ({span})"


def _imbalance(result: Diagnosis) -> str:
    # An interval that starts at 1 is that of an odd cell which is not proved.
    if (result.imbalance_interval or (0,))[0] == 1 and result.verdict != "imbalanced":
        return "none seen"
    return _estimate(result.imbalance, result.imbalance_interval)


def _total(value: float | None, scale: float, unit: str, relative: float | None) -> str:
    if value is None:
        return _UNKNOWN
    share = "" if relative is None else f" ({100 * relative:.0f} %)"
    decimals = max(0, 2 - floor(log10(scale * value))) if value > 0 else 0
    return f"{scale * value:.{decimals}f} {unit}{share}"


def figures_of(result: Diagnosis) -> tuple[str, ...]:
    """The cells of a table's row that follow its group and its verdict."""
    return (
        _imbalance(result),
        _total(result.capacity_Ah, 1, "Ah", result.relative_capacity),
        _total(result.resistance_ohm, 1e3, "mΩ", result.relative_resistance),
        result.cause or _UNKNOWN,
    )


def ranked_table(results: Sequence[Diagnosis]) -> list[Sequence[str]]:
    """`COLUMNS`, then a row for each result, the most urgent first."""
    names = dict(zip(results, short_names(results), strict=True))
    return [COLUMNS, *((names[one], status_of(one), *figures_of(one)) for one in ranked(results))]


def _losses(result: Diagnosis) -> str:
    losses = (
        (result.lli, "of its lithium (LLI)"),
        (result.lam_negative, "of its negative electrode (LAM)"),
        (result.lam_positive, "of its positive electrode (LAM)"),
    )
    return ", ".join(
        f"{100 * lost:.0f} % {what}" for lost, what in losses if lost is not None and lost > 0.005
    )


def _ruled_out(result: Diagnosis) -> str:
    ratio, loss = result.excluded_resistance_ratio, result.excluded_lithium_loss
    faults = (
        ratio and f"{ratio:.2f} times the resistance",
        loss and f"{100 * loss:.0f} % less lithium",
    )
    return " or ".join(fault for fault in faults if fault)


def facts_of(result: Diagnosis) -> list[tuple[str, str]]:
    """Labels and values for what is known of a group besides `figures_of`."""
    capacity = _estimate(result.capacity_ratio, result.capacity_ratio_interval)
    resistance = _estimate(result.resistance_ratio, result.resistance_ratio_interval)
    facts = [
        ("Odd cell's capacity", capacity, "{} times another cell's"),
        ("Odd cell's resistance", resistance, "{} times another cell's"),
        ("Ruled out", _ruled_out(result), "one cell with {}"),
        ("Group has lost", _losses(result), "{}"),
    ]
    if result.verdict == "imbalanced" and result.ratio_reason:
        facts.insert(2, ("Not separated", result.ratio_reason, "{}"))
    if (peak := result.peak_current_ratio or 1) > 1.005:
        facts.append(("Highest cell current", f"{peak:.2f}", "{} times an equal share"))
    if result.residual_V is not None and result.even_residual_V is not None:
        best, even = (f"{1e3 * rms:.2f} mV" for rms in (result.residual_V, result.even_residual_V))
        both = best if best == even else f"{best} with an odd cell, {even} as an even group"
        facts.append(("RMS residual", both, "{}"))
    return [(label, form.format(x)) for label, x, form in facts if x not in ("", _UNKNOWN)]
