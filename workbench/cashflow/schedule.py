"""What a loan owes as it is repaid: in closed form, and month by month for open accounts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from workbench.cashflow.terms import Amounts
from workbench.core.arrays import Floats, Ints
from workbench.markov.curve import geometric

YEAR = 12
_LEAST_RATE = 1e-7  # a month: the closed form of the balance divides by it


def annuity(rate: Amounts, months: Amounts | Ints) -> Floats:
    """The present value of 1 a month, at a yearly rate."""
    force = np.log1p(rate / YEAR)
    return geometric(-force, months) * np.exp(-force)


def balance(rate: Amounts, months: Amounts, paid: Amounts) -> Floats:
    """The share of the amount that is still owed after `paid` level payments."""
    return annuity(rate, np.maximum(months - paid, 0)) / annuity(rate, months)


@dataclass(frozen=True, eq=False)
class LevelPayments:
    """For each unit lent, the balance t payments from now is level - (level - today) growth^t."""

    growth: Amounts
    level: Amounts
    today: Amounts

    @classmethod
    def of(cls, rate: Amounts, months: Any, paid: Any = 0) -> LevelPayments:
        monthly = np.maximum(rate / YEAR, _LEAST_RATE)
        log_growth = np.log1p(monthly)
        level = -1 / np.expm1(-months * log_growth)
        today = -level * np.expm1((paid - months) * log_growth) if np.any(paid) else 1.0
        return cls(growth=1 + monthly, level=level, today=today)

    def opening_balance(self, plain: Floats, grown: Floats) -> Floats:
        """A sum over months of the opening balance, from its transforms at z and at z growth."""
        return self.level * plain - (self.level - self.today) / self.growth * grown

    def years(self, discount: float, payments: Any) -> Floats:
        """The balance times the discounted years that it is out, over so many `payments`."""
        log_z = -np.log1p(discount / YEAR)
        plain, grown = (
            np.exp(step) * geometric(step, payments)
            for step in (log_z, log_z + np.log(self.growth))
        )
        return self.opening_balance(plain, grown) / YEAR


@dataclass(frozen=True, eq=False, kw_only=True)
class Debts:
    """What accounts owe over `months` more months, at the yearly `rate`.

    Every table has a row for each account and a column for each month from now.
    `instalments` are those still unpaid, any in arrears too. A default in month t comes after
    t - 1 - `lead` more of them, since the last `lead` were missed on the way. `drawings` are what
    a card adds to its balance before it defaults.
    """

    balance: Floats
    rate: Floats
    instalments: Ints
    lead: Ints
    drawings: Floats
    amortising: bool
    months: int

    @cached_property
    def log_growth(self) -> Floats:
        """Of one month's interest, as a column."""
        return np.log1p(np.maximum(self.rate / YEAR, _LEAST_RATE / 100))[:, np.newaxis]

    @cached_property
    def paid_before_default(self) -> Ints:
        return (np.arange(self.months) - self.lead[:, np.newaxis]).clip(0)

    @cached_property
    def can_default(self) -> Floats:
        """1 in the months in which an instalment could still be unpaid, and else 0."""
        return (self.paid_before_default < self.instalments[:, np.newaxis]) * 1.0

    @cached_property
    def discounted_ead(self) -> Floats:
        """The exposure at a default in each month, discounted to today at the account's rate.

        It is the balance after the last payment, which holds the principal of every instalment
        missed. Interest accrues on it from the first missed payment, and so cancels that discount.
        """
        paid = self.paid_before_default
        owed = self.owed_after(paid) + self.drawings[:, np.newaxis] * self.can_default
        return owed * np.exp(-(paid + 1) * self.log_growth)

    @cached_property
    def discounted_drawings(self) -> Floats:
        """The part of `discounted_ead` that is not drawn yet."""
        discount = np.exp(-(self.paid_before_default + 1) * self.log_growth)
        return self.drawings[:, np.newaxis] * self.can_default * discount

    @cached_property
    def ead(self) -> Floats:
        return self.discounted_ead * np.exp(np.arange(1, self.months + 1) * self.log_growth)

    def owed_after(self, payments: Ints) -> Floats:
        """The balance after so many more payments."""
        count, balance = self.instalments[:, np.newaxis], self.balance[:, np.newaxis]
        if not self.amortising:
            return balance * (payments < count)
        left = np.expm1(np.minimum(payments - count, 0) * self.log_growth)
        return left * (balance / np.expm1(-count * self.log_growth))


def summed(chances: Floats, values: Floats, months: int | None = None) -> Floats:
    """For each account, the sum of chance times value over the first `months`, or over all."""
    return np.einsum("at,at->a", chances[:, :months], values[:, :months])
