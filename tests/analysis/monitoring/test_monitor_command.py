"""``paracell monitor``: its answer, its outputs, and fleets."""

import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from made_packs import MadePack, iso, lost_cell, step

from paracell.analysis import Fleet, monitor

FLAGS = "--cells", 4, "--workers", 1


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("depot")
    MadePack(seed=1).write(folder / "bus 1", range(3))
    MadePack({2: step(0, offset=0.05)}, seed=2).write(folder / "bus 2", range(3))
    MadePack({4: lost_cell(5, 4)}, seed=3).write(folder / "bus 10" / "march", range(8))
    (folder / "bus 4").mkdir()
    (folder / "bus 4" / "log.csv").write_text("time,current_A,V1,V2,V3\n")
    return folder


def test_the_json_the_table_and_the_page_tell_the_same(cli, depot, tmp_path):
    outputs = "-o", tmp_path / "table.csv", "--report", tmp_path / "page.html"
    outcome = cli("monitor", depot / "bus 10", *FLAGS, "--json", *outputs)
    (finding,) = json.loads(outcome.out)["findings"]
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (outcome.status, outcome.err) == (0, "")
    assert [finding[key] for key in ("group", "groups", "kind", "since", "urgency")] == [
        *("V4", ["V4"], "lost_cell", iso(5), "soon")
    ]
    assert list(row) == list(finding) and row["advice"] == finding["advice"]
    assert (
        page.index("V4: lost cell") < page.index("The pack over time") < page.index("Each group a")
    )
    assert "<script" not in page and "http" not in page.replace("http-equiv", "")


def test_the_terminal_is_brief_and_says_what_would_not_show(cli, depot):
    lines = cli("monitor", depot / "bus 10", *FLAGS).out.splitlines()
    assert lines[0].startswith("1 finding in 8 groups") and len(lines) <= 10
    assert lines[2] == f"soon   V4: lost cell since {iso(5)} (probability 0.99)"
    assert "would not show a leak under" in " ".join(lines)


def test_a_bad_file_stops_nothing_and_what_is_no_log_is_passed_over(cli, depot, tmp_path):
    logs = shutil.copytree(depot / "bus 10" / "march", tmp_path / "logs")
    (logs / "notes.md").write_text("Serviced in March.\n")
    own = "--history", logs / "history.sqlite", "-o", logs / "table.csv", "--json"
    for _ in range(2):
        outcome = cli("monitor", logs, *FLAGS, *own)
        assert outcome.status == 0 and len(json.loads(outcome.out)["skipped"]) == 1
    outcome = cli("monitor", logs, tmp_path / "absent.csv", *FLAGS, *own)
    answer = json.loads(outcome.out)
    assert outcome.status == 2 and "absent.csv: cannot be read" in outcome.err
    assert (len(answer["findings"]), answer["logs_added"], answer["logs_known"]) == (1, 0, 8)


def test_a_fleet_is_ranked_and_one_history_holds_it_all(cli, depot, tmp_path):
    history, page = ("--history", tmp_path / "depot.sqlite"), tmp_path / "page.html"
    outcome = cli("monitor", depot, "--fleet", *FLAGS, *history, "--json", "--report", page)
    answer = json.loads(outcome.out)
    assert [pack["pack"] for pack in answer["packs"]] == ["bus 10", "bus 2", "bus 1"]
    assert [one["pack"] for one in answer["findings"]] == ["bus 10", "bus 2"]
    assert outcome.status == 2 and "bus 4" in outcome.err
    assert "2 of 3 packs need attention" in page.read_text("utf-8")
    mended = cli("monitor", "--fleet", *FLAGS, *history, "--repaired", "bus 10/V4", iso(7))
    assert mended.out.startswith("1 of 3 packs needs attention")
    assert "add --fleet" in cli("monitor", *FLAGS, *history).err


def test_workers_change_no_finding(depot):
    with ThreadPoolExecutor(3) as pool:
        shared = monitor(depot, cells=4, packs=True, fleet=Fleet(3, pool))
    assert shared.findings == monitor(depot, cells=4, packs=True, fleet=Fleet(1)).findings != ()


@pytest.mark.long
def test_a_fleet_runs_on_dask_and_on_local_processes(cli, depot):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    command = "monitor", depot, "--fleet", "--cells", 4, "--json"
    with distributed.LocalCluster(n_workers=1, **local) as cluster:
        on_dask = cli(*command, "--scheduler", cluster.scheduler_address)
    assert on_dask.out == cli(*command, "--workers", 2).out
    assert len(json.loads(on_dask.out)["findings"]) == 2


def test_the_result_draws_and_tabulates_itself(depot):
    health = monitor(depot / "bus 10", cells=4, fleet=Fleet(1))
    trends = health.to_frame("trends").filter(group="V4")
    assert health.to_frame()["kind"].to_list() == ["lost_cell"]
    assert trends["capacity_percent"].to_list() == pytest.approx([0] * 5 + [-25] * 3, abs=3)
    assert str(trends["date"][5]) == iso(5)
    assert [text.get_text() for text in health.plot().legends[0].texts] == ["V4: lost cell"]
    assert "lost cell" in health._repr_html_()
    assert monitor(depot / "bus 1", cells=4).to_frame().schema == health.to_frame().schema


def test_a_channels_name_cannot_steer_the_page(cli, tmp_path):
    for path in MadePack({2: step(0, offset=0.05)}).write(tmp_path / "<i>", range(2)):
        path.write_text(path.read_text().replace(",V", ",<b>V"))
    cli("monitor", tmp_path, "--fleet", *FLAGS, "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;b&gt;V2" in page and "<b>" not in page and "<i>" not in page


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("{depot}/bus?10 --cells 0", "cells in parallel must be a whole number"),
        ("--cells 4", "name some logs"),
        ("--cells 4 --history {tmp}/absent.sqlite", "no such history"),
        ("{tmp} --cells 4", "has no log"),
        ("{tmp} --cells 4 --fleet", "has no sub-folders"),
        (
            "{depot} --cells 4 --history {tmp}/a.csv -o {tmp}/a.csv",
            "both the history and an output",
        ),
        ("{depot} --cells 4 --report {tmp}/absent/a.html", "does not exist"),
        ("{depot} --cells 4 --history {tmp}/absent/a.sqlite", "does not exist"),
    ],
)
def test_bad_usage_is_named_before_any_work(cli, depot, tmp_path, flags, cause):
    outcome = cli("monitor", *flags.format(depot=depot, tmp=tmp_path).split())
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_lone_group_is_sent_to_the_diagnosis(cli, tmp_path):
    (log,) = MadePack(groups=1).write(tmp_path, [0])
    outcome = cli("monitor", log, *FLAGS)
    assert outcome.status == 2 and "has one voltage" in outcome.err and "diagnose" in outcome.err
