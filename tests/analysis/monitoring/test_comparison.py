"""One stretch of groups in series, against known differences."""

import numpy as np
import pytest
from made_packs import CAPACITY_AH, MadePack, step

from paracell.analysis._comparison import Rows, compare, stretches
from paracell.analysis._signal import median_of_known


def rows_of(**changes):
    return Rows(*MadePack({3: step(0, **changes)}).columns(0))


def moved(rows):
    """How the third group's charge in Ah, inverse capacity, resistance and offset have changed."""
    found, sound = compare(rows), compare(rows_of())
    apart = found.estimate - sound.estimate
    return (apart[2] - np.median(apart, axis=0))[:4]


@pytest.mark.parametrize("charge", [-0.12, -0.02, 0.03])
def test_a_shift_of_charge_is_not_taken_for_capacity(charge):
    surplus, capacity, resistance, _ = moved(rows := rows_of(charge=charge))
    sd = np.linalg.norm(compare(rows).root[2, 0])
    assert abs(surplus - charge * CAPACITY_AH) < 3 * sd < abs(charge) * CAPACITY_AH
    assert abs(capacity) < 0.005 + abs(charge) / 4 and abs(resistance) < 0.02


@pytest.mark.parametrize("cells", [2, 4, 46])
def test_a_lost_cell_shows_in_capacity_and_resistance_alike(cells):
    _, capacity, resistance, _ = moved(rows_of(capacity=-1 / cells, resistance=1 / (cells - 1)))
    assert [capacity, resistance] == pytest.approx([1 / (cells - 1)] * 2, rel=0.15)


def test_an_offset_is_not_taken_for_charge():
    surplus, _, _, offset = moved(rows_of(offset=0.02))
    assert offset == pytest.approx(0.02, abs=5e-4) and abs(surplus) < 0.02


def test_a_channel_that_is_sampled_late_has_no_other_resistance():
    rows = rows_of()
    rows.group_V[1:, 2] = 0.7 * rows.group_V[1:, 2] + 0.3 * rows.group_V[:-1, 2]
    assert abs(moved(rows)[2]) < 0.02


def test_resistance_does_not_depend_on_the_current_sensor():
    rows = rows_of(resistance=0.3)
    late = Rows(rows.time_s, 1.1 * np.roll(rows.current_A, 1) + 0.3, rows.group_V)
    assert moved(rows)[2] == pytest.approx(0.3, abs=0.01)
    assert moved(late)[2] == pytest.approx(0.3, abs=0.03)


def test_a_group_without_readings_is_unknown_and_upsets_no_other():
    rows = rows_of(resistance=0.3)
    rows.group_V[:, 5], rows.group_V[40:60, 2] = np.nan, np.nan
    found = compare(rows)
    assert np.isnan(found.estimate[5]).all() and np.isfinite(np.delete(found.root, 5, 0)).all()
    assert found.estimate[2, 2] - compare(rows_of()).estimate[2, 2] == pytest.approx(0.3, abs=0.03)


def test_a_gap_parts_two_stretches_only_if_charge_passed_in_it():
    rows = rows_of()
    parked = Rows(rows.time_s + 7200 * (np.arange(len(rows)) > 60), rows.current_A, rows.group_V)
    unlogged = rows[(np.arange(len(rows)) < 20) | (np.arange(len(rows)) > 105)]
    assert [len(stretches(each)) for each in (parked, unlogged)] == [1, 2]


def test_a_rest_or_a_few_rows_give_no_comparison():
    rows = rows_of()
    assert compare(rows[:8]) is None
    assert compare(Rows(rows.time_s, 0 * rows.current_A, rows.group_V)) is None


def test_the_median_passes_over_what_is_unknown():
    values = np.random.default_rng(0).normal(size=(20, 7))
    values[:, 1:][values[:, 1:] > 0.3] = np.nan
    assert median_of_known(values) == pytest.approx(np.nanmedian(values, axis=1))
