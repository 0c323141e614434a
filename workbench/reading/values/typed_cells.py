"""The analyst's own cells, ready to be written out again."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.reading.dataset import Dataset
from workbench.reading.values.cells import NUMBER, TEXT, Cells, matches, number_texts


def cell_texts(data: Dataset, name: str) -> pa.Array:
    """A column for a text file: each cell as typed, and "" for an empty one."""
    cells = Cells.of_series(data.typed[name])
    return cells.texts.take(cells.codes)


def workbook_cells(data: Dataset, name: str) -> Cells:
    """A column for a workbook, with each cell stored as it was.

    A text file's plain numbers become numbers. Ids, and cells such as '36 months', stay text.
    """
    cells = Cells.of_series(data.typed[name])
    rescaled = data.options.types.get(name) == "percent"
    if data.options.encoding is None or data.kind(name) != "number" or rescaled:
        return cells
    values = np.full(len(cells.texts), np.nan)
    values[cells.codes] = data.numbers(name)
    plain = matches(cells.trimmed, r"-?(0|[1-9]\d{0,14})([.,]\d+)?(e[-+]?\d+)?")
    plain = plain & (cells.stored == TEXT) & ~np.isnan(values)
    texts = pc.if_else(plain, number_texts(values), cells.texts)
    return Cells(cells.codes, texts, np.where(plain, NUMBER, cells.stored))
