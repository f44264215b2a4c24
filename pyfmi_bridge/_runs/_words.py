"""A run in words, for the terminal, the notebook and the plot."""

from typing import TYPE_CHECKING

from ...fmu._common import aligned_lines
from ._summary import StepSummary, by_group, stressed

if TYPE_CHECKING:
    from ._run import Run

_MOST_STEPS = 40
_UNITS = (("d", 86400.0, 4), ("h", 3600.0, 2), ("min", 60.0, 5))  # and from how many it is used
STRESS_TITLES = {
    "current_A": "Highest current",
    "temperature_K": "Highest temperature",
    "depth_of_discharge": "Deepest discharge",
}


def time_unit(duration_s: float) -> tuple[str, float]:
    """The unit that suits a duration, and its length in seconds."""
    return next(((u, s) for u, s, least in _UNITS if duration_s >= least * s), ("s", 1.0))


def duration_text(duration_s: float) -> str:
    unit, seconds = time_unit(duration_s)
    return f"{duration_s / seconds:.4g} {unit}"


def cell_name(groups: int, group: int, cell: int) -> str:
    """Both count from 1. A lone group goes unnamed."""
    return f"group {group}, cell {cell}" if groups > 1 else f"cell {cell}"


def title(run: "Run") -> str:
    groups, cells = by_group(run.cell_current_A).shape[1:]
    strings = 1 if run.string_current_A is None else run.string_current_A.shape[1]
    battery = f"A {groups // strings}s{cells}p pack" if groups > 1 else f"{cells} cells in parallel"
    if strings > 1:
        battery = f"{strings} strings of {groups // strings}s{cells}p"
    if groups * cells < 2:
        battery = "One cell" if run.capacity_Ah.size else "A battery"
    steps = f", in {len(run.ended_by):,} steps" * (len(run.ended_by) > 1)
    return f"{battery} over {duration_text(run.time_s[-1] - run.time_s[0])}{steps}"


def stress_text(name: str, value: float) -> str:
    if name == "temperature_K":
        return f"{value - 273.15:z.1f} °C"
    return f"{value:.4g} A" if name == "current_A" else f"{100 * value:z.1f} %"


def worst_name(run: "Run", stress: str) -> str:
    worst, (groups, cells) = run.worst_cells[stress], stressed(run)[stress].shape[1:]
    if worst.ties and worst.ties + 1 == groups * cells:
        return "all cells alike"
    return cell_name(groups, worst.group, worst.cell) + f" and {worst.ties} more" * bool(worst.ties)


def worst_facts(run: "Run") -> list[tuple[str, str]]:
    facts = []
    for name, worst in run.worst_cells.items():
        step = f" in step {worst.step}" * (len(run.ended_by) > 1)
        where = f" in {worst_name(run, name)}," * (stressed(run)[name][0].size > 1)
        text = f"{stress_text(name, worst.value)}{where} at {worst.time_s:.6g} s{step}"
        facts.append((STRESS_TITLES[name], text))
    return facts


def _ending(step: StepSummary, groups: int) -> str:
    if step.group is None:
        return step.ended_by
    where = cell_name(groups, step.group, step.cell) if step.cell else f"group {step.group}"
    return f"{step.ended_by} in {where}"


def step_table(run: "Run") -> list[list[str]]:
    """A header and a row for each step, or for the first and the last of a long protocol."""
    groups = max(values.shape[1] for values in stressed(run).values())
    rows = [
        [
            str(number),
            duration_text(step.duration_s),
            # A rest's rounding error is no charge.
            *(f"{round(amount, 7):z.5g}" for amount in (step.charge_Ah, step.energy_Wh)),
            f"{step.end_V:.3f}",
            _ending(step, groups),
        ]
        for number, step in enumerate(run.steps, start=1)
    ]
    if len(rows) > _MOST_STEPS:
        rows[_MOST_STEPS // 2 : -_MOST_STEPS // 2] = [["...", "", "", "", "", ""]]
    return [["Step", "Time", "Delivered / Ah", "Delivered / Wh", "End / V", "Ended by"], *rows]


def summary(run: "Run") -> str:
    table = step_table(run)
    figures = aligned_lines([row[:-1] for row in table], str.rjust)
    steps = [f"{line}  {row[-1]}".rstrip() for line, row in zip(figures, table, strict=True)]
    parts = [title(run)], steps, aligned_lines(worst_facts(run), str.ljust), run.notes
    return "\n\n".join("\n".join(lines) for lines in parts if lines)
