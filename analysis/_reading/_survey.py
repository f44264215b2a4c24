"""From clean signals to a log: its channels are screened, and its gaps and steps are found."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from ...fmu._common import Floats, InputError
from ._alerts import (
    channel_alert,
    drift_alerts,
    ranked,
    screen_groups,
    screen_terminals,
    with_collapse,
)
from ._cleaning import Signals, delivered_charge, find_gaps
from ._common import Notes, ReadOptions, counted, filled, string_voltage, thin, typical_string
from ._results import Alert, Log
from ._sensors import corrected_current
from ._steps import REST_SHARE, Finder, Stretch, find_steps


@dataclass(frozen=True, eq=False)
class Survey:
    """A log and its constant-current stretches.

    ``voltage_V`` is the log's, except that a module's has stand-ins for its broken channels.
    """

    log: Log
    voltage_V: Floats
    stretches: list[Stretch]
    finder: Finder


def survey(source: str, signals: Signals, options: ReadOptions, notes: Notes) -> Survey:
    """Screen the channels, then find the gaps, the steps and the groups that drift."""
    time, current = signals.time_s, signals.current_A
    size = np.abs(thin(current, 20_000))
    rest_A = REST_SHARE * float(np.quantile(size, 0.995) or size.max())
    alerts: list[Alert] = []
    groups = screen_groups(time, current, signals.group_V, rest_A, alerts, notes)
    if signals.voltage_V is None:
        voltage = terminals = _sum(list(groups.values()))
        if np.isnan(terminals.sum()):
            voltage = string_voltage(list(groups.values()))
        if np.any(np.isnan(terminals) & ~np.isnan(voltage)):
            notes.inferences.append(
                "in the string's voltage, the median group stands in for a missing one"
            )
    else:
        voltage = terminals = screen_terminals(time, current, signals.voltage_V, rest_A, alerts)
        if voltage is not signals.voltage_V:
            wild = int(np.count_nonzero(np.isnan(voltage) & ~np.isnan(signals.voltage_V)))
            notes.dropped += [f"{counted(wild, 'wild or false reading')} of the voltage"] * (
                wild > 0
            )
        if signals.swapped:
            whole = np.ones(time.size, dtype=bool)
            alerts.append(channel_alert(None, "reversed", time, whole, -np.nanmedian(voltage)))
        if groups and voltage is not filled(time, voltage):
            voltage = np.where(np.isnan(voltage), string_voltage(list(groups.values())), voltage)

    # One failing group must not pass for a gap, or for the end of a step.
    typical = typical_string(list(groups.values())) if len(groups) > 2 else voltage
    if not options.get("current_as_logged"):
        finest = voltage if signals.voltage_V is None else typical
        current = corrected_current(time, current, typical, finest, notes)
    known = filled(time, typical)
    shortest_s = options.get("min_duration_s", 300.0)
    finder = Finder(time, known, current, shortest_s, options.get("current_tolerance", 0.03))
    gaps = find_gaps(time, known, current, rest_A, finder.leap_V, notes)
    gaps = np.union1d(gaps, signals.joints).astype(np.intp)
    stretches = finder.stretches(gaps)
    current = finder.current
    if finder.repaired:
        wrong = counted(finder.repaired, "reading")
        notes.dropped.append(f"{wrong} of the current that the voltage contradicts")
    # A slow test beside fast pulses is a load, however small its current.
    least_A = min([rest_A, *(abs(stretch.level_A) / 2 for stretch in stretches)])
    alerts += drift_alerts(time, current, groups or terminals, gaps, least_A)
    started, sensors = _date(signals.epoch_s), signals.temperatures_C
    if not sensors and signals.temperature_C is not None:
        sensors = {"The temperature": signals.temperature_C}
    alerts = with_collapse(alerts, time, sensors, signals.group_V, groups, started)
    log = Log(
        source,
        time,
        current,
        terminals,
        delivered_charge(time, current, gaps, 5 * rest_A),
        signals.temperature_C,
        groups,
        find_steps(time, known, current, stretches, gaps, rest_A, shortest_s),
        tuple(gaps.tolist()),
        ranked(alerts, list(groups)),
        started,
        signals.temperatures_C,
    )
    return Survey(log, voltage, stretches, finder)


def _sum(groups: list[Floats]) -> Floats:
    total = groups[0].copy()
    for voltage in groups[1:]:
        total += voltage
    return total


def _date(epoch_s: float | None) -> datetime | None:
    """A clock that starts near 1970 was never set."""
    if epoch_s is None or not 1e8 < epoch_s < 1e10:
        return None
    return datetime(1970, 1, 1) + timedelta(seconds=round(epoch_s))


def log_from_arrays(
    source: str,
    time_s: ArrayLike,
    current_A: ArrayLike,
    voltage_V: ArrayLike,
    group_V: Mapping[str, ArrayLike] | None = None,
    temperature_C: ArrayLike | None = None,
) -> Log:
    """A log of arrays that are in our units and sign already, with its steps and alerts found."""
    time, current, voltage = (np.asarray(x, dtype=float) for x in (time_s, current_A, voltage_V))
    groups = {name: np.asarray(x, dtype=float) for name, x in (group_V or {}).items()}
    temperature = None if temperature_C is None else np.asarray(temperature_C, dtype=float)
    others = [current, voltage, *groups.values(), *([] if temperature is None else [temperature])]
    if time.ndim != 1 or not time.size or any(x.shape != time.shape for x in others):
        raise InputError(f"{source}: a log's arrays must be one-dimensional and of one length")
    if not np.isfinite(time.sum() + current.sum()) or np.any(time[1:] < time[:-1]):
        raise InputError(
            f"{source}: a log needs a current in each row, and a time that never falls"
        )
    with np.errstate(all="ignore"):
        signals = Signals(time, voltage, current, temperature, groups)
        return survey(source, signals, {"current_as_logged": True}, Notes()).log
