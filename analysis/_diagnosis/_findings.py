"""What the fits found, as plain records. The verdict follows from these alone."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

Fault: TypeAlias = Literal["contact", "weak"]

_LOSING = "Take this group out of service and inspect it now: it is losing voltage."
ALERT_ADVICE = {
    "collapse": "Take the pack out of service now, and treat it as a fire hazard.",
    "sinking": _LOSING,
    "self-discharge": _LOSING,
    "resistance jump": (
        "Inspect this group's welds and busbars: a connection failed during this log."
    ),
    "sense lead": "Check the sense wire between these two groups, then log them again.",
}
"""By the kind of alert, gravest first. Any other kind is that of a broken channel."""


def alert_rank(group: str | None, alerts: tuple[str, ...], advice: str | None) -> tuple[int, bool]:
    """Sorts groups by their gravest alert, and puts the group that it names first."""
    known = list(ALERT_ADVICE.values())
    if alerts and advice in known:
        return known.index(advice), not alerts[0].startswith(f"{group} ")
    return len(known), not alerts


class Range(NamedTuple):
    """An estimate and its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Support:
    """How much better an odd cell explains the log than an even group does, in chi-square.

    ``gain`` is what it saves under one model error. ``evidence`` is what is left of that when the
    even group may claim a larger one. ``surplus`` is the price of the other cells having to be
    better than the reference's. ``miss_V`` is its fit's median miss, and it is
    ``exact`` if an OCV behind a resistance fits the log down to its noise.
    """

    gain: float
    evidence: float
    surplus: float
    miss_V: float
    exact: bool = False


@dataclass(frozen=True)
class OddCell:
    """The odd cell that fits best, whether or not it is real.

    It is ``ambiguous`` if the other kind
    of fault fits about as well, and ``harmless_rival`` if that one is then within the limits.
    ``count`` is more than 1 where several cells share a bad busbar.
    """

    fault: Fault
    count: int
    support: Support
    ambiguous: bool
    harmless_rival: bool
    product: float
    imbalance: Range
    capacity_ratio: Range
    resistance_ratio: Range
    lithium_ratio: Range


@dataclass(frozen=True)
class Trial:
    """A fault of about the ``stated`` size, fitted to the log, where it came to ``size``.

    Sizes are logarithms of ratios between cells. The fault fits worse than the even group by the
    chi-square ``over_even``. A smaller one, of the size ``likeliest``, saves ``smaller_gain`` over
    the even group. ``tuning`` is the Occam factor, as chi-square: how exactly the fault's other
    properties must be chosen for it to hide.

    The last two compare the group with a good one, and assume that no cell is better than a good
    one. ``with_totals`` is ``over_even`` under that assumption. ``room`` is the largest fault that
    the group's resistance, or its lithium, then leaves room for.
    """

    stated: float
    size: float
    over_even: float
    likeliest: float = 0.0
    smaller_gain: float = 0.0
    tuning: float = 0.0
    with_totals: float | None = None
    room: float | None = None


@dataclass(frozen=True)
class Totals:
    """The whole group. Ratios are to ``size`` references, and None where that size is unknown.

    ``cells_needed`` is set where the group holds more than its stated cells could.
    """

    capacity_Ah: float
    resistance_ohm: float
    size: float | None = None
    capacity: float | None = None
    resistance: float | None = None
    lli: float | None = None
    lam_negative: float | None = None
    lam_positive: float | None = None
    cells_needed: int | None = None
    cell_missing: bool = False


@dataclass(frozen=True)
class Coverage:
    """What the log has of the things that reveal a fault. ``span`` is a share of the capacity."""

    span: float
    lowest_soc: float
    rate_C: float
    charges_to_full: bool
    rests_after: bool
    plateau: bool


@dataclass(frozen=True)
class Findings:
    """There are no trials of a group whose verdict is settled without them.

    ``miss_V`` is the median miss of the closest fit. With ``neighbours``, a good group is a typical
    one of the module, and not the reference.
    """

    odd: OddCell
    totals: Totals
    coverage: Coverage
    miss_V: float
    contact: Trial | None = None
    weak: Trial | None = None
    neighbours: bool = False
    alerted: bool = False
