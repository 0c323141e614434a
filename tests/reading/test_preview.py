from tests.reading.tables import workbook
from workbench.reading.options import ReadOptions
from workbench.reading.parsers import workbook as workbooks
from workbench.reading.preview import preview

DETECT = ReadOptions()


def test_an_ambiguous_text_still_shows_what_it_can():
    seen = preview("Loans\nday;amount\n03/04/2024;1,5\n", DETECT)
    assert seen.rows == [["Loans", ""], ["day", "amount"], ["03/04/2024", "1,5"]]
    assert (seen.options.separator, seen.options.header_row, seen.options.decimal) == (";", 2, ",")
    assert seen.options.date_order is None


def test_only_the_start_of_a_long_file_is_read(tmp_path):
    text = "name,amount\n" + "Müller,1234\n" * 200_000
    (tmp_path / "a.csv").write_bytes(text.encode() + b'\xff"never closed')
    seen = preview(tmp_path / "a.csv", DETECT)
    assert (seen.options.encoding, seen.rows[-1]) == ("utf-8", ["Müller", "1234"])


def test_only_the_start_of_a_long_sheet_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_PREVIEW_BYTES", 2_000)
    path = workbook(tmp_path / "a.xlsx", data=[["a", "b"], *([n, 1] for n in range(1000))])
    seen = preview(path, DETECT)
    assert seen.rows[:2] == [["a", "b"], ["0", "1"]]
    assert len(seen.rows) < 50


def test_the_sheets_are_listed_when_the_chosen_one_is_no_use(tmp_path):
    path = workbook(tmp_path / "a.xlsx", empty=[], data=[["a"], [1]])
    for sheet in ("empty", "absent"):
        seen = preview(path, ReadOptions(sheet=sheet))
        assert (seen.sheet_names, seen.rows) == (("empty", "data"), [])
    assert preview(tmp_path / "absent.csv", DETECT).rows == []
