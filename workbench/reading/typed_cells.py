"""The analyst's own cells, ready to be written out again."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from workbench.reading.cells import TEXT, Cells, matches
from workbench.reading.dataset import Dataset


def cell_texts(data: Dataset, name: str) -> pa.Array:
    """A column for a text file: each cell as typed, and "" for an empty one."""
    cells = Cells.of_series(data.typed[name])
    return cells.texts.take(cells.codes)


def cell_values(data: Dataset, name: str) -> np.ndarray:
    """A column for a workbook: floats, dates, booleans, strings and None.

    A text file's plain numbers become numbers. Ids, and cells such as '36 months', stay text.
    """
    cells = Cells.of_series(data.typed[name])
    values = cells.objects().to_numpy(copy=True)
    rescaled = data.options.types.get(name) == "percent"
    if data.options.encoding is not None and data.kind(name) == "number" and not rescaled:
        plain = matches(cells.trimmed, r"-?(0|[1-9]\d{0,14})([.,]\d+)?(e[-+]?\d+)?")
        rows = (plain & (cells.stored == TEXT))[cells.codes] & data.frame[name].notna().to_numpy()
        values[rows] = data.numbers(name)[rows].tolist()
    return values
