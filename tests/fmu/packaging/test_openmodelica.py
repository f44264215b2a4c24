"""The OpenModelica route, as far as it goes without omc. tests/openmodelica has the rest."""

import tempfile
from pathlib import Path

import pytest

from paracell.fmu import InputError, export
from paracell.fmu._compiler import Sources
from paracell.fmu._packaging import omc_home, omc_library_folders
from paracell.fmu._packaging._omc_commands import run_in_session
from paracell.fmu._packaging._openmodelica import _check_starts
from paracell.modelica import LIBRARY

DELAYED = "model M\n  output Real y = delay(time, 1.0);\nend M;\n"


@pytest.fixture
def broken(tmp_path, monkeypatch):
    """An installation whose omc cannot start."""
    program = tmp_path / "home" / "bin" / "omc"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\necho libomc.so not found; exit 1\n")
    program.chmod(0o755)
    monkeypatch.setenv("OPENMODELICAHOME", str(program.parents[1]))
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("MODELICAPATH", "OPENMODELICALIBRARY"):
        monkeypatch.delenv(name, raising=False)
    return program.parents[1]


def refusal(cli, folder, text, *flags):
    (folder / "M.mo").write_text(text)
    (folder / "a.fmu").write_text("old")
    outcome = cli("export", "--model", folder / "M.mo", "-o", folder / "a.fmu", *flags)
    assert (outcome.status, (folder / "a.fmu").read_text()) == (2, "old")
    return outcome.err


def test_what_omc_cannot_do_is_refused_before_it_starts(tmp_path):
    with pytest.raises(InputError, match=r"only for this machine.*for aarch64-windows"):
        export(tmp_path / "a.fmu", platforms=["aarch64-windows"], compiler="openmodelica")
    probe = Path(__file__).parents[1] / "Probe.mo"
    with pytest.raises(InputError, match="not a plain Modelica name"):
        export(tmp_path / "a.fmu", model=probe, model_name="Probe, 1", compiler="openmodelica")


@pytest.mark.parametrize("where", ["PATH", "OPENMODELICAHOME"])
def test_a_missing_omc_gets_a_clear_message(cli, tmp_path, monkeypatch, where):
    monkeypatch.delenv("OPENMODELICAHOME")
    monkeypatch.setenv(where, str(tmp_path))
    outcome = cli("export", "--compiler", "openmodelica", "-o", tmp_path / "a.fmu")
    assert outcome.status == 2
    assert where in outcome.err and "install it from openmodelica.org" in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_link_on_the_path_leads_to_the_installation(broken, tmp_path, monkeypatch):
    (tmp_path / "omc").symlink_to(broken / "bin" / "omc")
    monkeypatch.delenv("OPENMODELICAHOME")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert omc_home() == broken.resolve()


def test_without_omc_a_refusal_says_how_to_get_it_as_the_manual_does(cli, tmp_path):
    first, second = refusal(cli, tmp_path, DELAYED).splitlines()
    assert "M.mo:2: the built-in compiler does not support delay()" in first
    assert second.startswith("OpenModelica")
    root = Path(__file__).parents[3]
    assert second.split("`")[1] in (root / "docs" / "fmus.md").read_text("utf-8")


def test_a_hand_over_that_fails_gives_both_causes(cli, broken, tmp_path):
    said = refusal(cli, tmp_path, DELAYED)
    assert "delay()" in said and "could not take over" in said and "libomc.so not found" in said


def test_the_built_in_compiler_keeps_a_model_if_it_was_asked_for(cli, broken, tmp_path):
    said = refusal(cli, tmp_path, DELAYED, "--compiler", "builtin")
    assert "choose the compiler openmodelica" in said and "libomc" not in said


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("Real x = 1 +;", "unexpected"),
        ("Modelica.Blocks.Sources.Step step;", "needs the Modelica Standard Library"),
        (
            "ParaCell.Cells.OcvR cell; ParaCell.Circuit.Resistor load(resistance=1);"
            "equation connect(cell.p, load.p); connect(cell.n, load.n);",
            "lack a ground",
        ),
    ],
)
def test_a_model_that_no_compiler_can_run_is_not_handed_over(cli, broken, tmp_path, body, cause):
    said = refusal(cli, tmp_path, f"model M {body} end M;")
    assert cause in said and "libomc" not in said


def test_a_session_that_does_not_start_says_why_and_leaves_no_log(broken, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    with pytest.raises(InputError, match=r"did not start: it exited with status 1.*\nlibomc\.so"):
        run_in_session(broken, [])
    assert not list((tmp_path / "scratch").iterdir())


def test_a_value_that_did_not_reach_the_fmu_is_named(group):
    _check_starts(group.path, {"capacity[1]": 60})
    for starts in ({"capacity[1]": 80}, {"capacity[3]": 60}):
        with pytest.raises(InputError, match=r"no parameter or input capacity\[\d\] that starts"):
            _check_starts(group.path, starts)


@pytest.mark.parametrize(
    ("annotation", "version"),
    [("", "4.10.0+maint.om"), ('annotation (uses(Parts(version="3.2.3")));', "3.2.3")],
)
def test_of_openmodelicas_libraries_a_model_gets_the_version_it_uses_or_the_newest(
    broken, tmp_path, annotation, version
):
    managed = tmp_path / ".openmodelica" / "libraries"
    shipped = broken / "lib" / "omlibrary" / "Parts 3.2.3"
    for folder in (managed / "Parts 4.9.0+maint.om", managed / "Parts 4.10.0+maint.om", shipped):
        folder.mkdir(parents=True)
        (folder / "package.mo").write_text("package Parts end Parts;")
    (tmp_path / "M.mo").write_text(f"model M Parts.One one; {annotation} end M;")
    sources = Sources.from_file(tmp_path / "M.mo", None, LIBRARY, omc_library_folders())
    assert sources.roots[-1].name == f"Parts {version}"
