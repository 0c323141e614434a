"""What a loan earns if it is repaid and loses if it is not, by the study's measure of profit."""

from __future__ import annotations

import numpy as np

from workbench.cashflow.boyle.loan import CostedLoan, Relationship
from workbench.cashflow.boyle.valuer import LoansByTerm, Valuer
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.payoffs import Payoffs
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import CASH, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.data.window import TimingSettings
from workbench.markov.chain import Chain
from workbench.markov.lattice import groups
from workbench.policy.book import one_period_payoffs
from workbench.stages.economics.default_risk import timed_pds
from workbench.stages.economics.expected_cash import cash_payoffs
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study


def payoffs(study: Study, terms: LoanTerms, *, pd: Floats, pd_12m: Floats) -> Payoffs:
    """What each loan earns or loses. `pd` covers the outcome's horizon."""
    if study.get(ValuationSettings).measure == ONE_PERIOD:
        return _one_year(study, terms, pd_12m)
    if study.get(ValuationSettings).measure == CASH:
        return cash_payoffs(study, terms, pd)
    by_term = costed_loans(study, terms)
    values = _valuer(study).values(timed_pds(study, pd, terms), by_term)
    years = np.empty(len(pd))
    for rows, loans in by_term:
        years[rows] = loans.capital_years()
    years *= 1 + (1 - values.risk) * values.later
    pricing = study.get(Pricing)
    net_fees = terms.amount * (pricing.fee - pricing.operating_cost * years)
    return Payoffs(
        risk=values.risk,
        gain=values.repaid + net_fees,
        loss=-values.defaulted - net_fees,
        capital_years=years,
    )


def _one_year(study: Study, terms: LoanTerms, pd_12m: Floats) -> Payoffs:
    """A year's profit (Rajaratnam 2014), or the whole term's where the outcome ends sooner."""
    pricing, years = study.get(Pricing), np.asarray(1.0)
    if study.one(TimingSettings, "own_term"):
        years = np.minimum(np.asarray(terms.months) / 12, 1)
    running = pricing.funding_rate + pricing.operating_cost
    gain, loss = one_period_payoffs(terms.balance, terms.rate, running, terms.lgd)
    if terms.ead is not None or terms.owed_share != 1 or (years < 1).any():
        gain = gain * years
        loss = terms.loss_exposure * terms.lgd + terms.balance * running * years
    if pricing.fee:
        fee = pricing.fee * terms.amount * np.minimum(12 / np.asarray(terms.months), 1)
        gain, loss = gain + fee, loss - fee
    return Payoffs(
        risk=pd_12m, gain=gain, loss=loss, capital_years=years if years.ndim else float(years)
    )


def costed_loans(study: Study, terms: LoanTerms) -> LoansByTerm:
    """The loans of each term with the study's costs, and their rows."""
    settings, chain = study.get(ValuationSettings), timing_chain(study)
    missed = chain.months_late()[chain.default]
    by_term = []
    for term, rows in groups(terms.whole_months):
        own = terms.take(rows)
        loans = CostedLoan(
            amount=own.amount,
            rate=own.rate,
            months=term,
            lgd=own.lgd,
            cost_of_capital=study.get(Pricing).funding_rate,
            recovery_cost=settings.recovery_cost,
            charge_off_months=settings.charge_off_months,
            admin=settings.admin,
            missed_payments=min(missed, term) if term >= chain.quickest_default else 1,
            of_balance=True,
        )
        by_term.append((rows, loans))
    return by_term


def timing_chain(study: Study) -> Chain:
    """The chain that each applicant's own is a tilt of."""
    chain = pd_timing(study).timing.as_chain.chain
    assert chain is not None
    return chain


def _valuer(study: Study) -> Valuer:
    settings = study.get(ValuationSettings)
    relationship = Relationship(
        loans=settings.loans,
        return_chance=settings.return_chance,
        years_between=settings.years_between or 0,
        prior_loans=settings.prior_loans,
    )
    return Valuer(
        timing=pd_timing(study).timing,
        model=settings.measure,
        cost_of_capital=study.get(Pricing).funding_rate,
        relationship=relationship,
        collection_costs=settings.collection_costs,
        prior_months=settings.prior_months,
        back_to_back=settings.years_between is None,
        uniform_default=settings.default_timing == "uniform",
    )
