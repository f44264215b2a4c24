"""A pack of the library, running on a current source or on a cycler."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...fmu._battery import Bench, Pack, bench_of, scalar_names, soc_range
from ...fmu._common import Floats
from .._host import Instance, Limit, Samples, Signal, model_for, sample
from ._group_replay import group_states
from ._rig import Load, Rig
from ._step import MODES

FAULT_TIMES = ("openTime", "contactTime", "shortTime")
# The parameters of the library's Cycler for a load's limits, with their defaults.
_LIMITS = {"minVoltage": 0.0, "maxVoltage": 1e6, "minGroupVoltage": 0.0, "maxGroupVoltage": 1e6}
_log = logging.getLogger("paracell")


def pack_bench(pack: Pack, loads: Sequence[Load]) -> tuple[Bench, dict[str, Floats]]:
    """One bench takes plain currents, which need no iteration, and one takes every other load."""
    cycled = any(load != Load("current_A") for load in loads)
    bench, values = bench_of(pack, cycled)
    if cycled:
        bench = bench.switched_on("source.limited")
    if pack.bms is not None:
        # The native loop reads only reals.
        code = 'output Real tripCode = trip "The trip, as a number";'
        bench = replace(bench, declarations=(*bench.declarations, code))
    return bench, values


@contextmanager
def pack_rig(pack: Pack, loads: Sequence[Load], tolerance: float | None) -> Iterator["PackRig"]:
    """The pack at rest at time 0, on the simplest bench that can apply the loads."""
    bench, values = pack_bench(pack, loads)
    cycled = "Cycled" in bench.base
    if pack.cell is None:
        empty, full = zip(*soc_range(pack.chemistry, bench.series * bench.cells), strict=True)
        values |= {"minSoc": np.array(min(empty)), "maxSoc": np.array(max(full) + 0.02)}
    shapes = {"current": (), "voltage": (), "groupVoltage": (bench.series,)}
    shapes |= {"cellCurrent": bench.shape, "soc": bench.shape}
    if bench.thermal:
        shapes |= {"temperature": bench.shape, "heat": ()}
    if pack.strings > 1:
        shapes |= {"stringCurrent": (pack.strings,)}
    if pack.strings > 1 or pack.faults or pack.bms:
        shapes |= {"charge": ()}
    if pack.bms is not None:
        shapes |= {"tripCode": (), "bleedCurrent": (bench.series,)}
    signals = {role: Signal(scalar_names(role, shape), shape) for role, shape in shapes.items()}
    if pack.bms is not None:
        signals["current"] = Signal(["current" if cycled else "packCurrent"], ())
    notice = (
        f"paracell: building the model of {bench.series}s{bench.cells}p for "
        f"{'voltages, powers and held limits' if cycled else 'currents'}; later runs reuse it"
    )
    with model_for(bench, lambda: _log.warning(notice)).lend() as instance:
        yield PackRig(instance, signals, values, tolerance)


def _present_capacity(values: dict[str, Floats]) -> Floats:
    """What ageing has left of each single-particle cell, which its SOC refers to."""
    losses = ("lli", "lamNegative", "lamPositive")
    record = {name: value for name, value in values.items() if name.startswith("data.")}
    capacity, at_rest = values["capacity"].copy(), (np.zeros(1), np.array([[0, 298.15]]))
    for where in map(tuple, np.argwhere(sum(values[name] for name in losses))):
        own = {name: values[name][where].reshape(1) for name in ("capacity", *losses)}
        capacity[where] = group_states(record | own, *at_rest)["presentCapacity"].item()
    return capacity


class PackRig(Rig):
    """Our FMUs' outputs follow their inputs at once, and may be read with no step between."""

    def __init__(
        self,
        instance: Instance,
        signals: Mapping[str, Signal],
        values: dict[str, Floats],
        tolerance: float | None,
    ) -> None:
        super().__init__(instance, signals)
        self.values, self._tolerance = values, tolerance
        self.restart({})
        self.capacity_Ah = _present_capacity(values) if "lli" in values else values["capacity"]

    def restart(self, changes: dict[str, Floats]) -> None:
        """Begin again at time 0, with some of the pack's values replaced."""
        self.instance.start(self.values | changes, self._tolerance)

    def close_contactor(self) -> None:
        if "tripCode" in self.columns:
            for closed in (0.0, 1.0):
                self.now(Load("current_A"), 0.0)
                self.instance.set({"closeContactor": np.array(closed)})

    def drive(self, times: Floats, inputs: dict[str, Floats], limits: Sequence[Limit]) -> Samples:
        """Sample at ``times``, with a value of each of these inputs on the way to each."""
        references = [self.instance.model.variables[name].valueReference for name in inputs]
        profile = references, np.column_stack(list(inputs.values()))
        return sample(self.instance, times, self._outputs, limits, profile)

    def run(self, load: Load, times: Floats, values: Floats, limits: Sequence[Limit]) -> Samples:
        variables = self.instance.model.variables
        held = "setpoint" if "setpoint" in variables else "current"
        inputs = {held: values[0]}
        if held == "setpoint":
            inputs["mode"] = MODES.index(load.mode) + 1.0
        if "source.minVoltage" in variables:
            for (name, default), limit in zip(_LIMITS.items(), load[1:], strict=True):
                inputs[f"source.{name}"] = limit or default
        self.instance.set({name: np.array(value) for name, value in inputs.items()})
        profile = (variables[held].valueReference, values) if (values != values[0]).any() else None
        trip = self.columns["tripCode"][0] if "tripCode" in self.columns else None
        return sample(self.instance, times, self._outputs, limits, profile, jumps=trip)
