"""`paracell inspect` gives the right answer for each log from the field, with no flag but --dbc."""

import json

import pytest

TRIPS = [
    "home_assistant.csv",
    "influx.csv",
    "cells.jsonl",
    "unused_inputs.csv",
    pytest.param("trace.asc", marks=pytest.mark.long),
    pytest.param("decoded.mf4", marks=pytest.mark.long),
]


@pytest.fixture
def inspect(cli, data):
    def run(name):
        flags = ["--dbc", data / "field/pack.dbc"] * name.endswith(".asc")
        outcome = cli("inspect", data / "field" / name, "--json", *flags)
        assert (outcome.status, outcome.err) == (0, "")
        return json.loads(outcome.out)

    return run


def assert_is_the_trip(found, data):
    right = json.loads((data / "field/answers.json").read_text())
    delivered = sum(step["delivered_Ah"] for step in found["steps"])
    assert len(found["groups"]) == right["groups"]
    assert delivered == pytest.approx(right["delivered_Ah"], rel=0.03)
    assert found["steps"][0]["start_V"] == pytest.approx(right["start_V"], abs=0.02)


def notes(found):
    return " ".join([*found["inferences"], *found["dropped"], *found["warnings"]])


@pytest.mark.parametrize("name", TRIPS)
def test_every_logger_gives_the_one_trip_and_no_alert(inspect, data, name):
    found = inspect(name)
    assert_is_the_trip(found, data)
    assert found["alerts"] == []
    assert ("unused" in notes(found)) == (name in ("cells.jsonl", "unused_inputs.csv"))


@pytest.mark.parametrize(
    ("name", "kind", "groups"),
    [
        ("loose_sense_lead.csv", "sense lead", ["V3", "V4"]),
        ("jumpy_channel.csv", "erratic", ["V3"]),
    ],
)
def test_a_faulty_channel_gets_its_one_alert_and_no_weld_is_blamed(
    inspect, data, name, kind, groups
):
    found = inspect(name)
    assert_is_the_trip(found, data)
    [alert] = found["alerts"]
    assert (alert["kind"], alert["groups"] or [alert["group"]]) == (kind, groups)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("balancer.csv", "balancer"),
        ("current_late.csv", "late"),
        ("current_offset.csv", "offset"),
        ("current_dropouts.csv", "drop"),
    ],
)
def test_what_was_corrected_is_named_and_raises_no_alert(inspect, name, word):
    found = inspect(name)
    assert word in notes(found) and found["alerts"] == []
    assert len(found["discharges"]) == 1


@pytest.mark.long
def test_both_cars_have_all_their_groups_and_the_collapse_comes_first(inspect):
    sound, burnt = inspect("car2.csv.gz"), inspect("car4.csv.gz")
    assert sound["groups"] == [f"V_{k}" for k in range(1, 89)]
    assert burnt["groups"] == [f"V_{k}" for k in range(1, 88)]
    assert "discharge is positive" in notes(sound) and "discharge is positive" in notes(burnt)
    assert (burnt["alerts"][0]["group"], burnt["alerts"][0]["kind"]) == ("V_32", "collapse")
