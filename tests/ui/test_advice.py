from workbench.stages.policy.acceptance import Acceptance


def test_one_click_accepts_by_profit_and_the_replay_follows(analyst):
    analyst.click("Try a raw export")
    analyst.click("Find the policy")
    policy, first = analyst.panel("policy"), analyst.headline("profit")
    assert analyst.study.get(Acceptance).rule == "profit"
    analyst.choose("Accept by", "One cutoff")
    before = analyst.headline("profit")
    assert "would earn" in policy.view.advice.text
    analyst.click("Accept by profit")
    assert analyst.study.get(Acceptance).rule == "profit"
    assert analyst.headline("profit") == first != before
    assert not policy.view.advice.text
    assert "constant hazard" in analyst.panel("timing").view.advice.text
    replay = analyst.panel("replay")
    analyst.type("Go back to", "2023-06")
    assert replay.view.finding.text().startswith("Replayed from June 2023")
    assert "than one cutoff" in replay.view.finding.text()
