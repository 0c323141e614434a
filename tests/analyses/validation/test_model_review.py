import numpy as np
import pandas as pd

from tests.analyses.known_law import FRAME, STUDY, TRUE_PD
from tests.analyses.results import warnings_of
from tests.credit import applicants, dataset_of, study_of
from tests.portfolios import loans
from workbench import new_study
from workbench.analyses.validation import calibration, fairness, model_document, stability
from workbench.data.prohibited import Prohibited
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.trials.stability import population_stability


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


def test_fairness_finds_an_age_that_costs_points():
    for sign, passes in ((1, True), (-1, False)):
        aged = FRAME.assign(Age=50 + sign * 10 * (np.log(FRAME.income) - 10.5)).drop(
            columns="income"
        )
        by_hand = ScorecardSettings(bins=(HandBins("Age", (45, 62)),))
        result = fairness.groups_result(study_of(aged, ModelSettings("scorecard"), by_hand))
        assert ("Regulation B does not allow" not in warnings_of(result)) == passes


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


def test_the_baseline_of_stability_leaves_out_the_hold_out(tmp_path):
    frame = loans(900).assign(held=[0, 0, 1] * 300, batch=["a", "b"] * 450)
    frame.to_csv(tmp_path / "a.csv", index=False)
    roles = {"target": "status", "bad": ["Bad"], "holdout_column": "held"}
    study = new_study(tmp_path / "a.csv", roles=roles, stability={"month": "batch"})
    assert population_stability(study).development_rows == 600
