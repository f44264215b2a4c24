"""Cycler files, dV/dQ, peak features, sweeps and diagnosis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._curves import Curve, differentiate
    from ._fleet import Fleet
    from ._inversion import ProductEstimate, estimate_product
    from ._peaks import NoPeak, Peak, find_peak
    from ._protocol_file import read_protocol
    from ._reading import Discharge, Recording, read

# Modules load on first use: reading a file needs no FMU, and a worker needs no table library.
_HOMES = {
    "_curves": ("Curve", "differentiate"),
    "_diagnosis": ("Diagnosis", "diagnose", "write_report"),
    "_fleet": ("Fleet",),
    "_inversion": ("ProductEstimate", "estimate_product"),
    "_montecarlo": ("MonteCarlo", "montecarlo"),
    "_peaks": ("NoPeak", "Peak", "find_peak"),
    "_protocol_file": ("read_protocol",),
    "_reading": ("Discharge", "Recording", "read"),
    "_sweep": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
