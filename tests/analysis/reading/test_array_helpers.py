"""The short cuts that make reading fast give what the plain way gives."""

import numpy as np
import polars as pl
import pytest

from paracell.analysis._reading._common import row_medians, times


@pytest.mark.parametrize("count", [1, 2, 5, 8, 9, 10])
def test_medians_across_long_columns_pass_over_holes(count):
    values = np.random.default_rng(count).normal(size=(count, 9000))
    values[1:, ::7] = np.where(values[1:, ::7] > 0, np.nan, values[1:, ::7])
    np.testing.assert_allclose(row_medians(list(values)), np.nanmedian(values, axis=0))


@pytest.mark.parametrize("form", ["2026-03-01T06:40:{}Z", "2026-03-01 06:40:{}"])
@pytest.mark.parametrize("seconds", [["05", "25"], ["05.5", "25.125"], ["05", "25.5"]])
def test_iso_dates_keep_their_fractions(form, seconds):
    found = times(pl.Series([form.format(s) for s in seconds]), None, None, dated=True)
    assert (found.values - 1_772_347_200).tolist() == [float(s) for s in seconds]
