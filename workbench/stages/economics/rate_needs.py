"""The rate that each applicant needs to pay, beside the rate that they are charged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.break_even import break_even_rates
from workbench.stages.economics.loan_terms import rates
from workbench.study.study import Study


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
