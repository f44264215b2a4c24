"""``fit``: the parameters of one cell, from ordinary cycler files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from ...fmu._battery import cell_from_record
from ...fmu._common import InputError, StrPath, blaming, count
from .._cells import LIBRARY_ELECTRODES, read_half_cells
from .._parallel import one_thread, progress_bar
from .._reading import Log, ReadOptions
from ._calibration import STEPS, Calibration, calibrate, polish
from ._coverage import between_limits, tested_temperatures, undetermined, unreached_ends
from ._logs import HIGHEST_CELL_V, Source, name_of, recording_of
from ._result import FileFit, Fit, capacity_in_words
from ._trace import Trace, trace_of
from ._window import deepest_stretch

MOST_FILES = 12
_MOST_CELLS = 1000
_LEAST_SWING_V, _LEAST_SWING_H = 0.15, 0.1
"""A full discharge spans more voltage than this even in LFP, and lasts longer even at 10C."""
_WORST_MEDIAN_V, _WORST_RMS_V = 0.025, 0.1
_DOUBTFUL_RMS_V = 0.025
"""Measured logs of one cell have been fitted more closely than this, from C/10 to 3C."""
_ALIKE = "the files are of one chemistry, age and number of cells"
_ALL_BINS = 720


def cell_trace(log: Log, bins: int) -> Trace:
    """The trace of a log that is of one cell or one group."""
    if log.group_V:
        raise InputError(f"holds {len(log.group_V)} groups; name one with --voltage-column")
    for alert in log.alerts:
        raise InputError(f"cannot be fitted: {alert.message}")
    trace = trace_of(log, log.voltage_V, deepest_stretch(log), bins=bins)
    if not 1 < (median_V := np.median(trace.voltage_V)) < HIGHEST_CELL_V:
        raise InputError(f"runs at {median_V:.3g} V, which is not one cell or one parallel group")
    return trace


def _nearest_to_rest(traces: Sequence[Trace]) -> Trace:
    """The deepest of the slow logs, which is the nearest to the open-circuit voltage."""
    deep_Ah = 0.9 * max(trace.span_Ah for trace in traces)
    deep = [trace for trace in traces if trace.span_Ah > deep_Ah]
    slow_A = 1.3 * min(trace.usual_A for trace in deep)
    return max((trace for trace in deep if trace.usual_A < slow_A), key=lambda one: one.span_Ah)


def check_depth(trace: Trace) -> None:
    """Refuse a trace from which no electrodes can be balanced."""
    hours, swing_V = trace.span_Ah / trace.usual_A, np.ptp(trace.voltage_V[trace.loaded])
    if swing_V < _LEAST_SWING_V or hours < _LEAST_SWING_H:
        raise InputError(
            f"{trace.source}: is too short to fit a cell to: it moves {trace.span_Ah:.3g} Ah over "
            f"{swing_V:.2f} V; give a discharge or a charge of most of the capacity"
        )


def check_residuals(fitted: Calibration) -> None:
    """Refuse a cell that does not reproduce its own logs."""
    traces, residuals = fitted.model.traces, fitted.residuals_V
    if any(
        np.median(np.abs(residual)) > _WORST_MEDIAN_V or trace.rms(residual) > _WORST_RMS_V
        for trace, residual in zip(traces, residuals, strict=True)
    ):
        each = ", ".join(
            f"{t.source} by {1e3 * t.rms(m):.0f} mV" for t, m in zip(traces, residuals, strict=True)
        )
        alike = f"{_ALIKE}, and " * (len(traces) > 1)
        raise InputError(
            f"the fit failed: it misses {each} RMS. Check that {alike}the current's unit and sign "
            "are right; for an unusual chemistry, give --electrodes"
        )


def _electrodes(fitted: Calibration) -> str:
    if fitted.candidate.names is None:
        return "The electrodes are the given half-cell curves, with small corrections."
    known = {electrode.name: electrode for electrode in LIBRARY_ELECTRODES}
    negative, positive = (
        f"{known[n].material} ({known[n].citation})" for n in fitted.candidate.names
    )
    return (
        f"The electrodes are corrected from {negative} and {positive}. "
        "That is no analysis of the materials."
    )


@one_thread()
def fit(
    sources: Source | Sequence[Source],
    *,
    electrodes: tuple[StrPath, StrPath] | None = None,
    cells: int = 1,
    progress: bool = False,
    **options: Unpack[ReadOptions],
) -> Fit:
    """Fit a single-particle cell to logs of one cell, or of one even group.

    One slow discharge is enough. Charges, rests, other rates and other temperatures each
    determine more of the cell.

    Parameters
    ----------
    sources : path, Run, Recording or Discharge
        Or a list of up to 12 of these, all of the cell at one age.
    electrodes : pair of paths, optional
        Half-cell curves, negative then positive. By default they are chosen from published ones.
    cells : int
        The cells in parallel in the logs. The result is one of them.
    progress : bool
        Show a progress bar if standard error is a terminal.
    options
        As for `read`.

    Raises
    ------
    InputError
        If a log is unusable or too short, or no one cell reproduces all of them.
    """
    cells = count("the number of cells in parallel", cells, _MOST_CELLS)
    given = list(sources) if isinstance(sources, list | tuple) else [sources]
    count("the number of files to fit", len(given), MOST_FILES)
    half = None if electrodes is None else read_half_cells(*electrodes)
    traces, warnings, bins = [], [], int(np.clip(_ALL_BINS // len(given), 80, 240))
    for k, source in enumerate(given, 1):
        name = name_of(source, f"run {k}")
        recording, log = recording_of(source, name, options)  # type: ignore[arg-type]
        with blaming(name):
            traces.append(cell_trace(log, bins))
        warnings += [f"{name}: {warning}" for warning in recording.warnings]
    first = _nearest_to_rest(traces)
    check_depth(first)
    with progress_bar("Fitting", 0, STEPS, progress) as advance:
        fitted = calibrate(
            [first, *(t for t in traces if t is not first)], half, lambda: advance(1)
        )
        fitted = polish(fitted, lambda: advance(1))
        check_residuals(fitted)
        files = dict(zip(fitted.model.traces, FileFit.all_of(fitted), strict=True))
    worst = max(files.values(), key=lambda file: file.rms_V)
    if len(files) > 1 and worst.rms_V > _DOUBTFUL_RMS_V:
        warnings.append(
            f"the fit misses {worst.source} by {1e3 * worst.rms_V:.0f} mV RMS; check that {_ALIKE}"
        )
    record = between_limits(fitted)
    rates = np.concatenate([trace.current_A for trace in traces]) / record["capacity"]
    guessed = undetermined(fitted)
    notes = [
        f"Fitted to {file.source}, which it misses by {1e3 * file.rms_V:.1f} mV RMS."
        for file in files.values()
    ]
    notes.append(_electrodes(fitted))
    unreached, window_V = unreached_ends(record)
    if unreached:
        capacity = capacity_in_words(float(record["capacity"]) / cells, window_V)
        unseen = f"logs never show the cell {' or '.join(unreached)}"
        notes.append(f"The {unseen}, so this is only {capacity}.")
        warnings.append(
            f"the {unseen}, so its capacity is unknown and the fit covers only {capacity}; "
            "add a log from full to the cut-off"
        )
    if guessed:
        notes.append(f"The data did not determine {', '.join(guessed)}: these are typical values.")
    if not all(trace.has_temperature for trace in traces):
        notes.append("A log without a temperature is taken to be at 25 C.")
    cell = replace(
        cell_from_record(record, cells),
        tested_rate_C=(min(float(rates.min()), 0), max(float(rates.max()), 0)),
        tested_temperature_K=tested_temperatures(fitted),
        notes=tuple(notes),
    )
    in_order = tuple(files[trace] for trace in traces)
    return Fit(cell, in_order, guessed, tuple(warnings), window_V if unreached else None)
