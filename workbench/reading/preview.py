"""A quick look at the start of a file, to show while it is read or when it cannot be."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from workbench.core.errors import InputError
from workbench.reading.dataset import Source
from workbench.reading.delimited import read_text
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.parquet import read_parquet
from workbench.reading.reader import build_dataset, pasted_grid
from workbench.reading.sources import format_of, read_bytes
from workbench.reading.workbook import Workbook

_SHOWN_ROWS, _READ_ROWS, _READ_BYTES = 50, 5000, 2**20


@dataclass(frozen=True, eq=False)
class Preview:
    """`rows` are the first cells as they stand, titles and header included."""

    options: ReadOptions
    sheet_names: tuple[str, ...] = ()
    rows: list[list[str]] = field(default_factory=list)


def preview(source: Path | str, options: ReadOptions) -> Preview:
    """As much as can be told of a file, or of pasted text. It never refuses."""
    seen = Preview(options)
    with suppress(InputError):
        if isinstance(source, str):
            grid = pasted_grid(source[:_READ_BYTES], options, len(source) <= _READ_BYTES)
        elif format_of(start := read_bytes(source, _READ_BYTES)) == "a workbook":
            book = Workbook(read_bytes(source), quick=True)
            seen = replace(seen, sheet_names=book.names)
            grid = book.grid(options, _READ_ROWS)
        else:
            grid = _start_of(source, start, options)
        rows = [grid.row(index) for index in range(min(len(grid), _SHOWN_ROWS))]
        rows = [list(grid.names), *rows] if grid.names else rows
        seen = replace(seen, options=grid.options, rows=rows)
        seen = replace(seen, options=build_dataset(grid, Source(""))[0].options)
    return seen


def _start_of(path: Path, start: bytes, options: ReadOptions) -> Grid:
    if format_of(start) == "Parquet":
        return read_parquet(str(path), options, _READ_ROWS)
    return read_text(start, options, len(start) < _READ_BYTES)
