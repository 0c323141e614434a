"""One table of log odds, smoothed by as much as its own evidence asks.

A table has a Gaussian prior under which neighbouring bins are alike. The prior's size is not
tuned: the table is averaged over sizes, each by its marginal likelihood (MacKay 1992).
"""

from __future__ import annotations

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.features.bins import Bins
from workbench.models.inputs import normal_scores

# Variances of a table's log odds, and their log-normal prior: a spread of 0.2 is typical.
_VARIANCES = np.geomspace(1e-4, 10, 26)[:, None]
_LOG_PRIOR = -0.5 * ((np.log(_VARIANCES[:, 0]) + 3) / 2) ** 2
_LOG_PRIOR -= np.log(np.exp(_LOG_PRIOR).sum())


def prior_basis(
    bins: Bins, counts: Floats, *, ordered: int, reach: float, centred: bool = True
) -> Floats:
    """A matrix with a line for each code, which turns white noise into a draw from the prior.

    Any two of the first `ordered` bins are correlated by exp(-distance / `reach`), in normal
    scores. Other categories, blanks and special codes are independent.
    An empty bin is average.
    """
    totals, covariance = counts.sum(axis=1), np.eye(len(bins))
    place = normal_scores(bins, counts)[:ordered]
    covariance[:ordered, :ordered] = np.exp(-abs(place[:, None] - place) / reach)
    if centred:
        centring = np.eye(len(bins)) - totals / totals.sum()
        covariance = centring @ covariance @ centring.T
    met = totals > 0
    met[:ordered] = met[:ordered].any()
    values, vectors = np.linalg.eigh(covariance * np.outer(met, met))
    return vectors[:, values > 1e-9] * np.sqrt(values[values > 1e-9])


def posterior(basis: Floats, pull: Floats, curvature: Floats) -> tuple[Floats, float]:
    """The posterior mean of a table, and the log Bayes factor for its being there at all.

    The log-likelihood of a table t is taken as pull @ t - curvature @ t**2 / 2.
    """
    values, vectors = np.linalg.eigh((basis.T * curvature) @ basis)
    values, along = values.clip(0), vectors.T @ (basis.T @ pull)
    gain = _VARIANCES / (1 + _VARIANCES * values)
    evidence = _LOG_PRIOR + (gain @ along**2 - np.log1p(_VARIANCES * values).sum(axis=1)) / 2
    chance = np.exp(evidence - evidence.max())
    mean = basis @ (vectors @ (chance @ gain / chance.sum() * along))
    return mean, float(evidence.max() + np.log(chance.sum()))


def held_monotone(table: Floats, weight: Floats, trends: list[tuple[int, int]]) -> Floats:
    """The two-way table moved a little, so that it keeps each axis's trend on every line.

    A trend is a direction (1 rising, -1 falling, 0 free) and how many bins are in the order.
    """
    table = table.copy()
    views = zip((table.T, table), (weight.T, weight), trends, strict=True)
    held = [(t[:, :size], w[:, :size] + 1e-9, sign) for t, w, (sign, size) in views if sign]
    for lines, weights, sign in held * len(held):
        for line, own in zip(lines, weights, strict=True):
            line[:] = scipy.optimize.isotonic_regression(line, weights=own, increasing=sign > 0).x
    # Each axis's projection can undo a little of the other's. Running extremes cannot.
    for lines, _, sign in held:
        lines[:] = sign * np.maximum.accumulate(sign * lines, axis=1)
    return table
