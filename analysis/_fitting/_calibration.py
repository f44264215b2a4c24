"""Fits a cell's parameters together with corrections to its tables, and says how sure they are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from ...fmu._common import Floats
from .._cells import HalfCells
from .._inference import (
    ROUGHLY,
    ErrorModel,
    Estimate,
    Penalty,
    Values,
    estimate,
    squared,
    surviving,
)
from ._cell_model import DYNAMICS, ENERGIES, CellModel
from ._corrections import Corrections, corrected, correction_priors, stacked
from ._electrode_choice import Candidate, balance_half_cells, library_candidates, rough_errors
from ._model_error import model_errors
from ._trace import Trace

Advance: TypeAlias = Callable[[], None]

OWN_CURVES_SD = 0.1
"""The standard deviation of a cell's own half-cell curves, over that of the library's."""
STEPS = 60
"""About how often a fit from the library reports progress."""
_PAIRS_TRIED, _FINALISTS, _MOST_CYCLES = 12, 3, 3
_SETTLED = 8.0
_SLOW_NEGATIVE = {"negative_diffusion": 1.7, "positive_diffusion": -1.2}
"""Either electrode's diffusion can mimic the other's, so the search also starts from here."""
_PLAIN_SHARE = 0.25
"""This much of the residual counts as noise, or a fit would match wiggles and lose the level."""
_ISOTHERMAL_K = 3.0
_PLAIN_ROUNDS, _PLAIN_SIZE = 6, 0.5
_CORRELATED = 4.0
"""A bin's standard deviation over the usual residual, since some 16 neighbours err alike."""
_OUTLYING, _LEAST_ERROR_V = 4.0, 3e-4


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted cell. ``table_root`` squares to the covariance of its stacked tables."""

    model: CellModel
    found: Estimate
    candidate: Candidate
    table_root: Floats
    errors: ErrorModel
    score: float
    roots: dict[str, Floats]
    active: NDArray[np.bool_]
    """The physical constraints that bind the corrections, which the next round holds."""

    @property
    def record(self) -> dict[str, Floats]:
        return self.model.record(self.found.values)

    @property
    def resumed(self) -> tuple[Candidate, CellModel, Values]:
        """Where a further round starts."""
        return self.candidate, self.model, self.found.values

    @property
    def residuals_V(self) -> list[Floats]:
        """The model less the measurement, in the bins of each trace."""
        ends = np.cumsum([trace.voltage_V.size for trace in self.model.traces])
        return np.split(self.found.prediction - self.model.measured_V, ends[:-1])


_Start: TypeAlias = Calibration | tuple[Candidate, CellModel, Values]


def _free(model: CellModel) -> list[str]:
    """Activation energies cost runs, and only logs at different temperatures can tell them."""
    kelvin = np.concatenate([trace.temperature_K for trace in model.traces])
    held = [f"{name}_energy" for name in ENERGIES] if np.ptp(kelvin) < _ISOTHERMAL_K else []
    return [name for name in model.prior().names if name not in held]


def _round(
    candidate: Candidate,
    model: CellModel,
    values: Values,
    last: Calibration | None,
    penalty: Penalty | None,
    plain: bool = False,
) -> Calibration:
    """Fit the parameters with the corrections integrated out, then apply the likeliest ones.

    A ``plain`` round excuses no residual as model error, and its score is the size of the residual.
    """
    record, prior = model.record(values), model.prior()
    runs = model.simulations(values)
    by_tables = np.vstack([run.table_jacobian() for run in runs])
    noises, errors = zip(
        *(model_errors(run.trace, run.states(), record) for run in runs), strict=True
    )
    processes = {name: block_diag(*(each[name] for each in errors)) for name in errors[0]}
    relative_sd = 1.0 if candidate.names else OWN_CURVES_SD
    roots = last.roots if last else correction_priors(record | candidate.tables, relative_sd)
    target = model.measured_V + by_tables @ (stacked(model.tables) - stacked(candidate.tables))
    voltage = model.predict(values)
    error_V = np.abs(voltage - model.measured_V)
    tables = {name: squared(by_tables @ root) for name, root in roots.items()}
    if plain:
        processes = {}
        error = ErrorModel(_plain_variance(error_V), tables, dict.fromkeys(tables, _PLAIN_SIZE))
    else:
        noise = np.concatenate(noises) + (_PLAIN_SHARE * np.median(error_V)) ** 2
        sizes = last.errors.sizes if last else {}
        error = ErrorModel(noise, processes | tables, sizes)
        if last:
            error = error.adapted(replace(last.found, prediction=voltage), target)
    root = np.hstack([error.factor(name) ** 0.5 * root for name, root in roots.items()])
    corrections = held = Corrections(np.zeros(len(root)), root)
    if last and last.active.any():
        held = corrections.with_active(_uncorrected(candidate, model, values), last.active)
    whitener = replace(
        error, processes=processes | {"held": squared(by_tables @ held.root)}
    ).whitener
    shifted, free = target - by_tables @ held.mean, _free(model)
    found = estimate(
        model,
        shifted,
        whitener,
        prior,
        values,
        free=free,
        penalty=penalty,
    )

    whitener = replace(error, processes=processes).whitener
    corrections, chi2 = corrections.conditioned_on(
        whitener @ by_tables, whitener @ (target - found.prediction)
    )
    correction, strain, active = corrections.physical(_uncorrected(candidate, model, found.values))
    chi2 += strain + float(np.sum((prior.whitener @ prior.offsets(found.values)) ** 2))
    model = replace(model, tables=corrected(candidate.tables, correction))
    found = replace(found, chi2=chi2, prediction=model.predict(found.values))
    score = -2 * error.log_evidence(found)
    if plain:
        score = _plain_score(np.abs(found.prediction - model.measured_V))
    return Calibration(model, found, candidate, corrections.root, error, score, roots, active)


def _plain_variance(error_V: Floats) -> Floats:
    """Weights that minimise the square of small residuals, and the size of a knee's large ones."""
    usual_V = max(float(np.median(error_V)), _LEAST_ERROR_V)
    return np.asarray(_CORRELATED**2 * usual_V * np.maximum(usual_V, error_V / _OUTLYING))


def _plain_score(error_V: Floats) -> float:
    return float(error_V.mean() + np.sqrt(np.mean(error_V**2)))


def _uncorrected(candidate: Candidate, model: CellModel, values: Values) -> Floats:
    return stacked(replace(model, tables=candidate.tables).record(values))


def _cycle(
    start: _Start,
    penalty: Penalty | None,
    rounds: tuple[int, int] = (3, 3),
) -> Calibration:
    """Plain rounds, which pass over false minima, and then rounds that allow for model error."""
    last, at = (start, start.resumed) if isinstance(start, Calibration) else (None, start)
    found = []
    for plain in [True] * rounds[0] + [False] * rounds[1]:
        last = _round(*at, last, penalty, plain)
        at = last.resumed
        found += [] if plain else [last]
    return min(found, key=lambda fitted: fitted.score)


def _settled(best: Calibration, penalty: Penalty | None, advance: Advance) -> Calibration:
    """Go on until a cycle gains nothing."""
    for _ in range(_MOST_CYCLES):
        advance()
        before, best = best.score, min(best, _cycle(best, penalty), key=lambda one: one.score)
        if before - best.score < _SETTLED:
            break
    return best


def _restart(
    model: CellModel, one: Candidate, slower: Values
) -> tuple[Candidate, CellModel, Values]:
    """The pair's balance with usual dynamics, but for diffusion ``slower`` by these logs."""
    means = model.prior().means
    usual = {name: means[name] + slower.get(name, 0) for name in DYNAMICS}
    return one, replace(model, tables=one.tables), one.found.values | usual


def _joined(single: Calibration, traces: Sequence[Trace]) -> tuple[Candidate, CellModel, Values]:
    """Place the other traces on the first one's cell, each from the top that suits it best."""
    model = replace(single.model, traces=traces)
    prior = model.prior()
    values = prior.means | single.found.values
    whitener = block_diag(*(rough_errors(trace).whitener for trace in traces))
    tops = [name for name in prior.names if name.startswith("top")]

    def misfit(trial: Values) -> tuple[float, Values]:
        residual = whitener @ (model.predict(trial) - model.measured_V)
        return float(np.log1p(residual**2).sum()), trial

    for name in tops:
        span = traces[int(name.split()[1])].span_Ah / model.capacity_Ah
        trials = [values | {name: top} for top in np.linspace(1, min(span, 0.99), 12).tolist()]
        values = min(surviving(misfit, trials), key=lambda pair: pair[0])[1]
    free = [name for name in _free(model) if name in tops or name in DYNAMICS or "energy" in name]
    found = estimate(model, model.measured_V, whitener, prior, values, free=free, tolerance=ROUGHLY)
    return single.candidate, model, found.values


def calibrate(
    traces: Sequence[Trace],
    half: HalfCells | None,
    advance: Advance = lambda: None,
    penalty: Penalty | None = None,
    left_out: Sequence[str] = (),
) -> Calibration:
    """Fit one cell to all traces. The electrodes are chosen on the first, which is the deepest.

    ``penalty`` gives further residuals, for what the user knows of the cell. ``left_out`` names
    electrodes of the library that are not to be tried.
    """
    kelvin = np.mean([trace.temperature_K.mean() for trace in traces])
    first = CellModel(traces[:1], {}, traces[0].span_Ah, round(float(kelvin) - 0.15) + 0.15)
    candidates = (
        [balance_half_cells(first, half)] if half else library_candidates(first, advance, left_out)
    )

    def tried(one: Candidate) -> Calibration:
        advance()
        return _cycle((one, replace(first, tables=one.tables), one.found.values), penalty, (2, 2))

    trials = sorted(surviving(tried, candidates[:_PAIRS_TRIED]), key=lambda trial: trial.score)
    finalists = []
    for trial in trials[:_FINALISTS]:
        advance()
        starts: list[_Start] = [trial, _restart(first, trial.candidate, _SLOW_NEGATIVE)]
        finalists += surviving(lambda start: _cycle(start, penalty), starts)
    best = _settled(min(finalists, key=lambda one: one.score), penalty, advance)
    return best if len(traces) == 1 else _cycle(_joined(best, traces), penalty, (2, 1))


def polish(fitted: Calibration, advance: Advance) -> Calibration:
    """The cell with the least plain residual, which is the one to simulate with.

    `calibrate` sets model error aside, and may leave a broad residual that the tables can take.
    It also fits each log's first hysteresis, which a replay cannot know: a replay of the same log
    would then start at another state of charge, and reach the knee early.
    """
    best = last = replace(fitted, model=replace(fitted.model, as_exported=True), score=np.inf)
    for _ in range(_PLAIN_ROUNDS):
        advance()
        before = last.score
        last = _round(*last.resumed, last, None, plain=True)
        best = min(best, last, key=lambda one: one.score)
        if abs(last.score / before - 1) < 0.02:
            break
    return best
