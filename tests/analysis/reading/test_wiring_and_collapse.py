"""Sense leads, balancers and loggers are told from welds, and a collapse comes before them all."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from field_logs import alerts, examples, load, module
from hypothesis import given
from hypothesis import strategies as st

from paracell.analysis import read
from paracell.analysis._diagnosis._channels import channels_of
from paracell.analysis._diagnosis._sources import case_of

SEEDS, CHEMISTRIES = st.integers(0, 10**6), st.sampled_from(["nmc", "lfp"])
LOADS = st.sampled_from(["steady", "drive", "restless"])


def pack(rng, kind="steady", count=8, chemistry="nmc"):
    steps = {
        "steady": [(-2, 4800)],
        "drive": zip(rng.uniform(-4, 1, 40), [120] * 40, strict=True),
        "restless": zip(rng.uniform(-4, 1, 480), [10] * 480, strict=True),
    }[kind]
    return module(*load((0, 200), *steps), rng, count, chemistry, 0.9)


def recorded(columns):
    return read(columns, discharge_sign="negative")


def changed(columns, errors):
    return columns | {
        f"V{k}": columns[f"V{k}"] + x for k, x in errors.items() if f"V{k}" in columns
    }


def assert_true_or_blank(recording, sound, tolerance_V):
    for name, voltage in recording.log.group_V.items():
        assert not np.any(np.abs(voltage - sound[name]) > tolerance_V), name


@examples(16)
@given(SEEDS, CHEMISTRIES, LOADS, st.sampled_from([3, 4, 8, 20]), st.sampled_from([0.06, 0.3, 3]))
def test_a_loose_sense_lead_is_one_alert_on_both_its_channels(seed, chemistry, kind, count, size_V):
    rng = np.random.default_rng(seed)
    sound, k, first = (
        pack(rng, kind, count, chemistry),
        rng.integers(1, count),
        rng.integers(50, 300),
    )
    levels = rng.choice([-size_V, size_V]) * np.append(1, rng.choice([0, 0.5, 1], 499))
    error = np.append(np.zeros(first), np.repeat(levels, rng.choice([1, 7, 500])))[:500]
    recording = recorded(changed(sound, {k: error, k + 1: -error}))
    (alert,) = recording.log.alerts
    assert (alert.kind, alert.groups) == ("sense lead", (f"V{k}", f"V{k + 1}"))
    assert (alert.start_s, alert.broken_channel) == (10 * first, True)
    assert_true_or_blank(recording, sound, 1e-9)
    assert np.isfinite(recording.log.group_V[f"V{k}"][:first]).all()


def bled(columns, channel, drop):
    return changed(columns, {channel - 1: drop, channel: -2 * drop, channel + 1: drop})


@examples(16)
@given(SEEDS, CHEMISTRIES, LOADS, st.sampled_from([5, 8, 20]), st.sampled_from([0.012, 0.03]))
def test_a_balancer_raises_no_alert_and_is_taken_out(seed, chemistry, kind, count, drop_V):
    rng = np.random.default_rng(seed)
    sound, channel = pack(rng, kind, count, chemistry), rng.integers(1, count + 1)
    on = (np.arange(500) + rng.integers(300)) // rng.choice([20, 170]) % 2
    recording = recorded(bled(sound, channel, drop_V * on))
    assert not recording.log.alerts
    if kind != "restless":  # which may hide a small drop
        assert f"a balancer bleeds 'V{channel}'" in recording.warnings[0]
        assert_true_or_blank(recording, sound, 0.004)
        assert np.isfinite(recording.log.group_V[f"V{channel}"]).mean() > 0.8


@pytest.mark.parametrize(("count", "channels"), [(8, (3, 4)), (8, (3, 5)), (8, (2, 7)), (4, (2,))])
def test_several_groups_may_be_bled_at_once_and_a_module_may_be_small(count, channels):
    sound = columns = pack(np.random.default_rng(0), count=count)
    for channel in channels:
        columns = bled(columns, channel, 0.02 * (np.arange(500) < 200))
    recording = recorded(columns)
    assert not recording.log.alerts
    for name, voltage in recording.log.group_V.items():
        assert voltage == pytest.approx(sound[name], abs=0.003)


@examples(12)
@given(SEEDS, CHEMISTRIES, LOADS, st.sampled_from([3, 8, 20]), st.sampled_from([0.2, 0.6, -0.4]))
def test_a_channel_that_jumps_under_load_is_erratic(seed, chemistry, kind, count, size_V):
    rng = np.random.default_rng(seed)
    sound, k = pack(rng, kind, count, chemistry), rng.integers(1, count + 1)
    jumps = (sound["Current (A)"] < -1) & (rng.random(500) < rng.choice([0.1, 0.4]))
    recording = recorded(changed(sound, {k: size_V * rng.random(500) * jumps}))
    assert alerts(recording) == [(f"V{k}", "erratic")]
    assert_true_or_blank(recording, sound, 0.1)


@pytest.mark.parametrize("kind", ["steady", "restless"])
def test_a_board_that_is_read_one_row_late_is_moved_back(kind):
    sound = pack(np.random.default_rng(0), kind, 12)
    late = {name: np.append(sound[name][0], sound[name][:-1]) for name in ("V9", "V10", "V11")}
    recording = recorded(sound | late)
    assert not recording.log.alerts
    assert recording.warnings == (
        "'V9', 'V10', 'V11': logged one row late against the other groups, which was corrected",
    )
    assert_true_or_blank(recording, sound, 1e-9)


def test_channels_that_fail_together_are_one_alert_and_a_sinking_group_comes_first():
    columns = pack(np.random.default_rng(0), count=12)
    for name in ("V7", "V8", "V9"):
        columns[name][100:] = np.nan
    columns["V2"] -= (np.arange(500) - 300).clip(0, 20) / 10
    recording = recorded(columns)
    assert [(alert.kind, alert.groups) for alert in recording.log.alerts] == [
        ("sinking", ("V2",)),
        ("blank", ("V7", "V8", "V9")),
    ]
    (test,) = case_of(recording, None, "module").tests("largest", {})
    alerted = [one.blank.group for one in channels_of(test, 298.15) if one.blank.alerts]
    assert alerted == ["V2", "V7", "V8", "V9"]


def test_a_group_that_sinks_in_the_last_minute_of_a_long_log_is_found():
    time, current = load((-0.02, 600_000))
    columns = module(time, current, np.random.default_rng(0), 4)
    columns["V2"][-6:] = np.linspace(2, 1, 6)
    (alert,) = recorded(columns).log.alerts
    assert (alert.group, alert.kind, alert.start_s) == ("V2", "sinking", time[-6])


def with_probe(rise_K):
    return pack(np.random.default_rng(0)) | {"Temperature (degC)": 25 + rise_K}


AFTER = np.arange(500) - 299
RUNAWAY = 90 * (1 - np.exp(-AFTER.clip(0) / 3))


@pytest.mark.parametrize("left_V", [0.0, 2.0])
def test_a_group_that_falls_as_a_probe_heats_collapses_and_keeps_its_readings(left_V):
    columns = with_probe(RUNAWAY)
    columns["V5"][300:], columns["V1"][340:], columns["V2"][400:] = left_V, np.nan, 0
    log = recorded(columns).log
    assert [(a.kind, a.groups, a.broken_channel) for a in log.alerts] == [
        ("collapse", ("V5",), False),
        ("blank", ("V1", "V2"), True),
    ]
    assert log.alerts[0].start_s == 3000
    assert log.group_V["V5"] == pytest.approx(columns["V5"])


def test_heat_alone_is_a_collapse_but_a_probe_that_fails_is_none():
    assert alerts(recorded(with_probe(RUNAWAY))) == [(None, "collapse")]
    for fault in (100.0 * (AFTER > 0), 100.0 * (AFTER % 50 == 0), np.arange(500) / 8):
        assert not alerts(recorded(with_probe(fault)))


def test_the_samples_of_faulty_wiring_give_their_answers(data):
    (lead,) = read(data / "field/loose_sense_lead.csv").log.alerts
    assert (lead.kind, lead.groups) == ("sense lead", ("V3", "V4"))
    assert alerts(read(data / "field/jumpy_channel.csv")) == [("V3", "erratic")]
    balanced = read(data / "field/balancer.csv").log
    assert not balanced.alerts
    for name, voltage in read(data / "dfn/nmc532/module_discharge.csv").log.group_V.items():
        assert balanced.group_V[name] == pytest.approx(voltage, abs=5e-4)


def test_one_car_collapses_and_the_others_logger_is_at_fault(data):
    log = read(data / "field/car4.csv.gz").log
    collapse, aftermath = log.alerts
    assert (collapse.kind, collapse.group, aftermath.broken_channel) == ("collapse", "V_32", True)
    assert log.started + timedelta(seconds=collapse.start_s) == datetime(2019, 7, 9, 22, 14, 40)
    assert log.group_V["V_32"][log.time_s == collapse.start_s] == pytest.approx([1.995])
    recording = read(data / "field/car2.csv.gz")
    assert not recording.log.alerts
    assert sum("at one instant" in warning for warning in recording.warnings) == 1
