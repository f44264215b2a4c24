"""Examines one group: from its trace to findings."""

from dataclasses import dataclass, replace
from functools import partial

from ...fmu._common import Floats
from .._fitting import Trace
from .._inference import CLOSELY, Estimate, Values
from ._findings import Findings
from ._good_group import GoodGroup, like_reference
from ._group_model import GroupModel
from ._hypotheses import Comparison, Fitter, compare, with_bad_busbar
from ._odd_cell import AMBIGUOUS, odd_cell
from ._placement import place
from ._records import Settings
from ._reference import Reference, without_dynamics
from ._totals import coverage_of, totals_of
from ._trials import trial
from ._verdict import Ground, bound, is_proved, judge, unusable

_EXACT_CHI2 = 1.6
"""Per bin, up to which a fit is down to the noise."""
_LAW_CONTRADICTED = 30.0
_RAISED_RESISTANCE, _BUSBAR_GAIN = 1.2, 8.0
"""A bad busbar is looked for where the resistance is raised, and one odd cell explains a little."""
_BUSBAR_SHARE = 0.3
"""Of the evidence for one odd cell, by which several must do better, since one is the commoner."""
_LARGER = 2, 4, 8
"""Multiples of the stated faults, by which the smallest that a log could show is found."""
_CLOSE_V = 0.005
"""A fit may excuse a broad residual as model error. Beyond this, a closer curve is sought."""


@dataclass(frozen=True, eq=False)
class Context:
    """What a group's neighbours tell: the model's error, where to start, and their own totals."""

    common_V: Floats | float = 0.0
    near: Values | None = None
    good: GoodGroup | None = None


@dataclass(frozen=True, eq=False)
class Examined:
    """The findings, with the fit that they describe and the best even one.

    ``widest`` are the findings with trials of larger faults, where the stated ones could hide.
    """

    findings: Findings
    widest: Findings
    model: GroupModel
    fit: Estimate
    even: Estimate
    common_V: Floats | float
    notes: tuple[str, ...] = ()


def _compared(model: GroupModel, context: Context) -> tuple[Fitter, Comparison]:
    start = place(model, context.near)
    fitter = Fitter(model, start.values, model.trace.voltage_V - context.common_V)
    return fitter, compare(fitter, start)


def _best_model(model: GroupModel, context: Context) -> tuple[Fitter, Comparison]:
    """An OCV table may be all there is to a cell. If that does not fit, dynamics are added."""
    if not model.reference.electrodes:
        fitter, compared = _compared(
            replace(model, reference=without_dynamics(model.reference)), Context()
        )
        chi2 = min(compared.best.found.chi2, fitter.with_both_faults(compared.best).chi2)
        if chi2 < _EXACT_CHI2 * model.trace.voltage_V.size:
            return fitter, compared
    return _compared(model, context)


def _closest(fitter: Fitter, fit: Estimate) -> Estimate:
    if fitter.median_error_V(fit) < _CLOSE_V or not fitter.model.has_dynamics:
        return fit
    return min(fit, fitter.closest(fit), key=fitter.median_error_V)


def _examined(
    fitter: Fitter, compared: Comparison, settings: Settings, context: Context
) -> Examined:
    model, even = fitter.model, compared.even.found
    even = fitter.refit(compared.even, even.prior, even.values, tolerance=CLOSELY)
    totals = totals_of(model, even.values, settings)
    good = like_reference(model, totals)
    odd, fit = odd_cell(fitter, compared, good, settings)
    proved = is_proved(odd.fault, odd.support)
    values = (fit if proved else even).values
    even = min(even, compared.rival, key=lambda f: model.trace.rms(f.prediction - fitter.measured))
    even = _closest(fitter, even)
    fit = _closest(fitter, fit) if proved else even
    findings = Findings(
        odd,
        totals_of(model, values, settings) if proved else totals,
        coverage_of(model, model.simulation(values).states()),
        fitter.median_error_V(fit),
        neighbours=context.good is not None,
    )
    widest = findings
    if judge(findings, settings).verdict != "imbalanced" and not unusable(findings):
        tried = partial(trial, fitter, compared, odd, context.good or good, settings=settings)
        widest = findings = replace(findings, contact=tried("contact"), weak=tried("weak"))
        if judge(findings, settings) in (Ground.CONTACT_OPEN, Ground.WEAK_OPEN):
            for times in _LARGER:
                if not bound(widest, "contact"):
                    widest = replace(widest, contact=tried("contact", times=times))
                if not bound(widest, "weak"):
                    widest = replace(widest, weak=tried("weak", times=times))
    return Examined(findings, widest, model, fit, even, context.common_V)


def _by_ageing_law(
    fitter: Fitter, compared: Comparison, settings: Settings, context: Context
) -> Examined:
    lawful = replace(fitter, model=replace(fitter.model, growth=settings.resistance_growth))
    weak = lawful.judged(lawful.faulty(compared.even, "weak"))
    if weak.score > compared.best.score + _LAW_CONTRADICTED:
        note = "The log contradicts the stated growth of resistance, which was dropped."
        return replace(_examined(fitter, compared, settings, context), notes=(note,))
    rival = lawful.refit(weak, lawful.even_prior, compared.rival.values)
    compared = Comparison("weak", weak, weak, compared.even, rival)
    return _examined(lawful, compared, settings, context)


def _may_be_busbar(found: Findings, settings: Settings) -> bool:
    resistance = found.totals.resistance
    raised = resistance is None or resistance > _RAISED_RESISTANCE
    return settings.cells > 2 and raised and found.odd.support.gain > _BUSBAR_GAIN


def examine(trace: Trace, reference: Reference, settings: Settings, context: Context) -> Examined:
    """Fit the group in every way, and gather what that shows."""
    fitter, compared = _best_model(GroupModel(trace, reference, settings.cells), context)
    if settings.resistance_growth is not None:
        return _by_ageing_law(fitter, compared, settings, context)
    examined = _examined(fitter, compared, settings, context)
    if _may_be_busbar(examined.findings, settings):
        ladder = with_bad_busbar(fitter, compared)
        margin = max(AMBIGUOUS, _BUSBAR_SHARE * compared.evidence)
        if judge(examined.findings, settings).verdict != "imbalanced":
            margin = -AMBIGUOUS  # No cause has been named, so fitting about as well is enough.
        if ladder[1].best.score < compared.best.score - margin:
            several = _examined(*ladder, settings, context)
            if judge(several.findings, settings).verdict == "imbalanced":
                return several
    return examined
