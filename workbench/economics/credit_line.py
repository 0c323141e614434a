"""Revolving credit: Model 3 with the rewards of a credit line (Boyle 1974)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.economics.monthly import rewards
from workbench.economics.terms import Amounts
from workbench.markov.chain import Chain
from workbench.markov.timing import tilted_matrices

_LOG_FACTORS = np.linspace(-18.0, 14.0, 6401)
_STEP = _LOG_FACTORS[1] - _LOG_FACTORS[0]


@dataclass(frozen=True, eq=False)
class Line:
    """A line at its present `limit`, of which `usage` is drawn on average. Rates are yearly.

    Doubling the limit raises the balance by `balance_growth`, and the odds of falling behind by
    `risk_growth`. A defaulter first draws `draw` of what is left.
    """

    limit: Amounts
    usage: Amounts
    margin: Amounts
    lgd: Amounts
    draw: float
    attrition: float
    cost_of_capital: float
    months: int
    balance_growth: float = 0.0
    risk_growth: float = 0.0
    account_cost: float = 0.0
    collection_costs: tuple[float, ...] = ()

    @property
    def discount(self) -> float:
        """For one month, with the chance that the customer is still there."""
        return (1 - self.attrition) ** (1 / 12) / (1 + self.cost_of_capital / 12)

    def balance(self, multiple: Amounts) -> Floats:
        wanted = self.usage * multiple ** np.log2(1 + self.balance_growth)
        return self.limit * np.minimum(wanted, multiple)

    def risk(self, multiple: Amounts) -> Floats:
        """The tilt of the chain that this multiple of the limit brings."""
        return multiple ** np.log2(1 + self.risk_growth)

    def worth(self, multiple: Amounts, months: Floats, costs: Floats, defaults: Floats) -> Floats:
        """From the present values of the months that earn, collection costs and defaults."""
        drawn = self.balance(multiple)
        exposure = drawn + self.draw * (self.limit * multiple - drawn)
        income = drawn * self.margin / 12 - self.account_cost
        return income * months - costs - self.lgd * exposure * defaults


def multiples(most: float) -> Floats:
    """The limits to try, as multiples of the present one: from a quarter to `most`."""
    steps = 2.0 ** (np.arange(-16, 81) / 8)
    return np.append(steps[steps < most * (1 - 1e-9)], most)


def one_month(chain: Chain, matrices: Floats, line: Line) -> Floats:
    """From each state: the chance of earning this month, the cost of collection, and of default."""
    live = ~chain.closed() & (np.arange(len(chain.states)) != chain.default)
    defaults = matrices[..., chain.default] * live
    costs = (matrices * rewards(chain, line.collection_costs)[1]).sum(axis=-1)
    return np.stack([live - defaults, costs, defaults], axis=-1)


def present_values(chain: Chain, matrices: Floats, line: Line) -> Iterator[Floats]:
    """The sums of `one_month`, by matrix and state, with 1, 2... months to go."""
    reward = one_month(chain, matrices, line)
    values = np.zeros(reward.shape)
    for _ in range(line.months):
        checkpoint()
        values = line.discount * (reward + matrices @ values)
        yield values


@dataclass(frozen=True, eq=False)
class Limits:
    """The weighted value at each multiple of all lines and of those that pay; then by line."""

    totals: Floats
    paying: Floats
    present: Floats
    best: Floats
    choice: Ints


def best_limits(chain: Chain, factor: Floats, line: Line, tried: Floats, weight: Floats) -> Limits:
    """The multiple among `tried` that is worth most, for lines whose chain has these tilts."""
    for values in present_values(chain, tilted_matrices(chain, np.exp(_LOG_FACTORS)), line):
        table = values[:, chain.start].T.copy()
    slopes, own = np.diff(table), (np.log(factor) - _LOG_FACTORS[0]) / _STEP

    def value(multiple: float) -> Floats:
        place = (own + np.log(line.risk(multiple)) / _STEP).clip(0, len(_LOG_FACTORS) - 2)
        below = place.astype(np.intp)
        place -= below
        parts = (
            row[below] + slope[below] * place for row, slope in zip(table, slopes, strict=True)
        )
        return line.worth(multiple, *parts)

    best, choice, totals = np.full(len(own), -np.inf), np.zeros(len(own), np.intp), []
    for index, multiple in enumerate(track(tried.tolist(), "Trying limits")):
        found = value(multiple)
        totals.append((weight @ found, weight @ np.maximum(found, 0)))
        choice[found > best] = index
        np.maximum(best, found, out=best)
    everyone, paying = np.transpose(totals)
    return Limits(everyone, paying, value(1.0), best, choice)
