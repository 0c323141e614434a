"""Weighted logistic regression by Newton's method, in pieces that fit the processor's cache."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import PIECE, checkpoint, pieces

MOST_ITERATIONS = 100
_WARM_START_ROWS = 60_000
_START_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class LogisticFit:
    """The intercept comes first. The model is for the log odds of default."""

    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    converged: bool = True

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def fit_logistic(
    inputs: Floats,
    bad: Ints | Floats,
    weight: Floats,
    ridge: float = 1e-8,
    start: Floats | None = None,
) -> LogisticFit:
    """Maximise the likelihood less `ridge`/2 times the squared slopes.

    `inputs` has a line for each variable and a column for each row.
    """
    penalty = np.r_[1e-10, np.full(len(inputs), ridge)]
    if start is None and len(bad) > _WARM_START_ROWS:
        step = len(bad) // _WARM_START_ROWS + 3
        part = inputs[:, ::step], bad[::step], weight[::step]
        start = fit_logistic(*part, max(ridge, 1.0)).coefficients
    if start is None:
        rate = (weight @ bad + 0.5) / (weight.sum() + 1)
        start = np.r_[np.log(rate / (1 - rate)), np.zeros(len(inputs))]
    beta, accepted, highest = start, start, -np.inf
    for _ in range(MOST_ITERATIONS):
        likelihood, gradient, hessian = derivatives(inputs, bad, weight, beta)
        objective = likelihood - penalty @ beta**2 / 2
        if objective < highest - 1e-9 * abs(highest):
            beta = (beta + accepted) / 2
            continue
        accepted, highest = beta, objective
        gradient -= penalty * beta
        covariance = np.linalg.pinv(hessian + np.diag(penalty), 1e-14, hermitian=True)
        move = covariance @ gradient
        beta = beta + move
        # The next move would be about the square of this one: far inside a standard error.
        if move @ gradient < 1e-14 * weight.sum() ** 2 and move @ gradient < 1e-2:
            return LogisticFit(beta, covariance, likelihood)
    return LogisticFit(beta, covariance, likelihood, converged=False)


def ridge_coefficients(inputs: Floats, bad: Ints, weight: Floats, ridge: float) -> Floats | None:
    """The coefficients of `fit_logistic` for many rows, several times faster; None if it fails.

    A sample gives the start. The curvature is worked out once, at that start, in the precision of
    the inputs. That is safe only with a real `ridge`, which hides its rounding.
    """
    penalty = np.r_[1e-10, np.full(len(inputs), ridge)]
    step = len(bad) // _START_ROWS + 1
    sample = np.ascontiguousarray(inputs[:, ::step])
    beta = fit_logistic(sample, bad[::step], weight[::step], ridge).coefficients
    bad, weight = bad.astype(np.int8), weight.astype(inputs.dtype)
    covariance, last_gain = None, np.inf
    for _ in range(MOST_ITERATIONS):
        checkpoint()
        pd = beta[1:].astype(inputs.dtype) @ inputs
        pd = 1 / (1 + np.exp(-(pd + float(beta[0])).clip(-40, 40)))
        surprise = weight * (bad - pd)
        gradient = np.r_[surprise.sum(), inputs @ surprise] - penalty * beta
        if covariance is None:
            covariance = np.linalg.inv(_products(inputs, weight * pd * (1 - pd)) + np.diag(penalty))
        move = covariance @ gradient
        beta, gain = beta + move, move @ gradient
        if not gain < last_gain / 4:
            return None
        # The gain is the square of the move in standard errors, and the next move is far smaller.
        if gain < 0.1:
            return beta
        last_gain = gain
    return None


def _products(inputs: Floats, weight: Floats) -> Floats:
    """The weighted sums of the products of a line of ones and the lines of `inputs`."""
    products = np.zeros((len(inputs) + 1,) * 2)
    buffer = np.empty((len(inputs) + 1, PIECE), dtype=inputs.dtype)
    for rows in pieces(len(weight)):
        root = np.sqrt(weight[rows], dtype=inputs.dtype)
        part = buffer[:, : len(root)]
        part[0] = root
        np.multiply(inputs[:, rows], root, out=part[1:])
        products += part @ part.T
    return products


def moments(inputs: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted mean and covariance of the lines of `inputs`."""
    mean, products = np.zeros(len(inputs)), np.zeros((len(inputs), len(inputs)))
    for rows in pieces(len(weight)):
        counted = np.flatnonzero(weight[rows])
        root = np.sqrt(weight[rows][counted])
        part = inputs[:, rows].take(counted, axis=1) * root
        mean += part @ root
        products += part @ part.T  # A matrix times its own transpose takes half the work.
    mean /= weight.sum()
    return mean, products / weight.sum() - np.outer(mean, mean)


def derivatives(
    inputs: Floats, bad: Ints | Floats, weight: Floats, beta: Floats
) -> tuple[float, Floats, Floats]:
    """The log-likelihood at `beta`, its gradient, and its curvature with the sign turned."""
    likelihood, gradient, hessian = 0.0, np.zeros(len(beta)), np.zeros((len(beta), len(beta)))
    buffer = np.empty((len(beta), min(PIECE, len(bad))))
    for rows in pieces(len(bad)):
        y, w = bad[rows], weight[rows]
        part = buffer[:, : len(y)]
        part[0], part[1:] = 1.0, inputs[:, rows]
        odds = beta @ part
        pd = expit(odds)
        likelihood += float(w @ (y * odds - np.maximum(odds, 0) - np.log1p(np.exp(-np.abs(odds)))))
        gradient += part @ (w * (y - pd))
        part *= np.sqrt(w * pd * (1 - pd))
        hessian += part @ part.T
    return likelihood, gradient, hessian
