"""The rate that each applicant needs to pay, beside the rate that they are charged."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.break_even import break_even
from workbench.cashflow.lines import capital_charge
from workbench.core.arrays import Bools, Floats
from workbench.stages.economics.books import book
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import loan_terms, rates
from workbench.stages.economics.valuation import projection
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class RateNeeds:
    """`break_even` is NaN where no rate pays. `median` is infinite if that is so for most."""

    break_even: Floats
    charged: Floats
    pays_enough: Bools
    median: float
    paying_share: float
    over_cap_share: float
    hopeless: int


def rate_needs(study: Study, *, cap: float) -> RateNeeds:
    """`cap` is the highest rate that may be charged."""
    even = break_even_rates(study)
    loans = borrowers(study)
    charged = rates(study).values
    needed = np.nan_to_num(even, nan=np.inf)
    return RateNeeds(
        break_even=even,
        charged=charged,
        pays_enough=charged >= needed,
        median=loans.median(needed),
        paying_share=float(np.average(charged >= needed, weights=loans.weight)),
        over_cap_share=float(np.average(needed > cap, weights=loans.weight)),
        hopeless=int(np.count_nonzero(np.isnan(even) * loans.weight)),
    )


@stage
def break_even_rates(study: Study) -> Floats:
    """The rate that covers each loan's funding, losses and capital in today's economy."""
    today, terms = book(study).today, loan_terms(study)

    def profit(rates: Floats) -> Floats:
        loans = projection(study, replace(terms, rate=rates), pd=today.pd, pd_12m=today.pd_12m)
        return loans.value - capital_charge(
            today.capital, loans.capital_years, loans.prices.pricing
        )

    return break_even(profit, len(today))
