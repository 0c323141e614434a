"""From a file to a report, by mouse and keyboard."""

import openpyxl
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.portfolios import loans, loans_file
from tests.support import TAIWAN_HISTORY, real_file
from tests.ui.analyst import CTRL, LEFT, Key
from workbench.core.formats import money
from workbench.data.history.history_settings import HistorySettings
from workbench.data.roles import Roles
from workbench.markov.typed_matrix import MatrixSettings
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.decision import CutoffSettings, Limits
from workbench_ui.widgets.editors import typed_number


def number(text):
    return typed_number(text.split(" ")[0].rstrip("%"), percent=False)


def export(analyst, path, *analyses):
    analyst.press(Key.Key_E)
    analyst.tick("Further analyses", *analyses)
    analyst.answering(path)
    analyst.click("Export…")
    assert str(path) in analyst.window.banner.text
    return openpyxl.load_workbook(path)


def test_taiwan_from_file_to_report(analyst, tmp_path):
    analyst.open(real_file("taiwan-cards.csv"))
    analyst.type("Capital limit", "20m")
    assert 19.9e6 < number(analyst.headline("capital")) <= 20e6
    assert (
        "capital limit binds" in analyst.window.workspace.docks["policy"].panel.view.finding.text()
    )

    timing = analyst.panel("timing")
    assert analyst.study.get(HistorySettings).columns == TAIWAN_HISTORY
    analyst.click("Reverse")
    assert "newest first" in timing.view.warnings.text
    analyst.click("Reverse")
    analyst.click("Reset")
    assert "would trap accounts" in timing.view.warnings.text
    assert timing.view.figures.tiles["pd_36"].value.text() == "26.82%"
    analyst.tick("States to merge", "1 month late", "2 months late")
    analyst.click("Merge")
    assert timing.view.figures.tiles["pd_36"].value.text() == "26.82%"
    assert not timing.view.warnings.text

    analyst.panel("models")
    summary = export(analyst, tmp_path / "taiwan.xlsx")["Summary"]
    cells = [cell.value for row in summary.iter_rows() for cell in row]
    assert analyst.headline("profit") in [money(cell) for cell in cells if isinstance(cell, float)]


@pytest.mark.parametrize(
    ("name", "bad_rate"), [("home-equity.csv", "19.95%"), ("german-credit.xlsx", "10.00%")]
)
def test_other_real_files_can_be_run_on_the_likely_answers(analyst, tmp_path, name, bad_rate):
    analyst.open(real_file(name))
    assert analyst.panel("portfolio").view.figures.tiles["bad_rate"].value.text() == bad_rate
    assert {"Features", "Models", "Policy"} < set(export(analyst, tmp_path / "r.xlsx").sheetnames)


def test_figures_follow_the_cutoff_while_it_is_dragged(analyst):
    analyst.try_sample()
    panel, loans = analyst.panel("policy"), book(analyst.study)
    view = panel.view.charts.views[1]
    at = analyst.drag(view.plot, (view.handles()[0].value(), 0), (0.3, 0), let_go=False)
    accepted = loans.pd <= view.handles()[0].value()
    assert analyst.study.get(CutoffSettings).cutoff_pd is None
    assert analyst.headline("profit") == money(loans.profit[accepted].sum())
    assert "breaks the capital limit" in panel.view.finding.text()
    QTest.mouseRelease(view.plot.viewport(), LEFT, pos=at)
    analyst.settle()
    assert analyst.study.get(CutoffSettings).cutoff_pd == loans.pd[accepted].max()
    analyst.click("Best")
    assert panel.view.finding.text().startswith("Accept")


def test_the_cutoff_moves_by_keyboard(analyst):
    analyst.try_sample()
    before = number(analyst.headline("accept_rate"))
    slider = analyst.control("Share of applicants accepted")
    analyst.focus(slider)
    for _ in range(2):
        QTest.keyClick(slider, Key.Key_PageDown)
        analyst.settle()
    assert number(analyst.headline("accept_rate")) == pytest.approx(before - 10, abs=0.5)


def test_a_new_lgd_refits_nothing_and_can_be_undone(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    model, profit = fit(analyst.study, "logistic"), analyst.headline("profit")
    analyst.type("Loss given default", "30")
    changed = analyst.headline("profit")
    assert number(changed) > number(profit)
    assert fit(analyst.study, "logistic") is model
    analyst.press(Key.Key_Z)
    assert (analyst.headline("profit"), analyst.control("Loss given default").text()) == (
        profit,
        "60%",
    )
    analyst.command("Redo")
    assert analyst.headline("profit") == changed


def test_a_bad_edit_straight_after_undo_is_taken_back(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    opened, document = analyst.study, analyst.window.document
    analyst.type("Loss given default", "30")
    document.undo()
    analyst.window.jobs.cancel()
    analyst.window.document.edit(opened.change(Roles, target="nothing"))
    analyst.settle()
    assert analyst.study is opened
    assert document.can_redo


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        ("Capital limit", "lots", "'lots' is not a number"),
        ("Loss given default", "140", "140% is too high"),
    ],
)
def test_a_bad_setting_leaves_the_study_as_it_was(analyst, tmp_path, field, typed, message):
    analyst.open(loans_file(tmp_path))
    study = analyst.study
    analyst.type(field, typed)
    assert message in analyst.window.workspace.docks["policy"].panel.refusal.text
    assert analyst.study is study
    assert not analyst.window.commands["undo"].isEnabled()


def test_a_bad_file_leaves_the_study_as_it_was(analyst, tmp_path):
    analyst.try_sample()
    study = analyst.study
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut off")
    dialog = analyst.start_opening(tmp_path / "broken.xlsx")
    assert "broken.xlsx" in dialog.problem.text
    assert not dialog.go.isEnabled()
    analyst.click("Cancel")

    loans().assign(status="Good").drop(columns="own pd").to_csv(tmp_path / "good.csv", index=False)
    dialog = analyst.start_opening(tmp_path / "good.csv")
    analyst.click("Find the policy")
    assert "Which column says how each loan turned out?" in dialog.problem.text
    analyst.choose("Outcome column", "status")
    analyst.choose("Meaning of Good", "Bad")
    analyst.click("Find the policy")
    assert "status" in dialog.problem.text
    analyst.click("Cancel")
    assert analyst.study is study


def test_ticking_features_and_choosing_the_model(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    panel = analyst.panel("features")
    table = panel.ranking
    row = [table.model().index(r, 0).data() for r in range(table.model().rowCount())].index("home")
    cell = table.visualRect(table.model().index(row, 0))
    QTest.mouseClick(table.viewport(), LEFT, pos=cell.center() + QPoint(12, 0))
    analyst.settle()
    assert panel.view.charts.views[1].title.text() == "Bad rate by home"
    used = "home" in fit(analyst.study, "logistic").features
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(cell.left() + 10, cell.center().y()))
    analyst.settle()
    assert ("home" in fit(analyst.study, "logistic").features) != used
    analyst.panel("models")
    analyst.choose("Model for the policy", "Linear discriminant")
    assert champion(analyst.study) == "lda"


def test_a_typed_matrix_is_checked_and_then_used(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    panel = analyst.panel("timing")
    analyst.click(panel.edit_matrix)
    dialog = analyst.dialog

    def enter(row, column, text):
        analyst.focus(dialog.grid)
        dialog.grid.setCurrentCell(row, column)
        QTest.keyClick(dialog.grid, Key.Key_F2)
        analyst.type(dialog.grid.viewport().focusWidget(), text)

    enter(1, 1, "50")
    analyst.click("Use this matrix")
    assert "row 'Late'" in dialog.problem.text
    enter(1, 3, "50%")
    analyst.click("Use this matrix")
    assert analyst.study.get(MatrixSettings).matrix[1] == (0.5, 0, 0.5)
    assert panel.view.result.table("pd_by_month").column("Cumulative PD")[1] == pytest.approx(0.05)


def test_the_rows_sort_and_copy(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    table = analyst.panel("portfolio").table
    header = table.horizontalHeader()
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(3) + 30, 10))
    analyst.settle()
    poorest = loans().sort_values("income").iloc[0]
    analyst.focus(table)
    table.selectRow(0)
    QTest.keyClick(table, Key.Key_C, CTRL)
    copied = QGuiApplication.clipboard().text().splitlines()
    assert copied[0].split("\t") == list(poorest.index)
    assert copied[1].split("\t")[0] == poorest["id"]


def test_dropping_a_file_opens_it(analyst, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(loans_file(tmp_path))])
    drop = QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier(0))
    analyst.window.dropEvent(drop)
    analyst.settle()
    analyst.click("Find the policy")
    assert analyst.study.get(Roles).bad == ("Bad",)


def test_the_wheel_changes_no_field_without_the_focus(analyst):
    analyst.try_sample()
    study = analyst.study
    analyst.focus(analyst.control("Capital limit"))
    for name in ("Accept by", "Share of applicants accepted"):
        still = (Qt.MouseButton.NoButton, Qt.KeyboardModifier(0), Qt.ScrollPhase(0), False)
        turn = QWheelEvent(QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120), *still)
        QApplication.sendEvent(analyst.control(name), turn)
    analyst.settle()
    assert analyst.study is study
    assert study.get(Limits).capital_limit
