"""Forward-mode differentiation of the expression graph."""

import math
from collections.abc import Sequence

from ._graph import VARYING, Graph, Node, walk
from ._linear import derive_precise


def derive(graph: Graph, roots: Sequence[Node], seeds: dict[Node, Node]) -> list[Node]:
    """Derivatives of ``roots`` along a direction, which ``seeds`` gives for some nodes.

    A loop needs no rule: at the solution, Newton's step has the solution's derivative even with
    its starting point and its Jacobian, which is ``frozen``, held still.
    """
    slopes = dict(seeds)
    for node in walk(roots, _moving_args, slopes):
        moving = any(slopes[arg] is not graph.zero for arg in _moving_args(node))
        slopes[node] = _rule(graph, node, [slopes[a] for a in node.args]) if moving else graph.zero
    return [slopes[root] for root in roots]


def partial(graph: Graph, node: Node, position: int, factor: Node) -> Node:
    """The derivative of a node by one of its arguments, times a factor."""
    unit = factor if node.op == "select" else graph.one  # The other branch may have no value.
    seeds = [unit if k == position else graph.zero for k in range(len(node.args))]
    derivative = _rule(graph, node, seeds)
    return derivative if node.op == "select" else graph.mul(derivative, factor)


def _moving_args(node: Node) -> Sequence[Node]:
    return node.args if node.level == VARYING and node.op != "frozen" else ()


def _rule(g: Graph, node: Node, d: list[Node]) -> Node:
    a, b = node.args[0], node.args[-1]
    match node.op:
        case "+" | "-" | "neg":
            return g.rebuild(node, d)
        case "*":
            return g.add(g.mul(d[0], b), g.mul(a, d[1]))
        case "/":
            return g.div(g.sub(d[0], g.mul(node, d[1])), b)
        case "select":
            return g.select(a, d[1], d[2])
        case "refined":
            return g.node("refined", (a, d[1], d[2]))
        case "solve":
            return derive_precise(g, node, d)
        case "precise":
            return g.node("precise", d, node.value)
        case "call":
            return g.node("tangent", (*node.args, *d), node.value)
        case "math":
            partials = _partials(g, node, a, b)
            return g.sum(g.mul(p, slope) for p, slope in zip(partials, d, strict=False))
    return g.zero


def _partials(g: Graph, y: Node, a: Node, b: Node) -> list[Node]:
    """The derivatives of a mathematical function ``y`` by each argument; none for a step."""
    square = g.mul(a, a)
    match y.value:
        case "exp":
            return [y]
        case "log" | "log10":
            return [g.div(g.const(1 if y.value == "log" else 1 / math.log(10)), a)]
        case "sqrt":
            return [g.div(g.const(0.5), y)]
        case "pow":
            return [g.mul(b, g.power(a, g.sub(b, g.one))), g.mul(y, g.math("log", a))]
        case "abs":
            return [g.math("sign", a)]
        case "min" | "max":
            first = g.logic("==", y, a)
            return [first, g.logic("!", first)]
        case "sin" | "sinh" | "cosh":
            return [g.math({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[y.value], a)]
        case "cos":
            return [g.neg(g.math("sin", a))]
        case "tan":
            return [g.add(g.one, g.mul(y, y))]
        case "tanh":
            return [g.sub(g.one, g.mul(y, y))]
        case "asin" | "acos":
            sign = g.const(1 if y.value == "asin" else -1)
            return [g.div(sign, g.math("sqrt", g.sub(g.one, square)))]
        case "atan":
            return [g.div(g.one, g.add(g.one, square))]
        case "atan2":
            radius = g.add(square, g.mul(b, b))
            return [g.div(b, radius), g.neg(g.div(a, radius))]
    return []
