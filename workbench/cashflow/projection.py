"""The projection of a loan's cash: its curve and its schedule as the sums that the lines multiply.

A present value at the funding rate is the discounted interest, less funding and losses, on the
balance as each month begins. The principal itself cancels out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.cashflow.lines import Prices, Sums, by_line, net
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.schedule import LevelPayments
from workbench.cashflow.terms import Amounts, LoanTerms
from workbench.core.arrays import Floats, Ints, ratio
from workbench.data.formulas.calculation import Calculation
from workbench.data.term_column import whole_months
from workbench.markov.curve import DefaultCurve
from workbench.markov.term_structure import TermStructure, in_blocks


@dataclass(frozen=True)
class Addition:
    """A present value that no line gives, if the loan is repaid and if it defaults."""

    label: str
    repaid: Amounts
    defaulted: Amounts


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection:
    """Some loans' sums if they are `repaid`, and if they have `defaulted`, with the chance `risk`.

    Capital is held for `capital_years`.
    """

    risk: Floats
    repaid: Sums
    defaulted: Sums
    prices: Prices
    capital_years: Amounts
    additions: tuple[Addition, ...] = ()

    @property
    def gain(self) -> Floats:
        """What a loan earns if it is repaid."""
        return net(self.repaid, self.prices) + sum(one.repaid for one in self.additions)

    @property
    def loss(self) -> Floats:
        """What a loan loses if it defaults."""
        return -net(self.defaulted, self.prices) - sum(one.defaulted for one in self.additions)

    @property
    def value(self) -> Floats:
        """The expected profit before the cost of capital."""
        return (1 - self.risk) * self.gain - self.risk * self.loss

    def by_line(self) -> dict[str, tuple[Amounts, Amounts]]:
        """What each line brings if the loan is repaid, and if it defaults."""
        repaid, defaulted = (by_line(one, self.prices) for one in (self.repaid, self.defaulted))
        lines = {label: (repaid[label], defaulted[label]) for label in repaid}
        return lines | {one.label: (one.repaid, one.defaulted) for one in self.additions}

    def adding(self, label: str, value: Amounts) -> Projection:
        """With a present value that comes whether or not the loan defaults."""
        return replace(self, additions=(*self.additions, Addition(label, value, value)))


def one_year(terms: LoanTerms, pd_12m: Floats, prices: Prices, *, years: Amounts) -> Projection:
    """A year's profit (Rajaratnam 2014), or that of fewer `years` where the outcome ends sooner.

    The balance stays as it is, a defaulter pays no interest, and a fee is spread over the term.
    """
    earned = np.minimum(12 / terms.months, 1)
    if terms.drawn is None:
        size, lent, held, exposure = terms.amount, earned, years, terms.owed_share
    else:
        size, lent, held = 1.0, terms.amount * earned, terms.drawn * years
        exposure = terms.loss_exposure  # type: ignore[assignment]
    both = Sums(size=size, lent=lent, funded=held, serviced=held, loans=earned, loan_years=years)
    return Projection(
        risk=pd_12m,
        repaid=replace(both, earning=held),
        defaulted=replace(both, defaulted=exposure, recoverable=exposure, defaults=1.0),
        prices=prices,
        capital_years=years,
    )


def one_period_payoffs(
    amount: Floats, loan_rate: Amounts, funding_rate: float, lgd: Amounts
) -> tuple[Floats, Floats]:
    """A year's gain on a good loan and loss on a bad one, with no fee or cost."""
    prices = Prices(rate=loan_rate, lgd=lgd, pricing=Pricing(funding_rate=funding_rate))
    year = one_year(LoanTerms(amount=amount, rate=loan_rate, months=12), amount, prices, years=1.0)
    return year.gain, year.loss


class LifeSums(NamedTuple):
    """The expected sums over a loan's life, for each unit lent, and its chance `risk` of default.

    `years` is the balance times the years that it is out, and `years_of_bad` the part of that which
    comes from the loans that default. The others are as in `Sums`.
    """

    risk: Floats
    years: Floats
    years_of_bad: Floats
    defaulted: Floats
    defaults: Floats
    loan_years: Floats

    def expected(self, discount: float) -> Sums:
        return self._sums(self.years, self.defaulted, self.defaults, discount)

    def projection(self, amount: Amounts, prices: Prices) -> Projection:
        """Running costs and capital are paid on the expected balance, whatever the outcome."""
        discount = prices.pricing.funding_rate
        good = ratio(self.years - self.years_of_bad, 1 - self.risk, 0.0)
        if_bad = (self.years_of_bad, self.defaulted, self.defaults)
        years, defaulted, defaults = (ratio(one, self.risk, 0.0) for one in if_bad)
        return Projection(
            risk=self.risk,
            repaid=replace(self._sums(good, 0.0, 0.0, discount), size=amount),
            defaulted=replace(self._sums(years, defaulted, defaults, discount), size=amount),
            prices=prices,
            capital_years=self.years,
        )

    def _sums(self, funded: Any, defaulted: Any, defaults: Any, discount: float) -> Sums:
        return Sums(
            lent=1.0,
            earning=funded - defaulted / 12,
            funded=funded,
            serviced=self.years,
            defaulted=defaulted,
            recoverable=defaulted * (1 + discount / 12) ** (1 - RECOVERY_MONTHS),
            loans=1.0,
            loan_years=self.loan_years,
            defaults=defaults,
        )


def life_sums(
    curve: DefaultCurve, *, rate: Amounts, months: Any, discount: float, paid: Ints | int = 0
) -> LifeSums:
    """The expected sums of level-payment loans on book after `paid` months, valued as of then.

    In each month a loan pays its instalment, repays its whole balance, or misses its first payment.
    It then owes the balance after its last payment, which holds every instalment that it misses.
    """
    loan, z, left = LevelPayments.of(rate, months, paid), 1 / (1 + discount / 12), months - paid
    plain, grown = (curve.transforms(at, left, paid) for at in (z, z * loan.growth))
    risk = curve.transforms(1.0, left, paid).default
    # With no discount the series below is the transform's slope at z = 1.
    near = min(z, 1 - 1e-6)
    slowed = plain.default if near == z else curve.transforms(near, left, paid).default
    # Over the months up to a default, a geometric series of z, and one of z times the growth.
    until_default = (risk - slowed) * near / (1 - near)
    gap = 1 - z * loan.growth
    grown_until = z * loan.growth * (risk - grown.default) / np.where(np.abs(gap) < 1e-12, 1, gap)
    return LifeSums(
        risk=risk,
        years=loan.opening_balance(plain.on_book, grown.on_book) / 12,
        years_of_bad=loan.opening_balance(until_default, grown_until) / 12,
        defaulted=loan.opening_balance(plain.default, grown.default),
        defaults=plain.default,
        loan_years=plain.on_book / 12,
    )


@dataclass(frozen=True)
class OverLife(Calculation):
    """From a PD, a term, a rate, the months paid so far and any traits, to `LifeSums`."""

    kind: ClassVar[str] = "over-life"
    results: ClassVar[int] = len(LifeSums._fields)
    structure: TermStructure
    discount: float

    @property
    def refusal(self) -> str:
        printable = self.structure.has_formula
        return "" if printable else "A policy by expected cash on a delinquency matrix"

    def __call__(self, *arguments: Any) -> Any:
        return in_blocks(self._of_block, *arguments)

    def _of_block(self, pd: Floats, months: Any, rate: Any, paid: Any, *traits: Floats) -> LifeSums:
        curve, term = self.structure.curve(pd, months, traits), whole_months(months)
        return life_sums(curve, rate=rate, months=term, discount=self.discount, paid=paid)
