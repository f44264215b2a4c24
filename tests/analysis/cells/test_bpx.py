"""The files in pybamm/ hold published parameters, and PyBaMM's runs of them under Validation.

benchmarks/pybamm_cells.py writes them.
"""

import json
import sys
from pathlib import Path

import made_cells
import numpy as np
import pytest

from paracell.analysis import read_cell
from paracell.fmu import InputError

bpx = pytest.importorskip("bpx")

STORED = Path(__file__).with_name("pybamm")
NEGATIVE, POSITIVE = "Negative electrode", "Positive electrode"
POROUS = ("Thickness [m]", "Porosity", "Transport efficiency", "Conductivity [S.m-1]")
DECAY = "OCP hysteresis decay constant"
CONDITIONS = {
    "fresh": {},
    "aged": {"lli": [0.12], "lamNegative": [0.08], "lamPositive": [0.05]},
    "cold": {"temperature_K": 283.15},
}
# In each condition. Ecker's electrodes have activation energies of 30 and 81 kJ/mol for
# diffusion, where the cell has one, and the graphite's diffusivity varies a hundredfold.
MOST_MISS_MV = {
    "Chen2020": (3.2, 3.2, 5.5),
    "Ecker2015": (4.5, 3.5, 18),
    "Mohtat2020": (0.5, 0.5, 1.5),
    "Prada2013": (2.3, 2.3, 2.3),
}
X = np.linspace(0, 1, 251)


def stored(name="Mohtat2020"):
    return json.loads((STORED / f"{name}.json").read_text())


@pytest.fixture
def document():
    return stored()


@pytest.fixture
def parameters(document):
    return document["Parameterisation"]


@pytest.fixture
def read(tmp_path):
    def run(document, encoding="utf-8"):
        (tmp_path / "cell.txt").write_text(json.dumps(document), encoding=encoding)
        return read_cell(tmp_path / "cell.txt")

    return run


def miss_mV(cell, time_s, current_A, voltage_V, **condition):
    ours = made_cells.replay(cell, np.r_[0, time_s], np.r_[0, current_A], **condition)["voltage"]
    return 1e3 * np.sqrt(np.mean((ours[1:] - voltage_V) ** 2))


@pytest.mark.parametrize("model", ["SPM", "SPMe", "DFN"])
@pytest.mark.parametrize("name", MOST_MISS_MV)
def test_the_cell_follows_pybamm_when_fresh_aged_and_cold(read, name, model):
    document = stored(name)
    document["Header"]["Model"] = model
    if model == "SPM":
        parameters = document["Parameterisation"]
        del parameters["Electrolyte"], parameters["Separator"]
        for key in POROUS[1:]:
            del parameters[NEGATIVE][key], parameters[POSITIVE][key]
    cell = read(document)
    for (label, condition), most in zip(CONDITIONS.items(), MOST_MISS_MV[name], strict=True):
        run = document["Validation"][f"{model}, {label}"].values()
        assert miss_mV(cell, *run, **condition) < most, label


def test_a_measured_drive_cycle_is_predicted_from_its_bpx_file(data):
    cell = read_cell(data / "measured/conditions/ae_nmc_bpx.json")
    log = np.loadtxt(data / "measured/conditions/ae_nmc_DriveCycle.csv", delimiter=",", skiprows=1)
    assert miss_mV(cell, *log[1:, :3].T) < 20
    assert "NMC111" in cell.notes[0] and any("electrolyte" in note for note in cell.notes)


def test_the_content_tells_a_cells_own_file_from_bpx(read, document, tmp_path):
    cell = read(document, "utf-16")
    cell.save(tmp_path / "cell.json")
    again = read_cell(tmp_path / "cell.json")
    assert again.notes == cell.notes
    assert again.capacity_Ah == pytest.approx(read(document, "utf-8-sig").capacity_Ah)


def test_a_file_of_bpx_0_gives_the_same_cell(read, document, parameters):
    document["State"]["Initial conditions"]["Initial electrolyte concentration [mol.m-3]"] = 1200
    new = read(document)
    del document["State"]
    document["Header"]["BPX"] = 0.4
    parameters["Electrolyte"]["Initial concentration [mol.m-3]"] = 1200
    parameters["Cell"]["Ambient temperature [K]"] = 298.15
    np.testing.assert_equal(vars(read(document)), vars(new))
    assert new.electrolyte_resistance_ohm[0] < read(stored()).electrolyte_resistance_ohm[0]


def test_expressions_follow_pythons_rules_and_are_never_executed(
    read, document, parameters, monkeypatch
):
    monkeypatch.setattr(bpx.Function, "to_python_function", lambda *_: pytest.fail("executed"))
    parameters[NEGATIVE]["OCP [V]"] = " 0.3 + -x**2 / 10 + exp(-30*x)\n - tanh(x)/cosh(2**2**0.5)/9"
    parameters[POSITIVE]["OCP [V]"] = "4.3 - x"
    truth = 0.3 - X**2 / 10 + np.exp(-30 * X) - np.tanh(X) / np.cosh(2 ** np.sqrt(2)) / 9
    np.testing.assert_allclose(read(document).negative_potential_V, truth, atol=1e-12)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("exit(3)", "cannot hold 'exit"),
        ("x.real", "cannot hold 'x.real'"),
        ("y + 1", "cannot hold 'y'"),
        ("x ^ 2", "cannot hold"),
        ("True", "must be a number"),
        ("1 +", "is not an expression"),
        pytest.param("-" * 5000 + "x", "nested too deeply", id="deep"),
        ("9**9**9 * x", "must be finite"),
        ("0.1 + x", "potential against lithium that falls"),
        ("200 - 100*x", "potential against lithium"),
    ],
)
def test_a_bad_expression_is_refused_with_its_field(read, document, parameters, expression, cause):
    parameters[NEGATIVE]["OCP [V]"] = expression
    with pytest.raises(InputError, match=rf"cell\.txt: Negative electrode: OCP \[V\].*{cause}"):
        read(document)


def test_a_potential_that_runs_wild_outside_its_limits_is_continued(read, document, parameters):
    parameters[POSITIVE] |= {"Minimum stoichiometry": 0.4, "Maximum stoichiometry": 0.9}
    parameters[POSITIVE]["OCP [V]"] = "4.6 - x + 0.001/(x - 0.3) - 0.001/(1 - x)"
    volts = read(document).positive_potential_V
    used = X[100:226]
    np.testing.assert_allclose(volts[100:226], 4.6 - used + 1e-3 / (used - 0.3) - 1e-3 / (1 - used))
    assert np.all(np.diff(volts) <= 0) and volts[0] < 5.3 and volts[-1] > 2.6


def blend(electrode, *materials):
    """Moves an electrode's material into parts, each with some changes."""
    particle = {key: electrode.pop(key) for key in list(electrode) if key not in POROUS}
    particle["Surface area per unit volume [m-1]"] /= len(materials)
    electrode["Particle"] = {str(k): particle | own for k, own in enumerate(materials)}


def test_a_blend_of_one_material_with_itself_is_that_material(read, document, parameters):
    whole = vars(read(document))
    blend(parameters[NEGATIVE], {}, {})
    parts = vars(read(document))
    assert any("share one potential" in note for note in parts["notes"])
    for field, value in whole.items():
        if isinstance(value, float | np.ndarray):
            np.testing.assert_allclose(parts[field], value, rtol=1e-6, atol=1e-9, err_msg=field)


def test_in_a_blend_the_material_with_the_higher_potential_fills_first(read, document, parameters):
    blend(parameters[NEGATIVE], {"OCP [V]": "0.2 - 0.1*x"}, {"OCP [V]": "0.6 - 0.2*x"})
    volts = read(document).negative_potential_V
    np.testing.assert_allclose(volts[[50, 200]], [0.6 - 0.2 * 0.4, 0.2 - 0.1 * 0.6], atol=1e-6)


@pytest.mark.parametrize("place", ["electrode", "User-defined"])
def test_hysteresis_puts_a_rest_on_the_branch_of_the_last_current(
    read, document, parameters, place
):
    branches = {"lithiation": "0.3 - 0.2*x", "delithiation": "0.34 - 0.2*x"}
    for way, volts in branches.items():
        if place == "electrode":
            parameters[NEGATIVE][f"OCP ({way}) [V]"] = volts
        else:
            parameters.setdefault(place, {})[f"{NEGATIVE} {way} OCP [V]"] = volts
    parameters[NEGATIVE] |= {"OCP [V]": 0, "OCP hysteresis decay constant": 50}
    cell = read(document)
    np.testing.assert_allclose(cell.negative_potential_V, 0.32 - 0.2 * X)
    run = made_cells.replay(cell, [0, 600, 9000], [0, -1, 0], initialHysteresis=1)
    # The one-state model of BPX: dh/dx = gamma (1 - sign h)/2.
    state = -1 + 2 * np.exp(-50 / 2 * (run["x"][0, 0] - run["x"][-1, 0]))
    assert run["voltage"][-1] - run["ocv"][-1, 0] == pytest.approx(0.02 * state, abs=1e-5)


def test_a_users_contact_resistance_counts_and_other_fields_are_noted(read, document, parameters):
    before = read(document).resistance_ohm
    parameters["User-defined"] = {"Contact resistance [Ohm]": 0.002, "Swelling": "log(x)"}
    cell = read(document)
    assert cell.resistance_ohm == pytest.approx(before + 0.002)
    assert cell.notes[-1] == "These user-defined fields are not used: Swelling."


LOWER, UPPER = "0.3 - 0.2*x", "0.34 - 0.2*x"
BRANCHES = {"OCP (lithiation) [V]": LOWER, "OCP (delithiation) [V]": UPPER}


def noted(cell, words):
    return any(words in note for note in cell.notes)


def users_branches(prefix=""):
    return {
        f"{prefix}{NEGATIVE} lithiation OCP [V]": LOWER,
        f"{prefix}{NEGATIVE} delithiation OCP [V]": UPPER,
    }


def rest_V(cell, end):
    return np.interp(getattr(cell, f"positive_{end}"), X, cell.positive_potential_V) - np.interp(
        getattr(cell, f"negative_{end}"), X, cell.negative_potential_V
    )


@pytest.mark.parametrize("place", ["electrode", "User-defined"])
def test_a_material_split_in_two_keeps_its_hysteresis(read, document, parameters, place):
    parameters[NEGATIVE] |= {DECAY: 50} | (BRANCHES if place == "electrode" else {})
    parameters["User-defined"] = {} if place == "electrode" else users_branches()
    whole = read(document)
    blend(parameters[NEGATIVE], {}, {})
    parts = read(document)
    np.testing.assert_allclose(parts.hysteresis_voltage_V, 0.02, atol=1e-6)
    assert parts.hysteresis_charge == pytest.approx(whole.hysteresis_charge)
    assert not noted(parts, "user-defined")


@pytest.mark.parametrize("prefix", ["Secondary: ", "1: ", ""])
def test_the_hysteresis_of_one_material_shows_where_that_material_works(
    read, document, parameters, prefix
):
    parameters["Cell"]["Lower voltage cut-off [V]"] = 2
    blend(parameters[NEGATIVE], {"OCP [V]": "0.09 - 0.05*x"}, {"OCP [V]": 0})
    parameters["User-defined"] = users_branches(prefix) | {
        f"{prefix}Negative particle {way} hysteresis decay rate": 50
        for way in ("lithiation", "delithiation")
    }
    cell = read(document)
    np.testing.assert_allclose(cell.hysteresis_voltage_V[1:10], 0.02, atol=1e-6)
    np.testing.assert_allclose(cell.hysteresis_voltage_V[11:], 0, atol=1e-6)
    # There it takes all the current, and it is half of the electrode.
    material = 0.5 / (cell.negative_full - cell.negative_empty)
    assert cell.hysteresis_charge == pytest.approx(2 / 50 * material, rel=1e-3)
    assert not noted(cell, "user-defined")


def test_branches_that_belong_to_no_material_are_named(read, document, parameters):
    blend(parameters[NEGATIVE], {}, {"OCP [V]": "0.6 - 0.2*x"})
    parameters["User-defined"] = users_branches() | users_branches("Silicon: ")
    cell = read(document)
    assert not cell.hysteresis_voltage_V.any()
    assert all(key in cell.notes[-1] for key in parameters["User-defined"])


@pytest.mark.parametrize(
    ("fields", "middle_V", "half_gap_V", "words"),
    [
        ({"OCP [V]": UPPER, "OCP (lithiation) [V]": LOWER}, 0.32, 0.02, "taken as the other"),
        ({"OCP [V]": LOWER, "OCP (delithiation) [V]": UPPER}, 0.32, 0.02, "taken as the other"),
        ({"OCP [V]": 0, "OCP (delithiation) [V]": UPPER}, 0.34, 0, "the only potential"),
        (dict(zip(BRANCHES, (UPPER, LOWER), strict=True)), 0.32, 0.02, "swapped"),
        (BRANCHES, 0.32, 0.02, "takes the place of OCP [V]"),
        (BRANCHES | {DECAY: 0}, 0.32, 0, "initial state of 0,"),
        ({"OCP [V]": LOWER, DECAY: 0}, 0.3, 0, "Reduced"),
        ({"OCP [V]": LOWER, DECAY: 9}, 0.3, 0, "decay constant is not used"),
    ],
)
def test_every_legal_form_of_hysteresis_is_read(
    read, document, parameters, fields, middle_V, half_gap_V, words
):
    parameters[NEGATIVE] |= fields
    cell = read(document)
    np.testing.assert_allclose(cell.negative_potential_V, middle_V - 0.2 * X)
    np.testing.assert_allclose(cell.hysteresis_voltage_V, half_gap_V, atol=1e-12)
    assert noted(cell, words)


@pytest.mark.parametrize("blended", [False, True])
def test_without_decay_the_potential_stays_at_its_initial_state(
    read, document, parameters, blended
):
    parameters[NEGATIVE] |= BRANCHES | {DECAY: 0}
    if blended:
        blend(parameters[NEGATIVE], {}, {})
    state = {"0": 0.5, "1": 0.5} if blended else 0.5
    document["State"]["Initial conditions"][f"Initial hysteresis state: {NEGATIVE}"] = state
    np.testing.assert_allclose(read(document).negative_potential_V, 0.33 - 0.2 * X, atol=1e-6)


def test_branches_that_cross_are_noted(read, document, parameters):
    parameters[NEGATIVE] |= BRANCHES | {"OCP (delithiation) [V]": "0.36 - 0.3*x"}
    cell = read(document)
    assert cell.hysteresis_voltage_V[[4, 14]] == pytest.approx([0.02, 0])
    assert noted(cell, "the branches cross")


def test_a_partial_file_without_an_electrolyte_keeps_its_electrodes_resistance(
    read, document, parameters
):
    document["Header"]["Model"] = "Partial"
    del parameters["Electrolyte"]
    for side, conductivity in ((NEGATIVE, 0.2), (POSITIVE, 0.1)):
        parameters[side] |= {"Thickness [m]": 60e-6, "Conductivity [S.m-1]": conductivity}
    cell = read(document)
    assert cell.resistance_ohm == pytest.approx(20e-6 * (5 + 10) / 0.205)
    assert noted(cell, "Electrolyte: the file has none")


def test_a_partial_file_without_a_separator_lacks_only_that(read, document, parameters):
    whole, separator = read(document), parameters.pop("Separator")
    document["Header"]["Model"] = "Partial"
    conductivity = (
        parameters["Electrolyte"]["Conductivity [S.m-1]"] * separator["Transport efficiency"]
    )
    cell = read(document)
    assert whole.resistance_ohm - cell.resistance_ohm == pytest.approx(
        separator["Thickness [m]"] / (0.205 * conductivity)
    )
    assert noted(cell, "Separator: the file has none")


@pytest.mark.parametrize("name", MOST_MISS_MV)
def test_limits_beyond_the_cut_offs_give_the_capacity_that_pybamm_finds(read, name):
    """PyBaMM put the stored limits at the cut-offs. These hold the same lithium."""
    document = stored(name)
    parameters, true = document["Parameterisation"], read(document)
    ratio = (true.positive_empty - true.positive_full) / (true.negative_full - true.negative_empty)
    more = min(0.05, true.positive_full / ratio)
    parameters[NEGATIVE]["Maximum stoichiometry"] += more
    parameters[POSITIVE]["Minimum stoichiometry"] = max(true.positive_full - more * ratio, 0)
    parameters[NEGATIVE]["Minimum stoichiometry"] = 0
    parameters[POSITIVE]["Maximum stoichiometry"] = 1
    cell = read(document)
    assert cell.capacity_Ah == pytest.approx(true.capacity_Ah, rel=1.5e-3)
    assert cell.negative_full == pytest.approx(true.negative_full, abs=1e-3)
    assert cell.positive_full == pytest.approx(true.positive_full, abs=1e-3)
    assert noted(cell, "bound it instead") and not noted(true, "cut-offs")


def test_the_cell_rests_at_cut_offs_within_its_limits(read, document, parameters):
    parameters["Cell"] |= {"Lower voltage cut-off [V]": 3.5, "Upper voltage cut-off [V]": 4.0}
    cell = read(document)
    assert [rest_V(cell, "empty"), rest_V(cell, "full")] == pytest.approx([3.5, 4], abs=1e-4)
    assert noted(cell, "The nominal 5 Ah are not used")


@pytest.mark.parametrize("cut_offs", [(0, 0), (4.2, 3), (36, 50), (1, 5)])
def test_cut_offs_that_bound_nothing_leave_the_limits(read, document, parameters, cut_offs):
    for end, volts in zip(("Lower", "Upper"), cut_offs, strict=True):
        parameters["Cell"][f"{end} voltage cut-off [V]"] = volts
    cell = read(document)
    assert cell.capacity_Ah == read(stored()).capacity_Ah
    assert noted(cell, "leave none") == (cut_offs != (1, 5))


def test_a_potential_that_runs_wild_within_its_limits_is_used_where_sound(
    read, document, parameters
):
    parameters[POSITIVE] |= {"Minimum stoichiometry": 0, "Maximum stoichiometry": 1}
    parameters[POSITIVE]["OCP [V]"] = "4.5 - x - exp(200*(0.1 - x))"
    cell = read(document)
    np.testing.assert_allclose(cell.positive_potential_V[50:], 4.5 - X[50:], atol=1e-6)
    assert rest_V(cell, "full") == pytest.approx(4.2, abs=1e-4)
    assert noted(cell, "runs wild")


def test_what_is_assumed_in_place_of_the_file_is_noted(read, document, parameters, tmp_path):
    assert len(read(document).notes) == 4
    del document["State"], parameters["Cell"]["Reference temperature [K]"]
    parameters[NEGATIVE]["OCP [V]"] = {"x": [0.2, 0.7], "y": [0.2, 0.1]}
    text = json.dumps(document).replace('"Porosity"', '"Porosity": 0.9, "Porosity"', 1)
    (tmp_path / "a.json").write_text(text)
    cell = read_cell(tmp_path / "a.json")
    for words in ("298.15 K", "1000 mol/m3", "from 0.2 to 0.7", "Porosity is given twice"):
        assert noted(cell, words)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("Header/BPX", "2.0.0", r"is BPX 2\.0\.0.*up to 1"),
        ("Header/BPX", float("inf"), "not valid BPX"),
        ("Header/BPX", None, "not valid BPX"),
        ("Parameterisation", [], "not valid BPX"),
        ("Parameterisation/Separator/Colour", 1, "not valid BPX: Separator: Colour"),
        ("Parameterisation/Separator/Porosity", "x", "not valid BPX: Separator: Porosity"),
        ("Parameterisation/Separator/Porosity", 47, "Separator: Porosity must be above 0"),
        ("Parameterisation/Electrolyte/Diffusivity [m2.s-1]", 0, "Diffusivity.*must be positive"),
        (f"Parameterisation/{NEGATIVE}/Particle radius [m]", float("nan"), "radius.*positive"),
        (f"Parameterisation/{NEGATIVE}/Minimum stoichiometry", 0.99, "must exceed the minimum"),
        (f"Parameterisation/{NEGATIVE}/OCP [V]", 0, "OCP.*from 0 to 0 V"),
        (f"Parameterisation/{NEGATIVE}/OCP [V]", {"x": [0], "y": [1]}, "at least two rows"),
        (f"Parameterisation/{NEGATIVE}/{DECAY}", -1, "decay constant must"),
        (
            "Parameterisation/User-defined",
            {f"{NEGATIVE} lithiation OCP [V]": {"Graphite": 1}},
            "a table with x and y",
        ),
        (
            "State/Degradation",
            {"LLI": 5, f"LAM: {NEGATIVE}": 0, f"LAM: {POSITIVE}": 0},
            "gives LLI without a unit",
        ),
    ],
)
def test_a_file_that_is_no_cell_is_refused_with_the_cause(read, document, place, value, cause):
    *path, key = place.split("/")
    section = document
    for name in path:
        section = section[name]
    section[key] = value
    with pytest.raises(InputError, match=cause):
        read(document)


def test_a_partial_file_names_what_it_lacks(read, document, parameters):
    document["Header"]["Model"] = "Partial"
    del parameters[POSITIVE]
    with pytest.raises(InputError, match=r"Positive electrode: Thickness \[m\] is missing"):
        read(document)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"Header": ', "not valid JSON"),
        ('// x\n{"Parameterisation": 1}', "not valid JSON"),
        ('{"é": 1}', "not UTF-8"),
        ("{}", "no BPX"),
    ],
)
def test_other_json_is_refused(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=cause):
        read_cell(tmp_path / "a.json")


def test_a_missing_extra_is_named(read, document, monkeypatch):
    monkeypatch.setitem(sys.modules, "bpx", None)
    with pytest.raises(InputError, match="pip install bpx"):
        read(document)
