from tests.data.tables import workbook
from workbench.data import workbook as workbooks
from workbench.data.options import ReadOptions
from workbench.data.preview import preview


def test_an_ambiguous_text_still_shows_what_it_can():
    text = "Loans\nday;amount\n03/04/2024;1,5\n"
    seen = preview(text)
    assert seen.rows == [["Loans", ""], ["day", "amount"], ["03/04/2024", "1,5"]]
    assert (seen.options.separator, seen.options.header_row, seen.options.decimal) == (";", 2, ",")
    assert seen.kinds == {"day": "date", "amount": "number"}
    assert seen.question.setting == "date_order" and seen.complete
    assert preview(text, ReadOptions(date_order="dmy")).question is None


def test_only_the_start_of_a_long_file_is_read(tmp_path):
    (tmp_path / "a.csv").write_bytes(("name,amount\n" + "Müller,1234\n" * 200_000).encode())
    seen = preview(tmp_path / "a.csv")
    assert seen.question is None and not seen.complete and seen.options.encoding == "utf-8"
    assert len(seen.dataset) < 100_000 and set(seen.dataset.frame["amount"]) == {1234}


def test_only_the_start_of_a_long_sheet_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_PREVIEW_BYTES", 10_000)
    path = workbook(tmp_path / "a.xlsx", data=[["a", "b"], *([n, 1] for n in range(1000))])
    seen = preview(str(path))
    assert seen.rows[:2] == [["a", "b"], ["0", "1"]]
    assert 50 < len(seen.dataset) < 500 and not seen.complete


def test_the_sheets_are_listed_when_the_chosen_one_is_no_use(tmp_path):
    path = workbook(tmp_path / "a.xlsx", empty=[], data=[["a"], [1]])
    for sheet in ("empty", "absent"):
        seen = preview(path, ReadOptions(sheet=sheet))
        assert seen.sheet_names == ("empty", "data") and seen.question and seen.kinds == {}
    assert "no such file" in str(preview(tmp_path / "b.csv").question)
