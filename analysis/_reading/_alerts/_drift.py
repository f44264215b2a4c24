"""Finds the groups that lose charge of their own: one that sinks away, or falls at rest.

A group with less capacity also leaves its neighbours, at the knee that ends a discharge, and one
with more resistance relaxes further after a load. Neither raises an alert here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from ..._signal import robust_sigma
from .._common import (
    Indices,
    Mask,
    cells_in,
    duration_text,
    finite,
    middle,
    resolution,
    row_medians,
    runs,
)
from .._results import Alert
from ._resistance import Compared, may_have_jumped, resistance_alert
from ._sample import sampled, sampled_load, sampled_rows

_COLLAPSED = 0.55
"""Of the neighbours' voltage. LFP at its lowest cut-off, 2.0 V, beside 3.3 V is still 0.6."""
_SUNK_V, _NEAR_V = 0.3, 0.1
"""Below the neighbours, per cell in series. Only a knee takes a sound group beyond the first."""
_FULL_V = 3.75
"""A cell above this under load is over a third full, so none in its string is near the knee."""
_CLOSE_ROWS = 2000
_SHORTEST_REST_S = 1800.0
_LEAST_FALL_V = 0.005
_UNDAMPED = 0.75
"""The fall in the last third of a rest over that in the second. Relaxation gives 0.58 if it goes
with the logarithm of time, and less if it decays. A leak gives 1."""


def _sessions(rows: Mask, session: Indices) -> Iterator[slice]:
    """The runs of these rows, cut at the gaps."""
    starts, stops = runs(rows[1:] & rows[:-1] & (np.diff(session) == 0))
    long = stops - starts > 10
    return map(slice, starts[long].tolist(), (stops[long] + 1).tolist())


def _thirds(time: Floats) -> list[slice]:
    """The last few rows of each third of a rest."""
    marks = np.searchsorted(time, time[0] + np.ptp(time) * np.array([1, 2, 3]) / 3 - 1e-6)
    return [slice(max(k - max(time.size // 30, 1), 0), k + 1) for k in marks.tolist()]


@dataclass(frozen=True, eq=False)
class _Group:
    """One group and the median of its neighbours, in the rows where both are known."""

    name: str | None
    time: Floats
    current: Floats
    voltage: Floats
    others: Floats
    session: Indices
    """Counts the gaps so far."""
    rest_A: float
    """The limit of a rest's current."""

    @cached_property
    def cells(self) -> float:
        return cells_in(middle(self.others))

    def sunk_at(self) -> Iterator[int]:
        """Rows at which it has left its neighbours in a way that no knee explains."""
        below = (self.others - self.voltage) / self.cells
        yield from (
            int(a)
            for a, b in zip(*runs(self.voltage < _COLLAPSED * self.others), strict=True)
            if b - a > 3
        )
        near, load = np.abs(below) < _NEAR_V, np.abs(self.current)
        # Its resistance is no cause if it kept up with the others under as much current before.
        borne = np.maximum.accumulate(np.where(near, load, -1.0))
        sunk = (below > _SUNK_V) & (borne >= 0.8 * load)
        for rows in _sessions(sunk, self.session):
            a = rows.start
            if middle(self.others[a : a + 5]) > _FULL_V and self.cells == 1:
                yield a
            # At a knee it plunges on as long as the discharge does.
            drawn = a + np.flatnonzero(self.current[rows] < -max(self.rest_A, 0.5 * load[a]))
            if drawn.size > 10 and drawn[-1] - drawn[0] < 2 * drawn.size:
                late = drawn[drawn.size // 2 :]
                approach = self.time[a] - self.time[np.flatnonzero(near[:a])[-1]]
                lasted = self.time[late[-1]] - self.time[late[0]]
                if lasted > max(600, approach) and below[late[-1]] - below[late[0]] < _NEAR_V / 2:
                    yield a
        for rows in _sessions(self.current > self.rest_A, self.session):
            # While it is charged, a sound group falls only with the current, as the others do.
            own, others = (
                np.maximum.accumulate(v[rows]) - v[rows] for v in (self.voltage, self.others)
            )
            falls = (own - 5 * others > _NEAR_V * self.cells) & (below[rows] > _NEAR_V)
            yield from (rows.start + int(a) for a, b in zip(*runs(falls), strict=True) if b - a > 3)

    def sinking(self) -> Alert | None:
        if (row := min(self.sunk_at(), default=None)) is None:
            return None
        below = self.others - self.voltage
        usual = middle(below[: row + 1])
        calm = np.flatnonzero(below[:row] <= usual + 0.3 * _NEAR_V * self.cells)
        start = float(self.time[calm[-1] + 1 if calm.size else 0])
        worst = row + int(below[row:].argmax())
        message = (
            f"{self.name} sinks away from its neighbours from {start:.0f} s on, to "
            f"{self.voltage[worst]:.2f} V against their {self.others[worst]:.2f} V; "
            "stop the load and look for a short circuit or a lost cell."
        )
        return Alert(self.name, "sinking", start, message)

    def self_discharge(self) -> Alert | None:
        alone, step_V = self.name is None, resolution(self.voltage)
        for rows in _sessions(np.abs(self.current) <= self.rest_A, self.session):
            time, own, others = self.time[rows], self.voltage[rows], self.others[rows]
            if (length := time[-1] - time[0]) < _SHORTEST_REST_S * (2 if alone else 1):
                continue
            few = max(time.size // 30, 1)
            v, o = (np.array([middle(x[part]) for part in _thirds(time)]) for x in (own, others))
            noise = robust_sigma(np.diff(own)) / few**0.5
            least = max(_LEAST_FALL_V * self.cells * (2 if alone else 1), 4 * step_V, 6 * noise)
            fall = v[0] - v[2]
            if fall < least or v[1] - v[2] < _UNDAMPED * (v[0] - v[1]) - min(step_V, fall / 10):
                continue
            if np.diff(own).min() < -0.5 * fall:
                continue  # a leak is gradual
            # A current too small to count as a load still drains a group that is at its knee.
            drained = self.current[rows].mean() < -0.05 * self.rest_A
            if alone:
                drained = self.current[rows].mean() < -1e-3 * self.rest_A
                # Fresh half cells drift for days, but below any charged full cell's voltage.
                leaks = not drained and v[0] > 3.2 and fall / length > 1e-3 * self.cells / 3600
            else:
                # A BMS bleeds only the groups that lie above the others.
                at_knee = drained and o[0] - v[0] > _NEAR_V / 2 * self.cells
                leaks = fall > 3 * (o[0] - o[2]) and v[2] < o[2] and not at_knee
            if leaks:
                lead = own if alone else own - others
                level = np.flatnonzero(lead >= np.quantile(lead, 0.98) - max(step_V, fall / 30))
                start = float(time[level[-1]])
                lost = float(lead[level[-1]] - middle(lead[-few:]))
                message = (
                    f"{self.name or 'The voltage'} falls by {1e3 * lost:.0f} mV"
                    f"{'' if alone else ' against its neighbours'} in "
                    f"{duration_text(time[-1] - start)} of rest from {start:.0f} s, and does not "
                    "level off; look for an internal short circuit or a leaking BMS input."
                )
                return Alert(self.name, "self-discharge", start, message)
        return None


def _may_leak(string: Compared, samples: Floats, rest_A: float, least_V: float) -> Mask:
    """The channels that fall in some rest, and faster than the median does."""
    time, found = string.time, np.zeros(len(samples), dtype=bool)
    for rows in _sessions(np.abs(string.current) <= rest_A, string.session):
        if time[rows.stop - 1] - time[rows.start] >= _SHORTEST_REST_S:
            early, _, late = (samples[:, rows][:, part] for part in _thirds(time[rows]))
            fall = row_medians(list(early.T)) - row_medians(list(late.T))
            usual = row_medians(list(fall[:, None]))[0] if len(samples) > 5 else -np.inf
            found |= ~((fall < 0.7 * least_V) | (fall < 2 * usual))
    return found


def _most_complete(samples: Floats) -> list[Floats]:
    """The median of a few channels would step where one of them fails."""
    counts = np.isfinite(samples).sum(axis=1)
    return list(samples[counts >= 0.9 * counts.max(initial=0)])


def _drifts(
    time: Floats, current: Floats, named: dict[str, Floats], gaps: Indices, rest_A: float
) -> Iterator[Alert]:
    """From evenly spaced rows, which are all of a short log's."""
    rows = sampled_rows(time.size, len(named))
    samples = np.stack([sampled(voltage, rows) for voltage in named.values()])
    common, session = row_medians(list(samples)), np.searchsorted(gaps, rows, side="right")
    if (readings := finite(common)).size <= 10:
        return
    string = Compared(time[rows], sampled_load(current, rows), common, common, session)
    cells, few = cells_in(middle(readings)), len(named) <= 5
    # Quick checks of all channels at once leave few to be examined one by one.
    leaks = _may_leak(string, samples, rest_A, _LEAST_FALL_V * cells)
    sinks = cracks = np.full(len(named), len(named) > 1)
    if not few:
        sinks = np.fmax.reduce(common - samples, axis=1) > _NEAR_V * cells
        cracks = may_have_jumped(string, samples, rest_A)
    names = list(named)
    for k in np.flatnonzero(leaks | sinks | cracks).tolist():
        others = _most_complete(np.delete(samples, k, axis=0)) if few else []
        median = row_medians(others) if others else common
        if (known := np.isfinite(samples[k] + median)).sum() <= 10:
            continue
        whole = string._replace(voltage=samples[k], others=median)
        own = whole if known.all() else Compared(*(x[known] for x in whole))
        group = _Group(names[k] or None, *own, rest_A)
        found = [
            group.sinking() if sinks[k] else None,
            group.self_discharge() if leaks[k] else None,
        ]
        if cracks[k] and not any(found):
            found = [resistance_alert(names[k], own, rest_A)]
        yield from filter(None, found)


def drift_alerts(
    time: Floats,
    current: Floats,
    channels: dict[str, Floats] | Floats,
    gaps: Indices,
    rest_A: float,
) -> list[Alert]:
    """For the groups of a module, or for one voltage, which can only show a self-discharge."""
    named = channels if isinstance(channels, dict) else {"": channels}
    found = list(_drifts(time, current, named, gaps, rest_A))
    if len(named) < 2 or sampled_rows(time.size, len(named)).size == time.size:
        return found
    # A log may end minutes after a group fails, so a long one is also read in full where one dips.
    lowest = np.array([np.fmin.reduce(voltage) for voltage in named.values()])
    if not (known := np.sort(lowest[np.isfinite(lowest)])).size:
        return found
    usual, names = known[known.size // 2], list(named)
    for k in np.flatnonzero(lowest < usual - _SUNK_V * cells_in(usual)).tolist():
        if not any(alert.kind == "sinking" and alert.group == names[k] for alert in found):
            first = max(int(np.nanargmin(named[names[k]])) - _CLOSE_ROWS, 0)
            rows = slice(first, first + 2 * _CLOSE_ROWS)
            near = {name: voltage[rows] for name, voltage in named.items()}
            close = _drifts(time[rows], current[rows], near, gaps - first, rest_A)
            found += [a for a in close if a.kind == "sinking" and a.group == names[k]]
    return found
