"""No command works for an output that it cannot write, or changes who may read a file."""

import errno
import os
import stat
import tempfile
from pathlib import Path

import pytest

from paracell.fmu._common import atomic_output

# Each input is missing or absurd, so an error about the output came before any work.
COMMANDS = [
    "export --model missing.mo -o out.fmu",
    "simulate --capacity 5 --resistance 0.02 --replay missing.csv -o out.csv",
    "simulate --capacity 5 --resistance 0.02 --replay missing.csv -o run.csv --plot out.png",
    "features missing.csv --curves out.csv",
    "features missing.csv --plot out.png",
    "fit missing.csv -o out.toml",
    "fit missing.csv -o cell.toml --plot out.png",
    "diagnose missing.csv -o out.csv",
    "diagnose missing.csv --report out.html",
    "sweep --reference missing.csv -o out.csv",
    "montecarlo --reference missing.csv --plot out.png",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_read_only_file_is_refused_before_the_work(cli, command):
    output = Path(command.split()[-1])
    output.write_text("kept")
    output.chmod(0o444)
    outcome = cli(*command.split())
    assert (outcome.status, output.read_text()) == (2, "kept")
    assert f"{output}: is read-only" in outcome.err
    assert list(Path().iterdir()) == [output]


@pytest.mark.parametrize("command", [*COMMANDS, "paper -o figures"])
def test_a_read_only_disk_is_refused_before_the_work(cli, command, monkeypatch):
    def refuse(**_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert "cannot be written: Read-only file system" in outcome.err


def test_one_read_only_file_stops_the_paper_before_any_other_is_written(cli):
    Path("claims.csv").touch(0o444)
    assert "claims.csv: is read-only" in cli("paper", "-o", ".").err
    assert list(Path().iterdir()) == [Path("claims.csv")]


def test_a_name_that_is_too_long_is_bad_input(cli):
    assert cli("features", "missing.csv", "--curves", "x" * 300 + ".csv").status == 2


def test_a_dbc_file_is_an_input_that_no_output_replaces(cli):
    Path("pack.dbc").touch()
    for command in ("features trace.asc --curves", "fit trace.asc -o", "sweep --reference x -o"):
        assert "is also an input" in cli(*command.split(), "pack.dbc", "--dbc", "pack.dbc").err


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_permissions_and_its_link(mode):
    Path("old.csv").touch()
    Path("old.csv").chmod(mode)
    Path("link.csv").symlink_to("old.csv")
    with atomic_output("link.csv") as scratch:
        scratch.write_text("new")
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert Path("link.csv").is_symlink() and Path("old.csv").read_text() == "new"
    assert stat.S_IMODE(Path("old.csv").stat().st_mode) == mode


def test_a_new_file_gets_the_permissions_of_any_other():
    Path("usual").touch()
    with atomic_output("new.csv") as scratch:
        scratch.write_text("new")
    assert Path("new.csv").stat().st_mode == Path("usual").stat().st_mode
