"""The applicants' columns as another system may hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.records import Record
from workbench.core.sampling import subsample
from workbench.data.formulas.tree import Node, walk
from workbench.features.bins import levels_of
from workbench.features.lookups import column_of
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import BLANK_WORDS
from workbench.reading.values.levels import fold
from workbench.reading.values.numbers import NO_NUMBER

_NO_NUMBER = ("na", "n/a", "#n/a", "null", "none", "nan", "-", ".", "?")
_YES, _NO = ("true", "yes", "y", "t", "1", "1.0"), ("false", "no", "n", "f", "0", "0.0")
_MOST_DECIMALS, _MOST_MARKS = 6, 6
_MARK = re.compile(r"[^\d\s.+-]+")


@dataclass(frozen=True, eq=False)
class InputColumn(Record):
    """A column that the other system supplies, as the study's file wrote it.

    `blanks` are the texts that stand for a blank, in lower case. `marks` stood around its numbers,
    such as '$' or 'months', and may be dropped. `decimals` are the few places that all its numbers
    had; 0 if they were whole or had many. `spellings` has each level that the program names.
    """

    name: str
    kind: str
    in_percent: bool
    is_binary: bool
    blanks: list[str]
    marks: list[str]
    decimals: int
    spellings: dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class InputColumns(Record):
    """All that some trees read, in the file's order."""

    by_name: dict[str, InputColumn]

    @classmethod
    def of(cls, data: Dataset, roots: Iterable[Node]) -> InputColumns:
        nodes = list(walk(*roots))
        levels: dict[str, list[str]] = {str(n.value): [] for n in nodes if n.op == "column"}
        for one in nodes:
            for name in (str(arg.value) for arg in one.args if arg.op == "column"):
                levels[name] += _levels_named(one)
        return cls({n: _described(data, n, levels[n]) for n in data.names if n in levels})


def _levels_named(one: Node) -> list[str]:
    """The texts with which one step compares its arguments."""
    function: Any = one.function
    on_text = function and not function.refusal and one.args[0].kind == "text"
    parts = walk(*function.spelled(*one.args)) if on_text else one.args
    return [str(part.value) for part in parts if (part.op, part.kind) == ("constant", "text")]


def _described(data: Dataset, name: str, levels: list[str]) -> InputColumn:
    kind, values = column_of(data.frame, name).kind, data.frame[name]
    written = _written(data, name) if kind == "text" else {}
    blanks = list(_NO_NUMBER)
    if kind == "text":
        blanks = [word for word in BLANK_WORDS if word not in written and values.hasnans]
    # Only words for a blank: any other cell that could not be read may be a private remark.
    cells = [cell for cell in data.typed[name][values.isna()].unique() if isinstance(cell, str)]
    blanks += [cell for cell in cells if re.fullmatch(NO_NUMBER, cell.strip(), re.IGNORECASE)]
    in_percent = name in data.percent_columns
    return InputColumn(
        name=name,
        kind=kind,
        in_percent=in_percent,
        is_binary=kind == "number" and bool(values.dropna().isin([0, 1]).all()),
        blanks=sorted({text.strip().lower() for text in blanks} - {""}),
        marks=_marks(data, name) if kind == "number" and not in_percent else [],
        decimals=_decimals(data, name) if kind == "number" else 0,
        spellings={level: _spellings(level, written) for level in levels},
    )


def _written(data: Dataset, name: str) -> dict[str, list[str]]:
    """For each level, folded, the texts that the file wrote for it."""
    cells, texts = levels_of(data.typed[name])
    codes, levels = levels_of(data.frame[name])
    written: dict[str, list[str]] = {}
    for cell, code in pd.DataFrame({0: cells, 1: codes}).drop_duplicates().to_numpy():
        if min(cell, code) >= 0:
            written.setdefault(fold(levels[code]), []).append(texts[cell].strip())
    return written


def _spellings(level: str, written: dict[str, list[str]]) -> list[str]:
    """The ways that the file wrote a level, and that a database would hold it."""
    key = fold(level)
    others = [f"{key}.0", f"{key}.00", str(int(key))] if key.isascii() and key.isdigit() else []
    if written and all(other in (*_YES, *_NO) for other in written):
        others += _YES if key in _YES else _NO if key in _NO else ()
    others = [text for text in others if fold(text) == key or fold(text) not in written]
    return [level.strip(), *written.get(key, ()), *others]


def _marks(data: Dataset, name: str) -> list[str]:
    rows = subsample(len(data), 5000)
    pairs = zip(data.typed[name].iloc[rows], data.numbers(name)[rows], strict=True)
    values = {text.lower(): n for text, n in pairs if isinstance(text, str) and not np.isnan(n)}
    marks = {mark for text in values for mark in _MARK.findall(text)} - {"e"}
    if not marks or len(marks) > _MOST_MARKS:
        return []
    plain = pd.to_numeric(pd.Series([_MARK.sub("", text) for text in values]), errors="coerce")
    same = np.allclose(plain, list(values.values()), rtol=1e-12)
    return sorted(marks, key=lambda mark: (-len(mark), mark)) if same else []


def _decimals(data: Dataset, name: str) -> int:
    values = data.numbers(name)[subsample(len(data), 100_000)]
    for places in range(_MOST_DECIMALS + 1):
        if np.array_equal(values.round(places), values, equal_nan=True):
            return places
    return 0
