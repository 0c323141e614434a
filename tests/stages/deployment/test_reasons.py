import numpy as np
import pandas as pd
import pytest

from tests.credit import applicants, refusal_reasons, study_of
from workbench.features.fine_bins import encode
from workbench.stages.deployment.reasons import ReasonSettings
from workbench.stages.models.fitting import fit, scorecard, scores
from workbench.stages.models.model_settings import ModelSettings

FRAME, _ = applicants(4000)
STUDY = study_of(FRAME)


@pytest.mark.parametrize("benchmark", ["cutoff", "all"])
def test_a_scorecards_reasons_are_its_largest_shortfalls_in_points(benchmark):
    study = STUDY.set(ModelSettings("scorecard"), ReasonSettings(benchmark))
    card, score = scorecard(study), scores(study, FRAME)
    passed = card.scale.pd(score) <= 0.2
    near = (
        passed & (score <= np.sort(score[passed])[199])
        if benchmark == "cutoff"
        else np.ones(4000, bool)
    )
    points = pd.DataFrame(
        dict(zip(card.features, map(np.take, card.points, encode(FRAME, card.bins)), strict=True))
    )
    reasons = np.array(refusal_reasons(study, FRAME, 0.2))
    assert (reasons[:, passed] == "").all()
    for row in np.flatnonzero(~passed)[:100]:
        short = (points[near].mean() - points.iloc[row]).sort_values(ascending=False)
        expected = [
            f"{n} is not given" if pd.isna(FRAME.at[row, n]) else n
            for n in short[short > 0].index[:4]
        ]
        assert [reason for reason in reasons[:, row] if reason] == expected


@pytest.mark.parametrize("name", ["logistic", "qda", "boosting"])
def test_any_model_names_the_one_thing_that_is_wrong(name):
    study = STUDY.set(ModelSettings(name))
    usual = {"income": 40_000.0, "ratio": 0.4, "late": 0.0, "region": "O'Neil <b>", "noise": 0.0}
    new = pd.DataFrame(
        [usual | {"income": 5000.0}, usual | {"ratio": np.nan}, usual | {"late": 3.0}]
    )
    cutoff = 0.99 * fit(study, name).predict(new).min()
    reasons = np.array(refusal_reasons(study, new, cutoff))
    assert reasons[0].tolist() == ["income", "ratio is not given", "late"]
    assert (
        np.array(refusal_reasons(study, new.iloc[[2]], cutoff))[:, 0].tolist()
        == reasons[:, 2].tolist()
    )
