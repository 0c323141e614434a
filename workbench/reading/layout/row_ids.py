"""Whether a row has an id of its own, as its neighbours do. A total has none."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.reading.dataset import kind_of

_ID_COLUMNS, _NEIGHBOURS, _MOST = 3, 20, 0.75


def has_own_id(columns: Iterable[pd.Series], row: int) -> bool:
    """Whether one of the first columns gives the row the next number, or a code like the others."""
    first = max(row - _NEIGHBOURS, 0)
    for column in islice(columns, _ID_COLUMNS):
        near = column.iloc[first : row + _NEIGHBOURS + 1]
        if kind_of(column) == "number":
            if _is_in_sequence(near.to_numpy(), row - first):
                return True
        elif kind_of(column) != "date" and _is_a_code(near.tolist(), row - first):
            return True
    return False


def _is_in_sequence(numbers: Floats, row: int) -> bool:
    by_one = np.abs(np.diff(numbers)) == 1
    return len(by_one) > 2 and by_one.mean() >= _MOST and by_one[max(row - 1, 0) : row + 1].all()


def _is_a_code(cells: list[object], row: int) -> bool:
    """A code has digits, is written as its neighbours are, and is given to one row only."""
    own = cells[row]
    if not isinstance(own, str) or not re.search(r"\d", own) or cells.count(own) > 1:
        return False
    alike = {cell for cell in cells if isinstance(cell, str) and _shape(cell) == _shape(own)}
    return len(alike) >= _MOST * len(cells)


def _shape(code: str) -> str:
    return re.sub(r"\d+", "0", code)
