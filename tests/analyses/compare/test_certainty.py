import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.analyses.weighted_book import FRAME, best, figures, plain
from tests.credit import dataset_of
from workbench import analyse, configure
from workbench.data.roles import Roles
from workbench.stages.policy.decision import decision
from workbench.study.study import Study


def test_assumptions_are_ranked_by_their_effect(study):
    table = analyse("certainty", study).table("assumptions")
    lower = dict(
        zip(table.column("Assumption"), table.column("Best profit, if lower"), strict=True)
    )
    now = best(*plain())[1]
    assert next(iter(lower)) == "Loan rate"
    assert lower["Loan rate"] == pytest.approx(best(*plain(rate=0.9 * FRAME["rate"]))[1] - now)
    assert lower["Loss given default"] == pytest.approx(best(*plain(lgd=0.54))[1] - now)
    assert lower["Odds of default"] == pytest.approx(best(*plain(odds=0.9))[1] - now)
    assert lower["Capital limit"] == pytest.approx(best(*plain(), 1.8e6)[1] - now)


def test_the_intervals_hold_the_truth_as_often_as_they_say():
    """The lender's PDs are too low, by a known amount; only the outcomes change between runs."""
    rng, hits = np.random.default_rng(0), []
    pds, weight = expit(rng.normal(-2.8, 1, 1500)), rng.integers(1, 4, 1500) * 1.0
    truth = expit(0.3 + 1.05 * logit(pds))
    worth = weight * (0.1 - 0.74 * truth)
    for _ in range(60):
        frame = pd.DataFrame({"pd": pds, "w": weight, "bad": (rng.random(1500) < truth) * 1.0})
        study = Study(dataset_of(frame), Roles("bad", ("1",), pd="pd", weight="w"))
        study = configure(study, models={"driver": "existing"}, capital={"regime": "none"})
        found = figures("certainty", study, confidence=0.8)
        profit, cutoff = worth @ decision(study).accepted, pds[worth > 0].max()
        hits.append(
            [
                found[f"{n}_low"] <= v <= found[f"{n}_high"]
                for n, v in (("profit", profit), ("cutoff", cutoff))
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.8, abs=0.12)


def own_pd_study(frame, **groups):
    study = Study(dataset_of(frame), Roles("bad", ("1",), pd="own"))
    return configure(study, models={"driver": "existing"}, **groups)


def test_past_rejects_open_no_gap_between_expected_and_realised_profit():
    loans = FRAME[["own", "bad"]].astype(float)
    with_rejects = pd.concat([loans, loans.assign(bad=np.nan)], ignore_index=True)
    alone, beside = (figures("certainty", own_pd_study(one)) for one in (loans, with_rejects))
    for name in ("held_out_profit", "realised_profit"):
        assert beside[name] == pytest.approx(alone[name])


def test_a_limit_on_referrals_that_has_room_moves_no_interval():
    study = own_pd_study(FRAME[["own", "bad"]], strategy={"refer_pd": 0.05})
    limited = analyse("certainty", configure(study, limits={"max_referred": 0.9}))
    assert limited.figure("cutoff_high").value == figures("certainty", study)["cutoff_high"]
    assert any("keeps every limit is 100%" in notice.text for notice in limited.notices)


def test_the_best_cutoff_stops_where_a_rule_refuses_everyone():
    rule = {"name": "Risky", "when": "[own]>0.03", "then": "decline"}
    study = own_pd_study(FRAME[["own", "bad"]], strategy={"rules": [rule]})
    assert 0.02 < figures("certainty", study)["cutoff_high"] <= 0.03
