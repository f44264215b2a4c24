"""The faults that pack_histories.py draws: how large they are, and when they begin."""

from dataclasses import dataclass

import numpy as np

DAY_S = 86_400
FINDINGS = {  # what a monitor should call each kind, and how often it is drawn
    "lost_cell": ("lost_cell", 3),
    "contact": ("connection", 3),
    "busbar": ("connection", 1.5),
    "busbar_step": ("connection", 1),
    "fading": ("capacity", 2.5),
    "leak": ("self_discharge", 3),
    "sensor": ("sensor", 1.2),
    "sensor_drift": ("sensor", 1),
    "stuck": ("sensor", 0.7),
    "dead": ("sensor", 0.7),
    "collapse": ("collapse", 1),
    "standing": ("standing", 1.3),
}
SUDDEN = {"lost_cell", "busbar_step", "sensor", "stuck", "dead", "collapse"}
FEW_CELLS = 6  # in a larger group one cell's weld or fading is lost among the others


@dataclass(frozen=True)
class Fault:
    """One group's fault. Times count from the first midnight."""

    kind: str
    group: int
    size: float
    onset_s: float
    end_s: float  # of the history

    def level(self, time_s: float | np.ndarray) -> float | np.ndarray:
        """How much of its size the fault has reached."""
        if self.kind in SUDDEN or self.kind == "leak":
            return self.size * (time_s >= self.onset_s)
        return self.size * np.maximum(0, time_s - self.onset_s) / (self.end_s - self.onset_s)


def draw_faults(
    rng: np.random.Generator, count: int, first: str | None, groups: int, cells: int, days: int
) -> tuple[list[Fault], int]:
    """Faults of different kinds in different groups, and the days until the history ends."""
    possible = {"lost_cell": cells > 1, "contact": cells <= FEW_CELLS}
    kinds = [kind for kind in FINDINGS if possible.get(kind, True) and kind != first]
    weights = np.array([FINDINGS[kind][1] for kind in kinds])
    drawn = rng.choice(kinds, count, replace=False, p=weights / weights.sum()).tolist()
    drawn = [first, *drawn[1:]] if first else drawn

    # In 90 days, faults begin from day 15 to day 70, and at least 20 days before the end.
    earliest, latest, least = days * np.array([15, 70, 20]) / 90
    collapse_day = int(rng.uniform(days * 55 / 90, latest))
    if "collapse" in drawn:
        days = min(days, collapse_day + int(rng.integers(2, 4)))  # the pack is then retired
    faults = []
    for kind, group in zip(drawn, rng.permutation(groups).tolist(), strict=False):
        day = collapse_day if kind == "collapse" else int(rng.uniform(earliest, days - least))
        onset_s = 0 if kind == "standing" else (day + rng.uniform(0.1, 0.8)) * DAY_S
        faults.append(Fault(kind, group, _size(rng, kind, cells), onset_s, days * DAY_S))
    return faults, days


def _size(rng: np.random.Generator, kind: str, cells: int) -> float:
    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    match kind:
        case "contact":
            return between(0.2, 0.8) if cells == 1 else between(1, 3)
        case "busbar" | "busbar_step":
            return between(0.15, 0.7)
        case "fading":
            return min(0.3, between(0.04, 0.1) * (cells if cells <= FEW_CELLS else 1))
        case "leak":
            return between(0.001, 0.005)
        case "sensor":
            return between(0.008, 0.04) * float(rng.choice([-1, 1]))
        case "sensor_drift":
            return between(0.012, 0.04) * float(rng.choice([-1, 1]))
        case "collapse":
            return between(0.03, 0.12)
        case "standing":
            return between(0.03, 0.06)
    return 1.0
