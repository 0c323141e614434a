"""The terms of the portfolio's loans, and of new applicants, from their columns and settings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow import loan_columns
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.formats import percent, plural
from workbench.core.result import Notice
from workbench.data.loan_values import LoanValues
from workbench.data.term_column import whole_months
from workbench.data.window import TimingSettings
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.modelled_lgd import lgd_drivers, modelled_lgds
from workbench.stages.economics.unfamiliar import margins, portfolio_margins
from workbench.stages.economics.workout import first_year_owed_share, workout
from workbench.stages.portfolio.prepared import own_terms, portfolio, terms_in
from workbench.stages.portfolio.slips import loan_frame
from workbench.stages.timing.own_chains import (
    chain_traits,
    own_source,
    portfolio_traits,
    trait_columns,
)
from workbench.study.study import Study, stage


@stage
def loans_to_value(study: Study) -> LoanValues | None:
    """Each mortgage's loan-to-value, or None where it does not bear on capital."""
    name, data = study.get(Exposure).ltv_column, portfolio(study).data
    if name is None or study.get(CapitalSettings).asset_class != "mortgage":
        return None
    return loan_columns.loans_to_value(loan_frame(study), name, signed=data.percent_columns)


@stage
def exposures(study: Study) -> tuple[LoanValues, LoanValues]:
    """Each loan's amount and LGD."""
    return _amounts(study, _exposure(study).amount_column), _lgds(study, loan_frame(study))


@stage
def _amounts(study: Study, column: str | None) -> LoanValues:
    return loan_columns.amounts(loan_frame(study), Exposure(amount_column=column))


@stage
def rates(study: Study) -> LoanValues:
    """Each loan's yearly rate."""
    return _rates(study, loan_frame(study))


@stage
def loan_months(study: Study) -> LoanValues:
    """Each loan's term, in whole months."""
    terms = own_terms(study)
    return replace(terms, values=whole_months(terms.values))


def timing_terms(study: Study) -> LoanTerms:
    """The terms that a PD over time rests on, and no money, so that a new LGD moves no PD."""
    unknown = np.broadcast_to(np.nan, len(portfolio(study)))
    traits = portfolio_traits(study)
    return LoanTerms(amount=unknown, rate=np.nan, months=_months(study), lgd=unknown, traits=traits)


def _months(study: Study) -> Floats | int:
    return own_terms(study).values if term_column(study) else study.one(ValuationSettings, "months")


@stage
def unpriced_terms(study: Study) -> LoanTerms:
    """The terms that capital rests on, and no rate, so that a new rate recomputes no capital."""
    (amount, lgd), ltv = exposures(study), loans_to_value(study)
    terms = LoanTerms(
        amount=amount.values,
        rate=np.nan,
        months=_months(study),
        lgd=lgd.values,
        ltv=ltv.values if ltv else None,
        traits=portfolio_traits(study),
    )
    return _completed(study, terms, loan_frame(study))


def loan_terms(study: Study) -> LoanTerms:
    """The terms of the portfolio's loans, as far as the study's measure of profit reads them."""
    return replace(unpriced_terms(study), rate=rates(study).values, margin=portfolio_margins(study))


def with_own_months(study: Study) -> LoanTerms:
    """The portfolio's unpriced terms, with each loan's own term whatever the measure of profit."""
    return replace(unpriced_terms(study), months=own_terms(study).values)


def new_terms(study: Study, frame: pd.DataFrame) -> tuple[LoanTerms, list[Notice]]:
    """The terms of applicants from another file, and what had to be assumed about them."""
    exposure, signed = _exposure(study), portfolio(study).data.percent_columns
    amount = loan_columns.amounts(frame, exposure, usual_amount(study))
    lgd, rate = _lgds(study, frame), _rates(study, frame)
    ltv = None
    if exposure.ltv_column and loans_to_value(study):
        ltv = loan_columns.loans_to_value(frame, exposure.ltv_column, signed=signed)
    terms = LoanTerms(
        amount=amount.values,
        rate=rate.values,
        months=terms_in(study, frame).values
        if term_column(study)
        else study.one(ValuationSettings, "months"),
        lgd=lgd.values,
        ltv=ltv.values if ltv else None,
        traits=chain_traits(study, frame),
        margin=margins(study, frame),
    )
    notices = [notice for one in (amount, lgd, rate, ltv) if one for notice in one.notices]
    return _completed(study, terms, frame), notices


def term_column(study: Study) -> str | None:
    """The column of terms, if profit or the PD's period rests on it."""
    lifetime = study.one(ValuationSettings, "measure") != ONE_PERIOD
    priced = study.one(Pricing, "total_due_column") or study.one(Pricing, "fee")
    needed = lifetime or priced or own_source(study) or study.one(TimingSettings, "own_term")
    return study.one(ValuationSettings, "months_column") if needed else None


def is_card(study: Study) -> bool:
    return study.one(AccountSettings, "limit_column") is not None


def as_cards(study: Study, terms: LoanTerms, *, drawn: Floats, undrawn: Floats) -> LoanTerms:
    cancellable = undrawn if study.one(AccountSettings, "cancellable") else None
    ead = drawn + card_ccf(study).value * undrawn
    return replace(terms, drawn=drawn, ead=ead, cancellable=cancellable)


def lgd_is_from_recoveries(study: Study) -> bool:
    exposure = study.get(Exposure)
    return exposure.from_recoveries and not (exposure.lgd_column or exposure.recoveries)


def pricing_columns(study: Study) -> list[str]:
    """The columns that `new_terms` reads."""
    exposure = study.get(Exposure)
    pricing = study.get(Pricing)
    accounts = study.get(AccountSettings)
    names = [exposure.amount_column, exposure.lgd_column, term_column(study)]
    names.append(pricing.rate_column or pricing.total_due_column)
    if loans_to_value(study):
        names.append(exposure.ltv_column)
    if is_card(study):
        names += [accounts.limit_column, accounts.balance_column]
    return [*dict.fromkeys(filter(None, [*names, *lgd_drivers(study), *trait_columns(study)]))]


def amount_column(study: Study) -> str | None:
    """The column of the amounts lent. With none named, a card's amount is its limit."""
    return study.one(Exposure, "amount_column") or study.one(AccountSettings, "limit_column")


def usual_amount(study: Study) -> float:
    """The portfolio's median amount, which stands in for a blank one."""
    return float(np.median(exposures(study)[0].values))


def _exposure(study: Study) -> Exposure:
    return study.get(Exposure).replace(amount_column=amount_column(study))


def _lgds(study: Study, frame: pd.DataFrame) -> LoanValues:
    if lgd_drivers(study):
        return modelled_lgds(study, frame)
    if not lgd_is_from_recoveries(study):
        return loan_columns.lgds(
            frame, _exposure(study), signed=portfolio(study).data.percent_columns
        )
    recoveries = workout(study)
    loans = plural(recoveries.loans, "bad loan")
    source = f"{percent(recoveries.lgd, 2)} (from the recoveries on {loans})"
    return LoanValues(np.broadcast_to(recoveries.lgd, len(frame)), source)


def _rates(study: Study, frame: pd.DataFrame) -> LoanValues:
    column, due = study.one(Pricing, "rate_column"), study.one(Pricing, "total_due_column")
    if column is None and due is not None:
        if _exposure(study).amount_column is None:
            raise Exposure.field("amount_column").error(
                f"{due} gives no price without the amount lent.", "Choose the amount's column."
            )
        amount = loan_columns.amounts(frame, _exposure(study), usual_amount(study)).values
        return loan_columns.rates_from_total_due(frame, due, amount, terms_in(study, frame).values)
    pricing = Pricing(loan_rate=study.one(Pricing, "loan_rate"), rate_column=column)
    return loan_columns.loan_rates(frame, pricing, signed=portfolio(study).data.percent_columns)


def _completed(study: Study, terms: LoanTerms, frame: pd.DataFrame) -> LoanTerms:
    if is_card(study):
        drawn, undrawn = loan_columns.card_balances(frame, study.get(AccountSettings))
        return as_cards(study, terms, drawn=drawn, undrawn=undrawn)
    if lgd_is_from_recoveries(study):
        return replace(terms, owed_share=first_year_owed_share(study))
    return terms
