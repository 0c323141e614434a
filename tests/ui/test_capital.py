"""Limits, scenarios, presets and swaps, by mouse and keyboard."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from tests.support import real_file
from tests.ui.analyst import LEFT, Key
from tests.ui.test_main_job import export, number
from workbench.capital.regimes import CapitalSettings
from workbench.core.formats import money
from workbench.stages.economics.books import book
from workbench.stages.policy.decision import Limits, decision


def test_lending_club_under_basel_iii_with_a_limit_and_a_recession(analyst, tmp_path):
    analyst.open(real_file("lending-club-2016.csv"))
    policy = analyst.panel("policy")
    analyst.choose("Amount", "funded_amnt")
    analyst.click("Each loan's own terms")
    analyst.choose("Each loan's rate", "int_rate")
    analyst.choose("Accept by", "One cutoff")
    analyst.type("Capital limit", "6m")
    calm = number(analyst.headline("profit"))
    analyst.click("Economic outlook")
    analyst.click("Add")
    assert "changes nothing yet" in policy.view.warnings.text
    analyst.type("Probability", "30")
    analyst.type("Odds of default ×", "2")
    assert "changes nothing yet" not in policy.view.warnings.text

    loans, frame = book(analyst.study), analyst.study.data.frame
    slump = 2 * loans.pd / (1 + loans.pd)
    rule, profit = CapitalSettings().rule(), 0
    for chance, pds in ((0.7, loans.pd), (0.3, slump)):
        margin = (frame["int_rate"] / 100 - 0.04) * (1 - pds) - 0.64 * pds
        profit += chance * frame["funded_amnt"] * (margin - 0.12 * rule.capital(pds, 0.6))
    capital = frame["funded_amnt"] * rule.capital(loans.pd, 0.6)
    best = profit.groupby(loans.pd).sum().cumsum()[capital.groupby(loans.pd).sum().cumsum() <= 6e6]
    assert analyst.headline("profit") == money(best.max()) and best.max() < calm

    assert "runs short in Recession" in analyst.panel("scenarios").view.finding.text()
    workbook = export(analyst, tmp_path / "r.xlsx")
    cells = [cell for row in workbook["Summary"].values for cell in row]
    assert any(isinstance(cell, float) and round(cell) == round(best.max()) for cell in cells)
    assert any("worst scenario, 'Recession'" in str(cell) for cell in cells)
    assert "Recession" in [row[0] for row in workbook["Scenarios"].values]


def test_limits_that_no_policy_keeps_stay_in_view_with_the_nearest_policy(analyst):
    analyst.try_sample()
    banner = analyst.window.workspace.problem
    analyst.click("More limits")
    analyst.type("Minimum acceptance", "65")
    analyst.type("Funding rate", "3.9")
    assert analyst.study.get(Limits).min_accept_rate == 0.65
    assert "the capital limit of 2,500,000 and the minimum acceptance of 65%" in banner.text
    assert number(nearest := analyst.headline("accept_rate")) == pytest.approx(58.7, abs=0.15)
    assert nearest in analyst.panel("overview").view.finding.text()
    analyst.click(banner.action)
    assert analyst.study.get(Limits).min_accept_rate == pytest.approx(0.587, abs=1e-3)
    assert (banner.text, analyst.headline("accept_rate")) == ("", nearest)


def test_another_way_to_accept_is_dragged_and_set_beside_a_pinned_policy(analyst):
    analyst.try_sample()
    panel, before = analyst.panel("policy"), decision(analyst.study)
    analyst.click("Keep")
    analyst.choose("Accept by", "Profit on capital")
    assert number(analyst.headline("profit")) > before.outcome.profit
    view, loans = panel.view.charts.views[1], book(analyst.study)
    at = analyst.drag(view.plot, (view.handles()[0].value(), 0), (1.5e6, 0), let_go=False)
    order = np.argsort(-loans.profit / loans.capital)
    within = order[loans.capital[order].cumsum() <= view.handles()[0].value()]
    profit = loans.profit[within].sum()
    assert analyst.headline("profit") == money(profit)
    QTest.mouseRelease(view.plot.viewport(), LEFT, pos=at)
    analyst.settle()
    assert analyst.headline("profit") == money(profit)
    analyst.focus(panel.best)
    analyst.settle()
    aside = analyst.window.workspace.strip.tiles["profit"].aside.text()
    assert aside.endswith(f"▼{money(before.outcome.profit - profit)}")


def test_a_preset_is_edited_saved_and_loaded(analyst, tmp_path):
    analyst.try_sample()
    panel = analyst.panel("regimes")
    analyst.click(panel.capital.more.toggle)
    assert analyst.control("Capital ratio").placeholderText() == "8%"
    analyst.type("Capital ratio", "13")
    edited = analyst.headline("profit")
    analyst.answering(tmp_path / "Our bank.json")
    analyst.click("Save preset…")
    for _ in range(2):
        analyst.press(Key.Key_Z)
    assert analyst.headline("profit") != edited
    analyst.answering(tmp_path / "Our bank.json")
    analyst.click("Load preset…")
    assert analyst.headline("profit") == edited
    assert analyst.panel("regimes").view.finding.text().startswith("Under Our bank")


def test_the_bell_curves_are_dragged(analyst):
    analyst.try_sample()
    panel = analyst.panel("gaussian-cutoff")
    assert panel.view.figures.tiles["cutoff"].value.text() == "13.27"
    analyst.drag(panel.view.charts.views[0].plot, (46.6, 0.2), (70, 0.2))
    mean = float(analyst.control("Goods' mean").text())
    assert mean == pytest.approx(70, abs=2)
    analyst.drag(panel.view.charts.views[0].plot, (mean + 36.7, 0.2), (mean + 20, 0.2))
    assert float(analyst.control("Goods' spread").text()) == pytest.approx(20, abs=2)
    assert float(panel.view.figures.tiles["cutoff"].value.text()) > 30
