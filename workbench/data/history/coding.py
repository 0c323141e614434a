"""Codes for the millions of cells of a history, by counting where that beats hashing or sorting."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.reading.dataset import kind_of
from workbench.reading.values.cells import Cells, number_texts

_DENSE = 4


def number_codes(values: Floats) -> tuple[Ints, Floats]:
    """Each value's index into the distinct ones, and -1 for a blank."""
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if 0 <= high - low < min(_DENSE * len(values), 2**30):
        places, blank = values - low, np.isnan(values)
        places[blank] = high - low + 1
        whole = places.astype(np.intp)
        if low == np.floor(low) and (whole == places).all():
            seen = np.zeros(int(high - low) + 2, dtype=bool)
            seen[whole], seen[-1] = True, False
            position = np.cumsum(seen, dtype=np.int32) - 1
            position[-1] = -1
            return position[whole], np.flatnonzero(seen) + low
    return pd.factorize(values)


def text_codes(column: pd.Series) -> tuple[Ints, pd.Index]:
    """Each cell's index into the distinct trimmed texts, and -1 for a blank."""
    if kind_of(column) == "number":
        codes, distinct = number_codes(column.to_numpy(dtype=float))
        return codes, pd.Index(pd.array(number_texts(distinct), dtype="str"))
    cells = Cells.of_series(column)
    texts = pd.Series(cells.trimmed, dtype="str")
    position, distinct = pd.factorize(texts.mask(texts == ""))
    return position.astype(np.int32)[cells.codes], distinct


def sorted_order(keys: Ints) -> Ints:
    """The order of some whole numbers from 0."""
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys))
    if keys.max() < _DENSE * len(keys):
        slots = np.full(keys.max() + 1, -1, dtype=np.int32)
        slots[keys] = np.arange(len(keys), dtype=np.int32)
        if len(order := slots[slots >= 0]) == len(keys):
            return order
    return np.argsort(keys)
