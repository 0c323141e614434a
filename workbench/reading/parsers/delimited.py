"""Text files: their separator and their cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint, track
from workbench.core.threads import side_by_side
from workbench.reading.dataset import Remark, cell_address
from workbench.reading.grid import Grid
from workbench.reading.options import SEPARATORS, ReadOptions
from workbench.reading.parsers.even_rows import count_of, read_even_rows
from workbench.reading.parsers.spaced import is_spaced, with_single_spaces
from workbench.reading.parsers.text_encodings import encoding_remarks, to_utf8
from workbench.reading.size_limits import check_shape
from workbench.reading.values.cells import Cells

_BLOCK = 4 * 2**20
_MANY_ROWS = 100_000
_HEAD_BYTES, _HEAD_ROWS = 500_000, 200
_DETECTED = "\t;|,"  # in order of preference, since commas also occur inside values
_NUMBER = re.compile(r"\W{0,3}\d[\d., ]*\W{0,3}")
_ONE_NUMBER = re.compile(r"\W{0,3}\d+([.,']\d{2,3})*([.,]\d+)?([eE][-+]?\d+|\D{0,3})")


def read_text(raw: bytes, options: ReadOptions, whole: bool = True) -> Grid:
    """Unless `whole`, `raw` is the start of a file, and its last row is dropped."""
    data, encoding = to_utf8(raw, options.encoding, whole)
    remarks = [] if options.encoding else encoding_remarks(encoding)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    separator = options.separator or detect_separator(head)
    if separator == " ":
        data = with_single_spaces((data if whole else data.rpartition(b"\n")[0]).decode()).encode()
        head = data[:_HEAD_BYTES].decode(errors="ignore")
    sample = _sample(head, separator)
    width = _usual_width(sample)
    line_feeds = count_of(data, b"\n")
    check_shape(line_feeds - 1, width)
    if columns := read_even_rows(data, separator, width, line_feeds):
        widths = np.full(len(columns[0]), width, np.int32)
    else:
        spaced = separator != " " and any(cell.startswith(' "') for row in sample for cell in row)
        chunks, odd = (None, {}) if spaced else _read_quickly(data, separator, width)
        if chunks is None:
            chunks = []
            odd = dict(enumerate(_records(data.decode(), separator, spaced)))
        columns, widths = _merge(chunks, odd)
    if not whole:
        columns, widths = [cells.take(slice(-1)) for cells in columns], widths[:-1]
    if b'"' in data:
        if whole:
            remarks += _check_quotes(data, columns, separator, width)
        if b'="' in data:
            columns = [_without_text_formulas(cells) for cells in columns]
    return Grid(
        columns,
        options.replace(separator=separator, encoding=encoding, sheet=None),
        tuple(remarks),
        widths=widths,
        unfinished=whole and not data.endswith((b"\n", b"\r")),
    )


def _without_text_formulas(cells: Cells) -> Cells:
    """Exports write ="00123" so that Excel keeps the zeros. It stands for its text."""
    texts = pc.replace_substring_regex(cells.texts, r'^="([^"]*)"$', r"\1")
    if texts.equals(cells.texts):
        return cells
    merged = Cells.of_texts(texts)
    return Cells(merged.codes[cells.codes], merged.texts, merged.stored)


def detect_separator(head: str) -> str:
    """The one that gives rows of one width, whose cells hold no other separator."""
    if (declared := re.match(r'"?sep=(.)"?\s', head)) and declared[1] in SEPARATORS:
        return declared[1]
    lines = head.split()[: _HEAD_ROWS + 1]
    if lines and not set(_DETECTED) & set(lines[0]) and len(lines) > 1:
        one_column = all(re.fullmatch(r"-?[\d.]+(,\d+)?%?", line) for line in lines[1:])
        if one_column and "\t" not in head and any("," in line for line in lines):
            return ";"
    scores = {mark: _separator_score(head, mark) for mark in _DETECTED if mark in head}
    best = max(scores, key=scores.__getitem__, default=",")
    if not _splits_header(head, best) and is_spaced(head):
        return " "
    return best if scores.get(best) else ","


def _splits_header(head: str, separator: str) -> bool:
    """Whether it parts names or values, and is no mere mark within a number."""
    words = (word for word in head[:5000].split()[:-1] if separator in word)
    parts_values = not all(map(_ONE_NUMBER.fullmatch, words))
    return parts_values or bool(re.search(rf"[^\d\s]{re.escape(separator)}|\t", head[:5000]))


def _separator_score(head: str, separator: str) -> float:
    rows = [row for row in _sample(head, separator) if row]
    split = [row for row in rows if len(row) > 1]
    if not split:
        return 0
    width = _usual_width(split)
    others = re.compile(f"[{_DETECTED.replace(separator, '')}]")
    cells = [cell for row in split for cell in row[:50]]
    clean = sum(not others.search(cell) or bool(_NUMBER.fullmatch(cell)) for cell in cells)
    even = sum(len(row) == width for row in split)
    return (len(split) + even) / len(rows) + clean / len(cells) / 2


def _sample(head: str, separator: str) -> list[list[str]]:
    # The limit keeps an unclosed quotation mark from overrunning the csv module's field size.
    text = head[: csv.field_size_limit()] if '"' in head else head
    try:
        return list(islice(_records(text, separator), _HEAD_ROWS))
    except InputError:
        return []


def _usual_width(rows: list[list[str]]) -> int:
    counts = Counter(len(row) for row in rows if row)
    return max(counts, key=lambda width: (counts[width] * min(width, 3), width), default=1)


def _records(text: str, separator: str, spaced: bool = False) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=spaced)
    done = 0
    try:
        for done, row in enumerate(reader, start=1):
            if done % 20_000 == 0:
                checkpoint("Reading the file")
            yield row
    except csv.Error:
        raise _unclosed(f"row {done + 1}") from None


def _unclosed(place: str) -> InputError:
    return InputError(
        f"A quotation mark in {place} is never closed, or the file is cut off.",
        remedy="Remove the mark, or export the file again.",
    )


def _read_quickly(
    data: bytes, separator: str, width: int
) -> tuple[list[list[pa.Array]] | None, dict[int, list[str]]]:
    """The rows of the usual width by column, or None if Arrow cannot, and the others by row."""
    odd: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(index) for index in range(width)]
    chunks: list[list[pa.Array]] = [[] for _ in names]
    try:
        batches = arrow_csv.open_csv(
            pa.BufferReader(data),
            # With threads, Arrow does not number the rows that it sets aside.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
        for done, batch in enumerate(batches):
            checkpoint("Reading the file", min(1, done * _BLOCK / len(data)))
            for column, chunk in zip(chunks, batch.columns, strict=True):
                column.append(chunk)
    except pa.ArrowInvalid:
        return None, {}
    try:
        return chunks, {row: next(_records(text, separator), []) for row, text in odd.items()}
    except InputError:
        return None, {}


def _merge(
    chunks: list[list[pa.Array]], odd: dict[int, list[str]]
) -> tuple[list[Cells], np.ndarray]:
    """Put the odd rows back in their places, and encode a column at a time to spare memory."""
    usual = sum(len(chunk) for chunk in chunks[0]) if chunks else 0
    widths = np.full(usual + len(odd), len(chunks), np.int32)
    widths[list(odd)] = [len(row) for row in odd.values()]
    width = int(widths.max(initial=0))
    check_shape(len(widths) - 1, width)
    extra = zip_longest(*odd.values(), fillvalue="")

    def texts() -> Iterator[pa.ChunkedArray]:
        for _ in track(range(width), "Reading the columns"):
            parts = chunks.pop(0) if chunks else [pa.nulls(usual, pa.string())]
            yield pa.chunked_array([*parts, pa.array(next(extra, [""] * len(odd)), pa.string())])

    columns = list(side_by_side(Cells.of_texts, texts(), rows=usual))
    if usual > _MANY_ROWS:
        pa.default_memory_pool().release_unused()  # or numpy could not use what the texts took
    if not odd:
        return columns, widths
    is_odd = np.zeros(len(widths), bool)
    is_odd[list(odd)] = True
    order = np.where(is_odd, usual + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
    return [Cells(cells.codes[order], cells.texts, cells.stored) for cells in columns], widths


def _check_quotes(data: bytes, columns: list[Cells], separator: str, width: int) -> list[Remark]:
    """A stray quotation mark swallows the rows after it into one cell."""
    remarks = []
    end = len(data)
    while end and data[end - 1] in b"\r\n":
        end -= 1
    for index, cells in enumerate(columns):
        last = cells.texts[int(cells.codes[-1])].as_py().rstrip("\r\n").replace('"', '""').encode()
        if last and data.endswith(b'"' + last, 0, end) and data.count(b'"') % 2:
            opening = data[max(0, end - len(last) - 2) : end - len(last) - 1]
            if opening in (b"", b"\n", b"\r", separator.encode()):
                raise _unclosed(cell_address(index, len(cells)))
        breaks = pc.count_substring(cells.texts, "\n").to_numpy()
        if width > 2 and breaks.any():
            marks = pc.count_substring(cells.texts, separator).to_numpy()
            rows = np.flatnonzero(((breaks > 0) & (marks >= breaks * (width - 1)))[cells.codes])
            if len(rows):
                text = "A cell seems to hold whole rows. Look for a stray quotation mark in it."
                places = tuple(cell_address(index, row + 1) for row in rows[:5])
                remarks.append(Remark("Check", "", text, len(rows), places, "warning"))
    return remarks
