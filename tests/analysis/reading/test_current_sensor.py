"""A current that is late, offset or drops out is corrected, and a sound one is left alone."""

import numpy as np
import pytest
from field_logs import cell_voltage, columns_of, examples, load
from hypothesis import given
from hypothesis import strategies as st

from paracell.analysis import read

SEEDS, CHEMISTRIES = st.integers(0, 10**6), st.sampled_from(["nmc", "lfp"])


def some_load(rng, kind):
    steps = {
        "discharge": [(-2, 5000), (0, 900)],
        "stairs": [(-3, 900), (-2, 900), (-1, 1800), (0, 900)],
        "drive": zip(rng.uniform(-4, 1, 40), rng.integers(6, 18, 40) * 10, strict=True),
        "restless": zip(rng.uniform(-4, 1, 400) * (rng.random(400) > 0.2), [10] * 400, strict=True),
        "pulses": [(-4, 10 * rng.integers(1, 4)), (0, 10 * rng.integers(1, 4))] * 60,
        "pauses": [(-2, 300), (0, 10)] * 15,
    }[kind]
    return load((0, 120), *steps)


def measured(rng, time, current, chemistry="nmc", step_V=1e-4):
    voltage = cell_voltage(time, current, chemistry, soc=0.9) + rng.normal(0, 3e-4, time.size)
    return (voltage / step_V).round() * step_V


def reading(time, current, voltage, **options):
    recording = read(columns_of(time, current, voltage), discharge_sign="negative", **options)
    return recording.log.current_A, [line for line in recording.warnings if "corrected" in line]


def late(values, rows):
    return values[(np.arange(values.size) - rows).clip(0, values.size - 1)]


LOADS = st.sampled_from(["discharge", "stairs", "drive", "restless", "pulses", "pauses"])


@examples(24)
@given(SEEDS, CHEMISTRIES, LOADS, st.sampled_from([1e-4, 1e-3, 1e-2]), st.sampled_from([1, 1, 5]))
def test_real_rests_and_pulses_are_no_dropouts(seed, chemistry, kind, step_V, held):
    rng = np.random.default_rng(seed)
    time, current = some_load(rng, kind)
    voltage = measured(rng, time, current, chemistry, step_V)[np.arange(time.size) // held * held]
    found, notes = reading(time, current, voltage)
    assert not [note for note in notes if "dropouts" in note]
    if held == 1:
        assert (found.tolist(), notes) == (current.tolist(), [])


@examples(16)
@given(
    SEEDS, CHEMISTRIES, LOADS.filter(lambda kind: kind != "pulses"), st.sampled_from([-2, -1, 1, 3])
)
def test_a_delay_is_corrected_either_way(seed, chemistry, kind, rows):
    rng = np.random.default_rng(seed)
    time, current = some_load(rng, kind)
    found, (note,) = reading(time, late(current, rows), measured(rng, time, current, chemistry))
    assert found[:-3] == pytest.approx(current[:-3])
    assert note.startswith(f"the {'current' if rows > 0 else 'voltage'} is logged {abs(rows)} row")


@pytest.mark.parametrize("spread", [False, True])
def test_a_delay_of_half_a_row_is_corrected_at_each_change_of_load(spread):
    rng = np.random.default_rng(0)
    time, current = some_load(rng, "stairs")
    share = 0.5 if spread else time > 1500
    logged = current + share * (late(current, 1) - current)
    found, notes = reading(time, logged, measured(rng, time, current))
    assert found == pytest.approx(current)
    assert len(notes) == 1


@examples(16)
@given(
    SEEDS, CHEMISTRIES, st.sampled_from(["discharge", "stairs", "drive", "pauses"]), st.booleans()
)
def test_dropouts_are_filled_and_real_rests_are_kept(seed, chemistry, kind, delayed):
    rng = np.random.default_rng(seed)
    time, current = some_load(rng, kind)
    logged = late(current, delayed and kind == "drive") * (rng.random(time.size) > 0.15)
    found, notes = reading(time, logged, measured(rng, time, current, chemistry))
    assert np.sum(abs(found - current)[:-8] > 0.3) <= 2 * (kind == "drive")
    assert any("dropouts" in note for note in notes)


def test_dropouts_in_a_load_that_never_holds_still_are_filled_by_ohms_law():
    rng = np.random.default_rng(0)
    time, current = some_load(rng, "restless")
    logged = current * (rng.random(time.size) > 0.15)
    found, _ = reading(time, logged, measured(rng, time, current))
    assert np.std(found - current) < 0.2 * np.std(logged - current)


@pytest.mark.parametrize("chemistry", ["nmc", "lfp"])
@pytest.mark.parametrize("idle_A", [-0.06, 0.06])
def test_the_voltage_tells_an_offset_from_a_real_current_at_idle(chemistry, idle_A):
    rng = np.random.default_rng(0)
    time, current = load((0, 1800), (-2, 3600), (0, 1800))
    soc = {"nmc": 0.9, "lfp": 0.7}[chemistry]  # between the plateaus

    def voltage(flowing):
        return cell_voltage(time, flowing, chemistry, soc=soc) + rng.normal(0, 3e-4, time.size)

    found, (note,) = reading(time, current + idle_A, voltage(current))
    assert found == pytest.approx(current)
    assert f"reads {idle_A} A at rest" in note
    found, notes = reading(time, current + idle_A, voltage(current + idle_A))
    assert (found, notes) == (pytest.approx(current + idle_A), [])


def test_the_faint_last_stage_of_a_load_is_no_offset():
    time, current = load((-3, 3000), (-0.1, 400))
    assert not reading(time, current, measured(np.random.default_rng(0), time, current))[1]


def test_a_charge_that_begins_under_a_cloud_has_no_offset():
    time, current = load((0.17, 400), (2, 600), (1, 500), (3, 600), (0.17, 500), (2.5, 900))
    voltage = cell_voltage(time, current, soc=0.2).round(3)
    assert reading(time, current, voltage) == (pytest.approx(current), [])


def test_the_current_can_be_kept_as_logged():
    rng = np.random.default_rng(0)
    time, current = some_load(rng, "discharge")
    logged, voltage = late(current, 1) + 0.06, measured(rng, time, current)
    assert reading(time, logged, voltage)[0] == pytest.approx(current)
    assert reading(time, logged, voltage, current_as_logged=True) == (pytest.approx(logged), [])


@pytest.mark.parametrize("fault", ["late", "offset", "dropouts"])
def test_each_faulty_sample_gives_the_unchanged_files_current(data, fault):
    recording = read(data / f"field/current_{fault}.csv")
    clean = read(data / "dfn/nmc532/fresh_4.csv").log.current_A
    assert recording.log.current_A == pytest.approx(clean, abs=1e-4)
    (warning,) = recording.warnings
    assert fault in warning
