import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit

from tests.analyses.weighted_book import FRAME, RECESSION, best, by_cutoff, figures, plain
from tests.credit import dataset_of
from workbench import analyse, configure
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.markov.chain import Chain
from workbench.markov.scenarios import slipped
from workbench.markov.timing import PdTiming
from workbench.stages.economics.outlook import economies
from workbench.study.study import Study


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
