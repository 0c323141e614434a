"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

from __future__ import annotations

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import checkpoint, track
from workbench.reading import size_limits
from workbench.reading.cells import Cells
from workbench.reading.dataset import Remark
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.xlsx_scan import Scan, scan_sheet, sheet_parts, shortened

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENOUGH_ROWS = 200  # a sheet this long is data, and not a cover or a list of definitions
_BATCH_CELLS = 500_000
_PREVIEW_BYTES = 2 * 2**20
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


@contextmanager
def _explained(raw: bytes) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine arrives as a BaseException of a class that cannot be imported.
        damage = isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not damage:
            raise
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in raw:
            raise InputError(
                "The workbook is encrypted with a password.",
                remedy="Open it in Excel, and save a copy without the password.",
            ) from error
        raise InputError(
            "This is not a workbook, or it is cut off or damaged.",
            remedy="Copy it again, or open it in Excel and save it as xlsx.",
        ) from error


class Workbook:
    """A workbook's sheets, each checked for size before it is loaded."""

    def __init__(self, raw: bytes, quick: bool = False) -> None:
        self._raw = raw
        with _explained(raw):
            self._archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(ZIP) else None
            self._parts: dict[str, str] = {}
            if self._archive:
                unpacked = sum(entry.file_size for entry in self._archive.infolist())
                size_limits.check_unpacked(unpacked, len(raw))
                self._parts = sheet_parts(self._archive)
                _check_binary_sheets(self._archive)
                if quick and self._parts and unpacked > _PREVIEW_BYTES:
                    raw = shortened(self._archive, _PREVIEW_BYTES)
                    self._archive = zipfile.ZipFile(io.BytesIO(raw))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = tuple(sheet.name for sheet in sheets)
        self._visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def grid(self, options: ReadOptions, most_rows: int | None = None) -> Grid:
        with _explained(self._raw):
            sheet, scan = self._choose(options.sheet)
            columns = _columns(sheet, scan, most_rows)
        remarks: tuple[Remark, ...] = ()
        if options.sheet is None and len(self.names) > 1:
            others = listed(f"'{name}'" for name in self.names if name != sheet.name)
            text = f"The sheet '{sheet.name}' was read, and not {others}."
            remarks = (Remark("Skipped", "", text),)
        options = options.replace(sheet=sheet.name, separator=None, encoding=None)
        return Grid(
            columns,
            options,
            remarks,
            self.names,
            uncomputed=scan.uncomputed,
            percent_columns=scan.percent_columns,
        )

    def _choose(self, wanted: str | None) -> tuple[CalamineSheet, Scan]:
        """The sheet that was asked for, or else the first long one, or else the largest."""
        if wanted is not None:
            by_name = {name.strip().casefold(): name for name in self.names}
            name = wanted if wanted in self.names else by_name.get(wanted.strip().casefold())
            if name is None:
                remedy = f"The sheets are {listed(self.names, 30)}."
                raise InputError(f"There is no sheet '{wanted}'.", remedy=remedy, setting="sheet")
            return self._load(name)
        loaded = []
        for name in self._visible or self.names:
            loaded.append(self._load(name))
            if loaded[-1][0].height >= _ENOUGH_ROWS and loaded[-1][0].width > 1:
                return loaded[-1]
        if not loaded:
            raise InputError("The workbook has no sheet of cells.", remedy="Choose another file.")
        return max(loaded, key=lambda pair: _table_size(pair[0]))

    def _load(self, name: str) -> tuple[CalamineSheet, Scan]:
        scan = Scan()
        if self._archive and name in self._parts:
            scan = scan_sheet(self._archive, self._parts[name])
            _check_extent(name, scan.rows, scan.columns)
        checkpoint("Reading the workbook")
        sheet = self._book.get_sheet_by_name(name)
        if sheet.end:
            _check_extent(name, sheet.end[0] + 1, sheet.end[1] + 1)
        return sheet, scan


def _check_extent(name: str, rows: int, columns: int) -> None:
    remedy = f"Delete any stray cells far from the table in '{name}', or save it as CSV."
    size_limits.check_shape(rows, columns, size_limits.MAX_SHEET_CELLS, remedy)


def _check_binary_sheets(archive: zipfile.ZipFile) -> None:
    """An xlsb sheet states its extent in a record near its start."""
    for part in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", part):
            with archive.open(part) as stream:
                extent = re.search(rb"\x94\x01\x10(.{16})", stream.read(500), re.DOTALL)
            if extent:
                _, row, _, column = struct.unpack("<4I", extent[1])
                # Formatting alone stretches this record, so only the cells' limit applies.
                _check_extent(part, row + 1, min(column + 1, size_limits.MAX_COLUMNS))


def _table_size(sheet: CalamineSheet) -> int:
    """Filled cells, with numbers counting for more, since notes and definitions have few."""
    rows = sheet.to_python(nrows=_ENOUGH_ROWS)
    return sum(1 if isinstance(v, str) else 5 for row in rows for v in row if v != "")


def _columns(sheet: CalamineSheet, scan: Scan, most_rows: int | None) -> list[Cells]:
    marks = scan.errors | dict.fromkeys(scan.uncomputed, "=")
    corners = [*marks, sheet.end or (-1, -1)]
    height, width = (max(corner[axis] for corner in corners) + 1 for axis in (0, 1))
    _check_extent(sheet.name, height, width)
    height = min(height, most_rows or height)
    cells = np.full((height, width), "", dtype=object)
    if sheet.start and sheet.end:
        # The rows come from the sheet's first, and the columns from the first that is used.
        rows, step = islice(sheet.iter_rows(), height), max(1, _BATCH_CELLS // width)
        for top in track(range(0, height, step), "Reading the workbook"):
            if batch := list(islice(rows, step)):
                cells[top : top + len(batch), sheet.start[1] : sheet.end[1] + 1] = batch
    for (row, column), text in marks.items():
        if 0 <= row < height:
            cells[row, column] = text
    return [Cells.of_objects(cells[:, i]) for i in track(range(width), "Reading the columns")]
