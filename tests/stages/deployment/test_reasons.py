import numpy as np
import pandas as pd
import pytest

from tests.credit import applicants, dataset_of, refusal_reasons, scorecard, study_of
from workbench import configure
from workbench.analyses.monitoring.scoring import applicant_result
from workbench.data.roles import Roles
from workbench.features.fine_bins import encode
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, program
from workbench.stages.deployment.reasons import ReasonSettings
from workbench.stages.models.fitting import fit, scores
from workbench.stages.models.model_settings import ModelSettings
from workbench.study.study import Study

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


def twins(**settings):
    """The reasons of each applicant through the web, and of the same one through a broker."""
    frame = FRAME.assign(channel=pd.Categorical(np.resize(["Web", "Broker"], len(FRAME))))
    frame["rate"] = np.resize([0.25, 0.1], len(frame))
    study = configure(study_of(frame), models={"driver": "scorecard"}, **settings)
    answers = (
        program(study).run(frame.assign(channel=channel), ["decision", "grade", *REASON_COLUMNS])
        for channel in ("Web", "Broker")
    )
    return map(pd.DataFrame, answers)


@pytest.mark.parametrize("grades", ["ABCDEFGH", "CDEFGH"])
@pytest.mark.parametrize("chosen", [["income", "ratio"], ["income", "ratio", "channel"]])
def test_a_grid_that_refuses_a_channel_gives_the_channel_as_its_reason(grades, chosen):
    offers = [{"grade": grade, "segment": "Broker", "lend": False} for grade in grades]
    words = [{"reason": "channel", "words": "Through a broker"}]
    web, broker = twins(
        strategy={"segment_column": "channel", "offers": offers, "wording": words},
        features={"chosen": chosen},
        cutoff={"cutoff_pd": 0.3},
    )
    differ = (web["decision"] == "accept") & (broker["decision"] == "decline")
    refused = broker[differ & (web["grade"] == broker["grade"])]
    assert len(refused) > 500 and set(refused["reason_1"]) == {"Through a broker"}
    # A better score is a way in only if some grade of brokers is lent to.
    assert set(refused["reason_2"] == "") == {"A" in grades}
    assert not (broker[[*REASON_COLUMNS[1:]]] == "Through a broker").any(axis=None)


def test_a_grade_that_is_refused_in_every_channel_is_explained_by_the_score():
    offers = [{"grade": grade, "lend": False} for grade in "EFGH"]
    _, broker = twins(strategy={"segment_column": "channel", "offers": offers})
    refused = broker[broker["decision"] == "decline"]
    assert len(refused) and not {"channel", ""} & set(refused["reason_1"])


def test_a_segments_stricter_cutoff_gives_the_segment_as_its_reason():
    web, broker = twins(
        acceptance={"rule": "segments", "segment_column": "channel"},
        pricing={"rate_column": "rate"},
    )
    differ = web["decision"] != broker["decision"]
    assert differ.sum() > 100 and set(broker["reason_1"][differ]) == {"channel"}
    assert "channel" not in set(broker["reason_1"][web["decision"] == "decline"])


def test_a_column_that_is_named_like_a_reason_is_not_given_as_one():
    frame = pd.DataFrame({"pd": np.linspace(0.01, 0.3, 60), "reason_loan": ["car", "home"] * 30})
    study = configure(
        Study(dataset_of(frame), Roles(pd="pd")),
        strategy={"rules": [{"when": '[reason_loan]="car"'}]},
    )
    result = applicant_result(study, {"pd": "0.01", "reason_loan": "home"})
    assert result.finding.startswith("Accept") and not result.tables
