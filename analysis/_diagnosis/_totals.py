"""The whole group against the reference: its size, C-rate, capacity and resistance."""

from dataclasses import dataclass

import numpy as np

from ._model import P
from ._records import Settings
from ._search import Search

_SAME = 0.025


@dataclass(frozen=True)
class Totals:
    """Ratios are to a reference of the group's size, and None where that size is unknown.

    ``material`` is the capacity that lost lithium does not account for. ``rise`` is the most
    by which the resistance exceeds the reference's, as a fraction, and ``least_rise`` what the
    steps from rest prove. ``start`` is the state of charge at which the discharge began.
    """

    capacity_Ah: float
    resistance_ohm: float | None
    start: float
    rate: float | None = None
    size: float | None = None
    capacity: float | None = None
    material: float | None = None
    resistance: float | None = None
    rise: float | None = None
    least_rise: float = 0.0


def _size(current: float, capacity: float, settings: Settings) -> float | None:
    """The group's nominal capacity over the reference's, from the same two ratios as measured.

    The reference is taken to be a few of the same cells, or to run at the same nominal C-rate.
    """
    if settings.reference_size is not None:
        return 1 / settings.reference_size
    counted = [1.0, *(settings.cells / count for count in range(1, 5))]
    for measured, sizes in ((current, counted), (capacity, [*counted, current])):
        nearest = min(sizes, key=lambda size: abs(np.log(size / measured)))
        if abs(np.log(nearest / measured)) < _SAME:
            return nearest
    return None


def totals_of(found: Search, settings: Settings, step_V: float | None) -> Totals:
    """Compare the best fit's totals with the reference's."""
    group, p = found.best.group, found.best.p
    baseline, load_A = group.baseline, group.trace.load_A
    nominal_Ah = float(np.exp(p[P.CAPACITY]))
    capacity_Ah = nominal_Ah * (1 + float(p[P.LITHIUM]))
    resistance_ohm = float(np.exp(p[P.RESISTANCE]))
    start = float(p[P.START])
    if group.electrodes(p):
        start = float(np.interp(start, baseline.ocv_V, baseline.soc))
    if baseline.reference is None:
        return Totals(capacity_Ah, resistance_ohm / group.steady_rise(p), start)

    reference_Ah = float(baseline.reference.charge_Ah[-1])
    current = load_A / baseline.reference.load_A
    material_Ah = max(capacity_Ah, nominal_Ah, nominal_Ah * float(np.exp(p[P.NEGATIVE])))
    size = _size(current, material_Ah / reference_Ah, settings)
    rate = current / (nominal_Ah / reference_Ah)
    known_ohm = None if step_V is None and baseline.step_V is None else resistance_ohm

    # How much more the group drops than the reference: at once, and all along the curve.
    offset_V = -float(found.even.p[P.OFFSET]) - baseline.lift_V
    doubt_V = 2 * float(np.sqrt(found.even.covariance(found.whitener)[P.OFFSET, P.OFFSET]))
    scale = rate if size is None else current / size
    least_rise = 0.0
    if baseline.step_V is None:
        # Without a step the resistance is a guess, so allow it to be half of that.
        drop_V = step_V or load_A * resistance_ohm / 2
        rise, resistance = (offset_V + doubt_V) / drop_V + 1 / scale - 1, None
    else:
        expected_V = baseline.step_V * scale
        steady_V = baseline.step_V + offset_V
        noise_V = 2 * group.trace.noise_V
        if step_V is not None:
            least_rise = (step_V - 2 * noise_V) / expected_V - 1
        most_V = steady_V + doubt_V if step_V is None else max(step_V + noise_V, steady_V - doubt_V)
        rise, resistance = most_V / expected_V - 1, load_A * resistance_ohm / expected_V
    if size is None:
        return Totals(capacity_Ah, known_ohm, start, rate, rise=rise)
    capacity, material = (total / (size * reference_Ah) for total in (capacity_Ah, material_Ah))
    return Totals(
        capacity_Ah, known_ohm, start, rate, size, capacity, material, resistance, rise, least_rise
    )
