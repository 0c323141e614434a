"""Expected credit loss, and the run-off of balances through the states of a chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.economics.lattice import LEVELS, Places, groups
from workbench.economics.loan import balance
from workbench.markov.chain import Chain
from workbench.markov.timing import PdTiming, pd_of


def loss_shares(
    timing: PdTiming, pd: Floats, state: Ints, months: Ints, rate: Floats, amortising: bool = True
) -> tuple[Floats, Floats]:
    """The discounted share of today's balance that defaults in twelve months, and in all `months`.

    Each month's marginal PD meets the balance at the start of that month, and is discounted from
    its end at the loan's own rate. An account starts from its `state` in the timing's chain.
    """
    year, life = np.empty((2, len(pd)))
    for start, some in groups(state):
        curves = timing.curves(pd_of(LEVELS), int(months[some].max()), start)
        marginal, members = np.diff(curves, prepend=0.0), np.arange(len(pd))[some]
        for term, those in groups(months[some]):
            checkpoint()
            rows, month = members[those], np.arange(1.0, term + 1)
            places, rates = Places.of_pds(pd[rows]), Places.of_rates(rate[rows])
            nodes = rates.nodes[:, np.newaxis]
            owed = balance(nodes, term, month - 1) if amortising else 1.0
            exposed = owed * (1 + nodes / 12) ** -month
            for found, last in ((year, min(term, 12)), (life, term)):
                found[rows] = places.read_product(marginal[:, :last], rates, exposed[:, :last])
    return year, life


def stages(late: Floats, defaulted: Bools, worsened: Bools) -> Ints:
    """IFRS 9: 3 in default, 2 if a month late or much riskier than at first, and else 1."""
    return np.where(defaulted, 3, np.where((late >= 1) | worsened, 2, 1))


def schedule(owed: Floats, months: Ints, rate: Floats, ahead: int) -> Floats:
    """The total balance of level-payment loans after 0..ahead months."""
    total, paid = np.zeros(ahead + 1), np.arange(ahead + 1.0)
    for term, rows in groups(months):
        rates = Places.of_rates(rate[rows])
        total += rates.spread(owed[rows]) @ balance(rates.nodes[:, np.newaxis], term, paid)
    return total


@dataclass(frozen=True, eq=False)
class Forecast:
    """For months 0..n: the balance in each live state, and the sums defaulted and repaid so far."""

    live: Floats
    defaulted: Floats
    repaid: Floats


def forecast(chain: Chain, schedules: Floats, new_loans: Floats) -> Forecast:
    """`schedules[s]` is what today's accounts in state s would owe in each month if they paid.

    `new_loans` is the same for one month's new lending, which recurs at the end of every month.
    """
    months, size = schedules.shape[1] - 1, len(chain.states)
    powers = np.empty((months + 1, size, size))
    powers[0] = np.eye(size)
    for month in range(months):
        powers[month + 1] = powers[month] @ chain.matrix
    arrivals, is_live = np.diff(powers[:, :, chain.default], axis=0), ~chain.closed()
    is_live[chain.default] = False
    live = np.einsum("st,tsj->tj", schedules, powers)
    live[1:] += np.cumsum(new_loans[:-1, np.newaxis] * powers[:-1, chain.start], axis=0)
    defaults = np.einsum("st,ts->t", schedules[:, :-1], arrivals)
    defaults[1:] += np.cumsum(new_loans[:-2] * arrivals[:-1, chain.start])
    live, defaulted = live * is_live, np.append(0.0, np.cumsum(defaults))
    lent = live[0].sum() + new_loans[0] * np.arange(months + 1)
    return Forecast(live, defaulted, lent - live.sum(axis=1) - defaulted)
