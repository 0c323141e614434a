"""From an economy's sheets to a stress test and a workbook of accounts, by mouse and keyboard."""

import pandas as pd
import pytest
from PySide6.QtWidgets import QPushButton

from tests.stages.provisions.accounts import history, paths
from tests.ui.test_main_job import number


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
