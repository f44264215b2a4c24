"""Tables of a fit that was used outside its range."""

import made_cells
import numpy as np
import pytest

from paracell.analysis import read_ocv
from paracell.analysis._cells import read_half_cells
from paracell.fmu import InputError

pytestmark = pytest.mark.filterwarnings("error")

X = np.linspace(0, 1, 101)
GRAPHITE, OXIDE = made_cells.graphite(X), made_cells.layered_oxide(X)
BELOW, ABOVE = np.maximum(0.295 - X, 0), np.maximum(X - 0.905, 0)
INSIDE = slice(30, 91)
WILD = {
    "overflows": (np.expm1(2000 * BELOW) - np.expm1(2000 * ABOVE), "reaches"),
    "overflows the wrong way": (-np.expm1(2000 * BELOW) + np.expm1(2000 * ABOVE), "reaches"),
    "oscillates": (1e4 * (BELOW * np.cos(90 * X) - ABOVE), "reaches"),
    "turns round": (-4 * BELOW + 8 * ABOVE, "both rises and falls"),
}


@pytest.fixture
def table(tmp_path):
    def write(name, x, volts, header="stoichiometry,voltage"):
        np.savetxt(tmp_path / name, np.c_[x, volts], delimiter=",", header=header, comments="")
        return tmp_path / name

    return write


@pytest.mark.parametrize("unit", [1, 1000])
@pytest.mark.parametrize("over_delithiation", [False, True])
@pytest.mark.parametrize("kind", WILD)
def test_the_sound_part_of_a_half_cell_is_used_and_the_rest_named(
    table, kind, over_delithiation, unit
):
    error_V, fault = WILD[kind]
    x, rows = X, "from 0 to 0.29 and from 0.91 to 1"
    if over_delithiation:
        x, rows = 1 - X, "from 0 to 0.09 and from 0.71 to 1"
    paths = table("n.csv", X, unit * GRAPHITE), table("p.csv", x, unit * (OXIDE + error_V))
    with pytest.warns(UserWarning, match=rf"p\.csv: .* {rows} are left out, because .* {fault}"):
        half = read_half_cells(*paths)
    np.testing.assert_allclose(half.positive_fraction, X[INSIDE])
    np.testing.assert_allclose(half.positive_V, OXIDE[INSIDE])
    np.testing.assert_allclose(half.negative_V, GRAPHITE)


def test_a_pole_at_the_end_of_a_negative_electrode_is_left_out(table):
    volts = GRAPHITE + 1e-4 / (X + 1e-6) ** 1.5
    with pytest.warns(UserWarning, match=r"at 0 are left out.* from 0.01 to 1 are used"):
        half = read_half_cells(table("n.csv", X, volts), table("p.csv", X, OXIDE))
    np.testing.assert_allclose(half.negative_V, volts[1:])


def test_a_rational_fit_is_used_between_its_poles(table):
    x = np.linspace(0, 1, 1001)
    volts = 4.5 - 0.7 * x + 0.002 / (x - 0.3705) - 0.002 / (0.8895 - x)
    with pytest.warns(UserWarning, match="left out"):
        half = read_half_cells(table("n.csv", X, GRAPHITE), table("p.csv", x, volts))
    # Where the formula's tangents reach 8 V at 0 and -1 V at 1.
    assert half.positive_fraction[[0, -1]] == pytest.approx([0.386, 0.882], abs=1.5e-3)
    used = np.interp(x[405:860], half.positive_fraction, half.positive_V)
    np.testing.assert_allclose(used, volts[405:860], atol=2e-3)


def test_the_wild_end_of_a_full_cells_table_is_left_out(table):
    ocv = 3.3 + 0.9 * X
    with pytest.warns(UserWarning, match=r"'soc' from 0.91 to 1 are left out"):
        read = read_ocv(table("ocv.csv", X, ocv + 1e5 * ABOVE, "soc,ocv"))
    np.testing.assert_allclose(read.voltage_V, ocv[:91])


@pytest.mark.parametrize("glitch_V", [0.0, 3.0, 4.4, 999.0])
def test_one_bad_row_does_not_cost_the_curve_beyond_it(table, glitch_V):
    volts = np.where(np.arange(101) == 80, glitch_V, OXIDE)
    with pytest.raises(InputError, match=r"p\.csv: .* the rows from 0\.81? to 1 do not continue"):
        read_half_cells(table("n.csv", X, GRAPHITE), table("p.csv", X, volts))


def test_a_counted_charge_that_goes_on_into_the_next_half_cycle_is_refused(table):
    volts = 4.2 - X + 2 * np.maximum(X - 0.8, 0)
    with pytest.raises(InputError, match=r"rises and falls.* rows from 4.05 to 5 do not"):
        read_ocv(table("ocv.csv", 5 * X, volts, "capacity,voltage"))


def test_a_table_with_no_sound_row_is_refused_with_its_range(table):
    with pytest.raises(InputError, match=r"p\.csv: 'voltage' runs from 37\.4 to 54\.2 V"):
        read_half_cells(table("n.csv", X, GRAPHITE), table("p.csv", X, 12 * OXIDE))


def test_a_table_is_read_in_the_encoding_that_is_given(tmp_path):
    (tmp_path / "ocv.csv").write_text("soc,ocv\n0,3\n0.5,3.7\n1,4.2\n", encoding="cp500")
    assert read_ocv(tmp_path / "ocv.csv", encoding="cp500").voltage_V == pytest.approx(
        [3, 3.7, 4.2]
    )
