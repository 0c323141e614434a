"""The link from the economy to defaults: a regression of a loss rate's log odds on a few series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import expit, logit

from workbench.core.arrays import Bools, Floats, Ints

_LAGS = 4  # quarters over which the errors may be related
_MOST_INFLUENTIAL = 0.1  # of the quarters


@dataclass(frozen=True, eq=False)
class EconomyLink:
    """`slopes` and their standard `errors` have a value for each driver.

    A slope that is `held` at zero had the wrong sign.
    """

    intercept: float
    slopes: Floats
    errors: Floats
    held: Bools
    r_squared: float

    def rates(self, drivers: Floats) -> Floats:
        return expit(self.intercept + drivers @ self.slopes)

    @property
    def is_beyond_chance(self) -> bool:
        return bool((np.abs(self.slopes) > 1.96 * self.errors)[~self.held].any())


def fit_link(drivers: Floats, rates: Floats, signs: Ints) -> EconomyLink:
    """Least squares, with a row of `drivers` for each quarter. A sign of 0 leaves a slope free."""
    log_odds, centre = logit(rates), drivers.mean(axis=0)
    centred, target = drivers - centre, log_odds - log_odds.mean()
    bounds = np.where(signs > 0, 0, -np.inf), np.where(signs < 0, 0, np.inf)
    solution = scipy.optimize.lsq_linear(centred, target, bounds=bounds, method="bvls")
    held = solution.active_mask != 0
    slopes = np.where(held, 0.0, solution.x)
    residuals, errors = target - centred @ slopes, np.full(len(slopes), np.nan)
    errors[~held] = _newey_west(centred[:, ~held], residuals)
    return EconomyLink(
        intercept=float(log_odds.mean() - centre @ slopes),
        slopes=slopes,
        errors=errors,
        held=held,
        r_squared=float(1 - residuals @ residuals / max(target @ target, 1e-300)),
    )


def _newey_west(centred: Floats, residuals: Floats) -> Floats:
    """Standard errors that allow for one quarter's error to run on (Newey and West 1987)."""
    scores = centred * residuals[:, np.newaxis]
    spread = scores.T @ scores
    for lag in range(1, _LAGS + 1):
        products = scores[lag:].T @ scores[:-lag]
        spread += (1 - lag / (_LAGS + 1)) * (products + products.T)
    inverse = np.linalg.pinv(centred.T @ centred)
    return np.sqrt(np.diag(inverse @ spread @ inverse).clip(0))


def influential(drivers: Floats, rates: Floats) -> Bools:
    """The quarters that pull the fit most, by Cook's (1977) distance.

    They are taken out one at a time, since several that are alike hide one another.
    """
    design = np.column_stack([np.ones(len(rates)), drivers])
    log_odds = logit(rates)
    kept = np.ones(len(rates), dtype=bool)
    for _ in range(int(_MOST_INFLUENTIAL * len(rates))):
        x, y = design[kept], log_odds[kept]
        inverse = np.linalg.pinv(x)
        leverage = np.einsum("qd,dq->q", x, inverse).clip(max=1 - 1e-9)
        residuals = y - x @ (inverse @ y)
        variance = max(residuals @ residuals / (len(y) - x.shape[1]), 1e-12)
        distance = residuals**2 * leverage / (1 - leverage) ** 2 / (x.shape[1] * variance)
        # Only an unusual economy that moves the fit by half a standard error counts, so that the
        # worst quarters of an ordinary recession stay in: they are the evidence.
        distance *= leverage > 3 * x.shape[1] / len(y)
        if x.shape[1] * distance.max() <= 0.5**2:
            break
        kept[np.flatnonzero(kept)[distance.argmax()]] = False
    return ~kept


@dataclass(frozen=True, eq=False)
class BackTest:
    """Later quarters, `predicted` from their true economy by a link fitted on the earlier ones.

    `last_known` is the rate of the last quarter fitted on, which is the forecast to beat.
    """

    quarters: Ints
    observed: Floats
    predicted: Floats
    last_known: float

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.observed) ** 2)))

    @property
    def error_of_no_change(self) -> float:
        return float(np.sqrt(np.mean((self.last_known - self.observed) ** 2)))


def monthly_shifts(quarterly: Floats, *, long_run: float, reversion: int) -> Floats:
    """A path's shift in each month, going evenly to `long_run` over `reversion` quarters more."""
    back = np.linspace(quarterly[-1], long_run, 3 * reversion + 1)[1:]
    return np.concatenate([np.repeat(quarterly, 3), back, [long_run]])
