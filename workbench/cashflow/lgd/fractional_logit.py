"""Loss given default by a fractional logit (Papke and Wooldridge 1996)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats
from workbench.models.logistic import fit_logistic

_FOLDS = 4


@dataclass(frozen=True, eq=False)
class FractionalLogit:
    """The intercept comes first. `errors` are robust, since a share is no coin toss."""

    coefficients: Floats
    errors: Floats

    def predict(self, inputs: Floats) -> Floats:
        return expit(self.coefficients[0] + inputs @ self.coefficients[1:])


def fit_fractional_logit(inputs: Floats, share: Floats, weight: Floats) -> FractionalLogit:
    """`inputs` has a row for each loan, and `share` lies from 0 to 1."""
    weight = weight / weight.mean()
    fit = fit_logistic(inputs.T, share, weight)
    design = np.column_stack([np.ones(len(share)), inputs])
    scores = design * (weight * (share - expit(design @ fit.coefficients)))[:, np.newaxis]
    covariance = fit.covariance @ scores.T @ scores @ fit.covariance
    return FractionalLogit(fit.coefficients, np.sqrt(np.diag(covariance).clip(0)))


def held_out(inputs: Floats, share: Floats, weight: Floats) -> Floats:
    """Each loan's LGD from a fit that never saw it, over four folds by position."""
    fold, found = np.arange(len(share)) % _FOLDS, np.empty(len(share))
    for own in (fold == number for number in range(_FOLDS)):
        fit = fit_fractional_logit(inputs[~own], share[~own], weight[~own])
        found[own] = fit.predict(inputs[own])
    return found


def r_squared(share: Floats, predicted: Floats, weight: Floats) -> float:
    """The part of the variance that is explained; NaN if there is none."""
    variance = weight @ (share - np.average(share, weights=weight)) ** 2
    return float(1 - weight @ (share - predicted) ** 2 / variance) if variance > 1e-20 else np.nan
