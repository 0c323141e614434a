"""Binned rows with known outcomes: what selection and every model learn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.sampling import effective_size, subsample
from workbench.features.bins import Bins


def tally(codes: Ints, size: int, bad: Ints, weight: Floats | None) -> Floats:
    """The weight of goods and of bads in each bin, as two columns."""
    cells: Ints = codes.astype(np.int16 if size < 2**14 else np.intp)
    cells *= 2
    cells += bad
    return np.bincount(cells, weight, 2 * size).reshape(size, 2).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Sample:
    """`codes` has a line for each of `bins`. `weight` counts rows' worth of evidence.

    `scale` turns the weights of goods and of bads into the population's.
    """

    bins: tuple[Bins, ...]
    codes: Ints
    bad: Ints
    weight: Floats
    scale: tuple[float, float] = (1.0, 1.0)
    # Rows with the same value are copies or one customer's, and stay on one side of any split.
    kin: Ints | None = None

    @classmethod
    def weighted(cls, bins: tuple[Bins, ...], codes: Ints, bad: Ints, weight: Floats) -> Sample:
        """A sample with survey weights, whose unit means nothing.

        Each class counts as its effective size, so that weighting the bads down to the
        population's rate discards none of their evidence. Bayes' rule restores the rate.
        """
        if (weight == 1).all() and 0 < np.count_nonzero(bad) < len(bad):
            return cls(bins, codes, bad.astype(np.int8), weight)
        good_scale, bad_scale = (
            float(w.sum()) / effective_size(w) for w in (weight[bad == 0], weight[bad == 1])
        )
        evidence = weight / np.where(bad == 1, bad_scale, good_scale)
        return cls(bins, codes, bad.astype(np.int8), evidence, (good_scale, bad_scale))

    def __len__(self) -> int:
        return len(self.bad)

    @property
    def names(self) -> list[str]:
        return [bins.name for bins in self.bins]

    @property
    def prior_shift(self) -> float:
        """What Bayes' rule adds to the log odds of default."""
        return float(np.log(self.scale[1] / self.scale[0]))

    @cached_property
    def uneven_weight(self) -> Floats | None:
        """None if every row counts once, which makes counting faster."""
        return None if (self.weight == 1).all() else self.weight

    @cached_property
    def counts(self) -> list[Floats]:
        pairs = zip(self.codes, self.bins, strict=True)
        return [tally(codes, len(bins), self.bad, self.uneven_weight) for codes, bins in pairs]

    def keep_counts(self, counts: list[Floats]) -> None:
        """Take `counts` from a caller that knows them already."""
        self.__dict__["counts"] = counts

    def rows(self, rows: Ints) -> Sample:
        codes = self.codes.take(rows, axis=1)
        return replace(
            self,
            codes=codes,
            bad=self.bad[rows],
            weight=self.weight[rows],
            kin=None if self.kin is None else self.kin[rows],
        )

    def columns(self, names: Sequence[str]) -> Sample:
        at = [self.names.index(name) for name in names]
        narrow = replace(self, bins=tuple(self.bins[i] for i in at), codes=self.codes[at])
        if "counts" in self.__dict__:
            narrow.keep_counts([self.counts[i] for i in at])
        return narrow

    def at_most(self, most: int) -> Sample:
        """A random part. It keeps the rarer class first, since that carries the evidence."""
        if len(self) <= most:
            return self
        classes = [np.flatnonzero(self.bad == outcome) for outcome in (0, 1)]
        rarer = min(most // 2, *map(len, classes))
        sizes = (
            (most - rarer, rarer) if len(classes[1]) <= len(classes[0]) else (rarer, most - rarer)
        )
        kept = [rows[subsample(len(rows), size)] for rows, size in zip(classes, sizes, strict=True)]
        good, bad = (
            scale * float(self.weight[rows].sum() / self.weight[part].sum())
            for scale, rows, part in zip(self.scale, classes, kept, strict=True)
        )
        return replace(self.rows(np.sort(np.concatenate(kept))), scale=(good, bad))
