"""Every question about a policy, on studies that leave it little to say."""

import numpy as np
import pytest

from tests.analyses.results import figures_of
from tests.analyses.weighted_book import RECESSION
from workbench.analyses.catalogue import QUESTIONS, find
from workbench.api import analyse, configure
from workbench.core.errors import InputError
from workbench.stages.economics.books import book

ABOUT_POLICY = (
    "overview",
    "policy",
    "compare",
    "provisions",
    "textbook",
    "overrides",
    "bureau-report",
)


def test_findings_read_plainly_when_nobody_is_accepted(study):
    study = configure(study, pricing={"rate_column": None, "loan_rate": 0})
    assert "the same as one cutoff" in analyse("segment-cutoffs", study).finding
    assert analyse("certainty", study).finding.startswith("The policy accepts nobody")
    assert analyse("scenarios", study, scenarios=[RECESSION]).finding.endswith("accept nobody.")
    swaps = analyse("compare-policies", study, against="present")
    assert "The present cutoff: Accepts nobody, like the draft." in swaps.assumptions


@pytest.mark.parametrize(
    "analysis",
    [one for one in QUESTIONS if {one.panel, one.name} & {*ABOUT_POLICY}],
    ids=lambda analysis: analysis.name,
)
@pytest.mark.parametrize(
    "groups",
    [
        {"valuation": {"measure": "relationship"}, "acceptance": {"rule": "return"}},
        {"pricing": {"rate_column": None, "loan_rate": 0.01}},
        {"capital": {"regime": "none"}, "acceptance": {"rule": "segments"}},
    ],
    ids=["lifetime", "losing", "no capital"],
)
@pytest.mark.filterwarnings("error")
def test_awkward_studies_get_an_answer_or_a_reason(study, analysis, groups):
    quick = {"utility": {"steps": 100}, "profit-scoring": {"splits": 5}}
    study = configure(study, scenarios={"scenarios": [RECESSION]}, **quick, **groups)
    try:
        result = analysis.run(study)
    except InputError as error:
        assert error.remedy
        return
    assert "nan" not in result.finding.split()
    assert " ," not in result.finding and "  " not in result.finding
    assert all(figure.help for figure in result.figures)
    assert np.isfinite(book(study).profit).all()


def test_what_leaves_the_scenarios_aside_says_so(three_loans):
    study = configure(three_loans, scenarios={"scenarios": [{"probability": 0.1, "odds": 1.1}]})
    for name, options in (("break-even-rate", {}), ("overrides", {"decision_column": "made"})):
        result = analyse(name, study, **options)
        assert figures_of(result) == figures_of(analyse(name, three_loans, **options))
        assert not any("weighted over the scenarios" in line for line in result.assumptions)
    notices = analyse("expected-credit-loss", study, scenarios=[{"probability": 1}]).notices
    assert any("the policy's do not enter it" in notice.text for notice in notices)


def test_a_policy_that_is_not_one_cutoff_is_never_said_to_have_a_cutoff_pd(study):
    by_profit = configure(study, acceptance={"rule": "profit"}, models={"driver": "logistic"})
    assert analyse("reasons", by_profit).figure("cutoff_pd").label == "Highest PD"


@pytest.mark.parametrize("name", ["reasons", "reconcile", "data-value"])
def test_a_table_that_names_applicants_is_marked_so_that_a_report_leaves_it_out(name):
    tables = find(name).example().tables
    lists = [table for table in tables if {"row", "id", "applicant"} & {*table.keys}]
    assert lists
    assert all(table.by_applicant for table in lists)
