"""Finding the table among titles, notes, totals and empty rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.reading.dataset import Remark
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import blank_in, is_value, mostly_values
from workbench.reading.layout.footnotes import without_foot
from workbench.reading.layout.header_row import find_header, rows_of_header
from workbench.reading.values.numbers import UNKNOWN

_DIGITS_OF_UNITS = re.compile(r"(?<![\d,. ]) ?000s?\b|\b\d ?= ?(?=\D)|^0/1$")


@dataclass(frozen=True, eq=False)
class Layout:
    """Indices into a grid. `header` is -1 where there is none, and one of `header_rows` if not."""

    header: int
    header_rows: list[int]
    rows: Ints
    columns: list[int]
    remarks: tuple[Remark, ...]


def find_table(grid: Grid, totals: Sequence[int] = ()) -> Layout:
    """The table without the rows `totals`, which only its typed columns can show."""
    used = np.flatnonzero(grid.filled)
    if not len(used):
        remedy = "Choose another sheet." if len(grid.sheet_names) > 1 else "Choose another file."
        raise InputError("There is nothing in it.", remedy=remedy)
    rows: Ints
    if grid.names is not None:
        rows = np.delete(np.arange(len(grid)), list(totals))
        return Layout(
            header=-1, header_rows=[], rows=rows, columns=list(range(len(grid.columns))), remarks=()
        )
    header = find_header(grid)
    header_rows = rows_of_header(grid, header)
    header = header if header in header_rows or header < 0 else header_rows[0]
    first, last = min(header_rows, default=-1), max(header_rows, default=-1)
    remarks = skipped(grid, used[: np.searchsorted(used, first)], "above the header")
    rows = used[np.searchsorted(used, last + 1) :]
    if len(rows):
        rows, below = without_foot(grid, rows, totals)
        remarks += skipped(grid, below, "below the table")
    _check_some(rows, header)
    if header >= 0 and _has_units_row(grid, rows):
        remarks += skipped(grid, rows[:1], "of units below the header")
        rows = rows[1:]
    empty = np.flatnonzero(grid.filled[: rows[-1]] == 0)
    empty = empty[empty > last]
    repeats = np.any([_repeats_of(grid, row, rows) for row in header_rows], axis=0)
    if repeats.any() and not repeats.all():
        remarks += skipped(grid, rows[repeats], "with the header repeated")
        rows = rows[~repeats]
    columns, beside = _table_columns(grid, header_rows, rows)
    if beside:
        kept = np.any([~blank_in(grid.columns[index], rows) for index in columns], axis=0)
        rows = rows[kept]
        _check_some(rows, header)
    remarks += skipped(grid, empty, "with nothing in them") + beside
    return Layout(
        header=header, header_rows=header_rows, rows=rows, columns=columns, remarks=tuple(remarks)
    )


def _check_some(rows: Ints, header: int) -> None:
    if not len(rows):
        raise InputError(
            f"There are no rows of data below the header in row {header + 1}.",
            remedy="Choose another header row, sheet or file.",
            setting="header_row",
        )


def _has_units_row(grid: Grid, rows: Ints) -> bool:
    """Whether the first row has no value, and words such as EUR or (months) where values belong."""
    first = grid.row(rows[0])
    if len(rows) < 3 or any(re.search(r"\d", _DIGITS_OF_UNITS.sub("", text)) for text in first):
        return False
    is_unit = [
        cells.counts[cells.codes[rows[0]]] == 1 and mostly_values(cells, rows[1:])
        for text, cells in zip(first, grid.columns, strict=True)
        if not re.fullmatch(f"|{UNKNOWN}|none|nil", text, re.I)
    ]
    # A dash stands for no unit, so a row may have nothing else.
    return sum(is_unit) > 1 or is_unit == [True] or (not is_unit and len(first) > 1)


def _repeats_of(grid: Grid, header: int, rows: Ints) -> Bools:
    found = np.zeros(len(rows), bool)
    if is_value(max(grid.row(header))):
        return found
    first, *others = grid.columns
    same = np.flatnonzero(first.codes[rows] == first.codes[header])
    for cells in others:
        same = same[cells.codes[rows[same]] == cells.codes[header]]
    found[same] = True
    return found


def _table_columns(
    grid: Grid, header_rows: list[int], rows: Ints
) -> tuple[list[int], list[Remark]]:
    """The columns with a name or with data, without notes that stand apart to the right."""
    columns: list[int] = []
    remarks = []
    for index, cells in enumerate(grid.columns):
        if index < len(grid.options.names) or any(cells.text(row) for row in header_rows):
            columns.append(index)
        elif not cells.blank.all() and len(filled := rows[~blank_in(cells, rows)]):
            if header_rows and columns and columns[-1] < index - 1 and len(filled) < len(rows) / 2:
                places = tuple(grid.address(index, row) for row in filled[:5].tolist())
                text = "Cells beside the table were skipped."
                remarks.append(Remark("Skipped", "", text, len(filled), places))
            else:
                columns.append(index)
    return columns, remarks


def skipped(grid: Grid, rows: Ints, which: str) -> list[Remark]:
    if not len(rows):
        return []
    first = " ".join(" ".join(grid.row(rows[0])).split())
    start = f", starting '{first[:40]}{'…' * (len(first) > 40)}'" if first else ""
    text = f"Skipped {plural(len(rows), 'row')} {which}{start}."
    return [Remark("Skipped", "", text, len(rows), grid.row_places(rows))]


def check_formulas(grid: Grid, rows: Ints, columns: list[int]) -> None:
    """Refuse a table in which a formula has no stored value."""
    cells = np.array(grid.formatting.uncomputed, int).reshape(-1, 2)
    cells = cells[np.isin(cells[:, 0], rows) & np.isin(cells[:, 1], columns)]
    if len(cells):
        places = listed(grid.address(column, row) for row, column in cells[:3].tolist())
        raise InputError(
            f"No value is stored for {plural(len(cells), 'formula')}, as in {places}.",
            remedy="Open the workbook in Excel, let it calculate, and save it.",
        )


def check_lists(grid: Grid, layout: Layout) -> None:
    """Refuse a sheet with a whole row or column of the table in each cell."""
    index, rows = layout.columns[-1], layout.rows[:20].tolist()
    if len(layout.columns) > 2 or len(rows) < 2:
        return
    for mark in ",;|\t":
        counts = {grid.columns[index].text(row).count(mark) + 1 for row in rows}
        if len(counts) == 1 and (count := counts.pop()) > 5:
            raise InputError(
                f"Cells such as {grid.address(index, rows[0])} each hold a list of {count:,} "
                "values, where a table has one value in a cell.",
                remedy="Split them in Excel with Data > Text to Columns, and open the file again.",
            )
