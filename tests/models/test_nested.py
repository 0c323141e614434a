"""Nested logistic models, against Baidoo's figures and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import kstest

from tests.credit import applicants
from workbench.core.errors import InputError
from workbench.features.binned_sample import Sample
from workbench.features.fine_bins import encode, fine_bins
from workbench.models.nested import bic, likelihood_ratio, nested_test, regress, terms_of


def fitted(frame, names, weight=None):
    bins = fine_bins(frame, names)
    weight = np.ones(len(frame)) if weight is None else weight
    sample = Sample.weighted(bins, encode(frame, bins), frame["bad"].to_numpy(np.int8), weight)
    numbers = {b.name: frame[b.name].to_numpy() for b in bins if b.numeric}
    return regress(terms_of(sample, numbers), sample)


def test_baidoos_statistics_and_bic():
    both, alternative, bureau = -12378.845, -12464.220, -12607.781
    for smaller, freedom, published in ((alternative, 16, 170.75), (bureau, 32, 457.872)):
        statistic, p_value = likelihood_ratio(smaller, both, freedom)
        assert statistic == pytest.approx(published, abs=5e-4)
        assert p_value < 1e-20  # The thesis words it backwards: the extra columns do matter.
    pairs = (both, 48), (alternative, 32), (bureau, 16)
    assert [round(bic(*pair, 23_981)) for pair in pairs] == [25252, 25261, 25387]


def test_the_fit_and_its_tests_match_statsmodels():
    frame, _ = applicants()
    ours = fitted(frame, ["income", "ratio", "late", "region"])
    dummies = pd.get_dummies(frame["region"], dtype=float).drop(columns=frame["region"].mode())
    ratio = frame["ratio"]
    design = np.c_[
        frame["income"], ratio.fillna(ratio.median()), ratio.isna(), frame["late"], dummies
    ]
    theirs = sm.Logit(frame["bad"].to_numpy(), sm.add_constant(design)).fit(disp=0)
    smaller = sm.Logit(frame["bad"].to_numpy(), sm.add_constant(design[:, :4])).fit(disp=0)
    assert (ours.log_likelihood, ours.bic) == pytest.approx((theirs.llf, theirs.bic))
    assert np.array(ours.coefficients()) == pytest.approx(
        np.array([theirs.params[1:], theirs.bse[1:]]), rel=1e-4
    )
    effects = theirs.get_margeff()
    assert np.array(ours.marginal_effects()) == pytest.approx(
        np.array([effects.margeff, effects.margeff_se]), rel=1e-4
    )
    wald = theirs.wald_test(np.eye(8)[5:], scalar=True)
    assert ours.wald(["region"]) == pytest.approx((wald.statistic, 3, wald.pvalue), rel=1e-3)
    found = nested_test(fitted(frame, ["income", "ratio", "late"]), ours)
    assert found[:2] == pytest.approx((2 * (theirs.llf - smaller.llf), 3))


@pytest.mark.parametrize("weighted", [False, True])
def test_noise_gets_uniform_p_values(weighted):
    frame, random, p_values = applicants(1500)[0], np.random.default_rng(1), []
    weight = random.uniform(10, 90, 1500) * (3 - 2 * frame["bad"].to_numpy()) if weighted else None
    base = fitted(frame, ["late"], weight)
    for _ in range(100):
        frame["a"] = random.normal(size=1500)
        frame["b"] = pd.Categorical(random.choice(list("pqrstu"), 1500))
        p_values.append(nested_test(base, fitted(frame, ["late", "a", "b"], weight))[2])
    assert kstest(p_values, "uniform").pvalue > 0.01


def test_a_copy_and_a_constant_add_no_freedom():
    frame = applicants()[0].assign(copy=lambda f: 2 * f["late"] + 1, same=0.1)
    found = nested_test(fitted(frame, ["late"]), fitted(frame, ["late", "copy", "same"]))
    assert found == pytest.approx((0, 0, 1), abs=1e-6)


def test_a_term_whose_rows_are_all_good_gets_no_number():
    frame = applicants()[0]
    frame["flag"] = (frame["bad"] == 0) * (np.arange(len(frame)) < 40) * 1.0
    fit = fitted(frame, ["late", "flag"])
    assert np.isfinite(fit.coefficients()[0]).tolist() == [True, False]
    assert np.isnan(fit.marginal_effects()[0][1])


def test_a_fit_that_cannot_converge_and_too_few_rows_are_refused():
    frame = applicants()[0]
    with pytest.raises(InputError, match="does not converge"):
        fitted(frame.assign(leak=frame["bad"] * 3 + frame["noise"] / 10), ["late", "leak"])
    with pytest.raises(InputError, match="too few"):
        fitted(frame.head(50), ["late", "income", "noise", "ratio"])
