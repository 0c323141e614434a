from tests.stages.review.books import book, study
from workbench import approve, save_study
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


def test_an_overlay_a_groups_name_and_a_fresh_sample(analyst, tmp_path):
    save_study(approve(study(book(1500, 1), "logistic"), "First"), tmp_path / "s.cwstudy")
    analyst.start_opening(tmp_path / "s.cwstudy")
    page = analyst.panel("overlays")
    analyst.click("Add")
    analyst.type("Rise in the odds", "20")
    assert "needs an owner" in page.refusal.text
    for field, text in {"Owner": "A. Chen", "Reason": "Rents", "Last day": "2100-01-31"}.items():
        analyst.type(field, text)
    assert "Expected loss" in page.view.result.table("overlays").column("figure")

    page = analyst.panel("fairness")
    analyst.click("Add")
    for field, text in {"Column": "sex", "Value": "F", "Name": "Women"}.items():
        analyst.type(field, text)
    assert "Women" in page.view.result.table("groups").column("group")

    page = analyst.panel("validation")
    book(1500, 2).to_csv(tmp_path / "fresh.csv", index=False)
    analyst.answering(tmp_path / "fresh.csv")
    analyst.click("Choose…")
    analyst.click("Use this sheet")
    assert page.view.finding.text().startswith("On fresh.csv, the version 'First'")
    analyst.click("Back to the draft")
    assert page.view.finding.text().startswith("The draft")
