"""Opening files of every kind, and answering the questions that they raise."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from tests.markov.test_periodic_histories import GRADES, RATED, events
from tests.portfolios import loans
from tests.stages.proposal.test_interview import panel
from tests.ui.analyst import LEFT
from workbench.data.history.folding import STATUS
from workbench.data.roles import Roles
from workbench.markov.typed_matrix import MatrixSettings
from workbench.stages.portfolio.prepared import prepared
from workbench.stages.timing.study_chain import study_chain
from workbench_ui import prompts


def test_the_picker_offers_compressed_and_statistical_files_and_they_open(analyst, tmp_path):
    assert {"*.gz", "*.zip", "*.sas7bdat", "*.sav", "*.dta"} <= set(prompts.SPREADSHEETS.split())
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(loans().to_csv(index=False).encode()))
    pyreadstat.write_sav(loans().drop(columns="own pd"), tmp_path / "a.sav")
    for name, summary in (("a.csv.gz", "7 columns"), ("a.sav", "6 columns")):
        assert analyst.start_opening(tmp_path / name).summary.text() == f"600 rows and {summary}"
        analyst.click("Cancel")


def test_a_turned_sheet_and_its_day_numbers_are_settled_by_a_click_each(analyst, tmp_path):
    table = loans(200).assign(approval_date=21915 + np.arange(200))
    table.T.to_csv(tmp_path / "a.csv", header=False)
    dialog = analyst.start_opening(tmp_path / "a.csv")
    assert "run across" in dialog.problem.text and not dialog.go.isEnabled()
    analyst.click("Turn the sheet")
    analyst.click("2020-01-01: days since 1960 (SAS, Stata)")
    assert not dialog.problem.text and dialog.answers.isHidden()
    assert dialog.data.dates("approval_date")[0] == pd.Timestamp(2020, 1, 1)
    assert dialog.data.numbers("amount").tolist() == table["amount"].tolist()


def test_a_pd_that_may_be_in_percent_is_asked_about_before_the_policy(analyst, tmp_path):
    table = loans().drop(columns="status").rename(columns={"own pd": "PD (%)"})
    table.to_csv(tmp_path / "a.csv", index=False)
    dialog = analyst.start_opening(tmp_path / "a.csv")
    analyst.choose(Roles.field("pd").spec.label, "PD (%)")
    analyst.click("Find the policy")
    assert "Its name says percent" in dialog.problem.text
    analyst.click(f"It is {table['PD (%)'].median():.3g}%")
    analyst.click("Find the policy")
    assert analyst.study.data.numbers("PD (%)") == pytest.approx(table["PD (%)"] / 100)


def test_rating_events_open_as_a_chain(analyst, tmp_path):
    events(RATED, GRADES).to_csv(tmp_path / "a.csv", index=False)
    analyst.start_opening(tmp_path / "a.csv")
    analyst.click("It is a payment history…")
    assert analyst.control("Meaning of BBB-").currentText().startswith("A rating grade")
    analyst.click("Use this history")
    assert study_chain(analyst.study).chain.states == (*GRADES[:-1], "Default")


def test_roll_rates_in_a_list_become_the_matrix(analyst, tmp_path):
    pairs = ["Current;Current;1.900", "Current;Late;100", "Late;Default;30", "Late;Closed;70"]
    (tmp_path / "m.csv").write_text("\n".join(["from;to;accounts", *pairs]))
    analyst.try_sample()
    analyst.panel("timing")
    analyst.click("Type a matrix, or pick a preset…")
    dialog = analyst.dialog
    analyst.answering(tmp_path / "m.csv")
    analyst.click("From a file…")
    analyst.click("It is 1900", within=dialog)
    analyst.click("Use this matrix")
    typed = analyst.study.get(MatrixSettings)
    assert typed.default == "Default"
    assert typed.matrix[:2] == ((0.95, 0.05, 0, 0), (0, 0, 0.3, 0.7))


def test_applications_with_no_header_get_their_names_and_then_their_history(analyst, tmp_path):
    rows = panel(300, 20)
    applications = rows[["loan", "score"]].drop_duplicates()
    applications.to_csv(tmp_path / "a.txt", sep="|", header=False, index=False)
    rows.drop(columns="score").to_csv(tmp_path / "h.txt", sep="|", header=False, index=False)
    (tmp_path / "a-columns.txt").write_text("loan\nscore\n")
    (lists := tmp_path / "lists").mkdir()
    (lists / "names.txt").write_text("loan,month,late")
    dialog = analyst.start_opening(tmp_path / "a.txt")
    analyst.click("Take the names from a-columns.txt")
    assert "No column looks like an outcome" in dialog.problem.text
    assert not dialog.fold.toggle.isChecked()
    analyst.answering(tmp_path / "h.txt")
    analyst.click("Add the file of monthly history…")
    analyst.answering(lists / "names.txt")
    analyst.click("Take the column names from a file…")
    analyst.click("Use this history")
    analyst.click("Find the policy")
    ever = rows.groupby("loan")["late"].max() >= 3
    assert (prepared(analyst.study).frame[STATUS] == "Default").sum() == ever.sum()


@pytest.mark.parametrize("how", ["selected", "dropped"])
def test_monthly_files_open_together_as_a_panel(analyst, tmp_path, how):
    rows, paths = panel(300, 14), []
    for month, part in rows.groupby("month"):
        paths.append(tmp_path / f"book {month}.csv")
        part.drop(columns="month").to_csv(paths[-1], index=False)
    if how == "selected":
        analyst.start_opening(" ".join(f'"{path}"' for path in paths))
    else:
        dropped, keys = QMimeData(), Qt.KeyboardModifier.NoModifier
        dropped.setUrls([QUrl.fromLocalFile(path) for path in paths])
        event = QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dropped, LEFT, keys)
        analyst.window.dropEvent(event)
        analyst.settle()
    ended = prepared(analyst.dialog.page.proposal.study).frame[STATUS]
    ever = rows.groupby("loan")["late"].max() >= 3
    assert (len(ended), (ended == "Default").sum()) == (300, ever.sum())
