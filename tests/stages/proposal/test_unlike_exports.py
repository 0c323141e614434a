"""One synthetic book, exported as other lenders would. It must give what its plain export gives."""

import numpy as np
import pandas as pd
import pytest

from installer.make_tape import synthetic_tape
from workbench import InputError, analyse, new_study
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.data.guessing.panel import own_history
from workbench.stages.policy.yearly import yearly_volume
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.proposal.propose import propose

TAPE = synthetic_tape(6000, seed=8).frame
APPLICATION = TAPE.loc[:, "Loan id":"Months since late"].drop(columns="Sex")
BAD, REPAID = TAPE["Status"] == "Charged off", TAPE["Status"] == "Repaid"
LAST = TAPE["Last paid"].fillna(TAPE["Opened"])
DEFAULTED = (LAST + pd.DateOffset(months=1)).where(BAD)
PAYMENTS = ((LAST - TAPE["Opened"]).dt.days / 30.4).round()
AGE = ((LAST.max() - TAPE["Opened"]).dt.days / 30.4).round()
MATURITY = pd.Series(
    (TAPE["Opened"].to_numpy("datetime64[M]") + TAPE["Term"].to_numpy()).astype("datetime64[D]")
)
FIRST_YEAR = (BAD & (PAYMENTS < 12))[AGE >= 16].mean()
STATUS = {"Status": TAPE["Status"], "Last paid": TAPE["Last paid"]}


@pytest.fixture
def exported(tmp_path):
    def opened(columns, *, without=(), auto=True, **groups):
        frame = APPLICATION.drop(columns=list(without)).assign(**columns)
        frame.to_csv(tmp_path / "file.csv", index=False)
        return new_study(tmp_path / "file.csv", auto=auto, **groups)

    return opened


def worded(*words):
    usual = ("Charged off", "Repaid", "Current", "Late")
    return TAPE["Status"].map(dict(zip(usual, words, strict=True)))


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": TAPE["Status"], "A": DEFAULTED, "B": LAST.where(REPAID), "C": MATURITY},
        {"Status": TAPE["Status"], "A": DEFAULTED},
        {"Default": BAD * 1, "A": DEFAULTED},
        {"Default": BAD * 1, "A": DEFAULTED, "B": LAST.where(REPAID)},
        {"Default": BAD * 1, "A": DEFAULTED.fillna(LAST.where(REPAID))},
        {"Default": BAD * 1, "A": TAPE["Last paid"]},
        {**STATUS, "Status": worded("Repossessed", "Redeemed", "Performing", "Arrears")},
        {**STATUS, "Status": worded("Contentieux", "Soldé", "En cours", "Impayé")},
    ],
)
def test_any_way_to_date_a_default_gives_the_first_years_rate(exported, columns):
    applicants = portfolio(exported(columns))
    assert np.nanmean(applicants.outcome) == pytest.approx(FIRST_YEAR, abs=0.0005)
    assert applicants.running[TAPE["Status"] == "Current"].all()
    assert set(applicants.candidates) == set(APPLICATION) - {
        "Loan id",
        "Opened",
        "Rate",
        "Instalment",
    }


def test_open_values_in_code_are_found_by_their_dates_in_a_plain_run(exported):
    columns = {**STATUS, "Status": worded("K4", "K3", "K1", "K2")}
    study = exported(columns, auto=False, roles={"target": "Status", "bad": ["K4"]})
    assert (portfolio(study).running == ~(BAD | REPAID)).all()


def test_a_flag_so_far_with_no_day_of_default_is_a_warning_on_the_policy(exported):
    study = exported(
        {"Default": BAD * 1}, timing={"horizon": 12}, models={"compared": ["logistic"]}
    )
    assert any("happened so far" in notice.text for notice in analyse("policy", study).notices)


def test_what_was_refreshed_or_counted_since_is_left_out_under_any_name(exported):
    random = np.random.default_rng(0)
    later = {
        "A": (TAPE["Bureau score"] + random.normal(-50 * BAD, 25)).round(),
        "B": random.poisson(np.where(BAD, 3, 0.3)),
        "C": PAYMENTS,
        "Current LTV": random.integers(20, 90, len(TAPE)),
    }
    honest = {"Base rate": (AGE / 10).round(1) + random.normal(0, 0.02, len(TAPE)).round(2)}
    study = exported({"Status": TAPE["Status"], "Defaulted": DEFAULTED, **later, **honest})
    assert portfolio(study).excluded.keys() == {"Defaulted", *later}


def test_an_honest_score_far_ahead_of_the_rest_is_asked_about_and_stays(exported):
    score = np.random.default_rng(0).normal(-2.1 * BAD).round(2)
    with pytest.raises(InputError, match="Was A known when you decided"):
        exported(STATUS | {"A": score})
    assert "A" in portfolio(exported(STATUS | {"A": score}, roles={"kept": ["A"]})).candidates


@pytest.mark.parametrize(
    "columns", [{"Due": MATURITY}, {"Term": TAPE["Term"] // 12}, {"Term": TAPE["Term"] * 30}]
)
def test_the_term_and_its_unit_are_read_from_the_dates(exported, columns):
    due = {} if "Term" in columns and columns["Term"].max() < 9 else {"Due": MATURITY}
    study = exported(STATUS | columns | due, without=["Term"])
    assert own_terms(study).values == pytest.approx(TAPE["Term"], rel=0.02)


def test_the_amount_is_known_by_the_instalment(exported):
    study = exported(STATUS | {"Tutar": TAPE["Amount"]}, without=["Amount"])
    assert study.get(Exposure).amount_column == "Tutar"


def test_a_debt_ratio_called_a_rate_is_not_the_loans_rate(exported):
    ratio = {"Taux d'endettement": TAPE["Debt to income"], "TAEG": TAPE["Rate"]}
    study = exported(STATUS | ratio, without=["Debt to income", "Rate", "Instalment"])
    assert study.get(Pricing).rate_column == "TAEG"


def test_months_on_book_that_run_on_after_a_default_do_not_date_it(exported):
    with pytest.raises(InputError, match="still open"):
        exported({"Status": TAPE["Status"], "Months on book": AGE}, without=["Term"])


@pytest.mark.parametrize("name", ["Loan size", "Customer id"])
def test_round_amounts_and_repeat_customers_are_no_panel(tmp_path, name):
    recurring = np.random.default_rng(1).integers(1, 900, len(TAPE)) * 50
    frame = APPLICATION.drop(columns="Loan id").assign(**STATUS)
    frame["Opened"] -= pd.to_timedelta(np.arange(len(frame)) % 28, "D")
    frame.insert(0, name, recurring)
    frame[[name, "Opened", "Status", *frame.columns[2:7]]].to_csv(tmp_path / "a.csv", index=False)
    assert not own_history(new_study(tmp_path / "a.csv").data).is_long


def test_a_weight_that_differs_only_for_the_refused_is_proposed(tmp_path):
    refused = TAPE.index % 5 == 0
    columns = {"Status": TAPE["Status"].mask(refused), "Sample weight": 1 + 2 * refused}
    APPLICATION.assign(**STATUS | columns).to_csv(tmp_path / "a.csv", index=False)
    study = propose(new_study(tmp_path / "a.csv"), weighed=False).study
    assert portfolio(study).weight.sum() == 1.4 * len(TAPE)


def test_the_day_from_which_a_short_loan_falls_due_is_its_opening(tmp_path):
    frame = APPLICATION.drop(columns=["Opened", "Term", "Rate"], errors="ignore")
    due = TAPE["Opened"] + pd.Timedelta(days=60)
    columns = {"Ordered": TAPE["Opened"], "Due": due, "Total due": 1.06 * TAPE["Amount"]}
    frame.assign(**columns, Default=BAD * 1).to_csv(tmp_path / "a.csv", index=False)
    study = propose(new_study(tmp_path / "a.csv"), weighed=False).study
    last_year = TAPE["Opened"] > TAPE["Opened"].max() - pd.DateOffset(years=1)
    assert yearly_volume(study).part.sum() == last_year.sum()
