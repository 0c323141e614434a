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

from workbench.cashflow.boyle.loan import CostedLoan, annuity
from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.markov.chain import Chain
from workbench.markov.lattice import Places

# A stream is a row of present values: loans made, payments, collection costs, defaults, months in
# default, and from PAYOFFS on the early payoffs in each month of the term.
LOANS, PAYMENTS, COSTS, DEFAULTS, RECOVERIES, PAYOFFS = range(6)


@dataclass(frozen=True, eq=False)
class Walk:
    """What a loan's term brings, with one row for each matrix.

    `good` is the part of the expected stream on the paths that never default, and `bad` the rest.
    `arrivals` are the chances of default in each month. `arrears` is the present value of the
    months of delay on the payments that came in late.
    """

    good: Floats
    bad: Floats
    arrivals: Floats
    arrears: Floats

    @property
    def pd(self) -> Floats:
        """The chance of default over the term."""
        return self.bad[:, LOANS]

    @property
    def costs(self) -> Floats:
        """The present value of the cost of collection."""
        return self.good[:, COSTS] + self.bad[:, COSTS]


def rewards(chain: Chain, collection_costs: Sequence[float]) -> tuple[Floats, Floats]:
    """Two matrices by move: the number of payments received, and the cost of collection.

    A stage's cost is paid on falling into it. The last of `collection_costs` serves all later ones.
    """
    late = chain.months_late()
    late_before = late[:, np.newaxis]
    counted = np.outer(chain.live(), np.arange(len(late)) != chain.default)
    stage = np.minimum(np.ceil(late), len(collection_costs)).astype(np.intp)
    stage_cost = np.array([0.0, *collection_costs])[stage]
    payments = np.where(counted, 1 + late_before - late, 0.0)
    costs = np.where(counted & (late > late_before), stage_cost, 0.0)
    return payments, costs


def walks(
    chain: Chain,
    matrices: Floats,
    terms: Collection[int],
    cost_of_capital: float,
    collection_costs: Sequence[float] = (),
) -> Iterator[tuple[int, Walk]]:
    """Yield each term with its walk, shortest first, under matrices with the chain's states."""
    count, default = len(matrices), chain.default
    alive = (np.arange(len(chain.states)) != default).astype(float)
    late = chain.months_late() * alive
    payments, costs = (matrices * reward for reward in rewards(chain, collection_costs))
    # From each state: the chance of paying off, and the months of delay on the payments made good.
    closing = (matrices @ chain.closed()) * ~chain.closed()
    delay = late * (late + 1) / 2
    made_good = (matrices * alive * np.maximum(delay[:, np.newaxis] - delay, 0)).sum(axis=-1)

    # By the state now reached: its chance, and the payments and costs met on the way to it.
    carried = np.zeros((count, COSTS + 1, len(chain.states)))
    carried[:, LOANS, chain.start] = 1.0
    payoffs, arrivals = np.zeros((2, count, max(terms)))
    defaults, recoveries, arrears = np.zeros((3, count))
    for month in range(1, max(terms) + 1):
        checkpoint()
        discount = (1 + cost_of_capital / 12) ** -month
        shares = carried[:, LOANS]
        arrivals[:, month - 1] = (shares * matrices[:, :, default]) @ alive
        payoffs[:, month - 1] = discount * np.einsum("bi,bi->b", shares, closing)
        defaults = defaults + discount * arrivals[:, month - 1]
        recoveries = recoveries + discount * shares[:, default]
        arrears = arrears + discount * np.einsum("bi,bi->b", shares, made_good)
        carried = carried @ matrices
        carried[:, PAYMENTS] += discount * (shares[:, np.newaxis] @ payments)[:, 0]
        carried[:, COSTS] += discount * (shares[:, np.newaxis] @ costs)[:, 0]
        if month not in terms:
            continue
        good, bad = np.zeros((2, count, PAYOFFS + month))
        good[:, :DEFAULTS] = carried @ alive
        good[:, PAYMENTS] += discount * carried[:, LOANS] @ late  # arrears are paid at the end
        good[:, PAYOFFS:] = payoffs[:, :month]
        bad[:, :DEFAULTS] = carried[:, :, default]
        bad[:, DEFAULTS] = defaults
        bad[:, RECOVERIES] = recoveries
        yield month, Walk(good=good, bad=bad, arrivals=arrivals[:, :month], arrears=arrears)


def walk(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> Walk:
    """The walk of one loan under the chain's own matrix."""
    matrices = chain.matrix[np.newaxis]
    ((_, found),) = walks(chain, matrices, [terms.months], terms.cost_of_capital, collection_costs)
    return found


def worth(streams: Floats, terms: CostedLoan, places: Places | None = None) -> Floats:
    """Put a price on streams. Returns the NPV of each.

    With `places`, the streams are a look-up table by PD, and there is one NPV a loan.
    """

    def part(column: int) -> Floats:
        return streams[:, column] if places is None else places.read(streams[:, column])

    defaults = part(DEFAULTS)
    payments = part(PAYMENTS) + _early_payoffs(streams[:, PAYOFFS:], terms, places)
    recovered = terms.instalment_share * (part(RECOVERIES) + terms.missed_payments * defaults)
    received = terms.payment * (payments + recovered)
    lent = (terms.amount + terms.admin) * part(LOANS)
    return received - part(COSTS) - terms.recovery_cost * defaults - lent


def _early_payoffs(payoffs: Floats, terms: CostedLoan, places: Places | None) -> Floats | float:
    """The balances that are paid off early, counted in instalments."""
    if not payoffs.any():
        return 0.0
    months_left = np.arange(terms.months - 1.0, -1, -1)
    if places is None:
        return payoffs @ annuity(terms.rate, months_left)
    rates = Places.of_rates(terms.rate)
    return places.read_product(payoffs, rates, annuity(rates.nodes[:, np.newaxis], months_left))


def monthly_value(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> float:
    """A loan's NPV through the delinquency chain, month by month (Boyle 1974, Model 3)."""
    walked = walk(chain, terms, collection_costs)
    return float(worth(walked.good + walked.bad, terms)[0])


def delinquency_cost(terms: CostedLoan, costs: Floats, arrears: Floats) -> Floats:
    """The cost of lateness (Boyle 1974, Model 4A's D).

    It is collection, plus the cost of capital on each late payment for each month of delay.
    """
    return costs + terms.payment * arrears * terms.cost_of_capital / 12


def cash_flows(chain: Chain, terms: CostedLoan, collection_costs: Sequence[float] = ()) -> Floats:
    """One loan's expected cash in months 0..T, undiscounted."""
    shares = chain.distribution(terms.months)
    opening = shares[:-1]
    new_defaults = np.diff(shares[:, chain.default])
    new_payoffs = np.diff(shares @ chain.closed())
    payments, costs = ((chain.matrix * r).sum(axis=1) for r in rewards(chain, collection_costs))
    balances = annuity(terms.rate, np.arange(terms.months - 1.0, -1, -1))  # in instalments

    claims = opening[:, chain.default] + terms.missed_payments * new_defaults
    instalments = opening @ payments + terms.instalment_share * claims + new_payoffs * balances
    instalments[-1] += shares[-1] @ (chain.months_late() * chain.live())
    spent = opening @ costs + terms.recovery_cost * new_defaults
    return np.append(-terms.amount - terms.admin, terms.payment * instalments - spent)
