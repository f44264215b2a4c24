"""The history file: the same answer however the logs come, and nothing lost."""

import gzip
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from made_packs import MadePack, iso, lost_cell

from paracell.analysis import Fleet, monitor
from paracell.analysis._monitoring import _entries, _store
from paracell.fmu import InputError

PACK, DAYS = MadePack({4: lost_cell(6, 4)}), 9
FORMAT_1 = Path(__file__).with_name("history_format_1.sqlite")


def watch(logs=(), history=None, **how):
    return monitor(logs, cells=4, history=history, fleet=Fleet(workers=1), **how)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The logs, a history of them all, and its findings."""
    folder = tmp_path_factory.mktemp("pack")
    logs = PACK.write(folder / "logs", range(DAYS))
    findings = watch(folder / "logs", folder / "history.sqlite").findings
    assert [(one.group, one.kind, one.since) for one in findings] == [("V4", "lost_cell", iso(6))]
    return logs, folder / "history.sqlite", findings


@pytest.fixture
def history(whole, tmp_path):
    return Path(shutil.copy(whole[1], tmp_path))


def figures(findings):
    return [(one.group, one.kind, one.since, one.capacity_loss_percent) for one in findings]


def test_logs_that_come_late_give_the_findings_of_all_at_once(whole, tmp_path):
    logs, _, findings = whole
    for batch in (logs[5:], logs[2], logs[:2], logs[3:5]):
        health = watch(batch, tmp_path / "new.sqlite")
    assert health.findings == findings == watch(history=tmp_path / "new.sqlite").findings


def test_a_known_log_is_not_read_again_under_any_name(whole, history, tmp_path, monkeypatch):
    monkeypatch.setattr(_entries, "read", None)
    health = watch([shutil.copy(whole[0][3], tmp_path / "other.csv"), *whole[0]], history)
    assert (health.findings, health.errors, health._tally.known) == (whole[2], {}, DAYS + 1)


def test_overlapping_parts_and_other_forms_of_a_log_count_once(whole, tmp_path):
    logs, _, findings = whole
    parts = [
        *PACK.write(tmp_path, range(6, 8), "a{day}.csv", rows=slice(160)),
        *PACK.write(tmp_path, range(6, 8), "b{day}.csv", rows=slice(100, None)),
    ]
    (tmp_path / "again.csv.gz").write_bytes(gzip.compress(logs[0].read_bytes()))
    health = watch([*logs[:6], logs[8], *parts, tmp_path / "again.csv.gz"])
    assert figures(health.findings) == figures(findings)
    assert (health._tally.known, health._packs[0].stretches) == (1, DAYS)


def test_without_a_history_nothing_is_stored(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    watch(whole[0][:2])
    assert not list(tmp_path.iterdir()) and len(list(whole[0][0].parent.iterdir())) == DAYS


@pytest.mark.parametrize(
    ("other", "days", "cause"),
    [
        (MadePack(groups=12), [9], "it has 12 groups"),
        (MadePack(seed=5), [3], "at the same times"),
        (MadePack(seed=5), [9], "differ from their past"),
        (MadePack(seed=6, groups=7), [9, 10, 11], "differ from their past"),
    ],
)
def test_logs_of_another_pack_are_refused_and_leave_no_trace(history, tmp_path, other, days, cause):
    before = history.read_bytes()
    errors = watch(other.write(tmp_path / "other", days), history).errors
    assert len(errors) == len(days)
    assert all("another pack" in why and cause in why for why in errors.values())
    assert history.read_bytes() == before


def test_a_stray_first_file_does_not_claim_a_new_history(whole, tmp_path):
    (stray,) = MadePack(groups=12).write(tmp_path, [0])
    assert list(watch([stray, *whole[0][:3]]).errors) == [str(stray)]


def test_a_rebuilt_pack_is_accepted_once_that_is_marked_and_the_mark_is_kept(history, tmp_path):
    rebuilt = MadePack(seed=5).write(tmp_path / "new", [10, 11])
    assert not watch(rebuilt[0], history, repaired={"all": iso(9)}).errors
    health = watch(rebuilt[1], history)
    assert not health.errors and not health.findings


@pytest.mark.parametrize(
    ("repaired", "cause"), [({"V40": iso(3)}, "no such group"), ({"V4": "May"}, "give a date")]
)
def test_a_wrong_mark_is_refused(history, repaired, cause):
    with pytest.raises(InputError, match=cause):
        watch(history=history, repaired=repaired)


def test_daily_logs_settle_among_themselves_whether_the_day_comes_first(tmp_path):
    logs = PACK.write(tmp_path, range(DAYS), form="%d/%m/%Y %H:%M:%S")
    assert watch(logs).findings[0].since == iso(6)
    with pytest.raises(InputError, match="--date-order"):
        watch(logs[4])


def test_a_log_without_a_clock_takes_the_date_in_its_name(tmp_path):
    logs = PACK.write(tmp_path, range(DAYS), "rig_{date}.csv", form=None)
    assert watch(logs[::-1]).findings[0].since == iso(6)


def test_a_history_of_format_1_opens_and_its_days_can_be_compared_again(tmp_path, monkeypatch):
    expected = [("V4", "lost_cell", iso(6)), ("V2", "sensor", iso(7))]
    for method in (_store.METHOD, _store.METHOD + 1):
        monkeypatch.setattr(_store, "METHOD", method)
        health = watch(history=shutil.copy(FORMAT_1, tmp_path))
        assert [(one.group, one.kind, one.since[:10]) for one in health.findings] == expected
        assert list(health._packs[0].repairs) == ["V7"]


def test_a_file_that_is_no_history_or_a_newer_one_is_refused_untouched(whole, history, tmp_path):
    (text := tmp_path / "notes.txt").write_text("Tested on rig 4.\n" * 20)
    (cut := tmp_path / "cut.sqlite").write_bytes(history.read_bytes()[:20000])
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE addresses (name)")
    with closing(sqlite3.connect(history)) as connection:
        connection.execute("PRAGMA user_version = 2")
    causes = {text: "not a history", other: "not a history", cut: "damaged", history: "format 2"}
    for path, cause in causes.items():
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            watch(whole[0][0], path)
        assert path.read_bytes() == before


def test_a_run_without_a_usable_log_leaves_no_history(tmp_path):
    (tmp_path / "empty.csv").write_text("")
    with pytest.raises(InputError, match=r"empty\.csv"):
        watch(tmp_path / "empty.csv", tmp_path / "new.sqlite")
    assert not (tmp_path / "new.sqlite").exists()


_FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(sys.argv[-1]),) * 2)"
_KILL = """
put_day = _store.Store.put_day
def put_day_and_die(self, *args):
    self._connection.execute("PRAGMA cache_size = 1")  # so that the file itself is written to
    put_day(self, *args)
    if args[0].number % 3 == 0:
        os.kill(os.getpid(), 9)
_store.Store.put_day = put_day_and_die"""


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX's signals and limits")
@pytest.mark.parametrize("mishap", [_FULL_DISK, _KILL], ids=["full disk", "kill"])
def test_a_mishap_loses_nothing_that_was_stored(whole, history, tmp_path, mishap):
    PACK.write(tmp_path / "new", range(DAYS, DAYS + 4))
    script = f"""import os, resource, sys
from paracell.analysis._monitoring import _store
from paracell.cli import main
{mishap}
sys.exit(main(sys.argv[1:]))"""
    command = "monitor", tmp_path / "new", "--cells", "4", "--workers", "1", "--history", history
    done = subprocess.run([sys.executable, "-B", "-c", script, *command], capture_output=True)
    assert done.returncode == (2 if mishap is _FULL_DISK else -signal.SIGKILL)
    assert mishap is _KILL or b"all that it held before is kept" in done.stderr
    kept = watch(history=history)
    assert len(kept._packs[0].sources) >= DAYS and kept.findings[0].since == iso(6)
    assert len(watch(tmp_path / "new", history)._packs[0].sources) == DAYS + 4
