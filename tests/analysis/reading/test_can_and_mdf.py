"""CAN traces and MDF files of a module whose true voltages are known at every instant."""

import gzip
import json
import pickle
import re
import sys
from datetime import UTC, datetime
from pathlib import Path

import asammdf
import bus_logs as bus
import can
import numpy as np
import pytest

from paracell.analysis import read
from paracell.analysis._reading import check_options
from paracell.fmu import InputError

pytestmark = pytest.mark.long

NAMES = [f"CellVoltage{k + 1}" for k in range(bus.GROUPS)]
STARTED = datetime.fromtimestamp(bus.START, UTC)
CURRENT, PAGES = bus.readings(bus.module(), 2, 2, 0.05, snapshot=True, duration_s=120)
FRAMES, VOLTS = bus.frames(CURRENT, PAGES), np.vstack([volts for _, volts in PAGES])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pack.dbc").write_text(bus.DBC)


def voltages(log):
    return np.array(list(log.group_V.values()))


def assert_is_the_module(recording, names=NAMES):
    assert list(recording.log.group_V) == names
    np.testing.assert_allclose(voltages(recording.log), VOLTS, atol=1e-6)
    np.testing.assert_allclose(recording.log.current_A, CURRENT[1], atol=1e-6)
    np.testing.assert_allclose(np.diff(recording.log.time_s), 2, atol=1e-3)
    assert not recording.log.alerts and not recording.warnings


def write(path, frames=FRAMES):
    with can.Logger(path) as logger:
        for time, identifier, data in frames:
            kind = {"arbitration_id": identifier, "is_extended_id": identifier > 0x7FF}
            logger(can.Message(timestamp=bus.START + time, data=data, channel=0, **kind))
    return Path(path)


@pytest.mark.parametrize("load", ["drive", "pulses"])
@pytest.mark.parametrize(
    ("current_s", "snapshot", "tolerance"),
    [(0.1, False, 0.02), (0.1, True, 0.005), (1, True, 0.005), (1, False, 0.06)],
)
def test_a_pages_delay_is_no_resistance_and_a_weak_group_keeps_its_own(
    load, current_s, snapshot, tolerance
):
    truth = bus.module(load)
    current, pages = bus.readings(truth, current_s, 1, 0.25, snapshot)
    recording = read(bus.candump(bus.frames(current, pages)), dbc="pack.dbc")
    log = recording.log
    interpolated = [np.interp(log.time_s, sent, one) for sent, volts in pages for one in volts]
    assert bus.resistance_error(log.current_A, interpolated) > 0.3
    assert bus.resistance_error(log.current_A, voltages(log)) < tolerance
    assert log.charge_Ah[-1] == pytest.approx(-np.trapezoid(current[1], current[0]) / 3600, 0.015)
    assert bool(recording.warnings) == (current_s == 1 and not snapshot)


def test_a_current_that_does_run_straight_between_its_readings_is_taken_so():
    fine = bus.module(memory_s=0.5)
    truth = bus.Module(fine.time_s[::100], fine.current_A[::100], fine.group_V[:, ::100])
    recording = read(bus.candump(bus.frames(*bus.readings(truth, 1, 1, 0.25))), dbc="pack.dbc")
    assert bus.resistance_error(recording.log.current_A, voltages(recording.log)) < 0.03
    assert not recording.warnings


def test_a_resistance_that_rises_in_mid_trace_is_not_averaged_away():
    truth = bus.module()
    volts = truth.group_V.copy()
    volts[8] += 1e-3 * truth.current_A * (truth.time_s > 300)
    cracked = bus.Module(truth.time_s, truth.current_A, volts)
    log = read(bus.candump(bus.frames(*bus.readings(cracked, 0.1, 1, 0.25))), dbc="pack.dbc").log
    for rows in (log.time_s < 250, log.time_s > 350):
        exact = [cracked.voltage(k, log.time_s[rows]) for k in (0, 8)]
        found = bus.resistances(log.current_A[rows], voltages(log)[[0, 8]][:, rows])
        assert found == pytest.approx(bus.resistances(log.current_A[rows], exact), rel=0.05)


def test_a_current_that_swings_in_time_with_the_pages_keeps_its_charge():
    time = np.arange(0, 200, 0.01)
    amps = -30 - 15 * np.cos(2 * np.pi * time)
    truth = bus.Module(time, amps, 4 - time / 1e3 + bus.RESISTANCE_OHM[:, None] * amps)
    frames = bus.frames(*bus.readings(truth, 0.1, 1, 0.25, duration_s=180))
    log = read(bus.candump(frames), dbc="pack.dbc").log
    assert log.charge_Ah[-1] == pytest.approx(30 * 180 / 3600, rel=0.015)


@pytest.mark.parametrize("suffix", ["asc", "blf", "log", "trc", "mf4"])
def test_every_kind_of_trace_gives_the_readings_that_were_sent(suffix):
    recording = read(write(f"trace.{suffix}").rename("trace"), dbc="pack.dbc")
    assert_is_the_module(recording)
    assert np.all(recording.log.temperature_C == 25)


def test_a_traces_date_does_not_depend_on_this_computers_zone(monkeypatch):
    import time

    text = write("trace.asc").read_text()
    text = re.sub(r"(?i)(triggerblock).*", r"\1 Wed Mar 04 06:29:36.0 2026", text, count=1)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        started = read(text.encode(), dbc="pack.dbc").log.started
    time.tzset()
    assert started == datetime(2026, 3, 4, 6, 29, 36)


def asc(stamps, header, form="{:X}", byte="{:02X}"):
    lines = (
        f"{stamp:.6f} 1 {form.format(id_)}{'x' * (id_ > 0x7FF)} Rx d 8 "
        + " ".join(map(byte.format, data))
        for stamp, (_, id_, data) in zip(stamps, FRAMES, strict=True)
    )
    return "\n".join([header, "no internal events logged", *lines, ""])


STAMPS = np.array([time for time, *_ in FRAMES])
FORMS = {
    "relative stamps": asc(np.diff(STAMPS, prepend=0), "base hex  timestamps relative").encode(),
    "decimal": asc(STAMPS, "base dec  timestamps absolute", "{}", "{}").encode(),
    "French date": asc(STAMPS, "date mer. mars 4 06:29:36 2026\nbase hex timestamps absolute"),
    "UTF-16": asc(STAMPS, "base hex  timestamps absolute").encode("utf-16"),
    "gzip": gzip.compress(bus.candump(FRAMES)),
    "screen": "".join(
        f" ({time:.6f})  can0  {id_:03X}   [8]  {data.hex(' ')}\r\n" for time, id_, data in FRAMES
    ),
    "gateway": b"".join(bus.candump([x], name) for x in FRAMES for name in ("can0", "can1")),
    "unfinished": bus.candump(FRAMES) + bus.candump([(120, *FRAMES[0][1:])])[:-15],
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_of_a_trace_are_read_alike(form):
    data = FORMS[form]
    assert_is_the_module(read(data.encode() if isinstance(data, str) else data, dbc="pack.dbc"))


def test_two_packs_on_two_buses_are_told_apart_by_the_user():
    other = bus.frames(*bus.readings(bus.module(seed=1), 2, 2, 0.05, duration_s=120))
    lines = (bus.candump(FRAMES) + bus.candump(other, "can1")).splitlines(keepends=True)
    with pytest.raises(InputError, match="on the buses 'can0', 'can1'; choose one with --sheet"):
        read(data := b"".join(sorted(lines)), dbc="pack.dbc")
    assert_is_the_module(read(data, dbc="pack.dbc", sheet="can0"))


def test_a_j1939_database_leaves_the_senders_address_open():
    formats = '"StandardCAN","ExtendedCAN","reserved","J1939PG"'
    attributes = f'BA_DEF_ BO_ "VFrameFormat" ENUM {formats};\nBA_ "VFrameFormat" BO_ 2566848769 3;'
    Path("pack.dbc").write_text(f'{bus.DBC}{attributes}\nBA_DEF_DEF_ "VFrameFormat" "StandardCAN";')
    frames = [(time, id_ + 0xF2 * (id_ > 0x7FF), data) for time, id_, data in FRAMES]
    assert_is_the_module(read(bus.candump(frames), dbc="pack.dbc"))


def test_one_signal_that_carries_each_group_in_turn_is_split_by_its_index():
    Path("cells.dbc").write_text(
        'VERSION ""\nBO_ 54 Broadcast: 3 BMS\n SG_ CellId : 0|8@1+ (1,0) [0|0] "" X\n'
        ' SG_ CellVoltage : 8|16@1+ (0.001,0) [0|0] "V" X\n'
    )
    frames = [frame for frame in FRAMES if frame[1] == bus.CURRENT_ID] + [
        (time + 0.01 * k, 54, bytes([k]) + round(1000 * volts).to_bytes(2, "little"))
        for k, group in enumerate(VOLTS, start=1)
        for time, volts in zip(CURRENT[0], group, strict=True)
    ]
    recording = read(bus.candump(sorted(frames)), dbc=["pack.dbc", "cells.dbc"])
    assert_is_the_module(recording, [f"CellVoltage_{k + 1}" for k in range(bus.GROUPS)])


def test_a_code_for_no_value_and_a_lost_page_leave_their_groups_blank():
    volts = PAGES[0][1].copy()
    volts[1, 20:25] = 65.535
    pages = [(PAGES[0][0], volts), (np.empty(0), np.empty((3, 0))), *PAGES[2:]]
    found = voltages(read(bus.candump(bus.frames(CURRENT, pages)), dbc="pack.dbc").log)
    expected = VOLTS.copy()
    expected[1, 20:25] = expected[3:6] = np.nan
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_no_voltage_is_carried_over_a_pause_of_the_bus():
    later = [(time + 7200 * (time >= 60), *rest) for time, *rest in FRAMES]
    log = read(bus.candump(later), dbc="pack.dbc").log
    assert log.gaps == (30,)
    np.testing.assert_allclose(voltages(log), VOLTS, atol=1e-6)


def signals(**changes):
    found = [[asammdf.Signal(-CURRENT[1], CURRENT[0], "A", "HvBattCurrent")]]
    for page, (sent, volts) in enumerate(PAGES):
        named = zip(NAMES[3 * page :], np.round(1000 * volts).astype("u2"), strict=False)
        scaled = {"unit": "V", "conversion": {"a": 0.001, "b": 0}}
        found.append(
            [
                asammdf.Signal(
                    **{"samples": x, "timestamps": sent, "name": name}
                    | scaled
                    | changes.get(name, {})
                )
                for name, x in named
            ]
        )
    return found


def mdf(groups, version="4.10"):
    with asammdf.MDF(version=version) as file:
        file.header.start_time = STARTED
        for group in groups:
            file.append(group, common_timebase=True)
        return file.save("decoded", overwrite=True)


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_an_mdf_file_of_signals_needs_no_dbc(version):
    recording = read(mdf(signals(), version))
    assert_is_the_module(recording)
    assert recording.log.started == STARTED.replace(tzinfo=None)


def test_an_mdf_files_invalid_samples_and_texts_are_no_voltages():
    lost = (np.arange(60) >= 20) & (np.arange(60) < 25)
    codes = np.where(lost, 4095, np.round(1000 * VOLTS[1])).astype("u2")
    table = {"val_0": 4095, "text_0": "SNA", "default_addr": {"a": 0.001, "b": 0}}
    groups = signals(
        CellVoltage1={"invalidation_bits": lost},
        CellVoltage2={"samples": codes, "conversion": table},
    )
    expected = VOLTS.copy()
    expected[:2, lost] = np.nan
    np.testing.assert_allclose(voltages(read(mdf(groups)).log), expected, atol=1e-6)


def test_an_mdf_files_array_of_voltages_is_the_groups():
    cells = np.rec.fromarrays([VOLTS.T], dtype=[("CellVoltage", "<f8", (bus.GROUPS,))])
    groups = [signals()[0], [asammdf.Signal(cells, PAGES[0][0], "V", "CellVoltage")]]
    assert_is_the_module(read(mdf(groups)), [f"CellVoltage_{k}" for k in range(bus.GROUPS)])


def test_voltages_that_are_held_beside_their_multiplexer_are_not_split_again():
    time = np.sort(np.concatenate([sent for sent, _ in PAGES]))[3:]
    held = [asammdf.Signal(np.arange(3, 240) % 4, time, name="Page")] + [
        asammdf.Signal(
            volts[np.searchsorted(PAGES[k // 3][0], time, "right") - 1], time, "V", NAMES[k]
        )
        for k, volts in enumerate(VOLTS)
    ]
    assert list(read(mdf([signals()[0], held])).log.group_V) == NAMES


def test_raw_frames_are_decoded_by_the_dbc_that_their_mdf_file_holds():
    with asammdf.MDF(write("raw.mf4")) as file:
        file.attach(bus.DBC.encode(), "pack.dbc")
        assert_is_the_module(read(file.save("both.mf4")))


def test_the_dbc_travels_with_the_options_to_a_worker_without_the_disk():
    options = pickle.dumps(check_options({"dbc": "pack.dbc"}))
    Path("pack.dbc").unlink()
    assert_is_the_module(read(bus.candump(FRAMES), **pickle.loads(options)))


def test_a_trace_of_too_many_frames_is_refused_from_its_header():
    data = bytearray(write("trace.blf").read_bytes())
    data[32:36] = (60_000_000).to_bytes(4, "little")
    with pytest.raises(InputError, match="the limit is 50,000,000 frames"):
        read(bytes(data), dbc="pack.dbc")


def test_workers_diagnose_traces_as_they_do_the_same_readings_in_a_table(cli, pair):
    charge, volts = pair(0.5, 1, period=40)
    time, volts = charge * 90, np.round(volts, 3)
    amps = np.full(time.size, -40.0)
    rows = np.column_stack([time, amps, volts])
    np.savetxt("table.csv", rows, "%.3f", ",", header="Time / s,Current / A,V1", comments="")
    Path("pack.dbc").write_text(re.sub(r".*Cell(Temp|Voltage[23] ).*\n", "", bus.DBC))
    write("trace.blf", bus.frames((time, amps), [(time + 0.05, np.tile(volts, (3, 1)))]))
    flags = ["--chemistry", "nmc-graphite", "--dbc", "pack.dbc", "--workers", "2", "--json"]
    table, trace = json.loads(cli("diagnose", "table.csv", "trace.blf", *flags).out)["results"]
    assert trace["verdict"] == table["verdict"]
    assert trace["capacity_Ah"] == pytest.approx(table["capacity_Ah"], rel=0.005)


def test_a_folder_of_traces_may_hold_their_dbc(cli):
    write("day1.asc"), write("day2.blf")
    outcome = cli("inspect", ".", "--dbc", "pack.dbc")
    assert (outcome.status, outcome.out.count("12 groups")) == (0, 2)


@pytest.mark.parametrize("suffix", ["asc", "blf", "log", "mf4"])
def test_a_trace_without_its_dbc_names_the_flag(cli, suffix):
    outcome = cli("inspect", write(f"trace.{suffix}"))
    assert outcome.status == 2 and "name its database with --dbc FILE" in outcome.err


@pytest.mark.parametrize(("module", "extra"), [("cantools", "can"), ("asammdf", "mdf")])
def test_a_missing_extra_is_named(module, extra, monkeypatch):
    path = write("trace.mf4")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"install the {extra} extra: pip install {module}"):
        read(path, dbc="pack.dbc")


@pytest.mark.parametrize(
    ("data", "dbc", "message"),
    [
        (bus.candump(FRAMES), "Time,Voltage\n", "is no CAN database"),
        (bus.candump(FRAMES), 'VERSION ""\nBO_ 5 Door: 8 X\n', "0x100, 0x18FF0101, but .* 0x5; "),
        (bus.candump(FRAMES) * 2, bus.DBC, "its time runs back by 118 s"),
        (b"  can0  100   [2]  00 01\n" * 9, bus.DBC, "record it with candump -l"),
        (b"LOGG" + bytes(20), bus.DBC, "is damaged"),
        (b"MDF     4.10    " + bytes(200), bus.DBC, "is damaged or cut short"),
    ],
    ids=["no DBC", "wrong DBC", "joined", "no times", "BLF", "MDF"],
)
def test_a_bad_trace_or_database_gets_its_cause(data, dbc, message, capfd):
    Path("pack.dbc").write_text(dbc)
    with pytest.raises(InputError, match=message):
        read(data, dbc="pack.dbc")
    assert capfd.readouterr() == ("", "")
