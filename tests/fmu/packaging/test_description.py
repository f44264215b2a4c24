import math
import zipfile
from pathlib import Path

import fmpy
import pytest
from fmi_host import Instance
from fmpy.validation import validate_fmu
from lxml import etree

from paracell.fmu import export
from paracell.fmu._compiler import Interface, Variable
from paracell.fmu._packaging._dependencies import dependency_lists
from paracell.fmu._packaging._units import base_unit

ALL = [("group", 2), ("group", 3), ("probe", 2), ("probe", 3), ("table", 2), ("cycled", 3)]


@pytest.mark.parametrize(("name", "fmi"), ALL)
def test_the_fmu_passes_validation(fmus, name, fmi):
    fmu = fmus(name, fmi)
    assert validate_fmu(str(fmu.path)) == []
    initial = [unknown.variable.valueReference for unknown in fmu.description.initialUnknowns]
    assert initial == sorted(set(initial))


@pytest.mark.parametrize(("name", "fmi"), ALL)
def test_declared_start_values_are_those_of_the_binary(fmus, name, fmi):
    fmu = fmus(name, fmi)
    reals = [v for v in fmu.variables.values() if v.start and v.type in ("Real", "Float64")]
    assert list(Instance(fmu).get(*[v.name for v in reals])) == [float(v.start) for v in reals]


def test_both_interface_types_declare_their_features(group):
    document = etree.parse(group.folder / "modelDescription.xml")
    for kind in ("ModelExchange", "CoSimulation"):
        flags = document.find(kind).attrib
        offered = {name.lower().rstrip("s") for name in flags if flags[name] == "true"}
        assert offered >= {
            "cangetandsetfmustate",
            "canserializefmustate",
            "providesdirectionalderivative",
        }
    assert group.description.coSimulation.canHandleVariableCommunicationStepSize


def test_a_group_has_the_promised_variables_with_units_and_limits(group):
    found = {name: (v.causality, v.unit, v.start, v.min) for name, v in group.variables.items()}
    assert found["current"] == ("input", "A", "0.0", None)
    assert found["voltage"] == ("output", "V", None, None)
    for k in (1, 2):
        assert found[f"cellCurrent[{k}]"] == ("output", "A", None, None)
        assert found[f"soc[{k}]"] == ("output", "1", None, None)
        assert found[f"capacity[{k}]"] == ("parameter", "A.h", "60.0", "1e-09")
        assert found[f"resistance[{k}]"] == ("parameter", "Ohm", "0.002", "1e-09")
        assert found[f"initialSoc[{k}]"] == ("parameter", "1", "1.0", None)


@pytest.mark.parametrize(("name", "fmi"), [("group", 2), ("table", 2), ("cycled", 3)])
def test_library_variables_are_described_and_their_units_convert_to_si(fmus, name, fmi):
    fmu = fmus(name, fmi)
    assert all(v.description for v in fmu.variables.values())
    bare = {v.name for v in fmu.variables.values() if not v.unit and v.type != "Integer"}
    assert bare <= {"setpoint"}
    units = {unit.name: unit.baseUnit for unit in fmu.description.unitDefinitions}
    assert all(units[v.unit] for v in fmu.variables.values() if v.unit)
    assert (units["A.h"].A, units["A.h"].s, units["A.h"].factor) == (1, 1, 3600)


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("1", {}),
        ("Ohm", {"kg": 1, "m": 2, "s": -3, "A": -2}),
        ("mOhm", {"kg": 1, "m": 2, "s": -3, "A": -2, "factor": 1e-3}),
        ("kW.h", {"kg": 1, "m": 2, "s": -2, "factor": 3.6e6}),
        ("J/(mol.K)", {"kg": 1, "m": 2, "s": -2, "K": -1, "mol": -1}),
        ("W/(m2/s)", {"kg": 1, "s": -2}),
        ("(m/s)/s", {"m": 1, "s": -2}),
        ("m.s-2", {"m": 1, "s": -2}),
        ("km/h", {"m": 1, "s": -1, "factor": 1 / 3.6}),
        ("rpm", {"s": -1, "rad": 1, "factor": math.pi / 30}),
        ("degC", {"K": 1, "offset": 273.15}),
    ],
)
def test_units_reduce_to_si_base_units(unit, expected):
    assert base_unit(unit) == pytest.approx(expected)


@pytest.mark.parametrize("unit", ["furlong", "degC/s", "m^2", "m)", "k"])
def test_an_unknown_unit_is_given_no_conversion(unit):
    assert base_unit(unit) is None


def test_dependencies_are_explicit_and_sparse(group):
    def named(unknowns):
        return {u.variable.name: {v.name for v in u.dependencies} for u in unknowns}

    outputs, initial = named(group.description.outputs), named(group.description.initialUnknowns)
    assert outputs["voltage"] == {"current", *group.states}
    assert outputs["soc[2]"] == {group.states[1]}
    assert initial["soc[2]"] == {"initialSoc[2]"}
    assert not any("capacity" in name for name in initial["voltage"])


def coupled(cells):
    """An input, a voltage and a current per cell that depend on all states, and the states."""
    first_state = 2 + 2 * cells
    everything = 1 | ((1 << cells) - 1) << first_state
    outputs = {"voltage": everything} | {f"i[{k}]": everything for k in range(cells)}
    outputs |= {f"soc[{k}]": 1 << first_state + k for k in range(cells)}
    variables = [
        Variable("current", "input", start=0),
        *(Variable(name, "output", depends=m, depends_initially=1) for name, m in outputs.items()),
        *(Variable(f"x[{k}]", "local") for k in range(cells)),
        *(Variable(f"der(x[{k}])", "local", depends=everything) for k in range(cells)),
    ]
    return dependency_lists(Interface(tuple(variables), cells), 3)


@pytest.mark.parametrize("cells", [100, 1000])
def test_dependencies_grow_with_the_cells_and_no_list_is_cut_short(cells):
    sections = coupled(cells)
    lists = [each.split() for section in sections.values() for _, each in section if each]
    assert sum(map(len, lists)) < 5 * cells
    voltage, current, *_, soc = (each for _, each in sections["outputs"])
    assert (len(voltage.split()), current, soc) == (1 + cells, None, str(1 + 3 * cells))


def test_descriptions_survive_markup_and_control_characters(probe):
    assert '<markup> & "quotes", events' in probe.description.description
    page = etree.HTML((probe.folder / "documentation" / "index.html").read_bytes())
    assert probe.description.description in page.xpath("//p/text()")


def test_the_fmu_documents_its_variables_and_licence(group):
    page = etree.HTML((group.folder / "documentation" / "index.html").read_bytes())
    assert {"current", "voltage", "capacity[1] … capacity[2]"} <= {*page.xpath("//td/code/text()")}
    assert "MIT" in (group.folder / "documentation" / "licenses" / "license.txt").read_text()


def test_the_build_description_fits_its_schema(group):
    schema = Path(fmpy.__file__).parent / "schema" / "fmi3" / "fmi3BuildDescription.xsd"
    document = etree.parse(group.folder / "sources" / "buildDescription.xml")
    etree.XMLSchema(etree.parse(schema)).assertValid(document)
    assert document.xpath("//@modelIdentifier | //SourceFile/@name") == [group.identifier, "all.c"]


def test_the_archive_is_plain_and_the_same_each_time(group, tmp_path):
    with zipfile.ZipFile(group.path) as archive:
        for entry in archive.infolist():
            assert entry.compress_type == zipfile.ZIP_DEFLATED and entry.extract_version <= 20
        top = {name.split("/")[0] for name in archive.namelist()}
    assert top == {"modelDescription.xml", "binaries", "sources", "documentation"}
    assert export(tmp_path / "again.fmu", fmi=group.version).read_bytes() == group.path.read_bytes()
