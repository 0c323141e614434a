"""Tables over a fixed lattice, so that a million loans cost one look-up each.

The lattice does not depend on the loans, so one applicant gets the same figure alone as in a batch.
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
    """Each value lies `share` of the way from node `below` to the next of `nodes`."""

    nodes: Floats
    below: Ints
    share: Floats

    @classmethod
    def of_pds(cls, pd: ArrayLike) -> Places:
        level = log_hazard(np.atleast_1d(np.asarray(pd, dtype=float)))
        place = (level.clip(LEVELS[0], LEVELS[-2]) - LEVELS[0]) / LEVEL_STEP
        below = place.astype(np.intp)
        return cls(LEVELS, below, place - below)

    @classmethod
    def of_rates(cls, rate: ArrayLike) -> Places:
        """Only the nodes next to some rate are kept."""
        place = np.atleast_1d(np.asarray(rate, dtype=float)) / _RATE_STEP
        below = place.astype(np.intp)
        used = np.append(np.bincount(below) > 0, False)
        used[1:] |= used[:-1].copy()
        return cls(np.flatnonzero(used) * _RATE_STEP, np.cumsum(used)[below] - 1, place - below)

    def read(self, table: Floats) -> Floats:
        """Each value's entry in a table with one entry a node."""
        return table[self.below] + np.diff(table)[self.below] * self.share

    def read_product(self, table: Floats, other: Places, others: Floats) -> Floats:
        """Each loan's row of `table` times its row of `others`, which `other` places, summed."""
        if 20 * len(self.below) < len(table) * len(others):
            # So few loans that the table of every pair would be the longer way.
            return (self._rows(table) * other._rows(others)).sum(axis=1)
        flat, cell = (table @ others.T).ravel(), self.below * len(others) + other.below
        near, far = (
            flat[at] + (flat[at + 1] - flat[at]) * other.share for at in (cell, cell + len(others))
        )
        return near + (far - near) * self.share

    def _rows(self, table: Floats) -> Floats:
        share = self.share[:, np.newaxis]
        return table[self.below] * (1 - share) + table[self.below + 1] * share

    def spread(self, values: Floats) -> Floats:
        """The reverse of `read`: each node's share of the values."""
        size = len(self.nodes)
        upper = np.bincount(self.below + 1, values * self.share, size)
        return np.bincount(self.below, values * (1 - self.share), size).astype(float) + upper


def groups(keys: Ints) -> list[tuple[int, Ints | slice]]:
    """Each distinct key with its rows."""
    distinct = np.flatnonzero(np.bincount(keys))
    if len(distinct) < 2:
        return [(key, slice(None)) for key in distinct.tolist()]
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
    parts = np.split(order, np.searchsorted(keys[order], distinct[1:]))
    return list(zip(distinct.tolist(), parts, strict=True))
