"""A transition matrix typed in a sheet, with the states' names across and down."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.reading.cells import Cells, matches
from workbench.reading.column import Column
from workbench.reading.column_types import type_columns
from workbench.reading.dataset import cell_address
from workbench.reading.grid import Grid
from workbench.reading.layout import check_formulas, find_header, is_value
from workbench.reading.options import ReadOptions
from workbench.reading.sources import naming, read_bytes, read_grid
from workbench.reading.values import fold

_MOST_ROWS = 1000
_TOTALS = {"total", "totals", "sum", "row sum", "row total", "grand total", "check", "summe"}
_SHAPE = "Write the states' names across the top and down the left, with a number for each pair."


def read_matrix(
    path: str | Path, options: ReadOptions | None = None
) -> tuple[tuple[str, ...], Floats, tuple[Notice, ...]]:
    """The states in the order of the rows, the values from row to column, and notices.

    A cell with a percent sign gives a fraction, and an empty one 0. Row sums are not checked.
    """
    path = Path(path)
    with naming(path.name or str(path)):
        grid = read_grid(read_bytes(path), path.suffix, options or ReadOptions())
        used = np.flatnonzero(grid.filled)
        if not 2 <= len(used) + (grid.names is not None) <= _MOST_ROWS:
            cause = f"With {plural(len(used), 'row')}, this is not a transition matrix."
            raise InputError(cause, remedy=_SHAPE)
        header, label, across, rows = _locate(grid, used)
        states = tuple(" ".join(grid.columns[label].text(row).split()) for row in rows)
        columns = _pair(states, across)
        check_formulas(grid, np.append(rows, header), [label, *columns])
        values, notices = _values(grid, rows, columns)
    notices = [remark.notice for remark in grid.remarks] + notices
    if skipped := [str(row + 1) for row in used if row != header and row not in rows]:
        notices.append(
            Notice(f"Rows that are not part of the matrix were skipped: {listed(skipped)}.")
        )
    if columns != sorted(columns):
        notices.append(Notice("The columns were put in the order of the rows."))
    return states, values, tuple(notices)


def _key(name: str) -> str:
    return fold(name).removeprefix("to ").removeprefix("from ")


def _locate(grid: Grid, used: Ints) -> tuple[int, int, list[tuple[str, int]], Ints]:
    """The header's row, the labels' column, the names across with their columns, and the rows."""
    texts = {int(row): grid.row(row) for row in used}
    if grid.names is not None:
        texts, headers = {-1: list(grid.names), **texts}, [-1]
    elif grid.options.header_row is None:
        headers = [find_header(grid), *list(texts)[:30]]
    else:
        headers = [find_header(grid)]
    if headers[0] not in texts:
        raise InputError("A matrix needs a header row.", remedy=_SHAPE, setting="header_row")
    keys = {row: [_key(text) for text in cells] for row, cells in texts.items()}
    lefts = [index for index, cells in enumerate(grid.columns) if not cells.blank.all()][:3]

    def agreement(place: tuple[int, int]) -> int:
        header, label = place
        down = {cells[label] for row, cells in keys.items() if row > header}
        return len(down & set(keys[header][label + 1 :]) - {"", *_TOTALS})

    places = [(header, label) for header in headers for label in lefts]
    header, label = max(places, key=agreement)
    if agreement((header, label)) <= agreement(places[0]) + (agreement(places[0]) == 0):
        header, label = places[0]
    rows = [
        row
        for row, cells in keys.items()
        if row > header
        and cells[label] not in _TOTALS
        and (
            any(cells[label + 1 :]) or (cells[label] and cells[label] in keys[header][label + 1 :])
        )
    ]
    across = [(text, index) for index, text in enumerate(texts[header]) if index > label and text]
    if grid.widths is not None and rows and grid.widths[header] + 1 == grid.widths[rows].min():
        across = [
            (text, index + 1) for index, text in enumerate(texts[header]) if text
        ]  # no corner
    down = {keys[row][label] for row in rows}
    across = [
        (text, index)
        for text, index in across
        if _key(text) in down
        or (_key(text) not in _TOTALS and any(is_value(texts[row][index]) for row in rows))
    ]
    rows = [row for row in rows if keys[row][label] or any(map(is_value, texts[row]))]
    names = {_key(text) for text, _ in across}
    while len(rows) > len(across) > 0 and keys[rows[-1]][label] not in names:
        if sum(bool(keys[rows[-1]][index]) for _, index in across) >= len(across) > 1:
            break
        rows.pop()  # a note below
    return header, label, across, np.array(rows, int)


def _pair(states: Sequence[str], across: list[tuple[str, int]]) -> list[int]:
    """The column of each row's state."""
    down, top = [_key(name) for name in states], [_key(name) for name, _ in across]
    if len(down) != len(top) or len(down) < 2:
        lacking = [f"'{name}'" for name, _ in across if _key(name) not in down]
        lacking += [f"'{name}'" for name in states if _key(name) not in top]
        hint = f" Only one side has {listed(lacking)}." if 0 < len(lacking) < 4 else ""
        raise InputError(
            f"A transition matrix is square, with two states or more, but this has "
            f"{plural(len(down), 'row')} and {plural(len(top), 'column')} of values.{hint}",
            remedy=_SHAPE,
        )
    if "" in down:
        raise InputError("A row has no state's name.", remedy=_SHAPE)
    if twice := sorted({key for keys in (down, top) for key in keys if keys.count(key) > 1}):
        cause = f"More than one state is called {listed(twice)}."
        raise InputError(cause, remedy=f"Give each its own name. {_SHAPE}")
    if set(down) != set(top):
        rows = listed(f"'{name}'" for name in states if _key(name) not in top)
        columns = listed(f"'{name}'" for name, _ in across if _key(name) not in down)
        raise InputError(f"The rows have {rows}, but the columns have {columns}.", remedy=_SHAPE)
    return [across[top.index(key)][1] for key in down]


def _values(grid: Grid, rows: Ints, columns: list[int]) -> tuple[Floats, list[Notice]]:
    """All the cells as one column, so that one decimal mark holds for them."""
    objects = np.concatenate([grid.columns[index].take(rows).objects() for index in columns])
    size = len(rows)
    cells = Cells.of_objects(objects)
    column = Column("", cells, lambda i: cell_address(columns[i // size], rows[i % size] + 1))
    empty = matches(cells.trimmed, "[-–—]?")
    if (strange := ~column.numbers.readable & ~empty).any():
        remedy = "Type a probability there, or leave it empty for 0."
        raise InputError(f"{column.example(strange)} is not a number.", remedy=remedy)
    typing = type_columns([column], grid.options, {"": "number"})
    if typing.questions:
        raise typing.questions[0]
    notices = [warning(r.notice.text) for r in column.remarks if r.level == "warning"]
    if empty.any():
        notices.append(Notice(f"Took {plural(column.count(empty), 'empty cell')} as 0."))
    return np.nan_to_num(typing.values[""].to_numpy()).reshape(size, size).T.copy(), notices
