"""What each kind of fault does to a group's state, as a Gaussian prior per unit of its size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...fmu._common import Floats
from .._comparison import CAPACITY, CHARGE, DISTORTION, OFFSET, RESISTANCE
from .._inference import BEND, RAMP, STEP
from ._series import COMPONENTS

Kind: TypeAlias = Literal[
    "lost_cell", "connection", "capacity", "self_discharge", "sensor", "collapse", "standing"
]

LIMITS = np.array([0.015, 0.015, 0.05, 0.008, 0.0008])
"""The least change of each component that is worth a finding."""
_MULTIPLES = 2.0 ** np.arange(-2, 8)
"""The sizes tried, over the limit. Those below it explain a change that is real but harmless."""
_WIDE, _WIDE_SHARE = 4.0, 0.1
"""Side effects have heavy tails: in this share of cases they are this many times as large."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A change of ``size * (mean + root z)``, with z standard normal.

    ``component`` is the one by which it is measured. ``odds`` has its prior odds for each of the
    ``sizes``, and ``harmful`` says which of them are beyond the limit.
    """

    kind: Kind
    sudden: bool
    component: int
    mean: Floats
    root: Floats
    sizes: Floats
    odds: Floats
    harmful: NDArray[np.bool_]

    @property
    def sign(self) -> float:
        return float(np.sign(self.mean.reshape(3, -1).sum(axis=0)[self.component]))


def hypotheses(cells: int, slope_V: float) -> list[Hypothesis]:
    """``slope_V`` is that of the voltage over the state of charge.

    Each fault has a mean and a standard deviation for the charge, capacity, resistance, offset and
    distortion. Its side effects are the comparison's errors as much as physics: a group far off in
    charge also seems a little off in everything else. The odds are for one group and season.
    """
    v = max(slope_V, 0.2)
    leak = np.array([[-1, 0, 0, -0.03 * v, 0.04], [0.2, 0.12, 0.4, 0.05 * v, 0.03]])
    weld = np.array([[0, 0, 1, 0, 0], [0.04, 0.06, 0.2, 0.008, 0.005]])
    # Lost active material shrinks the curve. Lost lithium slides one electrode's curve along the
    # other's, which may change nothing but its shape.
    material = np.array([[0, 1, 0.4, 0, 0.04], [0.3, 0.2, 0.4, 0.06 * v, 0.04]])
    lithium = np.array([[0, 5, 5, 0, 1], [2.5, 5, 8, 1, 0.2]])
    offset = np.array([[0, 0, 0, 1, 0], [0.06 / v, 0.1, 0.1, 0.2, 0.01]])
    lost = np.array([[0, 1, 0.8, 0, 0.01], [0.3, 0.1, 0.25, 0.03 * v, 0.02]])
    opposite = np.array([[-1, 1, 1, -1, 1], [1, 1, 1, 1, 1]])
    table: list[tuple[Kind, int, Floats, float, float]] = [
        # kind, measured by, effect, odds if sudden, odds if gradual
        ("self_discharge", CHARGE, leak, 1e-3, 1e-2),
        # No fault of a cell adds charge: its balancer has died, or the others are being bled.
        ("sensor", CHARGE, leak * opposite, 1e-4, 1e-3),
        ("connection", RESISTANCE, weld, 3e-3, 1e-2),
        ("capacity", CAPACITY, material, 3e-4, 1e-2),
        ("capacity", DISTORTION, lithium, 0, 1e-2),
        ("sensor", OFFSET, offset, 5e-3, 2e-3),
        ("sensor", OFFSET, offset * opposite, 5e-3, 2e-3),
    ]
    found: list[Hypothesis] = []
    for kind, component, effect, *odds in table:
        for shape, each in zip((STEP, RAMP), odds, strict=True):
            sizes = LIMITS[component] * _MULTIPLES
            # A slow drift of the offset looks much like one of charge, which balancers cause.
            sizes *= 1.5 if (component, shape) == (OFFSET, RAMP) else 1.0
            if each:
                by_size = np.full(len(sizes), each / 6)
                found += _with_tails(
                    kind, component, effect, shape, sizes, by_size, _MULTIPLES >= 1
                )
    if cells > 1:
        count = np.arange(1, min(cells, 4))
        sizes, by_size = count / (cells - count), 1e-2 * 0.1 ** (count - 1)
        found += _with_tails("lost_cell", CAPACITY, lost, STEP, sizes, by_size, count > 0)
    return found


def _with_tails(
    kind: Kind,
    component: int,
    effect: Floats,
    shape: int,
    sizes: Floats,
    odds: Floats,
    harmful: NDArray[np.bool_],
) -> Iterator[Hypothesis]:
    for factor, share in ((1.0, 1 - _WIDE_SHARE), (_WIDE, _WIDE_SHARE)):
        mean, sd = np.zeros((2, 3, COMPONENTS))
        mean[shape], sd[shape] = effect[0], effect[1] * factor
        # Much lost charge is a leak's own mark, and of the rest only a lost cell can cause it.
        kept = [component, CHARGE] if kind != "lost_cell" else [component]
        sd[shape, kept] = effect[1, kept]
        if shape == RAMP:
            # Growth may speed up, or level off as that of one weld among several does.
            sd[BEND, component] = 0.15
        else:
            # The balancer goes on to work on whatever the step has left.
            sd[RAMP, CHARGE] = 0.5 * sd[STEP, CHARGE]
        root = np.diag(sd.ravel())[:, sd.ravel() > 0]
        yield Hypothesis(
            kind, shape == STEP, component, mean.ravel(), root, sizes, share * odds, harmful
        )
