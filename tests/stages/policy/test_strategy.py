"""A strategy on the lender's own PD with no capital, so that every total can be done by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from workbench import InputError, analyse, configure, new_study, score
from workbench.analyses.policy.offer_grid import advise
from workbench.stages.policy.decision import decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.grid_optimum import grid_optimum, with_grid
from workbench.stages.policy.offer_grid import response
from workbench.stages.policy.refer_sizing import best_band
from workbench.stages.trials.take_up import selected_profit

ROWS = 6000
FRAUD = {"name": "Fraud", "when": '[flag]="Yes"', "then": "decline", "reason": "Not verified"}
NEW = {"name": "New", "when": "[years]<1", "then": "refer"}


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    pds, flag = expit(rng.normal(-3.2, 1, ROWS)).round(5), rng.random(ROWS) < 0.03
    shop, rate = (
        rng.choice(["A", "B", "C", "D"], ROWS, p=[0.5, 0.3, 0.15, 0.05]),
        rng.uniform(0.1, 0.18, ROWS).round(3),
    )
    bad = rng.random(ROWS) < np.where(flag | (shop == "D"), 0.5, pds)
    took = rng.random(ROWS) < expit(0.8 - 4 * np.log(rate / 0.138))
    return pd.DataFrame(
        {
            "own": pds,
            "amount": rng.integers(10, 100, ROWS) * 100,
            "rate": rate,
            "flag": np.where(flag, "Yes", "No"),
            "years": rng.integers(0, 9, ROWS),
            "shop": shop,
            "took": took * 1,
            "status": np.where(bad, "Bad", "Good"),
        }
    )


@pytest.fixture(scope="module")
def file(table, tmp_path_factory):
    table.to_csv(path := tmp_path_factory.mktemp("strategy") / "loans.csv", index=False)
    return path


@pytest.fixture(scope="module")
def study(file):
    return new_study(
        file,
        roles={"target": "status", "bad": ["Bad"], "pd": "own", "recalibrate": "never"},
        models={"driver": "existing"},
        exposure={"amount_column": "amount"},
        capital={"regime": "none"},
        cutoff={"cutoff_pd": 0.12},
    )


def figures(name, study):
    return analyse(name, study).to_json()["figures"]


def scored(study, file):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return score(study, file), " ".join(str(one.message) for one in caught)


def test_the_first_rule_decides_and_the_waterfall_counts_it(study, table, file):
    study = configure(study, strategy={"rules": [NEW, FRAUD], "refer_pd": 0.08})
    tests = [table["years"] < 1, table["flag"] == "Yes", table["own"] > 0.12, table["own"] > 0.08]
    step, rows = np.select(tests, range(4), 4), scored(study, file)[0]
    decisions = np.array(["refer", "decline", "decline", "refer", "accept"])
    assert rows["decision"].tolist() == decisions[step].tolist()
    assert set(rows["reason_1"][step == 1]) == {"Not verified"}
    assert set(rows["rule"][step == 0]) == {"New"}
    counted = analyse("policy", study).table("waterfall").column("Applicants")
    assert counted == np.bincount(step).tolist()


def test_totals_agree_with_a_simulation_of_checks_and_take_up(study, table):
    offers = [{"grade": "E", "rate": 0.18, "max_amount": 4000}, {"grade": "A", "lend": False}]
    strategy = {"rules": [FRAUD, NEW], "refer_pd": 0.06, "refer_cost": 25, "refer_catch": 0.4}
    found = figures("policy", configure(study, strategy=strategy | {"offers": offers}))
    rng, pds, size = np.random.default_rng(1), table["own"].to_numpy(), (400, ROWS)
    fraud, in_e = (table["flag"] == "Yes").to_numpy(), (pds > 0.04) & (pds <= 0.08)
    sent, passes = ~fraud & (table["years"] < 1).to_numpy(), ~fraud & (pds <= 0.12) & (pds > 0.005)
    referred, bad = sent | (passes & (pds > 0.06)), rng.random(size) < pds
    cleared = (rng.random(size) < 0.5) & ~(bad & (rng.random(size) < 0.4))
    slope = (logit(np.where(bad, 0.65, 0.6)) - logit(0.7)) / np.log(1.1)
    taken = ~in_e | (rng.random(size) < expit(logit(0.7) + slope * np.log(0.18 / 0.14)) / 0.7)
    lent = (passes & (cleared | ~referred) & taken) * np.where(
        in_e, table["amount"].clip(upper=4000), table["amount"]
    )
    profit = (lent * np.where(bad, -0.64, np.where(in_e, 0.14, 0.1))).sum(
        axis=1
    ) - 25 * referred.sum()
    assert found["profit"] == pytest.approx(profit.mean(), abs=3.5 * profit.std() / 20)
    assert found["lent"] == pytest.approx(lent.sum(axis=1).mean(), rel=2e-3)
    assert found["bad_rate"] == pytest.approx(bad[lent > 0].mean(), rel=0.02)
    assert found["refer_rate"] == pytest.approx(referred.mean())


def test_a_cutoff_score_declines_below_it_and_the_band_runs_to_under_its_top(study, file):
    bands = configure(
        study, cutoff={"cutoff_pd": None, "cutoff_score": 560}, strategy={"refer_score": 580}
    )
    rows = scored(bands, file)[0]
    expected = np.select([rows["score"] < 560, rows["score"] < 580], ["decline", "refer"], "accept")
    assert rows["decision"].tolist() == expected.tolist()


def test_grades_are_named_and_calibrated(study, table, file):
    scale = {"bounds": [0.02, 0.1], "names": ["Prime", "Near", "Sub"], "long_run_rate": 0.1}
    graded = configure(study, grades=scale)
    cells = analyse("policy", graded).table("grid")
    assert np.average(cells.column("Mean PD"), weights=cells.column("Applicants")) == pytest.approx(
        0.1
    )
    odds = np.geomspace(1, 3, 4001)[:, np.newaxis] * (table["own"] / (1 - table["own"])).to_numpy()
    long_run = (pds := odds / (1 + odds))[np.abs(pds.mean(axis=1) - 0.1).argmin()]
    expected = np.select([long_run <= 0.02, long_run <= 0.1], ["Prime", "Near"], "Sub")
    assert (scored(graded, file)[0]["grade"] != expected).sum() <= 2


@pytest.mark.parametrize(
    "limits", [{"max_lent": 8e6, "max_bad_rate": 0.03}, {"min_accept_rate": 0.85}]
)
def test_the_optimised_grid_earns_what_it_promises_within_the_limits(study, limits):
    strategy = {"rules": [FRAUD], "refer_pd": 0.1, "refer_cost": 10, "segment_column": "shop"}
    study = configure(study, limits=limits, strategy=strategy, cutoff={"cutoff_pd": 1.0})
    best = grid_optimum(study)
    found = figures("policy", with_grid(study, best.offers))
    assert found["profit"] == pytest.approx(best.profit, rel=1e-9)
    assert found["lent"] <= limits.get("max_lent", np.inf)
    assert found["bad_rate"] <= limits.get("max_bad_rate", 1)
    assert found["accept_rate"] >= limits.get("min_accept_rate", 0)


def test_optimising_again_gains_nothing_and_says_so(study):
    adopted = with_grid(study, grid_optimum(study).offers)
    again = analyse("offer-grid", adopted)
    assert again.figure("gain").value == 0
    assert "is in force" in again.finding
    assert "is in force" not in analyse("offer-grid", study).finding


def test_a_grid_that_earns_less_than_the_one_in_force_is_not_offered(study):
    study = with_grid(study, grid_optimum(study).offers)
    study = configure(study, limits={"capital_limit": 0.9 * decision(study).outcome.capital})
    assert analyse("offer-grid", study).figure("gain").value >= 0
    study = configure(study, grid={"rates": [0.11]})
    result = analyse("offer-grid", study)
    adopted = with_grid(study, grid_optimum(study).offers)
    loss = decision(study).outcome.profit - decision(adopted).outcome.profit
    assert loss > 0 and result.figure("gain").value == pytest.approx(-loss)
    assert result.finding.startswith("Keep the policy") and not advise(study).action


def test_a_grid_that_no_limit_allows_is_named(study):
    with pytest.raises(InputError, match="No grid that lends at a profit keeps the maximum bad"):
        analyse("offer-grid", configure(study, limits={"max_bad_rate": 1e-4}))


def test_take_up_is_measured_where_the_file_holds_offers(study):
    measured = configure(
        study, pricing={"rate_column": "rate"}, **{"take-up": {"taken_column": "took"}}
    )
    assert response(measured).goods_slope == pytest.approx(-4, abs=0.6)
    assert response(measured).today == pytest.approx(expit(0.8), abs=0.02)


def test_the_audit_prices_each_rule_and_finds_the_missing_one(study, table):
    old = {"name": "Old", "when": "[years]>=7", "then": "decline"}
    result = analyse("rule-audit", configure(study, strategy={"rules": [FRAUD, old]}))
    earned = (
        table["amount"] * np.where(table["status"] == "Bad", -0.64, 0.1) * (table["own"] <= 0.12)
    )
    fraud, aged = table["flag"] == "Yes", table["years"] >= 7
    saved = [-earned[fraud & ~aged].sum(), -earned[aged & ~fraud].sum()]
    assert result.table("rules").column("Saved") == pytest.approx(saved)
    assert result.table("rules").column("Verdict")[0].startswith("Keep")
    assert result.table("suggestions").column("Decline when")[0] == '[shop]="D"'
    lucky = {"name": "Safe", "when": 'AND([shop]="A", [flag]="No")', "then": "decline"}
    assert analyse("rule-audit", configure(study, strategy={"rules": [lucky]})).finding.startswith(
        "Retire 'Safe'"
    )


def test_the_refer_band_adds_what_was_promised(study):
    study = configure(study, **{"refer-band": {"full_cost": 60}})
    most = figures("refer-band", study)["referred"] / 2
    limited = configure(study, limits={"max_referred": most})
    assert 0 < figures("refer-band", limited)["referred"] <= most
    gain = figures("refer-band", study)["gain"]
    assert gain > 0
    added = (
        figures("policy", study.set(*best_band(study)))["profit"]
        - figures("policy", study)["profit"]
    )
    assert added == pytest.approx(gain)


@pytest.mark.parametrize(
    ("when", "words"),
    [
        ("1=1", "names no column"),
        ("[flags]=1", "no column"),
        ('[status]="Bad"', "the outcome"),
        ("[years]>=0", "every applicant"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(study, when, words):
    with pytest.raises(InputError, match=words):
        analyse("policy", configure(study, strategy={"rules": [{"name": "R", "when": when}]}))


def test_rules_that_never_decide_are_named(study):
    rules = [NEW, {"name": "Newer", "when": "[years]=0"}, {"name": "Typo", "when": '[flag]="Yse"'}]
    said = " ".join(
        analyse("policy", configure(study, strategy={"rules": rules})).to_json()["notices"]
    )
    assert "'Newer' never decides, since 'New'" in said
    assert "'Typo' never fires" in said and "is never 'Yse'" in said


def test_scoring_warns_of_limits_filters_and_missing_factors(study, table, file):
    filters = [{"column": "flag", "test": "is", "value": "No"}]
    said = scored(
        configure(study, limits={"max_lent": 1e6}, preparation={"filters": filters}), file
    )[1]
    passed = table[table["own"] <= 0.12]
    assert f"comes to {passed['amount'].sum():,} against the lending limit" in said
    assert f"{(passed['flag'] == 'Yes').sum()} rows passed although the study's filters" in said
    assert "No reasons can be given" in said


def test_swap_sets_against_the_lenders_decisions_agree_with_overrides(study, table, tmp_path):
    granted = table["years"] >= 2
    past = table.assign(
        decision=np.where(granted, "Accepted", "Declined"), status=table["status"].where(granted)
    )
    past.to_csv(tmp_path / "past.csv", index=False)
    study = study.with_data(new_study(tmp_path / "past.csv").data)
    study = configure(study, overrides={"decision_column": "decision"})
    swaps, ours = analyse("compare-policies", study).table("swaps"), table["own"] <= 0.12
    assert swaps.column("Count")[1:3] == [(ours & ~granted).sum(), (~ours & granted).sum()]
    came, left = swaps.column("Realised profit")[1:3]
    assert came == "unknown"
    assert left == pytest.approx(figures("overrides", study)["earned"])


def test_each_applicants_realised_cash_follows_the_check_and_the_offer(study, table):
    strategy = {"rules": [FRAUD, NEW], "refer_pd": 0.06, "refer_cost": 25, "refer_catch": 0.4}
    offers = [{"grade": "E", "rate": 0.18, "max_amount": 4000}]
    policy = evaluation(configure(study, strategy=strategy | {"offers": offers}))
    for at, row in enumerate(table[:400].itertuples()):
        bad, in_e = row.status == "Bad", 0.04 < row.own <= 0.08
        passes = row.flag == "No" and row.own <= 0.12
        referred = (row.flag == "No" and row.years < 1) or (passes and row.own > 0.06)
        share = passes * (0.5 * (1 - 0.4 * bad) if referred else 1)
        amount, margin = (min(row.amount, 4000), 0.14) if in_e else (row.amount, 0.1)
        if in_e:
            slope = (logit(0.65 if bad else 0.6) - logit(0.7)) / np.log(1.1)
            share *= expit(logit(0.7) + slope * np.log(0.18 / 0.14)) / 0.7
        cash = share * amount * (-0.64 if bad else margin) - 25 * referred
        assert policy.realised_profit[at] == pytest.approx(cash)


def test_no_report_is_bought_for_an_applicant_whom_a_rule_declines(study, table, file):
    ruled = figures("bureau-report", configure(study, strategy={"rules": [FRAUD]}))
    others = configure(study, preparation={"filters": [{"column": "flag", "value": "No"}]})
    assert ruled["net_gain"] == pytest.approx(figures("bureau-report", others)["net_gain"])
    assert 0 < ruled["net_gain"] < figures("bureau-report", study)["net_gain"]


def test_selection_costs_nothing_if_goods_and_bads_take_the_offer_alike(study):
    study = configure(study, strategy={"rules": [NEW], "refer_pd": 0.05, "refer_cost": 25})
    found = selected_profit(study, bads_take=0.4, goods_take=0.4)
    assert found.at_random == pytest.approx(found.from_takers)
