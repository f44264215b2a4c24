"""A flattened Modelica model, as the rest of the compiler sees it."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from .._common import InputError

Span: TypeAlias = tuple[int, int]
"""A source file's identity, and a byte offset into it."""


class UnsupportedModel(InputError):
    """A model that this compiler cannot take, and that a full one may."""


class Refusal(Exception):
    """A model that the compiler does not take, and the place that shows why."""

    def __init__(self, message: str, at: Span | None) -> None:
        super().__init__(message)
        self.at = at


class Mistake(Refusal):
    """A fault of the model itself, which another compiler might not notice."""


def unsupported(construct: str, at: Span | None, advice: str = "") -> Refusal:
    """The refusal of a construct that is valid Modelica, but outside our subset."""
    message = f"the built-in compiler does not support {construct}"
    return Refusal(f"{message}; {advice}" if advice else message, at)


class Expr(NamedTuple):
    """One node of an expression.

    ``op`` is a Modelica operator, or one of: ``number``, ``string``, ``name``, ``builtin``,
    ``call``, ``member`` and ``unsupported`` (each described by ``value``); ``index`` (the array,
    then its subscripts); ``colon``; ``range`` (start, step, stop); ``array``; ``concatenate``
    (along axis ``value``); ``for`` (body and range of the iterator ``value``); ``if``; ``neg``;
    ``tuple`` (the targets of one call, or its results).
    """

    op: str
    args: tuple["Expr", ...]
    value: Any
    at: Span


@dataclass(frozen=True)
class Declaration:
    """A variable, parameter or constant, which may be an array."""

    name: str
    type: str
    shape: tuple[int, ...]
    variability: str  # constant, parameter, discrete or continuous
    causality: str  # input or output at the top level, else empty
    settable: bool  # neither final nor protected nor evaluated
    protected: bool
    fixed: tuple[bool, ...] | None
    binding: Expr | None
    start: Expr | None
    min: Expr | None
    max: Expr | None
    nominal: Expr | None
    unit: str
    description: str
    at: Span


class Equation(NamedTuple):
    """``residual = 0``, with the values of the loop indices around it."""

    residual: Expr
    indices: dict[str, int]
    at: Span


class Assertion(NamedTuple):
    """An ``assert`` in a component's equations."""

    condition: Expr
    message: Expr
    component: str
    warning: bool
    initial: bool


class Statement(NamedTuple):
    """A statement, or an equation of a when-clause. These are the kinds:

    - ``assign``: ``target := expr``; ``reinit``: ``reinit(target, expr)``; ``assert``: ``check``
    - ``for name in expr loop body``; ``while expr loop body``
    - ``if expr then body else other``; ``when expr then body``, with any ``elsewhen`` in ``other``
    """

    kind: str
    name: str
    expr: Expr
    body: tuple["Statement", ...] = ()
    other: tuple["Statement", ...] = ()
    target: Expr | None = None
    check: Assertion | None = None


class Section(NamedTuple):
    """An ``algorithm``, an ``initial algorithm``, or one when-equation (``equation``)."""

    kind: str
    body: tuple[Statement, ...]
    at: Span


class Local(NamedTuple):
    """An input, output or protected variable of a function."""

    name: str
    kind: str  # real, integer (Booleans too), array or matrix
    default: Expr | None


@dataclass(frozen=True)
class Function:
    """A function with one scalar output. One with several is listed once for each."""

    name: str
    inputs: tuple[Local, ...]
    output: Local
    locals: tuple[Local, ...]
    """The outputs, then the protected variables."""
    body: tuple[Statement, ...]


@dataclass
class FlatModel:
    """All that one model declares and states."""

    description: str
    declarations: dict[str, Declaration]
    equations: list[Equation]
    initial_equations: list[Equation]
    assertions: list[Assertion]
    sections: list[Section]
    functions: dict[str, Function]
    literals: dict[str, int]
    """The ordinals of enumeration literals."""
    structural: set[str]
    """Parameters whose values have already decided sizes, loops or branches."""
