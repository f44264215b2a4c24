"""The functions in a BPX file: constants, tables, and expressions that are parsed but never run."""

import ast
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ...fmu._common import FINITE, Floats, InputError, number, numbers

Function: TypeAlias = Callable[[Floats], Floats]

_LONGEST_EXPRESSION = 20_000
_FUNCTIONS = {"exp": np.exp, "tanh": np.tanh, "cosh": np.cosh}  # those that the standard names
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}


def function_of(value: Any) -> Function:
    """A field's value as a function of arrays, which is NaN or infinite where it is undefined."""
    if isinstance(value, dict):
        if not {"x", "y"} <= value.keys():
            raise InputError("must be a number, an expression, or a table with x and y")
        return _table(value["x"], value["y"])
    if not isinstance(value, str):
        constant = number("its value", value, FINITE)
        return lambda x: np.full(np.shape(x), constant)
    if len(value) > _LONGEST_EXPRESSION:
        raise InputError(f"is longer than the limit of {_LONGEST_EXPRESSION} characters")
    try:
        expression = _compose(ast.parse(" ".join(value.split()), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError) as error:
        raise InputError(f"is not an expression: {getattr(error, 'msg', error)}") from None
    except (RecursionError, MemoryError):
        raise InputError("is nested too deeply") from None

    def evaluate(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.full(np.shape(x), expression(x), dtype=float)

    return evaluate


def _compose(node: ast.expr) -> Callable[[Floats], Any]:
    match node:
        case ast.Name(id="x"):
            return lambda x: x
        case ast.Constant(value=int() | float() as value):
            constant = number("each number", value, FINITE)
            return lambda _: constant
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            a, b, binary = _compose(left), _compose(right), _OPERATORS[type(op)]
            return lambda x: binary(a(x), b(x))
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            a, unary = _compose(operand), _OPERATORS[type(op)]
            return lambda x: unary(a(x))
        case ast.Call(ast.Name(id=name), [argument], []) if name in _FUNCTIONS:
            a = _compose(argument)
            return lambda x: _FUNCTIONS[name](a(x))
    raise InputError(
        f"cannot hold {ast.unparse(node)[:60]!r}; an expression has numbers, x, + - * / ** and "
        f"the functions {', '.join(_FUNCTIONS)}"
    )


def _table(x: Any, y: Any) -> Function:
    """Linear between the rows and beyond them, as PyBaMM reads it."""
    x, y = numbers("x", x, FINITE), numbers("y", y, FINITE)
    x, first = np.unique(x, return_index=True)
    if x.size < 2 or x.size < y.size:
        raise InputError("needs at least two rows, each with an x of its own")
    y = y[first]
    slopes = np.diff(y) / np.diff(x)

    def interpolate(at: Floats) -> Floats:
        row = np.clip(np.searchsorted(x, at) - 1, 0, x.size - 2)
        values: Floats = y[row] + slopes[row] * (at - x[row])
        return values

    return interpolate
