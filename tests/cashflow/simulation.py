"""Loans lived out month by month, with cash counted as it comes."""

import numpy as np

from tests.markov.synthetic import step
from workbench.cashflow.boyle.loan import CostedLoan
from workbench.markov.chain import Chain

COSTS = (2.4, 3.3, 7.5)
# With a jump of two months, partial cures and early payoffs.
BOOK = Chain(
    ("On time", "1", "2", "Default", "Closed"),
    np.array(
        [
            [0.92, 0.06, 0.005, 0, 0.015],
            [0.5, 0.2, 0.29, 0, 0.01],
            [0.25, 0.1, 0.25, 0.4, 0],
            [0, 0, 0, 1, 0],
            [0, 0, 0, 0, 1],
        ]
    ),
    0,
    3,
    (0, 1, 2, 3, -1),
)


def boyles_loan(amount=2000, months=24):
    return CostedLoan(
        amount=amount,
        months=months,
        rate=0.135,
        cost_of_capital=0.10,
        lgd=0.63,
        recovery_cost=106,
        charge_off_months=3.6,
        admin=10,
    )


def one_loan(random, chain, late, terms, count, counts=None, strength=None):
    """Each account's present value, and whether it defaulted. With `counts` the chain learns."""
    late, monthly, each = np.array(late), terms.rate / 12, np.arange(count)
    payment = terms.amount * monthly / (1 - (1 + monthly) ** -terms.months)
    value, owed = np.full(count, -terms.amount - terms.admin, dtype=float), terms.amount
    state, paid = np.zeros(count, dtype=int), np.zeros(count)
    for month in range(1, terms.months + 1):
        rows = chain.matrix[state]
        if counts is not None:
            rows = strength * rows + counts[each, state]
            rows /= rows.sum(axis=1, keepdims=True)
        new = step(random, rows)
        if counts is not None:
            counts[each, state, new] += 1
        owed = owed * (1 + monthly) - payment
        was_live = (state != chain.default) & (late[state] >= 0)
        goes_on = was_live & (new != chain.default)
        due = month - (0 if month == terms.months else late[new].clip(0))
        cash = np.where(goes_on, (due - paid) * payment + owed * (late[new] < 0), 0)
        paid = np.where(goes_on, due, paid)
        cash -= (goes_on & (late[new] > late[state])) * np.array([0, *COSTS, 0])[late[new]]
        cash -= (was_live & (new == chain.default)) * terms.recovery_cost
        cash += (state == chain.default) * terms.recovery * payment
        value += cash / (1 + terms.cost_of_capital / 12) ** month
        state = new
    return value, state == chain.default


def agrees(exact, values, slack=0.0):
    return abs(values.mean() - exact) < 3 * values.std() / np.sqrt(len(values)) + slack
