"""HDF5 and MATLAB 7.3 files whose attributes say what their numbers mean."""

from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest

from paracell.analysis import read
from paracell.fmu import InputError

TIME = np.arange(0.0, 3601, 30)
VOLTS, AMPS = np.round(4.1 - TIME / 4000, 3), np.full(TIME.size, -5.0)
STARTED = datetime(2026, 3, 4, 6, 0)


@pytest.fixture
def saved(tmp_path):
    def save(**changes):
        columns = {"time": (TIME, {}), "voltage": (VOLTS, {}), "current": (AMPS, {"units": "A"})}
        with h5py.File(tmp_path / "log.h5", "w") as file:
            for name, (values, attributes) in (columns | changes).items():
                file.create_dataset(name, data=values).attrs.update(attributes)
        return tmp_path / "log.h5"

    return save


def assert_is_the_discharge(recording, volts=VOLTS):
    assert recording.log.charge_Ah[-1] == pytest.approx(5)
    np.testing.assert_allclose(recording.log.voltage_V, volts, rtol=1e-6)


@pytest.mark.parametrize("form", [float, np.float32, lambda x: [x], str], ids=range(4))
def test_packed_numbers_are_scaled_and_then_offset(saved, form):
    packed = np.round((VOLTS - 3) * 1e4).astype("i2")
    path = saved(
        current=((100 * AMPS).astype("i2"), {"scale_factor": form(0.01), "units": "A"}),
        voltage=(packed, {"scale_factor": form(1e-4), "add_offset": form(3.0)}),
    )
    assert_is_the_discharge(read(path))


@pytest.mark.parametrize(
    "marks",
    [{"_FillValue": 3999}, {"missing_value": [-1, 3999]}, {"_FillValue": np.array([3999], "u2")}],
    ids=range(3),
)
def test_a_fill_value_is_known_by_its_stored_number(saved, marks):
    packed = np.round(1000 * VOLTS).astype("u2")
    packed[10] = 3999
    path = saved(voltage=(packed, {"scale_factor": 1e-3, **marks}))
    assert_is_the_discharge(read(path), np.where(packed == 3999, np.nan, VOLTS))


def test_signed_storage_may_stand_for_unsigned_numbers(saved):
    packed = np.round(1e4 * VOLTS).astype("u2").view("i2")
    assert_is_the_discharge(
        read(saved(voltage=(packed, {"scale_factor": 1e-4, "_Unsigned": "true"})))
    )


@pytest.mark.parametrize(
    "units", [1, 1.0, "", "1", h5py.Empty("S1"), np.empty(0), np.array([b"V"]), ["V"]], ids=range(8)
)
def test_an_odd_units_attribute_does_no_harm(saved, units):
    assert_is_the_discharge(read(saved(voltage=(VOLTS, {"units": units}))))


def test_a_unit_in_an_array_of_one_counts(saved):
    assert_is_the_discharge(read(saved(current=(1e3 * AMPS, {"units": np.array([b"mA"])}))))


def test_a_time_since_a_date_gives_both(saved):
    recording = read(saved(time=(TIME / 3600, {"units": "hours since 2026-3-4 6:00:00"})))
    assert_is_the_discharge(recording)
    assert recording.log.started == STARTED


def test_a_scale_that_cannot_be_applied_is_never_passed_over(saved):
    with pytest.raises(InputError, match="the scale_factor of 'current' is not one number"):
        read(saved(current=(AMPS, {"scale_factor": "see notes"})))
    [warning] = read(saved(current=(AMPS, {"gain": 0.5, "units": "A"}))).warnings
    assert "'gain', which was not applied" in warning


@pytest.mark.parametrize("cells", [True, False], ids=["cell array", "matrix of characters"])
def test_matlabs_time_stamps_as_text_are_dates(tmp_path, cells):
    stamps = [f"{STARTED + timedelta(seconds=t):%d-%b-%Y %H:%M:%S}" for t in TIME]
    codes = np.array([list(map(ord, stamp)) for stamp in stamps], "u2")
    with h5py.File(path := tmp_path / "log.mat", "w", userblock_size=512) as file:

        def add(name, values, kind):
            (dataset := file.create_dataset(name, data=values)).attrs["MATLAB_class"] = np.bytes_(
                kind
            )
            return dataset.ref

        add("meas/Voltage", VOLTS[None], "double"), add("meas/Current", AMPS[None], "double")
        if cells:
            refs = [add(f"#refs#/{k}", code[:, None], "char") for k, code in enumerate(codes)]
            add("meas/TimeStamp", np.array([refs], h5py.ref_dtype), "cell")
        else:
            add("meas/TimeStamp", codes.T, "char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    recording = read(path)
    assert_is_the_discharge(recording)
    assert recording.log.started == STARTED
