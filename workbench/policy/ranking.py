"""The applicants in their order of acceptance."""

from __future__ import annotations

import weakref
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint


@dataclass(frozen=True, eq=False)
class Ranking:
    """The applicants by a rising key, such as the PD.

    Position k accepts the first k distinct keys, and 0 accepts nobody. Tied applicants share a
    position, so no cutoff can split them. `last` has a place for nobody and then one for each
    applicant in order, and marks those where a position ends.
    """

    key: Floats
    order: Ints
    last: Bools
    cutoffs: Floats
    _sorted: dict[int, tuple[weakref.ref[Floats], Floats]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, key: Floats) -> Ranking:
        checkpoint()
        order = np.argsort(key)
        cutoffs = np.zeros(len(key) + 1)
        ordered = np.take(np.asarray(key, dtype=float), order, out=cutoffs[1:], mode="clip")
        last = np.ones(len(key) + 1, dtype=bool)
        np.not_equal(ordered[1:], ordered[:-1], out=last[1:-1])
        distinct = cutoffs if last.all() else cutoffs[last]
        return cls(key=key, order=order, last=last, cutoffs=distinct)

    def in_order(self, values: Floats) -> Floats:
        """The values, the first accepted first. The answer is kept for as long as they exist, so
        books that share an array sort it once."""
        if values.strides == (0,):
            return values
        for key, (source, _) in list(self._sorted.items()):
            if source() is None:
                del self._sorted[key]
        if id(values) not in self._sorted:
            self._sorted[id(values)] = weakref.ref(values), values.take(self.order)
        return self._sorted[id(values)][1]

    def totals(self, values: Floats) -> Floats:
        """The sum of `values` over the accepted, at each position."""
        checkpoint()
        sums = np.empty(len(values) + 1)
        sums[0] = 0.0
        np.take(np.asarray(values, dtype=float), self.order, out=sums[1:], mode="clip")
        return self.cumulated(sums)

    def cumulated(self, sums: Floats) -> Floats:
        """The same from a zero and then the values in order, which are summed in place."""
        np.cumsum(sums, out=sums)
        return self.at_positions(sums)

    def at_positions(self, running: Floats) -> Floats:
        """A value for nobody and then for each applicant in order, cut down to the positions."""
        return running if len(self.cutoffs) == len(running) else running[self.last]

    @cached_property
    def _counts(self) -> Ints:
        """The rows accepted at each position."""
        return np.flatnonzero(self.last)

    def position(self, cutoff: float) -> int:
        """The position that accepts every key up to and including `cutoff`."""
        return int(np.searchsorted(self.cutoffs[1:], cutoff, side="right"))

    def accepted(self, position: int) -> Bools:
        return self._places < self.rows_at(position)

    def rows_at(self, position: int) -> int:
        """How many rows are accepted at one position."""
        untied = len(self.cutoffs) == len(self.last)
        return position % len(self.cutoffs) if untied else int(self._counts[position])

    @cached_property
    def _places(self) -> Ints:
        """Each row's place in the order."""
        places = np.empty(len(self.order), dtype=np.int32)
        places[self.order] = np.arange(len(places), dtype=np.int32)
        return places
