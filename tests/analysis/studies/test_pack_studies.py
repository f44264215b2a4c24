import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from paracell.analysis import Fleet, montecarlo_pack, sweep_pack
from paracell.analysis._studies._variants import with_values
from paracell.fmu import InputError, Pack
from paracell.fmu._battery import PackDesign
from paracell.pyfmi_bridge import Step, simulate

FILE = """format = 1
series = 2
parallel = 2
chemistry = {soc = [0, 1], voltage_V = [3.0, 4.0]}
cell = {capacity_Ah = 5, resistance_ohm = 0.02, initial_soc = 0.8, contact_resistance_ohm = 1e-3}
"""
SPREAD = "spread = {seed = 1, capacity = 0.05}\n"
STEPS = [Step(current_A=-10, min_group_V=3.3), Step(current_A=10, duration_s=360)]
FILES = "--pack", "pack.toml", "--protocol", "steps.toml", "--period", 30, "--workers", 1
HERE = {"period_s": 30, "fleet": Fleet(workers=1)}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pack.toml").write_text(FILE)
    Path("spread.toml").write_text(FILE + SPREAD)
    Path("steps.toml").write_text("format = 1\nstep = [{current_A = -10, min_group_V = 3.3}]\n")


def test_a_weld_costs_the_charge_that_ohms_law_says():
    vary = {"contact_resistance_ohm": [0, 0.01, 0.02], "initial_soc": [0.8, 0.9]}
    result = sweep_pack("pack.toml", STEPS, vary, **HERE)
    weld, soc = result.cases.values()
    assert soc.tolist() == [0.8, 0.9] * 3
    assert result.outcomes["discharged_Ah"] == pytest.approx(10 * (soc - 0.3 - 5 * (0.02 + weld)))
    assert result.outcomes["charged_Ah"] == pytest.approx(1)
    assert np.isnan(result.outcomes["peak_temperature_K"]).all()
    assert result.to_frame()["ended_by"][0] == "min_group_V duration_s"
    assert [len(panel.lines) for panel in result.plot().axes] == [2] * 5


def test_one_cells_weld_loads_its_neighbour():
    result = sweep_pack("pack.toml", STEPS[:1], {"contact_resistance_ohm[2,1]": 0.022}, **HERE)
    assert result.outcomes["peak_cell_current_A"] == pytest.approx(10 * 2 / 3)
    assert [result.worst_cells[f"most_loaded_{part}"] for part in ("group", "cell")] == [2, 2]


def test_a_swept_value_keeps_the_files_spread():
    result = sweep_pack("spread.toml", STEPS, {"capacity_Ah": [10]}, **HERE)
    assert result.pack(0).capacity_Ah == pytest.approx(2 * Pack.load("spread.toml").capacity_Ah)


def test_a_bms_and_a_fault_have_keys_too():
    extra = 'bms = {min_group_V = 3}\nfault = [{kind = "open", group = 1, cell = 1, time_s = 9}]\n'
    Path("pack.toml").write_text(FILE + extra)
    values = {"bms.min_group_V": 3.2, "fault[1].time_s": 60.0, "parallel": 3.0}
    pack = with_values(PackDesign.load("pack.toml"), values | {"spread.capacity": 0.1})
    assert (pack.bms.min_group_V, pack.faults[0].time_s, pack.parallel) == (3.2, 60, 3)
    assert np.ptp(pack.capacity_Ah) > 0.5


def test_a_run_that_fails_is_recorded_unless_all_do():
    pack, hour = Pack.load("pack.toml"), Step(current_A=-10, duration_s=3600)
    result = sweep_pack(pack, hour, {"capacity_Ah": [1, 10]}, **HERE)
    assert list(result.reasons) == [0] and np.isnan(result.outcomes["discharged_Ah"][0])
    assert result.to_frame()["deepest_group"].to_list() == [None, 1]
    with pytest.raises(InputError, match="every run failed: step 1"):
        sweep_pack(pack, hour, {"capacity_Ah": [1, 2]}, **HERE)


def test_drawn_packs_have_the_spread_and_extend_a_smaller_study():
    spreads = {"contact_resistance_ohm": 0.3}
    small, large = (
        montecarlo_pack("spread.toml", STEPS, spreads, packs=n, **HERE) for n in (3, 60)
    )
    assert (small.outcomes["discharged_Wh"] == large.outcomes["discharged_Wh"][:3]).all()
    packs = [large.pack(row) for row in range(60)]
    for key, mean, spread in (("contact_resistance_ohm", 1e-3, 0.3), ("capacity_Ah", 5, 0.05)):
        values = np.array([getattr(pack, key) for pack in packs])
        assert values.mean() == pytest.approx(mean, rel=spread / 5)
        assert values.std(axis=0).mean() / mean == pytest.approx(spread, rel=0.2)
    again = simulate(packs[7], STEPS, period_s=30)
    assert again.steps[0].energy_Wh == large.outcomes["discharged_Wh"][7]


def test_a_checkpoint_resumes_only_its_own_study():
    kept = {"period_s": 30, "fleet": Fleet(workers=1, checkpoint="kept")}
    first, second = (montecarlo_pack("spread.toml", STEPS, packs=3, **kept) for _ in range(2))
    assert first.to_frame().equals(second.to_frame())
    with pytest.raises(InputError, match="other protocol"):
        montecarlo_pack("spread.toml", [STEPS[0], replace(STEPS[1], max_V=9)], packs=3, **kept)


@pytest.mark.long
def test_workers_give_the_same_packs():
    here, there = (
        montecarlo_pack("spread.toml", STEPS, packs=4, fleet=Fleet(workers=n)) for n in (1, 2)
    )
    assert here.to_frame().equals(there.to_frame())


def test_the_commands_take_a_pack_and_a_protocol(cli):
    vary = "--vary", "contact_resistance_ohm=0:0.02:3", "initial_soc=0.8,0.9"
    assert cli("sweep", *FILES, *vary, "-o", "out.csv").status == 0
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [float(row["discharged_Ah"]) for row in rows] == pytest.approx([4, 5, 3.5, 4.5, 3, 4])
    outcome = cli("montecarlo", *FILES, "--packs", 5, "--spread", "capacity_Ah=0.1", "--json")
    answer = json.loads(outcome.out)
    assert answer["cases"] == 5 and answer["summary"]["soc_gap"]["min"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sweep", *FILES), "--pack needs --vary"),
        (("sweep", *FILES, "--vary", "busbar=1"), "choose from series"),
        (("sweep", *FILES, "--vary", "capacity_Ah=5,-1"), "capacity_Ah = -1"),
        (("sweep", *FILES, "--vary", "parallel=2.5"), "whole number"),
        (("sweep", *FILES, "--vary", "parallel=1:20:20"), "would build 20 models"),
        (("sweep", *FILES, "--vary", "series=1", "series=2"), "given twice"),
        (("sweep", *FILES, "--vary", "series=2", "--current", 3), "--current does not go with"),
        (("sweep", "--vary", "series=2"), "--vary needs --pack"),
        (("sweep", "--pack", "pack.toml"), "--pack needs --protocol"),
        (("montecarlo", *FILES), "all packs would be the same"),
        (("montecarlo", *FILES, "--spread", "busbar_resistance_ohm=0.1"), "has no effect"),
        (("montecarlo", *FILES, "--capacity-spread", 0.02, "--spread", "capacity_Ah=0.1"), "twice"),
        (("montecarlo", *FILES, "--cells", 3), "--cells does not go with"),
    ],
)
def test_a_study_that_would_mislead_is_refused(cli, arguments, message):
    outcome = cli(*arguments)
    assert outcome.status == 2 and message in outcome.err
