"""Makes the current negative on discharge, whatever the file's convention."""

from collections.abc import Callable

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import Notes, changes_over, thin
from ._pieces import UnclearSignError, pieces, sessions
from ._unsigned import may_be_unsigned, signs_by_voltage

CHECKED_ROWS = 100_000
_MANY_JUMPS = 10
"""So many jumps of the voltage, nine in ten of them one way, are no chance."""
_FEWEST_CHANGES, _FITTED_ROWS = 8, 5000
_CERTAIN, _LIKELY = 5.0, 3.0
"""Standard errors that outweigh all other evidence, and that do where there is no other."""


def _votes(time: Floats, voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
    """For each load, its charge, and 1 if the voltage moves with the current or -1 if against.

    The move is taken late in the load, when the last one has relaxed. Where that shows nothing,
    as in a short pulse, it is the jump with which the load set in.
    """
    session = sessions(time)
    first, last = pieces(current, session)
    before = np.maximum(first - 1, 0)
    before = np.where(session[before] == session[first], before, first)
    level = current[(first + last) // 2]
    late = np.searchsorted(time, (2 * time[first] + time[last]) / 3).clip(
        first, np.maximum(last - 1, first)
    )
    # The median of three rows is deaf to one wild reading.
    reach = (last - late >= 4)[:, None] * np.arange(3)
    drift = np.median(voltage[last[:, None] - reach] - voltage[late[:, None] + reach], axis=1)
    drift *= np.sign(level)
    jump = (voltage[first] - voltage[before]) * np.sign(current[first] - current[before])
    least = 5e-4 * np.abs(voltage).max()
    move = np.where(np.abs(drift) > 4 * least, drift, drift + jump)
    charge = level * (time[last] - time[before])
    loaded = np.abs(level) > 0.005 * np.abs(level).max()
    telling = loaded & (np.abs(move) > least)
    return charge[telling], np.sign(move[telling])


def _ohmic_votes(voltage: Floats, current: Floats, session: Floats) -> Floats:
    """For each large change of current, 1 if the voltage jumps with it, or -1 if against."""
    # Over three rows, since a logger may sample the two a row apart.
    rows = changes_over(current, 0.1 * np.abs(current).max())
    rows = rows[session[rows] == session[rows + 1]]
    before, after = (rows - 1).clip(0), (rows + 2).clip(max=current.size - 1)
    before = np.where(session[before] == session[rows], before, rows)
    after = np.where(session[after] == session[rows], after, rows + 1)
    change, jump = current[after] - current[before], voltage[after] - voltage[before]
    lasting = np.abs(change) > 0.1 * np.abs(current).max()
    return np.asarray(np.sign(change * jump)[lasting & (jump != 0)])


def _response(time: Floats, voltage: Floats, current: Floats) -> tuple[float, float]:
    """By how many standard errors the voltage rises with the current, and with the charge.

    Each change of voltage is regressed on the charge passed, and on the change of current in
    its own row and in those beside it, since a logger may sample the two apart. The sum of those
    three coefficients is a resistance. No load need last, so this holds in a sparse log too.
    """
    steps = np.diff(time)
    if np.count_nonzero(steps) < _FEWEST_CHANGES:
        return 0.0, 0.0
    logged = steps <= 10 * np.quantile(thin(steps[steps > 0]), 0.25)
    change = np.pad(np.diff(current) * logged, 1)
    sharp = np.abs(change) > 0.05 * np.abs(current).max()
    # The rows about a change tell the most. Of the others, a sample will do.
    used = sharp[:-2] | sharp[1:-1] | sharp[2:]
    used[:: steps.size // _FITTED_ROWS + 1] = True
    rows = np.flatnonzero(used & logged)
    rows = rows[:: rows.size // (2 * _FITTED_ROWS) + 1]
    passed = steps[rows] * (current[rows + 1] + current[rows])
    design = np.column_stack((change[rows], change[rows + 1], change[rows + 2], passed))
    move, sharp = voltage[rows + 1] - voltage[rows], sharp[rows + 1]
    if (changes := np.count_nonzero(sharp)) < _FEWEST_CHANGES:
        # A current that only drifts cannot be told from the bend of the open-circuit voltage.
        design[:, :3] *= np.outer(sharp, [0, 1, 0])
    scale = np.linalg.norm(design, axis=0)
    scale[scale == 0] = np.inf
    design /= scale
    inverse = np.linalg.pinv(design.T @ design, hermitian=True)
    residual = move - design @ (inverse @ (design.T @ move))
    # Leaving each row out in turn (HC3) gives errors that hold where a few rows decide the fit.
    residual /= (1 - np.einsum("ij,ij->i", design @ inverse, design)).clip(0.05)
    weights = design @ (inverse @ (np.array([[1, 1, 1, 0], [0, 0, 0, 1]]) / scale).T)
    errors = np.sqrt(residual**2 @ weights**2) + 1e-9 * np.abs(weights).max(axis=0) + 1e-300
    ohmic, capacitive = move @ weights / errors
    return float(ohmic) * (changes > 2), float(capacitive)


def _seen_agreement(time: Floats, voltage: Floats, current: Floats) -> float:
    """As `_agreement`, from the best evidence that the log has."""
    ohmic, capacitive = _response(time, voltage, current)
    if abs(ohmic) > _CERTAIN:
        return float(np.sign(ohmic))
    # Under a duty cycle the voltage drifts either way as it recovers, but always jumps one way.
    jumps = _ohmic_votes(voltage, current, sessions(time))
    if jumps.size >= _MANY_JUMPS and abs(jumps.mean()) > 0.8:
        return float(jumps.mean())
    if ohmic * capacitive > 0 and min(abs(ohmic), abs(capacitive)) > _LIKELY:
        return float(np.sign(ohmic))
    agreement, both = _agreement(time, voltage, current), (ohmic + capacitive) / 2**0.5
    if agreement * both < -1:  # the voltage may only have drifted with a falling current
        agreement = 0.0
    if abs(agreement) > 0.6:
        return agreement
    if jumps.size >= 2 and abs(jumps.mean()) > 0.6:
        return float(jumps.mean())
    return float(np.sign(both)) if abs(both) > _LIKELY else agreement


def orient(
    time: Floats,
    voltage: Floats,
    current: Floats,
    state: tuple[str, Floats] | None,
    steps: Callable[[], Floats | None],
    given: str | None,
    notes: Notes,
) -> Floats:
    """The current with discharge negative. ``state`` is -1 on discharge and 1 on charge."""
    t, v, i = (np.ascontiguousarray(thin(x, CHECKED_ROWS)) for x in (time, voltage, current))
    if not i.any():
        return current
    floor = 0.02 * np.abs(i).max()
    one_signed = min(np.sum(i > floor), np.sum(i < -floor)) <= 3 + 2e-4 * i.size
    stated = None
    if state is not None:
        name, states = state
        s = thin(states, CHECKED_ROWS)
        out, into = i[s < 0].sum(), i[s > 0].sum()
        if out * into > 0 and one_signed:
            notes.inferences.append(f"sign: the current is unsigned, so it was signed by {name!r}")
            current = np.where(states < 0, -np.abs(current), np.abs(current))
            if not given and _agreement(t, v, thin(current, CHECKED_ROWS)) < -0.6:
                raise _contradiction(name)
            return current
        if out or into:
            stated = "negative" if out - into < 0 else "positive"
    unstated = not stated or (state and np.isnan(s[np.abs(i) > floor]).mean() > 0.2)
    if one_signed and unstated and not given and may_be_unsigned(v, i):
        signs = signs_by_voltage(time, voltage, current, steps())
        loads = np.unique(signs[np.abs(current) > floor])
        if loads.size > 1:
            notes.inferences.append(
                "sign: the current is unsigned, so it was signed by the voltage's direction"
            )
            return signs * np.abs(current)
        agreement = float(loads[0] * np.sign(i.sum()))
    else:
        agreement = _seen_agreement(t, v, i)
    seen = None if abs(agreement) <= 0.6 else "negative" if agreement > 0 else "positive"
    if given:
        sign, basis = given, "as given"
        if seen and seen != given:
            notes.warnings.append(
                f"the voltage rises where the current is {given}; check --discharge-sign"
            )
    elif state and stated:
        if seen and seen != stated:
            raise _contradiction(state[0])
        sign, basis = stated, f"from {state[0]!r}" + (" and the voltage under load" if seen else "")
    elif seen:
        sign, basis = seen, "since the voltage falls then"
    elif not agreement or np.max(np.diff(pieces(i), axis=0)) < 10:
        sign, basis = "negative", "assumed, since no load shows it"
        if np.ptp(v) > 0.01 * np.abs(v).max():
            notes.warnings.append(
                "no load shows the sign of the current; discharge was taken to be negative "
                "(see --discharge-sign)"
            )
    else:
        raise UnclearSignError(
            "the voltage does not follow the current, so its sign is unclear; "
            "give --discharge-sign, or check the columns"
        )
    notes.inferences.append(f"sign: discharge is {sign} in the file, {basis}")
    return current if sign == "negative" else -current


def _agreement(time: Floats, voltage: Floats, current: Floats) -> float:
    """From 1, if the voltage always moves with the current, to -1. Zero with no evidence."""
    charge, votes = _votes(time, voltage, current)
    total = np.abs(charge).sum()
    return float(np.abs(charge) @ votes / total) or 1e-9 if total else 0.0


def _contradiction(name: str) -> InputError:
    return InputError(
        f"the voltage rises where {name!r} says discharge; "
        "check --voltage-column, or settle it with --discharge-sign"
    )
