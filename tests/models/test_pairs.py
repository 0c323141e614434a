"""The card with pairs, against synthetic loans whose true log odds are known."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.credit import shortfalls
from workbench.features.binned_sample import Sample
from workbench.features.fine_bins import encode, fine_bins
from workbench.models.blend import fit_blend
from workbench.models.cards.pairs import fit_pairs
from workbench.models.classifiers.methods import fit_classifier
from workbench.models.judging.metrics import Ranked


def loans(rows, seed, interplay=1.0):
    """Debt is a risk for tenants and a good sign for owners, so alone it says nothing."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "debt": rng.normal(size=rows).round(2),
            "home": pd.Categorical(rng.choice(["Owner", "Tenant"], rows)),
            "age": rng.uniform(-2, 2, rows).round(2),
            "noise": np.where(rng.random(rows) < 0.1, np.nan, rng.random(rows).round(2)),
        }
    )
    crossed = frame.debt * np.where(frame.home == "Tenant", 1, -1)
    pds = expit(-2.2 + interplay * crossed + 0.4 * frame.age**2 - 0.3 * frame.age).to_numpy()
    return frame, pds, (rng.random(rows) < pds).astype(np.int8)


def card_of(frame, bad, weight=None, **options):
    bins = fine_bins(frame, list(frame))
    weight = np.ones(len(bad)) if weight is None else weight
    return fit_pairs(Sample.weighted(bins, encode(frame, bins), bad, weight), **options)


FRAME, _, BAD = loans(5000, seed=0)
CARD = card_of(FRAME, BAD)
NEW, TRUE_PD, NEW_BAD = loans(5000, seed=1)


def test_it_finds_the_one_true_pair_and_nearly_the_true_pds():
    assert [{pair.rows.name, pair.columns.name} for pair in CARD.pairs] == [{"debt", "home"}]
    assert Ranked(CARD.predict(NEW), NEW_BAD).auc > Ranked(TRUE_PD, NEW_BAD).auc - 0.015
    plain = card_of(FRAME, BAD, most_pairs=0)
    error, without = (np.abs(card.predict(NEW) - TRUE_PD).mean() for card in (CARD, plain))
    assert not plain.pairs
    assert error < without / 3


def test_no_pair_is_invented():
    frame, _, bad = loans(5000, seed=2, interplay=0)
    assert not card_of(frame, bad).pairs


def test_the_score_is_the_sum_of_the_points_as_each_table_shows_them():
    score = CARD.base_points + sum(
        points[bins.codes(NEW[bins.name])]
        for bins, points in zip(CARD.bins, CARD.points, strict=True)
    )
    for pair in CARD.pairs:
        down, across = (axis.codes(NEW[axis.name]) for axis in (pair.rows, pair.columns))
        score += pair.points[down, across]
    assert (score == score.round()).all()
    assert CARD.predict(NEW) == pytest.approx(1 / (1 + 50 * 2 ** ((score - 600) / 20)))


def test_weights_that_undo_oversampling_set_the_level():
    weight = np.where(BAD == 1, 0.1, 1.0)
    mean_pd = np.average(card_of(FRAME, BAD, weight).predict(FRAME), weights=weight)
    assert mean_pd == pytest.approx(np.average(BAD, weights=weight), rel=0.1)


@pytest.mark.parametrize(("trend", "sign"), [("rising", 1), ("falling", -1)])
def test_a_held_trend_holds_whatever_the_other_columns_are(trend, sign):
    frame = FRAME.assign(
        home=(FRAME.home == "Tenant") + FRAME.debt.sample(frac=1, random_state=0).to_numpy() / 9
    )
    card = card_of(frame, BAD, trends=dict.fromkeys(("debt", "age", "home"), trend))
    assert card.pairs
    for name in ("debt", "age", "home"):
        pds = [card.predict(frame[:200].assign(**{name: at})) for at in np.linspace(-3, 3, 25)]
        assert (sign * np.diff(pds, axis=0) >= 0).all()


def test_reasons_are_the_shapley_values_of_the_score():
    codes, weight = encode(NEW[:40], CARD.bins), np.linspace(1, 2, 39)
    own, group = codes[:, :1], codes[:, 1:]
    orders, expected = list(permutations(range(len(codes)))), np.zeros(len(codes))
    for order in orders:
        mixed = group.copy()
        for column in order:
            before = CARD.log_odds(mixed)
            mixed[column] = own[column]
            expected[column] += np.average(CARD.log_odds(mixed) - before, weights=weight)
    assert shortfalls(CARD, NEW[:1], NEW[1:40], weight)[:, 0] == pytest.approx(
        expected / len(orders)
    )


def test_ordered_levels_stay_in_order():
    names = np.array(["< 1 year", *(f"{n} years" for n in range(2, 10)), "10+ years", "n/a"])
    frame = FRAME.assign(age=pd.Categorical(names[pd.qcut(FRAME.age, 11, labels=False)]))
    card = card_of(frame, BAD)
    groups = card.bins[card.features.index("age")].groups
    assert [level for group in groups for level in group] == list(names)


def test_the_blend_leans_on_the_trees_only_where_no_card_can_fit():
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(rng.integers(0, 2, (3000, 3)) * 1.0, columns=list("abc"))
    bins, shares = fine_bins(frame, list(frame)), []
    # The parity of three flags shows in no single one, and in no pair.
    for odds in (frame.sum(axis=1) % 2 * 3 - 2, frame.a - frame.b - 1):
        bad = (rng.random(3000) < expit(odds)).to_numpy(dtype=np.int8)
        sample = Sample.weighted(bins, encode(frame, bins), bad, np.ones(3000))
        shares.append(
            fit_blend(sample, lambda s: (fit_pairs(s), fit_classifier("forest", s))).share
        )
    assert shares[0] < 0.15 < 0.3 < shares[1]
