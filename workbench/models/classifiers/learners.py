"""How each classifier learns a `Scorer` from inputs, outcomes and weights."""

from __future__ import annotations

import threading
import warnings
from bisect import bisect
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.core.sampling import subsample
from workbench.core.threads import STEADY_BOOSTING
from workbench.models.classifiers.scorers import (
    Kernel,
    Linear,
    Neighbours,
    Network,
    Quadratic,
    Scorer,
    squared_distances,
)
from workbench.models.classifiers.trees import MOST_LEAVES, Split, Trees
from workbench.models.logistic import fit_logistic, moments, ridge_coefficients

T = TypeVar("T")
KERNEL_CENTRES = 200
MANY_ROWS = 60_000
_BOOSTING = STEADY_BOOSTING | {
    "min_data_in_leaf": 5,
    "min_data_in_bin": 1,
    "lambda_l2": 3.0,
    "path_smooth": 20,
    "max_bin": 63,
}
# A tree sees half of the columns, or this many, and a split chooses among three in ten.
_COLUMNS_A_TREE, _SHARE_A_SPLIT = 8, 0.3


@dataclass(frozen=True)
class Tuning:
    ridge: float = 4.0
    boosting_rounds: int = 300
    learning_rate: float = 0.1
    leaves: int = 31
    trees: int = 100
    neighbours: int = 50
    cluster_radius: float = 1.2
    svm_cost: float = 1.0
    hidden_units: int = 16


@dataclass(frozen=True, eq=False)
class Rows:
    """`inputs` has a line for each variable and a column for each row."""

    inputs: Floats
    bad: Ints
    weight: Floats

    def take(self, rows: Any) -> Rows:
        return Rows(self.inputs[:, rows], self.bad[rows], self.weight[rows])


def logistic(rows: Rows, tuning: Tuning) -> Scorer:
    if len(rows.bad) > MANY_ROWS and tuning.ridge >= 1:
        quick = ridge_coefficients(rows.inputs, rows.bad, rows.weight, tuning.ridge)
        if quick is not None:
            return Linear(quick[1:])
    found = fit_logistic(rows.inputs, rows.bad, rows.weight, tuning.ridge)
    return Linear(found.coefficients[1:], found.converged)


def linear_score(rows: Rows, tuning: Tuning) -> Scorer:
    """Least squares on the outcome as 0 or 1."""
    rate, gap, good, bad = _class_moments(rows)
    total = (1 - rate) * good[1] + rate * bad[1] + rate * (1 - rate) * np.outer(gap, gap)
    return Linear(np.linalg.solve(total + _ridge(rows, rate, tuning), rate * (1 - rate) * gap))


def linear_discriminant(rows: Rows, tuning: Tuning) -> Scorer:
    rate, gap, good, bad = _class_moments(rows)
    pooled = (1 - rate) * good[1] + rate * bad[1]
    return Linear(np.linalg.solve(pooled + _ridge(rows, rate, tuning), gap))


def quadratic_discriminant(rows: Rows, tuning: Tuning, pooling: float = 0.5) -> Scorer:
    """Each class's covariance is drawn towards the pooled one (Friedman 1989)."""
    rate, _, good, bad = _class_moments(rows)
    pooled, ridge = (1 - rate) * good[1] + rate * bad[1], _ridge(rows, rate, tuning)
    of_good, of_bad = (
        np.linalg.inv((1 - pooling) * own + pooling * pooled + ridge) for _, own in (good, bad)
    )
    return Quadratic((of_good - of_bad) / 2, of_bad @ bad[0] - of_good @ good[0])


def _class_moments(
    rows: Rows,
) -> tuple[float, Floats, tuple[Floats, Floats], tuple[Floats, Floats]]:
    good, bad = (moments(rows.inputs, rows.weight * (rows.bad == c)) for c in (0, 1))
    return float(rows.weight @ rows.bad / rows.weight.sum()), bad[0] - good[0], good, bad


def _ridge(rows: Rows, rate: float, tuning: Tuning) -> Floats:
    """The logistic model's penalty on the scale of a covariance. It also cures collinearity."""
    return np.eye(len(rows.inputs)) * (
        tuning.ridge / (rows.weight.sum() * rate * (1 - rate)) + 1e-9
    )


def neighbours(rows: Rows, tuning: Tuning) -> Scorer:
    weights = rows.weight[:, None] * np.eye(2)[rows.bad]
    count = max(1, min(tuning.neighbours, len(rows.bad) // 4))
    return Neighbours(rows.inputs.T.astype(np.float64), weights, count)


def support_vectors(rows: Rows, tuning: Tuning) -> Scorer:
    """A Gaussian kernel, approximated on some of the rows (Nyström), with squared hinge loss."""
    from sklearn.svm import LinearSVC

    inputs = rows.inputs.astype(np.float64)
    centres = np.unique(inputs.T[subsample(len(rows.bad), KERNEL_CENTRES)], axis=0)
    gamma = 0.25 / max(float(inputs.var(axis=1).sum()), 1e-9)
    values, vectors = np.linalg.eigh(np.exp(-gamma * squared_distances(centres.T, centres)))
    basis = vectors[:, values > 1e-6] / np.sqrt(values[values > 1e-6])
    mapped = np.exp(-gamma * squared_distances(inputs, centres)) @ basis
    machine = LinearSVC(C=tuning.svm_cost / 4, dual=False, tol=1e-3, class_weight="balanced")
    _patiently(lambda: machine.fit(mapped, rows.bad, sample_weight=rows.weight))
    return Kernel(centres, basis @ machine.coef_[0], gamma)


def network(rows: Rows, tuning: Tuning) -> Scorer:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    net = MLPClassifier(
        (tuning.hidden_units,), "tanh", solver="lbfgs", alpha=5.0, max_iter=100, random_state=0
    )
    with warnings.catch_warnings():
        # Stopping short of the optimum is part of the regularisation.
        warnings.simplefilter("ignore", ConvergenceWarning)
        _patiently(lambda: net.fit(rows.inputs.T, rows.bad, sample_weight=rows.weight))
    arrays = net.coefs_[0].T, net.intercepts_[0], net.coefs_[1][:, 0]
    return Network(*(array.astype(np.float64) for array in arrays))


def forest(rows: Rows, tuning: Tuning) -> Scorer:
    from sklearn.ensemble import RandomForestClassifier

    woods = RandomForestClassifier(
        tuning.trees,
        criterion="entropy",
        max_leaf_nodes=MOST_LEAVES,
        min_samples_leaf=5,
        max_samples=min(len(rows.bad), 10_000),
        random_state=0,
    )
    _patiently(lambda: woods.fit(rows.inputs.T, rows.bad, sample_weight=rows.weight))

    def branch(tree: Any, at: int) -> Split | float:
        if tree.children_left[at] < 0:
            return float(tree.value[at, 0, 1] / tuning.trees)
        left, right = branch(tree, tree.children_left[at]), branch(tree, tree.children_right[at])
        return Split(tree.feature[at], tree.threshold[at], left, right)

    return Trees.grown(branch(one.tree_, 0) for one in woods.estimators_)


def boosting(rows: Rows, tuning: Tuning, check: Rows | None = None) -> Trees:
    """Gradient boosting by LightGBM. With `check`, it stops where those rows stop gaining."""
    import lightgbm

    def dataset(part: Rows) -> lightgbm.Dataset:
        return lightgbm.Dataset(part.inputs.T, part.bad, weight=part.weight)

    seen = float(np.clip(_COLUMNS_A_TREE / len(rows.inputs), 0.5, 1))
    own = {
        "learning_rate": tuning.learning_rate,
        "num_leaves": tuning.leaves,
        "feature_fraction": seen,
        "feature_fraction_bynode": _SHARE_A_SPLIT / seen,
    }
    booster = lightgbm.train(
        _BOOSTING | own,
        dataset(rows),
        tuning.boosting_rounds,
        valid_sets=[dataset(check)] if check else None,
        callbacks=[
            lambda _: checkpoint(),
            *([lightgbm.early_stopping(10, verbose=False)] if check else []),
        ],
    )
    values = [np.unique(line).tolist() for line in rows.inputs]

    def branch(node: dict[str, Any]) -> Split | float:
        if "leaf_value" in node:
            return node["leaf_value"]
        # LightGBM cuts beside zero at 1e-35, which other systems would round. Halfway is safe.
        own = values[node["split_feature"]]
        above = bisect(own, node["threshold"], 1, len(own) - 1)
        left, right = branch(node["left_child"]), branch(node["right_child"])
        return Split(node["split_feature"], (own[above - 1] + own[above]) / 2, left, right)

    return Trees.grown(branch(one["tree_structure"]) for one in booster.dump_model()["tree_info"])


def _patiently(work: Callable[[], T]) -> T:
    """Run a library's long call aside, so that progress shows and cancel works meanwhile."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], timeout=0.1).done:
        checkpoint()
    return outcome.result()
