import lightgbm
import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.utils.estimator_checks import check_estimator

from tests.credit import applicants
from workbench.core.progress import Cancelled, listening
from workbench.features.information import weight_of_evidence
from workbench.models.classifiers import learners
from workbench.models.classifiers.adaptive_clusters import adaptive_clusters, grow
from workbench.models.classifiers.learners import Rows, Tuning
from workbench.models.classifiers.methods import METHODS
from workbench.models.estimators import CreditClassifier, ScorecardClassifier
from workbench.models.judging.metrics import Ranked
from workbench.models.logistic import fit_logistic
from workbench.models.score_scale import ScoreScale

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(4, 1500))
BAD = (X[0] + X[1] * X[2] + RANDOM.logistic(size=1500) > 1).astype(int)
ROWS = Rows(X, BAD, np.ones(1500))
NO_RIDGE = Tuning(ridge=0)


def same_but_for_a_constant(ours, theirs, tolerance=1e-6):
    return np.ptp(ours - theirs) < tolerance


@pytest.mark.parametrize("copies", [1, 50])
def test_logistic_regression_agrees_with_statsmodels(copies):
    weight = np.random.default_rng(1).integers(1, 4, 1500).astype(float)
    theirs = sm.GLM(
        BAD, sm.add_constant(X.T), sm.families.Binomial(), freq_weights=weight * copies
    ).fit(tol=1e-12)
    ours = fit_logistic(np.tile(X, copies), np.tile(BAD, copies), np.tile(weight, copies))
    assert ours.coefficients == pytest.approx(theirs.params, abs=1e-6)
    assert ours.standard_errors == pytest.approx(theirs.bse, rel=1e-3)


def test_the_discriminants_and_the_linear_score_agree_with_peers():
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(X.T, BAD).decision_function(X.T)
    assert same_but_for_a_constant(learners.linear_discriminant(ROWS, NO_RIDGE)(X), lda)
    qda = QuadraticDiscriminantAnalysis().fit(X.T, BAD).decision_function(X.T)
    assert same_but_for_a_constant(learners.quadratic_discriminant(ROWS, NO_RIDGE, 0)(X), qda, 0.03)
    least_squares = sm.OLS(BAD, sm.add_constant(X.T)).fit().params[1:]
    assert learners.linear_score(ROWS, NO_RIDGE).slopes == pytest.approx(least_squares)


def test_neighbours_agree_with_scikit_learn():
    bads = 50 * KNeighborsClassifier(50).fit(X.T, BAD).predict_proba(X.T)[:, 1]
    assert learners.neighbours(ROWS, Tuning())(X) == pytest.approx(
        np.log((bads + 0.5) / (50.5 - bads))
    )


@pytest.mark.parametrize(
    ("learn", "peer", "theirs"),
    [
        (learners.forest, RandomForestClassifier, lambda m, x: m.predict_proba(x)[:, 1]),
        (learners.network, MLPClassifier, lambda m, x: np.diff(m.predict_log_proba(x))[:, 0]),
    ],
)
def test_plain_arrays_predict_as_the_library_does(learn, peer, theirs, monkeypatch):
    fitted, fit = [], peer.fit
    monkeypatch.setattr(peer, "fit", lambda *args, **more: fitted.append(fit(*args, **more)))
    # Whole numbers, as from bins, so that new rows land exactly on thresholds.
    scorer = learn(Rows(2 * (4 * X).round(), BAD, ROWS.weight), Tuning(trees=10))
    new = (8 * X[::-1]).round()
    assert same_but_for_a_constant(scorer(new), theirs(fitted[0], new.T))


@pytest.mark.parametrize("check", [None, ROWS.take(slice(300))])
def test_boosted_trees_predict_as_lightgbm_does_and_cut_well_clear_of_every_value(
    check, monkeypatch
):
    fitted, train = [], lightgbm.train
    monkeypatch.setattr(
        lightgbm, "train", lambda *a, **k: fitted.append(train(*a, **k)) or fitted[0]
    )
    inputs = (4 * X).round()
    scorer = learners.boosting(Rows(inputs, BAD, ROWS.weight), Tuning(boosting_rounds=60), check)
    new = np.random.default_rng(0).permuted(inputs, axis=1)
    assert scorer(new) == pytest.approx(fitted[0].predict(new.T, raw_score=True), abs=1e-12)
    assert (len(scorer.leaves) < 60) == (check is not None)
    for _, at, threshold, *_ in scorer.splits:
        assert np.abs(inputs[int(at)] - threshold).min() >= 0.5


def test_adaptive_clusters_find_two_segments_that_no_line_can_split():
    side = np.repeat([-6.0, 6.0, -6.0, 6.0], 300)
    points = np.random.default_rng(0).normal(size=(2, 1200))
    points += [
        side,
        np.repeat([-6, 6, 6, -6], 300),
    ]
    bad, ones = np.repeat([0, 1], 600), np.ones(1200)
    clusters = grow(points.T[:600], ones[:600], np.ones(2), radius=3)
    assert np.sort(clusters.centres[:, 0]) == pytest.approx([-6, 6], abs=0.2)
    assert clusters.sizes.tolist() == [300, 300]
    scorer = adaptive_clusters(Rows(points, bad, ones), Tuning(cluster_radius=0.8))
    assert Ranked(scorer(points), bad).auc > 0.99


@pytest.mark.parametrize("learn", [learners.boosting, learners.forest])
def test_a_library_fit_can_be_cancelled(learn):
    def cancel(*_):
        raise Cancelled

    with listening(cancel), pytest.raises(Cancelled):
        learn(ROWS, Tuning())


def test_the_published_scale():
    scale = ScoreScale(600, 50, 20)
    assert (round(scale.factor, 4), round(scale.offset, 4)) == (28.8539, 487.1229)
    assert scale.score(1 / 101) == pytest.approx(620)
    assert scale.pd(600) == pytest.approx(1 / 51)


def test_the_scorecard_agrees_with_statsmodels_and_its_points_sum_to_its_score():
    from statsmodels.stats.outliers_influence import variance_inflation_factor

    frame, _ = applicants()
    bad = frame.pop("bad")
    estimator = ScorecardClassifier().fit(frame, bad)
    card = estimator.model_
    codes = [bins.codes(frame[bins.name]) for bins in card.bins]
    design = sm.add_constant(
        np.array([weight_of_evidence(t)[c] for t, c in zip(card.counts, codes, strict=True)]).T
    )
    theirs = sm.Logit(1 - bad.to_numpy(), design).fit(disp=False)
    assert card.coefficients == pytest.approx(theirs.params, abs=1e-4)
    assert card.standard_errors == pytest.approx(theirs.bse, rel=1e-4)
    assert card.vif == pytest.approx(
        [variance_inflation_factor(design, i) for i in range(1, design.shape[1])]
    )
    total = card.base_points + sum(p[c] for p, c in zip(card.points, codes, strict=True))
    assert (estimator.points(frame) == total).all()
    assert np.abs(total - card.scale.score(1 - theirs.predict())).max() < 3
    assert estimator.predict_proba(frame)[:, 1].mean() == pytest.approx(bad.mean(), rel=0.01)


# A method that draws rows at random cannot treat a weight of two exactly as two rows.
DRAWS = {"check_sample_weight_equivalence_on_dense_data": "Rows are drawn at random."}
QUICK = Tuning(boosting_rounds=10, trees=5, hidden_units=4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("method", [*METHODS, "scorecard"])
def test_scikit_learns_checks(method):
    if method == "scorecard":
        check_estimator(ScorecardClassifier())
    else:
        excused = DRAWS if METHODS[method].flexible else None
        check_estimator(
            CreditClassifier(method, tuning=vars(QUICK)), expected_failed_checks=excused
        )
