"""Seeded ways to choose and to split rows."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints


def subsample(length: int, most: int) -> Ints:
    """The positions of a random sample, in order; all of them if they are few enough."""
    if length <= most:
        return np.arange(length)
    return _drawn(int(length), int(most)).copy()


@lru_cache(maxsize=8)
def _drawn(length: int, most: int) -> Ints:
    """Kept, since each fold of each model asks for the same."""
    return np.sort(np.random.default_rng(0).choice(length, most, replace=False))


def kin_groups(kin: Ints) -> tuple[Ints, Ints]:
    """The first row of each group, in the order in which they come, and each row's group."""
    group = pd.factorize(kin)[0]
    return np.unique(group, return_index=True)[1], group


def folds_in_turn(bad: Ints, count: int, *, kin: Ints | None = None) -> Ints:
    """Folds for rows that are shuffled already: equal runs of the goods, and of the bads.

    One row more or less then moves hardly any other to another fold.
    """
    if kin is not None:
        first, group = kin_groups(kin)
        return folds_in_turn(bad[first], count)[group]
    folds = np.empty(len(bad), dtype=np.int8)
    for rows in (np.flatnonzero(bad), np.flatnonzero(bad == 0)):
        folds[rows] = np.arange(len(rows)) * count // max(len(rows), 1)
    return folds


def stratified_folds(bad: Ints, count: int, seed: int = 0, *, kin: Ints | None = None) -> Ints:
    """A fold for each row, at random, with goods and bads shared out evenly.

    Rows with the same `kin` share a fold.
    """
    if kin is not None:
        first, group = kin_groups(kin)
        return stratified_folds(bad[first], count, seed)[group]
    order = np.random.default_rng(seed).permutation(len(bad))
    order = order[np.argsort(bad[order], kind="stable")]
    folds = np.empty(len(bad), dtype=np.int8)
    folds[order] = np.arange(len(bad)) % count
    return folds


def stratified_draw(
    stratum: Floats | Ints, shares: Floats, *, seed: int = 0, kin: Ints | None = None
) -> Bools:
    """Draw `shares[k]` of the rows of each stratum `k`. Returns whether each row was drawn.

    Which rows are drawn is random; how many is not. A row in no stratum is never drawn.
    Rows with the same `kin` are drawn together, and count as one.
    """
    if kin is not None:
        first, group = kin_groups(kin)
        return stratified_draw(stratum[first], shares, seed=seed)[group]
    random, drawn = np.random.default_rng(seed), np.zeros(len(stratum), dtype=bool)
    for index, share in enumerate(shares):
        rows = random.permutation(np.flatnonzero(stratum == index))
        drawn[rows[: round(share * len(rows))]] = True
    return drawn


def effective_size(weight: Floats) -> float:
    """How many equally weighted rows would be as informative (Kish 1965)."""
    return float(weight.sum() ** 2 / (weight @ weight)) if weight.any() else 0.0
