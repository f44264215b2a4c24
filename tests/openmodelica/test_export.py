"""`paracell export` through OpenModelica, by choice or for a model that our compiler refuses."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fmpy
import numpy as np
import oracle
import pytest
from fmi_host import cells
from scipy.integrate import cumulative_trapezoid, solve_ivp

from paracell.fmu import InputError, OcvTable, Pack, export
from paracell.fmu._packaging._omc_commands import Command, run_omc
from paracell.pyfmi_bridge import FmuFile, Step, simulate

pytestmark = pytest.mark.openmodelica


def python(*args, **variables):
    """A process of its own shows all that C code or a logger prints."""
    command = [sys.executable, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def as_root(patch):
    """Takes the route of root, for whom omc runs a script."""
    patch.setattr(os, "geteuid", lambda: 0)


@pytest.fixture(params=["through OMPython", "as a script"])
def route(request, monkeypatch):
    if request.param == "as a script":
        as_root(monkeypatch)


@pytest.fixture
def unoptimised(tmp_path, monkeypatch):
    """Most of the time of omc's build goes into optimising its C code."""
    (tmp_path / "quick.cmake").write_text('set(CMAKE_C_FLAGS_RELEASE "-DNDEBUG" CACHE STRING "")')
    monkeypatch.setenv("CMAKE_TOOLCHAIN_FILE", str(tmp_path / "quick.cmake"))


def interface(fmu):
    variables = fmpy.read_model_description(fmu).modelVariables
    return {v.name: v.causality for v in variables if v.causality != "local"}


def test_its_fmu_of_a_group_is_built_and_run_as_cleanly_as_ours(tmp_path, capfd):
    fmu, scratch = tmp_path / "group.fmu", tmp_path / "scratch"
    scratch.mkdir()
    command = ["-m", "paracell.cli", "export", "--compiler", "openmodelica", "-o", fmu]
    done = python(*command, TMPDIR=str(scratch))
    assert (done.stdout, done.stderr) == (f"Wrote {fmu}\n", "")
    assert not list(scratch.iterdir())
    assert interface(export(tmp_path / "ours.fmu")).items() <= interface(fmu).items()

    truth = oracle.discharge([80, 40], [2e-3, 3e-3], 40)
    battery = FmuFile(fmu, parameters=cells())
    for period in (1, 600, 20000):
        run = simulate(battery, Step(current_A=-40, min_V=3), period_s=period)
        assert run.voltage_V[-1] == pytest.approx(3, abs=1e-5)
        assert run.time_s[-1] == pytest.approx(truth.time_s[-1], abs=0.05)
    with pytest.raises(InputError, match=r"^step 1: The cell is empty.* \(by 11\d{3}"):
        simulate(battery, Step(current_A=-40, duration_s=20000), period_s=600)
    assert capfd.readouterr() == ("", "")

    # Its co-simulation keeps a tolerance of 1e-6, whatever the importer asks for.
    for kind, bound_V in (("ModelExchange", 1e-6), ("CoSimulation", 1e-5)):
        options = {"stop_time": 10000, "output_interval": 100, "relative_tolerance": 1e-10}
        run = fmpy.simulate_fmu(fmu, fmi_type=kind, start_values=cells(), **options)
        truth = oracle.discharge([80, 40], [2e-3, 3e-3], 40, time=run["time"])
        assert np.abs(run["voltage"] - truth.voltage_V).max() < bound_V


@pytest.mark.usefixtures("unoptimised")
def test_its_fmu_of_a_pack_holds_the_packs_values(tmp_path):
    pack = Pack(
        series=2,
        parallel=2,
        capacity_Ah=[[80, 40.5], [61, 62]],
        resistance_ohm=[2e-3, 1e-3],
        chemistry=OcvTable([0, 0.3, 1], [3.0, 3.6, 4.2]),
        rc_resistance_ohm=[1e-3],
        rc_time_s=[20],
        heat_capacity_J_per_K=900,
        cooling_W_per_K=0.5,
        ambient_temperature_K=280,
    )
    ours, theirs = (
        fmpy.simulate_fmu(
            export(tmp_path / f"{compiler}.fmu", pack=pack, compiler=compiler),
            fmi_type=kind,
            start_values={"current": -40},
            output_interval=300,
            relative_tolerance=1e-10,
            record_events=False,
        )
        for compiler, kind in (("builtin", "CoSimulation"), ("openmodelica", "ModelExchange"))
    )
    theirs = theirs[np.searchsorted(theirs["time"], ours["time"] - 1e-9)]
    for output in ours.dtype.names:
        bound = 1e-6 if "oltage" in output else 1e-4
        np.testing.assert_allclose(theirs[output], ours[output], 0, bound, err_msg=output)


def test_its_complaint_comes_once_and_with_its_place(route, tmp_path, monkeypatch, caplog):
    package = tmp_path / 'my "own" models' / "Mine"
    package.mkdir(parents=True)
    uses = 'annotation (uses(Absent(version="1.0.0")));'  # which omc must not try to download
    (package / "package.mo").write_text(f"package Mine {uses} end Mine;")
    (package / "Rig.mo").write_text("within Mine;\nmodel Rig\n  output Real y = x;\nend Rig;")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    (tmp_path / "a.fmu").write_text("old")
    with pytest.raises(InputError) as error:
        export(tmp_path / "a.fmu", model=package / "Rig.mo", compiler="openmodelica")
    assert str(error.value).splitlines() == [
        "omc could not build Mine.Rig:",
        f"{package / 'Rig.mo'}:3: Variable x not found in scope Rig.",
    ]
    assert (tmp_path / "a.fmu").read_text() == "old"
    assert not caplog.records and not list((tmp_path / "scratch").iterdir())


def test_an_omc_that_dies_is_not_waited_for(route, openmodelica, tmp_path):
    with pytest.raises(InputError, match="could not go on:\nit exited with status 3"):
        run_omc(openmodelica, [Command("exit(3)", "go on")], tmp_path)


@pytest.mark.usefixtures("unoptimised")
def test_a_drive_cycle_in_a_table_is_handed_over_in_one_line(data, openmodelica, tmp_path):
    model, fmu = data / "faults" / "models" / "MslDriveCycle.mo", tmp_path / "cycle.fmu"
    command = ["-m", "paracell.cli", "export", "--model", model, "-o", fmu]
    libraries = str(openmodelica / "lib" / "omlibrary")
    refused = python(*command, "--compiler", "builtin", MODELICAPATH=libraries)
    assert (refused.returncode, fmu.exists()) == (2, False)
    done = python(*command, MODELICAPATH=libraries)
    assert (done.returncode, done.stdout) == (0, f"Wrote {fmu}\n"), done.stderr
    (line,) = done.stderr.splitlines()
    assert "OpenModelica compiled MslDriveCycle, which the built-in compiler refuses" in line

    def load(time):
        return -np.interp(time % 100, [0, 20, 60, 80, 100], [0, 80, 30, -20, 0])

    options = {"stop_time": 300, "output_interval": 5, "relative_tolerance": 1e-10}
    run = fmpy.simulate_fmu(fmu, fmi_type="ModelExchange", record_events=False, **options)
    soc = pair_under(lambda time, *_: (load(time), []), [], run["time"])
    truth = [pair_voltage(z, load(time)) for z, time in zip(soc, run["time"], strict=True)]
    np.testing.assert_allclose(run["voltage"], truth, rtol=0, atol=1e-6)


@pytest.mark.usefixtures("unoptimised")
def test_a_motor_that_needs_index_reduction_is_handed_over_for_root_too(data, tmp_path):
    text = (data / "faults" / "models" / "MslMotor.mo").read_text()
    # The packaged Standard Library is 3.2.3, where the part has its older name.
    (tmp_path / "MslMotor.mo").write_text(text.replace("RotationalEMF", "EMF"))
    with pytest.MonkeyPatch.context() as patch, pytest.warns(match="OpenModelica compiled"):
        as_root(patch)
        fmu = export(tmp_path / "motor.fmu", model=tmp_path / "MslMotor.mo")
    options = {"stop_time": 20, "output_interval": 0.5, "relative_tolerance": 1e-10}
    run = fmpy.simulate_fmu(fmu, fmi_type="ModelExchange", **options)

    def cart(_, soc, speed):
        drawn = (pair_voltage(soc, 0) - 0.02 * 60 * speed) / (0.05 + 1 / SIEMENS.sum())
        return -drawn, [(0.02 * 60 * drawn - 15) / (40 + 1e-3 * 60**2)]

    speed = pair_under(cart, [0], run["time"])[:, 2]
    np.testing.assert_allclose(run["speed"], speed, rtol=0, atol=1e-5)


SIEMENS = 1 / np.array([2e-3, 3e-3])  # of the pair in both of those models


def pair_voltage(soc, current):
    return (SIEMENS @ oracle.nmc_graphite(soc) + current) / SIEMENS.sum()


def pair_under(load, start, times):
    """The pair's SOCs and the load's states. ``load`` gives the current and those states' rates."""

    def rates(time, state):
        current, others = load(time, state[:2], *state[2:])
        branches = SIEMENS * (pair_voltage(state[:2], current) - oracle.nmc_graphite(state[:2]))
        return [*branches / 3600 / [70, 45], *others]

    span, options = (0, times[-1]), {"rtol": 1e-11, "atol": 1e-12, "max_step": 1}
    return solve_ivp(rates, span, [1, 1, *start], t_eval=times, **options).y.T


@pytest.mark.usefixtures("unoptimised")
def test_the_scooter_follows_its_table_and_its_energy_adds_up(tmp_path):
    done = python(Path(__file__).parents[2] / "examples" / "drive" / "run.py", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "OpenModelica compiled Scooter" in done.stderr
    assert done.stdout.splitlines()[0] in (Path(__file__).parents[2] / "docs/fmus.md").read_text()
    ride = fmpy.util.read_csv(tmp_path / "scooter.csv")
    time, speed = ride["time"], ride["speed"]
    assert np.abs(speed - ride["target"]).max() < 1 and speed.max() > 12
    mass, newtons_per_A = 180 + 0.01 * 24**2, 24 * (48 - 60 * 0.03) / 314
    drag = 80 * (speed / 12.5) ** 2
    distinct = np.append(np.diff(time) > 1e-9, True)
    acceleration = np.interp(time, time[distinct], np.gradient(speed[distinct], time[distinct]))
    losses = drag * speed + 0.03 * ((mass * acceleration + drag) / newtons_per_A) ** 2
    spent = mass * speed**2 / 2 + cumulative_trapezoid(losses, time, initial=0)
    drawn = -cumulative_trapezoid(ride["voltage"] * ride["current"], time, initial=0)
    np.testing.assert_allclose(drawn, spent, rtol=0, atol=2e-3 * spent[-1])
