"""Finding the totals, subtotals and averages among a table's rows, wherever they stand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.progress import checkpoint
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import TOTAL
from workbench.reading.layout.total_evidence import Look, Rows, Verdict, judge, look_of, sum_slack

_FOOT_ROWS, _TOP_ROWS = 12, 3
_SMALL_TABLE = 5000  # rows, up to which every row at the foot is tested
_MOST_WEAK = 20  # in a row; more are copies of applicants
_MOST_REJECTED = 50  # a word such as 'Total loss' that keeps coming is a level


@dataclass
class Totals:
    """Rows of the grid. `stale` ones are totals that do not add up, and are among `rows` too.

    `doubtful` ones have a total's label and nothing else of a total, so they stay.
    """

    rows: list[int] = field(default_factory=list)
    stale: list[int] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)


def find_totals(grid: Grid, rows: Ints, columns: Mapping[int, pd.Series]) -> Totals:
    """`columns` are the typed columns of these rows, by their index in the grid."""
    totals = Totals()
    table = Rows(grid, rows, columns)
    if len(rows) < 3 or not table.numbers:
        return totals
    verdicts = _chain(table)
    subtotals_below = len(verdicts) > 1
    verdicts |= _foot(table, verdicts, _FOOT_ROWS)
    found = {int(rows[index]): verdict for index, verdict in verdicts.items()}
    if not subtotals_below:
        # Pivot tables put each total above its rows.
        upward = table.upward(verdicts)
        above = _chain(upward)
        above |= _foot(upward, above, _TOP_ROWS)
        found |= {int(upward.rows[index]): verdict for index, verdict in above.items()}
    if len(found) < len(rows):
        totals.rows = sorted(found)
        totals.stale = [row for row in totals.rows if found[row] is Verdict.STALE]
    last = len(rows) - 1
    if last not in verdicts and re.fullmatch(rf"({TOTAL}):?", table.label(last), re.I):
        totals.doubtful = [int(rows[last])]
    return totals


def _equal_to_sum_above(table: Rows, start: int) -> Iterator[int]:
    """The rows with a number that is the sum of its column from `start` to the row before."""
    columns, ceilings = list(table.numbers.values()), table.ceilings
    sums, sizes = np.zeros((2, len(columns)))
    first, step = start, 32
    while first < len(table) and columns:
        block = np.nan_to_num(np.column_stack([values[first : first + step] for values in columns]))
        running = sums + np.cumsum(block, axis=0)
        addends = np.arange(first - start, first - start + len(block))[:, np.newaxis]
        equal = (np.abs(running - 2 * block) <= sum_slack(block, addends)) & (block != 0)
        yield from (first + np.flatnonzero(equal.any(axis=1))).tolist()
        sizes = sizes + np.abs(block).sum(axis=0)
        live = (sizes <= 4 * ceilings) & (ceilings > 0)
        columns = [values for values, kept in zip(columns, live, strict=True) if kept]
        sums, sizes, ceilings = running[-1][live], sizes[live], ceilings[live]
        first, step = first + step, min(2 * step, 2**16)


def _chain(table: Rows) -> dict[int, Verdict]:
    """Each subtotal sums the rows since the one before. A weak match taken wrongly breaks that."""
    found = _follow(table, weak=True)
    confirmed = _confirmed(found)
    if len(confirmed) == len(found):
        return confirmed
    return max(confirmed, _confirmed(_follow(table, weak=False)), key=len)


def _follow(table: Rows, *, weak: bool) -> dict[int, tuple[Verdict, Look]]:
    """Go down the table from one subtotal to the next, through `weak` matches or not."""
    found: dict[int, tuple[Verdict, Look]] = {}
    labelled = table.labelled_rows[::-1]
    start = outer_start = rejected = weak_in_a_row = 0
    outer_sums = np.zeros(len(table.numbers))
    while start < len(table) and weak_in_a_row <= _MOST_WEAK:
        checkpoint()
        for row in _suspects(table, start, labelled):
            verdict, look = judge(table, row, np.arange(start, row), at_foot=row == len(table) - 1)
            if verdict is not Verdict.APPLICANT and (weak or verdict is not Verdict.WEAK):
                break
            if (rejected := rejected + 1) > _MOST_REJECTED + 20 * len(found):
                labelled.clear()
        else:
            break
        found[row] = verdict, look
        weak_in_a_row = weak_in_a_row + 1 if verdict is Verdict.WEAK else 0
        outer_sums += table.values(slice(start, row)).sum(axis=0)
        start = row + 1
        # The next row may sum up several groups.
        following = table.values(slice(start, start + 1))
        if ((np.abs(following - outer_sums) <= 5e-4 * np.abs(following)) & (following != 0)).any():
            over = np.setdiff1d(np.arange(outer_start, start), list(found))
            verdict, look = judge(table, start, over, at_foot=start == len(table) - 1)
            if verdict is Verdict.TOTAL:
                found[start] = verdict, look
                start = outer_start = start + 1
                outer_sums = np.zeros(len(table.numbers))
    return found


def _suspects(table: Rows, start: int, labelled: list[int]) -> Iterator[int]:
    """The rows that add up and the labelled ones, in order. `labelled` is used up from its end."""
    for row in _equal_to_sum_above(table, start):
        while labelled and labelled[-1] <= row:
            if start < (earlier := labelled.pop()) < row:
                yield earlier
        yield row
    while labelled:
        if start < (row := labelled.pop()):
            yield row


def _confirmed(found: Mapping[int, tuple[Verdict, Look]]) -> dict[int, Verdict]:
    """A weak match counts if a sure total follows from it, or has the same blank cells."""
    sure = {row: look for row, (verdict, look) in found.items() if verdict is Verdict.TOTAL}
    last = max(sure, default=-1)
    shapes = {look.holes for look in sure.values() if look.holes}
    return {
        row: Verdict.TOTAL if verdict is Verdict.WEAK else verdict
        for row, (verdict, look) in found.items()
        if verdict is not Verdict.WEAK or row < last or look.holes in shapes
    }


def _foot(table: Rows, known: Mapping[int, Verdict], depth: int) -> dict[int, Verdict]:
    """Set each of the last rows against all the applicants above it."""
    found: dict[int, Verdict] = {}
    kept = np.ones(len(table), bool)
    kept[list(known)] = False
    for row in range(max(2, len(table) - depth), len(table)):
        if known.get(row) is Verdict.TOTAL:
            continue
        nearby = np.flatnonzero(kept[max(0, row - 200) : row]) + max(0, row - 200)
        if not len(nearby):
            continue
        if len(table) > _SMALL_TABLE and kept[row - 1]:
            look = look_of(table, row, nearby)
            if not (look.labelled or look.misplaced or (look.odd and not look.familiar)):
                continue
        # Only what lies below the last applicant is the foot.
        at_foot = row == len(table) - 1 or not look_of(table, len(table) - 1, nearby).familiar
        verdicts = [
            judge(table, row, over, at_foot=at_foot)[0] for over in _bodies(table, kept[:row])
        ]
        for verdict in (Verdict.STALE, Verdict.TOTAL):
            if verdict in verdicts:
                found[row], kept[row] = verdict, False
    return found


def _bodies(table: Rows, kept: np.ndarray) -> Iterator[Ints]:
    """The rows that a total may sum up: all of them, or those that a filter shows."""
    over = np.flatnonzero(kept)
    yield over
    if hidden := table.grid.formatting.hidden_rows:
        shown = over[~np.isin(table.rows[over], hidden)]
        if 1 < len(shown) < len(over):
            yield shown
