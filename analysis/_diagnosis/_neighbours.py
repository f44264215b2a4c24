"""Groups in series share their load, and so most of the model's error. This takes it out.

The groups that an even model explains best are taken to be healthy. What they all show is
learnt into the reference's tables, and what is then left of it is subtracted in time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...fmu._common import Floats
from .._fitting import Corrections, Trace, corrected, not_negative, stacked
from ._good_group import like_neighbours
from ._group import Context
from ._group_model import GroupModel
from ._hypotheses import Fitter, Judged
from ._placement import place
from ._reference import Reference

FEWEST_GROUPS = 3
_MOST_TRIED, _MOST_TRUSTED = 8, 4
_POINTS = np.linspace(0.02, 0.98, 100)


def by_typicality(traces: Sequence[Trace]) -> list[int]:
    """The traces' places, the one whose shape is nearest to their median first."""
    shapes = np.array(
        [
            np.interp(_POINTS * trace.throughput_Ah[-1], trace.throughput_Ah, trace.voltage_V)
            for trace in traces
        ]
    )
    gaps = shapes - np.median(shapes, axis=0)
    # A low voltage under load is a fault's mark too, but counts for less than a bent curve.
    distance = np.abs(gaps - 0.7 * np.median(gaps, axis=1, keepdims=True)).mean(axis=1)
    return [int(k) for k in np.argsort(distance, kind="stable")]


def _even_fit(model: GroupModel, near: Judged | None) -> tuple[Fitter, Judged]:
    start = place(model, near.found.values if near else None)
    fitter = Fitter(model, start.values, model.trace.voltage_V)
    return fitter, fitter.judged(fitter.searched(start, fitter.even_prior).found)


def _learnt(fitter: Fitter, even: Judged) -> Reference:
    """The reference, with its tables corrected by what a healthy group shows."""
    model, errors, values = fitter.model, even.errors, even.found.values
    reference = model.reference
    by_tables = model.simulation(values).table_jacobian()
    root = np.hstack(
        [errors.factor(name) ** 0.5 * root for name, root in reference.table_roots.items()]
    )
    others = {name: k for name, k in errors.processes.items() if name not in reference.table_roots}
    whitener = replace(errors, processes=others).whitener
    residual = fitter.measured - even.found.prediction
    posterior, _ = Corrections(np.zeros(len(root)), root).conditioned_on(
        whitener @ by_tables, whitener @ residual
    )
    record = corrected(reference.record, posterior.physical(stacked(reference.record))[0])
    return replace(
        reference,
        record=not_negative(record),
        table_roots={
            "reference": posterior.thinned(),
            "tables": 0.5 * reference.table_roots["tables"],
        },
    )


def _badness(fitter: Fitter, even: Judged) -> float:
    """The score per bin, apart from the channel's own noise."""
    trace = fitter.model.trace
    return float((even.score - np.log(trace.noise_V**2 / trace.rows).sum()) / trace.rows.size)


def with_neighbours(
    traces: Sequence[Trace], reference: Reference, cells: int
) -> tuple[Reference, list[Context]]:
    """The reference as these groups refine it, and what the others tell of each."""
    if len(traces) < FEWEST_GROUPS or not reference.electrodes:
        return reference, [Context()] * len(traces)
    tried: dict[int, tuple[Fitter, Judged]] = {}
    near = None
    for k in by_typicality(traces)[:_MOST_TRIED]:
        tried[k] = _even_fit(GroupModel(traces[k], reference, cells), near)
        near = near or tried[k][1]
    trusted = sorted(tried, key=lambda k: _badness(*tried[k]))[
        : min(_MOST_TRUSTED, -(-len(tried) // 2))
    ]
    fitter, even = tried[trusted[0]]
    for k in trusted[1:]:
        reference = _learnt(fitter, even)
        fitter, even = _even_fit(GroupModel(traces[k], reference, cells), tried[k][1])
    reference, residuals, fits = _learnt(fitter, even), {}, []
    for k in trusted:
        fitter, even = _even_fit(GroupModel(traces[k], reference, cells), tried[k][1])
        residuals[k] = fitter.measured - even.found.prediction
        fits.append((fitter.model, even.found.values))

    def common(own: int) -> Floats:
        at = traces[own].elapsed_s
        others = [
            np.interp(at, traces[k].elapsed_s, residual)
            for k, residual in residuals.items()
            if k != own
        ]
        return np.asarray(np.median(others, axis=0))

    good = like_neighbours(fits)
    return reference, [Context(common(k), even.found.values, good) for k in range(len(traces))]
