"""From an economy's sheets to a stress test and a workbook of accounts, by mouse and keyboard."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from tests.stages.provisions.accounts import history, paths
from tests.ui.analyst import LEFT
from tests.ui.test_main_job import number
from workbench import analyse
from workbench.data.plan import Plan


def test_the_economy_moves_the_provision_and_the_accounts_are_saved(analyst, tmp_path):
    analyst.try_sample()
    provision = analyst.panel("expected-credit-loss")
    before = number(provision.view.figures.tiles["ecl"].value.text())
    accepted = analyst.headline("accept_rate")
    economy = analyst.panel("economy")
    assert "no history of the economy" in economy.problem.text
    pickers = [one for one in economy.findChildren(QPushButton) if one.text() == "Choose…"]
    for picker, frame in zip(pickers, (history(), paths()), strict=False):
        frame.to_csv(path := tmp_path / f"{len(frame)}.csv", index=False)
        analyst.answering(path)
        analyst.click(picker)
        analyst.click("Use this sheet")
    assert economy.view.figures.tiles["slope"].value.text() == "0.2500"
    analyst.click("Hold it to the baseline")
    analyst.click("Weight the provision")
    assert analyst.headline("accept_rate") == accepted

    stress = analyst.panel("stress-test")
    analyst.type("Capital today", "5m")
    assert "'Slump'" in stress.view.finding.text() and "runs out at" in stress.view.finding.text()

    analyst.panel("expected-credit-loss")
    after = number(provision.view.figures.tiles["ecl"].value.text())
    assert after > before
    analyst.answering(tmp_path / "accounts.xlsx")
    analyst.click("Save the accounts…")
    saved = pd.read_excel(tmp_path / "accounts.xlsx", "Accounts", engine="openpyxl")
    assert saved["Provision"].sum() == pytest.approx(after, rel=0.005)
    analyst.type("Open an account", str(saved["Id"][0]))
    opened = number(provision.view.figures.tiles["account_ecl"].value.text())
    assert opened == pytest.approx(saved["Provision"][0], abs=0.51)


def test_weights_typed_for_the_provision_move_lending_only_when_asked(analyst):
    analyst.try_sample()
    accepted, panel = analyst.headline("accept_rate"), analyst.panel("scenarios")
    analyst.click("Add")
    analyst.type("Odds of default ×", "4")
    analyst.type("Probability", "60")
    assert analyst.headline("accept_rate") == accepted
    analyst.click(panel.view.advice.action)
    assert number(analyst.headline("accept_rate")) < number(accepted)


def tape_in_a_recession(path, count=3000):
    random, ages = np.random.default_rng(0), np.arange(1, 25)
    opened, score = random.integers(0, 60, count), random.normal(size=count).round(2)
    month = opened[:, None] + ages
    hazard = 0.006 * np.exp(-0.7 * score[:, None]) * np.where(month > 46, 3, 1)
    hit = (random.random(hazard.shape) < hazard) & (month <= 60)
    bad, paid = hit.any(axis=1), np.minimum(24, 60 - opened)
    start = np.datetime64("2019-01") + opened
    columns = {
        "issue_date": start.astype("datetime64[D]"),
        "last_payment_date": (start + np.where(bad, hit.argmax(1), paid)).astype("datetime64[D]"),
        "status": np.select([bad, paid < 24], ["Charged off", "Current"], "Fully paid"),
        "loan_amount": random.integers(10, 90, count) * 100,
    }
    pd.DataFrame(columns | {"term": 24, "score": score}).to_csv(path, index=False)
    return path


def test_a_click_on_the_chart_chooses_next_years_economy(analyst, tmp_path):
    analyst.open(tape_in_a_recession(tmp_path / "tape.csv"))
    view, found = analyst.panel("loss-drivers").view.charts.views[0], []
    paths = {one.chooses[1]: one for one in view.chart.series if one.chooses}
    for economy in ("long-run", "latest"):
        at = view.plot.box.mapViewToScene(QPointF(paths[economy].x[-2], paths[economy].y[-2]))
        QTest.mouseClick(view.plot.viewport(), LEFT, pos=view.plot.mapFromScene(at))
        analyst.settle()
        assert analyst.study.one(Plan, "economy") == economy
        provision = analyse("expected-credit-loss", analyst.study).figure("ecl").value
        found.append((number(analyst.headline("profit")), provision))
    (mild_profit, mild_provision), (hard_profit, hard_provision) = found
    assert hard_profit < mild_profit and hard_provision > mild_provision

    panel = analyst.panel("policy")
    analyst.type("Funding rate", "4")
    assert "funding rate" not in str(panel.view.result.notices)
