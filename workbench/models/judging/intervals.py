"""An estimate with its interval, which is at 95% unless its maker says otherwise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from workbench.core.arrays import Floats
from workbench.models.judging.metrics import Z95


class Interval(NamedTuple):
    mean: float
    low: float
    high: float

    @classmethod
    def around(cls, mean: float, margin: float) -> Interval:
        return cls(mean, mean - margin, mean + margin)

    @property
    def margin(self) -> float:
        """Half the interval's width."""
        return self.high - self.mean

    def less(self, cost: float) -> Interval:
        return Interval(self.mean - cost, self.low - cost, self.high - cost)


UNKNOWN = Interval(np.nan, np.nan, np.nan)


def mean_interval(values: Floats, weight: Floats) -> Interval:
    """The weighted mean of independent rows, with its 95% interval."""
    share = weight / weight.sum()
    mean = float(share @ values)
    return Interval.around(mean, Z95 * float(np.linalg.norm(share * (values - mean))))


def split_interval(results: Floats, test_share: float) -> Interval:
    """The mean over repeated random splits, and its 95% interval.

    The splits share their rows, so more of them cannot shrink the error to nothing. This is the
    correction of Nadeau and Bengio (2003).
    """
    count = len(results)
    variance = results.var(ddof=1) * (1 / count + test_share / (1 - test_share))
    margin = float(stdtrit(count - 1, 0.975) * np.sqrt(variance))
    return Interval.around(float(results.mean()), margin)
