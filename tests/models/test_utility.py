"""Annealing for profit, the interval over splits, and what a lie does to a column."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import norm

from workbench.features.bins import Bins
from workbench.models.classifiers.utility import anneal
from workbench.models.judging.intervals import split_interval
from workbench.models.lies import Ladder, mixture_pds


def earned(change, inputs, margin, value):
    return value @ (margin + change[0] + change[1:] @ inputs < 0)


@pytest.mark.parametrize("seed", range(4))
def test_annealing_finds_the_best_line_that_a_search_of_all_finds(seed):
    random = np.random.default_rng(seed)
    x = random.normal(3, 2, 300)
    value = np.where(random.random(300) < expit(x - 4), -3.0, 1.0)
    running = np.r_[0, value[np.argsort(x)].cumsum()]
    margin = 0.5 * (x - 5)
    found = earned(anneal(x[None], margin, value, 3000), x[None], margin, value)
    assert found == running.max() > value @ (margin < 0)


@given(st.integers(0, 1000))
def test_annealing_never_loses_on_its_own_rows_and_repeats_itself(seed):
    random = np.random.default_rng(seed)
    inputs, margin, value = (
        np.r_[random.normal(size=(2, 60)), np.ones((1, 60))],
        *random.normal(size=(2, 60)),
    )
    change = anneal(inputs, margin, value, 100)
    assert earned(change, inputs, margin, value) >= value @ (margin < 0) - 1e-12
    assert (change == anneal(inputs, margin, value, 100)).all()


def test_the_interval_over_splits_covers_the_truth_where_the_naive_one_would_not():
    random, covered, naive = np.random.default_rng(0), [], []
    for _ in range(400):
        rows = random.normal(size=200)
        results = np.array([random.permutation(rows)[:40].mean() for _ in range(20)])
        mean, low, high = split_interval(results, 0.2)
        covered.append(low < 0 < high)
        naive.append(abs(mean) < 2.09 * results.std(ddof=1) / np.sqrt(20))
    assert 0.92 < np.mean(covered) < 0.99
    assert np.mean(naive) < 0.7


@pytest.mark.parametrize("safer", [1, -1])
def test_on_a_normal_column_a_lie_adds_its_size_towards_the_safer_end(safer):
    random = np.random.default_rng(0)
    x, bins = random.normal(size=50_000), Bins("x", tuple(np.arange(-3, 3.01, 0.05)))
    codes = np.searchsorted(bins.edges, x, side="right")
    codes[:100], counts = bins.blank, np.zeros((len(bins), 2))
    np.add.at(counts, (codes, (random.random(len(x)) < expit(-safer * x)) * 1), 1)
    told = Ladder.of(bins, counts).climb(codes, 0.75, random.random(len(x)))
    assert (told[:100] == bins.blank).all()
    assert 0.05 * (told - codes)[100:][np.abs(x[100:]) < 1.5].mean() == pytest.approx(
        0.75 * safer, abs=0.02
    )


def test_categories_move_towards_the_safest():
    bins = Bins("home", groups=(("Owner",), ("Tenant",)))
    ladder = Ladder.of(bins, np.array([[480.0, 20], [400, 100], [0, 0], [0, 0]]))
    within = (np.arange(1000) + 0.5) / 1000
    assert (ladder.climb(np.zeros(1000, int), 1, within) == 0).all()
    moved = np.mean(ladder.climb(np.ones(1000, int), 1, within) == 0)
    assert moved == pytest.approx(2 * (norm.cdf(0) - norm.cdf(-1)), abs=0.002)


def test_the_mixture_is_bayes_rule_where_every_bad_lies():
    random = np.random.default_rng(0)
    bad = random.random(60_000) < 0.2
    x = random.normal(np.where(bad, 0, 2))
    face_value = [expit(np.log(0.25) + 2 - 2 * reported) for reported in (x, x + 1)]
    found = mixture_pds(*face_value, None, bad, np.ones(len(x)), 1.0)[0]
    assert found == pytest.approx(expit(np.log(0.25) + 1.5 - x), abs=0.02)
