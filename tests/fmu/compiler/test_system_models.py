"""Batteries between loads, chargers and contactors, against SciPy on the same equations.

The models are in the sample data. Those named Msl* take the Standard Library from OpenModelica,
except for two chargers, which need version 4 on MODELICAPATH.
"""

import os
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
import oracle
import pytest
from fmpy.validation import validate_fmu
from scipy.integrate import solve_ivp

from paracell.fmu import export

FOLDERS = filter(None, os.environ.get("MODELICAPATH", "").split(os.pathsep))
HAS_MSL_4 = any(any(Path(folder).glob("Modelica*/Electrical/Batteries")) for folder in FOLDERS)
R = 2e-3


def solve(time, law, capacity, soc, extra=(), breaks=()):
    """Voltage and current at ``time``, just after any jump.

    ``law(t, ocv, resistance, extra)`` gives the current into a source of that open-circuit voltage
    and resistance, and the rates of the ``extra`` states. It may jump at ``breaks``.
    """
    cells = len(capacity)

    def point(t, y):
        ocv = oracle.nmc_graphite(y[:cells])
        current, rates = law(t, ocv.mean(), R / cells, y[cells:])
        voltage = ocv.mean() + R / cells * current
        return voltage, current, [*(voltage - ocv) / R / 3600 / capacity, *rates]

    y, rows = [*[soc] * cells, *extra], []
    edges = [0, *(t for t in breaks if 0 < t <= time[-1]), time[-1] + 1e-6]
    for start, end in zip(edges, edges[1:], strict=False):  # noqa: RUF007
        last = np.nextafter(end, 0)
        run = solve_ivp(
            lambda t, y, last=last: point(min(t, last), y)[2],
            (start, end),
            y,
            "LSODA",
            dense_output=True,
            rtol=1e-11,
            atol=1e-12,
        )
        rows += [point(t, run.sol(t))[:2] for t in time[(time >= start) & (time < end)]]
        y = run.y[:, -1]
    return np.transpose(rows)


def power(_, ocv, r, __):
    return (np.sqrt(ocv**2 - 400 * r) - ocv) / (2 * r), []


def cc_cv(_, ocv, r, x):
    current = np.clip((200 * (4.15 - ocv) + x[0]) / (1 + 200 * r), 0, 50)
    return current, [(current - x[0]) / 5]


def limited_pi(_, ocv, r, x):
    current = np.clip(200 * (4.15 - ocv + x[0]) / (1 + 200 * r), 0, 50)
    error = 4.15 - ocv - r * current
    return current, [(error + (current - 200 * (error + x[0])) / (200 * 0.9)) / 5]


def given(current):
    return lambda t, ocv, r, _: (current(t, ocv, r), [])


def table(t, *_):
    return -np.interp(t, [0, 100, 200, 400], [0, 40, 100, 0])


PAIR, ONE = np.array([60, 40]), np.array([60])
PULSES = [t for start in range(0, 9001, 60) for t in (start, start + 10)]
TRUTHS = {
    "PowerGroup": (power, np.array([60, 60]), 1),
    "PowerGroupProduct": (power, np.array([60, 60]), 1),
    "CcCv": (cc_cv, PAIR, 0.2, [0]),
    "PulseMod": (given(lambda t, *_: -50 * (t % 60 < 10)), PAIR, 1, [], PULSES),
    "MslCharger": (given(lambda t, e, r: min(50, 50 * t / 60, (4.15 - e) / r)), ONE, 0.5, [], [60]),
    "MslDiode": (given(lambda t, e, r: -e / (r + 0.1 + 1e-5)), ONE, 0.5),
    "MslLimPID": (limited_pi, ONE, 0.5, [0]),
    "MslPulse": (given(lambda t, *_: -30 * (t % 60 < 30)), ONE, 0.5, [], range(0, 4000, 30)),
    "MslSwitch": (
        given(lambda t, e, r: -e / (r + 0.1 + (1e-5 if t < 100 else 1e5))),
        *(ONE, 0.5, [], [100]),
    ),
    "MslTimeTable": (given(table), ONE, 0.5, [], [100, 200]),
}
# Long enough for the chargers to reach their voltage.
STOP_TIMES = {"MslCharger": 3000, "MslLimPID": 3000}


def needs_openmodelica(name):
    return name.startswith("Msl") and name not in ("MslCharger", "MslLimPID")


@pytest.fixture(scope="module")
def exported(request, data, tmp_path_factory):
    @cache
    def made(name):
        if needs_openmodelica(name):
            request.getfixturevalue("openmodelica")
        elif name.startswith("Msl") and not HAS_MSL_4:
            pytest.skip("version 4 of the Modelica Standard Library is not on MODELICAPATH")
        version = int(os.environ.get("PARACELL_FMI", 2 + len(name) % 2))
        target = tmp_path_factory.mktemp(name) / f"{name}.fmu"
        model = data / "faults" / "models" / f"{name}.mo"
        fmu = export(target, model=model, fmi=version, compiler="builtin")
        assert validate_fmu(str(fmu)) == []
        return fmu

    return made


@pytest.fixture(params=["CoSimulation", "ModelExchange"])
def simulate(request, exported):
    def run(name, **options):
        result = fmpy.simulate_fmu(
            exported(name), fmi_type=request.param, relative_tolerance=1e-10, **options
        )
        # Model exchange records an event twice. The second row is the one after it.
        return result[np.r_[np.diff(result["time"]) > 1e-9, True]]

    return run


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.openmodelica] * needs_openmodelica(n)) for n in TRUTHS],
)
def test_voltage_and_current_match_the_independent_solution(simulate, name):
    run = simulate(name, stop_time=STOP_TIMES.get(name))
    voltage, current = solve(run["time"].round(9), *TRUTHS[name])
    assert np.abs(run["voltage"] - voltage).max() < 1e-6
    assert np.abs(run["current"] - current).max() < 1e-3


def test_a_bms_trips_at_its_limit_and_stays_off(simulate):
    run = simulate("Bms")
    trip = oracle.discharge(PAIR, [R, R], 50, cutoff=3.2).time_s[-1]
    voltage, _ = solve(run["time"], given(lambda t, *_: -50 * (t < trip)), PAIR, 1, [], [trip])
    apart = np.abs(run["time"] - trip) > 1e-3
    assert np.abs(run["voltage"] - voltage)[apart].max() < 1e-6
    assert (run["tripped"] == (run["time"] > trip))[apart].all() and run["tripped"][-1]


def test_a_contactor_follows_its_boolean_input(simulate):
    commands = [(0, True), (100, True), (100, False), (200, False), (200, True), (400, True)]
    signal = np.array(commands, dtype=[("time", float), ("closed", bool)])
    run = simulate("Contactor", input=signal, stop_time=400, output_interval=10)
    law = given(lambda t, e, r: 0 if 100 <= t < 200 else -e / (r + 0.1))
    voltage, _ = solve(run["time"], law, ONE, 1, [], [100, 200])
    apart = ~np.isin(run["time"], (100, 200))
    assert np.abs(run["voltage"] - voltage)[apart].max() < 1e-6


def test_a_sampled_counter_counts_each_second_and_the_crossing_once(simulate):
    run = simulate("Sampled", stop_time=10000, output_interval=12.5, output=["charge", "n"])
    crossing = oracle.discharge([60, 60], [R, R], 40, cutoff=3.5).time_s[-1]
    np.testing.assert_allclose(run["charge"], -(np.floor(run["time"]) + 1) * 40 / 3600, rtol=1e-11)
    apart = np.abs(run["time"] - crossing) > 1e-3
    assert (run["n"] == (run["time"] > crossing))[apart].all() and run["n"][-1] == 1
