"""Coding a long column of whole numbers by their values, which is quicker than by their texts."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.reading.cells import TEXT, Cells

_HEAD_ROWS = 100  # these may hold titles and the header
_FEWEST_ROWS = 50_000
_WIDEST = 32  # the range of the values, for each row
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,8}")


def coded(texts: pa.ChunkedArray) -> Cells:
    """The same cells as `Cells.of_texts` gives."""
    cells = _by_value(texts) if len(texts) >= _FEWEST_ROWS and not texts.null_count else None
    return Cells.of_texts(texts) if cells is None else cells


def _by_value(texts: pa.ChunkedArray) -> Cells | None:
    """None unless every text below the head is a whole number in its shortest form."""
    head, body = texts[:_HEAD_ROWS].to_pylist(), texts[_HEAD_ROWS:]
    others = {row: text for row, text in enumerate(head) if not _WHOLE.fullmatch(text)}
    if len(others) > _HEAD_ROWS / 2:
        return None
    try:
        below = [chunk.cast(pa.int32()).to_numpy() for chunk in body.chunks]
    except pa.ArrowInvalid:
        return None
    stand_in = int(next(chunk[0] for chunk in below if len(chunk)))
    above = [stand_in if row in others else int(text) for row, text in enumerate(head)]
    values = np.concatenate([above, *below], dtype=np.intp)
    low, high = int(values.min()), int(values.max())
    if high - low > _WIDEST * len(values):
        return None
    values -= low
    seen = np.zeros(high - low + 1, bool)
    seen[values] = True
    distinct, words = np.flatnonzero(seen), list(dict.fromkeys(others.values()))
    levels = pa.concat_arrays(
        [pa.array(words, pa.string()), pa.array(distinct + low).cast(pa.string())]
    )
    position = np.empty(len(seen), np.min_scalar_type(-len(levels) - 1))
    position[distinct] = np.arange(len(words), len(levels))
    codes = position.take(values)
    codes[list(others)] = [words.index(text) for text in others.values()]
    # Any other spelling of a number, such as 007, is longer.
    cells = Cells(codes, levels, np.full(len(levels), TEXT, np.int8))
    length = cells.counts @ pc.binary_length(levels).to_numpy()
    return cells if length == pc.sum(pc.binary_length(texts)).as_py() else None
