"""The first policy is judged on next year's applicants, whose true risks are known."""

import importlib.util
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr, ndtri

import workbench
from tests.credit import applicants, study_of
from tests.support import real_file
from workbench.policy.tradeoffs.profit_range import (
    USUAL_CORRELATION,
    correlation_of,
    profit_range,
)
from workbench.stages.models.fitting import champion, compared, fit
from workbench.stages.proposal.propose import propose

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def lender():
    spec = importlib.util.spec_from_file_location("lender", real_file("../yardstick/lender.py"))
    sys.modules["lender"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def world(lender, tmp_path_factory):
    """A study of a world's tape, with next year's applicants and the truth about them."""

    @cache
    def of(clock=False, **changes):
        rules, path = lender.World(**changes), tmp_path_factory.mktemp("world") / "tape.csv"
        loans, new = lender.lend(rules, 21), lender.next_year(rules, 21, 3_000)
        tape, truth = lender.export(rules, loans), lender.true_value(rules, new)
        if clock:
            noise = np.random.default_rng(0).normal(0, 5, len(loans))
            tape["branches"], new["branches"] = (loans.opened + noise).round(1), new.opened
        tape.to_csv(path, index=False)
        prices = {"funding_rate": lender.FUNDING, "equity_cost": lender.EQUITY_COST}
        study = workbench.new_study(
            path, auto=True, pricing=prices | {"operating_cost": 0}, plan={"applicants": len(new)}
        )
        return study, new[[name for name in tape if name in new]], truth, loans, rules

    return of


def scored(study, new, folder):
    new.to_csv(folder / "new.csv", index=False)
    return workbench.score(study, folder / "new.csv")


@pytest.mark.parametrize(
    ("changes", "economy", "most"),
    [
        ({}, "reverting", 0.04),
        ({"recession": (28, 46), "severity": 2.5}, "long-run", 0.08),
        ({"recession": (28, 200), "severity": 1.8}, "latest", 0.2),
        ({"decay": 0.2}, "reverting", 0.3),
        ({"rejected": 0.35, "loans": 18_000}, "reverting", 0.1),
    ],
)
def test_it_gives_up_little_and_its_range_holds_the_truth(world, tmp_path, changes, economy, most):
    study, new, truth, *_ = world(**changes)
    study = workbench.configure(study, plan={"economy": economy})
    earned = truth.profit[scored(study, new, tmp_path).decision == "accept"].sum()
    assert 1 - earned / truth.profit.clip(lower=0).sum() < most
    figures = workbench.analyse("policy", study).to_json()["figures"]
    assert figures["yearly_applicants"] == pytest.approx(len(new))
    assert figures["yearly_profit_low"] < earned < figures["yearly_profit_high"]


def test_a_new_price_list_moves_no_pd_and_dearer_loans_are_accepted_more(world, lender, tmp_path):
    study, new, *_ = world()
    results = []
    for change in (-0.02, 0.0, 0.02):
        rate = (new.int_rate + change).round(4)
        payment = (new.loan_amount / lender.annuity(rate, new.term)).round(2)
        results.append(scored(study, new.assign(int_rate=rate, installment=payment), tmp_path))
    cut, same, raised = results
    for name in ("pd", "pd_12m", "pd_lifetime"):
        assert cut[name].equals(same[name]) and raised[name].equals(same[name])
    fewer, usual, more = (one.decision == "accept" for one in results)
    assert (fewer <= usual).all() and (usual <= more).all()
    assert fewer.sum() < usual.sum() < more.sum()


def test_the_economy_moves_pds_and_the_provision_and_refits_nothing(world, lender, tmp_path):
    study, new, truth, loans, rules = world(recession=(28, 200), severity=1.8)
    each = [workbench.configure(study, plan={"economy": one}) for one in ("long-run", "latest")]
    calm, hard = (scored(one, new, tmp_path) for one in each)
    assert fit(each[0], "logistic") is fit(each[1], "logistic") and calm.score.equals(hard.score)
    assert hard.pd_12m.mean() == pytest.approx(truth.pd_12m.mean(), rel=0.15)
    usual = lender.true_value(rules, lender.next_year(rules, 21, 3_000), economy=False)
    assert calm.pd_12m.mean() == pytest.approx(usual.pd_12m.mean(), rel=0.2)
    low, high = (
        workbench.analyse("expected-credit-loss", one, standard="cecl").figure("ecl").value
        for one in each
    )
    assert high == pytest.approx(lender.true_losses(rules, loans)[0], rel=0.2) and low < 0.8 * high
    by_economy = workbench.analyse("loss-drivers", each[1]).table("economies")
    profit = workbench.analyse("policy", each[0]).figure("yearly_profit").value
    assert by_economy.column("yearly_profit")[1] == pytest.approx(profit)
    offered, accepted = (workbench.analyse(one, each[1]) for one in ("adverse-selection", "policy"))
    assert offered.figure("bad_rate").value == pytest.approx(accepted.figure("bad_rate").value)


def test_a_column_that_drifts_with_time_does_not_learn_the_recession(world, tmp_path):
    study, new, *_ = world(clock=True, recession=(28, 200), severity=2.5)

    def drift(one):
        early, late = (scored(one, new[:500].assign(branches=n), tmp_path).pd for n in (8, 32))
        return abs(np.log(late.mean() / early.mean()))

    assert drift(study) < 0.2 < 0.3 < drift(workbench.configure(study, plan={"forward": False}))


def test_an_applicant_unlike_past_loans_is_held_to_a_margin(world, tmp_path):
    study, new, *_ = world(rejected=0.35, loans=18_000)
    plain = workbench.configure(study, valuation={"margin": 0})
    guarded, unguarded = scored(study, new, tmp_path), scored(plain, new, tmp_path)
    beyond = new.bureau_score < study.data.frame["bureau_score"].min()
    held_back = guarded.expected_profit < unguarded.expected_profit
    assert beyond.sum() > 20 and held_back[beyond].all() and held_back.mean() < 0.2
    assert guarded.pd_12m.equals(unguarded.pd_12m)


def test_a_year_is_the_last_twelve_months_of_applicants(world):
    study, _, _, loans, _ = world()
    study = workbench.configure(study, plan={"applicants": None}, cutoff={"accept_rate": 1})
    figures, recent = workbench.analyse("policy", study).to_json()["figures"], loans.opened >= 36
    assert figures["yearly_applicants"] == recent.sum()
    assert figures["yearly_lent"] == pytest.approx(loans.loan_amount[recent].sum())


def test_the_first_model_is_the_simplest_that_is_as_good(models_compared):
    frame, _ = applicants(3_000)
    random = np.random.default_rng(1)

    def first_model(odds):
        bad = (random.random(len(frame)) < expit(odds)) * 1.0
        told = workbench.configure(study_of(frame.assign(bad=bad)), timing={"horizon": 12})
        return propose(told).study

    steps = first_model(-2.5 + 2.0 * frame.income.between(25_000, 50_000) + (frame.late > 0))
    assert champion(steps) == "scorecard"
    assert {*compared(steps)} == {"scorecard", "logistic", "pairs", "boosting"}
    crossed = (frame.income > frame.income.median()) ^ (frame.late > 0)
    assert champion(first_model(-2.5 + 2.0 * crossed)) == "pairs"


def test_the_published_range_of_a_large_book():
    one, loans = np.ones(1), 1e10
    book = {"loans": loans * one, "stake": 0.6 * one, "risk": 0.05 * one, "pd_12m": 0.05 * one}
    found = profit_range(0.02 * loans, **book, correlation=0.04, level_error=0.0)
    assert found.low / loans == pytest.approx(-0.00378, abs=1e-5)
    assert found.chance_of_loss == pytest.approx(0.0737, abs=1e-4)


def test_the_range_agrees_with_a_simulation_of_all_three_sources():
    random = np.random.default_rng(2)
    pds, stake = random.uniform(0.01, 0.2, 600), random.uniform(500, 1500, 600)
    book = {"loans": np.ones(600), "stake": stake, "risk": pds, "pd_12m": pds}
    found = profit_range(20_000.0, **book, correlation=0.01, level_error=0.1)
    factor, error = random.normal(size=(2, 8_000, 1))
    chances = ndtr((ndtri(pds) - 0.1 * factor) / np.sqrt(0.99)) * (1 + 0.1 * error)
    profits = 20_000 + pds @ stake - (random.random(chances.shape) < chances) @ stake
    assert [found.low, found.high] == pytest.approx(np.quantile(profits, [0.05, 0.95]), abs=1_200)
    assert found.chance_of_loss == pytest.approx((profits < 0).mean(), abs=0.01)
    assert found.doubt["Single loans"] == pytest.approx(
        stake**2 @ (pds * (1 - pds)) / profits.var(), abs=0.03
    )


def test_the_usual_correlation_is_that_of_us_card_losses():
    table = pd.read_csv(real_file("us-economy.csv"))
    yearly = table.groupby(table.Date.str[:4].astype(int)).card_charge_off_rate.mean()
    found = correlation_of(yearly.loc[1985:2022].to_numpy() / 100)
    assert found == pytest.approx(0.02411, abs=1e-5) == USUAL_CORRELATION
