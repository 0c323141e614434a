"""Each applicant's break-even rate, by the study's measure of profit."""

from __future__ import annotations

import pandas as pd

from workbench.core.arrays import Floats
from workbench.economics.break_even import break_even
from workbench.policy.book import Book
from workbench.study.loans import Pricing
from workbench.study.policy import book
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.valuation import Loans, payoffs


@stage
def break_even_rates(study: Study) -> Floats:
    return break_even_of(study, portfolio(study).frame, book(study))


def break_even_of(study: Study, frame: pd.DataFrame, loans: Book) -> Floats:
    """The rate that covers funding, losses and capital in today's economy, for any applicants."""
    today, equity_cost = loans.today, study.get(Pricing).equity_cost

    def profit(rates: Floats) -> Floats:
        worth = payoffs(study, Loans(frame, today.pd, today.pd_12m, today.amount, rates, today.lgd))
        charge = equity_cost * worth.capital_years * today.capital
        return worth.gain - worth.risk * (worth.gain + worth.loss) - charge

    return break_even(profit, len(today))
