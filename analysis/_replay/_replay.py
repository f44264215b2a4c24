"""``replay``: how well a battery explains a log."""

from dataclasses import dataclass, field, fields, replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...fmu._battery import Cell, Pack, as_pack, rated_capacity
from ...fmu._common import KELVIN, Floats, InputError, StrPath, blaming, data_frame, html_view
from ...pyfmi_bridge._host import FmuFile
from ...pyfmi_bridge._runs import (
    MARGIN_K,
    RATE_FACTOR,
    RATE_MARGIN_C,
    Drive,
    Run,
    follow,
    takes_temperature,
)
from .._reading import Log, ReadOptions, Recording, check_options, read
from ._start import find_start, terminal_voltage

if TYPE_CHECKING:
    import polars
    from matplotlib.figure import Figure

_TOLERANCE = 1e-7  # keeps the solver's error under 0.01 mV; at 1e-6 it reaches 0.07 mV
_SUSPECT_V = 0.04  # median per group; a cell from a BPX file misses its own logs by less
_FOREIGN_V = 0.15  # per group; more than twice what a teardown model misses an LFP cell by
_WRONG_SIZE_RATIO = 1.45  # 3 cells for 2; ageing alone does not take this much capacity
_WRONG_SIZE_GAIN = 2.5  # the other size must also explain the log this many times better
_UNEXPLAINED = 0.3  # the most of the voltage's variation that the other size may leave as its miss


@dataclass(frozen=True, eq=False)
class Replay:
    """A battery's run under a log's current, with one sample for each row of the log.

    The miss is the run's voltage less the log's, over the rows in which the log has one.
    """

    run: Run = field(repr=False)
    measured_V: Floats = field(repr=False)
    rms_miss_V: float
    largest_miss_V: float
    notes: tuple[str, ...]

    def plot(self) -> "Figure":
        """The run, with the log's voltage and the miss."""
        return self.run._plot(self.measured_V)

    def to_frame(self) -> "polars.DataFrame":
        """The run's columns, and the log's voltage."""
        return self.run.to_frame().hstack(data_frame({"Measured Voltage / V": self.measured_V}))

    def _repr_html_(self) -> str:
        misses = ("RMS miss", self.rms_miss_V), ("Largest miss", self.largest_miss_V)
        facts = [(name, f"{1e3 * miss:.1f} mV") for name, miss in misses]
        return html_view("Replay of a log", facts, notes=self.notes)


def replay(
    battery: Cell | Pack, log: StrPath | Recording | Log, **options: Unpack[ReadOptions]
) -> Replay:
    """Drive a cell, a group or a pack with a log's current, from the log's rest voltage.

    A row's current flows from the row before it. Cells that do not warm up by themselves take the
    log's temperature, where it has one. After a gap in the log the battery starts afresh.

    Parameters
    ----------
    battery
        One ``Cell``, or a ``Pack``, whose own initial state of charge is not used.
    log
        A cycler's file, or what `read` made of it.
    options
        How to read the file, as in `read`.

    Raises
    ------
    InputError
        If the log cannot be read, begins at a voltage that the battery cannot have, drives a cell
        plainly past empty or full, or is plainly of another number of cells.
    """
    if isinstance(battery, FmuFile):
        raise InputError(
            "a replay needs a cell or a pack, as another tool's FMU cannot be started at the log's "
            "voltage; give the log as a protocol's profile instead"
        )
    pack, options = as_pack(battery), check_options(options, "replay")
    source = log if isinstance(log, Log | Recording) else read(log, **options)
    whole = source if isinstance(source, Log) else source.log
    with blaming(source.source):
        if whole is None or whole.time_s.size < 2 or not np.ptp(whole.time_s):
            raise InputError("has no current over time to replay")
        try:
            result = _replay(pack, whole)
        except _Overrun as error:
            cells, miss_V = _best_other_size(pack, whole, 1.01)
            if miss_V < _SUSPECT_V * pack.series:
                advice = (
                    f"{cells} in parallel would miss it by {1e3 * miss_V:.0f} mV in the median; "
                    "check --cells"
                )
            else:
                advice = "check the capacity, the chemistry, --cells and the sign of the current"
            raise InputError(f"{error}; {advice}") from None
        if _median_miss(result) > _SUSPECT_V * pack.series:
            _refuse_wrong_size(pack, whole, _median_miss(result))
    notes = [*result.notes, *_untested(pack, whole)]
    if _median_miss(result) > _FOREIGN_V * pack.series:
        notes.append("So large a miss suggests a log of another chemistry or size of cell.")
    return replace(result, notes=tuple(notes))


def _median_miss(result: Replay) -> float:
    """Unlike the RMS, this ignores the steep end of a discharge, where a right cell misses most."""
    return float(np.nanmedian(abs(result.run.voltage_V - result.measured_V)))


def _kelvin(log: Log) -> Floats | None:
    """The log's temperature, bridged where it has no plausible reading."""
    if log.temperature_C is None:
        return None
    kelvin = log.temperature_C + 273.15
    known = (kelvin > KELVIN[0]) & (kelvin < KELVIN[1])
    return np.interp(log.time_s, log.time_s[known], kelvin[known]) if known.any() else None


def _replay(pack: Pack, log: Log) -> Replay:
    kelvin, runs, notes = _kelvin(log), [], []
    for first, stop in pairwise([0, *log.gaps, log.time_s.size]):
        rows = slice(first, stop)
        drive = Drive(
            log.time_s[rows], log.current_A[rows], None if kelvin is None else kelvin[rows]
        )
        start = find_start(pack, log, rows, drive)
        runs.append(follow(pack, start.soc, drive, drive.time_s[0] - log.time_s[0], _TOLERANCE))
        notes += start.notes
        if runs[-1].ended_by != ("duration_s",):
            raise _overrun(pack, log, rows, runs[-1])
    run, measured = _joined(runs), terminal_voltage(pack, log)
    miss = (run.voltage_V - measured)[np.isfinite(measured)]
    if not miss.size:
        raise InputError("has no row with the voltage of the whole battery")
    if run.contactor_closed is not None and not run.contactor_closed.all():
        opened = run.time_s[~run.contactor_closed][0]
        notes.append(
            f"The BMS opens the contactor by {opened:g} s, which cuts off the log's current."
        )
    if log.gaps:
        notes.append(f"The battery starts afresh after each of the log's {len(log.gaps)} gaps.")
    if (beyond := max(-run.soc.min(), run.soc.max() - 1)) > 0.01:
        notes.append(
            f"The log takes a cell {100 * beyond:.1f} % past empty or full, where its voltage "
            "is extrapolated."
        )
    rms, largest = float(np.sqrt(np.mean(miss**2))), float(abs(miss).max())
    return Replay(run, measured, rms, largest, tuple(dict.fromkeys(notes)))


def _joined(runs: list[Run]) -> Run:
    """The runs between a log's gaps, as the steps of one."""
    if len(runs) == 1:
        return runs[0]
    parts: dict[str, Any] = {
        item.name: np.concatenate([getattr(run, item.name) for run in runs])
        for item in fields(Run)
        if item.name not in ("capacity_Ah", "ended_by") and getattr(runs[0], item.name) is not None
    }
    before = np.cumsum([0, *(run.charge_Ah[-1] for run in runs[:-1])])
    parts["_counted_Ah"] = np.concatenate(
        [r.charge_Ah + q for r, q in zip(runs, before, strict=True)]
    )
    parts["step_starts"] = np.cumsum([0, *(run.time_s.size for run in runs[:-1])])
    return replace(runs[0], ended_by=("duration_s",) * len(runs), **parts)


class _Overrun(InputError):
    """A log takes more charge from the battery, or gives it more, than it can hold."""


def _overrun(pack: Pack, log: Log, rows: slice, run: Run) -> _Overrun:
    empties = run.ended_by == ("min_soc",)
    charge = log.charge_Ah[rows] - log.charge_Ah[rows][0]
    moved, start = charge.max() if empties else -charge.min(), float(run.soc[0].mean())
    held = max(start if empties else 1 - start, 0) * run.capacity_Ah.sum() / pack.series
    return _Overrun(
        f"drives a cell past {'empty' if empties else 'full'} at {run.time_s[-1]:.6g} s: it "
        f"{'draws' if empties else 'puts in'} {moved:.4g} Ah, and from the {100 * start:.0f} % at "
        f"which it begins, the battery {'holds' if empties else 'takes'} {held:.4g} Ah"
    )


def _best_other_size(pack: Pack, log: Log, ratio: float) -> tuple[int, float]:
    """The best number of cells in parallel that differs by this ratio, and its median miss."""

    @cache
    def miss(cells: int) -> float:
        scale = pack.parallel / max(cells, 1)
        if cells < 1 or max(scale, 1 / scale) < ratio:
            return np.inf
        scaled = replace(log, current_A=log.current_A * scale, charge_Ah=log.charge_Ah * scale)
        try:
            return _median_miss(_replay(pack, scaled))
        except InputError:
            return np.inf  # That size does not even hold the log's charge.

    best = min((round(pack.parallel * f) for f in np.geomspace(1 / 128, 128, 29)), key=miss)
    # The grid's steps are 41 %, and this closes in from there.
    for step in (0.2, 0.1, 0.05, 0.02, 0.0):
        reach = max(round(step * best), 1)
        best = min((best, best - reach, best + reach), key=miss)
    # A huge group keeps its voltage, and so comes near any flat log, such as one of LFP.
    measured = terminal_voltage(pack, log)
    variation = np.nanmedian(abs(measured - np.nanmedian(measured)))
    return best, miss(best) if miss(best) < _UNEXPLAINED * variation else np.inf


def _refuse_wrong_size(pack: Pack, log: Log, own_V: float) -> None:
    cells, miss_V = _best_other_size(pack, log, _WRONG_SIZE_RATIO)
    if _WRONG_SIZE_GAIN * miss_V < own_V:
        raise InputError(
            f"does not fit {pack.parallel} in parallel: that misses it by {1e3 * own_V:.0f} mV "
            f"in the median, and {cells} by {1e3 * miss_V:.0f} mV; check --cells"
            + ", or whether cells are disconnected"
            * (cells < pack.parallel)
        )


def _untested(pack: Pack, log: Log) -> list[str]:
    """Where the log leaves the data that the cell was fitted to."""
    cell, kelvin, notes = pack.cell, _kelvin(log), []
    if cell is not None and cell.tested_rate_C is not None:
        low, high = cell.tested_rate_C
        # Single rows may be spikes, which move no charge.
        least, most = np.quantile(log.current_A, [0.01, 0.99]) / rated_capacity(pack)
        if (
            least < RATE_FACTOR * min(low, 0) - RATE_MARGIN_C
            or most > RATE_FACTOR * max(high, 0) + RATE_MARGIN_C
        ):
            notes.append(
                f"The log runs from {least:.2g} to {most:.2g} C, and the cell was fitted from "
                f"{low:.2g} to {high:.2g} C."
            )
    tested = cell.tested_temperature_K if cell is not None and takes_temperature(pack) else None
    if tested is not None and kelvin is not None:
        spans = np.array([(kelvin.min(), kelvin.max()), tested])
        if max(spans[1, 0] - spans[0, 0], spans[0, 1] - spans[1, 1]) > MARGIN_K:
            logged, fitted = ("{:.0f} to {:.0f} °C".format(*span) for span in spans - 273.15)
            notes.append(f"The log runs from {logged}, and the cell was fitted from {fitted}.")
    return notes
