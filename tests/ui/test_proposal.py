import openpyxl
from PySide6.QtTest import QTest

from tests.portfolios import loans
from tests.released.studies import SAVED
from tests.ui.analyst import Key
from tests.ui.test_main_job import export
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.stages.economics.inputs import inputs
from workbench.stages.portfolio.prepared import portfolio


def untick(analyst, view, name):
    analyst.focus(view)
    view.setCurrentItem(view.columns[name], 0)
    QTest.keyClick(view, Key.Key_Space)
    analyst.settle()


def test_the_raw_export_takes_one_page_and_is_illustrative_until_confirmed(analyst, tmp_path):
    analyst.click("Try a raw export")
    view = analyst.dialog.page.view
    assert {"Cash received", "Last payment", "Sex"} <= view.columns.keys()
    untick(analyst, view, "Sex")
    assert view.columns["Sex"].text(1) == "In use"
    analyst.click("Find the policy")
    assert analyst.study.get(Tape).ended == "Last paid"
    assert "Sex" in portfolio(analyst.study).candidates
    strip = analyst.window.workspace.strip
    assert strip.flag.isVisible()
    summary = export(analyst, tmp_path / "r.xlsx")["Summary"]
    assert any("illustrative" in str(cell) for row in summary.values for cell in row)
    analyst.click("Go to Policy")
    analyst.click("These figures are mine")
    assert not strip.flag.isVisible()
    export(analyst, tmp_path / "r2.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "r2.xlsx")["Summary"]
    assert not any("illustrative" in str(cell) for row in summary.values for cell in row)


def test_a_leak_is_let_in_by_unticking_it(analyst):
    analyst.click("Try a raw export")
    untick(analyst, analyst.dialog.page.view, "Principal received")
    analyst.click("Find the policy")
    assert analyst.study.get(Roles).kept == ("Principal received",)
    assert "may be known only after" in analyst.panel("policy").view.warnings.text


def test_a_one_that_may_mean_good_is_a_question(analyst, tmp_path):
    table = loans().drop(columns="own pd")
    table.assign(credit_risk=(table.pop("status") == "Good") * 1).to_csv(
        tmp_path / "a.csv", index=False
    )
    dialog = analyst.start_opening(tmp_path / "a.csv")
    analyst.click("Find the policy")
    assert "Which values of credit_risk mean that a loan went bad?" in dialog.problem.text
    analyst.choose("Meaning of 0", "Bad")
    analyst.click("Find the policy")
    assert analyst.study.get(Roles).bad == ("0",)


def test_an_older_study_is_told_of_the_proposal_and_can_take_it(analyst):
    analyst.start_opening(SAVED / "format-1-hand-bins.cwstudy")
    assert not analyst.study.get(Roles).screened
    panel = analyst.panel("portfolio")
    assert any("would now propose" in notice.text for notice in panel.view.result.notices)
    analyst.click("What is in the file…")
    analyst.click("Take the proposal")
    assert analyst.study.get(Roles).screened


def test_an_older_study_says_what_has_changed(analyst):
    analyst.start_opening(SAVED / "format-1-boosting.cwstudy")
    assert "reasons for a refusal by a model of trees" in analyst.window.banner.text


def test_the_interview_from_questions_to_a_policy(analyst, tmp_path):
    table = loans().drop(columns="own pd")
    table.to_csv(tmp_path / "a.csv", index=False)
    interview = analyst.start_opening(tmp_path / "a.csv").page.interview
    (card,) = interview.cards
    assert not any(radio.isChecked() for radio in card.buttons)
    analyst.click("For 24 months")
    assert interview.cards[0].buttons[1].isChecked()
    analyst.type("Another answer for: The outcome covers", "soon")
    assert "'soon' is not a number" in analyst.dialog.problem.text
    analyst.type("Another answer for: The outcome covers", "30")
    analyst.type("Running cost", "1.5")
    name = next(iter(interview.ticks))
    analyst.click(interview.ticks[name])
    assert not interview.ticks[name].isChecked()
    analyst.click("Find the policy")
    assert analyst.study.get(Roles).ignored == (name,)
    found = {key: (one.value, one.source) for key, one in inputs(analyst.study).items()}
    assert (found["horizon"], found["operating_cost"]) == ((30, "typed"), (0.015, "typed"))
