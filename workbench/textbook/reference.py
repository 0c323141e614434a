"""Rajaratnam's (2014) reference population, for worked examples."""

from functools import cache

import numpy as np

from workbench.capital.basel import CapitalRule
from workbench.cashflow.projection import one_period_payoffs
from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve

BAD_RATE, GOOD_MEAN, BAD_MEAN, SPREAD = 0.088, 3.985, 0.691, 1.815
LGD, LOAN_RATE, FUNDING_RATE, EQUITY_COST = 0.5, 0.10, 0.05, 0.20
BASEL = CapitalRule("irb", correlation=0.04)

REFERENCE = (
    f"Rajaratnam's (2014) reference population, per applicant: {percent(BAD_RATE)} bad; "
    f"normal scores with means {GOOD_MEAN} and {BAD_MEAN} and standard "
    f"deviation {SPREAD}; LGD {LGD:.0%}, loan rate {LOAN_RATE:.0%}, "
    f"funding rate {FUNDING_RATE:.0%}, cost of equity {EQUITY_COST:.0%}; the "
    "Basel formula with a correlation of 4% and no floors."
)


def reference_population(points: int = 200_001) -> tuple[Floats, Floats, Floats]:
    """A fine grid of scores, with the PD at each and its share of the applicants."""
    score = np.linspace(BAD_MEAN - 6 * SPREAD, GOOD_MEAN + 6 * SPREAD, points)
    bad = BAD_RATE * np.exp(-0.5 * ((score - BAD_MEAN) / SPREAD) ** 2)
    good = (1 - BAD_RATE) * np.exp(-0.5 * ((score - GOOD_MEAN) / SPREAD) ** 2)
    return score, bad / (bad + good), (bad + good) / (bad + good).sum()


def reference_book(rule: CapitalRule = BASEL, points: int = 200_001) -> Book:
    """The population as a book of unit loans whose weights sum to one applicant."""
    _, pd, weight = reference_population(points)
    amount = np.ones(points)
    lgd = np.full(points, LGD)
    gain, loss = one_period_payoffs(amount, LOAN_RATE, FUNDING_RATE, lgd)
    capital = rule.capital(pd, lgd)
    unknown = np.full(points, np.nan)
    return Book(
        pd=pd,
        pd_12m=pd,
        risk=pd,
        weight=weight,
        amount=amount,
        lgd=lgd,
        gain=gain,
        loss=loss,
        capital=capital,
        capital_charge=EQUITY_COST * capital,
        outcome=unknown,
    )


@cache
def reference_curve() -> CutoffCurve:
    """The population's totals by cutoff, on a grid fine enough for every published digit."""
    return CutoffCurve(reference_book(points=500_001))
