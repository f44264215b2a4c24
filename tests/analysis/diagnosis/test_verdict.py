"""The decision alone, on findings that are written out by hand."""

from dataclasses import replace
from math import exp, log

import pytest

from paracell.analysis._diagnosis._explanation import advice_for, assumption_of, reason_for
from paracell.analysis._diagnosis._findings import (
    Coverage,
    Findings,
    OddCell,
    Range,
    Support,
    Totals,
    Trial,
)
from paracell.analysis._diagnosis._records import Settings
from paracell.analysis._diagnosis._verdict import Ground, bound, cause_of, judge, stated_size

SETTINGS = Settings()
ONE = Range(1, 1, 1)
FULL_TEST = Coverage(0.95, 0.02, 0.5, charges_to_full=False, rests_after=True, plateau=False)
CONTACT = Trial(log(1.48), log(1.48), over_even=40)
WEAK = Trial(-log(0.87), -log(0.87), over_even=12, tuning=4)
"""Both are plainly ruled out."""


def around(value, width=1.1):
    return Range(value, value / width, value * width)


def found(fault="contact", evidence=0, imbalance=ONE, lithium=ONE, **changes):
    """A sharp test of a fresh group, in which an odd cell has this much evidence."""
    support = {"gain": evidence, "surplus": 0, "miss_V": 5e-4, "exact": False}
    support = Support(evidence=evidence, **{k: changes.pop(k, v) for k, v in support.items()})
    doubts = [changes.pop(name, False) for name in ("ambiguous", "harmless_rival")]
    odd = OddCell(fault, 1, support, *doubts, imbalance.value, imbalance, lithium, ONE, lithium)
    totals = Totals(10, 0.02, 2, 1, 1, 0, 0, 0)
    return replace(Findings(odd, totals, FULL_TEST, 5e-4, CONTACT, WEAK), **changes)


def ground(*arguments, **changes):
    return judge(found(*arguments, **changes), SETTINGS)


def test_only_a_group_in_which_both_faults_are_ruled_out_is_balanced():
    assert ground().verdict == "balanced"
    assert ground(contact=replace(CONTACT, over_even=3)) is Ground.CONTACT_OPEN
    assert ground(weak=replace(WEAK, over_even=0.2, tuning=2)) is Ground.WEAK_OPEN
    assert ground(contact=None, weak=None).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [(10, Ground.EXCLUDED), (26, Ground.SUSPECT), (40, Ground.OVER_IMBALANCE_LIMIT)],
)
def test_a_contact_needs_more_evidence_than_even_groups_show(evidence, expected):
    assert ground("contact", evidence, around(2)) is expected


def test_a_gain_that_a_larger_model_error_explains_proves_nothing():
    assert ground("contact", 5, around(2), gain=500) is Ground.SUSPECT


@pytest.mark.parametrize(("fault", "miss_V"), [("contact", 0.02), ("weak", 0.003)])
def test_a_rougher_fit_needs_more_evidence(fault, miss_V):
    sizes = around(2), around(0.8, 1.03)
    assert ground(fault, 40, *sizes).verdict == "imbalanced"
    rough = found(fault, 40, *sizes, miss_V=miss_V)
    assert judge(rough, SETTINGS) is Ground.SUSPECT


def test_a_weak_cell_is_doubted_if_its_partners_would_exceed_the_reference():
    weak = {"lithium": around(0.8, 1.03), "surplus": 1000}
    assert ground("weak", 75, **weak).verdict != "imbalanced"
    assert ground("weak", 120, **weak) is Ground.OVER_CAPACITY_LIMIT


def test_a_contact_is_doubted_for_its_partners_resistance_only_in_a_rough_fit():
    assert ground("contact", 70, around(1.6), surplus=40).verdict == "imbalanced"
    assert ground("contact", 70, around(1.6), surplus=40, miss_V=0.007).verdict != "imbalanced"


@pytest.mark.parametrize(
    ("imbalance", "expected"),
    [(1.15, Ground.EXCLUDED), (1.33, Ground.NEAR_LIMIT), (1.45, Ground.OVER_IMBALANCE_LIMIT)],
)
def test_a_proved_contact_must_also_be_large_enough_to_matter(imbalance, expected):
    assert ground("contact", 500, around(imbalance, 1.2)) is expected


@pytest.mark.parametrize(
    ("lithium", "expected"),
    [(0.97, Ground.EXCLUDED), (0.94, Ground.NEAR_LIMIT), (0.9, Ground.OVER_CAPACITY_LIMIT)],
)
def test_a_proved_weak_cell_must_also_be_large_enough_to_matter(lithium, expected):
    assert ground("weak", 500, lithium=around(lithium, 1.08)) is expected


def test_the_users_limits_decide():
    findings = found("contact", 500, around(1.6))
    assert judge(findings, Settings(imbalance_limit=2)).verdict == "balanced"
    findings = found("weak", 500, lithium=around(0.88, 1.02))
    assert judge(findings, Settings(capacity_limit=0.2)).verdict == "balanced"


def test_an_exact_fit_is_judged_by_its_whole_interval():
    assert ground("contact", 15, around(1.5, 1.1), exact=True).verdict == "imbalanced"
    assert ground("contact", 15, around(1.5, 1.2), exact=True) is Ground.NEAR_LIMIT
    assert ground("contact", 9, around(1.5, 1.1), exact=True).verdict != "imbalanced"


def test_a_harmless_explanation_that_fits_as_well_prevents_the_verdict():
    large = "contact", 500, around(2)
    assert ground(*large, ambiguous=True, harmless_rival=True) is Ground.NEAR_LIMIT
    either = found(*large, ambiguous=True)
    assert judge(either, SETTINGS).verdict == "imbalanced"
    assert cause_of(judge(either, SETTINGS), either) is None


def test_a_poor_fit_or_a_short_log_overrules_any_evidence():
    proved = found("contact", 500, around(2))
    assert judge(replace(proved, miss_V=0.02), SETTINGS) is Ground.POOR_FIT
    assert ground("contact", 500, around(2), miss_V=0.05) is Ground.POOR_FIT
    short = replace(proved, coverage=replace(FULL_TEST, span=0.1))
    assert judge(short, SETTINGS) is Ground.TOO_SHORT


def test_an_alert_prevents_balanced_but_hides_no_proved_fault():
    assert ground(alerted=True) is Ground.ALERT
    assert ground("contact", 500, around(2), alerted=True).verdict == "imbalanced"


def test_a_wrong_number_of_cells_is_asked_for():
    findings = found()
    findings = replace(findings, totals=replace(findings.totals, cells_needed=4))
    assert judge(findings, SETTINGS) is Ground.MORE_CELLS
    assert "--cells 4" in advice_for(Ground.MORE_CELLS, findings, SETTINGS)
    missing = replace(findings, totals=replace(found().totals, cell_missing=True))
    assert judge(missing, SETTINGS) is Ground.CELL_MISSING


@pytest.mark.parametrize(("fault", "trial"), [("contact", CONTACT), ("weak", WEAK)])
def test_a_fault_that_fits_better_than_an_even_group_is_not_ruled_out(fault, trial):
    favoured = replace(trial, over_even=-8, smaller_gain=20, likeliest=0.05, tuning=30)
    assert bound(found(**{fault: favoured}), fault) is None


def test_a_rougher_fit_rules_out_less():
    faint = replace(CONTACT, over_even=7)
    assert ground(contact=faint).verdict == "balanced"
    assert ground(contact=faint, miss_V=0.005) is Ground.CONTACT_OPEN


def test_a_rough_fit_rules_out_a_weak_cell_only_by_the_groups_lithium():
    unsettled = replace(WEAK, over_even=3000, with_totals=3000, room=0.2)
    assert ground(weak=unsettled, miss_V=0.003) is Ground.WEAK_OPEN
    assert judge(replace(found(weak=unsettled), miss_V=0.003), SETTINGS) is Ground.WEAK_OPEN
    assert bound(found(weak=replace(unsettled, room=0.06), miss_V=0.003), "weak") == (0.06, True)


def test_a_plateau_can_hide_a_weak_cell_that_a_slope_would_show():
    faint = replace(WEAK, over_even=1, tuning=5)
    assert ground(weak=faint).verdict == "balanced"
    assert ground(weak=faint, coverage=replace(FULL_TEST, plateau=True)) is Ground.WEAK_OPEN


def test_a_sharper_log_gives_a_tighter_bound_down_to_the_scatter_of_siblings():
    sizes = [
        exp(bound(found(contact=replace(CONTACT, over_even=chi2)), "contact").size)
        for chi2 in (6, 100, 1e9)
    ]
    assert 1.48 > sizes[0] > sizes[1] > sizes[2] > 1.1


@pytest.mark.parametrize(
    ("fault", "trial", "words"),
    [
        ("contact", replace(CONTACT, over_even=0, room=0.2), "less resistance"),
        ("weak", replace(WEAK, over_even=0, tuning=0, with_totals=30), "more capacity"),
    ],
)
def test_a_bound_from_the_totals_is_labelled_and_yields_to_the_log(fault, trial, words):
    findings = found(**{fault: trial})
    assert judge(findings, SETTINGS).verdict == "balanced"
    assert words in assumption_of(findings) and assumption_of(found()) is None
    assert "other groups" in assumption_of(replace(findings, neighbours=True))
    assert ground(**{fault: replace(trial, over_even=-60)}).verdict == "inconclusive"


def test_totals_that_leave_room_for_the_fault_clear_nothing():
    assert ground(contact=replace(CONTACT, over_even=0, room=0.5)) is Ground.CONTACT_OPEN
    assert ground(weak=replace(WEAK, over_even=0, tuning=0, with_totals=6)) is Ground.WEAK_OPEN


@pytest.mark.parametrize(
    ("coverage", "words"),
    [
        ({"span": 0.5}, "deeper discharge"),
        ({"rate_C": 0.1}, "C/2 or more"),
        ({"rests_after": False}, "rest after"),
    ],
)
def test_an_open_verdict_names_the_test_that_would_settle_it(coverage, words):
    findings = found(contact=replace(CONTACT, over_even=0), coverage=replace(FULL_TEST, **coverage))
    assert words in advice_for(judge(findings, SETTINGS), findings, SETTINGS)


def test_even_ageing_is_named_and_only_a_sound_group_needs_no_advice():
    aged = replace(found(), totals=Totals(9, 0.02, 2, 0.9, 1.1, 0.1, 0.05, 0.02))
    assert cause_of(Ground.EXCLUDED, aged) == "even ageing"
    assert cause_of(Ground.EXCLUDED, found()) is None
    for why in Ground:
        assert reason_for(why, aged, SETTINGS).endswith(".")
        assert (advice_for(why, found(), SETTINGS) is None) == (why is Ground.EXCLUDED)


def test_the_faults_to_rule_out_follow_the_limits():
    assert exp(stated_size("contact", SETTINGS)) == pytest.approx(1.48, abs=0.005)
    assert exp(-stated_size("weak", SETTINGS)) == pytest.approx(0.87)
    assert stated_size("weak", Settings(capacity_limit=0.1)) > stated_size("weak", SETTINGS)


def test_a_suspicion_falls_if_the_other_cells_would_exceed_the_reference():
    assert ground("weak", 28, lithium=around(0.85)) is Ground.SUSPECT
    assert ground("weak", 28, lithium=around(0.85), surplus=20).verdict == "balanced"


def test_a_small_fault_stays_open_if_a_large_one_of_the_other_kind_fits_as_well():
    assert ground("contact", 500, around(1.1), ambiguous=True) is Ground.NEAR_LIMIT


def test_a_bound_is_measured_from_the_small_fault_that_fits_best():
    trial = replace(CONTACT, over_even=1, smaller_gain=20.6, likeliest=0.2)
    size = bound(found(contact=trial), "contact").size
    assert size**2 == pytest.approx((0.2**2 + CONTACT.size**2) / 2)


def test_an_exact_fit_rules_out_at_95_per_cent():
    faint = replace(CONTACT, over_even=4.5)
    assert bound(found(contact=faint, exact=True), "contact") is not None
    assert bound(found(contact=faint), "contact") is None


def test_a_weak_cell_that_hides_only_if_finely_tuned_is_ruled_out_by_the_totals():
    hidden = replace(WEAK, over_even=-1, with_totals=5)
    assert ground(weak=hidden).verdict == "balanced"
    assert ground(weak=replace(hidden, tuning=0)) is Ground.WEAK_OPEN


@pytest.mark.parametrize(
    ("fault", "lithium", "why", "cause"),
    [
        ("contact", 1, Ground.OVER_IMBALANCE_LIMIT, "high resistance"),
        ("contact", 0.9, Ground.OVER_IMBALANCE_LIMIT, "high resistance"),
        ("weak", 1, Ground.OVER_IMBALANCE_LIMIT, "low capacity"),
        ("weak", 0.8, Ground.OVER_CAPACITY_LIMIT, "lost lithium"),
    ],
)
def test_the_cause_follows_the_odd_cell(fault, lithium, why, cause):
    findings = found(fault, 500, around(2), around(lithium, 1.01))
    assert (judge(findings, SETTINGS), cause_of(why, findings)) == (why, cause)


@pytest.mark.parametrize(("capacity", "cause"), [(0.9, "even ageing"), (0.99, None), (None, None)])
def test_without_electrodes_the_capacity_shows_even_ageing(capacity, cause):
    assert cause_of(Ground.EXCLUDED, found(totals=Totals(9, 0.02, 2, capacity))) == cause
