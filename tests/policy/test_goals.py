"""The goal of volume, and the limit on referrals, against plain counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.credit import dataset_of
from workbench import Study, analyse, configure, score
from workbench.data.roles import Roles
from workbench.policy.conflicts import Conflict

ROWS = 400
_random = np.random.default_rng(3)
FRAME = pd.DataFrame(
    {
        "pd": _random.uniform(0.005, 0.3, ROWS).round(6),
        "amount": _random.integers(500, 20_000, ROWS).astype(float),
        "rate": _random.uniform(0.08, 0.3, ROWS).round(4),
        "channel": _random.choice(["Web", "Branch", "Broker"], ROWS),
    }
)
LOSS = FRAME["pd"] * 0.5 * FRAME["amount"]
ROOM = {"max_expected_loss": 0.3 * LOSS.sum(), "max_lent": 0.42 * FRAME["amount"].sum()}


@pytest.fixture(scope="module")
def study():
    return configure(
        Study(dataset_of(FRAME.astype({"channel": "category"})), Roles(pd="pd")),
        exposure={"amount_column": "amount", "lgd": 0.5},
        pricing={"rate_column": "rate"},
        acceptance={"segment_column": "channel"},
    )


def accepted(study):
    return round(ROWS * analyse("policy", study).figure("accept_rate").value)


def for_volume(study, rule, **limits):
    return configure(study, acceptance={"rule": rule, "goal": "volume"}, limits=limits)


def test_under_one_limit_the_most_are_accepted(study):
    room = ROOM["max_expected_loss"]
    by_pd = (LOSS[FRAME["pd"].argsort()].cumsum() <= room).sum()
    smallest_first = (LOSS.sort_values().cumsum() <= room).sum()
    found = {
        rule: accepted(for_volume(study, rule, max_expected_loss=room))
        for rule in ("cutoff", "segments", "profit", "return")
    }
    assert found["cutoff"] == by_pd <= found["segments"] < smallest_first
    assert found["profit"] == found["return"] == smallest_first


def test_under_two_limits_it_comes_within_a_few_loans_of_the_exact_optimum(study):
    uses = LinearConstraint([LOSS, FRAME["amount"]], ub=list(ROOM.values()))
    most = -milp(-np.ones(ROWS), constraints=uses, integrality=1, bounds=Bounds(0, 1)).fun
    assert most - 2 <= accepted(for_volume(study, "profit", **ROOM)) <= most


def test_with_no_limit_everyone_is_accepted(study):
    assert accepted(for_volume(study, "profit")) == accepted(for_volume(study, "cutoff")) == ROWS


BAND = {"refer_pd": 0.08, "refer_accept_rate": 0.9}


@pytest.mark.filterwarnings("ignore:No reasons", "error:This batch")
@pytest.mark.parametrize("goal", ["profit", "volume"])
@pytest.mark.parametrize("rule", ["cutoff", "segments", "profit"])
def test_scoring_decides_as_the_policy_and_keeps_the_limit_on_referrals(
    study, rule, goal, tmp_path
):
    rules = [{"when": "[amount]>19500", "then": "refer"}]
    study = configure(
        study,
        acceptance={"rule": rule, "goal": goal},
        limits={"max_referred": 0.1, "max_lent": ROOM["max_lent"]},
        strategy={**BAND, "rules": rules},
    )
    FRAME.to_csv(tmp_path / "new.csv", index=False)
    decided = score(study, tmp_path / "new.csv")["decision"]
    policy = analyse("policy", study)
    assert 0.05 < (decided == "refer").mean() <= 0.1
    assert policy.figure("refer_rate").value == pytest.approx((decided == "refer").mean())
    assert policy.table("waterfall").column("Applicants")[-1] == (decided == "accept").sum()


def test_rules_that_refer_too_many_are_a_conflict_with_the_nearest_limit(study):
    rules = [{"when": "[amount]>15000", "then": "refer"}]
    with pytest.raises(Conflict) as caught:
        analyse("policy", configure(study, limits={"max_referred": 0.1}, strategy={"rules": rules}))
    assert caught.value.nearest[0].value == pytest.approx((FRAME["amount"] > 15_000).mean())


def test_the_grid_keeps_the_limit_on_referrals_and_says_every_large_change(study):
    study = configure(study, strategy=BAND, grid={"rates": [0.2, 0.3, 0.4]})
    free = analyse("offer-grid", study)
    assert "lending falls from" in free.finding
    assert any("This grid refers" in notice.text for notice in free.notices)
    held = analyse("offer-grid", configure(study, limits={"max_referred": 0.2}))
    assert 0 < held.table("limits").column("This policy")[0] <= 0.2
    assert held.figure("profit").value < free.figure("profit").value
