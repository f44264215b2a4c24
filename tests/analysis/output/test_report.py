import re
from html import unescape

import pytest
from made_up_results import INSPECT, SIZE_NOTE, large_module, module, result

from paracell.analysis import write_report
from paracell.fmu import InputError


@pytest.fixture
def page(tmp_path):
    def written(results):
        write_report(results, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text("utf-8")

    return written


def text_of(html):
    return " ".join(unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", html, flags=re.S)).split())


def test_the_page_needs_nothing_else_and_every_link_has_its_target(page):
    html = page(large_module(50))
    links = set(re.findall(r'(?:src|href)="([^"]*)"', html))
    assert "<script" not in html and "url(" not in html
    assert links and links <= {f"#{name}" for name in re.findall(r' id="([^"]*)"', html)}


def test_names_stay_text(page):
    html = page([result("contact", '"><b>A&B'), result("weak", "电压2", "<i>.csv")])
    assert "<b>" not in html and "<i>" not in html
    assert '"><b>A&B' in text_of(html) and "电压2" in html


def test_the_answer_comes_before_the_list_and_the_list_has_the_worst_first(page):
    text = text_of(page(module(V2="open", V7="contact")))
    order = ["1 of 8 groups needs attention", INSPECT, "How sure", "by position", "urgent first"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert re.findall(r"(V\d) \w+ (?:none seen|\d)", text[places[-1] :])[:2] == ["V7", "V2"]


def test_what_holds_for_all_groups_is_said_once(page):
    text = text_of(page([result("open", f"V{k}") for k in range(24)]))
    for sentence in (SIZE_NOTE, "No odd cell shows.", "Log a deeper discharge.", "blind spot"):
        assert text.count(sentence) == 1
    assert not re.search(r"(?<![\d.])([\d.]+) to \1(?![\d.])", text)


def test_a_files_note_is_said_once_and_a_groups_own_note_is_kept(page):
    results = [result(group=f"V{k}", source="a.csv", notes=("In mA?",)) for k in range(3)]
    text = text_of(page([*results, result(source="b.csv", notes=("A rough fit.",))]))
    assert (text.count("In mA?"), text.count("a.csv: In mA?"), text.count("A rough fit.")) == (
        1,
    ) * 3


def test_every_fitted_group_has_its_four_charts_within_the_size_limit(page):
    html = page(large_module(24))
    assert html.count('class="curves"') == 4 * 24
    assert len(html.encode()) < 2e6


def test_a_higher_resistance_is_drawn_higher_and_at_its_position(page):
    panel = page(module(4, V3="contact")).split("<figcaption>Resistance")[1].split("</figure>")[0]
    marks = re.findall(r'<use href="#(\w+)" x="([\d.]+)%" y="([\d.]+)"', panel)
    assert min(marks, key=lambda mark: float(mark[2]))[:2] == ("imbalanced", "62.5")


def test_several_logs_of_the_same_channels_are_dated_and_point_to_the_trend(page):
    assert "paracell monitor" not in page(module(3, "a.csv"))
    html = page([*module(3, "a.csv", "2026-06-15T08:00:00"), *module(3, "b.csv")])
    assert "paracell monitor" in html and html.count(">2026-06-15<") == 3


def test_groups_without_any_fit_still_get_a_page(page):
    assert "V1 reads 0 V" in page([result("dead")])
    dead = [one for day in "12" for one in module(2, f"2026-01-0{day}.csv", V1="dead", V2="dead")]
    assert "4 of 4 groups need attention" in page(dead)


def test_no_results_leave_no_file(tmp_path):
    with pytest.raises(InputError, match="at least one"):
        write_report([], tmp_path / "report.html")
    assert not list(tmp_path.iterdir())
