"""When two files mean the same id.

An id is what is written: 007 is not 7. But Excel strips leading zeros, so ids that differ only so
are never passed over in silence. A study's own sheets are joined as written, with a warning to mend
them. A monitored period's file is gone, so its ids are matched where no other could be meant.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.reading.dataset import Dataset
from workbench.reading.values.cells import Cells

ZEROS_DIFFER = "Some differ only in leading zeros: write the ids alike."
MOST_COMPARED = 1000


def id_texts(data: Dataset, name: str) -> pd.Series:
    return comparable_ids(data.column(name))


def comparable_ids(ids: pd.Series) -> pd.Series:
    """Ids as text, whether a file held them as numbers or as text. 007 is not 7."""
    cells = Cells.of_series(ids)
    texts = pd.Series(cells.trimmed.take(cells.codes), dtype="str")
    return texts.mask(texts == "")


def differ_in_zeros(unmatched: pd.Series | pd.Index, ids: pd.Series | pd.Index) -> bool:
    """Whether some id that found no match among `ids` would, but for its leading zeros."""
    some = pd.Series(unmatched).dropna().iloc[:MOST_COMPARED]
    return len(some) > 0 and bool(ids.str.lstrip("0").isin(some.str.lstrip("0")).any())


@dataclass(frozen=True, eq=False)
class IdKeys:
    """Two numbers for each id, to keep in its place; 0 for a blank.

    `exact` is that of the id as written. `loose` ignores its case, leading zeros and any '.0'.
    """

    exact: np.ndarray
    loose: np.ndarray

    @classmethod
    def of(cls, data: Dataset, name: str) -> IdKeys:
        texts = id_texts(data, name).fillna("")
        loose = texts.str.lower().str.replace(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", regex=True)
        return cls(exact=_hashed(texts), loose=_hashed(loose))

    @cached_property
    def _unmistakable(self) -> np.ndarray:
        """The loose keys, with 0 for any that two different ids share."""
        keys = pd.Index(self.loose[~pd.Index(self.exact).duplicated()])
        return np.where(np.isin(self.loose, keys[keys.duplicated()]), np.uint64(0), self.loose)

    @cached_property
    def _by_exact(self) -> pd.Series:
        return _first_rows(self.exact)

    @cached_property
    def _by_loose(self) -> pd.Series:
        return _first_rows(self._unmistakable)

    def rows_of(self, wanted: IdKeys) -> Ints:
        """The first row that holds each id of `wanted`, or -1.

        One that is written otherwise is found too, unless either side has two ids that it could be.
        """
        rows = _looked_up(self._by_exact, wanted.exact)
        if (rows >= 0).all():
            return rows
        return np.where(rows >= 0, rows, _looked_up(self._by_loose, wanted._unmistakable))


def _hashed(texts: pd.Series) -> np.ndarray:
    hashes = pd.util.hash_array(texts.to_numpy(object), categorize=False)
    return np.where(texts == "", np.uint64(0), hashes)


def _first_rows(keys: np.ndarray) -> pd.Series:
    """The first row of each key but the blank, by that key."""
    first = np.flatnonzero(~pd.Index(keys).duplicated() & (keys != 0))
    return pd.Series(first, index=keys[first])


def _looked_up(rows: pd.Series, keys: np.ndarray) -> Ints:
    return np.append(rows, -1)[rows.index.get_indexer(pd.Index(keys))]
