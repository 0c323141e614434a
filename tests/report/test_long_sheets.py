"""The rows of a long sheet, read back by openpyxl and set against XlsxWriter's own cells."""

import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

from workbench.core.errors import InputError
from workbench.reading.reader import read_dataset
from workbench.report.rows import write_rows, write_sheets
from workbench.report.styles import new_workbook

AWKWARD = [
    *(" padded ", "a < b & c > d", "=1+1", "two\nlines", "bell\x07", "_x0041_", "İzmir 東京", None),
    *(0.1, -2.5e-9, 1e300, 7, np.inf, -np.inf, True, False),
    *(dt.date(2024, 2, 29), dt.date(1900, 1, 2), dt.date(1900, 3, 1), dt.date(1899, 12, 25)),
    *(dt.datetime(2021, 5, 6, 7, 8, 9), pd.Timestamp("2021-05-06 23:30", tz="-05:00")),
]


def written(path, rows, formats=None):
    with new_workbook(path) as workbook:
        write_sheets(workbook, "Rows", rows, formats or {})
    return openpyxl.load_workbook(path)["Rows"]


def test_every_kind_of_cell_is_written_as_xlsxwriter_writes_it(tmp_path):
    rows = pd.DataFrame({"mixed": pd.Series(AWKWARD, dtype=object), "after": range(len(AWKWARD))})
    ours = written(tmp_path / "ours.xlsx", rows)
    with new_workbook(tmp_path / "slow.xlsx") as workbook:
        sheet = workbook.sheet("Rows", streamed=True)
        for row, cell in enumerate(AWKWARD, start=1):
            workbook.write(sheet, row, 0, cell)
    slow = openpyxl.load_workbook(tmp_path / "slow.xlsx")["Rows"]
    for row in range(2, len(AWKWARD) + 2):
        one, other = ours.cell(row, 1), slow.cell(row, 1)
        assert (one.value, one.data_type) == (other.value, other.data_type)
        assert one.number_format == other.number_format
        assert ours.cell(row, 2).value == row - 2
    assert [unescape(ours[place].value) for place in ("A6", "A7")] == ["bell\x07", "_x0041_"]


def test_numbers_keep_their_format_and_every_digit(tmp_path):
    pds = np.random.default_rng(0).random(300)
    rows = pd.DataFrame({"pd": pds, "id": 4_000_000_000_000_001.0 + np.arange(300)})
    sheet = written(tmp_path / "rows.xlsx", rows, {"pd": "0.00%"})
    assert [cell.value for cell in sheet["A"][1:]] == pds.tolist()
    assert (sheet["A301"].number_format, sheet["B2"].value) == ("0.00%", "4000000000000001")
    with zipfile.ZipFile(tmp_path / "rows.xlsx") as packed:
        assert b'<dimension ref="A1:B301"/>' in packed.read("xl/worksheets/sheet1.xml")


def test_no_rows_leave_the_header(tmp_path):
    sheet = written(tmp_path / "rows.xlsx", pd.DataFrame({"pd": [0.1], "why": ["x"]}).iloc[:0])
    assert list(sheet.values) == [("pd", "why")]


def test_a_text_too_long_for_excel_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match="row 3"):
        written(tmp_path / "rows.xlsx", pd.DataFrame({"note": ["short", "x" * 40_000]}))
    assert not list(tmp_path.iterdir())


def test_the_workbench_reads_its_own_rows_past_empty_cells(tmp_path):
    (tmp_path / "new.csv").write_text("id,note,income\nA,,1200\nB,late,\nC,,900.5\n")
    source = read_dataset(tmp_path / "new.csv")
    write_rows(source.frame.assign(pd=[0.01, 0.2, 0.03]), tmp_path / "scored.xlsx", source)
    again = read_dataset(tmp_path / "scored.xlsx")
    np.testing.assert_array_equal(again.numbers("income"), [1200, np.nan, 900.5])
    assert again.numbers("pd").tolist() == [0.01, 0.2, 0.03]
