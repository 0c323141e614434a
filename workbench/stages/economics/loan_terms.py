"""The terms of the portfolio's loans, and of new applicants, from their columns and settings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.capital.regimes import CapitalSettings
from workbench.core.result import Notice
from workbench.economics import loan_columns
from workbench.economics.loan_settings import Exposure, Pricing
from workbench.economics.term_column import term_months
from workbench.economics.terms import LoanTerms, LoanValues
from workbench.stages.economics.valuation_settings import ONE_PERIOD, ValuationSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@stage
def exposures(study: Study) -> tuple[LoanValues, LoanValues]:
    """Each loan's amount and LGD."""
    data, exposure = portfolio(study).data, study.get(Exposure)
    return (
        loan_columns.amounts(data.frame, exposure),
        loan_columns.lgds(data.frame, exposure, signed=data.percent_columns),
    )


def rates(study: Study) -> LoanValues:
    """Each loan's yearly rate."""
    pricing = study.get(Pricing)
    return _rates(study, pricing.rate_column, pricing.loan_rate)


@stage
def loan_months(study: Study) -> LoanValues:
    """Each loan's term."""
    settings = study.get(ValuationSettings)
    return term_months(portfolio(study).frame, settings.months_column, settings.months)


@stage
def loans_to_value(study: Study) -> LoanValues | None:
    """Each mortgage's loan-to-value, or None where it does not bear on capital."""
    name, data = study.get(Exposure).ltv_column, portfolio(study).data
    if name is None or study.get(CapitalSettings).asset_class != "mortgage":
        return None
    return loan_columns.loans_to_value(data.frame, name, signed=data.percent_columns)


def unpriced_terms(study: Study) -> LoanTerms:
    """The terms that capital rests on, and no other, so that a new rate recomputes no capital."""
    (amount, lgd), ltv = exposures(study), loans_to_value(study)
    return LoanTerms(
        amount=amount.values,
        rate=np.nan,
        months=np.nan,
        lgd=lgd.values,
        ltv=ltv.values if ltv else None,
    )


def loan_terms(study: Study) -> LoanTerms:
    """The terms of the portfolio's loans, as far as the study's measure of profit reads them."""
    term = loan_months(study).values if term_column(study) else study.get(ValuationSettings).months
    return replace(unpriced_terms(study), rate=rates(study).values, months=term)


def new_terms(study: Study, frame: pd.DataFrame) -> tuple[LoanTerms, list[Notice]]:
    """The terms of applicants from another file, and what had to be assumed about them."""
    exposure, signed = study.get(Exposure), portfolio(study).data.percent_columns
    amount = loan_columns.amounts(frame, exposure, float(np.median(exposures(study)[0].values)))
    lgd = loan_columns.lgds(frame, exposure, signed=signed)
    rate = loan_columns.loan_rates(frame, study.get(Pricing), signed=signed)
    term = term_months(frame, term_column(study), study.get(ValuationSettings).months)
    ltv = None
    if exposure.ltv_column and loans_to_value(study):
        ltv = loan_columns.loans_to_value(frame, exposure.ltv_column, signed=signed)
    terms = LoanTerms(
        amount=amount.values,
        rate=rate.values,
        months=term.values,
        lgd=lgd.values,
        ltv=ltv.values if ltv else None,
    )
    return terms, [notice for one in (amount, lgd, rate, ltv) if one for notice in one.notices]


def term_column(study: Study) -> str | None:
    """The column of terms, if the study's measure of profit reads it."""
    settings = study.get(ValuationSettings)
    return None if settings.measure == ONE_PERIOD else settings.months_column


def pricing_columns(study: Study) -> list[str]:
    """The columns that `new_terms` reads."""
    exposure = study.get(Exposure)
    names = [exposure.amount_column, exposure.lgd_column, study.get(Pricing).rate_column]
    ltv = exposure.ltv_column if loans_to_value(study) else None
    return [*filter(None, [*names, ltv, term_column(study)])]


@stage
def _rates(study: Study, column: str | None, flat: float) -> LoanValues:
    data, pricing = portfolio(study).data, Pricing(loan_rate=flat, rate_column=column)
    return loan_columns.loan_rates(data.frame, pricing, signed=data.percent_columns)
