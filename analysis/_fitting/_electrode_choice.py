"""Finds the pairs of electrodes, and their balance, that come nearest to a log."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf, log

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...fmu._battery import PROFILE_ROWS
from ...fmu._common import Floats, SimulationError
from .._cells import LIBRARY_ELECTRODES, HalfCells, library_curve
from .._inference import ROUGHLY, ErrorModel, Estimate, Values, estimate, matern, surviving
from ._cell_model import BALANCE, DYNAMICS, CellModel
from ._corrections import LITHIATION, falling
from ._simulation import TABLES
from ._trace import Trace

_END_SLOPE_V = -0.5
"""Beyond its curve an electrode's potential falls at least this fast, so that it runs out."""
_POTENTIALS_V = -1.0, 8.0
"""But no further than this, where a curve ends on a steep flank."""
_FIRST_GRAPHITE, _TITANATE = "graphiteVerbrugge2017", "ltoYao2024"
_TITANATE_BELOW_V = 2.9
"""No cell with graphite spends half its charge below this."""
_POSITIVES_KEPT = 2
_FULLS = 0.5, 0.7, 0.9
"""First guesses of the full cell's negative lithiation."""
_USUAL_DROP_V = 0.05
_FREE = [*BALANCE, "ohmic", "negative_transfer", "negative_diffusion", "positive_diffusion"]


@dataclass(frozen=True, eq=False)
class Candidate:
    """Two electrodes, by their names in the library if they are from it, and their best balance."""

    names: tuple[str, str] | None
    tables: dict[str, Floats]
    found: Estimate


def even_table(fraction: Floats, potential_V: Floats) -> Floats:
    """A half-cell curve at the model's lithiations."""
    inside, near = LITHIATION.clip(fraction[0], fraction[-1]), max(fraction.size // 200, 1)
    first, last = (
        min((potential_V[a] - potential_V[b]) / (fraction[a] - fraction[b]), _END_SLOPE_V)
        for a, b in ((0, near), (-1, -1 - near))
    )
    beyond = (LITHIATION - inside) * np.where(inside > LITHIATION, first, last)
    return np.asarray(PchipInterpolator(fraction, potential_V)(inside) + beyond).clip(
        *_POTENTIALS_V
    )


def tables_of(negative_V: Floats, positive_V: Floats) -> dict[str, Floats]:
    """A cell's tables, before any correction."""
    tables = {name: np.zeros(PROFILE_ROWS) for name in TABLES}
    return tables | {
        "negativePotential": falling(negative_V),
        "positivePotential": falling(positive_V),
    }


def rough_errors(trace: Trace) -> ErrorModel:
    """The error of a model with uncorrected electrodes: millivolts, and more in a knee."""
    soc = trace.charge_Ah / trace.span_Ah
    noise = 0.005**2 + (0.004 * trace.slope_V_per_Ah * trace.span_Ah) ** 2
    return ErrorModel(noise, {"broad": 0.006**2 * matern(soc, 0.3)}, {})


def _first_balance(trace: Trace, tables: dict[str, Floats], negative_full: float) -> Values:
    """Where each electrode must about be, for the voltages at the two ends of the trace."""
    negative, positive = tables["negativePotential"], tables["positivePotential"]
    top, bottom = trace.charge_Ah.argmax(), trace.charge_Ah.argmin()
    rate = trace.current_A / trace.span_Ah
    top_V, bottom_V = (
        trace.voltage_V[top] - 0.1 * rate[top],
        trace.voltage_V[bottom] - 0.3 * rate[bottom],
    )

    def lithiation(table: Floats, potential_V: float) -> float:
        return float(np.interp(-potential_V, -table, LITHIATION))

    full = min(lithiation(positive, top_V + np.interp(negative_full, LITHIATION, negative)), 0.55)
    empty = np.clip(lithiation(positive, bottom_V + np.median(negative) + 0.25), full + 0.3, 0.93)
    drained = lithiation(negative, np.interp(empty, LITHIATION, positive) - bottom_V)
    balance = float(np.clip(drained, 0.01, 0.3)), negative_full, float(empty), full
    return dict(zip(BALANCE, balance, strict=True))


class _Search:
    def __init__(self, model: CellModel, advance: Callable[[], None] = lambda: None) -> None:
        self.model, self.advance, self.free = model, advance, _FREE
        self.prior, self.whitener = model.prior(), rough_errors(model.traces[0]).whitener

    def balanced(
        self, tables: dict[str, Floats], fulls: Collection[float], near: Estimate | None = None
    ) -> Estimate:
        """The best fit from each of these first guesses of the full negative electrode."""
        model = replace(self.model, tables=tables)

        def fitted(full: float) -> Estimate:
            start = self.prior.means | _first_balance(model.traces[0], tables, full)
            if near is not None:
                start |= {name: near.values[name] for name in _FREE[2:]}
            problem = model, model.measured_V, self.whitener, self.prior
            return estimate(*problem, start, free=self.free, tolerance=ROUGHLY)

        fits = surviving(fitted, fulls)
        self.advance()
        return min(fits, key=lambda fit: fit.chi2)

    def of_library(
        self, names: tuple[str, str], fulls: Collection[float], near: Estimate | None = None
    ) -> Candidate:
        tables = tables_of(*(even_table(*library_curve(name)) for name in names))
        return Candidate(names, tables, self.balanced(tables, fulls, near))


def _own_tables(half: HalfCells) -> dict[str, Floats]:
    return tables_of(
        even_table(half.negative_fraction, half.negative_V),
        even_table(half.positive_fraction, half.positive_V),
    )


def balance_half_cells(model: CellModel, half: HalfCells) -> Candidate:
    """Balance the user's own electrodes on the model's one trace."""
    tables = _own_tables(half)
    return Candidate(None, tables, _Search(model).balanced(tables, _FULLS))


def balance_without_dynamics(trace: Trace, half: HalfCells, drop_V: float | None) -> Estimate:
    """The same within the curves' ranges, for a cell with one resistance of about this drop."""
    search = _Search(CellModel([trace], {}, trace.span_Ah, float(trace.temperature_K.mean())))
    usual = search.prior.parameters
    changed = {name: usual[name]._replace(mean=usual[name].low) for name in DYNAMICS}
    changed["ohmic"] = usual["ohmic"]._replace(
        mean=log((drop_V or _USUAL_DROP_V) * trace.span_Ah / trace.usual_A), sd=0.5, high=inf
    )
    for name, parameter in BALANCE.items():
        fraction = half.negative_fraction if name.startswith("negative") else half.positive_fraction
        changed[name] = parameter._replace(low=fraction[0], high=fraction[-1])
    search.prior, search.free = search.prior | changed, [*BALANCE, "ohmic", "switching 0"]
    search.whitener = np.diag(rough_errors(trace).noise ** -0.5)
    return search.balanced(_own_tables(half), _FULLS)


def library_candidates(
    model: CellModel, advance: Callable[[], None], left_out: Collection[str]
) -> list[Candidate]:
    """The library's pairs, the nearest to the model's one trace first.

    Every positive electrode is tried against one negative, and the best against every negative.
    """
    search = _Search(model, advance)
    negatives, positives = (
        [
            electrode.name
            for electrode in LIBRARY_ELECTRODES
            if electrode.side == side and electrode.name not in left_out
        ]
        for side in ("negative", "positive")
    )
    if np.median(model.traces[0].voltage_V) < _TITANATE_BELOW_V:
        negatives = [_TITANATE]
    else:
        negatives = sorted(set(negatives) - {_TITANATE}, key=lambda n: (n != _FIRST_GRAPHITE, n))
    found = surviving(lambda name: search.of_library((negatives[0], name), [0.8]), positives)
    found.sort(key=lambda candidate: candidate.found.chi2)
    for place, near in enumerate(found[:_POSITIVES_KEPT]):
        assert near.names
        for negative in negatives[1:]:
            fulls = [0.85] if place else [0.65, 0.85]
            with suppress(SimulationError):
                found.append(search.of_library((negative, near.names[1]), fulls, near.found))
    return sorted(found, key=lambda candidate: candidate.found.chi2)
