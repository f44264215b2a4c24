"""Many variants of one pack, each run through one protocol."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...fmu._battery import Pack, PackDesign, as_pack
from ...fmu._common import FINITE, POSITIVE, Floats, InputError, StrPath, count, number, numbers
from ...pyfmi_bridge._runs import Step, benches_for, checked_steps, simulate
from .._cells import read_cell
from .._parallel import Failure, Fleet, Study, run_cases
from ._experiment import StudyTable
from ._montecarlo import SPREAD, checked_seed
from ._variants import check_spreads, drawn, with_values

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

MOST_PACKS = 100_000
_MOST_BUILDS = 16  # well within the models that a worker keeps loaded
_WORST = {
    "current_A": ("peak_cell_current_A", "most_loaded"),
    "temperature_K": ("peak_temperature_K", "hottest"),
    "depth_of_discharge": ("depth_of_discharge", "deepest"),
}
_OUTCOMES = (
    *("discharged_Ah", "discharged_Wh", "charged_Ah", "charged_Wh", "duration_s"),
    *(outcome for outcome, _ in _WORST.values()),
    *("soc_gap", "group_gap_V"),
)
_PLACES = tuple(f"{name}_{part}" for _, name in _WORST.values() for part in ("group", "cell"))


@dataclass(frozen=True, eq=False)
class PackStudy:
    """Variants of a pack and their runs, one row each. What is missing is NaN.

    Attributes
    ----------
    cases : dict
        The value of each swept key in each row, or the number of each drawn ``pack``.
    outcomes : dict
        Each run's totals and extremes, by the names in docs/studies.md.
    worst_cells : dict
        Where the extremes are, such as ``hottest_group`` and ``hottest_cell``, from 1.
    ended_by : tuple of str
        The conditions that ended each run's steps, each named once.
    notes : dict
        Where a run leaves the data that its cell was fitted to, by row.
    reasons : dict
        Why a run failed, by row.
    """

    cases: dict[str, NDArray[Any]]
    outcomes: dict[str, Floats]
    worst_cells: dict[str, Floats]
    ended_by: tuple[str, ...]
    notes: dict[int, str]
    reasons: dict[int, str]
    _variant: Callable[[int], Pack] = field(repr=False)

    def pack(self, row: int) -> Pack:
        """The pack of a row, counted from 0, to simulate it for a closer look."""
        return self._variant(count("the row", row, len(self.ended_by) - 1, least=0))

    def plot(self) -> "Figure":
        """The outcomes over the swept keys, or their distributions."""
        from ._pack_plots import plot_pack_study

        return plot_pack_study(self)

    def to_frame(self) -> "polars.DataFrame":
        """One row for each pack, as the commands' ``-o`` writes it."""
        return pack_table(self).to_frame()

    def _repr_html_(self) -> str:
        return pack_table(self).to_html(f"Study of {len(self.ended_by):,} packs")


def pack_table(result: PackStudy) -> StudyTable:
    """One row for each pack."""
    details: dict[str, Any] = {
        name: [None if math.isnan(place) else int(place) for place in places]
        for name, places in result.worst_cells.items()
    }
    details["ended_by"] = result.ended_by
    details["note"] = [result.notes.get(row, "") for row in range(len(result.ended_by))]
    return StudyTable(result.cases, result.outcomes, details, result.reasons)


def sweep_pack(
    pack: Pack | StrPath,
    steps: Step | Iterable[Step],
    vary: Mapping[str, ArrayLike],
    *,
    period_s: float = 1.0,
    fleet: Fleet | None = None,
) -> PackStudy:
    """Run a pack through a protocol at every combination of some keys' values.

    Parameters
    ----------
    pack
        A pack's file, whose spread and overrides apply on top of each value. In a ``Pack`` they
        are already applied, so a value replaces that of every cell.
    steps, period_s
        As for `paracell.pyfmi_bridge.simulate`.
    vary
        The values of each key, such as ``busbar_resistance_ohm``, ``contact_resistance_ohm[2,3]``
        or ``bms.min_group_V``. The last key runs fastest. At most 100,000 combinations.
    fleet
        Workers, checkpoint and progress bar.

    Raises
    ------
    InputError
        For an unknown key, a value that makes no pack, another study's checkpoint, or if every
        run fails. Otherwise a run that fails is recorded.
    """
    design = _design(pack)
    axes = {key: np.atleast_1d(numbers(key, values, FINITE)) for key, values in vary.items()}
    if not axes or any(axis.ndim != 1 for axis in axes.values()):
        raise InputError("a sweep needs at least one key, and one list of values for each")
    size = count("the number of packs", math.prod(map(len, axes.values())), MOST_PACKS)
    grids = np.meshgrid(*axes.values(), indexing="ij")
    cases = {key: grid.ravel() for key, grid in zip(axes, grids, strict=True)}
    variant = partial(_point, design, axes)
    settings = {"pack": design, "values": list(axes.items())}
    study = Study("pack sweep", settings)
    return _run(study, cases, variant, map(variant, range(size)), steps, period_s, fleet)


def montecarlo_pack(
    pack: Pack | StrPath,
    steps: Step | Iterable[Step],
    spreads: Mapping[str, float] | None = None,
    *,
    packs: int = 100,
    seed: int = 0,
    period_s: float = 1.0,
    fleet: Fleet | None = None,
) -> PackStudy:
    """Draw packs at random, and run each through a protocol.

    Parameters
    ----------
    pack
        A ``Pack``, or a pack's file, whose ``[spread]`` is drawn afresh for each pack.
    steps, period_s
        As for `paracell.pyfmi_bridge.simulate`.
    spreads
        Log-normal standard deviations over the mean, by key. A cell's key is drawn for each cell.
        Those of ``capacity_Ah`` and ``resistance_ohm`` replace the file's.
    packs, seed
        How many, at most 100,000. The same seed gives the same packs, and more extend a study.
    fleet
        Workers, checkpoint and progress bar.

    Raises
    ------
    InputError
        For an unknown key, a spread with no effect, another study's checkpoint, or if every run
        fails. Otherwise a run that fails is recorded.
    """
    design, seed = _design(pack), checked_seed(seed)
    spreads = {k: number(f"the spread of {k}", v, SPREAD) for k, v in (spreads or {}).items()}
    check_spreads(design, spreads)
    cases = {"pack": np.arange(count("the number of packs", packs, MOST_PACKS)) + 1}
    study = Study("pack montecarlo", {"pack": design, "spreads": spreads, "seed": seed})
    variant = partial(drawn, design, spreads, seed)
    return _run(study, cases, variant, [design.pack()], steps, period_s, fleet)


def _design(pack: PackDesign | Pack | StrPath) -> PackDesign:
    if isinstance(pack, PackDesign):
        return pack
    if isinstance(pack, str | PathLike):
        return PackDesign.load(pack, read_cell)
    return PackDesign(dict(vars(as_pack(pack))), {}, [])


def _point(design: PackDesign, axes: dict[str, Floats], index: int) -> Pack:
    place = np.unravel_index(index, [axis.size for axis in axes.values()])
    pairs = zip(axes.items(), place, strict=True)
    return with_values(design, {key: float(axis[k]) for (key, axis), k in pairs})


def _run(
    study: Study,
    cases: dict[str, NDArray[Any]],
    variant: Callable[[int], Pack],
    kinds: Iterable[Pack],
    steps: Step | Iterable[Step],
    period_s: float,
    fleet: Fleet | None,
) -> PackStudy:
    """``kinds`` are packs that between them need every build of the study."""
    steps, period = checked_steps(steps), number("the period", period_s, POSITIVE)
    benches = {bench: None for pack in kinds for bench in benches_for(pack, steps)}
    if len(benches) > _MOST_BUILDS:
        raise InputError(
            f"the study would build {len(benches)} models, and the limit is {_MOST_BUILDS}; "
            "take fewer sizes of pack"
        )
    case, trial = partial(_case, variant, steps, period), []
    if fleet is not None and fleet.checkpoint is not None:
        with suppress(InputError):  # An edit to the physics must not resume an older study.
            trial = [f"{case(0)[name]:.4g}" for name in ("discharged_Wh", "charged_Wh")]
    settings = {**study.settings, "protocol": steps, "period": period, "model": trial}
    rows = range(len(next(iter(cases.values()))))
    results = run_cases(
        case, rows, fleet, label="Simulating", benches=benches, study=Study(study.kind, settings)
    )
    reasons = {k: f"failed: {r.reason}" for k, r in enumerate(results) if isinstance(r, Failure)}
    if len(reasons) == len(rows):
        raise InputError(f"every run {reasons[0]}")
    found = [{} if isinstance(result, Failure) else result for result in results]
    outcomes, places = (
        {name: np.array([row.get(name, np.nan) for row in found], float) for name in names}
        for names in (_OUTCOMES, _PLACES)
    )
    ended_by = tuple(row.get("ended_by", "") for row in found)
    notes = {k: row["note"] for k, row in enumerate(found) if row.get("note")}
    return PackStudy(cases, outcomes, places, ended_by, notes, reasons, variant)


def _case(
    variant: Callable[[int], Pack], steps: Sequence[Step], period_s: float, index: int
) -> dict[str, Any]:
    run = simulate(variant(index), steps, period_s=period_s)
    row: dict[str, Any] = {
        "duration_s": float(run.time_s[-1]),
        "soc_gap": float(np.ptp(run.soc, axis=(1, 2)).max()),
        "group_gap_V": float(np.ptp(run.group_voltage_V, axis=1).max()),
        "ended_by": " ".join(dict.fromkeys(run.ended_by)),
        "note": " ".join(run.notes),
    }
    # A rest's rounding error is no charge.
    moved = [step for step in run.steps if abs(step.charge_Ah) > 1e-9 * run.capacity_Ah.sum()]
    for name, sign in (("discharged", 1), ("charged", -1)):
        own = [step for step in moved if sign * step.charge_Ah > 0]
        row[f"{name}_Ah"] = math.fsum(sign * step.charge_Ah for step in own)
        row[f"{name}_Wh"] = math.fsum(sign * step.energy_Wh for step in own)
    for stress, worst in run.worst_cells.items():
        outcome, place = _WORST[stress]
        row |= {outcome: worst.value, f"{place}_group": worst.group, f"{place}_cell": worst.cell}
    return row
