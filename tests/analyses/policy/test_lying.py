"""Lying on a synthetic portfolio of normal attributes, for which the answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.credit import study_of
from workbench.analyses.catalogue import find
from workbench.analyses.policy.lying import Options
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.stages.economics.books import book
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import decision

BAD_RATE, GAIN, LOSS = 0.1, 100, 640
GAPS = {"checked": 1.0, "stated": 1.0, "slight": 0.3, "noise": 0.0}


def portfolio(rows, *settings, **roles):
    random = np.random.default_rng(0)
    bad = random.random(rows) < BAD_RATE
    frame = pd.DataFrame({name: random.normal(-gap * bad) for name, gap in GAPS.items()})
    frame = frame.assign(bad=bad * 1.0, amount=1000.0, third=(np.arange(rows) % 3 == 0) * 1.0)
    frame["twice"] = 1.0 + bad
    economics = Exposure(amount_column="amount"), CapitalSettings(regime="none")
    frame = frame.drop(columns=list({"twice", "third"} - set(roles.values())))
    return study_of(frame, *economics, *settings, **roles)


@pytest.fixture(scope="module")
def large():
    return portfolio(30_000)


def run(study, columns=("stated",), **options):
    return find("lying").run(study.set(Options(columns, **options)))


def profit(separation, lift=0.0, share=0.0, bad_rate=BAD_RATE):
    """Of the best honest rule, where liars' scores rise by `lift` standard deviations."""
    edge = np.log(bad_rate * LOSS / ((1 - bad_rate) * GAIN)) / separation - separation / 2
    bads = (1 - share) * norm.sf(edge + separation) + share * norm.sf(edge + separation - lift)
    return (1 - bad_rate) * GAIN * norm.sf(edge) - bad_rate * LOSS * bads


def test_the_loss_and_the_answers_are_near_their_closed_forms(large):
    result, whole = run(large, liar_share=0.6, lie=1.5), np.sqrt(2.09)
    lift = 1.5 * np.sqrt(1 + BAD_RATE * (1 - BAD_RATE)) / whole
    assert result.figure("lost").value == pytest.approx(
        profit(whole) - profit(whole, lift, 0.6), rel=0.12
    )
    honest, fooled, dropped, mixture = result.table("answers").column("Profit")
    assert (honest, dropped) == pytest.approx((profit(whole), profit(np.sqrt(1.09))), rel=0.05)
    assert fooled < dropped - 1 < mixture < honest


def test_with_no_lies_the_profit_is_the_policys_own(large):
    result = run(large, lie=0)
    realised = np.mean(decision(large).accepted * book(large).realised_profit)
    assert result.figure("profit").value == pytest.approx(realised)
    assert result.figure("lost").value == 0
    assert "cost nothing" in result.finding


def test_the_loss_is_in_proportion_to_the_liars(large):
    losses = [run(large, liar_share=share).figure("lost").value for share in (0, 0.25, 1)]
    assert losses == pytest.approx([0, losses[2] / 4, losses[2]])


def test_the_weak_points_are_in_order_of_their_weight(large):
    result = run(large.set(FeatureSettings(tuple(GAPS)[:3])), ("noise", "slight", "stated"))
    table = result.table("weak_points")
    assert table.column("Column") == ["stated", "slight", "noise"]
    assert table.column("Loss")[2] == 0
    assert "most through stated" in result.finding
    assert any("does not use noise" in notice.text for notice in result.notices)


def test_a_lie_in_an_unused_column_says_why_it_is_free(large):
    result = run(large.set(FeatureSettings(tuple(GAPS)[:3])), ("noise",))
    assert result.figure("lost").value == 0
    assert result.finding.startswith("The model does not use noise")


def test_checking_pays_just_below_its_limit_and_not_above(large):
    unpriced = run(large)
    limit = unpriced.figure("checking_limit").value
    assert unpriced.figure("best_effort").value is None
    assert run(large, checking_cost=0.99 * limit).figure("best_effort").value > 0
    assert run(large, checking_cost=1.01 * limit).figure("best_effort").value == 0
    free = run(large, checking_cost=0)
    assert free.figure("best_profit").value == pytest.approx(free.figure("profit").value, rel=0.01)
    assert "check at" in free.finding


def test_weights_a_hold_out_a_scorecard_and_own_cutoffs():
    settings = ModelSettings("scorecard"), Acceptance("loan-cutoffs")
    result = run(portfolio(18_000, *settings, weight="twice", holdout_column="third"))
    expected = profit(np.sqrt(2.09), bad_rate=0.2 / 1.1)
    assert result.figure("profit").value == pytest.approx(expected, rel=0.15)
    assert result.figure("lost_low").value > 0


def test_bad_input_gets_a_message():
    study = portfolio(1_000)
    with pytest.raises(InputError, match="None is ticked"):
        run(study, ())
    with pytest.raises(InputError, match="No model may use"):
        run(study, ("bad",))
    with pytest.raises(InputError, match="too few"):
        run(portfolio(150))
    result = run(study, tuple(GAPS))
    assert "Drop the columns" not in result.table("answers").column("Answer")
