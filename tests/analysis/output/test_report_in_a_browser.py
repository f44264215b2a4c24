"""The report as Chromium lays it out and prints it."""

import re
import shutil

import pytest
from made_packs import MadePack, lost_cell, ramp
from made_up_results import large_module, module

from paracell.analysis import monitor, write_report
from paracell.analysis._output._health import write_page

pytestmark = pytest.mark.browser

LONG = "Prüfstand_3/Modul_0815_nach_Vibration_und_Thermoschock_Wiederholung.csv"
CASES = {
    "two logs": lambda: [
        *module(8, "m_2026-01-12.csv", V3="contact"),
        *module(8, "m_2026-06-15.csv", V3="contact", V6="weak"),
    ],
    "long names": lambda: [*module(4, LONG, V1="dead", V2="open"), *module(3, V3="contact")],
    "400 groups": lambda: large_module(400),
}
OVERLAPPING_LABELS = """() => [...document.querySelectorAll(".wide > svg")].flatMap(chart => {
  if (!chart.checkVisibility()) return [];
  const boxes = [...chart.querySelectorAll("text")].map(t => [t, t.getBoundingClientRect()]);
  return boxes.filter(([, a], k) => a.width && (a.left < 0 || boxes.slice(0, k).some(([, b]) =>
    a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom
  ))).map(([text]) => text.textContent);
})"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=next(found, None))


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a case offline. The page may not log an error, nor ask for anything else."""
    troubles = []

    def open_(case, width=1280, height=800):
        path = tmp_path / "report.html"
        if case in CASES:
            write_report(CASES[case](), path)
        else:
            write_page(case, path, ())
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        page.on("console", lambda message: troubles.append(message.text))
        page.on("request", lambda asked: asked.url == path.as_uri() or troubles.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_
    assert troubles == []


@pytest.mark.parametrize("case", CASES)
def test_the_first_screen_has_the_advice_the_certainty_and_the_chart(opened, case):
    page = opened(case)
    for part in (".action", "h2:has-text('How sure') + p", ".first figure"):
        box = page.locator(part).last.bounding_box()
        assert box["y"] + box["height"] <= 800, part


@pytest.mark.parametrize("width", [390, 800, 1280])
@pytest.mark.parametrize("case", CASES)
def test_nothing_scrolls_sideways_and_no_labels_overlap(opened, case, width):
    page = opened(case, width)
    page.locator("details.group > summary").nth(1).click()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(OVERLAPPING_LABELS) == []


def test_a_name_in_the_advice_opens_that_groups_evidence(opened):
    page = opened("400 groups")
    assert page.locator(".curves:visible").count() == 0
    link = page.locator(".action.imbalanced a").first
    link.click()
    page.locator("details[open]").wait_for()
    assert page.locator("details[open] > summary strong").inner_text() == link.inner_text()
    assert page.locator(".curves:visible").count() == 4
    assert 0 <= page.locator("details[open] > summary").bounding_box()["y"] < 800


def test_a_printout_has_the_evidence_of_the_urgent_groups_on_few_pages(opened):
    page = opened("two logs")
    page.emulate_media(media="print")
    assert page.locator(".printed > .evidence").evaluate_all(
        "parts => parts.map(part => part.checkVisibility())"
    ) == [True, True, True]
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 3


@pytest.mark.parametrize("width", [390, 1280])
def test_a_packs_page_opens_with_its_findings_and_fits_the_screen(opened, width):
    pack = MadePack({4: lost_cell(8, 4), 40: ramp(3, resistance=0.02)}, groups=96)
    page = opened(monitor(pack.logs(14), cells=4), width)
    box = page.locator(".action").last.bounding_box()
    assert page.locator(".action").count() == 2 and box["y"] + box["height"] <= 800
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(OVERLAPPING_LABELS) == []
