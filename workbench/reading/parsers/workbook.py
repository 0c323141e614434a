"""Excel's zipped workbooks: xlsx, xlsm and xlsb. calamine reads the values."""

from __future__ import annotations

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint, track
from workbench.reading import size_limits
from workbench.reading.parsers import xlsx_scan
from workbench.reading.parsers.open_document import open_document_book
from workbench.reading.parsers.sheets import (
    Sheet,
    Sheets,
    check_extent,
    damaged,
    encrypted,
    stray_remarks,
    table_extent,
)
from workbench.reading.parsers.xlsb_scan import binary_sheet_parts, scan_binary_sheet
from workbench.reading.values.cells import Cells

_BATCH_CELLS = 500_000
_PREVIEW_BYTES = 2 * 2**20
_CALAMINE_CELL_BYTES = 32
_DAMAGE = (
    CalamineError,
    ExpatError,
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine arrives as a BaseException of a class that cannot be imported.
        damage = isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not damage:
            raise
        raise damaged() from error


def zipped_book(raw: bytes, *, quick: bool = False) -> Sheets:
    """An xlsx, xlsm, xlsb or ods workbook. If `quick`, long sheets may have only their start."""
    with _explained():
        archive = zipfile.ZipFile(io.BytesIO(raw))
        size_limits.check_unpacked(sum(entry.file_size for entry in archive.infolist()), len(raw))
        if "content.xml" in archive.namelist():
            if b"encryption-data" in _manifest(archive):
                raise encrypted()
            size = archive.getinfo("content.xml").file_size
            return open_document_book(archive.open("content.xml"), size)
        if "encrypted-package" in archive.namelist():
            raise encrypted()
        if quick and (parts := xlsx_scan.sheet_parts(archive).values()):
            starts = {part: xlsx_scan.first_rows(archive, part, _PREVIEW_BYTES) for part in parts}
            raw = xlsx_scan.with_parts(archive, starts)
        return _Excel(raw).book()


def _manifest(archive: zipfile.ZipFile) -> bytes:
    name = "META-INF/manifest.xml"
    return archive.read(name) if name in archive.namelist() else b""


class _Excel:
    """Each sheet is checked for size before it is loaded."""

    def __init__(self, raw: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(raw))
        self._binary_parts = binary_sheet_parts(self._archive)
        self._parts = self._binary_parts or xlsx_scan.sheet_parts(self._archive)
        self._workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def book(self) -> Sheets:
        sheets = [s for s in self._workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        visible = tuple(sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible)
        return Sheets(tuple(sheet.name for sheet in sheets), visible, self._load)

    @_explained()
    def _load(self, name: str) -> Sheet:
        scanner = scan_binary_sheet if self._binary_parts else xlsx_scan.scan_sheet
        scan = (
            scanner(self._archive, self._parts[name]) if name in self._parts else xlsx_scan.Scan()
        )
        whole = max(scan.by_row, default=-1) + 1, max(scan.by_column, default=-1) + 1
        height, width = whole if self._binary_parts else table_extent(scan.by_row, scan.by_column)
        check_extent(name, height, width)
        workbook, strays = self._workbook, list[tuple[int, int]]()
        if (height, width) != whole:
            part = self._parts[name]
            content, strays = xlsx_scan.without_strays(self._archive.read(part), height, width)
            trimmed = xlsx_scan.with_parts(self._archive, {part: content})
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(trimmed))
        # Where memory is short calamine ends the program. This raises MemoryError first.
        np.empty(height * width * _CALAMINE_CELL_BYTES, np.uint8)
        checkpoint("Reading the workbook")
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=False)
        marks = {at: text for at, text in scan.marks.items() if at[0] < height and at[1] < width}
        return Sheet(_columns(sheet, marks), scan.formatting, stray_remarks(strays))


def _columns(sheet: CalamineSheet, marks: dict[tuple[int, int], str]) -> list[Cells]:
    corners = [*marks, sheet.end or (-1, -1)]
    height, width = (max(corner[axis] for corner in corners) + 1 for axis in (0, 1))
    check_extent(sheet.name, height, width)
    cells = np.full((height, width), "", dtype=object)
    if sheet.start and sheet.end:
        # The rows come from the sheet's first, and the columns from the first that is used.
        rows, step = sheet.iter_rows(), max(1, _BATCH_CELLS // width)
        for top in track(range(0, height, step), "Reading the workbook"):
            if batch := list(islice(rows, step)):
                cells[top : top + len(batch), sheet.start[1] : sheet.end[1] + 1] = batch
    for (row, column), text in marks.items():
        cells[row, column] = text
    return [Cells.of_objects(cells[:, i]) for i in track(range(width), "Reading the columns")]
