"""How credit lines respond to their limits, and the worth of reviewing them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.boyle.credit_line import CreditLine, multiples
from workbench.cashflow.boyle.review import Reviews, review_gains
from workbench.cashflow.lines import Prices
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.terms import Amounts
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, ratio
from workbench.core.formats import Format, money, percent, plural
from workbench.core.settings import Settings, percent_setting, setting
from workbench.markov.timing import tilted
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.loan_terms import exposures, is_card, rates, unpriced_terms
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_REVIEW_PERIODS = (1, 3, 6, 12, 24)


@dataclass(frozen=True)
class LineSettings(Settings, key="credit-line", title="Credit lines"):
    usage: float = percent_setting(
        0.5,
        "Limit used",
        "The mean balance as a share of the present limit. Cards have their own balances instead.",
    )
    balance_growth: float = percent_setting(
        0.5, "Doubling adds to the balance", "How much more is borrowed when the limit is doubled."
    )
    risk_growth: float = percent_setting(
        0.1,
        "Doubling adds to the risk",
        "How much the odds of falling further behind rise when the limit is doubled.",
        high=3.0,
    )
    attrition: float = percent_setting(
        0.1,
        "Leaving a year",
        "Customers who leave, beyond any that the chain closes.",
        high=0.99,
        place="advanced",
    )
    months: int = setting(
        60, "Months ahead", "How long a line is valued for.", low=2, high=120, place="advanced"
    )
    account_cost: float = setting(
        0.0,
        "Cost a month",
        "What it costs to run an account, less any fee.",
        format=Format.MONEY,
        place="advanced",
    )
    most: float = setting(
        2.0,
        "Highest limit ×",
        "The largest multiple of the present limit to try.",
        low=1,
        high=16,
        place="advanced",
    )


def line_of(
    study: Study, *, limit: Amounts, usage: Amounts, rate: Amounts, lgd: Amounts
) -> CreditLine:
    settings = study.get(LineSettings)
    return CreditLine(
        limit=limit,
        usage=usage,
        prices=Prices(rate=rate, lgd=lgd, pricing=study.get(Pricing)),
        ccf=card_ccf(study).value,
        attrition=settings.attrition,
        months=settings.months,
        balance_growth=settings.balance_growth,
        risk_growth=settings.risk_growth,
        account_cost=settings.account_cost,
        collection_costs=study.one(ValuationSettings, "collection_costs"),
    )


def _usage(study: Study) -> Floats:
    """The share of each line's present limit that is drawn."""
    terms = unpriced_terms(study)
    if terms.drawn is None:
        return np.full(np.shape(terms.amount), study.get(LineSettings).usage)
    return ratio(terms.drawn, np.asarray(terms.amount), 0.0).clip(max=1)


def line_assumptions(study: Study) -> list[str]:
    settings, funding = study.get(LineSettings), study.get(Pricing).funding_rate
    used = "Each card's own share" if is_card(study) else percent(settings.usage, 0)
    return [
        f"{used} of the present limit is used. Doubling it raises the "
        f"balance by {percent(settings.balance_growth, 0)} and the odds of falling behind by "
        f"{percent(settings.risk_growth, 0)}. The file cannot show these: try others.",
        f"A line earns its rate, less running costs and funding at {percent(funding, 2)}, on the "
        "balance for up to "
        f"{plural(settings.months, 'month')}, and costs {money(settings.account_cost)} a month. "
        f"{percent(settings.attrition, 0)} leave each year, and a defaulter first draws "
        f"{card_ccf(study).text}. Regulatory capital is not charged.",
    ]


@stage
def simulated_reviews(study: Study, limit: float, pd: float) -> Reviews:
    """Reviews of an account with this limit and PD, and the portfolio's median rate and LGD."""
    settings = study.get(LineSettings)
    loans = borrowers(study)
    _, lgd = exposures(study)
    chain = tilted(timing_chain(study), float(pd_timing(study).timing.as_chain.factor(pd)))
    line = line_of(
        study,
        limit=limit,
        usage=loans.median(_usage(study)),
        rate=loans.median(rates(study).values),
        lgd=loans.median(lgd.values),
    )
    periods = [period for period in _REVIEW_PERIODS if period < settings.months]
    prior_months = study.get(ValuationSettings).prior_months
    return review_gains(chain, line, prior_months, multiples(settings.most), periods)
