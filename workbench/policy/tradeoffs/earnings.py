"""What a rule earned on rows with known outcomes, beside a base rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.models.judging.intervals import Interval, mean_interval
from workbench.models.judging.metrics import Z95
from workbench.policy.evaluation import Evaluation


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
        cls, accepted: Floats, *, earned: Floats, base: Floats, bad: Floats, weight: Floats
    ) -> Earnings:
        """Each row has its chance of being `accepted`, what the rule `earned` on it, and what the
        `base` rule did."""
        share = weight / weight.sum()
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


def earnings_on(rows: Bools, policy: Evaluation, *, base: Evaluation) -> Earnings:
    """What a policy earned on some rows with outcomes, beside a `base` policy."""
    return Earnings.of(
        policy.accepted[rows],
        earned=policy.realised_profit[rows],
        base=base.realised_profit[rows],
        bad=policy.asked.outcome[rows],
        weight=policy.weight[rows],
    )


def perfect_information(policy: Evaluation) -> Evaluation:
    """The strategy of a lender who knows which loans will default in the period of the profit.

    A good loan may still default after the outcome's horizon, and a bad one only after the term,
    so each applicant is taken by the chance of repaying, given the outcome.
    """
    loans = policy.asked.today
    if_bad = ratio(loans.risk, loans.pd, 1.0).clip(0, 1)
    if_good = ratio(loans.risk - loans.pd, 1 - loans.pd, 0.0).clip(0, 1)
    risk = np.select([loans.outcome == 1, loans.outcome == 0], [if_bad, if_good], loans.risk)
    sure = policy.valued_on(replace(loans, risk=np.zeros(len(loans))))
    pays = sure.accepting(True).profit > sure.accepting(False).profit
    return sure.accepting((1 - risk) * pays)
