"""A log reduced to what a fit needs: a load in few steps, and the mean voltage in a few bins.

The bins follow charge, voltage and the time since the load last jumped, never the rows, so that a
fit does not depend on the logging rate.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.ndimage import maximum_filter1d
from scipy.optimize import isotonic_regression

from ...fmu._common import Floats, InputError
from .._reading import Log
from .._signal import white_noise
from ._window import IDLE, usual_current

Indices: TypeAlias = NDArray[np.intp]

BINS = 240
FEWEST_ROWS = 40
LAGS_S = (4.0, 15.0, 60.0, 240.0, 1000.0, 4000.0)
_SAMPLES_PER_BIN = 2
_MOST_STEPS = 1000
_JUMP = 0.1
"""Of the usual current. A smaller change starts no transient worth its own bins."""
_DOUBLE_LAYER_S = 0.9
"""The model has no double layer, so a fast logger's first rows after a jump are left out."""
_TEMPERATURE_STEP_K = 0.5


@dataclass(frozen=True, eq=False)
class Trace:
    """The model runs through ``time_s``, and ``mean`` averages what it gives over each bin.

    ``load`` has the current and the temperature on the way to each time. The load changed at most
    ``slack_s`` before some of these times. ``voltage_V``, ``rows`` and the properties are per bin.
    """

    source: str
    time_s: Floats
    slack_s: Floats
    load: Floats
    mean: Any
    voltage_V: Floats
    rows: Floats
    noise_V: float
    usual_A: float
    has_temperature: bool
    start_s: float

    @cached_property
    def _step_Ah(self) -> Floats:
        return self.load[:, 0] * np.diff(self.time_s, prepend=0) / 3600

    @cached_property
    def charge_Ah(self) -> Floats:
        """Taken in since the start."""
        return np.asarray(self.mean @ np.cumsum(self._step_Ah))

    @cached_property
    def throughput_Ah(self) -> Floats:
        return np.asarray(self.mean @ np.cumsum(np.abs(self._step_Ah)))

    @cached_property
    def reach_Ah(self) -> tuple[float, float]:
        """The least and the most charge taken in since the start."""
        charge = np.cumsum(self._step_Ah)
        return float(charge.min()), float(charge.max())

    @property
    def span_Ah(self) -> float:
        return self.reach_Ah[1] - self.reach_Ah[0]

    @cached_property
    def elapsed_s(self) -> Floats:
        return np.asarray(self.mean @ self.time_s)

    @cached_property
    def current_A(self) -> Floats:
        return np.asarray(self.mean @ self.load[:, 0])

    @property
    def loaded(self) -> NDArray[np.bool_]:
        return np.abs(self.current_A) > IDLE * self.usual_A

    @cached_property
    def temperature_K(self) -> Floats:
        return np.asarray(self.mean @ self.load[:, 1])

    @cached_property
    def slope_V_per_Ah(self) -> Floats:
        """How steeply the measured voltage moves with the charge, at its most nearby."""
        step_Ah = np.maximum(np.abs(np.gradient(self.charge_Ah)), 2e-3 * self.span_Ah)
        return np.asarray(maximum_filter1d(np.abs(np.gradient(self.voltage_V)) / step_Ah, 5))

    @cached_property
    def lagged_A(self) -> Floats:
        """The current behind a first-order lag, one row for each of `LAGS_S`."""
        steps = np.diff(self.time_s - self.slack_s / 2, prepend=0)
        kept = np.exp(-np.outer(steps, 1 / np.array(LAGS_S)))
        lagged = np.zeros_like(kept)
        for k in range(1, steps.size):
            lagged[k] = self.load[k, 0] + (lagged[k - 1] - self.load[k, 0]) * kept[k]
        return np.asarray(self.mean @ lagged).T

    def rms(self, residual_V: Floats) -> float:
        """The root mean square over the log's rows, of a residual that is given per bin."""
        return float(np.sqrt(residual_V**2 @ self.rows / self.rows.sum()))


def _starts(labels: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(np.diff(labels, prepend=labels[0] - 1) != 0)


def _steady_steps(time: Floats, current: Floats, usual_A: float) -> Indices:
    """Number the stretches in which the current holds still, but for its noise."""
    noise = float(np.median(np.abs(np.diff(current))))
    tolerance = max(0.004 * usual_A, min(6 * noise, 0.03 * usual_A))
    starts, mean, count = [], np.inf, 0
    for value in current.tolist():
        starts.append(abs(value - mean) > tolerance)
        mean, count = (value, 1) if starts[-1] else (mean + (value - mean) / (count + 1), count + 1)
    steps = np.cumsum(starts) - 1
    if steps[-1] < _MOST_STEPS:
        return np.asarray(steps)
    # A restless load is averaged over equal times, in which the cell responds about linearly.
    changes = np.flatnonzero(starts)
    block_s = np.gradient(time)[changes].sum() / _MOST_STEPS
    block = np.cumsum(_starts((time / block_s).astype(int))) - 1
    restless = np.isin(block, block[changes])
    # A noisy sensor makes a constant current restless too, and its few switchings must stay sharp.
    switches = np.abs(np.diff(current, prepend=current[0])) > usual_A / 2
    switches &= switches.sum() < _MOST_STEPS / 10
    return np.asarray(np.cumsum(_starts(block) & (restless | np.roll(restless, 1)) | switches) - 1)


def _progress(
    time: Floats, load: Floats, voltage: Floats, jumps: Indices, since_s: Floats
) -> Floats:
    """Rises from 0 to 1, fastest under load, after a jump, and where the voltage moves."""
    steady = np.diff(time, prepend=0) * np.where(load > IDLE, 0.3 + load, 0.1)
    transient = np.maximum(np.diff(np.log(since_s + 30), prepend=np.log(30)), 0)
    moving = np.zeros(time.size)
    for first, end in pairwise([*jumps, time.size]):
        rising = voltage[first:end] * (1 if voltage[end - 1] > voltage[first] else -1)
        moving[first + 1 : end] = np.diff(isotonic_regression(rising).x)
    shares = ((steady, 1), (transient, min(0.25, 0.04 * jumps.size)), (moving, 0.2))
    total = np.cumsum(sum(part * (share / (part.sum() or 1)) for part, share in shares))
    return np.asarray(total / total[-1] * (1 - 1e-9))


def trace_of(
    log: Log,
    voltage_V: Floats,
    rows: slice,
    assumed_K: float = 298.15,
    bins: int = BINS,
    pace_V: Floats | None = None,
) -> Trace:
    """Reduce these rows of one voltage channel. Its blanks leave the load whole.

    The bins follow ``pace_V`` where that is given, so that several channels share them.

    Raises
    ------
    InputError
        If there are too few readings, or no load.
    """
    time, current, voltage = log.time_s[rows], log.current_A[rows], voltage_V[rows]
    temperature = _temperature(log, rows)
    known = np.isfinite(voltage)
    if known.sum() < FEWEST_ROWS:
        raise InputError(f"the log is too short: {known.sum()} readings, of {FEWEST_ROWS} needed")
    usual_A, start_s = usual_current(current), float(time[0])
    if not usual_A or time[-1] == start_s:
        raise InputError("the log has no load: its current is zero throughout")
    time, pace = time - start_s, _filled(voltage if pace_V is None else pace_V[rows])

    step = _steady_steps(time, current, usual_A)
    first = np.flatnonzero(_starts(step))
    weight = np.gradient(time) + 1e-9
    step_A = np.add.reduceat(current * weight, first) / np.add.reduceat(weight, first)
    jumps = first[np.abs(np.diff(step_A, prepend=np.inf)) > _JUMP * usual_A]
    since_s = time - time[jumps[np.searchsorted(jumps, np.arange(time.size), side="right") - 1]]
    settling = (since_s < _DOUBLE_LAYER_S) & (np.diff(time, append=np.inf) < _DOUBLE_LAYER_S)
    known &= ~settling | ((step == 0) & (abs(step_A[0]) < IDLE * usual_A))

    progress = _progress(time, np.abs(step_A[step]) / usual_A, pace, jumps, since_s)
    separate = jumps if jumps.size < bins / 2 else jumps[:1]
    bins -= separate.size // 2
    new_bin = _starts((progress * bins).astype(int))
    new_bin[separate] = True
    new_sample = new_bin | _starts((progress * bins * _SAMPLES_PER_BIN).astype(int)) | _starts(step)
    sample = np.flatnonzero(_starts(np.cumsum(new_sample)[known]))
    in_sample = np.diff(sample, append=known.sum())
    bin_of = np.cumsum(_starts(np.cumsum(new_bin)[known][sample])) - 1
    in_bin = np.bincount(bin_of, in_sample)

    # The model runs to the mean time of each sample, and to the end of each step.
    times = np.r_[0, np.add.reduceat(time[known], sample) / in_sample, time[first[1:]]]
    steps = np.r_[0, step[known][sample], step[first[1:]] - 1]
    slack = np.r_[np.zeros(sample.size + 1), time[first[1:]] - time[first[1:] - 1]]
    order = np.lexsort((times, steps))
    times = np.maximum.accumulate(times[order])
    kelvin = assumed_K if temperature is None else _stepped(np.interp(times, time, temperature))
    places = bin_of, np.argsort(order)[1 : sample.size + 1]
    return Trace(
        log.source,
        times,
        slack[order],
        np.column_stack(np.broadcast_arrays(step_A[steps[order]], kelvin)),
        sparse.csr_array((in_sample / in_bin[bin_of], places), (in_bin.size, order.size)),
        np.bincount(np.repeat(bin_of, in_sample), voltage[known]) / in_bin,
        in_bin.astype(float),
        _noise(voltage[known], step[known]),
        usual_A,
        temperature is not None,
        start_s,
    )


def _filled(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(values.size), known, values[known])


def _temperature(log: Log, rows: slice) -> Floats | None:
    """In kelvin, where most readings are plausible."""
    if log.temperature_C is None:
        return None
    celsius = log.temperature_C[rows]
    good = (celsius > -60) & (celsius < 150)
    if good.mean() < 0.1 or not celsius[good].any():
        return None
    return _filled(np.where(good, celsius, np.nan)) + 273.15


def _stepped(kelvin: Floats) -> Floats:
    """Hold the temperature until it has moved a step, since each change restarts the solver."""
    held = kelvin.copy()
    for k in range(1, held.size):
        if abs(kelvin[k] - held[k - 1]) < _TEMPERATURE_STEP_K:
            held[k] = held[k - 1]
    return held


def _noise(voltage: Floats, step: Indices) -> float:
    """The noise of one reading, from the longest steady steps, and at least that of rounding."""
    lengths = np.bincount(step)
    steady = voltage[lengths[step] >= min(lengths.max(), 30)]
    levels = np.diff(np.unique(voltage))
    rounding = float(levels.min()) / 12**0.5 if levels.size else 0.0
    return max(white_noise(np.arange(steady.size, dtype=float), steady), rounding)
