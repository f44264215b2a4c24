"""A single cell gets its totals and no verdict, and the gravest alert is ranked first."""

import pytest

from paracell.analysis import Diagnosis, diagnose
from paracell.analysis._diagnosis._findings import ALERT_ADVICE
from paracell.analysis._diagnosis._records import ranked


def test_the_group_that_collapses_comes_before_the_channels_that_fail_after_it():
    def result(group, alerts=(), advice=None):
        return Diagnosis("car", group, 1, "inconclusive", "", "", alerts=alerts, advice=advice)

    fire = ("V3 falls, and V2 then falls too",), ALERT_ADVICE["collapse"]
    results = [result("V0"), result("V1", ("fails",), "Check."), result("V2", *fire)]
    assert [one.group for one in ranked([*results, result("V3", *fire)])] == [
        "V3",
        "V2",
        "V1",
        "V0",
    ]


@pytest.mark.long
def test_a_single_cell_gets_its_totals_and_no_imbalance(data):
    cell = data / "dfn/nmc532/reference.csv"
    (result,) = diagnose(cell, reference=cell, cells=1)
    assert (result.verdict, result.cells, result.imbalance) == ("inconclusive", 1, None)
    assert result.relative_capacity == pytest.approx(1, abs=0.02)


@pytest.mark.long
def test_a_log_that_no_cell_fits_gives_no_verdict_and_no_error(data):
    results = diagnose(data / "field/car2.csv.gz", cells=1)
    assert len(results) == 88
    assert {(one.verdict, one.capacity_Ah, one.alerts) for one in results} == {
        ("inconclusive", None, ())
    }
    assert "paracell monitor" in results[0].advice
