"""Where a run leaves the rates and temperatures that its cell was fitted to."""

import numpy as np

from ...fmu._battery import Pack
from ...fmu._common import Floats, span_text
from ._run import Run
from ._summary import by_group
from ._words import cell_name, duration_text

RATE_FACTOR, RATE_MARGIN_C, MARGIN_K = 1.25, 0.05, 5.0  # how far it may go without a note
_MOST_STEPS_NAMED = 5


def untested_notes(pack: Pack, run: Run) -> tuple[str, ...]:
    """A sentence for each side on which any cell leaves the fit's data."""
    if pack.cell is None:
        return ()
    notes = []
    if pack.cell.tested_rate_C is not None:
        rate = run.cell_current_A / np.asarray(pack.capacity_Ah)
        for sign, end, verb in zip(
            (-1, 1), pack.cell.tested_rate_C, ("discharges", "charges"), strict=True
        ):
            tested, values = max(sign * end, 0), sign * rate
            if found := _beyond(run, values, RATE_FACTOR * tested + RATE_MARGIN_C):
                fitted = f"up to {tested:.2g} C" if tested else f"to no {verb[:-1]}"
                notes.append(found.format(f"{verb} at up to {values.max():.2g} C", fitted))
    if pack.cell.tested_temperature_K is not None:
        low, high = pack.cell.tested_temperature_K
        fitted = f"at {span_text(low - 273.15, high - 273.15, 'z.0f', '°C')}"
        for sign, end, word in ((-1, low, "cold"), (1, high, "hot")):
            values = sign * run.temperature_K
            if found := _beyond(run, values, sign * end + MARGIN_K):
                reached = f"is as {word} as {sign * values.max() - 273.15:z.0f} °C"
                notes.append(found.format(reached, fitted))
    return tuple(notes)


def _beyond(run: Run, values: Floats, bound: float) -> str | None:
    """Who passes the bound and when, with blanks for how far and for what was fitted."""
    values = by_group(values)
    outside = values.max(axis=(1, 2)) > bound
    if not outside.any():
        return None
    group, cell = map(int, np.unravel_index(values.argmax(), values.shape)[1:])
    who = cell_name(values.shape[1], group + 1, cell + 1) if values[0].size > 1 else "the cell"
    samples = np.flatnonzero(outside)
    steps = np.flatnonzero(np.logical_or.reduceat(outside, run.step_starts)) + 1
    named = ", ".join(map(str, steps[:_MOST_STEPS_NAMED]))
    named += f" and {steps.size - _MOST_STEPS_NAMED} more" * (steps.size > _MOST_STEPS_NAMED)
    where = f", in step{'s' * (steps.size > 1)} {named}" * (run.step_starts.size > 1)
    lasting = duration_text(np.diff(run.time_s)[outside[1:]].sum())
    return (
        f"{who.capitalize()} {{}}, but was fitted {{}}. The run is well beyond that for {lasting}, "
        f"between {run.time_s[samples[0]]:.6g} and {run.time_s[samples[-1]]:.6g} s{where}."
    )
