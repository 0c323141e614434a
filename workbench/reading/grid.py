"""Every cell of a sheet or text file, before the table in it has been found."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Ints
from workbench.reading.cells import Cells
from workbench.reading.dataset import Remark
from workbench.reading.options import ReadOptions


@dataclass(frozen=True, eq=False)
class Grid:
    """Row 0 and column 0 are the file's first. `options` hold what has been detected so far.

    A text file has `widths`, the cells in each row, and is `unfinished` if its last line has no
    end. A workbook has `uncomputed`, the row and column of each formula with no stored value,
    and `percent_columns`, which are formatted as percentages.
    A Parquet file has its `names` apart from its cells.
    """

    columns: Sequence[Cells]
    options: ReadOptions
    remarks: tuple[Remark, ...] = ()
    sheet_names: tuple[str, ...] = ()
    widths: Ints | None = None
    unfinished: bool = False
    uncomputed: Sequence[tuple[int, int]] = ()
    percent_columns: Collection[int] = ()
    names: Sequence[str] | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def filled(self) -> Ints:
        """The number of cells in each row that are not blank."""
        count = np.full(len(self), len(self.columns), np.int16)
        for cells in self.columns:
            if cells.blank.any():
                count -= cells.blank[cells.codes]
        return count

    def row(self, index: int) -> list[str]:
        return [cells.text(index) for cells in self.columns]
