"""Where a model is weak: the leaves of trees two splits deep, grown on its errors.

Every pair of splits is tried. A greedy tree would miss the usual case, since a fitted model leaves
no error in any one of its own columns.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import logit

from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.features.bins import Bins, number_text

_MOST_FOUND = 4
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.7
_FEWEST_BADS = 5
_SECOND_SPLIT = 12.0  # the chi-square that it must add
_IF_TOO_HIGH = 0.5  # PDs that are too high count for less than those that are too low


@dataclass(frozen=True, eq=False)
class Split:
    """The applicants whose code in a `column`, by its position, is among those `taken`."""

    column: int
    taken: Bools
    text: str


@dataclass(frozen=True, eq=False)
class Leaf:
    """A segment whose PDs are off in their level, or with `ranking` in their order."""

    splits: tuple[Split, ...]
    ranking: bool
    chi_square: float

    @property
    def text(self) -> str:
        return " and ".join(split.text for split in self.splits)

    def holds(self, codes: Ints) -> Bools:
        return np.all([split.taken[codes[split.column]] for split in self.splits], axis=0)


def error_terms(pd: Floats, bad: Floats, weight: Floats) -> Floats:
    """Seven lines whose sums over any rows give `level_z` and `lost_slope`."""
    odds = logit(pd.clip(1e-9, 1 - 1e-9))
    odds -= odds.mean()
    weight = weight / weight.mean()
    error, variance = weight * (bad - pd), weight**2 * pd * (1 - pd)
    terms = [error, error * odds, variance, variance * odds, variance * odds**2]
    return np.array([*terms, weight, weight * pd * (1 - pd)])


def level_z(sums: Floats) -> Floats:
    """The bad loans less those expected, in standard errors."""
    return ratio(sums[0], np.sqrt(np.maximum(sums[2], 0)), 0.0)


def lost_slope(sums: Floats) -> tuple[Floats, Floats]:
    """The share of the score's slope that the outcomes do not bear out, and its z.

    It is the score test of the slope, with the level left free.
    """
    centre = ratio(sums[3], sums[2], 0.0)
    lost, variance = centre * sums[0] - sums[1], np.maximum(sums[4] - centre * sums[3], 1e-9)
    return lost / variance * ratio(sums[2], sums[6], 1.0), lost / np.sqrt(variance)


def weak_leaves(bins: Sequence[Bins], codes: Ints, terms: Floats) -> list[Leaf]:
    """The leaves with the largest errors, no two of which split on the same column."""
    splits = [_splits(at, one, codes[at]) for at, one in enumerate(bins)]
    members = [np.array([split.taken for split in own], dtype=float) for own in splits]
    even = np.ptp(terms[5]) == 0
    pairs = list(combinations_with_replacement(range(len(bins)), 2))
    leaves = []
    for first, second in track(pairs, "Looking for weak segments"):
        shape = len(bins[first]), len(bins[second])
        cell = codes[first].astype(np.intp) * shape[1] + codes[second]
        tables = [np.bincount(cell, line, np.prod(shape)) for line in terms[: 6 if even else 7]]
        cells = np.reshape([*tables, tables[2]] if even else tables, (7, *shape))
        sums = members[first] @ cells @ members[second].T
        leaves += _best_leaves(splits[first], splits[second], sums)
    chosen: list[Leaf] = []
    for leaf in sorted(leaves, key=lambda leaf: -leaf.chi_square):
        used = {split.column for one in chosen for split in one.splits}
        if len(chosen) < _MOST_FOUND and not used & {split.column for split in leaf.splits}:
            chosen.append(leaf)
    return chosen


def _best_leaves(down: Sequence[Split], across: Sequence[Split], sums: Floats) -> list[Leaf]:
    """The best for the level and for the ranking. The first split of each side takes everyone."""
    share = sums[5] / sums[5, 0, 0]
    usable = (share >= _LEAST_SHARE) & (share <= _MOST_SHARE) & (sums[6] >= _FEWEST_BADS)
    level, slope = level_z(sums), lost_slope(sums)[1].clip(0)
    leaves = []
    for ranking, gain in enumerate([level**2 * np.where(level > 0, 1, _IF_TOO_HIGH), slope**2]):
        gain[1:, 1:] -= _SECOND_SPLIT
        row, column = divmod(int((gain * usable).argmax()), len(across))
        if usable[row, column] and gain[row, column] > 0:
            splits = tuple(split for split in (down[row], across[column]) if split.text)
            leaves.append(Leaf(splits, bool(ranking), float(gain[row, column])))
    return leaves


def _splits(column: int, bins: Bins, codes: Ints) -> list[Split]:
    """Everyone; each side of each edge; and each category, code or blank, with and without."""
    each, name = np.arange(len(bins)), bins.name
    splits = [Split(column, each >= 0, "")]
    for at, edge in enumerate(map(number_text, bins.edges)):
        above = (each > at) & (each < bins.ordinary)
        splits += [
            Split(column, each <= at, f"{name} is under {edge}"),
            Split(column, above, f"{name} is {edge} or more"),
        ]
    labels = [listed(group, 3).replace(" and ", " or ") for group in bins.groups or ()]
    labels += [label.strip("()") for label in bins.labels()[len(labels) :]]
    met = np.flatnonzero(np.bincount(codes, minlength=len(bins)))
    for code in met[met >= bins.ordinary] if bins.numeric else met:
        splits.append(Split(column, each == code, f"{name} is {labels[code]}"))
        if len(met) > 2:
            splits.append(Split(column, each != code, f"{name} is not {labels[code]}"))
    return splits
