"""Workbooks and cells: number formats, styles, and text that stays text."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.xmlwriter import XMLwriter

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.formats import Format, is_blank, money_unit, show
from workbench.core.progress import checkpoint
from workbench.core.scratch import scratch_folder
from workbench.report.sheet_xml import SheetBody, escaped, splice
from workbench.study.overwriting import WRITTEN_BY

NAVY, PALE, GREY, RULE = "#1F3A5F", "#EEF3F8", "#5F6B7A", "#D5DCE4"
HEADER = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True}
DATE_FORMAT, TIME_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
LONGEST_TEXT = 32_767

# XlsxWriter's own escape misses the second of two that overlap, as in _x0041_x0042_.
XMLwriter._escape_control_characters = staticmethod(
    lambda value: escaped(value) if isinstance(value, str) else value
)


def number_format(format: Format, places: int) -> str:
    digits = "." + "0" * places if places else ""
    if format is Format.P_VALUE:
        return '[<0.0001]"<0.0001";0.0000'
    if format is Format.TEXT:
        return "General"
    return f"#,##0{digits}{'%' if format is Format.PERCENT else ''}"


def cell_format(value: Any, format: Format, places: int) -> str:
    """A rounded sum keeps every digit in its cell, and shows three."""
    if format is not Format.ROUNDED or not isinstance(value, Real) or not math.isfinite(value):
        return number_format(format, places)
    size, unit, places = money_unit(float(value))
    thousands = "," * round(math.log(size, 1000))
    return number_format(format, places) + (f'{thousands}"{unit}"' if unit else "")


class Workbook:
    """An XlsxWriter workbook that shares its styles and keeps its sheet names legal."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self.bodies: dict[str, SheetBody] = {}
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def style_number(self, num_format: str) -> int:
        """Where a number format stands in the file's list of styles, for a `SheetBody`."""
        return self.style(num_format=num_format)._get_xf_index()

    def fill(self, sheet: Any, body: SheetBody) -> None:
        """Put rows under the header of a sheet that has nothing else."""
        self.bodies[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = body

    def sheet(self, title: str, *, streamed: bool = False) -> Any:
        """A new sheet. A streamed one takes its rows in order and keeps none in memory."""
        base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)[:31].strip(" '") or "Sheet"
        taken = {sheet.name.lower() for sheet in self.book.worksheets()} | {"history"}
        name, number = base, 1
        while name.lower() in taken:
            number += 1
            name = f"{base[:26].strip()} ({number})"
        self.book.constant_memory = streamed
        sheet = self.book.add_worksheet(name)
        self.book.constant_memory = False
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        """Write by type. XlsxWriter's own `write` would turn some text into formulas and links."""
        if isinstance(value, str):
            _write_text(sheet, row, column, value, style)
        elif is_blank(value):
            sheet.write_blank(row, column, None, style)
        elif isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value), style)
        elif isinstance(value, Real):
            if math.isfinite(value):
                sheet.write_number(row, column, float(value), style)
            else:
                sheet.write_string(row, column, show(value), style)
        elif isinstance(value, datetime.date) and value.year >= 1900:
            timed = isinstance(value, datetime.datetime) and value.time() != datetime.time()
            dated = self.style(num_format=TIME_FORMAT if timed else DATE_FORMAT)
            sheet.write_datetime(row, column, value, dated)
        else:
            _write_text(sheet, row, column, str(value), style)


def too_long(characters: int, sheet: Any, row: int) -> InputError:
    return InputError(
        f"A text of {characters:,} characters is more than an Excel cell holds.",
        place=f"Sheet '{sheet.name}', row {row + 1}",
        remedy="Write a CSV file instead.",
    )


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > LONGEST_TEXT:
        raise too_long(len(text), sheet, row)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text markup and writes it unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


@contextmanager
def new_workbook(path: str | Path) -> Iterator[Workbook]:
    """A workbook that takes the place of `path` once it is complete."""
    with replacing(path) as draft, scratch_folder() as scratch:
        options = {"tmpdir": str(scratch), "use_zip64": True, "remove_timezone": True}
        options |= {"strings_to_formulas": False, "strings_to_urls": False}
        book = xlsxwriter.Workbook(str(draft), options)
        book.set_properties({"comments": WRITTEN_BY})
        try:
            yield (workbook := Workbook(book))
            checkpoint("Packing the workbook")
            if workbook.bodies:
                book.filename = str(scratch / "frame.xlsx")
            book.close()
            if workbook.bodies:
                splice(Path(book.filename), workbook.bodies, draft)
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    if sheet.row_data_fh:
                        sheet.row_data_fh.close()
