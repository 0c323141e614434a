"""Bins inside a tree: a value's code, and a table by code. Each is one step to evaluate."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.records import Record
from workbench.data.formulas.evaluation import Texts
from workbench.data.formulas.tree import Node, Operand, called, column, first_of, holds, node
from workbench.features.bins import Bins
from workbench.reading.dataset import kind_of


@dataclass(frozen=True, eq=False)
class BinOf(Record):
    """The code of a value's bin."""

    kind = "bin"
    refusal = remedy = ""
    bins: Bins

    def __call__(self, *values: Any) -> list[Ints]:
        (value,) = values
        if not isinstance(value, Texts):
            return [self.bins.codes(pd.Series(value, copy=False))]
        labels = pd.Series([label or None for label in value.labels], dtype=object)
        return [self.bins.codes(labels).take(value.codes)]

    def spelled(self, value: Node) -> list[Node]:
        """The tests are to be tried in turn: blank, each special code, then each group or edge."""
        bins = self.bins
        tests = [holds("ISBLANK", value), *(holds("IN", value, code) for code in bins.specials)]
        tests += [holds("IN", value, *group) for group in bins.groups or ()]
        tests += [holds("<", value, edge) for edge in bins.edges]
        return [first_of(zip(tests, _tested(bins), strict=False), _untested(bins))]


@dataclass(frozen=True, eq=False)
class Lookup(Record):
    """A table of numbers, with an axis for the codes of each of `bins`."""

    kind = "lookup"
    refusal = remedy = ""
    bins: tuple[Bins, ...]
    values: Floats

    def __post_init__(self) -> None:
        if self.values.shape != tuple(map(len, self.bins)):
            raise ValueError("a table does not match its bins")

    def __call__(self, *codes: Ints) -> list[Floats]:
        cells = codes[0] if len(codes) == 1 else np.ravel_multi_index(codes, self.values.shape)
        return [self.values.take(cells)]

    def spelled(self, *codes: Node) -> list[Node]:
        """Each of `codes` is spelled out by `BinOf`, and lends its tests."""
        if len(codes) == 1:
            return [_by_code(self.bins[0], codes[0], self.values.tolist())]
        lines = [tuple(line) for line in self.values.tolist()]
        across = {line: _by_code(self.bins[1], codes[1], line) for line in lines}
        return [_by_code(self.bins[0], codes[0], [across[line] for line in lines])]


def _tested(bins: Bins) -> list[int]:
    return [bins.blank, *range(bins.ordinary, bins.blank), *range(bins.ordinary)]


def _untested(bins: Bins) -> int:
    """The code of a value that passes no test."""
    return bins.ordinary - 1 if bins.numeric else bins.unseen


def _by_code(bins: Bins, code: Node, results: Sequence[Operand]) -> Node:
    """The result for each bin. Neighbours with one result share a test."""
    otherwise = results[_untested(bins)]
    if all(results[at] == otherwise for at in _tested(bins)):
        return node(otherwise)
    cases = [
        (test, results[at])
        for test, at in zip(code.args[:-1:2], _tested(bins), strict=False)
        if at >= bins.ordinary or results[at] != (results[at + 1] if bins.numeric else otherwise)
    ]
    return first_of(cases, otherwise)


class Lookups:
    """Builds those steps on the trees of columns, which `value` gives by name, and each once."""

    def __init__(self, value: Callable[[str], Node]) -> None:
        self.value = value
        self._built: dict[Hashable, Node] = {}

    @classmethod
    def on(cls, frame: pd.DataFrame) -> Lookups:
        """On a table that holds every column already."""
        return cls(lambda name: column_of(frame, name))

    def code(self, bins: Bins) -> Node:
        if bins not in self._built:
            self._built[bins] = called(BinOf(bins), [self.value(bins.name)])[0]
        return self._built[bins]

    def table(self, values: np.ndarray, *bins: Bins) -> Node:
        table = Lookup(bins, np.asarray(values, dtype=float))
        if (key := (bins, table.values.tobytes())) not in self._built:
            self._built[key] = called(table, map(self.code, bins))[0]
        return self._built[key]


def column_of(frame: pd.DataFrame, name: str) -> Node:
    kind = kind_of(frame[name])
    return column(name, "text" if kind == "category" else kind)
