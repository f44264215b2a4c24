"""The library keeps the Standard Library's habits, for people who draw their models."""

import re
from collections import Counter

import fmpy
import numpy as np
import pytest
from drawings import CLASSES

from paracell.fmu import export
from paracell.modelica import LIBRARY

DECLARED = [(each, d) for each in CLASSES.values() for d in each.declarations]
PARAMETERS = {
    f"{each.name}.{d.name}": d for each, d in DECLARED if d.public and d.prefixes == ["parameter"]
}


def test_every_parameter_has_a_group_in_its_dialog():
    assert len(PARAMETERS) > 150
    assert [n for n, d in PARAMETERS.items() if not re.search(r"Dialog\(.*group=", d.text)] == []


def test_an_array_parameter_is_shown_in_its_own_unit():
    """OMEdit does not convert fill(1, 2), and flattens a matrix that it converts."""
    types = re.findall(r"type (\w+) = (.*)", (LIBRARY / "Units.mo").read_text("utf-8"))
    attributes = {f"Units.{name}": text for name, text in types}
    arrays = {name: d for name, d in PARAMETERS.items() if f"{d.type} {d.name}[" in d.text}
    assert len(arrays) > 50
    for name, d in arrays.items():
        units = dict(re.findall(r'(\w*[uU]nit)="(.*?)"', attributes.get(d.type, "") + d.text))
        assert units.get("displayUnit", units.get("unit")) == units.get("unit"), name


def test_every_class_that_can_be_dragged_in_suggests_a_name():
    parts = [c for c in CLASSES.values() if not c.partial and not c.name.startswith("Examples.")]
    assert len(parts) > 40
    assert [c.name for c in parts if "defaultComponentName=" not in c.text] == []


def test_every_component_and_connector_is_placed():
    drawn = {
        f"{each.name}.{d.name}": d
        for each, d in DECLARED
        if each.lookup(d.type) and each.lookup(d.type).kind != "record"
    }
    assert len(drawn) > 100
    assert [name for name, d in drawn.items() if "Placement(" not in d.text] == []


@pytest.mark.parametrize("name", [name for name, c in CLASSES.items() if c.connections])
def test_every_connection_is_one_line_from_connector_to_connector(name):
    """An array is one symbol, and OMEdit reports an error for a second line between two symbols."""
    each = CLASSES[name]
    lines = [(ends, line) for ends, line in each.connections if line is not None]
    wanted = {ends: 1 for ends, _ in each.connections if ends[0] != ends[1]}
    assert Counter(ends for ends, _ in lines) == wanted
    for ends, line in lines:
        assert line[[0, -1]] == pytest.approx([each.position(end) for end in ends]), ends
        assert not np.any(np.diff(line).real * np.diff(line).imag), f"{ends} runs at a slant"


def test_the_positive_pin_is_filled_and_the_negative_pin_is_hollow():
    pins = [CLASSES["Cells.OcvR"].member(name)[1] for name in "pn"]
    fills = [set(re.findall(r"fillColor=\{(.*?)\}", pin.text)) for pin in pins]
    assert fills == [{"0,0,255"}, {"255,255,255"}]


WIRED = """model Wired
  ParaCell.Assemblies.ParallelGroup a(nCells=3, capacity={1, 2, 3}, initialSoc={0.9, 0.6, 0.3});
  ParaCell.Assemblies.LadderGroup b(nCells=3, capacity={1, 2, 3}, initialSoc={0.9, 0.6, 0.3});
  ParaCell.Assemblies.ParticleGroup c(nCells=3, capacity={1, 2, 3}, initialSoc={0.9, 0.6, 0.3});
  ParaCell.Assemblies.ManagedPack d(nGroups=3, capacity={{1, 1}, {2, 2}, {1, 5}},
    initialSoc={{0.9, 0.9}, {0.6, 0.6}, {0.8, 0.2}}, closeContactor=true);
  ParaCell.Cells.OcvR e(initialSoc=0.5);
  ParaCell.Cells.SingleParticle wired, bound(T=280 + time);
  ParaCell.Circuit.Ambient wiredRoom, boundRoom(T=280 + time);
  ParaCell.Circuit.Meter signal(value=280 + time);
  ParaCell.Circuit.Ground ground;
  ParaCell.Interfaces.RealOutput soc[5], last[4];
  output Real kelvin[4] = {wired.T, bound.T, wiredRoom.port.T, boundRoom.port.T};
equation
  connect(signal.y, wired.T); connect(signal.y, wiredRoom.T); connect(wiredRoom.port, c.heatPort);
  connect(a.meanSoc, soc[1]); connect(b.meanSoc, soc[2]); connect(c.meanSoc, soc[3]);
  connect(d.meanSoc, soc[4]); connect(e.soc, soc[5]);
  connect(a.soc[3], last[1]); connect(b.soc[3], last[2]); connect(c.soc[3], last[3]);
  connect(d.soc[3, 2], last[4]);
  connect(a.n, ground.p); connect(b.n, ground.p); connect(c.n, ground.p); connect(d.n, ground.p);
  connect(e.n, ground.p); connect(wired.n, ground.p); connect(bound.n, ground.p);
end Wired;"""


@pytest.fixture(scope="module")
def wired(tmp_path_factory):
    """The outputs of batteries at rest, whose uneven cells charge each other."""
    folder = tmp_path_factory.mktemp("wired")
    (folder / "Wired.mo").write_text(WIRED)
    result = fmpy.simulate_fmu(export(folder / "w.fmu", model=folder / "Wired.mo"), stop_time=10)
    return lambda name: np.array([result[n] for n in result.dtype.names if n.startswith(name)]).T


def test_cells_that_charge_each_other_leave_the_mean_state_of_charge_as_it_is(wired):
    assert wired("last")[0] == pytest.approx([0.3, 0.3, 0.3, 0.2])
    assert np.all(wired("last")[-1] > wired("last")[0] + 0.01)
    np.testing.assert_allclose(wired("soc"), 0.5, rtol=0, atol=1e-9)


def test_a_temperature_can_be_connected_or_given_as_a_value(wired):
    assert wired("kelvin")[-1] == pytest.approx([290] * 4)


def test_the_weak_group_of_the_drawn_example_empties_first(tmp_path):
    fmu = export(tmp_path / "pack.fmu", model=LIBRARY / "Examples" / "PackOnResistor.mo")
    names = ["soc", "load.i", "battery.soc[1,1]", "battery.soc[2,1]"]
    result = fmpy.simulate_fmu(fmu, output=names, validate=False)
    drawn_Ah = np.trapezoid(result["load.i"], result["time"]) / 3600
    assert result["soc"][-1] == pytest.approx(1 - 3 * drawn_Ah / 29, abs=1e-5)
    assert 0 < result["battery.soc[2,1]"][-1] < result["battery.soc[1,1]"][-1] - 0.05
