"""Cells that the model does not describe: PyBaMM's, and measured ones."""

import json

import pytest

from paracell.analysis import Fleet, diagnose

pytestmark = pytest.mark.long
HERE = Fleet(workers=1)


def test_groups_simulated_with_the_spme_are_told_apart_and_sized(data):
    folder, truths = (
        data / "spme" / "mohtat2020",
        json.loads((data / "spme/truth.json").read_text()),
    )
    names = "healthy", "both_aged_10", "contact_10", "contact_50", "aged_10"
    results = diagnose(
        {name: folder / f"{name}.csv" for name in names},
        reference=folder / "reference.csv",
        electrodes=(folder / "negative.csv", folder / "positive.csv"),
        fleet=HERE,
    )
    assert [result.verdict for result in results] == ["balanced"] * 2 + ["imbalanced"] * 3
    _, aged, *contacts, weak = results
    assert (aged.cause, aged.lli) == ("even ageing", pytest.approx(0.1, abs=0.005))
    for result in contacts:
        ratio = truths[f"mohtat2020/{result.source}.csv"]["first_current_ratio"]
        assert result.imbalance == pytest.approx(ratio, rel=0.1)
        assert result.imbalance_interval[0] <= ratio <= result.imbalance_interval[1]
        assert result.cause == "high resistance"
    charges = truths["mohtat2020/aged_10.csv"]["cell_charge_Ah"]
    assert weak.cause == "lost lithium"
    assert weak.capacity_ratio == pytest.approx(charges[1] / charges[0], abs=0.03)


def test_a_gross_contact_in_lfp_does_not_lead_the_fit_astray(data):
    folder = data / "dfn" / "lfp"
    halves = folder / "negative.csv", folder / "positive.csv"
    (result,) = diagnose(
        folder / "stepped_charge_3.csv", reference=folder / "reference.csv", electrodes=halves
    )
    assert (result.verdict, result.cause) == ("imbalanced", "high resistance")
    assert result.relative_capacity == pytest.approx(1, abs=0.02)


def test_a_real_sibling_is_balanced_and_cold_is_not_imbalance(data):
    folder = data / "measured"
    files = [
        folder / "single/lgm50_cell786_0p5C_25C_digatron.csv",
        folder / "conditions/lgm50_782_0p1C_0C.csv",
    ]
    reference = folder / "single/lgm50_cell785_0p5C_25C_digatron.csv"
    warm, cold = diagnose(files, reference=reference, fleet=HERE)
    assert warm.verdict == "balanced"
    assert cold.verdict != "imbalanced"


def test_the_measured_uneven_pair_is_found_from_one_cells_ocv_table(data):
    folder = data / "measured" / "parallel"
    (result,) = diagnose(
        folder / "weng_2p_c10.csv", chemistry=folder / "weng_params_cell152098.csv"
    )
    assert (result.verdict, result.cause) == ("imbalanced", "high resistance")


def test_the_measured_uneven_pair_is_not_cleared_by_the_table_that_fits_it_worse(data):
    folder = data / "measured" / "parallel"
    (result,) = diagnose(
        folder / "weng_2p_c10.csv", chemistry=folder / "weng_params_cell151805.csv"
    )
    # The evidence is so near the threshold that a processor's rounding decides between the others.
    assert result.verdict != "balanced"


def test_the_measured_ladder_is_found_against_its_even_twin(data):
    files = [data / f"measured/parallel/stanford_4p_{name}.csv" for name in ("ladder", "even")]
    ladder, even = diagnose(files, reference=files[1], cells=4, fleet=HERE)
    assert (ladder.verdict, even.verdict) == ("imbalanced", "balanced")
    assert "busbars" in ladder.advice
