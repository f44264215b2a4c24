"""A group too large to show the stated faults still gets its figures."""

import made_cells
import numpy as np
import pytest

from paracell.analysis import Fleet, diagnose, read

CELL, CELLS = made_cells.cell(), 46


def diagnosed(**odd):
    time_s = np.arange(0, 11_000, 10.0)
    current_A = -CELLS * 5 / 3 * ((time_s > 300) & (time_s < 10_500))
    lumps = np.array([CELLS - 1, 1])
    given = {"capacity": 5.0 * lumps, "resistance": CELL.resistance_ohm / lumps} | odd
    voltage_V = made_cells.replay(CELL, time_s, current_A, **given)["voltage"]
    columns = {"Test Time / s": time_s, "Current / A": current_A}
    log = read(columns | {"Voltage / V": np.random.default_rng(0).normal(voltage_V, 3e-4)})
    return diagnose(log, parameters=CELL, cells=CELLS, fleet=Fleet(workers=1))[0]


@pytest.mark.long
def test_a_large_group_gets_its_totals_and_the_smallest_faults_that_would_show():
    even = diagnosed()
    assert even.verdict == "inconclusive" and "It rules out a cell with" in even.reason
    assert even.capacity_Ah == pytest.approx(5 * CELLS, rel=0.01)
    assert even.excluded_resistance_ratio > 1.48 and even.excluded_lithium_loss > 0.1
    assert even.imbalance_interval == (1, even.excluded_resistance_ratio)

    # A contact below that bound is not proved, nor ruled out, and its estimate is not just 1.
    faulty = diagnosed(oddContact=np.log(2.2), wholeResistance=0.13)
    assert faulty.verdict == "inconclusive"
    assert 1.05 < faulty.imbalance < 2.5 < faulty.imbalance_interval[1]
