import pandas as pd
import pytest
from PySide6.QtTest import QTest

from tests.portfolios import loans, loans_file
from tests.report.engines import in_sqlite
from tests.ui.analyst import Key
from workbench.stages.policy.strategy_settings import Strategy


def test_a_strategy_is_built_optimised_and_exported(analyst, tmp_path):
    table = loans(2000).rename(columns={"income": "income " + "x" * 41})
    table.to_csv(tmp_path / "loans.csv", index=False)
    analyst.open(tmp_path / "loans.csv")
    panel = analyst.panel("policy")
    before = analyst.headline("profit")
    analyst.panel("rule-audit")
    for name, formula in {"Large": "[amount]>18000", "Tenant": '[home]="Tenant"'}.items():
        analyst.click("Add a rule…")
        analyst.type("Name", name)
        analyst.type("Formula", formula)
        analyst.click("OK")
    analyst.click("Up")
    analyst.panel("policy")
    tenant = table["home"] == "Tenant"
    taken = panel.view.result.table("waterfall").column("Applicants")[:2]
    assert taken == [tenant.sum(), (~tenant & (table["amount"] > 18000)).sum()]
    assert analyst.headline("profit") != before

    analyst.panel("refer-band")
    analyst.type("Or refer above PD", "8")
    analyst.panel("policy")
    plot = panel.view.charts.views[0].plot
    height = sum(plot.box.viewRange()[1]) / 2
    analyst.drag(plot, (0.08, height), (0.05, height))
    assert abs(analyst.study.get(Strategy).refer_pd - 0.05) < 0.004

    assert "The best grid found earns" in analyst.panel("offer-grid").view.finding.text()
    analyst.click("Adopt it")
    analyst.click("Type offers…")
    sheet = analyst.dialog.sheet
    sheet.setCurrentCell(2, 3)
    QTest.keyClicks(sheet, "9")
    QTest.keyClick(sheet.focusWidget(), Key.Key_Return)
    analyst.settle()
    analyst.click("OK")
    assert analyst.study.get(Strategy).offers[2].rate == 0.09

    analyst.command("Export for a decision engine")
    analyst.choose("As", "SQL for SQLite")
    analyst.answering(tmp_path / "policy.sql")
    analyst.click("Export…")
    rows = pd.read_csv(tmp_path / "policy.tests.csv")
    found = in_sqlite((tmp_path / "policy.sql").read_text(encoding="utf-8"), rows)
    assert found["decision"].tolist() == rows["expected_decision"].tolist()


def test_a_long_heading_leaves_room_to_type(analyst, tmp_path):
    name = "debt_" + "W" * 43
    loans().rename(columns={"debt": name}).to_csv(tmp_path / "loans.csv", index=False)
    analyst.open(tmp_path / "loans.csv")
    panel = analyst.panel("one-applicant")
    assert panel.fields[name].visibleRegion().boundingRect().width() > 100


@pytest.mark.parametrize("driver", ["Points scorecard", "Logistic regression"])
def test_an_applicant_who_is_referred_has_points_behind_the_score(analyst, tmp_path, driver):
    analyst.open(loans_file(tmp_path))
    analyst.window.document.edit(analyst.study.change(Strategy, refer_pd=1e-6))
    analyst.panel("models")
    analyst.choose("Model for the policy", driver)
    panel = analyst.panel("one-applicant")
    analyst.type(panel.fields["debt"], "0.01")
    result = panel.view.result
    assert result.finding.startswith("Refer")
    points = dict(
        zip(*map(result.table("points").column, ("Characteristic", "Points")), strict=True)
    )
    analyst.type(panel.fields["debt"], "0.9")
    riskier = panel.view.result
    lost = points["debt"] - riskier.table("points").column("Points")[list(points).index("debt")]
    assert lost == pytest.approx(result.figure("score").value - riskier.figure("score").value) != 0
