"""The most power that a battery can give or take for a stated time."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...fmu._battery import Cell, Pack, as_pack, rated_capacity
from ...fmu._common import POSITIVE, InputError, SimulationError, number
from ._protocol import simulate
from ._run import Run
from ._step import Step

_PRECISION = 1e-4  # relative
_SAMPLES = 100  # of each trial; a limit that is passed between two is still located
_NOMINAL_V = 3.7  # of a group, for the first trial only
_REACH = 2**20  # the search stays within this factor of 1C


@dataclass(frozen=True, eq=False)
class PowerLimit:
    """The most power, negative on discharge, and the ``run`` at that power.

    ``limited_by`` names what would end the step early at any more, as in ``Run.ended_by``. It is
    ``collapse`` if no current at all gives more power. If a limit is passed even at the least
    power, ``power_W`` is 0 and the run is a rest.
    """

    power_W: float
    limited_by: str
    run: Run = field(repr=False)


def max_power(
    battery: Cell | Pack,
    duration_s: float,
    *,
    charge: bool = False,
    min_V: float | None = None,
    max_V: float | None = None,
    min_group_V: float | None = None,
    max_group_V: float | None = None,
    min_soc: float = 0.0,
    max_soc: float = 1.0,
    max_temperature_K: float | None = None,
) -> PowerLimit:
    """The most constant power that a battery can give, or take, for this long from its start.

    It is found by bisection, and lies at most 0.01 % below the true limit.

    Parameters
    ----------
    battery
        A ``Cell`` or a ``Pack``, at rest in its initial state. Its BMS's limits apply as well.
    duration_s
        For how long the power is held.
    charge
        Find the power that it can take.
    min_V, max_V, min_group_V, max_group_V, min_soc, max_soc, max_temperature_K
        As in `Step`. The lower limits apply to a discharge, the upper ones to a charge, and the
        temperature to both.

    Raises
    ------
    InputError
        For a bad value, or if neither the arguments nor a BMS limit the voltage.
    """
    pack, sign = as_pack(battery), 1 if charge else -1
    duration, side = number("duration_s", duration_s, POSITIVE), "max" if charge else "min"
    terminals, group, soc = (
        (max_V, max_group_V, max_soc) if charge else (min_V, min_group_V, min_soc)
    )
    if terminals is None and group is None and getattr(pack.bms, f"{side}_group_V", None) is None:
        raise InputError(
            f"the most power depends on the voltage allowed; give {side}_group_V or {side}_V"
        )
    limits = {f"{side}_V": terminals, f"{side}_group_V": group, f"{side}_soc": soc}
    limits["max_temperature_K"] = max_temperature_K

    def run(watts: float, **stops: float | None) -> Run:
        step = Step(power_W=sign * watts, duration_s=duration, **stops)
        return simulate(pack, step, period_s=duration / _SAMPLES)

    def ending(watts: float) -> str:
        try:
            return run(watts, **limits).ended_by[0]
        except SimulationError:
            return "collapse"

    watts, cause = _bisect(ending, _NOMINAL_V * pack.series * rated_capacity(pack))
    return PowerLimit(sign * watts + 0.0, cause, run(watts))


def _bisect(ending: Callable[[float], str], guess: float) -> tuple[float, str]:
    """The most power that lasts, and what ends the least that does not."""
    low, high, cause, watts = 0.0, None, "", guess
    while high is None or (high - low > _PRECISION * high and high > guess / _REACH):
        if (ended := ending(watts)) != "duration_s":
            high, cause = watts, ended
        elif watts > guess * _REACH:
            raise InputError("no power reaches any of these limits")
        else:
            low = watts
        watts = 2 * low if high is None else (low + high) / 2
    return low, cause
