"""Small books with ties, weights and unequal amounts."""

import numpy as np

from workbench.capital.basel import CapitalRule
from workbench.cashflow.projection import one_period_payoffs
from workbench.policy.book import Book
from workbench.policy.limits import KINDS, Limit

FLOORS = ("volume", "lent", "hurdle")


def random_book(seed, size=30):
    rng = np.random.default_rng(seed)
    pd = rng.choice([0.004, 0.01, 0.02, 0.05, 0.08, 0.12, 0.2, 0.5, 0.9], size)
    amount, lgd = rng.integers(1, 50, size) * 100.0, rng.uniform(0.3, 0.8, size)
    gain, loss = one_period_payoffs(amount, rng.uniform(0.06, 0.2, size), 0.04, lgd)
    capital = amount * CapitalRule("irb").capital(pd, lgd)
    weight, outcome = rng.integers(1, 4, size) * 1.0, (rng.random(size) < pd) * 1.0
    return Book(pd, pd, pd, weight, amount, lgd, gain, loss, capital, 0.12 * capital, outcome)


def large_book(size, seed=0):
    """No ties, and rates that rise with risk, as a lender's do."""
    rng = np.random.default_rng(seed)
    pd = 1 / (1 + np.exp(-rng.normal(-3.2, 1.1, size)))
    amount, lgd = rng.lognormal(9, 0.7, size).round(), rng.uniform(0.4, 0.8, size)
    rate = 0.07 + 0.4 * np.minimum(pd, 0.2) + rng.uniform(-0.02, 0.04, size)
    gain, loss = one_period_payoffs(amount, rate, 0.04, lgd)
    capital = amount * CapitalRule("irb").capital(pd, lgd)
    outcome = (rng.random(size) < pd) * 1.0
    return Book(
        pd, pd, pd, np.ones(size), amount, lgd, gain, loss, capital, 0.12 * capital, outcome
    )


def measures(book, sets):
    """Each limit's measure and the profit, for sets given as lines of 0 and 1: the plain way."""
    held = np.atleast_2d(sets) * book.weight
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "profit": held @ book.profit,
            "capital": held @ book.capital,
            "volume": held.sum(axis=1) / book.weight.sum(),
            "lent": held @ book.amount,
            "most_lent": held @ book.amount,
            "bad_rate": held @ book.pd / held.sum(axis=1),
            "expected_loss": held @ (book.pd * book.lgd * book.amount),
            "hurdle": held @ (book.profit + book.capital_charge) / (held @ book.capital),
        }


def keeps(book, sets, limits):
    found = measures(book, sets)
    kept = np.ones(len(found["profit"]), dtype=bool)
    for limit in limits:
        beyond = (found[limit.name] - limit.value) * (-1 if limit.name in FLOORS else 1)
        kept &= ~(beyond > 1e-9 * abs(limit.value))
    return kept


def random_limits(book, seed):
    """Up to four limits, each near what some cutoff achieves, so that they often bind or clash."""
    rng = np.random.default_rng(seed)
    limits = []
    # These books refer nobody.
    for name in rng.choice(
        [name for name in KINDS if name != "referred"], rng.integers(1, 5), replace=False
    ):
        cutoff = np.quantile(book.pd, rng.uniform(0.15, 0.75))
        value = measures(book, book.pd <= cutoff)[name][0] * rng.uniform(0.9, 1.1)
        limits.append(Limit(str(name), float(value)))
    return limits
