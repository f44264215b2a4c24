"""How urgent a fault is, and which of two is the graver."""

from .._comparison import CAPACITY, CHARGE, RESISTANCE
from ._records import Assessment, Fault, Urgency
from ._signatures import LIMITS, Kind

_ORDER: tuple[Kind, ...] = (
    "collapse",
    "self_discharge",
    "lost_cell",
    "connection",
    "capacity",
    "sensor",
    "standing",
)
_URGENCIES: tuple[Urgency, ...] = ("now", "soon", "watch")
_FAST_LEAK = 0.02
"""Of the capacity in a day: a hundred times a sound cell's self-discharge."""
_HOT_JOINT, _MUCH_FADE = 0.2, 0.1


def urgency_of(fault: Fault) -> Urgency:
    if fault.kind == "collapse":
        return "now"
    if fault.kind == "sensor":
        # The BMS cannot keep a group that it does not see within its limits.
        return "soon" if fault.event else "watch"
    if len(fault.groups) > 1 and fault.kind != "connection":
        return "watch"
    if fault.kind == "self_discharge":
        daily = -(fault.size if fault.sudden else fault.rate)[CHARGE]
        return "now" if fault.event or daily > _FAST_LEAK else "soon"
    if fault.kind == "connection":
        return "watch" if fault.size[RESISTANCE] < _HOT_JOINT and not fault.sudden else "soon"
    if fault.kind == "capacity":
        return "soon" if fault.size[CAPACITY] > _MUCH_FADE else "watch"
    return "soon" if fault.kind == "lost_cell" else "watch"


def gravity(fault: Fault) -> tuple[int, bool, int, float, tuple[int, ...]]:
    size = 0.0 if fault.component is None else fault.size[fault.component] / LIMITS[fault.component]
    return (
        _URGENCIES.index(fault.urgency),
        len(fault.groups) > 2 and fault.kind != "collapse",
        _ORDER.index(fault.kind),
        -abs(size),
        fault.groups,
    )


def gravity_of_pack(assessment: Assessment) -> tuple[object, ...]:
    """Orders a fleet: by each pack's gravest fault, and the sound packs last."""
    return (0, *gravity(assessment.faults[0])[:4]) if assessment.faults else (1,)
