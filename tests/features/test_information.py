import numpy as np
import pytest
from scipy.stats import ttest_ind
from sklearn.metrics import mutual_info_score

from workbench.features.binned_sample import tally
from workbench.features.information import chance_gain, log_likelihood_gain, mutual_information
from workbench.features.statistics import t_statistic
from workbench.features.variable_clusters import cluster_columns


def test_mutual_information_agrees_with_scikit_learn():
    random = np.random.default_rng(0)
    codes = random.integers(6, size=500)
    bad = (random.random(500) < codes / 8).astype(int)
    assert mutual_information(tally(codes, 8, bad, None)) == pytest.approx(
        mutual_info_score(codes, bad)
    )


def test_conditional_information_follows_the_chain_rule():
    table = np.random.default_rng(0).integers(0, 30, (3, 4, 2)).astype(float)
    joint, first = log_likelihood_gain(table.reshape(12, 2)), log_likelihood_gain(table.sum(axis=1))
    assert log_likelihood_gain(table) == pytest.approx(joint - first)


@pytest.mark.parametrize(("levels", "rate"), [(5, 0.3), (100, 0.03)])
def test_the_chance_gain_is_that_of_shuffled_outcomes(levels, rate):
    random = np.random.default_rng(0)
    codes, bad = random.integers(levels, size=3000), (random.random(3000) < rate).astype(int)
    shuffled = [
        log_likelihood_gain(tally(codes, levels, random.permutation(bad), None))
        for _ in range(1500)
    ]
    assert chance_gain(tally(codes, levels, bad, None)) == pytest.approx(
        np.mean(shuffled), rel=0.06
    )


def test_t_is_welchs_and_a_weight_repeats_a_row():
    random = np.random.default_rng(0)
    values, bad, times = (
        random.normal(size=80),
        random.integers(2, size=80),
        random.integers(1, 4, 80),
    )
    values[0] = np.nan
    x, y = np.repeat(values, times), np.repeat(bad, times)
    expected = ttest_ind(x[y == 1], x[y == 0], equal_var=False, nan_policy="omit").statistic
    assert t_statistic(values, bad, times.astype(float)) == pytest.approx(expected)


def test_clustering_finds_three_blocks_at_the_elbow():
    block = np.repeat([0, 1, 2], [4, 3, 2])
    correlation = np.where(block[:, None] == block, 0.9, 0.0) + 0.1 * np.eye(9)
    tree = cluster_columns(correlation)
    assert tree.elbow == 3
    assert mutual_info_score(tree.groups[2], block) == pytest.approx(
        mutual_info_score(block, block)
    )
    assert tree.explained[2] == pytest.approx((3.7 + 2.8 + 1.9) / 9)
    assert cluster_columns(np.eye(5)).elbow == 5
