"""One fault for one cause, where a log's alerts and the groups' courses both tell of it."""

from collections.abc import Sequence
from dataclasses import replace

from ._alarms import SAME_EVENT_S
from ._records import SURE, Fault
from ._series import DAY_S


def reconciled(
    alarms: Sequence[Fault], drifts: Sequence[Fault], falls: Sequence[Fault]
) -> list[Fault]:
    """A collapse speaks for all that comes with it, and a change for its group's lesser alarms."""
    known = [*alarms, *drifts]
    known += [fall for fall in falls if not _explained(fall, known)]
    kept: list[Fault] = []
    for fault in sorted(known, key=_precedence):
        if any(_follows_from(fault, cause) for cause in kept):
            continue
        if fault.kind == "collapse" and not fault.ended:
            signs = [fault, *(one for one in known if _same_event(one, fault))]
            first = min(signs, key=lambda one: (one.since_s // DAY_S, not one.event))
            fault = replace(fault, since_s=first.since_s)
        kept.append(fault)
    return kept


def _precedence(fault: Fault) -> int:
    if fault.kind == "collapse" and not fault.ended:
        return 0
    return 3 if fault.kind == "standing" else 2 if fault.event else 1


def _explained(fall: Fault, known: Sequence[Fault]) -> bool:
    """A weak group meets the knee before the others. One that has only now drained has a short."""
    own = [one for one in known if _is_sure(one) and set(fall.groups) <= set(one.groups)]
    drains = ("self_discharge", "capacity")
    draining = any(one.kind in drains and _same_event(one, fall) for one in own)
    return bool(own) and not (draining and fall.kind == "collapse")


def _is_sure(fault: Fault) -> bool:
    return fault.probability >= SURE and not fault.ended


def _same_event(one: Fault, other: Fault) -> bool:
    shared = bool(set(one.groups) & set(other.groups))
    return shared and one.kind != "standing" and abs(one.since_s - other.since_s) <= SAME_EVENT_S


def _follows_from(fault: Fault, cause: Fault) -> bool:
    if not _is_sure(cause):
        return False
    if cause.kind == "collapse":
        later = fault.since_s >= cause.since_s // DAY_S * DAY_S and fault.kind != "standing"
        # Heat cuts sense leads and upsets every channel.
        fire = cause.event is not None and cause.event.kind == "collapse"
        shared = bool(set(fault.groups) & set(cause.groups))
        if _same_event(fault, cause) or (later and (fire or shared)):
            return True
    if not (fault.groups and set(fault.groups) <= set(cause.groups)):
        return False
    if fault.event:
        # A short that drains a group by the hour is news, whatever else is known of that group.
        return fault.kind != "sensor" and (fault.ended or fault.kind != "self_discharge")
    return fault.kind == "standing"
