"""Importing, preparing, saving, recovering and scoring in the window."""

import os
import subprocess
import sys
import time

import pandas as pd
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox

from tests.portfolios import loans, loans_file
from tests.support import ROOT
from tests.ui.analyst import Analyst, Key
from workbench import InputError, open_study
from workbench.cashflow.loan_settings import Exposure
from workbench.stages.portfolio.prepared import portfolio
from workbench_ui.app import start

Button = QMessageBox.StandardButton


def test_an_ambiguous_date_is_a_question(analyst, tmp_path):
    loans().assign(opened=["03/04/2024", "05/06/2024"] * 300).to_csv(
        tmp_path / "a.csv", index=False
    )
    dialog = analyst.start_opening(tmp_path / "a.csv")
    assert "03/04/2024" in dialog.problem.text
    assert not dialog.go.isEnabled()
    analyst.choose("Date order", "Day, month, year")
    analyst.click("Find the policy")
    assert analyst.study.data.frame["opened"][0] == pd.Timestamp("2024-04-03")


def test_a_later_file_is_read_with_the_studys_answers(analyst, tmp_path):
    def dated(name, seed, *days):
        rows = loans(seed=seed).assign(checked=list(days) * 300)
        rows.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    def preview(command):
        analyst.answering(later)
        command()
        assert analyst.dialog.data.frame["checked"][0] == pd.Timestamp("2024-04-03")
        assert "as in the study" in analyst.dialog.notes.text
        analyst.click("Cancel")

    later = dated("later.csv", 1, "03/04/2024", "05/06/2024")
    analyst.open(dated("past.csv", 0, "13/01/2024", "25/02/2024"))
    preview(lambda: analyst.command("Replace the data"))
    analyst.panel("new-applicants")
    preview(lambda: analyst.click("Score a file…"))
    analyst.approve("First")
    preview(lambda: analyst.click("Add a file…"))


def test_a_pasted_range_with_five_statuses(analyst):
    table = loans()
    table.loc[:49, "status"], table.loc[50:59, "status"], table.loc[60:69, "status"] = (
        "Open",
        "Fraud",
        "",
    )
    QGuiApplication.clipboard().setText(table.to_csv(sep="\t", index=False))
    analyst.click("Paste from Excel")
    analyst.choose("Meaning of Open", "Left out")
    analyst.choose("Meaning of Fraud", "Bad")
    analyst.click("Find the policy")
    outcome = portfolio(analyst.study).outcome
    assert (len(outcome), (outcome == 1).sum()) == (
        550,
        table["status"].isin(["Bad", "Fraud"]).sum(),
    )
    assert "of the 10 applicants" in analyst.panel("new-applicants").view.finding.text()


def test_filtering_deriving_and_joining(analyst, tmp_path):
    table = loans()
    pd.DataFrame({"id": table["id"][::-1], "cards": range(600)}).to_csv(
        tmp_path / "b.csv", index=False
    )
    analyst.open(loans_file(tmp_path))
    panel = analyst.panel("portfolio")
    analyst.click("Filter rows")
    analyst.click("Add")
    analyst.choose("Keep rows where", "amount")
    analyst.choose("Test", "is above")
    analyst.type("Value", "5000")
    assert panel.view.result.table("exclusions").column("Left out") == [
        (table["amount"] <= 5000).sum()
    ]
    analyst.click("Filter rows")
    analyst.click("Formulas")
    analyst.click("Add a column…")
    analyst.type("Name", "amount divided by income")
    analyst.type("Formula", "[amount]/[income]")
    analyst.click("OK")
    analyst.click("Join a second sheet")
    analyst.answering(tmp_path / "b.csv")
    analyst.click("Choose…")
    analyst.click("Use this sheet")
    analyst.choose("Join a second sheet by", "id")
    frame = portfolio(analyst.study).frame
    assert (frame["amount divided by income"] == frame["amount"] / frame["income"]).all()
    assert (frame["cards"] == 599 - frame["id"].astype(int)).all()


def test_a_saved_study_reopens_with_its_figures_and_layout(analyst, tmp_path):
    source, path = loans_file(tmp_path), tmp_path / "work.cwstudy"
    analyst.open(source)
    analyst.type("Loss given default", "45")
    analyst.panel("data-quality")
    profit = analyst.headline("profit")
    analyst.answering(path)
    analyst.press(Key.Key_S)
    assert not analyst.window.isWindowModified()
    source.unlink()
    analyst.command("Reset the layout")
    analyst.command("Try the sample")
    analyst.start_opening(path)
    assert analyst.headline("profit") == profit
    assert analyst.window.workspace.current().analysis.name == "data-quality"
    analyst.window.start.show_recent()
    assert analyst.window.start.recent.item(0).text().startswith("work.cwstudy")


def test_unsaved_work_is_not_dropped_unasked(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.type("Loss given default", "45")
    study = analyst.study
    analyst.answering(Button.Cancel)
    analyst.command("Try the sample")
    assert analyst.study is study
    analyst.answering(Button.Save, tmp_path / "missing" / ".." / "kept.cwstudy")
    (tmp_path / "missing").mkdir()
    analyst.press(Key.Key_Q)
    assert not analyst.window.isVisible()
    assert open_study(tmp_path / "kept.cwstudy").get(Exposure).lgd == 0.45


CRASH = """
import os, sys
from PySide6.QtWidgets import QApplication
from tests.ui.analyst import Analyst
from tests.ui.analyst import wait
from workbench_ui.app import start
app = QApplication([])
analyst = Analyst(start())
analyst.open(sys.argv[1])
analyst.type("Loss given default", "45")
analyst.window.files.autosaver.start(20)
wait(100)
analyst.settle()
os._exit(9)
"""


def test_work_is_recovered_after_a_crash(qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("CREDIT_WORKBENCH_HOME", str(tmp_path / "home"))
    command = [sys.executable, "-c", CRASH, loans_file(tmp_path)]
    assert subprocess.run(command, cwd=ROOT, env=os.environ, timeout=120).returncode == 9
    analyst = Analyst(start())
    analyst.click("Recover it")
    assert analyst.study.get(Exposure).lgd == 0.45
    assert analyst.window.isWindowModified()
    second = Analyst(start())
    assert not second.window.banner.text, "a running window's copy is not an orphan"
    second.leave()
    analyst.leave()
    assert not list((tmp_path / "home" / "recovery").iterdir())


def test_replacing_the_data_keeps_the_settings(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.type("Loss given default", "45")
    analyst.answering(loans_file(tmp_path, "june.csv", rows=800, seed=1))
    analyst.command("Replace the data")
    analyst.click("Replace the data")
    assert (len(analyst.study.data), analyst.study.get(Exposure).lgd) == (800, 0.45)
    assert "800" in analyst.window.banner.text
    analyst.press(Key.Key_Z)
    assert len(analyst.study.data) == 600


def test_scoring_a_file_and_one_applicant(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    new = loans(20, seed=2).drop(columns="status")
    new.to_csv(tmp_path / "new.csv", index=False)
    analyst.panel("new-applicants")
    analyst.answering(tmp_path / "new.csv")
    analyst.click("Score a file…")
    analyst.click("Score these applicants")
    analyst.answering(tmp_path / "scored.xlsx")
    analyst.click("Save the scored rows…")
    scored = pd.read_excel(tmp_path / "scored.xlsx", dtype={"id": str}, engine="openpyxl")
    assert scored["id"].tolist() == new["id"].tolist()

    panel = analyst.panel("one-applicant")
    for name, line in panel.fields.items():
        analyst.type(line, str(new[name][0]))
    assert panel.view.result.figure("pd").value == pytest.approx(scored["pd"][0])
    for debt, own, decision in (("0.01", "0.01", "Accept"), ("0.99", "0.6", "Decline")):
        for name, text in (("debt", debt), ("own pd", own)):
            if name in panel.fields:
                analyst.type(panel.fields[name], text)
        assert panel.view.finding.text().startswith(decision)


def test_the_window_stays_open_when_the_overwriting_that_it_waited_for_fails(analyst, tmp_path):
    def locked():
        time.sleep(1.5)
        raise InputError("It is open in Excel.", remedy="Close it.")

    analyst.try_sample()
    (path := tmp_path / "report.xlsx").write_text("last month's")
    analyst.window.files._export(path, locked, "Writing the report")
    analyst.answering(Button.Save)  # "Wait for it"
    analyst.window.close()
    analyst.settle()
    assert analyst.window.isVisible() and "open in Excel" in analyst.window.banner.text
