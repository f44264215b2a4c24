"""Bad files get one clear line and exit status 2."""

import contextlib
import gzip
import io
import sys
import zipfile

import numpy as np
import openpyxl
import polars as pl
import pytest
from field_logs import examples
from hypothesis import given
from hypothesis import strategies as st
from made_logs import BDF, CHARGES_AH, LOG, charges, csv_of, rows_of, workbook_of

from paracell.analysis._reading import read
from paracell.analysis._reading._formats import _frames, _source
from paracell.fmu._common._errors import InputError

CSV = csv_of(LOG.columns())
BOOK = workbook_of({"Data": rows_of(LOG.columns())})
pl.DataFrame(LOG.columns()).write_parquet(_file := io.BytesIO())
PARQUET = _file.getvalue()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


BAD = {
    "is empty": [b"", b"\n \r\n", b"\xef\xbb\xbf"],
    "no rows of data": [",".join(BDF).encode() + b"\n"],
    "binary file": [np.random.default_rng(0).bytes(5000), bytes(5000)],
    "no table of numbers": [b"Dear Ann,\nthe cells came today.\n", b"<html><p>1</p></html>"],
    "no voltage column": [b"name,age,height\nAnn,31,1.70\nBo,42,1.80\n"],
    "cut short": [
        BOOK[:3000],
        PARQUET[:-100],
        gzip.compress(CSV)[:500],
        CSV[: CSV.index(b"3000.0") + 9],
    ],
    "damaged": [
        b"\xd0\xcf\x11\xe0" + bytes(600),
        PARQUET[:50] + PARQUET[-50:],
        b"NEWARE" + bytes(900),
    ],
    "PDF": [b"%PDF-1.7\n"],
    "export it as text": [b"BIO-LOGIC MODULAR FILE\x1a"],
    "unpack the one": [zipped(a=CSV, b=CSV)],
    "5,000 columns": [(b"1," * 6000 + b"\n") * 3],
    "both the separator and the decimal": [CSV.replace(b".", b",")],
}


@pytest.mark.parametrize(
    ("cause", "content"),
    [pytest.param(cause, each, id=cause) for cause, files in BAD.items() for each in files],
)
def test_a_bad_file_gets_one_line_that_names_the_cause(cli, tmp_path, cause, content):
    (path := tmp_path / "run.csv").write_bytes(content)
    outcome = cli("inspect", path, "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert outcome.err.startswith(f"paracell: {path}: ")
    assert cause in outcome.err


def test_a_missing_file_and_a_folder_are_bad_input(cli, tmp_path):
    assert "No such file" in cli("inspect", tmp_path / "none.csv").err
    assert cli("inspect", tmp_path).status == 2


def test_a_file_cut_after_its_main_discharge_is_read_with_a_warning():
    recording = read(CSV[:-9])
    assert charges(recording) == pytest.approx(CHARGES_AH[:1])
    assert "cut short" in recording.warnings[0]


def test_a_last_number_that_lost_digits_is_not_believed():
    lines = [f"{t},{i},{v:.4f}" for t, v, i in rows_of(LOG.columns())[1:200]]
    with pytest.raises(InputError, match="cut short"):
        read("\n".join(["t (s),I (A),U (V)", *lines]).encode()[:-4])


@examples(200)
@given(
    original=st.sampled_from([0, 0, 0, 1, 2]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=6)),
        min_size=1,
        max_size=4,
    ),
)
def test_damage_anywhere_gives_a_result_or_an_input_error(original, edits):
    data = (CSV, BOOK, PARQUET)[original]
    for place, lost, inserted in edits:
        start = int(place**3 * len(data))
        data = data[:start] + inserted + data[start + lost :]
    with contextlib.suppress(InputError):
        for discharge in read(data).discharges:
            assert np.isfinite([discharge.voltage_V, discharge.charge_Ah]).all()
            assert np.all(np.diff(discharge.charge_Ah) > 0)


def test_sizes_beyond_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_source, "MOST_UNPACKED_BYTES", 2000)
    monkeypatch.setattr(_frames, "MOST_ROWS", 100)
    for data in (BOOK, gzip.compress(CSV), zipped(a=CSV), PARQUET):
        with pytest.raises(InputError, match="too large"):
            read(data)
    monkeypatch.setattr(_source, "MOST_BYTES", 2000)
    (path := tmp_path / "long.csv").write_bytes(CSV)
    with pytest.raises(InputError, match="too large"):
        read(path)


def test_a_small_workbook_with_one_far_cell_is_refused_before_it_fills_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="cells in a sheet"):
        read(file.getvalue())


def test_a_neware_binary_without_the_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "NewareNDA", None)
    with pytest.raises(InputError, match="neware extra: pip install NewareNDA"):
        read(b"NEWARE" + bytes(900))


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (CSV, {"time_unit": "weeks"}, "must be one of"),
        (CSV, {"current_tolerance": 5}, "between 0 and 1"),
        (CSV, {"min_duration_s": float("nan")}, "--min-duration"),
        (CSV, {"encoding": "klingon"}, "--encoding"),
        (CSV, {"voltage_column": "9"}, "is not among"),
        (CSV, {"voltage_column": "2", "current_column": "2"}, "two purposes"),
        ((LOG.time, LOG.voltage, LOG.current[1:]), {}, "of one length"),
        (LOG.time, {}, "not a table"),
        (None, {}, "not a table"),
        ({}, {}, "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments_are_named(source, options, cause):
    with pytest.raises(InputError, match=cause):
        read(source, **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="time_units"):
        read(CSV, time_units="h")
