"""Forward-mode differentiation of the expression graph."""

import math
from collections.abc import Iterable, Sequence

from ._graph import VARYING, Graph, Loop, Node, needs, walk


def derive(graph: Graph, roots: Sequence[Node], seeds: dict[Node, Node]) -> list[Node]:
    """Derivatives of ``roots`` along a direction, which ``seeds`` gives for some leaves."""
    slopes = dict(seeds)
    _extend(graph, roots, slopes)
    return [slopes[root] for root in roots]


def fill_jacobian(graph: Graph, loop: Loop) -> None:
    """Give a loop the derivatives of its residuals, by columns."""
    for root in loop.roots:
        seeds = {other: graph.one if other is root else graph.zero for other in loop.roots}
        loop.jacobian += derive(
            graph, loop.residuals, dict.fromkeys(loop.inputs(), graph.zero) | seeds
        )


def _extend(graph: Graph, roots: Iterable[Node], slopes: dict[Node, Node]) -> None:
    for node in walk(roots, lambda node: needs(node) if node.level == VARYING else (), slopes):
        if node.op == "loop":
            _derive_loop(graph, node.value, slopes)
            slopes[node] = graph.zero
        elif node not in slopes:
            moving = any(slopes.get(arg, graph.zero) is not graph.zero for arg in node.args)
            slopes[node] = (
                _rule(graph, node, [slopes[a] for a in node.args]) if moving else graph.zero
            )


def _derive_loop(graph: Graph, loop: Loop, slopes: dict[Node, Node]) -> None:
    """The roots' derivatives solve a second loop, which is linear and has the same Jacobian."""
    tangent = graph.loop([graph.zero] * len(loop.roots))
    slopes.update(zip(loop.roots, tangent.roots, strict=True))
    _extend(graph, loop.residuals, slopes)
    tangent.residuals = [slopes[residual] for residual in loop.residuals]
    tangent.jacobian = loop.jacobian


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
