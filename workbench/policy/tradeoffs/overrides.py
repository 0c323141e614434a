"""Decisions that went against the policy, and what they earned or passed up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.policy.evaluation import Evaluation


@dataclass(frozen=True, eq=False, kw_only=True)
class Overrides:
    """Weighted totals, with one value an officer."""

    decisions: Floats
    # Loans accepted against the policy. They earn by their outcome, or as expected without one.
    accepted: Floats
    earned: Floats
    standard_error: Floats
    # Those of them with an outcome: how many, and how many went bad and were expected to.
    with_outcome: Floats
    bads: Floats
    expected_bads: Floats
    # Loans refused against the policy, and their expected profit.
    refused: Floats
    forgone: Floats

    @property
    def net_gain(self) -> Floats:
        return self.earned - self.forgone

    @property
    def rate(self) -> float:
        """The share of all decisions that went against the policy."""
        return float((self.accepted + self.refused).sum() / self.decisions.sum())

    def best_first(self) -> Ints:
        """The officers who made any decision, by falling net gain."""
        order = np.argsort(-self.net_gain, kind="stable")
        return order[self.decisions[order] > 0]


def overrides(
    policy: Evaluation, *, granted: Bools, decided: Bools, officer: Ints, officers: int
) -> Overrides:
    """Set who was `granted` a loan against whom the `policy` accepts, among the `decided` rows.

    Either decision on a referral follows the policy. A loan that the policy refuses has no offer,
    so it is on the terms applied for.
    """
    loans = policy.asked
    weight = loans.weight * decided
    known = np.isfinite(loans.outcome)
    accepted = granted & ~policy.passed & ~policy.referred
    refused = ~granted & policy.passed & ~policy.referred
    profit = np.where(known, loans.realised_profit, loans.profit)

    def total(rows: Bools, values: Floats | float = 1.0) -> Floats:
        return np.bincount(officer, np.where(rows, weight * values, 0.0), officers).astype(float)

    return Overrides(
        decisions=total(decided),
        accepted=total(accepted),
        earned=total(accepted, profit),
        standard_error=np.sqrt(total(accepted & known, weight * (profit - loans.profit) ** 2)),
        with_outcome=total(accepted & known),
        bads=total(accepted & (loans.outcome == 1)),
        expected_bads=total(accepted & known, loans.pd),
        refused=total(refused),
        forgone=total(refused, policy.profit),
    )
