"""What a set of results comes to, and how it shows in a notebook."""

import pytest
from made_up_results import DEEPER, INSPECT, REPLACE, large_module, module, result
from pictures import assert_no_legend_covers_data, legend_labels

from paracell.analysis._diagnosis import Diagnoses, summary
from paracell.analysis._diagnosis._views import evidence_panels, groups_of, outcome_of
from paracell.fmu import InputError

JANUARY, JUNE = "2026-01-12T09:00:00", "2026-06-15T09:00:00"


@pytest.mark.parametrize(
    ("kinds", "headline"),
    [
        ({}, "All 4 groups are balanced"),
        ({"V2": "open"}, "No fault is proved, but 1 of 4 groups is inconclusive"),
        ({"V1": "dead", "V2": "open"}, "1 of 4 groups needs attention"),
        ({"V1": "weak", "V2": "contact"}, "2 of 4 groups need attention"),
    ],
)
def test_the_headline_never_clears_a_group_that_has_no_verdict(kinds, headline):
    assert outcome_of(module(4, **kinds)).headline == headline


def test_each_advice_is_given_once_with_the_most_urgent_first():
    actions = outcome_of(module(V1="open", V2="weak", V4="contact", V5="weak", V7="open")).actions
    found = [(one.advice, sorted(group.name for group in one.groups)) for one in actions]
    assert found == [(INSPECT, ["V4"]), (REPLACE, ["V2", "V5"]), (DEEPER, ["V1", "V7"])]


def test_what_balanced_rules_out_is_what_holds_for_the_least_sure_group():
    results = [result(), result(group="V2", excluded_resistance_ratio=1.4)]
    assert "1.40 times" in " ".join(outcome_of(results).certainty)


@pytest.mark.parametrize(
    ("lowest", "largest_cell", "said"),
    [
        (1.4, 0.85, "Here the whole 95 % interval of each fault does so too."),
        (1.2, 0.85, "In 1 of the 2 groups, the whole 95 % interval does so too."),
        (1.2, 0.97, "The true fault may be smaller than that."),
    ],
)
def test_an_interval_is_said_to_exceed_a_limit_only_if_it_does(lowest, largest_cell, said):
    results = [
        result("contact", imbalance_interval=(lowest, 3)),
        result("weak", "V2", capacity_ratio_interval=(0.7, largest_cell)),
    ]
    rule, *more = outcome_of(results).certainty
    assert "an imbalance of 1.3, or one cell 5 %" in rule and "interval" not in rule
    assert more == [said]


def test_each_log_of_a_module_counts_by_itself_so_that_no_fault_is_hidden():
    later = module(4, "jun.csv", JUNE, V3="weak")
    outcome = outcome_of([*later, *module(4, "jan.csv", JANUARY, V1="contact")])
    named = {group.name for action in outcome.actions[:2] for group in action.groups}
    assert outcome.headline == "2 of 8 groups need attention"
    assert named == {"V3 in jun.csv", "V1 in jan.csv"}
    assert outcome.repeated and not outcome_of(later).repeated


def test_single_groups_tested_on_different_days_stay_apart():
    results = [result(group=None, source=f"pair{k}.csv", date=f"2026-01-0{k}") for k in (1, 2)]
    assert [history.name for history in groups_of(results)] == ["pair1.csv", "pair2.csv"]


def test_a_name_too_wide_for_an_axis_gives_way_to_its_position():
    for names, ticks in (("电压1 电压2", "电压1 电压2"), ("电压セル1 电压セル2", "1 2")):
        histories = groups_of([result(group=name) for name in names.split()])
        assert [history.tick for history in histories] == ticks.split()


def test_dvdq_is_the_slope_of_the_steady_part_and_is_left_out_without_one():
    steady = result()
    measured = evidence_panels(steady)[2].lines[0]
    assert measured.y.mean() == pytest.approx(90, rel=0.03)  # mV/Ah, as it was made up
    drive = result(current_A=steady.current_A * ([1, 2] * 120))
    assert not any("dV/dQ" in panel.title for panel in evidence_panels(drive))


def test_the_frame_has_the_json_keys_and_keeps_its_types_without_values():
    results = Diagnoses(module(3, V1="dead", V2="contact"))
    frame = results.to_frame()
    assert frame.columns == list(summary(results[0]))
    assert frame["imbalance_interval"][1].to_list() == list(results[1].imbalance_interval)
    assert results[0].to_frame().schema == frame.schema


def test_views_are_short_and_keep_names_as_text():
    assert Diagnoses(large_module(100))._repr_html_().count("<tr>") == 21
    view = result("contact", group="<b>x")._repr_html_()
    assert "&lt;b&gt;x" in view and INSPECT in view


def test_pictures_tell_verdicts_by_shape_and_keep_legends_off_the_data():
    results = Diagnoses(module(4, V1="dead", V2="contact", V3="open"))
    overview = results.plot()
    assert legend_labels(overview) == ["alert", "imbalanced", "inconclusive", "balanced"]
    assert len({line.get_marker() for line in overview.axes[0].lines[:4]}) == 4
    assert_no_legend_covers_data(overview)
    assert_no_legend_covers_data(results[1].plot())
    with pytest.raises(InputError, match="reads 0 V"):
        results[0].plot()
