"""The questions about limits, scenarios and certainty, each against a plain calculation."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import norm

from tests.credit import dataset_of
from workbench import analyse, configure, new_study, score
from workbench.analyses.catalogue import QUESTIONS
from workbench.analyses.main_job import ReportSettings
from workbench.api import open_study, save_study
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.economics.scenarios import slipped
from workbench.markov.chain import Chain
from workbench.markov.timing import PdTiming
from workbench.report.excel import write_report
from workbench.stages.economics.books import book
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.decision import decision
from workbench.stages.policy.pinning import pin
from workbench.study.study import Study

RECESSION = {"name": "Recession", "probability": 0.3, "odds": 2.5, "lgd_change": 0.1}


POLICY_GROUPS = ("Strategy", "Capital", "Value and pricing", "Provisions and stress", "Textbook")


def applicants(rows=3000, seed=0):
    """Synthetic, with PDs that are right except in 2008, when the odds were three times as high."""
    rng = np.random.default_rng(seed)
    pds = expit(rng.normal(-3, 1, rows)).round(4)
    opened = np.datetime64("2006-01-01") + rng.integers(0, 4 * 365, rows)
    crisis = opened.astype("datetime64[Y]") == np.datetime64("2008")
    return pd.DataFrame(
        {
            "own": pds,
            "amount": rng.integers(10, 200, rows) * 100,
            "rate": (0.07 + 0.3 * pds + rng.uniform(0, 0.08, rows)).round(3),
            "product": rng.choice(["Car", "Card", "=1+1", ""], rows),
            "opened": opened,
            "count": rng.integers(1, 4, rows),
            "bad": (rng.random(rows) < expit(logit(pds) + np.log(3) * crisis)) * 1,
        }
    )


FRAME = applicants()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("capital") / "loans.csv"
    FRAME.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def study(file):
    return new_study(
        file,
        roles={"target": "bad", "bad": ["1"], "pd": "own", "weight": "count"},
        models={"driver": "existing", "compared": ["logistic"]},
        exposure={"amount_column": "amount"},
        pricing={"rate_column": "rate"},
        limits={"capital_limit": 2e6},
    )


def plain(odds=1.0, lgd=0.6, rate=FRAME["rate"]):
    """Each row's weighted profit and capital, straight from the formulas."""
    pds = expit(logit(FRAME["own"]) + np.log(odds))
    share = (1 - np.exp(-35 * pds)) / (1 - np.exp(-35))
    rho = 0.03 * share + 0.16 * (1 - share)
    k = lgd * (norm.cdf((norm.ppf(pds) + np.sqrt(rho) * norm.ppf(0.999)) / np.sqrt(1 - rho)) - pds)
    size = FRAME["amount"] * FRAME["count"]
    return size * ((rate - 0.04) * (1 - pds) - (lgd + 0.04) * pds - 0.12 * k), size * k


def by_cutoff(values):
    return values.groupby(FRAME["own"]).sum().cumsum()


def best(profit, capital, limit=2e6):
    allowed = by_cutoff(profit)[by_cutoff(capital) <= limit]
    return allowed.idxmax(), allowed.max()


def figures(name, study, **settings):
    return analyse(name, study, **settings).to_json()["figures"]


def test_the_cutoff_under_scenarios_its_regret_and_its_capital(study):
    study = configure(study, scenarios={"scenarios": [RECESSION]})
    (today, capital), (slump, stressed) = plain(), plain(2.5, 0.7)
    cutoff, profit = best(0.7 * today + 0.3 * slump, capital)
    policy, result = figures("policy", study), analyse("scenarios", study)
    assert (policy["cutoff_pd"], policy["profit"]) == pytest.approx((cutoff, profit))
    assert policy["cutoff_score"] == pytest.approx(487.1229 - 28.8539 * logit(cutoff), abs=1e-3)
    table = result.table("scenarios")
    regrets = [best(one, capital)[1] - by_cutoff(one)[cutoff] for one in (today, slump)]
    assert table.column("Regret") == pytest.approx(regrets, abs=1e-3)
    assert table.column("Capital")[1] == pytest.approx(by_cutoff(stressed)[cutoff])
    assert table.column("Capital holds") == ["Yes", "No"]
    safe = analyse("scenarios", study, capital_in_each=True)
    assert safe.table("scenarios").column("Capital holds") == ["Yes", "Yes"]
    assert safe.figure("profit").value == pytest.approx(
        best(0.7 * today + 0.3 * slump, stressed)[1]
    )


def test_swaps_with_no_outcome_are_named_and_not_held_against_the_pds():
    # Only one in five of those swapped in was ever lent to, and those did just as expected.
    pds = np.repeat([0.02, 0.1], 1000)
    bad = np.r_[np.arange(1000) % 50 == 0, np.arange(200) % 10 == 0, np.full(800, np.nan)]
    roles = Roles(target="bad", bad=("1",), pd="pd")
    study = configure(
        Study(dataset_of(pd.DataFrame({"pd": pds, "bad": bad})), roles),
        models={"driver": "existing"},
        pricing={"loan_rate": 0.4},
        capital={"regime": "none"},
    )
    result = analyse("compare-policies", study, present_cutoff=0.05)
    assert result.figure("gain").value == pytest.approx(1000 * (0.9 * 0.36 - 0.1 * 0.64))
    (notice,) = result.notices
    assert "who swap, 80.0% have no outcome" in notice.text


def test_findings_read_plainly_when_nobody_is_accepted(study):
    study = configure(study, pricing={"rate_column": None, "loan_rate": 0})
    assert "the same as one cutoff" in analyse("segment-cutoffs", study).finding
    assert analyse("certainty", study).finding.startswith("The policy accepts nobody")
    assert analyse("scenarios", study, scenarios=[RECESSION]).finding.endswith("accept nobody.")
    swaps = analyse("compare-policies", study, against="present")
    assert swaps.assumptions[0].endswith("the other accepts nobody.")


def test_a_floor_on_volume_moves_the_cutoff_to_that_volume(study):
    limits = {"capital_limit": None, "min_accept_rate": 0.97}
    found = figures("limits", configure(study, limits=limits))
    volume = by_cutoff(FRAME["count"]) / FRAME["count"].sum()
    assert found["profit"] == pytest.approx(by_cutoff(plain()[0])[volume >= 0.97].max())
    assert found["cost"] == pytest.approx(by_cutoff(plain()[0]).max() - found["profit"])


def test_a_curve_that_is_not_concave_is_rescored():
    # The middle fifth pays a low rate and loses money, so it should wait until last.
    pds = np.linspace(0.01, 0.05, 1000)
    frame = pd.DataFrame({"pd": pds, "rate": np.where(np.arange(1000) // 200 == 2, 0.04, 0.14)})
    study = configure(
        Study(dataset_of(frame), Roles(pd="pd")),
        pricing={"rate_column": "rate"},
        capital={"regime": "none"},
        scenarios={"scenarios": [{"probability": 0.5, "lgd_change": 0.2}]},
    )
    result = analyse("scenarios", study)
    assert result.figure("rescoring_gain").value == pytest.approx((0.7 + 0.04) * pds[400:600].sum())
    assert sorted(result.table("rescoring").column("Turn")[8:12]) == [17, 18, 19, 20]


@pytest.mark.parametrize("period", ["2008", "2008-Q1 to 2008-q4", "2008-01..2008-12-31"])
def test_a_scenario_from_a_period(study, period):
    study = configure(study, scenarios={"scenarios": [{"period": period}]})
    odds, rows = economies(study)[1].odds, FRAME[FRAME["opened"].dt.year == 2008]
    expected = expit(logit(rows["own"]) + np.log(odds))
    assert expected @ rows["count"] == pytest.approx(rows["bad"] @ rows["count"])
    assert odds == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize(
    ("outlook", "message"),
    [
        ({"scenarios": [{"period": "1999"}]}, "No row falls in '1999'"),
        ({"scenarios": [{"period": "soon"}]}, "is not a period of 'opened'"),
        ({"scenarios": [{"period": "Van"}], "period_column": "product"}, "No row has the value"),
        ({"scenarios": [{"probability": 0.6}, {"probability": 0.5}]}, "add up to 110%"),
        ({}, "No scenario is defined"),
    ],
)
def test_a_bad_scenario_is_refused(study, outlook, message):
    with pytest.raises(InputError, match=message):
        analyse("scenarios", study, **outlook)


def test_a_scenario_that_shifts_the_chain():
    def pd_at(factor):
        matrix = np.array([[0.9, 0.1 * factor, 0], [0.8, 0, 0.2 * factor], [0, 0, 1]])
        return np.linalg.matrix_power(matrix / matrix.sum(axis=1, keepdims=True), 36)[0, 2]

    matrix = np.array([[0.9, 0.1, 0], [0.8, 0, 0.2], [0, 0, 1]])
    timing, pds = (
        PdTiming(Chain(("a", "b", "c"), matrix, 0, 2, (0, 1, 2)), 36),
        np.array([0.01, 0.1, 0.6]),
    )
    expected = [pd_at(1.5 * brentq(lambda f, p=p: pd_at(f) - p, 1e-3, 10)) for p in pds]
    assert slipped(timing, pds, 1.5) == pytest.approx(expected, rel=1e-4)
    assert slipped(PdTiming(None, 12), pds, 2) == pytest.approx(1 - (1 - pds) ** 2)


@pytest.mark.parametrize("measure", ["one-period", "loan"])
@pytest.mark.parametrize("rule", ["cutoff", "segments", "return", "profit"])
def test_one_policy_in_the_result_the_report_the_command_and_scoring(
    study, file, tmp_path, capsys, rule, measure
):
    study = configure(
        study,
        acceptance={"rule": rule, "segment_column": "product"},
        valuation={"measure": measure},
        limits={"max_bad_rate": 0.045},
        scenarios={"scenarios": [RECESSION]},
    ).set(ReportSettings(applicants=True, omitted=("portfolio", "features", "models")))
    policy, rows = figures("policy", study), score(study, file)
    accepted = rows["decision"] == "accept"
    held = accepted * FRAME["count"]
    assert held.sum() / FRAME["count"].sum() == pytest.approx(policy["accept_rate"])
    assert plain()[1] @ accepted == pytest.approx(policy["capital"])
    assert policy["capital"] <= 2e6
    assert (
        held @ (0.7 * FRAME["own"] + 0.3 * expit(logit(FRAME["own"]) + np.log(2.5)))
        <= 0.045 * held.sum()
    )
    assert (rows["reason_1"][~accepted] != "").all()
    save_study(study, tmp_path / "s.cwstudy")
    assert main(["analyse", "policy", str(tmp_path / "s.cwstudy"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["figures"] == policy
    if measure == "one-period" and rule == "return":
        write_report(study, tmp_path / "r.xlsx")
        headings, *lines = openpyxl.load_workbook(tmp_path / "r.xlsx")["Applicants"].values
        sheet = pd.DataFrame(lines, columns=headings)
        assert sheet["Decision"].tolist() == rows["decision"].tolist()
        assert sheet["Expected profit"] @ held == pytest.approx(policy["profit"])


def test_new_applicants_are_judged_on_their_own_terms_and_segments(study, tmp_path):
    path = tmp_path / "new.csv"
    new = {
        "own": 0.03,
        "amount": [5000, None, 5000],
        "rate": [0.2, 0.2, 0.05],
        "product": ["Car", "Van", "Car"],
    }
    pd.DataFrame(new).to_csv(path, index=False)
    with pytest.warns(UserWarning, match="'amount' is blank in 1 row"):
        rows = score(configure(study, acceptance={"rule": "return"}), path)
    assert rows["decision"].tolist() == ["accept", "accept", "decline"]
    assert "terms earn too little" in rows["reason_1"][2]
    with pytest.warns(UserWarning, match="no known segment in 1 row"):
        rows = score(configure(study, acceptance={"rule": "segments"}), path)
    assert (rows["decision"][1], rows["flags"][1]) == ("accept", "unseen value in product")
    pd.DataFrame(new).drop(columns="rate").to_csv(path, index=False)
    with pytest.raises(InputError, match="the policy uses: rate"):
        score(configure(study, acceptance={"rule": "return"}), path)


def test_the_ranking_by_profit_on_capital(study):
    profit, capital = plain()
    order = (profit / capital).round(9).sort_values(ascending=False)
    within = capital.groupby(order).sum()[::-1].cumsum() <= 2e6
    margin = within[within].index.min()
    found = figures("capital-ranking", study)
    assert found["profit"] == pytest.approx(profit[order >= margin].sum())
    assert found["gain"] == pytest.approx(found["profit"] - best(profit, capital)[1])
    assert found["shadow_price"] == pytest.approx(margin, rel=0.01)
    assert 0 <= found["gap"] < 1e-3


def test_regimes_side_by_side(study):
    table = analyse("regimes", study).table("regimes")
    profits = dict(zip(table.column("Regime"), table.column("Profit"), strict=True))
    (profit, capital), size = plain(), FRAME["amount"] * FRAME["count"]
    income = profit + 0.12 * capital
    for name, held in {
        "No capital": 0 * size,
        "Basel I, flat": 0.08 * size,
        "Basel III, standardised": 0.06 * size,
        "Basel III with the buffer": capital * 10.5 / 8,
    }.items():
        assert profits[name] == pytest.approx(best(income - 0.12 * held, held)[1])


def test_swaps_with_a_pinned_policy_survive_saving(study, tmp_path):
    later = configure(pin(study), limits={"capital_limit": 1e6})
    save_study(later, tmp_path / "s.cwstudy")
    result = analyse("compare-policies", open_study(tmp_path / "s.cwstudy"))
    (old, before), (new, after) = (best(*plain(), limit) for limit in (2e6, 1e6))
    left = FRAME[(FRAME["own"] > new) & (FRAME["own"] <= old)]
    found = result.to_json()["figures"]
    assert found["swapped_out"] == pytest.approx(left["count"].sum() / FRAME["count"].sum())
    assert (found["swapped_in"], found["gain"]) == pytest.approx((0, after - before))
    earned = np.where(left["bad"], -0.64, left["rate"] - 0.04) * left["amount"] * left["count"]
    earned = earned.sum() - 0.12 * plain()[1][left.index].sum()
    assert found["realised_gain"] == pytest.approx(-earned)
    assert "Capital limit from 2,000,000 to 1,000,000" in result.assumptions[0]


def test_swaps_with_the_present_cutoff_on_a_score():
    frame = pd.DataFrame({"pd": [0.01, 0.02, 0.03, 0.5, 0.6], "score": [700, 500, 650, 620, 400.0]})
    study = Study(dataset_of(frame), Roles(pd="pd"))
    found = figures("compare-policies", study, present_column="score", present_cutoff=620)
    assert (found["swapped_in"], found["swapped_out"], found["realised_gain"]) == (0.2, 0.2, None)
    doubts = analyse("compare-policies", study, present_cutoff=5).notices
    assert "accepts all: 'pd' runs from 0.01 to 0.6" in doubts[0].text


def test_assumptions_are_ranked_by_their_effect(study):
    table = analyse("certainty", study).table("assumptions")
    lower = dict(
        zip(table.column("Assumption"), table.column("Best profit, if lower"), strict=True)
    )
    now = best(*plain())[1]
    assert next(iter(lower)) == "Loan rate"
    assert lower["Loan rate"] == pytest.approx(best(*plain(rate=0.9 * FRAME["rate"]))[1] - now)
    assert lower["Loss given default"] == pytest.approx(best(*plain(lgd=0.54))[1] - now)
    assert lower["Odds of default"] == pytest.approx(best(*plain(odds=0.9))[1] - now)
    assert lower["Capital limit"] == pytest.approx(best(*plain(), 1.8e6)[1] - now)


def test_the_intervals_hold_the_truth_as_often_as_they_say():
    """The lender's PDs are too low, by a known amount; only the outcomes change between runs."""
    rng, hits = np.random.default_rng(0), []
    pds, weight = expit(rng.normal(-2.8, 1, 1500)), rng.integers(1, 4, 1500) * 1.0
    truth = expit(0.3 + 1.05 * logit(pds))
    worth = weight * (0.1 - 0.74 * truth)
    for _ in range(60):
        frame = pd.DataFrame({"pd": pds, "w": weight, "bad": (rng.random(1500) < truth) * 1.0})
        study = Study(dataset_of(frame), Roles("bad", ("1",), pd="pd", weight="w"))
        study = configure(study, models={"driver": "existing"}, capital={"regime": "none"})
        found = figures("certainty", study, confidence=0.8)
        profit, cutoff = worth @ decision(study).accepted, pds[worth > 0].max()
        hits.append(
            [
                found[f"{n}_low"] <= v <= found[f"{n}_high"]
                for n, v in (("profit", profit), ("cutoff", cutoff))
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.8, abs=0.12)


def test_raising_capital_lies_between_deciding_now_and_foresight(study):
    study = configure(study, scenarios={"scenarios": [RECESSION]}, limits={"capital_limit": None})
    found, ((today, capital), (slump, stressed)) = (
        figures("raise-capital", study),
        (plain(), plain(2.5, 0.7)),
    )
    income = 0.7 * (today + 0.12 * capital) + 0.3 * (slump + 0.12 * stressed)
    now = by_cutoff(income) - 0.12 * np.maximum(by_cutoff(capital), by_cutoff(stressed))
    assert found["profit_deciding_now"] == pytest.approx(now.max())
    foresight = 0.7 * by_cutoff(today).max() + 0.3 * by_cutoff(slump).max()
    assert found["profit_with_foresight"] == pytest.approx(foresight)
    assert now.max() < found["profit"] < foresight


def test_a_scorecard_alone_earns_what_its_outcomes_say(study):
    table = analyse("mix-scorecards", study, rival="logistic", accept_rate=1).table("mixes")
    earned = np.where(FRAME["bad"], -0.64, FRAME["rate"] - 0.04) * FRAME["amount"] * FRAME["count"]
    assert table.column("Profit") == pytest.approx([(earned - 0.12 * plain()[1]).sum()] * 4)
    example = analyse("mix-scorecards")
    assert example.figure("gain").value > 0
    assert "chance" not in example.finding


def test_drag_on_the_portfolio(study):
    (profit, capital), size = plain(), FRAME["amount"] * FRAME["count"]
    true, held = (by_cutoff(profit + 0.12 * (capital - k * size)).max() for k in (0.06, 0.08))
    found = figures("capital-drag", study, true_capital=0.06, held_capital=0.08)
    assert found["profit_drag"] == pytest.approx(1 - held / true)


@pytest.mark.parametrize(
    "analysis",
    [one for one in QUESTIONS if one.group in POLICY_GROUPS],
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
    study = configure(study, scenarios={"scenarios": [RECESSION]}, **groups)
    try:
        result = analysis.run(study)
    except InputError as error:
        assert error.remedy
        return
    assert "nan" not in result.finding.split()
    assert " ," not in result.finding and "  " not in result.finding
    assert all(figure.help for figure in result.figures)
    assert np.isfinite(book(study).profit).all()
