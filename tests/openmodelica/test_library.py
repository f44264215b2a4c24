"""OpenModelica as the judge of the library, and as the oracle of the built-in compiler."""

import re

import fmpy
import made_cells
import numpy as np
import pytest
from omc_packs import AGED, FAULTY, MANAGED

from paracell.fmu._battery import bench_of, particle_group, record_values, scalar_names
from paracell.fmu._compiler import Sources
from paracell.fmu._packaging import build
from paracell.fmu._packaging._openmodelica import _modifiers
from paracell.modelica import LIBRARY

pytestmark = pytest.mark.openmodelica


def models_in(package):
    files = sorted((LIBRARY / package).glob("*.mo"))
    return [f.stem for f in files if re.search(r"^model ", f.read_text("utf-8"), re.MULTILINE)]


def test_every_class_checks_without_a_warning_and_every_model_is_balanced(omc):
    classes = omc.classes("ParaCell")
    assert classes["ParaCell.Assemblies.ManagedPack"] == "model"
    for name, kind in classes.items():
        if kind in ("model", "block", "record") or "function" in kind:
            report = omc(f"checkModel({name})")
            assert "completed successfully" in report, name
            if kind in ("model", "block"):
                sizes = re.search(r"has (\d+) equation\(s\) and (\d+) variable", report)
                assert sizes[1] == sizes[2], name


@pytest.mark.parametrize("name", models_in("Examples"))
def test_an_example_simulates_to_its_end_without_a_warning(omc, name):
    omc.simulate(f"ParaCell.Examples.{name}")


def case(name):
    """A bench's sources, the values of its parameters, and those of its inputs."""
    current, power = {"current": -40}, {"mode": 3, "setpoint": -200}
    benches = {
        "Pack": (bench_of(FAULTY), current),
        "ManagedPack": (bench_of(MANAGED), current),
        "CycledPack": (bench_of(AGED, cycled=True), power),
        "ManagedCycledPack": (bench_of(MANAGED, cycled=True), power | {"setpoint": -400}),
        "ParticleGroup": (particle_group(made_cells.cell(), 2), {"current": -6}),
    }
    if name in benches:
        (bench, values), inputs = benches[name]
        return bench.sources(), values, inputs
    values = {"capacity": np.array([80.0, 40.0])}
    if "SingleParticleData" in (LIBRARY / "Benches" / f"{name}.mo").read_text("utf-8"):
        values |= {f"data.{key}": v for key, v in record_values(made_cells.cell()).items()}
    text = f"model Bench extends ParaCell.Benches.{name}; end Bench;"
    return Sources("Bench", text, "Bench.mo", (LIBRARY,)), values, current


@pytest.mark.parametrize("name", models_in("Benches"))
def test_both_compilers_give_a_bench_the_same_outputs(omc, name):
    sources, values, inputs = case(name)
    starts = {
        scalar: value
        for key, array in values.items()
        for scalar, value in zip(
            scalar_names(key, array.shape), array.ravel().tolist(), strict=True
        )
    }
    folder = build(sources, starts=starts | inputs)
    ours = fmpy.simulate_fmu(str(folder), stop_time=3600, output_interval=300)
    held = "".join(f", {key}(start={value})" for key, value in inputs.items())
    omc.load(
        f"{sources.text}\nmodel Rig extends {sources.model}({_modifiers(starts)}{held}); end Rig;"
    )
    theirs = omc.simulate("Rig", "stopTime=3600, numberOfIntervals=12, tolerance=1e-10")
    assert np.ptp(ours["voltage"]) > 0.1
    assert "Managed" not in name or ours["trip"][-1] == 1
    for output in ours.dtype.names[1:]:
        bound = 1e-6 if "oltage" in output else 1e-4
        np.testing.assert_allclose(
            theirs(output, ours["time"]), ours[output], 0, bound, True, output
        )
