"""The sentences of a pack's findings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from ....fmu._common import printable
from ..._comparison import CAPACITY, CHARGE, OFFSET, RESISTANCE
from ..._monitoring import LIMITS, Assessment, Fault, Kind

KINDS: dict[Kind, str] = {
    "lost_cell": "lost cell",
    "connection": "connection",
    "capacity": "capacity",
    "self_discharge": "self-discharge",
    "sensor": "sensor",
    "collapse": "collapse",
    "standing": "standing",
}

_RIVALS: dict[Kind, str] = {
    "lost_cell": "a lost cell",
    "connection": "a bad connection",
    "capacity": "lost capacity",
    "self_discharge": "self-discharge",
    "sensor": "an error of the channel",
}
_CHANNELS = {
    "zero": "The channel reads 0 V.",
    "blank": "The channel gives no readings.",
    "stuck": "The channel is stuck at one value.",
    "reversed": "The channel reads with the wrong sign.",
    "out of range": "The channel reads what no cell can have.",
    "sense lead": "The two channels err by equal and opposite amounts.",
    "erratic": "The channel jumps away and back.",
}
_ADVICE: dict[Kind, str] = {
    "collapse": "Stop using the pack, isolate it where a fire can do no harm, and watch it.",
    "lost_cell": "Find the broken weld or fuse. Until then the other cells carry more current.",
    "connection": "Inspect its welds and busbar bolts, best with a thermal camera under load.",
    "capacity": "Test its capacity, check its cooling, and plan to replace it.",
    "self_discharge": (
        "Watch its voltage with the BMS unplugged. If it still falls, a cell has an internal "
        "short: replace the group. If not, the balancer leaks."
    ),
    "sensor": "Compare the channel with a meter at the group's terminals, and check its lead.",
    "standing": (
        "Check it with a meter, and balance the pack. If it drifts off again, test its capacity "
        "and self-discharge."
    ),
}
_BLOCK_ADVICE = (
    "These groups move together, which points to what they share: check their monitoring board's "
    "reference, supply and balancing, and the module's cooling."
)
_WEAK_FROM_THE_START = (
    "Test the group, and inspect its welds and busbar. It may always have been so."
)
_NOTABLE_V = 0.015


def advice(fault: Fault) -> str:
    if len(fault.groups) > 2 and fault.kind != "collapse":
        return (
            _BLOCK_ADVICE if not fault.event else "Check these channels' board and its connector."
        )
    if fault.kind == "standing" and fault.component in (CAPACITY, RESISTANCE):
        return _WEAK_FROM_THE_START
    if fault.kind == "sensor" and fault.event:
        return "Repair the sense lead or the input. Until then the BMS cannot protect this group."
    if fault.kind == "sensor" and fault.component == CHARGE:
        return "Check that the group's balancer works, and its channel against a meter."
    if fault.kind == "self_discharge" and fault.urgency == "now":
        return f"Do not charge the pack unattended. {_ADVICE[fault.kind]}"
    return _ADVICE[fault.kind]


def description(pack: Assessment, fault: Fault, figures: Mapping[str, float | None]) -> str:
    if fault.event:
        # An alert's message ends in its own advice, and counts the seconds of its own log.
        told = re.sub(r" from \d+ s on( \(.*?\))?", "", fault.event.message.rsplit("; ")[0])
        text = _CHANNELS.get(fault.event.kind, f"{told}.")
        many = len(fault.groups) > 1 and text.startswith("The channel ")
        return printable(text.replace("The channel", "Each channel") if many else text)
    before, after = fault.rest_V
    if fault.component is None:
        return f"Within days it has gone from {_apart(before)} to {_apart(after)} at rest."
    if len(fault.groups) > 2 and fault.component in (CHARGE, OFFSET) and fault.kind != "standing":
        # What they share may be their measurement or their charge, so only what is seen is told.
        return (
            f"They have drifted together. At rest they lie {_apart(after)}, and lay "
            f"{_apart(before)} in the first logs."
        )
    given = {name: value or 0.0 for name, value in figures.items()}
    sentences = [
        _standing(fault, given) if fault.kind == "standing" else _change(pack, fault, given)
    ]
    if fault.kind != "standing" and fault.component == CHARGE and abs(after) > _NOTABLE_V:
        was = f", and lay {_apart(before)} in the first logs" * (abs(before) > _NOTABLE_V)
        sentences.append(f"At rest it lies {_apart(after)}{was}.")
    if fault.rival:
        sentences.append(f"It may instead be {_RIVALS[fault.rival]}.")
    return " ".join(sentences)


def _apart(difference_V: float) -> str:
    return f"{1e3 * abs(difference_V):.0f} mV {'high' if difference_V > 0 else 'low'}"


def _two(value: float) -> str:
    """Two significant digits, and no exponent."""
    return f"{float(f'{abs(value):.2g}'):f}".rstrip("0").rstrip(".")


def _change(pack: Assessment, fault: Fault, given: Mapping[str, float]) -> str:
    capacity, resistance = given["capacity_loss_percent"], given["resistance_rise_percent"]

    def pace(key: str, unit: str) -> str:
        if fault.sudden:
            return " at once"
        return f", by {_two(7 * given[key])} {unit} a week" if given[key] else ", and goes on"

    if fault.kind == "lost_cell":
        cells = max(round(pack.cells * capacity / 100), 1)
        return (
            f"Capacity fell by {_two(capacity)} % at once and resistance "
            f"{'rose' if resistance > 0 else 'fell'} by {_two(resistance)} %, as when {cells} of "
            f"{pack.cells} cells {'is' if cells == 1 else 'are'} cut off."
        )
    if fault.component == RESISTANCE:
        ohms = f" ({_two(10 * resistance * pack.resistance_Ohm)} mohm)" * bool(pack.resistance_Ohm)
        growth = pace("resistance_rise_percent_per_day", "%")
        return f"Resistance has risen by {_two(resistance)} %{ohms}{growth}."
    if fault.component == OFFSET:
        way = "up" if given["offset_mV"] > 0 else "down"
        growth = pace("offset_mV_per_day", "mV")
        return f"The reading has moved {way} by {_two(given['offset_mV'])} mV{growth}."
    if fault.component == CHARGE:
        lost, share = given["charge_loss_Ah"], _two(100 * fault.size[CHARGE])
        rate = (
            f", at {_two(given['leak_mA'])} mA" if given["leak_mA"] else " at once" * fault.sudden
        )
        verb = "lost" if lost > 0 else "gained"
        return f"It has {verb} {_two(lost)} Ah (about {share} %) against the others{rate}."
    if fault.size[CAPACITY] > LIMITS[CAPACITY]:
        growth = pace("capacity_loss_percent_per_day", "%")
        return f"Capacity has fallen by {_two(capacity)} % against the others{growth}."
    return (
        f"Its voltage curve has changed shape by {_two(given['distortion_mV'])} mV, as when a cell "
        "loses lithium. The range of charge in use hides the capacity that this costs."
    )


def _standing(fault: Fault, given: Mapping[str, float]) -> str:
    capacity, resistance = given["capacity_loss_percent"], given["resistance_rise_percent"]
    if fault.component == CAPACITY:
        also = f" and {_two(resistance)} % more resistance" * (resistance > capacity / 2)
        state = f"had {_two(capacity)} % less capacity{also} than the others"
    elif fault.component == RESISTANCE:
        state = f"had {_two(resistance)} % more resistance than the others"
    elif fault.component == CHARGE:
        way = "less" if given["charge_loss_Ah"] > 0 else "more"
        state = f"held {_two(given['charge_loss_Ah'])} Ah {way} than the others"
        state += f", and lies {_apart(fault.rest_V[1])} at rest"
    else:
        state = f"lain {_apart(fault.rest_V[1])} at rest"
    return f"Since the first log it has {state}."


def group_names(channels: Sequence[str], groups: Sequence[int]) -> str:
    """Such as "V1 to V12, V30"."""
    runs = (
        [printable(channels[group]) for _, group in run]
        for _, run in groupby(enumerate(sorted(groups)), lambda pair: pair[1] - pair[0])
    )
    named = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs]
    return (
        ", ".join(named[:4]) + f" and more, {len(groups)} in all" * (len(named) > 4) or "The pack"
    )


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def sensitivity_figures(pack: Assessment) -> dict[str, float | bool | None] | None:
    """The smallest faults that would have been found. None if the logs are too few to find any."""
    found = pack.sensitivity
    if found is None or found.days < 1:
        return None
    lost = pack.cells > 1 and bool(found.sudden[CAPACITY] < 1 / (pack.cells - 1))
    figures = {
        "days": found.days,
        "leak_mA": 1e3 * found.gradual[CHARGE] * pack.capacity_Ah / (24 * found.days),
        "capacity_loss_percent": 100 * found.gradual[CAPACITY],
        "resistance_rise_percent": 100 * found.gradual[RESISTANCE],
        "offset_mV": 1e3 * found.gradual[OFFSET],
    }
    rounded = {name: float(f"{value:.2g}") for name, value in figures.items()}
    undated = {} if pack.dated else {"leak_mA": None}
    return {**rounded, **undated, "lost_cell_in_3_logs": lost if pack.cells > 1 else None}


def unseen(pack: Assessment) -> Iterator[str]:
    """What the logs could not have shown."""
    if not pack.stretches:
        yield "No log moves enough charge to compare the groups, so only plain faults would show."
    elif not (least := sensitivity_figures(pack)):
        yield "A change takes some days of logs to show, so only plain or standing faults would."
    else:
        leak = f"a leak under {least['leak_mA']:g} mA, " if least["leak_mA"] else ""
        capacity = least["capacity_loss_percent"] or 0.0
        yield (
            f"Over the last {least['days']:.0f} {'days' if pack.dated else 'logs'}, these logs "
            f"would not show {leak}"
            + (f"a fade under {capacity:g} %, " if capacity < 50 else "a fade, ")
            + f"or under {least['resistance_rise_percent']:g} % more resistance."
        )
        if least["lost_cell_in_3_logs"] is False:
            yield f"One lost cell of {pack.cells} would take more than three logs to show."
