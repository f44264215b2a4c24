"""paracell as users get it, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("modelica", "fmu", "pyfmi_bridge", "analysis", "cli")
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
MAIN_JOB = """
import paracell.modelica
from paracell.cli import main
print(paracell.modelica.LIBRARY)
for command in (
    "export -o pair.fmu",
    "simulate --capacity 80,40 --resistance 0.002,0.002 --current 40 -o run.csv",
    "features run.csv --window 3.7 3.9",
):
    assert main(command.split()) == 0
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the sources, since building leaves files behind."""
    copy = tmp_path_factory.mktemp("checkout")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def assert_the_main_job_runs(requirement, folder):
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", folder / "site", requirement],
        check=True,
    )
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    done = subprocess.run(
        [sys.executable, "-c", MAIN_JOB],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str((folder / "site").resolve()))
    assert "-0.057" in done.stdout


def test_the_wheel_holds_every_file_and_runs(checkout, tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, checkout], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    sources = [
        path for folder in FOLDERS for path in (checkout / folder).rglob("*") if path.is_file()
    ]
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {f"paracell/{path.relative_to(checkout).as_posix()}" for path in sources}
    assert_the_main_job_runs(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.long
def test_it_installs_from_a_git_url(checkout, tmp_path):
    author = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Sources"]):
        subprocess.run(["git", *command], cwd=checkout, check=True)
    assert_the_main_job_runs(f"git+{checkout.as_uri()}", tmp_path)
