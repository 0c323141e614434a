"""Scorecards that a reviewer would pass: rare levels, thin bins, order, selection and labels."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.credit import applicants, scorecard, study_of
from tests.support import real_file
from workbench.analyses.catalogue import find
from workbench.analyses.common.bin_tables import bin_table
from workbench.analyses.validation import calibration
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.features.level_order import natural_order
from workbench.models import logistic
from workbench.reading.reader import read_dataset
from workbench.stages.models.card_settings import (
    HandBins,
    Override,
    Placing,
    Rationale,
    ScorecardSettings,
    StepwiseSettings,
)
from workbench.stages.models.editing.bin_editing import pieces_of
from workbench.stages.models.fitting import fit
from workbench.stages.models.learner_settings import PairsSettings
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.selection import FeatureSettings, ranking
from workbench.stages.models.trials.stability import population_stability
from workbench.study.study import Study

FRAME, TRUE_PD = applicants(3000)
ONLY_CARD = ModelSettings(driver="scorecard", compared=("scorecard",))
STUDY = study_of(FRAME, ONLY_CARD)
YEARS = ["< 1 year", "1 year", *(f"{n} years" for n in range(2, 10)), "10+ years"]


def points_of(study, column):
    card = scorecard(study)
    at = card.features.index(column)
    return dict(zip(card.bins[at].labels(), card.points[at], strict=True))


def by_hand(column, **fields):
    return STUDY.set(ScorecardSettings(bins=(HandBins(column, **fields),)))


@pytest.mark.parametrize("as_number", [False, True])
def test_a_rare_level_that_is_far_worse_is_kept(as_number):
    rng = np.random.default_rng(1)
    rare = np.arange(3000) < 45
    flag = 1.0 * rare if as_number else pd.Categorical(np.where(rare, "Yes", "No"))
    bad = 1.0 * (rng.random(3000) < np.where(rare, 0.65, 0.15))
    usual, worse = list(
        points_of(study_of(pd.DataFrame({"flag": flag, "bad": bad})), "flag").values()
    )[:2]
    rates = bad[~rare].mean(), bad[rare].mean()
    odds = [(1 - rate) / rate for rate in rates]
    assert usual - worse == pytest.approx(20 * np.log2(odds[0] / odds[1]), abs=1.5)


@pytest.mark.parametrize(("outcome", "blanks", "most"), [(0, 1, 1), (1, 1, 3), (1, 4, 12)])
def test_a_thin_blank_earns_few_points_and_says_so(outcome, blanks, most):
    frame = FRAME.assign(
        income=FRAME.income.mask(FRAME.index.isin(FRAME.index[FRAME.bad == outcome][:blanks]))
    )
    study = study_of(frame, ONLY_CARD)
    assert 0 <= points_of(study, "income")["(blank)"] * (1 - 2 * outcome) <= most
    result = find("scorecard").run(study)
    assert "Thin, so shrunk" in result.table("points").column("Note")
    assert any("income" in n.text and "shrunk" in n.text for n in result.notices)


@pytest.mark.parametrize(
    ("column", "order"),
    [
        ("emp_length", YEARS),
        ("tenure", ["Under 6 months", "6 months", "1 year", "18 months", "over 2 years"]),
        ("income", ["<$9,000", "$9,000-$20k", "$20k-$100k", "$100k+"]),
        ("risk", ["Low", "Medium", "High", "Very high"]),
        ("sub_grade", ["A1", "A2", "A10", "B1"]),
    ],
)
def test_levels_with_an_order_are_known(column, order):
    assert natural_order(
        column, [*sorted(order), *(["unknown"] * (column != "sub_grade"))]
    ) == tuple(order)


@pytest.mark.parametrize(
    "levels",
    [
        ["A11", "A12", "A14"],
        ["A", "B", "C"],
        ["100xx", "945xx", "112xx"],
        ["Store 1", "Store 2", "Web"],
    ],
)
def test_codes_and_names_have_no_order(levels):
    assert natural_order("kind", levels) == ()


def test_ordered_levels_are_grouped_only_with_their_neighbours():
    rng = np.random.default_rng(2)
    years = rng.integers(0, 11, 4000)
    bad = rng.random(4000) < expit(-1 - 0.12 * years + 0.3 * (years % 2))
    frame = pd.DataFrame({"employed": pd.Categorical(np.array(YEARS)[years]), "bad": 1.0 * bad})
    (bins,) = scorecard(study_of(frame)).bins
    assert len(bins.groups) > 2
    assert [level for group in bins.groups for level in group] == YEARS


def test_an_order_given_by_hand_is_kept():
    order = ["Süd", "=1+1", "North", "O'Neil <b>"]
    card = scorecard(by_hand("region", order=order))
    assert [v for group in card.bins[card.features.index("region")].groups for v in group] == order


def test_a_blank_is_made_neutral_or_shares_a_bins_evidence():
    assert points_of(by_hand("ratio", placed=(Placing(),)), "ratio")["(blank)"] == 0
    study = by_hand("ratio", edges=(0.5,), placed=(Placing(joins="0.9"),))
    card, points = scorecard(study), points_of(study, "ratio")
    assert points["(blank)"] == points["0.5 and over"] < 0
    joint, bad = ~(FRAME.ratio < 0.5), FRAME.bad == 1
    evidence = card.evidence[card.features.index("ratio")]
    assert evidence[1] == pytest.approx(np.log(joint[~bad].mean() / joint[bad].mean()))


def test_typed_points_are_obeyed_keep_the_mean_pd_and_reach_the_document_with_their_reason():
    study = by_hand("late", edges=(1,), points=(Override("1 and over", -60),))
    study = study.set(Rationale().with_reason("late", "Credit policy 4.2"))
    assert points_of(study, "late")["1 and over"] == -60
    assert scorecard(study).predict(FRAME).mean() == pytest.approx(FRAME.bad.mean(), abs=0.004)
    changes = find("model-document").run(study).table("changes")
    assert changes.column("Change") == ["Edges: 1. -60 points for 1 and over"]
    assert changes.column("reason") == ["Credit policy 4.2"]


def test_a_column_is_dropped_or_kept_by_hand_and_a_reason_refits_nothing():
    study = by_hand("income", use="drop")
    card = scorecard(study)
    study = study.set(Rationale().with_reason("income", "Not verified"))
    assert scorecard(study) is card
    table = find("model-document").run(study).table("variables")
    lines = zip(*map(table.column, ("Column", "Kept", "Why not", "reason")), strict=True)
    assert ("income", "No", "Dropped by hand", "Not verified") in lines
    assert "noise" not in scorecard(STUDY).features
    assert "noise" in scorecard(by_hand("noise", use="keep")).features


def test_the_log_agrees_with_the_score_tests_of_statsmodels():
    sm = pytest.importorskip("statsmodels.api")
    card = scorecard(STUDY)
    woe = {b.name: e[b.codes(FRAME[b.name])] for b, e in zip(card.bins, card.evidence, strict=True)}
    design = np.ones((len(FRAME), 1))
    for move in (move for move in card.log if move.action == "Entered"):
        fitted = sm.GLM(FRAME.bad, design, sm.families.Binomial()).fit()
        tests = {n: fitted.score_test(exog_extra=x[:, None])[0].item() for n, x in woe.items()}
        assert move.column == max(tests, key=tests.get)
        assert move.chi_square == pytest.approx(tests[move.column], rel=1e-3)
        design = np.c_[design, woe.pop(move.column)]
    assert not woe


def test_a_column_leaves_once_those_that_it_stood_for_have_entered():
    rng = np.random.default_rng(3)
    first, second = rng.integers(0, 2, (2, 6000)) * 1.0
    both = np.where(rng.random(6000) < 0.1, rng.integers(0, 3, 6000), first + second)
    bad = 1.0 * (rng.random(6000) < expit(-2.5 + 1.2 * (first + second)))
    frame = pd.DataFrame({"first": first, "second": second, "both": both, "bad": bad})
    card = scorecard(study_of(frame, FeatureSettings(chosen=("first", "second", "both"))))
    moves = [(move.action, move.column) for move in card.log]
    assert (moves[0], moves[-1]) == (("Entered", "both"), ("Left", "both"))
    assert set(card.features) == {"first", "second"}


def test_each_limit_bars_what_it_should():
    rng = np.random.default_rng(4)
    late = np.arange(3000) >= 2400
    frame = FRAME.assign(
        day=pd.to_datetime(np.where(late, "2024-06-01", "2023-06-01")),
        income=FRAME.income * np.where(late, 4, 1),
        echo=FRAME.late + (rng.random(3000) < 0.02),
    )
    ticked = FeatureSettings(chosen=("income", "ratio", "late", "echo", "region", "noise"))
    study = study_of(frame, ticked, holdout_date_column="day", holdout_from="2024-01-01")
    why = scorecard(study).dropped
    assert "unstable" in why["income"]
    assert "correlation with" in why.get("echo", why.get("late"))
    strict = scorecard(study.set(StepwiseSettings(least_information=0.05, most=1)))
    assert strict.features == ("ratio",)
    assert "information value" in strict.dropped["noise"]
    assert "limit of 1" in strict.dropped["region"]


def test_stepwise_can_choose_the_columns_of_every_model():
    study = STUDY.set(FeatureSettings(ordering="stepwise"))
    assert set(ranking(study).selected) == {"income", "ratio", "late", "region"}
    assert fit(study, "logistic").features == ranking(study).selected


def test_the_default_card_on_lending_club_has_no_postcode_and_no_idle_column():
    roles = Roles(target="loan_status", bad=("Charged Off",))
    card = scorecard(Study(read_dataset(real_file("lending-club-2007.csv")), roles))
    assert "zip_code" not in card.features
    assert 5 <= len(card.features) <= 12
    assert card.p_values[1:].max() < 0.05 < card.coefficients[1:].min()


def with_rejects():
    refused = np.quantile(TRUE_PD, 0.65) < TRUE_PD
    month = pd.Categorical(np.array(["2024-01", "2024-02", "2024-03"])[np.arange(3000) % 3])
    return FRAME.assign(bad=FRAME.bad.mask(refused), month=month)


def test_with_parcelling_a_bin_has_one_observed_bad_rate():
    frame = with_rejects().drop(columns="month")
    study = study_of(frame, ONLY_CARD, InferenceSettings(method="parcelling"))
    points = find("scorecard").run(study).table("points")
    own = np.array(points.column("Column")) == "income"
    bins, real = pieces_of(study, "income").merged()
    expected = frame.bad.groupby(bins.codes(frame.income)).mean().tolist()
    observed = np.array(points.column("Observed bad rate"))[own][: bins.ordinary]
    assert observed == pytest.approx(expected)
    assert bin_table(bins, real).column("Observed bad rate") == pytest.approx(expected)
    assert np.array(points.column("Bad rate, with rejects"))[own][0] > expected[0]


def test_the_two_mean_pds_of_a_hold_out_with_rejects_say_whose_they_are():
    result = find("models").answer(study_of(with_rejects(), ONLY_CARD, holdout_share=0.3))
    (judged,) = result.table("models").column("Mean PD, held out")
    assert result.figure("mean_pd").label == "Mean PD, all applicants"
    assert result.figure("mean_pd").value > judged


@pytest.mark.parametrize("share", [None, 0.4])
def test_rejects_in_every_month_are_no_shift(share):
    study = study_of(with_rejects(), ONLY_CARD, ignored=("month",), holdout_share=share)
    found = population_stability(study.change(find("stability").options, month="month"))
    assert found.psi.max() < 0.03


def test_an_auc_that_rose_is_shown_as_a_rise():
    first = fit(STUDY, "scorecard").auc - 0.005
    result = calibration.run(STUDY.set(calibration.Options(initial_auc=first)))
    assert result.figure("auc_change").value == pytest.approx(0.005)
    assert result.figure("auc_statistic").label == "AUC test statistic"


@pytest.mark.parametrize("name", ["logistic", "scorecard"])
def test_a_fit_that_runs_out_of_iterations_warns(name, monkeypatch):
    assert not fit(STUDY, name).notices
    monkeypatch.setattr(logistic, "MOST_ITERATIONS", 1)
    (notice,) = fit(study_of(FRAME), name).notices
    assert notice.level == "warning"
    assert "had not converged" in notice.text


def test_a_choice_by_hand_that_cannot_be_obeyed_is_not_passed_over():
    notices = find("scorecard").run(by_hand("ratio", placed=(Placing(joins="high"),))).notices
    assert any("ratio has no bin high" in n.text and n.level == "warning" for n in notices)
    with pytest.raises(InputError, match="region is not a number"):
        fit(STUDY.set(PairsSettings(rising=("region",))), "pairs")
