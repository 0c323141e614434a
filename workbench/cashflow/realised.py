"""What loans really came to, and the correction that this makes to new loans' values."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.cashflow.lines import Prices, Sums, unit_value
from workbench.cashflow.schedule import LevelPayments, annuity, balance
from workbench.cashflow.terms import Amounts
from workbench.core.arrays import Bools, Floats
from workbench.core.bands import band_means, equal_bands

_BANDS = 10


def lived_sums(
    promised: Sums,
    later: Sums,
    *,
    rate: Amounts,
    months: Floats,
    discount: float,
    paid: Floats,
    bad: Bools,
    running: Bools,
) -> Sums:
    """For each unit lent, the realised sums of loans that made `paid` scheduled payments.

    A `bad` one then defaulted, one that is still `running` has `later` to come, and the others
    were repaid. What a loan costs to run stays as it was `promised`.
    """
    z = 1 / (1 + discount / 12)
    so_far, to_come = LevelPayments.of(rate, months).years(discount, paid), running * z**paid
    defaulted = bad * balance(rate, months, paid) * z ** (paid + 1)
    return replace(
        promised,
        earning=so_far + to_come * later.earning,
        funded=so_far + defaulted / 12 + to_come * later.funded,
        defaulted=defaulted + to_come * later.defaulted,
        recoverable=defaulted * z ** (RECOVERY_MONTHS - 1) + to_come * later.recoverable,
        defaults=bad * 1.0,
    )


def realised_npv(
    *,
    amount: Floats,
    instalment: Floats,
    life: Floats,
    bad: Bools,
    received: Floats,
    recovered: Floats,
    costs: Floats,
    discount: float,
) -> Floats:
    """Each ended loan's net present value, from totals. `life` is the months to its last payment.

    A repaid loan pays its instalment, or its total spread evenly if that is less, and the rest in
    its last month. A bad loan pays evenly, and its recoveries come a year after its last payment.
    """
    life, z = np.maximum(life, 1), 1 / (1 + discount / 12)
    paid = received - bad * recovered
    monthly = np.where(bad, paid / life, np.minimum(instalment, paid / life))
    last = (paid - monthly * life) * z**life
    back = bad * (recovered - costs) * z ** (life + RECOVERY_MONTHS)
    return monthly * annuity(discount, life) + last + back - amount


@dataclass(frozen=True, eq=False)
class ValueCalibration:
    """For bands of past loans by value: what a unit lent was `promised`, and what it `kept`.

    The correction is `level` at the promise `centre`, and changes by `slope` for each unit more.
    """

    promised: Floats
    kept: Floats
    centre: float
    level: float
    slope: float

    @classmethod
    def of(cls, promised: Floats, kept: Floats, *, weight: Floats) -> ValueCalibration:
        share, missed = weight / weight.sum(), kept - promised
        centre, level = float(share @ promised), float(share @ missed)
        spread = promised - centre
        leverage = share * spread / max(share @ spread**2, 1e-300)
        slope = float(leverage @ missed)
        residual = missed - level - slope * spread
        band = equal_bands(promised, weight, _BANDS)
        return cls(
            promised=band_means(band, promised, weight),
            kept=band_means(band, kept, weight),
            centre=centre,
            level=_shrunk(level, float(np.linalg.norm(share * residual))),
            slope=max(_shrunk(slope, float(np.linalg.norm(leverage * residual))), -0.9),
        )

    def correction(self, expected: Sums, prices: Prices) -> Floats:
        """What to add to the value of each unit lent."""
        return self.level + self.slope * (unit_value(expected, prices) - self.centre)


def _shrunk(estimate: float, error: float) -> float:
    """An estimate pulled towards zero, and all the way if chance alone could give it."""
    return estimate * max(1 - (error / estimate) ** 2, 0.0) if estimate else 0.0
