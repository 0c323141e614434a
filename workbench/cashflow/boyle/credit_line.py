"""The NPV of a revolving credit line, month by month through the chain (after Boyle 1974)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench.cashflow.boyle.monthly import rewards
from workbench.cashflow.lines import Prices, Sums, net
from workbench.cashflow.terms import Amounts
from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.markov.chain import Chain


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


def with_cures(chain: Chain, matrices: Floats, points: float) -> Floats:
    """The matrices with `points` added to each state's chance of being less late a month later.

    The other moves make room in proportion. A state that never cures, or always does, stays so.
    """
    late = chain.months_late()
    cures = late < late[:, np.newaxis]
    cure = (matrices * cures).sum(axis=-1, keepdims=True)
    new, movable = (cure + points).clip(0, 1), (cure > 0) & (cure < 1 - 1e-15)
    cures_times = np.divide(new, cure, out=np.ones_like(cure), where=movable)
    others_times = np.divide(1 - new, 1 - cure, out=np.ones_like(cure), where=movable)
    return matrices * np.where(cures, cures_times, others_times)
