"""Exposure at default and loss given default, from what the bad loans of a tape paid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats

# Recoveries carry no date. They are taken as complete this long after the last payment.
RECOVERY_MONTHS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class WorkoutCash:
    """For each bad loan: the principal `repaid` before default, and the `costs` of recovery."""

    amount: Floats
    repaid: Floats
    recovered: Floats
    costs: Floats

    @property
    def owed(self) -> Floats:
        """The exposure at default."""
        return np.maximum(self.amount - self.repaid, 0)

    @property
    def lost(self) -> Floats:
        return self.owed - (self.recovered - self.costs)


@dataclass(frozen=True)
class Workout:
    """Ratios of sums over some bad loans, undiscounted. `owed_share` is EAD over the amount."""

    loans: int
    owed_share: float
    gross_lgd: float
    lgd: float

    @classmethod
    def of(cls, cash: WorkoutCash, weight: Floats) -> Workout:
        ead = weight @ cash.owed
        return cls(
            loans=len(weight),
            owed_share=float(ead / (weight @ cash.amount)),
            gross_lgd=float(np.clip(1 - weight @ cash.recovered / ead, 0, 1)),
            lgd=float(np.clip(weight @ cash.lost / ead, 0, 1)),
        )
