"""One electrode of a BPX file, reduced to a single particle."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.constants import R as GAS_CONSTANT
from scipy.constants import physical_constants

from ...fmu._common import FRACTION, NOT_NEGATIVE, Floats, InputError
from ._bpx_file import Section
from ._bpx_potentials import BRANCHES, DECAY, LITHIATION, OCP, read_branches

FARADAY = physical_constants["Faraday constant"][0]
_PHASES = ("Primary", "Secondary")  # PyBaMM's names for the materials of a blend, in their order


@dataclass(frozen=True)
class Particle:
    """Active material at the reference temperature. The arrays run over `LITHIATION`."""

    capacity_Ah: float
    window: tuple[float, float]
    lithiation_V: Floats
    delithiation_V: Floats
    entropic_V_per_K: Floats
    diffusion_time_s: Floats
    diffusion_energy_J_per_mol: float
    transfer_ohm: float  # at half lithiation and small currents
    transfer_energy_J_per_mol: float
    hysteresis_Ah: float | None  # the charge that crosses all but 1/e of the gap, where given

    @property
    def in_window(self) -> np.ndarray:
        return (self.window[0] <= LITHIATION) & (self.window[1] >= LITHIATION)

    @property
    def potential_V(self) -> Floats:
        return (self.lithiation_V + self.delithiation_V) / 2

    @property
    def half_gap_V(self) -> Floats:
        return np.maximum(self.delithiation_V - self.lithiation_V, 0) / 2


def read_electrode(
    electrode: Section, unused: dict[str, Any], initial: Section, area_m2: float, kelvin: float
) -> Particle:
    """An electrode, in which the materials of a blend become one.

    `unused` holds the file's user-defined fields, and loses those that this electrode takes.
    """
    volume_m3 = area_m2 * electrode.number("Thickness [m]")
    state = f"Initial hysteresis state: {electrode.name}"
    if "Particle" not in electrode:
        (material,) = _with_users_hysteresis(electrode.name, {"": electrode}, unused)
        return _material(material, (initial, state), volume_m3, kelvin)
    blend = replace(electrode, fields=electrode.fields["Particle"])
    materials = {key: blend.section(key) for key in blend.fields}
    whole = _with_users_hysteresis(electrode.name, materials, unused)
    return _blended(
        [
            _material(material, (initial.section(state), key), volume_m3, kelvin)
            for key, material in zip(materials, whole, strict=True)
        ]
    )


def _with_users_hysteresis(
    electrode: str, materials: dict[str, Section], unused: dict[str, Any]
) -> list[Section]:
    """Before BPX 1, hysteresis had its place among the user's fields, under PyBaMM's names.

    A name with no material before it is of those whose potential is a mere 0. Failing that it is
    of all, if they have one potential and so differ only in size.
    """
    potentials = [material.fields[OCP] for material in materials.values()]
    unnamed = 0 if 0 in potentials or any(p != potentials[0] for p in potentials) else potentials[0]
    particle = electrode.replace("electrode", "particle")
    taken, result = [], []
    for k, (name, material) in enumerate(materials.items()):
        prefixes = [f"{name}: "]
        prefixes += [f"{phase}: " for phase in _PHASES[k : k + 1] if phase not in materials]
        prefixes += [""] * (material.fields[OCP] == unnamed)
        fields = dict(material.fields)
        for prefix in prefixes:
            for way, key in BRANCHES.items():
                if key not in fields and (own := f"{prefix}{electrode} {way} OCP [V]") in unused:
                    fields[key] = unused[own]
                    taken.append(own)
            rates = [f"{prefix}{particle} {way} hysteresis decay rate" for way in BRANCHES]
            first, second = map(unused.get, rates)
            if DECAY not in fields and isinstance(first, int | float) and first == second:
                fields[DECAY] = first
                taken += rates
        result.append(replace(material, fields=fields))
    for key in set(taken):
        del unused[key]
    return result


def _material(
    material: Section, initial: tuple[Section, str], volume_m3: float, kelvin: float
) -> Particle:
    low, high = (
        material.number(f"{end} stoichiometry", FRACTION) for end in ("Minimum", "Maximum")
    )
    if high - low < 0.01:
        raise InputError(f"{material.name}: the maximum stoichiometry must exceed the minimum")
    used = np.clip(LITHIATION, low, high)
    radius_m = material.number("Particle radius [m]")
    surface_m2 = volume_m3 * material.number("Surface area per unit volume [m-1]")
    moles = material.number("Maximum concentration [mol.m-3]") * surface_m2 * radius_m / 3
    capacity_Ah = moles * FARADAY / 3600
    # BPX has j = 2 j0 sinh(F eta / 2 R T), with j0 = F k sqrt(x (1 - x)) in fresh electrolyte.
    exchange_A = FARADAY * material.number("Reaction rate constant [mol.m-2.s-1]") * surface_m2 / 2
    branches = read_branches(material, (low, high), initial)
    entropic = "Entropic change coefficient [V.K-1]"
    return Particle(
        capacity_Ah=capacity_Ah,
        window=(low, high),
        lithiation_V=branches.lithiation_V,
        delithiation_V=branches.delithiation_V,
        entropic_V_per_K=material.values(entropic, used) if entropic in material else 0 * used,
        diffusion_time_s=radius_m**2 / material.values("Diffusivity [m2.s-1]", used, positive=True),
        diffusion_energy_J_per_mol=energy(material, "Diffusivity"),
        transfer_ohm=GAS_CONSTANT * kelvin / (FARADAY * exchange_A),
        transfer_energy_J_per_mol=energy(material, "Reaction rate constant"),
        # The state runs from -1 to 1, and closes its distance at half the constant per lithiation.
        hysteresis_Ah=2 * capacity_Ah / branches.decay if branches.decay else None,
    )


def energy(section: Section, process: str) -> float:
    """The activation energy of a process, which is 0 where the file gives none."""
    return section.number(f"{process} activation energy [J.mol-1]", NOT_NEGATIVE, default=0.0)


def _blended(parts: list[Particle]) -> Particle:
    """Materials that always stand at one potential, as they do at rest."""
    capacities = np.array([part.capacity_Ah for part in parts])
    shares = capacities / capacities.sum()
    conductances = np.array([1 / part.transfer_ohm for part in parts])

    def shared(curves: list[Floats]) -> tuple[Floats, Floats]:
        """The blend's potential, and each material's lithiation, over the blend's lithiation."""
        falling = [np.minimum.accumulate(curve) - 1e-9 * LITHIATION for curve in curves]
        volts = np.unique(falling)[::-1]
        own = np.array([np.interp(-volts, -curve, LITHIATION) for curve in falling])
        together = shares @ own
        each = np.array([np.interp(LITHIATION, together, row) for row in own])
        return np.interp(LITHIATION, together, volts), each

    _, own = shared([part.potential_V for part in parts])
    taking = shares[:, None] * np.gradient(own, LITHIATION, axis=1)  # each one's share of a current
    taking /= taking.sum(axis=0)

    def mean(field: str) -> Floats:
        rows = [
            np.interp(x, LITHIATION, getattr(p, field)) for x, p in zip(own, parts, strict=True)
        ]
        result: Floats = (taking * rows).sum(axis=0)
        return result

    low, high = shares @ [part.window for part in parts]
    return Particle(
        capacity_Ah=float(capacities.sum()),
        window=(float(low), float(high)),
        lithiation_V=shared([part.lithiation_V for part in parts])[0],
        delithiation_V=shared([part.delithiation_V for part in parts])[0],
        entropic_V_per_K=mean("entropic_V_per_K"),
        diffusion_time_s=mean("diffusion_time_s"),
        diffusion_energy_J_per_mol=float(shares @ [p.diffusion_energy_J_per_mol for p in parts]),
        transfer_ohm=float(1 / conductances.sum()),
        transfer_energy_J_per_mol=float(
            np.average([part.transfer_energy_J_per_mol for part in parts], weights=conductances)
        ),
        hysteresis_Ah=_hysteresis_Ah(parts, own, taking),
    )


def _hysteresis_Ah(parts: list[Particle], own: Floats, taking: Floats) -> float | None:
    """A material's state moves with its share of the current, and counts by its part of the gap."""
    rate = weight = 0.0
    for part, x, share in zip(parts, own, taking, strict=True):
        if part.hysteresis_Ah is not None:
            gap_V = share * np.interp(x, LITHIATION, part.half_gap_V * part.in_window)
            rate += gap_V @ share / part.hysteresis_Ah
            weight += gap_V.sum()
    return float(weight / rate) if rate else None
