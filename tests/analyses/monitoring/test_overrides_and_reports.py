import pandas as pd
import pytest

from tests.analyses.results import figures_of
from workbench.api import analyse, new_study
from workbench.core.errors import InputError


def test_overrides_by_hand(three_loans):
    result = analyse("overrides", three_loans, decision_column="made", officer_column="officer")
    table = result.table("officers")
    profit = lambda amount, p: amount * (0.08 * (1 - p) - 0.54 * p)  # noqa: E731
    assert table.column("Officer") == ["=Ann", "Bo"]
    assert table.column("Net gain") == pytest.approx([-profit(1000, 0.02), profit(4000, 0.3)])
    with pytest.raises(InputError, match="not clear whether '=Ann' and 'Bo'"):
        analyse("overrides", three_loans, decision_column="officer")


def test_reports_are_bought_near_the_break_even_pd(three_loans):
    found = figures_of(analyse("bureau-report", three_loans, price=10))
    assert (found["lowest_pd"], found["highest_pd"]) == (0.1, 0.1)
    assert found["net_gain"] > max(found["net_gain_all"], 0)


def test_a_loan_that_is_still_open_was_not_refused(tmp_path):
    status = ["Paid", "Default", "Current"] * 20 + [""] * 6
    pd.DataFrame({"status": status, "pd": 0.01}).to_csv(tmp_path / "a.csv", index=False)
    roles = {"target": "status", "bad": ["Default"], "open": ["Current"], "recalibrate": "never"}
    roles["population_bad_rate"] = 0.4
    study = new_study(
        tmp_path / "a.csv", roles={**roles, "pd": "pd"}, models={"driver": "existing"}
    )
    assert figures_of(analyse("overrides", study))["override_rate"] == pytest.approx(6 / 66)
