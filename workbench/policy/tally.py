"""Totals of several of a book's arrays by group, in one pass over the applicants."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csc_array

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import pieces


class Tally:
    """Named arrays, laid side by side once, so that each new grouping or weighting is quick."""

    def __init__(self, arrays: Mapping[str, Floats]) -> None:
        self._names = list(arrays)
        self._table = np.empty((len(arrays[self._names[0]]), len(arrays)))
        for rows in pieces(len(self._table)):
            for column, values in enumerate(arrays.values()):
                self._table[rows, column] = values[rows]

    def by(self, group: Ints, *, groups: int, weight: Floats) -> dict[str, Floats]:
        """Each array's weighted total in each group. `group` runs from 0 to under `groups`."""
        # scipy does not check, and would write past its array.
        if len(group) and not 0 <= group.min() <= group.max() < groups:
            raise ValueError("a group is out of range")
        starts = np.arange(len(group) + 1, dtype=np.int32)
        members = csc_array((weight, group.astype(np.int32), starts), shape=(groups, len(group)))
        return dict(zip(self._names, (members @ self._table).T, strict=True))
