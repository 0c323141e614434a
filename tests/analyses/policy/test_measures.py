import numpy as np
import pandas as pd
import pytest

from tests.support import real_file
from workbench.api import analyse, configure, new_study, score
from workbench.cashflow.valuation_settings import MEASURES
from workbench.core.errors import InputError
from workbench.data.term_column import term_months
from workbench.stages.economics.books import book
from workbench.stages.economics.rate_needs import break_even_rates
from workbench.stages.policy.decision import decision
from workbench.stages.trials.realised import model_earnings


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
    # By default the yardstick is the measure in force, one year's profit: 90% earn 10%.
    assert analyse("compare-measures", study).table("rules").column("Earned")[-1] == pytest.approx(
        0.09
    )
    result = analyse("compare-measures", study, yardstick="loan")
    rate, funding = 0.14 / 12, 0.04 / 12
    repaid = rate / (1 - (1 + rate) ** -36) * (1 - (1 + funding) ** -36) / funding - 1
    assert result.table("rules").column("Earned")[-1] == pytest.approx(0.9**3 * repaid, rel=1e-4)
    assert any("two periods, 2.71 on average" in line for line in result.assumptions)


def test_both_comparisons_mean_the_same_by_perfect_information(sample):
    measures = analyse("compare-measures", sample).table("rules").column("Earned")[-1]
    models = model_earnings(sample, ["logistic"])["Perfect information"].profit
    assert models == pytest.approx(measures)


def test_cards_have_no_measures_to_compare(sample):
    with pytest.raises(InputError, match="the portfolio is of cards"):
        analyse("compare-measures", configure(sample, accounts={"limit_column": "Amount"}))


def test_terms_in_a_real_file_and_wrong_ones():
    frame = pd.read_csv(real_file("lending-club-2016.csv"))
    assert set(term_months(frame, "term", 12).values) == {36, 60}
    typed = pd.DataFrame({"t": ["24 months", "2 years", None]})
    assert term_months(typed, "t", 12).values.tolist() == [24, 24, 12]
    with pytest.raises(InputError, match="is not a term"):
        term_months(frame, "addr_state", 12)
    with pytest.raises(InputError, match="impossible term"):
        term_months(frame, "funded_amnt", 12)
