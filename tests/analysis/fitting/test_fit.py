"""Fits to logs that were simulated from a known cell."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from paracell.analysis import read, replay
from paracell.analysis._fitting import trace_of
from paracell.fmu import Cell, Pack
from paracell.pyfmi_bridge import Step, simulate

CELL = Cell.load(Path(__file__).parents[3] / "examples" / "sample_cell.toml")
REST = Step(current_A=0, duration_s=600)
COLUMNS = "Test Time / s", "Current / A", "Voltage / V"


def cycle(rate):
    return [REST, Step(c_rate=-rate, min_V=2.9), REST, Step(c_rate=rate, max_V=4.1), REST]


def saved(path, *columns, header=COLUMNS):
    np.savetxt(path, np.column_stack(columns), "%.5f", ",", header=",".join(header), comments="")
    return path


def logged(path, steps, cell=CELL, parallel=1):
    run = simulate(Pack(parallel=parallel, cell=cell), steps, period_s=10)
    return saved(
        path, run.time_s, run.current_A, np.random.default_rng(1).normal(run.voltage_V, 2e-4)
    )


@pytest.fixture
def electrodes(tmp_path):
    curves = {"negative": CELL.negative_potential_V, "positive": CELL.positive_potential_V}
    return ["--electrodes"] + [
        saved(
            tmp_path / f"{name}.csv",
            np.linspace(0, 1, len(v)),
            v,
            header=("stoichiometry", "voltage"),
        )
        for name, v in curves.items()
    ]


def test_a_cell_fitted_to_an_even_group_predicts_one_cell_on_another_load(
    cli, electrodes, tmp_path
):
    group = logged(tmp_path / "group.csv", cycle(0.5), parallel=3)
    outcome = cli("fit", group, "--cells", 3, *electrodes, "-o", tmp_path / "cell.toml")
    assert outcome.status == 0, outcome.err
    assert "the dependence on temperature" in outcome.out and "Trust it up to" in outcome.out
    assert "one cell of" in outcome.out and not outcome.err
    cell = Cell.load(tmp_path / "cell.toml")
    assert cell.capacity_Ah == pytest.approx(CELL.capacity_Ah, rel=0.05)
    rates = np.random.default_rng(2).uniform(-1, 0.3, 80)
    drive = logged(tmp_path / "drive.csv", [REST, Step(c_rate=rates, time_s=60 * np.arange(80))])
    assert replay(cell, drive).rms_miss_V < 5e-3


@pytest.mark.parametrize(
    ("other", "refused"),
    [
        ({"cell": replace(CELL, positive_potential_V=np.linspace(3.5, 3.4, 41))}, True),
        ({"cell": replace(CELL, positive_potential_V=np.linspace(4.5, 3.0, 41))}, False),
        ({"parallel": 2}, True),
    ],
    ids=["another chemistry", "a like chemistry", "another number of cells"],
)
@pytest.mark.long
def test_files_of_different_cells_get_a_warning_or_no_file(
    cli, electrodes, tmp_path, other, refused
):
    steps = cycle(0.5)[:3]
    files = logged(tmp_path / "a.csv", steps), logged(tmp_path / "b.csv", steps, **other)
    outcome = cli("fit", *files, *electrodes, "-o", tmp_path / "cell.toml")
    assert "of one chemistry, age and number of cells" in outcome.err
    assert (outcome.status, (tmp_path / "cell.toml").exists()) == (2 * refused, not refused)


@pytest.mark.parametrize(
    ("flags", "words"), [((), "too short to fit"), (("--cells", 0), "number of cells")]
)
def test_a_short_log_and_a_bad_count_are_refused_by_name(cli, tmp_path, flags, words):
    short = logged(tmp_path / "short.csv", [REST, Step(c_rate=-0.5, duration_s=500)])
    outcome = cli("fit", short, *flags, "-o", tmp_path / "cell.toml")
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.long
def test_the_middle_of_a_discharge_is_not_taken_for_the_whole_cell(cli, data, tmp_path):
    log = read(data / "measured/single/lgm50_cell781_0p1C_25C_digatron.csv").log
    step = next(step for step in log.steps if step.kind == "discharge")
    rows = slice(*np.linspace(step.first, step.last, 5).astype(int)[[1, 3]])
    half = saved(tmp_path / "half.csv", log.time_s[rows], log.current_A[rows], log.voltage_V[rows])
    outcome = cli("fit", half, "-o", tmp_path / "cell.toml")
    assert "never show the cell empty or full" in outcome.err
    assert "one cell of" not in outcome.out and "that one cell holds from 3." in outcome.out
    assert any("never show" in note for note in Cell.load(tmp_path / "cell.toml").notes)


@pytest.mark.long
def test_a_cell_that_only_heats_itself_is_trusted_at_one_temperature(cli, data, tmp_path):
    outcome = cli("fit", data / "measured/conditions/30q_S001_3C.csv", "-o", tmp_path / "cell.toml")
    assert "the dependence on temperature" in outcome.out and "never show" not in outcome.err
    coldest, warmest = Cell.load(tmp_path / "cell.toml").tested_temperature_K
    assert 300 < coldest == warmest < 320


def test_a_noisy_current_sensor_does_not_blur_the_step_from_rest():
    time_s = np.arange(30_000.0)
    current_A = np.random.default_rng(0).normal(-0.3 * (time_s > 0), 0.008)
    voltage_V = 4.15 - 0.011 * (time_s > 0) - 3e-5 * time_s
    log = read(dict(zip(COLUMNS, (time_s, current_A, voltage_V), strict=True))).log
    trace = trace_of(log, log.voltage_V, slice(None))
    assert (trace.voltage_V[0], trace.current_A[0]) == pytest.approx((4.15, 0), abs=0.005)
    assert trace.span_Ah == pytest.approx(2.5, rel=0.002)
