"""Reading a file, or a range pasted from Excel, into a Dataset."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.reading import size_limits
from workbench.reading.dataset import Dataset, Remark, Source
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import is_value
from workbench.reading.layout.headers import header_texts, name_columns
from workbench.reading.layout.table import Layout, check_formulas, check_lists, find_table, skipped
from workbench.reading.layout.totals import Totals, find_totals
from workbench.reading.layout.turning import turned, turning_question
from workbench.reading.name_lists import list_beside, with_names_listed
from workbench.reading.options import ReadOptions
from workbench.reading.parsers import archives
from workbench.reading.parsers.delimited import read_text
from workbench.reading.questions import Answer, Question
from workbench.reading.sources import naming, read_bytes, read_grid
from workbench.reading.stacking import (
    Paths,
    files_of,
    like_files,
    month_in,
    source_of,
    stacked_grid,
    with_months,
)
from workbench.reading.values.cells import Cells
from workbench.reading.values.column import Column
from workbench.reading.values.column_types import Typing, type_columns

PASTED = "Pasted cells"
_OF_VALUES = ("kinds", "decimal", "date_order")


def read_dataset(paths: Paths, options: ReadOptions | None = None) -> Dataset:
    """Read a table in any of `sources.FORMATS`. Several files, or a folder's, are stacked.

    An ambiguous file raises InputError, whose `setting` names the option that settles it.
    """
    options, files = with_names_listed(options or ReadOptions()), files_of(paths)
    parts: list[Dataset] = []
    for path in files:
        with naming(path.name or str(path)):
            for grid, source in _grids(path, options):
                alone = len(files) == 1 and not source.parts
                with naming(source.name if source.parts else ""):
                    parts.append(settled(grid, source, path, typed=alone))
                size_limits.check_shape(sum(map(len, parts)), len(parts[0].names))
    return stacked(parts, options)


def _grids(path: Path, options: ReadOptions) -> Iterator[tuple[Grid, Source]]:
    """A file's cells, or those of each of an archive's like files."""
    raw = read_bytes(path)
    alike = []
    if options.sheet is None and raw.startswith(archives.ZIP) and archives.is_archive(raw):
        members = archives.unpack(raw, wanted=None, most=0).members
        alike = like_files(members) if members else []
        size_limits.check_unpacked(sum(members[name] for name in alike), len(raw))
    with ThreadPoolExecutor(1) as pool:
        hashing = pool.submit(hashlib.sha256, raw)
        for name in alike:
            with naming(name):
                grid = read_grid(raw, path.suffix, options.replace(sheet=name))
            yield grid, Source(name, parts=(Source(path.name, hashing.result().hexdigest()),))
        if alike:
            return
        grid = read_grid(raw, path.suffix, options, path)
    del raw
    yield grid, Source(path.name, hashing.result().hexdigest(), grid.options.sheet or "")


def stacked(parts: Sequence[Dataset], options: ReadOptions) -> Dataset:
    """The tables as one. Their columns are typed together, so that one file can settle another."""
    if len(parts) == 1:
        return parts[0]
    files = dict.fromkeys(one for part in parts for one in part.source.parts or [part.source])
    digests = [part.source.sha256 for part in parts]
    if twice := next((p for p in parts[::-1] if digests.count(p.source.sha256 or "-") > 1), None):
        cause = "It is the same as another of the files."
        raise InputError(cause, place=twice.source.name, remedy="Leave one of them out.")
    parts = sorted(parts, key=lambda part: month_in(part.source.name))
    grid, source = stacked_grid(parts, options), source_of(list(files))
    with naming(source.name):
        data = settled(grid, source)
    shown = {name for part in parts for name in part.percent_columns} | {*data.percent_columns}
    percents = tuple(name for name in data.names if name in shown)
    sheets = parts[0].sheet_names if len(files) == 1 else ()
    return with_months(replace(data, percent_columns=percents, sheet_names=sheets), parts)


def read_pasted(text: str, options: ReadOptions | None = None) -> Dataset:
    """Read a range copied from a spreadsheet, with its header."""
    with naming(PASTED):
        digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
        grid = pasted_grid(text, with_names_listed(options or ReadOptions()))
        return settled(grid, Source(PASTED, digest))


def pasted_grid(text: str, options: ReadOptions, whole: bool = True) -> Grid:
    if not text.strip():
        raise InputError("There is nothing to paste.", remedy="Copy the table with its header.")
    separator = options.separator or ("\t" if "\t" in text else None)
    options = options.replace(separator=separator, encoding="utf-8")
    # The clipboard is never cut off, whether or not its last line has an end.
    return replace(read_text(text.encode(errors="replace"), options, whole), unfinished=False)


def settled(grid: Grid, source: Source, path: Path | None = None, *, typed: bool = True) -> Dataset:
    """The table, or else its first question. Doubts about values can wait unless it is `typed`."""
    dataset, questions = build_dataset(grid, source, path)
    if questions := [one for one in questions if typed or one.setting not in _OF_VALUES]:
        raise questions[0]
    return dataset


@dataclass(frozen=True, eq=False)
class _Table:
    """A layout's columns, typed. `typed` has their cells as they stood."""

    layout: Layout
    headers: list[str]
    file_columns: dict[str, int]
    typing: Typing
    typed: dict[str, pd.Series]
    remarks: list[Remark]


def build_dataset(
    grid: Grid, source: Source, path: Path | None = None
) -> tuple[Dataset, list[InputError]]:
    """The table in a grid, which is sound only if no question comes with it."""
    questions: list[InputError] = [*turning_question(grid)]
    if grid.names is not None:
        grid = replace(grid, options=grid.options.replace(orientation=None))
    elif grid.options.orientation == "columns":
        grid = turned(grid)
    table = _typed_table(grid, find_table(grid))
    values = {table.file_columns[name]: column for name, column in table.typing.values.items()}
    totals = find_totals(grid, table.layout.rows, values)
    if totals.rows:
        del table, values
        table = _typed_table(grid, find_table(grid, totals.rows))
    layout, typing = table.layout, table.typing
    check_lists(grid, layout)
    if grid.formatting.uncomputed:
        check_formulas(grid, np.append(layout.rows, layout.header_rows), layout.columns)
    questions += _header_question(grid, layout, table.headers, path)
    remarks = [*grid.remarks, *layout.remarks, *_total_remarks(grid, totals), *table.remarks]
    width_remarks, width_questions = _uneven_rows(grid, layout)
    remarks += _hidden_remarks(grid, table) + width_remarks
    questions += width_questions
    if unknown := [name for name in grid.options.types if name not in table.file_columns]:
        text = f"A type was set for {listed(unknown)}, but there is no such column."
        remarks.append(Remark("Check", "", text, level="warning"))
    remarks += [remark for column in typing.remarks.values() for remark in column]
    dataset = Dataset(
        frame=pd.DataFrame(typing.values, copy=False),
        typed=pd.DataFrame(table.typed, copy=False),
        source=source,
        notices=tuple(remark.notice for remark in remarks),
        options=typing.options.replace(header_row=None if grid.names else layout.header + 1),
        sheet_names=grid.sheet_names,
        file_rows=(layout.rows + 1).astype(np.int32),
        file_columns=table.file_columns,
        percent_columns=tuple(name for name in typing.values if name in typing.percent),
        remarks=tuple(remarks),
    )
    return dataset, questions + typing.questions


def _typed_table(grid: Grid, layout: Layout) -> _Table:
    headers = header_texts(grid, layout.header_rows, layout.columns)
    names, renamed = name_columns(headers, layout.columns)
    remarks = renamed if layout.header_rows or grid.names or grid.options.names else []
    if len(layout.header_rows) > 1:
        text = f"The header has {len(layout.header_rows)} rows, whose names were joined."
        places = grid.row_places(np.array(layout.header_rows))
        remarks.insert(0, Remark("Renamed", "", text, len(layout.header_rows), places))
    file_columns = dict(zip(names, layout.columns, strict=True))
    typed: dict[str, pd.Series] = {}
    fills: dict[str, Remark] = {}
    rows = layout.rows
    # A slice of the rows needs no copy.
    selection = (
        slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] == len(rows) - 1 else rows
    )

    numbers: dict[str, Cells] = {}

    def column(name: str) -> Column:
        index = file_columns[name]
        cells, filled_down = _filled_down(grid, index, rows)
        if len(filled_down):
            places = tuple(grid.address(index, row) for row in filled_down[:5].tolist())
            text = "Merged cells were filled down."
            fills[name] = Remark("Converted", name, text, len(filled_down), places)
        cells = cells.take(selection)
        if cells.are_stored_numbers:
            numbers[name] = cells
        else:
            typed[name] = cells.series()
        address = partial(_address, grid, index, rows)
        return Column(name, cells, address, _shown_in_percent(grid, index, rows))

    typing = type_columns(names, column, grid.options, grid.options.types, rows=len(rows))
    remarks += [fills[name] for name in names if name in fills]
    for name, cells in numbers.items():
        # Where typing changed no number, the two tables share the column.
        own, read = cells.series(), typing.values.get(name)
        typed[name] = read if own.equals(read) else own
    return _Table(
        layout=layout,
        headers=headers,
        file_columns=file_columns,
        typing=typing,
        typed={name: typed[name] for name in names},
        remarks=remarks,
    )


def _address(grid: Grid, column: int, rows: Ints, row: int) -> str:
    return grid.address(column, int(rows[row]))


def _filled_down(grid: Grid, index: int, rows: Ints) -> tuple[Cells, Ints]:
    """A column with the value of each merged cell in all its rows, and the rows that took one."""
    cells = grid.columns[index]
    spans = [s for s in grid.formatting.merged if s.left == index and rows[0] <= s.top < s.bottom]
    if not spans:
        return cells, rows[:0]
    codes = cells.codes.copy()
    for span in spans:
        covered = codes[span.top : span.bottom + 1]
        covered[cells.blank[covered]] = covered[:1]
    return Cells(codes, cells.texts, cells.stored), rows[codes[rows] != cells.codes[rows]]


def _shown_in_percent(grid: Grid, index: int, rows: Ints) -> Bools | None:
    shown = grid.formatting.percent_rows.get(index)
    return np.isin(rows, shown) if shown else None


def _total_remarks(grid: Grid, totals: Totals) -> list[Remark]:
    sound = np.setdiff1d(totals.rows, totals.stale).astype(int)
    remarks = skipped(grid, sound, "of totals or averages")
    for remark in skipped(grid, np.array(totals.stale, int), "of totals"):
        text = f"{remark.text} The other rows do not add up to it: check that none is missing."
        remarks.append(replace(remark, text=text, level="warning"))
    if totals.doubtful:
        text = "The last row is labelled as a total but is not the sum of the others, so it was "
        text += "kept. Delete it if it is no applicant."
        places = grid.row_places(np.array(totals.doubtful))
        remarks.append(Remark("Check", "", text, 1, places, "warning"))
    return remarks


def _hidden_remarks(grid: Grid, table: _Table) -> list[Remark]:
    remarks, formatting = [], grid.formatting
    rows = table.layout.rows[np.isin(table.layout.rows, formatting.hidden_rows)]
    if len(rows):
        text = (
            f"The sheet hides {plural(len(rows), 'row')}, by a filter or by hand. They were read "
            "all the same: to leave them out, add a filter here or delete them there."
        )
        remarks.append(Remark("Check", "", text, len(rows), grid.row_places(rows), "warning"))
    hidden = set(formatting.hidden_columns)
    if names := [name for name, index in table.file_columns.items() if index in hidden]:
        text = f"Columns that the sheet hides were read too: {listed(names)}."
        remarks.append(Remark("Check", "", text, len(names)))
    return remarks


def _header_question(
    grid: Grid, layout: Layout, headers: list[str], path: Path | None
) -> list[InputError]:
    """A first row that has a value wherever the next rows have one is probably data."""
    if grid.names is not None or grid.options.header_row is not None or grid.options.names:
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
    cause = f"Row {row} looks like data ({shown}), and not like the names of the columns."
    answers = [Answer("It is data", "header_row", 0), Answer("These are names", "header_row", row)]
    remedy = f"Set the header row to 0 if there is none, or to {row} if these are names."
    if path and (beside := list_beside(path, len(grid.columns))):
        answers.insert(0, Answer(f"Take the names from {beside.name}", "names", str(beside)))
        remedy = f"Give {beside} as the column names: it has one for each column."
    return [Question(cause, answers, remedy=remedy)]


def _uneven_rows(grid: Grid, layout: Layout) -> tuple[list[Remark], list[InputError]]:
    """Remarks and questions on a text file's rows that have too many or too few cells."""
    if grid.widths is None or grid.widths.min() == grid.widths.max():
        return [], []
    questions = []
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
            remarks.append(Remark("Check", "", text, count, grid.row_places(rows[odd]), "warning"))
    return remarks, questions
