"""What a pack's designer asks of one cycle: totals, the worst cell, held limits and peak power."""

from dataclasses import replace

import made_cells
import numpy as np
import pytest

from paracell.fmu import Bms, InputError, OcvTable, Pack
from paracell.pyfmi_bridge import Step, discharge, max_power, simulate
from paracell.pyfmi_bridge._host import _models
from paracell.pyfmi_bridge._runs import _pack_rig, discharge_battery

# Each group is 10 Ah behind 10 mΩ, at an OCV of 3 V + SOC, so all has a closed form.
LINEAR = Pack(
    series=2,
    parallel=2,
    capacity_Ah=5,
    resistance_ohm=0.02,
    initial_soc=0.8,
    chemistry=OcvTable([0, 1], [3.0, 4.0]),
)
UNEVEN = replace(LINEAR, capacity_Ah=[[5, 5], [5, 3]], resistance_ohm=[[0.02, 0.02], [0.03, 0.02]])


def test_each_step_has_the_charge_and_energy_of_the_closed_form():
    steps = [
        Step(current_A=-10, duration_s=1800),
        Step(current_A=0, duration_s=60),
        Step(power_W=36, duration_s=1000),
    ]
    run = simulate(LINEAR, steps, period_s=20)
    assert [s.duration_s for s in run.steps] == [1800, 60, 1000]
    assert [s.charge_Ah for s in run.steps[:2]] == pytest.approx([5, 0], abs=1e-8)
    assert [s.energy_Wh for s in run.steps] == pytest.approx([5 * 2 * 3.45, 0, -10], abs=1e-5)
    assert run.steps[0].end_V == pytest.approx(6.4)


def test_a_profile_that_jumps_at_every_sample_loses_its_ohmic_heat():
    amperes = np.resize([-50.0, 50.0], 101)
    step = simulate(LINEAR, Step(current_A=amperes, time_s=0.1 * np.arange(101))).steps[0]
    assert step.energy_Wh == pytest.approx(-(50**2) * 0.02 * 10 / 3600, rel=1e-3)


def test_a_step_names_the_group_or_the_cell_that_ended_it():
    steps = [Step(current_A=-10, min_group_V=3.3), Step(current_A=-10, min_soc=0.2)]
    run = simulate(UNEVEN, steps)
    assert [(s.ended_by, s.group, s.cell) for s in run.steps] == [
        ("min_group_V", 2, None),
        ("min_soc", 2, 2),
    ]
    assert "min_soc in group 2, cell 2" in str(run)
    assert [s.group for s in simulate(LINEAR, steps).steps] == [None, None]


def test_a_trip_names_its_group():
    pack = replace(UNEVEN, bms=Bms(min_group_V=3.3))
    step = simulate(pack, Step(current_A=-10, duration_s=7200)).steps[0]
    assert (step.ended_by, step.group) == ("bms.min_group_V", 2)


def test_the_worst_cells_are_named_and_equal_cells_are_not():
    steps = [Step(current_A=0, duration_s=5), Step(current_A=-10, min_soc=0.25)]
    run = simulate(UNEVEN, steps)
    current, depth = run.worst_cells["current_A"], run.worst_cells["depth_of_discharge"]
    assert (depth.value, depth.group, depth.cell, depth.step) == (pytest.approx(0.75), 2, 2, 2)
    assert current.value == abs(run.cell_current_A).max() and current.group == 2
    assert "temperature_K" not in run.worst_cells
    assert "5 A in all cells alike" in str(simulate(LINEAR, steps))
    assert "A in cell 1, at" in str(discharge([80, 40], [2e-3, 2e-3], 40, period_s=60))


def test_a_cell_is_named_in_the_shape_that_an_fmu_gives_its_quantity():
    run = simulate(UNEVEN, Step(current_A=-10, min_soc=0.25))
    flat = replace(run, soc=run.soc.reshape(-1, 4), capacity_Ah=np.empty(0))
    assert "75.0 % in cell 4," in str(flat)


def test_a_long_protocol_prints_its_first_and_last_steps():
    lines = str(simulate(LINEAR, [Step(current_A=-1, duration_s=1)] * 100)).splitlines()
    assert len(lines) < 50 and any(line.startswith(" 100 ") for line in lines)


def test_a_large_packs_picture_names_and_maps_its_worst_cell():
    run = simulate(UNEVEN, Step(current_A=-10, duration_s=1200), period_s=60)
    # Five more groups like the first, with no build.
    cells = {n: getattr(run, n)[:, [0] * 6 + [1]] for n in ("cell_current_A", "soc")}
    picture = replace(run, group_voltage_V=run.group_voltage_V[:, [0] * 6 + [1]], **cells).plot()
    labels = [text.get_text() for text in picture.legends[0].get_texts()]
    assert picture.get_suptitle() == "A 7s2p pack over 20 min"
    assert picture.axes[0].get_xlabel() == "Time / min"
    assert "Group 7's voltage" in labels
    assert labels[-2:] == ["Group 7, cell 1: highest current", "Group 7, cell 2: deepest discharge"]
    depths = picture.axes[-1].collections[0].get_array()
    assert depths.shape == (2, 7) and depths[1, 6] == pytest.approx(100 - 100 * run.soc.min())


FITTED = replace(made_cells.cell(), tested_rate_C=(-1, 0), tested_temperature_K=(298.15, 303.15))


def test_a_run_says_where_it_leaves_the_fitted_rates_and_temperatures():
    gentle = [Step(c_rate=-1, duration_s=100)]
    assert simulate(FITTED, gentle).notes == ()
    run = simulate(FITTED, [*gentle, Step(c_rate=-2, duration_s=30), *gentle])
    assert run.notes == (
        "The cell discharges at up to 2 C, but was fitted up to 1 C. The run is well beyond that "
        "for 30 s, between 100 and 130 s, in step 2.",
    )
    assert run.notes[0] in str(run)
    cold = Pack(parallel=1, cell=FITTED, initial_soc=0.5, ambient_temperature_K=273.15)
    charging, temperature = simulate(cold, Step(c_rate=0.5, duration_s=10)).notes
    assert "charges at up to 0.5 C, but was fitted to no charge" in charging
    assert "as cold as 0 °C, but was fitted at 25 to 30 °C" in temperature


def test_the_default_cut_off_is_a_fresh_cells_whatever_the_packs_temperature():
    warm, cold = (
        discharge_battery(Pack(parallel=1, cell=FITTED, ambient_temperature_K=k), 5, None, 60)
        for k in (298.15, 273.15)
    )
    empty = simulate(Pack(parallel=1, cell=FITTED, initial_soc=0), Step(current_A=0, duration_s=1))
    assert [warm.voltage_V[-1], cold.voltage_V[-1]] == pytest.approx(
        [empty.voltage_V[0]] * 2, abs=6e-4
    )


@pytest.mark.parametrize("sign", [1, -1], ids=["charge", "discharge"])
def test_a_held_group_tapers_with_its_own_time_constant(sign):
    pack = replace(LINEAR, initial_soc=[[0.5, 0.5], [0.5 + 0.1 * sign] * 2])
    bound = 3.5 + 0.3 * sign
    hold = {"hold_max_group_V" if sign > 0 else "hold_min_group_V": bound}
    run = simulate(pack, Step(current_A=10 * sign, min_current_A=1, **hold), period_s=10)
    # The leading group reaches the limit after 360 s, and its RC is 360 s too.
    expected = 10 * sign * np.exp(-np.maximum(run.time_s - 360, 0) / 360)
    assert run.current_A == pytest.approx(expected, abs=1e-5)
    assert run.group_voltage_V[run.time_s > 360, 1] == pytest.approx(bound, abs=1e-9)


def test_the_hold_passes_to_whichever_group_is_highest():
    pack = replace(LINEAR, capacity_Ah=[[50, 50], [2, 2]], initial_soc=[[0.75] * 2, [0.3] * 2])
    run = simulate(pack, Step(power_W=100, hold_max_group_V=3.8, min_current_A=0.2), period_s=10)
    assert run.group_voltage_V.max(axis=1) == pytest.approx(3.8, abs=1e-9)
    assert run.group_voltage_V[[0, -1]].argmax(axis=1).tolist() == [0, 1]


def test_holds_that_cross_are_refused():
    with pytest.raises(InputError, match="hold_min_group_V lies below hold_max_group_V"):
        Step(current_A=1, duration_s=1, hold_min_group_V=4, hold_max_group_V=3)


def test_the_most_power_of_a_short_pulse_is_ohms_law():
    limits = {"min_group_V": 3.0, "max_group_V": 4.0}
    given, taken = (max_power(LINEAR, 1e-3, charge=c, **limits) for c in (False, True))
    assert (given.power_W, given.limited_by) == (pytest.approx(-6 * 80, rel=2e-4), "min_group_V")
    assert (taken.power_W, taken.limited_by) == (pytest.approx(8 * 20, rel=2e-4), "max_group_V")
    matched = max_power(LINEAR, 1e-3, min_V=1)
    assert matched.power_W == pytest.approx(-(7.6**2) / (4 * 0.02), rel=1e-3)
    assert matched.limited_by == "collapse"


def test_the_most_power_lasts_and_a_little_more_does_not():
    limit = max_power(UNEVEN, 600, min_group_V=3.1)
    assert limit.run.time_s[-1] == 600
    assert 3.1 < limit.run.group_voltage_V.min() < 3.101
    more = simulate(UNEVEN, Step(power_W=1.0002 * limit.power_W, min_group_V=3.1))
    assert more.time_s[-1] < 600


def test_a_full_pack_takes_no_power_and_a_limit_must_be_named():
    assert max_power(replace(LINEAR, initial_soc=1), 10, charge=True, max_V=9).power_W == 0
    with pytest.raises(InputError, match="give max_group_V or max_V"):
        max_power(LINEAR, 10, charge=True, min_group_V=3)


def test_one_build_serves_voltages_powers_and_held_limits():
    loads = [("voltage_V",), ("power_W",), ("current_A", None, 8), ("power_W", None, None, 3)]
    assert len({_pack_rig.pack_bench(LINEAR, [_pack_rig.Load(*load)])[0] for load in loads}) == 1


@pytest.mark.long
def test_a_build_is_announced_and_its_reuse_is_not(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PARACELL_CACHE", str(tmp_path))
    for _ in range(2):
        monkeypatch.setattr(_models, "_entries", {})
        simulate(LINEAR, Step(current_A=-1, duration_s=1))
    assert caplog.messages == [
        "paracell: building the model of 2s2p for currents; later runs reuse it"
    ]
