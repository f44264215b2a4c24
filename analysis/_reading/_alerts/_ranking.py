"""Puts the gravest alert first, and says once what several channels do together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from .._results import Alert, AlertKind

_GRAVEST: tuple[AlertKind, ...] = ("collapse", "sinking", "self-discharge", "resistance jump")
_TOGETHER_S = 60.0
_FEWEST_MERGED = 3
"""Channels that fail alike and at once. So many have a board or a connector in common."""
_MOST_NAMED = 4


def some_of(names: Sequence[str]) -> str:
    """A few names in a sentence, or the ends of a long list."""
    if len(names) > _MOST_NAMED:
        return f"{names[0]}, {names[-1]} and {len(names) - 2} between them"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _merged(alike: list[Alert], order: list[str]) -> list[Alert]:
    """Of alerts of one kind and time."""
    if len(alike) < _FEWEST_MERGED:
        return alike
    first = min(alike, key=lambda alert: order.index(alert.groups[0]))
    names = sorted({name for alert in alike for name in alert.groups}, key=order.index)
    message = (
        f"{first.message.rpartition(';')[0]}. So do {some_of(names[len(first.groups) :])}; "
        "check the board or the connector that they share."
    )
    return [replace(first, message=message, groups=tuple(names))]


def _without_echoes(alerts: list[Alert]) -> list[Alert]:
    """A loose lead also drives its two channels to zero and out of range, which is no news."""
    loose = {name for alert in alerts if alert.kind == "sense lead" for name in alert.groups}
    return [
        a for a in alerts if a.kind == "sense lead" or not (a.broken_channel and a.group in loose)
    ]


def ranked(alerts: list[Alert], order: list[str]) -> tuple[Alert, ...]:
    """By gravity and then by time. ``order`` has the names of the channels."""
    kept: list[Alert] = []
    batches: dict[AlertKind, list[list[Alert]]] = defaultdict(list)
    for alert in sorted(_without_echoes(alerts), key=lambda alert: alert.start_s):
        earlier = batches[alert.kind]
        if not alert.broken_channel or len(alert.groups) != 1:
            kept.append(alert)
        elif earlier and alert.start_s - earlier[-1][0].start_s <= _TOGETHER_S:
            earlier[-1].append(alert)
        else:
            earlier.append([alert])
    kept += [one for kind in batches.values() for alike in kind for one in _merged(alike, order)]

    def rank(alert: Alert) -> tuple[int, float]:
        return len(_GRAVEST) if alert.broken_channel else _GRAVEST.index(alert.kind), alert.start_s

    return tuple(sorted(kept, key=rank))
