from tests.stages.review.books import book, study
from workbench import save_study
from workbench.capital.regimes import CapitalSettings
from workbench.stages.models.fitting import fit
from workbench.stages.review.validation import validation


def test_from_a_finding_to_an_approval(analyst, tmp_path):
    save_study(study(book(5000, 0, "proxy")), tmp_path / "s.cwstudy")
    analyst.start_opening(tmp_path / "s.cwstudy")
    page = analyst.panel("validation")
    assert "shoe is a proxy" in page.view.finding.text()
    analyst.click("Open the remedy", within=page.findings.cards[0])
    assert analyst.window.workspace.current().analysis.name == "fairness"
    analyst.choose("Alternative", "Without shoe")
    analyst.click("Make it the draft")
    assert "shoe" not in fit(analyst.study, "scorecard").features

    analyst.panel("validation")
    analyst.click("Adopt for capital")
    assert analyst.study.get(CapitalSettings).lgd_addon == 0.15
    first, second, *_ = validation(analyst.study).findings
    analyst.click("Accept…", within=page.findings.cards[0])
    assert not analyst.dialog.go.isEnabled()
    analyst.type("Your name", "A. Chen")
    analyst.type("Reason", "Agreed with Treasury")
    analyst.click("Put it on record")

    analyst.panel("history")
    analyst.click("Approve the draft…")
    shown = " ".join(one.text() for one in analyst.dialog.findChildren(type(page.view.finding)))
    assert second.finding in shown and first.finding not in shown
    analyst.type("Name of the version", "First")
    assert not analyst.dialog.go.isEnabled()
    analyst.type("Reason", "Committee of 5 May")
    analyst.click("Approve")
    signed = [one.action for one in analyst.study.history() if one.who == "A. Chen"]
    assert signed == ["accepted", "approved"]
