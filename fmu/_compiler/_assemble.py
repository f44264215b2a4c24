"""Decides what the FMU shows of a solved system."""

from collections.abc import Callable
from dataclasses import replace

from ._derive import derive
from ._graph import VARYING, Node, needs, walk
from ._interface import Interface, Variable
from ._program import Program, schedule, write_program
from ._sensitivities import Linearisation
from ._structure import decay_rates, dependency_masks, independent_blocks
from ._system import System
from ._tree import Function, Refusal, Span
from ._triggers import find_triggers


def assemble(
    system: System,
    solution: dict[Node, Node],
    functions: dict[str, Function],
    show_locals: bool,
    place: Callable[[Span], str],
    sensitivities: bool = False,
) -> tuple[Interface, str]:
    """The FMU's variables, and the C code that computes them."""
    graph = system.graph
    computed = [
        leaf
        for leaf, variable in system.variables.items()
        if leaf.op == "variable"
        and leaf not in system.derivatives
        and (variable.causality == "output" or (show_locals and leaf not in system.protected))
    ]
    computed.sort(key=lambda leaf: _rank(system.variables[leaf]))
    program = _program(system, solution, computed)
    inputs, states, triggers = program.inputs, program.states, program.triggers
    # A parameter that nothing uses is left out, so that setting it is an error, not a no-op.
    used = set(walk([*program.running, *program.starts, *program.checked, *program.updated]))
    parameters = [leaf for leaf in system.variables if leaf.op == "parameter" and leaf in used]
    tunable = set(walk(program.running, _without_guesses)) - triggers.sampling

    variables = [system.variables[leaf] for leaf in (*inputs, *computed)]
    variables += [
        Variable(f"_indicator[{k}]", "local", description=f"Event indicator of {place(each.at)}")
        for k, each in enumerate(triggers.indicators, 1)
    ]
    first_parameter = len(variables)
    variables += [
        replace(system.variables[leaf], variability="tunable" if leaf in tunable else "fixed")
        for leaf in parameters
    ]
    first_state = len(variables)
    variables += [system.variables[state] for state in states]
    variables += [_rate_of(system.variables[x], first_state + k) for k, x in enumerate(states)]
    nodes = [*inputs, *program.outputs, *program.others, *parameters, *states, *program.rates]

    seeds = {leaf: graph.node("seed", (), leaf, VARYING) for leaf in (*states, *inputs)}
    tangents = derive(graph, nodes, seeds)
    linearised = Linearisation(program) if sensitivities else None
    leaves = [*inputs, *parameters, *seeds.values()]
    emitter = schedule(program, leaves, tangents, functions, linearised.needs if linearised else {})
    settable = {node: 1 << k for k, node in enumerate(nodes) if variables[k].start is not None}
    depends, initial = _dependencies(program, nodes, settable, first_state)
    interface = Interface(
        variables=tuple(
            replace(
                variable,
                slot=emitter.slot(node),
                tangent_slot=emitter.slot(tangent),
                depends=depends[node],
                depends_initially=initial[node],
            )
            for variable, node, tangent in zip(variables, nodes, tangents, strict=True)
        ),
        states=len(states),
        indicators=list(range(first_parameter - len(triggers.indicators), first_parameter)),
    )
    code = write_program(program, emitter, functions, place)
    return interface, code + (linearised.write(emitter, functions) if linearised else "")


def _rank(variable: Variable) -> int:
    """Real outputs come first, then the other outputs."""
    return 2 if variable.causality != "output" else variable.type != "Real"


def _program(system: System, solution: dict[Node, Node], computed: list[Node]) -> Program:
    graph = system.graph

    def solved(node: Node) -> Node:
        return graph.substitute(node, solution)

    checks = [
        check._replace(condition=solved(check.condition), numbers=list(map(solved, check.numbers)))
        for check in system.checks
    ]
    blocks = independent_blocks({x: solved(dx) for x, dx in system.derivatives.items()})
    states = [state for block in blocks for state in block]
    starts = [system.starts.get(state, graph.zero) for state in states]
    for state, start in zip(states, starts, strict=True):
        if start.level == VARYING:
            raise Refusal(f"the start value of {state.value} varies", system.places[state])
    triggers = find_triggers(system, solved)
    results = [*map(solved, computed), *(each.signed for each in triggers.indicators)]
    outputs = sum(_rank(system.variables[leaf]) == 0 for leaf in computed)
    return Program(
        graph=graph,
        blocks=blocks,
        starts=starts,
        rates=[solved(system.derivatives[state]) for state in states],
        decays=[solved(decay) for decay in decay_rates(system, states)],
        inputs=[leaf for leaf in system.variables if leaf.op == "input"],
        outputs=results[:outputs],
        others=results[outputs:],
        checks=sorted(checks, key=lambda check: check.occasion != "always"),
        triggers=triggers,
    )


def _dependencies(
    program: Program, nodes: list[Node], settable: dict[Node, int], first_state: int
) -> tuple[dict[Node, int], dict[Node, int]]:
    """The masks of `Variable.depends` and `Variable.depends_initially`."""
    triggers, states = program.triggers, program.states
    time = {program.graph.node("time", level=VARYING): 1 << len(nodes)}
    knowns = {leaf: settable[leaf] for leaf in program.inputs} | time
    knowns |= {state: 1 << first_state + k for k, state in enumerate(states)}
    at_events = [each[:2] for each in (*triggers.held, *triggers.previous, *triggers.left_limits)]
    at_start = [each[:2] for each in (*triggers.held, *triggers.starts, *triggers.initial)]
    starts = dependency_masks(program.starts, settable)
    given = settable | time | {x: starts[s] for x, s in zip(states, program.starts, strict=True)}
    return dependency_masks(nodes, knowns, at_events), dependency_masks(nodes, given, at_start)


def _without_guesses(node: Node) -> list[Node]:
    """A parameter that only tells Newton's method where to start does not act on a run."""
    return node.value.results if node.op == "loop" else list(needs(node))


def _rate_of(state: Variable, reference: int) -> Variable:
    return Variable(
        name=f"der({state.name})",
        causality="local",
        unit=f"{state.unit}/s" if state.unit and "/" not in state.unit else "",
        description=f"Time derivative of {state.name}",
        derivative_of=reference,
    )
