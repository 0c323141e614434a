import json

import numpy as np
import pandas as pd
import pytest

from tests.credit import applicants, dataset_of, study_of
from workbench.analyses import data, modelling, validation
from workbench.analyses.data import feature_count, redundancy
from workbench.analyses.modelling import accepted_only, compare_models, gains, reject_inference
from workbench.analyses.validation import calibration, fairness, model_document, stability
from workbench.core.errors import InputError
from workbench.data.prohibited import Prohibited
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import fit
from workbench.stages.models.model_settings import HandBins, ModelSettings, ScorecardSettings
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.policy.decision import CutoffSettings

FRAME, TRUE_PD = applicants(4000)
QUICK = ModelSettings(compared=("lda",))
STUDY = study_of(FRAME, QUICK)
ANALYSES = (*data.ANALYSES[1:4], *modelling.ANALYSES, *validation.ANALYSES)
each_analysis = pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)


def warnings_of(result):
    return " ".join(notice.text for notice in result.notices if notice.level == "warning")


@each_analysis
def test_every_worked_example_runs(analysis):
    result = analysis.example()
    assert result.finding.endswith(".") and "nan" not in result.finding.split()
    assert result.charts and result.tables and result.assumptions
    assert 3 <= len(result.figures) <= 8
    json.dumps(result.to_json(), allow_nan=False)


AWKWARD = {
    "tiny": study_of(FRAME[:60], QUICK),
    "one column": study_of(FRAME[["late", "bad"]], ModelSettings("scorecard", ())),
    "own PD alone": study_of(FRAME.assign(own=TRUE_PD), target=None, bad=(), pd="own"),
    "own PD drives": study_of(FRAME.assign(own=TRUE_PD), ModelSettings("existing", ()), pd="own"),
    "nobody accepted": STUDY.set(CutoffSettings(0.0)),
    "weights, hold-out and rejects": study_of(
        FRAME.assign(
            w=FRAME.index % 3 * 1.5,
            bad=FRAME.bad.mask(FRAME.index % 7 == 0),
            sex=FRAME.index % 2 * 1.0,
        ),
        ModelSettings("qda", ()),
        stability.Options("region"),
        weight="w",
        holdout_share=0.3,
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_study_gets_a_result_or_a_remedy(name):
    for analysis in ANALYSES:
        try:
            result = analysis.run(AWKWARD[name])
        except InputError as error:
            assert error.remedy, analysis.name
        else:
            assert "nan" not in result.finding.split(), analysis.name
            json.dumps(result.to_json(), allow_nan=False)


def test_copies_share_a_group_and_one_is_kept():
    table = redundancy.run(study_of(FRAME.assign(monthly=FRAME.income / 12))).table("groups")
    group, keep = (
        dict(zip(table.column("Column"), table.column(h), strict=True)) for h in ("Group", "Keep")
    )
    assert group["income"] == group["monthly"] and len(set(group.values())) == 5
    assert {keep["income"], keep["monthly"]} == {"Yes", "No"}


def test_the_four_real_columns_are_enough():
    assert feature_count.run(STUDY).figure("enough_columns").value == 4


def test_profits_are_those_of_the_outcomes():
    result, loans = compare_models.run(STUDY), book(STUDY)
    made = np.where(FRAME.bad, -loans.loss, loans.gain) - loans.capital_charge
    assert result.figure("accept_all_profit").value == pytest.approx(made.mean())
    assert result.figure("perfect_profit").value == pytest.approx(made.clip(0).mean())
    assert result.figure("profit").value == pytest.approx((made * (loans.profit > 0)).mean())


def test_a_useless_present_score_loses_on_every_count():
    shuffled = np.random.default_rng(0).permutation(TRUE_PD)
    study = study_of(FRAME.assign(own=shuffled), QUICK, gains.Options(accept_rate=0.5), pd="own")
    result = compare_models.run(study)
    assert result.table("models").column("DeLong p-value")[-1] < 1e-6
    assert result.table("bootstrap").column("To")[-1] < 0
    assert result.table("profit").column("Gain to")[2] < 0
    swaps = gains.run(study)
    best_half = FRAME.bad[np.argsort(fit(study, "logistic").pd)[:2000]].mean()
    assert swaps.figure("bad_rate").value == pytest.approx(best_half, abs=1e-3)
    assert swaps.figure("swapped").value == pytest.approx(0.25, abs=0.02)


def test_the_back_test_passes_true_pds_and_fails_halved_ones():
    def back_test(pds, **options):
        return calibration.run(
            study_of(
                FRAME.assign(own=pds),
                ModelSettings("existing"),
                calibration.Options(**options),
                pd="own",
            )
        )

    assert back_test(TRUE_PD).figure("jeffreys_p").value > 0.05
    assert sum(back_test(TRUE_PD).table("grades").column("Rows")) == 4000
    assert "PD is too low in grade" in warnings_of(back_test(TRUE_PD / 2))
    assert "AUC has fallen" in warnings_of(back_test(TRUE_PD, initial_auc=0.9))


def test_stability_names_the_column_that_moved():
    new = applicants(2000, seed=5)[0].drop(columns="bad")
    assert "is stable" in stability.run(STUDY.with_sheet("comparison", dataset_of(new))).finding
    moved = stability.run(
        STUDY.with_sheet("comparison", dataset_of(new.assign(income=new.income / 1000)))
    )
    assert "Score and income shifted" in warnings_of(moved)
    assert np.isfinite(moved.table("columns").column("PSI")).all()


def test_stability_names_the_month_that_moved():
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(4000) % 360, "D")
    frame = FRAME.assign(applied=dates, ratio=FRAME.ratio.mask(dates.month == 7))
    table = stability.run(study_of(frame)).table("columns")
    at = table.column("Column").index("ratio")
    assert (table.column("Period")[at], table.column("Shifted")[at]) == ("2024-07", "Yes")


def test_fairness_finds_a_proxy_and_an_age_that_costs_points():
    frame = FRAME.assign(Gender=pd.Categorical(np.where(FRAME.income < 30_000, "F", "M")))
    study = study_of(frame, Prohibited(("Gender",)), CutoffSettings(0.15))
    rates = pd.Series(fit(study, "logistic").pd <= 0.15).groupby(frame.Gender).mean()
    result = fairness.run(study)
    assert result.figure("lowest_ratio").value == pytest.approx(rates["F"] / rates["M"])
    assert "fails the four-fifths" in warnings_of(result)
    for sign, passes in ((1, True), (-1, False)):
        aged = FRAME.assign(Age=50 + sign * 10 * (np.log(FRAME.income) - 10.5)).drop(
            columns="income"
        )
        by_hand = ScorecardSettings(bins=(HandBins("Age", (45, 62)),))
        result = fairness.run(study_of(aged, ModelSettings("scorecard"), by_hand))
        assert ("they do not" not in warnings_of(result)) == passes


def test_boyles_rejects_and_an_impossible_population():
    result = accepted_only.run(STUDY.set(accepted_only.Options(0.15, 0.048, 0.02)))
    assert round(result.figure("rejects_pd").value, 4) == 0.2067
    assert (np.diff(result.table("range").column("Profit per applicant")) < 0).all()
    with pytest.raises(InputError, match="among the rejects"):
        accepted_only.run(STUDY.set(accepted_only.Options(0.15, 0.01, 0.02)))


def test_parcelling_at_the_true_multiple_recovers_the_populations_rate():
    random = np.random.default_rng(3)
    frame, pds = applicants(12_000)
    refused = random.random(12_000) < 0.3
    truth = np.where(refused, 3 * pds / (1 + 2 * pds), pds).mean()
    study = study_of(frame.assign(bad=frame.bad.mask(refused)), InferenceSettings(odds_multiple=3))
    result = reject_inference.run(study)
    assert result.figure("population_pd_none").value < truth - 0.03
    assert result.figure("population_pd_parcelling").value == pytest.approx(truth, abs=0.01)
    with pytest.raises(InputError, match="no rejects"):
        fit(STUDY.set(InferenceSettings("reweighting")), "logistic")


def test_the_model_document_accounts_for_every_column_and_change():
    by_hand = ScorecardSettings(bins=(HandBins("income", (25_000,)),))
    result = model_document.run(
        STUDY.set(ModelSettings("scorecard", ("lda",)), by_hand, Prohibited(("region",)))
    )
    variables = result.table("variables")
    why = dict(zip(variables.column("Column"), variables.column("Why not"), strict=True))
    assert set(why) == set(FRAME.columns) and why["region"] == "Prohibited"
    assert any("25,000" in text for text in result.table("summary").column("Statement"))
    assert "under 25000" in result.table("points").column("Bin")
