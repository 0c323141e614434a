import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reading.tables import columns, refusal, said, table, values, warned, workbook
from workbench.reading.options import ColumnType
from workbench.reading.reader import read_dataset
from workbench.reading.values.dates import parse_date

APRIL_3 = dt.datetime(2024, 4, 3)
STYLES = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%d %B %Y": None,
    "%b %d, %Y": None,
    "%d%b%Y": None,
    "%A, %B %d, %Y": None,
    "%d-%b-%y": None,
    "%d.%m.%Y": "dmy",
    "%m/%d/%y": "mdy",
    "%y-%m-%d": "ymd",
}


@given(st.dates(dt.date(1950, 1, 1), dt.date(2049, 12, 31)), st.sampled_from(list(STYLES)))
def test_dates_come_back(day, style):
    assert parse_date(day.strftime(style), STYLES[style]) == np.datetime64(day)


@pytest.mark.parametrize(
    ("text", "moment"),
    {
        "Dec-2011": "2011-12-01",
        "Dec-11": "2011-12-01",
        "2024-03": "2024-03-01",
        "03/2024": "2024-03-01",
        "3rd April 2024": "2024-04-03",
        "4/13/2024 12:05 AM": "2024-04-13T00:05",
        "2024-04-03T15:30:00Z": "2024-04-03T15:30",
    }.items(),
)
def test_months_and_times(text, moment):
    assert parse_date(text) == np.datetime64(moment)


@pytest.mark.parametrize("text", ["03/04/2024", "31/02/2024", "2024-13-01", "12-Mar", "10-20", ""])
def test_unclear_or_impossible_dates(text):
    assert np.isnat(parse_date(text))


def test_an_open_order_is_a_question():
    text = "a,b\n03/04/2024,1\n05/06/2024,2"
    question = refusal(table, text)
    assert question.setting == "date_order" and "'03/04/2024' in A2" in str(question)
    assert values(table(text, date_order="dmy"), "a")[0] == APRIL_3
    assert values(table(text, date_order="mdy"), "a")[0] == dt.datetime(2024, 3, 4)


def test_one_cell_settles_the_whole_column():
    data = columns(a=["03/04/2024", "25/04/2024"], b=["03/04/2024", "05/06/2024"])
    assert values(data, "a")[0] == values(data, "b")[0] == APRIL_3
    assert data.options.date_order == "dmy" and "other date columns" in said(data)


def test_two_orders_are_never_read_row_by_row():
    text = "a,b\n25/04/2024,1\n04/25/2024,2\n03/04/2024,3"
    assert "two orders" in str(refusal(table, text))
    data = table(text, date_order="dmy")
    assert values(data, "a") == [dt.datetime(2024, 4, 25), None, APRIL_3]
    assert "A3" in warned(data)


def test_dates_kept_as_numbers():
    data = table("a,b\n45385,1\n20240403,2", kinds=[ColumnType("a", "date")])
    assert values(data, "a") == [APRIL_3, APRIL_3]
    data = columns(start_date=[20240403, 20240404], paid_to_date=[45385, 12])
    assert [data.kind(name) for name in data.names] == ["date", "number"]


def test_a_column_that_excel_half_converted_is_flagged(tmp_path):
    rows = [["a", "b"], [dt.date(2024, 3, 4), 1], ["25/04/2024", 2]]
    assert "swapped" in warned(read_dataset(workbook(tmp_path / "a.xlsx", data=rows)))


PIECES = [
    "0",
    "1",
    "12",
    "31",
    "2024",
    "9999",
    "0000",
    "/",
    "-",
    ".",
    " ",
    ":",
    "T",
    "may",
    "pm",
    "²",
]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_fuzzed_text_is_a_date_or_none(text):
    assert np.isnat(parse_date(text, "dmy")) or sum(c.isdigit() for c in text) >= 2
