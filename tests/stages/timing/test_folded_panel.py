"""Applications whose outcomes come from a history of months, beside the truth that made them."""

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.cards import Cards
from workbench.data.guessing.monthly_cash import numbered_series
from workbench.data.history import folding
from workbench.data.history.history_settings import SHEET
from workbench.data.lives import DEFAULTED, REPAID
from workbench.markov.cycle import Cycle
from workbench.stages.behaviour import chains
from workbench.stages.behaviour.book_months import newer_months
from workbench.stages.models.binning import drivers
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.rewinding import rewound
from workbench.stages.provisions.arrears import loan_ages

START, END, TERM = 600, 659, 12  # January 2020 and December 2024, in months from 1970


def lender(loans, first, last, end, seed):
    """Nobody repays early, and a default stays in the history for a year."""
    random = np.random.default_rng(seed)
    made, score = random.integers(first, last + 1, loans), random.normal(size=loans).round(2)
    ids = [f"L{seed}-{number}" for number in range(loans)]
    days = made.astype("M8[M]").astype("M8[D]")
    applications = pd.DataFrame({"loan": ids, "applied": days, "score": score, "term": TERM})
    late, gone, lines = np.zeros(loans, int), np.zeros(loans, bool), []
    for month in range(first + 1, end + 1):
        on = (made < month) & ~gone
        chance = np.select([late >= 3, late > 0], [1, 0.7], 0.03 * np.exp(0.6 * score))
        late = np.where(on & (random.random(loans) < chance), late + 1, 0)
        closed = (late == 0) & (month - made >= TERM)
        line = {"loan": ids, "month": str(np.datetime64(month, "M")), "at": month, "late": late}
        lines.append(pd.DataFrame(line).assign(status=np.where(closed, "Closed", late))[on])
        gone |= on & (closed | (late >= 15))
    return applications, pd.concat(lines, ignore_index=True)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folded")
    applications, months = lender(3_000, START - 20, END - 1, END, seed=0)
    months = months[months["at"] >= START]
    applications[applications["loan"].isin(months["loan"])].to_csv(folder / "a.csv", index=False)
    months[["loan", "month", "status"]].to_csv(folder / "h.csv", index=False)
    study = workbench.new_study(folder / "a.csv")
    study = workbench.configure(
        study.with_sheet(SHEET, workbench.new_study(folder / "h.csv").data),
        history={"account": "loan", "month": "month", "status": "status"},
        preparation={"from_history": True},
        roles={"target": folding.STATUS, "bad": ["Default"], "open": ["Open"], "id": "loan"},
        tape={"opened": folding.FIRST_MONTH, "months_observed": folding.OBSERVED},
        valuation={"months_column": "term"},
        behaviour={"in_provision": True},
    )
    return study, months


def default_months(study):
    lives = portfolio(study).lives
    return sorted((lives.opened + lives.exit)[lives.event == DEFAULTED])


def test_defaults_fall_in_their_own_months_and_those_from_before_the_history_in_none(book):
    study, months = book
    assert (months.query(f"at == {START}")["late"] >= 3).sum() > 30
    truth = sorted(months.query(f"late == 3 and at > {START}")["at"])
    assert default_months(study) == truth
    assert "year to December 2024" in workbench.analyse("loss-drivers", study).finding
    vintages = workbench.analyse("vintages", study).table("vintages")
    assert sum(vintages.column("Defaults")) == len(truth)

    past = rewound(study, END - 12, lag=0, prohibited=())
    assert default_months(past) == [month for month in truth if month <= END - 12]
    running = portfolio(past).running
    assert (loan_ages(past) == portfolio(past).lives.exit)[running].all()


def test_loans_that_reach_their_terms_are_not_also_forecast_to_repay_early(book):
    study = workbench.configure(book[0], accounts={"amortising": False})
    forecast = workbench.analyse("balance-forecast", study, months=1)
    opening, repaid = (forecast.figure(name).value for name in ("opening_balance", "repaid"))
    due = (loan_ages(study)[portfolio(study).running] >= TERM - 1).mean()
    assert repaid / opening == pytest.approx(due, abs=0.015)


def test_loans_that_were_running_before_the_history_keep_their_ages(book):
    study = workbench.configure(book[0], tape={"first_seen_age": folding.RUN_BEFORE})
    applicants = portfolio(study)
    lives, made = applicants.lives, applicants.frame["applied"].to_numpy().astype("M8[M]")
    assert (lives.entry > 0).sum() > 100
    assert (lives.opened == made.astype(int))[lives.seen].all()
    # Nobody repays early, so no maturity may pass for a prepayment.
    assert (lives.exit[lives.event == REPAID] >= TERM).all()
    assert default_months(study) == default_months(book[0])
    assert not drivers(study).spells


def test_a_score_learnt_in_good_times_is_not_lowered_again_for_them(book, monkeypatch):
    good = np.log(0.8)
    calendar = np.where(np.arange(60) < 10, np.log(2), good)
    cycle = Cycle(START, np.zeros(60), 0.0, START, calendar, good, good, END)
    monkeypatch.setattr(chains, "planned_cycle", lambda study: cycle)
    assert chains._economy(book[0]) == pytest.approx(1)


def test_new_applicants_are_split_by_month_and_a_newer_history_gives_their_outcomes(book, tmp_path):
    applications, months = lender(400, END + 1, END + 2, END + 16, seed=1)
    ended = months.groupby("loan").agg(late=("late", "max"), months=("at", "size"))
    applications.to_csv(tmp_path / "new.csv", index=False)
    months[["loan", "month", "status"]].to_csv(tmp_path / "months.csv", index=False)
    age = months["at"] - months.groupby("loan")["at"].transform("min") + 1
    bad = months["loan"][(months["late"] == 3) & (age <= 12)]
    pd.DataFrame(
        {
            folding.STATUS: np.where(ended["late"] >= 3, "Default", "Repaid"),
            folding.OBSERVED: age[months["late"] <= 3].groupby(months["loan"]).max(),
        }
    ).to_csv(tmp_path / "outcomes.csv")
    study = workbench.configure(book[0], tape={"first_seen_age": folding.RUN_BEFORE})
    study = workbench.approve(study, "v1", by="A", reason="Agreed")
    study = workbench.monitor(study, tmp_path / "new.csv", period=None)
    assert [period.name for period in study.periods()] == ["2025-01", "2025-02"]
    truth = applications["loan"][applications["applied"] >= "2025-02"].isin(bad).mean()
    for name in ("months.csv", "outcomes.csv"):
        result = workbench.analyse(
            "monitoring", workbench.monitor(study, tmp_path / name, period=None)
        )
        assert result.figure("observed_bad_rate").value == pytest.approx(truth)


@pytest.mark.parametrize("form", ["%b %Y", "%B_%y", "%Y-%m"])
def test_columns_named_by_month_are_a_series_whose_last_balance_is_provided_for(form, tmp_path):
    months = pd.period_range("2025-10", periods=5, freq="M").strftime(form)
    statuses, balances = ([f"{what} {month}" for month in months] for what in ("Late", "Balance"))
    assert numbered_series([*balances[::-1], "Limit"]) == [balances]
    late = (np.arange(5) - np.arange(40)[:, np.newaxis] % 8).clip(0, 3)
    frame = pd.DataFrame(late, columns=statuses).assign(Limit=1_000, PD=0.05)
    frame[balances] = [100, 200, 300, 400, 500]
    frame.to_csv(tmp_path / "cards.csv", index=False)
    study = workbench.new_study(
        tmp_path / "cards.csv",
        roles={"pd": "PD"},
        history={"columns": statuses},
        accounts={"balance_column": balances[0], "limit_column": "Limit"},
    )
    assert workbench.analyse("expected-credit-loss", study).figure("balance").value == 40 * 500
    march = pd.Period("2026-03").strftime(form)
    newer = frame.assign(**{f"Late {march}": 1, f"Balance {march}": 1})
    newer.to_csv(tmp_path / "newer.csv", index=False)
    panel = newer_months(study, workbench.new_study(tmp_path / "newer.csv").data).panel
    assert len(panel.calendar) == 6 and (panel.balance[-1] == 1).all()


@pytest.mark.parametrize("form", ["%b %Y", "%m/%Y", "%m"])
def test_no_month_that_the_outcome_covers_reaches_a_model(form, tmp_path):
    book = Cards(2_000, 12)
    months = pd.period_range("2025-01", periods=12, freq="M").strftime(form)
    frame = pd.DataFrame({"Credit limit": book.limit, "Tilt": book.tilt.round(2)})
    frame["Region"] = np.arange(len(frame)) % 7
    frame[[f"Late {month}" for month in months]] = np.transpose(book.late)
    frame[[f"Balance {month}" for month in months]] = np.transpose(book.balance)
    frame["Default in 12 months"] = (book.late[-1] == 3) * 1
    frame.to_csv(tmp_path / "cards.csv", index=False)
    study = workbench.new_study(tmp_path / "cards.csv", auto=True)
    assert {*portfolio(study).candidates} == {"Credit limit", "Tilt", "Region"}
    provided = workbench.analyse("expected-credit-loss", study).figure("balance").value
    assert provided == pytest.approx(book.balance[-1].sum())
