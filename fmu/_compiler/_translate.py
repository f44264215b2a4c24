"""The compiler's stages, from source text to C."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from .._common import InputError
from ._assemble import assemble
from ._interface import Interface
from ._repeat import flatten_repeated
from ._rumoca import NeedsDisguise
from ._rumoca_disguise import disguised
from ._scalarise import scalarise
from ._solve import solve
from ._sources import Sources
from ._tree import Mistake, Refusal, UnsupportedModel

_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _room_for_large_models() -> Iterator[None]:
    """A node's sum of currents nests as deeply as its group has cells, and the garbage collector
    would scan millions of new, live objects again and again."""
    with _ONE_AT_A_TIME:
        limit, collecting = sys.getrecursionlimit(), gc.isenabled()
        sys.setrecursionlimit(max(limit, 10_000))
        gc.disable()
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)
            if collecting:
                gc.enable()


def translate(sources: Sources, show_locals: bool) -> tuple[Interface, str]:
    """The model's interface and the C code of its equations.

    Raises
    ------
    InputError
        If the model is wrong or uses an unsupported construct, with the file and line. Unless it
        is surely wrong, this is an ``UnsupportedModel``: rumoca reports both cases alike.
    """
    with suppress(NeedsDisguise):
        return _translate(sources, show_locals)
    with TemporaryDirectory() as folder:
        in_disguise, copies = disguised(sources, Path(folder).resolve())
        try:
            return _translate(in_disguise, show_locals)
        except InputError as error:
            kind, message = type(error), str(error)
    for root, copy in copies.items():
        message = message.replace(str(copy), str(root))
    raise kind(message)


def _translate(sources: Sources, show_locals: bool) -> tuple[Interface, str]:
    try:
        with _room_for_large_models():
            model = flatten_repeated(sources)
            system = scalarise(model)
            place = cache(lambda at: Path(sources.place(at)).name)
            interface, code = assemble(
                system, solve(system), model.functions, show_locals, place, sources.sensitivities
            )
    except Refusal as refusal:
        kind = InputError if isinstance(refusal, Mistake) else UnsupportedModel
        raise kind(f"{sources.place(refusal.at)}: {refusal}") from None
    return replace(interface, description=model.description, experiment=sources.experiment()), code
