import numpy as np
import pytest
from scipy.stats import beta, chi2_contingency, ks_2samp
from sklearn.metrics import brier_score_loss, roc_auc_score
from statsmodels.stats.proportion import proportion_confint

from workbench.models.judging.gains import swap_sets
from workbench.models.judging.metrics import Ranked, delong_test, wilson_interval
from workbench.models.judging.rating_tests import (
    auc_test,
    concentration,
    jeffreys_test,
    stability_index,
)
from workbench.models.judging.significance import bootstrap_aucs, two_way_anova
from workbench.models.rejects import parcel, rejects_pd, reweight

RANDOM = np.random.default_rng(0)
BAD = (RANDOM.random(400) < 0.3).astype(int)
FIRST = (0.3 * BAD + 0.7 * RANDOM.random(400)).round(1)
SECOND = (0.5 * FIRST + 0.5 * RANDOM.random(400)).round(2)
WEIGHT = RANDOM.uniform(0.2, 3, 400)


def test_auc_ks_and_brier_agree_with_peers_under_ties_and_weights():
    curve = Ranked(FIRST, BAD, WEIGHT)
    assert curve.auc == pytest.approx(roc_auc_score(BAD, FIRST, sample_weight=WEIGHT))
    assert np.trapezoid(*curve.roc()[::-1]) == pytest.approx(curve.auc)
    assert curve.brier == pytest.approx(brier_score_loss(BAD, FIRST, sample_weight=WEIGHT))
    assert Ranked(FIRST, BAD).ks == pytest.approx(
        ks_2samp(FIRST[BAD == 1], FIRST[BAD == 0]).statistic
    )
    assert all(len(set(curve.bands(10)[tie == FIRST])) == 1 for tie in FIRST)


def test_delong_agrees_with_the_definition_over_all_pairs():
    wins = [(np.sign(s[BAD == 1, None] - s[BAD == 0]) + 1) / 2 for s in (FIRST, SECOND)]
    gaps = wins[0] - wins[1]
    variance = sum(gaps.mean(axis=a).var(ddof=1) / gaps.shape[1 - a] for a in (0, 1))
    gap, error, _ = delong_test(Ranked(FIRST, BAD), Ranked(SECOND, BAD))
    assert (gap, error) == pytest.approx((gaps.mean(), variance**0.5))


def test_the_bootstrap_and_delong_agree_on_weighted_rows():
    curves = [Ranked(FIRST, BAD, WEIGHT), Ranked(SECOND, BAD, WEIGHT)]
    aucs = bootstrap_aucs(curves, 1500)
    assert np.std(aucs[:, 0] - aucs[:, 1]) == pytest.approx(delong_test(*curves)[1], rel=0.07)


def test_boyles_criss_cross():
    pairs = [
        (0.272, 0.302),
        (0.244, 0.243),
        (0.263, 0.235),
        (0.268, 0.263),
        (0.219, 0.219),
        (0.237, 0.240),
        (0.214, 0.249),
    ]
    anova = two_way_anova(np.array(pairs))
    assert (round(anova.f_methods, 2), round(anova.f_halves, 2)) == (4.39, 0.36)
    assert 0.04 < anova.p_methods < 0.05


def test_swap_sets_by_hand_and_balanced_under_ties():
    bad = np.array([0, 1, 0, 1])
    sets = swap_sets(Ranked(np.array([1, 2, 3, 4]), bad), Ranked(np.array([1, 3, 2, 4]), bad), 0.5)
    assert sets.tolist() == [[1, 0], [0, 1], [1, 0], [0, 1]]
    totals = swap_sets(Ranked(FIRST, BAD, WEIGHT), Ranked(SECOND, BAD, WEIGHT), 0.63).sum(axis=1)
    assert totals[[1, 2]] + totals[0] == pytest.approx(0.63 * WEIGHT.sum())


def test_the_ecb_tests():
    assert jeffreys_test(0.01, 8, 400) == pytest.approx(beta.cdf(0.01, 8.5, 392.5))
    assert auc_test(0.80, 0.76, 0.02) == pytest.approx((2.0, 0.02275), abs=1e-5)
    assert concentration(np.full(5, 0.2)) == pytest.approx((0, 0))
    assert concentration(np.eye(5)[0]) == pytest.approx((2, 1))
    assert wilson_interval(np.array(0.02), np.array(400)) == pytest.approx(
        proportion_confint(8, 400, method="wilson")
    )


def test_the_stability_index_by_hand_and_with_an_empty_bin():
    before, after = np.array([500, 500, 0]), np.array([120, 80, 0])
    psi, p_value = stability_index(before, after)
    assert psi == pytest.approx(0.1 * np.log(1.2) - 0.1 * np.log(0.8))
    assert p_value == pytest.approx(
        chi2_contingency([before[:2], after[:2]], correction=False).pvalue
    )
    assert 1 < stability_index(before, np.array([200, 0, 0]))[0] < 10


def test_boyles_rejects():
    assert round(rejects_pd(0.048, 0.02, 0.15), 4) == 0.2067


def test_reweighting_and_parcelling_by_hand():
    pd, ones = np.repeat([0.1, 0.2], 100), np.ones(200)
    bad, refused = (np.arange(200) % 10 < pd * 10) * 1.0, np.full(300, 0.5)
    assert reweight(pd, ones, refused, np.ones(300))[[0, -1]].tolist() == [1, 4]
    assert parcel(pd, bad, ones, refused, multiple=2).sum() == 100  # odds of 1 to 4 become 1 to 2
