"""What calamine does not tell of an xlsb sheet. The records are those of Microsoft's MS-XLSB."""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator

from workbench.core.progress import checkpoint
from workbench.reading.grid import Span
from workbench.reading.parsers.sheets import check_extent, is_percent_format
from workbench.reading.parsers.xlsx_scan import Scan, linked_parts
from workbench.reading.size_limits import MAX_COLUMNS

_ROW, _FORMAT, _STYLE, _COLUMNS, _DIMENSION, _SHEET, _MERGED = 0, 44, 47, 60, 148, 156, 176
_CELL_STYLES_START = 617
_CELLS = range(2, 12)
_NUMBERS = (2, 5, 9)
_ERRORS = (3, 11)
_ERROR_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_HIDDEN_ROW = 0x10


def binary_sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file inside the archive. Empty unless it is an xlsb workbook."""
    if "xl/workbook.bin" not in archive.namelist():
        return {}
    targets = linked_parts(archive, "xl/_rels/workbook.bin.rels")
    parts = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, end = _text(body, 8)
            if link in targets:
                parts[_text(body, end)[0]] = targets[link]
    return parts


def scan_binary_sheet(archive: zipfile.ZipFile, part: str) -> Scan:
    scan = Scan()
    percent_styles = _percent_styles(archive)
    row = 0
    formatting = scan.formatting
    for kind, body in _records(archive.read(part)):
        if kind in _CELLS:
            column, style = struct.unpack_from("<II", body)
            scan.by_row[row] += 1
            scan.by_column[column] += 1
            if kind in _ERRORS:
                scan.marks[row, column] = _ERROR_TEXTS.get(body[8], "#N/A")
            elif kind in _NUMBERS and style & 0xFFFFFF in percent_styles:
                formatting.percent_rows[column].append(row)
        elif kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
            if body[11] & _HIDDEN_ROW:
                formatting.hidden_rows.append(row)
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<II", body)
            formatting.hidden_columns += range(first, min(last + 1, MAX_COLUMNS))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            formatting.merged.append(Span(top, left, bottom, right))
        elif kind == _DIMENSION:
            _, bottom, _, right = struct.unpack_from("<4I", body)
            # Formatting alone stretches this record, so only the cells' limit applies.
            check_extent(part, bottom + 1, min(right + 1, MAX_COLUMNS))
    return scan


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.bin" not in archive.namelist():
        return set()
    formats, used = {9, 10}, list[int]()  # Excel's own 0% and 0.00%
    for kind, body in _records(archive.read("xl/styles.bin")):
        if kind == _FORMAT and is_percent_format(_text(body, 2)[0]):
            formats.add(struct.unpack_from("<H", body)[0])
        elif kind == _CELL_STYLES_START:
            used.clear()
        elif kind == _STYLE:
            used.append(struct.unpack_from("<H", body, 2)[0])
    return {index for index, number in enumerate(used) if number in formats}


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body. The kind and the size are written seven bits to a byte."""
    at = checked = 0
    while at < len(content):
        if at > checked:
            checkpoint("Checking the workbook", at / len(content))
            checked += 2**20
        kind, at = _seven_bits(content, at, 2)
        size, at = _seven_bits(content, at, 4)
        if at + size > len(content):
            raise ValueError("A record runs past the end.")
        yield kind, content[at : at + size]
        at += size


def _seven_bits(content: bytes, at: int, most: int) -> tuple[int, int]:
    number = 0
    for count in range(most):
        number |= (content[at + count] & 0x7F) << 7 * count
        if content[at + count] < 0x80:
            break
    return number, at + count + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    """A text, and where the next field starts."""
    (length,) = struct.unpack_from("<i", body, at)
    end = at + 4 + 2 * max(length, 0)
    return body[at + 4 : end].decode("utf-16-le"), end
