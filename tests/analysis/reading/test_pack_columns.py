"""The names, units, markers and frames of packs' logs, as their loggers write them."""

import numpy as np
import pytest
from field_logs import alerts, load, module
from made_logs import csv_of, rows_of

from paracell.analysis import read
from paracell.fmu import InputError

RNG = np.random.default_rng(0)
TRIP = load((0, 100), *zip(RNG.uniform(-8, 2, 60).round(1), [30] * 60, strict=True), (0, 100))
TIME, CURRENT, *GROUPS = module(*TRIP, RNG, 12, soc=0.8).values()
GROUPS, ROW = np.array(GROUPS), np.arange(TIME.size)
PACK = GROUPS.sum(axis=0).round(1)


def run(pattern, rows=GROUPS):
    return {pattern.format(k): values for k, values in enumerate(rows, 1)}


def table(groups=GROUPS, pack=None, current=CURRENT):
    whole = {} if pack is None else {"Pack voltage": pack}
    return {"Time (s)": TIME, "Current (A)": current} | whole | run("V{}", groups)


def assert_is_the_trip(source, groups=GROUPS, **options):
    recording = read(source, **options)
    log = recording.log
    np.testing.assert_allclose(list(log.group_V.values()), groups, atol=1e-9)
    np.testing.assert_allclose(log.time_s, TIME)
    np.testing.assert_allclose(log.current_A, CURRENT)
    known = np.isfinite(log.voltage_V)
    np.testing.assert_allclose(log.voltage_V[known], PACK[known], atol=0.06)
    assert known.mean() > 0.5
    assert not [alert for alert in log.alerts if alert.group]
    return recording


@pytest.mark.parametrize(
    ("time", "voltage", "current", "group"),
    [
        ("tboxTime", "BMSBatteryVoltage", "BMSBatteryCurrent", "V_{}"),
        ("TBOXTIME", "BMSBATTERYVOLTAGE", "bmsbatterycurrent", "BMSCELLVOLT{}"),
        ("logTime", "hvBattVoltage", "hvBattCurrent", "bmsCellVolt{:02}"),
        ("Time", "BMS_PackVolt", "BMS_Curr", "BMS_CellVoltage_{}"),
        ("time", "sensor.shed_jk_total_voltage", "sensor.shed_bms_current", "shed_cell_voltage_{}"),
        ("Time", "Pack Volts", "Pack Amps", "CP{}"),
        ("t", "Rack1.Sum_V", "ESS.Current", "Rack1.x[{}]"),
    ],
)
def test_names_may_have_prefixes_and_other_devices_are_passed_over(time, voltage, current, group):
    others = {
        "MotorCurrent": 3 * CURRENT + 5,
        "MotorVoltage": 0 * TIME + 700,
        "12v Bat Volts": 0 * TIME + 13.1,
        "12v Bat Amps": 0 * TIME + 2,
        "BMSMaxChargeCurrent": 0 * TIME + 50,
        "BMSCellVoltageMax": GROUPS.max(axis=0),
        "AvgCellVoltage": GROUPS.mean(axis=0),
    }
    assert_is_the_trip(others | {time: TIME, voltage: PACK, current: -CURRENT} | run(group))


@pytest.mark.parametrize("name", ["V{}", "q_{}_x"])
@pytest.mark.parametrize(("per_V", "pack_per_V"), [(1, 1), (1000, 1), (10_000, 10), (1000, 1000)])
def test_a_run_that_adds_up_to_the_pack_is_the_groups(name, per_V, pack_per_V):
    decoys = run("n{}", [0 * TIME + PACK.mean() / 14 + (TIME > 900) * 1e-3] * 14)
    groups = run(name, (GROUPS * per_V).round(3))
    columns = {"Time (s)": TIME, "Current (A)": CURRENT, "Voltage": (PACK * pack_per_V).round(1)}
    recording = assert_is_the_trip(columns | decoys | groups)
    assert (list(recording.log.group_V), recording.warnings) == (list(groups), ())


def test_groups_are_not_lost_beside_their_mean_or_a_dead_pack_voltage():
    assert_is_the_trip(table() | {"Average cell voltage": GROUPS.mean(axis=0)})
    assert_is_the_trip(table(pack=0 * TIME))


def test_unnamed_runs_without_a_pack_voltage_are_flagged_or_refused():
    columns = {"Time (s)": TIME, "Current (A)": CURRENT} | run("x{}")
    assert "--voltage-column" in assert_is_the_trip(columns).warnings[0]
    columns |= run("y{}", GROUPS - 0.1)
    with pytest.raises(InputError, match="--voltage-column"):
        read(columns)
    assert_is_the_trip(columns, voltage_column="x*")


@pytest.mark.parametrize("name", ["V{}", "CP{}"])
@pytest.mark.parametrize("bled", [RNG.random(GROUPS.shape) < 0.6, np.c_[np.arange(12) == 2]])
def test_a_minus_before_millivolts_marks_balancing(name, bled):
    millivolts = run(name, (1000 * np.where(bled, -GROUPS, GROUPS)).round())
    recording = assert_is_the_trip(table([], PACK) | millivolts)
    assert any("balanced" in line for line in recording.inferences)


@pytest.mark.parametrize("marker", [65535, 65.535, 6.5535, 655.34, 3.2767, 32.767, -1, 9999, 0])
@pytest.mark.parametrize("pack", [None, PACK])
def test_markers_in_group_voltages_are_no_readings(marker, pack):
    lost = (ROW % 7 == 3) & np.c_[np.arange(12) % 3 == 0]
    assert_is_the_trip(table(np.where(lost, marker, GROUPS), pack), np.where(lost, np.nan, GROUPS))


@pytest.mark.parametrize("marker", [6553.5, 655.35, 65.535, 65535, 0])
def test_markers_in_the_pack_voltage_do_not_change_its_unit(marker):
    assert_is_the_trip(table(pack=np.where(ROW % 7 == 3, marker, PACK)))


@pytest.mark.parametrize("marker", [65535, 655.35, 65.535, 3276.7, -3276.8, 5553.5, -9999, np.inf])
def test_markers_in_the_current_pass_no_charge(marker):
    recording = read(table(current=np.where(ROW % 30 == 3, marker, CURRENT)))
    assert recording.log.charge_Ah[-1] == pytest.approx(-CURRENT.sum() / 360, rel=0.02)
    assert any("missing value" in line for line in recording.dropped)


def test_a_reading_with_the_digits_of_a_marker_stays():
    groups = GROUPS - GROUPS.max() + 3.2767
    np.testing.assert_allclose(list(read(table(groups)).log.group_V.values()), groups)
    time, current = load((0, 100), (-3.2768, 3000))
    log = read(module(time, current, RNG)).log
    assert log.current_A == pytest.approx(current)


@pytest.mark.parametrize(("offset", "marker"), [(0, -40), (0, 6553.5), (40, 255), (40, 0)])
def test_every_probe_is_kept_in_celsius(offset, marker):
    celsius = np.array([(22 + k + TIME / 500).round() for k in range(4)])
    lost = (ROW % 9 == 0) & np.c_[[True, False, True, False]]
    probes = run("T_{}", [*np.where(lost, marker, celsius + offset), 0 * TIME + marker])
    log = read(table() | probes | {"ProbeTempMax": celsius[3], "MotorTemp_C": celsius[0]}).log
    assert list(log.temperatures_C) == ["T_1", "T_2", "T_3", "T_4"]
    np.testing.assert_allclose(list(log.temperatures_C.values()), np.where(lost, np.nan, celsius))


def test_probes_that_may_have_an_offset_get_a_warning():
    assert "offset of 40" in read(table() | run("T{}", [0 * TIME + 65] * 6)).warnings[0]


@pytest.mark.parametrize("times", [2, RNG.integers(1, 4, ROW.size)])
def test_repeated_rows_count_once(times):
    recording = assert_is_the_trip({name: x.repeat(times) for name, x in table().items()})
    assert "repeated" in recording.dropped[0]


def test_an_old_frame_that_is_written_on_passes_no_charge():
    columns = table(current=CURRENT + RNG.normal(0, 0.02, ROW.size))
    last = int(CURRENT[:150].argmin())
    rows = np.r_[ROW[:last], [last] * 400, ROW[last + 1 :]]
    frozen = {name: x[rows] for name, x in columns.items()} | {
        "Time (s)": 10 * np.arange(rows.size)
    }
    assert read(frozen).log.charge_Ah[-1] == pytest.approx(-CURRENT.sum() / 360, rel=0.03)


@pytest.mark.parametrize("absent", ["", 0])
@pytest.mark.parametrize("delay_s", [0, 1])
@pytest.mark.parametrize("current_in_each", [False, True])
def test_the_parts_of_a_frame_are_put_together(absent, delay_s, current_in_each):
    rows = [list(table(pack=PACK))]
    for k in ROW:
        for part in range(3):
            whole = [CURRENT[k], PACK[k]] if current_in_each or not part else [absent] * 2
            groups = [v if n // 4 == part else absent for n, v in enumerate(GROUPS[:, k])]
            rows.append([TIME[k] + part * delay_s, *whole, *groups])
    assert_is_the_trip(csv_of(rows))


def test_a_frame_that_is_split_now_and_then_is_put_together():
    names, *whole = rows_of(table(pack=PACK))
    rows = [names]
    for k, row in enumerate(whole):
        rows += [row] if k % 25 else [row[:9] + [""] * 6, [row[0], *[""] * 8, *row[9:]]]
    assert_is_the_trip(csv_of(rows))


def test_a_unit_may_be_the_step_of_a_bus_and_dates_may_have_any_name():
    dates = np.datetime64("2026-03-01T08:00:00") + TIME.astype("m8[s]")
    columns = {"createdAt": dates.astype(str), "currentGear": 0 * TIME + 3}
    columns |= {"BMSBatteryCurrent [0.1A]": (10 * CURRENT).round()}
    columns |= run("U{} (0.1 mV)", (10_000 * GROUPS).round())
    assert not assert_is_the_trip(csv_of(columns)).warnings


def test_a_spreadsheets_dates_are_told_from_seconds_by_their_steps():
    columns = {name: x for name, x in table().items() if name != "Time (s)"}
    dated = read(columns | {"tboxTime": (46_000.5 + TIME / 86_400).round(9)}).log
    assert (dated.time_s, dated.started.year) == (pytest.approx(TIME, abs=1e-3), 2025)
    assert read(columns | {"Time": 46_000.5 + TIME / 1000}).log.started is None


@pytest.mark.parametrize("high", [0, 1, 2])
def test_a_channel_behind_an_open_lead_is_not_the_string(high):
    groups = GROUPS[:4].copy()
    groups[high, 40:] += groups[high + 1, 40:] - 0.2
    groups[high + 1, 40:] -= groups[high + 1, 40:] - RNG.normal(0.2, 1e-3, 160)
    assert list(read(table(groups)).log.group_V) == ["V1", "V2", "V3", "V4"]


def test_taps_on_cells_in_parallel_are_no_string():
    log = read(table(GROUPS[[0] * 8]) | {"Cell voltage": GROUPS[0]}).log
    assert (log.group_V, log.voltage_V[0]) == ({}, GROUPS[0, 0])


def test_parts_that_are_spread_over_time_keep_their_own_rows():
    turn = np.c_[np.arange(12) // 6 + 1] == ROW % 3
    groups, first = np.where(turn, GROUPS, np.nan), np.where(ROW % 3, np.nan, 1)
    log = read(table(groups, PACK * first, CURRENT * first)).log
    np.testing.assert_allclose(list(log.group_V.values()), groups)


@pytest.mark.parametrize("idle", [0, np.nan, 65.535])
@pytest.mark.parametrize("pack", [None, PACK])
@pytest.mark.parametrize("count", [1, 20])
def test_idle_inputs_after_the_last_group_are_unused(idle, pack, count):
    recording = assert_is_the_trip(table([*GROUPS, *[0 * TIME + idle] * count], pack))
    assert "unused inputs" in recording.dropped[0]


def test_each_board_may_have_its_unused_inputs():
    boards = [
        run(f"Module {k + 1} Cell {{}} Voltage", [*GROUPS[6 * k :][:6], 0 * TIME]) for k in (0, 1)
    ]
    assert_is_the_trip(table([]) | boards[0] | boards[1])


@pytest.mark.parametrize(
    ("dead", "since", "pack"), [(5, 0, None), (5, 0, PACK), (11, 0, PACK), (11, 8, None)]
)
def test_a_zero_between_groups_or_against_the_pack_is_a_dead_channel(dead, since, pack):
    groups = np.vstack((GROUPS, 0 * TIME, 0 * TIME))
    groups[dead, since:] = 0
    recording = read(table(groups, pack))
    assert (len(recording.log.group_V), alerts(recording)) == (12, [(f"V{dead + 1}", "zero")])


@pytest.mark.parametrize(("car", "groups", "probes"), [("car2", 88, 19), ("car4", 87, 32)])
def test_real_cars_need_no_flags(data, car, groups, probes):
    log = read(data / "field" / f"{car}.csv.gz").log
    assert list(log.group_V) == [f"V_{k + 1}" for k in range(groups)]
    assert len(log.temperatures_C) == probes
    assert 15 < np.nanmedian(list(log.temperatures_C.values())) < 35
    assert log.current_A.min() < -120 < 80 > log.current_A.max()
    assert np.nanmin(log.group_V["V_32"]) == pytest.approx(
        {"car2": 3.1, "car4": 1.9}[car], abs=0.15
    )
