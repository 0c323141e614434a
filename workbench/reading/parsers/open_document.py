"""OpenDocument spreadsheets: ods, and its flat form fods.

They are read here because calamine tells nothing of their merged cells, hidden rows, errors and
percentages, and expands a repeated cell before its size can be checked.
"""

from __future__ import annotations

import datetime as dt
import re
from typing import IO, Any

from workbench.core.errors import InputError
from workbench.reading import size_limits
from workbench.reading.grid import UNCOMPUTED, Span
from workbench.reading.parsers.sheets import SheetBuilder, Sheets, day_or_moment
from workbench.reading.parsers.xml_events import Attributes, local, parse, unprefixed

_CELLS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes")
_FREE_REPEATS = 2_000_000  # cells, beyond those that the file's size accounts for
_MOST_HIDDEN = 100_000  # rows hidden at a stroke; more are the empty ones below the table


def open_document_book(content: IO[bytes], size: int) -> Sheets:
    """`size` is that of the content, in bytes."""
    reader = _Reader(most_cells=_FREE_REPEATS + size)
    parse(content, reader.start, reader.end, reader.text)
    return Sheets.of(reader.sheets)


class _Reader:
    def __init__(self, most_cells: int) -> None:
        self.sheets: list[SheetBuilder] = []
        self._cells_left = most_cells
        self._style, self._hidden_styles = "", set[str]()
        self._row = self._column = self._listed_columns = 0
        self._row_repeats, self._muted = 1, 0
        self._cell: Attributes | None = None
        self._texts: list[str] = []
        self._in_paragraph = False

    def start(self, name: str, attributes: Attributes) -> None:
        name = local(name)
        if self._muted or name in _NOT_CONTENT:
            self._muted += 1
        elif self._cell is not None:
            self._start_text(name, attributes)
        elif name in _CELLS:
            # LibreOffice adds a second value-type, which tells errors from texts.
            self._cell, self._texts = unprefixed(attributes), []
        else:
            self._start_layout(name, unprefixed(attributes))

    def _start_text(self, name: str, attributes: Attributes) -> None:
        if name == "p":
            self._texts += ["\n"] if self._texts else []
            self._in_paragraph = True
        elif name == "s":
            self._texts.append(" " * min(int(unprefixed(attributes).get("c", 1)), 100))
        elif name in ("tab", "line-break"):
            self._texts.append("\t" if name == "tab" else "\n")

    def _start_layout(self, name: str, tag: Attributes) -> None:
        hidden = tag.get("visibility") in ("collapse", "filter")
        if name == "table-row":
            self._column, self._row_repeats = 0, _count(tag, "number-rows-repeated")
            if hidden and self._row_repeats <= _MOST_HIDDEN:
                self._spend(self._row_repeats)
                self.sheets[-1].formatting.hidden_rows += range(
                    self._row, self._row + self._row_repeats
                )
        elif name == "table-column":
            first = self._listed_columns
            self._listed_columns += _count(tag, "number-columns-repeated")
            if hidden:
                last = min(self._listed_columns, size_limits.MAX_COLUMNS)
                self.sheets[-1].formatting.hidden_columns += range(first, last)
        elif name == "table":
            visible = tag.get("style-name") not in self._hidden_styles
            title = tag.get("name") or f"Sheet{len(self.sheets) + 1}"
            self.sheets.append(SheetBuilder(title, visible=visible))
            self._row = self._listed_columns = 0
        elif name == "style":
            self._style = tag.get("name", "")
        elif name == "table-properties" and tag.get("display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._muted:
            self._texts.append(text)

    def end(self, name: str) -> None:
        name = local(name)
        if self._muted:
            self._muted -= 1
        elif name == "p":
            self._in_paragraph = False
        elif name in _CELLS and self._cell is not None:
            repeats = _count(self._cell, "number-columns-repeated")
            if name == "table-cell":
                self._put(self._cell, repeats)
            self._column, self._cell = self._column + repeats, None
        elif name == "table-row":
            self._row += self._row_repeats

    def _put(self, cell: Attributes, repeats: int) -> None:
        sheet, top, left = self.sheets[-1], self._row, self._column
        down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
        if down * across > 1:
            sheet.formatting.merged.append(Span(top, left, top + down - 1, left + across - 1))
        value = _value(cell, "".join(self._texts))
        if value == "" and "formula" in cell and "value-type" not in cell and not self._texts:
            sheet.formatting.uncomputed.append((top, left))
            value = UNCOMPUTED
        if value == "":
            return
        self._spend(self._row_repeats * repeats)
        for row in range(top, top + self._row_repeats):
            for column in range(left, left + repeats):
                sheet.put(row, column, value, percent=cell.get("value-type") == "percentage")

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            cause = "It repeats a few cells millions of times, which no real table does."
            raise InputError(cause, remedy="Delete what lies beyond the table, or save it as CSV.")


def _count(tag: Attributes, name: str) -> int:
    return max(1, int(tag[name])) if name in tag else 1


def _value(cell: Attributes, text: str) -> Any:
    kind = cell.get("value-type")
    if kind in ("float", "percentage", "currency") and "value" in cell:
        return float(cell["value"])
    if kind == "boolean":
        return cell.get("boolean-value") == "true"
    if kind == "date" and re.match(r"\d{4}-", day := cell.get("date-value", "")):
        return day_or_moment(dt.datetime.fromisoformat(day))
    return text or cell.get("string-value", "")
