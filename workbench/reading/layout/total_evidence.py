"""Whether one row is a total, by its arithmetic and its place.

A row is set against the rows that it would sum up. Chance makes some rows add up, so each match is
weighed in bits: the less likely by chance, the more. A label such as Total lowers the weight that
is needed, but never drops a row by itself.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.threads import side_by_side
from workbench.reading.dataset import kind_of
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import TOTAL, is_value, mostly_values
from workbench.reading.layout.row_ids import has_own_id
from workbench.reading.values.cells import Cells, matches
from workbench.reading.values.numbers import NO_NUMBER

_STATISTIC = (
    r"(weighted |wtd\.? |w)?(average|avg\.?)|mean|median|count|min(imum)?|max(imum)?"
    r"|st\w*\.? ?dev\w*|mittelwert|durchschnitt|anzahl|moyenne|promedio|m[eé]dia|gemiddelde"
)
_STATISTICS: tuple[tuple[str, Callable[..., Any]], ...] = (
    ("min", np.min),
    ("max", np.max),
    ("median", np.median),
    ("dev", np.std),
    ("dev", partial(np.std, ddof=1)),
)
_EXACT_LABEL = rf"({TOTAL}|{_STATISTIC}) ?:?"
_LOOSE_LABEL = rf"({TOTAL}|{_STATISTIC})([ :(].*)?|.* ({TOTAL}|average):?"

# The bits that a row needs if it looks nothing like an applicant, a little like one, and just so.
_FEW_BITS, _ODD_BITS, _PLAIN_BITS = 6, 12, 24


class Verdict(Enum):
    APPLICANT = auto()
    WEAK = auto()  # it adds up, but only other totals can show that this is no chance
    TOTAL = auto()
    STALE = auto()  # a total that does not add up


class Rows:
    """A table's typed rows, counted from 0 in the order given."""

    def __init__(
        self,
        grid: Grid,
        rows: Ints,
        columns: Mapping[int, pd.Series],
        ceilings: Floats | None = None,
    ) -> None:
        self.grid, self.rows, self.columns = grid, rows, columns
        self.numbers = {
            index: column.to_numpy()
            for index, column in columns.items()
            if kind_of(column) == "number"
        }
        # No total can be above these, so the search for one stops where the sums pass them.
        if ceilings is None:
            ceilings = np.array(list(side_by_side(_largest, self.numbers.values(), rows=len(rows))))
        self.ceilings = ceilings

    def __len__(self) -> int:
        return len(self.rows)

    def upward(self, without: Collection[int]) -> Rows:
        """From the last row to the first."""
        rest = (
            np.delete(np.arange(len(self)), list(without))[::-1]
            if without
            else slice(None, None, -1)
        )
        columns = {index: column.iloc[rest] for index, column in self.columns.items()}
        return Rows(self.grid, self.rows[rest], columns, self.ceilings)

    def cells(self, index: int) -> Cells:
        return self.grid.columns[index]

    def values(self, rows: slice | Ints) -> Floats:
        """The numbers of some rows, with 0 for a blank."""
        return np.nan_to_num(np.column_stack([values[rows] for values in self.numbers.values()]))

    def label(self, row: int) -> str:
        texts = (self.cells(index).text(self.rows[row]) for index in self.columns)
        return next((text for text in texts if text and not is_value(text)), "")

    @cached_property
    def labelled_rows(self) -> list[int]:
        """The rows with a word such as Total in one of the first columns."""
        found = np.zeros(len(self), bool)
        for index in list(self.columns)[:3]:
            if index not in self.numbers or np.isnan(self.numbers[index].sum()):
                cells = self.cells(index)
                if (worded := matches(cells.trimmed, _LOOSE_LABEL)).any():
                    found |= worded[cells.codes[self.rows]]
        return np.flatnonzero(found).tolist() if found.mean() <= 0.5 else []


def _largest(values: Floats) -> float:
    largest = max(values.max(initial=0), -values.min(initial=0))
    return float(np.fmax.reduce(np.abs(values), initial=0) if np.isnan(largest) else largest)


@dataclass(frozen=True)
class Look:
    """How a row differs from those that it would sum up, its numbers apart.

    `holes` are the columns that they fill and it does not. It is `misplaced` if it starts
    with a word where they have values, and `familiar` if it shares a level with them or has a date.
    """

    holes: frozenset[int]
    misplaced: bool
    familiar: bool
    apart: bool
    exact_label: bool
    loose_label: bool

    @property
    def odd(self) -> bool:
        return bool(self.holes) or self.misplaced or self.apart

    @property
    def labelled(self) -> bool:
        """Total Energies is a borrower, unless its row is odd."""
        return self.exact_label or (self.loose_label and bool(self.holes or self.misplaced))


def look_of(table: Rows, row: int, over: Ints) -> Look:
    own, others = int(table.rows[row]), table.rows[over[-200:]]
    holes = set()
    words = []
    misplaced = familiar = begun = False
    for index, column in table.columns.items():
        cells = table.cells(index)
        text, theirs = cells.text(own), cells.codes[others]
        leading, begun = not begun, begun or bool(text)
        if not text or (not is_value(text) and re.fullmatch(NO_NUMBER, text, re.I)):
            if (cells.blank[theirs] | (theirs == cells.codes[own])).mean() <= 0.1:
                holes.add(index)
        elif index in table.numbers and not np.isnan(table.numbers[index][row]):
            continue
        elif (theirs == cells.codes[own]).any() or (kind_of(column) == "date" and is_value(text)):
            familiar = True
        elif not is_value(text):
            misplaced |= leading and not re.search(r"\d", text) and mostly_values(cells, others)
            words.append(text)
    gaps = np.abs(np.diff(table.rows[max(0, row - 200) : row + 1])) > 1
    return Look(
        holes=frozenset(holes),
        misplaced=misplaced,
        familiar=familiar,
        apart=bool(gaps[-1:].any() and gaps.mean() <= 0.5),
        exact_label=any(re.fullmatch(_EXACT_LABEL, word, re.I) for word in words),
        loose_label=any(re.fullmatch(_LOOSE_LABEL, word, re.I | re.S) for word in words),
    )


@dataclass
class _Arithmetic:
    """How a row's numbers other than 0 bear on the rows that it would sum up.

    `explained` of the `numbers` are a sum, a mean or a count. `addends` is the most that any sum
    has. It is `outsized` if a number is far above theirs and at least half their sum, and
    `near_sum` if such a number is within a tenth of the sum.
    """

    numbers: int = 0
    explained: int = 0
    addends: int = 0
    sum_bits: dict[float, float] = field(default_factory=dict)  # copies of a column count once
    mean_bits: float = 0.0
    outsized: bool = False
    near_sum: bool = False

    @property
    def bits(self) -> float:
        bits = sum(self.sum_bits.values())
        if self.explained < self.numbers:
            return bits
        return bits + self.mean_bits + (3 if self.numbers > 1 and self.addends > 2 else 0)

    @property
    def beyond_doubt(self) -> bool:
        """One sum of many rows, or sums in several columns."""
        return (self.outsized and self.addends >= 15) or (self.explained > 2 and self.addends > 2)

    @property
    def mostly_explained(self) -> bool:
        return 2 * self.explained > self.numbers


def _pairs(table: Rows, row: int, over: Ints) -> Iterator[tuple[float, Floats]]:
    """Each of the row's numbers, with the numbers that it would sum up."""
    for values in table.numbers.values():
        if not np.isnan(values[row]):
            others = values[over]
            yield float(values[row]), others[~np.isnan(others)]


def _arithmetic(table: Rows, row: int, over: Ints) -> _Arithmetic:
    found = _Arithmetic()
    for value, others in _pairs(table, row, over):
        if value == 0:
            continue
        found.numbers += 1
        addends = np.count_nonzero(others)
        if not addends:
            continue
        total, largest = others.sum(), np.abs(others).max()
        slack = float(sum_slack(value, len(others)))
        if abs(total - value) <= slack:
            found.explained += 1
            found.addends = max(found.addends, int(addends))
            found.sum_bits[value] = _sum_bits(value, others, slack)
        elif abs(total / len(others) - value) <= _rounding(value):
            found.explained += 1
            found.mean_bits += float(np.log2(max(1, others.std() / (2 * _rounding(value)))))
        elif value in (len(over), len(others)):
            found.explained += 1
        if addends >= 5 and abs(value) > 3 * largest and abs(value) >= abs(total) / 2:
            found.outsized = True
            found.near_sum |= abs(value) > 5 * largest and abs(total / value - 1) < 0.1
    return found


def _sum_bits(value: float, others: Floats, slack: float) -> float:
    """How unlikely an applicant is to have the sum: to be so large, and then to hit it."""
    addends, largest = np.count_nonzero(others), np.abs(others).max()
    steps = max(1, abs(value) / max(_grain(others), slack))
    size = 3 * np.log2(max(1, abs(value) / largest)) if steps > 20 else 0  # small counts do leap
    return float(np.log2(steps * addends) + size) if addends > 1 else 0.0


def sum_slack(values: float | Floats, addends: int | Ints) -> Floats:
    """Rows shown without their cents do not add up to the last unit."""
    return np.minimum(0.5 + np.sqrt(addends) / 2, 5e-4 * np.abs(values)) + 1e-12 * np.abs(values)


def _rounding(value: float) -> float:
    """Half of the last digit that is written."""
    places = next((places for places in range(9) if round(value, places) == value), 9)
    return 0.5 * 10.0**-places + 1e-12 * abs(value)


def _grain(values: Floats) -> float:
    """The step between possible values, such as 500 where every loan is a multiple of it."""
    cents = values[:1000].clip(-1e15, 1e15) * 100
    whole = np.round(cents)
    return (
        float(np.gcd.reduce(whole.astype(np.int64))) / 100
        if np.allclose(cents, whole, rtol=0)
        else 0.0
    )


def _is_statistic(table: Rows, row: int, over: Ints) -> bool:
    """Whether every number is the lowest, the highest, the median or the spread of its column."""
    label = table.label(row).lower()
    named = [function for word, function in _STATISTICS if word in label]
    pairs = [(value, others) for value, others in _pairs(table, row, over) if len(others) > 1]
    return bool(pairs) and any(
        all(abs(function(others) - value) <= _rounding(value) for value, others in pairs)
        for function in named or (function for _, function in _STATISTICS)
    )


def judge(table: Rows, row: int, over: Ints, *, at_foot: bool) -> tuple[Verdict, Look]:
    """What a row is, set against the rows `over`. It is `at_foot` if no applicant follows it."""
    look, sums = look_of(table, row, over), _arithmetic(table, row, over)
    # Row numbers can be filled down into a total, so an id gives way to a sum beyond doubt.
    if not (look.labelled or sums.beyond_doubt) and has_own_id(table.columns.values(), row):
        return Verdict.APPLICANT, look
    if _adds_up(look, sums, at_foot=at_foot):
        return Verdict.TOTAL, look
    if not look.familiar:
        named = (look.exact_label and (look.odd or sums.numbers > 1)) or (
            look.odd and sums.numbers > 3
        )
        if at_foot and named and len(over) > 2 and _is_statistic(table, row, over):
            return Verdict.TOTAL, look
        placed = look.misplaced or (look.apart and bool(look.holes))
        if look.exact_label and (placed or sums.outsized):
            return Verdict.STALE, look
        if look.odd and (at_foot or look.labelled) and sums.near_sum:
            return Verdict.STALE, look
        if look.loose_label and placed and sums.outsized:
            return Verdict.STALE, look
    if (look.odd or not look.familiar) and sums.addends and sums.explained == sums.numbers:
        return Verdict.WEAK, look
    return Verdict.APPLICANT, look


def _adds_up(look: Look, sums: _Arithmetic, *, at_foot: bool) -> bool:
    if look.exact_label and sums.addends > 1 and (look.odd or not look.familiar):
        return True
    if look.labelled and sums.mostly_explained:
        stripped = look.odd and not look.familiar and (look.exact_label or look.misplaced)
        return stripped or sums.bits >= (_ODD_BITS if look.familiar else _FEW_BITS)
    if not sums.mostly_explained:
        # Weighted averages cannot be checked, so one sum that is beyond doubt has to do.
        doubts = 2 * look.familiar + (not look.odd) + 2 * (not at_foot)
        needed = _ODD_BITS + _FEW_BITS * doubts
        return (at_foot or look.odd) and sums.addends > 2 and sums.bits >= needed
    if not sums.addends and (look.familiar or not at_foot):
        return False
    if look.misplaced or (len(look.holes) > 1 and not look.familiar):
        return sums.bits >= _FEW_BITS
    if look.odd and not look.familiar:
        return sums.bits >= _ODD_BITS
    return sums.bits >= (_PLAIN_BITS if look.familiar or not at_foot else _ODD_BITS + _FEW_BITS / 2)
