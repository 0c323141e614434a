"""The defaults that really happened, with no chain assumed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.data.history.histories import Histories

# A curve stops where fewer accounts than this, or than a twentieth of a small group, are left.
_FEWEST = 200


@dataclass(frozen=True, eq=False)
class Spells:
    """Runs of one live account: the row each starts at, its months, and how it ends."""

    first: Ints
    months: Ints
    defaulted: Bools
    closed: Bools
    weight: Floats

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Bools | Ints) -> Spells:
        return Spells(*(values[rows] for values in vars(self).values()))

    def cumulative_pd(self) -> Floats:
        """The share defaulted by months 1, 2... (Aalen and Johansen 1978).

        A spell that just stops is censored. A closed account can no longer default, so closure
        competes with default.
        """

        def by_month(values: np.ndarray) -> Floats:
            return np.bincount(self.months, values, 1)[1:].astype(float)

        at_risk, left = (by_month(v)[::-1].cumsum()[::-1] for v in (self.weight, self.weight > 0))
        known = int((left >= max(1, min(_FEWEST, left.max(initial=0) / 20))).sum())
        defaults, closures = (
            by_month(self.weight * ends)[:known] / at_risk[:known]
            for ends in (self.defaulted, self.closed)
        )
        alive = np.cumprod(np.append(1.0, 1 - defaults - closures))[:-1]
        return np.cumsum(alive * defaults)


def unbroken_spells(histories: Histories, origins: Ints) -> Spells:
    """The runs of consecutive months that these transitions make up."""
    checkpoint()
    starts = np.diff(origins, prepend=-2) != 1
    return _spells(histories, origins[starts], origins[np.roll(starts, -1)] + 1)


def whole_lives(histories: Histories) -> Spells:
    """Each account from its first month to its last, or to its default or closure, over gaps."""
    first = np.flatnonzero(np.append(True, histories.account[1:] != histories.account[:-1]))
    checkpoint()
    rows = np.add.reduceat(~histories.ended, first, dtype=np.int32)
    lives = _spells(histories, first, first + rows - 1)
    return lives.take(lives.months > 0)


def observed_pd(histories: Histories) -> Floats:
    """The share defaulted by each month since first seen on time. A gap censors the account."""
    spells = unbroken_spells(histories, histories.origins)
    first = spells.first
    opening = (histories.first_rows[first] == first) & (histories.state[first] == 0)
    return spells.take(opening).cumulative_pd()


def _spells(histories: Histories, first: Ints, last: Ints) -> Spells:
    checkpoint()
    end = histories.state[last]
    defaulted = end == histories.default
    months = histories.month[last] - histories.month[first]
    closed = histories.absorbing[end] & ~defaulted
    return Spells(first, months, defaulted, closed, histories.weights(first))
