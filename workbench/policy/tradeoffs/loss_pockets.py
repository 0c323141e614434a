"""Pockets of loans that lose money, each found as the worst leaf of a tree two questions deep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.features.bins import Bins

_FEWEST = 30  # loans in a pocket
_BRANCHES = 6  # first questions that are each tried with a second
_ERRORS = 1.5  # standard errors taken off a pocket's loss, since the search finds lucky ones


@dataclass(frozen=True)
class BinTest:
    """Whether a column's code is from `first` up to but not including `end`."""

    column: int
    first: int
    end: int

    def holds(self, codes: Ints) -> Bools:
        return (codes[self.column] >= self.first) & (codes[self.column] < self.end)


def loss_pockets(
    bins: Sequence[Bins], codes: Ints, profit: Floats, *, most: int
) -> list[tuple[BinTest, ...]]:
    """Up to `most` pockets, each among the loans that the earlier ones left."""
    pockets: list[tuple[BinTest, ...]] = []
    while len(pockets) < most:
        checkpoint("Looking for pockets of loss", len(pockets) / most)
        # A first question is worth following if it parts loans that do worse than the rest.
        firsts = _ranked(bins, codes, profit - profit.mean())[:_BRANCHES]
        tried: list[tuple[float, tuple[BinTest, ...]]]
        tried = [(loss, (one,)) for loss, one in _ranked(bins, codes, profit)[:1]]
        for _, first in firsts:
            rows = first.holds(codes)
            best = _ranked(bins, codes[:, rows], profit[rows])[:1]
            tried += [(0.9 * loss, (first, second)) for loss, second in best]
        loss, pocket = max(tried, key=lambda pair: pair[0], default=(0.0, ()))
        if loss <= 0:
            break
        pockets.append(pocket)
        rest = ~np.all([one.holds(codes) for one in pocket], axis=0)
        codes, profit = codes[:, rest], profit[rest]
    return pockets


def _ranked(bins: Sequence[Bins], codes: Ints, profit: Floats) -> list[tuple[float, BinTest]]:
    """Each column's best question, with the loss that it surely parts; the greatest first."""
    found = []
    for at, one in enumerate(bins):
        sums = (np.bincount(codes[at], v, len(one)) for v in (None, profit, profit**2))
        running = np.pad(np.cumsum(list(sums), axis=1), ((0, 0), (1, 0)))
        first, end = np.array(list(_spans(one))).T
        count, total, squares = running[:, end] - running[:, first]
        loss = -total - _ERRORS * np.sqrt(squares.clip(0))
        loss[(count < _FEWEST) | (count == len(profit))] = -np.inf
        if np.isfinite(loss[best := loss.argmax()]):
            found.append((float(loss[best]), BinTest(at, int(first[best]), int(end[best]))))
    return sorted(found, key=lambda pair: -pair[0])


def _spans(bins: Bins) -> Iterator[tuple[int, int]]:
    for code in range(bins.ordinary if bins.numeric else 0, bins.blank + 1):
        yield code, code + 1
    for code in range(1, bins.ordinary) if bins.numeric else ():
        yield from ((0, code), (code, bins.ordinary))
