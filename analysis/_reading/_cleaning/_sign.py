"""Makes the current negative on discharge, whatever the file's convention."""

from collections.abc import Callable

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import Indices, Notes, changes_over, middle, thin

CHECKED_ROWS = 100_000
_MANY_JUMPS = 10
"""So many jumps of the voltage, nine in ten of them one way, are no chance."""
_FEWEST_CHANGES, _SIGNIFICANT = 8, 5.0
"""Changes of current that a regression needs, and standard errors that leave no doubt."""


class UnclearSignError(InputError):
    """The voltage alone does not tell charge from discharge."""


def _pieces(current: Floats, steps: Floats | None = None) -> tuple[Indices, Indices]:
    """The first and last row of each stretch between sharp changes of current."""
    size = np.abs(current)
    cut = np.abs(np.diff(current)) > 0.3 * np.maximum(size[1:], size[:-1])
    if steps is not None:
        cut |= np.diff(steps) != 0
    edges = np.flatnonzero(cut)
    return np.append(0, edges + 1), np.append(edges, current.size - 1)


def _sessions(time: Floats) -> Floats:
    """A number that rises at each interval of an hour or more that is far longer than most."""
    steps = np.diff(time, prepend=time[0])
    return np.cumsum(steps > max(3600, 20 * middle(steps)), dtype=float)


def _votes(time: Floats, voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
    """For each load, its charge, and 1 if the voltage moves with the current or -1 if against.

    The move is taken late in the load, when the last one has relaxed. Where that shows nothing,
    as in a short pulse, it is the jump with which the load set in.
    """
    session = _sessions(time)
    first, last = _pieces(current, session)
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


def _ohmic_votes(voltage: Floats, current: Floats) -> Floats:
    """For each large change of current, 1 if the voltage jumps with it, or -1 if against."""
    # Over three rows, since a logger may sample the two a row apart.
    rows = changes_over(current, 0.1 * np.abs(current).max())
    before, after = (rows - 1).clip(0), (rows + 2).clip(max=current.size - 1)
    change, jump = current[after] - current[before], voltage[after] - voltage[before]
    lasting = np.abs(change) > 0.1 * np.abs(current).max()
    return np.asarray(np.sign(change * jump)[lasting & (jump != 0)])


def _response(time: Floats, voltage: Floats, current: Floats) -> float:
    """By how many standard errors the voltage rises with the current. Negative if it falls.

    Each change of voltage is regressed on the charge passed, and on the change of current in
    its own row and in those beside it, since a logger may sample the two apart. The sum of those
    three coefficients is a resistance. No load need last, so this holds in a sparse log too.
    """
    steps = np.diff(time)
    if np.count_nonzero(steps) < _FEWEST_CHANGES:
        return 0.0
    logged = steps <= 10 * np.quantile(steps[steps > 0], 0.25)
    change = np.pad(np.diff(current) * logged, 1)
    passed = steps * (current[1:] + current[:-1])
    design = np.column_stack((change[:-2], change[1:-1], change[2:], passed))[logged]
    move = np.diff(voltage)[logged]
    if np.count_nonzero(np.abs(design[:, 1]) > 0.05 * np.abs(current).max()) < _FEWEST_CHANGES:
        return 0.0
    scale = np.abs(design).max(axis=0) + 1e-300
    design /= scale
    inverse = np.linalg.pinv(design.T @ design)
    # White's standard error, as the misses grow with the changes.
    weights = design @ (inverse @ (np.array([1, 1, 1, 0]) / scale))
    residual = move - design @ (inverse @ (design.T @ move))
    return float(weights @ move / (np.linalg.norm(weights * residual) + 1e-300))


def _jumps_both_ways(voltage: Floats, current: Floats) -> bool:
    """Whether, out of rest, some loads clearly lift the voltage and others lower it."""
    first, last = _pieces(current)
    before, size = np.maximum(first - 1, 0), np.abs(current)
    from_rest = (size[before] < 0.02 * size[first]) & (size[first] > 0.02 * size.max())
    jump, drift = voltage[first] - voltage[before], voltage[last] - voltage[first]
    clear = from_rest & (last - first >= 5) & (np.abs(drift) > 0.004 * np.abs(voltage).max())
    return np.unique(np.sign(drift[clear & (jump * drift > 0)])).size > 1


def _both_ways(voltage: Floats, current: Floats) -> bool:
    """Whether the voltage both climbs and sinks, gradually and far, under load."""
    voltage, loaded = thin(voltage, 20_000), np.abs(thin(current, 20_000))
    loaded = loaded > 0.02 * np.quantile(loaded, 0.99)
    span = np.ptp(np.quantile(voltage, [0.002, 0.998]))
    steps = np.diff(voltage)
    # Leaps belong to no load: they are dropouts, or joints between discharges logged alone.
    gradual = loaded[1:] & loaded[:-1] & (np.abs(steps) < 0.15 * span)
    if gradual.sum() < 40 or span < 0.05:
        return False
    path = np.cumsum(steps[gradual])
    path = np.median(np.lib.stride_tricks.sliding_window_view(path, 5), axis=1)
    climb = (path - np.minimum.accumulate(path)).max()
    sink = (np.maximum.accumulate(path) - path).max()
    return bool(min(climb, sink) > 0.35 * span)


def _by_voltage(voltage: Floats, current: Floats, steps: Floats | None) -> Floats | None:
    """Sign each load of an unsigned current by its voltage. None if one goes both ways."""
    first, last = _pieces(current, steps)
    signs = np.where(voltage[last] < voltage[first], -1.0, 1.0)
    span = np.ptp(voltage)
    for a, b in zip(first[last - first >= 20], last[last - first >= 20], strict=True):
        piece = voltage[a : b + 1]
        if np.ptp(piece) > 0.35 * span and _both_ways(piece, current[a : b + 1]):
            return None
    signed: Floats = np.abs(current) * np.repeat(signs, last - first + 1)
    return signed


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
    # Under a duty cycle the voltage drifts either way as it recovers, but always jumps one way.
    jumps = _ohmic_votes(v, i)
    dynamic = jumps.size >= _MANY_JUMPS and abs(jumps.mean()) > 0.8
    doubtful = one_signed and not (given or stated or dynamic)
    if doubtful and (_both_ways(v, i) or _jumps_both_ways(v, i)):
        signed = _by_voltage(voltage, current, steps())
        if signed is None:
            raise UnclearSignError(
                "the current has one sign while the voltage both rises and falls, so charge "
                "cannot be told from discharge; name the column that does with --state-column"
            )
        notes.inferences.append(
            "sign: the current is unsigned, so it was signed by the voltage's direction"
        )
        return signed
    agreement = float(jumps.mean()) if dynamic else _agreement(t, v, i)
    if abs(agreement) <= 0.6 and jumps.size >= 2 and abs(jumps.mean()) > 0.6:
        agreement = float(jumps.mean())
    if abs(response := _response(t, v, i)) > _SIGNIFICANT:
        agreement = np.sign(response)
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
    elif not agreement or np.max(np.diff(_pieces(i), axis=0)) < 10:
        sign, basis = "negative", "assumed, since no load shows it"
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
