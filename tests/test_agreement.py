"""Every analysis and paper that shows a figure of the policy in force gives the same one.

Each analysis of the catalogue is in `SHOWS`, with the figures that are the policy's, or in
one of the lists after it. All the portfolios are synthetic.
"""

from dataclasses import dataclass
from functools import cache

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from workbench import (
    Study,
    analyse,
    approve,
    configure,
    new_study,
    save_study,
    write_document,
    write_report,
)
from workbench.analyses.catalogue import QUESTIONS, STEPS
from workbench.analyses.common.policy_totals import TOTALS
from workbench.analyses.headline import headline
from workbench.cashflow.loan_settings import Pricing
from workbench.core.errors import InputError
from workbench.core.formats import money, percent
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.pinning import pin
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio as portfolio_of
from workbench.study.study import recording
from workbench_resources import resource
from workbench_ui.widgets.strip import Strip

# Each portfolio meets each factor both ways, and so does each pair of factors.
CASES = [
    "loans",
    "loans strategy fee scenario",
    "cards strategy",
    "cards fee scenario",
    "tape fee",
    "tape strategy scenario",
    "history scenario",
    "history strategy fee",
]
WAYS = {"cards fee scenario": "segments", "history strategy fee": "return"}
MONTHS = [f"Month {month}" for month in range(1, 25)]
COLUMNS = ["Income", "Debt to income", "Bureau score", "Enquiries", "Purpose"]
STRATEGY = {
    "rules": [
        {"name": "Indebted", "when": "[Debt to income]>0.42", "then": "decline"},
        {"name": "Shopping", "when": "[Enquiries]>=3", "then": "refer"},
    ],
    "refer_pd": 0.07,
    "refer_cost": 20,
    "refer_catch": 0.3,
    "offers": [
        {"grade": "B", "rate": 0.13},
        {"grade": "C", "max_amount": 5000},
        {"grade": "D", "rate": 0.2, "max_amount": 8000},
        {"grade": "F", "lend": False},
    ],
}
FIVE = ("accept_rate", "lent", "expected_loss", "profit", "capital")
RECESSION = {"name": "Recession", "probability": 0.3, "odds": 1.6}
# What an analysis must be told before it can answer, and what keeps it quick.
OPTIONS = {
    "compare-models": {"resamples": 100},
    "data-value": {"extra": ["Bureau score"], "resamples": 100},
    "lying": {"self_reported": ["Debt to income"]},
    "profit-scoring": {"splits": 5},
    "overrides": {"decision_column": "Decided"},
    "pivot": {"by": "Purpose"},
}


@dataclass(frozen=True)
class Case:
    words: list[str]
    file: object
    study: Study
    policy: dict

    @cache  # noqa: B019 - the cases last as long as the module
    def result(self, name):
        return analyse(name, self.study, **OPTIONS.get(name, {}))

    __hash__ = object.__hash__


def portfolio(kind, path):
    sample = "synthetic-tape.csv" if kind == "tape" else "synthetic-loans.csv"
    frame = pd.read_csv(resource("samples", sample), dtype=str)[: 2500 if kind == "tape" else 1200]
    frame["Decided"] = np.where(np.arange(len(frame)) % 5, "Accepted", "Refused")
    if kind == "tape":
        frame.to_csv(path, index=False)
        study = configure(new_study(path, auto=True), features={"chosen": COLUMNS})
        return configure(
            study, models={"driver": "logistic", "compared": ["logistic", "scorecard"]}
        )
    frame["Limit"] = 2 * frame["Amount"].astype(int)
    frame.drop(columns=[] if kind == "history" else MONTHS).to_csv(path, index=False)
    groups = {
        "roles": {"target": "Outcome", "bad": ["Default"], "id": "Application", "pd": "Present PD"},
        "features": {"chosen": COLUMNS},
        "models": {"driver": "existing", "compared": ["logistic"]},
        "timing": {"horizon": 24},
        "exposure": {"amount_column": "Amount"},
        "pricing": {"rate_column": "Rate"},
    }
    if kind == "cards":
        groups["accounts"] = {"limit_column": "Limit", "balance_column": "Amount"}
    if kind == "history":
        groups["history"] = {"columns": MONTHS}
        groups["valuation"] = {"measure": "cash", "months_column": "Term"}
    return new_study(path, **groups)


@pytest.fixture(scope="module")
def portfolios(tmp_path_factory):
    folder = tmp_path_factory.mktemp("agreement")
    return cache(lambda kind: (folder / f"{kind}.csv", portfolio(kind, folder / f"{kind}.csv")))


@cache
def case_of(name, portfolios):
    kind, *factors = words = name.split()
    file, study = portfolios(kind)
    study = configure(
        study,
        acceptance={"rule": WAYS.get(name, "cutoff"), "segment_column": "Purpose"},
        pricing={"fee": 0.02 * ("fee" in factors)},
        scenarios={"scenarios": [RECESSION] * ("scenario" in factors)},
        utility={"steps": 100},
        grid={"rates": [0.12, 0.18], "amounts": [8000]},
    )
    if "strategy" in factors:
        study = configure(study, strategy=STRATEGY)
        unlimited = analyse("policy", study).figure("capital").value
        study = configure(study, limits={"capital_limit": round(0.8 * unlimited)})
    policy = analyse("policy", study).to_json()["figures"]
    assert 0.1 < policy["accept_rate"] < 1 and policy["profit"] > 0
    return Case(words, file, study, policy)


@pytest.fixture(params=CASES)
def case(request, portfolios):
    return case_of(request.param, portfolios)


def row(result, table, first):
    """The line of a table that starts so, by the columns' keys."""
    found = result.table(table)
    at = list(found.columns[0].values).index(first)
    return {key: found.column(key)[at] for key in found.keys}


def totals(line, *names):
    """Pairs of a policy total and its value in a line. A set's `share` is its acceptance."""
    names = names or ("share", "bad_rate", "lent", "profit", "capital")
    return [("accept_rate" if name == "share" else name, line[name]) for name in names]


def figures(*names):
    return lambda result, case: [(name, result.figure(name).value) for name in names]


def _policy(result, case):
    grid, best = result.table("grid"), result.table("cutoffs")
    line = best.column("Note").index("Best allowed")
    accepted = np.average(grid.column("accept_rate"), weights=grid.column("applicants"))
    return [
        ("accept_rate", accepted),
        *((name, sum(grid.column(name))) for name in ("lent", "profit", "capital")),
        *((name, best.column(name)[line]) for name in TOTALS),
    ]


def _swap_sets(result, case):
    both, came = (row(result, "swaps", name) for name in ("Both accept", "Swapped in"))
    summed = {name: both[name] + came[name] for name in ("share", "lent", "profit", "capital")}
    assert sum(result.table("swaps").column("share")) == pytest.approx(1)
    return [
        *figures("accept_rate", "lent", "expected_loss", "profit", "capital")(result, case),
        *totals(row(result, "alternatives", "Draft"), *FIVE),
        *totals(summed, *summed),
    ]


def _way_to_accept(rule, label):
    """It sets its own way beside one cutoff. Either may be in force."""

    def shown(result, case):
        own, limit = row(result, "policies", label), case.policy["capital_limit"] or np.inf
        assert own["profit"] == pytest.approx(result.figure("profit").value)
        assert np.nanmax(result.table("policies").column("capital")) <= limit * (1 + 1e-9)
        if rule == "return":
            bound = result.figure("bound").value
            assert np.nanmax(result.table("policies").column("profit")) <= bound * (1 + 1e-9)
        else:
            assert sum(result.table("segments").column("profit")) == pytest.approx(own["profit"])
        lines = {"cutoff": row(result, "policies", "One cutoff"), rule: own}
        line = lines.get(WAYS.get(" ".join(case.words), "cutoff"))
        return totals(line) if line else []

    return shown


def _scenarios(result, case):
    each = result.table("scenarios")
    weighted = np.dot(each.column("probability"), each.column("profit"))
    # The charge for capital is weighted before a check or an offer sifts the loans.
    assert weighted == pytest.approx(case.policy["profit"], rel=5e-3)
    return figures("accept_rate", "profit")(result, case)


def _fairness(result, case):
    groups = result.tables[0]
    first = np.equal(groups.columns[0].values, groups.columns[0].values[0])
    rows = np.array(groups.column("Rows")) * first
    return [("accept_rate", np.average(groups.column("Accepted"), weights=rows))]


def _held_out(table, key):
    """The first line, or that of the measure in force, where every row is held out in a fold."""

    def shown(result, case):
        if "tape" in case.words:
            return []
        lines = result.table(table)
        cash = "history" in case.words and "Expected cash" in lines.columns[0].values
        at = lines.columns[0].values.index("Expected cash") if cash else 0
        earned = np.mean(evaluation(case.study).realised_profit)
        assert lines.column(key)[at] == pytest.approx(earned)
        return [("accept_rate", lines.column("Accepted")[at])]

    return shown


def _compared_with_itself(result, case):
    assert result.figure("gain").value == result.figure("changed").value == 0
    return []


def _varied(result, case):
    """It has no figure of the policy in force, but must keep its strategy."""
    return []


def _gains(result, case):
    """The goods and the bads accepted lie on either side of all who are."""
    everyone, goods, bads = (np.asarray(one.y) for one in result.charts[1].series)
    assert ((everyone - goods) * (everyone - bads) <= 1e-12).all()
    return figures("accept_rate")(result, case)


SHOWS = {
    "policy": _policy,
    "compare-policies": _swap_sets,
    "overview": figures("accept_rate", "yearly_lent", "yearly_profit", "yearly_profit_low"),
    "concentration": figures("lent"),
    "frontier": figures("accept_rate", "profit"),
    "limits": figures("profit"),
    "certainty": figures("profit"),
    "gains": _gains,
    "regimes": figures("profit", "capital"),
    "capital-drag": figures("profit"),
    "capital-ranking": _way_to_accept("return", "Profit on capital"),
    "segment-cutoffs": _way_to_accept("segments", "By segment"),
    "offer-grid": lambda result, case: [
        ("profit", result.figure("profit").value - result.figure("gain").value)
    ],
    "scenarios": _scenarios,
    "fairness": _fairness,
    "compare-models": _held_out("profit", "Profit"),
    "compare-measures": _held_out("rules", "Earned"),
    **dict.fromkeys(
        (
            *("raise-capital", "data-value", "lying", "bureau-report", "mix-scorecards"),
            *("profit-scoring", "overrides", "rule-audit", "refer-band", "replay"),
            *("adverse-selection", "accepted-only", "models"),
        ),
        _varied,
    ),
}
# These have a test of their own below.
PAPERS = {"monitoring"}
SHOWS_NONE = [
    *("portfolio", "features", "timing", "data-quality", "selection-checks"),
    *("scorecard", "pairs", "segmentation", "tuning", "calibration", "stability"),
    *("validation", "history", "overlays"),
    *("pivot", "reasons", "model-document", "vintages", "time-to-default", "segment-chains"),
    *("applicant-chains", "chain-tests", "state-expansion"),
    *("gaussian-cutoff", "lending-auction", "more-data", "checking-effort", "lying-game"),
    "action-effects",
]
# These price a single loan, or those already on the book. Tests below tie them to the policy.
PRICES_LOANS = [
    *("loan-value", "break-even-rate", "expected-credit-loss", "stress-test", "balance-forecast"),
]
# These need a second sheet, rejects, dates or more months, which the fullest case lacks, so their
# worked examples are read, in analyses/test_catalogue.py.
BY_EXAMPLE = [
    "loss-drivers",
    "reject-inference",
    "reconcile",
    "choice-rules",
    "direct-mail",
    "lgd-model",
    "economy",
    *("actions", "behaviour", "account-update", "review-period"),
]
# What an analysis needs of a case. Where that is there, it may not refuse.
NEEDS = {"scenarios": "scenario", "raise-capital": "scenario", "replay": "tape"}
# A key belongs to its analysis. These figures are keyed like a total, and labelled apart.
OTHER_MEANINGS = {
    "profit": {
        *("Profit per applicant", "Profit with no lies", "Its profit", "Profit from takers"),
        *("Profit by this ranking", "Profit by segment", "Profit with this grid"),
        *("Profit of this plan", "Profit of the book", "Profit per mailing"),
    },
    "capital": {"Capital to raise"},
    "observed_bad_rate": {"Observed bad rate of all"},
    "bad_rate": {
        "Held-out bad rate",
        "Their observed bad rate",
        "Observed bad rate of all",
        "Expected bad rate, all offered",
        "Expected bad rate of takers",
    },
}


def assert_named_apart(result, policy):
    """A figure that has the label or the key of a policy's total is that total."""
    labels = {one.label: one.name for one in TOTALS.values()} | {"Expected profit": "profit"}
    for figure in result.figures:
        keyed = figure.name in TOTALS and figure.label not in OTHER_MEANINGS.get(figure.name, ())
        if total := labels.get(figure.label, figure.name if keyed else None):
            assert figure.value == pytest.approx(policy[total]), (figure.name, figure.label)


def test_every_analysis_says_whether_it_shows_the_policy():
    declared = [*SHOWS, *PAPERS, *SHOWS_NONE, *PRICES_LOANS, *BY_EXAMPLE]
    assert sorted(declared) == sorted(one.name for one in (*STEPS, *QUESTIONS))


@pytest.mark.parametrize(
    ("case", "name"),
    [(one, name) for one in CASES for name in SHOWS if "strategy" in one or SHOWS[name] != _varied],
    indirect=["case"],
)
def test_an_analysis_shows_the_policy_in_force(case, name):
    unfit = name == "compare-measures" and "cards" in case.words
    if unfit or NEEDS.get(name, case.words[0]) not in case.words:
        with pytest.raises(InputError):
            case.result(name)
        return
    with recording() as reads:
        result = case.result(name)
    assert Strategy in reads.groups
    for total, value in SHOWS[name](result, case):
        assert value == pytest.approx(case.policy[total]), total
    assert_named_apart(result, case.policy)


@pytest.fixture(scope="module")
def fullest(portfolios):
    case = case_of("history strategy fee scenario", portfolios)
    study = configure(case.study, models={"driver": "logistic"})
    return Case(case.words, case.file, study, analyse("policy", study).to_json()["figures"])


@pytest.mark.parametrize("name", [*SHOWS_NONE, *PRICES_LOANS])
def test_any_other_analysis_has_no_figure_that_passes_for_the_policys(fullest, name):
    with recording() as reads:
        result = fullest.result(name)
    assert_named_apart(result, fullest.policy)
    # A grade is on the twelve-month PD, whose timing may read a loan's terms.
    graded = name in ("calibration", "scorecard")
    if name in SHOWS_NONE and Pricing in reads.groups and not graded:
        assert Strategy in reads.groups


@pytest.fixture(scope="module")
def with_and_without(portfolios):
    case = case_of("loans strategy fee scenario", portfolios)
    return case, case.study.set(Strategy()), configure(case.study, limits={"capital_limit": None})


@pytest.mark.parametrize(
    "name",
    [
        *("raise-capital", "data-value", "lying", "bureau-report", "mix-scorecards"),
        *("profit-scoring", "overrides", "adverse-selection", "accepted-only"),
    ],
)
def test_the_strategy_and_the_limit_each_move_a_variation_of_the_policy(with_and_without, name):
    case, *others = with_and_without
    for other in others:
        moved = analyse(name, other, **OPTIONS.get(name, {}))
        assert moved.to_json()["figures"] != case.result(name).to_json()["figures"]


def test_the_totals_are_sums_over_the_applicants(case):
    summed = vars(evaluation(case.study).totals())
    for name in TOTALS:
        assert summed[name] == pytest.approx(case.policy[name]), name


def test_loan_value_is_the_policys_value_of_that_loan(case):
    unchecked = configure(case.study, strategy={"refer_cost": 0, "refer_catch": 0})
    loans, numbers = evaluation(unchecked).loans, portfolio_of(case.study).data.row_numbers
    at = int(loans.amount.argmax())  # whom an offer cuts down, if it does anyone
    result = analyse("loan-value", case.study, row=int(numbers[at]))
    value, charge = (result.figure(name).value for name in ("value", "capital_charge"))
    assert (value, value - charge) == pytest.approx((loans.income[at], loans.profit[at]))
    assert result.table("lines").column("Expected")[-1] == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "total", "figure"),
    [("expected-credit-loss", "expected_loss", "ecl"), ("stress-test", "capital", "capital_today")],
)
def test_a_bridge_leads_from_the_policy_to_the_book(case, name, total, figure):
    result = case.result(name)
    first, *steps, last = result.table("from_policy").column("Amount")
    assert first == pytest.approx(case.policy[total])
    assert first + sum(steps) == pytest.approx(last) == result.figure(figure).value


def test_the_forecast_is_the_stress_test_with_no_shock(case):
    study = configure(case.study, scenarios={"scenarios": [{"name": "Calm"}]})
    stressed = analyse("stress-test", study, quarters=8).table("quarters").column("Balance")
    forecast = analyse("balance-forecast", study, months=24).figure("closing_balance").value
    assert forecast == pytest.approx(stressed[8])


def test_a_policy_gains_nothing_over_itself_when_it_is_pinned(case):
    result = analyse("compare-policies", pin(case.study))
    assert result.figure("gain").value == 0
    for total, value in totals(row(result, "alternatives", "Alternative 1"), *FIVE):
        assert value == pytest.approx(case.policy[total]), total


def test_the_strip_and_the_json_of_run(case, qtbot, tmp_path, cli):
    qtbot.addWidget(strip := Strip())
    strip.show_headline(headline(case.study))
    policy, shown = case.policy, {name: tile.value.text() for name, tile in strip.tiles.items()}
    assert shown["accept_rate"] == percent(policy["accept_rate"])
    assert [shown["lent"], shown["profit"]] == [
        money(policy[f"yearly_{n}"]) for n in ("lent", "profit")
    ]
    if policy["capital_limit"]:
        assert shown["capital"].startswith(money(policy["capital"]))
    save_study(case.study, tmp_path / "s.cwstudy")
    assert cli("run", tmp_path / "s.cwstudy")["policy"].items() >= case.policy.items()


def cells(sheet):
    return [cell for line in sheet.values for cell in line if cell is not None]


@pytest.mark.parametrize("name", ["loans strategy fee scenario", "cards strategy"])
def test_the_report_and_the_model_document(name, portfolios, tmp_path):
    case = case_of(name, portfolios)
    policy = case.policy
    said = (
        f"{percent(policy['accept_rate'])} of applicants, for a profit of {money(policy['profit'])}"
    )
    chosen = {"analyses": [], "omitted": ["portfolio", "features", "models"], "applicants": True}
    write_report(configure(case.study, report=chosen), tmp_path / "report.xlsx")
    report = openpyxl.load_workbook(tmp_path / "report.xlsx")
    shown, first_page = cells(report["Policy"]), cells(report["Summary"])
    assert any(said in str(cell) for cell in shown)
    assert all(pytest.approx(policy[total]) in shown for total in TOTALS)
    for name in ("accept_rate", "yearly_lent", "yearly_profit"):
        assert pytest.approx(policy[name]) in first_page
    headings, *lines = report["Applicants"].values
    summed = pd.DataFrame(lines, columns=headings).sum(numeric_only=True)
    columns = ["Amount lent", "Profit under the policy", "Capital under the policy"]
    assert [*summed[columns]] == pytest.approx([policy[n] for n in ("lent", "profit", "capital")])
    if "loans" in case.words:
        write_document(case.study, tmp_path / "model.docx")
        assert said in "".join(docx.Document(tmp_path / "model.docx").element.itertext())


@pytest.mark.parametrize("name", ["loans strategy fee scenario", "cards fee scenario"])
def test_a_version_and_its_monthly_pack_on_the_same_applicants(name, portfolios, tmp_path, cli):
    """The PDs are the lender's own, so new rows get the very PDs that the policy had."""
    case = case_of(name, portfolios)
    study = approve(case.study, "First")
    _compared_with_itself(analyse("compare-versions", study), case)
    save_study(study, path := tmp_path / "s.cwstudy")
    cli("monitor", path, case.file, "--period", "All", "--report", tmp_path / "pack.xlsx")
    shown = cells(openpyxl.load_workbook(tmp_path / "pack.xlsx")["Result"])
    assert pytest.approx(case.policy["accept_rate"]) in shown
    found = cli("analyse", "monitoring", path)["figures"]
    assert found["accept_rate"] == pytest.approx(case.policy["accept_rate"])
