"""What a pack's history shows, in figures. The words for it are `_output`'s."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ...fmu._common import Floats
from ._entries import Event
from ._series import COMPONENTS
from ._signatures import Kind

Urgency: TypeAlias = Literal["now", "soon", "watch"]

SURE = 0.9
"""The probability from which a fault is a finding."""


def _unknown() -> Floats:
    return np.full(COMPONENTS, np.nan)


@dataclass(frozen=True, eq=False)
class Fault:
    """One thing that is wrong with one group, or with a block of them.

    Attributes
    ----------
    groups : tuple of int
        Their places among the channels. None is named for a temperature that runs off alone.
    since_s : float
        The best estimate of its start.
    component : int or None
        By which of the state's components it is measured. None if only an alert tells of it.
    size, rate : ndarray
        By component: today's change, or the standing difference, and its growth per day.
    rest_V : (float, float)
        How far it lay from the others at rest in the first logs, and in the last.
    rival : Kind or None
        Another kind that fits nearly as well.
    event : Event or None
        The first alert that tells of it.
    ended : bool
        Whether the latest logs no longer show it.
    """

    groups: tuple[int, ...]
    kind: Kind
    since_s: float
    probability: float
    sudden: bool = False
    component: int | None = None
    size: Floats = field(default_factory=_unknown)
    rate: Floats = field(default_factory=_unknown)
    rest_V: tuple[float, float] = (np.nan, np.nan)
    rival: Kind | None = None
    event: Event | None = None
    ended: bool = False
    urgency: Urgency = "watch"


@dataclass(frozen=True, eq=False)
class Trends:
    """Each group's state against the rest, by period, group and component. NaN where unknown.

    ``measured`` has what the period's own logs show, and ``course`` the fit to all of them.
    """

    time_s: Floats
    period_days: int
    measured: Floats
    course: Floats
    rest_V: Floats


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The smallest faults that would have been found in the median group.

    ``gradual`` is by component, for a change that grew over ``days``. ``sudden`` is for one that
    the last three logs show.
    """

    days: float
    gradual: Floats
    sudden: Floats


@dataclass(frozen=True, eq=False)
class Assessment:
    """``faults`` are gravest first, and ``suspects`` are those that are less than `SURE` or over.

    ``sources`` names a log of each day, by the day's number.
    """

    pack: str
    cells: int
    dated: bool
    channels: tuple[str, ...]
    sources: dict[int, str]
    repairs: dict[str, float]
    faults: tuple[Fault, ...]
    suspects: tuple[Fault, ...] = ()
    stretches: int = 0
    capacity_Ah: float = np.nan
    resistance_Ohm: float = np.nan
    trends: Trends | None = None
    sensitivity: Sensitivity | None = None
