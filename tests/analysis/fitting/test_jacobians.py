"""The FMU's derivatives, against central differences of tightly solved runs."""

from dataclasses import replace

import made_cells
import numpy as np
import pytest

from paracell.analysis import read
from paracell.analysis._diagnosis._group_model import CONTACT, WEAK, GroupModel
from paracell.analysis._diagnosis._reference import from_cell
from paracell.analysis._fitting import SHAPES, CellModel, trace_of
from paracell.analysis._fitting._simulation import TABLES
from paracell.fmu import SimulationError
from paracell.fmu._battery import record_values
from paracell.pyfmi_bridge._runs import _group_replay

CELL = made_cells.cell(
    hysteresis_voltage_V=[0.02, 0.005],
    negative_diffusion_time_s=[600, 2500, 900],
    thermal_entropic_V_per_K=[-1e-4, 2e-4],
)


def drive(period_s, seed=0):
    """Random steps down to the knee, in a cell that warms up."""
    time_s = np.arange(0, 7200, period_s)
    current_A = np.random.default_rng(seed).uniform(-5, 1, 25)[(time_s // 300).astype(int)]
    current_A *= 4.3 * 3600 / period_s / -current_A.sum()
    columns = {"Test Time / s": time_s, "Current / A": current_A, "Voltage / V": 4 - time_s / 1e4}
    log = read(columns | {"Temperature / degC": 10 + time_s / 600}, discharge_sign="negative").log
    return trace_of(log, log.voltage_V, slice(None), bins=80)


@pytest.fixture
def tightly(monkeypatch):
    return lambda: monkeypatch.setattr(_group_replay, "TOLERANCE", 1e-9)


def assert_exact(model, prior, values, tightly):
    """To the differences' own error, and within 1 % at the solver's usual tolerance."""
    usual = model.jacobian(values, list(values))
    tightly()
    tight = replace(model).jacobian(values, list(values))
    for name, rough, column in zip(values, usual.T, tight.T, strict=True):
        step = 3e-3 * min(prior.parameters[name][1:3])
        above, below = (model.predict(values | {name: values[name] + s}) for s in (step, -step))
        expected = (above - below) / (2 * step)
        assert np.abs(expected).max() > 0, name
        assert np.abs(column - expected).max() < 1e-3 * np.abs(expected).max(), name
        assert np.abs(rough - expected).max() < 1e-2 * np.abs(expected).max(), name


@pytest.mark.parametrize(("faults", "period_s"), [({}, 10.0), (CONTACT | WEAK, 60.0)])
def test_a_groups_jacobian_is_exact(faults, period_s, tightly):
    model = GroupModel(drive(period_s), from_cell("", CELL), 3, unit_ohm_Ah=0.1)
    prior = model.prior() | faults | SHAPES
    values = prior.means | dict.fromkeys(SHAPES, 0.1)
    values |= {"soc": 0.97, "contact": 0.01, "hysteresis": 0.4, "switching": 0.37}
    values |= {"odd_contact": 0.4, "odd_lithium": 0.15} if faults else {}
    assert_exact(model, prior, values, tightly)


@pytest.mark.parametrize("as_exported", [False, True])
def test_a_cells_jacobian_is_exact_in_several_logs(as_exported, tightly):
    tables = {name: record_values(CELL)[name] for name in TABLES}
    model = CellModel([drive(10.0), drive(30.0, 1)], tables, 5.0, 298.15, as_exported)
    prior = model.prior()
    values = prior.means | {"top 1": 0.95, "switching 0": 0.37, "switching 1": 0.61}
    if as_exported:
        values = {name: x for name, x in values.items() if not name.startswith("hysteresis ")}
        model = replace(model, traces=model.traces[1:], capacity_Ah=5.5)
        values = {name: x for name, x in values.items() if not name.endswith(" 1")}
    assert_exact(model, prior, values, tightly)


@pytest.mark.parametrize("fault", [{}, {"odd_contact": 0.0}], ids=["one cell", "two alike"])
def test_the_tables_jacobian_gives_the_effect_of_a_correction_that_moves_no_state(fault):
    model = GroupModel(drive(10.0), from_cell("", CELL), 2)
    simulation = model.simulation(
        model.prior().means | {"soc": 1, "negative": 0, "positive": 0} | fault
    )
    blocks = np.split(simulation.table_jacobian(), np.cumsum(list(TABLES.values()))[:-1], axis=1)
    for name, block in zip(TABLES, blocks, strict=True):
        table = simulation.settings[f"data.{name}"]
        # The negative electrode's shape moves charge between its zones.
        change = 1e-3 * np.cos(np.linspace(0, 9 * (name != "negativePotential"), table.size))
        changed = simulation._replace(
            settings={**simulation.settings, f"data.{name}": table + change}
        )
        effect = changed.voltage() - simulation.voltage()
        assert block @ change == pytest.approx(effect, abs=1e-3 * np.abs(effect).max()), name


def test_two_equal_cells_have_a_stable_jacobian_in_long_steps_through_the_knee():
    model = GroupModel(drive(60.0), from_cell("", CELL), 2, unit_ohm_Ah=0.1)
    values = (model.prior() | CONTACT).means | {"soc": 0.85, "resistance": -3}
    by_contact, by_all = model.jacobian(values, ["odd_contact", "resistance"]).T
    assert np.abs(by_contact).max() < 10 * np.abs(by_all).max()


def test_a_run_that_fails_gives_no_voltage_and_no_jacobian():
    model = GroupModel(drive(10.0), from_cell("", CELL), 2)
    values = model.prior().means | {"resistance": 800.0}
    for compute in (model.predict, lambda values: model.jacobian(values, ["soc"])):
        with pytest.raises(SimulationError):
            compute(values)
