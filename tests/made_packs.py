"""Daily logs of a made-up pack, whose groups are an OCV behind a resistance and an RC element."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
import oracle
from scipy.signal import lfilter

from paracell.analysis import Log

FIRST_DAY = datetime(2026, 3, 1, 8)
CAPACITY_AH, OHM, PERIOD_S = 20.0, 0.006, 30.0


def iso(day):
    return (FIRST_DAY + timedelta(day)).date().isoformat()


@dataclass
class MadePack:
    """``faults`` has, by the group's number from 1, a function of the day that gives its changes:
    ``charge`` when full and ``capacity`` and ``resistance`` as fractions, and ``offset`` in volts.
    """

    faults: dict = field(default_factory=dict)
    groups: int = 8
    seed: int = 0
    trips: int = 1

    def columns(self, day):
        """The time in s, the current and each group's voltage."""
        own, random = np.random.default_rng(self.seed), np.random.default_rng([self.seed, day, 1])
        state = {
            "charge": own.normal(0, 0.004, self.groups),
            "capacity": own.normal(0, 0.005, self.groups),
            "resistance": own.normal(0, 0.03, self.groups),
            "offset": own.normal(0, 0.0015, self.groups),
        }
        state["resistance"][[0, -1]] += 0.12
        for group, fault in self.faults.items():
            for name, change in fault(day).items():
                state[name][group - 1] += change
        drive = random.uniform(-18, 4, random.integers(110, 160))
        current = np.concatenate([drive, np.zeros(10), np.full(round(-drive.sum() / 7), 7.0)])
        current = np.tile(current, self.trips)
        charge = (np.cumsum(current) - current / 2) * PERIOD_S / 3600 / CAPACITY_AH
        soc = 0.95 + state["charge"] + charge[:, None] / (1 + state["capacity"])
        # The season cools all the cells alike.
        ohm = OHM * (1 + state["resistance"]) * (1 + 0.004 * day)
        load = current + lfilter([0.1], [1, -0.8], current)
        voltage = oracle.OCV["nmc-graphite"](soc) + ohm * load[:, None] + state["offset"]
        voltage = random.normal(voltage, 5e-4).round(3)
        return PERIOD_S * np.arange(len(current)), current.round(2), voltage

    def log(self, day, dated=True):
        time, current, voltage = self.columns(day)
        return Log(
            f"day {day}",
            time,
            current,
            voltage.sum(axis=1),
            np.zeros_like(time),
            group_V={f"V{k + 1}": own for k, own in enumerate(voltage.T)},
            started=FIRST_DAY + timedelta(day) if dated else None,
        )

    def logs(self, days):
        return [self.log(day) for day in range(days)]

    def text(self, day, form="%Y-%m-%d %H:%M:%S", rows=slice(None), change=None):
        """A day's CSV, with the seconds for a clock if there is no ``form``."""
        time, current, voltage = self.columns(day)
        if change:
            change(voltage)
        start = FIRST_DAY + timedelta(day)
        clock = [format(start + timedelta(seconds=t), form) if form else f"{t:g}" for t in time]
        lines = [
            ",".join(map(str, [t, i, *v])) for t, i, v in zip(clock, current, voltage, strict=True)
        ]
        names = (f"V{k + 1}" for k in range(self.groups))
        return "\n".join([",".join(["time", "current_A", *names]), *lines[rows], ""])

    def write(self, folder, days, name="log{day:02}.csv", **how):
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / name.format(day=day, date=iso(day)) for day in days]
        for day, path in zip(days, paths, strict=True):
            path.write_text(self.text(day, **how))
        return paths


def step(day, **changes):
    return lambda today: changes if today >= day else {}


def ramp(day, **per_day):
    return lambda today: {name: rate * max(today - day, 0) for name, rate in per_day.items()}


def lost_cell(day, cells):
    return step(day, capacity=-1 / cells, resistance=1 / (cells - 1))
