import csv
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from paracell.analysis._diagnosis import _batch, diagnose
from paracell.analysis._diagnosis._records import summary
from paracell.analysis._parallel import Fleet
from paracell.fmu import InputError

NMC = ("--chemistry", "nmc-graphite")
PROMISED = {"source", "group", "verdict", "reason", "imbalance", "imbalance_interval", "product"}


@pytest.fixture
def files(saved, pair, even):
    return saved("good.csv", even), saved("loose.csv", pair(1, 2))


def test_json_holds_the_promised_keys_in_the_order_given(cli, files):
    outcome = cli("diagnose", *files, *NMC, "--json")
    answer = json.loads(outcome.out)
    good, loose = answer["results"]
    assert (outcome.status, outcome.err) == (0, "")
    assert PROMISED | {"capacity_ratio", "resistance_ratio"} <= set(good)
    assert (good["source"], good["verdict"]) == (str(files[0]), "balanced")
    assert good["capacity_ratio"] is None
    assert loose["resistance_ratio"] == pytest.approx(2, rel=0.05)
    assert "product of 1" in answer["blind_spot"]


def test_the_table_ranks_the_worst_first_and_a_bad_file_stops_nothing(cli, files, halves, tmp_path):
    known = "--reference", files[0], "--electrodes", *halves
    outcome = cli("diagnose", files[0], tmp_path / "absent.csv", files[1], *known)
    assert outcome.status == 2
    assert "absent.csv" in outcome.err
    rows = [line.split()[:2] for line in outcome.out.splitlines()[1:3]]
    assert rows == [["loose.csv", "imbalanced"], ["good.csv", "balanced"]]
    assert "Blind spot" not in outcome.out and "--caveats" in outcome.out


def test_a_folder_gives_a_table_and_a_report_and_its_other_files_are_named(cli, files, tmp_path):
    (tmp_path / "notes.txt").write_text("Tested on rig 4.\n")
    outputs = "-o", tmp_path / "table.csv", "--report", tmp_path / "report.html"
    for _ in range(2):  # The second run finds the first one's outputs in the folder.
        outcome = cli("diagnose", tmp_path, *NMC, *outputs, "--json")
        (skipped,) = outcome.err.splitlines()
        assert outcome.status == 0 and "skipped" in skipped and "notes.txt" in skipped
    answer = json.loads(outcome.out)
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8").splitlines()))
    assert [list(row) for row in rows] == [list(result) for result in answer["results"]]
    assert [row["verdict"] for row in rows] == ["balanced", "imbalanced"]
    assert [one["source"] for one in answer["skipped"]] == [str(tmp_path / "notes.txt")]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "1 of 2 groups needs attention" in page and "notes.txt" in page


def test_a_damaged_log_in_a_folder_is_an_error_and_no_skipped_file(cli, files, tmp_path):
    files[0].write_bytes(files[0].read_bytes()[:20_003].rpartition(b",")[0])
    outcome = cli("diagnose", tmp_path / "*.csv", *NMC, "--json")
    answer = json.loads(outcome.out)
    assert (outcome.status, answer["skipped"], len(answer["results"])) == (2, [], 1)
    assert "cut short" in answer["errors"][0]["error"]


def test_the_table_never_replaces_a_log_in_the_folder(cli, files, tmp_path):
    before = files[0].read_bytes()
    outcome = cli("diagnose", tmp_path, *NMC, "-o", files[0])
    assert (outcome.status, files[0].read_bytes()) == (2, before)


def test_python_takes_a_folder_and_warns_of_what_it_skips(files, tmp_path):
    files[0].write_bytes(b"%PDF-1.7")
    with pytest.warns(UserWarning, match="skipped .*good.csv: is a PDF"):
        results = diagnose(tmp_path, chemistry="nmc-graphite")
    assert isinstance(results, tuple)
    assert results.to_frame()["source"].to_list() == [str(files[1])]


def test_one_group_is_described_in_full(cli, files):
    out = cli("diagnose", files[1], *NMC, "--caveats").out
    for label in ("Imbalance", "Highest cell current", "RMS residual", "Advice", "Blind spot"):
        assert label in out


def test_no_chemistry_is_assumed(cli, files):
    outcome = cli("diagnose", files[1], "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "--reference" in outcome.err


def test_the_report_names_the_files_that_failed(cli, files, tmp_path):
    report = tmp_path / "report.html"
    assert cli("diagnose", files[1], "absent.csv", *NMC, "--report", report).status == 2
    assert "No result</dt><dd>absent.csv" in report.read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {"good.csv", "loose.csv", "report.html"}


def test_the_report_never_replaces_an_input(cli, files):
    before = files[0].read_bytes()
    outcome = cli("diagnose", files[1], "--reference", files[0], "--report", files[0])
    assert (outcome.status, files[0].read_bytes()) == (2, before)


@pytest.mark.long
def test_workers_do_not_change_the_results(files, halves):
    def results(fleet):
        return list(
            map(summary, diagnose(files, reference=files[0], electrodes=halves, fleet=fleet))
        )

    here = results(Fleet(workers=1))
    with ThreadPoolExecutor(2) as threads:
        assert results(Fleet(executor=threads)) == here
    assert results(Fleet(workers=2)) == here


@pytest.mark.long
@pytest.mark.parametrize("route", ["chemistry", "parameters", "electrodes"])
def test_the_threads_of_linear_algebra_do_not_change_the_results(files, halves, route):
    cell = Path(__file__).parents[3] / "examples" / "sample_cell.toml"
    known = {"chemistry": "wong2024", "parameters": cell, "electrodes": halves}[route]

    def result(threads):
        with threadpool_limits(threads, "blas"):
            return summary(*diagnose(files[1], **{route: known}, fleet=Fleet(workers=1)))

    assert result(2) == result(1)


def test_a_checkpoint_resumes_until_a_file_changes(files, halves, tmp_path, monkeypatch):
    options = {
        "reference": files[0],
        "electrodes": halves,
        "fleet": Fleet(1, checkpoint=tmp_path / "kept"),
    }
    first = diagnose(files, **options)
    monkeypatch.delattr(_batch, "examine")
    again = diagnose(files, **options)
    assert list(map(summary, again)) == list(map(summary, first))
    assert np.array_equal(again[1].cell_current_A, first[1].cell_current_A)
    assert np.array_equal(again[1]._evidence.even_fit_V, first[1]._evidence.even_fit_V)
    files[1].write_text(files[1].read_text() + "\n")
    with pytest.raises(InputError, match="different study"):
        diagnose(files, **options)
