"""Each applicant's break-even rate, by the study's measure of profit."""

from __future__ import annotations

from dataclasses import replace

from workbench.cashflow.break_even import break_even
from workbench.cashflow.loan_settings import Pricing
from workbench.core.arrays import Floats
from workbench.stages.economics.books import book
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.economics.valuation import payoffs
from workbench.study.study import Study, stage


@stage
def break_even_rates(study: Study) -> Floats:
    """The rate that covers each loan's funding, losses and capital in today's economy."""
    today, terms = book(study).today, loan_terms(study)
    equity_cost = study.get(Pricing).equity_cost

    def profit(rates: Floats) -> Floats:
        worth = payoffs(study, replace(terms, rate=rates), pd=today.pd, pd_12m=today.pd_12m)
        charge = equity_cost * worth.capital_years * today.capital
        return worth.gain - worth.risk * (worth.gain + worth.loss) - charge

    return break_even(profit, len(today))
