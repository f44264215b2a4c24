"""Cuts a current into the pieces whose voltage tells their sign."""

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import Indices, middle


class UnclearSignError(InputError):
    """The voltage alone does not tell charge from discharge."""


def pieces(current: Floats, steps: Floats | None = None) -> tuple[Indices, Indices]:
    """The first and last row of each stretch between sharp changes of current."""
    size = np.abs(current)
    cut = np.abs(np.diff(current)) > 0.3 * np.maximum(size[1:], size[:-1])
    if steps is not None:
        cut |= np.diff(steps) != 0
    edges = np.flatnonzero(cut)
    return np.append(0, edges + 1), np.append(edges, current.size - 1)


def sessions(time: Floats) -> Floats:
    """A number that rises at each interval of ten minutes or more that is far longer than most."""
    steps = np.diff(time, prepend=time[0])
    return np.cumsum(steps > max(600, 20 * middle(steps)), dtype=float)
