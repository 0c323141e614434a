"""A loan month by month, as its account moves through a chain: Models 3 and 4A (Boyle 1974).

The first transition falls one month after the loan is made, and the admin cost at once. A move
from k to m months late brings 1 + k - m payments. Paying off early brings the balance too. Arrears
left at the end of the term are paid then. Default costs the recovery cost, and then brings the
recovery share of each later instalment.

Value is linear in the payment and the costs, so the chain is walked once for all loans.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.economics.lattice import Places
from workbench.economics.loan import CostedLoan, annuity
from workbench.markov.chain import Chain

# A stream is a row of present values: loans made, payments, collection costs, defaults, months in
# default, and from PAYOFFS on the early payoffs in each month of the term.
LOANS, PAYMENTS, COSTS, DEFAULTS, RECOVERIES, PAYOFFS = range(6)


@dataclass(frozen=True, eq=False)
class Walk:
    """One row for each matrix. `good` and `bad` sum to the expected stream.

    `arrivals` are the chances of default in each month, and `arrears` is the present value of the
    months by which the payments that came in late were late.
    """

    good: Floats
    bad: Floats
    arrivals: Floats
    arrears: Floats

    @property
    def pd(self) -> Floats:
        return self.bad[:, LOANS]

    @property
    def costs(self) -> Floats:
        return self.good[:, COSTS] + self.bad[:, COSTS]


def rewards(chain: Chain, collection_costs: Sequence[float]) -> tuple[Floats, Floats]:
    """The payments received and the cost of collection, for each move.

    The last of `collection_costs` serves all later stages.
    """
    late, live = chain.months_late(), ~chain.closed()
    live[chain.default] = False
    moves = np.outer(live, np.arange(len(late)) != chain.default)
    costs = np.array([0.0, *collection_costs])
    stage = np.minimum(np.ceil(late), len(collection_costs)).astype(np.intp)
    falls = late > late[:, np.newaxis]
    return moves * (1 + late[:, np.newaxis] - late), moves * falls * costs[stage]


def walks(
    chain: Chain,
    matrices: Floats,
    terms: Collection[int],
    cost_of_capital: float,
    collection_costs: Sequence[float] = (),
) -> Iterator[tuple[int, Walk]]:
    """The walk of each term, shortest first, under matrices that have the chain's states."""
    count, size, default = len(matrices), len(chain.states), chain.default
    alive = (np.arange(size) != default) * 1.0
    late, closed = chain.months_late() * alive, chain.closed()
    payments, costs = (matrices * reward for reward in rewards(chain, collection_costs))
    closing = (matrices @ closed) * ~closed
    waited = late * (late + 1) / 2
    catching_up = (matrices * alive * np.maximum(waited[:, np.newaxis] - waited, 0)).sum(axis=-1)
    # By the state now reached: its chance, and the payments and costs met on the way to it.
    carried = np.zeros((count, 3, size))
    carried[:, 0, chain.start] = 1.0
    payoffs, arrivals = np.zeros((2, count, max(terms)))
    defaults, recoveries, arrears = np.zeros((3, count))
    for month in range(1, max(terms) + 1):
        checkpoint()
        discount, shares = (1 + cost_of_capital / 12) ** -month, carried[:, :1]
        arrivals[:, month - 1] = (shares[:, 0] * matrices[:, :, default]) @ alive
        payoffs[:, month - 1] = discount * np.einsum("bi,bi->b", shares[:, 0], closing)
        defaults = defaults + discount * arrivals[:, month - 1]
        recoveries = recoveries + discount * shares[:, 0, default]
        arrears = arrears + discount * np.einsum("bi,bi->b", shares[:, 0], catching_up)
        carried = carried @ matrices
        carried[:, 1:2] += discount * (shares @ payments)
        carried[:, 2:3] += discount * (shares @ costs)
        if month in terms:
            good, bad = np.zeros((2, count, PAYOFFS + month))
            good[:, :DEFAULTS], bad[:, :DEFAULTS] = carried @ alive, carried[:, :, default]
            good[:, PAYMENTS] += discount * carried[:, 0] @ late
            good[:, PAYOFFS:] = payoffs[:, :month]
            bad[:, DEFAULTS], bad[:, RECOVERIES] = defaults, recoveries
            yield month, Walk(good, bad, arrivals[:, :month], arrears)


def walk(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> Walk:
    """The walk of one loan under the chain's own matrix."""
    matrices = chain.matrix[np.newaxis]
    return next(walks(chain, matrices, [terms.months], terms.cost_of_capital, collection_costs))[1]


def worth(streams: Floats, terms: CostedLoan, places: Places | None = None) -> Floats:
    """The value of each stream. With `places`, the streams are a table and each loan reads it."""
    loans, payments, costs, defaults, recoveries = (
        part if places is None else places.read(part) for part in streams.T[:PAYOFFS]
    )
    if (payoffs := streams[:, PAYOFFS:]).any():
        left = np.arange(terms.months - 1.0, -1, -1)
        if places is None:
            payments = payments + payoffs @ annuity(terms.rate, left)
        else:
            rates = Places.of_rates(terms.rate)
            owed = annuity(rates.nodes[:, np.newaxis], left)
            payments = payments + places.read_product(payoffs, rates, owed)
    recovered = terms.instalment_share * (recoveries + terms.missed_payments * defaults)
    received = terms.payment * (payments + recovered)
    return received - costs - terms.recovery_cost * defaults - (terms.amount + terms.admin) * loans


def monthly_value(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> float:
    """Model 3."""
    walked = walk(chain, terms, collection_costs)
    return float(worth(walked.good + walked.bad, terms)[0])


def delinquency_cost(terms: CostedLoan, costs: Floats, arrears: Floats) -> Floats:
    """Model 4A's D: collection, and the cost of capital on each late payment for each month."""
    return costs + terms.payment * arrears * terms.cost_of_capital / 12


def cash_flows(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> Floats:
    """One loan's expected cash in months 0..T, undiscounted."""
    shares, default = chain.distribution(terms.months), chain.default
    payments, costs = ((chain.matrix * r).sum(axis=1) for r in rewards(chain, collection_costs))
    owed = annuity(terms.rate, np.arange(terms.months - 1.0, -1, -1))
    instalments = shares[:-1] @ payments + terms.instalment_share * shares[:-1, default]
    instalments += terms.instalment_share * terms.missed_payments * np.diff(shares[:, default])
    instalments += np.diff(shares @ chain.closed()) * owed
    instalments[-1] += np.delete(shares[-1] * chain.months_late(), default).sum()
    spent = shares[:-1] @ costs + terms.recovery_cost * np.diff(shares[:, default])
    return np.append(-terms.amount - terms.admin, terms.payment * instalments - spent)
