"""What each channel of a module does from one row to the next, beyond what the string does.

Groups in series carry one current, so a channel's step is a multiple of the median step, plus a
share of the steps before and after it if it is sampled early or late. What that regression leaves
is noise in a sound module, and a jump where a sense lead, a balancer or a connection switches.
"""

from functools import cached_property

import numpy as np

from ....fmu._common import Floats
from .._cleaning import SHORTEST_GAP_S
from .._common import Indices, Mask, middle, resolution, row_medians, thin

_LEAST_JUMP_V = 0.008
"""Per cell in series. Two readings of a BMS in steps of 1 or 2 mV differ by less than half this."""
_FITTED_ROWS = 600
_HUBER_LIMITS = (2.0, 0.5, 0.2, 0.1, 0.05)
"""Of the string's step: where each pass of the regression clips its residuals."""
FEWEST_ACTIVE = 30
"""Changes of load from which the regression's own error can be told."""
_BLOCK_VALUES = 1 << 17


class Jumps:
    """Step ``k`` leads from the row ``rows[k]`` to the row ``rows[k + 1]``.

    ``common`` is the string's step, per group. A residual beyond ``limit`` is a jump, and
    ``noise_V`` is that limit where the string stands still. ``gains`` holds each channel's excess
    share of the string's step, of the one before, and of the one after.
    """

    def __init__(self, time: Floats, channels: list[Floats], logged: Mask, cells: float) -> None:
        self.channels, self.rows, self.cells = channels, np.flatnonzero(logged), cells
        self._whole = self.rows.size == time.size
        few = channels[:: len(channels) // 9 + 1]
        self.common = np.nan_to_num(row_medians([np.diff(self.readings(v)) for v in few]))
        intervals = np.diff(self.readings(time))
        self.breaks = np.flatnonzero(intervals > max(SHORTEST_GAP_S, 5 * middle(intervals)))
        self.common[self.breaks] = 0
        padded = np.pad(self.common, 1)
        self._regressors = np.stack([self.common, padded[:-2], padded[2:]])
        self.activity = np.abs(self._regressors).max(axis=0)

        self.gains = np.zeros((len(channels), 3))
        spread = np.abs(np.nan_to_num(self.at(np.arange(0, intervals.size, self._stride))))
        step_V = float(np.median([resolution(thin(v, 500)) for v in few[:3]]))
        sigma = 1.48 * middle(spread[:, self.activity[:: self._stride] <= self._calm_V].ravel())
        self.noise_V = max(_LEAST_JUMP_V * cells, 3 * min(step_V, 0.01 * cells), 6 * sigma)
        active = np.flatnonzero(self.activity > self.noise_V)
        self.active = active[:: active.size // _FITTED_ROWS + 1]
        self.limit = self.noise_V + self._fit() * self.activity
        self.limit[self.breaks] = np.inf

    @property
    def _stride(self) -> int:
        return self.common.size // _FITTED_ROWS + 1

    @property
    def _calm_V(self) -> float:
        return middle(self.activity[:: self._stride])

    def _fit(self) -> float:
        """Fit the gains, and give the share of the string's step that they may miss."""
        x, y = self._regressors[:, self.active], np.nan_to_num(self.at(self.active))
        activity = self.activity[self.active]
        inverse = np.linalg.solve(x @ x.T + self.noise_V**2 * np.eye(3), x).T
        for share in _HUBER_LIMITS:
            bound = self.noise_V / 2 + share * activity
            self.gains += (y - self.gains @ x).clip(-bound, bound) @ inverse
        if self.active.size < FEWEST_ACTIVE:
            return 0.5
        misses = np.sort((np.abs(y - self.gains @ x) - self.noise_V / 2) / activity, axis=1)
        worst = np.sort(misses[:, int(0.97 * self.active.size)])
        return max(0.1, 3 * float(worst[(worst.size - 1) // 3]))  # two of three may be faulty

    def readings(self, values: Floats) -> Floats:
        """The values in the rows in which the groups were logged."""
        return values if self._whole else values[self.rows]

    def at(self, steps: Indices) -> Floats:
        """The residuals of these steps, with a row for each channel."""
        ends = self.rows[np.stack([steps, steps + 1])]
        both = np.stack([v[ends] for v in self.channels])
        own = both[:, 1] - both[:, 0]
        return np.asarray(own - self.common[steps] - self.gains @ self._regressors[:, steps])

    def of(self, channel: int) -> Floats:
        """The residuals of a suspect channel. That of a missing reading is zero.

        Gains from a few changes of load are left out, as they absorb a jump at one of them.
        """
        gains = self.gains[channel] * (self.active.size >= FEWEST_ACTIVE)
        own = np.diff(self.readings(self.channels[channel]))
        return np.asarray(np.nan_to_num(own - self.common - gains @ self._regressors))

    @cached_property
    def steps(self) -> Indices:
        """Those in which any channel jumps, from the one pass over all readings."""
        found, width = [], max(_BLOCK_VALUES // len(self.channels), 1024)
        gains = self.gains + np.array([1, 0, 0])
        for start in range(0, self.common.size, width):
            block, ends = slice(start, start + width), slice(start, start + width + 1)
            rows = ends if self._whole else self.rows[ends]
            misses = gains @ self._regressors[:, block]
            for miss, channel in zip(misses, self.channels, strict=True):
                readings = channel[rows]
                miss += readings[:-1]
                miss -= readings[1:]
            largest = np.fmax.reduce(np.abs(misses, out=misses), axis=0)
            found.append(start + np.flatnonzero(largest > self.limit[block]))
        return np.concatenate(found)

    @cached_property
    def sizes(self) -> Floats:
        """The residuals of `steps`. That of a missing reading is zero."""
        return np.nan_to_num(self.at(self.steps))
