"""What a loan earns if it is repaid and loses if it is not, by the study's measure of profit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.formats import listed, money, percent, plural
from workbench.core.result import Notice, warning
from workbench.economics.lattice import groups
from workbench.economics.loan import Relationship, Terms, recovery_share
from workbench.economics.valuer import Valuer
from workbench.markov.chain import Chain
from workbench.policy.book import one_period_payoffs
from workbench.study.loans import Exposure, LoanValues, Pricing
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.terms import loan_terms
from workbench.study.timing import pd_timing, reach_notices
from workbench.study.valuation_settings import MEASURES, ONE_PERIOD, ValuationSettings

__all__ = [
    "Loans",
    "Payoffs",
    "ValuationSettings",
    "payoffs",
    "valuation_assumptions",
    "valuation_columns",
    "valuation_notices",
]

_MANY_PAY_OFF = 0.1
LENDS_AGAIN = (
    "In Model 4 a second loan is made only if lending on pays, given how often the first slipped."
)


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
    values, years = (
        valuer(study, settings.measure).values(loans.pd, by_term),
        np.empty(len(loans.pd)),
    )
    for rows, terms in by_term:
        years[rows] = terms.capital_years()
    years *= 1 + (1 - values.risk) * values.later
    return Payoffs(values.risk, values.repaid, -values.defaulted, years)


def timing_chain(study: Study) -> Chain:
    """The chain that each applicant's own is a tilt of."""
    chain = pd_timing(study).timing.as_chain.chain
    assert chain is not None
    return chain


def valuer(study: Study, model: str) -> Valuer:
    settings = study.get(ValuationSettings)
    years = settings.years_between
    return Valuer(
        pd_timing(study).timing,
        model,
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
    if settings.months_column is None:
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
                recovery_share(lgd[rows], rate[rows], term),
                settings.recovery_cost,
                settings.charge_off_months,
                settings.admin,
                min(missed, term) if term >= quickest else 1,
            ),
        )
        for term, rows in groups(months.astype(np.intp))
    ]


@stage
def portfolio_terms(study: Study) -> LoanValues:
    settings = study.get(ValuationSettings)
    return loan_terms(portfolio(study).frame, settings.months_column, settings.months)


def valuation_assumptions(study: Study) -> list[str]:
    measure = study.get(ValuationSettings).measure
    if measure == ONE_PERIOD:
        return ["Profit is one year's, after funding, losses and the cost of capital."]
    return [
        f"Profit is a present value at the funding rate, by '{MEASURES[measure]}', less the cost "
        "of capital held against the scheduled balance for as long as the loans run.",
        *model_assumptions(study, measure),
    ]


def model_assumptions(study: Study, *models: str) -> list[str]:
    """What the lifetime values of the portfolio's loans rest on, under any of these models."""
    settings = study.get(ValuationSettings)
    lines = [
        f"Loans are repaid in level payments; the term is {portfolio_terms(study).source}. "
        f"{_capitalised(pd_timing(study).method)} turns each PD into one over the term. Making a "
        f"loan costs {money(settings.admin)} and a default {money(settings.recovery_cost)}; "
        "the loss given default is a share of the balance."
    ]
    if {"loan", "relationship", "lateness"} & set(models):
        stop = "evenly over the term" if settings.default_timing == "uniform" else "by that timing"
        lines.append(
            f"In Models 1, 2 and 4A nobody repays early, defaults fall {stop}, and recoveries "
            f"come {settings.charge_off_months:g} months after the first missed payment."
        )
    if {"monthly", "learning", "lateness"} & set(models):
        costs = listed(map(money, settings.collection_costs))
        lines.append(f"Collection costs {f'{costs} by stage' if costs else 'nothing'}.")
    if {"relationship", "learning", "lateness"} & set(models):
        years = settings.years_between
        when = f"{years:g} years after the last began" if years else "when the last ends"
        lines.append(
            f"A customer who repays takes the same loan again with a chance of "
            f"{percent(settings.return_chance, 0)}, {when}, "
            f"up to {plural(settings.loans, 'loan')}. The PD counts for "
            + " and ".join(
                text
                for text, users in (
                    (f"{settings.prior_loans:g} loans", {"relationship", "lateness"}),
                    (f"{settings.prior_months:g} months", {"learning"}),
                )
                if users & set(models)
            )
            + " of the customer's own record."
        )
    if "learning" in models:
        lines.append(LENDS_AGAIN)
    return lines


def valuation_notices(study: Study) -> list[Notice]:
    """Doubts about the measure of profit, for the portfolio's own loans."""
    return [] if study.get(ValuationSettings).measure == ONE_PERIOD else model_notices(study)


def model_notices(study: Study) -> list[Notice]:
    settings, terms, chain = (
        study.get(ValuationSettings),
        portfolio_terms(study),
        timing_chain(study),
    )
    notices = [*terms.notices, *pd_timing(study).notices, *reach_notices(study)]
    costs = settings.admin or settings.recovery_cost or any(settings.collection_costs)
    if costs and study.get(Exposure).amount_column is None:
        text = "Each applicant borrows 1, so the costs are set against a loan of 1."
        notices.append(warning(f"{text} Choose the amount column."))
    closed = chain.distribution(round(terms.values.mean()))[-1] @ chain.closed()
    if closed > _MANY_PAY_OFF:
        text = f"By the chain, {percent(float(closed), 0)} pay off early. Only Models 3 and 4"
        notices.append(Notice(f"{text} allow for the interest that this loses."))
    quickest = chain.steps_to_default()[chain.start]
    if short := int((terms.values < 3 * (quickest - 1)).sum()):
        notices.append(
            warning(
                f"Default takes {plural(quickest, 'month')} or more to reach, which is most of the "
                f"term of {plural(short, 'loan')}, so their risk is understated. For short loans, "
                "choose 'Constant hazard' under Default timing."
            )
        )
    return notices


def valuation_columns(study: Study) -> list[str]:
    """The columns that valuing a new applicant needs, beyond the amount, rate and LGD."""
    settings = study.get(ValuationSettings)
    lifetime = settings.measure != ONE_PERIOD
    return [settings.months_column] if lifetime and settings.months_column else []


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
