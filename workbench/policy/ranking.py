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
    position, so no cutoff can split them.
    """

    key: Floats
    order: Ints
    ends: Ints
    cutoffs: Floats
    _sorted: dict[int, tuple[weakref.ref[Floats], Floats]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, key: Floats) -> Ranking:
        checkpoint()
        order = np.argsort(key)
        cutoffs = np.zeros(len(key) + 1)
        ordered = np.take(np.asarray(key, dtype=float), order, out=cutoffs[1:], mode="clip")
        last = np.append(ordered[1:] != ordered[:-1], True)
        if last.all():
            return cls(key=key, order=order, ends=np.arange(len(key)), cutoffs=cutoffs)
        ends = np.flatnonzero(last)
        return cls(key=key, order=order, ends=ends, cutoffs=np.append(0.0, ordered[ends]))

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
        return sums if len(self.ends) == len(self.order) else sums[self.counts]

    @cached_property
    def counts(self) -> Ints:
        """The rows accepted at each position."""
        return np.append(0, self.ends + 1)

    def position(self, cutoff: float) -> int:
        """The position that accepts every key up to and including `cutoff`."""
        return int(np.searchsorted(self.cutoffs[1:], cutoff, side="right"))

    def accepted(self, position: int) -> Bools:
        return self._places < self.rows_at(position)

    def rows_at(self, position: int) -> int:
        """How many rows are accepted at one position."""
        position %= len(self.cutoffs)
        return int(self.ends[position - 1]) + 1 if position else 0

    @cached_property
    def _places(self) -> Ints:
        """Each row's place in the order."""
        places = np.empty(len(self.order), dtype=np.int32)
        places[self.order] = np.arange(len(places), dtype=np.int32)
        return places
