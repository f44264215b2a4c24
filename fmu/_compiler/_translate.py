"""The compiler's stages, from source text to C."""

import gc
import sys
from dataclasses import replace

from .._errors import InputError
from .._interface import Interface
from ._assemble import assemble
from ._rumoca import flatten
from ._scalarise import scalarise
from ._solve import solve
from ._sources import Sources
from ._tree import Refusal

# The sum of currents at a node nests as deeply as the group has cells.
_RECURSION_LIMIT = 10_000


def translate(sources: Sources, show_locals: bool) -> tuple[Interface, str]:
    """The model's interface and the C code of its equations.

    Raises
    ------
    InputError
        If the model is wrong or uses an unsupported construct, with the file and line.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))
    # The collector would scan millions of new, live objects again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        model = flatten(sources)
        system = scalarise(model)
        interface, code = assemble(system, solve(system), model.functions, show_locals)
    except Refusal as refusal:
        raise InputError(f"{sources.place(refusal.at)}: {refusal}") from None
    finally:
        if collecting:
            gc.enable()
    return replace(interface, description=model.description, experiment=sources.experiment()), code
