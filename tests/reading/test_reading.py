import csv
import datetime as dt
import hashlib
import io
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from tests.reading.books import converted, needs_office, write_xlsb
from tests.reading.tables import columns, refusal, said, table, values, warned, workbook
from tests.support import real_file
from workbench.core.errors import InputError
from workbench.core.progress import Cancelled, listening
from workbench.reading import size_limits
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.reader import read_dataset
from workbench.reading.values.typed_cells import cell_texts, workbook_cells

ROWS = [
    ["id", "amount", "region", "opened", "status"],
    ["00123", 1200.5, "NA", dt.date(2024, 4, 3), "Good"],
    ["123", 800, "None", dt.date(2024, 4, 25), "Bad"],
    ["4000123412341234123", None, "Süd", dt.date(2023, 1, 2), "Good"],
    ["=1+1", 50, "NA", dt.date(2022, 12, 31), None],
]
CLEAN = {
    "id": ["00123", "123", "4000123412341234123", "=1+1"],
    "amount": [1200.5, 800, None, 50],
    "region": ["NA", "None", "Süd", "NA"],
    "opened": [pd.Timestamp(row[3]) for row in ROWS[1:]],
    "status": ["Good", "Bad", "Good", None],
}
TITLES = [["Loan book, April"], ["Prepared by:", "Risk; Retail"], []]
FOOTERS = [[], ["Total", 2050.5], ["Source: the ledger"]]


def contents(data):
    return {name: values(data, name) for name in data.names}


def write_csv(path, rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def write_xlsx(path, rows, cover=False):
    options = {"strings_to_formulas": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(path, options) as book:
        if cover:
            book.add_worksheet("Cover").write_column(0, 0, ["Loan book", "See the next sheet"])
        sheet = book.add_worksheet("Loans")
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return path


LAYOUTS = {
    "clean": ROWS,
    "titles": TITLES + ROWS,
    "footers": ROWS + FOOTERS,
    "total": [*ROWS, ["Total", 2050.5]],
    "unlabelled total": [*ROWS, [None, 2050.5]],
    "footnote": [*ROWS, ["* Amounts are in euros"]],
    "rule below": [*ROWS, ["-----"]],
    "empty rows": [[], ROWS[0], [], *ROWS[1:3], [], *ROWS[3:], [], []],
    "empty columns": [[None, *row[:2], None, *row[2:], None] for row in TITLES + ROWS],
    "groups above": [["Loan", None, "Borrower"], *ROWS],
    "units": [ROWS[0], [None, "(EUR)", "-"], *ROWS[1:]],
    "repeated header": [*ROWS[:3], ROWS[0], *ROWS[3:]],
    "subtotal": [*ROWS[:3], ["Subtotal", 2000.5], *ROWS[3:]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_layout_gives_the_clean_table(tmp_path, layout, suffix):
    write = write_csv if suffix == ".csv" else write_xlsx
    data = read_dataset(write(tmp_path / f"a{suffix}", LAYOUTS[layout]))
    assert contents(data) == CLEAN
    assert ("Skipped" in said(data)) == (layout != "clean")
    assert not warned(data)


def test_the_reading_is_recorded_and_repeats(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", TITLES + ROWS + FOOTERS, cover=True)
    data = read_dataset(path)
    assert (data.options.sheet, data.options.header_row) == ("Loans", 4)
    assert data.sheet_names == ("Cover", "Loans")
    assert data.row_numbers.tolist() == [5, 6, 7, 8] and data.address("region", 1) == "C6"
    assert data.source.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert contents(read_dataset(path, data.options)) == CLEAN
    assert refusal(read_dataset, path, ReadOptions(sheet="Other")).setting == "sheet"


def test_a_title_above_a_table_of_words():
    assert table("By:,Risk\n\nname,home,status\nAl,Own,Good\nBo,Rent,Bad").options.header_row == 3


def test_parquet_text_that_is_damaged(tmp_path):
    path = tmp_path / "a.parquet"
    pd.DataFrame({"a": ["Good", "Bad"]}).to_parquet(path, compression=None, write_statistics=False)
    path.write_bytes(path.read_bytes().replace(b"Good", b"Go\x81d"))
    assert "damaged" in str(refusal(read_dataset, path))


def test_a_note_beside_the_table_is_no_column(tmp_path):
    rows = [ROWS[0], [*ROWS[1], None, "check this one"], *ROWS[2:]]
    data = read_dataset(write_xlsx(tmp_path / "a.xlsx", rows))
    assert contents(data) == CLEAN and "G2" in said(data)


@pytest.mark.parametrize("last", ["Total Energies,5,x", "Average,5,x", "A17,,"])
def test_a_last_applicant_is_not_a_footer(last):
    assert len(table(f"name,a,b\nAcme,1,x\nBolt,2,y\nCrux,2,y\n{last}")) == 4


def test_cells_are_exported_as_typed(tmp_path):
    for path in (write_csv(tmp_path / "a.csv", ROWS), write_xlsx(tmp_path / "a.xlsx", ROWS)):
        data = read_dataset(path)
        assert workbook_cells(data, "id").objects().tolist() == CLEAN["id"]
        assert workbook_cells(data, "amount").objects().tolist() == CLEAN["amount"]
        assert cell_texts(data, "amount").to_pylist() == ["1200.5", "800", "", "50"]
    mixed = [1.0, "1", True, dt.date(2024, 4, 3), " x "]
    data = read_dataset(write_xlsx(tmp_path / "b.xlsx", [["a", "b"], *([v, 1] for v in mixed)]))
    assert [(v, type(v)) for v in workbook_cells(data, "a").objects()] == [
        (v, type(v)) for v in mixed
    ]


def test_spellings_are_one_level():
    data = columns(a=["good", "Good", " GOOD ", "Good", "Bad", "Ｂａｄ", "Bad."], b=range(7))
    assert values(data, "a") == ["Good"] * 4 + ["Bad"] * 3
    assert data.typed["a"][2] == " GOOD "


def test_headers_are_named_apart():
    data = table("a,A,,a (2),a\n1,2,3,4,5")
    assert data.names == ["a", "A (3)", "Column C", "a (2)", "a (4)"]
    assert data.frame.iloc[0].tolist() == [1, 2, 3, 4, 5]


def test_a_missing_header_is_a_question():
    text = "1,Rent,5.5\n2,Own,6.5"
    assert refusal(table, text).setting == "header_row"
    assert values(table(text, header_row=0), "Column C") == [5.5, 6.5]


def test_a_type_can_be_set():
    data = table(
        "a,b\n1,007\n2,008", kinds=[ColumnType("a", "category"), ColumnType("b", "number")]
    )
    assert contents(data) == {"a": ["1", "2"], "b": [7, 8]}


@pytest.mark.parametrize(
    "text",
    ["sep=;\na;b\n1,5;x, y\n", 'a, b\n1.5, "x, y"\n', "a|b\r1.5|x, y\r", 'a,b,\n1.5,"x, y",\n'],
)
def test_odd_dialects(text):
    assert contents(table(text)) == {"a": [1.5], "b": ["x, y"]}


def test_one_column_with_decimal_commas():
    assert contents(table("a\n1,5\n2\n2,25")) == {"a": [1.5, 2, 2.25]}


def test_displaced_cells_are_never_silent():
    assert "Row 3 has 4 cells" in str(refusal(table, "a,b,c\n1,x,2\n3,Smith, J,4\n5,z,6"))
    assert "row 3" in warned(table("a,b,c\n1,x,2\n3,4\n5,z,6"))
    assert "stray quotation" in warned(table('a,b,c\n1,"x,2\n3,y",4\n5,z,6'))


def test_errors_formulas_and_percent_formats_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b"])
        sheet.write_formula(1, 0, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 0, "=1+1", None, 2)
        sheet.write_column(1, 1, [0.5, 1.2], book.add_format({"num_format": "0.0%"}))
    data = read_dataset(tmp_path / "a.xlsx")
    assert contents(data) == {"a": [None, 2], "b": [0.5, 1.2]}
    assert "'#DIV/0!'" in said(data) and data.percent_columns == ("b",)


def test_formulas_with_no_stored_value(tmp_path):
    rows = [["a", "b"], [1, "=A2*2"], [2, "=A3*2"]]
    with xlsxwriter.Workbook(tmp_path / "zeros.xlsx") as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    for path in (workbook(tmp_path / "a.xlsx", data=rows), tmp_path / "zeros.xlsx"):
        message = str(refusal(read_dataset, path))
        assert "B2" in message and "Excel" in message
    total = workbook(
        tmp_path / "b.xlsx", data=[["a", "b"], [1, 2], [3, 4], ["Total", "=SUM(B2:B3)"]]
    )
    assert values(read_dataset(total), "b") == [2, 4]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "empty"),
        ("a.csv", b"\n\n,,\n", "nothing in it"),
        ("a.csv", b"a,b\n", "no rows"),
        ("a.csv", b"a,b,,,\n,,,,1\n,,,,,,2\n,,,,,,,,3\n", "no rows"),
        ("a.csv", b"a,b,c\n1,2,3\n4,5", "cut off"),
        ("a.csv", b'a,b\n1,2\n3,"x\n5,6\n', "never closed"),
        ("a.csv", b'a,b,c\n1,2,3\n3,"x,4\n5,6,7\n', "never closed"),
        ("a.csv", bytes(range(256)) * 4, "not a spreadsheet"),
        ("a.xlsx", b"%PDF-1.7", "PDF"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.xlsx", b"hello", "really text"),
        ("a.xlsx", b"PK\x03\x04 and no more", "cut off"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.parquet", b"PAR1\x15 and no more", "cut off"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    error = refusal(read_dataset, tmp_path / name)
    assert cause in error.cause and name in error.place and error.remedy


def test_missing_files_and_wrong_names(tmp_path):
    assert "no such file" in str(refusal(read_dataset, tmp_path / "a.csv"))
    assert "folder" in str(refusal(read_dataset, tmp_path))
    for path in (write_csv(tmp_path / "a.xlsx", ROWS), write_xlsx(tmp_path / "b.csv", ROWS)):
        data = read_dataset(path)
        assert contents(data) == CLEAN and "really" in said(data)


def test_parquet(tmp_path):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"region": "category"})
    frame["long"] = [4000123412341234123 + n for n in range(4)]
    frame["single"] = pd.Series([0.1] * 4, dtype="float32")
    frame["seen"] = pd.Timestamp("2024-04-03 09:30", tz="UTC")
    frame["flag"] = True
    frame["nested"] = [[1]] * 4
    frame.to_parquet(tmp_path / "a.parquet")
    data = read_dataset(tmp_path / "a.parquet")
    assert contents(data) == CLEAN | {
        "long": [str(n) for n in frame["long"]],
        "single": [0.1] * 4,
        "seen": [pd.Timestamp("2024-04-03 09:30")] * 4,
        "flag": ["TRUE"] * 4,
    }
    assert "nested" in said(data)


@needs_office
@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsm"])
def test_other_workbooks(tmp_path, suffix):
    rows = [[None, *row] for row in TITLES + ROWS + FOOTERS]
    source = write_xlsx(tmp_path / "a.xlsx", rows, cover=True)
    data = read_dataset(converted(source, suffix))
    assert contents(data) == CLEAN and data.address("id", 0) == "B5"


def test_a_binary_workbook(tmp_path):
    rows = [["id", "amount"], ["007", 1.5], ["7", "$2"]]
    data = read_dataset(write_xlsb(tmp_path / "a.xlsb", rows, (2, 1)))
    assert contents(data) == {"id": ["007", "7"], "amount": [1.5, 2]}
    far = write_xlsb(tmp_path / "b.xlsb", rows, (2**20 - 1, 2**14 - 1))
    assert "stray cells" in str(refusal(read_dataset, far))


@pytest.mark.parametrize(("zone", "hour"), [("Asia/Tokyo", 8), ("+02:00", 1), ("Mars/Olympus", 23)])
def test_a_time_zone_needs_no_database_of_arrows(tmp_path, monkeypatch, zone, hour):
    monkeypatch.delattr(pc, "local_timestamp")
    times = pa.array([dt.datetime(2024, 4, 3, 23), None]).cast(pa.timestamp("us", zone))
    parquet.write_table(pa.table({"seen": times}), tmp_path / "a.parquet")
    data = read_dataset(tmp_path / "a.parquet")
    assert values(data, "seen") == [pd.Timestamp(2024, 4, 3 if hour == 23 else 4, hour), None]
    assert ("in UTC" in warned(data)) == (hour == 23)


def test_limits(tmp_path, monkeypatch):
    wide = table("\n".join(",".join(f"{start}{n}" for n in range(2000)) for start in "x12"))
    assert wide.frame.shape == (2, 2000)
    assert "6,000 columns" in str(refusal(table, "a," * 5999 + "a\n" + "1," * 5999 + "1"))
    monkeypatch.setattr(size_limits, "MAX_ROWS", 3)
    pd.DataFrame({"a": range(9)}).to_parquet(tmp_path / "a.parquet")
    for path in (write_csv(tmp_path / "a.csv", ROWS), tmp_path / "a.parquet"):
        assert "limit is 3" in str(refusal(read_dataset, path))


def test_absurd_workbooks_are_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", range(100))
        sheet.write_column("XFD1048400", range(100))
        sheet.write("XFD1048576", 1)
    assert "stray cells" in str(refusal(read_dataset, tmp_path / "far.xlsx"))
    path = write_xlsx(tmp_path / "a.xlsx", ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(110 * 2**20))
    assert "unpack" in str(refusal(read_dataset, path))


def test_reading_can_be_cancelled(tmp_path):
    def cancel(doing, done):
        if done is not None:
            raise Cancelled

    for path in (write_csv(tmp_path / "a.csv", ROWS), write_xlsx(tmp_path / "a.xlsx", ROWS)):
        with listening(cancel), pytest.raises(Cancelled):
            read_dataset(path)


def test_lending_club_opens_untouched():
    path = real_file("lending-club-2007.csv")
    data, peer = read_dataset(path), pd.read_csv(path)
    assert data.frame["term"].tolist() == [int(text.split()[0]) for text in peer["term"]]
    percents = peer["revol_util"].str.rstrip("%").astype(float) / 100
    pd.testing.assert_series_equal(data.frame["revol_util"], percents)
    assert data.kind("emp_length") == data.kind("zip_code") == "category"


CENTS = st.integers(-(10**9), 10**9)
RECORDS = st.tuples(
    st.none() | CENTS,
    st.none() | st.dates(dt.date(1950, 1, 1), dt.date(2049, 1, 1)),
    st.sampled_from([None, "NA", "O'Neil", 'a "b"', "x,y", "x;y", "a|b", "Süd €", "two\nlines"]),
)


@given(
    records=st.lists(RECORDS, max_size=12),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]),
    money=st.sampled_from(["{}", "${}", "{} €"]),
    style=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], TITLES]),
    below=st.sampled_from([[], FOOTERS]),
)
def test_tables_come_back_from_every_dialect(
    tmp_path_factory,
    records,
    delimiter,
    marks,
    money,
    style,
    encoding,
    ending,
    quoting,
    above,
    below,
):
    records = [(150, dt.date(2024, 4, 25), "NA"), (150, None, "NA"), *records]
    swap = str.maketrans({",": marks[0], ".": marks[1]})
    rows = [
        [
            f"{n:04}",
            None if cents is None else money.format(f"{cents / 100:,.2f}".translate(swap)),
            day and day.strftime(style),
            word,
        ]
        for n, (cents, day, word) in enumerate(records)
    ]
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    dialect = {"delimiter": delimiter, "lineterminator": ending, "quoting": quoting}
    write_csv(path, [*above, ["id", "amount", "day", "word"], *rows, *below], encoding, **dialect)
    assert contents(read_dataset(path)) == {
        "id": [row[0] for row in rows],
        "amount": [None if cents is None else cents / 100 for cents, _, _ in records],
        "day": [day and pd.Timestamp(day) for _, day, _ in records],
        "word": [word for _, _, word in records],
    }


@given(st.lists(st.sampled_from([*',;\t\n\r" 1.a%-\0é', "Total", "03/04/24", "n/a"])).map("".join))
def test_fuzzed_text_is_read_or_refused(text):
    try:
        data = table(text)
    except InputError as error:
        assert error.remedy
    else:
        assert data.frame.shape == data.typed.shape and len(data) == len(data.row_numbers) > 0
