"""How often each reason is given."""

import numpy as np
import pytest

from tests.credit import applicants, study_of
from workbench.stages.deployment.refusals import reason_shares, refusals
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.policy.strategy_settings import PolicyRule, Strategy


def test_reasons_are_weighted_and_ranked_by_how_often_they_come_first():
    texts = np.array([["debt", "age", "age"], ["age", "", "home"]], dtype=object)
    shares = reason_shares(texts, np.array([6.0, 1, 1]))
    assert list(shares.index) == ["debt", "age", "home"]
    assert shares.to_numpy().tolist() == [[0.75, 0], [0.25, 0.75], [0, 0.125]]


def test_a_rule_gives_its_own_reason_and_a_referral_is_no_refusal():
    frame, _ = applicants(1500)
    rules = (
        PolicyRule(when="[late]>=2", reason="Arrears"),
        PolicyRule(when="[income]<15000", then="refer"),
    )
    study = study_of(frame, Strategy(rules=rules), CutoffSettings(0.2))
    late, poor = (frame["late"] >= 2).to_numpy(), (frame["income"] < 15000).to_numpy()
    refused = late | (~poor & (applicant_pds(study) > 0.2))
    found = refusals(study)
    assert found.count == refused.sum()
    assert found.first[found.reasons.index("Arrears")] == pytest.approx(late.sum() / refused.sum())
