"""One module's log as time-series databases and scripts export it."""

import io
import json
import random
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

from paracell.analysis import read
from paracell.fmu import InputError

ROWS, GROUPS, START = 120, 11, 1_772_600_000
AMPS = np.repeat([0, -20, -35.5, 0, 12.25, -8], 20)
VOLTS = np.round(3.9 + np.cumsum(AMPS) / 6e4 + 0.002 * AMPS + 0.003 * np.arange(GROUPS)[:, None], 3)
VOLTS = np.round(VOLTS + np.random.default_rng(0).integers(-1, 2, VOLTS.shape) / 1e3, 3)


def iso(seconds):
    return f"{datetime.fromtimestamp(START + seconds, UTC):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"


def readings(on_change=True, jitter=0.3):
    """Each sensor's number, which is 0 for the current, and the time and value of its readings."""
    late = random.Random(0).uniform
    return [
        (sensor, 10 * row + late(0, jitter), float(values[row]))
        for sensor, values in sorted(enumerate([AMPS, *VOLTS]), key=lambda pair: str(pair[0]))
        for row in range(ROWS)
        if not (on_change and row and values[row] == values[row - 1])
    ]


def text(header, line, rows=None):
    return "\n".join([header, *(line(*row) for row in rows or readings()), ""]).encode()


def entity(sensor):
    return f"sensor.jk_bms_cell_voltage_{sensor}" if sensor else "sensor.jk_bms_current"


def home_assistant(rows=None):
    return text("entity_id,state,last_changed", lambda k, t, x: f"{entity(k)},{x},{iso(t)}", rows)


def influx_with_tags():
    """The current has no tag, so it is a table of its own, with its columns in another order."""
    marks = "#group,false,false,true,false,false,true,true,true\n#default,_result,,,,,,,\n"
    cells = text(
        f"{marks},result,table,_start,_time,_value,_field,_measurement,cell",
        lambda k, t, x: f",,{k},{iso(0)},{iso(t)},{x},voltage,bms,{k}",
        [row for row in readings() if row[0]],
    )
    return cells + text(
        "\n#default,_result,,,,,\n,result,table,_value,_time,_field,_measurement",
        lambda k, t, x: f",,0,{x},{iso(t)},current,bms",
        [row for row in readings() if not row[0]],
    )


def parquet():
    pl.read_csv(home_assistant(), try_parse_dates=True).write_parquet(file := io.BytesIO())
    return file.getvalue()


def history_api():
    return json.dumps(
        [
            [
                {
                    "entity_id": entity(k),
                    "state": str(x),
                    "attributes": {"unit_of_measurement": "V" if k else "A"},
                    "last_changed": iso(t),
                }
                for k, t, x in readings()
                if k == sensor
            ]
            for sensor in range(GROUPS + 1)
        ]
    ).encode()


def lines(record):
    rows = zip(map(iso, range(0, 10 * ROWS, 10)), AMPS.tolist(), VOLTS.T.tolist(), strict=True)
    return "".join(f"{json.dumps(record(*row))}\n" for row in rows).encode()


def flat(time, amps, volts):
    return {"time": time, "current": amps, "cell_voltages": volts}


FORMS = {
    "Home Assistant": home_assistant,
    "newest first": lambda: home_assistant(sorted(readings(), key=lambda row: -row[1])),
    "other sensors": lambda: (
        home_assistant() + f"switch.fan,on,{iso(5)}\nsensor.soc,80,{iso(7)}\n".encode()
    ),
    "no last line end": lambda: home_assistant(sorted(readings(), key=lambda row: row[1]))[:-1],
    "Parquet": parquet,
    "history API": history_api,
    "InfluxDB with tags": influx_with_tags,
    "Home Assistant in InfluxDB": lambda: text(
        ",result,table,_time,_value,_field,_measurement,domain,entity_id",
        lambda k, t, x: (
            f",,{k},{iso(t)},{x if k else 1e3 * x},value,{'V' if k else 'mA'},sensor,"
            + entity(k)[7:]
        ),
    ),
    "InfluxDB 1": lambda: text(
        "name,tags,time,value",
        lambda k, t, x: (
            f"{f'voltage,cell={k}' if k else 'current,'},{START + round(t)}000000000,{x}"
        ),
        readings(on_change=False),
    ),
    "line protocol": lambda: text(
        "# DML",
        lambda k, t, x: (
            f"bms,{f'cell={k},site=a voltage' if k else 'site=a current'}={x} "
            f"{START + round(t)}000000000"
        ),
        readings(on_change=False),
    ),
    "OBD app": lambda: text(
        '"SECONDS";"PID";"VALUE";"UNITS"',
        lambda k, t, x: (
            f'"{t:.3f}";"[BMS] Cell Voltage {k:02}";"{x}";"V"'
            if k
            else f'"{t:.3f}";"[BMS] Battery Current";"{x}";"A"'
        ).replace(".", ","),
        sorted(readings(on_change=False), key=lambda row: row[1]),
    ),
    "with a quality": lambda: text(
        "Timestamp\tTag\tValue\tQuality",
        lambda k, t, x: (
            f"{iso(t)}\t{f'Cell{k}_V' if k else 'Current_A'}\t{x}\t{'Good' if t < 500 else 'Fair'}"
        ),
    ),
    "JSON lines": lambda: lines(flat),
    "nested": lambda: lines(
        lambda t, i, v: {"ts": t, "bms": {"current_A": i, "cells_mV": [round(1e3 * x) for x in v]}}
    ),
    "objects in any order": lambda: lines(
        lambda t, i, v: {
            "time": t,
            "current": i,
            "cells": random.Random(t).sample(
                [{"id": k, "voltage": x} for k, x in enumerate(v, 1)], GROUPS
            ),
        }
    ),
    "numbers as text": lambda: lines(lambda t, i, v: flat(t, str(i), [str(x) for x in v])),
    "plain cells": lambda: lines(lambda t, i, v: {"time": t, "current": i, "cells": v}),
    "JSON array": lambda: json.dumps(
        {"pack": "a", "data": list(map(json.loads, lines(flat).splitlines()))}, indent=1
    ).encode(),
    "JSON columns": lambda: json.dumps(
        flat(list(range(0, 10 * ROWS, 10)), AMPS.tolist(), VOLTS.T.tolist())
    ).encode(),
}


def voltages(log):
    return np.array(list(log.group_V.values()))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_modules_rows_with_its_groups_in_order(form):
    log = read(FORMS[form]()).log
    np.testing.assert_allclose(log.current_A, AMPS)
    np.testing.assert_allclose(voltages(log), VOLTS, atol=2e-4)
    np.testing.assert_allclose(np.diff(log.time_s), 10, atol=0.4)
    assert not log.alerts


def test_a_sensor_is_unknown_for_as_long_as_it_is_unavailable():
    rows = [row for row in readings(False) if not (row[0] == 3 and 300 < row[1] < 400)]
    log = read(home_assistant([*rows, (3, 300.1, "unavailable")])).log
    assert np.flatnonzero(np.isnan(voltages(log))).tolist() == list(range(270, 280))


def test_a_current_that_changes_twice_in_hours_steps_and_does_not_ramp():
    time = np.arange(0, 14_400, 10)
    amps = np.where((time > 600) & (time < 11_000), -5.0, 0)
    volts = np.round(4.1 + np.cumsum(amps) / 7200 + 0.01 * amps, 3)
    rows = [
        (k, time[row], x[row])
        for k, x in enumerate([amps, volts])
        for row in np.flatnonzero(np.diff(x, prepend=9))
    ]
    [discharge] = read(home_assistant(rows)).discharges
    assert discharge.charge_Ah[-1] == pytest.approx(-amps.sum() / 360, rel=0.003)
    assert discharge.rest_voltage_V == pytest.approx(4.1, abs=1e-3)


def test_a_periodic_current_that_stops_is_not_held():
    rows = [row for row in readings(False) if row[0] or not 250 < row[1] < 850]
    data = text("time,sensor,value", lambda k, t, x: f"{iso(t)},{entity(k)},{x}", rows)
    assert read(data).log.gaps == (25,)


def test_sensors_can_be_named_by_the_flags():
    data = text("when,name,value", lambda k, t, x: f"{iso(t)},{'uvwxyzabcdef'[k] * 3},{x}")
    names = {
        "voltage_column": [3 * x for x in "vwxyzabcdef"],
        "current_column": "uuu",
        "time_column": "when",
    }
    np.testing.assert_allclose(voltages(read(data, **names).log), VOLTS, atol=2e-4)


def test_a_reading_that_lost_its_digits_is_left_out():
    rows = sorted(readings(False), key=lambda row: (row[1] // 10, row[0]))
    recording = read(
        text("time,name,value", lambda k, t, x: f"{iso(t)},{entity(k)},{x:.3f}", rows)[:-3]
    )
    assert "the last line, which may be unfinished" in recording.dropped
    np.testing.assert_allclose(voltages(recording.log), VOLTS, atol=3e-3)


def test_two_packs_in_one_export_are_not_mixed():
    rows = [(*row, pack) for row in readings() for pack in "ab"]
    data = text(
        "_time,_value,_field,pack", lambda k, t, x, p: f"{iso(t)},{x},{entity(k)},{p}", rows
    )
    with pytest.raises(InputError, match="-column"):
        read(data)


def test_times_without_their_seconds_are_refused():
    data = text("time,sensor,value", lambda k, t, x: f"{iso(t)[:16]},{entity(k)},{x}")
    with pytest.raises(InputError, match="has several values at one time"):
        read(data)


def test_a_table_of_settings_above_a_log_is_no_long_table():
    log = "".join(f"{10 * k},{VOLTS[0, k]},{AMPS[k]}\n" for k in range(ROWS))
    settings = "Name,Value,Time\nRate,1,2026-03-04 10:00\n\nZeit / s,Spannung / V,Strom / A\n"
    np.testing.assert_allclose(read((settings + log).encode()).log.voltage_V, VOLTS[0])


def test_damaged_lines_of_json_are_left_out_and_counted():
    every = lines(flat).splitlines(keepends=True)
    recording = read(b"".join([*every[:5], every[5][:40] + b"\n", *every[6:]])[:-30])
    assert recording.log.time_s.size == ROWS - 2
    assert "2 lines of damaged JSON, the first of them line 6" in recording.dropped
