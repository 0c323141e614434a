"""Real exports, with no column chosen by hand. The figures were computed independently."""

import numpy as np
import pandas as pd
import pytest

from tests.support import TAIWAN_HISTORY, real_file
from workbench import InputError, analyse, new_study
from workbench.data.roles import Roles
from workbench.markov.incidence import incidence
from workbench.stages.economics.books import book
from workbench.stages.economics.workout import workout
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.proposal.propose import excluded_columns

QUICK = ("--model", "logistic")
LATER = {
    *("total_pymnt", "total_pymnt_inv", "total_rec_prncp", "total_rec_int", "total_rec_late_fee"),
    *("recoveries", "collection_recovery_fee", "last_pymnt_amnt", "last_pymnt_d"),
    *("debt_settlement_flag", "settlement_status", "settlement_amount", "settlement_term"),
}
PRICES = {"int_rate", "installment"}
HONEST = {"grade", "loan_amnt", "annual_inc", "dti", "revol_bal", "term"}


def auto(name, **groups):
    return new_study(real_file(name), auto=True, **groups)


def curves(study):
    return incidence(portfolio(study).lives, portfolio(study).weight)


def test_the_closed_tape():
    study = auto("lending-club-tape.csv.gz")
    assert curves(study).default_by(np.array([12, 24, 36, 999])).round(5).tolist() == [
        0.04947,
        0.10187,
        0.13633,
        0.15119,
    ]
    found = workout(study)
    assert np.round([found.owed_share, found.gross_lgd, found.lgd], 4).tolist() == [
        0.6595,
        0.9109,
        0.9233,
    ]
    assert excluded_columns(study).keys() >= LATER
    assert set(portfolio(study).candidates) >= HONEST and {*study.get(Roles).prices} == PRICES


def test_the_export_of_2010(cli):
    curve = curves(auto("lending-club-2010-export.csv.gz"))
    assert np.round([curve.default[12], curve.repaid[12]], 4).tolist() == [0.0665, 0.0945]
    unlagged = curves(auto("lending-club-2010-export.csv.gz", tape={"reporting_lag": 0}))
    assert unlagged.default[12].round(4) == 0.0484
    path = real_file("lending-club-2010-export.csv.gz")
    for flags in (["--auto"], ["--target", "loan_status", "--bad", "Charged Off"]):
        found = cli("run", path, *flags, *QUICK)
        assert 0.62 < found["models"][0]["auc"] < 0.76
        assert 0.05 < found["mean_pd_12m"] < 0.075
        assert 0.13 < found["mean_pd_lifetime"] < 0.2


def test_loans_first_seen_when_already_old():
    study = auto("auto-loans.csv", tape={"censored": []}, exposure={"product": "car"})
    applicants, ages = portfolio(study), np.array([12, 24, 36])
    by_period = incidence(applicants.lives.since_first_seen(), applicants.weight)
    assert by_period.default[ages].round(4).tolist() == [0.0492, 0.0620, 0.1010]
    assert by_period.repaid[ages].round(4).tolist() == [0.1593, 0.3190, 0.4602]
    by_age = incidence(applicants.lives, applicants.weight)
    assert by_age.default[ages].round(4).tolist() == [0.0208, 0.0588, 0.0750]
    assert by_age.repaid[ages].round(4).tolist() == [0.1160, 0.2603, 0.4011]


def test_an_outcome_over_each_loans_term():
    loans = book(auto("lending-club-2007.csv"))
    profit = np.cumsum(loans.profit[np.argsort(loans.pd_12m)])
    assert (round(profit.argmax() / len(loans), 3), round(profit.max(), -4)) == (0.992, 26.77e6)
    policy = analyse("policy", auto("lending-club-2007.csv", timing={"horizon": 12}))
    assert round(policy.figure("accept_rate").value, 3) == 0.501
    # The figure is 6.42m for one deal of the folds. Other deals give from 6.41m to 6.43m.
    assert 6.41e6 <= round(policy.figure("profit").value, -4) <= 6.43e6


@pytest.mark.parametrize(
    "name",
    ["lending-club-tape.csv.gz", "lending-club-2010-export.csv.gz", "lending-club-2015-open.csv"],
)
def test_meaningless_headers_change_nothing(name, tmp_path, cli):
    table = pd.read_csv(real_file(name), dtype=str, keep_default_na=False).iloc[::2]
    table.to_csv(tmp_path / "named.csv", index=False)
    code = {column: f"v{number}" for number, column in enumerate(table)}
    table.rename(columns=code).to_csv(tmp_path / "coded.csv", index=False)
    named = cli("run", tmp_path / "named.csv", "--auto", *QUICK)
    roles = ("--target", code["loan_status"], "--amount", code["funded_amnt"])
    coded = cli("run", tmp_path / "coded.csv", "--auto", *roles, *QUICK)
    excluded = {one["name"] for one in coded["excluded"]}
    assert excluded >= {code[column] for column in LATER & code.keys()}
    assert not excluded & {code[column] for column in HONEST}
    assert coded["inputs"] == named["inputs"]
    assert coded["mean_pd_12m"] == pytest.approx(named["mean_pd_12m"], rel=0.01)


def test_taiwan_is_calibrated_to_its_chain_with_no_trap_and_no_prohibited_column(cli):
    found = cli("run", real_file("taiwan-cards.csv"), "--auto", *QUICK)
    assert round(found["mean_pd_12m"], 6) == 0.083442
    assert [one["name"] for one in found["excluded"]] == ["SEX", "MARRIAGE", "AGE"]
    assert found["features"][0]["name"] == "PAY_0"


def test_a_trap_gives_no_late_account_a_provision_of_zero():
    roles = {"target": "default_payment_next_month", "bad": ["1"]}
    study = new_study(
        real_file("taiwan-cards.csv"), roles=roles, history={"columns": TAIWAN_HISTORY}
    )
    assert round(analyse("timing", study).figure("pd_12").value, 6) == 0.083442
    warnings = " ".join(notice.text for notice in analyse("policy", study).notices)
    assert "uses SEX and MARRIAGE" in warnings or "uses MARRIAGE and SEX" in warnings
    assert "62 and over" in warnings


def test_weights_undo_oversampling_though_rejects_have_none(cli):
    found = cli(
        "run",
        real_file("auto-applications.csv.gz"),
        "--auto",
        "--product",
        "car",
        "--horizon",
        "12",
        *QUICK,
    )
    assert round(found["bad_rate"], 4) == 0.0515


def test_statuses_in_code_are_a_question():
    with pytest.raises(InputError, match="bad, good or still open") as question:
        auto("czech-bank/loan.csv")
    assert question.value.setting == "bad"
