"""Normal attributes, where a share of the bads adds a lie to one (Chong 2016, 3 and 4)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bools, Floats
from workbench.textbook.gaussian import Normal, Region, UnitLoan, accepted_region

Reading = Literal["first", "face_value", "mixture"]


@dataclass(frozen=True, eq=False)
class Reported:
    """An attribute as it is reported. `lie` may be an array, for many sizes of lie at once."""

    good_mean: float
    bad_mean: float
    sd: float
    liar_share: float
    lie: Floats | float

    @property
    def good(self) -> Normal:
        return Normal(self.good_mean, self.sd)

    @property
    def honest(self) -> Normal:
        return Normal(self.bad_mean, self.sd)

    @property
    def liar(self) -> Normal:
        return Normal(self.bad_mean + self.lie, self.sd)

    def evidence(self, x: ArrayLike) -> Floats:
        """The log of the goods' density over that of the bads, liars included."""
        with np.errstate(divide="ignore"):
            honest, lying = np.log([1 - self.liar_share, self.liar_share])
        bad = np.logaddexp(honest + self.honest.log_density(x), lying + self.liar.log_density(x))
        return self.good.log_density(x) - bad

    def region(self, log_odds: float) -> Region:
        """Where `log_odds` plus the evidence is 0 or more. That is concave, so it is one stretch:
        a value can be too good to be true."""
        means = np.broadcast_arrays(self.good_mean, self.bad_mean, self.liar.mean)
        low, high = np.min(means, axis=0) - 30 * self.sd, np.max(means, axis=0) + 30 * self.sd
        step = 1e-4 * self.sd
        peak = _bisect(lambda x: self.evidence(x + step) > self.evidence(x - step), low, high)
        start = _bisect(lambda x: log_odds + self.evidence(x) < 0, low, peak)
        return Region(start, _bisect(lambda x: log_odds + self.evidence(x) >= 0, peak, high), True)


def _bisect(before: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """The point between `low` and `high` at which `before` stops being true."""
    for _ in range(48):
        middle = (low + high) / 2
        short = before(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2


def lent_by_value(region: Region, scores: Normal) -> Floats:
    """The mean of the attribute times the decision: what is lent if a loan is its size."""
    low, high = np.maximum(region.low, 0), np.maximum(region.high, 0)
    edges = np.exp(scores.log_density(low)) - np.exp(scores.log_density(high))
    return scores.mean * Region(low, high, True).share(scores) + scores.sd**2 * edges


def odds_ratio(region: Region, reported: Reported) -> Floats:
    """A liar's odds of approval over those of an honest bad applicant."""

    def odds(scores: Normal) -> Floats:
        # Mirrored, so that a chance far out in the upper tail keeps its digits.
        mirrored = Region(-region.high, -region.low, True).share(Normal(-scores.mean, scores.sd))
        accepted = np.where(region.low > scores.mean, mirrored, region.share(scores))
        return accepted / Region(region.low, region.high, False).share(scores)

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return odds(reported.liar) / odds(reported.honest)


@dataclass(frozen=True, eq=False)
class TwoAttributes:
    """The first attribute is true and the second is reported. They are independent in a class."""

    good: Normal
    bad: Normal
    second: Reported
    log_odds: float

    def region(self, reading: Reading, second: Floats) -> Region:
        """The accepted values of the first attribute at each value of the second."""
        told = self.second
        evidence = {
            "first": np.zeros(len(second)),
            "face_value": told.good.log_density(second) - told.honest.log_density(second),
            "mixture": told.evidence(second),
        }
        return accepted_region(self.good, self.bad, self.log_odds + evidence[reading])

    def shares_accepted(self, reading: Reading) -> tuple[float, float]:
        """The shares of the goods and of the bads that are accepted."""
        told = self.second
        z = np.linspace(-8, 8, 801)
        weight = np.exp(-0.5 * z**2) / np.exp(-0.5 * z**2).sum()

        def share(first: Normal, second: Normal) -> float:
            return float(weight @ self.region(reading, second.mean + second.sd * z).share(first))

        honest, liars = share(self.bad, told.honest), share(self.bad, told.liar)
        return share(self.good, told.good), honest + told.liar_share * (liars - honest)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lender:
    """A lender who decides on one reported attribute, and knows how much of a lie is left in it.

    A good loan earns `loan_rate` of its amount and a bad one loses it all. With `amount_grows`,
    each loan is in proportion to the attribute, and `amount` at its true mean.
    """

    good_mean: float
    bad_mean: float
    sd: float
    liar_share: float
    bad_rate: float
    loan_rate: float
    amount: float
    amount_grows: bool
    applicants: float

    def revenue(self, lie: Floats) -> Floats:
        """Interest less losses on all the applicants, for each size of lie."""
        told, region = self._decision(lie)
        true_mean = (1 - self.bad_rate) * self.good_mean + self.bad_rate * self.bad_mean

        def lent(scores: Normal) -> Floats:
            if self.amount_grows:
                return lent_by_value(region, scores) / true_mean
            return region.share(scores)

        to_bads = (1 - self.liar_share) * lent(told.honest) + self.liar_share * lent(told.liar)
        return self.applicants * self.amount * self.loan.profit(lent(told.good), to_bads)

    def liars_odds_ratio(self, lie: Floats) -> Floats:
        """A liar's odds of approval over an honest bad applicant's, for each size of lie."""
        told, region = self._decision(lie)
        return odds_ratio(region, told)

    def checking(self, lies: Floats, efforts: Floats, cost: float) -> tuple[Floats, Floats]:
        """Revenue before and after the cost of checking, by lie (down) and effort (across).

        An effort removes that share of the lie, at `cost` for each unit that is removed.
        """
        gross = self.revenue(np.outer(lies, 1 - efforts))
        return gross, gross - cost * np.outer(lies, efforts)

    @property
    def loan(self) -> UnitLoan:
        return UnitLoan(bad_rate=self.bad_rate, gain=self.loan_rate, loss=1.0)

    def _decision(self, lie: Floats) -> tuple[Reported, Region]:
        told = Reported(self.good_mean, self.bad_mean, self.sd, self.liar_share, lie)
        return told, told.region(self.loan.log_odds)
