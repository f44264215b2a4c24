"""Co-simulation FMUs of either FMI version, loaded and called through FMPy."""

import ctypes
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from ...fmu._battery import scalar_names
from ...fmu._common import Floats, InputError, SimulationError
from ...fmu._packaging import binary_path, host, pin
from ._console import Console

_MOST_IDLE_INSTANCES = 8
_FMI_WARNING = 1
# FMPy changes the working directory while it loads a library.
_LOADING = threading.Lock()


class Model:
    """An unpacked FMU, and the idle instances that wait to be used again."""

    def __init__(self, folder: Path, trusted: bool) -> None:
        self.folder = folder
        pin(folder, self)
        self.description = description = fmpy.read_model_description(folder, validate=False)
        if description.fmiVersion[0] not in "23" or description.coSimulation is None:
            raise InputError("is not an FMI 2 or FMI 3 FMU for co-simulation")
        self.version = int(description.fmiVersion[0])
        self.identifier = description.coSimulation.modelIdentifier
        self.binary = folder / binary_path(host(), self.version, self.identifier)
        if not self.binary.is_file() and self.version == 2:
            self.binary = folder / "binaries" / fmpy.platform / self.binary.name
        if not self.binary.is_file():
            raise InputError(f"has no binary for this machine, which is {host()}")
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.trusted = trusted
        """Our own FMUs reset reliably, log finished text, and control their error."""
        self.varies_step = bool(description.coSimulation.canHandleVariableCommunicationStepSize)
        self.rewinds = self.varies_step and bool(description.coSimulation.canGetAndSetFMUstate)
        self.prints = (description.generationTool or "").startswith("OpenModelica")
        self._idle: list[Instance] = []
        self._plans: dict[Any, list[tuple[str, Any, Any]]] = {}

    def references(self, names: Sequence[str]) -> Any:
        """The value references of variables, as a C array."""
        return (ctypes.c_uint * len(names))(*(self.variables[n].valueReference for n in names))

    def plan(self, values: Mapping[str, Floats]) -> list[tuple[str, Any, Any]]:
        """For each type among these arrays' elements: their value references and positions."""
        key = tuple([(name, array.shape) for name, array in values.items()])
        if key not in self._plans:
            names = [scalar for name, shape in key for scalar in scalar_names(name, shape)]
            for name in names:
                if name not in self.variables:
                    raise InputError(f"the FMU has no variable called {name}")
                if self.variables[name].dimensions:
                    raise InputError(f"{name} is an array, and only scalars can be set")
            types = np.array([self.variables[name].type for name in names])
            groups = {str(kind): np.flatnonzero(types == kind) for kind in np.unique(types)}
            self._plans[key] = [
                (kind, self.references([names[k] for k in where]), where)
                for kind, where in groups.items()
            ]
        return self._plans[key]

    @contextmanager
    def lend(self) -> Iterator["Instance"]:
        """An instance for one run, which no other thread has meanwhile."""
        try:
            instance = self._idle.pop()
        except IndexError:
            instance = Instance(self)
        try:
            yield instance
        finally:
            if self.trusted and len(self._idle) < _MOST_IDLE_INSTANCES:
                self._idle.append(instance)
            else:
                instance.close()

    def release(self) -> None:
        """Free the idle instances."""
        while self._idle:
            self._idle.pop().close()


class Instance:
    """One running copy of an FMU. A failed call raises with what the FMU logged."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.log: list[str] = []
        self._real = "Real" if model.version == 2 else "Float64"
        self._load()

    def _load(self) -> None:
        model = self.model
        self.time = 0.0
        self.native: Any = None
        """The sampler's view of this instance."""
        self._used = False
        self._console = Console() if model.prints else None
        owned = ExitStack()
        self._finalizer = weakref.finalize(self, owned.close)
        if self._console:
            owned.callback(self._console.close)
        arguments = {
            "guid": model.description.guid,
            "modelIdentifier": model.identifier,
            "unzipDirectory": str(model.folder),
            "libraryPath": str(model.binary),
            "requireFunctions": False,
        }
        with _LOADING, self.quiet():
            try:
                self.fmu = (fmi2.FMU2Slave if model.version == 2 else fmi3.FMU3Slave)(**arguments)
                self._instantiate()
            except Exception as error:  # FMPy raises nothing narrower.
                raise self.failure(f"the FMU cannot be started: {error}") from None
        owned.callback(self.fmu.freeInstance)

    def reload(self) -> None:
        """Become a new instance. Unlike a reset, that works with any FMU and after any error."""
        self.close()
        self._load()

    def quiet(self) -> AbstractContextManager[None]:
        """Keeps the messages of the FMU's solver out of our output."""
        return self._console.caught() if self._console else nullcontext()

    def _instantiate(self) -> None:
        log, escaped = self.log, self.model.version == 2 and self.model.trusted

        def logger(*args: Any) -> None:
            if args[-3] > _FMI_WARNING:
                text = (args[-1] or b"").decode(errors="replace")
                log.append(text.replace("%%", "%").replace("##", "#") if escaped else text)

        if self.model.version == 3:
            self.fmu.instantiate(loggingOn=True, logMessage=logger)
            return
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = self._logger = fmi2.fmi2CallbackLoggerTYPE(logger)
        callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
        if not self.model.trusted:
            # Only native code can format a variadic message.
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(ctypes.byref(callbacks))
        self.fmu.instantiate(callbacks=callbacks, loggingOn=self.model.trusted)

    def close(self) -> None:
        """Free the instance and its library. Closing twice is harmless."""
        self._finalizer()

    def failure(self, fallback: str) -> SimulationError:
        """The error for a failed call: the FMU's last words, or else ``fallback``."""
        message = self.log[-1] if self.log else fallback
        self.log.clear()
        return SimulationError(message)

    def _call(self, method: str, *args: Any, **keywords: Any) -> Any:
        if not self._finalizer.alive:
            raise InputError("the simulation has been closed")
        if self._console is None:
            return self._call_directly(method, *args, **keywords)
        with self._console.caught():
            return self._call_directly(method, *args, **keywords)

    def _call_directly(self, method: str, *args: Any, **keywords: Any) -> Any:
        try:
            return getattr(self.fmu, method)(*args, **keywords)
        except FMICallException as error:
            raise self.failure(f"the FMU failed: {error}") from None

    def start(self, values: Mapping[str, Floats], tolerance: float | None) -> None:
        """Begin at time 0, with these parameters and inputs."""
        if self._used:
            self._call("reset")
        self._used, self.time = True, 0.0
        self.log.clear()
        self.set(values)
        if self.model.version == 2:
            self._call("setupExperiment", tolerance)
            self._call("enterInitializationMode")
        else:
            self._call("enterInitializationMode", tolerance)
        self._call("exitInitializationMode")

    def set(self, values: Mapping[str, Floats]) -> None:
        """Set scalars, and the elements of arrays, by name."""
        if not values:
            return
        flat = np.concatenate([array.ravel() for array in values.values()])
        for kind, references, where in self.model.plan(values):
            if kind == self._real:
                self._transfer("Set", references, flat[where])
            elif kind in ("String", "Binary", "Clock"):
                raise InputError(f"variables of the type {kind} cannot be set")
            else:
                convert = {"Float32": float, "Boolean": bool}.get(kind, int)
                whole = "Integer" if self.model.version == 2 else "Int64"
                method = f"set{whole if kind == 'Enumeration' else kind}"
                self._call(method, references, [convert(value) for value in flat[where]])

    def terminate(self) -> None:
        """End a run in good order, unless it has ended in an error."""
        with suppress(SimulationError):
            self._call("terminate")

    def get(self, references: Any, count: int | None = None) -> Floats:
        """The values of real variables; ``count`` of them, where some are FMI 3 arrays."""
        values = np.empty(count or len(references))
        self._transfer("Get", references, values)
        return values

    def _transfer(self, direction: str, references: Any, values: Floats) -> None:
        count, version = values.size, self.model.version
        args = (
            self.fmu.component,
            references,
            len(references),
            (ctypes.c_double * count).from_buffer(values.data),
        )
        self._call(f"fmi{version}{direction}{self._real}", *args, *[count] * (version == 3))

    def step(self, to: float) -> None:
        """One communication step."""
        outcome = self._call("doStep", self.time, to - self.time, False)
        if self.model.version == 3 and outcome[1]:
            raise self.failure(f"the FMU ended the simulation at {outcome[3]:g} s")
        self.time = to

    @contextmanager
    def _freed_after(self, state: Any) -> Iterator[Any]:
        try:
            yield state
        finally:
            self._call("freeFMUState", state)

    @contextmanager
    def bookmark(self) -> Iterator[Callable[[], None]]:
        """Yield a function that returns to the present state."""
        with self._freed_after(self._call("getFMUState")) as state:
            yield partial(self._return_to, state, self.time)

    def _return_to(self, state: Any, time: float) -> None:
        self._call("setFMUState", state)
        self.time = time

    def save(self) -> bytes:
        """The FMU's state, serialised."""
        capabilities = self.model.description.coSimulation
        if not (capabilities.canGetAndSetFMUstate and capabilities.canSerializeFMUstate):
            raise InputError("the FMU cannot save and serialise its state")
        with self._freed_after(self._call("getFMUState")) as state:
            return bytes(self._call("serializeFMUState", state))

    def restore(self, data: bytes, time: float) -> None:
        """Return to a state from :meth:`save`, which was at ``time``."""
        with self._freed_after(self._call("deserializeFMUState", data)) as state:
            self._return_to(state, time)
