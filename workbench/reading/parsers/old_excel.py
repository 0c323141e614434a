"""Workbooks of Excel 2 to 2003, through xlrd."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint, track
from workbench.reading.grid import Span
from workbench.reading.parsers.sheets import (
    Sheet,
    SheetBuilder,
    Sheets,
    damaged,
    day_or_moment,
    encrypted,
    is_percent_format,
)

# A compound file, or the first record of a bare one: Excel 2, 3, 4, and 5 and later.
MAGIC = rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00"


@contextmanager
def _explained(raw: bytes) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd meets damage with errors of every class
        locked = "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in raw
        raise (encrypted() if locked else damaged()) from error


def old_excel_book(raw: bytes) -> Sheets:
    import xlrd

    checkpoint("Reading the workbook")
    with _explained(raw):
        _check_short_streams(raw)
        book = xlrd.open_workbook(
            file_contents=raw,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
        )
    sheets = {sheet.name: sheet for sheet in book.sheets()}

    @_explained(raw)
    def load(name: str) -> Sheet:
        return _sheet(book, sheets[name])

    return Sheets(
        tuple(sheets), tuple(n for n, sheet in sheets.items() if not sheet.visibility), load
    )


def _check_short_streams(raw: bytes) -> None:
    """xlrd would follow a damaged stream whose sectors form a ring until the memory is full."""
    from xlrd.compdoc import SIGNATURE, CompDoc

    if not raw.startswith(SIGNATURE):
        return
    compound = CompDoc(raw, logfile=io.StringIO())
    for entry in compound.dirlist:
        if (
            entry.name.lower() in ("workbook", "book")
            and entry.tot_size < compound.min_size_std_stream
        ):
            sector = entry.first_SID
            for _ in range(len(compound.SSAT)):
                sector = compound.SSAT[sector] if sector >= 0 else sector
            if sector >= 0:
                raise damaged()


def _sheet(book: Any, sheet: Any) -> Sheet:
    import xlrd

    formats = {
        key for key, form in book.format_map.items() if is_percent_format(form.format_str or "")
    }
    percent_styles = {
        index for index, style in enumerate(book.xf_list) if style.format_key in formats
    }
    builder = SheetBuilder(sheet.name)
    for row in track(range(sheet.nrows), "Reading the workbook"):
        cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
        for column, (kind, value) in enumerate(cells):
            percent = False
            if kind == xlrd.XL_CELL_NUMBER:
                percent = (
                    bool(percent_styles) and sheet.cell_xf_index(row, column) in percent_styles
                )
            elif kind == xlrd.XL_CELL_DATE:
                value = _moment(value, book.datemode)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif kind == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#N/A")
            builder.put(row, column, value, percent=percent)
    formatting = builder.formatting
    formatting.hidden_rows = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
    formatting.hidden_columns = [
        index for index, about in sheet.colinfo_map.items() if about.hidden
    ]
    for top, below, left, beyond in sheet.merged_cells:
        formatting.merged.append(Span(top, left, below - 1, beyond - 1))
    return builder.built()


def _moment(days: float, date_system: int) -> dt.date | dt.time | float:
    import xlrd

    if not 0 <= days < 2_957_000:  # to the year 9999
        return days
    moment = xlrd.xldate_as_datetime(days, date_system)
    return moment.time() if days < 1 else day_or_moment(moment)
