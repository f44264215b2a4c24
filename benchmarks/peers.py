"""Other solvers on the same pair: 40 A down to 3.0 V, with an output every second.

Each function does its set-up once, and returns ``run(capacity, resistance) -> (time, voltage)``.
Each peer builds its model once and takes the cells' values as parameters. The voltage follows from
its states in one pass of NumPy, which is quicker than its own way of evaluating outputs.
"""

import math
import os
import tempfile
from pathlib import Path

import numpy as np

CURRENT, CUTOFF = 40.0, 3.0
STEPS = [
    (0.012, 0.15, 0.019),
    (0.012, 0.19, 0.019),
    (0.009, 0.23, 0.016),
    (0.004, 0.27, 0.024),
    (0.0145, 0.59, 0.024),
    (0.080, 1.24, 0.066),
]


def ocv(z, lib):
    """The nmc-graphite chemistry, with ``exp`` and ``tanh`` from ``lib``."""
    y = 0.896 - 0.869 * z
    up = 4.3452 + y * (-1.6518 + y * (1.6225 + y * (-2.0843 + y * (3.5146 - 2.2166 * y))))
    up = up - 0.5623e-4 * lib.exp(109.451 * y - 100.006)
    un = 0.063 + 0.8 * lib.exp(-75 * (0.83 * z + 0.007))
    for size, at, width in STEPS:
        un = un - size * lib.tanh((z - at) / width)
    return up - un


def pair(z1, z2, c1, c2, r1, r2, lib):
    """The voltage, and the rate of each state of charge."""
    u1, u2 = ocv(z1, lib), ocv(z2, lib)
    i1 = (u2 - u1 - r2 * CURRENT) / (r1 + r2)
    return u1 + r1 * i1, i1 / (3600 * c1), (-CURRENT - i1) / (3600 * c2)


def until_cutoff(time, voltage):
    count = np.argmax(voltage <= CUTOFF) if voltage[-1] <= CUTOFF else voltage.size
    return time[:count], voltage[:count]


def reference(capacity, resistance, time):
    """The voltage, solved far more tightly than by any of the contestants."""
    from scipy.integrate import solve_ivp

    values = (*capacity, *resistance)
    solution = solve_ivp(
        lambda _, z: pair(*z, *values, math)[1:],
        (0, time[-1]),
        [1.0, 1.0],
        "DOP853",
        time,
        rtol=1e-13,
        atol=1e-14,
        max_step=time[-1] / 1000,
    )
    return pair(*solution.y, *values, np)[0]


def casadi_cvodes(tolerance=1e-9):
    """CVODES on an SX graph. It has no events, so it runs to the time at which 120 Ah are out."""
    import casadi

    z, p = casadi.SX.sym("z", 2), casadi.SX.sym("p", 4)
    rates = pair(*casadi.vertsplit(z), *casadi.vertsplit(p), casadi)[1:]
    time = np.arange(10801.0)
    options = {"reltol": tolerance, "abstol": tolerance}
    problem = {"x": z, "p": p, "ode": casadi.vertcat(*rates)}
    integrator = casadi.integrator("pair", "cvodes", problem, 0, time, options)
    # Buffers spare the conversions to and from CasADi's own matrices.
    buffer, evaluate = integrator.buffer()
    start, values, states = np.ones(2), np.zeros(4), np.zeros((time.size, 2))
    buffer.set_arg(integrator.index_in("x0"), memoryview(start))
    buffer.set_arg(integrator.index_in("p"), memoryview(values))
    buffer.set_res(integrator.index_out("xf"), memoryview(states))

    def run(capacity, resistance):
        values[:] = *capacity, *resistance
        evaluate()
        return until_cutoff(time, pair(*states.T, *values, np)[0])

    run.keep_alive = buffer, start
    return run


def pybamm_idaklu(tolerance=1e-9):
    """IDAKLU with input parameters, a terminal event and interpolated output."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
    import pybamm

    names = ("c1", "c2", "r1", "r2")
    z1, z2 = pybamm.Variable("z1"), pybamm.Variable("z2")
    voltage, *rates = pair(z1, z2, *map(pybamm.InputParameter, names), pybamm)
    model = pybamm.BaseModel()
    model.rhs = dict(zip((z1, z2), rates, strict=True))
    model.initial_conditions = {z1: 1.0, z2: 1.0}
    model.variables = {"voltage": voltage}
    model.events = [pybamm.Event("cut-off", voltage - CUTOFF)]
    pybamm.Discretisation().process_model(model)
    solver = pybamm.IDAKLUSolver(rtol=tolerance, atol=tolerance)
    time = np.arange(10801.0)

    def run(capacity, resistance):
        inputs = dict(zip(names, (*capacity, *resistance), strict=True))
        solution = solver.solve(model, t_eval=[0, time[-1]], t_interp=time, inputs=inputs)
        return solution.t, pair(*solution.y, *capacity, *resistance, np)[0]

    return run


def scipy_lsoda(tolerance=1e-9):
    """LSODA through ``odeint``, which is much quicker than ``solve_ivp``, on plain floats."""
    from scipy.integrate import odeint

    time = np.arange(10801.0)

    def run(capacity, resistance):
        values = (*map(float, capacity), *map(float, resistance))
        states = odeint(
            lambda z, _: pair(*z.tolist(), *values, math)[1:],
            [1.0, 1.0],
            time,
            rtol=tolerance,
            atol=tolerance,
        )
        return until_cutoff(time, pair(*states.T, *values, np)[0])

    return run


def plain_fmpy():
    """``simulate_fmu`` on our FMU, unpacked and instantiated once."""
    import fmpy

    from paracell.fmu import export

    scratch = tempfile.TemporaryDirectory()
    folder = fmpy.extract(export(Path(scratch.name) / "pair.fmu"), f"{scratch.name}/pair")
    description = fmpy.read_model_description(folder)
    instance = fmpy.instantiate_fmu(folder, description)

    def run(capacity, resistance):
        names = ("capacity[1]", "capacity[2]", "resistance[1]", "resistance[2]", "current")
        instance.reset()
        result = fmpy.simulate_fmu(
            folder,
            stop_time=10800,
            output_interval=1,
            start_values=dict(zip(names, (*capacity, *resistance, -CURRENT), strict=True)),
            model_description=description,
            fmu_instance=instance,
        )
        return until_cutoff(result["time"], result["voltage"])

    run.keep_alive = scratch
    return run


SOLVERS = {
    "CasADi CVODES": casadi_cvodes,
    "PyBaMM IDAKLU": pybamm_idaklu,
    "SciPy LSODA": scipy_lsoda,
}
