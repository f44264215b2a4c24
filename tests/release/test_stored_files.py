"""Files that a release read or wrote still open whole."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from release import released

from paracell.fmu import Cell


@pytest.fixture(autouse=True)
def stored_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released.copy_files()


def assert_runs_as_it_did(command, stored, tolerance):
    released.paracell(f"{command} -o new.csv")
    read = {"delimiter": ",", "names": True, "deletechars": ""}
    before, now = (np.genfromtxt(name, **read) for name in (stored, "new.csv"))
    for column in before.dtype.names:
        np.testing.assert_allclose(now[column], before[column], rtol=tolerance, atol=tolerance)


def test_its_pack_follows_its_protocol_as_it_did():
    command = "simulate --pack pack.toml --protocol protocol.toml --period 1200"
    assert_runs_as_it_did(command, "run.csv", 1e-6)


@pytest.mark.long
@pytest.mark.parametrize("pack", released.PACKS)
def test_its_fitted_cells_tables_faults_and_bms_run_as_they_did(pack):
    assert_runs_as_it_did(released.simulated(pack), f"f46630e/{pack}.csv", 1e-4)


def test_its_cell_file_opens_with_every_value_and_is_saved_with_them_again():
    Cell.load("f46630e/cell.toml").save("again.toml")
    stored, again = (
        tomllib.loads(Path(name).read_text("utf-8")) for name in ("f46630e/cell.toml", "again.toml")
    )
    assert len(stored) >= 7
    for name, table in stored.items():
        kept = {key: again[name][key] for key in table} if isinstance(table, dict) else again[name]
        assert kept == table


def batches(path):
    return [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()[1:]]


@pytest.mark.parametrize("folder", [".", "f46630e"], ids=released.RELEASES)
@pytest.mark.parametrize("kind", ["sweep", "montecarlo"])
def test_its_study_resumes_with_only_the_cases_that_were_left(kind, folder):
    command, path = f"{released.STUDIES[kind]} --workers 1 --json", f"{folder}/{kind}.checkpoint"
    resumed = json.loads(released.paracell(f"{command} --checkpoint {path}"))
    assert [case for batch in batches(path) for case, _ in batch] == [0, 1, 2, 3]
    for name, row in json.loads(released.paracell(command))["summary"].items():
        assert resumed["summary"][name] == pytest.approx(row, rel=1e-4)


@pytest.mark.parametrize(
    ("path", "count"), [("diagnose.checkpoint", 23), ("f46630e/diagnose.checkpoint", 34)]
)
def test_its_diagnosis_resumes_and_keeps_every_finished_figure(path, count):
    [[(_, [stored])]] = batches(path)
    command = f"{released.STUDIES['diagnose']} --workers 1 --json --checkpoint {path}"
    kept, new = json.loads(released.paracell(command))["results"]
    assert [case for batch in batches(path) for case, _ in batch] == [0, 1]
    figures = {key: value for key, value in stored["Diagnosis"].items() if key in kept}
    assert len(figures) == count
    assert {key: kept[key] for key in figures} == figures
    assert (new["source"], new["verdict"]) == ("even.csv", "balanced")
