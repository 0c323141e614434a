import numpy as np
import pandas as pd
import pytest

from tests.portfolios import loans, loans_study
from workbench import InputError, analyse, configure, new_study
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import fit
from workbench.stages.policy.decision import decision

CHANGES = [
    {"exposure": {"lgd": 0.3}},
    {"pricing": {"loan_rate": 0.2}},
    {"capital": {"regime": "basel1"}},
    {"limits": {"capital_limit": 50_000}},
    {"timing": {"horizon": 36}},
]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_refits_nothing_and_leaves_nothing_stale(tmp_path, change):
    study = loans_study(tmp_path)
    before, changed = analyse("policy", study).to_json(), configure(study, **change)
    fresh = configure(loans_study(tmp_path), **change)
    assert analyse("policy", changed).to_json() == analyse("policy", fresh).to_json() != before
    assert fit(changed, "logistic") is fit(study, "logistic")


def own_pd_study(tmp_path, rows, **groups):
    pd.DataFrame(rows).to_csv(tmp_path / "own.csv", index=False)
    return new_study(tmp_path / "own.csv", roles={"pd": "p"}, **groups)


def test_profit_and_capital_by_hand(tmp_path):
    rows = {"p": [0.01, 0.02, 0.5], "a": [1000, 3000, 500], "r": [13.99, 10.0, 20.0]}
    study = own_pd_study(
        tmp_path,
        rows,
        exposure={"amount_column": "a", "lgd": 0.5},
        pricing={"rate_column": "r", "funding_rate": 0.05, "equity_cost": 0.2},
        capital={"regime": "basel1"},
    )
    first = 1000 * (0.0899 * 0.99 - 0.55 * 0.01 - 0.2 * 0.08)
    second = 3000 * (0.05 * 0.98 - 0.55 * 0.02 - 0.2 * 0.08)
    outcome = decision(study).outcome
    assert (outcome.profit, outcome.capital) == pytest.approx((first + second, 320))
    assert outcome.expected_loss == pytest.approx(5 + 30)
    assert any("13.99 is read as 13.99%" in n.text for n in analyse("policy", study).notices)


def test_a_lifetime_pd_is_converted_before_it_meets_the_capital_formula(tmp_path):
    study = own_pd_study(
        tmp_path, {"p": [0.1, 0.1, 0.2]}, timing={"horizon": 36, "source": "matrix"}
    )
    assert round(book(study).pd_12m[0], 6) == 0.032639
    assert "preset matrix" in " ".join(analyse("policy", study).assumptions)


def test_a_one_month_pd_falls_back_on_a_constant_hazard_and_says_so(tmp_path):
    study = own_pd_study(
        tmp_path, {"p": [0.001, 0.002, 0.01]}, timing={"horizon": 1, "source": "matrix"}
    )
    assert book(study).pd_12m == pytest.approx(1 - (1 - np.array([0.001, 0.002, 0.01])) ** 12)
    assert any("quickest path" in notice.text for notice in analyse("policy", study).notices)


@pytest.mark.parametrize(
    ("column", "groups", "message"),
    [
        ([0.1, 14, 0.12], {"pricing": {"rate_column": "x"}}, "mixes fractions"),
        ([100, -5, 20], {"exposure": {"amount_column": "x"}}, "1 impossible value"),
        (["a", "b", "a"], {"exposure": {"amount_column": "x"}}, "does not hold numbers"),
    ],
)
def test_columns_that_cannot_price_a_loan(tmp_path, column, groups, message):
    with pytest.raises(InputError, match=message):
        analyse("policy", own_pd_study(tmp_path, {"p": [0.01, 0.02, 0.04], "x": column}, **groups))


def test_weights_count_as_repeated_rows(tmp_path):
    table = loans().rename(columns={"own pd": "p"})[["p", "amount"]].assign(w=[1, 2, 3] * 200)
    money = {"exposure": {"amount_column": "amount"}, "limits": {"capital_limit": 90_000}}
    weighted = configure(own_pd_study(tmp_path, table, **money), roles={"weight": "w"})
    repeated = own_pd_study(tmp_path, table.loc[table.index.repeat(table["w"])], **money)
    expected = analyse("policy", repeated).to_json()["figures"]
    assert analyse("policy", weighted).to_json()["figures"] == pytest.approx(expected)
