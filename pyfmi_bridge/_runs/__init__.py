"""What is done with a battery: a `discharge`, a protocol through `simulate`, or single steps."""

from ._discharge import discharge, discharge_at
from ._follow import Drive, cell_probe, follow, soc_margin, takes_temperature
from ._group_replay import (
    FittedBench,
    group_amounts,
    group_sensitivities,
    group_states,
    group_voltage,
)
from ._library_potentials import library_potentials
from ._potentials import electrode_potentials
from ._power import PowerLimit, max_power
from ._protocol import benches_for, checked_steps, discharge_battery, simulate
from ._run import Run
from ._simulator import Reading, Simulator
from ._step import Step
from ._summary import StepSummary, WorstCell
from ._untested import MARGIN_K, RATE_FACTOR, RATE_MARGIN_C

__all__ = [
    "MARGIN_K",
    "RATE_FACTOR",
    "RATE_MARGIN_C",
    "Drive",
    "FittedBench",
    "PowerLimit",
    "Reading",
    "Run",
    "Simulator",
    "Step",
    "StepSummary",
    "WorstCell",
    "benches_for",
    "cell_probe",
    "checked_steps",
    "discharge",
    "discharge_at",
    "discharge_battery",
    "electrode_potentials",
    "follow",
    "group_amounts",
    "group_sensitivities",
    "group_states",
    "group_voltage",
    "library_potentials",
    "max_power",
    "simulate",
    "soc_margin",
    "takes_temperature",
]
