"""Finding the row, or the rows, that name a table's columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from workbench.core.errors import InputError
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import HEAD_ROWS, blank_in, is_value, mostly_values
from workbench.reading.values.numbers import UNKNOWN


def find_header(grid: Grid) -> int:
    """The first row that is nearly as wide as the table, unless a better one follows it."""
    if (given := grid.options.header_row) is not None:
        if given > len(grid) or (given and not grid.filled[given - 1]):
            raise InputError(
                f"Row {given:,} is empty, so it cannot be the header.",
                remedy="Give the number of the row that names the columns.",
                setting="header_row",
            )
        return given - 1
    used = np.flatnonzero(grid.filled)[:HEAD_ROWS]
    wide = used[grid.filled[used] > grid.filled[used].max() / 2].tolist()
    best = wide[0]
    for row, following in pairwise(wide[1:21]):
        more = grid.filled[row] - grid.filled[best]
        apart = not grid.filled[best:row].all()
        if more > 0 or (more == 0 and apart):
            cells = grid.row(row)
            # In a table of words alone, only a gap and a greater width mark the header.
            wordy = more > 0 and apart and not any(map(is_value, cells))
            if cells != grid.row(best) and (wordy or _names_columns(cells, grid.row(following))):
                best = row
        if _names_columns(grid.row(best), grid.row(row)) and more >= 0 and not apart:
            break
    if grid.options.names and not _is_header(grid, best):
        return -1
    return best


def _is_header(grid: Grid, row: int) -> bool:
    cells = grid.row(row)
    listed = tuple(cells) == grid.options.names
    return listed or (row + 1 < len(grid) and _names_columns(cells, grid.row(row + 1)))


def rows_of_header(grid: Grid, header: int) -> list[int]:
    """The header's row, with those above and below it that merged cells tie to it."""
    if header < 0:
        return []
    top = bottom = header
    while top > max(0, header - 3) and _groups_columns(grid, top - 1):
        top -= 1
    while bottom < min(len(grid) - 2, header + 3) and _groups_columns(grid, bottom):
        bottom += 1
    # Names that are all there and all differ need no group's name, and other files will lack it.
    names, above = grid.row(bottom), [grid.row(row) for row in range(top, bottom)]
    used = [name for name, *upper in zip(names, *above, strict=True) if name or any(upper)]
    if above and all(used) and len(set(used)) == len(used) and not any(map(is_value, used)):
        return [bottom]
    return list(range(top, bottom + 1))


def _groups_columns(grid: Grid, row: int) -> bool:
    """Whether a row names groups of columns, and the next row the columns in them."""
    upper, lower = grid.row(row), grid.row(row + 1)
    if not any(upper) or not any(lower):
        return False
    spans = [span for span in grid.formatting.merged if span.top <= row <= span.bottom]
    across = [s for s in spans if s.right > s.left and s.bottom == row and upper[s.left]]
    tied = any(span.bottom > row for span in spans)
    worded = not any(map(is_value, lower))
    if tied and (across or worded):
        return sum(map(bool, upper)) > 1 or not across
    if across:
        left = next(index for index, text in enumerate(lower) if text)
        is_title = sum(map(bool, upper)) == 1 and across[0].left <= left
        return worded and not is_title and all(lower[span.left] for span in across)
    # With no merged cells, each row must name a column that the other leaves blank.
    pairs = list(zip(upper, lower, strict=True))
    if not worded or any(map(is_value, upper)) or row + 2 >= len(grid):
        return False
    below = np.arange(row + 2, min(len(grid), row + 22))
    only_above = [index for index, (up, low) in enumerate(pairs) if up and not low]
    only_below = [index for index, (up, low) in enumerate(pairs) if low and not up]
    in_a_group = [index for index in only_below if index and all(pairs[index - 1])]
    has_data = any(not blank_in(grid.columns[index], below).all() for index in only_above)
    return has_data and any(mostly_values(grid.columns[index], below) for index in in_a_group)


def _names_columns(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row is all words, with a value under one of them."""
    names = [text for text in cells if text]
    if any(is_value(text) or re.fullmatch(UNKNOWN, text, re.I) for text in names):
        return False
    return any(text and is_value(under) for text, under in zip(cells, below, strict=True))
