"""A whole log, whatever its load: its signals, its steps and what is plainly wrong in it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Literal, TypeAlias

from ....fmu._common import Floats

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

    from .._common import DateOrder

StepKind: TypeAlias = Literal["rest", "charge", "discharge", "hold", "pulses", "dynamic"]
AlertKind: TypeAlias = Literal[
    "zero",
    "blank",
    "stuck",
    "reversed",
    "out of range",
    "sinking",
    "self-discharge",
    "resistance jump",
    "collapse",
    "sense lead",
    "erratic",
]


@dataclass(frozen=True)
class LogStep:
    """One kind of load, from the row ``first`` to the row ``last``, both included."""

    kind: StepKind
    first: int
    last: int

    @property
    def rows(self) -> slice:
        """Picks the step out of any of the log's arrays."""
        return slice(self.first, self.last + 1)


@dataclass(frozen=True)
class Alert:
    """A finding that needs no model. ``group`` is None for the terminals or a temperature.

    ``groups`` names all the channels that it concerns, ``group`` first.
    """

    group: str | None
    kind: AlertKind
    start_s: float
    message: str
    groups: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.group is not None and not self.groups:
            object.__setattr__(self, "groups", (self.group,))

    @property
    def broken_channel(self) -> bool:
        """Whether the measurement is at fault, and not the cells."""
        return self.kind not in ("collapse", "sinking", "self-discharge", "resistance jump")


@dataclass(frozen=True, eq=False)
class Log:
    """Everything that was logged. The arrays are of one length.

    Attributes
    ----------
    source : str
        The file, as the user named it.
    time_s : ndarray
        Never falls. Two rows may share a time.
    current_A : ndarray
        Negative on discharge, and repaired where the logger dropped out.
    voltage_V : ndarray
        At the terminals. NaN where it is unknown.
    charge_Ah : ndarray
        Delivered since the first row: the integral of the current, with nothing across a gap.
    temperature_C : ndarray or None
        Of the first sensor. NaN where there is no reading.
    group_V : dict
        Every voltage channel of a module, by name. NaN where it is blank, wild or broken.
    steps : tuple of LogStep
        In time order. Each row belongs to one, and none spans a gap.
    gaps : tuple of int
        The rows before which lies a stretch that nothing is known of.
    alerts : tuple of Alert
        The gravest first, and those of one gravity in the order in which they began.
    started : datetime or None
        The date of the first row, where the file has dates.
    temperatures_C : dict
        Every temperature sensor that is plugged in, by name: the cells' before the chamber's.
    """

    source: str
    time_s: Floats = field(repr=False)
    current_A: Floats = field(repr=False)
    voltage_V: Floats = field(repr=False)
    charge_Ah: Floats = field(repr=False)
    temperature_C: Floats | None = field(default=None, repr=False)
    group_V: dict[str, Floats] = field(default_factory=dict, repr=False)
    steps: tuple[LogStep, ...] = field(default=(), repr=False)
    gaps: tuple[int, ...] = ()
    alerts: tuple[Alert, ...] = ()
    started: datetime | None = None
    temperatures_C: dict[str, Floats] = field(default_factory=dict, repr=False)
    _date_order: "DateOrder | None" = field(default=None, repr=False)

    def plot(self) -> "Figure":
        """The voltage of each group, the current and any temperature, over time."""
        from ._plots import plot_log

        return plot_log(self)

    def to_frame(self) -> "polars.DataFrame":
        """Every row with its kind of ``step``, and a column ``NAME_V`` for each group."""
        from ._views import log_frame

        return log_frame(self)

    def _repr_html_(self) -> str:
        from ._views import log_html

        return log_html(self)
