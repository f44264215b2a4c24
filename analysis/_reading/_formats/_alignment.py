"""Moves voltages from their own time stamps to the current's: arrays in, arrays out.

A group that is read half a second after the current has seen another current, and interpolating
its voltage smooths the response away. Either would pass for a difference in resistance. So only
the slow part of a voltage is interpolated, and its response to the current is put back:

    V(T) = lerp(V)(T) + b . (x(T) - lerp(x)(T))

Here lerp interpolates between the voltage's stamps, and x is the current and its mean over the last
period. b is the channel's own regression of V on x, after both have lost their local trend.

That needs the current between its readings. Where it is logged too seldom for that, b comes from
the sizes of the two signals' moves instead, which do not depend on when each is sampled.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....fmu._common import Floats
from .._common import Indices, Mask, thin

_TELLING_READINGS = 400
"""A delay is judged by so many of the readings that leave their trend the farthest."""
_AS_GOOD = 1.2
"""A simpler timing is kept if its squared error is within this factor of the best one's."""
_LOCAL_READINGS, _LOCAL_SPREAD = 30, 0.2
"""b follows the readings this far to either side, under a prior of this relative width."""
_LIVELY, _BLURRED = 2e-3, (0.02, 0.9)
"""Moves of this share of the voltage are well above a BMS's noise. If the current leaves a share of
their squares in this range, it causes them but is not logged often enough to show how."""
_MOST_MISSED = 2
"""Readings that are missing in a row and still bridged."""


class Samples(NamedTuple):
    """One signal. NaN stands where the source says that it has no value."""

    time: Floats
    values: Floats


def period_of(time: Floats, share: float = 0.5) -> float:
    """A quantile of the intervals, and 0 if there are none."""
    return float(np.quantile(thin(np.diff(time), 20_000), share)) if time.size > 1 else 0.0


def nearest(time: Floats, at: Floats) -> Indices:
    """For each of ``at``, the index of the closest of the rising ``time``."""
    return np.searchsorted((time[1:] + time[:-1]) / 2, at)


def _unbroken(time: Floats, period: float) -> Mask:
    """The intervals without a hole, by the usual period or by that of their neighbours."""
    steps = np.pad(np.diff(time), 1)
    local = np.maximum(period, np.minimum(steps[:-2], steps[2:]))
    return steps[1:-1] <= (_MOST_MISSED + 1.5) * local


class _Brackets:
    """The stamps on either side of each row."""

    def __init__(self, time: Floats, rows: Floats, period: float) -> None:
        self.after = np.searchsorted(time, rows).clip(1, time.size - 1)
        self.before = self.after - 1
        share = (rows - time[self.before]) / (time[self.after] - time[self.before])
        self.bridged = _unbroken(time, period)[self.before] & (share >= 0) & (share <= 1)
        self.share = share.clip(0, 1)
        self.nearest = np.where(share < 0.5, self.before, self.after)
        self.known = self.bridged | (np.abs(rows - time[self.nearest]) <= 1.1 * period)


def at_nearest(signal: Samples, rows: Floats, period: float) -> Floats:
    """Each row's closest reading, or NaN in a hole."""
    if signal.time.size < 2:
        return np.full(rows.size, np.nan)
    around = _Brackets(signal.time, rows, period)
    return np.where(around.known, signal.values[around.nearest], np.nan)


class Load:
    """The current at any time."""

    def __init__(self, current: Samples) -> None:
        known = np.isfinite(current.values)
        size = np.abs(np.where(known, current.values, 0))
        # A lone reading far beyond all that last would have the leverage to undo a regression.
        lasting = np.minimum(size[1:], size[:-1]).max(initial=0)
        known &= size <= 5 * lasting
        self.time, self.amps = current.time[known], current.values[known]
        self.period = period_of(self.time)
        steps = np.diff(self.time) * (self.amps[1:] + self.amps[:-1]) / 2
        self._charge = np.concatenate(([0], np.cumsum(steps)))

    def charge(self, at: Floats) -> Floats:
        early = np.minimum(at - self.time[0], 0) * self.amps[0]
        late = np.maximum(at - self.time[-1], 0) * self.amps[-1]
        return np.asarray(np.interp(at, self.time, self._charge) + early + late)

    def regressors(self, at: Floats, span: float) -> Floats:
        """The current, for the ohmic drop, and its mean over ``span``, for the polarisation."""
        mean = (self.charge(at) - self.charge(at - span)) / span
        return np.column_stack((np.interp(at, self.time, self.amps), mean))


def _off_trend(time: Floats, values: Floats) -> Floats:
    """What each inner reading has beyond the line through its neighbours, along the first axis."""
    share = (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    share = share.reshape(share.shape + (1,) * (values.ndim - time.ndim))
    return np.asarray(values[1:-1] - values[:-2] - share * (values[2:] - values[:-2]))


def _regression(x: Floats, y: Floats) -> Floats:
    """Least squares, with a slight ridge for a current whose mean moves as it does itself."""
    normal = x.T @ x
    return np.linalg.solve(
        normal + (1e-4 * np.trace(normal) + 1e-300) * np.eye(len(normal)), x.T @ y
    )


def _relative(values: Floats) -> tuple[Floats, float]:
    """Readings over their usual level, and that level. Markers and collapses become NaN."""
    live = thin(values[values > 0])
    level = float(np.median(live)) if live.size else 1.0
    return np.where(np.abs(values / level - 1) < 0.3, values / level, np.nan), level


@dataclass(frozen=True, eq=False)
class Timing:
    """When the voltages of one frame were measured."""

    time: Floats
    delay: float = 0.0
    """How long before their stamps, where the current shows that."""
    unexplained: float | None = None
    """The share of the squares of their largest moves that the current's readings do not account
    for. None if the moves are mere noise, or if the current is logged often enough to be known."""
    smoothed: float | None = None
    """The share of the squares of the current's moves that interpolating it to these times loses.
    None if they are its own."""


def _largest(moves: Floats, time: Floats, period: float) -> Indices:
    """The three readings around each of the largest moves."""
    whole = _unbroken(time, period)
    usable = np.flatnonzero(np.isfinite(moves) & whole[1:] & whole[:-1])
    return usable[np.argsort(np.abs(moves[usable]))[-_TELLING_READINGS:]] + np.arange(3)[:, None]


def _unexplained(x: Floats, moves: Floats) -> float:
    """The share of the moves' squares that is left by the current and a polarisation like it."""
    slopes = _regression(x, moves)
    if slopes.prod() < 0:  # Otherwise two opposed terms could imitate a delay.
        slopes = _regression(x := x[:, :1], moves)
    return float(np.sum((moves - x @ slopes) ** 2) / (moves @ moves + 1e-300))


def _best_delay(error: Callable[[float], float], earliest: float, latest: float) -> float:
    """A grid search, refined twice. Of delays that are as good, the shortest."""
    step = latest / 8
    trials = np.arange(earliest, latest + step, step)
    for _ in range(3):
        trials = trials[np.argsort(np.abs(trials))]
        errors = np.array([error(trial) for trial in trials])
        delay = float(trials[np.argmax(errors <= 1.001 * errors.min())])
        trials = delay + (step := step / 3) * np.arange(-2, 3)
    return delay


def timing_of(
    time: Floats, voltages: list[Floats], load: Load, period: float, as_sent: bool = False
) -> Timing:
    """Tell voltages read as they are sent from those read earlier, such as with the current.

    Where the current cannot tell, a voltage that is sent near it counts as read with it, unless
    other frames are known to be read ``as_sent``.
    """
    relative = np.array([_relative(values)[0] for values in voltages])
    live = relative[np.isfinite(relative).mean(axis=1) > 0.5]
    volts = live.mean(axis=0) if len(live) else np.full(time.size, np.nan)
    # The slower signal is taken as it was read, and the faster one is interpolated.
    fast = 2 * period <= load.period
    slow = Samples(load.time, load.amps) if fast else Samples(time, volts)
    moves = _off_trend(*slow)
    telling = _largest(moves, slow.time, max(period, load.period))
    moves, stamps = moves[telling[0]], slow.time[telling]

    def snapped(at: Floats) -> Floats:
        closest = load.time[nearest(load.time, at)]
        return np.where(np.abs(closest - at) < min(load.period, period) / 4, closest, at)

    def pair(delay: float, snap: bool) -> tuple[Floats, Floats]:
        if fast:
            answer = _off_trend(stamps, volts[nearest(time, stamps + delay)])[0]
            return moves[:, None], np.nan_to_num(answer)
        at = snapped(stamps - delay) if snap else stamps - delay
        return _off_trend(stamps, load.regressors(at.ravel(), period).reshape(3, -1, 2))[0], moves

    def error(delay: float, snap: bool = False) -> float:
        return _unexplained(*pair(delay, snap))

    # The current's frame may be sent last, and the voltages' up to a period after the reading.
    delay = _best_delay(error, -min(load.period, period), period) if moves.size > 10 else 0.0
    choices = [(0.0, not as_sent), (0.0, as_sent), (delay, True), (delay, False)]
    errors = np.array([error(*choice) for choice in choices])
    delay, snap = choices[best := int(np.argmax(errors <= _AS_GOOD * errors.min()))]
    moved = time - delay
    if snap and not fast:
        moved = snapped(moved)
        for clash in np.flatnonzero(np.diff(moved) <= 0):  # Two readings met at one stamp.
            moved[clash : clash + 2] = time[clash : clash + 2] - delay
        moved = moved if np.all(np.diff(moved) > 0) else time - delay
    lively = moves.size > 10 and np.mean(pair(delay, snap)[1] ** 2) > _LIVELY**2
    smoothed, closest = None, nearest(load.time, moved)
    if np.median(np.abs(load.time[closest] - moved)) > 0:
        amps = np.interp(moved, load.time, load.amps), load.amps[closest]
        kept, whole = (np.sum(_off_trend(moved, x) ** 2) for x in amps)
        smoothed = 0.0 if fast else max(0.0, 1 - float(kept / (whole + 1e-300)))
    doubtful = lively and 4 * load.period > period and errors[best] < _BLURRED[1]
    return Timing(moved, delay, float(errors[best]) if doubtful else None, smoothed)


def timings_of(frames: Sequence[tuple[Floats, list[Floats], float]], load: Load) -> list[Timing]:
    """Of frames given as stamps, voltages and period. One logger treats all its frames alike."""
    found = [timing_of(time, voltages, load, period) for time, voltages, period in frames]
    as_sent = sum(one.smoothed is not None and not one.delay for one in found)
    if 2 * as_sent < len(found) or any(one.delay for one in found):
        return found
    return [
        timing_of(time, voltages, load, period, as_sent=True) if one.smoothed is None else one
        for one, (time, voltages, period) in zip(found, frames, strict=True)
    ]


def is_blurred(timings: Collection[Timing]) -> bool:
    """Whether some voltages follow changes of the current that its readings do not show.

    Between its readings, they then keep about as much as interpolating it loses. At its readings,
    what the frame that follows it best leaves unexplained is the cells' own doing.
    """
    shares = [(one.unexplained, one.smoothed) for one in timings if one.unexplained is not None]
    floor = min((share for share, _ in shares), default=0.0)
    return any(
        share > _BLURRED[0] + (2 * floor if lost is None else lost / 3) for share, lost in shares
    )


def _local_sum(values: Floats) -> Floats:
    total = np.cumsum(np.pad(values, (_LOCAL_READINGS + 2, _LOCAL_READINGS + 1)))
    return total[2 * _LOCAL_READINGS + 1 :] - total[: -2 * _LOCAL_READINGS - 1]


def _response(moves: Floats, x: Floats, usable: Mask) -> tuple[Floats, Floats]:
    """b, and its gain at each reading: resistance changes with warmth, charge and faults."""
    for _ in range(2):
        slopes = _regression(x[usable], moves[usable])
        residual = np.where(usable, moves - x @ slopes, 0)
        variance = residual @ residual / max(usable.sum(), 1)
        usable = usable & (residual**2 <= 50 * variance)
    predicted = np.where(usable, x @ slopes, 0)
    if predicted @ predicted < 25 * variance:  # Under five standard errors, b may be anything.
        return np.zeros(2), np.ones(moves.size + 2)
    prior = variance / _LOCAL_SPREAD**2 + 1e-18
    gain = 1 + _local_sum(predicted * residual) / (_local_sum(predicted**2) + prior)
    return slopes, gain.clip(0, None)


def _restored(column: Floats, raw: Samples, load: Load, rows: Floats, period: float) -> Floats:
    """Give a column the response to the current that the size of its readings' moves calls for."""
    amps = np.interp(rows, load.time, load.amps)
    paired = np.unique(nearest(rows, raw.time))
    time, readings = rows[paired], raw.values[nearest(raw.time, rows[paired])]
    if paired.size < 20:
        return column
    causes, moves, kept = (np.diff(x) for x in (amps[paired], readings, column[paired]))
    # Away from the current's changes, only noise moves the voltage.
    active = np.convolve(np.abs(causes) > 0.05 * np.abs(causes).max(), np.ones(3), "same") > 0
    whole = _unbroken(time, max(period, load.period))
    used = active & np.isfinite(moves + kept) & whole
    bends = np.where(whole[1:] & whole[:-1], _off_trend(time, amps[paired]), 0)
    detail = amps - np.interp(rows, time, amps[paired] - np.pad(bends, 1) / 2)
    causes, moves, kept = causes[used], moves[used], kept[used]
    if not (weight := np.diff(detail[paired])[used] @ causes) > 0:
        return column
    wanted = np.sign(kept @ causes) * np.sqrt((moves @ moves) * (causes @ causes))
    return np.asarray(column + (wanted - kept @ causes) / weight * detail)


def at_rows(
    time: Floats, voltages: list[Floats], load: Load, rows: Floats, period: float, blurred: bool
) -> list[Floats]:
    """The voltages at ``rows``. Markers, collapses and stuck readings are passed on unchanged."""
    around = _Brackets(time, rows, period)
    before, after, closest = around.before, around.after, around.nearest
    moved = around.known & ((time[closest] != rows) | blurred)
    found = [np.where(around.known, values[closest], np.nan) for values in voltages]
    # A voltage that is much faster than the current has a reading at about every row.
    fast = 2 * period <= load.period
    if not moved.any() or (fast and not blurred):
        return found
    own, wanted = load.regressors(time, period), load.regressors(rows, period)
    x, whole = _off_trend(time, own), _unbroken(time, period)
    for values, column in zip(voltages, found, strict=True):
        relative, level = _relative(values)
        moves = _off_trend(time, relative)
        if not (usable := np.isfinite(moves) & whole[1:] & whole[:-1]).any():
            continue
        slopes, gain = _response(moves, x, usable)
        if blurred:  # Such moves are too noisy for more than one constant.
            slopes, gain = (
                np.append(_regression(x[usable, :1], moves[usable]), 0),
                np.ones(time.size),
            )
            slopes *= not fast
        first, second = (
            relative[k] + gain[closest] * ((wanted - own[k]) @ slopes) for k in (before, after)
        )
        blend = around.bridged & (np.abs(second - first) < (0.15 if blurred else 0.05))
        one = np.where(closest == before, first, second)
        estimate = np.where(blend, first + around.share * (second - first), one)
        if blurred:
            estimate = _restored(estimate, Samples(time, relative), load, rows, period)
        # A false reading of the current must not make up a voltage far from any that was seen.
        low, high = np.nanmin(relative), np.nanmax(relative)
        estimate = estimate.clip(low - 0.2 * (high - low), high + 0.2 * (high - low))
        still = np.pad(np.diff(values) == 0, 1)
        stuck = (still[:-2] & still[1:-1] & still[2:])[before]
        keep = moved & np.isfinite(estimate) & ~stuck
        column[keep] = level * estimate[keep]
    return found
