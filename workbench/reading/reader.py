"""Reading a file, or a range pasted from Excel, into a Dataset."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import track
from workbench.reading.column import Column
from workbench.reading.column_types import type_columns
from workbench.reading.dataset import Dataset, Remark, Source, cell_address
from workbench.reading.delimited import read_text
from workbench.reading.grid import Grid
from workbench.reading.layout import Layout, find_table, is_value, name_columns, row_places
from workbench.reading.options import ReadOptions
from workbench.reading.sources import naming, read_bytes, read_grid

PASTED = "Pasted cells"


def read_dataset(path: str | Path, options: ReadOptions | None = None) -> Dataset:
    """Read a workbook, a text file or a Parquet file.

    An ambiguous file raises InputError, whose `setting` names the option that settles it.
    """
    path = Path(path)
    with naming(path.name or str(path)):
        raw = read_bytes(path)
        digest = hashlib.sha256(raw).hexdigest()
        grid = read_grid(raw, path.suffix, options or ReadOptions())
        del raw
        return _settled(grid, Source(path.name, digest, grid.options.sheet or ""))


def read_pasted(text: str, options: ReadOptions | None = None) -> Dataset:
    """Read a range copied from a spreadsheet, with its header."""
    with naming(PASTED):
        digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
        return _settled(pasted_grid(text, options or ReadOptions()), Source(PASTED, digest))


def pasted_grid(text: str, options: ReadOptions, whole: bool = True) -> Grid:
    if not text.strip():
        raise InputError("There is nothing to paste.", remedy="Copy the table with its header.")
    separator = options.separator or ("\t" if "\t" in text else None)
    options = options.replace(separator=separator, encoding="utf-8")
    # The clipboard is never cut off, whether or not its last line has an end.
    return replace(read_text(text.encode(errors="replace"), options, whole), unfinished=False)


def _settled(grid: Grid, source: Source) -> Dataset:
    dataset, questions = build_dataset(grid, source)
    if questions:
        raise questions[0]
    return dataset


def build_dataset(grid: Grid, source: Source) -> tuple[Dataset, list[InputError]]:
    """The table in a grid, which is sound only if no question comes with it."""
    layout = find_table(grid)
    top = grid.names or (grid.row(layout.header) if layout.header >= 0 else None)
    headers = [top[index] if top else "" for index in layout.columns]
    names, renamed = name_columns(headers, layout.columns)
    questions = _header_question(grid, layout, headers)
    remarks = [*grid.remarks, *layout.remarks, *(renamed if top else ())]
    remarks += _check_widths(grid, layout, questions)
    kinds = {row.column: row.kind for row in grid.options.kinds if row.column}
    if unknown := [name for name in kinds if name not in names]:
        text = f"A type was set for {listed(unknown)}, but there is no such column."
        remarks.append(Remark("Check", "", text, level="warning"))
    file_rows = (layout.rows + 1).astype(np.int32)
    file_columns = dict(zip(names, layout.columns, strict=True))
    typed = {}

    def columns() -> Iterator[Column]:
        for name in track(names, "Reading the columns"):
            cells = grid.columns[file_columns[name]].take(layout.rows)
            typed[name] = cells.series()
            yield Column(name, cells, partial(_address, file_columns[name], file_rows))

    typing = type_columns(columns(), grid.options, kinds)
    remarks += [remark for name in names for remark in typing.remarks[name]]
    options = typing.options.replace(header_row=None if grid.names else layout.header + 1)
    percents = tuple(
        name
        for name, values in typing.values.items()
        if name in typing.percent
        or (file_columns[name] in grid.percent_columns and values.dtype == float)
    )
    dataset = Dataset(
        pd.DataFrame(typing.values, copy=False),
        pd.DataFrame(typed, copy=False),
        source,
        tuple(remark.notice for remark in remarks),
        options,
        grid.sheet_names,
        file_rows,
        file_columns,
        percents,
        tuple(remarks),
    )
    return dataset, questions + typing.questions


def _address(column: int, file_rows: Ints, row: int) -> str:
    return cell_address(column, int(file_rows[row]))


def _header_question(grid: Grid, layout: Layout, headers: list[str]) -> list[InputError]:
    """A first row that has a value wherever the next rows have one is probably data."""
    if grid.names is not None or grid.options.header_row is not None:
        return []
    rows = [grid.row(row) for row in layout.rows[:5]]
    above_values = [
        is_value(header)
        for header, index in zip(headers, layout.columns, strict=True)
        if header and all(is_value(row[index]) for row in rows)
    ]
    if not above_values or not all(above_values):
        return []
    row, shown = layout.header + 1, listed(filter(None, headers), 4)
    return [
        InputError(
            f"Row {row} looks like data ({shown}), and not like the names of the columns.",
            remedy=f"Set the header row to 0 if there is none, or to {row} if these are names.",
            setting="header_row",
        )
    ]


def _check_widths(grid: Grid, layout: Layout, questions: list[InputError]) -> list[Remark]:
    """In a text file, a row with too many or too few cells may have its values displaced."""
    if grid.widths is None:
        return []
    rows, widths = layout.rows, grid.widths[layout.rows]
    usual = int(np.bincount(widths).argmax())
    named = int(grid.widths[layout.header]) if layout.header >= 0 else usual
    spilt = np.zeros(len(rows), bool)
    for index in layout.columns:
        if index >= named:
            spilt |= ~grid.columns[index].blank[grid.columns[index].codes[rows]]
    short = widths < min(named, layout.columns[-1] + 1)
    if spilt.any():
        first = int(np.argmax(spilt))
        questions.append(
            InputError(
                f"Row {rows[first] + 1} has {widths[first]} cells, but the header has {named}.",
                remedy="Check the separator, and put quotation marks round values that hold it.",
                setting="separator",
            )
        )
    elif grid.unfinished and short[-1] and short.sum() == 1 and rows[-1] == len(grid) - 1:
        questions.append(
            InputError(
                f"The file is cut off: row {rows[-1] + 1} has {widths[-1]} of {named} cells.",
                remedy="Export or copy it again, or delete that row.",
            )
        )
    remarks = []
    for odd, how in ((short, "fewer"), (widths > max(named, usual), "more")):
        if count := int(odd.sum()):
            text = f"There are {how} cells than names in {plural(count, 'row')}. "
            text += "Check that the values are in the right columns."
            remarks.append(Remark("Check", "", text, count, row_places(rows[odd]), "warning"))
    return remarks
