"""The values of trees in every row of a table."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import pieces
from workbench.data.formulas.precision import GROUPED, MARKS, PLAIN_NUMBER, as_written, gap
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
    "GAP": gap,
    "*": np.multiply,
    "/": np.divide,
    # numpy takes a blank to the power of 0, and 1 to a blank power, as 1.
    "^": lambda base, power: np.power(base, power) + 0 * base * power,
    "ABS": np.abs,
    "INT": np.floor,
    "EXP": np.exp,
    "EXPIT": expit,
    "ROUND": lambda value, digits: np.round(value, int(digits)),
    "LN": np.log,
    "SQRT": np.sqrt,
    "MIN": lambda *terms: reduce(np.fmin, terms),
    "MAX": lambda *terms: reduce(np.fmax, terms),
    "COALESCE": lambda first, second: np.where(np.isnan(first), second, first),
}
_BLOCK = 16_384  # rows: enough to hide the cost of a step, and few enough to stay in the cache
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

    def column(self) -> pd.Series:
        return pd.Series(pd.array(list(self.labels), dtype="str").take(self.codes))


def is_true(test: Node, frame: pd.DataFrame) -> Bools:
    """A test on a blank is not true."""
    return numbers(test, frame) == 1


def numbers(tree: Node, frame: pd.DataFrame) -> Floats:
    """A test is 1 or 0, a date its day number, and a blank NaN."""
    return values_of([tree], frame)[0]


def evaluate(tree: Node, frame: pd.DataFrame) -> pd.Series:
    """The values as a table's column: numbers, dates or categories."""
    (found,) = values_of([tree], frame)
    values: Any
    if isinstance(found, Texts):
        place, names = pd.factorize(
            pd.Series([one.strip() or None for one in found.labels], dtype="str")
        )
        values = pd.Categorical.from_codes(place[found.codes], names).remove_unused_categories()
    else:
        values = _days(found).astype("datetime64[s]") if tree.kind == "date" else found
    return pd.Series(values, index=frame.index)


def values_of(
    trees: Sequence[Node], frame: pd.DataFrame, given: Mapping[Node, Any] | None = None
) -> list[Any]:
    """Each tree's numbers or `Texts`. A part that several share is worked out once.

    The rows are taken in blocks, and a value is dropped after its last use, so that a large tree
    needs little memory. Nodes that are `given` have those values in place of their own.
    """
    known = dict(given or {})
    order = list(walk(*trees, leaves=known))
    for one in order:
        if one.op == "column" and one not in known:
            known[one] = _column(frame[one.value], one.kind)
    steps = [one for one in order if one not in known]
    last_use = {arg: one for one in steps for arg in one.args if arg not in trees}
    spent = {one: [arg for arg in set(one.args) if last_use.get(arg) is one] for one in steps}
    filled = [np.empty(len(frame), np.int32 if one.kind == "text" else float) for one in trees]
    labels: list[list[str]] = [[] for _ in trees]
    with np.errstate(all="ignore"):
        for rows in pieces(len(frame), _BLOCK):
            size = len(range(len(frame))[rows])
            block: dict[Node, Any] = {one: _part(values, rows) for one, values in known.items()}
            for one in steps:
                block[one] = _step(one, [block[arg] for arg in one.args], size)
                for arg in spent[one]:
                    del block[arg]
            for tree, whole, texts in zip(trees, filled, labels, strict=True):
                if tree.kind == "text":
                    whole[rows] = block[tree].codes + len(texts)
                    texts += block[tree].labels
                else:
                    whole[rows] = block[tree]
    return [
        Texts(whole, texts) if tree.kind == "text" else whole
        for tree, whole, texts in zip(trees, filled, labels, strict=True)
    ]


def _part(values: Floats | Texts, rows: slice) -> Floats | Texts:
    if not isinstance(values, Texts):
        return values[rows]
    codes, present = pd.factorize(values.codes[rows])
    return Texts(codes, [values.labels[code] for code in present.tolist()])


def _in_every_row(value: Any, size: int) -> Any:
    if isinstance(value, Texts):
        return Texts(np.broadcast_to(value.codes, size), value.labels)
    return np.broadcast_to(value, size)


def _step(one: Node, args: list[Any], size: int) -> Any:
    op = one.op
    if op in ("constant", "blank", "slack"):
        if one.kind == "text":
            return Texts(np.zeros((), dtype=np.intp), [str(one.value)])
        return np.float64({"blank": np.nan, "slack": 0.0}.get(op, one.value))
    if op in ("named", "formula"):
        return args[0]
    if op == "result":
        return args[0][int(one.value)]
    if one.function:
        return one.function(*(_in_every_row(arg, size) for arg in args))
    if op == "IF":
        return _first_of(args[:-1:2], [*args[1::2], args[-1]])
    if isinstance(args[0], Texts):
        return _on_texts(op, *args)
    if op in _ARITHMETIC:
        values = _ARITHMETIC[op](*args)
        # The sum of squares is the quickest proof that no value has run out of range.
        in_range = np.dot(values, values) <= LARGEST
        return values if in_range else np.where(np.abs(values) <= LARGEST, values, np.nan)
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
        return Texts(codes, [as_written(number) for number in distinct.tolist()])
    if op in ("NOT", "ISBLANK"):
        return 1 - args[0] if op == "NOT" else np.isnan(args[0]) * 1.0
    if op in ("YEAR", "MONTH", "DAY"):
        return _part_of_date(op, _days(np.asarray(args[0])))
    raise ValueError(f"there is no operation {op}")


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
    if op == "UNMARKED":
        return text.changed(_unmarked)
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


def _unmarked(label: str) -> str:
    for mark, plain in MARKS.items():
        label = label.replace(mark, plain)
    return label.replace(",", "") if re.match(GROUPED, label.strip()) else label


def _number_in(label: str) -> float:
    number = float(label) if re.match(PLAIN_NUMBER, label.strip()) else np.nan
    return number if abs(number) <= LARGEST else np.nan
