from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from tests.stages.monitoring.months import month, saved, with_payments
from tests.ui.analyst import LEFT, Key
from workbench import save_study
from workbench.stages.models.recalibration import Recalibration


def test_a_version_is_approved_monitored_and_recalibrated(analyst, tmp_path):
    analyst.open(saved(month(3000, 0), tmp_path, "past.csv"))
    analyst.press(Key.Key_8)
    panel = analyst.window.workspace.docks["monitoring"].panel
    assert panel.view.finding.text().startswith("No version is approved")
    analyst.approve("First")
    assert not panel._sample.isVisible()
    analyst.type("Name of the period", "May")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(saved(month(3000, 1, more_risk=0.8), tmp_path))])
    analyst.window.dropEvent(
        QDropEvent(
            QPointF(500, 400),
            Qt.DropAction.CopyAction,
            dropped,
            LEFT,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    analyst.settle()
    analyst.click("Monitor these rows")
    assert panel.view.finding.text().startswith("May: recalibrate")
    analyst.choose("Bins shown", "home")
    assert panel.view.result.table("bins").title == "Bins of home"
    analyst.answering(tmp_path / "pack.xlsx")
    analyst.click("Export the monthly pack…")
    assert (tmp_path / "pack.xlsx").exists()
    analyst.click("Recalibrate")
    assert 1.7 < analyst.study.get(Recalibration).odds < 2.9
    analyst.press(Key.Key_Z)
    assert analyst.study.get(Recalibration).odds == 1
    assert len(analyst.study.periods()) == 1
    analyst.panel("model-document")
    analyst.answering(tmp_path / "paper.docx")
    analyst.click("Export it for Word…")
    assert (tmp_path / "paper.docx").exists()


def test_the_tutorial_goes_on_to_three_synthetic_months(analyst):
    analyst.click("Try a raw export")
    analyst.click("Find the policy")
    analyst.press(Key.Key_3)
    analyst.click("Open the scorecard")
    assert analyst.window.workspace.current().analysis.name == "scorecard"
    panel = analyst.panel("monitoring")
    analyst.approve("First")
    analyst.click("Try three synthetic months")
    analyst.click("Monitor these rows")
    assert panel.view.result.table("periods").column("Period") == ["2026-01", "2026-02", "2026-03"]
    assert "shifted in Debt to income" in panel.view.finding.text()


def test_a_period_takes_a_newer_table_and_a_list_of_defaults(analyst, tmp_path):
    study, rows, payments = with_payments(tmp_path)
    save_study(study, tmp_path / "s.cwstudy")
    analyst.start_opening(tmp_path / "s.cwstudy")
    panel, bad = analyst.panel("monitoring"), rows["status"] == "Bad"
    analyst.answering(saved(payments, tmp_path, "newer.csv"))
    analyst.click("A newer copy of payments…")
    analyst.click("Use this table")
    for sent in (rows.drop(columns="status"), rows.loc[bad, ["id", "status"]]):
        analyst.type("Name of the period", "May")
        analyst.answering(saved(sent, tmp_path))
        analyst.click("Add a file…")
        analyst.click("Monitor these rows")
    assert "It lists only defaults" in panel.refusal.text
    analyst.click("The rest are good")
    assert panel.view.result.figure("observed_bad_rate").value == bad.mean()
