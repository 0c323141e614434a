"""Sheets with the applicants across and the columns' names down the left."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.reading import size_limits
from workbench.reading.dataset import Remark
from workbench.reading.grid import Formatting, Grid, Span
from workbench.reading.layout.cell_looks import is_value
from workbench.reading.layout.header_row import find_header
from workbench.reading.questions import Answer, Question
from workbench.reading.values.cells import Cells
from workbench.reading.values.numbers import UNKNOWN, parse_numbers

_MOST_FIELDS, _LOOKED_AT = 500, 30


def turned(grid: Grid) -> Grid:
    """The grid with its rows for columns."""
    size_limits.check_shape(len(grid.columns), len(grid))
    sizes = [len(cells.texts) for cells in grid.columns]
    starts = np.cumsum([0, *sizes[:-1]])
    codes = np.array(
        [cells.codes + start for cells, start in zip(grid.columns, starts, strict=True)]
    )
    texts = pa.concat_arrays([cells.texts for cells in grid.columns])
    stored = np.concatenate([cells.stored for cells in grid.columns])
    columns = [
        Cells.of_stored(texts.take(codes[:, row]), stored[codes[:, row]])
        for row in track(range(len(grid)), "Turning the sheet")
    ]
    remark = Remark("Converted", "", "The sheet was turned: each of its columns is an applicant.")
    return replace(
        grid,
        columns=columns,
        remarks=(*grid.remarks, remark),
        widths=None,
        formatting=_turned_formatting(grid.formatting),
        turned=True,
    )


def _turned_formatting(given: Formatting) -> Formatting:
    formatting = Formatting(
        merged=[Span(span.left, span.top, span.right, span.bottom) for span in given.merged],
        hidden_rows=given.hidden_columns,
        hidden_columns=given.hidden_rows,
        uncomputed=[(column, row) for row, column in given.uncomputed],
    )
    for column, rows in given.percent_rows.items():
        for row in rows:
            formatting.percent_rows[row].append(column)
    return formatting


def turning_question(grid: Grid) -> list[Question]:
    """An offer to turn a sheet whose rows, and not its columns, each hold one kind of thing."""
    if grid.names is not None or grid.options.orientation:
        return []
    if not 3 <= np.count_nonzero(grid.filled) <= _MOST_FIELDS:
        return []
    used = np.flatnonzero(grid.filled)
    rows = [row for row in used[used >= find_header(grid)].tolist() if grid.filled[row] > 1]
    columns = [cells for cells in grid.columns if not cells.blank[cells.codes[rows]].all()]
    if len(rows) < 3 or len(columns) < 4:
        return []
    names = [columns[0].text(row) for row in rows]
    if any(map(is_value, names)) or len(set(names)) < len(names) or not all(names[1:]):
        return []
    texts = (cells.trimmed.take(cells.codes[rows]).to_pylist() for cells in columns[1:_LOOKED_AT])
    lines = [list(line) for line in zip(*texts, strict=True)]
    if not _runs_across(lines, wide=len(columns) > len(rows)):
        return []
    return [
        Question(
            f"The applicants seem to run across the sheet, with {listed(filter(None, names), 4)} "
            "down the left.",
            [
                Answer("Turn the sheet", "orientation", "columns"),
                Answer("Read it as it stands", "orientation", "rows"),
            ],
            remedy="Set the orientation to 'columns' to turn it, or to 'rows' to leave it.",
        )
    ]


def _runs_across(lines: list[list[str]], *, wide: bool) -> bool:
    """`lines` are the header and the rows below it, without their first cells."""
    known, mixed = list[list[str]](), 0
    for line in lines:
        texts = [text for text in line if not re.fullmatch(f"|{UNKNOWN}", text, re.I)]
        mixed += bool(known) and 0.2 < _share_with_digits(texts) < 0.8
        if mixed > (len(lines) + 2 * wide) // 8:  # a row of statuses may have both
            return False
        known.append(texts)
    header, *rows = known
    if not any(row and _share_with_digits(row) >= 0.8 for row in rows):
        return False
    # A row of words right under the header may be its units, and one like it a repeat.
    if any(len(row) > 2 and row != header and _share_with_digits(row) <= 0.2 for row in rows[1:]):
        return len(set(header)) == len(header) or wide
    columns = zip(*lines[1:], strict=True)
    if not wide or any(all(cells) and not _share_with_digits(list(cells)) for cells in columns):
        return False
    if header and all(map(is_value, header)):
        return True
    if len(lines[0]) < 2 * len(lines) or len(rows) < 3:
        return False
    numbers = (parse_numbers(Cells.of_texts(pa.array(row, pa.string()))) for row in rows)
    sizes = [np.abs(found.with_mark(".")[found.readable]).max(initial=0) for found in numbers]
    sizes = [size for size in sizes if size > 0]
    return bool(sizes) and max(sizes) > 300 * min(sizes)


def _share_with_digits(texts: list[str]) -> float:
    return sum(bool(re.search(r"\d", text)) for text in texts) / max(len(texts), 1)
