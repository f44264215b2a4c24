"""Whatever takes a log takes the reader's options, and `inspect` takes a folder."""

import json
from pathlib import Path

import numpy as np
import pytest

from paracell import analysis
from paracell.fmu import InputError, Pack

ODD = {"time_column": "a", "voltage_column": "b", "current_column": "c", "current_unit": "mA"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=header, comments="")


@pytest.fixture
def odd(pair):
    """The paper's even pair at 40 A, under names that tell nothing."""
    charge, voltage = pair(period=40)
    write("odd.csv", "a,b,c", charge * 90, voltage, np.full(charge.size, -40e3))


def test_diagnose_takes_the_options(odd):
    [result] = analysis.diagnose("odd.csv", chemistry="nmc-graphite", **ODD)
    assert result.capacity_Ah == pytest.approx(120, rel=0.02)
    with pytest.raises(TypeError, match=r"diagnose\(\) got an unexpected keyword argument 'cell'"):
        analysis.diagnose("odd.csv", cell=2)


def test_a_replay_takes_the_options(odd):
    pack = Pack(parallel=2, capacity_Ah=60, resistance_ohm=2e-3)
    assert analysis.replay(pack, "odd.csv", **ODD).rms_miss_V < 0.002


def test_a_protocols_profile_takes_the_options(odd):
    Path("protocol.toml").write_text('format = 1\n[[step]]\nprofile = "odd.csv"\n')
    [step] = analysis.read_protocol("protocol.toml", **ODD)
    np.testing.assert_allclose(step.current_A, -40)


def test_a_dbc_file_that_is_missing_is_named(odd):
    with pytest.raises(InputError, match=r"--dbc pack\.dbc: cannot be read"):
        analysis.read("odd.csv", dbc="pack.dbc")


@pytest.fixture
def logs():
    Path("logs").mkdir()
    for day in (2, 10):
        time = np.arange(0.0, 600, 10)
        volts = 4.1 - day / 100 - time / 1e4
        header, groups = "Time / s,Current / A,V1,V2,V3", (volts, 0 * volts, volts + 0.002)
        write(f"logs/day{day}.csv", header, time + 75 * day, 0 * time - 5, *groups)
    Path("logs/notes.md").write_text("Two days")


def test_inspect_names_live_and_dead_groups_in_order(cli, logs):
    assert json.loads(cli("inspect", "logs/day2.csv", "--json").out)["groups"] == ["V1", "V2", "V3"]


def test_inspect_reads_a_folders_logs_one_by_one_and_goes_on_past_a_bad_one(cli, logs):
    Path("logs/day3.csv").write_text("Time / s,Voltage / V,Current / A\n")
    outcome = cli("inspect", "logs", "--json")
    found = json.loads(outcome.out)
    names = {key: [Path(x["source"]).name for x in found[key]] for key in found.keys() - {"groups"}}
    assert names == {
        "results": ["day2.csv", "day10.csv"],
        "errors": ["day3.csv"],
        "skipped": ["notes.md"],
    }
    assert (outcome.status, found["groups"]) == (2, ["V1", "V2", "V3"])
    assert cli("inspect", "logs").out.count("3 groups, 60 rows") == 2


def test_inspect_joins_a_folders_logs_if_asked(cli, logs):
    assert "120 rows" in cli("inspect", "logs", "--join").out
