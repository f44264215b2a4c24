"""OMSimulator runs our FMUs and our SSP package as they are."""

import re
import subprocess
import zipfile
from pathlib import Path

import made_cells
import numpy as np
import oracle
import pytest
from pack_oracle import PackOracle

from paracell.fmu import Pack, export, export_ssp
from paracell.pyfmi_bridge import Step, simulate

pytestmark = pytest.mark.openmodelica

VEHICLE = Path(__file__).parents[2] / "examples" / "vehicle"


@pytest.fixture
def omsimulator(openmodelica, tmp_path):
    def run(*args):
        command = [openmodelica / "bin" / "OMSimulator", *args]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        printed = done.stdout + done.stderr
        assert done.returncode == 0 and not re.search("warning:|error:", printed), printed

    return run


@pytest.fixture
def run_fmu(omsimulator, results, tmp_path):
    """Runs an FMU with some values set, in co-simulation (wc) or model exchange (sc)."""

    def run(fmu, system, values, step, stop):
        lines = [
            'oms_newModel("m")',
            f'oms_addSystem("m.s", oms_system_{system})',
            f'oms_addSubModel("m.s.battery", "{fmu}")',
            'oms_setResultFile("m", "run.mat")',
            f'oms_setStopTime("m", {stop})',
            'oms_setTolerance("m.s", 1e-10, 1e-10)',
            f'oms_setFixedStepSize("m.s", {step})',
            *[f'oms_setVariableStepSize("m.s", 1e-6, 1e-12, {step})'] * (system == "sc"),
            'oms_instantiate("m")',
            *(f'oms_setReal("m.s.battery.{name}", {value})' for name, value in values.items()),
            *(f'oms_{call}("m")' for call in ("initialize", "simulate", "terminate", "delete")),
        ]
        (tmp_path / "run.lua").write_text("\n".join(lines))
        omsimulator("run.lua")
        return results(tmp_path / "run.mat", "m.s.battery.")

    return run


@pytest.mark.parametrize("system", ["wc", "sc"], ids=["co-simulation", "model exchange"])
def test_a_group_gives_the_oracles_voltage(run_fmu, tmp_path, system):
    values = {"capacity[1]": 80, "capacity[2]": 40, "resistance[2]": 3e-3, "current": -40}
    signal = run_fmu(export(tmp_path / "group.fmu"), system, values, 100, 10000)
    times = signal.times[signal.times <= 10000]
    assert times[-1] > 9900
    truth = oracle.discharge([80, 40], [2e-3, 3e-3], 40, time=times)
    np.testing.assert_allclose(signal("voltage", times), truth.voltage_V, rtol=0, atol=1e-6)


def test_a_cars_pack_of_fitted_cells_with_busbars_and_heat_gives_our_result(run_fmu, tmp_path):
    links = {"busbar_resistance_ohm": 2e-4, "contact_resistance_ohm": 1e-4}
    heat = {"heat_capacity_J_per_K": 70, "cooling_W_per_K": 0.1}
    pack = Pack(series=96, parallel=4, cell=made_cells.cell(), **links, **heat)
    fmu = export(tmp_path / "pack.fmu", pack=pack)
    description = zipfile.ZipFile(fmu).read("modelDescription.xml").decode()
    listed = " ".join(re.findall('dependencies="(.*?)"', description)).split()
    assert len(listed) < description.count("<ScalarVariable")
    signal = run_fmu(fmu, "wc", {"current": -20}, 60, 600)
    ours = simulate(pack, Step(current_A=-20, duration_s=600), period_s=60)
    assert ours.temperature_K[-1].min() > 300
    for name, values in {
        "voltage": ours.voltage_V,
        "cellCurrent[96,4]": ours.cell_current_A[:, -1, -1],
        "temperature[1,1]": ours.temperature_K[:, 0, 0],
    }.items():
        np.testing.assert_allclose(signal(name, ours.time_s), values, rtol=0, atol=1e-6)


def test_the_vehicles_package_runs_as_it_is(omsimulator, results, tmp_path):
    pack = Pack.load(VEHICLE / "pack.toml")
    omsimulator(export_ssp(tmp_path / "drive.ssp", pack, VEHICLE / "Vehicle.mo"))
    signal = results(tmp_path / "drive_res.mat", "drive.drive.")
    times = np.arange(3601) * 0.2
    assert signal("load.speed", times).sum() * 0.2 == pytest.approx(5270, abs=10)
    currents, truth = signal("pack.current", times[:150]), PackOracle(pack)
    assert currents.min() < -50
    voltages = [truth.hold("current_A", current, [0, 0.2]).voltage_V[0] for current in currents]
    np.testing.assert_allclose(signal("pack.voltage", times[:150]), voltages, rtol=0, atol=1e-6)


def test_the_manuals_way_to_read_its_csv_names_every_column(omsimulator, tmp_path, monkeypatch):
    pack = Pack(series=2, parallel=2, capacity_Ah=5, resistance_ohm=0.02, initial_soc=[0.9, 0.7])
    omsimulator("--mode=cs", "--resultFile=result.csv", export(tmp_path / "pack.fmu", pack=pack))
    page = (Path(__file__).parents[2] / "docs" / "fmus.md").read_text("utf-8")
    (code,) = [
        block for block in re.findall(r"```python\n(.*?)```", page, re.S) if "result" in block
    ]
    monkeypatch.chdir(tmp_path)
    exec(code, scope := {})
    (soc,) = [values for name, values in scope["columns"].items() if name.endswith("soc[2,2]")]
    assert soc[0] == pytest.approx(0.7)
