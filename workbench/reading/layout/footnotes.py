"""Telling the notes at the end of a table from its last applicants."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Ints
from workbench.reading.grid import UNCOMPUTED, Grid
from workbench.reading.layout.cell_looks import HEAD_ROWS, TOTAL, is_value, mostly_values
from workbench.reading.values.cells import Cells
from workbench.reading.values.numbers import UNKNOWN

_FOOT_ROWS = 40
_NOTE_MARK = r"[*#†©].*|.*:( .*)?|[-=_`~]{3,}"
_NOTE_WORD = r"(notes?|source|end of|generated|exported|printed|confidential|page \d+)\b.*"


def without_foot(grid: Grid, rows: Ints, totals: Sequence[int]) -> tuple[Ints, Ints]:
    """The table's rows, and the notes at its end. The `totals` are in neither."""
    width = int(grid.filled[rows[:HEAD_ROWS]].max())
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    gaps = gaps[gaps >= max(2, len(rows) - _FOOT_ROWS)] if len(gaps) <= 4 else gaps[:0]
    # A gap parts the foot from the table, and so does a total with only a few rows after it.
    foot = int(rows[gaps[0]]) if len(gaps) else len(grid)
    if len(totals):
        rows = np.setdiff1d(rows, totals)
        if np.count_nonzero(rows > max(totals)) <= 5 < len(rows):
            foot = min(foot, max(totals))
    end = len(rows)
    while end > max(1, len(rows) - _FOOT_ROWS):
        if not _is_note(grid, rows[:end], width, apart=rows[end - 1] >= foot):
            break
        end -= 1
    return rows[:end], rows[end:]


def _is_note(grid: Grid, rows: Ints, width: int, *, apart: bool) -> bool:
    """Whether the last of the rows is a note. One that could be an applicant is not."""
    row, above = int(rows[-1]), rows[:-1]
    cells, *others = (cells for cells in grid.columns if cells.text(row))
    label = cells.text(row)
    if is_value(label) or re.fullmatch(UNKNOWN, label, re.I):
        return not others and width > 1 and bool(re.fullmatch("-{3,}", label))
    if width == 1:
        return apart and " " in label
    if np.count_nonzero(cells.codes[rows] == cells.codes[row]) > 1:
        return not others and bool(re.fullmatch("[=_]{3,}", label))
    misplaced = mostly_values(cells, above) and (" " in label or not re.search(r"\d", label))
    marked = bool(re.fullmatch(_NOTE_MARK, label, re.S)) and not _shares_mark(cells, label, above)
    if not others:
        longest = max(len(cells.text(other).split()) for other in above[:HEAD_ROWS])
        wordy = len(label.split()) > longest + 2 or re.fullmatch(_NOTE_WORD, label, re.I | re.S)
        return bool(apart or misplaced or marked or wordy or re.fullmatch(TOTAL, label, re.I))
    if all(other.text(row) == UNCOMPUTED for other in others):
        return apart or misplaced or bool(re.fullmatch(rf"({TOTAL}):?", label, re.I))
    if len(others) + 1 == width:
        return False
    if not any(_fits(other, row, above) for other in others):
        return apart or misplaced or marked
    sparse = len(others) + 1 <= max(2, width / 2)
    return sparse and (marked or (apart and misplaced))


def _shares_mark(cells: Cells, label: str, rows: Ints) -> bool:
    """Whether other rows start the same way, as ids such as #1041 do."""
    one_word = " " not in label and not label.endswith(":")
    return one_word and any(cells.text(row)[:1] == label[0] for row in rows[-3:])


def _fits(cells: Cells, row: int, above: Ints) -> bool:
    """Whether a cell holds what its column does."""
    text = cells.text(row)
    if cells.counts[cells.codes[row]] > 1 or re.fullmatch(UNKNOWN, text, re.I):
        return True
    return bool(re.search(r"\d", text)) and is_value(text) == mostly_values(cells, above)
