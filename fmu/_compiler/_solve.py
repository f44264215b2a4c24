"""Sorts the equations into blocks and solves each for its unknowns."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from ._eliminate import Singular
from ._graph import VARYING, Node, walk
from ._linear import solve_linear
from ._linearise import as_row
from ._nonlinear import solve_nonlinear
from ._probe import Probe
from ._system import System
from ._tree import Mistake, Refusal, unsupported


def solve(system: System) -> dict[Node, Node]:
    """Every unknown in terms of time, states, inputs and parameters."""
    algebraic = [n for n in system.variables if n.op == "variable" and n not in system.derivatives]
    unknowns = algebraic + list(system.derivatives.values())
    positive = {leaf for leaf, variable in system.variables.items() if (variable.min or 0) > 0}
    currents = {leaf for leaf, variable in system.variables.items() if variable.unit == "A"}
    discretes = {leaf for leaf, v in system.variables.items() if v.variability == "discrete"}
    graph, probe = system.graph, Probe(positive)
    solution: dict[Node, Node] = {}
    for equations, block in _blocks(system, unknowns):
        members = set(block)
        residuals = [system.equations[k][0] for k in equations]
        rows = [as_row(graph, residual, members, solution) for residual in residuals]
        linear = [row for row in rows if row is not None]
        try:
            if len(linear) == len(rows):
                solution |= solve_linear(graph, linear, probe, currents)
            elif discrete := [u for u in block if u in discretes]:
                construct = f"an algebraic loop through the discrete variable {discrete[0].value}"
                advice = f"use pre({discrete[0].value}) where its last value is meant"
                raise unsupported(construct, system.equations[equations[0]][1], advice)
            else:
                pairs = list(zip(residuals, rows, strict=True))
                solution |= solve_nonlinear(system, pairs, members, solution, probe, currents)
        except Singular as error:
            message = "the equations around this one are singular; does the circuit lack a ground?"
            raise Mistake(message, system.equations[equations[error.args[0]]][1]) from None
    return solution


def _blocks(system: System, unknowns: list[Node]) -> list[tuple[list[int], list[Node]]]:
    """Smallest sets of equations and unknowns, each using only the ones before it."""
    column = {unknown: k for k, unknown in enumerate(unknowns)}
    size = len(unknowns)
    if not size and not system.equations:
        return []
    pairs = [
        (index, column[node])
        for index, (residual, _) in enumerate(system.equations)
        for node in walk([residual], lambda node: node.args if node.level == VARYING else ())
        if node in column
    ]
    rows, columns = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    ones = np.ones(len(pairs))
    incidence = csr_array((ones, (rows, columns)), shape=(len(system.equations), size))
    matched = maximum_bipartite_matching(incidence, perm_type="column")
    if len(system.equations) != size:
        raise _unbalanced(system, unknowns, matched.tolist())
    for index in np.flatnonzero(matched < 0).tolist():
        advice = "this equation constrains states, or determines nothing"
        raise unsupported("index reduction", system.equations[index][1], advice)
    defining = np.argsort(matched).astype(np.int32)[columns]
    uses = csr_array((ones, (rows, defining)), shape=(size, size))
    count, labels = connected_components(uses, connection="strong")
    members: list[list[int]] = [[] for _ in range(count)]
    for index, label in enumerate(labels):
        members[label].append(index)
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for user, used in zip(labels[rows].tolist(), labels[defining].tolist(), strict=True):
        if user != used:
            order.add(user, used)
    return [
        (members[label], [unknowns[matched[index]] for index in members[label]])
        for label in order.static_order()
    ]


def _unbalanced(system: System, unknowns: list[Node], matched: list[int]) -> Refusal:
    """``matched`` is the unknown of each equation, or -1. What is left over is only a suspect."""
    counts = f"the model is unbalanced, with {len(matched)} equations, {len(unknowns)} unknowns"
    if len(matched) > len(unknowns):
        _, at = system.equations[matched.index(-1)]
        return Refusal(f"{counts}; this equation may be the one too many", at)
    free = unknowns[min(set(range(len(unknowns))) - set(matched))]
    free = free.value if free.op == "der" else free
    return Refusal(f"{counts}; {free.value} may lack an equation", system.places[free])
