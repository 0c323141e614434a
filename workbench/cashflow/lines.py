"""The lines of a loan's profit. Each is written once, as a coefficient on one discounted sum.

The policy, Loan value, the provision, the stress test, the replay and the exports all read these,
on arrays or on the nodes of a formula. A new fee is one more function here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.terms import Amounts


@dataclass(frozen=True, eq=False, kw_only=True)
class Sums:
    """What some loans' curves and schedules come to, discounted.

    For each unit of `size`: the money `lent`; the balance times the years for which it is
    `earning` interest, `funded` and `serviced`; the exposure that is `defaulted`; and the same
    exposure as `recoverable`, discounted from the day on which recoveries come in.
    For each loan: the `loans` made, their `loan_years` on book, and their `defaults`.
    """

    size: Amounts = 1.0
    lent: Amounts = 0.0
    earning: Amounts = 0.0
    funded: Amounts = 0.0
    serviced: Amounts = 0.0
    defaulted: Amounts = 0.0
    recoverable: Amounts = 0.0
    loans: Amounts = 0.0
    loan_years: Amounts = 0.0
    defaults: Amounts = 0.0


_COUNTS = ("loans", "loan_years", "defaults")


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices:
    """Each loan's yearly `rate` and `lgd`, and the lender's rates and costs."""

    rate: Amounts = 0.0
    lgd: Amounts = 1.0
    pricing: Pricing
    origination_cost: float = 0.0
    default_cost: float = 0.0


@dataclass(frozen=True)
class Line:
    """Income is positive. `on` names the field of `Sums` that the `coefficient` multiplies."""

    label: str
    on: str
    coefficient: Callable[[Prices], Amounts]

    @property
    def is_proportional(self) -> bool:
        """Whether it grows with the size of the loan."""
        return self.on not in _COUNTS


LINES: list[Line] = []


def line(label: str, *, on: str) -> Callable[[Callable[[Prices], Amounts]], Line]:
    """Declare a line of cash by its coefficient."""

    def declare(coefficient: Callable[[Prices], Amounts]) -> Line:
        LINES.append(Line(label, on, coefficient))
        return LINES[-1]

    return declare


@line("Interest", on="earning")
def interest(prices: Prices) -> Amounts:
    return prices.rate


@line("Fee", on="lent")
def fee(prices: Prices) -> float:
    return prices.pricing.fee


@line("Funding", on="funded")
def funding(prices: Prices) -> float:
    return -prices.pricing.funding_rate


@line("Running cost", on="serviced")
def running_cost(prices: Prices) -> float:
    return -prices.pricing.operating_cost


@line("Cost of making the loan", on="loans")
def origination(prices: Prices) -> float:
    return -prices.origination_cost


@line("Written off at default", on="defaulted")
def write_off(prices: Prices) -> float:
    return -1.0


@line("Recoveries", on="recoverable")
def recoveries(prices: Prices) -> Amounts:
    return 1 - prices.lgd


@line("Cost of a default", on="defaults")
def default_cost(prices: Prices) -> float:
    return -prices.default_cost


def capital_charge(capital: Amounts, years: Amounts, pricing: Pricing) -> Any:
    """What shareholders are owed on the capital. It is no cash, so `net` leaves it out."""
    return pricing.equity_cost * years * capital


def net(sums: Sums, prices: Prices, lines: Iterable[Line] | None = None) -> Any:
    """The total of some lines, or of all: each loan's profit before the cost of capital."""
    by_size: Any = 0.0
    by_loan: Any = 0.0
    for one in LINES if lines is None else lines:
        if _is(base := getattr(sums, one.on), 0) or _is(factor := one.coefficient(prices), 0):
            continue
        term = factor if _is(base, 1) else factor * base
        if one.is_proportional:
            by_size = _plus(by_size, term)
        else:
            by_loan = _plus(by_loan, term)
    return _plus(by_size if _is(sums.size, 1) else by_size * sums.size, by_loan)


def unit_value(sums: Sums, prices: Prices) -> Any:
    """The value of each unit lent, by the lines that grow with the size of a loan."""
    return net(sums, prices, [one for one in LINES if one.is_proportional])


def by_line(sums: Sums, prices: Prices) -> dict[str, Any]:
    return {one.label: net(sums, prices, [one]) for one in LINES}


def credit_loss(exposure: Amounts, lgd: Amounts) -> Any:
    """What is written off at a default, less what is recovered of it."""
    sums = Sums(size=exposure, defaulted=1.0, recoverable=1.0)
    return -net(sums, Prices(lgd=lgd, pricing=Pricing()), [write_off, recoveries])


def one_if_alike(values: Amounts) -> Amounts:
    """The one number of an array that is only broadcast from it; any other array as it is."""
    if isinstance(values, np.ndarray) and values.size and not any(values.strides):
        return float(values.flat[0])
    return values


def _is(value: Any, number: float) -> bool:
    return isinstance(value, int | float) and value == number


def _plus(first: Any, second: Any) -> Any:
    return second if _is(first, 0) else first if _is(second, 0) else first + second
