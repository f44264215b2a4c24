"""Each kind of fault, with its date and size, and what is no fault."""

import json
from datetime import date

import numpy as np
import pytest
from made_packs import CAPACITY_AH, MadePack, iso, lost_cell, ramp, step

from paracell.analysis import Fleet, monitor
from paracell.analysis._monitoring import Fault
from paracell.analysis._monitoring._reconciling import reconciled

HERE = Fleet(workers=1)


def findings(logs, cells=4, **how):
    health = monitor(logs, cells=cells, fleet=HERE, **how)
    assert not health.errors
    return health.findings


def named(found):
    return {finding.group: finding.kind for finding in found}


def days_off(finding, day):
    return abs(date.fromisoformat(finding.since[:10]) - date.fromisoformat(iso(day))).days


def test_every_kind_is_told_apart_dated_and_sized():
    faults = {
        2: ramp(10, charge=-0.003),
        3: ramp(12, resistance=0.01),
        5: lost_cell(20, 4),
        6: step(15, offset=-0.02),
        8: ramp(8, capacity=-0.003),
        10: step(0, charge=-0.06),
    }
    found = findings(MadePack(faults, groups=14).logs(30))
    assert list(named(found).items()) == [
        ("V2", "self_discharge"),
        ("V5", "lost_cell"),
        ("V3", "connection"),
        ("V8", "capacity"),
        ("V6", "sensor"),
        ("V10", "standing"),
    ]
    leak, lost, weld, fade, sensor, standing = found
    assert [lost.since, sensor.since, standing.since] == [iso(20), iso(15), iso(0)]
    assert max(days_off(leak, 10), days_off(weld, 12), days_off(fade, 8)) <= 4
    assert leak.leak_mA == pytest.approx(0.003 * CAPACITY_AH / 0.024, rel=0.2)
    assert lost.capacity_loss_percent == pytest.approx(25, abs=2)
    assert weld.resistance_rise_percent_per_day == pytest.approx(1, rel=0.2)
    assert fade.capacity_loss_percent == pytest.approx(6.3, rel=0.2)
    assert sensor.offset_mV == pytest.approx(-20, abs=1.5) and sensor.offset_mV_per_day is None
    assert standing.rest_difference_mV < -35 and standing.leak_mA is None
    assert all(0.9 <= one.probability <= 0.99 and one.advice for one in found)


def test_long_busbars_a_small_group_the_season_and_the_balancer_are_no_finding():
    balanced = {3: lambda day: {"charge": 0.025 * max(1 - day / 15, 0)}}
    assert not findings(MadePack({5: step(0, capacity=-0.02), **balanced}, seed=3).logs(24))


def test_one_lost_cell_of_46_is_found_within_three_logs():
    logs = MadePack({4: lost_cell(12, 46)}).logs(15)
    assert not findings(logs[:12], 46)
    (finding,) = findings(logs, 46)
    assert (finding.group, finding.kind, finding.since) == ("V4", "lost_cell", iso(12))


@pytest.mark.parametrize("days", [[11], range(5, 15)])
def test_an_odd_day_or_a_fault_that_has_gone_is_no_finding(days):
    pack = MadePack({2: lambda day: {"offset": 0.02 * (day in days)}})
    assert not findings(pack.logs(max(days) + 4))


def test_a_lone_cell_cannot_be_lost():
    assert named(findings(MadePack({4: lost_cell(8, 5)}).logs(12), 1)) == {"V4": "capacity"}


def test_a_weld_that_gains_resistance_and_then_breaks_is_both():
    weld = {3: lambda day: ramp(4, resistance=0.015)(day) if day < 16 else lost_cell(16, 4)(day)}
    assert {one.kind for one in findings(MadePack(weld).logs(21))} == {"connection", "lost_cell"}


def test_groups_that_move_together_are_one_finding_and_come_after_a_lone_one():
    faults = {**dict.fromkeys(range(1, 6), ramp(5, charge=-0.003)), 12: step(9, offset=0.02)}
    lone, block = findings(MadePack(faults, groups=16).logs(18))
    assert (lone.groups, block.group) == (("V12",), "V1")
    assert block.groups == ("V1", "V2", "V3", "V4", "V5")


def test_a_group_that_falls_away_between_logs_has_collapsed():
    first, *_ = findings(MadePack({4: step(8, charge=-0.3), 2: lost_cell(4, 4)}).logs(9))
    assert (first.group, first.kind, first.urgency, first.since) == (
        "V4",
        "collapse",
        "now",
        iso(8),
    )


@pytest.mark.parametrize(("column", "reading"), [(3, 0.0), (3, 3.9), (7, 0.0)])
def test_a_channel_that_dies_or_sticks_is_a_sensor_even_at_the_end(tmp_path, column, reading):
    def fail(voltage):
        voltage[:, column] = reading

    MadePack().write(tmp_path, range(3))
    MadePack().write(tmp_path, range(3, 5), change=fail)
    (finding,) = findings(tmp_path)
    assert (finding.group, finding.kind, finding.since[:10]) == (f"V{column + 1}", "sensor", iso(3))


def test_a_repaired_group_starts_afresh():
    logs = MadePack({4: lambda day: lost_cell(5, 4)(day) if day < 11 else {"capacity": 0.04}}).logs(
        12
    )
    assert named(findings(logs[:11])) == {"V4": "lost_cell"}
    assert not findings(logs, repaired={"V4": iso(10)})
    assert not findings(logs[:11], repaired={"all": iso(10)})


def test_logs_without_dates_are_taken_in_order_and_give_no_date_or_rate():
    pack = MadePack({4: ramp(4, resistance=0.03)})
    (finding,) = findings([pack.log(day, dated=False) for day in range(12)])
    assert (finding.kind, finding.since) == ("connection", None)
    assert finding.since_log in ("day 4", "day 5", "day 6")
    assert finding.resistance_rise_percent_per_day is None


def test_one_log_shows_a_standing_group_and_says_what_it_cannot_show():
    health = monitor(MadePack({4: step(0, capacity=-0.25)}).log(0), cells=4)
    assert named(health.findings) == {"V4": "standing"}
    assert "takes some days of logs" in " ".join(str(health).split())


def test_noisier_logs_admit_to_a_larger_smallest_leak():
    def smallest_leak(step_V):
        logs = MadePack().logs(10)
        for log in logs:
            for voltage in log.group_V.values():
                voltage[:] = np.random.default_rng(int(voltage.sum() * 1e3)).normal(voltage, step_V)
        return monitor(logs, cells=4, fleet=HERE)._packs[0].sensitivity.gradual[1]

    assert smallest_leak(0.01) > 1.5 * smallest_leak(0.0)


@pytest.mark.long
@pytest.mark.parametrize("pack", ["van", "car", "home", "sound"])
def test_the_simulated_packs_faults_are_found_and_no_others(data, pack):
    kinds = {"contact": "connection", "busbar": "connection", "leak": "self_discharge"}
    truth = json.loads((data / "history" / f"{pack}.json").read_text())
    found = findings(data / "history" / pack, truth["cells"])
    assert named(found) == {
        group: {**kinds, "fading": "capacity"}.get(fault["kind"], fault["kind"])
        for group, fault in truth["faults"].items()
    }
    for finding in found:
        began = date.fromisoformat(truth["faults"][finding.group]["since"])
        limit = 2 if finding.kind in ("lost_cell", "sensor") else 20
        assert abs(date.fromisoformat(finding.since) - began).days <= limit


@pytest.mark.long
def test_the_real_cars_lists_are_short_and_begin_with_the_gravest(data):
    sinking, burning = (findings(data / "field" / f"car{k}.csv.gz", 1) for k in (2, 4))
    assert (sinking[0].groups, sinking[0].kind) == (("V_82",), "self_discharge")
    assert sinking[0].rest_difference_mV == pytest.approx(-78, abs=15)
    assert (burning[0].group, burning[0].kind) == ("V_32", "collapse")
    assert burning[0].since == "2019-07-09T22:14:40"
    assert max(len(sinking), len(burning)) <= 5


@pytest.mark.parametrize("kind", ["capacity", "self_discharge"])
def test_a_fall_is_a_collapse_whatever_the_trend_makes_of_those_days(kind):
    fall, old = Fault((3,), "collapse", 9 * 86400, 0.99), Fault((3,), kind, 0.0, 0.99)
    (found,) = reconciled([], [Fault((3,), kind, 9 * 86400, 0.99)], [fall])
    assert found.kind == "collapse"
    assert reconciled([], [old], [fall]) == [old]


def test_a_start_within_a_long_time_without_logs_is_said_to_be_unknown():
    pack = MadePack({4: lost_cell(30, 4)})
    (finding,) = findings([pack.log(day) for day in (0, 1, 2, 3, 40, 41, 42)])
    assert finding.since_log == "day 40" and iso(3) < finding.since < iso(40)
    assert f"between the logs of {iso(3)} and {iso(40)}" in finding.description
