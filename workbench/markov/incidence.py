"""The observed chances of default and of repayment by age (Aalen and Johansen 1978)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.data.lives import DEFAULTED, REPAID, Lives

WINDOWS_COUNTED = 3


@dataclass(frozen=True, eq=False)
class Incidence:
    """Each array has a value for the ages 0, 1, 2... up to the oldest seen.

    `default` and `repaid` are cumulative, and `at_risk` is the weight of the loans then on book.
    """

    default: Floats
    repaid: Floats
    at_risk: Floats

    def default_by(self, age: Ints | int) -> Floats:
        return self.default[np.minimum(age, len(self.default) - 1)]

    def on_book(self, age: Ints | int) -> Floats:
        return 1 - self.default_by(age) - self.repaid[np.minimum(age, len(self.repaid) - 1)]


def incidence(lives: Lives, weight: Floats) -> Incidence:
    """Allows for loans that are still open, and for those first seen when already old."""
    weight = weight * lives.seen
    size = int(lives.exit.max()) + 1
    joined = np.bincount(lives.entry, weight, size) - np.bincount(lives.exit, weight, size)
    at_risk = np.append(0.0, np.cumsum(joined)[:-1]).round(9)
    default, repaid = (
        ratio(np.bincount(lives.exit, weight * (lives.event == event), size) * 1.0, at_risk, 0.0)
        for event in (DEFAULTED, REPAID)
    )
    return chained(default, repaid, at_risk=at_risk)


def chained(default: Floats, repaid: Floats, *, at_risk: Floats) -> Incidence:
    """The cumulative curves that follow from the monthly chances at the ages 0, 1, 2..."""
    before = np.append(1.0, np.cumprod(1 - default - repaid)[:-1])
    return Incidence(
        default=np.cumsum(before * default), repaid=np.cumsum(before * repaid), at_risk=at_risk
    )


def survival_credit(lives: Lives, weight: Floats, window: int) -> tuple[Floats, Floats]:
    """Outcomes and weights with which every loan, however young, teaches the window's PD.

    A default counts once. Any other loan counts as good by the odds of default that it has
    outlived, over the odds of the whole `window`, so the weighted odds are the window's. Returns
    each row's outcome, NaN if it was never seen, and the factor on its weight if it is good.
    """
    lives = lives.since_first_seen()
    curve = incidence(lives, weight)
    # Much later defaults say more of the term's length than of the first months.
    watched = np.minimum(lives.watched, WINDOWS_COUNTED * window)
    bad = (lives.event == DEFAULTED) & (lives.exit <= watched)
    chance = curve.default_by(watched).clip(0, 0.99)
    whole = float(curve.default_by(window))
    credit = chance / (1 - chance) * (1 - whole) / whole
    return np.where(lives.seen & (bad | (credit > 0)), bad, np.nan), credit
