"""How the packs of pack_histories.py are used, day by day. Currents are C-rates."""

import numpy as np
from pack_faults import DAY_S
from pack_simulation import Pack
from scipy.signal import lfilter

HOUR_S = 3600
RESERVE = 0.1  # the state of charge at which a driver stops


def _wander(rng: np.random.Generator, pack: Pack, steps: int, memory_s: float) -> np.ndarray:
    """Gaussian noise of unit variance, correlated over `memory_s`."""
    kept = np.exp(-pack.step_s / memory_s)
    noise = rng.normal(size=steps)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, zi=[kept * rng.normal()])[0]


class Vehicle:
    """Trips and charges, with a BMS that stays awake for a while after each."""

    def __init__(self, rng: np.random.Generator, pack: Pack) -> None:
        self.rng, self.pack, self.power = rng, pack, pack.model.design.power
        self.mean_rate = rng.uniform(0.25, 0.45) * self.power
        self.awake_s = rng.choice([60, 300, 900, 1800])
        self.holiday = rng.integers(5, 85) + np.arange(rng.choice([0, 0, 3, 6]))

    def drive(self, start_s: float, seconds: float) -> None:
        rng, pack = self.rng, self.pack
        pack.sleep_until(start_s)
        steps = max(1, pack.steps(seconds))
        road, pedal, traffic = (_wander(rng, pack, steps, memory) for memory in (400, 15, 60))
        demand = -self.mean_rate * np.clip(1.15 + 0.4 * road + 0.9 * pedal, -1.2, 3.5)
        demand[traffic > 1.1] = -0.01  # standing, with the auxiliaries on
        spent = -np.cumsum(demand) * pack.step_s / HOUR_S
        pack.hold(0, rng.uniform(0, 60))
        # Regeneration is cut back at the upper limit, which does not end the trip.
        demand = demand[np.maximum.accumulate(spent) < pack.soc - RESERVE]
        demand[(demand > 0) & (pack.soc - spent[: demand.size] > 0.8)] = -0.01
        pack.load(demand, bleed=0, least_rate=0)
        pack.hold(0, self.awake_s)

    def charge(self, start_s: float, rate: float, target: float | None) -> None:
        """At a constant current to a state of charge, or else CC-CV until full."""
        pack = self.pack
        pack.sleep_until(start_s)
        pack.hold(rate, HOUR_S * (10 if target is None else (target - pack.soc) / rate))
        pack.hold(0, self.awake_s)


class Commuter(Vehicle):
    """To work and back, and a slow charge in the evening when it is needed."""

    periods_s = (10, 20, 30)

    def __init__(self, rng: np.random.Generator, pack: Pack) -> None:
        super().__init__(rng, pack)
        self.trip_s = rng.uniform(0.1, 0.22) / self.mean_rate * HOUR_S
        self.charge_rate = rng.uniform(0.15, 0.35)
        self.plugs_in_below = rng.uniform(0.5, 0.8)
        self.full_share = rng.choice([0.15, 0.5, 1])

    def live(self, day: int) -> None:
        rng, midnight = self.rng, day * DAY_S
        if day in self.holiday:
            return
        hours = (7.5, 17) if day % 7 < 5 else (10, 15)[: rng.integers(3)]
        for hour in hours:
            length = rng.uniform(0.85, 1.25) if day % 7 < 5 else rng.uniform(0.4, 2)
            self.drive(midnight + rng.normal(hour, 0.4) * HOUR_S, self.trip_s * length)
        if self.pack.soc < self.plugs_in_below:
            target = None if rng.random() < self.full_share else rng.uniform(0.78, 0.85)
            self.charge(midnight + rng.uniform(18, 20) * HOUR_S, self.charge_rate, target)


class Delivery(Vehicle):
    """Two rounds of short legs, a fast charge between them, and a slow one at the depot."""

    periods_s = (10, 15, 30)

    def __init__(self, rng: np.random.Generator, pack: Pack) -> None:
        super().__init__(rng, pack)
        self.awake_s = min(self.awake_s, 300)
        self.leg_s = rng.uniform(0.1, 0.15) / self.mean_rate * HOUR_S
        self.fast_rate = rng.uniform(0.9, 1.4) * self.power
        self.depot_rate = rng.uniform(0.25, 0.4)

    def live(self, day: int) -> None:
        rng, pack = self.rng, self.pack
        if day % 7 == 6 or day in self.holiday:
            return
        pack.sleep_until(day * DAY_S + rng.normal(6.5, 0.3) * HOUR_S)
        for afternoon in (False, True):
            for _ in range(rng.integers(3, 6)):
                self.drive(pack.time_s + rng.uniform(0, 900), self.leg_s * rng.uniform(0.6, 1.4))
            if afternoon:
                target = None if rng.random() < 0.7 else 0.85
                self.charge(pack.time_s + rng.uniform(600, 3600), self.depot_rate, target)
            else:
                self.charge(pack.time_s + 300, self.fast_rate, rng.uniform(0.7, 0.82))


class Home:
    """Storage that takes a roof's surplus by day, and feeds the house from morning to night."""

    periods_s = (20, 30, 60)

    def __init__(self, rng: np.random.Generator, pack: Pack) -> None:
        self.rng, self.pack = rng, pack
        self.solar_rate, self.house_rate = rng.uniform(0.17, 0.3), rng.uniform(0.07, 0.14)
        self.reserve = rng.uniform(0.08, 0.25)
        self.logs_idle = rng.random() < 0.5

    def live(self, day: int) -> None:
        rng, pack, midnight = self.rng, self.pack, day * DAY_S
        season = pack.season(day)
        pack.sleep_until(midnight + rng.normal(6.5, 0.2) * HOUR_S)
        self._feed_house(rng.uniform(0.5, 1.2) * HOUR_S)

        half_day_h = 3.8 + 0.6 * season
        self._idle_until(midnight + (12.5 - half_day_h) * HOUR_S)
        steps, clear = pack.steps(2 * half_day_h * HOUR_S), rng.beta(2, 1)
        clouds = np.clip(0.3 + 0.9 * clear + 0.3 * _wander(rng, pack, steps, 600), 0.1, 1)
        sun = np.sin(np.linspace(0.15, np.pi - 0.15, steps)) * (1 + 0.15 * season)
        pack.load(self.solar_rate * sun * clouds)

        self._idle_until(midnight + rng.normal(17.7, 0.3) * HOUR_S)
        self._feed_house(rng.uniform(4, 5.5) * HOUR_S)
        pack.hold(0, 600)

    def _idle_until(self, time_s: float) -> None:
        wait_s = time_s - self.pack.time_s
        self.pack.hold(0, wait_s if self.logs_idle else min(wait_s, 600))
        self.pack.sleep_until(time_s)

    def _feed_house(self, seconds: float) -> None:
        rng, pack = self.rng, self.pack
        steps = pack.steps(seconds)
        base = 0.7 * np.exp(0.4 * _wander(rng, pack, steps, 1200))
        appliances = rng.uniform(1.5, 3) * (_wander(rng, pack, steps, 500) > 1)
        demand = self.house_rate * (base + appliances)
        spent = np.cumsum(demand) * pack.step_s / HOUR_S
        pack.load(-demand[spent < pack.soc - self.reserve])


USES = {"commuter": Commuter, "delivery": Delivery, "home": Home}
