"""Each loan's amount, rate, term and LGD: from its own column, or one figure for all."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.cashflow.lgd.recoveries import lgds_by_amount
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.core.arrays import Floats, ratio
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.result import warning
from workbench.data.loan_values import LoanValues
from workbench.data.quantities import (
    LGD,
    LOAN_TO_VALUE,
    RATE,
    Share,
    filled,
    fractions,
    number_column,
)


def amounts(frame: pd.DataFrame, exposure: Exposure, median: float | None = None) -> LoanValues:
    """A blank gets the `median`: for new applicants, that of the portfolio."""
    name = exposure.amount_column
    if name is None:
        return LoanValues(np.ones(len(frame)), "each applicant borrows 1")
    values = number_column(frame, name, "Amount")
    median = float(np.nanmedian(values)) if median is None else median
    values, notices = filled(values, name, median, Format.MONEY, "the median")
    return LoanValues(values, f"amounts are from '{name}'", notices)


def loan_rates(frame: pd.DataFrame, pricing: Pricing, *, signed: Collection[str]) -> LoanValues:
    """Each loan's yearly rate. `signed` columns had % signs, so a 1.5 in one of them was 150%."""
    name, flat = pricing.rate_column, pricing.loan_rate
    given = _column_or_flat(frame, name, flat, RATE, signed)
    if name is not None or flat <= 1:
        return given
    text = f"The loan rate is {percent(flat, 0)} a year. If you meant {flat:g}%, write it so."
    return replace(given, notices=(warning(text),))


def lgds(frame: pd.DataFrame, exposure: Exposure, *, signed: Collection[str]) -> LoanValues:
    """Each loan's LGD: from its column, else from the recovery rates by amount, else flat."""
    if exposure.recoveries and exposure.lgd_column is None:
        return lgds_by_amount(frame, exposure)
    given = _column_or_flat(frame, exposure.lgd_column, exposure.lgd, LGD, signed)
    if not exposure.recoveries:
        return given
    text = (
        f"The recovery rates by amount are not used, since '{exposure.lgd_column}' gives the LGD."
    )
    return replace(given, notices=(*given.notices, warning(f"{text} Clear one of the two.")))


def loans_to_value(frame: pd.DataFrame, name: str, *, signed: Collection[str]) -> LoanValues:
    """A blank counts as above every band, which is the cautious reading."""
    values, notices = fractions(frame, name, LOAN_TO_VALUE, signed=signed)
    if blanks := int(np.isnan(values).sum()):
        text = f"'{name}' is blank in {plural(blanks, 'row')}, which get the top band's weight."
        notices += (warning(f"{text} Fill them in or filter them out."),)
    return LoanValues(np.nan_to_num(values, nan=np.inf), f"from '{name}'", notices)


def _column_or_flat(
    frame: pd.DataFrame, name: str | None, flat: float, share: Share, signed: Collection[str]
) -> LoanValues:
    if name is None:
        return LoanValues(np.broadcast_to(flat, len(frame)), percent(flat, 2))
    values, notices = fractions(frame, name, share, signed=signed)
    values, blanks = filled(values, name, flat, Format.PERCENT, "the figure for all loans")
    return LoanValues(values, f"from '{name}' (mean {percent(values.mean(), 2)})", notices + blanks)


def rates_from_total_due(
    frame: pd.DataFrame, name: str, amount: Floats, months: Floats
) -> LoanValues:
    """The yearly rate, not compounded, of loans that are repaid at once."""
    due = number_column(frame, name, "Total due")
    rate = ratio(due - amount, amount, 0.0) * 12 / months
    if (wrong := ~(rate >= 0)).any():
        raise InputError(
            f"It is blank or below the amount in {plural(wrong.sum(), 'row')}.",
            place=f"Total due column '{name}'",
            remedy="Choose another column, or filter those rows out.",
        )
    return LoanValues(rate, f"from '{name}' (mean {percent(rate.mean(), 0)} a year)")


def card_balances(frame: pd.DataFrame, accounts: AccountSettings) -> tuple[Floats, Floats]:
    """Each card's balance, which is 0 if it is blank or in credit, and its undrawn limit."""
    name = accounts.balance_column
    if name is None or accounts.limit_column is None:
        raise accounts.field("balance_column").error(
            "A card earns on its balance, and no column gives it.",
            "Choose it, or clear the credit limit.",
        )
    owed = frame[[name]].clip(lower=0) if name in frame.select_dtypes("number") else frame
    balance = np.nan_to_num(number_column(owed, name, "Balance"))
    limit = np.nan_to_num(number_column(frame, accounts.limit_column, "Credit limit"))
    return balance, np.maximum(limit - balance, 0)
