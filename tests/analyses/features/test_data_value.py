"""The worth of extra data, on synthetic applicants whose law of default is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests.credit import study_of
from workbench.analyses.catalogue import find
from workbench.analyses.features.data_value import Options
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.data.prohibited import Prohibited
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.trials.extra_data import group_pds

GAIN, LOSS = 100, 640  # on 1,000 at 14%, funded at 4%, with an LGD of 60%
NOISE = ("n1", "n2", "n3", "n4")


def planted(rows, seed=0):
    """`signal` matters only for thin files."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(rows, 6)), columns=["known", "signal", *NOISE])
    thin = random.random(rows) < 0.5
    frame["file"] = pd.Categorical(np.where(thin, "thin", "thick"))
    frame["even"] = random.normal(size=rows)
    pds = expit(-2.2 + 0.8 * frame["known"] + 1.2 * thin * frame["signal"])
    other = expit(-2.2 + 0.8 * frame["known"] + frame["even"])
    luck = random.random(rows)
    return frame.assign(amount=1000.0, bad=(luck < other) * 1.0, bad2=(luck < pds) * 1.0)


def study_with(frame, *settings, target="bad", ignored=(), weight=None, holdout=None, **options):
    roles = {"target": target, "ignored": ignored, "weight": weight, "holdout_column": holdout}
    frame = frame.drop(columns="bad2" if target == "bad" else "bad")
    economics = Exposure(amount_column="amount"), CapitalSettings(regime="none")
    return study_of(
        frame, *economics, *settings, Options(**{"base": ["known"], **options}), **roles
    )


def run(frame, *settings, **options):
    return find("data-value").run(study_with(frame, *settings, **options))


def value(result, name):
    return result.figure(name).value


def true_worth():
    z = np.linspace(-6, 6, 601)
    chance = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    profit = GAIN - (GAIN + LOSS) * expit(-2.2 + 0.8 * z[:, None] + z)
    return chance @ (np.maximum(profit, 0) @ chance - np.maximum(profit @ chance, 0))


def test_a_planted_signal_is_priced_near_its_true_worth():
    frame = planted(30_000)
    result = run(frame, extra=["even"], price=5, resamples=20)
    assert value(result, "worth") == pytest.approx(true_worth(), rel=0.1)
    assert value(result, "worth_low") < true_worth() < value(result, "worth_high")
    assert value(result, "net_gain") == pytest.approx(value(result, "worth") - 5)
    assert max(value(result, "lr_p"), value(result, "delong_p")) < 1e-9
    assert "so at 5.00 it pays" in result.finding
    listed = frame.iloc[np.array(result.table("newly_accepted").column("Row")) - 2]
    assert listed["even"].max() < 0 < listed["known"].min()


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_found_worthless(seed):
    result = run(planted(6_000, seed), extra=NOISE, price=5, resamples=20)
    assert value(result, "worth_low") <= 0
    assert value(result, "worth_high") < 0.25 * true_worth()
    assert value(result, "lr_p") > 0.01
    base, _, both = result.table("likelihood").column("BIC")
    assert base < both
    assert "it pays" not in result.finding


def test_the_worth_is_the_difference_of_two_plain_weighted_policies():
    frame = planted(3_000).assign(w=np.arange(3_000) % 3 + 1.0, test=np.arange(3_000) % 2 * 1.0)
    study = study_with(frame, extra=["even"], weight="w", holdout="test", resamples=20)
    result, held = find("data-value").run(study), frame[frame["test"] == 1]
    pds = [group_pds(study, "logistic", g)[1::2] for g in ((("known",),), (("known",), ("even",)))]
    without, both = (p < GAIN / (GAIN + LOSS) for p in pds)
    gains = (both * 1.0 - without) * np.where(held["bad"], -LOSS, GAIN)
    assert value(result, "worth") == pytest.approx(np.average(gains, weights=held["w"]))
    newly = np.average(both & ~without, weights=held["w"])
    assert value(result, "newly_accepted") == pytest.approx(newly)
    aucs = [roc_auc_score(held["bad"], p, sample_weight=held["w"]) for p in pds]
    assert value(result, "auc_gain") == pytest.approx(aucs[1] - aucs[0])
    tests = result.table("auc")
    reach = (tests.column("Bootstrap to")[0] - tests.column("Bootstrap from")[0]) / 2
    assert reach == pytest.approx(1.96 * tests.column("Standard error")[0], rel=0.5)


def test_segments_show_for_whom_the_data_pays_by_any_classifier():
    frame = planted(6_000)
    frame["file"] = frame["file"].cat.add_categories("rare").mask(frame.index < 12, "rare")
    options = {"extra": ["signal"], "segment_column": "file", "model": "lda", "resamples": 20}
    result = run(frame, target="bad2", **options)
    table = result.table("segments")
    thick, thin, rare = (table.column("Segment").index(n) for n in ("thick", "thin", "rare"))
    assert table.column("Worth from")[thin] > 0 > table.column("Worth from")[thick]
    assert table.column("Likelihood p")[thin] < 1e-9 < 0.01 < table.column("Likelihood p")[thick]
    assert np.isnan(table.column("Worth")[rare])
    assert any("rare: under 10" in notice.text for notice in result.notices)


def test_ignored_columns_can_be_tried_and_hand_bins_do_not_smuggle_them_into_the_base():
    frame, options = planted(3_000), {"extra": ["even"], "model": "scorecard", "resamples": 20}
    plain = run(frame, **options)
    assert value(run(frame, ignored=["even"], **options), "worth") == value(plain, "worth")
    by_hand = run(frame, ScorecardSettings(bins=[HandBins("even", (-1, 0, 1))]), **options)
    assert by_hand.table("profit").column("AUC")[0] == plain.table("profit").column("AUC")[0]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (1000, {}, "None is ticked"),
        (1000, {"extra": ["known"]}, "is ticked both as"),
        (1000, {"extra": ["bad"]}, "No model may use"),
        (1000, {"extra": ["n1"]}, "prohibited"),
        (1000, {"extra": ["evn"]}, "evn"),
        (100, {"extra": ["even"]}, "too few"),
    ],
)
def test_bad_input_gets_a_message(rows, options, message):
    with pytest.raises(InputError, match=message):
        run(planted(rows), Prohibited(("n1",)), **options)


def test_a_fit_that_does_not_converge_gets_a_message_and_no_p_value():
    frame = planted(1_000)
    result = run(frame.assign(leak=frame["bad"] + frame["n1"] / 100), extra=["leak"], resamples=20)
    assert value(result, "lr_p") is None
    warnings = " ".join(notice.text for notice in result.notices if notice.level == "warning")
    assert "does not converge" in warnings
    assert "only after the outcome" in warnings
