"""The applicants as a lender's book: what each would earn, lose and tie up if accepted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Book:
    """One value an applicant in every array; money is for the whole loan, before `weight`.

    `pd` covers the outcome's horizon and ranks the applicants. `risk` is the chance of default in
    the period that profit covers. `gain` is earned if the loan is repaid and `loss` is lost if it
    is not; `capital_charge` is paid either way.
    """

    pd: Floats
    pd_12m: Floats
    risk: Floats
    weight: Floats
    amount: Floats
    lgd: Floats
    gain: Floats
    loss: Floats
    capital: Floats
    capital_charge: Floats
    outcome: Floats

    def __len__(self) -> int:
        return len(self.pd)

    @cached_property
    def profit(self) -> Floats:
        """Expected economic profit."""
        return self._profit(self.risk)

    @cached_property
    def realised_profit(self) -> Floats:
        """Profit given the outcome; NaN where there is none.

        Where the outcome covers another period than the profit, a bad loan counts by the share
        of defaults that fall in the profit's period.
        """
        share = np.divide(self.risk, self.pd, out=np.ones(len(self)), where=self.pd > 0)
        return self._profit(self.outcome * share)

    @property
    def expected_loss(self) -> Floats:
        """Over twelve months."""
        return self.pd_12m * self.lgd * self.amount

    def _profit(self, defaults: Floats) -> Floats:
        return self.gain - defaults * (self.gain + self.loss) - self.capital_charge


def one_period_payoffs(
    amount: Floats, loan_rate: Floats | float, funding_rate: float, lgd: Floats | float
) -> tuple[Floats, Floats]:
    """A year's gain on a good loan and loss on a bad one (Rajaratnam 2014)."""
    return amount * (loan_rate - funding_rate), amount * (lgd + funding_rate)
