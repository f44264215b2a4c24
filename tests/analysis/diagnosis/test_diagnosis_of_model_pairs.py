"""Groups from the oracle, whose truth is known exactly."""

from dataclasses import replace

import numpy as np
import oracle
import pytest

from paracell.analysis._diagnosis import diagnose
from paracell.analysis._parallel import Fleet
from paracell.fmu import InputError
from paracell.pyfmi_bridge import discharge

pytestmark = pytest.mark.long
HERE = Fleet(workers=1)
NMC = {"chemistry": "nmc-graphite"}


def one(source, **options):
    (result,) = diagnose(source, **options)
    return result


def covers(interval, truth):
    return interval[0] <= truth <= interval[1]


def test_random_pairs_are_estimated_within_two_per_cent_and_covered(pair):
    rng = np.random.default_rng(7)
    ratios = rng.uniform([0.5, 1], [1, 2], (20, 2))
    truth = np.exp(np.abs(np.log(ratios.prod(axis=1))))
    results = [one(pair(*ratio, seed=k), **NMC) for k, ratio in enumerate(ratios)]
    assert np.median([abs(r.imbalance / t - 1) for r, t in zip(results, truth, strict=True)]) < 0.02
    assert sum(map(covers, (r.imbalance_interval for r in results), truth)) >= 18
    assert all(r.verdict != "balanced" for r, t in zip(results, truth, strict=True) if t > 1.3)


@pytest.mark.parametrize(
    ("alpha", "beta", "cause"), [(0.5, 1, "low capacity"), (1, 2, "high resistance")]
)
def test_a_large_imbalance_separates_capacity_from_resistance(pair, alpha, beta, cause):
    measured = pair(alpha, beta)
    result = one(measured, **NMC)
    assert (result.verdict, result.cause) == ("imbalanced", cause)
    assert result.product == pytest.approx(alpha * beta, rel=0.02)
    assert result.capacity_ratio == pytest.approx(alpha, rel=0.05)
    assert result.resistance_ratio == pytest.approx(beta, rel=0.05)
    assert result.capacity_Ah == pytest.approx(120, rel=0.002)
    assert result.resistance_ohm == pytest.approx(1e-3, rel=0.02)
    assert result.residual_V == pytest.approx(1e-3, rel=0.1)
    for inferred, true in zip(result.cell_current_A.T, measured.cell_current_A.T, strict=True):
        assert np.abs(inferred - np.interp(result.charge_Ah, measured.charge_Ah, true)).max() < 1


def test_equal_time_constants_hide_the_imbalance(pair):
    result = one(pair(0.5, 2), **NMC)
    assert result.verdict == "balanced"
    assert result.capacity_ratio is result.resistance_ratio is None
    assert "product of 1" in result.ratio_reason


def test_a_small_imbalance_that_may_be_capacity_is_not_called_balanced(pair):
    result = one(pair(0.87, 1), **NMC)
    assert result.imbalance_interval[1] < 1.3
    assert result.verdict == "inconclusive"
    assert result.capacity_ratio is None


def test_clean_data_do_not_shrink_the_interval_past_the_truth(pair):
    result = one(pair(0.7, 1.05, 0), **NMC)
    assert covers(result.imbalance_interval, 1 / 0.735)
    assert covers(result.capacity_ratio_interval, 0.7)


def test_noise_widens_the_interval(pair):
    quiet, loud = (one(pair(1, 1.6, noise), **NMC).imbalance_interval for noise in (1e-4, 5e-3))
    assert covers(quiet, 1.6) and covers(loud, 1.6)
    assert np.ptp(loud) > 4 * np.ptp(quiet)


def test_the_limit_decides_the_verdict(pair):
    verdicts = [
        one(pair(1, 2, 1e-4), **NMC, imbalance_limit=limit, capacity_limit=0.6).verdict
        for limit in (1.5, 2, 2.2)
    ]
    assert verdicts == ["imbalanced", "inconclusive", "balanced"]


def test_one_bad_contact_is_found_among_six_cells(group):
    measured = group([20] * 6, [6e-3] * 5 + [18e-3])
    result = one(measured, **NMC, cells=6)
    assert result.verdict == "imbalanced"
    assert result.imbalance == pytest.approx(3, rel=0.05)
    assert result.cell_current_A[0] == pytest.approx(measured.cell_current_A[0, [0, 5]], rel=0.06)


def test_a_partial_discharge_is_enough(pair):
    result = one(pair(1, 2, soc=0.8, share=0.6), **NMC)
    assert result.verdict == "imbalanced"
    assert covers(result.imbalance_interval, 2)


def test_a_known_ageing_law_separates_the_ratios(pair):
    measured = pair(0.85, 1.6)
    assert one(measured, **NMC).capacity_ratio is None
    result = one(measured, **NMC, resistance_growth=4)
    assert result.capacity_ratio == pytest.approx(0.85, abs=0.02)


def test_an_ageing_law_that_the_curve_contradicts_is_dropped(pair):
    result = one(pair(1, 2), **NMC, resistance_growth=1)
    assert result.imbalance == pytest.approx(2, rel=0.03)
    assert "contradicts" in result.notes[0]


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 1), (1, 2)])
def test_the_peak_gives_the_product_but_not_the_ratios(pair, alpha, beta):
    result = one(pair(alpha, beta, 1e-4), **NMC, method="peak")
    assert result.verdict == "imbalanced"
    assert result.product == pytest.approx(alpha * beta, rel=0.1)
    assert result.capacity_ratio is None


def test_a_window_without_a_peak_gives_no_verdict(pair):
    result = one(pair(1, 2), **NMC, method="peak", window_V=(3.95, 4.1))
    assert (result.verdict, result.imbalance) == ("inconclusive", None)


def test_a_reference_may_have_another_size_and_no_rest(group, pair, halves):
    reference = group([5], [24e-3], 3e-4, current=5 / 3, rest=False, seed=5)
    pairs = [pair(1, b, 3e-4, rest=False) for b in (1, 2)]
    good, bad = diagnose(pairs, reference=reference, electrodes=halves, fleet=HERE)
    assert (good.verdict, bad.verdict) == ("balanced", "imbalanced")
    assert covers(bad.imbalance_interval, 2)
    assert good.relative_capacity == pytest.approx(1, abs=0.005)


def test_matching_totals_do_not_excuse_a_weak_cell(pair, even):
    result = one(pair(0.6, 1), reference=even)
    assert result.verdict == "imbalanced"
    assert result.capacity_ratio is None or covers(result.capacity_ratio_interval, 0.6)


def test_a_disconnected_cell_is_not_called_balanced(group, even):
    result = one(group([15] * 7, [8e-3] * 7), reference=even, cells=8)
    assert result.verdict == "inconclusive"
    assert result.relative_capacity == pytest.approx(7 / 8, abs=0.01)


def test_a_stated_reference_size_explains_a_smaller_capacity(group, even):
    smaller = group([52.5] * 2, [16e-3 / 7] * 2)
    assert one(smaller, reference=even, reference_size=8 / 7).verdict == "balanced"


def test_rounding_and_spikes_are_no_imbalance(pair, even):
    clean = pair(1, 1, 1e-4)
    voltage = clean.voltage_V.round(3)
    voltage[[8, 900]] = 0, 4.5
    assert one(replace(clean, voltage_V=voltage), reference=even).verdict == "balanced"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda pair: pair(1, 2, share=0.1), "too short"),
        (lambda pair: replace(pair(1, 2), voltage_V=6 * pair(1, 2).voltage_V), "string"),
    ],
)
def test_an_unfair_comparison_gives_its_reason_and_no_number(pair, even, change, words):
    result = one(change(pair), reference=even)
    assert (result.verdict, result.imbalance) == ("inconclusive", None)
    assert words in result.reason


@pytest.mark.parametrize("current", [20, 120])
def test_a_reference_serves_at_another_rate(pair, even, current):
    result = one(pair(1, 2, current=current), reference=even)
    assert result.verdict == "imbalanced"
    assert covers(result.imbalance_interval, 2)


def test_the_wrong_chemistry_is_a_poor_fit(pair):
    result = one(pair(1, 1), chemistry="wong2024")
    assert (result.verdict, result.imbalance) == ("inconclusive", None)
    assert "Poor fit" in result.reason


def test_groups_at_other_states_of_charge_are_compared_with_their_median(pair, halves):
    states = [(1, 1), (1, 0.96), (2, 0.98), (1, 0.99), (1, 0.97)]
    pairs = [pair(1, b, 3e-4, soc=z, seed=k) for k, (b, z) in enumerate(states)]
    results = diagnose(pairs, electrodes=halves, fleet=HERE)
    assert [r.verdict for r in results] == ["balanced"] * 2 + ["imbalanced"] + ["balanced"] * 2
    assert "median" in results[0].notes[0]


def test_runs_are_diagnosed_under_the_names_given():
    run = discharge(*oracle.pair(1, 2), 40, period_s=10)
    result = one({"loose": run}, **NMC)
    assert (result.source, result.imbalance) == ("loose", pytest.approx(2, rel=0.01))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to compare with"),
        ({"chemistry": "lfp"}, "neither a file nor"),
        ({**NMC, "cells": 0}, "cells in a group must be a whole number from 1 to 1000"),
        ({**NMC, "imbalance_limit": float("nan")}, "imbalance limit"),
        ({**NMC, "capacity_limit": 5}, "0.05 for 5 %"),
        ({**NMC, "method": "peak", "cells": 4}, "only pairs"),
        ({**NMC, "window_V": (3.7, 3.9)}, "only to the peak"),
        ({**NMC, "electrodes": ("a", "b")}, "not both"),
        ({**NMC, "reference_resistance_ohm": 1e-3}, "needs a reference"),
        ({"reference": np.zeros(3)}, "give a path"),
    ],
)
def test_bad_settings_are_refused_by_name(even, options, words):
    with pytest.raises(InputError, match=words):
        diagnose(even, **options)
