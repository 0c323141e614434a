"""Merged cells, hidden rows, percent formats, errors and stray cells, in every kind of workbook."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from tests.reading.books import converted, needs_office, rewritten, write_early_excel, write_xlsb
from tests.reading.tables import refusal, said, table, values, warned, workbook
from workbench.reading.options import ReadOptions
from workbench.reading.parsers import workbook as workbooks
from workbench.reading.reader import read_dataset, read_pasted

ROWS = [
    ["Loan book", None, None, None],
    ["Region", "Income", None, "Usage"],
    [None, "Gross", "Net", None],
    ["North", 5200, 4100, 0.25],
    [None, 6100, "#DIV/0!", 0.5],
    [None, 2900, 2450, 70.8],
    ["South", 7300, 5050, 0.75],
    [None, 4400, 3300, 0.125],
]
MERGED = [(0, 0, 0, 3), (1, 0, 2, 0), (1, 1, 1, 2), (1, 3, 2, 3), (3, 0, 5, 0), (6, 0, 7, 0)]
PERCENT = [(3, 3), (4, 3), (6, 3), (7, 3)]
CLEAN = {
    "Region": ["North"] * 3 + ["South"] * 2,
    "Income Gross": [5200, 6100, 2900, 7300, 4400],
    "Income Net": [4100, None, 2450, 5050, 3300],
    "Usage": [0.25, 0.5, 70.8, 0.75, 0.125],
}


def formatted(path):
    with xlsxwriter.Workbook(path) as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0.0%"})
        for span in MERGED:
            sheet.merge_range(*span, "")
        for row, cells in enumerate(ROWS):
            for column, cell in enumerate(cells):
                if cell == "#DIV/0!":
                    sheet.write_formula(row, column, "=1/0", None, cell)
                elif cell is not None:
                    sheet.write(row, column, cell, percent if (row, column) in PERCENT else None)
        sheet.set_row(4, options={"hidden": True})
    return path


def with_prefix(name, content):
    if not re.search(r"worksheets/|styles|workbook\.xml$|sharedStrings", name):
        return content
    return re.sub(rb"<(/?)(?=[a-z]\w*[ />])", rb"<\1x:", content).replace(b"xmlns=", b"xmlns:x=")


def reordered(name, content):
    """With single quotation marks, and each cell's address last."""
    content = re.sub(rb'<c (r="\w+")([^>/]*)', rb"<c\2 \1", content)
    return content.replace(b'"', b"'") if "worksheets/" in name else content


def check(data):
    assert {name: values(data, name) for name in data.names} == CLEAN
    assert data.percent_columns == ("Usage",) and "'#DIV/0!'" in said(data)
    assert "'70.8' had no % sign" in warned(data) and "(D6)" in warned(data)
    assert "hides 1 row" in warned(data) and "(row 5)" in warned(data)


@pytest.mark.parametrize("change", [lambda _, content: content, with_prefix, reordered])
def test_xlsx_however_its_xml_is_written(tmp_path, change):
    check(read_dataset(rewritten(formatted(tmp_path / "a.xlsx"), change)))
    formulas = workbook(tmp_path / "b.xlsx", data=[["a", "b"], [1, "=A2*2"], [2, "=A3*2"]])
    assert "B2 and B3" in str(refusal(read_dataset, rewritten(formulas, change)))


@needs_office
@pytest.mark.parametrize("target", ["xls", "ods", "fods"])
def test_the_same_from_libreoffice(tmp_path, target):
    check(read_dataset(converted(formatted(tmp_path / "a.xlsx"), target)))


def test_the_same_in_xlsb(tmp_path):
    about = {"hidden": [4], "merged": MERGED, "percent": PERCENT}
    check(read_dataset(write_xlsb(tmp_path / "a.xlsb", ROWS, (7, 3), **about)))


def test_the_same_in_an_xml_spreadsheet(tmp_path):
    spans = {(top, left): (bottom - top, right - left) for top, left, bottom, right in MERGED}
    lines = []
    for row, cells in enumerate(ROWS):
        lines.append(f'<Row ss:Hidden="{int(row == 4)}">')
        for column, cell in ((column, cell) for column, cell in enumerate(cells) if cell):
            down, across = spans.get((row, column), (0, 0))
            kind = "Error" if cell == "#DIV/0!" else "String" if isinstance(cell, str) else "Number"
            lines.append(
                f'<Cell ss:Index="{column + 1}" ss:MergeDown="{down}" ss:MergeAcross="{across}" '
                f'ss:StyleID="{(row, column) in PERCENT}"><Data ss:Type="{kind}">{cell}</Data>'
                "<Comment><ss:Data>Checked</ss:Data></Comment></Cell>"
            )
        lines.append("</Row>")
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    (tmp_path / "a.xls").write_text(
        f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}><Styles>'
        '<Style ss:ID="True"><NumberFormat ss:Format="Percent"/></Style></Styles>'
        f'<Worksheet ss:Name="Loans"><Table>{"".join(lines)}</Table></Worksheet></Workbook>',
        encoding="utf-16",
    )
    check(read_dataset(tmp_path / "a.xls"))


def test_the_same_in_a_web_page_named_xls(tmp_path):
    page = """<html><style>td {color: red}</style><table><tr><td colspan=4><b>Loan book</b>
    <tr><th rowspan=2>Region<th colspan=2>Income<th rowspan=2>Usage<tr><th>Gross<th>Net
    <tr><td rowspan=3>North<td>5200<td x:num="4100">4.100<td>25%
    <tr style="display:none"><td>6100<td>#DIV/0!<td>50%<tr><td>2900<td>2450&nbsp;<td>70.8
    <tr><td rowspan=2>South<td>7300<td>5050<td>75%<tr><td>4400<td>3300<td>12.5%</table>"""
    (tmp_path / "a.xls").write_text(page)
    check(read_dataset(tmp_path / "a.xls"))
    (tmp_path / "a.xls").write_text(page[:-20])
    assert "cut off" in str(refusal(read_dataset, tmp_path / "a.xls"))


def test_a_web_archive(tmp_path):
    (tmp_path / "a.xls").write_text(
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="x"\n\n--x\n'
        "Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
        '<meta charset=3D"windows-1251"><table><tr><td>a<td>b<tr><td>=E4=E0<td>2</table>\n--x--\n'
    )
    assert values(read_dataset(tmp_path / "a.xls"), "a") == ["да"]


@pytest.mark.parametrize(
    ("names", "read"),
    [
        (["id", "age", "gross", "net"], ["id", "age", "gross", "net"]),
        (["gross", "net", "gross", "net"], ["Own gross", "Own net", "Joint gross", "Joint net"]),
    ],
)
def test_a_groups_name_is_joined_only_where_the_names_need_it(tmp_path, names, read):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:B1", "Own")
        sheet.merge_range("C1:D1", "Joint")
        for row, cells in enumerate([names, [1, 2, 3, 4], [5, 6, 7, 8]], start=1):
            sheet.write_row(row, 0, cells)
    assert read_dataset(tmp_path / "a.xlsx").names == read


def test_a_header_of_two_rows_that_was_saved_as_text():
    data = table("id,Income,,bad\n,Gross,Net,\n1,500,400,0\n2,700,450,1\n3,900,810,0")
    assert data.names == ["id", "Income Gross", "Income Net", "bad"] and len(data) == 3


@pytest.mark.parametrize("version", [2, 3, 4])
def test_excel_2_to_4(tmp_path, version):
    rows = [["home", "amount"], ["Süd", 1200.5], ["Nord", 800]]
    data = read_dataset(write_early_excel(tmp_path / "a.xls", rows, version))
    assert (values(data, "home"), values(data, "amount")) == (["Süd", "Nord"], [1200.5, 800])


@needs_office
def test_an_xls_whose_sectors_form_a_ring_is_damaged(tmp_path):
    path = converted(workbook(tmp_path / "a.xlsx", data=[["a"], [1]]), "xls")
    raw = bytearray(path.read_bytes())
    table = 512 * (1 + int.from_bytes(raw[60:64], "little"))  # of the short streams' sectors
    raw[table + 8 : table + 12] = bytes(4)
    path.write_bytes(raw)
    assert "damaged" in str(refusal(read_dataset, path))


def test_what_lies_deep_in_a_long_sheet_is_seen(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["a", *range(20_000)])
        sheet.write_column(0, 1, ["b", *[7] * 20_000])
        sheet.write_formula("B8000", "=1/0", None, "#DIV/0!")
        sheet.set_row(14_000, options={"hidden": True})
        sheet.write("DA11000", "x")
    data = read_dataset(tmp_path / "a.xlsx")
    assert data.frame.shape == (20_000, 2)
    assert all(place in said(data) for place in ("B8000", "row 14001", "DA11000"))


def with_stray_cell(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([["a", "b"], [1, 5], [2, 7]]):
            sheet.write_row(index, 0, row)
        sheet.write("CW1048576", "x")
    return path


@pytest.mark.parametrize("suffix", ["xlsx", pytest.param("ods", marks=needs_office)])
def test_a_stray_cell_at_the_sheets_end_is_skipped(tmp_path, suffix):
    path = with_stray_cell(tmp_path / "a.xlsx")
    data = read_dataset(path if suffix == "xlsx" else converted(path, suffix))
    assert values(data, "b") == [5, 7] and "(CW1048576)" in warned(data)


def test_a_workbook_too_large_for_the_memory_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_CALAMINE_CELL_BYTES", 2**55)
    assert "not enough memory" in str(refusal(read_dataset, with_stray_cell(tmp_path / "a.xlsx")))


def test_small_files_that_would_fill_the_memory(tmp_path):
    cell = '<table-cell number-columns-repeated="100" value-type="float" value="1"/>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        row = f'<table-row number-rows-repeated="1000000">{cell}</table-row>'
        archive.writestr("content.xml", f"<table>{row}</table>")
    assert "repeats" in str(refusal(read_dataset, tmp_path / "a.ods"))
    entity = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><Workbook >&b;</Workbook>'
    (tmp_path / "a.xls").write_text(entity)
    assert "entities" in str(refusal(read_dataset, tmp_path / "a.xls"))


@pytest.mark.parametrize("rows", [4, 60])
@pytest.mark.parametrize(
    "names", [["id", "amount", "home", "bad"], ["name", "age", "home", "amount"]]
)
def test_a_sheet_on_its_side_is_turned_when_asked(rows, names):
    random = np.random.default_rng(rows)
    loans = pd.DataFrame(
        {
            "id": range(1, rows + 1),
            "name": [f"Al {chr(65 + n % 26)}{chr(97 + n // 26)}" for n in range(rows)],
            "age": random.integers(20, 70, rows),
            "amount": random.integers(1000, 9000, rows),
            "home": random.choice(["Own", "Rent"], rows),
            "bad": random.integers(0, 2, rows),
        }
    )[names]
    text = loans.T.to_csv(header=False)
    turn = refusal(table, text).answers[0]
    data = read_pasted(text, turn.applied_to(ReadOptions()))
    assert turn.label == "Turn the sheet"
    pd.testing.assert_frame_equal(data.frame, table(loans.to_csv(index=False)).frame)
    assert data.address("home", 1) == "C3"


def test_a_wide_table_of_few_applicants_is_left_as_it_is():
    header = ",".join(f"balance_{n}" for n in range(12))
    rows = [
        f"{name},Own,{','.join(str(size + n) for n in range(12))}"
        for name, size in (("Al", 5), ("Bo", 9000))
    ]
    assert len(table("\n".join([f"name,home,{header}", *rows]))) == 2
