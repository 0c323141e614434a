"""The present value of an instalment loan, and of the loans that may follow it (Boyle 1974).

Models 1 and 2: a loan is either repaid or defaults.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.cashflow.schedule import LevelPayments, annuity
from workbench.cashflow.terms import Amounts, LoanTerms
from workbench.core.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class CostedLoan(LoanTerms):
    """Loans of one term, with the lender's costs and its rules of recovery.

    `lgd` is a share of the unpaid instalments, as in Boyle, or with `of_balance` a share of the
    balance, which holds no unearned interest. Month by month, `missed_payments` from before the
    default are recovered on too; Boyle has none.
    """

    months: int
    cost_of_capital: float
    recovery_cost: float = 0.0
    charge_off_months: float = 0.0
    admin: float = 0.0
    missed_payments: float = 0.0
    of_balance: bool = False

    @property
    def recovery(self) -> Amounts:
        return 1 - self.lgd

    @cached_property
    def payment(self) -> Floats:
        return self.amount / annuity(self.rate, self.months)

    @property
    def growth(self) -> float:
        """What 1 grows to in a month at the cost of capital."""
        return 1 + self.cost_of_capital / 12

    @property
    def claim_rate(self) -> Amounts:
        """The rate at which unpaid instalments are discounted to give the claim on a defaulter."""
        return self.rate if self.of_balance else 0.0

    @cached_property
    def instalment_share(self) -> Amounts:
        """The share of each instalment that a defaulter goes on paying.

        With `of_balance` it is worth `recovery` of the balance, over defaults that fall evenly.
        """
        if not self.of_balance:
            return self.recovery
        made = np.arange(float(self.months))
        missed = np.minimum(self.missed_payments, self.months - made)
        claims = missed + annuity(self.cost_of_capital, self.months - made - missed)
        balances = 12 * self.growth * self.capital_years() * annuity(self.rate, self.months)
        return self.recovery * balances / (claims @ self.growth**-made)

    def capital_years(self) -> Floats:
        """The discounted years for which the whole amount is out, by the repayment schedule."""
        return LevelPayments.of(self.rate, self.months).years(self.cost_of_capital, self.months)


@dataclass(frozen=True, eq=False)
class Stop:
    """When a defaulter stops paying. With M payments made, the means of three present values:

    `paid` is that of 1 a month for M months, `date` that of 1 in month M, and `unpaid` that of the
    claim in month M, in payments.
    """

    paid: Amounts
    date: Amounts
    unpaid: Amounts

    @classmethod
    def of(cls, terms: CostedLoan, law: Floats | None = None) -> Stop:
        """The stop of one loan. `law` has the chances of 0..T-1 payments, else all are alike."""
        law = np.full(terms.months, 1 / terms.months) if law is None else law
        paid, date, unpaid = stop_values(terms, np.asarray(terms.claim_rate))
        return cls(paid @ law, date @ law, unpaid @ law)


def stop_values(terms: CostedLoan, claim_rates: Floats) -> tuple[Floats, Floats, Floats]:
    """`Stop`'s three present values after each of 0..T-1 payments.

    `unpaid` has a row for each of `claim_rates`.
    """
    made = np.arange(float(terms.months))
    date = terms.growth**-made
    claims = annuity(claim_rates[..., np.newaxis], terms.months - made)
    return annuity(terms.cost_of_capital, made), date, date * claims


def payments_law(arrivals: Floats, months_late: int) -> Floats:
    """The chances that a defaulter made 0..T-1 payments, from those of default in months 1..T."""
    months = arrivals.shape[-1]
    missed = min(max(months_late, 1), months)
    law = np.zeros_like(arrivals)
    law[..., 0] = arrivals[..., :missed].sum(axis=-1)
    law[..., 1 : months - missed + 1] = arrivals[..., missed:]
    total = law.sum(axis=-1, keepdims=True)
    return np.divide(law, total, out=np.full_like(law, 1 / months), where=total > 0)


def value_repaid(terms: CostedLoan) -> Floats:
    """The NPV of a loan that is repaid on schedule (Boyle's V1)."""
    return terms.payment * annuity(terms.cost_of_capital, terms.months) - terms.amount - terms.admin


def value_defaulted(terms: CostedLoan, stop: Stop | None = None) -> Floats:
    """The NPV of a loan that defaults, recoveries included (Boyle's V0)."""
    stop = stop or Stop.of(terms)
    recovered = terms.recovery * terms.payment * stop.unpaid - terms.recovery_cost * stop.date
    delay = terms.growth ** -(1 + terms.charge_off_months)
    return terms.payment * stop.paid + recovered * delay - terms.amount - terms.admin


def expected(pd: Amounts, repaid: Amounts, defaulted: Amounts) -> Floats:
    """The expected NPV of a loan that is either repaid or defaults (Boyle 1974, Model 1)."""
    return np.asarray(pd * defaulted + (1 - pd) * repaid)


@dataclass(frozen=True)
class Relationship:
    """Up to `loans` loans, each only after the last was repaid.

    The applicant's PD counts for as much as `prior_loans` loans that were seen to the end.
    """

    loans: int = 5
    return_chance: float = 0.7
    years_between: float = 2.0
    prior_loans: float = 0.5

    def renewal(self, cost_of_capital: float) -> float:
        """What one more loan counts for, beside the one before it."""
        return self.return_chance * (1 + cost_of_capital) ** -self.years_between

    def later_loans(self, pd: Amounts, cost_of_capital: float) -> tuple[Floats, Floats]:
        """The discounted numbers of later loans, repaid and defaulted, once the first is repaid."""
        repaid, defaulted = np.zeros((2, *np.shape(pd)))
        reached: Amounts = 1.0
        for earlier in range(1, self.loans):
            risk = self.prior_loans * pd / (self.prior_loans + earlier)
            reached = reached * self.renewal(cost_of_capital)
            defaulted = defaulted + reached * risk
            reached = reached * (1 - risk)
            repaid = repaid + reached
        return repaid, defaulted

    def value(
        self, pd: Amounts, repaid: Amounts, defaulted: Amounts, cost_of_capital: float
    ) -> Floats:
        """The expected NPV of this loan and of those that may follow (Boyle 1974, Model 2)."""
        goods, bads = self.later_loans(pd, cost_of_capital)
        return expected(pd, repaid + goods * repaid + bads * defaulted, defaulted)

    def break_even_pd(self, repaid: float, defaulted: float, cost_of_capital: float) -> float:
        """The PD at which the value is zero; NaN if it is positive at every PD, or at none."""
        if not defaulted < 0 < repaid:
            return np.nan
        low, high = 0.0, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            pays = self.value(middle, repaid, defaulted, cost_of_capital) > 0
            low, high = (middle, high) if pays else (low, middle)
        return low
