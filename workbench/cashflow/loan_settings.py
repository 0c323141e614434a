"""The settings that price a loan: rates, and where amounts and LGDs come from."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting
from workbench.data.quantities import HIGHEST_RATE


@dataclass(frozen=True)
class Pricing(Settings, key="pricing", title="Rates"):
    loan_rate: float = percent_setting(
        0.14, "Loan rate", "The yearly interest that borrowers pay.", high=HIGHEST_RATE
    )
    funding_rate: float = percent_setting(
        0.04, "Funding rate", "The yearly cost of the money that is lent."
    )
    equity_cost: float = percent_setting(
        0.12, "Cost of equity", "The yearly return due on capital held."
    )
    rate_column: str | None = setting(
        None,
        "Each loan's rate",
        "A column of yearly rates, used in place of the one loan rate.",
        column="number",
        blank="One rate for all",
    )
    total_due_column: str | None = setting(
        None,
        "Total due",
        "For loans that are repaid at once: what is due at the end of the term gives the rate.",
        column="number",
        blank="Not used",
    )
    operating_cost: float = percent_setting(
        0.0, "Running cost", "The yearly cost of running a loan, as a share of its balance."
    )
    fee: float = percent_setting(
        0.0, "Fee", "Charged once when a loan is made, as a share of its amount."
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
    rate: float = percent_setting(
        0.4, "Recovered", "The share of a defaulted loan that comes back."
    )


@dataclass(frozen=True)
class Exposure(Settings, key="exposure", title="Loans"):
    product: str | None = setting(
        None,
        "Product",
        "It sets the class of capital, and the placeholders for figures that you have not given.",
        choices={
            "instalment": "Instalment loans",
            "card": "Cards or overdrafts",
            "mortgage": "Mortgages",
            "car": "Car loans",
            "short": "Short loans with a fee",
        },
        blank="Not said",
    )
    lgd: float = percent_setting(
        0.6, "Loss given default", "The share of a defaulted loan that is lost."
    )
    amount_column: str | None = setting(
        None,
        "Amount",
        "The column with each loan's amount or limit.",
        column="number",
        blank="Each borrows 1",
    )
    from_recoveries: bool = setting(
        False,
        "LGD from the file's recoveries",
        "Takes the loss given default, and the share of a loan that is still owed at default, "
        "from what the bad loans paid.",
    )
    modelled: bool = setting(
        False,
        "LGD from the model",
        "Each loan's loss given default comes from the LGD model.",
        place="hidden",
    )
    ccf: float = percent_setting(
        0.5,
        "Credit conversion factor",
        "The share of a card's undrawn limit that is drawn by the time of default.",
    )
    currency: str = setting("", "Currency", "Shown beside sums of money. Nothing is converted.")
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


@dataclass(frozen=True)
class AccountSettings(Settings, key="accounts", title="Accounts on the book"):
    balance_column: str | None = setting(
        None,
        "Balance",
        "The column with what each account owes today.",
        column="number",
        blank="The amount",
    )
    limit_column: str | None = setting(
        None,
        "Credit limit",
        "For cards and overdrafts. Interest is then earned on the balance, and the exposure at "
        "default is the balance and part of what is undrawn.",
        column="number",
        blank="Not a card",
    )
    cancellable: bool = setting(
        True,
        "Limits can be cancelled",
        "You may cancel what is undrawn at any time. CECL then provides nothing for it, and "
        "standardised capital weighs a tenth of it.",
    )
    balance_history: tuple[str, ...] = setting(
        (),
        "Monthly balances",
        "For cards: a column for each month, as in the payment history. The credit conversion "
        "factor is then estimated from what the defaulters drew.",
        column="number",
        place="advanced",
    )
    months_left_column: str | None = setting(
        None,
        "Months left",
        "The column with the months that each account still has to run.",
        column="any",
        blank="The loan's term",
    )
    days_late_column: str | None = setting(
        None,
        "Days past due",
        "The column that says how late each account is today.",
        column="number",
        blank="From the history",
    )
    amortising: bool = setting(
        True,
        "Level payments",
        "Untick for loans that are repaid at the end. A card's balance always stays as it is.",
    )

    @property
    def repays_monthly(self) -> bool:
        return self.amortising and self.limit_column is None
