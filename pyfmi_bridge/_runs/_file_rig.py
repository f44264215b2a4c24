"""Any tool's FMU, run in the calling sequence of the standard.

The standard forbids reading outputs after setting an input with no step between, and many FMUs
would answer with the outputs of the old input. So the start of a load is sampled after a very
short step, and counts only if the FMU has visibly responded.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from ...fmu._common import FINITE, KELVIN, Floats, InputError, SimulationError, blaming, number
from .._host import (
    SHORTEST_STEP_S,
    FmuFile,
    Instance,
    Limit,
    Samples,
    Signal,
    find_variables,
    open_fmu,
    sample,
)
from ._forward import ForwardRun
from ._rig import Load, Rig

_MOST_SECANT_STEPS = 50


@contextmanager
def file_rig(file: FmuFile, tolerance: float | None) -> Iterator["FileRig"]:
    """The FMU, initialised at time 0."""
    with blaming(file.path):
        model = open_fmu(file.path)
        values = {n: np.array(number(n, v + 0, FINITE)) for n, v in file.parameters.items()}
        signals = find_variables(model, file.names)
    with model.lend() as instance:
        start = partial(instance.start, values, tolerance)
        yield FileRig(instance, signals, -1.0 if file.discharge_positive else 1.0, start)
        instance.terminate()


class FileRig(Rig):
    """Holds voltage and power through the FMU's current, and turns its signs into ours."""

    def __init__(
        self,
        instance: Instance,
        signals: Mapping[str, Signal],
        sign: float,
        start: Callable[[], None],
    ) -> None:
        super().__init__(instance, signals)
        self._start = start
        start()
        self._input, self._signs = signals["current"].names[0], np.ones(self.width)
        self._signs[[0, *self.columns.get("cellCurrent", ())]] = sign
        self._time, self._last = 0.0, self._read()
        self._fixed_step: float | None = None
        self._forward = None
        if instance.model.varies_step and not instance.model.rewinds:
            self._forward = ForwardRun(self._sample, lambda: instance.time, self._start_again)

    @property
    def time(self) -> float:
        """The time of the last sample. The FMU may be some very short steps ahead of it."""
        return self._time

    def save(self) -> Any:
        return super().save(), self._time, self._last

    def restore(self, state: Any) -> None:
        super().restore(state[0])
        self._time, self._last = state[1:]

    def now(self, load: Load, value: float) -> Floats:
        """The last sample stands in where the FMU cannot show a new load at once."""
        table = super().now(load, value)
        return table if len(table) else self._last[None]

    def run(self, load: Load, times: Floats, values: Floats, limits: Sequence[Limit]) -> Samples:
        if load.min_group_V or load.max_group_V:
            raise InputError(
                "only a pack can hold a group's voltage; with an FMU, use hold_min_V or hold_max_V"
            )
        if load != Load("current_A") and not self.instance.model.rewinds:
            raise InputError("holding a voltage or a power needs an FMU that can restore its state")
        opening = Samples(times[:0], np.empty((0, self.width)), None)
        if times[0] <= self._time:
            if (row := self._opening_row(load, values[0])) is not None:
                opening = Samples(times[:1], row[None], _limit_reached(row, limits))
            times, values = times[1:], values[1:]
        if opening.limit is not None or not times.size:
            return opening
        self._check_steps(times)
        follow = self._follow if load == Load("current_A") else self._regulate
        rest = follow(load, times, values, limits)
        self._time, self._last = float(rest.time[-1]), rest.table[-1].copy()
        self._refuse_percent_and_celsius(rest.table[:1])
        self._refuse_trip()
        time, table = (np.concatenate(pair) for pair in zip(opening[:2], rest[:2], strict=True))
        return Samples(time, table, rest.limit)

    def _read(self) -> Floats:
        return self.instance.get(self._outputs, self.width) * self._signs

    def _step(self, current: float, to: float) -> Floats:
        self.instance.set({self._input: np.array(current * self._signs[0])})
        self.instance.step(to)
        if self._forward:
            self._forward.record([to], [current])
        return self._read()

    def _start_again(self) -> None:
        self.instance.reload()
        self._start()
        self._read()

    def _opening_row(self, load: Load, value: float) -> Floats | None:
        """The battery as the load begins, if the FMU can show that."""
        model, soon = self.instance.model, self.instance.time + SHORTEST_STEP_S
        if not model.varies_step:
            return None
        with self.instance.bookmark() if model.rewinds else nullcontext(lambda: None) as rewind:
            try:
                row = self._hold(load, value, soon)
            except _Unresponsive:
                row = None
            rewind()
        if row is None or (row[1] == self._last[1] and (row[0] != self._last[0] or not self._time)):
            # At time 0, outputs that have not moved may be mere start values, unless at rest.
            return row if row is not None and not row[0] and row[1] > 0 and not self._time else None
        self._refuse_percent_and_celsius(row[None])
        return row

    def _check_steps(self, times: Floats) -> None:
        if self.instance.model.varies_step:
            return
        steps = np.diff(times, prepend=self._time)
        self._fixed_step = self._fixed_step or float(steps[0])
        if not np.allclose(steps, self._fixed_step, rtol=1e-6, atol=0):
            raise InputError(
                f"the FMU takes steps of one size only, here {self._fixed_step:g} s; "
                "make every duration and every time of a profile a multiple of the period"
            )

    def _refuse_percent_and_celsius(self, table: Floats) -> None:
        """An FMU need not declare units, but these two show in the values."""
        if (self.part(table, "soc") > 1.5).any():
            raise InputError(
                "the FMU's soc is not a fraction; if it is in per cent, leave it unmapped"
            )
        if (self.part(table, "temperature") < KELVIN[0]).any():
            raise InputError("the FMU's temperature is not in kelvin; leave it unmapped")

    def _refuse_trip(self) -> None:
        """In the FMU of a pack with a BMS, the input is then no longer the current that flows."""
        closed = self.instance.model.variables.get("contactorClosed")
        if closed is None or (closed.type, closed.causality) != ("Boolean", "output"):
            return
        if not self.instance.fmu.getBoolean([closed.valueReference])[0]:
            raise InputError(
                f"the FMU's contactor is open by {self._time:g} s, and the load is cut off; stop "
                "the step before its BMS does, or simulate the pack's file, with --pack"
            )

    def _follow(self, _: Load, times: Floats, values: Floats, limits: Sequence[Limit]) -> Samples:
        return (self._forward.follow if self._forward else self._sample)(times, values, limits)

    def _sample(self, times: Floats, values: Floats, limits: Sequence[Limit]) -> Samples:
        theirs = [Limit(c, s * self._signs[c], b * self._signs[c]) for c, s, b in limits]
        profile = self.instance.model.variables[self._input].valueReference, values * self._signs[0]
        with self.instance.quiet():
            samples = sample(self.instance, times, self._outputs, theirs, profile, self.width)
        samples.table[:] *= self._signs
        return samples

    def _regulate(
        self, load: Load, times: Floats, values: Floats, limits: Sequence[Limit]
    ) -> Samples:
        """Give each interval the constant current that meets the load at its end."""
        table = np.empty((times.size, self.width))
        for k, (time, value) in enumerate(zip(times.tolist(), values.tolist(), strict=True)):
            self._last = table[k] = self._hold(load, value, time)
            if (reached := _limit_reached(table[k], limits)) is not None:
                return Samples(times[: k + 1], table[: k + 1], reached)
        return Samples(times, table, None)

    def _hold(self, load: Load, value: float, time: float) -> Floats:
        if load == Load("current_A"):
            return self._step(value, time)
        with self.instance.bookmark() as rewind:
            row = self._find_current(load.mode, value, time)
            bound = load.max_V if row[0] > 0 else load.min_V
            if bound is not None and row[0] * (row[1] - bound) > 0:
                rewind()
                direction, row = row[0], self._find_current("voltage_V", bound, time)
                if row[0] * direction < 0:
                    rewind()
                    row = self._step(0.0, time)
        return row

    def _find_current(self, mode: str, target: float, time: float) -> Floats:
        """Step to ``time`` with the constant current that meets the target there, by secants."""
        if mode == "current_A":
            return self._step(target, time)
        current, before = float(self._last[0]), None
        with self.instance.bookmark() as rewind:
            for _ in range(_MOST_SECANT_STEPS):
                rewind()
                row = self._step(current, time)
                miss = row[1] * (1 if mode == "voltage_V" else current) - target
                if abs(miss) <= 1e-9 * max(abs(target), 1e-3):
                    return row
                if before is None:
                    change = 1e-3 * (abs(current) + 1e-3)
                elif miss == before[1]:
                    raise _Unresponsive(f"the FMU's voltage ignores its current at {time:g} s")
                else:
                    change = miss * (before[0] - current) / (miss - before[1])
                current, before = current + change, (current, miss)
        raise _Unresponsive(f"no current gives {mode} = {target:g} at {time:g} s")


class _Unresponsive(SimulationError):
    """No current meets a voltage or a power."""


def _limit_reached(row: Floats, limits: Sequence[Limit]) -> int | None:
    margins = (sign * (row[column] - bound) for column, sign, bound in limits)
    return next((index for index, margin in enumerate(margins) if margin <= 0), None)
