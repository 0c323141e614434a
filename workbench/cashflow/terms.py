"""The terms of some loans: the one record that every valuation starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias, cast

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.data.term_column import whole_months

# One value for each loan, or one for all.
Amounts: TypeAlias = Floats | float


@dataclass(frozen=True, eq=False, kw_only=True)
class LoanTerms:
    """`rate` is yearly, `months` is the term, and `ltv` is a mortgage's loan-to-value.

    For a card, `amount` is the limit, `drawn` the balance, and `ead` the exposure at default.
    `cancellable` is what is undrawn of it, if the lender can cancel that at any time.
    `owed_share` is the part of an instalment loan that is still owed when it defaults.
    `traits` has a row for each loan, with what shapes its own chain beside its PD.
    `margin` is the share of its expected default cost that is held back from its value again.
    """

    amount: Amounts
    rate: Amounts
    months: Amounts
    lgd: Amounts = 1.0
    ltv: Floats | None = None
    drawn: Floats | None = None
    ead: Floats | None = None
    cancellable: Floats | None = None
    owed_share: float = 1.0
    traits: Floats | None = None
    margin: Floats | None = None

    @property
    def whole_months(self) -> Ints:
        """Each loan's term in monthly payments."""
        months = np.broadcast_to(self.months, np.shape(self.amount))
        return whole_months(months).astype(np.intp)

    @property
    def trait_columns(self) -> Sequence[Floats]:
        return () if self.traits is None else list(self.traits.T)

    @property
    def capital_exposure(self) -> Floats:
        """The regulator allows for no repayment before default."""
        return cast(Floats, self.amount) if self.ead is None else self.ead

    @property
    def loss_exposure(self) -> Floats:
        exposure = self.capital_exposure
        return exposure if self.owed_share == 1 else self.owed_share * exposure

    def resized(self, times: Amounts) -> LoanTerms:
        """The same loans, so many `times` as large."""
        money = {name: getattr(self, name) for name in ("amount", "drawn", "ead", "cancellable")}
        return replace(
            self, **{name: one * times for name, one in money.items() if one is not None}
        )

    def take(self, rows: Ints | slice) -> LoanTerms:
        """The terms of some of the loans."""

        def part(values: Any) -> Any:
            return values[rows] if isinstance(values, np.ndarray) and values.ndim else values

        return LoanTerms(**{one.name: part(getattr(self, one.name)) for one in fields(LoanTerms)})
