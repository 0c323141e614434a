"""What a rule earned on rows with known outcomes, beside a base rule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.models.judging.intervals import Interval, mean_interval
from workbench.models.judging.metrics import Z95
from workbench.policy.book import Book


@dataclass(frozen=True)
class Earnings:
    """Money is for each applicant. `gain` is over the base rule, and has the standard `error`."""

    profit: float
    gain: float
    error: float
    accept_rate: float
    bads_accepted: float
    goods_refused: float

    @classmethod
    def of(
        cls, accepted: Floats | Bools, *, profit: Floats, base: Floats, bad: Floats, weight: Floats
    ) -> Earnings:
        """Each row has its chance of being `accepted`, its `profit` if it is, and what the `base`
        rule earned on it."""
        share = weight / weight.sum()
        earned = accepted * profit
        gain = mean_interval(earned - base, weight)
        return cls(
            profit=float(share @ earned),
            gain=gain.mean,
            error=gain.margin / Z95,
            accept_rate=float(share @ accepted),
            bads_accepted=float(np.average(accepted, weights=share * bad)),
            goods_refused=float(np.average(1.0 - accepted, weights=share * (1 - bad))),
        )

    @property
    def gain_interval(self) -> Interval:
        return Interval.around(self.gain, Z95 * self.error)


def perfect_information(loans: Book) -> tuple[Floats, Floats]:
    """The chance that each loan pays and is repaid, given its outcome, and what it then earns.

    A good loan may still default after the outcome's horizon, and a bad one only after the term.
    """
    if_bad = ratio(loans.risk, loans.pd, 1.0).clip(0, 1)
    if_good = ratio(loans.risk - loans.pd, 1 - loans.pd, 0.0).clip(0, 1)
    risk = np.select([loans.outcome == 1, loans.outcome == 0], [if_bad, if_good], loans.risk)
    gain = loans.gain - loans.capital_charge
    return (1 - risk) * (gain > 0), gain
