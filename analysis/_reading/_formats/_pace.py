"""Chooses the rows of a table whose signals each keep their own pace."""

from collections.abc import Sequence

import numpy as np

from ....fmu._common import Floats
from ._alignment import Load, Samples, nearest, period_of, timing_of

_CHARGE_TOLERANCE = 0.01
"""How far the current at the rows may miss the charge that all its readings add up to."""
_SHORT_SILENCE = 30
"""Periods without any change that need no other sign that the logger was running."""


def in_order(signal: Samples) -> Samples:
    """Rising stamps. Of readings that share one, the last holds."""
    time, values = signal
    if np.all(time[1:] > time[:-1]):
        return signal
    order = np.argsort(time, kind="stable")[: np.count_nonzero(np.isfinite(time))]
    order = order[np.diff(time[order], append=np.inf) > 0]
    return Samples(time[order], values[order])


def _spaced(time: Floats, step: float) -> Floats:
    """The first stamp of each burst, and one for each ``step`` where they come without a pause."""
    starts = np.diff(time, prepend=-np.inf) > step / 2
    count = np.floor((time - np.maximum.accumulate(np.where(starts, time, -np.inf))) / step)
    return time[starts | (np.diff(count, prepend=0) > 0)]


def _apart(time: Floats, others: Floats, distance: float) -> Floats:
    """Those of the stamps that have none of the ``others`` within a distance."""
    return time[np.abs(others[nearest(others, time)] - time) > distance]


def _with_held(signal: Samples, stamps: Floats) -> Samples:
    time, values = signal
    last = np.searchsorted(time, stamps, side="right") - 1
    return in_order(Samples(np.append(time, stamps), np.append(values, values[last])))


def _stores_changes(signals: Sequence[Samples]) -> bool:
    """Such a logger skips periods and never repeats a value. Others do the opposite."""
    repeats = sum(np.count_nonzero(np.diff(values) == 0) for _, values in signals if values.any())
    skips = sum(np.count_nonzero(np.diff(time) > 1.5 * period_of(time, 0.2)) for time, _ in signals)
    return bool(skips > repeats)


class Pace:
    """The rows, each of which has a reading of the current.

    Attributes
    ----------
    on_change
        Whether a value is stored only when it changes.
    step
        The period of the voltages.
    current
        With its held value wherever a voltage changed and it did not.
    longest_hold
        The longest time for which a current that is no rest was held.
    """

    def __init__(
        self, current: Samples, voltages: Sequence[Samples], on_change: bool | None
    ) -> None:
        self.on_change = _stores_changes([current, *voltages]) if on_change is None else on_change
        self.step = float(np.median([self.period(time) for time, _ in voltages or [current]]))
        self.current, self.longest_hold = current, 0.0
        if self.on_change and voltages:
            self._hold_current(np.sort(np.concatenate([time for time, _ in voltages])))
        self.load = Load(self.current)
        faster = voltages and self.load.time.size > 2 and 1.5 * self.load.period < self.step
        self.rows = self._thinned(voltages) if faster else self.current.time

    def period(self, time: Floats) -> float:
        """How often a signal is read."""
        return period_of(time, 0.2 if self.on_change else 0.5)

    def _hold_current(self, others: Floats) -> None:
        (time, values), step = self.current, self.step
        silent = _spaced(_apart(others[others > time[0]], time, step / 2), step)
        last = np.searchsorted(time, silent) - 1
        under_load = np.abs(values[last]) > 0.02 * np.nanmax(np.abs(values), initial=0)
        self.longest_hold = float((silent - time[last])[under_load].max(initial=0))
        # After a silence the current steps, and does not ramp. But where a logger whose readings
        # changed all the time falls silent for long, it was off.
        rows = np.union1d(time, silent)
        silence = np.diff(rows)
        was_quiet = np.append(True, silence[:-1] > 2.5 * step)
        steps = (silence > 1.5 * step) & (was_quiet | (silence < _SHORT_SILENCE * step))
        before = rows[1:][steps & np.isin(rows[1:], time)] - step
        self.current = _with_held(self.current, np.append(silent, before))

    def _thinned(self, voltages: Sequence[Samples]) -> Floats:
        """One reading of the current for each of the voltages."""
        time, load, step = self.current.time, self.load, self.step
        anchor, values = min(voltages, key=lambda one: abs(self.period(one.time) - step))
        anchor = timing_of(anchor, [values], load, step).time
        chosen = np.unique(
            nearest(time, np.append(anchor, _spaced(_apart(time, anchor, step), step)))
        )
        # A current that swings in time with the voltages' frames needs rows in between.
        while True:
            rows = time[chosen]
            amps, close = np.interp(rows, load.time, load.amps), np.diff(rows) < 3 * step
            exact = np.diff(load.charge(rows))[close]
            rough = (np.diff(rows) * (amps[1:] + amps[:-1]) / 2)[close]
            finer = np.union1d(chosen, ((chosen[1:] + chosen[:-1]) // 2)[close])
            right = abs(np.sum(rough - exact)) <= _CHARGE_TOLERANCE * np.abs(exact).sum()
            if right or finer.size == chosen.size:
                return rows
            chosen = finer

    def held(self, signal: Samples, period: float) -> Samples:
        """Put back the readings near the rows that were not stored because nothing had changed."""
        time, rows = signal.time, self.rows
        last = np.searchsorted(time, rows, side="right") - 1
        following = np.append(time, np.inf)[last + 1]
        polled = time[last] + np.round((rows - time[last]) / period) * period
        polled = np.where(
            following - rows > 0.75 * period, np.minimum(polled, following - period), polled
        )
        resumed = (np.diff(rows, prepend=rows[0]) > 3 * period) & (following - rows < 0.75 * period)
        missing = (last >= 0) & (np.minimum(polled - time[last], following - polled) > period / 2)
        return _with_held(signal, polled[missing & ~resumed])
