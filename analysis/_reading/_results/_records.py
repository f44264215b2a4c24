"""What reading a file gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np

from ....fmu._common import Floats, InputError
from ._log import Log

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

Which: TypeAlias = int | Literal["largest", "first", "last", "all"]


@dataclass(frozen=True, eq=False)
class ConstantCurrent:
    """One constant-current charge or discharge. Its arrays are of one length.

    They hold the rows at that current, without pulses and interruptions. All are finite, except
    that time and current are NaN if the file has only charge and voltage.

    Attributes
    ----------
    source : str
        The file, as the user named it.
    time_s : ndarray
        Rises strictly from 0.
    voltage_V : ndarray
        As measured: neither smoothed nor made monotonic.
    current_A : ndarray
        Negative on discharge.
    charge_Ah : ndarray
        Charge passed, the integral of the current, pulses included. Rises strictly from 0.
    group : str or None
        For one group of a module, the name of its voltage column.
    number : int
        Place among the file's discharges, or among its charges, from 1.
    start_s : float
        Test time of the first sample.
    rest_voltage_V, rest_s : float or None
        The voltage at the end of the rest just before, and the length of that rest.
    temperature_C : float or None
        The mean.
    cell_current_A : ndarray or None
        Branch currents, of shape (samples, cells).
    groups : tuple
        For a module, the same step as each of its groups saw it.
    """

    source: str
    time_s: Floats = field(repr=False)
    voltage_V: Floats = field(repr=False)
    current_A: Floats = field(repr=False)
    charge_Ah: Floats = field(repr=False)
    group: str | None = None
    number: int = 1
    start_s: float = 0.0
    rest_voltage_V: float | None = None
    rest_s: float | None = None
    temperature_C: float | None = None
    cell_current_A: Floats | None = field(default=None, repr=False)
    groups: tuple[Any, ...] = field(default=(), repr=False)

    @property
    def load_A(self) -> float:
        """Magnitude of the median current."""
        return abs(float(np.median(self.current_A)))

    def plot(self) -> "Figure":
        """The voltage over the charge, of each group if there are several."""
        from ._plots import plot_steps

        return plot_steps([self])

    def to_frame(self) -> "polars.DataFrame":
        """The arrays, with a column for each branch current."""
        from ._views import step_frame

        return step_frame(self)

    def _repr_html_(self) -> str:
        from ._views import step_html

        return step_html(self)


class Discharge(ConstantCurrent):
    """One constant-current discharge, with the fields of its base class."""


class Charge(ConstantCurrent):
    """One constant-current charge, with the fields of its base class."""


Kind = TypeVar("Kind", bound=ConstantCurrent)


@dataclass(frozen=True, eq=False)
class Recording:
    """The log of one file, its charges and discharges, and how the file was understood.

    Attributes
    ----------
    source : str
        The file, as the user named it.
    discharges : tuple of Discharge
        At the terminals, in time order. Those of a module hold their ``groups``.
    contents : str
        What the file holds, in a line.
    inferences : tuple of str
        Each choice of format, column, unit and sign, with its evidence.
    dropped : tuple of str
        What was left out or repaired.
    warnings : tuple of str
        Doubts that could change a result.
    charges : tuple of Charge
        As ``discharges``.
    log : Log or None
        All the rows, with their steps and alerts. None if the file has no time.
    """

    source: str
    discharges: tuple[Discharge, ...]
    contents: str = ""
    inferences: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    charges: tuple[Charge, ...] = field(default=(), compare=False)
    log: Log | None = field(default=None, compare=False)

    def pick(self, which: Which = "largest") -> tuple[Discharge, ...]:
        """Choose discharges to analyse: one record per discharge and group.

        Parameters
        ----------
        which : int or {"largest", "first", "last", "all"}
            A discharge's number, from 1. The largest is the one with the most charge.

        Raises
        ------
        InputError
            If the file has no such discharge. The message says what it does hold.
        """
        if self.discharges and np.isnan(self.discharges[0].current_A[0]):
            raise InputError(
                f"{self.source}: has no time and no current, which is enough only for `features`"
            )
        return _by_group(_choose(self, self.discharges, "discharge", which))

    def pick_charge(self, which: Which = "largest") -> tuple[Charge, ...]:
        """Choose charges, as `pick` chooses discharges."""
        return _by_group(_choose(self, self.charges, "charge", which))

    def plot(self) -> "Figure":
        """As `Log.plot`. A file without time gives its voltage over the charge."""
        from ._plots import plot_steps

        return self.log.plot() if self.log else plot_steps([*self.discharges, *self.charges])

    def to_frame(self) -> "polars.DataFrame":
        """As `Log.to_frame`. A file without time gives its curves, one below the other."""
        from ._views import steps_frame

        return self.log.to_frame() if self.log else steps_frame(self)

    def _repr_html_(self) -> str:
        from ._views import recording_html

        return recording_html(self)


def pick_curves(
    recording: Recording, discharge: Which | None, charge: Which | None
) -> tuple[ConstantCurrent, ...]:
    """What has features, with or without a current: as asked, or else the largest there is."""
    if discharge is None and (charge or (recording.charges and not recording.discharges)):
        return _choose(recording, recording.charges, "charge", charge or "largest")
    return _choose(recording, recording.discharges, "discharge", discharge or "largest")


def _by_group(chosen: tuple[Kind, ...]) -> tuple[Kind, ...]:
    return tuple(group for whole in chosen for group in whole.groups or (whole,))


def _choose(
    recording: Recording, found: tuple[Kind, ...], noun: str, which: Which
) -> tuple[Kind, ...]:
    if not found:
        raise InputError(
            f"{recording.source}: no constant-current {noun}; it holds {recording.contents}"
        )
    if which == "all":
        chosen = found
    elif which == "largest":
        chosen = (max(found, key=lambda discharge: discharge.charge_Ah[-1]),)
    elif which in ("first", "last"):
        chosen = (found[0 if which == "first" else -1],)
    elif isinstance(which, int | np.integer) and 1 <= which <= len(found):
        chosen = (found[which - 1],)
    else:
        raise InputError(
            f"{recording.source}: has no {noun} {which!r}; "
            f"choose 1 to {len(found)}, largest, first, last or all"
        )
    return chosen
