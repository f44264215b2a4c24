"""PyBaMM's SPMe as compiled code, for pack_histories.py. Needs PyBaMM, CasADi and a C compiler.

    python benchmarks/pack_cells.py    # compares each design with PyBaMM's own solution

CasADi turns the built model into one linearly implicit Euler step, and pack_step.c joins the cells
into a pack. The electrode potentials are tabulated, which is faster than their formulas. Currents
are C-rates, positive in charge, and resistances are volts per C-rate.
"""

import ctypes
import os
import subprocess
import tempfile
from dataclasses import astuple, dataclass
from pathlib import Path

import casadi
import numpy as np
import pybamm
from scipy.optimize import brentq

SIDES = ("Negative", "Positive")
MESH = {"x_n": 3, "x_s": 3, "x_p": 3, "r_n": 10, "r_p": 10}
STOICHIOMETRY = np.linspace(0, 1, 4001)  # where the potentials are tabulated
REFERENCE_K = 298.15


@dataclass(frozen=True)
class Design:
    """A published parameter set, and how hard it is used."""

    parameter_set: str
    limits_V: tuple[float, float]
    power: float = 1.0  # factor on the C-rates of every use
    negative_range: tuple[float, float] = (0.001, 0.995)  # where the set's potential holds
    positive_range: tuple[float, float] = (0.001, 0.995)
    oversize: float = 1.0  # thickens a negative electrode that would fill up in a fast charge
    positive_from: str | None = None  # the set whose whole positive electrode replaces its own
    flat: bool = False  # LFP, whose voltage says little about its charge


# ORegan2022 is left out: ten shells cannot follow its graphite in the cold.
DESIGNS = {
    "development": {
        "Chen2020": Design("Chen2020", (2.8, 4.2), power=0.8),
        "Mohtat2020": Design("Mohtat2020", (3.0, 4.2)),
        "Prada2013": Design("Prada2013", (2.6, 3.55), flat=True),
        "Ai2020": Design("Ai2020", (3.0, 4.2), positive_range=(0.4, 0.995)),
        "NCA_Kim2011": Design(
            "NCA_Kim2011", (2.9, 4.1), power=1.3, positive_range=(0.3, 0.985), oversize=1.25
        ),
    },
    "blind": {
        "Ecker2015": Design("Ecker2015", (2.8, 4.2), oversize=1.05),
        "Marquis2019": Design("Marquis2019", (3.2, 4.1), positive_range=(0.4, 0.98), oversize=1.1),
        "LFP_Ecker2015": Design("Ecker2015", (2.6, 3.6), positive_from="Prada2013", flat=True),
        "NMC_Marquis2019": Design("Marquis2019", (3.0, 4.1), oversize=1.1, positive_from="Xu2019"),
        "Ramadass2004": Design(
            "Ramadass2004",
            (3.1, 4.15),
            power=0.5,
            negative_range=(0.006, 0.995),
            positive_range=(0.39, 0.884),
        ),
    },
}


@dataclass(frozen=True)
class Control:
    """The step, and what the BMS does in it."""

    step_s: float
    low_V: float = 0.0
    high_V: float = 9.0
    least_rate: float = 0.0  # a load ends when a voltage limit has cut it to this
    bleed: float = 0.0  # the balancer's current
    bleed_above_V: float = 0.0
    bleed_margin_V: float = 0.0  # over the lowest group


class Model:
    """The cells of one design."""

    def __init__(self, design: Design) -> None:
        self.design = design
        values = _parameters(design)
        ranges = design.negative_range, design.positive_range
        self.potentials = np.array(
            [_tabulate(values, *each) for each in zip(SIDES, ranges, strict=True)]
        )
        initial = [values[_initial(side)] / values[_maximum(side)] for side in SIDES]
        self.electrodes_Ah = _electrode_capacities(values)
        self.lithium_Ah = self.electrodes_Ah @ initial
        self.ends = np.array([self.stoichiometries(volts) for volts in design.limits_V])
        self.capacity_Ah = np.ptp(self.ends[:, 0]) * self.electrodes_Ah[0]

        step, self._start, self.particles, self.volumes = _discretise(values, self.capacity_Ah)
        if not np.allclose([self._start[particle][0] for particle in self.particles], initial):
            raise ValueError("this version of PyBaMM does not scale particles to stoichiometries")
        own = ("share", "contact", "kinetics", "negative_lost", "positive_lost", "rate")
        cell = [*((name, float) for name in own), ("state", float, self._start.size)]
        shared = ("busbar", "leak", "ambient_K", "rise_K", "offset_V", "volts")
        self._group = np.dtype([("alike", cell), ("odd", cell), *((n, float) for n in shared)])
        self._library = _compile(
            step,
            STATES=self._start.size,
            POINTS=STOICHIOMETRY.size,
            REFERENCE_K=REFERENCE_K,
            NEGATIVE_SURFACE=self.particles[0].stop - 1,
            POSITIVE_SURFACE=self.particles[1].stop - 1,
            POSITIVE_FULL=design.positive_range[1],
        )
        self.resistance = 0.1  # the solver's first guess, until the pulse has measured it
        self.resistance = self._pulse_resistance()

    def _open_circuit(self, x: float, y: float) -> float:
        negative, positive = self.potentials[:, :, 0]
        return np.interp(y, STOICHIOMETRY, positive) - np.interp(x, STOICHIOMETRY, negative)

    def rest_voltage(self, soc: float) -> float:
        return self._open_circuit(*np.array([1 - soc, soc]) @ self.ends)

    def stoichiometries(self, volts: float) -> tuple[float, float]:
        """Of both electrodes of a fresh cell that rests at `volts`."""
        negative, positive = self.electrodes_Ah

        def y(x: float) -> float:
            return (self.lithium_Ah - x * negative) / positive

        x = brentq(lambda x: self._open_circuit(x, y(x)) - volts, 0, 1)
        return x, y(x)

    def groups(self, socs: np.ndarray) -> np.ndarray:
        """Records of fresh groups at rest, without odd cells, as pack_step.c takes them."""
        groups = np.zeros(len(socs), self._group)
        cells = groups["alike"]
        cells["share"], cells["kinetics"], cells["state"] = 1, 1, self._start
        stoichiometries = np.column_stack([1 - socs, socs]) @ self.ends
        for particle, stoichiometry in zip(self.particles, stoichiometries.T, strict=True):
            cells["state"][:, particle] = stoichiometry[:, None]
        groups["ambient_K"] = REFERENCE_K
        groups["volts"] = [self.rest_voltage(soc) for soc in socs]
        return groups

    def lithium(self, cells: np.ndarray) -> np.ndarray:
        """The Ah in each electrode of each cell, as [electrode, cell]."""
        means = [cells["state"][:, particle] @ self.volumes for particle in self.particles]
        left = 1 - np.array([cells["negative_lost"], cells["positive_lost"]])
        return means * left * self.electrodes_Ah[:, None]

    def soc(self, cells: np.ndarray) -> np.ndarray:
        """The charge that each cell could give, over a fresh cell's capacity."""
        negative, positive = self.lithium(cells)
        empty = self.ends[0] * self.electrodes_Ah
        room = empty[1] * (1 - cells["positive_lost"]) - positive
        return np.minimum(negative - empty[0], room) / self.capacity_Ah

    def age(self, cells: np.ndarray, lost: np.ndarray) -> None:
        """Bring cells to these losses of lithium, negative electrode and positive electrode.

        Lost material takes its lithium with it, and the rest comes from the negative electrode.
        """
        cells["negative_lost"], cells["positive_lost"] = lost[1:]
        negative, positive = self.lithium(cells)
        kept = (self.lithium_Ah * (1 - lost[0]) - positive) / negative
        cells["state"][:, self.particles[0]] *= np.clip(kept, 0.5, 1)[:, None]

    def run(self, groups: np.ndarray, demand: np.ndarray, control: Control) -> np.ndarray:
        """Step `groups` in place. A row holds the current, the voltages and the temperatures."""
        demand = np.ascontiguousarray(demand, float)
        settings = np.array([*astuple(control), self.resistance])
        rows = np.empty((demand.size, 1 + 2 * groups.size))
        done = self._library.run(
            *(groups.size, groups.ctypes, settings.ctypes, self.potentials.ctypes),
            *(demand.size, demand.ctypes, rows.ctypes),
        )
        if not (abs(rows[:done, 1 : 1 + groups.size] - 2.5) < 2.5).all():
            raise FloatingPointError(f"the SPMe of {self.design.parameter_set} diverged")
        return rows[:done]

    def _pulse_resistance(self) -> float:
        """Over 10 s at C/2, half full and at 25 °C."""
        rows = self.run(self.groups(np.array([0.5])), np.array([-0.5]), Control(10))
        return (self.rest_voltage(0.5) - rows[0, 1]) / 0.5


def _initial(side: str) -> str:
    return f"Initial concentration in {side.lower()} electrode [mol.m-3]"


def _maximum(side: str) -> str:
    return f"Maximum concentration in {side.lower()} electrode [mol.m-3]"


def _electrode_capacities(values: pybamm.ParameterValues) -> np.ndarray:
    symbols = pybamm.LithiumIonParameters()
    return np.array([values.evaluate(each.Q_init) for each in (symbols.n, symbols.p)])


def _parameters(design: Design) -> pybamm.ParameterValues:
    values = pybamm.ParameterValues(design.parameter_set)
    if design.positive_from:
        donor = pybamm.ParameterValues(design.positive_from)
        values.update({key: value for key, value in donor.items() if "positive" in key.lower()})
        # As thick as it must be to take all the lithium, with a margin of 10 %.
        negative, positive = _electrode_capacities(values)
        lithium = negative * values[_initial("Negative")] / values[_maximum("Negative")]
        values["Positive electrode thickness [m]"] *= 1.1 * lithium / positive
    values["Negative electrode thickness [m]"] *= design.oversize
    values[_initial("Negative")] /= design.oversize
    return values


def _tabulate(values: pybamm.ParameterValues, side: str, span: tuple[float, float]) -> np.ndarray:
    """A potential and its entropic change. It never rises, and is steep outside `span`."""
    inside = np.clip(STOICHIOMETRY, *span)

    def column(name: str) -> np.ndarray:
        function = values[f"{side} electrode {name}"]
        if not callable(function):
            return np.full(inside.size, float(function))
        symbol = function(pybamm.Vector(inside)) + pybamm.Vector(0 * inside)
        return values.process_symbol(symbol).evaluate().ravel()

    volts = np.minimum.accumulate(column("OCP [V]")) - 100 * (STOICHIOMETRY - inside)
    return np.column_stack([volts, column("OCP entropic change [V.K-1]")])


def _discretise(
    values: pybamm.ParameterValues, capacity_Ah: float
) -> tuple[casadi.Function, np.ndarray, list[slice], np.ndarray]:
    """The step, a state at rest, each particle's place in it, and the shares of their shells."""
    values = values.copy()
    names = ["rate", "kelvin", "kinetics", *SIDES]
    given = {name: pybamm.InputParameter(name) for name in names}
    values["Current function [A]"] = -given["rate"] * capacity_Ah
    values["Ambient temperature [K]"] = values["Initial temperature [K]"] = given["kelvin"]
    for side in SIDES:
        values[f"{side} electrode active material volume fraction"] *= 1 - given[side]
        kinetics = f"{side} electrode exchange-current density [A.m-2]"
        values[kinetics] = lambda *args, own=values[kinetics]: given["kinetics"] * own(*args)
        values[f"{side} electrode OCP [V]"] = 0
        values[f"{side} electrode OCP entropic change [V.K-1]"] = 0
    model = pybamm.lithium_ion.SPMe()
    # Thin shells at the surface follow a pulse, which ten even ones would not.
    shells = pybamm.MeshGenerator(pybamm.Exponential1DSubMesh, {"side": "right", "stretch": 3})
    domains = [f"{side.lower()} particle" for side in SIDES]
    simulation = pybamm.Simulation(
        model,
        parameter_values=values,
        var_pts=model.default_var_pts | MESH,
        submesh_types=model.default_submesh_types | dict.fromkeys(domains, shells),
        spatial_methods=model.default_spatial_methods | {d: pybamm.FiniteVolume() for d in domains},
    )
    simulation.build()
    model = simulation.built_model

    x, p = casadi.MX.sym("x", model.len_rhs), casadi.MX.sym("p", len(names))
    inputs = dict(zip(names, casadi.vertsplit(p), strict=True))
    variable = model.get_processed_variable

    def function(*symbols: pybamm.Symbol) -> casadi.Function:
        parts = [symbol.to_casadi(casadi.MX(0), x, inputs=inputs) for symbol in symbols]
        return casadi.Function("part", [x, p], [casadi.vertcat(*parts)]).expand()

    rhs = function(model.concatenated_rhs)
    outputs = function(
        variable("Voltage [V]") - variable("Surface open-circuit voltage [V]"),
        *(variable(f"X-averaged {s.lower()} particle surface stoichiometry") for s in SIDES),
    )
    start = function(model.concatenated_initial_conditions)(0, [0, REFERENCE_K, 1, 0, 0])
    places = {symbol.name: slices[0] for symbol, slices in model.y_slices.items()}
    particles = [places[f"X-averaged {s.lower()} particle concentration [mol.m-3]"] for s in SIDES]
    volumes = np.diff(simulation.mesh["negative particle"].edges ** 3)
    step = _implicit_step(rhs, outputs, particles)
    return step, start.full().ravel(), particles, volumes / volumes.sum()


def _hold_diffusivity(jacobian: casadi.SX, x: casadi.SX, particle: slice) -> None:
    """Give each face between shells the larger diffusivity of the two, as if it were constant.

    Where graphite's diffusivity dips steeply, the exact Jacobian makes a long step unstable.
    """
    block, size = jacobian[particle, particle], x[particle].numel()
    uniform = [
        casadi.substitute(block, x[particle], casadi.repmat(c, size)) for c in x[particle].nz
    ]
    held = casadi.SX(size, size)
    for k in range(size - 1):
        for row, column in ((k, k + 1), (k + 1, k)):
            held[row, column] = casadi.fmax(uniform[k][row, column], uniform[k + 1][row, column])
            held[row, row] -= held[row, column]
    jacobian[particle, particle] = held


def _implicit_step(
    rhs: casadi.Function, outputs: casadi.Function, particles: list[slice]
) -> casadi.Function:
    """Solves (1 - h J) dx = h f by the Thomas algorithm. It conserves lithium at any step."""
    size = rhs.size1_in(0)
    x, p, h = casadi.SX.sym("x", size), casadi.SX.sym("p", rhs.size1_in(1)), casadi.SX.sym("h")
    change = h * rhs(x, p)
    jacobian = casadi.jacobian(change, x)
    for particle in particles:
        _hold_diffusivity(jacobian, x, particle)
    matrix = casadi.SX.eye(size) - jacobian
    if max(matrix.sparsity().bw_lower(), matrix.sparsity().bw_upper()) > 1:
        raise ValueError("the model's Jacobian is not tridiagonal")
    for k in range(1, size):
        factor = matrix[k, k - 1] / matrix[k - 1, k - 1]
        matrix[k, k] -= factor * matrix[k - 1, k]
        change[k] -= factor * change[k - 1]
    for k in reversed(range(size)):
        if k + 1 < size:
            change[k] -= matrix[k, k + 1] * change[k + 1]
        change[k] /= matrix[k, k]
    results = [x + change, outputs(x + change, p)]
    return casadi.Function("spme", [x, casadi.vertcat(p, h)], results, {"cse": True})


def _compile(step: casadi.Function, **constants: float) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        generator = casadi.CodeGenerator("spme.c")
        generator.add(step)
        generator.generate(f"{folder}{os.sep}")
        library = Path(folder, "pack.so")
        command = [os.environ.get("CC", "cc"), "-O2", "-fno-math-errno", "-shared", "-fPIC"]
        command += [f"-D{name}={x}" for name, x in (constants | {"WORK": step.sz_w()}).items()]
        command += [f"-I{folder}", str(Path(__file__).with_name("pack_step.c"))]
        subprocess.run([*command, "-o", str(library), "-lm"], check=True)
        return ctypes.CDLL(str(library))


def error_mV(design: Design) -> float:
    """RMS difference from PyBaMM's default mesh and solver, in a discharge, a rest and a charge."""
    model, values = Model(design), _parameters(design)
    for side, stoichiometry in zip(SIDES, np.array([0.1, 0.9]) @ model.ends, strict=True):
        values[_initial(side)] = stoichiometry * values[_maximum(side)]
    values["Ambient temperature [K]"] = values["Initial temperature [K]"] = REFERENCE_K
    values["Upper voltage cut-off [V]"], values["Current function [A]"] = 5, "[input]"
    simulation = pybamm.Simulation(pybamm.lithium_ion.SPMe(), parameter_values=values)
    group, errors = model.groups(np.array([0.9])), []
    for rate, seconds in ((-0.8 * design.power, 2400), (0, 1200), (0.6 * design.power, 1800)):
        times = np.arange(0, seconds + 1, 20.0)
        inputs = {"Current function [A]": -rate * model.capacity_Ah}
        solution = simulation.step(seconds, t_interp=times, inputs=inputs, save=False)
        for volts in solution["Voltage [V]"].entries[1 - times.size :]:
            group["rise_K"] = 0  # PyBaMM's cell is isothermal
            errors.append(model.run(group, np.array([rate]), Control(20))[0, 1] - volts)
    return 1e3 * float(np.sqrt(np.mean(np.square(errors))))


if __name__ == "__main__":
    for name, design in (DESIGNS["development"] | DESIGNS["blind"]).items():
        print(f"{name}: {error_mV(design):.1f} mV", flush=True)
