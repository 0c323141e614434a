import json

import numpy as np
import pandas as pd
import pytest

from tests.support import real_file
from workbench.api import analyse, configure, new_study, score
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.economics.term_column import term_months
from workbench.stages.economics.books import book
from workbench.stages.economics.break_even import break_even_rates
from workbench.stages.economics.valuation_settings import MEASURES
from workbench.stages.policy.decision import decision
from workbench.stages.samples import sample_study


def figures(result):
    return result.to_json()["figures"]


@pytest.fixture(scope="module")
def sample():
    return configure(sample_study(), models={"driver": "existing"})


@pytest.fixture
def three_loans(tmp_path):
    """Their own PDs, at a constant hazard, so that every figure can be worked by hand."""
    frame = pd.DataFrame(
        {
            "id": ["a", "b", "c"],
            "pd": [0.02, 0.1, 0.3],
            "first": [0.02, 0.03, 0.3],
            "amount": [1000, 2000, 4000],
            "term": ["term_24", "term_24", "term_24"],
            "days": [0, 0, 95],
            "made": ["declined", "approved", "approved"],
            "officer": ["=Ann", "Bo", "Bo"],
        }
    )
    frame.to_csv(tmp_path / "three.csv", index=False)
    return new_study(
        tmp_path / "three.csv",
        roles={"pd": "pd", "id": "id"},
        timing={"source": "hazard"},
        exposure={"amount_column": "amount", "lgd": 0.5},
        pricing={"loan_rate": 0.12, "funding_rate": 0.04},
        capital={"regime": "none"},
        valuation={"months_column": "term"},
    )


def test_the_command_line_gives_the_published_values(capsys):
    values = "amount=2000 months=36 rate=0.135 cost_of_capital=0.10 recovery=0.37 recovery_cost=106"
    sets = [f"--set={pair}" for pair in f"{values} charge_off_months=3.6 admin=10".split()]
    assert main(["analyse", "loan-value", *sets, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["figures"]
    assert (round(found["value_repaid"], 2), round(found["value_defaulted"])) == (93.39, -617)


def test_published_model_4a():
    found = analyse("loan-value", amount=1500, months=18, pd=0.0472, delinquency_cost=7.12)
    good, bad = (figures(found)[name] - 7.12 for name in ("value_repaid", "value_defaulted"))
    assert [good, bad] == pytest.approx([23.45, -566.84], abs=0.01)
    assert figures(found)["value_loan"] - 7.12 == pytest.approx(-4.42, abs=0.02)
    assert figures(found)["value_lateness"] == pytest.approx(14.60, abs=0.02)


def test_published_sensitivity_and_grid():
    table = analyse("loan-value").table("sensitivity")
    one, many = (
        dict(zip(table.column("Change"), table.column(side), strict=True))
        for side in ("One loan", "Repeat loans")
    )
    names = ["PD +1 point", "Rate +1 point", "Cost of capital +1 point"]
    assert [one[name] for name in names] == pytest.approx([-7.37, 20.10, -20.16], rel=0.01)
    assert [many[name] for name in names] == pytest.approx([-10.23, 43.37, -45.84], rel=0.06)
    grids = analyse("loan-value", months=20)
    assert np.round(grids.table("grid_loan").column("2,000.00"))[:7] == pytest.approx(
        [50, 30, 12, -6, -25, -43, -63], abs=1
    )
    assert np.round(grids.table("grid_relationship").column("4,000.00"))[:4] == pytest.approx(
        [243, 193, 144, 96], abs=1
    )


@pytest.mark.parametrize(
    "changes", [{"months": 1}, {"rate": 0, "cost_of_capital": 0}, {"pd": 0}, {"pd": 1}]
)
def test_odd_loans_get_finite_values(changes):
    found = figures(analyse("loan-value", **changes))
    assert all(found[f"value_{name}"] is not None for name in list(MEASURES)[1:])


def test_the_policy_on_one_loans_value_by_hand(three_loans):
    study = configure(three_loans, valuation={"measure": "loan", "default_timing": "uniform"})
    d, a = 1 + 0.04 / 12, 2000 * 0.01 / (1 - 1.01**-24)
    paid = np.cumsum([0, *(a * d**-t for t in range(1, 25))])
    owed = [a * (1 - 1.01 ** (made - 24)) / 0.01 for made in range(24)]
    bad = np.mean([paid[m] + 0.5 * owed[m] * d ** -(m + 4.6) for m in range(24)])
    assert book(study).profit[1] == pytest.approx(0.81 * paid[24] + 0.19 * bad - 2000, abs=0.01)


@pytest.mark.parametrize(("measure", "within"), [("loan", 1e-4), ("monthly", 0.05)])
def test_a_mortgage_loses_its_lgd_of_the_balance(three_loans, measure, within):
    valuation = {"measure": measure, "months_column": None, "months": 360, "charge_off_months": 0}
    study = configure(
        three_loans, valuation=valuation, pricing={"loan_rate": 0.06}, exposure={"lgd": 0.2}
    )
    made, d, a = np.arange(360), 1 + 0.04 / 12, 1000 * 0.005 / (1 - 1.005**-360)
    paid, owed = a * (1 - d**-made) / (d - 1), a * (1 - 1.005 ** (made - 360.0)) / 0.005
    law = 0.98 ** (made / 12)
    recovered = np.average(0.8 * owed * d ** -(made + 1.0), weights=law)
    found = 1000 - book(study).loss[0] - np.average(paid, weights=law)
    assert found == pytest.approx(recovered, rel=within)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_keeps_the_limit_and_breaks_even_at_its_rate(sample, measure):
    study = configure(sample, valuation={"measure": measure}, limits={"capital_limit": 1e6})
    assert 0.99e6 < decision(study).outcome.capital <= 1e6
    rate = float(break_even_rates(study)[7])
    flat = configure(study, pricing={"rate_column": None, "loan_rate": rate})
    assert book(flat).profit[7] == pytest.approx(0, abs=0.01)


def test_a_loan_on_its_own_matches_the_policys_value(sample):
    study = configure(sample, valuation={"measure": "monthly"})
    loans, found = book(study), figures(analyse("loan-value", study, row=12))
    assert found["value_monthly"] == pytest.approx(
        loans.profit[10] + loans.capital_charge[10], abs=0.1
    )


def test_new_applicants_are_valued_on_their_own_terms(three_loans, tmp_path):
    study = configure(
        three_loans, valuation={"measure": "relationship"}, acceptance={"rule": "profit"}
    )
    expected = np.where(book(study).profit > 0, "accept", "decline").tolist()
    assert score(study, tmp_path / "three.csv")["decision"].tolist() == expected
    assert set(expected) == {"accept", "decline"}


def test_the_comparison_counts_outcomes(sample):
    table = analyse("compare-measures", sample, yardstick="one-period").table("rules")
    earned = dict(zip(table.column("Decide on"), table.column("Earned"), strict=True))
    profit = book(sample).realised_profit
    assert earned["Accept all"] == pytest.approx(profit.mean())
    assert earned["One year's profit"] == pytest.approx((profit * decision(sample).accepted).mean())
    assert max(earned, key=earned.get) == "Perfect information"


def test_perfect_information_knows_of_defaults_after_the_horizon(tmp_path):
    frame = pd.DataFrame({"pd": 0.1, "bad": [1, *[0] * 9] * 10})
    frame.to_csv(tmp_path / "even.csv", index=False)
    study = new_study(
        tmp_path / "even.csv",
        roles={"target": "bad", "bad": ["1"], "pd": "pd"},
        models={"driver": "existing"},
        timing={"source": "hazard"},
        capital={"regime": "none"},
    )
    result = analyse("compare-measures", study)
    rate, funding = 0.14 / 12, 0.04 / 12
    repaid = rate / (1 - (1 + rate) ** -36) * (1 - (1 + funding) ** -36) / funding - 1
    assert result.table("rules").column("Earned")[-1] == pytest.approx(0.9**3 * repaid, rel=1e-4)
    assert any("two periods, 2.71 on average" in line for line in result.assumptions)


def test_a_forecast_with_no_history_follows_the_accounts_own_pds(three_loans):
    study = configure(three_loans, timing={"source": "matrix"}, accounts={"amortising": False})
    found = figures(analyse("balance-forecast", study, months=12))
    assert found["defaulted"] == pytest.approx(1000 * 0.02 + 2000 * 0.1 + 4000 * 0.3, rel=1e-4)


def test_a_history_on_its_own_counts_each_account_once(tmp_path):
    records = {"a": [0, 0, 0, 0], "b": [0, 1, 0, 0], "c": [0, 1, 2, 3], "d": [0, 1, 2, 0]}
    rows = [(name, *pair) for name, own in records.items() for pair in enumerate(own)]
    pd.DataFrame(rows, columns=["id", "month", "late"]).to_csv(tmp_path / "h.csv", index=False)
    long = new_study(
        tmp_path / "h.csv", history={"account": "id", "month": "month", "status": "late"}
    )
    pd.DataFrame(records.values(), columns=list("wxyz")).to_csv(tmp_path / "w.csv", index=False)
    wide = new_study(tmp_path / "w.csv", history={"columns": list("wxyz")})
    for name in ("collection-policy", "credit-limit"):
        assert figures(analyse(name, long)) == pytest.approx(figures(analyse(name, wide)))
    assert analyse("credit-limit", long).table("customers").column("Id") == list(records)
    assert "is 0; 1; 0; 0." in analyse("account-update", long, row=8).assumptions[0]
    with pytest.raises(InputError, match="that is 0 over 2 months"):
        analyse("expected-credit-loss", configure(long, timing={"horizon": 2}))


def test_a_row_that_borrows_nothing_is_no_loan(three_loans):
    study = configure(three_loans, exposure={"amount_column": "days"})
    # At a PD of 30%, 0.7 (r - 0.04) = 0.3 (0.5 + 0.04).
    found = figures(analyse("break-even-rate", study))
    assert found["median_rate"] == pytest.approx(0.04 + 0.3 * 0.54 / 0.7)
    assert figures(analyse("loan-value", study))["pd"] == pytest.approx(1 - 0.7**2)
    with pytest.raises(InputError, match="Row 2 borrows 0"):
        analyse("loan-value", study, row=2)


def test_what_leaves_the_scenarios_aside_says_so(three_loans):
    study = configure(three_loans, scenarios={"scenarios": [{"probability": 0.1, "odds": 1.1}]})
    for name, options in (("break-even-rate", {}), ("overrides", {"decision_column": "made"})):
        result = analyse(name, study, **options)
        assert figures(result) == figures(analyse(name, three_loans, **options))
        assert not any("weighted over the scenarios" in line for line in result.assumptions)
    notices = analyse("expected-credit-loss", study).notices
    assert any("scenarios do not enter the provision" in notice.text for notice in notices)


def test_terms_in_a_real_file_and_wrong_ones():
    frame = pd.read_csv(real_file("lending-club-2016.csv"))
    assert set(term_months(frame, "term", 12).values) == {36, 60}
    typed = pd.DataFrame({"t": ["24 months", "2 years", None]})
    assert term_months(typed, "t", 12).values.tolist() == [24, 24, 12]
    with pytest.raises(InputError, match="is not a term"):
        term_months(frame, "addr_state", 12)
    with pytest.raises(InputError, match="impossible term"):
        term_months(frame, "funded_amnt", 12)


def test_expected_credit_loss_by_hand(three_loans):
    study = configure(three_loans, accounts={"days_late_column": "days", "amortising": False})

    def loss(pd, months, lgd=0.4):
        alive = (1 - pd) ** (1 / 12)
        return lgd * sum(alive ** (t - 1) * (1 - alive) / 1.01**t for t in range(1, months + 1))

    found = figures(analyse("expected-credit-loss", study, lgd=0.4, first_pd_column="first"))
    stages = [1000 * loss(0.02, 12), 2000 * loss(0.1, 24), 1600]
    assert [found[f"ecl_stage_{n}"] for n in (1, 2, 3)] == pytest.approx(stages, rel=1e-4)
    scenarios = [{"weight": 0.3}, {"weight": 0.1, "odds": 2, "lgd": 0.6}]
    result = analyse("expected-credit-loss", study, lgd=0.4, standard="cecl", scenarios=scenarios)
    base = 1000 * loss(0.02, 24) + stages[1] + 1600
    slump = 1000 * loss(0.04 / 1.02, 24, 0.6) + 2000 * loss(0.2 / 1.1, 24, 0.6) + 2400
    assert figures(result)["ecl"] == pytest.approx(0.75 * base + 0.25 * slump, rel=1e-4)
    assert any("weights sum to 40.0%" in notice.text for notice in result.notices)


def test_stages_and_balances_come_from_the_last_status(sample):
    frame = sample.data.frame
    last = frame.filter(regex=r"^Month \d").astype(object).ffill(axis=1).iloc[:, -1]
    owed = frame["Amount"].groupby(last).sum()
    stages = analyse("expected-credit-loss", sample).table("stages").column("Balance")
    assert stages == [owed["0"], owed["1"] + owed["2"], owed["3"]]
    table = analyse("balance-forecast", sample, months=60).table("balances")
    assert table.column("2 months late")[0] == pytest.approx(owed["2"])
    assert table.column("On time")[-1] == 0


def test_overrides_by_hand(three_loans):
    result = analyse("overrides", three_loans, decision_column="made", officer_column="officer")
    table = result.table("officers")
    profit = lambda amount, pd: amount * (0.08 * (1 - pd) - 0.54 * pd)  # noqa: E731
    assert table.column("Officer") == ["=Ann", "Bo"]
    assert table.column("Net gain") == pytest.approx([-profit(1000, 0.02), profit(4000, 0.3)])
    with pytest.raises(InputError, match="not clear whether '=Ann' and 'Bo'"):
        analyse("overrides", three_loans, decision_column="officer")


def test_reports_are_bought_near_the_break_even_pd(three_loans):
    found = figures(analyse("bureau-report", three_loans, price=10))
    assert (found["lowest_pd"], found["highest_pd"]) == (0.1, 0.1)
    assert found["net_gain"] > max(found["net_gain_all"], 0)


def test_paying_the_most_that_a_change_is_worth_leaves_nothing(sample):
    change = {"months_late": 2, "cure": 0.05}
    most = (
        analyse("collection-policy", sample, changes=[change])
        .table("stages")
        .column("Most worth paying")[0]
    )
    found = figures(analyse("collection-policy", sample, changes=[change | {"cost": most}]))
    assert found["gain"] == pytest.approx(0, abs=0.01)
    assert found["pd_after"] < found["pd_before"]
    with pytest.raises(InputError, match="stages are 1, 2"):
        analyse("collection-policy", sample, changes=[{"months_late": 5}])


def test_dear_reviews_are_made_less_often(sample):
    periods = [
        figures(analyse("review-period", sample, review_cost=c))["best_period"]
        for c in (0, 15, 1e4)
    ]
    assert periods[0] < periods[1]
    assert periods[2] is None


def test_a_customers_record_moves_their_own_chain():
    clean, late = (analyse("account-update", record=r) for r in ([0] * 13, [0, 1, 0, 1, 2, 3, 0]))
    assert figures(clean)["pd_after"] < 0.055022 < figures(late)["pd_after"]
    assert clean.table("after").column("Never late")[0] == pytest.approx(
        (24 * 0.733 + 12) / 36, abs=1e-4
    )
    assert late.table("counts").column("Late again")[10] == 1  # from 'First cure'
    defaulted = analyse("account-update", record=[0, 1, 2, 3, 4], rate=0.3)
    assert figures(defaulted)["value_after"] > 0
    assert defaulted.finding.endswith("refuse.")
    assert analyse("account-update", record=[4], rate=0.3).finding.endswith("refuse.")
    with pytest.raises(InputError, match="no late states"):
        analyse("account-update", record=[0, 1, 0], months=2)
