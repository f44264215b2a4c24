"""What a diagnosis is asked, and what it answers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ...fmu._common import POSITIVE, Floats, InputError, count, number
from .._dva import check_window
from ._findings import alert_rank

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

Verdict: TypeAlias = Literal["balanced", "imbalanced", "inconclusive"]
Method: TypeAlias = Literal["curve", "peak"]
Cause: TypeAlias = Literal["high resistance", "low capacity", "lost lithium", "even ageing"]
Interval: TypeAlias = tuple[float, float]

MOST_CELLS = 1000
BLIND_SPOT = (
    "Cells whose resistance times capacity is equal (a product of 1) give exactly the voltage of "
    "an even group. They work at the same C-rate, and no terminal measurement tells them apart."
)


@dataclass(frozen=True)
class Settings:
    """The user's choices, checked. `diagnose` describes them."""

    cells: int = 2
    method: Method = "curve"
    imbalance_limit: float = 1.3
    capacity_limit: float = 0.05
    resistance_growth: float | None = None
    reference_size: float | None = None
    window_V: Interval | None = None

    def __post_init__(self) -> None:
        count("the number of cells in a group", self.cells, MOST_CELLS, least=1)
        if self.method not in ("curve", "peak"):
            raise InputError(f"the method is 'curve' or 'peak', not {self.method!r}")
        number("the imbalance limit", self.imbalance_limit, (1 + 1e-9, 10, "above 1 and up to 10"))
        fraction = 1e-9, 0.6, "a fraction above 0 and up to 0.6, such as 0.05 for 5 %"
        number("the capacity limit", self.capacity_limit, fraction)
        if (growth := self.resistance_growth) is not None:
            number("the resistance growth", growth, (0, 50, "between 0 and 50"))
        if self.reference_size is not None:
            number("the reference's size", self.reference_size, POSITIVE)
        if self.method == "peak" and (self.cells != 2 or growth is not None):
            raise InputError(
                "the peak method knows only pairs, and no resistance growth; use the curve method"
            )
        if self.window_V is not None:
            if self.method != "peak":
                raise InputError("a voltage window applies only to the peak method")
            check_window(self.window_V)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the report needs besides the best fit: ``even_fit_V`` is the best even group's."""

    settings: Settings
    even_fit_V: Floats | None = None


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The verdict on one group in one log. Whatever the data cannot tell is None.

    Ratios are the odd cell's over another cell's. Resistances are those of a 10 s pulse at half
    charge, at the log's usual current and temperature. The odd cell's resistance ratio is taken at
    the log's start instead, if the imbalance is milder there.

    Attributes
    ----------
    source, group, discharge
        The file, the group within a module, and the number of the discharge that the fit
        includes, or 1.
    verdict : {"balanced", "imbalanced", "inconclusive"}
    reason : str
        Why, in a sentence or two.
    advice : str or None
        What to do next. None only for a balanced group with nothing to note.
    alerts : tuple of str
        Findings that need no model, such as a dead channel, each with the time at which it began.
    rank : int
        Place among the results of one call, from 1 for the most urgent.
    compared_with : str
        What stood for a good cell.
    cells : int
        The number of cells in parallel that was assumed.
    cause : {"high resistance", "low capacity", "lost lithium", "even ageing"} or None
    imbalance, imbalance_interval
        The largest of the cells' time constants RC over the smallest, and its 95 % interval. Where
        no odd cell is proved, the interval starts at 1, and the best-fitting one counts in the
        estimate only as far as it is probable.
    product : float or None
        Capacity ratio times resistance ratio. The imbalance is this or its inverse.
    capacity_ratio, capacity_ratio_interval, resistance_ratio, resistance_ratio_interval
        Given where the data separate the two. Otherwise ``ratio_reason`` says why not.
    excluded_resistance_ratio, excluded_lithium_loss : float or None
        The least faults that the log rules out: one cell with this many times another's
        resistance, and one that has lost this fraction more of its lithium.
    assumption : str or None
        What those two bounds rest on besides the log. They are then no confidence limits.
    capacity_Ah, resistance_ohm : float or None
        Of the whole group.
    relative_capacity, relative_resistance : float or None
        The same over those of a reference of the group's size.
    lli, lam_negative, lam_positive : float or None
        The fractions of its lithium and of each electrode that the group has lost against that.
    residual_V, even_residual_V : float or None
        RMS miss, noise included, of the best fit and of the best even group.
    peak_current_ratio : float or None
        The highest current that a cell is inferred to carry, over an equal share.
    notes : tuple of str
        What else this result rests on.
    date : str or None
        When the log began, in ISO 8601, if it has dates.
    time_s, current_A, charge_Ah, voltage_V, fitted_V, cell_current_A : ndarray or None
        The log and its fit from the first load on, as means over some 240 bins. The charge is that
        delivered. The cell currents have two columns: each ordinary cell, then the odd one.
    """

    source: str
    group: str | None
    discharge: int
    verdict: Verdict
    reason: str
    compared_with: str
    cause: Cause | None = None
    imbalance: float | None = None
    imbalance_interval: Interval | None = None
    product: float | None = None
    capacity_ratio: float | None = None
    capacity_ratio_interval: Interval | None = None
    resistance_ratio: float | None = None
    resistance_ratio_interval: Interval | None = None
    ratio_reason: str | None = None
    capacity_Ah: float | None = None
    resistance_ohm: float | None = None
    relative_capacity: float | None = None
    relative_resistance: float | None = None
    residual_V: float | None = None
    even_residual_V: float | None = None
    peak_current_ratio: float | None = None
    notes: tuple[str, ...] = ()
    charge_Ah: Floats | None = field(default=None, repr=False)
    voltage_V: Floats | None = field(default=None, repr=False)
    fitted_V: Floats | None = field(default=None, repr=False)
    cell_current_A: Floats | None = field(default=None, repr=False)
    _evidence: Evidence | None = field(default=None, repr=False)
    advice: str | None = None
    alerts: tuple[str, ...] = ()
    rank: int = 1
    cells: int = Settings.cells
    excluded_resistance_ratio: float | None = None
    excluded_lithium_loss: float | None = None
    assumption: str | None = None
    lli: float | None = None
    lam_negative: float | None = None
    lam_positive: float | None = None
    date: str | None = None
    time_s: Floats | None = field(default=None, repr=False)
    current_A: Floats | None = field(default=None, repr=False)

    def plot(self) -> "Figure":
        """The evidence: the voltage and its fit, the residuals, dV/dQ and the cells' currents.

        Raises
        ------
        InputError
            If the group could not be fitted.
        """
        from ._views import plot_evidence

        return plot_evidence(self)

    def to_frame(self) -> "polars.DataFrame":
        """One row, with a column for each key of ``paracell diagnose --json``."""
        return Diagnoses([self]).to_frame()

    def _repr_html_(self) -> str:
        return Diagnoses([self])._repr_html_()


class Diagnoses(tuple[Diagnosis, ...]):
    """The results of one call: a tuple that can also show itself."""

    __slots__ = ()

    def plot(self) -> "Figure":
        """Each result's capacity, resistance and imbalance, side by side."""
        from ._views import plot_overview

        return plot_overview(self)

    def to_frame(self) -> "polars.DataFrame":
        """A row for each result, with a column for each key of ``paracell diagnose --json``."""
        from ._views import results_frame

        return results_frame(self)

    def _repr_html_(self) -> str:
        from ._views import results_html

        return results_html(self)


def summary(result: Diagnosis) -> dict[str, Any]:
    """Everything but the curves, as JSON values."""
    return {item.name: getattr(result, item.name) for item in fields(result) if item.repr}


def ranked(results: Iterable[Diagnosis]) -> list[Diagnosis]:
    """Those that most need attention first."""

    def urgency(result: Diagnosis) -> tuple[int, bool, int, float, float]:
        # What is proved counts, since the estimate of a faint imbalance is mostly noise.
        imbalance, capacity = result.imbalance_interval, result.capacity_ratio_interval
        # A cell that is 20 % smaller is about as bad as one with twice the resistance.
        spread = max(imbalance[0] if imbalance else 1, capacity[1] ** -3 if capacity else 1)
        order = ("imbalanced", "inconclusive", "balanced").index(result.verdict)
        alert = alert_rank(result.group, result.alerts, result.advice)
        return *alert, order, -round(spread, 2), result.relative_capacity or 1

    return sorted(results, key=urgency)
