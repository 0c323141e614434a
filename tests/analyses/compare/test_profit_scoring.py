"""A cutoff for each loan, recoveries by amount and maximum utility: compared, and in force."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.credit import dataset_of, study_of
from tests.support import real_file
from workbench import new_study
from workbench.analyses.catalogue import find
from workbench.analyses.compare.profit_scoring import Options
from workbench.api import open_study, save_study
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_columns import lgds
from workbench.cashflow.loan_settings import Exposure, Pricing, Recovery
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.data.window import TimingSettings
from workbench.policy.ways.own_cutoffs import break_even_pd
from workbench.stages.deployment.requirements import needed_columns
from workbench.stages.deployment.scoring import score
from workbench.stages.economics.books import book
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.profit_scoring import UtilitySettings, utility_fit

NO_CAPITAL = CapitalSettings(regime="none")
# Three lines of Baidoo's table 3.4.
RECOVERIES = Recovery(8223, 0.90), Recovery(None, 0.50), Recovery(4112, 0.95)


def loans(rows=3_000, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(rows, 2)).round(3), columns=["x", "y"])
    pds = expit(-2 + frame["x"] + 0.5 * frame["y"])
    frame["amount"], frame["rate"] = (
        random.integers(1, 13, rows) * 1e3,
        random.choice([0.06, 0.3], rows),
    )
    frame["term"] = random.choice([36.0, 60.0], rows)
    return frame.assign(bad=(random.random(rows) < pds) * 1.0), pds


def priced(frame, *settings):
    terms = Pricing(rate_column="rate"), Exposure(amount_column="amount"), UtilitySettings(500)
    return study_of(frame, *terms, Options(5), *settings, ignored=("amount", "rate", "term"))


def figures(study):
    return find("profit-scoring").run(study).to_json()["figures"]


def test_the_loss_and_the_cutoff_are_baidoos():
    frame = loans()[0]
    frame.loc[:1, "amount"] = 4112, 4113
    exposure = Exposure(
        amount_column="amount",
        recoveries=RECOVERIES,
        risk_free_rate=0.02,
        recovery_months_column="term",
    )
    pricing, rule = Pricing(funding_rate=0, rate_column="rate"), Acceptance("loan-cutoffs")
    study, amount = priced(frame, exposure, pricing, NO_CAPITAL, rule), frame["amount"]
    recovered = np.select([amount <= 4112, amount <= 8223], [0.95, 0.9], 0.5)
    loss, gain = amount * (1 - recovered * 1.02 ** (-frame["term"] / 12)), amount * frame["rate"]
    assert book(study).loss == pytest.approx(loss)
    assert (decision(study).accepted == (1 - book(study).pd > loss / (loss + gain))).all()
    assert {"term", "amount", "rate"} <= set(needed_columns(study))


def test_recoveries_that_cannot_apply_say_so():
    frame = pd.DataFrame({"amount": [100, np.nan, 9e3], "lgd": 0.3})
    exposure = Exposure(amount_column="amount", recoveries=RECOVERIES[:1])
    found = lgds(frame, exposure, signed=())
    assert found.values == pytest.approx([0.1, 0.6, 0.6])
    assert "in 2 rows" in found.notices[0].text
    assert "not used" in lgds(frame, exposure.replace(lgd_column="lgd"), signed=()).notices[0].text
    with pytest.raises(InputError, match="amount column"):
        lgds(frame, exposure.replace(amount_column=None), signed=())
    with pytest.raises(InputError, match="same amounts"):
        Exposure(recoveries=[Recovery(), Recovery()])


def test_one_lgd_on_the_command_line_replaces_the_recoveries(tmp_path, capsys):
    plain, path = priced(loans()[0]), str(tmp_path / "s.cwstudy")
    save_study(plain.change(Exposure, recoveries=RECOVERIES), path)
    assert not main(["run", path, "--lgd", "0.6", "--model", "logistic", "--json"])
    profit = json.loads(capsys.readouterr().out)["policy"]["profit"]
    assert profit == pytest.approx(decision(plain).outcome.profit)


def test_a_loan_breaks_even_at_its_cutoff_with_capital_and_a_longer_horizon():
    held = book(priced(loans()[0], TimingSettings(horizon=36)))
    assert ((held.pd < break_even_pd(held)) == (held.profit > 0)).all()
    assert 0.2 < np.mean(held.profit > 0) < 0.9


def test_cutoffs_by_loan_gain_what_the_true_pds_would():
    frame, pds = loans(400_000, seed=1)
    profit = frame["amount"] * ((frame["rate"] - 0.04) * (1 - pds) - 0.64 * pds)
    best_single = profit[pds.sort_values().index].cumsum().max() / len(frame)
    truth = profit.clip(lower=0).mean() - best_single
    books = [figures(priced(loans(10_000, seed)[0], NO_CAPITAL, Options(8))) for seed in range(4)]
    held = [0 < one["cutoffs_gain_low"] < truth < one["cutoffs_gain_high"] for one in books]
    assert sum(held) >= 3  # An interval may miss now and then.
    found = books[0]
    assert found["profit_one_cutoff"] == pytest.approx(best_single, rel=0.15)
    assert found["utility_gain_low"] < 0  # The logistic model is right, so nothing is left.


def test_maximum_utility_pays_where_the_likelihood_fits_the_wrong_loans():
    """The few large loans default by another law than the many small ones."""
    random = np.random.default_rng(0)
    frame = loans(8_000)[0].assign(
        rate=0.2, amount=random.choice([100, 2e4], 8_000, p=[0.75, 0.25])
    )
    odds = -1.6 + 2 * np.where(frame["amount"] > 100, frame["y"], frame["x"])
    frame["bad"] = (random.random(8_000) < expit(odds)) * 1.0
    result = find("profit-scoring").run(priced(frame, UtilitySettings(1500)))
    assert result.figure("utility_gain_low").value > 0
    assert "maximum utility adds" in result.finding


def test_equal_terms_and_too_few_rows_get_a_message():
    result = find("profit-scoring").run(priced(loans()[0], Pricing(), NO_CAPITAL))
    assert any("same terms" in notice.text for notice in result.notices)
    assert abs(result.figure("cutoffs_gain").value) < 2
    with pytest.raises(InputError, match="too few"):
        figures(priced(loans(100)[0]))


@pytest.mark.parametrize("rule", ["loan-cutoffs", "utility"])
def test_a_rule_in_force_keeps_limits_scores_alike_and_survives_saving(rule, tmp_path):
    frame, fresh = loans()[0], loans(2_000, seed=5)[0].drop(columns="bad")
    exposure = Exposure(amount_column="amount", recoveries=RECOVERIES)
    study = priced(frame, exposure, Acceptance(rule), Limits(max_bad_rate=0.11))
    outcome = decision(study).outcome
    assert 0.105 < outcome.bad_rate <= 0.11
    scored = score(study, dataset_of(fresh)).rows
    taken = scored["decision"] == "accept"
    assert taken.mean() == pytest.approx(outcome.accept_rate, abs=0.04)
    assert taken[fresh["rate"] > 0.1].mean() > taken[fresh["rate"] < 0.1].mean() + 0.2
    assert (scored["reason_1"][~taken] != "").all()
    alone = [
        score(study, dataset_of(fresh[i : i + 1])).rows["decision"][0] == "accept"
        for i in range(20)
    ]
    assert alone == taken[:20].tolist()
    doubts = [notice.text for notice in find("policy").run(study).notices]
    assert any("overfits" in text for text in doubts) == (rule == "utility")
    save_study(study, tmp_path / "s.cwstudy")
    again = open_study(tmp_path / "s.cwstudy")
    assert decision(again).outcome == outcome
    assert score(again, dataset_of(fresh)).rows.equals(scored)


def test_the_estimator_in_force_is_judged_on_rows_that_it_never_saw():
    """On pure noise it picks out the goods among its own rows, and among no others."""
    random, names = np.random.default_rng(0), [f"n{i}" for i in range(30)]
    frame = loans(600)[0].assign(**{name: random.normal(size=600) for name in names}, rate=0.16)
    study = priced(frame, FeatureSettings(chosen=names), UtilitySettings(3000))
    found, bad = utility_fit(study, "logistic"), frame["bad"]
    model, odds = found.model, found.log_odds
    assert np.corrcoef(model.predict(frame), bad)[0, 1] > 0.2
    assert abs(np.corrcoef(odds, bad)[0, 1]) < 0.1


def test_on_lending_club_the_estimator_only_overfits():
    study = new_study(
        real_file("lending-club-2016.csv"),
        roles={"target": "Class", "bad": ["bad"], "prices": []},
        exposure={"amount_column": "funded_amnt"},
        pricing={"rate_column": "int_rate"},
    )
    result = find("profit-scoring").run(study)
    assert "only overfits" in result.finding
    assert any("Do not adopt" in notice.text for notice in result.notices)


@pytest.mark.parametrize("column", ["term", "x"])
def test_segments_leave_the_estimator_pooled(column):
    pooled = priced(loans(1_000)[0])
    segmented = pooled.set(SegmentSettings(column))
    assert figures(segmented) == pytest.approx(figures(pooled))
    assert 0 < decision(segmented.set(Acceptance("utility"))).outcome.accept_rate < 1
    odds = [utility_fit(study, "logistic").log_odds for study in (segmented, pooled)]
    np.testing.assert_allclose(*odds)
