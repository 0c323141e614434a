"""Expected credit loss, and the run-off of balances through the states of a chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.boyle.loan import balance
from workbench.core.arrays import Floats, Ints
from workbench.markov.chain import Chain
from workbench.markov.lattice import Places, groups


@dataclass(frozen=True, eq=False)
class CreditLosses:
    """Expected losses by scenario (down) and stage (across), with each scenario's `chances`."""

    twelve_months: Floats
    lifetime: Floats
    chances: Floats
    standard: str

    @property
    def provided(self) -> Floats:
        """The lifetime loss, but under IFRS 9 only twelve months for stage 1."""
        if self.standard == "cecl":
            return self.lifetime
        return np.column_stack([self.twelve_months[:, 0], self.lifetime[:, 1:]])

    def weighted(self, losses: Floats) -> Floats:
        """One of these tables weighted over the scenarios. Returns one value a stage."""
        return self.chances @ losses


def schedule(owed: Floats, months: Ints, rate: Floats, ahead: int) -> Floats:
    """The total balance of level-payment loans after 0..ahead months."""
    paid = np.arange(ahead + 1.0)
    total = np.zeros(ahead + 1)
    for term, rows in groups(months):
        rates = Places.of_rates(rate[rows])
        total += rates.totals_by_node(owed[rows]) @ balance(rates.nodes[:, np.newaxis], term, paid)
    return total


def bullet_schedule(owed: Floats, months: Ints, ahead: int) -> Floats:
    """The total balance after 0..ahead months, of loans that are repaid whole at their end."""
    repaid = np.bincount(months, owed, ahead + 1).cumsum()
    return (repaid[-1] - repaid[: ahead + 1]).astype(float)


@dataclass(frozen=True, eq=False)
class Forecast:
    """For months 0..n: the balance in each live state, and the sums defaulted and repaid so far."""

    live: Floats
    defaulted: Floats
    repaid: Floats


def forecast(chain: Chain, schedules: Floats, new_loans: Floats) -> Forecast:
    """Roll balances forward through a chain.

    `schedules[s]` is what today's accounts in state s would owe in each month if they paid.
    `new_loans` is the same for one month's new lending, which recurs at the end of every month.
    """
    months = schedules.shape[1] - 1
    powers = np.empty((months + 1, *chain.matrix.shape))
    powers[0] = np.eye(len(chain.states))
    for month in range(months):
        powers[month + 1] = powers[month] @ chain.matrix
    arrivals = np.diff(powers[:, :, chain.default], axis=0)

    live = np.einsum("st,tsj->tj", schedules, powers)
    live[1:] += np.cumsum(new_loans[:-1, np.newaxis] * powers[:-1, chain.start], axis=0)
    live *= chain.live()

    defaults = np.einsum("st,ts->t", schedules[:, :-1], arrivals)
    defaults[1:] += np.cumsum(new_loans[:-2] * arrivals[:-1, chain.start])
    defaulted = np.append(0.0, np.cumsum(defaults))

    lent = live[0].sum() + new_loans[0] * np.arange(months + 1)
    return Forecast(live=live, defaulted=defaulted, repaid=lent - live.sum(axis=1) - defaulted)
