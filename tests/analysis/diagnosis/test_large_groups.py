"""A group too large to show the stated faults still gets its figures."""

from pathlib import Path

import made_cells
import numpy as np
import pytest

from paracell.analysis import Fleet, diagnose, read
from paracell.fmu import Cell

SAMPLE, CELLS = Cell.load(Path(__file__).parents[3] / "examples" / "sample_cell.toml"), 46


def diagnosed(cell, **odd):
    time_s = np.arange(0, 11_500, 10.0)
    current_A = -CELLS * cell.capacity_Ah / 3 * ((time_s > 300) & (time_s < 10_900))
    lumps = np.array([CELLS - 1, 1])
    given = {"capacity": cell.capacity_Ah * lumps, "resistance": cell.resistance_ohm / lumps} | odd
    voltage_V = made_cells.replay(cell, time_s, current_A, **given)["voltage"]
    columns = {"Test Time / s": time_s, "Current / A": current_A}
    log = read(columns | {"Voltage / V": np.random.default_rng(0).normal(voltage_V, 3e-4)})
    return diagnose(log, parameters=cell, cells=CELLS, fleet=Fleet(workers=1))[0]


@pytest.mark.long
def test_a_large_group_gets_its_totals_and_the_smallest_faults_that_would_show():
    even = diagnosed(SAMPLE)
    assert even.verdict == "inconclusive" and "It rules out a cell with" in even.reason
    assert even.capacity_Ah == pytest.approx(SAMPLE.capacity_Ah * CELLS, rel=0.01)
    assert even.excluded_resistance_ratio > 1.48 and even.excluded_lithium_loss > 0.1
    assert even.imbalance_interval == (1, even.excluded_resistance_ratio)


@pytest.mark.long
def test_a_contact_that_is_neither_proved_nor_ruled_out_gets_an_estimate():
    result = diagnosed(made_cells.cell(), oddContact=np.log(2.2), wholeResistance=0.13)
    assert result.verdict == "inconclusive"
    assert result.imbalance_interval[0] == 1 and 1.05 < result.imbalance < 2.5
