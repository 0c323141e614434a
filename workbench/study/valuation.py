"""What a loan earns if it is repaid and loses if it is not, by the study's measure of profit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.economics.lattice import groups
from workbench.economics.loan import Relationship, Terms
from workbench.economics.valuer import Valuer
from workbench.markov.chain import Chain
from workbench.policy.book import one_period_payoffs
from workbench.study.loans import LoanValues, Pricing
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.terms import loan_terms
from workbench.study.timing import pd_timing
from workbench.study.valuation_settings import ONE_PERIOD, ValuationSettings

__all__ = ["Loans", "Payoffs", "ValuationSettings", "payoffs", "valuation_columns"]


@dataclass(frozen=True, eq=False)
class Loans:
    """The portfolio's rows, or new applicants, with what prices each."""

    frame: pd.DataFrame
    pd: Floats
    pd_12m: Floats
    amount: Floats
    rate: Floats
    lgd: Floats


@dataclass(frozen=True, eq=False)
class Payoffs:
    """`risk` is the chance of default in the period valued; capital is held for `capital_years`."""

    risk: Floats
    gain: Floats
    loss: Floats
    capital_years: Floats | float = 1.0


def payoffs(study: Study, loans: Loans) -> Payoffs:
    settings, funding_rate = study.get(ValuationSettings), study.get(Pricing).funding_rate
    if settings.measure == ONE_PERIOD:
        gain, loss = one_period_payoffs(loans.amount, loans.rate, funding_rate, loans.lgd)
        return Payoffs(loans.pd_12m, gain, loss)
    by_term = terms_of(study, loans)
    values = _valuer(study).values(loans.pd, by_term)
    years = np.empty(len(loans.pd))
    for rows, terms in by_term:
        years[rows] = terms.capital_years()
    years *= 1 + (1 - values.risk) * values.later
    return Payoffs(values.risk, values.repaid, -values.defaulted, years)


def timing_chain(study: Study) -> Chain:
    """The chain that each applicant's own is a tilt of."""
    chain = pd_timing(study).timing.as_chain.chain
    assert chain is not None
    return chain


def _valuer(study: Study) -> Valuer:
    settings = study.get(ValuationSettings)
    years = settings.years_between
    return Valuer(
        pd_timing(study).timing,
        settings.measure,
        study.get(Pricing).funding_rate,
        Relationship(settings.loans, settings.return_chance, years or 0, settings.prior_loans),
        settings.collection_costs,
        settings.prior_months,
        back_to_back=years is None,
        uniform_default=settings.default_timing == "uniform",
    )


def terms_of(study: Study, loans: Loans) -> list[tuple[Ints | slice, Terms]]:
    """The loans of each term, with their rows."""
    settings, chain = study.get(ValuationSettings), timing_chain(study)
    months = loan_terms(loans.frame, settings.months_column, settings.months).values
    if settings.months_column is None:  # and then the frame need not have a row for each PD
        months = np.full(len(loans.pd), settings.months)
    amount, rate, lgd = np.broadcast_arrays(loans.amount, loans.rate, loans.lgd, loans.pd)[:3]
    missed, quickest = chain.months_late()[chain.default], chain.steps_to_default()[chain.start]
    return [
        (
            rows,
            Terms(
                amount[rows],
                term,
                rate[rows],
                study.get(Pricing).funding_rate,
                1 - lgd[rows],
                settings.recovery_cost,
                settings.charge_off_months,
                settings.admin,
                min(missed, term) if term >= quickest else 1,
                of_balance=True,
            ),
        )
        for term, rows in groups(months.astype(np.intp))
    ]


@stage
def portfolio_terms(study: Study) -> LoanValues:
    settings = study.get(ValuationSettings)
    return loan_terms(portfolio(study).frame, settings.months_column, settings.months)


def valuation_columns(study: Study) -> list[str]:
    """The columns that valuing a new applicant needs, beyond the amount, rate and LGD."""
    settings = study.get(ValuationSettings)
    lifetime = settings.measure != ONE_PERIOD
    return [settings.months_column] if lifetime and settings.months_column else []
