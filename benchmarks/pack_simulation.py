"""A pack with its ordinary differences and its faults, living through time."""

from dataclasses import replace

import numpy as np
from pack_cells import Control, Model
from pack_faults import DAY_S, FEW_CELLS, Fault
from scipy.optimize import brentq

ASLEEP_STEP_S = 600
SHORT_GROWTH_S = 3 * 3600  # an internal short reaches its full current in this time


class Pack:
    """Groups in series behind a BMS. What happens while the BMS is awake is kept in `rows`."""

    def __init__(
        self,
        rng: np.random.Generator,
        model: Model,
        groups: int,
        cells: int,
        faults: list[Fault],
        step_s: int,
    ) -> None:
        self.model, self.cells, self.faults, self.step_s = model, cells, faults, step_s
        self.time_s = 0
        self.rows: list[np.ndarray] = []  # the time, then the columns of `Model.run`
        self.small = int(rng.integers(groups))
        self.groups = model.groups(self._draw_socs(rng, groups))
        self._draw_build(rng)
        self._draw_climate(rng)
        self._draw_ageing(rng)
        self._draw_control(rng)

    def _draw_socs(self, rng: np.random.Generator, groups: int) -> np.ndarray:
        socs = rng.uniform(0.55, 0.75) + rng.normal(0, 0.003, groups)
        rest = self.model.rest_voltage
        for fault in self.faults:
            if fault.kind == "standing" and self.model.design.flat:
                socs[fault.group] -= 3 * fault.size  # on a plateau: 9 to 18 % of charge
            elif fault.kind == "standing":
                # The deficit that makes this voltage on average over the usual range of charge.
                usual = np.linspace(0.45, 0.95, 11)
                socs[fault.group] -= brentq(
                    lambda d, f=fault, u=usual: (
                        np.mean([rest(s) - rest(s - d) for s in u]) - f.size
                    ),
                    0,
                    0.4,
                )
        self.deficits = np.median(socs) - socs
        return socs

    def _draw_build(self, rng: np.random.Generator) -> None:
        count, alike = self.groups.size, self.groups["alike"]
        self.shares = 1 + rng.normal(0, rng.uniform(0.002, 0.006), count)
        self.shares[self.small] = rng.uniform(0.975, 0.985)
        contact = rng.uniform(0.1, 0.3) * self.model.resistance
        self.resistance = self.model.resistance + contact
        self.contacts = contact * np.exp(rng.normal(0, 0.06, count))
        self.kinetics = rng.uniform(0.8, 1.4) * np.exp(rng.normal(0, 0.02, count))
        self.busbars = self.resistance * 0.05 * np.exp(rng.normal(0, 0.1, count))
        self.busbars[[0, -1]] += self.resistance * rng.uniform(0.05, 0.2) * rng.uniform(0.8, 1.2, 2)
        self.leaks = rng.uniform(1e-4, 5e-4) / 24 * np.exp(rng.normal(0, 0.1, count))
        self.groups["offset_V"] = rng.normal(0, 0.0015, count)
        self.groups["odd"] = alike
        self.groups["odd"]["share"] = 0

    def _draw_climate(self, rng: np.random.Generator) -> None:
        self.warmth_K = rng.uniform(1.5, 4) * np.sin(np.linspace(0, np.pi, self.groups.size))
        self.season_K = rng.uniform(6, 14) * rng.choice([-1, 1])  # the change in 90 days
        self.mean_K = 273.15 + rng.uniform(16, 24)
        self.daily_K = rng.uniform(0.5, 3)
        self.weather_K = np.convolve(rng.normal(0, 0.8, 368), np.ones(4), "valid")

    def _draw_ageing(self, rng: np.random.Generator) -> None:
        count = self.groups.size
        # The losses of lithium and of each electrode, for a unit loss of lithium.
        self.even_modes = np.array([1, rng.uniform(0.1, 0.8), rng.uniform(0.1, 0.7)])
        self.fading_modes = np.array([1, rng.uniform(0.3, 0.9), rng.uniform(0.3, 0.9)])
        daily = rng.uniform(0.004, 0.015) / 90
        self.daily_loss = daily * (1 + 0.04 * self.warmth_K + rng.normal(0, 0.03, count))

    def _draw_control(self, rng: np.random.Generator) -> None:
        model = self.model
        low_V, high_V = model.design.limits_V
        bleed = np.exp(rng.uniform(np.log(1e-4), np.log(1e-3)))
        if any(fault.kind == "standing" for fault in self.faults):
            bleed = 3e-5  # a group stands apart only where the balancer is too weak to mend it
        self.control = Control(
            self.step_s,
            low_V,
            high_V if model.design.flat else model.rest_voltage(rng.uniform(0.9, 1)),
            least_rate=rng.uniform(0.02, 0.05),
            bleed=bleed,
            bleed_above_V=3.38 if model.design.flat else model.rest_voltage(rng.uniform(0.6, 0.8)),
            bleed_margin_V=rng.uniform(0.008, 0.02),
        )

    @property
    def soc(self) -> float:
        """What the emptiest group could give, over a fresh cell's capacity."""
        return float(self.model.soc(self.groups["alike"]).min())

    def season(self, day: float) -> float:
        """From -1 in the cold to 1 in the heat; the first 90 days go from one to the other."""
        return float(np.sign(self.season_K) * np.sin((day - 45) / 365 * 2 * np.pi) / 0.7)

    def _update(self) -> None:
        """Set the weather, the ageing and the faults as they are now."""
        groups, day = self.groups, self.time_s / DAY_S
        alike, odd = groups["alike"], groups["odd"]
        groups["ambient_K"] = (
            self.mean_K
            + self.warmth_K
            + abs(self.season_K) / 2 * self.season(day)
            + self.daily_K * np.sin(2 * np.pi * (day - 0.4))
            + np.interp(day % 365, np.arange(365), self.weather_K)
        )
        groups["busbar"], groups["leak"] = self.busbars, self.leaks
        alike["share"] = self.shares
        alike["contact"] = odd["contact"] = self.contacts
        alike["kinetics"] = odd["kinetics"] = self.kinetics / (1 + 3 * self.daily_loss * day)
        alike_lost = np.outer(self.even_modes, self.daily_loss * day)
        odd_lost = alike_lost.copy()
        for fault in self.faults:
            g, level = fault.group, fault.level(self.time_s)
            single = fault.kind in ("contact", "fading") and 1 < self.cells <= FEW_CELLS
            if single:
                odd["share"][g] = self.shares[g] / self.cells
                alike["share"][g] -= odd["share"][g]
            match fault.kind:
                case "lost_cell":
                    alike["share"][g] *= 1 - level / self.cells
                case "contact":
                    (odd if single else alike)["contact"][g] += level * self.resistance
                case "busbar" | "busbar_step":
                    groups["busbar"][g] += level * self.resistance
                case "fading":
                    (odd_lost if single else alike_lost)[:, g] += level * self.fading_modes
                case "leak":
                    groups["leak"][g] += level / 24
                case "collapse":
                    grown = min(1, (self.time_s - fault.onset_s) / SHORT_GROWTH_S)
                    groups["leak"][g] += level * grown
        self.model.age(alike, alike_lost)
        self.model.age(odd, odd_lost)

    def _advance(self, demand: np.ndarray, control: Control) -> np.ndarray:
        """Run in pieces of 20 minutes, between which the slow changes are made."""
        pieces, steps = [np.empty((0, 2 + 2 * self.groups.size))], max(1, 1200 // control.step_s)
        for piece in np.split(demand, range(steps, demand.size, steps)):
            self._update()
            rows = self.model.run(self.groups, piece, control)
            times = self.time_s + control.step_s * np.arange(1, len(rows) + 1)
            pieces.append(np.column_stack([times, rows]))
            self.time_s += control.step_s * len(rows)
            if len(rows) < piece.size:
                break
        return np.vstack(pieces)

    def load(self, demand: np.ndarray, **limits: float) -> None:
        """Log a current for each step, until a voltage limit ends it."""
        self.rows.append(self._advance(demand, replace(self.control, **limits)))

    def hold(self, rate: float, seconds: float) -> None:
        self.load(np.full(self.steps(seconds), rate))

    def sleep_until(self, time_s: float) -> None:
        """A stop that the BMS does not log. The cells relax, leak and age all the same."""
        # A short empties a particle's surface too fast for the long step.
        shorted = any(f.kind == "collapse" and f.onset_s < time_s for f in self.faults)
        for step_s, most in ((60, np.inf if shorted else 10), (ASLEEP_STEP_S, np.inf)):
            steps = int(min(most, (time_s - self.time_s) // step_s))
            if steps > 0:
                self._advance(np.zeros(steps), Control(step_s))
        if time_s >= self.time_s + 1:
            self._advance(np.zeros(1), Control(int(time_s - self.time_s)))

    def steps(self, seconds: float) -> int:
        return max(0, int(seconds / self.step_s))
