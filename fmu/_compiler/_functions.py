"""Writes each Modelica function as two C functions: its value, and its directional derivative."""

from collections.abc import Callable, Iterator, Sequence

from . import c_syntax as c
from ._derive import derive
from ._graph import VARYING, Graph, Node
from ._lower import Lowering, Value
from ._tree import Expr, Function, Local, Span, Statement, unsupported

_TYPES = {"real": "double", "integer": "pc_integer", "array": "pc_array", "matrix": "pc_array"}
_RANKS = {"array": 1, "matrix": 2}
_MOST_ROUNDS = 10**7  # of a while-loop, which then gives NaN rather than hang its host


def call(
    node: Node,
    function: Function,
    real: Callable[[Node], str],
    integer: Callable[[Node], str],
) -> str:
    """A ``call`` or ``tangent`` node in C, given how to spell each kind of argument."""
    pairs = list(zip(function.inputs * 2, node.args, strict=False))
    values, slopes = pairs[: len(function.inputs)], pairs[len(function.inputs) :]
    args = [(integer if formal.kind == "integer" else real)(arg) for formal, arg in values]
    args += [real(arg) for formal, arg in slopes if formal.kind == "real"]
    return f"{_name(function, node.op == 'tangent')}({', '.join(args)})"


def write_functions(functions: dict[str, Function]) -> str:
    """Prototypes and definitions of all functions."""
    writers = [
        FunctionWriter(functions, function, tangent)
        for function in functions.values()
        for tangent in (False, True)
    ]
    prototypes = "".join(f"{writer.signature()};\n" for writer in writers)
    return prototypes + "".join(f"\n{writer.definition()}" for writer in writers)


def _name(function: Function, tangent: bool) -> str:
    return f"{'df' if tangent else 'f'}_{c.identifier(function.name)}"


class FunctionWriter(Lowering):
    """Writes one function in C or, with ``tangent``, its derivative by its real arguments."""

    def __init__(self, functions: dict[str, Function], function: Function, tangent: bool) -> None:
        super().__init__(Graph(), functions)
        self.function, self.tangent = function, tangent
        self.seeds: dict[Node, Node] = {}
        for local in (*function.inputs, *function.locals):
            self.scope[local.name] = leaf = self._leaf(local.name, local.kind)
            if local.kind == "real":
                self.seeds[leaf] = self.graph.node("real", (), f"d{leaf.value}", VARYING)

    def _leaf(self, name: str, kind: str) -> Node:
        return self.graph.node(kind, (), f"v_{c.identifier(name)}", VARYING)

    def named(self, name: str, at: Span) -> Value:
        raise unsupported(f"the use of {name} inside a function", at)

    def index(self, array: Value, subscripts: tuple[Expr, ...], at: Span) -> Value:
        rank = _RANKS.get(array.op) if isinstance(array, Node) else None
        if len(subscripts) == rank and all(subscript.op != "colon" for subscript in subscripts):
            positions = [self.lower(subscript) for subscript in subscripts]
            if all(isinstance(position, Node) for position in positions):
                return self.graph.node("element", (array, *positions))
        raise unsupported("this use of an array in a function", at)

    def builtin(self, name: str, args: tuple[Expr, ...], at: Span) -> Value:
        if name == "size" and len(args) == 2 and self._is_array(args[0]):
            axis = ("rows", "columns")[self.integer(args[1]) - 1]
            size = f"(pc_integer){self.lower(args[0]).value}.{axis}"
            return self.graph.node("integer", (), size, VARYING)
        if name == "integer" and (value := self.lower(args[0])).op != "const":
            return self.graph.node("whole", (value,))
        return super().builtin(name, args, at)

    def _is_array(self, expr: Expr) -> bool:
        return expr.op == "name" and self.scope.get(expr.value, self.graph.zero).op in _RANKS

    def lower(self, expr: Expr) -> Value:
        passes_arrays = expr.op in ("index", "call") or expr.value == "size"
        if expr.op in ("array", "concatenate", "range", "for") or (
            not passes_arrays and any(map(self._is_array, expr.args))
        ):
            raise unsupported("operations on whole arrays in functions", expr.at, "write a loop")
        return super().lower(expr)

    def signature(self) -> str:
        inputs = self.function.inputs
        formals = [f"{_TYPES[local.kind]} {self.scope[local.name].value}" for local in inputs]
        formals += [f"double {seed.value}" for seed in self._seeds_of(inputs)]
        name = _name(self.function, self.tangent)
        return f"PC_FUNCTION double {name}({', '.join(formals) or 'void'})"

    def _seeds_of(self, locals_: Sequence[Local]) -> list[Node]:
        reals = [self.scope[local.name] for local in locals_ if local.kind == "real"]
        return [self.seeds[leaf] for leaf in reals] if self.tangent else []

    def definition(self) -> str:
        own = self.function.locals
        lines = [f"{_TYPES[local.kind]} {self.scope[local.name].value} = 0;" for local in own]
        lines += [f"double {seed.value} = 0;" for seed in self._seeds_of(own)]
        lines += [line for name, _, value in own if value for line in self._assign(name, value)]
        lines += self._statements(self.function.body)
        # A derivative need not read every value, of which compilers would warn.
        unread = [self.scope[local.name] for local in own] + self._seeds_of(own)
        result = self.scope[self.function.output.name]
        if self.tangent:
            result = self.seeds.get(result, self.graph.zero)
        lines += [f"(void){leaf.value};" for leaf in unread]
        lines.append(f"return {self._real(result)};")
        return self.signature() + " {\n" + "".join(f"    {line}\n" for line in lines) + "}\n"

    def _statements(self, statements: Sequence[Statement], indent: str = "") -> Iterator[str]:
        for statement in statements:
            write = {"assign": self._assignment, "if": self._branch, "for": self._loop}
            write["while"] = self._while
            if statement.kind not in write:
                raise unsupported(f"{statement.kind} statements in functions", statement.expr.at)
            yield from (indent + line for line in write[statement.kind](statement))

    def _assignment(self, statement: Statement) -> Iterator[str]:
        if statement.target is None or statement.target.op != "name":
            raise unsupported("this kind of assignment in a function", statement.expr.at)
        return self._assign(statement.target.value, statement.expr)

    def _assign(self, name: str, expr: Expr) -> Iterator[str]:
        target, value = self.scope[name], self.lower(expr)
        if target.op == "integer":
            yield f"{target.value} = {self._whole(value)};"
            return
        if self.tangent:
            # The derivative comes first, as it reads the target's old value.
            yield f"{self.seeds[target].value} = {self._real(self._tangent(value))};"
        yield f"{target.value} = {self._real(value)};"

    def _tangent(self, value: Node) -> Node:
        return derive(self.graph, [value], self.seeds)[0]

    def _branch(self, statement: Statement) -> Iterator[str]:
        yield f"if ({self._whole(self.lower(statement.expr))}) {{"
        yield from self._statements(statement.body, "    ")
        yield "} else {"
        yield from self._statements(statement.other, "    ")
        yield "}"

    def _while(self, statement: Statement) -> Iterator[str]:
        yield f"for (long round = 0; {self._whole(self.lower(statement.expr))}; round++) {{"
        yield f"    if (round == {_MOST_ROUNDS}) return NAN;"
        yield from self._statements(statement.body, "    ")
        yield "}"

    def _loop(self, statement: Statement) -> Iterator[str]:
        bounds = [self.lower(arg) for arg in statement.expr.args]
        if statement.expr.op != "range" or not all(map(self._is_whole, bounds)):
            raise unsupported("loops over anything but a range of integers", statement.expr.at)
        start, step, stop = map(self._whole, bounds)
        index = self._leaf(f"{statement.name}.{len(self.scope)}", "integer")
        k = index.value
        yield f"for (pc_integer {k} = {start}, step = {step}, stop = {stop};"
        yield f"     step > 0 ? {k} <= stop : step < 0 && {k} >= stop; {k} += step) {{"
        with self.within(False, self.scope | {statement.name: index}):
            yield from self._statements(statement.body, "    ")
        yield "}"

    def _is_whole(self, node: Node) -> bool:
        """Whether integer arithmetic gives this value."""
        if node.op == "const":
            return bool(node.value.is_integer() and abs(node.value) < 2**31)
        if node.op in ("+", "-", "*", "neg") or node.value in ("min", "max", "div"):
            return all(map(self._is_whole, node.args))
        if node.op == "select":
            return all(map(self._is_whole, node.args[1:]))
        return node.op in ("integer", "whole", "logic")

    def _whole(self, node: Node) -> str:
        if node.op == "whole":
            return f"pc_whole_floor({self._real(node.args[0])})"
        if not self._is_whole(node):
            return f"pc_whole({self._real(node)})"
        if not node.args:
            return f"({int(node.value)})" if node.op == "const" else str(node.value)
        spell = self._whole if all(map(self._is_whole, node.args)) else self._real
        args = [spell(arg) for arg in node.args]
        if node.op == "math":
            return f"pc_whole_{node.value}({', '.join(args)})"
        return c.operation(node, args)

    def _real(self, node: Node) -> str:
        match node.op:
            case "const":
                return c.number(node.value)
            case "real" | "array" | "matrix":
                return str(node.value)
            case "integer" | "whole" | "logic":
                return f"(double){self._whole(node)}"
            case "element":
                args = ", ".join([node.args[0].value, *map(self._whole, node.args[1:])])
                return f"{'pc_element' if len(node.args) == 2 else 'pc_entry'}({args})"
            case "call" | "tangent":
                return call(node, self.functions[node.value], self._real, self._whole)
        return c.operation(node, [self._real(arg) for arg in node.args])
