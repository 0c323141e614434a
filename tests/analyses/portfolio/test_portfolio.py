import pytest

from tests.reading.tables import loans
from workbench.analyses.portfolio import portfolio
from workbench.data.preparation import Filter, Preparation
from workbench.data.roles import Roles
from workbench.study.study import Study


def test_the_portfolio_is_counted():
    data = loans(status=["Bad", "Good", "", "Good"] * 100, w=[1, 3, 9, 0] * 100)
    roles = Roles(target="status", bad=("Bad",), weight="w")
    result = portfolio.run(Study(data, roles, Preparation([Filter("w", "above", "0")])))
    figures = result.to_json()["figures"]
    assert [figures[name] for name in ("rows", "bads", "no_outcome", "left_out")] == [
        300,
        100,
        100,
        100,
    ]
    assert figures["bad_rate"] == pytest.approx(0.25) and "25.0%" in result.finding
    assert result.table("columns").column("Role") == ["Candidate", "Candidate", "Outcome", "Weight"]
    assert result.table("exclusions").column("Remaining") == [300]


def test_without_an_outcome_it_says_what_to_do():
    result = portfolio.run(Study(loans()))
    assert result.figure("bad_rate").value is None and "choose one" in result.finding
