"""The terms of some loans: the one record that every valuation starts from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.result import Notice

# One value for each loan, or one for all.
Amounts: TypeAlias = Floats | float


@dataclass(frozen=True, eq=False, kw_only=True)
class LoanTerms:
    """`rate` is yearly, `months` is the term, and `ltv` is a mortgage's loan-to-value."""

    amount: Amounts
    rate: Amounts
    months: Amounts
    lgd: Amounts = 1.0
    ltv: Floats | None = None

    def take(self, rows: Ints | slice) -> LoanTerms:
        """The terms of some of the loans."""

        def part(values: Amounts) -> Amounts:
            return values[rows] if isinstance(values, np.ndarray) and values.ndim else values

        return LoanTerms(
            amount=part(self.amount),
            rate=part(self.rate),
            months=part(self.months),
            lgd=part(self.lgd),
            ltv=None if self.ltv is None else self.ltv[rows],
        )


@dataclass(frozen=True, eq=False)
class LoanValues:
    """One of the terms for each loan, with the words that say where it came from."""

    values: Floats
    source: str
    notices: tuple[Notice, ...] = ()
