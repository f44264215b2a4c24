"""A model's derivatives by its states and parameters, as tables for runtime/sensitivities.h.

By the chain rule, the tangent of each node is a weighted sum of its arguments' tangents. The
weights are scalar expressions, which are computed once however many directions there are. The sums
are rows of a sparse triangular matrix, which the runtime applies forward to many directions at
once, or backward to find a gradient.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .._common import fill_template
from ._derive import partial
from ._emit import Emitter
from ._functions import FunctionWriter, call
from ._graph import VARYING, Node, causes, walk
from ._program import Program
from ._tree import Function, unsupported

Sum: TypeAlias = dict[Node, Node]
"""The weight of each node's tangent."""

_CONSTANT_PIECES = ("frozen", "logic")


class _Row(NamedTuple):
    node: Node
    terms: Sum


def _arguments(node: Node) -> Sequence[Node]:
    """Those that a node's tangent depends on. `derive` says why a loop needs no rule."""
    return () if node.op in _CONSTANT_PIECES else causes(node)


def _tables(node: Node) -> list[Node]:
    return [arg for arg in node.args if arg.op == "array"] if node.op == "call" else []


class Linearisation:
    """The tangents of the start values, the rates, their decays and the first output."""

    def __init__(self, program: Program) -> None:
        if program.updated or program.watched:
            raise unsupported("the sensitivities of a model with events", None)
        self._graph, self._states = program.graph, set(program.states)
        self._results = {
            "start": program.starts,
            "rate": program.rates,
            "decay": program.decays,
            "output": program.outputs[:1],
        }
        results = [node for nodes in self._results.values() for node in nodes]
        nodes = list(walk(results, _arguments))
        self._uses = Counter(arg for node in nodes for arg in _arguments(node))
        self._kept = {*results, *(arg for node in nodes if node.op == "array" for arg in node.args)}
        # What follows from the parameters alone is summed once for the run.
        self._kept |= {a for n in nodes for a in n.args if a.level < n.level == VARYING}
        self._sums: dict[Node, Sum] = {}
        self._rows: dict[str, list[_Row]] = {name: [] for name in self._results}
        for name, some in self._results.items():
            for node in walk(some, _arguments, self._sums):
                self._add(node, name if node.level == VARYING else "start")

    def _add(self, node: Node, section: str) -> None:
        """Give the node a row, unless writing its sum into those of its users is cheaper."""
        g = self._graph
        if node.op == "array" and node.level == VARYING:
            raise unsupported("the sensitivities of a table that changes during a run", None)
        if not node.args or node.op == "array":
            self._sums[node] = (
                {node: g.one} if node.op == "parameter" or node in self._states else {}
            )
            return
        terms: Sum = {}
        for position, arg in enumerate(node.args):
            for source, weight in self._sums[arg].items() if arg in _arguments(node) else ():
                weight = weight if node.op == "refined" else partial(g, node, position, weight)
                terms[source] = g.add(terms.get(source, g.zero), weight)
        terms = {source: weight for source, weight in terms.items() if weight is not g.zero}
        shared = (self._uses[node] - 1) * (len(terms) - 1) > 1
        if _tables(node) or (terms and (shared or node in self._kept)):
            self._rows[section].append(_Row(node, terms))
            terms = {node: g.one}
        self._sums[node] = terms

    @property
    def needs(self) -> dict[str, list[Node]]:
        """For each routine that computes weights, all that its rows read from w."""
        return {
            f"{name}_weights": [
                *(weight for row in rows for weight in row.terms.values()),
                *(a for row in rows if _tables(row.node) for a in row.node.args if a.op != "array"),
            ]
            for name, rows in self._rows.items()
        }

    def write(self, emitter: Emitter, functions: dict[str, Function]) -> str:
        """The C code, which follows that of the equations."""
        # A parameter's tangent, a state's and a table's have the index of their slot. 0 is the
        # time's, which stays zero and stands for every tangent that does.
        own = [row.node for rows in self._rows.values() for row in rows]
        places = {node: emitter.size + k for k, node in enumerate(own)}

        def place(node: Node) -> int:
            return places[node] if node in places else emitter.slot(node) if self._sums[node] else 0

        def spell(arg: Node) -> str:
            if arg.op != "array":
                return f"w[{emitter.slot(arg)}]"
            columns = arg.value or 1
            return f"pc_array_of(w + {emitter.slot(arg)}, {len(arg.args) // columns}, {columns})"

        numbers: list[int] = []
        lookups: list[tuple[str, int, int]] = []
        sections = {}
        for name, rows in self._rows.items():
            first = len(numbers)
            for node, terms in rows:
                spans = [(emitter.slot(table), table.args) for table in _tables(node)]
                for start, elements in spans:
                    for target, element in enumerate(elements, start):
                        if place(element) not in (0, target):
                            numbers += [target, _NO_LOOKUP, 1, place(element), _UNIT_WEIGHT]
                pairs = [(place(source), emitter.slot(weight)) for source, weight in terms.items()]
                numbers += [place(node), len(lookups) if spans else _NO_LOOKUP, len(pairs)]
                numbers += [number for pair in pairs for number in pair]
                if spans:
                    zeros = [self._graph.zero] * len(node.args)
                    held = self._graph.node("tangent", (*node.args, *zeros), node.value)
                    text = call(
                        held,
                        functions[node.value],
                        lambda arg: "0" if arg is self._graph.zero else spell(arg),
                        lambda arg: f"pc_whole({spell(arg)})",
                    )
                    ends = [slot for start, each in spans for slot in (start, start + len(each))]
                    lookups.append((_probing(text), min(ends), max(ends)))
            sections[name] = first, len(numbers), [place(node) for node in self._results[name]]
        writers = [
            _TableWriter(functions, function, tangent=True)
            for function in functions.values()
            if _takes_tables(function)
        ]
        return fill_template(
            __package__,
            "sensitivities.c.jinja",
            writers=writers,
            lookups=lookups,
            numbers=numbers,
            sections=sections,
            tangents=emitter.size + len(own),
        )


_NO_LOOKUP = _UNIT_WEIGHT = -1  # as in runtime/linearisation.h


def _takes_tables(function: Function) -> bool:
    return any(formal.kind in ("array", "matrix") for formal in function.inputs)


def _probing(text: str) -> str:
    """A call or a signature of a function's tangent, turned into that of `_TableWriter`'s."""
    before, _, after = text.partition("df_")
    formal = "pc_probe *" * bool(before)
    return f"{before}tf_{after[:-1]}, {formal}probe)"


class _TableWriter(FunctionWriter):
    """Writes a function's derivative by its tables too, whose tangents a ``pc_probe`` gives."""

    def signature(self) -> str:
        return _probing(super().signature())

    def _tangent(self, value: Node) -> Node:
        for node in walk([value]):
            if node.op == "element":
                self.seeds[node] = self.graph.node("probe", node.args)
            elif node.op in ("array", "matrix"):
                self.seeds[node] = self.graph.one  # So a call that passes it on has a tangent.
        return super()._tangent(value)

    def _real(self, node: Node) -> str:
        if node.op == "probe":
            table, row, column = node.args[0], node.args[1], (*node.args, self.graph.one)[2]
            return f"pc_probed(probe, {table.value}, {self._whole(row)}, {self._whole(column)})"
        text = super()._real(node)
        return (
            _probing(text)
            if node.op == "tangent" and _takes_tables(self.functions[node.value])
            else text
        )
