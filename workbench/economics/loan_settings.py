"""The settings that price a loan: rates, and where amounts and LGDs come from."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.data.quantities import HIGHEST_RATE


def _rate(default: float, label: str, help: str, high: float = 1.0) -> float:
    return setting(default, label, help, format=Format.PERCENT, low=0, high=high)


@dataclass(frozen=True)
class Pricing(Settings, key="pricing", title="Rates"):
    loan_rate: float = _rate(
        0.14, "Loan rate", "The yearly interest that borrowers pay.", HIGHEST_RATE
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
