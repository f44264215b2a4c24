import subprocess
import sys

import numpy as np
import pytest

from paracell.analysis import read
from paracell.cli._main import COMMANDS

PAIR = ["--capacity", "80,40", "--resistance", "0.002,0.002"]
PACK = """format = 1
series = 2
parallel = 2
cell = {capacity_Ah = [[5, 5], [5, 4]], resistance_ohm = 0.02}
"""
# Every kind of step of format 1. Later releases must read this text as it is.
PROTOCOL = """format = 1
repeat = 2
[[step]]
rest_s = 10
[[step]]
current_A = -40
min_V = 4.0
[[step]]
profile = "load.csv"
scale = -1
[[step]]
power_W = 100
max_V = 4.15
[[step]]
voltage_V = 4.15
min_current_A = 5
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path="run.csv"):
    with open(path) as file:  # noqa: PTH123
        names = file.readline().strip().split(",")
        return dict(zip(names, np.loadtxt(file, delimiter=",").T, strict=True))


def test_a_discharge_is_written_in_the_battery_data_format(cli):
    assert cli("simulate", *PAIR, "--current", 40, "-o", "run.csv").status == 0
    run = table()
    assert list(run)[:3] == ["Test Time / s", "Voltage / V", "Current / A"]
    assert run["Voltage / V"][3600] == pytest.approx(3.811344, abs=1e-6)
    assert run["Cell 1 Current / A"][3600] == pytest.approx(-26.2277, abs=1e-3)
    assert run["Cell 2 Charge / Ah"] == pytest.approx(40 * (1 - run["Cell 2 SOC / 1"]), abs=1e-9)
    assert read("run.csv").pick()[0].charge_Ah[-1] == pytest.approx(119.749, abs=1e-3)


def test_a_pack_stops_at_its_weakest_group_and_so_does_its_exported_fmu(cli, tmp_path):
    (tmp_path / "pack.toml").write_text(PACK)
    assert cli("export", "--pack", "pack.toml", "--fmi", 3, "-o", "pack.fmu").status == 0
    for battery in (["--pack", "pack.toml"], ["--fmu", "pack.fmu"]):
        assert (
            cli("simulate", *battery, "--current", 3, "--period", 10, "-o", "run.csv").status == 0
        )
        run = table()
        assert run["Group 2 Voltage / V"][-1] == pytest.approx(3.0)
        assert run["Group 1 Voltage / V"][-1] > 3.4
        assert run["Group 2 Cell 2 Charge / Ah"][-1] == pytest.approx(3.99, abs=0.01)
        assert len(read("run.csv").pick()) == 2


def test_a_protocol_file_runs_with_its_profile(cli, tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "cycle.toml").write_text(PROTOCOL)
    (tmp_path / "tests" / "load.csv").write_text("Time (min);Power (kW)\n0;0,1\n0,5;0,3\n1;0\n")
    assert cli("simulate", *PAIR, "--protocol", "tests/cycle.toml", "-o", "run.csv").status == 0
    run = table()
    assert np.unique(run["Step Count / 1"]).tolist() == list(range(1, 11))
    power = (run["Voltage / V"] * run["Current / A"])[run["Step Count / 1"] == 8]
    assert power == pytest.approx([-100] * 31 + [-300] * 30)
    assert run["Current / A"][-1] == pytest.approx(5)
    outcome = cli("simulate", *PAIR, "--protocol", "tests/cycle.toml", "-o", "tests/load.csv")
    assert "is also an input" in outcome.err


@pytest.mark.parametrize(
    ("step", "profile", "cause"),
    [
        ("curent_A = 1", "", "step 1: unknown key 'curent_A'; did you mean current_A"),
        ("rest_s = 1\ncurrent_A = 1", "", "current_A does not go with"),
        ('profile = "load.csv"', "time,current\n0,1\n1,2\n", "with units"),
        ('profile = "load.csv"', "t/s,I/A,P/W\n0,1,1\n1,2,1\n", "one of current or power"),
        ('profile = "load.csv"', "t/s,I/A\n0,1\n1,\n2,1\n3,1\n", "no number in data row 2"),
        ('profile = "load.csv"', "t/s,I/A\nn/a,1\n1,2\n2,1\n3,1\n", "no number in data row 1"),
        ('profile = "absent.csv"', "", "absent.csv"),
    ],
)
def test_a_bad_protocol_names_its_fault(cli, tmp_path, step, profile, cause):
    (tmp_path / "cycle.toml").write_text(f"format = 1\n[[step]]\n{step}\n")
    (tmp_path / "load.csv").write_text(profile)
    outcome = cli("simulate", *PAIR, "--protocol", "cycle.toml", "-o", "run.csv")
    assert outcome.status == 2
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([*PAIR, "--current", 0], "must be positive"),
        ([*PAIR, "--current", "nan"], "must be positive"),
        ([*PAIR, "--current", 40, "--cutoff", 2], "cannot be reached"),
        ([*PAIR, "--current", 40, "--map", "current=I"], "--map needs --fmu"),
        ([*PAIR, "--protocol", "p.toml", "--cutoff", 0], "--cutoff needs --current"),
        (["--capacity", "80,40", "--current", 40], "--capacity needs --resistance"),
        (["--capacity", "80;40", "--current", 40], "commas"),
        (["--capacity", "80", "--resistance", "1,2", "--current", 4], "1 capacities and 2"),
        (["--fmu", "a.fmu", "--chemistry", "wong2024", "--current", 4], "own chemistry"),
    ],
)
def test_bad_input_gives_status_2_and_keeps_the_old_output(cli, tmp_path, args, cause):
    (tmp_path / "run.csv").write_text("old")
    outcome = cli("simulate", *args, "-o", "run.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_help_loads_no_numerical_library():
    script = f"""
import sys
from paracell.cli import main
for command in [[], *([name] for name in {list(COMMANDS)})]:
    try:
        main([*command, "--help"])
    except SystemExit as stop:
        assert stop.code == 0
sys.exit(" ".join({{"numpy", "fmpy", "matplotlib", "polars"}} & set(sys.modules)) or 0)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--capacity" in done.stdout
