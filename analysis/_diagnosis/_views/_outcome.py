"""What a set of results comes to: who needs attention, what to do, and how sure that is."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ....fmu._common import said_once, span_text
from .. import Diagnosis, Settings, ranked
from ._groups import Group, groups_of
from ._wording import STATUSES, Status, status_of


@dataclass(frozen=True)
class Action:
    """One piece of advice, the groups that it is for, and what was found in them."""

    status: Status
    advice: str
    groups: list[Group]
    findings: dict[str, list[Group]]


@dataclass(frozen=True)
class Outcome:
    """``groups`` are in the order of their positions. All else has the most urgent first."""

    groups: list[Group]
    by_urgency: list[Group]
    headline: str
    tally: str
    actions: list[Action]
    certainty: list[str]
    repeated: bool
    """Whether several files have the same channels, as the logs of one pack do."""


def _headline(counts: Counter[Status]) -> str:
    total, urgent = counts.total(), counts["alert"] + counts["imbalanced"]
    if total == 1:
        return f"The group {'has an alert' if counts['alert'] else f'is {next(iter(counts))}'}"
    if urgent:
        return f"{urgent} of {total} groups {'needs' if urgent == 1 else 'need'} attention"
    if open_ := counts["inconclusive"]:
        which = f"{open_} of {total}" if open_ < total else f"all {total}"
        return (
            f"No fault is proved, but {which} groups {'is' if open_ == 1 else 'are'} inconclusive"
        )
    return f"{'Both' if total == 2 else f'All {total}'} groups are balanced"


def _tally(counts: Counter[Status]) -> str:
    words = {status: "with an alert" if status == "alert" else status for status in STATUSES}
    return ", ".join(f"{counts[status]} {words[status]}" for status in STATUSES if counts[status])


def _finding(group: Group) -> str:
    result = group.result
    said = [*result.alerts]
    if not result.alerts or result.verdict == "imbalanced":
        said.append(result.reason)
    if result.cause in ("low capacity", "lost lithium") and result.capacity_ratio_interval:
        low, high = (100 * (1 - ratio) for ratio in reversed(result.capacity_ratio_interval))
        if low > 0:
            said.append(
                f"The 95 % interval of its lost capacity is {span_text(low, high, '.0f', '%')}."
            )
    return " ".join(filter(None, said))


def _actions(by_urgency: Sequence[Group], by_position: Sequence[Group]) -> Iterator[Action]:
    for status in STATUSES:
        ordered = by_position if status == "balanced" else by_urgency
        groups = [group for group in ordered if status_of(group.result) == status]
        advised = ((g.result.advice, g) for g in groups if g.result.advice)
        for advice, members in said_once(advised).items():
            findings: dict[str, list[Group]] = {}
            for group in members if status != "balanced" else ():
                findings.setdefault(_finding(group), []).append(group)
            yield Action(status, advice, members, findings)


def _is_clear_of_a_limit(result: Diagnosis, settings: Settings) -> bool:
    imbalance, capacity = result.imbalance_interval, result.capacity_ratio_interval
    return bool(
        (imbalance and imbalance[0] > settings.imbalance_limit)
        or (capacity and capacity[1] < 1 - settings.capacity_limit)
    )


def _how_far_beyond(imbalanced: Sequence[Diagnosis]) -> Iterator[str]:
    """What the verdict rests on, and whether the intervals of these results say more."""
    rule = (
        "A group is imbalanced if one odd cell explains its log far better than equal cells do, "
        "and the estimated fault exceeds a limit"
    )
    settings = {one: one._evidence.settings for one in imbalanced if one._evidence}
    if len(settings) < len(imbalanced):
        yield f"{rule}."
        return
    limits = {(one.imbalance_limit, 100 * one.capacity_limit) for one in settings.values()}
    named = ": an imbalance of {:g}, or one cell {:g} % short of capacity".format(*min(limits))
    yield f"{rule}{named * (len(limits) == 1)}."
    clear = sum(_is_clear_of_a_limit(*pair) for pair in settings.items())
    if clear == len(imbalanced):
        yield f"Here the whole 95 % interval of {'each' if clear > 1 else 'the'} fault does so too."
    elif clear:
        yield f"In {clear} of the {len(imbalanced)} groups, the whole 95 % interval does so too."
    else:
        yield "The true fault may be smaller than that."


def _certainty(results: Sequence[Diagnosis]) -> Iterator[str]:
    verdicts = {status_of(result) for result in results}
    if "alert" in verdicts:
        yield "An alert is read straight from the log, and rests on no model."
    if "imbalanced" in verdicts:
        yield from _how_far_beyond([one for one in results if status_of(one) == "imbalanced"])
    if "inconclusive" in verdicts:
        yield "An inconclusive group is not cleared: its log cannot decide."
    balanced = [one for one in results if one.verdict == "balanced"]
    ratios = [one.excluded_resistance_ratio or 0 for one in balanced]
    losses = [one.excluded_lithium_loss or 0 for one in balanced]
    if balanced and all(ratios) and all(losses):
        yield (
            f"In a balanced group the log rules out a cell with {max(ratios):.2f} times the "
            f"others' resistance, and one with {100 * max(losses):.0f} % less lithium. "
            "Smaller faults may remain."
        )
    for assumption, count in Counter(one.assumption for one in balanced if one.assumption).items():
        which = "This" if count == len(balanced) else f"For {count} of these groups, this"
        yield f"{which} assumes that {assumption[0].lower()}{assumption[1:]}"


def outcome_of(results: Sequence[Diagnosis]) -> Outcome:
    groups = groups_of(results)
    owner = {group.result: group for group in groups}
    by_urgency = [owner[result] for result in ranked(owner)]
    counts = Counter(map(status_of, owner))
    return Outcome(
        groups,
        by_urgency,
        _headline(counts),
        _tally(counts),
        list(_actions(by_urgency, groups)),
        list(_certainty(results)),
        len(set(labels := [group.label for group in groups if group.module])) < len(labels),
    )
