"""A loan funded by the lowest bids, all paid one rate (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Auction:
    """What each lender lends, the rate if all bid their true rate, and the bounds on the rate in
    any equilibrium."""

    lent: Floats
    rate: float
    lowest: float
    highest: float


def auction(budgets: Floats, rates: Floats, amount: float, reserve: float) -> Auction | None:
    """None if the bids at the reserve rate or under do not cover the loan. Ties go to the earlier
    bid, and the borrower's reserve stands in for a lender who is missing."""
    order = np.argsort(rates, kind="stable")
    order = order[(rates[order] <= reserve) & (budgets[order] > 0)]
    supply, ladder = budgets[order].cumsum(), np.append(rates[order], reserve)
    slack = 1e-12 * amount
    last = int(np.searchsorted(supply, amount - slack))
    if last == len(order):
        return None
    lent = np.zeros(len(rates))
    lent[order] = (amount - supply + budgets[order]).clip(0, budgets[order])
    # The furthest that the loan must reach when any one winner stays away.
    furthest = int(np.searchsorted(supply, amount + budgets[order[: last + 1]].max() - slack))
    exhausted = supply[last] <= amount + slack
    rate, lowest, highest = ladder[[last + int(exhausted), last + 1, furthest]]
    return Auction(lent, float(rate), float(lowest), float(highest))
