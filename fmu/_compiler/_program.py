"""Orders the work of a solved model into the runtime's routines, and writes its C file."""

from collections.abc import Callable
from dataclasses import dataclass

from .._common import fill_template
from . import c_syntax as c
from ._emit import Emitter
from ._functions import write_functions
from ._graph import VARYING, Graph, Node, needs, walk
from ._system import Check
from ._tree import Function, Span
from ._triggers import Triggers

# What w starts with, as in runtime/model.h.
_HEADER = ("time", "event", "initial", "precision", "jumps", "failed loop")
_OCCASIONS = {"always": "PC_ALWAYS", "start": "PC_AT_START", "event": "PC_AT_EVENT"}
_UPDATES = ("starts", "held", "initial", "previous", "left_limits", "reinits")


@dataclass
class Program:
    """All that an FMU computes, in terms of the time, its states and its other leaves."""

    graph: Graph
    blocks: list[list[Node]]
    """The states, in sets that do not act on each other."""
    starts: list[Node]
    rates: list[Node]
    decays: list[Node]
    inputs: list[Node]
    outputs: list[Node]
    """The real ones."""
    others: list[Node]
    """The other variables that an importer can read."""
    checks: list[Check]
    """Those that always apply come first."""
    triggers: Triggers

    @property
    def states(self) -> list[Node]:
        return [state for block in self.blocks for state in block]

    @property
    def conditions(self) -> list[Node]:
        return [check.condition for check in self.checks if check.occasion == "always"]

    @property
    def continuous(self) -> list[Node]:
        """What is computed at any instant."""
        return [*self.outputs, *self.others, *self.rates, *self.conditions]

    @property
    def watched(self) -> list[Node]:
        """What says when the next event is."""
        indicators = [node for each in self.triggers.indicators for node in each[:3]]
        return [*indicators, *self.triggers.instants]

    @property
    def running(self) -> list[Node]:
        """All that is computed after the start."""
        at_events = [check.condition for check in self.checks if check.occasion == "event"]
        updates = [update.value for update in self.triggers.running]
        return [*self.continuous, *self.watched, *self.decays, *at_events, *updates]

    @property
    def checked(self) -> list[Node]:
        return [node for check in self.checks for node in (check.condition, *check.numbers)]

    @property
    def updated(self) -> list[Node]:
        return [update.value for name in _UPDATES for update in getattr(self.triggers, name)]


def schedule(
    program: Program,
    leaves: list[Node],
    tangents: list[Node],
    functions: dict[str, Function],
    further: dict[str, list[Node]],
) -> Emitter:
    """Fill the routines of ``pc_equations``. ``leaves`` are what the runtime writes into w.

    Each ``further`` routine needs only ``rates`` before it, and leaves its results in w.
    """
    header = [program.graph.node(name, level=VARYING) for name in _HEADER]
    triggers, states = program.triggers, program.states
    memory = [update.target for update in triggers.running]
    emitter = Emitter([*header, *states, *leaves, *memory], functions)
    between_events = [*program.continuous, *program.watched, *program.decays]
    emitter.routine("prepare", [*program.starts, *(update.value for update in triggers.starts)])
    emitter.routine("held", _held_between_events(between_events, [header[0], *states]))
    emitter.routine("unforced", _costly_and_unforced(program.rates, program.inputs))
    emitter.routine("rates", program.rates)
    for name, results in further.items():
        emitter.routine(name, results, aside=True)
        for node in results:
            emitter.slot(node)
    emitter.routine("conditions", [*program.conditions, *program.decays, *program.watched])
    emitter.routine("first_output", program.outputs[:1])
    emitter.routine("outputs", program.outputs)
    emitter.routine("locals", [*program.others, *program.checked])
    emitter.routine("updates", program.updated, aside=True)
    emitter.routine("tangents", tangents)
    return emitter


def write_program(
    program: Program, emitter: Emitter, functions: dict[str, Function], place: Callable[[Span], str]
) -> str:
    """The C file. ``place`` gives the file and line for a message."""
    triggers, slot = program.triggers, emitter.slot
    slots = {
        "start_slots": program.starts,
        "rate_slots": program.rates,
        "decay_slots": program.decays,
        "event_slots": triggers.instants,
        "number_slots": [node for check in program.checks for node in check.numbers],
    }
    tables = {name: list(map(slot, nodes)) for name, nodes in slots.items()}
    tables["block_sizes"] = [len(block) for block in program.blocks]
    checks = [_check_row(check, emitter) for check in program.checks]
    indicators = [
        (
            slot(each.margin),
            slot(each.band),
            slot(each.signed),
            each.partner,
            c.string(place(each.at)),
        )
        for each in triggers.indicators
    ]
    updates = {
        name: [
            (slot(target), slot(value), indicator, c.string(place(at)))
            for target, value, at, indicator in getattr(triggers, name)
        ]
        for name in _UPDATES
    }
    routines = emitter.write()
    signed = {each.signed for each in triggers.indicators}
    leaves = {node.op for node in walk(node for node in program.continuous if node not in signed)}
    counts = {
        "slots": emitter.size,
        "states": len(program.rates),
        "events": len(triggers.instants),
        "indicator_count": len(indicators),
        "is_hybrid": int(any(updates.values())),
        "blocks": len(program.blocks),
        "uses_time": int("time" in leaves),
        "check_count": len(checks),
        "running_checks": len(program.conditions),
        "decays": int(any(decay is not program.graph.zero for decay in program.decays)),
        "first_memory": emitter.memory.start,
        "memory": len(emitter.memory),
    }
    return fill_template(
        __package__,
        "equations.c.jinja",
        functions=write_functions(functions),
        routines=routines,
        tables=tables,
        checks=checks,
        indicators=indicators,
        updates=updates,
        loop_failures=[c.string(owner.value.failure) for owner in emitter.loops],
        counts=counts,
    )


def _held_between_events(results: list[Node], moving: list[Node]) -> list[Node]:
    """What neither the time nor a state acts on, such as an Arrhenius factor of an input."""
    changing, found = set(moving), []
    for node in walk(results):
        if node in changing or node.op == "loop" or any(n in changing for n in needs(node)):
            changing.add(node)
        elif node.level == VARYING:
            found.append(node)
    return found


def _costly_and_unforced(rates: list[Node], inputs: list[Node]) -> list[Node]:
    """The functions within the rates that no input acts on, such as open-circuit voltages."""
    forced, found = set(inputs), []
    for node in walk(rates):
        if any(other in forced for other in needs(node)):
            forced.add(node)
        elif node.op in ("call", "math") and node.level == VARYING:
            found.append(node)
    return found if inputs else []


def _check_row(check: Check, emitter: Emitter) -> tuple[object, ...]:
    """As a ``pc_check``."""
    of_parameters = check.occasion == "start" and check.condition.level != VARYING
    occasion = "PC_WHEN_TUNED" if of_parameters else _OCCASIONS[check.occasion]
    slot = emitter.slot(check.condition)
    return slot, int(check.warning), occasion, len(check.numbers), c.string(check.message)
