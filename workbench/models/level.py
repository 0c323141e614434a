"""The level of some PDs: the factor on their odds that makes them add up to a given rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Floats

_WORTH_MENDING = 1.5  # a factor on the odds
_BEYOND_CHANCE = 4.0  # standard errors


def odds_to_reach(pd: Floats, weight: Floats, rate: float) -> float:
    """The factor on every applicant's odds at which their mean PD is `rate`."""
    log_odds, share = logit(pd.clip(1e-12, 1 - 1e-12)), weight / weight.sum()
    low, high, shift = -60.0, 60.0, 0.0
    for _ in range(200):
        moved = expit(log_odds + shift)
        gap = share @ moved - rate
        if abs(gap) < 1e-13:
            break
        low, high = (shift, high) if gap < 0 else (low, shift)
        newton = shift - gap / max(share @ (moved * (1 - moved)), 1e-300)
        shift = newton if low < newton < high else (low + high) / 2
    return float(np.exp(shift))


@dataclass(frozen=True)
class PdLevel:
    """PDs against outcomes, in all. `error` is the standard error of the observed bad rate."""

    expected: float
    observed: float
    error: float
    odds: float

    @classmethod
    def of(cls, pd: Floats, bad: Floats, weight: Floats) -> PdLevel:
        share = weight / weight.sum()
        observed = float(share @ bad)
        return cls(
            expected=float(share @ pd),
            observed=observed,
            error=float(np.linalg.norm(share * (bad - observed))),
            odds=odds_to_reach(pd, weight, observed),
        )

    @property
    def is_off(self) -> bool:
        """Whether the gap is both large and beyond chance."""
        large = abs(np.log(self.odds)) > np.log(_WORTH_MENDING)
        return bool(large and abs(self.expected - self.observed) > _BEYOND_CHANCE * self.error)
