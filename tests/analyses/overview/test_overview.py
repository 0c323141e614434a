import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.credit import dataset_of
from workbench import Study, analyse, configure, pin, write_report
from workbench.data.roles import Roles

ROWS = 4000


def study_where(bad_if_refused, *, women_are_riskier=False):
    """Synthetic loans in two groups. The policy refuses those whose PD is 30%."""
    risky = np.arange(ROWS) % 4 == 0
    draw = np.random.default_rng(0).random(ROWS)
    women = risky | (np.arange(ROWS) % 4 == 1) if women_are_riskier else np.arange(ROWS) % 8 < 4
    frame = pd.DataFrame(
        {
            "pd": np.where(risky, 0.3, 0.02),
            "bad": (draw < np.where(risky, bad_if_refused, 0.02)) * 1.0,
            "amount": 1000.0,
            "sex": pd.Categorical(np.where(women, "Female", "Male")),
        }
    )
    roles = Roles(target="bad", bad=("1",), pd="pd", recalibrate="never")
    return configure(
        Study(dataset_of(frame), roles),
        models={"driver": "existing"},
        exposure={"amount_column": "amount", "currency": "EUR"},
        capital={"regime": "none"},
    )


@pytest.mark.parametrize(
    ("truth", "side", "advice"),
    [(0.3, "For", "Accept 75.0%"), (0.135, "Unproven", "Accept 75.0%"), (0.01, "Against", "Keep")],
)
def test_the_outcomes_decide_the_verdict_whatever_the_pds_promise(truth, side, advice):
    result = analyse("overview", study_where(truth))
    weighs, topic, text = (column.values[0] for column in result.table("evidence").columns)
    # A refused loan would earn 0.7 × 14% - 0.3 × 60% - 4% of 1,000, and 1,000 are refused.
    assert (weighs, topic) == (side, "Verdict") and "EUR 122k a year more" in text
    assert result.finding.startswith(advice)


def test_page_one_has_the_bad_news_first_and_every_policy(tmp_path):
    study = pin(study_where(0.3, women_are_riskier=True), "Base")
    write_report(study, tmp_path / "r.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]
    rows = {row[0]: row for row in sheet.values if row[0]}
    order = list(rows)
    assert rows["Verdict"][1].endswith("the bad news below (fair lending).")
    assert order.index("Verdict") < order.index("Fair lending") < order.index("Policy")
    assert order.index("Policy") < order.index("For it") < order.index("Still assumed")
    assert "A year's lending, in EUR" in rows and {"Accepting all", "Base"} <= rows.keys()
    draft = dict(zip(rows["Policy"], rows["Draft"], strict=True))
    loss = draft["Expected loss, first year"]
    assert (draft["Lent"], loss) == pytest.approx((3e6, 3e6 * 0.02 * 0.6))


def test_the_next_thing_to_do_moves_on_as_the_work_does():
    study = study_where(0.3)
    assert analyse("overview", study).advice.startswith("Type your own loan rate")
    rates = {"loan_rate": 0.14, "funding_rate": 0.04, "operating_cost": 0}
    study = configure(study, pricing=rates, exposure={"lgd": 0.6}, timing={"horizon": 12})
    assert "alternatives" in analyse("overview", study).advice
    assert "approve" in analyse("overview", pin(study)).advice


def test_a_policy_that_breaks_a_limit_is_not_recommended_whatever_it_earned():
    result = analyse("overview", configure(study_where(0.01), limits={"max_lent": 3.5e6}))
    rows = zip(*(column.values for column in result.table("evidence").columns), strict=True)
    points = {topic: (weighs, text) for weighs, topic, text in rows}
    assert result.finding.startswith("Accept 75.0%")
    for weighs, text in (points["Verdict"], points["Held-out test"]):
        assert weighs == "Unproven" and "But accepting all breaks the lending limit." in text
