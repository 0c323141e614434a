"""The catalogue of classifiers, and the steps that they share from a sample to calibrated PDs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import pieces
from workbench.core.sampling import stratified_folds
from workbench.features.binned_sample import Sample
from workbench.models.classifiers import learners
from workbench.models.classifiers.adaptive_clusters import adaptive_clusters
from workbench.models.classifiers.calibration import Calibration
from workbench.models.classifiers.classifier import Classifier
from workbench.models.classifiers.learners import Rows, Tuning
from workbench.models.classifiers.scorers import Scorer
from workbench.models.classifiers.trees import Trees
from workbench.models.inputs import Style, learn_inputs

# Below this many rows a flexible model is fitted again on all of them once it is calibrated.
_REFIT_ROWS = 12_000


@dataclass(frozen=True)
class Learner:
    """A `flexible` method fits its own rows too well, so others are held back to calibrate it.

    One that `stops_early` is told by those rows when to stop. Calibration `bends` any score but
    one that is in log odds already.
    """

    label: str
    learn: Callable[[Rows, Tuning], Scorer]
    style: Style
    flexible: bool = False
    most_rows: int | None = None
    note: str = ""
    bends: bool = True
    stops_early: Callable[[Rows, Tuning, Rows], Trees] | None = None


METHODS = {
    "logistic": Learner("Logistic regression", learners.logistic, "linear", bends=False),
    "lda": Learner("Linear discriminant", learners.linear_discriminant, "linear"),
    "qda": Learner("Quadratic discriminant", learners.quadratic_discriminant, "evidence"),
    "boosting": Learner(
        "Gradient boosting",
        learners.boosting,
        "order",
        True,
        200_000,
        stops_early=learners.boosting,
    ),
    "linear": Learner("Linear regression score", learners.linear_score, "linear"),
    "knn": Learner("Nearest neighbours", learners.neighbours, "standard", True, 6_000),
    "clusters": Learner("Adaptive clusters", adaptive_clusters, "standard", True, 6_000),
    "forest": Learner("Random forest", learners.forest, "order", True, 50_000),
    "svm": Learner(
        "Support vector machine",
        learners.support_vectors,
        "linear",
        True,
        15_000,
        f"approximates its kernel on {learners.KERNEL_CENTRES} rows",
    ),
    "neural": Learner("Neural network", learners.network, "linear", True, 30_000),
}


def fit_classifier(
    name: str, sample: Sample, tuning: Tuning | None = None, *, plain: bool = False
) -> Classifier:
    """With `plain`, a linear method takes each column's ranks and not its weight of evidence."""
    method = METHODS[name]
    tuning = tuning or Tuning()
    inputs = learn_inputs(sample, "ranks" if plain and method.style == "linear" else method.style)
    part = sample.at_most(method.most_rows or len(sample))
    rows = Rows(inputs(part.codes, np.float32), part.bad, part.weight)
    if method.flexible and np.bincount(rows.bad).min() >= 10:
        scorer, calibration = _fit_flexible(method, rows, tuning, part.kin)
    else:
        scorer = method.learn(rows, tuning)
        score = _scores(scorer, rows)
        # An input counts twice: it was itself chosen and shaped on these outcomes.
        calibration = Calibration.fit(
            score, rows.bad, rows.weight, method.bends, 2 * len(rows.inputs)
        )
    calibration = replace(calibration, level=calibration.level + part.prior_shift)
    return Classifier(
        bins=sample.bins,
        counts=tuple(sample.counts),
        inputs=inputs,
        scorer=scorer,
        calibration=calibration,
    )


def _fit_flexible(
    method: Learner, rows: Rows, tuning: Tuning, kin: Ints | None
) -> tuple[Scorer, Calibration]:
    held_back = stratified_folds(rows.bad, 5, kin=kin) == 0
    most, check = rows.take(~held_back), rows.take(held_back)
    scorer: Scorer
    if method.stops_early:
        scorer = method.stops_early(most, tuning, check)
        tuning = replace(tuning, boosting_rounds=len(scorer.leaves))
    else:
        scorer = method.learn(most, tuning)
    calibration = Calibration.fit(_scores(scorer, check), check.bad, check.weight)
    # A network or a set of clusters fitted again would be on another scale.
    if len(rows.bad) < _REFIT_ROWS and method.style == "order":
        scorer = method.learn(rows, tuning)
    return scorer, calibration


def _scores(scorer: Scorer, rows: Rows) -> Floats:
    parts = (rows.inputs[:, part].astype(np.float64) for part in pieces(len(rows.bad)))
    return np.concatenate([scorer(part) for part in parts])
