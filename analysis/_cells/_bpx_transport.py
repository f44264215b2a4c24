"""The electrolyte and the electrodes' conduction in a BPX file, as lumped resistances."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import R as GAS_CONSTANT

from ._bpx_electrode import FARADAY, energy
from ._bpx_file import Section

_LAYERS = ("Negative electrode", "Separator", "Positive electrode")
_SHARE = (1e-9, 1.0, "above 0 and at most 1")
_TRANSFERENCE = (-1.0, 0.999, "below 1")
_CONCENTRATION = "Initial electrolyte concentration [mol.m-3]"
_USUAL_CONCENTRATION = 1000.0  # mol/m3, where a file gives none
_NO_SEPARATOR = {"Thickness [m]": 1e-12, "Porosity": 1, "Transport efficiency": 1}
_SLICES = 40  # of each layer


@dataclass(frozen=True)
class Transport:
    """Resistances under a current that reacts evenly through each electrode."""

    solid_ohm: float = 0.0
    conduction_ohm: float = 0.0
    conduction_energy_J_per_mol: float = 0.0
    diffusion_ohm: float = 0.0  # the steady concentration overpotential per current
    diffusion_time_s: float = 30.0
    diffusion_energy_J_per_mol: float = 0.0
    negative_share: float = 0.0  # of both the electrolyte's resistances


def read_transport(
    parameters: Section, initial: Section, area_m2: float, kelvin: float
) -> Transport:
    """The linear terms of the single-particle model with electrolyte (Marquis et al. 2019).

    A partial file may lack the electrolyte or the separator, and has the terms of the rest.
    """
    electrolyte, layers = parameters.section("Electrolyte"), list(map(parameters.section, _LAYERS))
    # An electrode that reacts evenly has a third of the resistance of its thickness.
    solid_ohm = sum(
        layer.number("Thickness [m]") / (3 * area_m2 * layer.number("Conductivity [S.m-1]"))
        for layer in layers
        if "Conductivity [S.m-1]" in layer
    )
    if not electrolyte.fields:
        lacks = "its resistance, and that of the separator" if solid_ohm else "every ohmic drop"
        electrolyte.note(
            f"the file has none, so the cell lacks {lacks}. Unless other values stand in for "
            "that, the voltage under load is too good."
        )
        return Transport(solid_ohm=solid_ohm)
    if not layers[1].fields:
        layers[1].note("the file has none, so the cell lacks its resistance.")
        layers[1] = replace(layers[1], fields=_NO_SEPARATOR)
    concentration = initial.number(_CONCENTRATION, default=_USUAL_CONCENTRATION)
    if _CONCENTRATION not in initial:
        electrolyte.note(
            f"the file gives no concentration; it is taken as {concentration:g} mol/m3."
        )
    conductivity, diffusivity = (
        float(electrolyte.values(key, np.array([concentration]), positive=True)[0])
        for key in ("Conductivity [S.m-1]", "Diffusivity [m2.s-1]")
    )
    anion_share = 1 - electrolyte.number("Cation transference number", _TRANSFERENCE)
    thickness = np.array([layer.number("Thickness [m]") for layer in layers])
    porosity = np.array([layer.number("Porosity", _SHARE) for layer in layers])
    path_m = thickness / [layer.number("Transport efficiency", _SHARE) for layer in layers]
    per_m = path_m * [1 / 3, 1, 1 / 3] / area_m2
    molar_ohm = 2 * GAS_CONSTANT * kelvin * (anion_share / FARADAY) ** 2 / concentration
    return Transport(
        solid_ohm=solid_ohm,
        conduction_ohm=float(per_m.sum() / conductivity),
        conduction_energy_J_per_mol=energy(electrolyte, "Conductivity"),
        diffusion_ohm=float(molar_ohm * per_m.sum() / diffusivity),
        diffusion_time_s=_relaxation_m2(path_m, porosity * thickness) / diffusivity,
        diffusion_energy_J_per_mol=energy(electrolyte, "Diffusivity"),
        negative_share=float(per_m[0] / per_m.sum()),
    )


def _relaxation_m2(path_m: np.ndarray, pores_m: np.ndarray) -> float:
    """The overpotential's mean relaxation time, times the diffusivity.

    That is the Rayleigh quotient of the steady profile of concentration.
    """
    through = (np.arange(_SLICES) + 0.5) / _SLICES
    flux = np.concatenate([through, np.ones(_SLICES), 1 - through])
    path, pores = (np.repeat(each / _SLICES, _SLICES) for each in (path_m, pores_m))
    profile = np.cumsum(flux * path) - flux * path / 2
    profile -= np.average(profile, weights=pores)
    return float(pores @ profile**2 / (path @ flux**2))
