"""Sorts the equations into blocks and solves each for its unknowns."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from ._derive import fill_jacobian
from ._eliminate import Probe, Row, Singular, eliminate
from ._graph import VARYING, Graph, Node, walk
from ._scalarise import System
from ._tree import Refusal, unsupported

MOST_ITERATED_UNKNOWNS = 32  # PC_MOST_ROOTS in runtime/model.h


def solve(system: System) -> dict[Node, Node]:
    """Every unknown in terms of time, states, inputs and parameters."""
    algebraic = [n for n in system.variables if n.op == "variable" and n not in system.derivatives]
    unknowns = algebraic + list(system.derivatives.values())
    positive = {leaf for leaf, variable in system.variables.items() if (variable.min or 0) > 0}
    probe = Probe(positive)
    solution: dict[Node, Node] = {}
    for equations, block in _blocks(system, unknowns):
        _solve_block(system, equations, block, solution, probe)
    return solution


def _blocks(system: System, unknowns: list[Node]) -> list[tuple[list[int], list[Node]]]:
    """Smallest sets of equations and unknowns, each using only the ones before it."""
    column = {unknown: k for k, unknown in enumerate(unknowns)}
    size = len(unknowns)
    if len(system.equations) != size:
        raise Refusal(f"the model has {len(system.equations)} equations for {size} unknowns", None)
    if not size:
        return []
    pairs = [
        (index, column[node])
        for index, (residual, _) in enumerate(system.equations)
        for node in walk([residual], lambda node: node.args if node.level == VARYING else ())
        if node in column
    ]
    rows, columns = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    ones = np.ones(len(pairs))
    incidence = csr_array((ones, (rows, columns)), shape=(size, size))
    matched = maximum_bipartite_matching(incidence, perm_type="column")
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


def _solve_block(
    system: System,
    equations: list[int],
    unknowns: list[Node],
    solution: dict[Node, Node],
    probe: Probe,
) -> None:
    """Eliminate the linear equations, and iterate on as many unknowns as nonlinear ones remain."""
    graph, block = system.graph, set(unknowns)
    rows = {k: _as_row(graph, system.equations[k][0], block, solution) for k in equations}
    linear = {k: row for k, row in rows.items() if row is not None}
    nonlinear = [k for k in equations if k not in linear]
    if len(nonlinear) > MOST_ITERATED_UNKNOWNS:
        construct = f"more than {MOST_ITERATED_UNKNOWNS} coupled nonlinear equations"
        raise unsupported(construct, system.equations[nonlinear[0]][1])
    try:
        steps = eliminate(graph, list(linear.values()), probe, system.starts if nonlinear else ())
    except Singular as error:
        at = system.equations[list(linear)[error.args[0]]][1]
        message = "the equations around this one are singular; does the circuit lack a ground?"
        raise Refusal(message, at) from None
    pivots = {unknown for unknown, _ in steps}
    torn = [unknown for unknown in unknowns if unknown not in pivots]
    loop = graph.loop([system.starts.get(unknown, graph.zero) for unknown in torn])
    solution.update(zip(torn, loop.roots, strict=True))
    for unknown, row in steps:
        terms = (graph.mul(coefficient, solution[u]) for u, coefficient in row.terms.items())
        solution[unknown] = graph.add(row.constant, graph.sum(terms))
    loop.residuals = [graph.substitute(system.equations[k][0], solution) for k in nonlinear]
    fill_jacobian(graph, loop)


def _as_row(g: Graph, residual: Node, block: set[Node], solution: dict[Node, Node]) -> Row | None:
    """The equation as a linear one in the block's unknowns, if it is."""
    rows: dict[Node, Row] = {}
    for node in walk([residual], lambda node: node.args, skip=solution):
        if node in block:
            rows[node] = Row({node: g.one}, g.zero)
            continue
        moving = [arg in rows for arg in node.args]
        if not any(moving):
            g.substitute(node, solution)
            continue
        parts = [rows[arg] if arg in rows else Row({}, solution[arg]) for arg in node.args]
        # The operation is linear in the arguments marked here, and the others must be known.
        match node.op, moving:
            case "+" | "-" | "neg", _:
                linear = [True] * len(parts)
            case ("*", [True, False] | [False, True]) | ("/", [True, False]):
                linear = moving
            case "select", [False, _, _]:
                linear = [False, True, True]
            case _:
                return None
        terms = dict(parts[0].terms) if node.op in ("+", "-") else {}
        for unknown in {u: None for part in parts[bool(terms) :] for u in part.terms}:
            args = [
                part.terms.get(unknown, g.zero) if is_linear else part.constant
                for part, is_linear in zip(parts, linear, strict=True)
            ]
            terms[unknown] = g.rebuild(node, args)
        rows[node] = Row(terms, g.rebuild(node, [part.constant for part in parts]))
    row = rows[residual]
    return Row({u: c for u, c in row.terms.items() if c is not g.zero}, row.constant)
