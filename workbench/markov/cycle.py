"""How the vintage and the calendar move the hazard of default: in the past, and from today on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints

# The share of a shock to the log of US card losses that is left a year later.
PERSISTENCE = 0.77
_MIDDLE_OF_NEXT_YEAR = 6  # months from today


@dataclass(frozen=True, eq=False)
class Cycle:
    """Logs of factors on the hazard. Months are counted from January 1970.

    `vintage` has one for each month of opening from `first_vintage`, and `calendar` one for each
    month from `first`. After those the calendar moves from `start` towards `end`. New loans are
    made in the year after `today`, and are of the `next_vintage`.
    """

    first_vintage: int
    vintage: Floats
    next_vintage: float
    first: int
    calendar: Floats
    start: float
    end: float
    today: int

    def shifted(self, by: float) -> Cycle:
        """The same with every factor multiplied by exp(`by`)."""
        return replace(self, vintage=self.vintage + by, next_vintage=self.next_vintage + by)

    def economy(self, months: Ints) -> Floats:
        """The calendar's log factor, as it was or as it is expected to be."""
        ahead = (months - self.first - len(self.calendar) + 1).clip(0)
        expected = self.end + (self.start - self.end) * PERSISTENCE ** (ahead / 12)
        return np.where(ahead > 0, expected, self.calendar.take(months - self.first, mode="clip"))

    def of_vintages(self, oldest: int, *, from_today: bool = False) -> Floats:
        """The factor for each vintage (down) at the ages 1 to `oldest` (across).

        With `from_today`, the ages that have passed count as today.
        """
        opened = self.first_vintage + np.arange(len(self.vintage))
        months = opened[:, np.newaxis] + np.arange(1, oldest + 1)
        months = np.maximum(months, self.today) if from_today else months
        return np.exp(self.vintage[:, np.newaxis] + self.economy(months))

    def of_new_loans(self, oldest: int) -> Floats:
        """The factor at the ages 1 to `oldest`."""
        months = self.today + _MIDDLE_OF_NEXT_YEAR + np.arange(1, oldest + 1)
        return np.exp(self.next_vintage + self.economy(months))

    def lines(self, opened: Ints) -> Ints:
        """Each loan's line in `of_vintages`."""
        return (opened - self.first_vintage).clip(0, len(self.vintage) - 1).astype(np.intp)


def by_band(factors: Floats, edges: Ints) -> Floats:
    """The means of factors by age (across) over each band of age."""
    return np.add.reduceat(factors, edges, axis=-1) / np.diff(edges, append=factors.shape[-1])
