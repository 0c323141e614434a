"""The defaults that really happened, with no chain assumed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.core.sampling import effective_size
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

        def ending(values: np.ndarray) -> Floats:
            """The sum over the spells that end in each month."""
            return np.bincount(self.months, values, 1)[1:].astype(float)

        def reaching(values: np.ndarray) -> Floats:
            """The sum over the spells that last until each month or longer."""
            return ending(values)[::-1].cumsum()[::-1]

        accounts = reaching(self.weight > 0)
        enough = max(1, min(_FEWEST, accounts.max(initial=0) / 20))
        months = int((accounts >= enough).sum())
        at_risk = reaching(self.weight)[:months]
        default_rate = ending(self.weight * self.defaulted)[:months] / at_risk
        closure_rate = ending(self.weight * self.closed)[:months] / at_risk
        alive = np.cumprod(np.append(1.0, 1 - default_rate - closure_rate))[:-1]
        return np.cumsum(alive * default_rate)

    def size_at(self, month: int) -> float:
        """Kish's effective number of the accounts whose outcome by a month is known."""
        return effective_size(self.weight[(self.months >= month) | self.defaulted | self.closed])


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
    return _spells(histories, first, first + rows - 1)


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
    return Spells(
        first=first,
        months=months,
        defaulted=defaulted,
        closed=closed,
        weight=histories.weights(first),
    )


def share_observed(histories: Histories, lives: Spells) -> float:
    """The share of the months of these lives for which the history has a status."""
    own = np.isin(histories.account, histories.account[lives.first])
    return float((own & ~histories.ended).sum() / (lives.months.sum() + len(lives)))


def clearly_differ(first: Spells, second: Spells, month: int) -> bool:
    """Whether two groups' PDs at a month are over two standard errors of the pooled rate apart."""
    pds = np.array([group.cumulative_pd()[month - 1] for group in (first, second)])
    sizes = np.array([group.size_at(month) for group in (first, second)])
    pooled = np.average(pds, weights=sizes)
    error = np.sqrt(max(pooled * (1 - pooled), 0) * (1 / sizes).sum())
    return bool(abs(pds[0] - pds[1]) > 2 * error)
