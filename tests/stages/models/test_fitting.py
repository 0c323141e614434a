import copy
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import logit

from tests.credit import applicants, scorecard, study_of
from tests.support import real_file
from workbench.analyses.models import models
from workbench.core.errors import InputError
from workbench.core.result import plain
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.models.judging.metrics import Ranked
from workbench.reading.reader import read_dataset
from workbench.stages.models.binning import binned
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.models.fitting import (
    ModelFit,
    applicant_pds,
    champion,
    develop,
    fit,
    score_scale,
    scores,
)
from workbench.stages.models.learner_settings import TuningSettings
from workbench.stages.models.model_settings import FITTED, ModelSettings
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.study.study import Study

FRAME, TRUE_PD = applicants(2000)
QUICK = TuningSettings(trees=15, boosting_rounds=40, hidden_units=4)
STUDY = study_of(FRAME, QUICK)


@pytest.mark.parametrize("name", FITTED)
def test_every_model_ranks_well_is_calibrated_and_learns_from_blanks(name):
    found, blank = fit(STUDY, name), FRAME.ratio.isna()
    assert found.auc > Ranked(TRUE_PD, FRAME.bad).auc - 0.06
    assert found.pd.mean() == pytest.approx(FRAME.bad.mean(), abs=0.015)
    assert found.pd[blank].mean() == pytest.approx(TRUE_PD[blank].mean(), abs=0.1)


@pytest.mark.parametrize("name", FITTED)
def test_a_saved_model_scores_alike_alone_in_a_batch_and_in_any_column_order(name):
    found, new = fit(STUDY, name), applicants(300, seed=1)[0]
    new = new.assign(
        region=new.region.astype(object).mask(new.index == 0, "Mars"),
        income=new.income.mask(new.index == 1),
    )
    loaded = ModelFit.from_state(json.loads(json.dumps(plain(found.to_state()))))
    pds = found.predict(new)
    assert (loaded.predict(new[new.columns[::-1]]) == pds).all()
    assert [loaded.predict(new.iloc[[row]])[0] for row in range(3)] == pds[:3].tolist()
    assert (loaded.pd == found.pd).all() and loaded.auc == found.auc
    flagged = {
        column: np.flatnonzero(rows).tolist()
        for column, rows in loaded.model.unseen(new).items()
        if rows.any()
    }
    assert flagged == {"region": [0], "income": [1]}


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("logistic", ["layout"], 99),
        ("logistic", ["pd"], np.full(2000, 2.0)),
        ("logistic", ["model", "bins", 0, "edges"], [2, 1]),
        ("logistic", ["model", "tables", 0], [1.0]),
        ("logistic", ["model", "sources", 0], 99),
        ("logistic", ["model", "scorer", "kind"], "os.system"),
        ("logistic", ["model", "calibration", "slope"], None),
        ("boosting", ["model", "scorer", "splits"], [[0, 99, 0, 0, 1]]),
        ("knn", ["model", "scorer", "count"], 1e9),
        ("scorecard", ["model", "scale", "base_odds"], 0),
    ],
)
def test_a_damaged_model_is_refused(name, path, value):
    part = state = copy.deepcopy(fit(STUDY, name).to_state())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(InputError, match="cannot be read"):
        ModelFit.from_state(state)


@pytest.mark.parametrize("name", ["logistic", "boosting", "scorecard"])
def test_noise_scores_no_better_than_chance_however_many_columns_there_are(name):
    random = np.random.default_rng(0)
    frame = (
        pd.DataFrame(random.normal(size=(400, 100)))
        .add_prefix("x")
        .assign(bad=np.arange(400) % 2 * 1.0)
    )
    found = fit(study_of(frame, QUICK), name)
    assert found.auc < 0.57
    assert Ranked(found.predict(frame), frame.bad).auc > 0.62


def test_a_small_sample_does_not_make_the_pds_overconfident():
    slopes = []
    for seed in range(12):
        frame, _ = applicants(10_400, seed)
        new = frame[400:]
        odds = logit(fit(study_of(frame[:400]), "logistic").predict(new))
        slopes.append(sm.Logit(new.bad, sm.add_constant(odds)).fit(disp=False).params.iloc[1])
    assert np.median(slopes) == pytest.approx(1, abs=0.15)


def test_held_out_outcomes_never_reach_the_model():
    held = np.arange(2000) % 4 == 0
    frame = FRAME.assign(held=held * 1.0, bad=FRAME.bad.mask(np.arange(2000) % 40 == 1))
    one, other = (
        fit(study_of(f, holdout_column="held"), "logistic")
        for f in (frame, frame.assign(bad=frame.bad.mask(held, 1 - frame.bad)))
    )
    assert (one.pd == other.pd).all() and (one.validation_rows == held).all()
    assert one.auc == pytest.approx(1 - other.auc)
    final = held | frame.bad.isna()
    assert (one.pd[final] == one.predict(frame)[final]).all()


@pytest.mark.parametrize("name", ["logistic", "qda", "boosting", "scorecard"])
def test_oversampled_bads_are_corrected_by_bayes_rule(name):
    odds = [
        pd / (1 - pd)
        for pd in (
            fit(study_of(FRAME, QUICK, population_bad_rate=0.02), name).pd,
            fit(STUDY, name).pd,
        )
    ]
    rate = FRAME.bad.mean()
    assert np.median(odds[0] / odds[1]) == pytest.approx(0.02 / 0.98 * (1 - rate) / rate, rel=0.05)


def test_a_slow_model_samples_says_so_and_stays_calibrated():
    frame, _ = applicants(9000)
    found = fit(study_of(frame), "knn")
    assert "sample of 6,000 of the 9,000" in found.notices[0].text
    assert found.pd.mean() == pytest.approx(frame.bad.mean(), abs=0.01)


@pytest.mark.parametrize("name", FITTED)
def test_every_model_fits_constant_and_collinear_columns(name):
    study = Study(read_dataset(real_file("german-credit.xlsx")), Roles("Class", ("Bad",)), QUICK)
    data = binned(study)
    held, rows = data.training[::4], np.delete(data.training, slice(None, None, 4))
    assert Ranked(develop(study, name, rows, data.names, held)[1], data.outcome[held]).auc > 0.65


def test_choosing_other_models_refits_nothing():
    first, changed = (
        fit(STUDY, "logistic"),
        STUDY.set(ModelSettings("lda", ("qda",)), TuningSettings(), ScorecardSettings(700)),
    )
    assert fit(changed, "logistic") is first
    assert "region" not in fit(STUDY.set(Prohibited(("region",))), "logistic").features


def test_too_few_bads_are_refused():
    with pytest.raises(InputError, match="only 1,997 good loans and 3 bad loans"):
        fit(study_of(FRAME.assign(bad=(FRAME.index < 3) * 1.0)), "logistic")


def test_the_lenders_own_pd_needs_no_outcome():
    def own(values):
        return study_of(FRAME.assign(own=values), target=None, bad=(), pd="own")

    study = own(100 * TRUE_PD)
    assert champion(study) == "existing"
    assert applicant_pds(study) == pytest.approx(TRUE_PD)
    assert "in percent" in models.run(study).notices[0].text
    assert (
        ModelFit.from_state(fit(study, "existing").to_state()).predict(pd.DataFrame({"own": [5.0]}))
        == 0.05
    )
    for values, message in [
        (np.r_[np.nan, TRUE_PD[1:]], "blank in 1 row"),
        (np.r_[7, TRUE_PD[1:]], "1 row over 1"),
        (300 + 500 * TRUE_PD, "too high even in percent"),
        (-TRUE_PD, "impossible"),
    ]:
        with pytest.raises(InputError, match=message):
            applicant_pds(own(values))


def test_bins_typed_in_any_order_are_obeyed():
    typed = (
        HandBins("income", (50_000, 20_000.5, 50_000)),
        HandBins("region", groups=(("north", "SÜD"),)),
    )
    study = STUDY.set(ScorecardSettings(bins=typed), ModelSettings("scorecard"))
    bins = {b.name: b for b in scorecard(study).bins}
    assert bins["income"].edges == (20_000.5, 50_000)
    assert bins["region"].groups == (("North", "Süd"), ("=1+1", "O'Neil <b>"))
    new = FRAME.iloc[[0] * 4].assign(income=[20_000.49, 20_000.5, 49_999, 50_000])
    low, edge, inside, high = scores(study, new)
    assert low < edge == inside < high
    assert fit(study, "scorecard").predict(new) == pytest.approx(
        score_scale(study).pd(scores(study, new))
    )
    with pytest.raises(InputError, match="holds categories"):
        fit(STUDY.set(ScorecardSettings(bins=(HandBins("region", (1,)),))), "scorecard")


def test_a_sign_against_the_evidence_is_prevented_or_if_binned_by_hand_flagged():
    from workbench.analyses.common.card_notices import scorecard_notices

    random = np.random.default_rng(0)
    cause, own = random.normal(size=(2, 6000))
    bad = 2 * cause - 0.7 * own + random.logistic(size=6000) > 1.5
    study = study_of(
        pd.DataFrame({"cause": cause, "echo": cause + own, "bad": bad * 1.0}),
        FeatureSettings(("cause", "echo")),
    )
    assert scorecard(study).dropped == {"echo": "Its sign turned against its weight of evidence"}
    by_hand = study.set(ScorecardSettings(bins=(HandBins("echo", (-1, 0, 1)),)))
    assert (
        "In echo, a bin with a higher bad rate gets more points"
        in scorecard_notices(by_hand)[0].text
    )


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_a_cell_that_only_a_refusal_explains_earns_no_points(filler):
    frame, true_pd = applicants(5000)
    refused = true_pd > 0.3
    term = np.where(refused, filler, np.random.default_rng(0).choice([24.0, 36, 48], 5000))
    frame = frame.assign(term=term, bad=frame["bad"].mask(refused))
    offered = FeatureSettings(chosen=("income", "ratio", "late", "term"))
    card = fit(study_of(frame, offered, InferenceSettings("parcelling")), "scorecard").model
    assert "term" not in card.features
    assert card.points[card.features.index("ratio")][-2] < 0  # A blank that loans have too is real.
