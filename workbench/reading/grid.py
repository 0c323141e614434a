"""Every cell of a sheet or text file, before the table in it has been found."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Ints
from workbench.reading.dataset import Remark, cell_address
from workbench.reading.options import ReadOptions
from workbench.reading.values.cells import Cells

UNCOMPUTED = "="  # stands in the cell of a formula with no stored value


class Span(NamedTuple):
    """Merged cells. The bottom row and the right column are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Formatting:
    """What a sheet holds besides values. Rows and columns count from 0.

    `uncomputed` has the row and column of each formula with no stored value, and `percent_rows`
    each column's rows that are shown as percentages.
    """

    merged: list[Span] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    percent_rows: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    uncomputed: list[tuple[int, int]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Grid:
    """Row 0 and column 0 are the file's first. `options` hold what has been detected so far.

    A text file has `widths`, the cells in each row, and is `unfinished` if its last line has no
    end. A Parquet, SAS, SPSS or Stata file has its `names` apart from its cells. In a `turned`
    grid the rows are the file's columns.
    """

    columns: Sequence[Cells]
    options: ReadOptions
    remarks: tuple[Remark, ...] = ()
    sheet_names: tuple[str, ...] = ()
    widths: Ints | None = None
    unfinished: bool = False
    formatting: Formatting = field(default_factory=Formatting)
    names: Sequence[str] | None = None
    turned: bool = False

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def filled(self) -> Ints:
        """The number of cells in each row that are not blank."""
        count = np.full(len(self), len(self.columns), np.int16)
        for cells in self.columns:
            if cells.blank.all():
                count -= 1
            elif cells.blank.any():
                count -= cells.blank[cells.codes]
        return count

    def row(self, index: int) -> list[str]:
        return [cells.text(index) for cells in self.columns]

    def address(self, column: int, row: int) -> str:
        return cell_address(column, row + 1, turned=self.turned)

    def row_places(self, rows: Ints) -> tuple[str, ...]:
        """The places of the first few."""
        return tuple(cell_address(None, row + 1, turned=self.turned) for row in rows[:5].tolist())
