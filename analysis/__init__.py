"""Cycler files, dV/dQ, peak features, sweeps and diagnosis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._chemistries import read_ocv as read_ocv
    from ._curves import Curve as Curve
    from ._curves import differentiate as differentiate
    from ._diagnosis import Diagnosis as Diagnosis
    from ._diagnosis import diagnose as diagnose
    from ._diagnosis import write_report as write_report
    from ._fleet import Fleet as Fleet
    from ._inversion import ProductEstimate as ProductEstimate
    from ._inversion import estimate_product as estimate_product
    from ._montecarlo import MonteCarlo as MonteCarlo
    from ._montecarlo import montecarlo as montecarlo
    from ._peaks import NoPeak as NoPeak
    from ._peaks import Peak as Peak
    from ._peaks import find_peak as find_peak
    from ._protocol_file import read_protocol as read_protocol
    from ._reading import Discharge as Discharge
    from ._reading import Recording as Recording
    from ._reading import read as read
    from ._reference import chemistry_from_discharge as chemistry_from_discharge
    from ._sweep import Sweep as Sweep
    from ._sweep import sweep as sweep

# Modules load on first use: reading a file needs no FMU, and a worker needs no table library.
_MODULES = {
    "_chemistries": ("read_ocv",),
    "_curves": ("Curve", "differentiate"),
    "_diagnosis": ("Diagnosis", "diagnose", "write_report"),
    "_fleet": ("Fleet",),
    "_inversion": ("ProductEstimate", "estimate_product"),
    "_montecarlo": ("MonteCarlo", "montecarlo"),
    "_peaks": ("NoPeak", "Peak", "find_peak"),
    "_protocol_file": ("read_protocol",),
    "_reading": ("Discharge", "Recording", "read"),
    "_reference": ("chemistry_from_discharge",),
    "_sweep": ("Sweep", "sweep"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
