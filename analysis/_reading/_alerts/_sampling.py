"""Finds the channels that a logger samples at another instant than the rest of the string."""

import numpy as np

from ....fmu._common import Floats
from .._common import Notes, listed, middle
from ._jumps import FEWEST_ACTIVE, Jumps

_WHOLE_ROW = 0.25
"""How near to one whole row a channel's delay must be to be corrected."""
_STRAY_V = 0.015
"""The RMS residual of a step from which a block could be taken for faulty groups."""
_SHARED = 0.7
"""The correlation of two neighbours' residuals from which they are taken for one block."""


def align_channels(groups: dict[str, Floats], jumps: Jumps, notes: Notes) -> bool:
    """Move the channels that are a whole row late or early, and say whether there were any."""
    if jumps.active.size < 2:
        return False
    own, names, moved = 1 + jumps.gains[:, 0], list(groups), False
    if not np.any(np.abs(own) < 2 * _WHOLE_ROW):
        return False
    # The gains of a channel that jumps about mean nothing.
    bound = jumps.noise_V + _WHOLE_ROW * jumps.activity[jumps.active]
    fits = np.mean(np.abs(jumps.at(jumps.active)) > bound, axis=1) < 0.1
    for lag, word, share in ((1, "late", jumps.gains[:, 1]), (-1, "early", jumps.gains[:, 2])):
        shifted = fits & (share > 1 - 2 * _WHOLE_ROW) & (np.abs(own) < _WHOLE_ROW * share)
        for k in np.flatnonzero(shifted).tolist():
            readings = np.roll(jumps.readings(groups[names[k]]), -lag)
            readings[np.append(jumps.breaks, -1) + (lag < 0)] = np.nan
            groups[names[k]] = np.full(groups[names[k]].size, np.nan)
            groups[names[k]][jumps.rows] = readings
        if shifted.any():
            moved = True
            which = listed((names[k] for k in np.flatnonzero(shifted)), 4)
            notes.warnings.append(
                f"{which}: logged one row {word} against the other groups, which was corrected"
            )
    return moved


def note_skew(jumps: Jumps, notes: Notes) -> None:
    """Say so if blocks of channels scatter together while the load changes."""
    if jumps.active.size < FEWEST_ACTIVE:
        return
    bound = 2 * jumps.activity[jumps.active]
    residuals = np.nan_to_num(jumps.at(jumps.active)).clip(-bound, bound)
    sizes = np.sqrt(np.mean(residuals**2, axis=1))
    shared = np.mean(residuals[1:] * residuals[:-1], axis=1) / (sizes[1:] * sizes[:-1] + 1e-12)
    blocks = (shared > _SHARED) & (sizes[1:] > _STRAY_V * jumps.cells)
    if blocks.sum() >= max(3, blocks.size / 8):
        stray_V = middle(sizes[1:][blocks]) / 2**0.5
        notes.warnings.append(
            "the logger does not sample all groups at one instant: while the load changes, blocks "
            f"of channels stray from the rest by about {1e3 * stray_V:.0f} mV, "
            "which is no fault of their groups"
        )
