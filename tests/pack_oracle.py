"""An independent solution of a pack with welds, busbars, RC pairs and temperatures.

It uses mesh analysis on dense matrices, where the product eliminates Kirchhoff's laws symbolically.
"""

from types import SimpleNamespace

import numpy as np
from oracle import nmc_graphite
from scipy.integrate import solve_ivp


class PackOracle:
    def __init__(self, pack, ocv=nmc_graphite):
        self.pack, self.ocv = pack, ocv
        self.shape = (pack.series, pack.parallel)
        self.thermal = pack.heat_capacity_J_per_K is not None
        start = pack.initial_temperature_K
        temperature = np.full(self.shape, pack.ambient_temperature_K if start is None else start)
        parts = (pack.initial_soc, temperature, np.zeros_like(pack.rc_time_s))
        self.state = np.concatenate([np.ravel(part) for part in parts])

    def circuit(self, state, mode, value):
        p, count = self.pack, np.prod(self.shape)
        soc, temperature = (
            state[:count].reshape(self.shape),
            state[count : 2 * count].reshape(self.shape),
        )
        rc = state[2 * count :].reshape(p.rc_time_s.shape)
        exponent = p.activation_energy_J_per_mol / 8.314462618
        factor = np.exp(exponent * (1 / temperature - 1 / p.reference_temperature_K))
        source = self.ocv(soc) + rc.sum(-1)
        # Two cells' currents share the busbar up to the nearer cell.
        k = np.arange(p.parallel)
        mesh = np.cumsum(p.busbar_resistance_ohm, axis=1)[:, np.minimum.outer(k, k)]
        mesh[:, k, k] += factor * p.resistance_ohm + p.contact_resistance_ohm
        inverse = np.linalg.inv(mesh)
        resistance = 1 / inverse.sum((1, 2))
        rest = resistance * (inverse.sum(1) * source).sum(1)
        e, r = rest.sum(), resistance.sum()
        if mode == "voltage_V":
            value = (value - e) / r
        elif mode == "power_W":
            value = (np.sqrt(e * e + 4 * r * value) - e) / (2 * r)
        groups = rest + resistance * value
        cells = np.einsum("sij,sj->si", inverse, groups[:, None] - source)
        return SimpleNamespace(
            current_A=value,
            voltage_V=groups.sum(),
            group_voltage_V=groups,
            cell_current_A=cells,
            soc=soc,
            temperature_K=temperature,
            rc=rc,
            factor=factor,
        )

    def rates(self, _, state, mode, value):
        p, c = self.pack, self.circuit(state, mode, value)
        i = c.cell_current_A
        warming = np.zeros(self.shape)
        if self.thermal:
            heat = i * (c.factor * p.resistance_ohm * i + c.rc.sum(-1))
            cooling = p.cooling_W_per_K * (c.temperature_K - p.ambient_temperature_K)
            warming = (heat - cooling) / p.heat_capacity_J_per_K
        rc = ((c.factor * i)[..., None] * p.rc_resistance_ohm - c.rc) / p.rc_time_s
        return np.concatenate([np.ravel(x) for x in (i / 3600 / p.capacity_Ah, warming, rc)])

    def hold(self, mode, value, time):
        """Go on from the present state, which is at `time[0]`, and sample at `time`."""
        states = [self.state]
        if time[-1] > time[0]:
            span, args = (time[0], time[-1]), (mode, value)
            solution = solve_ivp(
                self.rates, span, self.state, "LSODA", time, args=args, rtol=1e-12, atol=1e-13
            )
            assert solution.success
            states = solution.y.T
        self.state = states[-1]
        samples = [vars(self.circuit(state, mode, value)) for state in states]
        return SimpleNamespace(**{key: np.array([s[key] for s in samples]) for key in samples[0]})
