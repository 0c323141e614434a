"""The range of a year's profit, from the economy, the estimates and the luck of single loans.

The economy is one normal factor z, which moves every PD as in the Basel formula.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Floats, ratio
from workbench.markov.timing import log_hazard

ECONOMY, ESTIMATES, SINGLE_LOANS = "The economy", "The estimates", "Single loans"
# Of the yearly charge-off rates on the cards of US banks, 1985 to 2022 (Federal Reserve Board).
USUAL_CORRELATION = 0.02411
CONFIDENCE = 0.9
_FACTORS = ndtri((np.arange(4_000) + 0.5) / 4_000)  # equally likely
_NODES = np.linspace(_FACTORS[0], _FACTORS[-1], 81)
_STEP = 0.1  # in log hazard: loans this near in risk move alike


@dataclass(frozen=True)
class ProfitRange:
    """`doubt` has each source's share of the variance."""

    low: float
    high: float
    chance_of_loss: float
    doubt: dict[str, float]


def correlation_of(yearly_rates: Floats) -> float:
    """The asset correlation at which a large book's default rates would vary as these do."""
    variance = float(ndtri(yearly_rates).var())
    return variance / (1 + variance)


def profit_range(
    profit: float,
    *,
    loans: Floats,
    stake: Floats,
    risk: Floats,
    pd_12m: Floats,
    correlation: float,
    level_error: float,
) -> ProfitRange:
    """Each row is so many `loans`, and a default, with the chance `risk`, costs each its `stake`.

    `level_error` is the standard error of the expected losses, as a share of them.
    """
    costs = _losses(loans * stake, risk, pd_12m, correlation)
    expected = float(loans @ (stake * risk))
    means = profit + expected - costs
    worse = costs / expected if expected else np.ones(len(costs))
    estimates = (level_error * costs) ** 2
    luck = float(loans @ (stake**2 * risk * (1 - risk))) * worse.clip(0)
    spread = np.sqrt(estimates + luck)
    if not spread.any() and not np.ptp(means):
        return ProfitRange(profit, profit, float(profit < 0), {})
    spread = np.maximum(spread, 1e-9 * np.ptp(means))

    def below(amount: float) -> float:
        return float(ndtr((amount - means) / spread).mean())

    def quantile(share: float) -> float:
        ends = (means - 5 * spread).min(), (means + 5 * spread).max()
        return float(scipy.optimize.brentq(lambda amount: below(amount) - share, *ends, rtol=1e-9))

    variances = {ECONOMY: means.var(), ESTIMATES: estimates.mean(), SINGLE_LOANS: luck.mean()}
    return ProfitRange(
        low=quantile((1 - CONFIDENCE) / 2),
        high=quantile((1 + CONFIDENCE) / 2),
        chance_of_loss=below(0.0),
        doubt={name: float(one / sum(variances.values())) for name, one in variances.items()},
    )


def _losses(at_stake: Floats, risk: Floats, pd_12m: Floats, correlation: float) -> Floats:
    """What defaults cost at each of the factors. A loan's whole life moves as its first year."""
    level = log_hazard(pd_12m.clip(1e-9, 1 - 1e-9))
    band = ((level - level.min()) / _STEP).astype(np.intp)
    size = np.bincount(band, np.abs(at_stake))
    used = size > 0
    first_year, whole_life = (
        (np.bincount(band, np.abs(at_stake) * one)[used] / size[used]).clip(1e-9, 1 - 1e-9)
        for one in (pd_12m, risk)
    )
    shifted = ndtri(first_year) - np.sqrt(correlation) * _NODES[:, np.newaxis]
    moved = ndtr(shifted / np.sqrt(1 - correlation)).clip(0, 1 - 1e-12)
    risks = -np.expm1(np.log1p(-whole_life) * np.log1p(-moved) / np.log1p(-first_year))
    expected = np.bincount(band, at_stake * risk)[used]
    costs = np.interp(_FACTORS, _NODES, risks / whole_life @ expected)
    # The mean over the economies must be the expected loss itself.
    return costs * ratio(np.array(expected.sum()), np.array(costs.mean()), 1.0)
