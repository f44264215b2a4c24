import csv

import numpy as np
import oracle
import pytest

from paracell.analysis._studies._paper._claims import check_claims
from paracell.analysis._studies._paper._simulations import simulate

ALWAYS_FAILING = {
    "Capacity imbalance skews the peak to higher voltage.",
    "With resistance imbalance, the strong cell's current rises in the graphite transition.",
    "The height falls in proportion to the capacity imbalance.",
    "The height falls in proportion to the resistance imbalance.",
}


def columns(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.long
def test_the_command_writes_every_figure_with_its_data_and_reports_failing_claims(cli, tmp_path):
    folder = tmp_path / "new" / "paper"
    outcome = cli("paper", "-o", folder)
    assert outcome.status == 0
    for number in range(2, 7):
        assert (folder / f"figure{number}.png").read_bytes().startswith(b"\x89PNG")

    cell = columns(folder / "figure2.csv")
    assert cell["ocv_V"] == pytest.approx(oracle.nmc_graphite(cell["soc"]), abs=1e-9)
    assert cell["negative_V"] == pytest.approx(oracle.graphite(cell["soc"]), abs=1e-9)
    assert cell["positive_V"] - cell["negative_V"] == pytest.approx(cell["ocv_V"], abs=1e-9)
    for number, voltage, current in ((3, 3.811344, -26.2277), (4, 3.810964, -20.5441)):
        runs = columns(folder / f"figure{number}.csv")
        even, uneven = runs[runs["time_s"] == 3600]
        assert [even["voltage_V"], uneven["voltage_V"]] == pytest.approx(
            [3.815379, voltage], abs=1e-6
        )
        assert uneven["current_1_A"] == pytest.approx(current, abs=1e-3)
        assert even["dvdq_1_V_per_Ah"] == pytest.approx(2 * even["dvdq_V_per_Ah"], rel=1e-3)
    assert columns(folder / "figure5.csv")["skewness"][-1] == pytest.approx(0.081, abs=0.002)
    grid = columns(folder / "figure6.csv")
    assert grid["product"][grid["height_V_per_Ah"].argmax()] == pytest.approx(1)

    claims = list(csv.DictReader((folder / "claims.csv").read_text().splitlines()))
    assert {row["claim"] for row in claims if row["reproduced"] == "False"} == ALWAYS_FAILING
    assert all(f"NOT REPRODUCED  {claim}" in outcome.out for claim in ALWAYS_FAILING)


def test_with_the_printed_chemistry_skewness_does_not_tell_the_branch():
    failing = {claim.claim for claim in check_claims(simulate("wong2024")) if not claim.reproduced}
    assert failing - ALWAYS_FAILING == {
        "Far from 1, the higher of the two products has the higher skewness.",
        "With resistance imbalance, the two cells' dV/dQ peaks come at different times.",
    }


def test_a_file_in_place_of_the_folder_is_refused(cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    outcome = cli("paper", "-o", tmp_path / "taken")
    assert (outcome.status, "cannot be used as a folder" in outcome.err) == (2, True)
