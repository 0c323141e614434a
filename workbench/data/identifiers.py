"""Telling ids and row numbers from columns that describe the applicant."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.reading.dataset import Dataset, kind_of
from workbench.reading.values.headings import ends_like_id, named_like_id

_FEWEST_TO_TELL = 30  # fewer whole numbers can all differ by chance
_SHORTEST_CODE = 1e8  # nine digits


def is_identifier(name: str, column: pd.Series) -> bool:
    """Whether a column numbers or names the rows."""
    if (
        not named_like_id(name)
        and not column[:1000].dropna().is_unique
        and kind_of(column) != "text"
    ):
        return False
    kind, present = kind_of(column), column.dropna()
    if kind == "date" or len(present) < max(2, len(column) // 2):
        return False
    if kind == "number" and (present != np.floor(present)).any():
        return False
    if named_like_id(name):
        return present.nunique() > min(len(present) / 2, 1000)
    if kind == "text":
        return present.nunique() > 0.95 * len(present) and not present[:200].str.contains(" ").any()
    if kind != "number" or len(present) < _FEWEST_TO_TELL:
        return False
    # Measurements that were packed this closely would repeat.
    dense = present.max() - present.min() < 3 * len(present)
    return bool(dense and present[:1000].is_unique and present.nunique() >= 0.98 * len(present))


def is_serial_number(name: str, column: pd.Series) -> bool:
    """Whether a column that `is_identifier` lets by ends like an id, and hardly ever repeats."""
    return ends_like_id(name) and column.nunique() >= max(0.98 * column.count(), _FEWEST_TO_TELL)


def is_long_code(column: pd.Series) -> bool:
    """Whether it holds such as national ids: long numbers of one length, and not round."""
    if kind_of(column) != "number":
        return False
    codes = column.to_numpy(dtype=float)
    codes = codes[np.isfinite(codes)]
    if len(codes) < _FEWEST_TO_TELL or (codes >= _SHORTEST_CODE).mean() < 0.85:
        return False
    digits = np.log10(codes.clip(1, 1e30)).astype(int)
    alike = np.bincount(digits).max() > 0.85 * len(codes)
    whole = (codes % 1 == 0).mean() > 0.99 and (codes % 10 == 0).mean() < 0.3
    return bool(alike and whole and column.nunique() > len(codes) / 2)


def identifiers(data: Dataset) -> list[str]:
    return [name for name in data.names if is_identifier(name, data.frame[name])]


def repeated_ids(data: Dataset, name: str) -> np.ndarray:
    """The positions of the rows whose id an earlier row has."""
    column = data.column(name)
    return np.flatnonzero(column.duplicated() & column.notna())
