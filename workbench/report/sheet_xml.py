"""The rows of a long sheet as XML. Each distinct value is written once, and Arrow lays them out.

XlsxWriter spends microseconds of Python on each cell, which is minutes on a large file. So it
writes all but these rows, and `splice` puts them into its workbook.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_rowcol_to_cell

from workbench.core.arrays import Ints
from workbench.core.formats import show
from workbench.core.progress import checkpoint
from workbench.reading.values.cells import (
    DATE,
    EXACT,
    NUMBER,
    TRUTH,
    Cells,
    flags,
    matches,
    number_texts,
)

_CELLS_AT_A_TIME = 200_000
# What XML cannot hold, and text that Excel would take for its own escape of such a character.
_CONTROL, _ESCAPE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]", "x[0-9a-fA-F]{4}"
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class CellStyles:
    """Positions in the workbook's list of styles. 0 is Excel's General."""

    number: int
    date: int
    date_and_time: int


@dataclass(frozen=True, eq=False)
class SheetBody:
    """The rows under a header. A column is each row's code, and the XML of each code."""

    columns: Sequence[tuple[Ints, pa.Array]]

    def __len__(self) -> int:
        return len(self.columns[0][0])

    def blocks(self) -> Iterator[pa.Buffer]:
        step = max(50, _CELLS_AT_A_TIME // len(self.columns))
        for start in range(0, len(self), step):
            checkpoint("Writing the rows", start / len(self))
            cells = [xml.take(codes[start : start + step]) for codes, xml in self.columns]
            numbers = pa.array(np.arange(len(cells[0])) + start + 2).cast(pa.string())
            rows = _joined('<row r="', numbers, '">', *cells, "</row>")
            yield rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]


def cell_xml(cells: Cells, styles: CellStyles) -> pa.Array:
    """The XML of each distinct value. It has no address, so an empty cell is written too."""
    texts, stored = cells.texts, cells.stored
    if (stored == NUMBER).all():
        return _number_xml(texts, styles.number)
    xml = _text_xml(texts)
    for kind, write in (
        (NUMBER, lambda some: _number_xml(some, styles.number)),
        (DATE, lambda some: _date_xml(some, styles)),
        (TRUTH, lambda some: pc.if_else(pc.equal(some, "TRUE"), _truth(1), _truth(0))),
    ):
        if (these := stored == kind).any():
            xml = pc.replace_with_mask(xml, pa.array(these), write(texts.filter(these)))
    return xml


def splice(frame: Path, bodies: Mapping[str, SheetBody], path: Path) -> None:
    """Copy the workbook `frame` to `path`, with each body in the part of the file that names it."""
    # The quickest packing takes a third of the time, for a file that is a quarter larger.
    with ZipFile(frame) as old, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            if name not in bodies:
                new.writestr(name, old.read(name), compresslevel=6)
                continue
            body = bodies[name]
            with new.open(name, "w", force_zip64=_size(body) >= 2**31 - 2**24) as part:
                for block in _with_body(old.read(name), body):
                    part.write(block)


def _with_body(sheet: bytes, body: SheetBody) -> Iterable[bytes]:
    head, end, tail = sheet.partition(b"</sheetData>")
    extent = f'<dimension ref="A1:{xl_rowcol_to_cell(len(body), len(body.columns) - 1)}"/>'
    yield re.sub(rb"<dimension [^>]*>", extent.encode(), head, count=1)
    yield from body.blocks()
    yield end + tail


def _size(body: SheetBody) -> int:
    """The bytes of the rows, or a few more."""
    lengths = (pc.binary_length(xml).to_numpy()[codes] for codes, xml in body.columns)
    return 24 * len(body) + sum(int(each.sum(dtype=np.int64)) for each in lengths)


def _joined(*parts: str | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _truth(value: int) -> str:
    return f'<c t="b"><v>{value}</v></c>'


def _text_xml(texts: pa.Array) -> pa.Array:
    if (unfit := flags(pc.match_substring_regex(texts, f"{_CONTROL}|_{_ESCAPE}_"))).any():
        fit = [escaped(text) for text in texts.filter(unfit).to_pylist()]
        texts = pc.replace_with_mask(texts, pa.array(unfit), pa.array(fit))
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, character, entity)
    padded = pc.not_equal(pc.utf8_trim_whitespace(texts), texts)
    tag = pc.if_else(padded, '<t xml:space="preserve">', "<t>")
    xml = _joined('<c t="inlineStr"><is>', tag, texts, "</t></is></c>")
    return pc.if_else(pc.equal(texts, ""), "<c/>", xml)


def escaped(text: str) -> str:
    """As a workbook holds it. One underscore may end one such text and start the next."""
    unfit = f"{_CONTROL}|_(?={_ESCAPE}(_|{_CONTROL}))"
    return re.sub(unfit, lambda match: f"_x{ord(match[0]):04X}_", text)


def _number_xml(texts: pa.Array, style: int) -> pa.Array:
    xml = _joined(f'<c s="{style}"><v>' if style else "<c><v>", texts, "</v></c>")
    values = texts.cast(pa.float64()).to_numpy()
    # Excel has no infinity, and rounds to fifteen digits, so a longer id goes in as text.
    long_ids = (np.abs(values) >= EXACT) & (np.abs(values) < 2**64) & (values == np.floor(values))
    if not (as_text := long_ids | ~np.isfinite(values)).any():
        return xml
    words = [
        text if text.isdigit() else f"{value:.0f}" if np.isfinite(value) else show(value)
        for text, value in zip(texts.filter(as_text).to_pylist(), values[as_text], strict=True)
    ]
    return pc.replace_with_mask(xml, pa.array(as_text), _text_xml(pa.array(words)))


def _date_xml(texts: pa.Array, styles: CellStyles) -> pa.Array:
    # Excel has no time zones, so a time keeps what its own clock said.
    local = pc.replace_substring_regex(texts, r"(:\d\d(?:\.\d+)?)[-+][\d:]+$", r"\1")
    local = pc.if_else(matches(local, r"\d{4}-.*"), local, None)
    moments = np.array(local.to_pylist(), dtype="datetime64[us]")
    days = (moments - np.datetime64("1899-12-31")) / _DAY
    # Excel counts 29 February 1900, which never was, and has no date before that year.
    serials = number_texts(days + (days >= 60))
    style = np.where(days % 1 == 0, styles.date, styles.date_and_time)
    xml = _joined('<c s="', pa.array(style).cast(pa.string()), '"><v>', serials, "</v></c>")
    return pc.if_else(days >= 1, xml, _text_xml(texts))
