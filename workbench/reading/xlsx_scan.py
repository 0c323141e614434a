"""What calamine does not tell of an xlsx sheet: extent, errors, formulas and % formats."""

from __future__ import annotations

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath

from workbench.core.progress import checkpoint

_BLOCK, _SAMPLE = 4 * 2**20, 2**19
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>/]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_FORMULA = re.compile(_CELL + rb"([^>/]*)><f(?:[ >/][^<]*)(?:</f>)?(?:<v>([^<]*))?")
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>')
_NUMBER = re.compile(rb'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="n")?>')
_LAST_CELL = re.compile(_CELL)


@dataclass
class Scan:
    """Rows and columns count from 0. `columns` is exact only from column AA on."""

    rows: int = 0
    columns: int = 1
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    uncomputed: list[tuple[int, int]] = field(default_factory=list)
    percent_columns: set[int] = field(default_factory=set)


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file inside the archive. Empty unless it is an xlsx or xlsm workbook."""
    book, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {book, links} <= set(archive.namelist()):
        return {}
    targets = {
        link.get("Id"): link.get("Target", "") for link in _tags(archive, links, "Relationship")
    }
    parts = {
        sheet.get("name", ""): str("/xl" / PurePosixPath(targets.get(sheet.get("id"), "")))[1:]
        for sheet in _tags(archive, book, "sheet")
    }
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _tags(archive: zipfile.ZipFile, part: str, tag: str) -> Iterator[dict[str, str]]:
    text = archive.read(part).decode(errors="replace")
    for attributes in re.findall(rf'<(?:\w+:)?{tag}((?:\s+[\w:]+="[^"]*")+)', text):
        pairs = re.findall(r'\s(?:\w+:)?(\w+)="([^"]*)"', attributes)
        yield {key: unescape(value) for key, value in pairs}


def scan_sheet(archive: zipfile.ZipFile, part: str) -> Scan:
    scan, zeros, computed = Scan(), [], False
    for block in _whole_cells(archive, part):
        if not scan.rows:
            scan.percent_columns = _percent_columns(archive, block[:_SAMPLE])
        if last := _LAST_CELL.match(block, max(0, block.rfind(b"<c r="))):
            scan.rows = max(scan.rows, int(last[2]))
        far = (_column(letters) + 1 for letters in set(_FAR_COLUMN.findall(block)))
        scan.columns = max([scan.columns, *far])
        if b't="e"' in block:
            for letters, row, text in _ERROR.findall(block):
                scan.errors[int(row) - 1, _column(letters)] = text.decode(errors="replace")
        for letters, row, attributes, value in _FORMULA.findall(block) if b"<f" in block else ():
            if not value and b't="str"' not in attributes:
                scan.uncomputed.append((int(row) - 1, _column(letters)))
            elif value != b"0":
                computed = True
            elif not computed:
                zeros.append((int(row) - 1, _column(letters)))
    # Some libraries store 0 for every formula, and ask Excel to compute them on opening.
    if zeros and not computed and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        scan.uncomputed += zeros
    return scan


def _percent_columns(archive: zipfile.ZipFile, start: bytes) -> set[int]:
    """The columns most of whose first numbers are formatted as percentages."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats = {"9", "10"} | {  # Excel's own 0% and 0.00%, and the workbook's
        custom.get("numFmtId", "")
        for custom in _tags(archive, "xl/styles.xml", "numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", ""))
    }
    cell_styles = archive.read("xl/styles.xml").partition(b"<cellXfs")[2].partition(b"</cellXfs")[0]
    used = re.findall(rb'<xf\b(?:[^>]*numFmtId="(\d+)")?', cell_styles)
    styles = {b"%d" % index for index, number in enumerate(used) if number.decode() in formats}
    votes: Counter[bytes] = Counter()
    for letters, style in _NUMBER.findall(start) if styles else ():
        votes[letters] += 1 if style in styles else -1
    return {_column(letters) for letters, balance in votes.items() if balance > 0}


def _whole_cells(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The sheet in blocks that each end with a cell that holds something."""
    size, rest = archive.getinfo(part).file_size, b""
    with archive.open(part) as stream:
        while block := stream.read(_BLOCK):
            checkpoint("Checking the workbook", stream.tell() / size)
            cells, end, rest = (rest[-_BLOCK:] + block).rpartition(b"</c>")
            yield cells + end


def shortened(archive: zipfile.ZipFile, most_bytes: int) -> bytes:
    """The workbook with only the first rows of each long sheet, for a quick look."""
    sheets, copy = set(sheet_parts(archive).values()), io.BytesIO()
    with zipfile.ZipFile(copy, "w") as short:
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                content = b""
                if entry.filename in sheets and entry.file_size > most_bytes:
                    content = stream.read(most_bytes)
                rows, end, _ = content.rpartition(b"</row>")
                content = (
                    rows + end + b"</sheetData></worksheet>" if end else content + stream.read()
                )
            short.writestr(entry.filename, content)
    return copy.getvalue()


def _column(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + letter - 64
    return index - 1
