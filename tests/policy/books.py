"""Small books with ties, weights and unequal amounts."""

import numpy as np

from workbench.capital.basel import CapitalRule
from workbench.policy.book import Book, one_period_payoffs


def random_book(seed, size=30):
    rng = np.random.default_rng(seed)
    pd = rng.choice([0.004, 0.01, 0.02, 0.05, 0.08, 0.12, 0.2, 0.5, 0.9], size)
    amount, lgd = rng.integers(1, 50, size) * 100.0, rng.uniform(0.3, 0.8, size)
    gain, loss = one_period_payoffs(amount, rng.uniform(0.06, 0.2, size), 0.04, lgd)
    capital = amount * CapitalRule("irb").capital(pd, lgd)
    weight, outcome = rng.integers(1, 4, size) * 1.0, (rng.random(size) < pd) * 1.0
    return Book(pd, pd, pd, weight, amount, lgd, gain, loss, capital, 0.12 * capital, outcome)
