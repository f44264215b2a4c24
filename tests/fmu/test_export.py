import fmpy
import numpy as np
import oracle
import pytest
from fmpy.validation import validate_fmu

from paracell.fmu import OcvTable, Pack, export


def variables(fmu):
    return {v.name: v for v in fmpy.read_model_description(fmu).modelVariables}


@pytest.mark.parametrize("cells", [1, 3])
def test_a_group_has_the_fixed_interface(cli, tmp_path, cells):
    assert cli("export", "--cells", cells, "-o", tmp_path / "group.fmu").status == 0
    assert validate_fmu(str(tmp_path / "group.fmu")) == []
    expected = {"current": ("input", "A"), "voltage": ("output", "V")}
    for k in range(1, cells + 1):
        expected |= {f"cellCurrent[{k}]": ("output", "A"), f"soc[{k}]": ("output", "1")}
        expected |= {f"capacity[{k}]": ("parameter", "A.h"), f"initialSoc[{k}]": ("parameter", "1")}
        expected |= {f"resistance[{k}]": ("parameter", "Ohm")}
    expected |= {"minSoc": ("parameter", "1"), "maxSoc": ("parameter", "1")}
    found = variables(tmp_path / "group.fmu").values()
    assert {v.name: (v.causality, v.unit) for v in found if v.causality != "local"} == expected


def test_a_packs_values_are_the_start_values_in_both_the_description_and_the_binary(tmp_path):
    pack = Pack(series=2, parallel=2, capacity_Ah=[[5, 4], [3, 2]], resistance_ohm=[0.02, 0.03])
    fmu = export(tmp_path / "pack.fmu", pack=pack)
    assert validate_fmu(str(fmu)) == []
    assert float(variables(fmu)["capacity[2,1]"].start) == 3
    result = fmpy.simulate_fmu(
        fmu, stop_time=3000, output_interval=100, start_values={"current": -3}
    )
    truth = oracle.discharge([3, 2], [0.02, 0.03], 3, time=result["time"])
    np.testing.assert_allclose(result["groupVoltage[2]"], truth.voltage_V, rtol=0, atol=1e-7)


def test_a_table_is_a_parameter_that_an_importer_can_change(tmp_path):
    fmu = export(tmp_path / "table.fmu", chemistry=OcvTable([0, 0.5, 1], [3, 3.7, 4.1]))
    assert fmpy.simulate_fmu(fmu, stop_time=1)["voltage"][0] == pytest.approx(4.1)
    changed = {"rows": 2, "tableSoc[2]": 1, "tableOcv[2]": 3.6}
    assert fmpy.simulate_fmu(fmu, stop_time=1, start_values=changed)["voltage"][0] == pytest.approx(
        3.6
    )


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--cells", 0], "from 1 to 1000"),
        (["--cells", 10**9], "from 1 to 1000"),
        (["--series", 0], "groups in series"),
        (["--series", 1000, "--cells", 1000], "from 1 to 4000"),
        (["--chemistry", "lead"], "nmc-graphite"),
        (["--platform", "amiga"], "x86_64-windows"),
        (["--library", "nowhere"], "package.mo"),
        (["--model", "M.mo", "--cells", 3], "own model"),
        (["--model-name", "M"], "needs its file"),
        (["-o", "group.zip"], "ends in .fmu"),
        (["-o", "nowhere/group.fmu"], "does not exist"),
    ],
)
def test_bad_arguments_name_the_cause_and_write_nothing(cli, tmp_path, monkeypatch, args, cause):
    monkeypatch.chdir(tmp_path)
    outcome = cli("export", "-o", "group.fmu", *args)
    assert outcome.status == 2
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())
