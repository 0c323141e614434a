"""A portfolio's rows as codes of bins, with the folds in which models learn from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.sampling import folds_in_turn
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Binned:
    """Codes for every row of the portfolio. `training` lists the rows to learn from, shuffled.

    A row's copies add no evidence, so it takes their weight. `copies` has a line of those rows,
    and one of the places in `training` of the rows whose folds they share.
    """

    bins: tuple[Bins, ...]
    codes: Ints
    training: Ints
    outcome: Floats
    weight: Floats
    kin: Ints | None = None
    copies: Ints = field(default_factory=lambda: np.empty((2, 0), dtype=np.intp))

    @property
    def names(self) -> list[str]:
        return [bins.name for bins in self.bins]

    def sample(self, rows: Ints, names: Sequence[str] | None = None) -> Sample:
        at = range(len(self.bins)) if names is None else [self.names.index(n) for n in names]
        bins = tuple(self.bins[index] for index in at)
        codes = self.codes_of(rows, [b.name for b in bins])
        sample = Sample.weighted(bins, codes, self.outcome[rows].astype(np.int8), self.weight[rows])
        sample = replace(sample, kin=self.kin_of(rows))
        if (within := self._folds_within(rows)) is not None:
            sample.keep_counts([self._fold_counts[i][within].sum(0) / sample.scale for i in at])
        return sample

    def _folds_within(self, rows: Ints) -> Bools | None:
        """Which folds make up these rows, if they are the training rows or those outside a fold."""
        if rows is self.training:
            return np.ones(FOLDS, dtype=bool)
        within = np.array([rows is not outside for outside, _ in self.folds])
        return None if within.all() else within

    @cached_property
    def _fold_counts(self) -> list[Floats]:
        """For each column, the goods and bads in each fold and bin, for all models to share."""
        kinds, rows = 2 * FOLDS, self.training
        kind = 2 * self._fold + self.outcome[rows].astype(np.int8)
        weight = None if (self.weight == 1).all() else self.weight[rows]
        counts = []
        for bins, codes in zip(self.bins, self.codes, strict=True):
            cells = np.bincount(
                codes.take(rows) * np.int32(kinds) + kind, weight, kinds * len(bins)
            )
            counts.append(cells.reshape(len(bins), FOLDS, 2).swapaxes(0, 1).astype(float))
        return counts

    @cached_property
    def _fold(self) -> Ints:
        return self._dealt(FOLDS)

    def _dealt(self, parts: int) -> Ints:
        bad = self.outcome[self.training].astype(np.int8)
        return folds_in_turn(bad, parts, kin=self.kin_of(self.training))

    @cached_property
    def others(self) -> Ints:
        """The rows that are not learnt from."""
        unused = np.ones(len(self.outcome), dtype=bool)
        unused[self.training] = unused[self.copies[0]] = False
        return np.flatnonzero(unused)

    def kin_of(self, rows: Ints) -> Ints | None:
        return None if self.kin is None else self.kin[rows]

    def codes_of(self, rows: Ints, names: Sequence[str]) -> Ints:
        codes = np.empty((len(names), len(rows)), dtype=np.int16)
        rows = np.asarray(rows, dtype=np.intp)  # or `take` converts them for every column
        for line, name in zip(codes, names, strict=True):
            self.codes[self.names.index(name)].take(rows, out=line, mode="clip")
        return codes

    def with_bins(self, frame: pd.DataFrame, others: Sequence[Bins]) -> Binned:
        """The same rows with other bins for some columns, which need not be among these yet."""
        if not others:
            return self
        bins = {one.name: one for one in (*self.bins, *others)}
        codes = np.empty((len(bins), self.codes.shape[1]), dtype=np.int16)
        codes[: len(self.bins)] = self.codes
        codes[[list(bins).index(other.name) for other in others]] = encode(frame, others)
        return replace(self, bins=tuple(bins.values()), codes=codes)

    @cached_property
    def folds(self) -> list[tuple[Ints, Ints]]:
        """For each fold of the training rows: the rows outside it, and its own."""
        return self._split(self._fold, FOLDS)

    @cached_property
    def halves(self) -> list[tuple[Ints, Ints]]:
        """The same with two folds."""
        return self._split(self._dealt(2), 2)

    def _split(self, fold: Ints, parts: int) -> list[tuple[Ints, Ints]]:
        rows = self.training.astype(np.int32)
        copies, places = self.copies.astype(np.int32)
        return [
            (rows[fold != k], np.append(rows[fold == k], copies[fold[places] == k]))
            for k in range(parts)
        ]
