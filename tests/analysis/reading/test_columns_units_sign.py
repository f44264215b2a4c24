"""Columns, units and sign are right, or the error names the flag that settles them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_logs import (
    BDF,
    CHARGES_AH,
    LOG,
    assert_reads_as_the_log,
    charges,
    csv_of,
    cycle,
    rows_of,
)

from paracell.analysis._reading import read
from paracell.analysis._reading._common._names import column_label
from paracell.fmu._common._errors import InputError

T, V, A = LOG.time, LOG.voltage, LOG.current
ANODE = 0.1 - 0.03 * LOG.charge


@pytest.mark.parametrize(
    ("name", "role", "unit"),
    [
        ("test_time_second", "test_time", "s"),
        ("Test (Min)", "test_time", "min"),
        ("Step (Sec)", "step_time", "s"),
        ("Total Time (Hours in hh:mm:ss.xxx)", "test_time", None),
        ("Relative Time(h:min:s.ms)", "time", None),
        ("~Time[h]", "time", "h"),
        ("t-Step[s]", "step_time", "s"),
        ("Time_s_", "time", "s"),
        ("T/°C", "temperature", "C"),
        ("Ewe-Ece/V", "voltage", "V"),
        ("<Ewe/V>", "positive", "V"),
        ("Voltage#V", "voltage", "V"),
        ("<I>/mA", "current", "mA"),
        ("mAmps", "current", "mA"),
        ("CurrentmA", "current", "mA"),
        ("Current in mA", "current", "mA"),
        ("Voltage_measured", "voltage", None),
        ("Aux_Voltage_3(V)", "group_voltage", "V"),
        ("Group 1 Cell 2 Current / A", "branch_current", "A"),
        ("(Q-Qo)/mA.h", "counter", "mAh"),
        ("|I|/A", None, None),
        ("control/mA", None, "mA"),
        ("Current (mA/cm2)", None, None),
        ("Current (C)", None, "C"),
        ("Cycle C", None, None),
        ("dV/dt (V/s)", None, None),
        ("Max Cell Voltage (V)", None, "V"),
        ("Current setpoint [A]", None, "A"),
    ],
)
def test_a_name_tells_its_role_and_unit(name, role, unit):
    assert (column_label(name).role, column_label(name).unit) == (role, unit)


@pytest.mark.parametrize(
    "voltages",
    [
        {"Ewe/V": V + ANODE, "Ece/V": ANODE, "Ewe-Ece/V": V},
        {"Ece/V": ANODE, "Ewe/V": V + ANODE},
        {"Anode potential [V]": ANODE, "Cathode potential [V]": V + ANODE, "Cell voltage [V]": V},
        {"Voltage (V) anode": ANODE, "Voltage (V) cathode": V + ANODE, "Voltage (V) cell": V},
        {"U1 [V]": V + ANODE, "U2 [V]": ANODE, "U3 [V]": V},
        {"Aux_Voltage_1(V)": ANODE, "Aux_Voltage_2(V)": V + ANODE, "Voltage(V)": V},
        {"Voltage limit (V)": 0 * V + 2.5, "OCV (V)": V + 0.1, "Voltage (V)": V},
        {"Voltage (V)": V + ANODE, "Ref (V)": ANODE, "Cell Voltage (V)": V},
    ],
    ids=lambda voltages: " ".join(voltages),
)
def test_the_cell_voltage_is_found_among_electrode_potentials(voltages):
    recording = assert_reads_as_the_log({"time/s": T, **voltages, "I/mA": A * 1000})
    assert not recording.discharges[0].groups


@given(
    count=st.integers(2, 14),
    name=st.sampled_from(
        ["Cell Voltage A{}", "Group {} Voltage / V", "V{}", "cell_{}_v", "Cell {}"]
    ),
    string=st.sampled_from([None, "Voltage", "Pack voltage (V)"]),
)
def test_a_module_gives_one_discharge_for_each_group(count, name, string):
    groups = {name.format(k + 1): V - 0.003 * k for k in range(count)}
    whole = sum(groups.values())
    recording = read({BDF[0]: T, BDF[2]: A, **groups, **({string: whole} if string else {})})
    assert recording.discharges[0].voltage_V == pytest.approx(whole[LOG.step == 2])
    assert [d.group for d in recording.pick()] == list(groups)
    for found, voltage in zip(recording.pick(), groups.values(), strict=True):
        assert found.voltage_V == pytest.approx(voltage[LOG.step == 2])
        assert found.rest_voltage_V == voltage[19]
        assert found.charge_Ah[-1] == pytest.approx(CHARGES_AH[0])


def test_a_missing_reading_of_one_group_spares_the_others():
    holed = np.where(np.arange(V.size) % 10 == 5, np.nan, V)
    recording = read(LOG.columns(voltage=2 * V) | {"V1": holed, "V2": 0 * V, "V3": V})
    assert [d.time_s.size for d in recording.pick()] == [180, 200]
    assert "20 missing or wild readings of 'V1'" in recording.dropped[0]


@pytest.mark.parametrize("names", [("current_1", "current_2"), ("Current A", "Current B")])
@pytest.mark.parametrize("sign", [1, -1])
def test_branch_currents_alone_are_added_up(names, sign):
    branches = dict(zip(names, (0.7 * sign * A, 0.3 * sign * A), strict=True))
    recording = assert_reads_as_the_log({BDF[0]: T, BDF[1]: V} | branches)
    assert recording.discharges[0].cell_current_A[50] == pytest.approx([-1.75, -0.75])


def test_the_csv_of_a_simulated_pack_keeps_each_groups_cells():
    columns = LOG.columns(voltage=2 * V) | {"Step Index / 1": LOG.step}
    for group, share in ((1, 0.5), (2, 0.8)):
        columns[f"Group {group} Voltage / V"] = V
        for cell, part in ((1, share), (2, 1 - share)):
            columns[f"Group {group} Cell {cell} Current / A"] = part * A
            columns[f"Group {group} Cell {cell} SOC / 1"] = 1 + LOG.charge / 5
            columns[f"Group {group} Cell {cell} Charge / Ah"] = -part * LOG.charge
    recording = read(csv_of(columns))
    assert [d.cell_current_A[0].round(3).tolist() for d in recording.pick()] == [
        [-1.25] * 2,
        [-2, -0.5],
    ]
    assert not recording.warnings


def test_independent_channels_side_by_side_are_not_taken_for_one_group():
    columns = {BDF[0]: T, "U1": V, "I1": A, "U2": V - 0.2, "I2": A / 2}
    with pytest.raises(InputError, match="--voltage-column"):
        read(columns)
    assert_reads_as_the_log(columns, voltage_column="U1", current_column="I1")


def test_rows_of_several_cells_in_turn_are_refused():
    columns = {name: np.repeat(values, 2) for name, values in LOG.columns().items()}
    with pytest.raises(InputError, match="alternate"):
        read(columns | {"Cell ID": ["a", "b"] * T.size})


def test_unknown_and_missing_names_are_settled_by_the_flags():
    data = csv_of({"Zeit": T / 60, "U1": V, "Kanal 2": -1000 * A})
    with pytest.raises(
        InputError, match="among 'Zeit', 'U1', 'Kanal 2'; name it with --current-column"
    ):
        read(data)
    assert_reads_as_the_log(data, current_column="kanal 2", current_unit="mA", time_unit="min")
    bare = csv_of(rows_of(LOG.columns())[1:])
    with pytest.raises(InputError, match="no names"):
        read(bare)
    assert_reads_as_the_log(bare, time_column="1", voltage_column="2", current_column="3")


@pytest.mark.parametrize(("name", "scale"), [("Volts", 1000), ("Voltage", 1000), ("U (mV)", 1)])
def test_a_voltage_that_no_battery_has_overrules_its_header(name, scale):
    recording = assert_reads_as_the_log({BDF[0]: T, name: V * scale, BDF[2]: A})
    assert any("so it is in" in line for line in recording.inferences)


@given(seconds=st.sampled_from([1, 60, 3600, 1e-3]), amperes=st.sampled_from([1, 1e-3]))
def test_the_charge_counter_settles_units_that_the_header_leaves_out(seconds, amperes):
    counter = np.abs(A) * LOG.step_time / 3600 % 1.7
    columns = {"Time": T / seconds, "Voltage": V, "Current": A / amperes, "Capacity (Ah)": counter}
    assert not assert_reads_as_the_log(columns).warnings


def test_dates_settle_the_unit_of_a_bare_time():
    dates = np.datetime64("2024-05-01") + T.astype("timedelta64[s]")
    assert_reads_as_the_log({"TestTime": T / 60, "DPt Time": dates, "Volts": V, "Amps": A})


def test_a_counter_that_contradicts_named_units_stops_the_reading():
    columns = {BDF[0]: T, BDF[1]: V, "Current (mA)": A, "Capacity (Ah)": LOG.charge}
    with pytest.raises(InputError, match="--current-unit"):
        read(columns)
    assert_reads_as_the_log(columns, current_unit="A")


def test_milliamperes_named_amperes_are_caught_by_the_counter():
    assert_reads_as_the_log(LOG.columns(current=1000 * A) | {"Capacity (Ah)": LOG.charge})


@pytest.mark.parametrize(("unit", "size"), [("h", 3600), ("min", 60), ("ms", 1e-3)])
def test_a_bare_time_that_cannot_be_seconds_needs_the_flag(unit, size):
    columns = {"Time": T / size, BDF[1]: V, BDF[2]: A}
    with pytest.raises(InputError, match="--time-unit"):
        read(columns)
    assert_reads_as_the_log(columns, time_unit=unit)


@pytest.mark.parametrize("name", ["Current", "Current (A)"])
def test_a_current_too_large_for_amperes_is_never_taken_silently(name):
    assert "--current-unit" in read({BDF[0]: T, BDF[1]: V, name: 1000 * A}).warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rest", [[], [(0, 600)]])
def test_a_charge_is_never_taken_for_a_discharge(sign, rest):
    for current, expected in ((2.5, 0), (-2.5, 1)):
        log = cycle(*rest, (current, 3000), soc=0.5)
        assert len(read(log.columns(current=sign * log.current)).discharges) == expected


def test_an_unsigned_current_without_states_is_signed_by_the_voltage():
    assert_reads_as_the_log(LOG.columns(current=abs(A)))


def test_an_unsigned_current_that_turns_without_a_sign_needs_a_column():
    log = cycle((-2.5, 6000), (2.5, 6000))
    columns = log.columns(current=abs(log.current))
    with pytest.raises(InputError, match="--state-column"):
        read(columns)
    counter = {"Discharge_Capacity(Ah)": np.maximum.accumulate(-log.charge)}
    assert charges(read(columns | counter)) == pytest.approx(CHARGES_AH[:1], rel=0.01)
    for coded in (log.step, log.states("out", "in"), log.states("Entladen", "Laden")):
        recording = read(columns | {"Flag": coded}, state_column="Flag")
        assert charges(recording) == pytest.approx(CHARGES_AH[:1])


@pytest.mark.parametrize("current", [A, abs(A)])
def test_states_that_contradict_the_voltage_stop_the_reading(current):
    with pytest.raises(InputError, match="--discharge-sign"):
        read(LOG.columns(current=current) | {"State": LOG.states("C", "D")})


def test_a_given_sign_is_obeyed_but_questioned():
    recording = read(LOG.columns(), discharge_sign="positive")
    assert [d.load_A for d in recording.discharges] == [1.25]
    assert "--discharge-sign" in recording.warnings[0]


def test_charge_and_discharge_current_may_have_a_column_each():
    columns = {"Charge current (A)": A.clip(min=0), "Discharge current (A)": -A.clip(max=0)}
    assert_reads_as_the_log({BDF[0]: T, BDF[1]: V} | columns)


@pytest.mark.parametrize(
    "sensors",
    [
        {"Temperature (°C)": 25},
        {"T [K]": 298.15},
        {"Temp (°F)": 77},
        {"Ambient temperature": 20, "Cell temperature": 25},
        {"Temp 1": -2501.7, "Temp 2": 0, "Temp 3": 25},
    ],
)
def test_the_temperature_is_that_of_the_cell_in_celsius(sensors):
    columns = LOG.columns() | {name: np.full(T.size, value) for name, value in sensors.items()}
    assert read(columns).discharges[0].temperature_C == pytest.approx(25)


def test_two_like_currents_are_not_taken_for_one():
    data = csv_of([[*BDF, BDF[2]], *zip(T, V, A / 2, A / 2, strict=True)])
    with pytest.raises(InputError, match="add up branches"):
        read(data)
    assert_reads_as_the_log(data, current_column=["3", "4"])
    assert_reads_as_the_log(LOG.columns() | {"Current / mA": 1000 * A})


def test_branches_stand_in_for_a_total_that_was_not_connected():
    assert_reads_as_the_log(LOG.columns(current=0 * A) | {"I1": 0.6 * A, "I2": 0.4 * A})


def test_a_bare_current_beside_millivolts_is_questioned():
    recording = read({"time": T, "voltage": 1000 * V, "current": 40 * A})
    assert "--current-unit" in recording.warnings[0]


def test_one_wild_voltage_at_the_end_of_a_load_does_not_turn_the_sign():
    recording = read(LOG.columns(voltage=np.where(T == 6600, 9.99, V)))
    assert charges(recording) == pytest.approx(CHARGES_AH, rel=0.01)
    assert recording.discharges[0].voltage_V.max() < 4.2
