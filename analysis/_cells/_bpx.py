"""A cell from its own TOML file, or reduced from a Battery Parameter eXchange (BPX) file."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.constants import R as GAS_CONSTANT

from ...fmu._battery import Cell
from ...fmu._common import FINITE, KELVIN, NOT_NEGATIVE, Floats, InputError, StrPath, blaming
from .._signal import made_rising
from ._bpx_electrode import Particle, read_electrode
from ._bpx_file import Section, parse_bpx
from ._bpx_potentials import LITHIATION
from ._bpx_transport import Transport, read_transport

_LARGEST_FILE = 50_000_000
_MEANT_AS_JSON = re.compile(r'\A\s*{|"Parameterisation"\s*:')
_CONTACT = "Contact resistance [Ohm]"
_REFERENCE = "Reference temperature [K]"
_PAST_CUT_OFF_V, _PAST_CUT_OFF = 0.01, 1e-3
"""A limit this near to its cut-off, in volts or as a share of the capacity, was only rounded."""
_OFF_NOMINAL = 0.1  # published cells hold up to 9 % more than their nominal capacity
_LEAST_OHM = 1e-9
_ZONES_APART = 1 / np.sqrt(3)
"""The model's two zones lie at the Gauss points of the electrode's thickness."""


def read_cell(path: StrPath) -> Cell:
    """Read a cell's TOML file, or reduce a BPX file to a cell. The content tells which it is.

    A BPX file needs the ``bpx`` extra. Its expressions are parsed and never executed, and the
    cell's ``notes`` say what the reduced model leaves out of it.

    Raises
    ------
    InputError
        If the file cannot be read, is not valid, or holds what the model cannot stand for.
    """
    with blaming(path):
        try:
            with Path(path).open("rb") as file:
                data = file.read(_LARGEST_FILE + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if len(data) > _LARGEST_FILE:
            raise InputError(f"is larger than the limit of {_LARGEST_FILE // 10**6} MB")
        if _MEANT_AS_JSON.search(data.decode(json.detect_encoding(data), "replace")):
            return _reduce(parse_bpx(data))
    return Cell.load(path)


def _reduce(file: Section) -> Cell:
    parameters = replace(file, fields=file.fields["Parameterisation"])
    cell, state = parameters.section("Cell"), file.section("State")
    initial, users = state.section("Initial conditions"), parameters.section("User-defined")
    _refuse_degradation(state.section("Degradation"))
    pairs = cell.number("Number of electrode pairs connected in parallel to make a cell")
    area_m2 = pairs * cell.number("Electrode area [m2]")
    kelvin = cell.number(_REFERENCE, KELVIN, default=298.15)
    if _REFERENCE not in cell:
        cell.note(f"the file gives no reference temperature; it is taken as {kelvin} K.")
    unused = {
        key: users.fields[key] for key in users.fields if key not in (_CONTACT, "description")
    }
    negative, positive = (
        read_electrode(parameters.section(f"{side} electrode"), unused, initial, area_m2, kelvin)
        for side in ("Negative", "Positive")
    )
    negative, positive = _within_cut_offs(cell, negative, positive)
    transport = read_transport(parameters, initial, area_m2, kelvin)
    contact_ohm = users.number(_CONTACT, NOT_NEGATIVE, default=0.0)
    # The parameters of an SPMe were found with electrodes that react evenly.
    porous = file.fields["Header"]["Model"] != "SPMe"
    return Cell(
        **_electrodes(negative, positive, kelvin),
        **_resistances(transport, contact_ohm, porous, kelvin),
        thermal_reference_K=kelvin,
        notes=tuple(_notes(file, negative, positive, list(unused))),
    )


def _refuse_degradation(degradation: Section) -> None:
    for key, value in degradation.fields.items():
        if any(value.values() if isinstance(value, dict) else [value]):
            raise InputError(
                f"{degradation.name}: gives {key} without a unit, so it cannot be applied; "
                "remove that section, and set the losses on the cells of the FMU"
            )


def _span_Ah(particle: Particle) -> float:
    return particle.capacity_Ah * (particle.window[1] - particle.window[0])


def _within_cut_offs(
    cell: Section, negative: Particle, positive: Particle
) -> tuple[Particle, Particle]:
    """Draw in the limits at which the cell would rest beyond a cut-off, keeping its lithium."""
    lower, upper = (cell.number(f"{end} voltage cut-off [V]", FINITE) for end in ("Lower", "Upper"))
    span_Ah = min(_span_Ah(negative), _span_Ah(positive))

    def lithiations(drawn_Ah: Floats) -> tuple[Floats, Floats]:
        return (
            negative.window[1] - drawn_Ah / negative.capacity_Ah,
            positive.window[0] + drawn_Ah / positive.capacity_Ah,
        )

    drawn_Ah = np.linspace(span_Ah, 0, 4 * LITHIATION.size)
    x, y = lithiations(drawn_Ah)
    ocv_V = made_rising(
        np.interp(y, LITHIATION, positive.potential_V)
        - np.interp(x, LITHIATION, negative.potential_V)
    )
    limits_Ah, cut_Ah = drawn_Ah[[0, -1]], np.interp([lower, upper], ocv_V, drawn_Ah)
    beyond = np.array([lower - ocv_V[0], ocv_V[-1] - upper]) > _PAST_CUT_OFF_V
    beyond &= np.abs(cut_Ah - limits_Ah) > _PAST_CUT_OFF * span_Ah
    if not beyond.any():
        return negative, positive
    ends_Ah = np.where(beyond, cut_Ah, limits_Ah)
    x, y = lithiations(ends_Ah)
    found = (
        f"between the stoichiometry limits it rests at {ocv_V[0]:.3f} to {ocv_V[-1]:.3f} V and "
        f"holds {span_Ah:.4g} Ah"
    )
    if min(x[1] - x[0], y[0] - y[1]) < 0.01:
        cell.note(f"{found}. The cut-offs, {lower:g} and {upper:g} V, leave none and are not used.")
        return negative, positive
    cell.note(
        f"{found}. The cut-offs, {lower:g} and {upper:g} V, bound it instead, which leaves "
        f"{ends_Ah[0] - ends_Ah[1]:.4g} Ah."
    )
    return replace(negative, window=(x[0], x[1])), replace(positive, window=(y[1], y[0]))


def _electrodes(negative: Particle, positive: Particle, kelvin: float) -> dict[str, Any]:
    """The cell is full at the file's limits, and empty when either electrode reaches its other."""
    capacity_Ah = min(_span_Ah(negative), _span_Ah(positive))
    x_full, y_full = negative.window[1], positive.window[0]
    y = y_full + (x_full - LITHIATION) * negative.capacity_Ah / positive.capacity_Ah

    def over_x(values: Floats) -> Floats:
        return np.interp(np.clip(y, *positive.window), LITHIATION, values)

    half_gap = np.interp(np.clip(LITHIATION, *negative.window), LITHIATION, negative.half_gap_V)
    values: dict[str, Any] = {
        "capacity_Ah": capacity_Ah,
        "negative_empty": x_full - capacity_Ah / negative.capacity_Ah,
        "negative_full": x_full,
        "positive_empty": y_full + capacity_Ah / positive.capacity_Ah,
        "positive_full": y_full,
        "hysteresis_voltage_V": half_gap + over_x(positive.half_gap_V),
        "thermal_entropic_V_per_K": over_x(positive.entropic_V_per_K) - negative.entropic_V_per_K,
    }
    wider = max(negative, positive, key=lambda particle: particle.half_gap_V.mean())
    if wider.hysteresis_Ah is not None:
        values["hysteresis_charge"] = max(wider.hysteresis_Ah / capacity_Ah, 1e-4)
    for side, particle in (("negative", negative), ("positive", positive)):
        values[f"{side}_potential_V"] = particle.potential_V
        values[f"{side}_transfer_resistance_ohm"] = particle.transfer_ohm
        values[f"{side}_diffusion_time_s"] = particle.diffusion_time_s
    both = negative, positive
    transfer = np.average(
        [p.transfer_energy_J_per_mol for p in both], weights=[p.transfer_ohm for p in both]
    )
    return values | {
        "thermal_transfer_energy_J_per_mol": _of_resistance(float(transfer), kelvin),
        "thermal_diffusion_energy_J_per_mol": np.average(
            [p.diffusion_energy_J_per_mol for p in both],
            weights=list(map(_diffusion_overpotential, both)),
        ),
    }


def _diffusion_overpotential(particle: Particle) -> float:
    """The steady overpotential per current, but for a constant factor."""
    used = particle.in_window
    # The steep ends would outweigh the stretch in which a cell mostly works.
    steepness = np.clip(-np.gradient(particle.potential_V, LITHIATION), 0.02, 2)
    return float(np.mean((steepness * particle.diffusion_time_s)[used]) / particle.capacity_Ah)


def _of_resistance(energy_J_per_mol: float, kelvin: float) -> float:
    """These resistances also hold a factor R T, which takes that much off the activation energy."""
    return max(energy_J_per_mol - GAS_CONSTANT * kelvin, 0)


def _resistances(
    transport: Transport, contact_ohm: float, porous: bool, kelvin: float
) -> dict[str, Any]:
    # Conduction and diffusion both favour the zone by the separator. A quarter of the resistance
    # between the zones shows in the voltage, so the other resistances give that up.
    between = 3 * _ZONES_APART * transport.negative_share * porous
    conduction_ohm = transport.conduction_ohm * (1 - between / 4)
    ohmic_ohm = max(conduction_ohm + transport.solid_ohm + contact_ohm, _LEAST_OHM)
    return {
        "resistance_ohm": ohmic_ohm,
        "electrolyte_pore_resistance_ohm": between
        * (transport.conduction_ohm + transport.diffusion_ohm),
        "electrolyte_resistance_ohm": transport.diffusion_ohm * (1 - between / 4),
        "electrolyte_time_s": transport.diffusion_time_s,
        "thermal_ohmic_energy_J_per_mol": transport.conduction_energy_J_per_mol
        * (conduction_ohm / ohmic_ohm),
        "thermal_electrolyte_energy_J_per_mol": _of_resistance(
            transport.diffusion_energy_J_per_mol, kelvin
        ),
    }


def _notes(file: Section, negative: Particle, positive: Particle, unused: list[str]) -> list[str]:
    header, parameters = file.fields["Header"], Section("", file.fields["Parameterisation"])
    notes = [
        f"Reduced from a BPX file for the {header['Model']} model"
        + (f": {header['Title']}" if header.get("Title") else "."),
        "Each electrode is one particle. Both share one activation energy for diffusion and one "
        "for charge transfer, so accuracy falls far from the reference temperature.",
        "The file's thermal properties and validation data are not used. A run sets its own "
        "starting state and voltage limits.",
        *file.notes,
    ]
    if "Electrolyte" in parameters:
        notes.append(
            "The electrolyte keeps its properties at the initial concentration and never runs "
            "out, so the voltage is too good at high rates."
        )
    for name, particle in (("Negative", negative), ("Positive", positive)):
        blended = "Particle" in parameters.section(f"{name} electrode")
        if blended:
            notes.append(f"The {name.lower()} electrode's materials always share one potential.")
        if particle.diffusion_time_s.max() > 1.5 * particle.diffusion_time_s.min():
            notes.append(
                f"The {name.lower()} electrode's diffusivity follows its mean lithiation, and is "
                "the same throughout a particle."
            )
        if particle.half_gap_V.any():
            notes.append(
                f"The {name.lower()} electrode's hysteresis follows one state for the whole cell"
                + (", at a default rate." if particle.hysteresis_Ah is None else ".")
                + " It moves even while a material is idle, which overstates the gap in shallow "
                "cycles." * blended
            )
    spans = sorted(map(_span_Ah, (negative, positive)))
    if spans[1] > 1.01 * spans[0]:
        notes.append(
            "Between their stoichiometry limits the electrodes hold {:.4g} and {:.4g} Ah; "
            "the cell has the smaller.".format(*spans)
        )
    nominal_Ah = parameters.section("Cell").number("Nominal cell capacity [A.h]", FINITE)
    if abs(spans[0] - nominal_Ah) > _OFF_NOMINAL * nominal_Ah:
        notes.append(
            f"The electrodes give {spans[0]:.4g} Ah, and the cell has that. The nominal "
            f"{nominal_Ah:.4g} Ah are not used; check the area and the stoichiometry limits."
        )
    if unused:
        notes.append(f"These user-defined fields are not used: {'; '.join(unused)}.")
    return notes
