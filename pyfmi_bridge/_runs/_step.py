"""One step of a protocol."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...fmu._common import FINITE, FRACTION, KELVIN, POSITIVE, InputError, number, numbers

MODES = ("current_A", "voltage_V", "power_W")
"""In the order of the cycler's ``mode`` in Modelica."""

HOLDS = ("hold_min_V", "hold_max_V", "hold_min_group_V", "hold_max_group_V")
"""The voltages at which a load gives way, in the order of a `Load`."""

# For each stop condition: what it watches, whether it is a lower limit, and its range.
STOP_CONDITIONS = {
    "min_V": ("voltage", True, FINITE),
    "max_V": ("voltage", False, FINITE),
    "min_group_V": ("groupVoltage", True, FINITE),
    "max_group_V": ("groupVoltage", False, FINITE),
    "min_current_A": ("current", True, POSITIVE),
    "min_c_rate": ("current", True, POSITIVE),
    "min_soc": ("soc", True, FRACTION),
    "max_soc": ("soc", False, FRACTION),
    "max_temperature_K": ("temperature", False, KELVIN),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """Hold one of current, voltage and power until the first stop condition is met.

    Current and power are negative on discharge; a rest is ``current_A=0``. With ``time_s`` the
    value is a profile: each entry holds from its time to the next, and the last time ends the step.
    ``min_V`` and ``max_V`` watch the terminals; the other limits watch every group or cell.
    ``min_current_A`` is a magnitude, which ends the taper of a constant voltage.

    ``c_rate`` and ``min_c_rate`` give those two currents as multiples of the rated capacity.
    ``hold_min_V`` and ``hold_max_V`` do not end the step: a discharge or a charge is throttled,
    down to no current at all, so that the terminals stay within them. ``hold_min_group_V``
    and ``hold_max_group_V`` do the same for the lowest and the highest group, as a BMS does.

    Raises
    ------
    InputError
        If the step holds no quantity or several, or could never end.
    """

    current_A: ArrayLike | None = None
    voltage_V: ArrayLike | None = None
    power_W: ArrayLike | None = None
    c_rate: ArrayLike | None = None
    time_s: ArrayLike | None = None
    duration_s: float | None = None
    min_V: float | None = None
    max_V: float | None = None
    min_group_V: float | None = None
    max_group_V: float | None = None
    min_current_A: float | None = None
    min_soc: float | None = None
    max_soc: float | None = None
    max_temperature_K: float | None = None
    min_c_rate: float | None = None
    hold_min_V: float | None = None
    hold_max_V: float | None = None
    hold_min_group_V: float | None = None
    hold_max_group_V: float | None = None

    def __post_init__(self) -> None:
        mode = mode_of(self)
        values = numbers(mode, getattr(self, mode), POSITIVE if mode == "voltage_V" else FINITE)
        if self.time_s is not None:
            times = numbers("time_s", self.time_s, FINITE)
            if times.ndim != 1 or times.shape != values.shape or times.size < 2:
                raise InputError(f"a profile needs time_s and {mode} of one length, at least 2")
            if (stalls := np.flatnonzero(times[1:] <= times[:-1])).size:
                raise InputError(
                    f"a profile's time must rise, and does not after {times[stalls[0]]:g} s"
                )
            object.__setattr__(self, "time_s", times)
        elif values.ndim:
            raise InputError(f"{mode} must be one number, or a profile with time_s")
        object.__setattr__(self, mode, values if values.ndim else float(values))
        if self.duration_s is not None:
            number("duration_s", self.duration_s, POSITIVE)
        limits = [name for name in STOP_CONDITIONS if getattr(self, name) is not None]
        for name in limits:
            number(name, getattr(self, name), STOP_CONDITIONS[name][2])
        holds = {n: number(n, v, POSITIVE) for n in HOLDS if (v := getattr(self, n)) is not None}
        for low, high in (HOLDS[:2], HOLDS[2:]):
            is_stray = mode == "voltage_V" and (low in holds or high in holds)
            if is_stray or holds.get(low, 0) >= holds.get(high, np.inf):
                raise InputError(f"{low} lies below {high}, and both limit a current or a power")
        tapers = [name for name in limits if STOP_CONDITIONS[name][0] == "current"]
        if tapers and mode != "voltage_V" and not (holds and self.time_s is None):
            raise InputError(
                f"{tapers[0]} ends a step of constant voltage only, or a steady load that is "
                "throttled by hold_min_V or hold_max_V, or their forms for a group"
            )
        if self.duration_s is None and self.time_s is None:
            if not values:
                raise InputError("a rest needs duration_s")
            if not limits:
                raise InputError(
                    f"the step would never end; give duration_s or {', '.join(STOP_CONDITIONS)}"
                )
            if (mode == "voltage_V" or holds) and not tapers:
                raise InputError("a step that holds a voltage needs min_current_A or duration_s")


def mode_of(step: Step) -> str:
    """The name of the quantity that the step holds."""
    held = [mode for mode in (*MODES, "c_rate") if getattr(step, mode) is not None]
    if len(held) != 1:
        raise InputError(f"a step holds exactly one of {', '.join(MODES)}, c_rate")
    return held[0]
