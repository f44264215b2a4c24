"""The built-in compiler on the Modelica Standard Library, as OpenModelica installs it."""

from pathlib import Path

import fmpy
import numpy as np
import oracle
import pytest
from scipy.integrate import solve_ivp

from paracell.fmu import export

pytestmark = pytest.mark.openmodelica


def sine(t):
    return 10 + 25 * np.sin(2 * np.pi * 0.004 * (t - 55) + 0.5) * (t >= 55)


# Each cell's current, by time and open-circuit voltage.
CURRENTS = {
    "constant": lambda t, ocv: -20.0 + 0 * t,
    "step": lambda t, ocv: -5.0 - 30 * (t >= 105),
    "ramp": lambda t, ocv: -2 - 40 * np.clip((t - 205) / 600, 0, 1),
    "sine": lambda t, ocv: -sine(t),
    "voltage": lambda t, ocv: (4.1 - ocv) / (3e-3 + 7e-3),
}


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    model = Path(__file__).with_name("OnStandardParts.mo")
    return export(tmp_path_factory.mktemp("parts") / "parts.fmu", model=model, compiler="builtin")


@pytest.fixture(scope="module", params=["CoSimulation", "ModelExchange"])
def run(request, fmu):
    names = [v.name for v in fmpy.read_model_description(fmu).modelVariables]
    options = {"stop_time": 1200, "output_interval": 10, "record_events": False}
    return fmpy.simulate_fmu(fmu, fmi_type=request.param, output=names, **options)


@pytest.mark.parametrize("source", CURRENTS)
def test_a_cell_follows_a_standard_source(run, source):
    time, current, cell = run["time"], CURRENTS[source], list(CURRENTS).index(source) + 1

    def rate(t, soc):
        return [current(t, oracle.nmc_graphite(soc[0])) / (3600 * 50)]

    soc = solve_ivp(rate, (0, 1200), [0.9], t_eval=time, rtol=1e-11, atol=1e-12, max_step=10).y[0]
    ocv = oracle.nmc_graphite(soc)
    assert np.abs(run[f"cell[{cell}].i"] - current(time, ocv)).max() < 1e-4
    assert np.abs(run[f"cell[{cell}].v"] - ocv - 3e-3 * current(time, ocv)).max() < 1e-6


def test_a_packs_heat_flows_through_a_standard_conductor(run):
    # Four cells of 1000 J/K, 1 W/K and 2 mOhm carry 50 A each, behind a wall of 4 W/K.
    heat, conductance = 4 * 2e-3 * 50**2, 1 / (1 / 4 + 1 / 4)
    final = 283.15 + heat / conductance
    truth = final + (298.15 - final) * np.exp(-run["time"] * conductance / 4000)
    assert np.abs(run["pack.group[2].cell[1].T"] - truth).max() < 1e-5
    assert np.abs(run["wall.Q_flow"] - conductance * (truth - 283.15)).max() < 1e-4
    group = oracle.discharge([60, 60], [2e-3, 2e-3], 100, time=run["time"])
    assert np.abs(run["pack.v"] - 2 * group.voltage_V).max() < 1e-6
