"""From a raw export to three options on page one, as a new user would go."""

import openpyxl
import pytest
import xlsxwriter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.portfolios import loans_file
from tests.ui.analyst import Key
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.pinning import alternatives
from workbench.stages.policy.yearly import yearly
from workbench.stages.trials.replay import ReplaySettings
from workbench_ui.alternatives import adopt


def test_growth_at_the_same_loss_is_answered_and_exported_in_seven_clicks(
    analyst, tmp_path, overview_in_full
):
    analyst.click("Try a raw export")
    analyst.click("Find the policy")
    overview = analyst.window.workspace.current().panel
    assert overview.verdict.text.startswith("Verdict.") and "Replay" in str(overview.found.points)
    draft = analyst.headline("accept_rate")
    analyst.click(analyst.window.workspace.rail.entries["compare"])
    analyst.click("Show three options")
    analyst.click("Export the report…")
    analyst.answering(tmp_path / "r.xlsx")
    analyst.click("Export…")

    answer = analyst.window.workspace.current().panel.view.finding.text()
    names = [one.name for one in alternatives(analyst.study)]
    page_one = [row[0] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values]
    assert "10% more than the draft at the same expected loss" in answer
    assert len(names) == 3 and {answer, "Draft", *names} <= set(page_one)
    assert analyst.headline("accept_rate") == draft

    # The file has several years, and a limit is typed for one, as the strip shows it.
    limit = round(0.9 * yearly(analyst.study).capital, -3)
    analyst.panel("policy")
    analyst.type("Capital limit", f"{limit:.0f}")
    assert analyst.control("Capital limit").text() == f"{limit:,.0f}"
    assert analyst.study.get(Limits).capital_limit > 2 * limit
    assert yearly(analyst.study).capital == pytest.approx(limit, rel=0.1)
    assert analyst.study.one(ReplaySettings, "share_limits")

    # More applicants bring no more capital, so fewer of them are accepted.
    before = yearly(analyst.study)
    analyst.click("Keep")
    analyst.click("Next year")
    analyst.type("Applicants a year", f"{1.5 * before.applicants:.0f}")
    assert analyst.control("Capital limit").text() == f"{limit:,.0f}"
    assert yearly(analyst.study).capital == pytest.approx(limit, rel=0.1)
    assert yearly(analyst.study).accept_rate < 0.9 * before.accept_rate
    analyst.type("Capital limit", f"{2 * limit:.0f}")
    adopt(analyst.window.document, analyst.window.banner, "Alternative 1", whole=True)
    analyst.settle()
    assert analyst.control("Capital limit").text() == f"{limit:,.0f}"
    for _ in range(3):
        analyst.press(Key.Key_Z)
    assert yearly(analyst.study).capital == before.capital


def test_an_alternative_is_kept_renamed_made_the_draft_and_removed(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.type("Cutoff PD", "5")
    tight = analyst.headline("accept_rate")
    analyst.click("Keep")
    analyst.type("Cutoff PD", "20")
    loose = analyst.headline("accept_rate")
    panel = analyst.panel("compare-policies")
    analyst.focus(panel.kept)
    QTest.keyClick(panel.kept, Key.Key_F2)
    analyst.type(panel.kept.viewport().focusWidget(), "Tight")
    analyst.choose("Swaps from", "Draft")
    analyst.choose("Swaps to", "Tight")
    assert "swaps in 0.0% of the applicants" in panel.view.finding.text()

    analyst.click("Make it the draft")
    assert analyst.headline("accept_rate") == tight
    assert [one.name for one in alternatives(analyst.study)] == ["Tight", "Earlier draft"]
    analyst.click("Reopen")
    assert analyst.headline("accept_rate") == loose
    panel.kept.setCurrentRow(0)
    analyst.click("Remove")
    assert "Tight" not in panel.view.result.table("alternatives").column("name")
    assert not panel.problem.text


def test_a_template_says_what_it_would_lose_and_is_then_filled(analyst, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "house.xlsx") as book:
        book.add_worksheet("Pack").insert_textbox("C3", "A note")
        book.define_name("policy.finding", "=Pack!$A$1")
    analyst.open(loans_file(tmp_path))
    finding = analyst.window.workspace.current().panel.view.finding.text()
    analyst.answering(tmp_path / "house.xlsx", QMessageBox.StandardButton.Yes, tmp_path / "o.xlsx")
    analyst.command("Fill your own workbook")
    assert "shapes and text boxes" in analyst.window.banner.text
    assert openpyxl.load_workbook(tmp_path / "o.xlsx")["Pack"]["A1"].value == finding
