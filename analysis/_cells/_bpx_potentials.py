"""The open-circuit potentials of a material in a BPX file, with their hysteresis."""

from dataclasses import dataclass

import numpy as np

from ...fmu._common import NOT_NEGATIVE, Floats, InputError
from ._bpx_file import Section
from ._sound_part import LONGEST_TURN, longest_monotonic, only_ends_are_wild

LITHIATION = np.linspace(0, 1, 1001)
OCP, DECAY = "OCP [V]", "OCP hysteresis decay constant"
BRANCHES = {"lithiation": "OCP (lithiation) [V]", "delithiation": "OCP (delithiation) [V]"}
_BEYOND_V = 1.0
"""How far a potential may go past its values at the stoichiometry limits. Fits run wild there."""
_RISE_V = 2e-3  # outside those limits, a fit that turns round by this much has left its range
_CROSSING_V = 2e-3  # measured branches cross by this much where they meet
_STATE = (-1.0, 1.0, "from -1 to 1")


@dataclass(frozen=True)
class Branches:
    """Potentials over `LITHIATION`, which are the same where there is no hysteresis."""

    lithiation_V: Floats
    delithiation_V: Floats
    decay: float | None = None


def read_branches(
    material: Section, window: tuple[float, float], initial: tuple[Section, str]
) -> Branches:
    """`initial` is where the file would give this material's initial state of hysteresis."""
    keys = [key if key in material else OCP for key in BRANCHES.values()]
    decay = material.number(DECAY, NOT_NEGATIVE) if DECAY in material else None
    if keys.count(OCP) == 1:
        (given,) = set(keys) - {OCP}
        # A file with branches may hold 0 in place of the potential that the schema requires.
        if material.fields[OCP] == 0:
            material.note(f"{given} is the only potential, so there is no hysteresis.")
            keys = [given, given]
        else:
            material.note(f"{given} is the only branch, so {OCP} is taken as the other.")
    elif OCP not in keys and material.fields[OCP] != 0:
        material.note(f"the mean of the two branches takes the place of {OCP}.")
    if keys[0] == keys[1]:
        if decay:
            material.note(f"{DECAY} is not used, as there are no two branches.")
        volts = _potential(material, keys[0], *window)
        return Branches(volts, volts)
    lower, upper = (_potential(material, key, *window) for key in keys)
    if decay == 0:
        state = initial[0].number(initial[1], _STATE, default=0.0)
        material.note(
            f"with a decay constant of 0 the hysteresis never leaves its initial state of "
            f"{state:g}, so the potential is one curve."
        )
        volts = (1 - state) / 2 * lower + (1 + state) / 2 * upper
        return Branches(volts, volts)
    gap_V = (upper - lower)[(window[0] <= LITHIATION) & (window[1] >= LITHIATION)]
    if gap_V.mean() < 0:
        material.note(
            "the lithiation branch lies above that of delithiation, which would give energy for "
            "nothing; the two are taken to be swapped."
        )
        lower, upper, gap_V = upper, lower, -gap_V
    if gap_V.min() < -_CROSSING_V:
        material.note(
            f"the branches cross, by up to {-1e3 * gap_V.min():.0f} mV; there they are one curve."
        )
    return Branches(lower, upper, decay)


def _sound_rows(material: Section, key: str, low: float, high: float) -> np.ndarray:
    """The rows of `LITHIATION` between the limits, less any ends at which a fit runs wild."""
    inside = np.flatnonzero((low <= LITHIATION) & (high >= LITHIATION))
    inside = inside[(inside > 0) & (inside < LITHIATION.size - 1)]
    x = LITHIATION[inside]
    volts = material.function(key)(x)
    if isinstance(table := material.fields[key], dict):
        first, last = np.sort(np.array(table["x"], dtype=float))[[0, -1]]
        if first > low + 0.01 or last < high - 0.01:
            material.note(
                f"the table of {key} runs from {first:.3g} to {last:.3g}, short of the "
                "stoichiometry limits; straight lines continue it."
            )
    kept = longest_monotonic(x, volts)
    if kept == slice(0, x.size) or not only_ends_are_wild(x, volts, kept, LONGEST_TURN):
        return inside
    material.note(
        f"{key} runs wild within the stoichiometry limits; it is used from {x[kept][0]:.3g} to "
        f"{x[kept][-1]:.3g}, and continued from there."
    )
    return inside[kept]


def _potential(material: Section, key: str, low: float, high: float) -> Floats:
    """The file's potential for as far as it keeps falling, and straight lines from there on."""
    inside = _sound_rows(material, key, low, high)
    top, *_, bottom = material.values(key, LITHIATION[inside])
    if not 10 - _BEYOND_V > top >= bottom > -_BEYOND_V or top == 0:
        raise InputError(
            f"{material.name}: {key} runs from {top:.4g} to {bottom:.4g} V between the "
            "stoichiometry limits, but must be a potential against lithium that falls"
        )
    volts = material.function(key)(LITHIATION)
    for outward, sign, limit in (
        (volts[: inside[0] + 2][::-1], 1, top + _BEYOND_V),
        (volts[inside[-1] - 1 :], -1, bottom - _BEYOND_V),
    ):
        rising = sign * outward
        valid = (rising > np.fmax.accumulate(rising) - _RISE_V) & np.isfinite(rising)
        if not valid[2:].all():
            last = 1 + int(np.argmin(valid[2:]))
            last = 1 + int(np.argmax(rising[1 : last + 1]))
            slope = max(rising[1] - rising[0], 0)
            rising[last:] = rising[last] + slope * np.arange(rising.size - last)
        outward[:] = sign * np.minimum(rising, sign * limit)
    return volts
