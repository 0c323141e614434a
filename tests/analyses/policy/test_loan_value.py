import json

import numpy as np
import pytest

from tests.analyses.results import figures_of
from workbench.api import analyse, configure
from workbench.cashflow.valuation_settings import MEASURES
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.stages.economics.books import book


def test_the_command_line_gives_the_published_values(capsys):
    values = "amount=2000 months=36 rate=0.135 cost_of_capital=0.10 recovery=0.37 recovery_cost=106"
    sets = [f"--set={pair}" for pair in f"{values} charge_off_months=3.6 admin=10".split()]
    assert main(["analyse", "loan-value", *sets, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["figures"]
    assert (round(found["value_repaid"], 2), round(found["value_defaulted"])) == (93.39, -617)


def test_published_model_4a():
    found = analyse("loan-value", amount=1500, months=18, pd=0.0472, delinquency_cost=7.12)
    good, bad = (figures_of(found)[name] - 7.12 for name in ("value_repaid", "value_defaulted"))
    assert [good, bad] == pytest.approx([23.45, -566.84], abs=0.01)
    assert figures_of(found)["value_loan"] - 7.12 == pytest.approx(-4.42, abs=0.02)
    assert figures_of(found)["value_lateness"] == pytest.approx(14.60, abs=0.02)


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
    assert np.round(grids.table("grid_loan").column("2,000"))[:7] == pytest.approx(
        [50, 30, 12, -6, -25, -43, -63], abs=1
    )
    assert np.round(grids.table("grid_relationship").column("4,000"))[:4] == pytest.approx(
        [243, 193, 144, 96], abs=1
    )


@pytest.mark.parametrize(
    "changes", [{"months": 1}, {"rate": 0, "cost_of_capital": 0}, {"pd": 0}, {"pd": 1}]
)
def test_odd_loans_get_finite_values(changes):
    found = figures_of(analyse("loan-value", **changes))
    assert all(found[f"value_{name}"] is not None for name in list(MEASURES)[2:])


def test_a_loan_on_its_own_matches_the_policys_value(sample):
    study = configure(sample, valuation={"measure": "monthly"})
    loans, found = book(study), figures_of(analyse("loan-value", study, row=12))
    assert found["value_monthly"] == pytest.approx(
        loans.profit[10] + loans.capital_charge[10], abs=0.1
    )


def test_a_row_that_borrows_nothing_is_no_loan(three_loans):
    study = configure(three_loans, exposure={"amount_column": "days"})
    # At a PD of 30%, 0.7 (r - 0.04) = 0.3 (0.5 + 0.04).
    found = figures_of(analyse("break-even-rate", study))
    assert found["median_rate"] == pytest.approx(0.04 + 0.3 * 0.54 / 0.7)
    assert figures_of(analyse("loan-value", study))["pd"] == pytest.approx(1 - 0.7**2)
    with pytest.raises(InputError, match="Row 2 borrows 0"):
        analyse("loan-value", study, row=2)
