"""Chemistries from OCV tables, half-cell curves and reference discharges."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from scipy.interpolate import PchipInterpolator

from paracell.analysis import chemistry_from_discharge
from paracell.analysis._cells._ocv_files import read_half_cells, read_ocv
from paracell.analysis._reading import read, read_table
from paracell.analysis._signal._smooth_tables import smooth_table
from paracell.fmu import InputError
from paracell.pyfmi_bridge import discharge
from paracell.pyfmi_bridge._runs._discharge import discharge_at

SOC = np.linspace(0, 1, 101)
OCV = oracle.nmc_graphite(SOC)
PAIR = ("--capacity", "80,40", "--resistance", "0.002,0.002", "--current", 40, "--period", 60)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("soc,ocv", (SOC, OCV)),
        ("SOC [%],OCV [V]", (100 * SOC[::-1], OCV[::-1])),
        ("Voltage / mV,State of charge", (1000 * OCV, SOC)),
        ("soc,ocv,dcr", (SOC, OCV, 0 * SOC + 0.3)),
        ("DoD,U", (1 - SOC, OCV)),
        ("Discharge capacity (Ah),Voltage (V)", (4.8 * (1 - SOC), OCV)),
        ("", (100 * SOC, OCV)),
        ("", (OCV, SOC)),
    ],
)
def test_a_table_reads_alike_in_any_order_and_unit(written, header, columns):
    table = read_ocv(written(header, *columns))
    assert table.soc == pytest.approx(SOC, abs=1e-6)
    assert table.voltage_V == pytest.approx(OCV, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("soc,ocv", (SOC, OCV[::-1]), "falls as 'soc' rises"),
        ("soc,ocv", (SOC, 3.5 + np.sin(6 * SOC)), "both rises and falls"),
        ("soc,ocv", (SOC, oracle.graphite(SOC)), "half-cell"),
        ("soc,ocv", (500 * SOC, OCV), "fraction or per cent"),
        ("soc,ocv", (0 * SOC, OCV), "two rows that differ"),
        ("soc,ocv charge,ocv discharge", (SOC, OCV, OCV), "one of voltage"),
        ("time,voltage,current", (SOC, OCV, SOC), "as the reference"),
    ],
)
def test_a_doubtful_table_is_refused(written, header, columns, words):
    with pytest.raises(InputError, match=words):
        read_ocv(written(header, *columns))


@pytest.mark.parametrize(("noise_V", "most_V"), [(0, 2e-5), (1e-3, 2.5e-4)])
def test_smoothing_removes_noise_and_keeps_the_peak(noise_V, most_V):
    soc = np.linspace(0, 1, 2001)
    true = oracle.nmc_graphite(soc)
    smooth = PchipInterpolator(
        *smooth_table(soc, true + np.random.default_rng(0).normal(0, noise_V, soc.size))
    )
    assert np.std(smooth(soc) - true) < most_V
    assert smooth(0.59, 1) == pytest.approx(np.gradient(true, soc)[1180], rel=0.08)


def test_swapped_electrodes_are_refused(halves):
    with pytest.raises(InputError, match="negative electrode first"):
        read_half_cells(*halves[::-1])


@pytest.mark.parametrize("with_electrodes", [False, True])
def test_an_even_reference_predicts_an_uneven_pair(even, halves, with_electrodes):
    chemistry = chemistry_from_discharge(even, electrodes=halves if with_electrodes else None)
    capacity = np.array([80, 40]) * even.charge_Ah[-1] / 120
    run = discharge(capacity, [2e-3, 2e-3], 40, chemistry=chemistry, cutoff_V=3.3, period_s=60)
    true = oracle.discharge([80, 40], [2e-3, 2e-3], 40, time=run.time_s)
    assert np.abs(run.voltage_V - true.voltage_V).max() < 1.5e-3
    assert np.abs(run.cell_current_A - true.cell_current_A).max() < 0.5
    if with_electrodes:
        assert chemistry.negative_capacity == pytest.approx(1.25, rel=0.01)
        assert chemistry.positive_capacity == pytest.approx(1.25, rel=0.01)


def test_a_reference_without_a_rest_needs_its_resistance(even):
    loaded = replace(even, rest_voltage_V=None)
    with pytest.raises(InputError, match="resistance is unknown"):
        chemistry_from_discharge(loaded)
    table = chemistry_from_discharge(loaded, resistance_ohm=1e-3)
    assert table.voltage_V[-1] == pytest.approx(OCV[-1], abs=1e-3)


def test_simulate_takes_every_kind_of_chemistry(cli, written, halves, saved, even, tmp_path):
    table, out = written("soc,ocv", SOC, OCV), tmp_path / "run.csv"
    for flags in (
        ("--chemistry", table),
        ("--chemistry", f"{table},{table}"),
        ("--reference", saved("reference.csv", even)),
        ("--electrodes", *halves, "--stoichiometry", 0.05, 0.85, 0.9, 0.1),
    ):
        assert cli("simulate", *PAIR, *flags, "--cutoff", 3.3, "-o", out).status == 0
        assert read_table(out)["Voltage / V"][60] == pytest.approx(3.811344, abs=1.5e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--chemistry", "nmc"), "neither a file nor"),
        (("--electrodes", "a.csv", "b.csv"), "--stoichiometry"),
        (("--chemistry", "wong2024", "--reference", "a.csv"), "cannot be combined"),
    ],
)
def test_chemistry_flags_that_do_not_add_up_are_refused(cli, tmp_path, flags, words):
    outcome = cli("simulate", *PAIR, *flags, "-o", tmp_path / "run.csv")
    assert outcome.status == 2
    assert words in outcome.err


def test_measured_half_cells_balance_on_a_measured_cell(data):
    cell = read(data / "measured" / "single" / "lgm50_cell781_0p1C_25C_digatron.csv").pick()[0]
    curves = tuple(sorted((data / "measured" / "ocp").glob("*.csv")))
    electrodes = chemistry_from_discharge(cell, electrodes=curves, resistance_ohm=0.03)
    time_s = 3600 * cell.charge_Ah / cell.load_A
    run = discharge_at(time_s, [cell.charge_Ah[-1]], [0.03], cell.load_A, chemistry=electrodes)
    assert np.median(np.abs(run.voltage_V - cell.voltage_V)) < 1e-3


def test_the_model_follows_the_measured_pair_without_fitting(data):
    folder = data / "measured" / "parallel"
    pair = read(folder / "weng_2p_c10.csv").pick()[0]
    paths = [folder / f"weng_params_cell{number}.csv" for number in (151805, 152098)]
    tables = [read_ocv(path) for path in paths]
    run = discharge_at(
        pair.time_s,
        [1.83, 1.93],
        [np.median(read_table(path)["dcr"]) for path in paths],
        pair.load_A,
        chemistry=tables,
        initial_soc=[np.interp(pair.rest_voltage_V, t.voltage_V, t.soc) for t in tables],
    )
    assert np.sqrt(np.mean((run.voltage_V - pair.voltage_V) ** 2)) < 0.027
    assert np.sqrt(np.mean((run.cell_current_A - pair.cell_current_A) ** 2)) < 0.044 * pair.load_A


def test_a_gentler_discharge_still_reaches_the_references_cutoff(even):
    run = discharge([60, 60], [2e-3, 2e-3], 5, chemistry=chemistry_from_discharge(even))
    assert run.voltage_V[-1] == pytest.approx(3.0)
