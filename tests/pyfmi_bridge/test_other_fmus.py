"""FMUs with other names, signs and capabilities than ours."""

import zipfile

import numpy as np
import pytest

from paracell.fmu import InputError, export
from paracell.pyfmi_bridge import FmuFile, Simulator, Step, simulate
from paracell.pyfmi_bridge._host import Instance

# 1 Ah, 0.1 ohm, and an open-circuit voltage from 3 to 4 V. Discharge is positive.
MODEL = """model Other
  parameter Real R = 0.1;
  input Real I(unit="A");
  output Real U(unit="V") = 3 + charge - R*I;
  output Real millivolts(unit="mV") = 1000*U;
  output Real branch[2] = {0.25*I, 0.75*I};
  output Real soc = 100*charge;
  Real charge(start=1, fixed=true);
equation
  der(charge) = -I/3600;
  assert(charge > 0, "empty");
end Other;"""
NAMES = {"current": "I", "voltage": "U", "cellCurrent": "branch"}


@pytest.fixture(scope="module", params=[2, 3])
def other(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("other")
    (folder / "Other.mo").write_text(MODEL)
    return export(folder / "other.fmu", model=folder / "Other.mo", fmi=request.param)


@pytest.fixture
def without_states(other, tmp_path):
    with zipfile.ZipFile(other) as source, zipfile.ZipFile(tmp_path / "plain.fmu", "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            if name == "modelDescription.xml":
                data = data.replace(b'tate="true"', b'tate="false"')
            copy.writestr(name, data)
    return FmuFile(tmp_path / "plain.fmu", NAMES, discharge_positive=True)


def test_its_names_and_sign_become_ours(other):
    battery = FmuFile(other, NAMES, {"R": 0.2}, discharge_positive=True)
    run = simulate(battery, Step(current_A=-1, min_V=3.3), period_s=7)
    assert run.time_s[-1] == pytest.approx(1800)
    assert run.voltage_V == pytest.approx(3.8 - run.time_s / 3600)
    assert run.cell_current_A[5].tolist() == [-0.25, -0.75]
    assert run.cell_charge_Ah[-1] == pytest.approx([0.125, 0.375])
    assert run.soc.shape == (run.time_s.size, 0)


def test_voltage_and_power_are_held_through_its_current_input(other):
    battery = FmuFile(other, NAMES, discharge_positive=True)
    run = simulate(battery, [Step(voltage_V=3.8, min_current_A=1), Step(power_W=-2, duration_s=9)])
    split = run.step_starts[1]
    assert run.current_A[:split] == pytest.approx(-2 * np.exp(-run.time_s[:split] / 360), rel=2e-3)
    assert run.time_s[split] == 250
    assert (run.voltage_V * run.current_A)[split:] == pytest.approx(-2)


def test_a_charge_in_c_rate_is_throttled_through_its_current_input(other):
    battery = FmuFile(other, NAMES, discharge_positive=True, rated_capacity_Ah=1)
    steps = [Step(c_rate=-1, duration_s=720), Step(c_rate=1, hold_max_V=4, min_c_rate=0.5)]
    run = simulate(battery, steps)
    assert run.current_A[run.step_starts[1]] == 1
    assert run.voltage_V.max() == pytest.approx(4)
    assert run.time_s[-1] == pytest.approx(720 + 360 + 360 * np.log(2), abs=2)
    with pytest.raises(InputError, match="--rated-capacity"):
        simulate(FmuFile(other, NAMES), steps)


def test_it_can_be_stepped_and_restored(other):
    with Simulator(FmuFile(other, NAMES, discharge_positive=True)) as battery:
        battery.set(current_A=-1)
        state = battery.save()
        battery.step(1000)
        battery.restore(state)
        battery.step(360)
        assert battery.read().voltage_V == pytest.approx(3.8)


@pytest.fixture
def reruns(monkeypatch):
    """Counts the instances that had to be replaced."""
    calls, reload = [], Instance.reload
    monkeypatch.setattr(Instance, "reload", lambda self: (calls.append(1), reload(self)))
    return calls


def test_an_fmu_that_cannot_rewind_meets_limits_that_it_nears_in_one_run(without_states, reruns):
    cycle = [Step(current_A=-1, min_V=3.4), Step(current_A=1, max_V=4.0)]
    run = simulate(without_states, cycle * 3, period_s=7)
    ends = run.time_s[[*(run.step_starts[1:] - 1), -1]]
    assert ends == pytest.approx(1800 + 1440 * np.arange(6), abs=2e-3)
    assert run.time_s[: run.step_starts[1] - 1].tolist() == list(range(0, 1800, 7))
    assert not reruns


@pytest.mark.parametrize(
    ("step", "period", "end"),
    [
        (Step(current_A=-1, min_V=3.4), 3000, 1800),
        (Step(time_s=[0, 500, 900], current_A=[-1, -5, -5], min_V=3.4), 7, 860),
    ],
    ids=["within the first sample", "at a jump of the current"],
)
def test_a_limit_without_warning_is_located_by_running_again(
    without_states, reruns, step, period, end
):
    run = simulate(without_states, [Step(current_A=-1, duration_s=360), step], period_s=period)
    assert run.time_s[-1] == pytest.approx(end, abs=1e-3)
    assert run.voltage_V == pytest.approx(4 - run.charge_Ah + 0.1 * run.current_A)
    assert len(reruns) == 1


def test_a_limit_just_before_a_failure_is_located_and_one_after_it_is_not(without_states):
    run = simulate(without_states, Step(current_A=-1, min_V=2.91), period_s=5000)
    assert run.time_s[-1] == pytest.approx(3564, abs=1e-3)
    with pytest.raises(InputError, match=r"failed|empty"):
        simulate(without_states, Step(current_A=-1, min_V=2.8), period_s=5000)


def test_an_fmu_that_cannot_rewind_takes_only_currents(without_states):
    with pytest.raises(InputError, match="can restore its state"):
        simulate(without_states, Step(power_W=-1, duration_s=1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "no input called current; its inputs are I; .*--map current=NAME"),
        ({"names": NAMES}, "count current the other way"),
        ({"names": NAMES | {"voltage": "millivolts"}}, "is in mV"),
        ({"names": NAMES | {"soc": "soc"}}, "per cent"),
        ({"names": NAMES | {"soc": "z"}}, "no output called z"),
        ({"names": NAMES | {"colour": "U"}}, "cannot map 'colour'"),
        ({"names": NAMES, "parameters": {"r": 1}}, "no variable called r"),
    ],
)
def test_a_wrong_mapping_is_named(other, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(FmuFile(other, **options), Step(current_A=-1, min_V=3.3))


def test_a_file_that_is_no_fmu_is_refused(other, tmp_path):
    (tmp_path / "cut.fmu").write_bytes(other.read_bytes()[:1000])
    with zipfile.ZipFile(tmp_path / "bad.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", "<nonsense")
    for name, cause in {"cut": "cut short", "bad": "damaged", "absent": "cannot be read"}.items():
        with pytest.raises(InputError, match=rf"{name}\.fmu: .*{cause}"):
            simulate(FmuFile(tmp_path / f"{name}.fmu"), Step(current_A=-1, min_V=3))
