"""A model for each segment, on synthetic loans whose risks differ by channel."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests.credit import refusal_reasons, shortfalls, study_of
from workbench import open_study, save_study
from workbench.analyses.catalogue import find
from workbench.core.errors import InputError
from workbench.data.prohibited import Prohibited
from workbench.features.fine_bins import encode
from workbench.models.judging.metrics import Ranked
from workbench.stages.models import fitting
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.models.fitting import fit, scores
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.trials.segment_trials import splits


def channels(rows=3000, seed=0):
    """Usage is a risk on the web and a good sign in a branch. Few loans come by post."""
    rng = np.random.default_rng(seed)
    channel = rng.choice(["Web", "Branch", "Post"], rows, p=[0.49, 0.49, 0.02])
    usage, debt = rng.normal(size=(2, rows)).round(2)
    pds = expit(-1.7 + usage * np.where(channel == "Web", 1, -1) + 0.6 * debt)
    columns = {"channel": pd.Categorical(channel), "usage": usage, "debt": debt}
    region = pd.Categorical(rng.choice(["North", "South"], rows))
    return pd.DataFrame(columns | {"region": region, "bad": 1.0 * (rng.random(rows) < pds)}), pds


FRAME, TRUE_PD = channels()
POOLED = study_of(FRAME, ModelSettings(driver="scorecard", compared=("scorecard",)))
STUDY = POOLED.change(SegmentSettings, column="channel")


@pytest.mark.parametrize("name", ["scorecard", "logistic", "pairs"])
def test_segments_find_a_column_that_says_nothing_when_pooled(name):
    assert fit(STUDY, name).auc > Ranked(TRUE_PD, FRAME.bad).auc - 0.03


def test_each_applicant_gets_the_points_of_its_own_card_and_the_rest_the_pooled():
    cards = fit(STUDY, "scorecard").model.cards
    assert list(cards) == ["Branch", "Web", "Pooled"]
    new = channels(200, seed=1)[0]
    new["channel"] = new.channel.astype(object).mask(new.index < 5, "Phone").mask(new.index == 5)
    expected = np.zeros(len(new))
    for label, card in cards.items():
        own = ~new.channel.isin(cards) if label == "Pooled" else new.channel == label
        expected[own] = card.score(encode(new[own], card.bins))
    assert (scores(STUDY, new) == expected).all()
    assert fit(STUDY, "scorecard").model.unseen(new)["channel"].nonzero()[0].tolist() == [*range(6)]
    assert any("Post" in notice.text for notice in fit(STUDY, "scorecard").notices)


def test_reasons_come_from_the_segments_own_card_and_add_up():
    new = pd.DataFrame({"channel": ["Web", "Branch"], "usage": [2.5, -2.5], "debt": 0.0})
    assert list(refusal_reasons(STUDY, new.assign(region="North"), 0.2)[0]) == ["usage", "usage"]
    model = fit(STUDY, "scorecard").model
    codes = encode(FRAME, model.bins)
    gaps = shortfalls(model, FRAME[:50], FRAME, np.ones(len(FRAME))).sum(axis=0)
    assert gaps == pytest.approx(model.log_odds(codes)[:50] - model.log_odds(codes).mean())


def test_the_cards_are_saved_with_the_study(tmp_path, monkeypatch):
    expected = scores(STUDY, FRAME)
    save_study(STUDY, tmp_path / "s.cwstudy")
    monkeypatch.setattr(fitting, "develop", lambda *_: pytest.fail("a model was refitted"))
    assert (scores(open_study(tmp_path / "s.cwstudy"), FRAME) == expected).all()


def test_a_number_is_cut_where_the_analyst_says():
    study = POOLED.set(SegmentSettings(column="debt", edges=(0.5,)))
    assert fit(study, "scorecard").model.labels == ["under 0.5", "0.5 and over", "Pooled"]


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (POOLED.change(SegmentSettings, column="bad"), "the outcome"),
        (STUDY.change(Prohibited, prohibited=("channel",)), "prohibited"),
        (study_of(FRAME[:150], SegmentSettings(column="channel")), "No segment has 30"),
    ],
)
def test_segments_that_cannot_be_used_are_refused(study, cause):
    with pytest.raises(InputError, match=cause):
        fit(study, "scorecard")


def test_the_split_that_helps_is_suggested_and_no_other():
    assert [split.contest.label for split in splits(POOLED) if split.helps] == ["channel", "usage"]
    assert find("segmentation").advice(POOLED).settings == (SegmentSettings(column="channel"),)


def test_the_segments_are_judged_against_the_pooled_card_on_the_same_rows():
    table = find("model-document").run(STUDY).table("segments")
    web, at = FRAME.channel == "Web", table.column("segment").index("Web")
    for heading, study in (("Gini, segmented", STUDY), ("Gini, pooled", POOLED)):
        auc = roc_auc_score(FRAME.bad[web], fit(study, "scorecard").pd[web])
        assert table.column(heading)[at] == pytest.approx(2 * auc - 1)
    assert "a real gain" in find("models").answer(STUDY).finding


def test_bins_set_for_one_segment_leave_the_other_cards_alone():
    row = HandBins("debt", edges=(0.123,), segment="channel: Web")
    cards = fit(STUDY.set(ScorecardSettings(bins=(row,))), "scorecard").model.cards
    before = fit(STUDY, "scorecard").model.cards
    assert cards["Web"].bins[cards["Web"].features.index("debt")].edges == (0.123,)
    assert cards["Branch"].points is before["Branch"].points, "another card was refitted"
