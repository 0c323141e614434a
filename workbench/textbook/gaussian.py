"""The best decision when good and bad applicants' scores are normal (Boyle 1974; Chong 2016)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from workbench.core.arrays import Floats

Share = TypeVar("Share", float, Floats)


@dataclass(frozen=True, eq=False)
class Normal:
    mean: Floats | float
    sd: float

    def log_density(self, x: ArrayLike) -> Floats:
        z = (np.asarray(x) - self.mean) / self.sd
        return -0.5 * z**2 - np.log(self.sd * np.sqrt(2 * np.pi))

    def given(self, other: Normal, value: Floats, correlation: float) -> Normal:
        """This attribute's distribution where a correlated one has `value`."""
        shift = correlation * self.sd * (value - other.mean) / other.sd
        return Normal(self.mean + shift, self.sd * np.sqrt(1 - correlation**2))


@dataclass(frozen=True, eq=False)
class Region:
    """The accepted scores: those from `low` to `high`, or if not `inside` all the others."""

    low: Floats
    high: Floats
    inside: bool

    def share(self, scores: Normal) -> Floats:
        """The share of these scores that is accepted."""
        low, high = ((end - scores.mean) / scores.sd for end in (self.low, self.high))
        return ndtr(high) - ndtr(low) if self.inside else ndtr(low) + ndtr(-high)

    def edges(self, near: float) -> tuple[float | None, float | None]:
        """The finite edge that is nearer to a score, and the other; None where there is none."""
        ends = [float(end) for end in (self.low, self.high) if np.isfinite(end)]
        nearer, further, *_ = [*sorted(ends, key=lambda end: abs(end - near)), None, None]
        return nearer, further


def accepted_region(good: Normal, bad: Normal, log_odds: Floats | float) -> Region:
    """Where `log_odds` + log f_good - log f_bad >= 0: a quadratic in the score.

    `log_odds` is the log of (1 - p) * gain over p * loss.
    """
    a = 0.5 / bad.sd**2 - 0.5 / good.sd**2
    b = np.asarray(good.mean / good.sd**2 - bad.mean / bad.sd**2)
    c = log_odds + good.log_density(0.0) - bad.log_density(0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if a == 0:
            edge = np.where(b == 0, np.where(c >= 0, -np.inf, np.inf), -c / b)
            return Region(np.where(b < 0, -np.inf, edge), np.where(b < 0, edge, np.inf), True)
        square = b * b - 4 * a * c
        # This form keeps the near root's digits when the two spreads are almost equal.
        q = -0.5 * (b + np.copysign(np.sqrt(square), b))
        low, high = np.where(square > 0, np.sort([q / a, c / q], axis=0), np.inf)
    return Region(low, high, a < 0)


def odds_for_accepting(prior: float, gain: float, loss: float) -> float:
    """The log of the expected gain over the expected loss, before any score is seen."""
    return float(np.log((1 - prior) * gain / (prior * loss)))


@dataclass(frozen=True)
class UnitLoan:
    """A loan that earns `gain` or loses `loss`, to applicants of whom `bad_rate` default."""

    bad_rate: float
    gain: float
    loss: float

    @property
    def log_odds(self) -> float:
        return odds_for_accepting(self.bad_rate, self.gain, self.loss)

    def of_all(self, goods: Share, bads: Share) -> tuple[Share, Share]:
        """Shares of the goods and of the bads, as shares of all applicants."""
        return (1 - self.bad_rate) * goods, self.bad_rate * bads

    def profit(self, goods: Share, bads: Share) -> Share:
        """The profit for each applicant, if these shares of goods and of bads get a loan."""
        goods, bads = self.of_all(goods, bads)
        return self.gain * goods - self.loss * bads

    def accuracy(self, goods: Share, bads: Share) -> Share:
        """The share of all decisions that are then right."""
        goods_accepted, bads_refused = self.of_all(goods, 1 - bads)
        return goods_accepted + bads_refused


Pair = tuple[Normal, Normal]


def region_given(good: Pair, bad: Pair, rho: float, log_odds: float, second: Floats) -> Region:
    """The accepted values of the first attribute at each value of the second."""
    evidence = good[1].log_density(second) - bad[1].log_density(second)
    firsts = (pair[0].given(pair[1], second, rho) for pair in (good, bad))
    return accepted_region(next(firsts), next(firsts), log_odds + evidence)


def shares_accepted(good: Pair, bad: Pair, rho: float, log_odds: float) -> tuple[float, float]:
    """The shares of goods and of bads accepted on two attributes, correlated by `rho` in each."""
    z = np.linspace(-8, 8, 16_001)
    weight = np.exp(-0.5 * z**2) / np.exp(-0.5 * z**2).sum()

    def share(pair: Pair) -> float:
        second = pair[1].mean + pair[1].sd * z
        region = region_given(good, bad, rho, log_odds, second)
        return float(weight @ region.share(pair[0].given(pair[1], second, rho)))

    return share(good), share(bad)
