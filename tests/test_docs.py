"""The manual says what the product does."""

import csv
import importlib
import os
import pickle
import re
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from manual import blocks_of, run_block, run_command, shows

from paracell import analysis
from paracell.analysis import _diagnosis
from paracell.analysis._diagnosis import _diagnose
from paracell.fmu._packaging import digest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_path_into_the_repository_exists(page):
    folders = "modelica|fmu|pyfmi_bridge|analysis|cli|tests|benchmarks|examples"
    paths = re.findall(rf"(?<![\w/.])(?:{folders})/[\w/.]*\w", page.read_text("utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_api_page_lists_exactly_the_public_names():
    sections = re.split(r"^## ", (ROOT / "docs" / "api.md").read_text("utf-8"), flags=re.MULTILINE)
    listed = {
        section.split("`")[1]: re.findall(
            r"`(\w+)`", " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
        )
        for section in sections
        if section.startswith("`")
    }
    assert len(listed) == 4
    for package, names in listed.items():
        module = importlib.import_module(package)
        assert sorted(names) == sorted(module.__all__)
        assert all(getattr(module, name) for name in names)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Does a piece of work once in a test run, whichever process first needs it."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder

    def done(key, work):
        with FileLock(folder / f"{key}.lock"):
            if not (folder / key).exists():
                (folder / key).write_bytes(pickle.dumps(work()))
            return pickle.loads((folder / key).read_bytes())

    return done


@pytest.fixture
def readers_folder(once, tmp_path, monkeypatch):
    """The working folder, with the examples and the sample logs that every page assumes.

    A fit or a diagnosis that several pages ask for in the same way is computed once.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def sample_logs():
        run_command("python examples/sample_logs.py .")
        return {path: path.read_bytes() for path in Path().rglob("*.csv")}

    for path, content in once("sample-logs", sample_logs).items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)

    real_fit, real_diagnose_each = analysis.fit, _diagnosis.diagnose_each

    def remembered(work, files, *choices):
        if not isinstance(files, list) or not all(isinstance(file, str) for file in files):
            return work()
        named = re.findall(r"'([^']+)'", asked := repr((files, choices)))
        inputs = [Path(name).read_bytes() for name in named if Path(name).is_file()]
        return once(digest(asked, *inputs), work)

    def fit(sources, *, electrodes=None, cells=1, progress=False, **options):
        options |= {"electrodes": electrodes, "cells": cells}
        files = [sources] if isinstance(sources, str) else sources
        return remembered(lambda: real_fit(sources, **options), files, options)

    def diagnose_each(sources, known, settings, which, options, fleet, curves):
        asked = sources, known, settings, which, options
        return remembered(lambda: real_diagnose_each(*asked, fleet, curves), *asked, curves)

    monkeypatch.setattr(analysis, "fit", fit)
    for module in (_diagnosis, _diagnose):
        monkeypatch.setattr(module, "diagnose_each", diagnose_each)


LONG = {"monitor.md", "module.md", "paper.md", "vehicle.md", "cells.md", "studies.md"}


@pytest.mark.usefixtures("readers_folder")
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.long] * (page.name in LONG)) for page in PAGES],
    ids=lambda page: page.name,
)
def test_the_commands_and_snippets_run_and_print_what_they_say(page, request):
    names = {"__name__": "__main__"}
    for block in blocks_of(page.read_text("utf-8")):
        if block.language == "data":
            source, name = block.code.split()
            shutil.copy(request.getfixturevalue("data") / source, name)
            continue
        uses_cell = block.language != "text" and re.search(r"(?<!-o )\bcell\.toml", block.code)
        if uses_cell and not Path("cell.toml").exists():
            run_command("paracell fit good.csv -o cell.toml")
        run_block(block, names)


@pytest.mark.long
@pytest.mark.usefixtures("readers_folder")
def test_the_demo_recovers_the_papers_product_and_finds_the_faults_that_were_simulated():
    printed = run_command("python examples/demo.py out")
    assert "estimated product 0.50 (truly 0.50)" in printed
    assert "60 + 60 Ah: balanced" in printed and "80 + 40 Ah: imbalanced" in printed
    rows = csv.DictReader(Path("out/table.csv").read_text("utf-8").splitlines())
    faults = [(row["group"], row["cause"]) for row in rows if row["verdict"] != "balanced"]
    assert faults == [("V3", "high resistance"), ("V6", "lost lithium")]
    assert "3 findings in 8 groups" in Path("out/health.html").read_text("utf-8")
    assert "2 of 6 groups need attention" in Path("out/report.html").read_text("utf-8")
    assert all(Path("out", f"pair.{kind}").is_file() for kind in ("fmu", "csv", "png"))


def test_every_picture_is_shown():
    pages = " ".join(page.read_text("utf-8") for page in PAGES)
    pictures = (ROOT / "docs" / "images").iterdir()
    assert [path.name for path in pictures if f"images/{path.name})" not in pages] == []


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("V3 imbalanced 3.12\nV1 balanced 93 %\n2 of 6 groups\n", True),
        ("V3  imbalanced  3.15\n...\n2 of\n6 groups\n", True),
        ("...\nV1 balanced 94 %\n...\n", True),
        ("V3 imbalanced 3.30\n...\n", False),
        ("V3 balanced 3.12\n...\n", False),
        ("...\nV1 balanced 80 %\n...\n", False),
        ("...\n3 of 6 groups\n", False),
        ("V3 imbalanced 3.12\n", False),
        ("V1 balanced 93 %\n...\n", False),
    ],
)
def test_a_page_may_shorten_an_output_but_not_change_it(shown, agrees):
    assert shows(shown, "V3 imbalanced 3.12\nV1 balanced 93 %\n2 of 6 groups\n") == agrees
