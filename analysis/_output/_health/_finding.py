"""A fault as the user gets it: named, dated, sized in units, and with advice."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import isfinite

from ..._comparison import CAPACITY, CHARGE, DISTORTION, OFFSET, RESISTANCE
from ..._monitoring import DAY_S, EPOCH, Assessment, Fault, Kind, Urgency
from ._wording import advice, description


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with one group, or with a block of groups.

    Sizes are against the other groups. Each is the change since ``since``, or the difference itself
    for the kind ``standing``. Those that say nothing of a kind are None, as are the rates of a
    sudden change and of logs without dates.

    Attributes
    ----------
    pack : str or None
        Its folder's name, in a fleet.
    group : str or None
        The channel's name, or the first of ``groups``. None for a temperature that runs off alone.
    groups : tuple of str
    kind : str
        lost_cell, connection, capacity, self_discharge, sensor, collapse or standing.
    since : str or None
        An ISO date, with the time where one log shows the moment. None if the logs have no dates.
    since_log : str
        The first log that shows it.
    probability : float
        That something is wrong with the group, at most 0.99. ``description`` says so if the kind
        is in doubt.
    urgency : {"now", "soon", "watch"}
    description, advice : str
    capacity_loss_percent, resistance_rise_percent, charge_loss_Ah : float or None
    offset_mV : float or None
        Of the channel's reading.
    distortion_mV : float or None
        The RMS change of the voltage curve's shape, which is how lost lithium first shows.
    rest_difference_mV : float or None
        From the median group at rest, in the last week of logs.
    capacity_loss_percent_per_day, resistance_rise_percent_per_day : float or None
    offset_mV_per_day : float or None
    leak_mA : float or None
        The rate of ``charge_loss_Ah``: what the balancer does not make up for.
    """

    pack: str | None
    group: str | None
    groups: tuple[str, ...]
    kind: Kind
    since: str | None
    since_log: str
    probability: float
    urgency: Urgency
    description: str
    advice: str
    capacity_loss_percent: float | None = None
    resistance_rise_percent: float | None = None
    charge_loss_Ah: float | None = None
    offset_mV: float | None = None
    distortion_mV: float | None = None
    rest_difference_mV: float | None = None
    capacity_loss_percent_per_day: float | None = None
    resistance_rise_percent_per_day: float | None = None
    offset_mV_per_day: float | None = None
    leak_mA: float | None = None


_NOTABLE_GAP_DAYS = 4
_TOLD = {
    "lost_cell": (CAPACITY, RESISTANCE),
    "capacity": (CAPACITY, RESISTANCE, DISTORTION),
    "standing": (CAPACITY, RESISTANCE, CHARGE),
}


def moment(time_s: float) -> datetime:
    return EPOCH + timedelta(seconds=round(time_s))


def finding_of(pack: Assessment, fault: Fault) -> Finding:
    told = _TOLD.get(fault.kind, (fault.component,)) if fault.component is not None else ()
    size, rate = fault.size.tolist(), fault.rate.tolist()
    gradual = pack.dated and not fault.sudden
    # The comparison measures the excess of inverse capacity.
    left = 1 / max(1 + size[CAPACITY], 0.05)

    def figure(component: int, value: float, known: bool = True) -> float | None:
        return float(f"{value:.3g}") if known and component in told and isfinite(value) else None

    figures = {
        "capacity_loss_percent": figure(CAPACITY, 100 * (1 - left)),
        "resistance_rise_percent": figure(RESISTANCE, 100 * size[RESISTANCE]),
        "charge_loss_Ah": figure(CHARGE, -size[CHARGE] * pack.capacity_Ah),
        "offset_mV": figure(OFFSET, 1e3 * size[OFFSET]),
        "distortion_mV": figure(DISTORTION, 1e3 * size[DISTORTION]),
        "rest_difference_mV": round(1e3 * float(x), 1) if isfinite(x := fault.rest_V[1]) else None,
        "capacity_loss_percent_per_day": figure(CAPACITY, 100 * rate[CAPACITY] * left, gradual),
        "resistance_rise_percent_per_day": figure(RESISTANCE, 100 * rate[RESISTANCE], gradual),
        "offset_mV_per_day": figure(OFFSET, 1e3 * rate[OFFSET], gradual),
        "leak_mA": figure(CHARGE, -1e3 * rate[CHARGE] * pack.capacity_Ah / 24, gradual),
    }
    began, names = moment(fault.since_s), tuple(pack.channels[k] for k in fault.groups)
    since = began.isoformat() if fault.since_s % DAY_S else began.date().isoformat()
    day = min((day for day in pack.sources if day >= fault.since_s // DAY_S), default=None)
    return Finding(
        pack.pack or None,
        names[0] if names else None,
        names,
        fault.kind,
        since if pack.dated else None,
        pack.sources[max(pack.sources) if day is None else day],
        round(fault.probability, 2),
        fault.urgency,
        description(pack, fault, figures) + _between_logs(pack, fault, day),
        advice(fault),
        **figures,
    )


def _between_logs(pack: Assessment, fault: Fault, shown: int | None) -> str:
    """The middle of a long time without logs must not pass for a measured date."""
    sound = max((day for day in pack.sources if day < fault.since_s // DAY_S), default=None)
    if fault.kind == "standing" or shown is None or sound is None:
        return ""
    first, last = (moment(day * DAY_S).date() for day in (sound, shown))
    told = f" It began at some time between the logs of {first} and {last}."
    return told if shown - sound > _NOTABLE_GAP_DAYS else ""
