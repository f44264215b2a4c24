"""Puts the corrections of the current in order, and says what each did."""

import numpy as np

from ....fmu._common import Floats
from .._common import Notes, counted, middle
from ._delay import delay_rows, likeliest_delay, moved, with_edges_aligned
from ._dropouts import Zeros
from ._edges import Steps
from ._zero import idle_current

_FEWEST_ROWS = 20
_SHOWN = 2.0
"""Log odds from which the voltage is said to show something."""


def _without_delay(steps: Steps, delay: int, notes: Notes) -> Steps:
    if not delay:
        return steps
    late, other = ("current", "voltage") if delay > 0 else ("voltage", "current")
    seconds = abs(delay) * middle(np.diff(steps.time))
    notes.warnings.append(
        f"the {late} is logged {counted(abs(delay), 'row')} ({seconds:.3g} s) late against the "
        f"{other}; this delay was corrected by moving the current"
    )
    return steps.under(moved(steps, delay))


def _without_delay_and_dropouts(steps: Steps, notes: Notes) -> Steps:
    """Each of the two hides the other, so the delay is first sought with brief zeros bridged."""
    zeros = Zeros(steps)
    if not zeros.drop_out:
        delay = likeliest_delay(steps.under(zeros.bridged()))
        trial = Zeros(steps.under(moved(steps, delay))) if delay else zeros
        if not (trial.calibrated and trial.drop_out):
            delay = delay_rows(steps)
        steps = _without_delay(steps, delay, notes)
        if not delay or not (zeros := Zeros(steps)).drop_out:
            return steps
    current = zeros.repaired()
    lost = int(np.count_nonzero(current != steps.current))
    notes.dropped.append(f"{counted(lost, 'reading')} of the current that the voltage contradicts")
    notes.warnings.append(
        f"the current drops out to 0 in {counted(lost, 'row')} ({100 * lost / current.size:.2g} %) "
        "in which the voltage shows a load; these dropouts were corrected from the voltage and "
        "the rows around them"
    )
    return steps.under(current)


def _without_offset(steps: Steps, voltage: Floats, notes: Notes) -> Floats:
    if (idle := idle_current(steps, voltage)) is None:
        return steps.current
    if idle.log_odds <= 0:
        basis = "as the voltage shows"
        if idle.evidence > -_SHOWN:
            basis = "though the voltage cannot tell it from an offset of the sensor"
        notes.inferences.append(f"the {idle.level_A:.3g} A at idle is taken for a load, {basis}")
        return steps.current
    basis = "the voltage shows no such load"
    if idle.evidence < _SHOWN:
        basis = "the voltage cannot rule out that it is real (see --current-as-logged)"
    notes.warnings.append(
        f"the current reads {idle.level_A:.3g} A at rest, which was taken for an offset of its "
        f"sensor's zero and corrected in all rows; {basis}"
    )
    return steps.current - idle.level_A


def corrected_current(
    time: Floats, current: Floats, voltage: Floats, finest: Floats, notes: Notes
) -> Floats:
    """The current without its sensor's errors: the very same array, if the log shows none.

    ``voltage`` is the one that no single failing group moves, and ``finest`` the one with the
    least noise. Both may hold NaN.
    """
    if time.size < _FEWEST_ROWS or not current.any():
        return current
    steps = _without_delay_and_dropouts(Steps.of(time, current, voltage), notes)
    current, count = with_edges_aligned(steps)
    if count:
        notes.warnings.append(
            f"the current is logged a row or two off its voltage at {counted(count, 'change')} of "
            "load; this delay was corrected there"
        )
    if finest is not voltage:
        return _without_offset(Steps.of(time, current, finest), finest, notes)
    return _without_offset(steps.under(current), finest, notes)
