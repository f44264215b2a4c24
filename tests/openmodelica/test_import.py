"""OpenModelica imports our FMUs with importFMU, and simulates them among standard parts."""

from pathlib import Path

import fmpy
import numpy as np
import oracle
import pytest
from omc_packs import MANAGED
from pack_oracle import PackOracle
from scipy.integrate import solve_ivp

from paracell.fmu import Pack, export

pytestmark = pytest.mark.openmodelica

TIMES = np.arange(11) * 500.0
# The FMU's voltage drives a coil, and the coil's current is the FMU's load.
ON_A_COIL = """
  import Modelica.Electrical.Analog;
  Analog.Sources.SignalVoltage terminals;
  Analog.Sensors.CurrentSensor sensor;
  Analog.Basic.Inductor coil(L=600, i(start=0, fixed=true));
  Analog.Basic.Resistor heater(R=1);
  Analog.Basic.Ground ground;
equation
  connect(battery.voltage, terminals.v);
  connect(sensor.i, battery.current);
  connect(terminals.p, sensor.n);
  connect(sensor.p, coil.p);
  connect(coil.n, heater.p);
  connect(heater.n, terminals.n);
  connect(terminals.n, ground.p);"""
AT_40_A = """
  Modelica.Blocks.Sources.Constant load(k=-40);
equation
  connect(load.y, battery.current);"""


@pytest.fixture
def imported(omc):
    """The voltage of an FMU at TIMES, in the wrapper that OpenModelica writes for it."""

    # Both are about how that wrapper declares an FMU's parameters and states.
    omc.expected += [
        "has fixed = false and a binding",
        "initial conditions are not fully specified",
    ]

    def run(fmu, modifiers, rest):
        omc('setCommandLineOptions("--allowNonStandardModelica=reinitInAlgorithms")')
        assert omc("loadModel(Modelica)") == "true"
        wrapper = Path(omc(f'importFMU("{fmu}")').strip('"'))
        omc(f'loadFile("{wrapper}")')
        omc.load(f"model Rig {wrapper.stem} battery({modifiers}); {rest} end Rig;")
        options = "stopTime=5000, numberOfIntervals=10, tolerance=1e-10"
        return omc.simulate("Rig", options)("battery.voltage", TIMES)

    return run


def test_a_pack_drives_a_standard_circuit_as_in_the_oracle(imported, tmp_path):
    pack = Pack.load(Path(__file__).parents[2] / "examples" / "vehicle" / "pack.toml")
    fmu = export(tmp_path / "pack.fmu", pack=pack)
    voltage = imported(fmu, "ambientTemperature=298.15", ON_A_COIL)
    truth = PackOracle(pack)

    def volts(state):
        return truth.circuit(state[:-1], "current_A", -state[-1]).voltage_V

    def rates(time, state):
        cells = truth.rates(time, state[:-1], "current_A", -state[-1])
        return np.append(cells, (volts(state) - state[-1]) / 600)

    start = np.append(truth.state, 0)
    states = solve_ivp(rates, (0, 5000), start, "LSODA", TIMES, rtol=1e-11, atol=1e-12).y.T
    assert states[-1, -1] > 45
    np.testing.assert_allclose(voltage, list(map(volts, states)), rtol=0, atol=1e-5)


def test_a_group_takes_changed_parameters(imported, tmp_path):
    modifiers = "capacity_1_=80, capacity_2_=40, resistance_2_=3e-3"
    voltage = imported(export(tmp_path / "group.fmu"), modifiers, AT_40_A)
    truth = oracle.discharge([80, 40], [2e-3, 3e-3], 40, time=TIMES)
    np.testing.assert_allclose(voltage, truth.voltage_V, rtol=0, atol=1e-6)


def test_the_events_of_a_bms_are_followed(imported, tmp_path):
    fmu = export(tmp_path / "managed.fmu", pack=MANAGED)
    options = {"stop_time": 5000, "output_interval": 500, "start_values": {"current": -40}}
    ours = fmpy.simulate_fmu(fmu, **options)
    assert ours["trip"][-1] == 1
    voltage = imported(fmu, "closeContactor=true, ambientTemperature=298.15", AT_40_A)
    np.testing.assert_allclose(voltage, ours["voltage"], rtol=0, atol=1e-6)
