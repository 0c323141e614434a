"""Exposure at default and loss given default, from what the bad loans of a tape paid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats

# Recoveries carry no date. They are taken as complete this long after the last payment.
RECOVERY_MONTHS = 12


@dataclass(frozen=True)
class Workout:
    """Ratios of sums over some bad loans, undiscounted. `owed_share` is EAD over the amount."""

    loans: int
    owed_share: float
    gross_lgd: float
    lgd: float

    @classmethod
    def of(
        cls, *, amount: Floats, repaid: Floats, recovered: Floats, costs: Floats, weight: Floats
    ) -> Workout:
        """`repaid` is the principal received before default, and `costs` those of recovery."""
        ead = weight @ np.maximum(amount - repaid, 0)
        return cls(
            loans=len(amount),
            owed_share=float(ead / (weight @ amount)),
            gross_lgd=float(np.clip(1 - weight @ recovered / ead, 0, 1)),
            lgd=float(np.clip(1 - weight @ (recovered - costs) / ead, 0, 1)),
        )
