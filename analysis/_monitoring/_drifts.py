"""The faults that the groups' courses show: changes, and differences that were always there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

from ...fmu._common import Floats
from .._comparison import CAPACITY, CHARGE, OFFSET, RESISTANCE
from .._signal import median_of_known
from ._changes import Verdict, judge
from ._ordinary import MAD_TO_SD, Ordinary
from ._records import SURE, Fault
from ._series import COMPONENTS, DAY_S
from ._signatures import Hypothesis

_STANDING = {CAPACITY: 0.06, RESISTANCE: 0.4, CHARGE: 0.04, OFFSET: 0.02}
"""The least difference from the start that is not ordinary. The last is the voltage at rest."""
_STANDING_SPREADS = 4.0
_END_DAYS = 7.0
_ALIKE = 0.7
"""Groups move together if their changes differ by less than this share of the smaller."""
_FEWEST_SCATTERED = 4
"""Groups that are not neighbours are one block only from this number on."""
_FEWEST_SAMPLES = 6
_RESTLESS = 0.2
"""Of its size. Offsets add a few per cent, and a real car's lost charge 35."""


@dataclass(frozen=True, eq=False)
class Outline:
    """What is kept of a group's verdict. The ends are the first and the last days of its track.

    ``ends`` has its state there, with the voltage at rest in place of the offset.
    """

    first_s: float
    ends: Floats
    ends_sd: Floats
    faults: list[Fault]
    effect: Floats
    """What its change does, at each stretch, in standard deviations of the ordinary errors."""


class Judge:
    """Weighs the hypotheses for any group or block of one pack."""

    def __init__(self, ordinary: Ordinary, hypotheses: Sequence[Hypothesis]) -> None:
        self.ordinary, self.hypotheses, series = ordinary, hypotheses, ordinary.series
        rest = np.array([one.rest_V for one in series.comparisons], dtype=float)
        self.rest_V = rest - median_of_known(rest)[:, None]
        root = np.array([median_of_known(one.root.T.astype(float)).T for one in series.comparisons])
        root[:, CHARGE] /= series.capacity_Ah
        covariance = root @ root.transpose(0, 2, 1)
        self._whitener = np.linalg.cholesky(
            np.linalg.inv(covariance + np.diag(ordinary.scatter**2))
        )

    def verdict(self, groups: Sequence[int], stretches: slice = slice(None)) -> Verdict | None:
        track = self.ordinary.track(groups, stretches)
        if track is None:
            return None
        verdict = judge(track, self.hypotheses)
        if self._too_restless(groups, verdict):
            verdict = judge(track, [each for each in self.hypotheses if each.component != OFFSET])
        return self._broken_since(verdict) or verdict

    def _rest_of(self, groups: Sequence[int], verdict: Verdict) -> Floats:
        rest: Floats = self.rest_V[:, list(groups)][verdict.track.stretch].mean(axis=1)
        return rest

    def _too_restless(self, groups: Sequence[int], verdict: Verdict) -> bool:
        """A channel's offset is the same at any charge, so it adds no scatter from day to day.

        The weights cannot tell, since they grow lenient with whatever the best hypothesis misses.
        """
        change = verdict.change
        if not (change and change.hypothesis.component == OFFSET):
            return False
        rest = self._rest_of(groups, verdict)
        steps = np.abs(np.diff(rest - verdict.effect[:, OFFSET]))
        before, after = steps[: max(change.onset - 1, 1)], steps[change.onset :]
        if len(after) < _FEWEST_SAMPLES:
            return False
        added = np.median(after) - np.median(before)
        return bool(added > _RESTLESS * np.abs(verdict.effect[change.onset :, OFFSET]).mean())

    def _broken_since(self, verdict: Verdict) -> Verdict | None:
        """A weld that has been failing may break, and its long climb then hides that step."""
        change, track = verdict.change, verdict.track
        lost = [each for each in self.hypotheses if each.kind == "lost_cell"]
        if not (lost and change and change.hypothesis.kind == "connection"):
            return None
        covariance = track.covariance.copy()
        covariance[:, RESISTANCE, RESISTANCE] += change.size[RESISTANCE] ** 2
        other = judge(replace(track, covariance=covariance), lost)
        cut = other.change and other.change.size[CAPACITY] > lost[0].sizes[0] / 2
        return other if cut and other.change and other.change.probability >= SURE else None

    def outline(self, groups: tuple[int, ...], verdict: Verdict) -> Outline:
        track = verdict.track
        rest = self._rest_of(groups, verdict)
        ends, ends_sd = verdict.course[[0, -1]], np.tile(verdict.baseline_sd, (2, 1))
        for end, day in enumerate(track.day[[0, -1]]):
            near = rest[np.abs(track.day - day) <= _END_DAYS]
            ends[end, OFFSET] = np.median(near)
            ends_sd[end, OFFSET] = np.hypot(near.std(), 0.002) / np.sqrt(len(near))
        faults = [
            replace(fault, rest_V=tuple(ends[:, OFFSET].tolist()))
            for fault in self._changes(groups, verdict)
        ]
        effect = np.zeros((len(self.rest_V) if faults else 0, COMPONENTS))
        if faults:
            effect[track.stretch] = (verdict.effect[:, None] @ self._whitener[track.stretch])[:, 0]
        first_s = self.ordinary.series.comparisons[track.stretch[0]].start_s
        return Outline(first_s, ends, ends_sd, faults, effect.ravel())

    def _changes(self, groups: tuple[int, ...], verdict: Verdict) -> Iterator[Fault]:
        """A sudden change may hide another before or after it, as of a weld that then breaks."""
        if not (first := self._fault(groups, verdict)):
            return
        yield first
        if verdict.change and first.sudden and first.probability >= SURE:
            onset = int(verdict.track.stretch[verdict.change.onset])
            # The day of the step is of neither side. A lost cell leaves nothing else to be seen.
            sides = [slice(max(onset - 1, 0)), slice(onset + 1, None)]
            for side in sides[: 2 if first.component in (RESISTANCE, OFFSET) else 1]:
                part = self.verdict(groups, side)
                long = part and len(part.track.day) >= _FEWEST_SAMPLES
                other = self._fault(groups, part) if part and long else None
                if other and other.kind != first.kind and other.probability >= SURE:
                    # A channel that is off blurs the group's charge and capacity from then on.
                    blurred = side.start and first.component == OFFSET
                    if not blurred or other.kind in ("lost_cell", "connection"):
                        yield other

    def _fault(self, groups: tuple[int, ...], verdict: Verdict) -> Fault | None:
        change, track = verdict.change, verdict.track
        if change is None or change.probability < 0.5:
            return None
        hypothesis, comparisons = change.hypothesis, self.ordinary.series.comparisons
        shown = comparisons[track.stretch[change.onset]]
        before = comparisons[track.stretch[max(change.onset - 1, 0)]]
        # Half way through the days without logs, but on no day whose log looked sound.
        days = shown.start_s // DAY_S - before.start_s // DAY_S
        since = (shown.start_s // DAY_S - max(days - 1, 0) // 2) * DAY_S
        rivals = {
            kind: p for kind, p in change.kinds.items() if kind != hypothesis.kind and p > 0.2
        }
        return Fault(
            groups,
            hypothesis.kind,
            since,
            change.probability,
            hypothesis.sudden,
            hypothesis.component,
            change.size,
            change.rate,
            rival=max(rivals, key=rivals.__getitem__, default=None),
            ended=not verdict.lasts,
        )


def changes(judge: Judge, outlines: dict[int, Outline]) -> Iterator[Fault]:
    """Groups that move together, as those on one monitoring board do, are one fault."""
    moved = [group for group, outline in outlines.items() if outline.faults]
    if not moved:
        return
    effects = np.array([outlines[group].effect for group in moved])
    gram = effects @ effects.T
    power = gram.diagonal()
    alike = np.add.outer(power, power) - 2 * gram < _ALIKE**2 * np.minimum.outer(power, power)
    for block in _blocks(moved, alike):
        verdict = judge.verdict(block) if len(block) > 1 else None
        together = judge.outline(block, verdict).faults if verdict else []
        yield from together or (fault for group in block for fault in outlines[group].faults)


def _blocks(groups: Sequence[int], alike: np.ndarray) -> Iterator[tuple[int, ...]]:
    count, labels = connected_components(alike, directed=False)
    for label in range(count):
        members = np.array(groups)[labels == label]
        breaks = np.flatnonzero(np.diff(members) > 1) + 1
        for block in [members] if len(members) >= _FEWEST_SCATTERED else np.split(members, breaks):
            # Two neighbours with like faults are rare, but each needs its own repair.
            yield from [tuple(block.tolist())] if len(block) > 2 else ((int(k),) for k in block)


def standing(outlines: dict[int, Outline]) -> Iterator[Fault]:
    """Groups that were far from the others in the first logs, and still are."""
    groups, ends = list(outlines), np.array([outline.ends for outline in outlines.values()])
    sd = np.array([outline.ends_sd for outline in outlines.values()])
    ends -= np.median(ends, axis=0)
    spread = MAD_TO_SD * np.median(np.abs(ends[:, 0]), axis=0)
    chance = np.zeros((len(groups), len(_STANDING)))
    for column, (component, least) in enumerate(_STANDING.items()):
        # More capacity or less resistance is no fault, as of a group that was replaced.
        side = np.sign(ends[:, :1, component]) if component in (CHARGE, OFFSET) else 1.0
        limit = max(least, _STANDING_SPREADS * spread[component]) * np.array([1.0, 0.5])
        beyond = (side * ends[:, :, component] - limit) / sd[:, :, component]
        chance[:, column] = ndtr(beyond.min(axis=1))
    far = [k for k, group in enumerate(groups) if chance[k].max() >= 0.5]
    # The first component that is sure names the cause: a small group is also low or high.
    cause = np.argmax(np.minimum(chance, SURE), axis=1)
    component = np.array(list(_STANDING))[cause]
    size = ends[np.arange(len(groups)), 0, component][far]
    alike = np.equal.outer(cause[far], cause[far]) & (
        np.abs(np.subtract.outer(size, size)) < _ALIKE * np.minimum.outer(abs(size), abs(size))
    )
    for block in _blocks([groups[k] for k in far], alike) if far else ():
        rows = [groups.index(group) for group in block]
        state = ends[rows].mean(axis=0)
        yield Fault(
            block,
            "standing",
            outlines[block[0]].first_s // DAY_S * DAY_S,
            float(chance[rows].max()),
            component=int(component[rows[0]]),
            size=state[1],
            rest_V=tuple(state[:, OFFSET].tolist()),
        )
