"""Every line of cash, against a loop over the months, wherever it is shown."""

import numpy as np
import pandas as pd
import pytest

from tests.analyses.results import figures_of
from tests.report.engines import in_sqlite
from tests.stages.provisions.accounts import book as accounts
from workbench import analyse, configure, export_policy, new_study, score
from workbench.cashflow import lines
from workbench.stages.economics.books import book

PDS, AMOUNTS, MONTHS = np.array([0.02, 0.1, 0.3]), np.array([1000.0, 2000, 4000]), 24
RATE, FUNDING, RUNNING, FEE, LGD, ADMIN, CHASING, EQUITY = (
    0.18,
    0.04,
    0.01,
    0.02,
    0.55,
    15,
    40,
    0.12,
)


def loans(folder, measure, pds=PDS, amounts=AMOUNTS, **groups):
    pd.DataFrame({"pd": pds, "amount": amounts}).to_csv(folder / "loans.csv", index=False)
    return new_study(
        folder / "loans.csv",
        roles={"pd": "pd"},
        exposure={"amount_column": "amount", "lgd": LGD},
        pricing={"loan_rate": RATE, "funding_rate": FUNDING, "operating_cost": RUNNING, "fee": FEE},
        capital={"regime": "standardised"},
        valuation={"measure": measure, "months": MONTHS, "admin": ADMIN, "recovery_cost": CHASING},
        **groups,
    )


def by_month(pd_12m, amount):
    """Each line's present value, the net present value of the cash, and the capital's cost."""
    hazard, z = 1 - (1 - pd_12m) ** (1 / 12), 1 / (1 + FUNDING / 12)
    instalment = amount * RATE / 12 / (1 - (1 + RATE / 12) ** -MONTHS)
    owed, alive, each, cash, charge = amount, 1.0, [], amount * (FEE - 1) - ADMIN, 0.0
    for month in range(1, MONTHS + 1):
        held, fails = alive * z**month * owed, alive * z**month * hazard
        each.append(
            {
                "Interest": held * (1 - hazard) * RATE / 12,
                "Funding": -held * FUNDING / 12,
                "Running cost": -held * RUNNING / 12,
                "Written off at default": -fails * owed,
                "Recoveries": fails * owed * (1 - LGD) * z**11,
                "Cost of a default": -fails * CHASING,
            }
        )
        cash += alive * (1 - hazard) * z**month * instalment - held * RUNNING / 12
        cash += fails * (owed * (1 - LGD) * z**11 - CHASING)
        charge += held / 12 * 0.75 * 0.08 * EQUITY
        owed, alive = owed * (1 + RATE / 12) - instalment, alive * (1 - hazard)
    once = {"Fee": FEE * amount, "Cost of making the loan": -ADMIN}
    return pd.DataFrame(each).sum().to_dict() | once, cash, charge


def shown_lines(study, row):
    table = analyse("loan-value", study, row=row + 2).table("lines")
    return dict(zip(table.column("Line"), table.column("Expected"), strict=True))


@pytest.mark.parametrize("row", range(3))
def test_each_line_of_the_expected_cash(tmp_path, row):
    study = loans(tmp_path, "cash")
    each, cash, charge = by_month(PDS[row], AMOUNTS[row])
    assert shown_lines(study, row) == pytest.approx(each | {"Value": cash})
    assert book(study).profit[row] == pytest.approx(cash - charge)
    flow = analyse("loan-value", study, row=row + 2).table("cash_flow").column("Expected")
    assert flow @ (1 + FUNDING / 12) ** -np.arange(len(flow)) == pytest.approx(cash)


def test_each_line_of_a_years_profit(tmp_path):
    study = loans(tmp_path, "one-period")
    each = {
        "Interest": 0.9 * 2000 * RATE,
        "Fee": 2000 * FEE / 2,
        "Funding": -2000 * FUNDING,
        "Running cost": -2000 * RUNNING,
        "Written off at default": -0.1 * 2000,
        "Recoveries": 0.1 * 2000 * (1 - LGD),
    }
    assert shown_lines(study, 1) == pytest.approx(each | {"Value": sum(each.values())})
    assert book(study).profit[1] == pytest.approx(sum(each.values()) - 2000 * 0.06 * EQUITY)


@pytest.mark.parametrize("measure", ["loan", "monthly"])
def test_boyles_models_take_the_fee_and_the_costs(tmp_path, measure):
    study = loans(tmp_path, measure)
    bare = configure(study, pricing={"fee": 0, "operating_cost": 0}, valuation={"admin": 0})
    # The running cost is paid on the scheduled balance, which is that of a loan with no risk.
    added = [FEE * one - ADMIN + by_month(0, one)[0]["Running cost"] for one in AMOUNTS]
    assert book(study).profit - book(bare).profit == pytest.approx(added)
    unchased = configure(study, valuation={"recovery_cost": 0})
    saved = (book(unchased).profit - book(study).profit) / (CHASING * book(study).risk)
    assert ((saved > 0.9) & (saved < 1)).all()


def test_a_quarter_of_the_stress_test():
    prices = {"loan_rate": RATE, "funding_rate": FUNDING, "operating_cost": RUNNING}
    study = accounts({"pd": 0.1}, pricing=prices, accounts={"amortising": False})
    study = configure(study, scenarios={"scenarios": [{"lgd": LGD}]})
    quarters, stays = analyse("stress-test", study).table("quarters"), 0.9 ** (np.arange(4) / 12)
    income = 1000 * stays[1:].sum() * (RATE - FUNDING - RUNNING) / 12
    assert quarters.column("Income")[1] == pytest.approx(income, rel=1e-4)
    assert quarters.column("Losses")[1] == pytest.approx(1000 * LGD * (1 - stays[3]), rel=1e-4)


@pytest.mark.parametrize("measure", ["one-period", "cash"])
def test_a_new_fee_is_one_function(tmp_path, monkeypatch, measure):
    pds, amounts = np.tile(np.linspace(0.02, 0.3, 20), 3), np.repeat([300.0, 900, 5000], 20)

    def everywhere():
        study = loans(tmp_path, measure, pds, amounts, acceptance={"rule": "profit"})
        export_policy(study, tmp_path / "policy.sql", format="sql", dialect="sqlite")
        by_sql = in_sqlite((tmp_path / "policy.sql").read_text(), study.data.frame)["decision"]
        scored = score(study, tmp_path / "loans.csv")
        assert by_sql.tolist() == scored["decision"].tolist()
        assert scored["expected_profit"].to_numpy() == pytest.approx(book(study).profit)
        return {
            "profit": figures_of(analyse("policy", study))["profit"],
            "value": figures_of(analyse("loan-value", study, row=2))["value"],
            "income": analyse("stress-test", study).table("quarters").column("Income")[1],
            "accepted": (by_sql == "accept").sum(),
        }

    before = everywhere()
    monkeypatch.setattr(lines, "LINES", [*lines.LINES])

    @lines.line("Account fee", on="loan_years")
    def account_fee(prices):
        return 24.0

    after = everywhere()
    months = np.arange(MONTHS)
    years = (0.98 ** (months / 12) / (1 + FUNDING / 12) ** (months + 1)).sum() / 12
    assert after["value"] - before["value"] == pytest.approx(
        24 * (years if measure == "cash" else 1)
    )
    assert 0.9 < (after["income"] - before["income"]) / (6 * len(pds)) < 1
    assert after["profit"] > before["profit"] and after["accepted"] > before["accepted"]
