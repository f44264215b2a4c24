"""A verdict in words: its reason, what to do next, and what it rests on."""

from math import exp

from ._findings import Coverage, Fault, Findings, Range
from ._records import Settings
from ._verdict import LEAST_SPAN, MIN_REPORTED_LOSS, Bound, Ground, bound, stated_size

POOR_FIT_ADVICE = (
    "Give a reference of this type of cell at a like rate, and check the log's units and sign."
)
_ASSUMED: dict[Fault, str] = {"contact": "less resistance", "weak": "more capacity"}
_WORTH_NOTING_RESISTANCE = 1.5


def fault_of_size(fault: Fault, size: float) -> str:
    """An odd cell, from the logarithm of its ratio to the others."""
    if fault == "contact":
        return f"a cell with {exp(size):.2f} times the others' resistance"
    return f"a cell that has lost {100 * (1 - exp(-size)):.0f} % more than the others"


def _figures(ratio: Range) -> str:
    return f"{ratio.value:.2f} ({ratio.low:.2f} to {ratio.high:.2f})"


def _shortfall(found: Findings) -> str:
    odd = found.odd
    by_lithium = odd.lithium_ratio.high < odd.capacity_ratio.high
    ratio, what = (odd.lithium_ratio, "lithium") if by_lithium else (odd.capacity_ratio, "charge")
    return f"One cell holds about {100 * (1 - ratio.value):.0f} % less {what} than the others"


def _good(found: Findings) -> str:
    return "the other groups'" if found.neighbours else "the reference's"


def reason_for(ground: Ground, found: Findings, settings: Settings) -> str:
    """Why the verdict is what it is."""
    odd, totals, cells = found.odd, found.totals, settings.cells
    imbalance = f"The imbalance is {_figures(odd.imbalance)}"
    limit = f"the limit of {settings.imbalance_limit:g}"
    match ground:
        case Ground.POOR_FIT:
            return (
                "Poor fit: neither an even group nor one odd cell explains the log, which is "
                f"missed by {1e3 * max(found.miss_V, odd.support.miss_V):.0f} mV."
            )
        case Ground.TOO_SHORT:
            return (
                f"The log is too short: it covers {100 * found.coverage.span:.0f} % of the "
                f"capacity, and {100 * LEAST_SPAN:.0f} % is needed."
            )
        case Ground.MORE_CELLS:
            held = (totals.size or 0) * (totals.capacity or 0)
            return f"The group holds {held:.1f} references' charge, too much for {cells} cells."
        case Ground.CELL_MISSING:
            return (
                f"The group has the capacity and the resistance of {cells - 1} cells, not {cells}."
            )
        case Ground.OVER_IMBALANCE_LIMIT:
            return f"{imbalance}, above {limit}."
        case Ground.OVER_CAPACITY_LIMIT:
            return f"{_shortfall(found)}, above the limit of {100 * settings.capacity_limit:g} %."
        case Ground.NEAR_LIMIT if odd.fault == "weak" and not odd.ambiguous:
            return (
                f"{_shortfall(found)}, too near the limit of {100 * settings.capacity_limit:g} %."
            )
        case Ground.NEAR_LIMIT:
            return f"The cells differ, but perhaps within the limits. {imbalance}, against {limit}."
        case Ground.SUSPECT:
            return "One odd cell fits better than an even group, but model error could do as much."
        case Ground.CONTACT_OPEN | Ground.WEAK_OPEN:
            fault: Fault = "contact" if ground is Ground.CONTACT_OPEN else "weak"
            unseen = fault_of_size(fault, stated_size(fault, settings))
            return f"No odd cell shows, but this log could not reveal {unseen}."
    contact, weak = bound(found, "contact"), bound(found, "weak")
    assert contact and weak
    basis = f"With {_good(found)} totals, the log" if contact.assumed or weak.assumed else "The log"
    faults = fault_of_size("contact", contact.size), fault_of_size("weak", weak.size)
    return "{} rules out {}, and {}.".format(basis, *faults)


def what_would_show(contact: Bound | None, weak: Bound | None) -> str:
    """A sentence to follow the reason of a log that could hide a stated fault."""
    bounds: dict[Fault, Bound | None] = {"contact": contact, "weak": weak}
    faults = [fault_of_size(fault, least.size) for fault, least in bounds.items() if least]
    if not faults:
        return " Nor does it rule out a far worse cell."
    return f" It rules out {', and '.join(faults)}."


def _better_test(coverage: Coverage, weak: bool) -> str:
    """The one change to the test that would reveal the most."""
    if weak and coverage.plateau and not coverage.charges_to_full:
        return "Log a charge up to full, where a weak LFP cell stops early and shows."
    if coverage.span < 0.75 or coverage.lowest_soc > 0.1:
        return "Log a deeper discharge, from full to the cut-off, with a rest before and after."
    if not weak and coverage.rate_C < 0.4:
        return "Log a discharge at C/2 or more, where a bad contact shifts more current."
    if weak and coverage.rate_C > 0.6:
        return "Log a discharge at C/3 or less, where the electrodes' steps are sharp."
    if not coverage.rests_after:
        return "Log 15 minutes of rest after the discharge, in which unequal cells even out."
    return "Give a reference from the same test at the same temperature, with a rest and a charge."


def advice_for(ground: Ground, found: Findings, settings: Settings) -> str | None:
    """What to do next, in one sentence."""
    totals = found.totals
    if totals.cells_needed and ground is not Ground.POOR_FIT:
        return (
            f"Run again with --cells {totals.cells_needed}, or however many there are, or with "
            "--reference-size if the reference is a smaller cell."
        )
    if ground is Ground.POOR_FIT:
        return POOR_FIT_ADVICE
    if ground is Ground.CELL_MISSING:
        return (
            f"Look for a disconnected cell, or correct --cells if there are not {settings.cells}."
        )
    if ground.verdict == "imbalanced":
        if found.odd.count > 1:
            return "Inspect this group's busbars: several cells lie behind a higher resistance."
        if found.odd.ambiguous:
            return "Open the group and test its cells one by one: one is weak or badly connected."
        if found.odd.fault == "contact":
            return "Inspect this group's welds and busbars: one cell is badly connected."
        return "Plan to replace this group: one cell has aged ahead of the others."
    if ground.verdict == "inconclusive":
        suspected = found.odd.fault == "weak" and ground in (Ground.SUSPECT, Ground.NEAR_LIMIT)
        return _better_test(found.coverage, suspected or ground is Ground.WEAK_OPEN)
    if totals.capacity is not None and totals.capacity < 1 - MIN_REPORTED_LOSS:
        lost = 100 * (1 - totals.capacity)
        return f"The cells have aged evenly: no repair, but plan for {lost:.0f} % less capacity."
    if (totals.resistance or 1) > _WORTH_NOTING_RESISTANCE:
        return "Check the group's terminals and temperature: all cells have a raised resistance."
    return None


def assumption_of(found: Findings) -> str | None:
    """What the excluded sizes rest on, besides the log."""
    bounds = {what: bound(found, fault) for fault, what in _ASSUMED.items()}
    assumed = [what for what, size in bounds.items() if size and size.assumed]
    return f"No cell has much {' or '.join(assumed)} than {_good(found)}." if assumed else None
