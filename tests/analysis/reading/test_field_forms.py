"""Counters, joined files and sheets, MATLAB and HDF5, profiles, and the limits on all of them."""

import gzip
import io
import itertools
import json
import subprocess
import sys
from datetime import datetime, timedelta

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pytest
from field_logs import columns_of, examples, load
from hypothesis import given
from hypothesis import strategies as st
from made_logs import (
    BDF,
    CHARGES_AH,
    LOG,
    assert_reads_as_the_log,
    charges,
    csv_of,
    rows_of,
    workbook_of,
)
from scipy.io import savemat

from paracell.analysis import read, read_protocol
from paracell.analysis._reading._formats import _source
from paracell.fmu import InputError
from paracell.fmu._common import read_toml, write_csv
from paracell.pyfmi_bridge import Run

T, V, A = LOG.time, LOG.voltage, LOG.current
OUT, IN = (np.cumsum((sign * A).clip(0)) * 30 / 3600 for sign in (-1, 1))
STEP_AH = np.abs(A) * LOG.step_time / 3600
COUNTERS = [
    {"Capacity (Ah)": LOG.charge},
    {"Capacity (Ah)": -LOG.charge + 7},
    {"Capacity (mAh)": 1000 * STEP_AH},
    {"Discharge capacity (Ah)": OUT, "Charge capacity (Ah)": IN},
    {"DChg. Cap.(Ah)": STEP_AH * (A < 0), "Chg. Cap.(Ah)": STEP_AH * (A > 0)},
]


@pytest.mark.parametrize("digits", [3, 6])
@pytest.mark.parametrize("counters", COUNTERS, ids=lambda counters: next(iter(counters)))
def test_a_counter_stands_in_for_the_current(counters, digits):
    recording = read({BDF[0]: T, BDF[1]: V} | {k: x.round(digits) for k, x in counters.items()})
    assert charges(recording) == pytest.approx(CHARGES_AH, rel=0.005)
    assert [step.load_A for step in recording.charges] == pytest.approx([1.25], rel=0.005)


def test_a_power_stands_in_for_the_current():
    assert_reads_as_the_log({BDF[0]: T, BDF[1]: V, "Power (kW)": V * A / 1000})


@pytest.mark.parametrize("counters", COUNTERS, ids=lambda counters: next(iter(counters)))
def test_capacity_and_voltage_alone_give_curves_but_no_log(counters):
    recording = read({name: x[A != 0] for name, x in (counters | {BDF[1]: V}).items()})
    assert charges(recording) == pytest.approx(CHARGES_AH, rel=0.03)
    assert (len(recording.charges), recording.log) == (1, None)
    with pytest.raises(InputError, match="no time and no current"):
        recording.pick()


def test_a_curve_has_the_same_peak_however_it_was_logged(cli, tmp_path, pair):
    charge, voltage = pair(period=5)
    time, steady = charge / 40 * 3600, np.full(charge.size, -40.0)
    ripple = 8 * np.sin(time / 5) * (time > 100) * (time < time[-1] - 100)
    forms = {
        "plain": columns_of(time, steady, voltage),
        "curve": {"Capacity (mAh)": 1000 * charge, "Voltage (V)": voltage},
        "counter": {"Time (s)": time, "Voltage (V)": voltage, "Capacity (Ah)": charge},
        "charge": columns_of(time[-1] - time[::-1], -steady, voltage[::-1]),
        "ripple": columns_of(time, steady + ripple, voltage + 1e-3 * ripple),
    }
    for name, columns in forms.items():
        (tmp_path / name).write_bytes(csv_of(columns))
    outcome = cli("features", *(tmp_path / name for name in forms), "--json")
    plain, *others = results = json.loads(outcome.out)["results"]
    assert [one["direction"] for one in results] == ["discharge"] * 3 + ["charge", "discharge"]
    for key in ("peak_V", "height_V_per_Ah", "peak_Ah"):
        assert [one[key] for one in others] == pytest.approx([plain[key]] * 4, rel=0.01)
    (found,) = json.loads(cli("inspect", tmp_path / "curve", "--json").out)["discharges"]
    assert (found["current_A"], found["duration_s"]) == (None, None)
    assert "no constant-current charge" in cli("features", tmp_path / "plain", "--charge", 1).err


def test_a_bare_current_that_nothing_settles_names_the_flag():
    columns = {BDF[0]: T, BDF[1]: V, "Current": A / 10}
    assert "--current-unit" in read(columns).warnings[0]
    assert not read(columns, current_unit="mA").warnings


@examples(25)
@given(
    st.lists(st.integers(30, 380), min_size=1, max_size=3, unique=True),
    st.sampled_from(["test time", "dates", "both", "none"]),
    st.sampled_from([0, 0, 15]),
    st.randoms(),
)
def test_the_files_of_one_test_are_joined_in_time_order(cuts, clock, overlap, random):
    edges = [0, *sorted({cut - cut % 12 + 5 for cut in cuts}), T.size]
    dates = np.array([str(datetime(2024, 5, 31, 23) + timedelta(seconds=t)) for t in T])
    files = []
    for a, b in itertools.pairwise(edges):
        rows = slice(max(a - overlap * (clock != "none"), 0), b)
        own = {"Test Time (s)": T[rows] - (0 if clock == "test time" else T[rows][0])}
        clocks = {"dates": {"Date": dates[rows]}, "both": own | {"Date": dates[rows]}}
        files.append(csv_of(clocks.get(clock, own) | {BDF[1]: V[rows], BDF[2]: A[rows]}))
    if clock != "none":
        random.shuffle(files)
    recording = assert_reads_as_the_log(files)
    assert np.diff(recording.log.time_s) == pytest.approx(30)
    assert bool(recording.warnings) == (clock == "none")


def test_files_of_two_cells_at_one_time_are_not_joined():
    dates = [str(datetime(2024, 5, 31) + timedelta(seconds=t)) for t in T]
    with pytest.raises(InputError, match="not one test"):
        read([csv_of({"Date": dates, BDF[1]: V + offset, BDF[2]: A}) for offset in (0, 0.01)])


def test_inspect_and_features_join_files(cli, tmp_path):
    names, *body = rows_of(LOG.columns())
    for name, rows in (("a", body[100:]), ("b", body[:100])):
        (tmp_path / name).write_bytes(csv_of([names, *rows]))
    files = tmp_path / "a", tmp_path / "b", "--json"
    assert len(json.loads(cli("inspect", *files).out)["discharges"]) == 2
    (result,) = json.loads(cli("features", "--join", *files).out)["results"]
    assert result["charge_Ah"] == pytest.approx(CHARGES_AH[0])


@pytest.mark.parametrize("wider", [0, 1, 2])
def test_a_sheet_with_a_further_column_still_belongs_to_the_test(wider):
    sheets = {}
    for k, rows in enumerate((slice(100), slice(100, 300), slice(300, None))):
        extra = {"Temperature (C)": 0 * T + 25} if k == wider else {}
        sheets[f"Data {k}"] = rows_of({n: x[rows] for n, x in (extra | LOG.columns()).items()})
    recording = assert_reads_as_the_log(workbook_of(sheets))
    assert (np.nanmean(recording.log.temperature_C), recording.warnings) == (25, ())


def test_the_first_sensor_is_taken_whatever_the_order_of_the_columns():
    sensors = {f"T{k}(C)": 0 * T + 20 + k for k in (4, 3, 2, 1)} | {"Aux. ?T(?)": 0 * T + 1}
    assert read(sensors | LOG.columns()).discharges[0].temperature_C == 21


def matlab(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def hdf5(fill, matlab=False):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512 * matlab) as root:
        fill(root)
    return b"MATLAB 7.3 MAT-file" * matlab + file.getvalue()[19 * matlab :]


FIELDS = {"Time": T, "Voltage": V, "Current": A}
CYCLES = [
    {
        "time": [2008, 4, 2, 13 + k, 0, 0],
        "data": {n: x[r] - (n == "Time") * x[r][0] for n, x in FIELDS.items()},
    }
    for k, r in ((0, slice(230)), (5, slice(230, None)))
]


def cycles_in_hdf5(root):
    """As MATLAB saves an array of structures: each field is a list of references."""
    for field in ("time", "data"):
        references = root.create_dataset(f"B5/cycle/{field}", (2, 1), h5py.ref_dtype)
        for k, cycle in enumerate(CYCLES):
            for name, values in cycle["data"].items() if field == "data" else [("", cycle["time"])]:
                root[f"#refs#/{field}{k}/{name}".rstrip("/")] = np.array([values], float)
            references[k, 0] = root[f"#refs#/{field}{k}"].ref


def with_units(root):
    for name, values, unit in (("t", T / 60, "min"), ("U", V, "V"), ("I", 1000 * A, "mA")):
        root.create_dataset(f"run/{name}", data=values).attrs["units"] = unit
    root["run/elsewhere"], root["run/loop"] = h5py.ExternalLink("other.h5", "/"), root["run"]


def as_pandas_stores_it(root):
    root["frame/block0_items"] = np.array(BDF, "S")
    root["frame/block0_values"] = np.column_stack((T, V, A))


HIERARCHIES = {
    "variables": matlab(FIELDS),
    "structure": matlab({"meas": FIELDS | {"name": "cell 7"}}, do_compression=True),
    "cycles": matlab({"B5": {"cycle": CYCLES}}),
    "7.3": hdf5(lambda root: root.update({f"meas/{n}": [x] for n, x in FIELDS.items()}), True),
    "7.3 cycles": hdf5(cycles_in_hdf5, True),
    "units": hdf5(with_units),
    "compound": hdf5(lambda root: root.update(table=pd.DataFrame(FIELDS).to_records(index=False))),
    "pandas": hdf5(as_pandas_stores_it),
}


@pytest.mark.parametrize("form", HIERARCHIES)
def test_matlab_and_hdf5_files_read_like_the_table(form):
    log = assert_reads_as_the_log(HIERARCHIES[form]).log
    if "cycles" in form:
        assert (log.gaps, log.time_s[230]) == ((230,), 5 * 3600)
    with pytest.raises(InputError, match="cut short"):
        read(HIERARCHIES[form][:-700])


def test_a_matrix_of_voltages_is_a_module_and_a_bare_matrix_needs_the_flags():
    recording = read(matlab({"t": T, "I": A, "Vcell": np.column_stack((V, V, V))}))
    assert list(recording.log.group_V) == ["Vcell 1", "Vcell 2", "Vcell 3"]
    bare = matlab({"data": np.column_stack((T, V, A))})
    with pytest.raises(InputError, match="no names"):
        read(bare)
    assert_reads_as_the_log(bare, time_column="1", voltage_column="2", current_column="3")


def test_several_cells_in_one_matlab_file_need_the_flag():
    data = matlab({"Cell1": FIELDS | {"Current": A / 2}, "Cell2": FIELDS})
    with pytest.raises(InputError, match=r"several cells.*--sheet"):
        read(data)
    assert_reads_as_the_log(data, sheet="cell2")


def test_hdf5_without_the_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="hdf5 extra: pip install h5py"):
        read(HIERARCHIES["7.3"])


def profile(folder, content, scale=1):
    (folder / "log").write_bytes(content)
    (folder / "p.toml").write_text(f'format = 1\n[[step]]\nprofile = "log"\nscale = {scale}\n')
    return read_protocol(folder / "p.toml")[0]


def test_any_log_serves_as_a_profile_with_the_sign_that_the_reader_finds(tmp_path):
    unsigned = {"Test (Min)": T / 60, "Volts": V, "mAmps": 1000 * abs(A), "State": LOG.states()}
    positive = csv_of(LOG.columns(current=-A))
    for content, scale in (
        (csv_of(unsigned), 1),
        (positive, 1),
        (positive, -1),
        (matlab(FIELDS), 1),
    ):
        step = profile(tmp_path, content, scale)
        assert (step.time_s, step.current_A) == (pytest.approx(T), pytest.approx(A))


def test_a_profile_may_have_dates_and_two_rows_at_each_edge(tmp_path):
    rows = [("08:00:00", 0), ("08:00:30", 0), ("08:00:30", -4), ("08:01:30", -4), ("08:01:30", 0)]
    step = profile(
        tmp_path, csv_of([("Date", "I (A)"), *((f"2025-03-03 {t}", i) for t, i in rows)])
    )
    assert (np.diff(step.time_s).tolist(), step.current_A.tolist()) == ([30, 60], [0, -4, 0])


def test_a_profile_rests_through_a_gap_in_its_log(tmp_path):
    time, current = load((-2, 3000))
    columns = columns_of(time, current) | {"Time (s)": time + 86_400 * (time > 1500)}
    step = profile(tmp_path, csv_of(columns))
    assert np.diff(step.time_s) @ step.current_A[:-1] == pytest.approx(-2 * 2980)


@pytest.mark.parametrize("late", [b"", b'"note', b"\xb5", b"n/a"])
def test_a_long_file_that_is_parsed_in_place_reads_as_its_bytes_do(tmp_path, monkeypatch, late):
    monkeypatch.setattr(_source, "_LONG_BYTES", 0)
    time, current = load((0, 60), (-2, 6000), period=0.1)
    lines = csv_of(columns_of(time.round(1), current) | {"Note": ["x" * 9] * time.size}).split(
        b"\n"
    )
    lines[20_000] = lines[20_000].replace(b"-2.0" if late == b"n/a" else b"x" * 9, late)
    (path := tmp_path / "long [1].csv").write_bytes(data := b"\n".join(lines))
    assert np.array_equal(read(path).log.voltage_V, read(data).log.voltage_V)
    assert read(path).log.time_s.size == time.size - (late == b"n/a")


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux counts it")
def test_a_small_archive_of_too_many_rows_is_refused_under_a_cap_on_memory(tmp_path):
    member = gzip.compress(b"1,3.7,-2\n" * 1_000_000)
    (path := tmp_path / "rows.gz").write_bytes(gzip.compress(b"t/s,U/V,I/A\n") + member * 120)
    script = """import psutil, resource, sys
from paracell.analysis import read
from paracell.cli import main
cap = psutil.Process().memory_info().vms + 150_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
sys.exit(main(["inspect", sys.argv[1]]))"""
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (done.returncode, "50,000,000 rows" in done.stderr) == (2, True), done.stderr


def test_an_hdf5_file_that_declares_too_many_rows_is_refused_unread():
    data = hdf5(lambda root: [root.create_dataset(n, (10**10,), "f8", chunks=True) for n in FIELDS])
    with pytest.raises(InputError, match="50,000,000 rows"):
        read(data)


def test_a_disk_without_room_is_named_and_nothing_is_half_written(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match=r"out\.csv: cannot be written.*free some space"):
            write_csv(tmp_path / "out.csv", ["x"], [[1.5]] * 1000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())


def test_our_csv_opens_with_default_settings_and_has_no_minus_zero(tmp_path):
    time, current = np.arange(300.0), np.where(np.arange(300) < 200, -0.0, -1.5)
    none, cells = np.zeros((300, 0)), np.column_stack((current, current)) / 2
    run = Run(
        time,
        4 + current / 10,
        current,
        cells,
        none,
        none,
        none,
        np.zeros(0),
        np.array([0, 200]),
        ("", ""),
    )
    run.to_csv(tmp_path / "run.csv")
    write_csv(tmp_path / "rows.csv", ["Current / A", "name"], ([i, "a;b"] for i in current))
    for path in tmp_path.iterdir():
        assert not {"-0", "-0.0"} & {*path.read_text().replace("\n", ",").split(",")}
        for frame in (pd.read_csv(path), pl.read_csv(path)):
            assert frame["Current / A"].to_list() == current.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("format = 1\nx = 2  # at 25 °C".encode("cp1252"), None),
        ("format = 1\nx = 2  # 温度".encode("cp932"), None),
        (b'format = "1"\nx = 2', None),
        (b"format = 1.0\nx = 2", None),
        ('format = 1\nx = "Zoë.csv"'.encode("cp1252"), "line 2 is not UTF-8"),
        (b'format = "one"', "has format = 'one'"),
        (b'format = "2"', "upgrade"),
    ],
)
def test_a_toml_file_saved_on_windows_opens_or_says_why_not(tmp_path, content, cause):
    (path := tmp_path / "file.toml").write_bytes(content)
    if cause is None:
        assert read_toml(path, 1) == {"x": 2}
    else:
        with pytest.raises(InputError, match=cause):
            read_toml(path, 1)
