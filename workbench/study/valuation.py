"""What a loan earns if it is repaid and loses if it is not, by the study's measure of profit."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.result import Notice
from workbench.policy.book import one_period_payoffs
from workbench.study.loans import Pricing
from workbench.study.study import Study
from workbench.study.valuation_settings import ONE_PERIOD, ValuationSettings

__all__ = [
    "Loans",
    "Payoffs",
    "ValuationSettings",
    "payoffs",
    "valuation_assumptions",
    "valuation_columns",
    "valuation_notices",
]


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
    funding_rate = study.get(Pricing).funding_rate
    gain, loss = one_period_payoffs(loans.amount, loans.rate, funding_rate, loans.lgd)
    return Payoffs(loans.pd_12m, gain, loss)


def valuation_assumptions(study: Study) -> list[str]:
    return ["Profit is one year's, after funding, losses and the cost of capital."]


def valuation_notices(study: Study) -> list[Notice]:
    """Doubts about the measure of profit, for the portfolio's own loans."""
    return []


def valuation_columns(study: Study) -> list[str]:
    """The columns that valuing a new applicant needs, beyond the amount, rate and LGD."""
    settings = study.get(ValuationSettings)
    lifetime = settings.measure != ONE_PERIOD
    return [settings.months_column] if lifetime and settings.months_column else []
