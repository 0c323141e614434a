"""Extra data, profit scoring and lying, by mouse and keyboard."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSlider

from tests.support import real_file
from tests.ui.analyst import LEFT, Key, wait
from tests.ui.test_main_job import export
from workbench.core.formats import money
from workbench.stages.economics.books import book
from workbench.stages.policy.decision import decision


def figure(panel, name):
    return panel.view.result.figure(name).value


def test_the_three_questions_on_lending_club(analyst, tmp_path):
    analyst.open(real_file("lending-club-2016.csv"))
    analyst.choose("Amount", "funded_amnt")
    analyst.click("Each loan's own terms")
    analyst.choose("Each loan's rate", "int_rate")
    data = analyst.panel("data-value")
    assert "Tick the columns" in data.problem.text
    analyst.tick("Columns to buy", "inq_last_6mths", "open_il_12m")
    analyst.type("Price per applicant", "40")
    analyst.choose("By segment", "term")
    assert figure(data, "net_gain") == figure(data, "worth") - 40
    assert data.view.result.table("segments").column("Segment") == ["term_36", "term_60"]

    lying = analyst.panel("lying")
    analyst.tick("Self-reported columns", "emp_length", "inq_last_6mths")
    lost = figure(lying, "lost")
    analyst.type(lying.forms[0].editors["liar_share"], "100")
    analyst.type("Cost of checking", "1")
    assert figure(lying, "lost") == 2 * lost > 0
    assert lying.view.result.table("efforts").column("Cost")[5] == 0.5

    scoring = analyst.panel("profit-scoring")
    analyst.type("Random splits", "5")
    assert "Do not adopt" in scoring.view.warnings.text
    before = analyst.headline("profit")
    analyst.click("Way to accept")
    analyst.choose("Accept by", "Maximum utility")
    profit = round(decision(analyst.study).outcome.profit)
    assert analyst.headline("profit") == money(profit) != before

    chosen = "Features: Value of extra data", "Policy: Application fraud", "Compare: Profit scoring"
    workbook = export(analyst, tmp_path / "r.xlsx", *chosen)
    for sheet, panel in (
        ("Value of extra data", data),
        ("Application fraud", lying),
        ("Profit scoring", scoring),
    ):
        analyst.panel(panel.analysis.name)
        assert workbook[sheet]["A2"].value.replace("−", "-") == panel.view.finding.text()
    cells = [cell for row in workbook["Summary"].values for cell in row]
    assert any(isinstance(cell, float) and round(cell) == profit for cell in cells)


def test_a_long_comparison_shows_progress_and_can_be_stopped(analyst):
    analyst.try_sample()
    panel = analyst.panel("profit-scoring")
    finding, line = panel.view.finding.text(), analyst.control("Random splits")
    analyst.focus(line)
    line.selectAll()
    QTest.keyClicks(line, "500")
    QTest.keyClick(line, Key.Key_Return)
    stop = analyst.window.stop
    for _ in range(500):
        wait(10)
        if stop.isVisible():
            break
    QTest.mouseClick(stop, LEFT)
    analyst.settle()
    assert "Stopped" in panel.problem.text
    assert panel.view.finding.text() == finding


def test_recoveries_by_amount_reach_the_policy(analyst):
    analyst.try_sample()
    analyst.panel("policy")
    analyst.click("Recoveries by amount")
    analyst.click("Add")
    analyst.type("Amounts up to", "10k")
    analyst.type("Recovered", "75")
    analyst.click("Add")
    loans = book(analyst.study)
    assert set(loans.lgd[loans.amount <= 10_000]) == {0.25}
    assert set(loans.lgd[loans.amount > 10_000]) == {0.6}


def test_the_worked_examples_follow_their_sliders(analyst):
    analyst.try_sample()
    for name, setting, key, words in (
        ("more-data", "lie", Key.Key_Home, "the second attribute adds"),
        ("checking-effort", "lie", Key.Key_Home, "revenue is 547k"),
        ("lying-game", "lying_cost", Key.Key_End, "Lying costs more than it gains"),
    ):
        panel = analyst.panel(name)
        assert words not in panel.view.finding.text()
        slider = panel.forms[0].editors[setting].findChild(QSlider)
        analyst.focus(slider)
        QTest.keyClick(slider, key)
        analyst.settle()
        assert words in panel.view.finding.text()
