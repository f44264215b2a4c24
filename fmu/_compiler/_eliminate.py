"""Symbolic Gaussian elimination of sparse linear equations.

Pivots are chosen once, for all parameter values. So each coefficient is tried on two sets of
numbers: typical ones, all near 1, and lean ones, in which all that may be zero is zero. A pivot
must not vanish in the lean set, so that a contact resistance of 0 is harmless, and must not be
small within its row in the typical set, which keeps long ladders stable. Among those, the
Markowitz count picks the one with least fill-in, so that code grows linearly with a circuit.
"""

import heapq
import random
from collections.abc import Container
from dataclasses import dataclass

from ._graph import Graph, Node, walk

_THRESHOLD = 0.3
_VANISHING = 1e-10
_LONG_ROW = 8
_SOONER = -(10**9)
_ARITHMETIC = ("+", "-", "*", "/", "neg", "select")


@dataclass
class Row:
    """``sum(coefficient * unknown) + constant = 0``."""

    terms: dict[Node, Node]
    constant: Node


class Singular(Exception):
    """The row with this index says nothing that the others have not said."""


class Probe:
    """Typical and lean values of coefficients."""

    def __init__(self, nonzero: Container[Node]) -> None:
        self._nonzero = nonzero
        self._random = random.Random(0)
        self._values: dict[Node, tuple[float, float]] = {}

    def __call__(self, root: Node) -> tuple[float, float]:
        if root not in self._values:
            for node in walk([root], lambda n: n.args if n.op in _ARITHMETIC else (), self._values):
                self._values[node] = self._evaluate(node)
        return self._values[root]

    def _evaluate(self, node: Node) -> tuple[float, float]:
        if node.op == "const":
            return node.value, node.value
        if node.op not in _ARITHMETIC:
            value = self._random.uniform(0.9, 1.1)
            return value, value if node.args or node in self._nonzero else 0.0
        if node.op == "select":
            a, b = (self._values[arg] for arg in node.args[1:])
            return self._random.uniform(0.3, 0.4) * (a[0] - b[0]) + b[0], b[1] and a[1]
        a, b = self._values[node.args[0]], self._values[node.args[-1]]
        return _apply(node.op, a[0], b[0]), _apply(node.op, a[1], b[1])


def _apply(op: str, a: float, b: float) -> float:
    if op in ("+", "-"):
        total = a + b if op == "+" else a - b
        return total if abs(total) > _VANISHING * abs(a) else 0.0
    if op == "/":
        return a / b if b else 0.0
    return a * b if op == "*" else -a


def eliminate(
    graph: Graph, rows: list[Row], probe: Probe, keep: Container[Node]
) -> list[tuple[Node, Row]]:
    """Solve each row for one unknown, sparing those in ``keep`` where it can.

    Returns ``(unknown, row)`` with ``unknown = sum(row.terms) + row.constant``, where each row
    uses only unknowns that come earlier in the list, or that no row was solved for.
    """
    columns: dict[Node, dict[int, None]] = {}
    for index, row in enumerate(rows):
        for unknown in row.terms:
            columns.setdefault(unknown, {})[index] = None

    def best(index: int) -> tuple[tuple[int, int], Node]:
        terms = rows[index].terms
        values = {unknown: probe(coefficient) for unknown, coefficient in terms.items()}
        largest = max((abs(typical) for typical, _ in values.values()), default=0.0)
        if not largest:
            raise Singular(index)

        is_balance = _is_balance(rows[index])

        def rank(unknown: Node) -> tuple[int, int]:
            typical, lean = values[unknown]
            small = abs(typical) < _THRESHOLD * largest
            penalty = 8 * (not typical) + 4 * (not lean) + 2 * (unknown in keep) + small
            fill = (len(terms) - 1) * (len(columns[unknown]) - 1)
            # On a tie, dividing by a resistance wins: multiplying by that of an open circuit
            # would magnify the rounding of a current.
            cost = 2 * fill + (terms[unknown].op == "const")
            # Balances go first where that adds no terms, so that they hold to the last bit.
            if is_balance and len(terms) <= 2:
                return penalty, cost + 2 * _SOONER
            return penalty, cost + _SOONER * (is_balance and len(columns[unknown]) <= 2)

        return min(((rank(unknown), unknown) for unknown in terms), key=lambda pair: pair[0])

    def estimate(index: int) -> tuple[int, int]:
        size = len(rows[index].terms)
        if size <= _LONG_ROW:
            return best(index)[0]
        return 0, size + _SOONER * _is_balance(rows[index])

    queue = [(estimate(index), index) for index in range(len(rows))]
    heapq.heapify(queue)
    solved: dict[int, tuple[Node, Row]] = {}
    while queue:
        promised, index = heapq.heappop(queue)
        if index in solved:
            continue
        if len(rows[index].terms) > _LONG_ROW and promised < estimate(index):
            continue  # A newer entry stands for this row.
        actual, pivot = best(index)
        if actual > promised:
            heapq.heappush(queue, (actual, index))
            continue
        for unknown in rows[index].terms:
            del columns[unknown][index]
        solved[index] = pivot, _isolate(graph, rows[index], pivot)
        for other in columns.pop(pivot):
            _insert(graph, rows[other], *solved[index])
            for unknown in solved[index][1].terms:
                if unknown in rows[other].terms:
                    columns[unknown][other] = None
                else:
                    columns[unknown].pop(other, None)
            heapq.heappush(queue, (estimate(other), other))
    return list(solved.values())[::-1]


def _is_balance(row: Row) -> bool:
    """Whether all coefficients are numbers, as in Kirchhoff's laws."""
    return all(coefficient.op == "const" for coefficient in row.terms.values())


def _isolate(graph: Graph, row: Row, pivot: Node) -> Row:
    factor = graph.neg(graph.div(graph.one, row.terms[pivot]))
    terms = {u: graph.mul(factor, c) for u, c in row.terms.items() if u is not pivot}
    return Row(terms, graph.mul(factor, row.constant))


def _insert(graph: Graph, row: Row, pivot: Node, value: Row) -> None:
    factor = row.terms.pop(pivot)
    row.constant = graph.add(row.constant, graph.mul(factor, value.constant))
    for unknown, coefficient in value.terms.items():
        total = graph.add(row.terms.get(unknown, graph.zero), graph.mul(factor, coefficient))
        if total is graph.zero:
            row.terms.pop(unknown, None)
        else:
            row.terms[unknown] = total
