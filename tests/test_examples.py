"""The worked examples, run as a user runs them."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from fmpy.ssp.simulation import simulate_ssp
from pack_oracle import PackOracle

from paracell.fmu import Pack

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(script, folder):
    done = subprocess.run(
        [sys.executable, EXAMPLES / script, folder], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.long
def test_the_diagnosis_finds_the_storage_modules_bad_weld_and_no_other(tmp_path):
    verdicts = [
        line for line in run("storage/run.py", tmp_path).splitlines() if line.startswith("Group")
    ]
    assert [line.split()[1] for line in verdicts if line.endswith(": imbalanced")] == ["5"]
    assert sum(line.endswith(": balanced") for line in verdicts) == 7
    assert (tmp_path / "storage.png").is_file()


@pytest.mark.long
def test_the_vehicles_package_runs_alike_in_two_independent_runners(tmp_path):
    assert "5.27 km" in run("vehicle/run.py", tmp_path)
    assert (tmp_path / "vehicle.png").is_file()
    result = simulate_ssp(str(tmp_path / "drive.ssp"), stop_time=30, step_size=0.25)

    # This runner records each input as it will be in the next step.
    oracle = PackOracle(Pack.load(EXAMPLES / "vehicle" / "pack.toml"))
    currents = np.append(0, result["pack.current"][:-1])
    truth = [oracle.hold("current_A", current, [0, 0.25]).voltage_V[-1] for current in currents]
    assert currents.min() < -50
    np.testing.assert_allclose(result["pack.voltage"], truth, rtol=0, atol=1e-6)

    pytest.importorskip("libcosimpy")
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver

    with zipfile.ZipFile(tmp_path / "drive.ssp") as archive:
        archive.extractall(tmp_path / "drive")
    execution = CosimExecution.from_ssp_file(str(tmp_path / "drive"), step_size=250_000_000)
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    pack = execution.slave_index_from_instance_name("pack")
    references = {v.name: v.reference for v in execution.slave_variables(pack)}
    oracle = PackOracle(Pack.load(EXAMPLES / "vehicle" / "pack.toml"))
    for _ in result:
        assert execution.step()
        current, voltage = observer.last_real_values(
            pack, [references[b"current"], references[b"voltage"]]
        )
        assert voltage == pytest.approx(
            oracle.hold("current_A", current, [0, 0.25]).voltage_V[-1], abs=1e-6
        )
    assert current == pytest.approx(currents[-1], rel=1e-3)
