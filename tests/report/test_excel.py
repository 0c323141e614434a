import hashlib
import zipfile

import numpy as np
import openpyxl
import pytest

from tests.portfolios import loans, loans_study
from workbench import InputError, analyse, new_study, write_report
from workbench.core.charts import HeatMap
from workbench.core.formats import Format
from workbench.core.result import Column, Result, Table
from workbench.report.excel import write_result

NASTY = '=HYPERLINK("x")<b>O\'Neil</b>'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    loans().rename(columns={"debt": NASTY}).to_csv(folder / "loans.csv", index=False)
    study = new_study(
        folder / "loans.csv",
        roles={"target": "status", "bad": ["Bad"], "id": "id", "pd": "own pd"},
        exposure={"amount_column": "amount", "lgd": 0.45},
        models={"compared": ["lda"]},
        limits={"capital_limit": 60_000},
        report={"applicants": True, "analyses": ["data-quality"]},
    )
    write_report(study, folder / "r.xlsx")
    return study, folder, openpyxl.load_workbook(folder / "r.xlsx")


def cells(sheet):
    return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]


def test_the_summary_is_one_page_with_the_recommendation_and_its_assumptions(report):
    study, _, book = report
    policy, summary = analyse("policy", study), book.worksheets[0]
    values = {cell.value: cell for cell in cells(summary)}
    overview = analyse("overview", study)
    assert {overview.finding, f"• {overview.assumptions[0]}"} <= values.keys()
    rate = next(
        c for v, c in values.items() if v == pytest.approx(policy.figure("accept_rate").value)
    )
    assert rate.number_format.endswith("%")
    assert summary.sheet_properties.pageSetUpPr.fitToPage
    assert summary.page_setup.fitToHeight in (None, 1)


def test_each_step_has_a_sheet_with_native_charts_and_a_frozen_top(report):
    book = report[2]
    for name in ("Portfolio", "Features", "Models", "Default timing", "Policy"):
        assert book[name]._charts, name
        assert book[name].freeze_panes, name
    assert "Data quality" in book.sheetnames


def test_the_applicants_add_up_to_the_policy(report):
    study, _, book = report
    head, *rows = book["Applicants"].iter_rows(values_only=True)
    accepted = [dict(zip(head, row, strict=True)) for row in rows if row[-1] == "accept"]
    policy = analyse("policy", study)
    assert sum(row["Expected profit"] for row in accepted) == pytest.approx(
        policy.figure("profit").value
    )
    assert sum(row["Capital"] for row in accepted) <= 60_000
    assert [row[1] for row in rows] == loans()["id"].tolist()


def test_users_text_stays_text(report):
    _, folder, book = report
    every = [cell for sheet in book for cell in cells(sheet)]
    assert NASTY in {cell.value for cell in every}
    assert not [cell for cell in every if cell.data_type == "f"]
    with zipfile.ZipFile(folder / "r.xlsx") as parts:
        charts = "".join(parts.read(n).decode() for n in parts.namelist() if "charts/chart" in n)
    assert "<c:f>HYPERLINK" not in charts


def test_the_audit_trail(report):
    _, folder, book = report
    trail = {row[1]: row[2] for row in book["Audit trail"].iter_rows(values_only=True)}
    assert trail["SHA-256"] == hashlib.sha256((folder / "loans.csv").read_bytes()).hexdigest()
    assert (trail["File"], trail["Loss given default"]) == ("loans.csv", "45%")
    assert {"Credit Workbench", "numpy", "Seed"} <= trail.keys()


def test_a_report_that_cannot_be_written_names_the_file(report):
    with pytest.raises(InputError, match=r"nowhere.*could not be written"):
        write_report(report[0], report[1] / "nowhere" / "r.xlsx")


def test_the_usual_report_has_the_model_document_and_a_compared_scorecard(tmp_path):
    write_report(loans_study(tmp_path), tmp_path / "plain.xlsx")
    plain = set(openpyxl.load_workbook(tmp_path / "plain.xlsx").sheetnames)
    write_report(loans_study(tmp_path, models={"compared": ["scorecard"]}), tmp_path / "card.xlsx")
    card = set(openpyxl.load_workbook(tmp_path / "card.xlsx").sheetnames)
    assert "Model document" in plain
    assert {"Scorecard", "Score an applicant"} <= card - plain


@pytest.mark.parametrize("applicants", [False, True])
def test_no_applicant_is_named_unless_they_were_asked_for(tmp_path, applicants):
    report = {"analyses": ["break-even-rate"], "applicants": applicants}
    write_report(loans_study(tmp_path, report=report), tmp_path / "r.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets
    assert any("00017" in row for sheet in sheets for row in sheet.values) == applicants


def test_a_heat_map_of_signed_values_is_white_at_zero(tmp_path):
    maps = [HeatMap("Map", "Down", ["a"], "Across", ["b", "c"], [[low, 9]]) for low in (-2, 2)]
    write_result(Result("Two maps.", charts=maps), "Maps", tmp_path / "maps.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "maps.xlsx")["Result"]
    in_order = sorted(
        sheet.conditional_formatting, key=lambda one: min(r.min_row for r in one.sqref)
    )
    signed, plain = (one.rules[0].colorScale for one in in_order)
    assert [float(stop.val) for stop in signed.cfvo] == [-9, 0, 9]
    assert (signed.color[1].rgb, len(plain.color)) == ("FFFFFFFF", 2)


def test_a_report_with_the_provision_and_the_applicants_lists_every_account(tmp_path):
    study = loans_study(tmp_path, report={"applicants": True, "analyses": ["expected-credit-loss"]})
    write_report(study, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    columns = {column[0]: column[1:] for column in zip(*book["Accounts"].values, strict=True)}
    total = analyse("expected-credit-loss", study).figure("ecl").value
    assert sum(columns["Provision"]) == pytest.approx(total)
    assert "One account" in book


def printed(folder, rows, columns):
    cells = [Column(f"c{n}", np.arange(rows) + 1000 * n, Format.COUNT) for n in range(columns)]
    tables = [Table(name, name, cells) for name in "abcd"]
    write_result(Result("Tables.", tables=tables), "Tables", folder / "tables.xlsx")
    return openpyxl.load_workbook(folder / "tables.xlsx")


def test_a_short_wide_table_stays_on_the_page_with_every_cell(tmp_path):
    book = printed(tmp_path, 3, 15)
    assert not {"a", "b"} & set(book.sheetnames)
    values = {cell.value for cell in cells(book["Result"])}
    assert {1000 * column + row for column in range(15) for row in range(3)} <= values


@pytest.mark.parametrize(("rows", "breaks"), [(16, 0), (24, 1)])
def test_a_few_lines_get_no_page_of_their_own(tmp_path, rows, breaks):
    sheet = printed(tmp_path, rows, 3)["Result"]
    assert len(sheet.row_breaks.brk) == breaks
    assert (sheet.page_setup.fitToHeight == 0) == bool(breaks)
