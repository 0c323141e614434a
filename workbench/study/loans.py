"""Each loan's amount, rate, term and LGD: from its own column, or one figure for all."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural, show
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting

_HIGHEST_RATE = 4.0


def _rate(default: float, label: str, help: str, high: float = 1.0) -> float:
    return setting(default, label, help, format=Format.PERCENT, low=0, high=high)


@dataclass(frozen=True)
class Pricing(Settings, key="pricing", title="Rates"):
    loan_rate: float = _rate(
        0.14, "Loan rate", "The yearly interest that borrowers pay.", _HIGHEST_RATE
    )
    funding_rate: float = _rate(0.04, "Funding rate", "The yearly cost of the money that is lent.")
    equity_cost: float = _rate(0.12, "Cost of equity", "The yearly return due on capital held.")
    rate_column: str | None = setting(
        None,
        "Each loan's rate",
        "A column of yearly rates, used in place of the one loan rate.",
        column="number",
        blank="One rate for all",
    )


@dataclass(frozen=True)
class Recovery(Settings):
    """One line of a table of recovery rates."""

    up_to: float | None = setting(
        None,
        "Amounts up to",
        "The largest loan that this rate is for.",
        format=Format.MONEY,
        low=0,
        blank="Any larger",
    )
    rate: float = _rate(0.4, "Recovered", "The share of a defaulted loan that comes back.")


@dataclass(frozen=True)
class Exposure(Settings, key="exposure", title="Loans"):
    lgd: float = _rate(0.6, "Loss given default", "The share of a defaulted loan that is lost.")
    amount_column: str | None = setting(
        None,
        "Amount",
        "The column with each loan's amount or limit.",
        column="number",
        blank="Each borrows 1",
    )
    lgd_column: str | None = setting(
        None,
        "Each loan's LGD",
        "A column of losses given default, used in place of the one figure.",
        column="number",
        blank="One LGD for all",
        place="advanced",
    )
    ltv_column: str | None = setting(
        None,
        "Loan-to-value",
        "A column with each mortgage's loan over its property's value. It sets the standardised "
        "weight under Basel III.",
        column="number",
        blank="One weight for all",
        place="advanced",
    )
    recoveries: tuple[Recovery, ...] = setting(
        (),
        "Recovery rates by amount",
        "What comes back from a defaulted loan of each size. It replaces the one loss given "
        "default.",
        place="advanced",
    )
    risk_free_rate: float = setting(
        0.0,
        "Risk-free rate",
        "The yearly rate at which those recoveries are discounted.",
        format=Format.PERCENT,
        low=0,
        high=1,
        place="advanced",
    )
    recovery_months: int = setting(
        36,
        "Months to recovery",
        "How long those recoveries are discounted for, such as the loan's term.",
        low=0,
        high=600,
        place="advanced",
    )
    recovery_months_column: str | None = setting(
        None,
        "Each loan's months",
        "A column of terms, used in place of the one figure for months to recovery.",
        column="any",
        blank="The same for all",
        place="advanced",
    )

    def check(self) -> None:
        tops = [row.up_to for row in self.recoveries]
        if len(set(tops)) < len(tops):
            raise self.field("recoveries").error(
                "Two rates are for the same amounts.", "Give each its own 'Amounts up to'."
            )

    @property
    def recovery_columns(self) -> list[str]:
        """What the table of recoveries reads, beyond the amount."""
        used = self.recoveries and self.risk_free_rate and self.lgd_column is None
        return [self.recovery_months_column] if used and self.recovery_months_column else []


@dataclass(frozen=True, eq=False)
class LoanValues:
    """One value a loan, with the words that say where it came from."""

    values: Floats
    source: str
    notices: tuple[Notice, ...] = ()


def amounts(frame: pd.DataFrame, exposure: Exposure, median: float | None = None) -> LoanValues:
    """A blank gets the `median`: for new applicants, that of the portfolio."""
    name = exposure.amount_column
    if name is None:
        return LoanValues(np.ones(len(frame)), "each applicant borrows 1")
    values = number_column(frame, name, "Amount")
    median = float(np.nanmedian(values)) if median is None else median
    values, notices = filled(values, name, median, Format.MONEY, "the median")
    return LoanValues(values, f"amounts are from '{name}'", notices)


def loan_rates(frame: pd.DataFrame, pricing: Pricing, signed: Collection[str]) -> LoanValues:
    """`signed` columns were written with % signs, so a 1.5 in one of them was 150%."""
    name, flat = pricing.rate_column, pricing.loan_rate
    found = _shares(frame, name, flat, "Loan rate", most=_HIGHEST_RATE if name in signed else 1)
    if name is not None or flat <= 1:
        return found
    text = f"The loan rate is {percent(flat, 0)} a year. If you meant {flat:g}%, write it so."
    return replace(found, notices=(warning(text),))


def lgds(frame: pd.DataFrame, exposure: Exposure) -> LoanValues:
    if exposure.recoveries and exposure.lgd_column is None:
        # It reads terms and amounts with this module's tools, so it cannot be imported first.
        from workbench.study.recoveries import lgds_by_amount

        return lgds_by_amount(frame, exposure)
    found = _shares(frame, exposure.lgd_column, exposure.lgd, "LGD")
    if not exposure.recoveries:
        return found
    text = (
        f"The recovery rates by amount are not used, since '{exposure.lgd_column}' gives the LGD."
    )
    return replace(found, notices=(*found.notices, warning(f"{text} Clear one of the two.")))


def loans_to_value(frame: pd.DataFrame, name: str) -> LoanValues:
    """A blank counts as above every band, which is the cautious reading."""
    values, notices = number_column(frame, name, "Loan-to-value"), []
    above, below = int((values > 5).sum()), int(((values > 0) & (values <= 1.5)).sum())
    if above and below > 0.02 * above:
        raise InputError(
            f"It mixes ratios ({plural(below, 'row')} up to 1.5) with what look like "
            f"percentages ({plural(above, 'row')} over 5).",
            place=f"Loan-to-value column '{name}'",
            remedy="Write them all one way, such as 0.8 or 80%.",
        )
    if above:
        values = values / 100
        notices.append(Notice(f"'{name}' is in percent: 80 is read as 80%."))
    if blanks := int(np.isnan(values).sum()):
        text = f"'{name}' is blank in {plural(blanks, 'row')}, which get the top band's weight."
        notices.append(warning(f"{text} Fill them in or filter them out."))
    return LoanValues(np.nan_to_num(values, nan=np.inf), f"from '{name}'", tuple(notices))


def number_column(frame: pd.DataFrame, name: str, role: str) -> Floats:
    """A column that is about to price loans: numbers, some of them, and none below zero."""
    place = f"{role} column '{name}'"
    if name not in frame:
        remedy = f"Choose from {listed(frame.select_dtypes('number').columns, 30)}."
        raise InputError("The file has no such column.", place=place, remedy=remedy)
    if not pd.api.types.is_numeric_dtype(frame[name]) or frame[name].isna().all():
        raise InputError("It does not hold numbers.", place=place, remedy="Choose another column.")
    values = frame[name].to_numpy(dtype=float)
    if (wrong := values[(values < 0) | np.isinf(values)]).size:
        raise InputError(
            f"It holds {plural(wrong.size, 'impossible value')}, such as {wrong[0]:g}.",
            place=place,
            remedy="Filter those rows out, or mend them in the file.",
        )
    return values


def filled(
    values: Floats, name: str, stand_in: float, format: Format, called: str
) -> tuple[Floats, tuple[Notice, ...]]:
    """The column with `stand_in` for its blanks, and the warning that says so."""
    blank = np.isnan(values)
    if not blank.any():
        return values, ()
    text = (
        f"'{name}' is blank in {plural(blank.sum(), 'row')}, where {called}, "
        f"{show(stand_in, format)}, is used. Fill them in or filter them out."
    )
    return np.where(blank, stand_in, values), (warning(text),)


def _shares(
    frame: pd.DataFrame, name: str | None, flat: float, role: str, most: float = 1
) -> LoanValues:
    """A column with values above `most` is in percent."""
    if name is None:
        return LoanValues(np.broadcast_to(flat, len(frame)), percent(flat, 2))
    values = number_column(frame, name, role)
    notices: tuple[Notice, ...] = ()
    above, below = int((values > most).sum()), int(((values > 0) & (values < 0.5)).sum())
    if above and below:
        raise InputError(
            f"It mixes fractions ({plural(below, 'row')} under 0.5) with what look like "
            f"percentages ({plural(above, 'row')} over {most:g}).",
            place=f"{role} column '{name}'",
            remedy="Write them all one way, such as 0.14 or 14%.",
        )
    if above:
        typical = float(np.nanmedian(values))
        if np.nanmax(values) > 100 * (1 if role == "LGD" else _HIGHEST_RATE):
            raise InputError(
                f"It reaches {np.nanmax(values):,g}, too high even for a percentage.",
                place=f"{role} column '{name}'",
                remedy="Choose another column, or mend that value.",
            )
        values = values / 100
        notices = (Notice(f"'{name}' is in percent: {typical:g} is read as {typical:g}%."),)
    values, blanks = filled(values, name, flat, Format.PERCENT, "the figure for all loans")
    return LoanValues(values, f"from '{name}' (mean {percent(values.mean(), 2)})", notices + blanks)
