"""The short cuts that large samples take give what the plain methods do."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from tests.credit import study_of
from workbench.core import threads
from workbench.features.binned_sample import tally
from workbench.models.logistic import ridge_coefficients
from workbench.stages.models import learning
from workbench.stages.models.binning import development
from workbench.stages.models.fitting import fit


def applicants(size, seed=0):
    random = np.random.default_rng(seed)
    inputs = random.normal(size=(4, size))
    inputs[3] = inputs[2] + 0.01 * inputs[3]
    bad = random.random(size) < 1 / (1 + np.exp(1 - [0.8, -0.5, 0.3, 0.0] @ inputs))
    return inputs.astype(np.float32), bad.astype(np.int8), random.uniform(0.5, 2, size)


def test_the_quick_logistic_fit_is_scikit_learns():
    inputs, bad, weight = applicants(100_000)
    peer = LogisticRegression(C=1 / 4, solver="newton-cholesky", tol=1e-10)
    peer.fit(inputs.T.astype(float), bad, sample_weight=weight)
    found = ridge_coefficients(inputs, bad, weight, 4.0)
    assert found == pytest.approx(np.r_[peer.intercept_, peer.coef_[0]], abs=1e-3)


def test_the_quick_logistic_fit_gives_up_where_its_sample_misleads():
    inputs, bad, weight = applicants(100_000)
    inputs[3] = 0
    rare = np.arange(1, 3_000, 6)  # the sample takes every sixth row from the first
    inputs[3, rare], bad[rare] = 3, 1
    assert ridge_coefficients(inputs, bad, weight, 4.0) is None


def test_the_counts_that_folds_share_are_those_of_their_own_rows():
    inputs, bad, weight = applicants(3_000)
    frame = pd.DataFrame(inputs.T.astype(float), columns=list("abcd"))
    data = development(study_of(frame.assign(bad=bad * 1.0, w=weight), weight="w"))
    for rows in (data.training, *(outside for outside, _ in data.folds)):
        sample = data.sample(rows, ["c", "a"])
        for codes, bins, counts in zip(sample.codes, sample.bins, sample.counts, strict=True):
            assert counts == pytest.approx(tally(codes, len(bins), sample.bad, sample.weight))


def test_two_folds_still_give_no_row_a_pd_from_a_fit_that_saw_it(monkeypatch):
    monkeypatch.setattr(learning, "_PLENTY", 1_000)
    random = np.random.default_rng(0)
    noise = pd.DataFrame(random.normal(size=(13_000, 3)), columns=list("abc"))
    found = fit(study_of(noise.assign(bad=random.integers(0, 2, 13_000) * 1.0)), "knn")
    assert any("in two folds" in notice.text for notice in found.notices)
    assert found.auc == pytest.approx(0.5, abs=0.015)


def test_folds_that_are_fitted_side_by_side_give_the_same_pds(monkeypatch):
    inputs, bad, _ = applicants(4_000)
    frame = pd.DataFrame(inputs.T.astype(float), columns=list("abcd")).assign(bad=bad * 1.0)
    in_turn = {name: fit(study_of(frame), name).pd for name in ("logistic", "boosting")}
    monkeypatch.setattr(threads, "_WORTH_THREADS", 1)
    for name, pds in in_turn.items():
        np.testing.assert_array_equal(fit(study_of(frame), name).pd, pds)
