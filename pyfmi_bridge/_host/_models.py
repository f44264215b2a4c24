"""The library's FMUs that this process has built or received."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...fmu._compiler import Sources
from ...fmu._packaging import build
from ...modelica import LIBRARY
from ._instance import Model

_MOST_MODELS = 32
# An edit to the library must reach a running notebook, but looking costs as much as a discharge.
_LIBRARY_CHECK_INTERVAL_S = 0.05


class Buildable(Protocol):
    """A hashable description of one FMU of the library, such as a `Bench`."""

    def sources(self) -> Sources: ...


@dataclass
class _Entry:
    model: Model
    library: object  # how the library's files stood; None for a model built elsewhere
    checked_at: float


_entries: dict[Buildable, _Entry] = {}
_lock = threading.Lock()


def _library_state() -> object:
    return [
        (folder, name, status.st_mtime_ns, status.st_size)
        for folder, _, names in os.walk(LIBRARY)
        for name in names
        for status in [os.stat(f"{folder}/{name}")]  # noqa: PTH116
    ]


def model_for(bench: Buildable, announce: Callable[[], None] | None = None) -> Model:
    """The bench's FMU, built on first use and again after the library has changed.

    ``announce`` is called before a build, and not if the FMU is in the cache.
    """
    entry, now = _entries.get(bench), time.monotonic()
    if entry and now < entry.checked_at + _LIBRARY_CHECK_INTERVAL_S:
        return entry.model
    library = _library_state()
    if entry and entry.library in (None, library) and entry.model.binary.is_file():
        entry.checked_at = now
        return entry.model
    return remember(bench, Model(build(bench.sources(), announce=announce), trusted=True), library)


def remember(bench: Buildable, model: Model, library: object = None) -> Model:
    """Use this model for the bench from now on."""
    with _lock:
        if bench in _entries or len(_entries) == _MOST_MODELS:
            oldest = (
                bench if bench in _entries else min(_entries, key=lambda b: _entries[b].checked_at)
            )
            _entries.pop(oldest).model.release()
        _entries[bench] = _Entry(model, library, 0.0)
    return model


def known_model(bench: Buildable) -> Model | None:
    """The bench's FMU, if this process has one already."""
    entry = _entries.get(bench)
    return entry.model if entry else None
