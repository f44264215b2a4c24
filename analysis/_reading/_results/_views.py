"""Logs and their steps as data frames, and in a notebook."""

from collections import Counter

import numpy as np
import polars as pl

from ....fmu._common import Floats, data_frame, html_view, span_text
from .._common import duration_text
from ._log import Log
from ._records import ConstantCurrent, Recording

_SIGNALS = ("time_s", "current_A", "voltage_V", "charge_Ah")
_MOST_NAMED = 12


def log_frame(log: Log) -> pl.DataFrame:
    columns = {name: getattr(log, name) for name in (*_SIGNALS, "temperature_C")}
    lengths = [step.last - step.first + 1 for step in log.steps]
    kinds = pl.Series([step.kind for step in log.steps], dtype=pl.String)
    columns["step"] = kinds.gather(np.repeat(np.arange(len(lengths)), lengths)) if lengths else None
    return data_frame(columns | {f"{name}_V": voltage for name, voltage in log.group_V.items()})


def step_frame(step: ConstantCurrent) -> pl.DataFrame:
    branches = () if step.cell_current_A is None else step.cell_current_A.T
    cells = {f"cell_{k}_current_A": current for k, current in enumerate(branches, 1)}
    return data_frame({name: getattr(step, name) for name in _SIGNALS} | cells)


def steps_frame(recording: Recording) -> pl.DataFrame:
    return pl.concat(
        step_frame(step).with_columns(step=pl.lit(type(step).__name__.lower()), number=step.number)
        for step in (*recording.discharges, *recording.charges)
    )


def _span(values: Floats | None, form: str, unit: str) -> str:
    if values is None or np.isnan(values).all():
        return "unknown"
    return span_text(np.nanmin(values), np.nanmax(values), form, unit)


def _log_facts(log: Log) -> list[tuple[str, str]]:
    kinds, names = Counter(step.kind for step in log.steps), list(log.group_V)
    named = ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} to {names[-1]}"
    return [
        ("Rows", f"{log.time_s.size:,} over {duration_text(np.ptp(log.time_s))}"),
        ("Voltage", _span(log.voltage_V, ".3f", "V")),
        ("Current", _span(log.current_A, ".4g", "A")),
        ("Temperature", _span(log.temperature_C, ".1f", "°C")),
        *([("Groups", f"{len(names)}: {named}")] if names else []),
        ("Steps", ", ".join(f"{count} {kind}" for kind, count in kinds.items())),
        *(("Alert", alert.message) for alert in log.alerts),
    ]


def log_html(log: Log) -> str:
    return html_view(log.source, _log_facts(log))


def recording_html(recording: Recording) -> str:
    facts = _log_facts(recording.log) if recording.log else [("Contents", recording.contents)]
    facts += [("Warning", warning) for warning in recording.warnings]
    return html_view(recording.source, facts)


def step_html(step: ConstantCurrent) -> str:
    name = step.source, step.group, f"{type(step).__name__.lower()} {step.number}"
    facts = [
        ("Charge", f"{step.charge_Ah[-1]:.4g} Ah"),
        ("Voltage", span_text(step.voltage_V[0], step.voltage_V[-1], ".3f", "V")),
    ]
    if np.isfinite(step.load_A):
        facts.append(("Load", f"{step.load_A:.4g} A for {duration_text(step.time_s[-1])}"))
    return html_view(", ".join(filter(None, name)), facts)
