import openpyxl
import pytest
import xlsxwriter

from tests.portfolios import loans_study
from workbench import InputError, analyse, fill_template, pin, save_study

NASTY = '=HYPERLINK("x")'


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return pin(loans_study(tmp_path_factory.mktemp("template")), NASTY)


def template(folder, names, decorate=lambda sheet: None):
    """Written by another library than the one that fills it."""
    with xlsxwriter.Workbook(folder / "house.xlsx") as book:
        sheet = book.add_worksheet("Board's pack")
        sheet.write("A1", "Our house style", book.add_format({"bold": True}))
        sheet.write("B2", 0, book.add_format({"num_format": "0.0%"}))
        sheet.write("C3", "=B3*2")
        sheet.write("A14", "last month's row")
        for name, cells in names.items():
            book.define_name(name, f"='Board''s pack'!{cells}")
        decorate(sheet)
    return folder / "house.xlsx"


def test_names_are_filled_and_all_else_stays(study, tmp_path, cli):
    names = {
        "Policy.Accept_Rate": "$B$2",
        "yearly_profit": "$B$3",
        "overview.finding": "$A$5",
        "alternatives": "$A$8:$J$14",
        "compare_policies.alternatives.profit": "$L$1",
        "Our_own_total": "$C$3",
    }
    path = template(tmp_path, names)
    before = path.read_bytes()
    save_study(study, tmp_path / "s.cwstudy")
    found = cli("fill", tmp_path / "s.cwstudy", path, "--out", tmp_path / "out.xlsx")
    assert (found["unknown"], found["lost"], path.read_bytes()) == (["Our_own_total"], [], before)

    sheet, policy = openpyxl.load_workbook(tmp_path / "out.xlsx").active, analyse("policy", study)
    assert sheet["B2"].value == pytest.approx(policy.figure("accept_rate").value)
    assert sheet["B3"].value == pytest.approx(policy.figure("yearly_profit").value)
    assert (sheet["B2"].number_format, sheet["C3"].value, sheet["A1"].font.b) == (
        "0.0%",
        "=B3*2",
        True,
    )
    assert sheet["A5"].value.startswith("Accept")
    policies = [cell.value for (cell,) in sheet["A8:A14"]]
    assert policies == ["Policy", "The present cutoff", "Draft", NASTY, None, None, None]
    assert sheet["A11"].data_type == "s"
    assert sheet["L2"].value == pytest.approx(policy.figure("profit").value)


def test_what_cannot_be_carried_over_is_named_before_anything_is_written(study, tmp_path):
    def decorate(sheet):
        sheet.insert_textbox("E5", "A note")
        sheet.add_sparkline("F1", {"range": "B2:B3"})

    path, out = template(tmp_path, {"profit": "$B$3"}, decorate), tmp_path / "out.xlsx"
    with pytest.raises(InputError, match="lack shapes and text boxes and sparklines"):
        fill_template(study, path, out)
    assert not out.exists()
    assert len(fill_template(study, path, out, anyway=True).lost) == 2 and out.exists()


@pytest.mark.parametrize(
    ("names", "out", "cause"),
    [
        ({"profit": "$B$3"}, "house.xlsx", "overwrite the template"),
        ({"alternatives": "$A$8:$B$9"}, "out.xlsx", "too small for 4 rows and 8 columns"),
        ({"alternatives": "$A$12"}, "out.xlsx", "overwrite Board's pack!A14"),
        ({"policy.proft": "$B$3"}, "out.xlsx", "no 'proft'"),
        ({"Ours": "$B$3"}, "out.xlsx", "no name that can be filled"),
    ],
)
def test_a_template_that_cannot_be_filled_says_why(study, tmp_path, names, out, cause):
    path = template(tmp_path, names)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        fill_template(study, path, tmp_path / out)
    assert path.read_bytes() == before and not (tmp_path / "out.xlsx").exists()


def test_a_file_that_is_no_workbook_is_named(study, tmp_path):
    (tmp_path / "house.xlsx").write_text("not a workbook")
    with pytest.raises(InputError, match=r"house\.xlsx.*cannot be read"):
        fill_template(study, tmp_path / "house.xlsx", tmp_path / "out.xlsx")
