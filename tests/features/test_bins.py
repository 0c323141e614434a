from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, number_text
from workbench.features.fine_bins import encode, fine_bins
from workbench.features.information import weight_of_evidence
from workbench.features.optimal import BinRules, best_partition, optimal_bins

finite = st.floats(allow_nan=False, allow_infinity=False)


def binned(values, bad, specials=(), **rules):
    frame = pd.DataFrame({"x": values})
    (fine,) = fine_bins(frame, ["x"], None, {"x": specials})
    bins, mapping = optimal_bins(
        fine, tally(fine.codes(frame.x), len(fine), bad, None), BinRules(**rules)
    )
    assert (mapping[fine.codes(frame.x)] == bins.codes(frame.x)).all()
    return bins, tally(bins.codes(frame.x), len(bins), bad, None)


@given(st.lists(finite, unique=True, max_size=40), st.lists(finite, max_size=20))
def test_a_value_on_an_edge_falls_in_the_bin_above(edges, values):
    edges, values = sorted(edges), [*values, *edges, np.inf, -np.inf]
    expected = [sum(edge <= value for edge in edges) for value in values]
    assert Bins("x", tuple(edges)).codes(pd.Series(values)).tolist() == expected


@given(finite)
def test_the_edge_shown_is_the_edge_used(edge):
    assert float(number_text(edge)) == edge


@given(st.lists(finite, min_size=1, max_size=30))
def test_few_values_get_a_bin_each(values):
    frame = pd.DataFrame({"x": values})
    assert len(set(encode(frame, fine_bins(frame, ["x"]))[0])) == len(set(values))


def test_edges_are_round_numbers():
    frame = pd.DataFrame({"x": np.random.default_rng(0).lognormal(10, 1, 20_000)})
    (bins,) = fine_bins(frame, ["x"])
    assert len(bins.edges) > 200
    assert all(float(f"{edge:.3g}") == edge for edge in bins.edges)


def test_zeros_get_a_bin_and_the_rest_is_still_split():
    random = np.random.default_rng(0)
    values = np.where(random.random(20_000) < 0.7, 0, random.uniform(1, 100, 20_000))
    bad = random.random(20_000) < np.where(values == 0, 0.03, 0.15 + values / 200)
    bins, counts = binned(values, bad)
    assert counts[0].sum() == (values == 0).sum()
    assert bins.ordinary >= 5
    assert counts.sum() == 20_000


def test_special_codes_and_blanks_stand_outside_the_order():
    values = np.r_[np.arange(1000.0), np.full(30, -9), np.full(5, np.nan)]
    bad = np.r_[np.arange(1000) % 10 < np.arange(1000) // 200, np.ones(30), np.zeros(5)].astype(int)
    bins, counts = binned(values, bad, specials=(99999, -9))
    assert bins.labels()[bins.ordinary :] == ["code -9", "code 99999", "(blank)", "(unseen)"]
    assert counts[bins.ordinary :].tolist() == [[0, 30], [0, 0], [5, 0], [0, 0]]
    evidence = weight_of_evidence(counts)
    assert np.isfinite(evidence).all()
    assert evidence[bins.ordinary] < -3
    assert evidence[bins.ordinary + 1] == 0


def test_categories_with_one_bad_rate_are_grouped_and_spellings_agree():
    levels = np.repeat(["a", "b", "c", "d"], 500)
    bad = (np.arange(2000) % 10 < np.repeat([1, 5, 1, 5], 500)).astype(int)
    bins, _ = binned(pd.Categorical(levels), bad)
    assert bins.groups == (("a", "c"), ("b", "d"))
    codes = bins.codes(pd.Series([" B ", "new", None, ""]))
    assert codes.tolist() == [1, bins.unseen, bins.blank, bins.blank]


def test_the_trend_that_the_data_supports_is_found():
    random = np.random.default_rng(1)
    values = random.uniform(-1, 1, 20_000)
    bad = random.random(20_000) < 0.05 + 0.4 * values**2
    rates = {}
    for trend in ("auto", "monotonic"):
        bins, counts = binned(values, bad, trend=trend, min_share=0.05, most_bins=7)
        ordinary = counts[: bins.ordinary]
        assert ordinary.sum(axis=1).min() >= 1000
        assert bins.ordinary <= 7
        rates[trend] = np.sign(np.diff(ordinary[:, 1] / ordinary.sum(axis=1)))
    assert rates["auto"][0] == -1 and rates["auto"][-1] == 1
    assert len(set(rates["monotonic"])) == 1


def worth(table, trend, least, most):
    """A partition's log-likelihood less costs, or -inf if it breaks a rule."""
    totals = table.sum(axis=1)
    signs = np.sign(np.diff(table[:, 1] / totals)).tolist()
    allowed = {
        "rising": set(signs) <= {1},
        "falling": set(signs) <= {-1},
        "peak": 0 not in signs and signs == sorted(signs, reverse=True),
        "valley": 0 not in signs and signs == sorted(signs),
        "free": True,
    }[trend]
    if not allowed or len(table) > most or (len(table) > 1 and totals.min() < least):
        return -np.inf
    return xlogy(table, table / totals[:, None]).sum() - 0.5 * len(table)


@pytest.mark.parametrize("trend", ["rising", "falling", "peak", "valley", "free"])
@given(
    st.lists(st.tuples(st.integers(1, 60), st.integers(0, 60)), min_size=1, max_size=7),
    st.integers(0, 90),
    st.integers(1, 6),
)
def test_the_partition_is_the_best_of_all(trend, counts, least, most):
    counts, size = np.array(counts, dtype=float), len(counts)
    every = (
        np.array([counts[a:b].sum(axis=0) for a, b in pairwise((0, *cuts, size))])
        for number in range(size)
        for cuts in combinations(range(1, size), number)
    )
    value, partition = best_partition(counts, trend, least, most)
    ours = np.array([counts[partition == code].sum(axis=0) for code in range(partition.max() + 1)])
    assert value == pytest.approx(max(worth(table, trend, least, most) for table in every))
    assert value == pytest.approx(worth(ours, trend, least, most))
