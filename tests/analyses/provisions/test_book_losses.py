import numpy as np
import pandas as pd
import pytest

from tests.analyses.results import figures_of
from workbench.api import analyse, configure, new_study


def test_a_forecast_with_no_history_follows_the_accounts_own_pds(three_loans):
    study = configure(three_loans, timing={"source": "matrix"}, accounts={"amortising": False})
    found = figures_of(analyse("balance-forecast", study, months=12))
    assert found["defaulted"] == pytest.approx(1000 * 0.02 + 2000 * 0.1 + 4000 * 0.3, rel=1e-4)


def test_expected_credit_loss_by_hand(three_loans):
    study = configure(three_loans, accounts={"days_late_column": "days", "amortising": False})

    def loss(pd, months, lgd=0.4):
        alive = (1 - pd) ** (1 / 12)
        return lgd * sum(alive ** (t - 1) * (1 - alive) / 1.01**t for t in range(1, months + 1))

    found = figures_of(analyse("expected-credit-loss", study, lgd=0.4, first_pd_column="first"))
    stages = [1000 * loss(0.02, 12), 2000 * loss(0.1, 24), 1600]
    assert [found[f"ecl_stage_{n}"] for n in (1, 2, 3)] == pytest.approx(stages, rel=1e-4)
    scenarios = [{"probability": 0.3}, {"probability": 0.1, "odds": 2, "lgd": 0.6}]
    result = analyse("expected-credit-loss", study, lgd=0.4, standard="cecl", scenarios=scenarios)
    base = 1000 * loss(0.02, 24) + stages[1] + 1600
    slump = 1000 * loss(0.04 / 1.02, 24, 0.6) + 2000 * loss(0.2 / 1.1, 24, 0.6) + 2400
    assert figures_of(result)["ecl"] == pytest.approx(0.75 * base + 0.25 * slump, rel=1e-4)
    assert any("weights sum to 40.0%" in notice.text for notice in result.notices)


def test_stages_and_balances_come_from_the_last_status(sample):
    frame = sample.data.frame
    last = frame.filter(regex=r"^Month \d").astype(object).ffill(axis=1).iloc[:, -1]
    owed = frame["Amount"].groupby(last).sum()
    stages = analyse("expected-credit-loss", sample).table("stages").column("Balance")
    assert stages == [owed["0"], owed["1"] + owed["2"], owed["3"]]
    # The longest loans have 60 instalments to come, and up to two in arrears.
    table = analyse("balance-forecast", sample, months=62).table("balances")
    assert table.column("2 months late")[0] == pytest.approx(owed["2"])
    assert table.column("On time")[-1] == 0


def test_the_forecast_of_a_tape_is_what_its_loans_went_on_to_owe(tmp_path):
    """Synthetic loans whose risk peaks in their second year, and which often repay early."""
    random, size = np.random.default_rng(0), 12_000
    opened, risk = random.integers(0, 48, size), random.normal(size=size)
    ages = np.arange(1, 37)
    hazard = np.where((ages > 12) & (ages <= 24), 0.012, 0.003) * np.exp(0.6 * risk[:, None])
    draws = random.random((size, 36))
    ends = np.column_stack([draws[:, :-1] < hazard[:, :-1] + 0.025, np.ones(size, bool)])
    life = ends.argmax(axis=1) + 1
    bad = (draws < hazard)[np.arange(size), life - 1]
    ended = opened + life <= 48

    def day(months):
        return (pd.Period("2019-01") + months).astype("period[M]").astype(str) + "-15"

    pd.DataFrame(
        {
            "opened": day(pd.Series(opened)),
            "last paid": day(pd.Series(np.where(ended, opened + life - bad, 48))),
            "status": np.where(ended, np.where(bad, "Bad", "Repaid"), "Open"),
            "risk": risk.round(3),
            "amount": 1000,
            "term": 36,
        }
    ).to_csv(tmp_path / "tape.csv", index=False)
    study = new_study(
        tmp_path / "tape.csv",
        roles={"target": "status", "bad": ["Bad"], "good": ["Repaid"], "open": ["Open"]},
        tape={"opened": "opened", "ended": "last paid", "reporting_lag": 1},
        models={"compared": ["logistic"]},
        exposure={"amount_column": "amount"},
        valuation={"months_column": "term"},
        pricing={"loan_rate": 0.12},
    )
    age = 48 - opened + 12
    owed = 1000 * (1 - 1.01 ** (age - 36.0)) / (1 - 1.01**-36)
    found = figures_of(analyse("balance-forecast", study, months=12))
    assert found["closing_balance"] == pytest.approx(owed[life > age].sum(), rel=0.04)
    passage = figures_of(analyse("time-to-default", study))
    assert passage["ever_defaults"] == pytest.approx(bad.mean(), rel=0.08)
    assert passage["mean_months"] == pytest.approx(life[bad].mean(), rel=0.08)


def test_new_lending_runs_off_as_new_loans_do(three_loans):
    study = configure(three_loans, accounts={"amortising": False})
    bare, more = (
        figures_of(analyse("balance-forecast", study, months=12, new_lending=lent))
        for lent in (0, 700)
    )
    stays = (1 - np.array([0.02, 0.1, 0.3])) ** (np.arange(12)[:, None] / 12) @ [100, 200, 400]
    assert more["closing_balance"] - bare["closing_balance"] == pytest.approx(stays.sum(), rel=1e-4)
    assert more["repaid"] == pytest.approx(0, abs=1e-6)
