"""The sign of sparse and unsigned currents, and constant currents under irregular ripple."""

import numpy as np
import pytest
from field_logs import cell_voltage, columns_of, kinds, load
from scipy.signal import lfilter

from paracell.analysis import read

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["nmc", "lfp"])


def driving(rng, count=600):
    amperes = rng.normal(0, 3, count) + np.repeat(rng.normal(0, 0.7, count // 30), 30)
    return load(*zip(amperes - amperes.mean(), rng.uniform(10, 60, count), strict=True))


@CHEMISTRIES
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("rows", "every", "late"), [(1, 30, 0), (2, 80, 0), (5, 150, 1), (1, 1, 1)]
)
def test_the_sign_shows_in_sparse_logs_and_short_stretches(chemistry, sign, rows, every, late):
    time, current = driving(np.random.default_rng(every), 1500)
    voltage = 96 * np.roll(cell_voltage(time, current, chemistry, 20, 0.5, 0.005), late)
    kept = np.arange(time.size) % every < rows
    recording = read(columns_of(time[kept], sign * current[kept], voltage[kept].round(1)))
    assert np.sum(recording.log.current_A * current[kept]) > 0
    if not late:
        assert recording.log.current_A == pytest.approx(current[kept], abs=1e-3)
    assert not any("--discharge-sign" in line for line in recording.warnings)


def test_a_sign_that_nothing_shows_gets_a_warning_that_names_the_flag():
    time, current = np.arange(6) * 4000.0, np.array([1.0, 3, -1, 5, -2, 1])
    recording = read(columns_of(time, current, np.array([3.7, 3.9, 3.8, 3.6, 3.5, 3.9])))
    assert any("--discharge-sign" in line for line in recording.warnings)


def in_stairs(_):
    return load((0, 60), *[(amperes, 900) for amperes in (5, 3, 1.5, 0.3)], (0, 60))


def under_clouds(rng):
    return load(*zip(rng.uniform(0.1, 3, 15), rng.uniform(100, 600, 15), strict=True))


def in_haze(rng):
    time, current = load((1, 9000))
    return time, current * (1 + 0.8 * np.sin(time / 500 + rng.uniform(0, 6)))


@CHEMISTRIES
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("charge", [in_stairs, under_clouds, in_haze])
def test_charges_alone_stay_charges_where_the_voltage_dips(chemistry, sign, charge):
    rng, sessions = np.random.default_rng(1), []
    for day in range(3):
        time, current = charge(rng)
        voltage = cell_voltage(time, current, chemistry, soc=rng.uniform(0.1, 0.3), resistance=0.04)
        sessions.append((time + 86_400 * day, current, 14 * voltage.round(3)))
    time, current, voltage = np.hstack(sessions)
    recording = read(columns_of(time, sign * current, voltage))
    assert recording.log.current_A == pytest.approx(current, abs=1e-3)
    assert not recording.discharges


def test_an_unsigned_charge_after_a_drive_is_not_taken_for_more_driving():
    drive = zip(np.random.default_rng(0).uniform(-6, -0.5, 100), [30] * 100, strict=True)
    time, current = load((0, 60), *drive, (0, 600), (2, 5000))
    log = read(columns_of(time, np.abs(current), cell_voltage(time, current).round(3))).log
    assert log.current_A == pytest.approx(current)


def test_not_charging_is_no_charge():
    time, current = load((0, 60), (-2, 3000), (0, 600), (2, 2000))
    states = {"ChargeStatus": np.where(current > 0, "Charging", "Not charging")}
    log = read(columns_of(time, np.abs(current), cell_voltage(time, current)) | states).log
    assert log.current_A == pytest.approx(current)


RIPPLES = {
    "white": lambda rng, n: rng.uniform(-0.25, 0.25, n),
    "large": lambda rng, n: rng.normal(0, 0.25, n),
    "slow": lambda rng, n: lfilter([0.05], [1, -0.9], rng.normal(size=n)),
    "held": lambda rng, n: rng.uniform(-0.25, 0.25, n)[np.cumsum(rng.random(n) < 0.15)],
}


@pytest.mark.parametrize("period", [10, 60])
@pytest.mark.parametrize("ripple", RIPPLES)
def test_irregular_ripple_does_not_split_a_slow_discharge(ripple, period):
    time, current = load((0, 1200), (-0.25, 68_000), (0, 1200), period=period)
    current *= 1 + RIPPLES[ripple](np.random.default_rng(0), time.size)
    recording = read(columns_of(time, current))
    assert kinds(recording) == ["rest", "discharge", "rest"]
    assert "ripple" in recording.inferences[-1]
    (discharge,) = recording.discharges
    assert discharge.charge_Ah[-1] == pytest.approx(-current.sum() * period / 3600, rel=0.003)


def test_two_rates_under_ripple_are_two_discharges():
    time, current = load((0, 600), (-0.5, 20_000), (-0.2, 25_000), (0, 600))
    current *= 1 + RIPPLES["white"](np.random.default_rng(0), time.size)
    charges = [d.charge_Ah[-1] for d in read(columns_of(time, current)).discharges]
    assert charges == pytest.approx([0.5 * 20_000 / 3600, 0.2 * 25_000 / 3600], rel=0.01)
