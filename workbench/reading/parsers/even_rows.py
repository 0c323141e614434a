"""The quick way through a long text file that has rows of one width and no quotation marks.

It runs on every core, and reads columns of whole numbers as numbers, which is quicker than as
texts. The cells are still those that were typed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from workbench.core.progress import checkpoint, track
from workbench.core.threads import side_by_side
from workbench.reading.values.cells import TEXT, Cells

_LONG = 2**19  # bytes
_HEAD_BYTES = 2**16  # these hold the header, and show which columns are of whole numbers
_SLAB = 32 * 2**20  # between two chances to cancel
_WIDEST = 32  # the range of a column's values, for each row, up to which they are coded by counting
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,8}")


def read_even_rows(data: bytes, separator: str, width: int, line_feeds: int) -> list[Cells] | None:
    """The columns, or None if the file is not of this kind."""
    cut = data.find(b"\n", _HEAD_BYTES) + 1
    if len(data) < _LONG or not 0 < cut < len(data) or b'"' in data:
        return None
    try:
        head = _parse(memoryview(data)[:cut], separator, [False] * width).columns
    except pa.ArrowInvalid:
        return None
    whole = [all(map(_WHOLE.fullmatch, texts[1:].to_pylist())) for texts in head]
    if any(whole) and (columns := _read(data, cut, separator, head, whole)):
        # Any other spelling of a number, such as 007, is longer than the one that it was given.
        marks = len(columns[0]) * (width - 1) + line_feeds + count_of(data, b"\r")
        lengths = (cells.counts @ pc.binary_length(cells.texts).to_numpy() for cells in columns)
        if marks + sum(lengths) == len(data):
            return columns
    return _read(data, cut, separator, head, [False] * width)


def count_of(data: bytes, byte: bytes) -> int:
    """As `bytes.count`, but several times quicker."""
    if byte not in data:
        return 0
    values, step = np.frombuffer(data, np.uint8), 2**18
    return sum(
        int(np.count_nonzero(values[at : at + step] == byte[0])) for at in range(0, len(data), step)
    )


def _parse(data: memoryview, separator: str, whole: Sequence[bool]) -> pa.Table:
    types = {
        str(index): pa.int32() if is_whole else pa.string() for index, is_whole in enumerate(whole)
    }
    return arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=list(types), block_size=2**21),
        arrow_csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=types, check_utf8=False, null_values=[]),
    )


def _read(
    data: bytes, start: int, separator: str, head: Sequence[pa.ChunkedArray], whole: Sequence[bool]
) -> list[Cells] | None:
    """The rows from the byte `start` on, below those of `head`."""
    chunks: list[list[pa.Array]] = [[] for _ in whole]
    while start < len(data):
        checkpoint("Reading the file", start / len(data))
        end = data.find(b"\n", start + _SLAB) + 1 or len(data)
        try:
            for column, part in zip(
                chunks, _parse(memoryview(data)[start:end], separator, whole), strict=True
            ):
                column += part.chunks
        except pa.ArrowInvalid:
            return None
        start = end

    def coded(index: int) -> Cells:
        below, chunks[index] = chunks[index], []  # so that each column's memory is freed in turn
        if whole[index]:
            return _of_whole_numbers(head[index], below)
        return Cells.of_texts(pa.chunked_array([*head[index].chunks, *below]))

    rows = sum(map(len, chunks[0]))
    columns = list(side_by_side(coded, track(range(len(whole)), "Reading the columns"), rows=rows))
    pa.default_memory_pool().release_unused()  # or numpy could not use what the parsing took
    return columns


def _of_whole_numbers(head: pa.ChunkedArray, below: Sequence[pa.Array]) -> Cells:
    """Only the very first cell may be something else."""
    first = head[0].as_py()
    names = [] if _WHOLE.fullmatch(first) else [first]
    parts = [*head[len(names) :].cast(pa.int32()).chunks, *below]
    values = np.concatenate([part.to_numpy() for part in parts], dtype=np.intp)
    low, high = int(values.min()), int(values.max())
    if high - low > _WIDEST * len(values):
        texts = pa.array(values).cast(pa.string())
        return Cells.of_texts(pa.chunked_array([pa.array(names, pa.string()), texts]))
    values -= low
    seen = np.zeros(high - low + 1, bool)
    seen[values] = True
    places = np.flatnonzero(seen)
    texts = pa.concat_arrays(
        [pa.array(names, pa.string()), pa.array(places + low).cast(pa.string())]
    )
    position = np.empty(len(seen), np.min_scalar_type(-len(texts) - 1))
    position[places] = np.arange(len(names), len(texts))
    codes = np.insert(position.take(values), 0, [0] * len(names))
    numbers = np.append([np.nan] * len(names), places + low).astype(float, copy=False)
    cells = Cells(codes, texts, np.full(len(texts), TEXT, np.int8), whole_numbers=numbers)
    vars(cells)["counts"] = np.bincount(codes, minlength=len(texts))  # while on this thread
    return cells
