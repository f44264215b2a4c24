"""An independent SciPy solution of the OCV-R group. It shares no code with the product."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

GRAPHITE_STEPS = [
    (0.012, 0.15, 0.019),
    (0.012, 0.19, 0.019),
    (0.004, 0.27, 0.024),
    (0.009, 0.23, 0.016),
    (0.0145, 0.59, 0.024),
    (0.080, 1.24, 0.066),
]


def graphite(z):
    steps = sum(size * np.tanh((z - at) / width) for size, at, width in GRAPHITE_STEPS)
    return 0.063 + 0.8 * np.exp(-75 * (0.83 * z + 0.007)) - steps


def nmc_graphite(z):
    y = 0.896 - 0.869 * z
    polynomial = np.polyval([-2.2166, 3.5146, -2.0843, 1.6225, -1.6518, 4.3452], y)
    return polynomial - 0.5623e-4 * np.exp(109.451 * y - 100.006) - graphite(z)


def wong2024(z):
    polynomial = np.polyval([0.1016, -0.1957, 0.6329, 0.5619, -0.0225, 3.6674], z)
    return polynomial - 0.5623 * np.exp(95.102 * (1 - z) - 97.036) - graphite(z)


OCV = {"nmc-graphite": nmc_graphite, "wong2024": wong2024}


def pair(alpha, beta):
    """Capacities and resistances of the paper's pair: 120 Ah and 1 mOhm in total."""
    capacity, resistance = 120 / (1 + alpha), 1e-3 * (1 + beta) / beta
    return [capacity, alpha * capacity], [resistance, beta * resistance]


def terminal(ocv, resistance, current):
    """Voltage and branch currents, for open-circuit voltages with cells on the last axis."""
    conductance = 1 / np.asarray(resistance)
    voltage = ((ocv * conductance).sum(-1) + current) / conductance.sum(-1)
    return voltage, (voltage[..., None] - ocv) * conductance


def discharge(capacity, resistance, current, ocv=nmc_graphite, cutoff=3.0, soc=1.0, time=None):
    """Discharge at `current` (a magnitude), sampled at `time`, or each second to the cut-off."""
    capacity = np.asarray(capacity, dtype=float)

    def rate(_, z):
        return terminal(ocv(z), resistance, -current)[1] / (3600 * capacity)

    def reached(_, z):
        return terminal(ocv(z), resistance, -current)[0] - cutoff

    reached.terminal = True
    with np.errstate(over="ignore", invalid="ignore"):
        solution = solve_ivp(
            rate,
            (0, 1.1 * 3600 * capacity.sum() / current if time is None else time[-1]),
            np.broadcast_to(soc, capacity.shape).astype(float),
            method="LSODA",
            rtol=1e-12,
            atol=1e-13,
            events=reached if time is None else None,
            dense_output=True,
        )
    assert solution.success
    if time is None:
        time = np.append(np.arange(0, solution.t[-1]), solution.t[-1])
    z = solution.sol(time).T
    voltage, branches = terminal(ocv(z), resistance, -current)
    return SimpleNamespace(time_s=time, voltage_V=voltage, cell_current_A=branches, soc=z)
