"""The NPV of a revolving credit line, month by month through the chain (after Boyle 1974)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench.cashflow.boyle.monthly import rewards
from workbench.cashflow.lines import Prices, Sums, net
from workbench.cashflow.terms import Amounts
from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.markov.chain import Chain
from workbench.markov.timing import tilted_matrices

_LOG_FACTORS = np.linspace(-18.0, 14.0, 6401)
_STEP = _LOG_FACTORS[1] - _LOG_FACTORS[0]


@dataclass(frozen=True, eq=False)
class CreditLine:
    """A line at its present `limit`, of which `usage` is drawn on average. Rates are yearly.

    Doubling the limit raises the balance by `balance_growth`, and the odds of falling behind by
    `risk_growth`. A defaulter first draws `ccf` of what is left: the credit conversion factor.
    """

    limit: Amounts
    usage: Amounts
    prices: Prices
    ccf: float
    attrition: float
    months: int
    balance_growth: float = 0.0
    risk_growth: float = 0.0
    account_cost: float = 0.0
    collection_costs: tuple[float, ...] = ()

    @property
    def discount(self) -> float:
        """For one month, with the chance that the customer is still there."""
        return (1 - self.attrition) ** (1 / 12) / (1 + self.prices.pricing.funding_rate / 12)

    def balance(self, multiple: Amounts) -> Floats:
        """The mean balance at this multiple of the present limit."""
        wanted = self.usage * multiple ** np.log2(1 + self.balance_growth)
        return self.limit * np.minimum(wanted, multiple)

    def risk(self, multiple: Amounts) -> Floats:
        """The tilt of the chain that this multiple of the limit brings."""
        return multiple ** np.log2(1 + self.risk_growth)

    def worth(self, multiple: Amounts, months: Floats, costs: Floats, defaults: Floats) -> Floats:
        """The line's NPV at this multiple of its limit, from the three `present_values`."""
        drawn = self.balance(multiple)
        exposure = drawn + self.ccf * (self.limit * multiple - drawn)
        years, lost = drawn * months / 12, exposure * defaults
        sums = Sums(
            earning=years,
            funded=years,
            serviced=years,
            defaulted=lost,
            recoverable=lost,
            loan_years=months / 12,
        )
        return net(sums, self.prices) - self.account_cost * months - costs


def multiples(most: float) -> Floats:
    """The limits to try, as multiples of the present one: from a quarter to `most`."""
    steps = 2.0 ** (np.arange(-16, 81) / 8)
    return np.append(steps[steps < most * (1 - 1e-9)], most)


def one_month(chain: Chain, matrices: Floats, line: CreditLine) -> Floats:
    """Three figures for a month from each state, along a last axis.

    They are the chance of earning the month's margin, the cost of collection, and the chance of
    default.
    """
    live = chain.live()
    defaults = matrices[..., chain.default] * live
    costs = (matrices * rewards(chain, line.collection_costs)[1]).sum(axis=-1)
    return np.stack([live - defaults, costs, defaults], axis=-1)


def present_values(chain: Chain, matrices: Floats, line: CreditLine) -> Iterator[Floats]:
    """Yield the discounted sums of `one_month`, by matrix and state, with 1, 2... months to go."""
    reward = one_month(chain, matrices, line)
    values = np.zeros(reward.shape)
    for _ in range(line.months):
        checkpoint()
        values = line.discount * (reward + matrices @ values)
        yield values


@dataclass(frozen=True, eq=False)
class BestLimits:
    """The search for each line's best limit among the multiples `tried`."""

    tried: Floats
    # For each multiple: the weighted NPV of all the lines, and of those that pay.
    totals: Floats
    paying: Floats
    # For each line: its NPV at the present limit and at the best, and the best's place in `tried`.
    present: Floats
    best: Floats
    choice: Ints

    @property
    def multiple(self) -> Floats:
        """Each line's best multiple; 0 if it loses money at every one."""
        return np.where(self.best > 0, self.tried[self.choice], 0.0)


def best_limits(
    chain: Chain, factor: Floats, line: CreditLine, tried: Floats, weight: Floats
) -> BestLimits:
    """Find each line's best multiple of its limit. `factor` is the tilt of each line's chain."""
    for values in present_values(chain, tilted_matrices(chain, np.exp(_LOG_FACTORS)), line):
        table = values[:, chain.start].T.copy()  # only the last is wanted: all the months to go
    slopes = np.diff(table)
    own = (np.log(factor) - _LOG_FACTORS[0]) / _STEP

    def value(multiple: float) -> Floats:
        place = (own + np.log(line.risk(multiple)) / _STEP).clip(0, len(_LOG_FACTORS) - 2)
        below = place.astype(np.intp)
        place -= below
        months, costs, defaults = (
            row[below] + slope[below] * place for row, slope in zip(table, slopes, strict=True)
        )
        return line.worth(multiple, months, costs, defaults)

    best = np.full(len(own), -np.inf)
    choice = np.zeros(len(own), np.intp)
    totals, paying = np.empty((2, len(tried)))
    for index, multiple in enumerate(track(tried.tolist(), "Trying limits")):
        found = value(multiple)
        totals[index] = weight @ found
        paying[index] = weight @ np.maximum(found, 0)
        choice[found > best] = index
        np.maximum(best, found, out=best)
    return BestLimits(
        tried=tried, totals=totals, paying=paying, present=value(1.0), best=best, choice=choice
    )
