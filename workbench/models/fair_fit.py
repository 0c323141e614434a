"""A penalty on groups' gaps in mean score, for a model that is a sum of terms.

The groups only say how much each term counts. The model that comes out never reads them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.models.level import odds_to_reach
from workbench.models.logistic import fit_logistic, moments
from workbench.models.model import Model

_PENALTY, _KEEP_SLOPE, _RIDGE = 30.0, 300.0, 1e-3


def with_gaps_narrowed(
    model: Model,
    codes: Ints,
    bad: Floats,
    weight: Floats,
    *,
    contrasts: Sequence[Floats],
    share: float,
) -> Model:
    """The model with a `share` of each gap closed, at the least loss of likelihood.

    A contrast weights the rows so that it gives one group's mean less that of the others. No term
    turns against its evidence, and the PDs keep their mean and stay calibrated.
    """
    if (terms := model.terms(codes)) is None or not len(terms) or not len(contrasts):
        return model
    pds, weight = expit(model.log_odds(codes)), weight / weight.mean()
    # To second order, a change in the terms' weights costs its square in this matrix.
    curvature = moments(terms, weight * pds * (1 - pds))[1]
    spread = np.sqrt(curvature.sum())
    curvature /= spread**2
    cost = scipy.linalg.cholesky(curvature + _RIDGE**2 * np.eye(len(terms)))
    gaps = np.array(contrasts) @ terms.T / spread
    # Shrinking every term alike would close any gap and change no decision, so the slope is held.
    lines = np.vstack([cost, _KEEP_SLOPE * curvature.sum(axis=0), _PENALTY * gaps])
    wanted = np.r_[np.zeros(len(terms) + 1), -_PENALTY * share * gaps.sum(axis=1)]
    factors = 1 + scipy.optimize.lsq_linear(lines, wanted, bounds=(-1, np.inf), method="bvls").x

    def slope(score: Floats) -> float:
        return float(fit_logistic(score[np.newaxis], bad, weight).coefficients[1])

    moved = model.rescaled(factors * max(slope(factors @ terms) / slope(terms.sum(axis=0)), 0.01))
    level = odds_to_reach(expit(moved.log_odds(codes)), weight, np.average(pds, weights=weight))
    return moved.shifted(moved.attainable(level))
