"""The dependencies that a model description lists, at a size that is linear in the model's.

An unknown without a list depends on every known, which is always true. In a pack, each cell's
current can depend on every state and on every row of a table, so full lists would grow with the
square of the cells. The elements of an array therefore get lists only while these stay in
proportion to the model.
"""

import re
from collections import Counter
from collections.abc import Sequence

from .._compiler import Interface, Variable

Unknowns = list[tuple[int, str | None]]
"""Each unknown's number in the description, and the numbers that it depends on, if listed."""

# Dependencies that one array may list, for each variable of the FMU. OMSimulator's start takes time
# in proportion to the variables times the dependencies of outputs and initial unknowns. Those of
# outputs spare it false algebraic loops at every step, and those of derivatives give an importer's
# solver its sparse Jacobian.
_OUTPUT_SHARE = 1
_DERIVATIVE_SHARE = 8
_INITIAL_SHARE = 1 / 8
_ALWAYS_AFFORDABLE = 500


def dependency_lists(interface: Interface, fmi: int) -> dict[str, Unknowns]:
    """The outputs, derivatives and initial unknowns of the description's ``ModelStructure``."""
    variables, count = interface.variables, len(interface.variables)
    outputs = [k for k, v in enumerate(variables) if v.causality == "output"]
    dynamic = range(count - 2 * interface.states, count)
    rates = {k: variables[k].depends for k in dynamic[interface.states :]}
    initial = {k: variables[k].depends_initially for k in sorted({*outputs, *dynamic})}
    direct = {k: variables[k].depends for k in outputs}
    return {
        "outputs": _listed(variables, direct, fmi, _OUTPUT_SHARE),
        "derivatives": _listed(variables, rates, fmi, _DERIVATIVE_SHARE),
        "initial_unknowns": _listed(variables, initial, fmi, _INITIAL_SHARE),
    }


def _listed(
    variables: Sequence[Variable], masks: dict[int, int], fmi: int, share: float
) -> Unknowns:
    base = 1 if fmi == 2 else 0  # FMI 2 refers to variables by position, from 1.
    # The bit after the last variable's is the time's, which only FMI 3 shows.
    shown = (1 << len(variables) + (fmi == 3)) - 1
    arrays = {k: re.sub(r"\[[\d,]+\]", "", variables[k].name) for k in masks}
    totals: Counter[str] = Counter()
    for k, mask in masks.items():
        totals[arrays[k]] += (mask & shown).bit_count()
    most = max(share * len(variables), _ALWAYS_AFFORDABLE)

    def numbers(mask: int) -> str:
        bits = re.finditer("1", f"{mask & shown:b}"[::-1])
        return " ".join(str(bit.start() + base) for bit in bits)

    return [
        (k + base, numbers(mask) if totals[arrays[k]] <= most else None)
        for k, mask in masks.items()
    ]
