"""Look-up tables on fixed grids of PD and of rate, so that a million loans cost one look-up each.

The grids do not depend on the loans, so one applicant gets the same figure alone as in a batch.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Ints
from workbench.markov.timing import log_hazard

# Log cumulative hazards, for PDs from one in a billion to all but certain.
LEVEL_STEP = 0.01
LEVELS = np.arange(-2072, 363) * LEVEL_STEP
_RATE_STEP = 0.0005


@dataclass(frozen=True, eq=False)
class Places:
    """Where each loan lies on a grid: `share` of the way from node `below` to the next."""

    nodes: Floats
    below: Ints
    share: Floats

    @classmethod
    def of_pds(cls, pd: ArrayLike) -> Places:
        """Each PD's place among `LEVELS`. One beyond them counts as at the nearer end."""
        level = log_hazard(np.atleast_1d(np.asarray(pd, dtype=float)))
        place = (level.clip(LEVELS[0], LEVELS[-2]) - LEVELS[0]) / LEVEL_STEP
        below = place.astype(np.intp)
        return cls(nodes=LEVELS, below=below, share=place - below)

    @classmethod
    def of_rates(cls, rate: ArrayLike) -> Places:
        """Each rate's place on a grid that keeps only the nodes on either side of some rate."""
        place = np.atleast_1d(np.asarray(rate, dtype=float)) / _RATE_STEP
        below = place.astype(np.intp)
        just_below = np.bincount(below) > 0
        kept = np.append(just_below, False) | np.append(False, just_below)
        position_among_kept = np.cumsum(kept) - 1
        return cls(
            nodes=np.flatnonzero(kept) * _RATE_STEP,
            below=position_among_kept[below],
            share=place - below,
        )

    def read(self, table: Floats) -> Floats:
        """Interpolate a table that has one entry a node. Returns one value a loan."""
        return table[self.below] + np.diff(table)[self.below] * self.share

    def read_product(self, by_pd: Floats, rates: Places, by_rate: Floats) -> Floats:
        """Interpolate the dot product of two look-up tables, one by PD and one by rate.

        `by_pd` has a row for each of these nodes, and `by_rate` one for each node of `rates`.
        Returns one value a loan.
        """
        if 20 * len(self.below) < len(by_pd) * len(by_rate):
            # So few loans that the table of every pair would be the longer way.
            return (self.rows(by_pd) * rates.rows(by_rate)).sum(axis=1)
        products = (by_pd @ by_rate.T).ravel()

        def at_own_rate(cell: Ints) -> Floats:
            return products[cell] + (products[cell + 1] - products[cell]) * rates.share

        cell = self.below * len(by_rate) + rates.below
        at_lower_pd = at_own_rate(cell)
        at_higher_pd = at_own_rate(cell + len(by_rate))
        return at_lower_pd + (at_higher_pd - at_lower_pd) * self.share

    def rows(self, table: Floats) -> Floats:
        """Interpolate a table that has one row a node. Returns one row a loan."""
        below, values = table[self.below], table[self.below + 1]
        values -= below
        values *= self.share[:, np.newaxis]
        values += below
        return values


def groups(keys: Ints) -> list[tuple[int, Ints | slice]]:
    """Each distinct key with its rows."""
    distinct = np.flatnonzero(np.bincount(keys))
    if len(distinct) < 2:
        return [(key, slice(None)) for key in distinct.tolist()]
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
    parts = np.split(order, np.searchsorted(keys[order], distinct[1:]))
    return list(zip(distinct.tolist(), parts, strict=True))
