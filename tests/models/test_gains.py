"""Gains, grades and intervals, against pandas, scipy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.metrics import roc_auc_score

from workbench.features.binned_sample import Sample
from workbench.models.judging.gains import Gains, ModelSwaps
from workbench.models.judging.intervals import mean_interval
from workbench.models.judging.metrics import Groups, Ranked
from workbench.models.judging.rating_tests import jeffreys_by_group
from workbench.models.judging.significance import AucGap, bootstrap_aucs
from workbench.models.nested import Term, regress

RANDOM = np.random.default_rng(0)
PDS = RANDOM.uniform(0.01, 0.4, 1000)
BAD = (RANDOM.random(1000) < PDS).astype(int)
BLURRED = PDS + RANDOM.uniform(0, 0.3, 1000)


def test_the_gains_table_is_that_of_plain_fifths():
    by_band = pd.DataFrame({"pd": PDS, "bad": BAD}).groupby(pd.qcut(PDS, 5, labels=False))
    bads = by_band["bad"].sum()
    found = Gains.of(Ranked(PDS, BAD), 5)
    assert found.highest_pd == pytest.approx(by_band["pd"].max())
    assert found.lift == pytest.approx(by_band["bad"].mean() / BAD.mean())
    assert found.bad_rate_so_far == pytest.approx(bads.cumsum() / [200, 400, 600, 800, 1000])
    assert found.bads_avoided == pytest.approx(1 - bads.cumsum() / BAD.sum())


def test_swaps_between_models_are_those_of_their_best_halves():
    one, other = np.median(PDS) > PDS, np.median(BLURRED) > BLURRED
    sets = [one & other, one & ~other, ~one & other, ~one & ~other]
    found = ModelSwaps.of(Ranked(PDS, BAD), Ranked(BLURRED, BAD), 0.5)
    assert found.shares == pytest.approx([rows.mean() for rows in sets])
    assert found.bad_rates == pytest.approx([BAD[rows].mean() for rows in sets])
    assert found.second_bad_rate == pytest.approx(BAD[other].mean())


def test_each_grades_jeffreys_test_is_the_beta_distribution():
    found = Groups.of(np.searchsorted([0.1, 0.3], PDS), PDS, BAD, np.ones(len(PDS)), 3)
    grades = [PDS <= 0.1, (PDS > 0.1) & (PDS <= 0.3), PDS > 0.3]
    expected = [
        stats.beta.cdf(PDS[rows].mean(), BAD[rows].sum() + 0.5, (1 - BAD[rows]).sum() + 0.5)
        for rows in grades
    ]
    assert jeffreys_by_group(found) == pytest.approx(expected)


def test_the_bootstrap_and_delong_agree_on_a_gap_in_auc():
    curves = [Ranked(PDS, BAD), Ranked(BLURRED, BAD)]
    aucs = bootstrap_aucs(curves, 1000)
    found = AucGap.of(*curves, aucs[:, 0] - aucs[:, 1])
    assert found.gap == pytest.approx(roc_auc_score(BAD, PDS) - roc_auc_score(BAD, BLURRED))
    assert found.high - found.low == pytest.approx(2 * 1.96 * found.error, rel=0.1)
    assert AucGap.of(*curves, np.r_[-1.0, np.ones(98)]).bootstrap_p == pytest.approx(0.04)


def test_a_weighted_means_interval_is_that_of_robust_least_squares():
    weight = np.random.default_rng(1).uniform(0.5, 3, 1000)
    fit = sm.WLS(PDS, np.ones(1000), weight).fit(cov_type="HC0")
    assert mean_interval(PDS, weight) == pytest.approx((fit.params[0], *fit.conf_int()[0]))


def test_a_numbers_effect_is_for_one_standard_deviation():
    sample = Sample((), np.empty((0, 1000), dtype=int), BAD, np.ones(1000))
    found = regress([Term("pd", "", PDS)], sample).term_effects()
    fit = sm.Logit(BAD, sm.add_constant(PDS)).fit(disp=0)
    assert found.log_odds[0] == pytest.approx(fit.params[1] * PDS.std(), rel=1e-5)
    assert found.wald[0] == pytest.approx(fit.tvalues[1] ** 2, rel=1e-4)
    assert found.on_pd[0] == pytest.approx(fit.get_margeff().margeff[0] * PDS.std(), rel=1e-5)
