"""What calamine does not tell of an xlsx sheet: its extent, errors, formulas and formatting."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from workbench.core.progress import checkpoint
from workbench.reading.grid import UNCOMPUTED, Formatting, Span
from workbench.reading.parsers.sheets import is_percent_format
from workbench.reading.parsers.xml_events import Attributes, elements, local, new_parser

_BLOCK = 2**18
_DIGITS = "0123456789"
_TRUE = ("1", "true")
# Calling Python for each cell would double the time to open a workbook. So the parser runs
# silently through a block of rows in which none of these occurs.
_NOTABLE = (b"<f", b":f", b"hidden", b'"e"', b"'", b"mergeCell", b"sheetData", b"\0")
_ROW_NUMBER = re.compile(rb'row\s[^>]*?\br="(\d+)"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')


@dataclass
class Scan:
    """`by_row` and `by_column` count the cells with values, roughly where they are dense.

    `marks` has the text of each error, and UNCOMPUTED for a formula with no stored value.
    """

    formatting: Formatting = field(default_factory=Formatting)
    marks: dict[tuple[int, int], str] = field(default_factory=dict)
    by_row: Counter[int] = field(default_factory=Counter)
    by_column: Counter[int] = field(default_factory=Counter)


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file inside the archive. Empty unless it is an xlsx or xlsm workbook."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    targets = linked_parts(archive, "xl/_rels/workbook.xml.rels")
    sheets = (tag for name, tag in elements(archive.open("xl/workbook.xml")) if name == "sheet")
    return {tag.get("name", ""): targets[tag["id"]] for tag in sheets if tag.get("id") in targets}


def linked_parts(archive: zipfile.ZipFile, links: str) -> dict[str, str]:
    """The files that the workbook refers to, by the id of each link."""
    parts = {part.lower(): part for part in archive.namelist()}
    targets = {
        tag["Id"]: posixpath.normpath(posixpath.join("/xl", tag["Target"]))[1:].lower()
        for _, tag in elements(archive.open(links))
        if "Id" in tag and "Target" in tag
    }
    return {link: parts[target] for link, target in targets.items() if target in parts}


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats, used, section = {"9", "10"}, [], ""  # Excel's own 0% and 0.00%
    for name, tag in elements(archive.open("xl/styles.xml")):
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif section == "numFmts" and is_percent_format(tag.get("formatCode", "")):
            formats.add(tag.get("numFmtId", ""))
        elif section == "cellXfs" and name == "xf":
            used.append(tag.get("numFmtId"))
    return {str(index) for index, number in enumerate(used) if number in formats}


class _Cursor:
    """Follows the place of each cell, which a file may give or leave to be counted."""

    def __init__(self) -> None:
        self.row, self.column, self.counted = -1, -1, False

    def enter_row(self, attributes: Attributes) -> None:
        self.counted |= "r" not in attributes
        self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1

    def enter_cell(self, attributes: Attributes) -> None:
        if (address := attributes.get("r")) is None:
            self.column, self.counted = self.column + 1, True
        else:
            self.row, self.column = _place(address)


class _Scanner(_Cursor):
    def __init__(self, percent_styles: set[str]) -> None:
        super().__init__()
        self.scan, self.parser = Scan(), new_parser()
        self.formulas: dict[tuple[int, int], str] = {}
        self._percent_styles = percent_styles
        self._cell: Attributes = {}
        self._is_formula = False

    def feed(self, block: bytes) -> None:
        self.parser.StartElementHandler = None if self._passes_over(block) else self._start
        self.parser.Parse(block, False)

    def _passes_over(self, block: bytes) -> bool:
        """Whether a block has only plain cells, in unbroken rows of the columns seen so far."""
        # A search for one byte is far quicker, and plain cells lack most of these.
        signs = (sign for sign in _NOTABLE if all(byte in block for byte in sign))
        if self.counted or self._percent_styles or any(sign in block for sign in signs):
            return False
        rows = _ROW_NUMBER.findall(block)
        if not rows or int(rows[-1]) - 1 != self.row + len(rows):
            return False
        far = {_column(letters.decode()) for letters in set(_FAR_COLUMN.findall(block))}
        if not self.scan.by_row or not far <= self.scan.by_column.keys():
            return False
        if b"v>" in block or b"is>" in block:
            self.scan.by_row.update(dict.fromkeys((self.row + 1, self.row + len(rows)), len(rows)))
            self.scan.by_row.update(range(self.row + 1, self.row + len(rows), 500))
        self.row += len(rows)
        return True

    def _start(self, name: str, attributes: Attributes) -> None:
        name, formatting = local(name), self.scan.formatting
        if name == "c":
            self.enter_cell(attributes)
            self._cell, self._is_formula = attributes, False
        elif name in ("v", "is"):
            self._value()
        elif name == "f" and self._cell:
            self._is_formula = self._cell.get("t") not in ("str", "inlineStr")
            if self._is_formula:
                self.formulas[self.row, self.column] = ""
                self._count()
        elif name == "row":
            self.enter_row(attributes)
            if attributes.get("hidden") in _TRUE:
                formatting.hidden_rows.append(self.row)
        elif name == "col" and attributes.get("hidden") in _TRUE:
            first, last = int(attributes["min"]), min(int(attributes["max"]), 2**14)
            formatting.hidden_columns += range(max(first, 1) - 1, last)
        elif name == "mergeCell":
            corners = attributes["ref"].replace("$", "").split(":")
            formatting.merged.append(Span(*_place(corners[0]), *_place(corners[-1])))
        elif name == "extLst":  # its rules have formulas too, which are no cell's
            self._cell = {}

    def _count(self) -> None:
        self.scan.by_row[self.row] += 1
        self.scan.by_column[self.column] += 1

    def _value(self) -> None:
        if not self._is_formula:
            self._count()
        kind = self._cell.get("t", "n")
        if kind == "n" and self._cell.get("s") in self._percent_styles:
            self.scan.formatting.percent_rows[self.column].append(self.row)
        if kind == "e" or self._is_formula:
            self.parser.CharacterDataHandler, self.parser.EndElementHandler = self._text, self._end

    def _text(self, text: str) -> None:
        if self._is_formula:
            self.formulas[self.row, self.column] = text.strip()
        if self._cell.get("t") == "e":
            self.scan.marks[self.row, self.column] = text.strip()

    def _end(self, _: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None


def scan_sheet(archive: zipfile.ZipFile, part: str) -> Scan:
    scanner = _Scanner(_percent_styles(archive))
    for block in _whole_rows(archive, part):
        scanner.feed(block)
    scanner.parser.Parse(b"", True)
    scan, stored = scanner.scan, set(scanner.formulas.values())
    # Some libraries store 0 for every formula, and ask Excel to compute them on opening.
    zeros = "0" in stored and stored <= {"", "0"} and _recomputes(archive)
    scan.formatting.uncomputed = [at for at, text in scanner.formulas.items() if zeros or not text]
    scan.marks |= dict.fromkeys(scan.formatting.uncomputed, UNCOMPUTED)
    return scan


def _recomputes(archive: zipfile.ZipFile) -> bool:
    tags = elements(archive.open("xl/workbook.xml"))
    return any(tag.get("fullCalcOnLoad") in _TRUE for _, tag in tags)


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The sheet in blocks that each end with a row, as far as its rows allow."""
    size, rest = archive.getinfo(part).file_size, b""
    with archive.open(part) as stream:
        while block := stream.read(_BLOCK):
            checkpoint("Checking the workbook", min(1, stream.tell() / max(size, 1)))
            rows, end, rest = (rest + block).rpartition(b"row>")
            if not end:
                rows, rest = rest, b""
            yield rows + end
    yield rest


def without_strays(sheet: bytes, height: int, width: int) -> tuple[bytes, list[tuple[int, int]]]:
    """A sheet's XML without the cells beyond these bounds, and the places of those with values."""
    parser, cursor = new_parser(), _Cursor()
    kept, strays, position = [], set(), 0
    opened: int | None = None

    def is_stray() -> bool:
        return cursor.row >= height or cursor.column >= width

    def start(name: str, attributes: Attributes) -> None:
        nonlocal opened
        if local(name) == "row":
            cursor.enter_row(attributes)
        elif local(name) == "c":
            cursor.enter_cell(attributes)
            opened = parser.CurrentByteIndex
        elif local(name) in ("v", "is", "f") and opened is not None and is_stray():
            strays.add((cursor.row, cursor.column))

    def end(name: str) -> None:
        nonlocal opened, position
        if local(name) == "c" and opened is not None:
            if (cursor.row, cursor.column) in strays:
                kept.append(sheet[position:opened])
                position = sheet.index(b">", parser.CurrentByteIndex) + 1
            opened = None

    parser.StartElementHandler, parser.EndElementHandler = start, end
    for first in range(0, len(sheet), _BLOCK):
        checkpoint("Checking the workbook", first / len(sheet))
        parser.Parse(sheet[first : first + _BLOCK], False)
    return b"".join([*kept, sheet[position:]]), sorted(strays)


def first_rows(archive: zipfile.ZipFile, part: str, most_bytes: int) -> bytes:
    """A sheet's XML with only the rows in its first bytes, for a quick look."""
    with archive.open(part) as stream:
        start = stream.read(most_bytes)
        ends = list(re.finditer(rb"</(\w+:|)row>", start))
        if not ends or len(start) < most_bytes:
            return start + stream.read()
    return start[: ends[-1].end()] + b"</%bsheetData></%bworksheet>" % (ends[-1][1], ends[-1][1])


def with_parts(archive: zipfile.ZipFile, parts: Mapping[str, bytes]) -> bytes:
    """A copy of the workbook in which some files have other content."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as changed:
        for name in dict.fromkeys(archive.namelist()):
            changed.writestr(name, parts[name] if name in parts else archive.read(name))
    return copy.getvalue()


def _place(address: str) -> tuple[int, int]:
    letters = address.rstrip(_DIGITS)
    return int(address[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{letters} is no column.")
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - 64
    return index - 1
