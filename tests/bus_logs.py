"""A module whose true voltages are known at every instant, and a BMS that sends them over CAN."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import lfilter

GROUPS, PER_PAGE, WEAK = 12, 3, 7
"""Group ``WEAK``, from 0, has 30 % more resistance than the others."""
RESISTANCE_OHM = np.where(np.arange(GROUPS) == WEAK, 1.3, 1) * 2e-3
START = 1_772_600_000.0
DBC = "\n".join(
    [
        'VERSION ""\nNS_ :\nBS_:\nBU_: BMS\nBO_ 256 Pack: 8 BMS',
        ' SG_ PackCurrent : 7|16@0- (0.01,0) [-320|320] "A" Vector__XXX',
        ' SG_ CellTemp1 : 16|8@1+ (1,-40) [-40|125] "degC" Vector__XXX',
        "BO_ 2566848769 Cells: 8 BMS",
        ' SG_ Page M : 0|8@1+ (1,0) [0|255] "" Vector__XXX',
        *(
            f" SG_ CellVoltage{k + 1} m{k // 3} : {8 + 16 * (k % 3)}|16@1+ (1,0) [0|5000] "
            '"mV" Vector__XXX'
            for k in range(18)  # more than the module has
        ),
        "",
    ]
)
CURRENT_ID, CELLS_ID = 0x100, 0x18FF0101


@dataclass(frozen=True)
class Module:
    time_s: np.ndarray
    current_A: np.ndarray
    group_V: np.ndarray

    def current(self, at):
        return np.interp(at, self.time_s, self.current_A)

    def voltage(self, group, at):
        return np.interp(at, self.time_s, self.group_V[group])


@cache
def module(load="drive", duration_s=600.0, seed=0, memory_s=2.0):
    """Thevenin groups of 50 Ah under a drive that forgets in ``memory_s``, or under pulses."""
    step, random = 0.01, np.random.default_rng(seed)
    time = np.arange(0, duration_s + 30, step)

    def lagged(values, seconds):
        return lfilter([1 - (keep := np.exp(-step / seconds))], [1, -keep], values)

    if load == "drive":
        current = lagged(lagged(random.normal(size=time.size), memory_s), 0.1)
        current = 30 * current / current.std() - 30
    else:
        edges = np.cumsum(random.uniform(3, 20, 1000))
        current = random.choice([0.0, -20, -60, -90, 30], 1001)[np.searchsorted(edges, time)]
    ocv = 4.0 + 0.8 * np.cumsum(current) * step / 3600 / 50
    response = current + 0.3 * lagged(current, 1.5) + 0.4 * lagged(current, 20)
    return Module(time, current, ocv + RESISTANCE_OHM[:, None] * response)


def readings(truth, current_s, cycle_s, page_s, snapshot=False, duration_s=600.0):
    """The current's stamps and values, and for each page its stamps and its groups' values.

    With ``snapshot``, all groups are measured when a cycle begins, and sent later.
    """
    noise = np.random.default_rng(1).normal
    stamps, cycles = np.arange(0, duration_s, current_s), np.arange(0, duration_s, cycle_s)
    pages = []
    for page in range(GROUPS // PER_PAGE):
        sent = cycles + (page + 0.2) * page_s
        groups = range(PER_PAGE * page, PER_PAGE * (page + 1))
        volts = np.array([truth.voltage(k, cycles if snapshot else sent) for k in groups])
        pages.append((sent, np.round(volts + noise(0, 5e-4, volts.shape), 3)))
    return (stamps, np.round(truth.current(stamps), 2)), pages


def frames(current, pages):
    """The time, identifier and payload of each frame, in time order."""
    found = [
        (
            time,
            CURRENT_ID,
            round(100 * amps).to_bytes(2, "big", signed=True) + bytes([65, *[0] * 5]),
        )
        for time, amps in zip(*current, strict=True)
    ]
    for page, (stamps, volts) in enumerate(pages):
        codes = np.round(1000 * volts.T).astype("<u2")
        found += [
            (time, CELLS_ID, bytes([page]) + code.tobytes() + b"\0")
            for time, code in zip(stamps, codes, strict=True)
        ]
    return sorted(found)


def candump(some, bus="can0"):
    """The frames as ``candump -l`` writes them."""
    return "".join(
        f"({START + time:.6f}) {bus} {identifier:0{8 if identifier > 0x7FF else 3}X}#{data.hex()}\n"
        for time, identifier, data in some
    ).encode()


def resistances(current, voltages):
    """Each group's over the first's, from the changes between rows."""
    change = np.diff(current)
    slopes = np.array([np.nansum(np.diff(volts) * change) for volts in voltages])
    return slopes / slopes[0]


def resistance_error(current, voltages):
    """The largest relative error in those, against the module's own."""
    return np.abs(resistances(current, voltages) * RESISTANCE_OHM[0] / RESISTANCE_OHM - 1).max()
