"""The applicants' columns as another system holds them, and look-ups in their bins."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.sampling import subsample
from workbench.data.formulas.tree import (
    BLANK,
    Kind,
    Node,
    Operand,
    apply,
    column,
    first_of,
    holds,
    named,
    node,
    rewritten,
)
from workbench.data.preparation import Preparation, formula_trees
from workbench.decision.building import choice, floor, not_exportable
from workbench.features.bins import Bins, levels_of
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import BLANK_WORDS
from workbench.reading.values.levels import fold
from workbench.reading.values.numbers import LARGEST
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_NO_NUMBER = ("na", "n/a", "#n/a", "null", "none", "nan", "-", ".", "?")
_YES, _NO = ("true", "yes", "y", "t", "1", "1.0"), ("false", "no", "n", "f", "0", "0.0")
_MOST_DECIMALS, _MOST_MARKS = 6, 6
_MARK = re.compile(r"[^\d\s.+-]+")


@dataclass(frozen=True, eq=False)
class Source:
    """A column that the other system supplies."""

    name: str
    data: Dataset

    @property
    def kind(self) -> Kind:
        kind = self.data.kind(self.name)
        return "text" if kind == "category" else kind

    @property
    def in_percent(self) -> bool:
        """Whether the file wrote it with percent signs."""
        return self.name in self.data.percent_columns

    @cached_property
    def blanks(self) -> list[str]:
        """The texts that stand for a blank, in lower case."""
        empty = self.data.frame[self.name].isna()
        typed = [
            cell for cell in self.data.typed[self.name][empty].unique() if isinstance(cell, str)
        ]
        usual = list(_NO_NUMBER)
        if self.kind == "text":
            usual = (
                [word for word in BLANK_WORDS if word not in self._written] if empty.any() else []
            )
        return sorted({text.strip().lower() for text in [*usual, *typed[:50]]} - {""})

    @cached_property
    def marks(self) -> list[str]:
        """What the file wrote around its numbers, such as '$' or 'months', and may be dropped."""
        rows = subsample(len(self.data), 5000)
        pairs = zip(
            self.data.typed[self.name].iloc[rows],
            self.data.frame[self.name].iloc[rows],
            strict=True,
        )
        values = {
            text.lower(): value
            for text, value in pairs
            if isinstance(text, str) and isinstance(value, float) and not np.isnan(value)
        }
        marks = {mark for text in values for mark in _MARK.findall(text)} - {"e"}
        if not marks or len(marks) > _MOST_MARKS or self.in_percent:
            return []
        plain = pd.to_numeric(pd.Series([_MARK.sub("", text) for text in values]), errors="coerce")
        same = np.allclose(plain, list(values.values()), rtol=1e-12)
        return sorted(marks, key=lambda mark: (-len(mark), mark)) if same else []

    @cached_property
    def is_binary(self) -> bool:
        return self.kind == "number" and bool(
            self.data.frame[self.name].dropna().isin([0, 1]).all()
        )

    @cached_property
    def decimals(self) -> int:
        """The few places that all its values are written to; 0 if they are whole or have many."""
        values = self.data.numbers(self.name)
        values = values[subsample(len(values), 100_000)]
        for places in range(_MOST_DECIMALS + 1):
            if np.array_equal(values.round(places), values, equal_nan=True):
                return places
        return 0

    def spellings(self, level: str) -> list[str]:
        """The ways that the file wrote a level, and that a database would hold it."""
        key, known = fold(level), self._written
        others = [f"{key}.0", f"{key}.00", str(int(key))] if key.isascii() and key.isdigit() else []
        if known and all(other in (*_YES, *_NO) for other in known):
            others += _YES if key in _YES else _NO if key in _NO else ()
        others = [text for text in others if fold(text) == key or fold(text) not in known]
        return [level.strip(), *known.get(key, ()), *others]

    @cached_property
    def _written(self) -> dict[str, list[str]]:
        """For each level, folded, the texts that the file wrote for it."""
        cells, texts = levels_of(self.data.typed[self.name])
        codes, levels = levels_of(self.data.frame[self.name])
        found: dict[str, list[str]] = {}
        for cell, code in pd.DataFrame({0: cells, 1: codes}).drop_duplicates().to_numpy():
            if min(cell, code) >= 0:
                found.setdefault(fold(levels[code]), []).append(texts[cell].strip())
        return found


def unreadable(sources: Mapping[str, Source]) -> dict[str, Node]:
    """For each column of numbers or dates, the test that its cell holds something else."""
    return {
        name: Node("UNREADABLE", kind="logical", value=name)
        for name, source in sources.items()
        if source.kind != "text"
    }


class Inputs:
    """Each column's tree: a source, or a derived column's formula over sources.

    With `snapping`, a value that was held as a 4-byte float gets back the digits it was given.
    """

    def __init__(self, study: Study, *, snapping: bool, computes: bool = True) -> None:
        self.data = portfolio(study).data
        self._snapping = snapping
        self.sources: dict[str, Source] = {}
        self._formulas = formula_trees(self.data, study.get(Preparation)) if computes else {}
        self._values: dict[str, Node] = {}
        self._tests: dict[Bins, list[Node]] = {}
        self._tables: dict[Bins, list[tuple[Floats, Node]]] = {}

    def value(self, name: str) -> Node:
        if name not in self._values:
            made = self._formulas.get(name)
            self._values[name] = named(name, self.formula(made)) if made else self._read(name)
        return self._values[name]

    def formula(self, tree: Node) -> Node:
        """An analyst's formula, made to give a blank wherever a database would raise an error."""
        return rewritten([tree], self._guarded)[0]

    def is_among(self, text: Node, levels: Iterable[str]) -> Node:
        """The test that a text is one of the levels, in any way that the file spelt them."""
        source = self.sources.get(str(text.value)) if text.op == "column" else None
        forms = [f for one in levels for f in (source.spellings(one) if source else [one.strip()])]
        return holds("IN", text, *dict.fromkeys(forms))

    def lookup(self, bins: Bins, results: Sequence[Operand]) -> Node:
        """The result for each applicant's bin. Neighbours with one result share a test."""
        tests = self.tests(bins)
        otherwise = bins.ordinary - 1 if bins.numeric else bins.unseen
        if all(one == results[otherwise] for one in results[_reachable(bins)]):
            return node(results[otherwise])
        apart = [bins.blank, *range(bins.ordinary, bins.blank)]
        cases = [(test, results[code]) for code, test in zip(apart, tests, strict=False)]
        for code, test in enumerate(tests[len(apart) :]):
            if results[code] != results[code + 1 if bins.numeric else otherwise]:
                cases.append((test, results[code]))
        return first_of(cases, results[otherwise])

    def table(self, bins: Bins, values: Floats) -> Node:
        """A look-up of numbers. One that only rescales an earlier one is written as that."""
        used = _reachable(bins)
        earlier = self._tables.setdefault(bins, [])
        for other, tree in earlier if np.ptp(values[used]) else ():
            slope, level = np.polyfit(other[used], values[used], 1)
            if np.abs(slope * other + level - values)[used].max() < 1e-12:
                return tree * float(slope) + float(level)
        tree = self.lookup(bins, values.tolist())
        if self._snapping and np.ptp(values[used]):
            earlier.append((values, tree))
        return tree

    def tests(self, bins: Bins) -> list[Node]:
        """To be tried in turn: blank, each special code, then each group or each edge."""
        if bins not in self._tests:
            value = self.value(bins.name)
            if bins.groups is not None:
                ordinary = [self.is_among(value, group) for group in bins.groups]
            else:
                ordinary = [self._under(value, edge) for edge in bins.edges]
            specials = [
                holds("IN", value, code, *self._single(value, code)) for code in bins.specials
            ]
            self._tests[bins] = [holds("ISBLANK", value), *specials, *ordinary]
        return self._tests[bins]

    def _under(self, value: Node, edge: float) -> Node:
        lower = [holds("<>", value, one) for one in self._single(value, edge) if one < edge]
        return holds("AND", holds("<", value, edge), *lower) if lower else holds("<", value, edge)

    @staticmethod
    def _single(value: Node, number: float) -> list[float]:
        """What a column of 4-byte floats holds in place of this number, if that differs."""
        held = float(np.float32(number)) if abs(number) < 1e7 else number
        return [held] if value.op == "column" and held != number and held % 1 else []

    def _read(self, name: str) -> Node:
        source = self.sources[name] = Source(name, self.data)
        held = column(name, source.kind)
        if not (self._snapping and source.kind == "number" and source.decimals):
            return held
        short = floor(held * 10.0**source.decimals + 0.5) / 10.0**source.decimals
        # Veltkamp's split (Dekker 1971) gives a value back only if it fits in a 4-byte float.
        spread = held * (2.0**29 + 1)
        near = holds("<=", apply("ABS", held - short), apply("ABS", held) * 2.0**-24)
        single = holds("AND", holds("=", spread - (spread - held), held), near)
        return named(name, choice(single, short, held))

    def _guarded(self, one: Node) -> Node:
        if one.op == "column":
            return self.value(str(one.value))
        if one.kind == "logical" and one.args and one.args[0].kind == "text":
            return self._on_texts(one)
        if one.op in ("MIN", "MAX"):
            never = 1e300 if one.op == "MIN" else -1e300
            found = apply(one.op, *(apply("COALESCE", arg, never) for arg in one.args))
            return replace(choice(holds("<>", found, never), found, BLANK), kind=one.kind)
        test = _domain(one)
        return choice(test, one, BLANK) if test else one

    def _on_texts(self, test: Node) -> Node:
        if test.op not in ("=", "<>", "IN", "ISBLANK"):
            what = f"A comparison of texts by {test.op}, whose answer differs by database,"
            raise not_exportable(what, "List the values with OR instead.")
        text, *others = sorted(test.args, key=lambda arg: arg.op == "constant")
        if not others or others[0].op != "constant":
            return test
        found = self.is_among(text, [str(other.value) for other in others])
        return holds("NOT", found) if test.op == "<>" else found


def _reachable(bins: Bins) -> slice:
    """The codes that a value can have. Every number falls in a bin, so none is unseen."""
    return slice(bins.unseen if bins.numeric else None)


def _domain(one: Node) -> Node | None:
    """Where an operation has a value, if that is not everywhere."""
    if one.op == "/" and not (one.args[1].op == "constant" and one.args[1].value):
        return holds("<>", one.args[1], 0)
    if one.op in ("LN", "SQRT"):
        return holds(">" if one.op == "LN" else ">=", one.args[0], 0)
    if one.op == "EXP":
        return holds("<", one.args[0], float(np.log(LARGEST)))
    if one.op != "^":
        return None
    base, power = one.args
    whole = holds("AND", holds("<", base, 0), holds("=", power, floor(power)))
    return holds(
        "OR", holds(">", base, 0), holds("AND", holds("=", base, 0), holds(">=", power, 0)), whole
    )
