"""Choosing what stands for a good cell, from what the user gave."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import exp, log
from pathlib import Path

import numpy as np

from ...fmu._battery import Cell, Electrodes, OcvTable
from ...fmu._common import POSITIVE, Floats, InputError, StrPath, number
from ...fmu._packaging import cached, contents, digest
from ...modelica import LIBRARY
from .._cells import HalfCells, find_chemistry, read_cell, read_half_cells
from .._fitting import STEPS, Source, Trace, calibrate, check_depth, check_residuals
from .._inference import Penalty, Values
from .._parallel import one_thread, progress_bar
from .._reading import ReadOptions, Which
from ._channels import NoReference, channels_of
from ._neighbours import FEWEST_GROUPS, by_typicality
from ._reference import Reference, from_calibration, from_cell, from_chemistry
from ._sources import Case, Test, case_of

_MOST_SAMPLED = 31
_ROOM_K = 298.15
_NOTHING = (
    "there is nothing to compare with, and no chemistry is assumed. Give --reference (a log of a "
    "good cell), --parameters (its cell.toml or BPX file), --chemistry (a name or an OCV table) or "
    f"--electrodes, or at least {FEWEST_GROUPS} groups to compare with one another"
)
_BY_MEDIAN = (
    "With no reference, the groups are compared with the one nearest to their median. "
    "A fault that most of them share goes unseen."
)
_BY_LIBRARY = "Without half-cell curves, LLI and LAM rest on published electrodes and are rough."


@dataclass(frozen=True)
class Known:
    """What the user knows of a good cell. ``left_out`` names library electrodes not to try."""

    reference: Source | None = None
    chemistry: StrPath | OcvTable | Electrodes | None = None
    electrodes: tuple[StrPath, StrPath] | None = None
    resistance_ohm: float | None = None
    which: Which = "largest"
    parameters: StrPath | Cell | None = None
    left_out: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.electrodes is not None:
            if self.chemistry is not None:
                raise InputError("give a chemistry or half-cell curves, not both")
            if not isinstance(self.electrodes, list | tuple) or len(self.electrodes) != 2:
                raise InputError("the electrodes are two files: the negative, then the positive")
        if self.resistance_ohm is not None:
            if self.reference is None:
                raise InputError("a reference resistance needs a reference")
            number("the reference's resistance", self.resistance_ohm, POSITIVE)
        others = self.reference, self.chemistry, self.electrodes
        if self.parameters is not None and any(other is not None for other in others):
            raise InputError(
                "a cell's parameters take the place of a reference, a chemistry and electrodes"
            )
        if self.which == "all":
            raise InputError("the reference is one discharge, not all of them")


def _named(chemistry: StrPath | OcvTable | Electrodes) -> Reference:
    if isinstance(chemistry, OcvTable | Electrodes):
        return from_chemistry("the given chemistry", chemistry)
    if isinstance(chemistry, list | tuple):
        raise InputError("a diagnosis takes one chemistry, for all cells")
    found = find_chemistry(chemistry)
    return from_chemistry(
        f"the {'chemistry' if found is chemistry else 'OCV table'} {chemistry}", found
    )


def _sound_traces(test: Test) -> list[Trace]:
    """Those of the groups that could serve as a reference. If none can, the first says why."""
    channels = channels_of(test, _ROOM_K)
    traces = [one.trace for one in channels if one.trace and not one.blank.alerts]
    if not traces:
        raise InputError(f"{test.log.source}: cannot be a reference. {channels[0].blank.reason}")
    return traces


def _sample(cases: Sequence[Case], which: Which, options: ReadOptions) -> list[Trace]:
    """Usable groups from evenly spaced sources. The others are reported when their turn comes."""
    found, errors = [], []
    for index in np.unique(np.linspace(0, len(cases) - 1, _MOST_SAMPLED).astype(int)):
        try:
            found += _sound_traces(
                cases[index].tests("largest" if which == "all" else which, options)[0]
            )
        except InputError as error:
            errors.append(error)
    if len(found) < FEWEST_GROUPS:
        raise errors[0] if errors else InputError(_NOTHING)
    return found


def _read_reference(known: Known, options: ReadOptions) -> Test:
    """Read the reference as the other files are read or, if it is of another kind, as it comes."""
    case = case_of(known.reference, None, "run")
    try:
        return case.tests(known.which, options)[0]
    except InputError:
        plain: ReadOptions = {"dbc": options["dbc"]} if "dbc" in options else {}
        if options == plain:
            raise
        return case.tests(known.which, plain)[0]


def _stated_resistance(ohm: float, trace: Trace) -> Penalty:
    """Holds the resistances that act at once to the user's figure, within 5 %."""
    if not ohm * trace.usual_A < 1:
        raise InputError(
            f"a reference resistance of {ohm:g} ohm would drop {ohm * trace.usual_A:g} V "
            f"at {trace.usual_A:g} A; is it in ohms?"
        )

    def residual(values: Values) -> Floats:
        total = sum(
            exp(values[name]) for name in ("ohmic", "negative_transfer", "positive_transfer")
        )
        return np.array([log(total / trace.span_Ah / ohm) / 0.05])

    return residual


@cache
def _own_code() -> str:
    return digest(*contents(Path(__file__).parents[1], ".py"))


def _fitted(
    name: str, trace: Trace, half: HalfCells | None, known: Known, progress: bool
) -> Reference:
    """The cell that reproduces a trace. That takes seconds, so the cache keeps it."""
    penalty = _stated_resistance(known.resistance_ohm, trace) if known.resistance_ohm else None

    def fit(folder: Path) -> None:
        with progress_bar("Fitting the reference", 0, STEPS, progress) as advance:
            fitted = calibrate([trace], half, lambda: advance(1), penalty, known.left_out)
            check_residuals(fitted)
            (folder / "reference").write_bytes(pickle.dumps(from_calibration("", fitted)))

    arrays = (
        trace.time_s,
        trace.slack_s,
        trace.load,
        trace.voltage_V,
        trace.rows,
        *(vars(half).values() if half else ()),
    )
    given = trace.noise_V, known.resistance_ohm, known.left_out
    key = digest(_own_code(), *contents(LIBRARY, ".mo"), *(a.tobytes() for a in arrays), given)
    reference: Reference = pickle.loads((cached("references", key, fit) / "reference").read_bytes())
    if known.electrodes is not None:
        name = "{}, with the half-cell curves {} and {}".format(name, *known.electrodes)
    return replace(reference, name=name)


@one_thread()
def choose(
    known: Known, cases: Sequence[Case], which: Which, options: ReadOptions, progress: bool
) -> Reference | HalfCells | NoReference:
    """The reference for every group or, if there is none, half-cell curves to balance on each."""
    if isinstance(known.parameters, Cell):
        return from_cell("the given cell", known.parameters)
    if known.parameters is not None:
        return from_cell(f"the cell {known.parameters}", read_cell(known.parameters))
    half = None if known.electrodes is None else read_half_cells(*known.electrodes)
    named = None if known.chemistry is None else _named(known.chemistry)
    if known.reference is not None:
        test = _read_reference(known, options)
        traces, name = _sound_traces(test), f"the reference {test.log.source}"
        notes = tuple(f"In the reference: {warning}" for warning in test.warnings)
        if len(traces) > 1:
            name = f"the median of {len(traces)} groups of {test.log.source}"
    elif named is not None:
        return named
    else:
        try:
            traces = _sample(cases, which, options)
        except InputError:
            if half is None:
                raise
            return half
        name, notes = f"the median of {len(traces)} groups", (_BY_MEDIAN,)
    typical = traces[by_typicality(traces)[0]]
    if half is None:
        notes += (_BY_LIBRARY,)
    check_depth(typical)
    try:
        return replace(_fitted(name, typical, half, known, progress), notes=notes)
    except InputError as error:
        if known.reference is not None or known.resistance_ohm:
            raise
        return NoReference(str(error))
