"""Fits an even group, a bad contact and a weak cell, each with its own size of model error."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import exp, log

import numpy as np

from ...fmu._common import Floats, SimulationError
from .._fitting import DYNAMICS, SHAPES, model_errors, rough_errors
from .._inference import (
    CLOSELY,
    ROUGHLY,
    TOLERANCE,
    ErrorModel,
    Estimate,
    GaussianPrior,
    Parameter,
    Penalty,
    Values,
    estimate,
    squared,
    surviving,
)
from ._findings import Fault
from ._group_model import CONTACT, SMALLER, WEAK, GroupModel
from ._placement import COARSE, place

SIZE_OF: dict[Fault, str] = {"contact": "odd_contact", "weak": "odd_lithium"}

_GUESSES: dict[Fault, tuple[float, float]] = {"contact": (0.6, 0.9), "weak": (0.15, 0.2)}
_GROSS_CONTACT, _ASTRAY_V = 1.1, 0.005
"""A contact this bad can lead the even group's placement astray, as such a residual shows."""
_MOST_ROUNDS, _SETTLED_SIZE, _MOVED = 8, 0.3, 10.0
"""A fit and its model error are refitted in turn, until no logarithm of a size moves by this much,
and the fit gains less chi-square than this."""
_SEARCH_SIZES = {
    "scatter": 1.5,
    "resistance": 1.0,
    "staging": 1.5,
    "knee": 1.5,
    "transients": 1.0,
    "ripple": 2.0,
    "drift": 1.0,
    "tables": -1.0,
}
"""Errors of about a millivolt and little freedom in the tables: few false minima are left."""


@dataclass(frozen=True, eq=False)
class Judged:
    """A fit with the model error that suits it."""

    found: Estimate
    errors: ErrorModel

    @property
    def score(self) -> float:
        return self.errors.score(self.found)


@dataclass(eq=False)
class Fitter:
    """Fits one group's ``measured`` voltage, starting from the ``placed`` even group."""

    model: GroupModel
    placed: Values
    measured: Floats
    _shapes: Floats | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        resistance = self.model.pulse(self.placed).resistance_ohm[0] / self.model.cells
        capacity = float(self.model.reference.record["capacity"]) * exp(self.placed["size"])
        unit = (resistance * capacity - self.placed.get("contact", 0)) / exp(
            self.placed["resistance"]
        )
        self.model = replace(self.model, unit_ohm_Ah=float(unit))
        self.even_prior = self.model.prior(self.placed["size"], self.placed.get("contact", 0.0))

    def parameters(self, fault: Fault) -> dict[str, Parameter]:
        if fault == "contact":
            return CONTACT
        weak = WEAK if self.model.reference.electrodes else SMALLER
        lawful = self.model.growth is not None
        return {name: p for name, p in weak.items() if not (lawful and name == "odd_growth")}

    def errors_at(self, values: Values, sizes: Mapping[str, float]) -> ErrorModel:
        """Noise, the reduced model's own errors, and what is unknown of the reference."""
        model = self.model
        simulation = model.simulation(values)
        noise, processes = model_errors(model.trace, simulation.states(), model.record(values))
        if not model.has_dynamics:
            return ErrorModel(noise, {}, {})
        by_tables = simulation.table_jacobian()
        processes |= {
            name: squared(by_tables @ root) for name, root in model.reference.table_roots.items()
        }
        if self._shapes is None:
            columns, count = model.jacobian(self.placed, list(SHAPES)), len(DYNAMICS)
            self._shapes = columns @ model.reference.covariance[count:, count:] @ columns.T
        return ErrorModel(noise, processes | {"diffusion": self._shapes}, sizes)

    def refit(
        self,
        under: Judged,
        prior: GaussianPrior,
        start: Values,
        held: str | None = None,
        penalty: Penalty | None = None,
        tolerance: float = TOLERANCE,
    ) -> Estimate:
        """Fit these parameters, but for one that is ``held``, under another fit's model error."""
        return estimate(
            self.model,
            self.measured,
            under.errors.whitener,
            prior,
            {name: start.get(name, prior.parameters[name].mean) for name in prior.names},
            free=[name for name in prior.names if name != held],
            tolerance=tolerance,
            penalty=penalty,
        )

    def with_fault(self, even: Values, fault: Fault, size: float) -> Values:
        """These values with an odd cell, and about the same resistance in all."""
        values = GaussianPrior(self.parameters(fault)).means | even | {SIZE_OF[fault]: size}
        if fault == "contact":
            kept = 1 - (1 - exp(-size)) * self.model.odd_cells / self.model.cells
            values["resistance"] += log(kept)
            if "contact" in values:
                values["contact"] *= kept
        return values

    def searched(self, start: Estimate, prior: GaussianPrior) -> Judged:
        """A fit under errors wide enough to find the way from a coarse start."""
        under = Judged(start, self.errors_at(start.values, _SEARCH_SIZES))
        return replace(under, found=self.refit(under, prior, start.values, tolerance=ROUGHLY))

    def faulty(self, even: Judged, fault: Fault) -> Estimate:
        """The better of two searches: a large fault bends the even fit, a small one does not."""
        prior, (small, large) = self.even_prior | self.parameters(fault), _GUESSES[fault]
        unaged = {
            name: prior.means[name] for name in ("negative", "positive") if name in self.placed
        }
        starts = [self.with_fault(even.found.values, fault, small)]
        with suppress(SimulationError):
            coarse = estimate(
                self.model,
                self.measured,
                3 * rough_errors(self.model.trace).whitener,
                prior,
                self.with_fault(self.placed | unaged, fault, large),
                free=[name for name in (*COARSE, SIZE_OF[fault]) if name in prior.names],
                tolerance=ROUGHLY,
            ).values
            starts.append(coarse | {SIZE_OF[fault]: max(coarse[SIZE_OF[fault]], small)})
        fits = surviving(lambda start: self.refit(even, prior, start, tolerance=ROUGHLY), starts)
        return min(fits, key=lambda fit: fit.chi2)

    def with_gross_contact(self) -> Estimate:
        """A bad contact, placed without regard to the even group."""
        start = place(self.model, contact=_GROSS_CONTACT)
        return self.searched(start, self.even_prior | CONTACT).found

    def instead_of(self, rival: Judged, fault: Fault) -> Estimate:
        """This fault in the place of another fit's, starting from that one's other values."""
        start = rival.found.values | {SIZE_OF[fault]: _GUESSES[fault][0]}
        return self.refit(rival, self.even_prior | self.parameters(fault), start)

    def median_error_V(self, found: Estimate) -> float:
        return float(np.median(np.abs(found.prediction - self.measured)))

    def closest(self, found: Estimate) -> Estimate:
        """The same odd cell, with no residual excused as model error: the curve to show."""
        free = [name for name in found.free if not name.startswith("odd_")]
        whitener = np.diag(rough_errors(self.model.trace).noise ** -0.5)
        return estimate(self.model, self.measured, whitener, found.prior, found.values, free=free)

    def with_both_faults(self, best: Judged) -> Estimate:
        """Free the other kind of fault too, so that the intervals allow for any mixture."""
        if self.model.growth is not None:
            return best.found
        exact = not self.model.has_dynamics
        contact = {name: p._replace(low=-2.0) if exact else p for name, p in CONTACT.items()}
        prior = self.even_prior | self.parameters("weak") | contact
        start = {"odd_lithium": 0.02, "odd_contact": 0.05} | best.found.values
        return self.refit(best, prior, start, tolerance=CLOSELY if exact else TOLERANCE)

    def judged(self, found: Estimate) -> Judged:
        """Let the model error take the size that this fit's residual asks for, and fit again."""
        sizes = {name: 0.3 * size for name, size in _SEARCH_SIZES.items()}
        judged = Judged(found, self.errors_at(found.values, sizes))
        gain = 0.0
        for _ in range(_MOST_ROUNDS):
            before, last = judged.errors, judged.found
            # The error model's shapes follow the fitted states, so a fit that moves outdates them.
            errors = self.errors_at(last.values, before.sizes) if gain > _MOVED else before
            judged = Judged(last, errors.adapted(last, self.measured))
            judged = replace(judged, found=self.refit(judged, last.prior, last.values))
            gain = judged.found.gain
            moves = (size - before.sizes.get(name, 0) for name, size in judged.errors.sizes.items())
            if gain < _MOVED and all(abs(move) < _SETTLED_SIZE for move in moves):
                break
        return judged


@dataclass(frozen=True, eq=False)
class Comparison:
    """The likelier ``fault``, the ``other`` one, and the even group.

    ``rival`` is the even group under the likelier fault's model error.
    """

    fault: Fault
    best: Judged
    other: Judged
    even: Judged
    rival: Estimate

    @property
    def gain(self) -> float:
        """By how much chi-square the odd cell fits better than an even group."""
        return self.rival.chi2 - self.best.found.chi2

    @property
    def evidence(self) -> float:
        """The same, when the even group may claim a larger model error."""
        return min(self.even.score - self.best.score, self.gain)

    @property
    def margin(self) -> float:
        """By how much the likelier fault beats the other."""
        return self.other.score - self.best.score


def _against_even(
    fitter: Fitter, fault: Fault, best: Judged, other: Judged, even: Judged
) -> Comparison:
    """Refit the even group under the odd cell's model error, from both fits' values."""
    rivals = [fitter.refit(best, fitter.even_prior, fit.found.values) for fit in (even, best)]
    rival = min(rivals, key=lambda fit: fit.chi2)
    if rivals[1].chi2 < rivals[0].chi2 - 3:
        even = min(even, fitter.judged(rival), key=lambda fit: fit.score)
    return Comparison(fault, best, other, even, rival)


def compare(fitter: Fitter, start: Estimate) -> Comparison:
    """Fit all three."""
    searched = fitter.searched(start, fitter.even_prior)
    even = fitter.judged(searched.found)
    faults = {fault: fitter.judged(fitter.faulty(searched, fault)) for fault in SIZE_OF}
    closest_V = min(fitter.median_error_V(fit.found) for fit in (even, *faults.values()))
    if closest_V > _ASTRAY_V and fitter.model.has_dynamics:
        gross = fitter.judged(fitter.with_gross_contact())
        faults["contact"] = min(faults["contact"], gross, key=lambda fit: fit.score)
        # So rough a fit has several minima in the dynamics, and the best may serve either fault.
        fault, other = sorted(faults, key=lambda name: faults[name].score)
        crossed = fitter.judged(fitter.instead_of(faults[fault], other))
        faults[other] = min(faults[other], crossed, key=lambda fit: fit.score)
    fault, other = sorted(faults, key=lambda name: faults[name].score)
    return _against_even(fitter, fault, faults[fault], faults[other], even)


def with_bad_busbar(fitter: Fitter, compared: Comparison) -> tuple[Fitter, Comparison]:
    """The comparison if half of the cells lie behind one resistance, as in a ladder."""
    fitter = replace(fitter, model=replace(fitter.model, odd_cells=(fitter.model.cells + 1) // 2))
    best = fitter.judged(fitter.faulty(compared.even, "contact"))
    return fitter, _against_even(fitter, "contact", best, best, compared.even)
