"""A sum of decision trees, held as plain arrays and scored without walking them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.formulas.tree import Node, first_of, holds, total
from workbench.models.classifiers.scorers import Scorer

MOST_LEAVES = 256
_MOST_EXPORTED = 30_000  # splits


class Split(NamedTuple):
    """A value up to the `threshold` goes left. A number in place of a branch is a leaf."""

    input: int
    threshold: float
    left: Split | float
    right: Split | float


@dataclass(frozen=True, eq=False)
class Trees(Scorer):
    """Leaves are numbered from left to right in each tree.

    A line of `splits` is: tree, input, threshold, and the first and past-the-last leaf on its left.
    A value above the threshold rules those leaves out, and a row ends in the leftmost leaf that
    remains (QuickScorer: Lucchese and others 2015).
    """

    KIND = "trees"
    STEPPED = True
    SHAPES: ClassVar = {"splits": "sf", "leaves": "tl"}
    splits: Floats
    leaves: Floats

    @classmethod
    def grown(cls, trees: Iterable[Split | float]) -> Trees:
        splits: list[tuple[float, ...]] = []
        values: list[list[float]] = []

        def visit(node: Split | float) -> None:
            if not isinstance(node, Split):
                values[-1].append(node)
                return
            first = len(values[-1])
            visit(node.left)
            splits.append((len(values) - 1, node.input, node.threshold, first, len(values[-1])))
            visit(node.right)

        for tree in trees:
            values.append([])
            visit(tree)
        width = max(map(len, values))
        leaves = np.array([tree + [0.0] * (width - len(tree)) for tree in values])
        # A split that rules out no leaf keeps the table's shape when no tree has one.
        return cls(np.array(splits or [(0, 0, 0, 0, 0)], dtype=np.float64), leaves)

    def check(self, inputs: int) -> None:
        tree, variable, _, first, last = self.splits.T
        count, width = self.leaves.shape
        inside = (tree < count) & (variable < inputs) & (first <= last) & (last < width)
        if width > MOST_LEAVES or not inside.all() or np.min([tree, variable, first]) < 0:
            raise ValueError("the trees are inconsistent")

    @property
    def refusal(self) -> str:
        text = f"A model of {len(self.splits):,} splits, where the limit is {_MOST_EXPORTED:,},"
        return text if len(self.splits) > _MOST_EXPORTED else ""

    def tree(self, inputs: list[Node]) -> Node:
        return total(
            _tree(inputs, self.splits[self.splits[:, 0] == at, 1:], leaves)
            for at, leaves in enumerate(self.leaves)
        )

    @cached_property
    def _masks(self) -> list[tuple[int, Floats, Any]]:
        """For each input: its thresholds, and the leaves that remain above each, as bits."""
        count, width = self.leaves.shape
        tree, variable, _, first, last = self.splits.astype(np.intp).T
        leaf = np.arange(-(-width // 32) * 32)
        remaining = (leaf < first[:, None]) | (leaf >= last[:, None])
        bits = np.packbits(remaining, axis=1, bitorder="little").view("<u4")
        masks = []
        for index in np.unique(variable):
            own = variable == index
            thresholds, rank = np.unique(self.splits[own, 2], return_inverse=True)
            table = np.full((len(thresholds) + 1, count, bits.shape[1]), 2**32 - 1, dtype=np.uint32)
            np.bitwise_and.at(table, (rank + 1, tree[own]), bits[own])
            masks.append((int(index), thresholds, np.bitwise_and.accumulate(table)))
        return masks

    def __call__(self, inputs: Floats) -> Floats:
        count, width = self.leaves.shape
        ranks = [(np.searchsorted(cuts, inputs[i]), table) for i, cuts, table in self._masks]
        scores, offsets = np.empty(inputs.shape[1]), np.arange(count) * width
        for start in range(0, len(scores), 256):
            rows = slice(start, start + 256)
            bits = ranks[0][1].take(ranks[0][0][rows], axis=0)
            for rank, table in ranks[1:]:
                bits &= table.take(rank[rows], axis=0)
            zeros = np.bitwise_count(~bits & (bits - np.uint32(1))).astype(np.int16)
            leaf = zeros[..., -1]
            for word in reversed(range(bits.shape[2] - 1)):
                leaf = zeros[..., word] + leaf * (zeros[..., word] == 32)
            scores[rows] = self.leaves.take(leaf + offsets).sum(axis=1)
        return scores


def _tree(values: list[Node], splits: Floats, leaves: Floats, first: int = 0) -> Node:
    """The subtree whose leaves start at `first`. Its root is the split there with the most left."""
    cases = []
    while len(own := splits[(splits[:, 2] == first) & (splits[:, 3] > first)]):
        variable, threshold, _, last = own[np.argmax(own[:, 3])]
        left = _tree(values, splits[splits[:, 3] < last], leaves, first)
        cases.append((holds("<=", values[int(variable)], threshold), left))
        first = int(last)
    return first_of(cases, float(leaves[first]))
