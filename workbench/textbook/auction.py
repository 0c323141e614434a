"""A loan funded by the lowest bids, all paid one rate (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint

_GROUPS_TRIED = 300


@dataclass(frozen=True, eq=False)
class Auction:
    """What each lender lends, the rate if all bid their true rate, and the bounds on the rate in
    any equilibrium."""

    lent: Floats
    rate: float
    lowest: float
    highest: float


def auction(budgets: Floats, rates: Floats, amount: float, reserve: float) -> Auction | None:
    """The auction's result; None if the bids at the reserve rate or under do not cover the loan.

    Ties go to the earlier bid, and the borrower's reserve stands in for a lender who is missing.
    """
    order = np.argsort(rates, kind="stable")
    order = order[(rates[order] <= reserve) & (budgets[order] > 0)]
    supply = budgets[order].cumsum()
    ladder = np.append(rates[order], reserve)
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
    return Auction(lent=lent, rate=float(rate), lowest=float(lowest), highest=float(highest))


def discounted_rates(
    budgets: Floats, rates: Floats, amount: float, reserve: float, *, lenders: int, discount: float
) -> Floats:
    """The mean rate, lowest and highest of a covered loan, if so many lenders give a discount.

    The mean is over every group of that many lenders, or over a seeded sample of the groups.
    """
    count = len(rates)
    if comb(count, lenders) <= _GROUPS_TRIED:
        groups = [list(group) for group in combinations(range(count), lenders)]
    else:
        random = np.random.default_rng(0)
        groups = [random.permutation(count)[:lenders].tolist() for _ in range(_GROUPS_TRIED)]
    found = []
    for group in groups:
        checkpoint()
        lower = rates.copy()
        lower[group] = (rates[group] - discount).clip(0)
        result = auction(budgets, lower, amount, reserve)
        assert result is not None  # lower rates leave the loan covered
        found.append((result.rate, result.lowest, result.highest))
    return np.mean(found, axis=0)
