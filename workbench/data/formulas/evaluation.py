"""A tree's value in every row of a table."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.data.formulas.tree import DAY_OF_1970, Node, walk
from workbench.reading.values.levels import fold, levels
from workbench.reading.values.numbers import LARGEST

_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    # numpy takes a blank to the power of 0, and 1 to a blank power, as 1.
    "^": lambda base, power: np.power(base, power) + 0 * base * power,
    "ABS": np.abs,
    "INT": np.floor,
    "EXP": np.exp,
    "LN": np.log,
    "SQRT": np.sqrt,
    "MIN": lambda *terms: reduce(np.fmin, terms),
    "MAX": lambda *terms: reduce(np.fmax, terms),
    "COALESCE": lambda first, second: np.where(np.isnan(first), second, first),
}
_LONGEST_TEXT = 255
_FIRST_DAY, _LAST_DAY = -693_593, 2_958_465  # the years 1 to 9999


@dataclass(frozen=True, eq=False)
class Texts:
    """Each row's index among the `labels`, so that work is done once for each distinct text."""

    codes: Ints
    labels: Sequence[str]

    def numbers(self, of: Callable[[str], float]) -> Floats:
        return np.array([of(label) for label in self.labels], dtype=float)[self.codes]

    def changed(self, by: Callable[[str], str]) -> Texts:
        return Texts(self.codes, [by(label) for label in self.labels])


def is_true(test: Node, frame: pd.DataFrame) -> Bools:
    """A test on a blank is not true."""
    return np.broadcast_to(_values(test, frame) == 1, len(frame))


def numbers(tree: Node, frame: pd.DataFrame) -> Floats:
    """A test is 1 or 0, a date its day number, and a blank NaN."""
    return np.broadcast_to(_values(tree, frame), len(frame))


def evaluate(tree: Node, frame: pd.DataFrame) -> pd.Series:
    """The values as a table's column: numbers, dates or categories."""
    found = _values(tree, frame)
    values: Any
    if isinstance(found, Texts):
        place, names = pd.factorize(
            pd.Series([one.strip() or None for one in found.labels], dtype="str")
        )
        codes = np.broadcast_to(place[found.codes], len(frame))
        values = pd.Categorical.from_codes(codes, names).remove_unused_categories()
    else:
        values = np.array(np.broadcast_to(found, len(frame)), dtype=float)
        values = _days(values).astype("datetime64[s]") if tree.kind == "date" else values
    return pd.Series(values, index=frame.index)


def _values(tree: Node, frame: pd.DataFrame) -> Any:
    order = list(walk(tree))
    found: dict[Node, Any] = {}
    uses = Counter(arg for one in order for arg in one.args)
    with np.errstate(all="ignore"):
        for one in order:
            checkpoint()
            found[one] = _step(one, [found[arg] for arg in one.args], frame)
            uses.subtract(one.args)
            for arg in {arg for arg in one.args if not uses[arg]}:
                del found[arg]
    return found[tree]


def _step(one: Node, args: list[Any], frame: pd.DataFrame) -> Any:
    op = one.op
    if op == "column":
        return _column(frame[one.value], one.kind)
    if op in ("constant", "blank"):
        if one.kind == "text":
            return Texts(np.zeros((), dtype=np.intp), [str(one.value)])
        return np.float64(np.nan if op == "blank" else one.value)
    if op in ("named", "result"):
        return args[0] if op == "named" else args[0][int(one.value)]
    if one.function:
        return one.function(*(np.broadcast_to(arg, len(frame)) for arg in args))
    if op == "IF":
        return _first_of(args[:-1:2], [*args[1::2], args[-1]])
    if isinstance(args[0], Texts):
        return _on_texts(op, *args)
    if op in _ARITHMETIC:
        values = _ARITHMETIC[op](*args)
        return np.where(np.abs(values) <= LARGEST, values, np.nan)
    if op in _COMPARE:
        return np.where(np.isnan(args[0]) | np.isnan(args[1]), np.nan, _COMPARE[op](*args))
    return _on_tests_and_days(op, args)


def _on_tests_and_days(op: str, args: list[Any]) -> Any:
    if op in ("AND", "OR"):
        # One false settles an AND, and one true an OR, whatever is blank.
        settling = float(op == "OR")
        settled = reduce(np.logical_or, (arg == settling for arg in args))
        return np.where(settled, settling, reduce(np.minimum, args))
    if op == "IN":
        return np.where(np.isnan(args[0]), np.nan, np.isin(args[0], args[1:]))
    if op == "DIGITS":
        distinct, codes = np.unique(args[0], return_inverse=True)
        return Texts(codes, [str(int(v)) if v % 1 == 0 and abs(v) < 1e15 else "" for v in distinct])
    if op in ("NOT", "ISBLANK"):
        return 1 - args[0] if op == "NOT" else np.isnan(args[0]) * 1.0
    return _part_of_date(op, _days(np.asarray(args[0])))


def _column(values: pd.Series, kind: str) -> Floats | Texts:
    if kind == "text":
        return Texts(*levels(values))
    if kind != "date":
        return values.to_numpy(dtype=float)
    days = values.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.int64) + DAY_OF_1970)


def _days(numbers: Floats) -> np.ndarray:
    known = (numbers >= _FIRST_DAY) & (numbers <= _LAST_DAY)
    days = (np.floor(np.where(known, numbers, 0)) - DAY_OF_1970).astype(np.int64)
    return np.where(known, days.astype("datetime64[D]"), np.datetime64("NaT", "D"))


def _part_of_date(part: str, days: np.ndarray) -> Floats:
    months = days.astype("datetime64[M]")
    if part == "DAY":
        values = (days - months).astype(np.int64) + 1
    else:
        count = months.astype(np.int64)
        values = count // 12 + 1970 if part == "YEAR" else count % 12 + 1
    return np.where(np.isnat(days), np.nan, values)


def _first_of(tests: list[Floats], results: list[Any]) -> Any:
    if isinstance(results[0], Texts):
        starts = np.cumsum([0, *(len(one.labels) for one in results)])
        codes = _first_of(tests, [one.codes + at for one, at in zip(results, starts, strict=False)])
        return Texts(codes, [label for one in results for label in one.labels])
    chosen = results[-1]
    for test, result in zip(tests[::-1], results[-2::-1], strict=True):
        chosen = np.where(test == 1, result, chosen)
    return chosen


def _on_texts(op: str, text: Texts, *others: Any) -> Any:
    if op == "IN":
        keys = {fold(other.labels[0]) for other in others}
        return text.numbers(lambda label: fold(label) in keys)
    if op in ("MID", "RIGHT"):
        start, count = int(others[0]) - 1, int(others[-1])
        if op == "MID":
            return text.changed(lambda label: label[start : start + count])
        return text.changed(lambda label: label[max(len(label) - count, 0) :])
    if not others:
        ways: dict[str, Callable[[str], float]] = {"LEN": len, "VALUE": _number_in}
        return text.numbers(ways.get(op, lambda label: not label.strip()))
    other, width = others[0], len(others[0].labels)
    both = np.asarray(text.codes, dtype=np.int64) * width + other.codes
    codes, distinct = pd.factorize(both.ravel())
    pairs = [(text.labels[one // width], other.labels[one % width]) for one in distinct]
    codes = codes.reshape(both.shape)
    if op == "&":
        return Texts(codes, [(first + second)[:_LONGEST_TEXT] for first, second in pairs])
    return np.array([_COMPARE[op](fold(a), fold(b)) for a, b in pairs], dtype=float)[codes]


def _number_in(label: str) -> float:
    try:
        number = float(label.replace("_", "x"))
    except ValueError:
        return np.nan
    return number if abs(number) <= LARGEST else np.nan
