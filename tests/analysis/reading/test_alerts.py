"""Broken channels and failing groups raise alerts, and sound ones raise none."""

import json

import numpy as np
import pytest
from field_logs import alerts, cell_voltage, columns_of, examples, load, module
from hypothesis import assume, given
from hypothesis import strategies as st
from made_logs import csv_of

from paracell.analysis import read
from paracell.analysis._diagnosis._channels import channels_of
from paracell.analysis._diagnosis._sources import case_of

SEEDS, CHEMISTRIES = st.integers(0, 10**6), st.sampled_from(["nmc", "lfp"])
DISCHARGE = load((0, 300), (-2, 6000), (0, 300))


def some_load(rng):
    rate, rest = 5 * rng.choice([0.1, 0.3, 1, 2]), rng.choice([600, 3600, 30_000])
    down, up = (-rate, 20_000 / rate), (rate, 20_000 / rate)
    drive = zip(rate * rng.uniform(-2, 0.6, 60), rng.uniform(200, 1200, 60) / rate, strict=True)
    return [
        (0.95, [(0, 300), down, (0, rest), up, (0, rest)]),
        (0.1, [(0, rest), up, (0, rest)]),
        (0.25, [down, (0, rest)]),
        (0.6, [(rate, 4000 / rate), (0, rest), (-rate, 4000 / rate), (0, rest)]),
        (0.9, [(0, 300), *drive, (0, rest)]),
    ][rng.integers(5)]


@examples(50)
@given(SEEDS, CHEMISTRIES, st.sampled_from([0, 0.1, 0.2]), st.sampled_from([1e-4, 1e-3, 1e-2]))
def test_knees_plateaus_relaxation_and_even_ageing_raise_no_alert(seed, chemistry, older, step_V):
    rng = np.random.default_rng(seed)
    soc, steps = some_load(rng)
    count = rng.choice([2, 3, 6, 12])
    columns = module(*load(*steps, period=20), rng, count, chemistry, soc, step_V, older)
    log = read(columns, discharge_sign="negative").log
    assert log.alerts == ()
    assert list(log.group_V) == [f"V{k + 1}" for k in range(count)]
    alone = columns_of(columns["Time (s)"], columns["Current (A)"], columns["V1"])
    assert read(alone, discharge_sign="negative").log.alerts == ()


FAULTS = {
    "zero": lambda v: 0 * v,
    "blank": lambda v: np.nan * v,
    "stuck": lambda v: 0 * v + v[0],
    "reversed": lambda v: -v,
    "out of range": lambda v: 0 * v + 61.5,
}


@examples(50)
@given(SEEDS, CHEMISTRIES, st.sampled_from(list(FAULTS)), st.booleans(), st.sampled_from([1, 1000]))
def test_a_broken_channel_is_named_and_dated_and_spares_the_others(
    seed, chemistry, kind, whole, unit
):
    rng = np.random.default_rng(seed)
    count = rng.choice([3, 5, 12])
    columns = module(*DISCHARGE, rng, count, chemistry)
    names = list(columns)[2:]
    name, first = rng.choice(names), rng.choice([0, rng.integers(50, 400)])
    assume(whole or first or name != names[-1] or kind not in ("zero", "blank"))  # an unused input
    assume((kind, unit) != ("reversed", 1000))  # a group that is being balanced
    sound = {other: columns[other].copy() for other in names}
    if whole:
        columns["Pack voltage (V)"] = sum(sound.values())
    columns[name][first:] = FAULTS[kind](columns[name][first:])
    recording = read(columns | {other: unit * columns[other] for other in names})
    assert alerts(recording) == [(name, kind)]
    # A channel that sticks on a plateau cannot be told from one that had only just settled.
    early = 1500 if kind == "stuck" else 0
    assert 10 * first - early <= recording.log.alerts[0].start_s <= 10 * first
    assert np.isnan(recording.log.group_V[name][first:]).all()
    for other in set(names) - {name}:
        assert recording.log.group_V[other] == pytest.approx(sound[other])
    assert {group.time_s.size for group in recording.pick() if group.group != name} == {600}
    assert np.isnan(recording.log.voltage_V[first:]).all() != whole


@examples(20)
@given(SEEDS, CHEMISTRIES, st.sampled_from([-2, 2]), st.sampled_from([0.5, 1, 3]))
def test_a_group_that_sinks_away_is_dated_and_keeps_its_readings(seed, chemistry, amps, depth_V):
    rng = np.random.default_rng(seed)
    time, current = load((0, 300), (amps, 5000))
    columns = module(time, current, rng, rng.choice([3, 8]), chemistry, 0.5 - 0.2 * amps)
    start = rng.uniform(800, 2500)
    columns["V2"] -= depth_V * (1 - np.exp(-(time - start).clip(0) / rng.uniform(50, 300)))
    recording = read(columns)
    assert alerts(recording) == [("V2", "sinking")]
    assert recording.log.alerts[0].start_s == pytest.approx(start, abs=60)
    assert recording.log.group_V["V2"] == pytest.approx(columns["V2"])


@examples(20)
@given(SEEDS, CHEMISTRIES, st.sampled_from([-2, 0, 2]))
def test_a_group_that_falls_at_rest_self_discharges(seed, chemistry, amps):
    rng = np.random.default_rng(seed)
    time, current = load((amps, 1000), (0, 8 * 3600), period=30)
    columns = module(time, current, rng, rng.choice([3, 8]), chemistry, 0.5)
    start = rng.uniform(2000, 10_000)
    columns["V2"] -= ((time - start).clip(0) * rng.uniform(0.01, 0.03) / 3600).round(3)
    recording = read(columns)
    assert alerts(recording) == [("V2", "self-discharge")]
    assert recording.log.alerts[0].start_s == pytest.approx(start, abs=1800)
    assert not recording.log.alerts[0].broken_channel


def with_cracked_weld(steps, rng, chemistry, start, rise_s=1.0):
    """V2 gains 10 mohm, which is half of its instant resistance."""
    columns = module(*load((0, 300), *steps), rng, rng.choice([3, 8]), chemistry, 0.9)
    cracked = ((columns["Time (s)"] - start) / rise_s).clip(0, 1)
    columns["V2"] += (0.01 * cracked * columns["Current (A)"]).round(3)
    return columns


@examples(20)
@given(SEEDS, CHEMISTRIES, st.booleans(), st.sampled_from([1, 60]))
def test_a_weld_that_cracks_in_mid_log_is_dated_and_is_no_broken_channel(
    seed, chemistry, steady, rise_s
):
    rng = np.random.default_rng(seed)
    drive = zip(rng.uniform(-3, -1, 60) + np.tile([1.5, -1.5], 30), [90] * 60, strict=True)
    # Under a steady load, LFP's step between its plateaus, at about 2200 s, can hide a crack.
    start = rng.uniform(*((2900, 3600) if steady and chemistry == "lfp" else (1500, 3000)))
    columns = with_cracked_weld([(-2, 5400)] if steady else drive, rng, chemistry, start, rise_s)
    recording = read(columns)
    assert alerts(recording) == [("V2", "resistance jump")]
    (alert,) = recording.log.alerts
    assert start - 300 < alert.start_s < start + 0.3 * rise_s + 1
    assert not alert.broken_channel
    assert recording.log.group_V["V2"] == pytest.approx(columns["V2"])


def test_a_jump_of_resistance_is_sized_and_one_from_the_start_is_left_to_the_diagnosis():
    (alert,) = read(
        with_cracked_weld([(-2, 5400)], np.random.default_rng(0), "nmc", 2000)
    ).log.alerts
    assert float(alert.message.split()[4]) == pytest.approx(10, abs=1)
    assert not alerts(read(with_cracked_weld([(-2, 5400)], np.random.default_rng(0), "nmc", -1)))


def test_the_diagnosis_fits_a_group_only_up_to_its_crack_and_sends_one_to_the_welds():
    columns = with_cracked_weld([(-2, 5400)], np.random.default_rng(0), "nmc", 4000)
    columns["V3"][:] = 0
    (test,) = case_of(read(columns), None, "module").tests("largest", {})
    sound, cracked, dead, *_ = channels_of(test, 298.15)
    assert (sound.blank.alerts, sound.blank.advice) == ((), None)
    assert "welds" in cracked.blank.advice
    assert 3800 < np.ptp(cracked.trace.time_s) < 4000 < np.ptp(sound.trace.time_s)
    assert (dead.trace, dead.blank.verdict) == (None, "inconclusive")
    assert "sense wire" in dead.blank.advice


@pytest.mark.parametrize("amps", [-2, 2])
def test_a_bleed_resistor_that_switches_under_load_is_no_jump_of_resistance(amps):
    time, current = load((0, 300), (amps, 5400))
    columns = module(time, current, np.random.default_rng(0), soc=0.5 - 0.2 * amps)
    columns["V2"] -= 0.02 * ((time > 1500) & (time < 3000))
    assert not alerts(read(columns))


def test_a_group_that_the_bms_bleeds_down_to_the_others_does_not_self_discharge():
    time, current = load((0, 8 * 3600), period=30)
    columns = module(time, current, np.random.default_rng(0))
    columns["V2"] += 0.1 - 0.06 * time / time[-1]
    assert not alerts(read(columns))


@pytest.mark.parametrize("kind", FAULTS)
def test_a_lone_channel_raises_the_same_alerts(kind):
    voltage = cell_voltage(*DISCHARGE).round(4)
    voltage[400:] = FAULTS[kind](voltage[400:])
    recording = read(columns_of(*DISCHARGE, voltage))
    assert [(a.group, a.kind, a.start_s) for a in recording.log.alerts] == [(None, kind, 4000)]
    assert recording.log.charge_Ah[-1] == pytest.approx(2 * 6000 / 3600)
    assert recording.discharges[0].voltage_V[-1] == voltage[399]


def test_a_lone_cell_that_falls_steadily_at_rest_self_discharges():
    time, current = load((2, 1000), (0, 8 * 3600), period=30)
    voltage = cell_voltage(time, current, soc=0.5) - 0.01 * time / 3600
    assert alerts(read(columns_of(time, current, voltage))) == [(None, "self-discharge")]


def test_spikes_and_slowly_logged_channels_are_no_broken_channels():
    columns = module(*DISCHARGE, np.random.default_rng(0))
    columns["V1"][100:102], columns["V2"][200] = 0, 3.0
    log = read(columns).log
    assert not log.alerts
    assert [np.flatnonzero(np.isnan(log.group_V[name])).tolist() for name in ("V1", "V2")] == [
        [100, 101],
        [200],
    ]
    for k in range(6):
        columns[f"V{k + 1}"][np.arange(660) % 12 != 2 * k] = np.nan
    assert not alerts(read(columns))


def test_the_spare_inputs_of_a_bms_are_no_dead_groups():
    columns = module(*DISCHARGE, np.random.default_rng(0), 4)
    columns["Pack voltage (V)"] = sum(list(columns.values())[2:])
    recording = read(columns | {"V5": 0 * DISCHARGE[0], "V6": 0 * DISCHARGE[0]})
    assert (len(recording.log.group_V), alerts(recording)) == (4, [])
    assert "unused inputs" in recording.dropped[0]


def test_groups_that_add_up_to_twice_the_pack_may_be_two_strings():
    columns = module(*DISCHARGE, np.random.default_rng(0), 6)
    columns["Pack voltage (V)"] = sum(list(columns.values())[2:]) / 2
    (warning,) = read(columns).warnings
    assert "if they are 2 strings in parallel" in warning


def test_inspect_and_features_show_an_alert(cli, tmp_path):
    columns = module(*DISCHARGE, np.random.default_rng(0))
    columns["V4"][300:] = 0
    (path := tmp_path / "module.csv").write_bytes(csv_of(columns))
    report = json.loads(cli("inspect", path, "--json").out)
    (alert,) = report["alerts"]
    assert (alert["group"], alert["kind"], alert["start_s"]) == ("V4", "zero", 3000)
    assert [step["kind"] for step in report["steps"]] == ["rest", "discharge", "rest"]
    assert "V4 reads 0 V from 3000 s on" in cli("inspect", path).out
    assert "V4 reads 0 V from 3000 s on" in cli("features", path).err
    path.write_bytes(csv_of(columns | {"V4": 0 * columns["V4"]}))
    dead = json.loads(cli("features", path, "--json").out)["results"][3]
    assert (dead["group"], dead["reason"]) == ("V4", "no peak: its channel has too few readings")
    (discharge,) = json.loads(cli("inspect", path, "--json").out)["discharges"]
    assert [group["end_V"] is None for group in discharge["groups"]] == [k == 3 for k in range(6)]


def test_a_module_that_rests_empty_for_most_of_its_log_was_not_out_of_range_when_full():
    time, current = load((0, 300), (-10, 2000), (0, 40_000), period=20)
    columns = module(time, current, np.random.default_rng(0), 2, soc=0.99)
    assert np.median(columns["V1"]) < 0.72 * columns["V1"].max()
    assert not alerts(read(columns))
