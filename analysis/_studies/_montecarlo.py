"""What random cell-to-cell spread does to a parallel group."""

from dataclasses import dataclass
from functools import partial
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from ...fmu._battery import DEFAULT_CHEMISTRY, Chemistry
from ...fmu._common import POSITIVE, Floats, InputError, count, log_normal, number
from .._dva import PAPER_CAPACITY_AH, PAPER_RESISTANCE_OHM, Window
from .._parallel import MOST_CASES, Fleet
from ._experiment import FEATURES, Experiment, StudyTable, collect

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

MOST_CELLS_IN_ALL = 20_000_000
SPREAD = (0, 1 - 1e-16, "a fraction from 0 to below 1 (0.02 for 2 %)")


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """Random groups and their discharges, one row each. What is missing is NaN.

    Attributes
    ----------
    cell_capacity_Ah, cell_resistance_ohm : ndarray
        The cells that were drawn, of shape (groups, cells).
    height_V_per_Ah, peak_V, width_Ah, skewness : ndarray
        As in `Peak`.
    charge_Ah : ndarray
        Discharged down to the cut-off.
    overload : ndarray
        The highest C-rate of any cell at any time, over the group's C-rate.
    soc_gap : ndarray
        The widest gap in state of charge between two cells at any time.
    reasons : dict
        Why a number is missing, by row.
    """

    cell_capacity_Ah: Floats
    cell_resistance_ohm: Floats
    height_V_per_Ah: Floats
    peak_V: Floats
    width_Ah: Floats
    skewness: Floats
    charge_Ah: Floats
    overload: Floats
    soc_gap: Floats
    reasons: dict[int, str]

    @property
    def imbalance(self) -> Floats:
        """The largest time constant RC in each group over its smallest."""
        constants = self.cell_capacity_Ah * self.cell_resistance_ohm
        return np.asarray(constants.max(axis=1) / constants.min(axis=1))

    def plot(self) -> "Figure":
        """How the imbalance is distributed, and what it does to the cells and to the peak."""
        from ._plots import plot_montecarlo

        return plot_montecarlo(self)

    def to_frame(self) -> "polars.DataFrame":
        """One row for each group, as `paracell montecarlo -o` writes it."""
        return montecarlo_table(self).to_frame()

    def _repr_html_(self) -> str:
        title = "{:,} random groups of {} cells".format(*self.cell_capacity_Ah.shape)
        return montecarlo_table(self).to_html(title)


_SIMULATED = (*FEATURES, "overload", "soc_gap")


def montecarlo_table(result: MonteCarlo) -> StudyTable:
    """One row for each group."""
    outcomes = {name: getattr(result, name) for name in ("imbalance", *_SIMULATED)}
    drawn = {
        "capacity_{}_Ah": result.cell_capacity_Ah,
        "resistance_{}_ohm": result.cell_resistance_ohm,
    }
    cells = {n.format(k): x for n, values in drawn.items() for k, x in enumerate(values.T, 1)}
    groups = np.arange(result.charge_Ah.size) + 1
    return StudyTable({"group": groups}, outcomes, cells, result.reasons)


@dataclass(frozen=True)
class _Population:
    """Cells whose capacity and resistance are jointly log-normal."""

    capacity_Ah: float
    resistance_ohm: float
    capacity_spread: float
    resistance_spread: float
    correlation: float
    seed: int

    def draw(self, group: int, cells: int) -> tuple[Floats, Floats]:
        """Each group has its own stream, so it is the same in any study, on any worker."""
        first, other = np.random.default_rng([self.seed, group]).standard_normal((2, cells))
        second = self.correlation * first + sqrt(1 - self.correlation**2) * other
        return (
            self.capacity_Ah * log_normal(first.tolist(), self.capacity_spread),
            self.resistance_ohm * log_normal(second.tolist(), self.resistance_spread),
        )


def montecarlo(
    groups: int = 1000,
    *,
    cells: int = 2,
    cell_capacity_Ah: float = PAPER_CAPACITY_AH / 2,
    cell_resistance_ohm: float = PAPER_RESISTANCE_OHM * 2,
    capacity_spread: float = 0.02,
    resistance_spread: float = 0.1,
    correlation: float = 0.0,
    seed: int = 0,
    current_A: float | None = None,
    chemistry: Chemistry = DEFAULT_CHEMISTRY,
    cutoff_V: float = 3.0,
    window_V: Window | None = None,
    fleet: Fleet | None = None,
) -> MonteCarlo:
    """Build parallel groups from randomly drawn cells, and discharge each from full.

    Parameters
    ----------
    groups, cells : int
        How many groups, at most 1,000,000, and how many cells in each.
    cell_capacity_Ah, cell_resistance_ohm : float
        Means of one cell.
    capacity_spread, resistance_spread : float
        Standard deviations as fractions of the means, below 1. Both are log-normal.
    correlation : float
        Between the logarithms of a cell's capacity and resistance. Ageing makes it negative.
    seed : int
        The same seed gives the same groups. More groups extend a smaller study.
    current_A : float, optional
        Magnitude of the group's current. By default C/3 of its nominal capacity.
    chemistry, cutoff_V
        As for `paracell.pyfmi_bridge.discharge`.
    window_V : tuple of float, optional
        Where to measure the peak. By default, where `find_peak` measures the even group.
    fleet : Fleet, optional
        Workers, checkpoint and progress bar.

    Raises
    ------
    InputError
        If a setting is out of range, the even group cannot be discharged, or the checkpoint is
        another study's. A group that fails is recorded instead.
    """
    count("the number of groups", groups, MOST_CASES)
    count("the number of cells", cells, MOST_CELLS_IN_ALL, least=2)
    count("the number of cells in all groups", groups * cells, MOST_CELLS_IN_ALL)
    population = _Population(
        number("a cell's capacity", cell_capacity_Ah, POSITIVE),
        number("a cell's resistance", cell_resistance_ohm, POSITIVE),
        number("the capacity spread", capacity_spread, SPREAD),
        number("the resistance spread", resistance_spread, SPREAD),
        number("the correlation", correlation, (-1, 1, "from -1 to 1")),
        checked_seed(seed),
    )
    totals = cells * cell_capacity_Ah, cell_resistance_ohm / cells
    current_A = totals[0] / 3 if current_A is None else current_A
    experiment = Experiment(cells, *totals, current_A, chemistry, cutoff_V, window_V).tried()
    numbers, reasons = collect(
        "montecarlo",
        partial(_group, experiment, population),
        (groups, len(_SIMULATED)),
        experiment,
        vars(population),
        fleet,
    )
    capacity, resistance = np.empty((2, groups, cells))
    for group in range(groups):
        capacity[group], resistance[group] = population.draw(group, cells)
    simulated = dict(zip(_SIMULATED, numbers.T, strict=True))
    return MonteCarlo(capacity, resistance, reasons=reasons, **simulated)


def checked_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed}")
    return int(seed)


def _group(experiment: Experiment, population: _Population, index: int) -> list[Any]:
    capacity, resistance = population.draw(index, experiment.cells)
    run = experiment.discharge(capacity.tolist(), resistance.tolist())
    *features, reason = experiment.features(run)
    # Cells go on the first axis: NumPy reduces a short last axis very slowly.
    current, soc = np.ascontiguousarray(run.cell_current_A.T), np.ascontiguousarray(run.soc.T)
    rate = (-current.min(axis=1) / capacity).max()
    overload = rate * capacity.sum() / experiment.current_A
    gap = (soc.max(axis=0) - soc.min(axis=0)).max()
    return [*features, float(overload), float(gap), reason]
