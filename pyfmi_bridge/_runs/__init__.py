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
from ._protocol import discharge_battery, simulate
from ._run import Run
from ._simulator import Reading, Simulator
from ._step import Step

__all__ = [
    "Drive",
    "FittedBench",
    "Reading",
    "Run",
    "Simulator",
    "Step",
    "cell_probe",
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
    "simulate",
    "soc_margin",
    "takes_temperature",
]
