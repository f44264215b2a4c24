"""FMUs from another exporter, whose outputs change only in a step."""

import re
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest

from paracell.fmu import InputError
from paracell.fmu._packaging import binary_path, host, toolchain
from paracell.pyfmi_bridge import FmuFile, Simulator, Step, simulate

# 1 Ah, 0.1 ohm, and an open-circuit voltage from 3 to 4 V.
SLAVE = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

class Slave(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.current, self.voltage, self.charge, self.tick = 0.0, 0.0, 1.0, 0.0
        self.register_variable(Real("current", causality=Fmi2Causality.input))
        self.register_variable(Real("voltage", causality=Fmi2Causality.output))
        self.register_variable(Real("charge", causality=Fmi2Causality.output))
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        self.register_variable(Real("tick", **fixed))
        self.unstepped = False

    def set_real(self, references, values):
        self.unstepped = 0 in references
        super().set_real(references, values)

    def get_real(self, references):
        assert not self.unstepped, "read straight after an input was set"
        return super().get_real(references)

    def do_step(self, time, size):
        assert size > 0
        self.unstepped = False
        if size >= self.tick:
            self.charge += self.current * size / 3600
            self.voltage = 3 + self.charge + 0.1 * self.current
        return True
"""
CYCLE = [
    Step(current_A=-1, min_V=3.795),
    Step(current_A=0, duration_s=20),
    Step(current_A=1, max_V=4.045),
    Step(current_A=-1, min_V=3.795),
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The PythonFMU export, with the given capabilities."""
    builder = pytest.importorskip("pythonfmu.builder").FmuBuilder
    folder = tmp_path_factory.mktemp("slave")
    (folder / "slave.py").write_text(SLAVE)

    def build(name, **capabilities):
        return builder.build_FMU(folder / "slave.py", folder / f"{name}.fmu", **capabilities)

    return build


@pytest.mark.parametrize("tick", [0, 1], ids=["at any step", "at whole seconds"])
@pytest.mark.parametrize("rewinds", [False, True], ids=["forward only", "rewinding"])
def test_every_row_shows_the_voltage_of_its_own_current(built, rewinds, tick):
    fmu = built(f"rewinds{rewinds}", canGetAndSetFMUstate=rewinds)
    run = simulate(FmuFile(fmu, parameters={"tick": tick}), CYCLE, period_s=10)
    truth = 4 - run.charge_Ah - 10 / 3600 * (tick > 0) + 0.1 * run.current_A
    np.testing.assert_allclose(run.voltage_V, truth, rtol=0, atol=3e-4 if tick else 1e-8)
    assert (run.time_s[0] == 0) == (tick == 0)
    ends = run.time_s[[*(run.step_starts[1:] - 1), -1]]
    # An FMU that ignores short steps and cannot rewind stops at the first sample past each limit.
    truth = [380, 400, 590, 780] if tick and not rewinds else [378, 398, 578, 758]
    assert ends == pytest.approx(truth, abs=2 if tick else 1e-3)


def test_a_voltage_is_held_through_an_fmu_without_feed_through(built):
    steps = [Step(current_A=-1, min_V=3.8), Step(voltage_V=3.8, min_current_A=0.5)]
    run = simulate(FmuFile(built("cv", canGetAndSetFMUstate=True)), steps)
    assert run.voltage_V[run.step_starts[1] :] == pytest.approx(3.8)
    assert run.time_s[-1] == pytest.approx(360 + 360 * np.log(2), abs=2)


def test_a_users_loop_reads_the_new_current_without_losing_time(built):
    with Simulator(FmuFile(built("loop"))) as battery:
        assert battery.read().voltage_V == 4
        battery.set(current_A=-1)
        assert battery.read().voltage_V == pytest.approx(3.9)
        battery.step(360)
        assert (battery.read().time_s, battery.read().voltage_V) == (360, pytest.approx(3.8))


def test_an_fmu_of_one_step_size_gets_no_other(built):
    battery = FmuFile(built("fixed", canHandleVariableCommunicationStepSize=False))
    run = simulate(battery, CYCLE, period_s=10)
    assert np.diff(run.time_s, prepend=0) == pytest.approx(10)
    with pytest.raises(InputError, match="steps of one size only, here 10 s"):
        simulate(battery, Step(current_A=-1, duration_s=25), period_s=10)


def test_the_array_outputs_of_fmi_3_keep_their_shape(tmp_path):
    here = Path(__file__).parent
    binary = tmp_path / "arrays" / binary_path(host(), 3, "arrays")
    code = (here / "arrays.c").read_text()
    header = (Path(fmpy.__file__).parent / "c-code" / "fmi3Functions.h").read_text()
    unused = [n for n in re.findall(r"fmi3FullName\((fmi3\w+)\)", header) if f"{n}(" not in code]
    stubs = "".join(f"EXPORT int {name}(void) {{ return ERROR; }}\n" for name in unused)
    (tmp_path / "arrays.c").write_text(code + stubs)
    toolchain.link([toolchain.compile_object(tmp_path / "arrays.c", host())], host(), binary)
    with zipfile.ZipFile(tmp_path / "arrays.fmu", "w") as archive:
        archive.write(here / "arrays.xml", "modelDescription.xml")
        archive.write(binary, binary.relative_to(tmp_path / "arrays"))
    battery = FmuFile(tmp_path / "arrays.fmu")
    run = simulate(battery, Step(current_A=-1, min_group_V=3.69), period_s=60)
    assert run.cell_current_A[-1].tolist() == [[-0.1, -0.2, -0.7], [-0.3, -0.3, -0.4]]
    assert run.group_voltage_V[-1] == pytest.approx([3.79, 3.69])
    assert run.voltage_V == pytest.approx(run.group_voltage_V.sum(axis=1))
    assert run.time_s[-1] == pytest.approx(396, abs=1e-3)
    with pytest.raises(InputError, match="voltage must be one value, not 2"):
        simulate(FmuFile(battery.path, {"voltage": "groupVoltage"}), CYCLE)
