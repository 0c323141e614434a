"""What the formats with sheets share: gathering cells, leaving out strays, choosing the sheet."""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import track
from workbench.reading import size_limits
from workbench.reading.dataset import Remark, cell_address
from workbench.reading.grid import Formatting, Grid
from workbench.reading.options import ReadOptions
from workbench.reading.values.cells import TEXT, Cells

_ENOUGH_ROWS = 200  # a sheet this long is data, and not a cover or a list of definitions
_MOST_STRAYS = 50
_ROW_GAP, _COLUMN_GAP = 1000, 50
_HARMLESS_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Sheet:
    columns: list[Cells]
    formatting: Formatting = field(default_factory=Formatting)
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True, eq=False)
class Sheets:
    """Sheets by name, each read only when `load` asks for it."""

    names: tuple[str, ...]
    visible: tuple[str, ...]
    load: Callable[[str], Sheet]

    @classmethod
    def of(cls, sheets: Sequence[SheetBuilder]) -> Sheets:
        by_name = {sheet.name: sheet for sheet in sheets}
        visible = tuple(name for name, sheet in by_name.items() if sheet.visible)
        return cls(tuple(by_name), visible, lambda name: by_name[name].built())

    def grid(self, options: ReadOptions) -> Grid:
        name, sheet = self._choose(options.sheet)
        remarks = sheet.remarks
        if options.sheet is None and len(self.names) > 1:
            others = listed(f"'{other}'" for other in self.names if other != name)
            remarks += (Remark("Skipped", "", f"The sheet '{name}' was read, and not {others}."),)
        options = options.replace(sheet=name, separator=None, encoding=None)
        return Grid(sheet.columns, options, remarks, self.names, formatting=sheet.formatting)

    def _choose(self, wanted: str | None) -> tuple[str, Sheet]:
        """The sheet that was asked for, or else the first long one, or else the largest."""
        if wanted is not None:
            by_name = {name.strip().casefold(): name for name in self.names}
            name = wanted if wanted in self.names else by_name.get(wanted.strip().casefold())
            if name is None:
                remedy = f"The sheets are {listed(self.names, 30)}."
                raise InputError(f"There is no sheet '{wanted}'.", remedy=remedy, setting="sheet")
            return name, self.load(name)
        loaded = []
        for name in self.visible or self.names:
            sheet = self.load(name)
            if np.count_nonzero(Grid(sheet.columns, ReadOptions()).filled > 1) >= _ENOUGH_ROWS:
                return name, sheet
            loaded.append((name, sheet))
        if not loaded:
            raise InputError("It has no sheet of cells.", remedy="Choose another file.")
        return max(loaded, key=lambda pair: _table_size(pair[1]))


def _table_size(sheet: Sheet) -> int:
    """Filled cells, with numbers counting for more, since notes and definitions have few."""
    weights = (np.where(cells.stored == TEXT, 1, 5) * ~cells.blank for cells in sheet.columns)
    return sum(
        int(cells.counts @ weight) for cells, weight in zip(sheet.columns, weights, strict=True)
    )


class SheetBuilder:
    """Takes a sheet's cells one by one. Empty ones cost nothing."""

    def __init__(self, name: str, *, visible: bool = True) -> None:
        self.name = name
        self.visible = visible
        self.formatting = Formatting()
        self._rows: dict[int, list[int]] = defaultdict(list)
        self._values: dict[int, list[Any]] = defaultdict(list)

    def put(self, row: int, column: int, value: Any, *, percent: bool = False) -> None:
        if value != "":
            self._rows[column].append(row)
            self._values[column].append(value)
            if percent:
                self.formatting.percent_rows[column].append(row)

    def built(self) -> Sheet:
        if not self._rows:
            return Sheet([])
        check_extent(self.name, max(map(max, self._rows.values())) + 1, 1)
        rows = {column: np.array(places) for column, places in self._rows.items()}
        used, counts = np.unique(np.concatenate(list(rows.values())), return_counts=True)
        by_row = dict(zip(used.tolist(), counts.tolist(), strict=True))
        height, width = table_extent(by_row, {column: len(rows[column]) for column in rows})
        check_extent(self.name, height, width)
        strays = [
            (row, column)
            for column, places in rows.items()
            for row in places[(places >= height) | (column >= width)].tolist()
        ]
        columns = []
        for column in track(range(width), "Reading the columns"):
            places = rows.get(column, np.zeros(0, int))
            values = np.array(self._values.get(column, []), object)[places < height]
            columns.append(spread(values, places[places < height], height))
        return Sheet(columns, self.formatting, stray_remarks(strays))


def spread(values: np.ndarray, rows: Ints, height: int) -> Cells:
    """A column with these values in these rows, and blanks in the others."""
    if len(rows) == height:
        return Cells.of_objects(values[np.argsort(rows, kind="stable")])
    cells = Cells.of_objects(np.append(values, np.array([""], object)))
    codes = np.full(height, cells.codes[-1])
    codes[rows] = cells.codes[:-1]
    return Cells(codes, cells.texts, cells.stored)


def table_extent(by_row: Mapping[int, int], by_column: Mapping[int, int]) -> tuple[int, int]:
    """The height and width to read, from the number of cells in each row and column that is used.

    A few cells far from the rest are left out where they would multiply the sheet's size.
    """
    height, width = _reach(by_row, _ROW_GAP), _reach(by_column, _COLUMN_GAP)
    whole = max(by_row, default=-1) + 1, max(by_column, default=-1) + 1
    wasteful = whole[0] * whole[1] > max(_HARMLESS_CELLS, 2 * height * width)
    return (height, width) if wasteful or whole[1] > size_limits.MAX_COLUMNS else whole


def _reach(counts: Mapping[int, int], gap: int) -> int:
    used = sorted(counts)
    beyond = 0
    reach = max(counts, default=-1) + 1
    for index in range(len(used) - 1, 0, -1):
        if (beyond := beyond + counts[used[index]]) > _MOST_STRAYS:
            break
        if used[index] - used[index - 1] > gap:
            reach = used[index - 1] + 1
    return reach


def stray_remarks(strays: Sequence[tuple[int, int]]) -> tuple[Remark, ...]:
    if not strays:
        return ()
    places = tuple(cell_address(column, row + 1) for row, column in sorted(strays)[:5])
    text = f"Skipped {plural(len(strays), 'stray cell')} far from the table."
    return (Remark("Skipped", "", text, len(strays), places, "warning"),)


def check_extent(name: str, rows: int, columns: int) -> None:
    remedy = f"Delete any stray cells far from the table in '{name}', or save it as CSV."
    size_limits.check_shape(rows, columns, size_limits.MAX_SHEET_CELLS, remedy)


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A % in quotation marks does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


def day_or_moment(moment: dt.datetime) -> dt.date:
    """The day alone if the time is midnight, and else the moment, without its zone."""
    return moment.replace(tzinfo=None) if moment.time() != dt.time() else moment.date()


def damaged() -> InputError:
    return InputError(
        "This is not a workbook, or it is cut off or damaged.",
        remedy="Copy it again, or open it in Excel and save it as xlsx.",
    )


def encrypted() -> InputError:
    remedy = "Open it in Excel, and save a copy without the password."
    return InputError("The workbook is encrypted with a password.", remedy=remedy)
