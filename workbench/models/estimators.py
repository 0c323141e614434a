"""The models as scikit-learn estimators, for scripts and pipelines.

They take arrays or data frames with numbers, categories and blanks. The second of the two classes
is the bad one, and a sample weight counts as that many rows.
"""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from workbench.core.arrays import Floats
from workbench.features.binned_sample import Sample
from workbench.features.fine_bins import encode, fine_bins
from workbench.features.optimal import TRENDS, BinRules
from workbench.models.cards.scorecard import fit_scorecard
from workbench.models.classifiers.learners import Tuning
from workbench.models.classifiers.methods import METHODS, fit_classifier
from workbench.models.model import Model
from workbench.models.score_scale import ScoreScale


class _BinnedClassifier(ClassifierMixin, BaseEstimator):
    def _learn(self, sample: Sample) -> Model:
        raise NotImplementedError

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        frame = self._frame(X, reset=True)
        y = check_array(column_or_1d(y, warn=True), ensure_2d=False, dtype=None, input_name="y")
        check_classification_targets(y)
        if (kind := type_of_target(y)) != "binary":
            raise ValueError(f"Only binary classification is supported; the target is {kind}.")
        weight = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, float)
        if len(y) != len(frame) or weight.shape != y.shape or not (weight >= 0).all():
            raise ValueError("Give one outcome, and one weight of zero or more, for each row.")
        if not (rows := np.flatnonzero(weight)).size:
            raise ValueError("Every sample weight is zero.")
        self.classes_ = np.unique(y[rows])
        if len(self.classes_) < 2:
            raise ValueError("A model needs good and bad rows, but there is only one class.")
        bins = fine_bins(frame, list(frame.columns), rows)
        sample = Sample(bins, encode(frame, bins), (y == self.classes_[1]).astype(np.int8), weight)
        self.model_ = self._learn(sample if len(rows) == len(y) else sample.rows(rows))
        return self

    def predict_proba(self, X: Any) -> Floats:
        check_is_fitted(self)
        pds = self.model_.predict(self._frame(X, reset=False))
        return np.c_[1 - pds, pds]

    def predict(self, X: Any) -> Any:
        bad = self.predict_proba(X).argmax(axis=1)
        return self.classes_[bad]

    def _frame(self, X: Any, reset: bool) -> pd.DataFrame:
        if isinstance(X, pd.DataFrame):
            validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            X = pd.DataFrame(validate_data(self, X, reset=reset, ensure_all_finite="allow-nan"))
        names = getattr(self, "feature_names_in_", None)
        return X.set_axis([f"x{i}" for i in range(X.shape[1])] if names is None else names, axis=1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.allow_nan = True
        return tags


class CreditClassifier(_BinnedClassifier):
    """Any of the workbench's classifiers by name, such as "logistic" or "boosting", calibrated.

    `tuning` takes the settings of the study's group of that name, such as `{"leaves": 15}`.
    """

    def __init__(self, method: str = "logistic", *, tuning: dict[str, Any] | None = None) -> None:
        self.method = method
        self.tuning = tuning

    def _learn(self, sample: Sample) -> Model:
        if self.method not in METHODS:
            raise ValueError(f"The method must be one of {', '.join(METHODS)}.")
        return fit_classifier(self.method, sample, Tuning(**self.tuning or {}))


class ScorecardClassifier(_BinnedClassifier):
    """Optimal bins, logistic regression on their weights of evidence, and points."""

    def __init__(
        self,
        *,
        trend: str = BinRules.trend,
        min_share: float = BinRules.min_share,
        most_bins: int = BinRules.most_bins,
        base_score: float = ScoreScale.base_score,
        base_odds: float = ScoreScale.base_odds,
        points_to_double: float = ScoreScale.points_to_double,
    ) -> None:
        self.trend = trend
        self.min_share = min_share
        self.most_bins = most_bins
        self.base_score = base_score
        self.base_odds = base_odds
        self.points_to_double = points_to_double

    def _learn(self, sample: Sample) -> Model:
        if self.trend not in TRENDS:
            raise ValueError(f"The trend must be one of {', '.join(TRENDS)}.")
        rules = BinRules(self.trend, self.min_share, self.most_bins)
        scale = ScoreScale(self.base_score, self.base_odds, self.points_to_double)
        return fit_scorecard(sample, rules, scale)[0]

    def points(self, X: Any) -> Floats:
        """Each row's score."""
        check_is_fitted(self)
        card: Any = self.model_
        return card.score(encode(self._frame(X, reset=False), card.bins))
