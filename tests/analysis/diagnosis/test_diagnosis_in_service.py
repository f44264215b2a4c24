"""Aged single-particle groups under a BMS, against the file of a fresh cell."""

from pathlib import Path

import numpy as np
import pytest

from paracell.analysis import Fleet, diagnose, read
from paracell.fmu import Cell, Pack
from paracell.pyfmi_bridge import Step, simulate

pytestmark = pytest.mark.long
CELL = Cell.load(Path(__file__).parents[3] / "examples" / "sample_cell.toml")
REST = Step(current_A=0, duration_s=600)
DISCHARGE = [REST, Step(c_rate=-0.5, min_group_V=2.9), REST]


def logged(pack, steps=DISCHARGE, period_s=10):
    """In steps of 1 mV, with an offset on each channel."""
    run, rng = simulate(pack, steps, period_s=period_s), np.random.default_rng(3)
    offsets_V = rng.normal(0, 1.5e-3, pack.series)
    voltages = rng.normal(run.group_voltage_V + offsets_V, 3e-4).round(3).T
    names = [f"V{k + 1}" for k in range(pack.series)] if pack.series > 1 else ["Voltage / V"]
    columns = {"Test Time / s": run.time_s, "Current / A": run.current_A}
    return read(columns | dict(zip(names, voltages, strict=True)))


def aged(lost, **more):
    lost = np.array(lost, dtype=float, ndmin=2)
    ageing = {"lli": lost, "lam_negative": 0.6 * lost, "polarisation": 1 + 2 * lost}
    return Pack(series=len(lost), parallel=lost.shape[1], cell=CELL, **ageing, **more)


def diagnosed(log, **options):
    return diagnose(log, parameters=CELL, fleet=Fleet(workers=1), **options)


@pytest.fixture(scope="module")
def module():
    lost = [[0.06, 0.06], [0.13, 0.13], [0.06, 0.22], [0.06, 0.06], [0.06, 0.06]]
    contact = np.zeros((5, 2))
    contact[3, 0] = 0.05
    soc = np.repeat([[0.97], [0.98], [0.96], [0.97], [0.985]], 2, axis=1)
    return diagnosed(logged(aged(lost, contact_resistance_ohm=contact, initial_soc=soc)))


def test_a_module_tells_even_ageing_from_a_weak_cell_and_a_bad_weld(module):
    even, weak, weld = ("balanced", "even ageing"), "lost lithium", "high resistance"
    expected = [even, even, ("imbalanced", weak), ("imbalanced", weld), even]
    assert [(result.verdict, result.cause) for result in module] == expected
    assert {module[2].rank, module[3].rank} == {1, 2} and module[1].rank == 3


def test_the_groups_of_a_module_are_fitted_together_and_their_ageing_is_measured(module):
    assert not any("alone" in note for note in module[0].notes)
    assert [result.lli for result in module] == pytest.approx(
        [0.06, 0.13, 0.14, 0.06, 0.06], abs=0.01
    )


def test_a_charge_shows_a_bad_weld_at_any_logging_rate():
    pack = aged([0.05, 0.05], contact_resistance_ohm=[[0, 0.05]], initial_soc=0.1)
    steps = [REST, Step(c_rate=0.8, duration_s=1200), Step(c_rate=0.4, max_V=4.2), REST]
    fast, slow = (diagnosed(logged(pack, steps, period_s))[0] for period_s in (1, 30))
    assert fast.verdict == slow.verdict == "imbalanced"
    assert slow.imbalance == pytest.approx(fast.imbalance, rel=0.05)


def test_a_bad_busbar_before_half_of_the_cells_is_named():
    pack = aged([0] * 4, contact_resistance_ohm=[[0, 0, 0.04, 0.04]])
    (result,) = diagnosed(logged(pack), cells=4)
    assert (result.verdict, result.cause) == ("imbalanced", "high resistance")
    assert "several cells" in result.advice
    assert result.relative_capacity == pytest.approx(1, abs=0.01)


def test_a_forgotten_number_of_cells_is_asked_for():
    (result,) = diagnosed(logged(aged([0.02] * 4)))
    assert (result.verdict, result.cells) == ("inconclusive", 2)
    assert "--cells 4" in result.advice
