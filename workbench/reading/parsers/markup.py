"""Tables in markup, which reporting systems often name .xls: web pages and XML spreadsheets."""

from __future__ import annotations

import datetime as dt
import io
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from typing import Any
from xml.parsers.expat import ExpatError

from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.reading import size_limits
from workbench.reading.grid import UNCOMPUTED, Grid, Span
from workbench.reading.options import ReadOptions
from workbench.reading.parsers.open_document import open_document_book
from workbench.reading.parsers.sheets import (
    SheetBuilder,
    Sheets,
    damaged,
    day_or_moment,
    is_percent_format,
)
from workbench.reading.parsers.text_encodings import encoding_remarks, to_utf8
from workbench.reading.parsers.xml_events import Attributes, local, parse, unprefixed

_START = (
    r"(?i)\s*(mime-version:|<\?xml|<!--|<!doctype"
    r"|<(html|head|body|meta|style|table|div|h\d|p|(\w+:)?workbook)[\s>])"
)
_DATE_OR_WORD = r"\d[-/:]|[^\W\d][-/]\d|\d\.\d\d?\.\d|\d\W*[^\W\d]+\W*\d|^\D*$"
_DECLARED = rb"""(?i)<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w-]+)"""
_BLOCK = 2**18


def is_markup(start: bytes) -> bool:
    text = start[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(re.match(_START, text))


def read_markup(raw: bytes, options: ReadOptions) -> Grid:
    if raw[:100].lstrip().lower().startswith(b"mime-version:"):
        raw = _pages_of_web_archive(raw)
    declared = _declared_encoding(raw)
    data, encoding = to_utf8(raw, options.encoding, likely=declared)
    remarks = [] if options.encoding or declared else encoding_remarks(encoding)
    if (
        re.search(rb"<(\w+:)?(Workbook|document)\s", data[:5000])
        and b"<html" not in data[:5000].lower()
    ):
        grid = _xml_book(data.lstrip()).grid(options)
        return replace(grid, remarks=(*remarks, *grid.remarks))
    page = _Page()
    try:
        text = data.decode()
        for start in track(range(0, len(text), _BLOCK), "Reading the file"):
            page.feed(text[start : start + _BLOCK])
    except AssertionError as error:  # how HTMLParser meets a malformed declaration
        raise damaged() from error
    if not any(table.row >= 0 for table in page.tables):
        remedy = "Save the table as xlsx or CSV, and open that."
        raise InputError("This is a web page or XML with no table in it.", remedy=remedy)
    if page.open_tables:
        raise InputError("The page is cut off in a table.", remedy="Export or copy it again.")
    grid = Sheets.of([table.sheet for table in page.tables]).grid(options)
    options = grid.options.replace(encoding=encoding)
    return replace(grid, options=options, remarks=(*remarks, *grid.remarks))


def _declared_encoding(raw: bytes) -> str | None:
    found = re.search(_DECLARED, raw[:5000])
    name = found[1].decode().lower() if found else ""
    # What can be read as ASCII is not UTF-16, whatever it says. The others stand for supersets.
    name = {"iso-8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932"}.get(name, name)
    return name if name and not name.startswith(("utf-16", "utf-32")) else None


def _pages_of_web_archive(raw: bytes) -> bytes:
    """A "single file web page" is written as an e-mail is."""
    from email import message_from_bytes

    parts = (
        part for part in message_from_bytes(raw).walk() if part.get_content_type() == "text/html"
    )
    pages = (part.get_payload(decode=True) for part in parts)
    return b"".join(page for page in pages if isinstance(page, bytes)) or b"<html>"


@dataclass
class _Table:
    """A table while it is read. `covered` has the last row to which each column is merged."""

    sheet: SheetBuilder
    row: int = -1
    column: int = 0
    in_row: bool = False
    cell: dict[str, str | None] | None = None
    texts: list[str] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)

    def start_row(self) -> None:
        self.end_cell()
        self.row, self.column, self.in_row = self.row + 1, 0, True

    def end_cell(self) -> None:
        if self.cell is None:
            return
        while self.covered.get(self.column, -1) >= self.row:
            self.column += 1
        down, across = (_span(self.cell.get(name)) for name in ("rowspan", "colspan"))
        size_limits.check_shape(self.row, self.column + 1)
        if down * across > 1:
            span = Span(self.row, self.column, self.row + down - 1, self.column + across - 1)
            self.sheet.formatting.merged.append(span)
            self.covered |= dict.fromkeys(range(span.left, span.right + 1), span.bottom)
        text = " ".join("".join(self.texts).split())
        number = _stored_number(self.cell, text)
        percent = number is not None and "%" in text
        self.sheet.put(self.row, self.column, text if number is None else number, percent=percent)
        self.column, self.cell, self.texts = self.column + across, None, []


def _span(text: str | None) -> int:
    return min(1000, max(1, int(text))) if text and re.fullmatch(r"[0-9]{1,9}", text) else 1


def _stored_number(cell: dict[str, str | None], text: str) -> float | None:
    """Excel and LibreOffice note a cell's exact number beside its rounded text, a date's too."""
    stored = cell.get("x:num") or cell.get("sdval")
    if stored and not re.search(_DATE_OR_WORD, text[:100]):
        with suppress(ValueError):
            return float(stored)
    return None


class _Page(HTMLParser):
    """Pages leave out end tags, so each start tag ends what came before it."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_code = tag in ("script", "style")
        if tag == "table":
            self.tables.append(_Table(SheetBuilder(f"Table {len(self.tables) + 1}")))
            self.open_tables.append(self.tables[-1])
        elif self.open_tables:
            table = self.open_tables[-1]
            if tag == "tr" or (tag in ("td", "th") and not table.in_row):
                table.start_row()
                if re.search(r"display:\s*none", dict(attrs).get("style") or ""):
                    table.sheet.formatting.hidden_rows.append(table.row)
            if tag in ("td", "th"):
                table.end_cell()
                table.cell = dict(attrs)
            elif tag in ("br", "p", "div"):
                self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._in_code = False
        if self.open_tables and tag in ("td", "th", "tr", "table"):
            table = self.open_tables.pop() if tag == "table" else self.open_tables[-1]
            table.end_cell()
            table.in_row &= tag in ("td", "th")

    def handle_data(self, data: str) -> None:
        if self.open_tables and self.open_tables[-1].cell is not None and not self._in_code:
            self.open_tables[-1].texts.append(data)


def _xml_book(data: bytes) -> Sheets:
    try:
        if not re.search(rb"<(\w+:)?Workbook\s", data[:5000]):
            return open_document_book(io.BytesIO(data), len(data))
        reader = _XmlSpreadsheet()
        parse(io.BytesIO(data), reader.start, reader.end, reader.text, encoding="utf-8")
    except InputError:
        raise
    except (ExpatError, LookupError, ValueError) as error:
        raise damaged() from error
    return Sheets.of(reader.sheets)


class _XmlSpreadsheet:
    """The XML Spreadsheet format of Excel 2003."""

    def __init__(self) -> None:
        self.sheets: list[SheetBuilder] = []
        self._style, self._percent_styles = "", set[str]()
        self._row = self._column = self._listed_columns = -1
        self._cell: Attributes = {}
        self._type: str | None = None
        self._texts: list[str] = []
        self._gathering = self._in_comment = False

    def start(self, name: str, attributes: Attributes) -> None:
        name, tag = local(name), unprefixed(attributes)
        if name == "Cell":
            self._column = int(tag.get("Index", self._column + 2)) - 1
            self._cell, self._type, self._texts = tag, None, []
        elif name == "Data" and not self._in_comment:
            self._type, self._gathering = tag.get("Type", "String"), True
        elif name == "Comment":
            self._in_comment = True
        elif name == "Visible":  # it occurs only to say that a sheet is not
            self.sheets[-1].visible = False
        else:
            self._start_layout(name, tag)

    def _start_layout(self, name: str, tag: Attributes) -> None:
        if name == "Row":
            self._row, self._column = int(tag.get("Index", self._row + 2)) - 1, -1
            if tag.get("Hidden") == "1":
                self.sheets[-1].formatting.hidden_rows.append(self._row)
            self._row += int(tag.get("Span", 0))
        elif name == "Column":
            self._listed_columns = int(tag.get("Index", self._listed_columns + 2)) - 1
            if tag.get("Hidden") == "1":
                self.sheets[-1].formatting.hidden_columns.append(self._listed_columns)
            self._listed_columns += int(tag.get("Span", 0))
        elif name == "Worksheet":
            self.sheets.append(SheetBuilder(tag.get("Name") or f"Sheet{len(self.sheets) + 1}"))
            self._row = self._listed_columns = -1
        elif name == "Style":
            self._style = tag.get("ID", "")
        elif name == "NumberFormat":
            code = tag.get("Format", "")
            if code == "Percent" or is_percent_format(code):
                self._percent_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._gathering:
            self._texts.append(text)

    def end(self, name: str) -> None:
        name = local(name)
        if name == "Data":
            self._gathering = False
        elif name == "Comment":
            self._in_comment = False
        elif name == "Cell":
            self._put()

    def _put(self) -> None:
        sheet, cell, row, column = self.sheets[-1], self._cell, self._row, self._column
        down, across = int(cell.get("MergeDown", 0)), int(cell.get("MergeAcross", 0))
        if min(row, column, down, across) < 0:
            raise ValueError("A cell lies outside the sheet.")
        if down or across:
            sheet.formatting.merged.append(Span(row, column, row + down, column + across))
        value = _typed_value(self._type, "".join(self._texts))
        if self._type is None and "Formula" in cell:
            sheet.formatting.uncomputed.append((row, column))
            value = UNCOMPUTED
        percent = self._type == "Number" and cell.get("StyleID") in self._percent_styles
        sheet.put(row, column, value, percent=percent)
        self._column += across


def _typed_value(kind: str | None, text: str) -> Any:
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            return day_or_moment(dt.datetime.fromisoformat(text.strip()))
    return text.strip() == "1" if kind == "Boolean" else text
