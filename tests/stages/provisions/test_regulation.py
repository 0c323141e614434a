"""Provisions and capital by the rule books, on books small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest

from tests.analyses.results import figures_of
from tests.portfolios import loans_study
from tests.stages.provisions.accounts import ON_ROLLS, ROLLS, ROLLS_PD, book
from tests.support import real_file
from workbench import analyse, configure, new_study, write_report
from workbench.cashflow.provisions.staging import shares_risen

ECL = "expected-credit-loss"


def cards(**groups):
    study = book({"pd": [0.02, 0.05], "limit": 10_000}, accounts={"limit_column": "limit"})
    return configure(study, pricing={"loan_rate": 0.6}, **groups)


def test_cecl_provides_nothing_for_a_limit_that_can_be_cancelled():
    committed = cards(accounts={"cancellable": False})
    cancellable, drawn = (
        figures_of(analyse(ECL, one, standard="cecl"))["ecl"] for one in (cards(), committed)
    )
    assert cancellable / drawn == pytest.approx(1000 / (1000 + 0.5 * 9000))
    assert figures_of(analyse(ECL, cards()))["ecl"] == figures_of(analyse(ECL, committed))["ecl"]
    # The defaulters draw all the same, so the losses in a stress do not follow the standard.
    under_cecl = cards(**{ECL: {"standard": "cecl"}})
    losses = (figures_of(analyse("stress-test", one))["losses"] for one in (under_cecl, committed))
    assert next(losses) == pytest.approx(next(losses))


@pytest.mark.parametrize("regime", ["standardised", "basel3-standardised"])
def test_standardised_capital_weighs_a_tenth_of_a_cancellable_limit(regime):
    study, expected = cards(capital={"regime": regime}), 2 * (1000 + 0.1 * 9000) * 0.75 * 0.08
    study = configure(study, cutoff={"accept_rate": 1})
    assert figures_of(analyse("policy", study))["capital"] == pytest.approx(expected)
    assert figures_of(analyse("stress-test", study))["capital_today"] == pytest.approx(expected)
    committed = configure(study, accounts={"cancellable": False})
    assert figures_of(analyse("policy", committed))["capital"] == pytest.approx(2 * 5500 * 0.06)


@pytest.mark.parametrize(
    ("regime", "lgd", "weight"),
    [("standardised", 0.6, 1), ("basel3-standardised", 0.2, 1), ("basel3-standardised", 0.1, 1.5)],
)
def test_a_default_weighs_100_or_150_percent_net_of_its_provision(regime, lgd, weight):
    study = book({"days": [120, 0]}, capital={"regime": regime}, exposure={"lgd": lgd})
    expected = 1000 * (1 - lgd) * weight * 0.08 + 1000 * 0.75 * 0.08
    assert figures_of(analyse("stress-test", study))["capital_today"] == pytest.approx(expected)


def test_the_share_that_reaches_the_trigger_is_that_of_a_random_walk():
    steps = np.random.default_rng(0).normal(size=(20_000, 400)) * 0.5 * np.log(1.7) / 400**0.5
    touched = (1.7 * np.exp(steps.cumsum(axis=1).max(axis=1)) >= 2).mean()
    accounts, loss = shares_risen(np.array([1.7, 1.0, 2.0]), np.ones(3), threshold=2, spread=0.5)
    assert accounts == pytest.approx([touched, 0, 1], abs=0.03)
    assert accounts[0] < loss[0] < 1


def test_accounts_move_to_stage_2_by_degrees_as_the_shock_grows():
    def in_stage_2(odds):
        study = book({"pd": 0.05, "left": 60}, scenarios={"scenarios": [{"odds": odds}]})
        quarters = analyse("stress-test", study).table("quarters")
        return quarters.column("In stage 2")[1] / quarters.column("Balance")[1]

    shares = [in_stage_2(odds) for odds in (1, 1.6, 2, 3)]
    assert shares[0] == 0 and 0.01 < shares[1] < shares[2] < 0.9 and shares[3] == pytest.approx(1)


def test_accounts_that_fall_late_later_are_provided_for_life():
    """A bullet loan with no interest, so that a provision is the LGD times a chance."""
    calm = {"scenarios": {"scenarios": [{}]}, "pricing": {"loan_rate": 0}}
    study = book({"pd": ROLLS_PD, "left": 48}, **ON_ROLLS, **calm, accounts={"amortising": False})
    then = np.linalg.matrix_power(ROLLS.matrix, 12)[0, :3]
    year, life = (np.linalg.matrix_power(ROLLS.matrix, n)[:3, 3] for n in (12, 48 + 2 - 12))
    found = analyse("stress-test", study).table("quarters").column("Provision")[4]
    assert found == pytest.approx(500 * then @ [year[0], *life[1:]], rel=0.002)
    assert found > 1.05 * 500 * then @ year


@pytest.mark.parametrize(
    ("name", "figure"),
    [(ECL, "ecl"), ("stress-test", "losses"), ("balance-forecast", "opening_balance")],
)
def test_nothing_is_owed_where_every_loan_has_ended(tmp_path, name, figure):
    ended = loans_study(tmp_path, timing={"horizon": "term"})
    result = analyse(name, ended)
    assert figures_of(result)[figure] == 0 and "nothing is owed" in result.finding
    owing = configure(ended, accounts={"balance_column": "amount"})
    assert figures_of(analyse(name, owing))[figure] > 0


def test_the_ended_loans_of_lending_club(tmp_path):
    study = new_study(real_file("lending-club-2007.csv"), auto=True)
    assert figures_of(analyse(ECL, study))["ecl"] == 0


def test_a_report_can_say_that_nothing_is_owed(tmp_path):
    chosen = {"analyses": [ECL], "applicants": True, "omitted": ["features", "models"]}
    study = loans_study(tmp_path, timing={"horizon": "term"}, report=chosen)
    write_report(study, tmp_path / "report.xlsx")
    sheet = pd.read_excel(
        tmp_path / "report.xlsx", "Expected credit loss", header=None, engine="openpyxl"
    )
    assert "nothing is owed" in " ".join(map(str, sheet[0]))
