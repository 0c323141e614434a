"""A few boosted trees on a few thousand rows, to ask how well columns tell bad from good.

scikit-learn's would do, but every file that is opened would wait over a second for its import.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Bools, Floats, Ints

_BANDS, _TREES, _DEPTH, _RATE = 63, 30, 5, 0.3
_LEAST_ROWS, _RIDGE = 20, 0.1


@dataclass(frozen=True, eq=False)
class _Tree:
    """For each level, the column and the last band on the left of each node; then leaf values."""

    splits: list[tuple[Ints, Ints]]
    values: Floats


class BoostedProbe:
    """Gradient boosting on the log loss. A table has a row for each loan, and no blanks."""

    def __init__(self, table: Floats, bad: Bools) -> None:
        self._edges = [_edges(column) for column in table.T]
        bands, self._trees = self._bands(table), list[_Tree]()
        risk = np.full(len(bad), logit(bad.mean()))
        for _ in range(_TREES):
            pd = expit(risk)
            tree, leaf = _grown(bands, pull=bad - pd, weight=pd * (1 - pd))
            self._trees.append(tree)
            risk += tree.values[leaf]

    def risk(self, table: Floats) -> Floats:
        """Each row's log odds of going bad, but for a constant."""
        bands, risk = self._bands(table), np.zeros(len(table))
        for tree in self._trees:
            node: Ints = np.zeros(len(table), dtype=np.intp)
            for split in tree.splits:
                node = _children(bands, node, *split)
            risk += tree.values[node]
        return risk

    def _bands(self, table: Floats) -> Ints:
        return np.array([*map(np.searchsorted, self._edges, table.T)])


def _edges(values: Floats) -> Floats:
    """The highest value of each band but the last."""
    if len(distinct := np.unique(values)) <= _BANDS:
        return distinct[:-1] / 2 + distinct[1:] / 2
    return np.unique(np.quantile(values, np.arange(1, _BANDS) / _BANDS, method="midpoint"))


def _children(bands: Ints, node: Ints, column: Ints, last_left: Ints) -> Ints:
    return 2 * node + (bands[column[node], np.arange(len(node))] > last_left[node])


def _grown(bands: Ints, *, pull: Floats, weight: Floats) -> tuple[_Tree, Ints]:
    """One tree, level by level, and each row's leaf. A node that cannot split sends all left."""
    columns = len(bands)
    cell = bands + _BANDS * np.arange(columns)[:, np.newaxis]
    by_cell = [np.tile(pull, columns), np.tile(weight, columns), None]
    node: Ints = np.zeros(len(pull), dtype=np.intp)
    splits = []
    for level in range(_DEPTH):
        shape = 2**level, columns, _BANDS
        place = (cell + node * columns * _BANDS).ravel()
        sums = [np.bincount(place, values, np.prod(shape)).reshape(shape) for values in by_cell]
        left = np.cumsum(sums, axis=-1)
        right = left[..., -1:] - left
        gain = left[0] ** 2 / (left[1] + _RIDGE) + right[0] ** 2 / (right[1] + _RIDGE)
        gain *= np.minimum(left[2], right[2]) >= _LEAST_ROWS
        gain = gain.reshape(2**level, -1)
        column, last_left = np.divmod(gain.argmax(axis=1), _BANDS)
        splits.append((column, np.where(gain.any(axis=1), last_left, _BANDS)))
        node = _children(bands, node, *splits[-1])
    pulls, weights = (np.bincount(node, values, 2**_DEPTH) for values in (pull, weight))
    return _Tree(splits, _RATE * pulls / (weights + _RIDGE)), node
