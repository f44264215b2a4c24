"""Finds the voltage channels that are broken: zero, blank, stuck, reversed or out of range."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from ..._signal import SPIKE_ROWS
from .._cleaning import SHORTEST_GAP_S, without_spikes, zero_readings
from .._common import (
    HIGHEST_CELL_V,
    LOWEST_CELL_V,
    Indices,
    Mask,
    covering,
    duration_text,
    finite,
    middle,
    resolution,
    runs,
    thin,
)
from .._results import Alert, AlertKind

LASTING_S = 60.0
"""A shorter fault is a glitch, whose readings are dropped without an alert."""
_ADVICE = "check its sense lead and its input"
_FINDINGS: dict[AlertKind, str] = {
    "zero": "reads 0 V",
    "blank": "has no readings",
    "stuck": "is stuck at {:.4g} V",
    "reversed": "reads {:.4g} V, as if its leads were swapped,",
    "out of range": "reads {:.4g} V, which is out of range,",
}


def channel_alert(
    name: str | None, kind: AlertKind, time: Floats, rows: Mask, value: float
) -> Alert:
    """The alert for a fault in these rows."""
    starts, stops = runs(rows)
    start, last = float(time[starts[0]]), int(stops[-1]) - 1
    when = "throughout" if starts[0] == 0 else f"from {start:.0f} s on"
    if starts.size > 1 or last < time.size - 1:
        length = duration_text(np.sum(time[stops.clip(max=time.size - 1)] - time[starts]))
        when = f"for {length}{' in all' * (starts.size > 1)}, from {start:.0f} s"
    finding = _FINDINGS[kind].format(value)
    return Alert(name, kind, start, f"{name or 'The voltage'} {finding} {when}; {_ADVICE}.")


def _limit_V(top_V: float) -> float:
    """Given the highest voltage of a sound channel. An input that saturates reads just this."""
    return HIGHEST_CELL_V if 3 < top_V < 4.7 else 1.4 * top_V


def in_range(voltage: Floats, top_V: float, holes: bool = False) -> bool:
    """Whether a sound channel could give all these readings. With ``holes``, NaN is passed over."""
    low, high = (np.fmin, np.fmax) if holes else (np.minimum, np.maximum)
    return bool(low.reduce(voltage) > 0.02 * top_V and high.reduce(voltage) < _limit_V(top_V))


@dataclass(frozen=True, eq=False)
class Checks:
    """The checks of a channel that was logged at these times, under this current."""

    time: Floats
    current: Floats
    rest_A: float

    @cached_property
    def loaded_rows(self) -> Indices:
        """How many rows before each are under load."""
        return np.concatenate(([0], np.cumsum(np.abs(self.current) > self.rest_A)))

    def lasting(self, wrong: Mask, least_s: float = LASTING_S) -> Mask:
        starts, stops = runs(wrong)
        long = self.time[stops - 1] - self.time[starts] >= min(least_s, np.ptp(self.time))
        long &= stops - starts > SPIKE_ROWS
        return covering(wrong.size, starts[long], stops[long])

    def pace_s(self, voltage: Floats) -> float:
        """The usual time between two readings of a channel."""
        moments = self.time[np.isfinite(voltage)]
        return middle(np.diff(moments)) if moments.size > 1 else 0.0

    def dwells(self, voltage: Floats) -> list[tuple[int, int, int]]:
        """The three longest stays at one reading: the rows under load, the start and the stop."""
        rows = np.flatnonzero(np.isfinite(voltage))
        a, b = runs(np.diff(voltage[rows]) == 0)
        starts, stops = rows[a], rows[b] + 1
        counts = self.loaded_rows[stops] - self.loaded_rows[starts]
        return [(int(counts[k]), int(starts[k]), int(stops[k])) for k in np.argsort(-counts)[:3]]

    def blanks(self, name: str | None, voltage: Floats, least_s: float) -> list[Alert]:
        """An alert, if the channel has no reading for so long."""
        rows = self.lasting(np.isnan(voltage), least_s)
        return [channel_alert(name, "blank", self.time, rows, np.nan)] if rows.any() else []

    def faults(self, voltage: Floats, top_V: float) -> Iterator[tuple[AlertKind, Mask]]:
        """What a reading shows by itself, given the highest voltage of a sound channel."""
        if in_range(voltage, top_V, holes=True):
            return
        limit = _limit_V(top_V)
        # A group may truly collapse to zero and beyond. A channel gets there in one leap.
        rows = np.flatnonzero(np.isfinite(voltage))
        known = voltage[rows]
        starts, stops = runs(known <= 0.02 * top_V)
        sudden = (starts == 0) | (np.abs(known[starts] - known[starts - 1]) > 0.4 * top_V)
        low = covering(voltage.size, rows[starts[sudden]], rows[stops[sudden] - 1] + 1)
        sized = (voltage < -0.5 * top_V) & (voltage >= -limit)
        zero = np.abs(voltage) <= 0.02 * top_V
        yield "zero", low & zero
        yield "reversed", low & sized
        yield "out of range", (voltage >= limit) | (low & (voltage < 0) & ~zero & ~sized)

    def screen(
        self, name: str | None, voltage: Floats, top_V: float, alerts: list[Alert]
    ) -> Floats:
        """The channel without its false readings. Those that last or recur raise an alert."""
        clean = voltage
        for kind, wrong in self.faults(voltage, top_V):
            if not wrong.any():
                continue
            clean = np.where(wrong, np.nan, clean)
            known = np.isfinite(voltage)
            # The rows between the readings of a slowly logged channel belong to the fault.
            held = wrong[np.maximum.accumulate(np.where(known, np.arange(known.size), 0))]
            rows = self.lasting(held)
            if not rows.any() and wrong.sum() > max(0.2 * known.sum(), SPIKE_ROWS):
                rows = wrong
            if rows.any():
                alerts.append(channel_alert(name, kind, self.time, rows, middle(voltage[wrong])))
        return without_spikes(self.time, clean, self.current)

    def frozen(self, name: str | None, voltage: Floats, stuck: Mask, alerts: list[Alert]) -> Floats:
        if not stuck.any():
            return voltage
        alerts.append(channel_alert(name, "stuck", self.time, stuck, voltage[stuck.argmax()]))
        return np.where(stuck, np.nan, voltage)


def screen_terminals(
    time: Floats, current: Floats, voltage: Floats, rest_A: float, alerts: list[Alert]
) -> Floats:
    """The voltage at the terminals, with NaN for what is no reading. It has no neighbours."""
    checks, sample = Checks(time, current, rest_A), finite(voltage)
    sample = sample[sample > LOWEST_CELL_V]
    if sample.size < 0.2 * finite(voltage).size or middle(sample) < 3 * LOWEST_CELL_V:
        zero = zero_readings(voltage)  # a half cell's range is too wide to judge
        voltage = voltage if zero is None else np.where(zero, np.nan, voltage)
        return without_spikes(time, voltage, current)
    top_V = float(np.quantile(sample, 0.6))
    # A lone channel's own level is all there is to go by, so its range is the wider.
    pace_s = 0.0 if np.isfinite(voltage.sum()) else checks.pace_s(voltage)
    blank_s = max(SHORTEST_GAP_S, 5 * pace_s)
    alerts += checks.blanks(None, voltage, blank_s)
    voltage = checks.screen(None, voltage, max(1.3 * top_V, 4.7), alerts)

    coarse = thin(voltage, 2000)
    starts, stops = runs(coarse[1:] == coarse[:-1])
    if not np.any(stops - starts >= 0.02 * coarse.size):
        return voltage
    stuck, dwells = np.zeros(time.size, dtype=bool), checks.dwells(voltage)
    for count, a, b in dwells[:1]:
        usual = dwells[-1][0] if len(dwells) == 3 else 0
        size = np.abs(current[a:b])
        if count >= max(10 * usual, 20) and time[b - 1] - time[a] >= 5 * LASTING_S:
            # A held voltage stands still as well, but its current tapers and never jumps.
            jumps = np.abs(np.diff(current[a:b])).max() > max(0.5 * size.max(), 10 * rest_A)
            steady = np.ptp(size) < 0.05 * size.max() and 0 < resolution(voltage) < 5e-4 * top_V
            stuck[a:b] = jumps or steady
    return checks.frozen(None, voltage, stuck, alerts)
