"""Expected credit loss by scenario and stage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class CreditLosses:
    """Expected losses by scenario (down) and stage (across), with each scenario's `chances`."""

    twelve_months: Floats
    lifetime: Floats
    chances: Floats
    standard: str

    @property
    def provided(self) -> Floats:
        """The lifetime loss, but under IFRS 9 only twelve months for stage 1."""
        if self.standard == "cecl":
            return self.lifetime
        return np.column_stack([self.twelve_months[:, 0], self.lifetime[:, 1:]])

    def weighted(self, losses: Floats) -> Floats:
        """One of these tables weighted over the scenarios. Returns one value a stage."""
        return self.chances @ losses
