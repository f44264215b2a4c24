"""What a single day of a pack's history must give: its date, whatever little happened on it."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from field_logs import kinds, load, module

from paracell.analysis import read
from paracell.fmu import InputError


def day(start, layout, amperes=-2):
    columns = module(*load((amperes, 3000), period=20), np.random.default_rng(0), soc=0.5)
    dates = [(start + timedelta(seconds=t)).strftime(layout) for t in columns.pop("Time (s)")]
    return {"Timestamp": dates} | columns


@pytest.mark.parametrize(
    ("start", "layout", "given", "order"),
    [
        (datetime(2026, 4, 3, 8), "%Y-%m-%d", "day-first", None),
        (datetime(2026, 4, 4, 8), "%d/%m/%Y", None, None),
        (datetime(2026, 4, 3, 8), "%d.%m.%Y", None, "day-first"),
        (datetime(2026, 4, 13, 8), "%d/%m/%Y", None, "day-first"),
        (datetime(2026, 4, 13, 8), "%m.%d.%Y", None, "month-first"),
        (datetime(2026, 4, 3, 23, 40), "%d/%m/%Y", None, "day-first"),
        (datetime(2026, 4, 3, 8), "%d/%m/%Y", "day-first", "day-first"),
        (datetime(2026, 4, 3, 8), "%m/%d/%Y", "month-first", "month-first"),
        (datetime(2026, 4, 3, 8), "%m/%d/%Y", None, "unsure"),
    ],
)
def test_day_and_month_are_told_apart_or_the_doubt_is_noted(start, layout, given, order):
    recording = read(day(start, f"{layout} %H:%M:%S"), date_order=given)
    assert (recording.log.started, recording.log._date_order) == (start, order)
    assert any("--date-order" in line for line in recording.inferences) == (order == "unsure")


def test_an_order_that_gives_no_date_is_refused():
    with pytest.raises(InputError, match=r"'13/04/2026' is no date.*--date-order"):
        read(day(datetime(2026, 4, 13), "%d/%m/%Y %H:%M:%S"), date_order="month-first")


@pytest.mark.parametrize("noon", [46_023.5, 739_983.5])
def test_the_day_numbers_of_spreadsheets_and_matlab_give_the_date(noon):
    columns = day(datetime(2026, 1, 1), "") | {"Timestamp": noon + np.arange(150) / 4320}
    assert read(columns).log.started == datetime(2026, 1, 1, 12)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("offset_A", "noise_A"), [(0, 0), (0.03, 0), (0, 0.01), (0.03, 0.005)])
@pytest.mark.parametrize(("amperes", "kind"), [(0, "rest"), (2, "charge")])
def test_a_day_of_rest_or_of_one_charge_is_read(amperes, kind, offset_A, noise_A, sign):
    columns = day(datetime(2026, 1, 1), "%Y-%m-%d %H:%M:%S", amperes)
    errors = np.random.default_rng(1).normal(offset_A, noise_A, 150)
    recording = read(columns | {"Current (A)": sign * (columns["Current (A)"] + errors)})
    assert (len(recording.log.group_V), recording.log.alerts) == (6, ())
    assert (len(recording.charges), recording.discharges) == (kind == "charge", ())
    assert kinds(recording) == [kind] or (offset_A + noise_A and not amperes)
