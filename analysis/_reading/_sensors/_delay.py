"""Finds by how many rows the current is logged after the voltage, or before it."""

import numpy as np

from ....fmu._common import Floats
from .._common import Indices
from ._edges import MOST_EDGES, Steps

_MOST_ROWS = 12
_BEFORE, _AFTER = 0.25, 0.6
"""Of a battery's instant response to a change of load: the most that is put down to noise in a row
before it, and to polarisation in a row after it."""
_LEAST_CHANGE = 0.02
"""Of the peak current."""
_REACH = 2
"""The rows by which a single change of load may be moved."""


def _stands_out(responses: Floats, at: int) -> bool:
    return bool(
        responses[:at].max(initial=0) < _BEFORE * responses[at] > 0
        and responses[at + 1 :].max(initial=0) < responses[at]
    )


def _moves(steps: Steps) -> tuple[Indices, Floats]:
    """Some edges, and the voltage's steps around each in the direction of its change."""
    edges = steps.edges[:: steps.edges.size // MOST_EDGES + 1]
    return edges, steps.around(steps.volts, edges, _MOST_ROWS) * np.sign(steps.amperes[edges, None])


def likeliest_delay(steps: Steps) -> int:
    """The lag at which the voltage follows the current best, however little that proves."""
    edges, moves = _moves(steps)
    return _MOST_ROWS - int(moves.sum(axis=0).argmax()) if edges.size else 0


def delay_rows(steps: Steps) -> int:
    """Positive if the current is late, and zero unless the log leaves no doubt.

    The voltage's steps are regressed on the current's steps before and after them. That impulse
    response begins with its largest value, the ohmic drop, which belongs at a lag of zero.
    """
    if not likeliest_delay(steps):
        return 0
    edges, moves = _moves(steps)
    rows = np.unique(edges[:, None] + np.arange(-_MOST_ROWS, _MOST_ROWS + 1))
    rows = rows[(rows >= 0) & (rows < steps.volts.size)]
    rows = rows[np.isfinite(steps.volts[rows])]
    amperes = steps.amperes.copy()
    amperes[steps.breaks] = 0
    # The current itself stands for the slope of the OCV.
    x = np.column_stack((steps.around(amperes, rows, _MOST_ROWS)[:, ::-1], steps.current[rows]))
    gram = x.T @ x
    inverse = np.linalg.inv(gram + 1e-6 * np.trace(gram) / len(gram) * np.eye(len(gram)))
    fitted = inverse @ (x.T @ steps.volts[rows])
    response, at = fitted[:-1], int(fitted[:-1].argmax())
    noise_V = max(1.48 * np.median(np.abs(steps.volts[rows] - x @ fitted)), steps.quantum_V / 2)
    certain = (
        response[at] > max(8 * noise_V * inverse[at, at] ** 0.5, -response.min())
        and _stands_out(response, at)
        and (at > _MOST_ROWS or response[_MOST_ROWS] < _AFTER * response[at])
        and (at < _MOST_ROWS or steps.evenly_logged(edges).mean() > 0.5)
        and np.mean(moves[:, at] > moves[:, _MOST_ROWS]) > 0.7
    )
    return _MOST_ROWS - at if certain else 0


def moved(steps: Steps, delay: int) -> Floats:
    """The current without this delay. It is held at the ends of each stretch between gaps."""
    bounds = np.concatenate(([0], steps.breaks + 1, [steps.current.size]))
    first, last = (np.repeat(x, np.diff(bounds)) for x in (bounds[:-1], bounds[1:] - 1))
    return np.asarray(steps.current[(np.arange(steps.current.size) + delay).clip(first, last)])


def with_edges_aligned(steps: Steps) -> tuple[Floats, int]:
    """The current with each lone change of load in the row of its voltage, and how many moved.

    A delay of part of a row puts some changes into the next row, or spreads them over two.
    """
    edges, reach = steps.changes(_LEAST_CHANGE), 2 * _REACH
    edges = edges[(np.diff(edges, prepend=-reach) > 1) & steps.evenly_logged(edges)]
    changes = steps.around(steps.amperes, edges, reach)
    total = changes[:, reach : reach + 2].sum(axis=1)
    lone = np.abs(changes).sum(axis=1) < 1.1 * np.abs(total)
    lone &= (edges >= reach) & (edges < steps.volts.size - reach)
    edges, shares = edges[lone], changes[lone] / total[lone, None]
    moves = steps.around(steps.volts, edges, reach) * np.sign(total[lone, None])
    peaks = reach - _REACH + moves[:, reach - _REACH : reach + _REACH + 1].argmax(axis=1)
    current, count = steps.current, 0
    for k in np.flatnonzero(shares[np.arange(edges.size), peaks] < 0.8).tolist():
        at, move, first = int(peaks[k]), moves[k], int(edges[k]) - reach
        noise_V = max(float(np.sort(np.abs(move))[reach - 1]), steps.quantum_V)
        owed = shares[k] * move[at] - move
        if (
            move[at] > 5 * noise_V
            and _stands_out(move, at)
            and owed.max() > (1 - _AFTER) * shares[k, owed.argmax()] * move[at]
            and not steps.stale
            and np.isfinite(steps.volts[first : first + move.size].sum())
        ):
            current, count = current if count else current.copy(), count + 1
            start, stop = first + min(at, reach), first + max(at + 1, reach + 2)
            current[start : first + at + 1], current[first + at + 1 : stop] = current[[start, stop]]
    # Among many changes that are in step, a stray one is chance.
    return (current, count) if count > 0.05 * edges.size else (steps.current, 0)
