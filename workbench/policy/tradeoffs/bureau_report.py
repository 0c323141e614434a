"""What it is worth to know more about an applicant before deciding."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Bools, Floats
from workbench.policy.evaluation import Evaluation


def report_value(pd: Floats, gain: Floats, loss: Floats, auc: float) -> tuple[Floats, Floats]:
    """A report's expected worth for each applicant, and its chance of changing the decision.

    Among applicants of one PD, the report's score is normal for goods and for bads, with equal
    spread and this AUC. `gain` is earned on a good loan and `loss` is lost on a bad one.
    """
    separation = np.sqrt(2) * ndtri(auc)  # between the two means, in standard deviations
    won, lost = (1 - pd) * gain, pd * loss
    in_doubt = (won > 0) & (lost > 0)
    log_odds = np.log(np.where(in_doubt, won, 1) / np.where(in_doubt, lost, 1))
    goods_accepted = ndtr(log_odds / separation + separation / 2)
    bads_accepted = ndtr(log_odds / separation - separation / 2)
    value = won * goods_accepted - lost * bads_accepted - np.maximum(won - lost, 0)
    accepted = (1 - pd) * goods_accepted + pd * bads_accepted
    changed = np.where(won > lost, 1 - accepted, accepted)
    return np.where(in_doubt, np.maximum(value, 0), 0.0), np.where(in_doubt, changed, 0.0)


def reports_worth(policy: Evaluation, charges: Floats, *, auc: float) -> tuple[Floats, Floats]:
    """The `report_value` under a strategy, where each loan booked also pays its `charges`."""
    everyone = policy.accepting(True)
    idle = policy.accepting(False).profit + everyone.booked * charges
    gain, loss = everyone.if_repaid - idle, idle - everyone.if_defaulted
    return report_value(policy.asked.risk, gain, loss, auc)


@dataclass(frozen=True, eq=False)
class Purchase:
    """Buying reports at a `price`, where each applicant's is worth `value`."""

    value: Floats
    price: float
    weight: Floats

    @property
    def bought(self) -> Bools:
        """The applicants whose report is worth more than it costs."""
        return (self.value > self.price) & (self.weight > 0)

    @property
    def share(self) -> float:
        return float(np.average(self.bought, weights=self.weight))

    @property
    def net_gain(self) -> float:
        """The total gain after the price, if only those reports are bought."""
        return float(self.weight @ np.where(self.bought, self.value - self.price, 0.0))

    @property
    def net_gain_if_all(self) -> float:
        return float(self.weight @ (self.value - self.price))
