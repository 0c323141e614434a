"""A quick look at the start of a file, to show while it is read or when it cannot be."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from workbench.core.errors import InputError
from workbench.reading.dataset import Source
from workbench.reading.file_types import ARCHIVE, PARQUET, STATISTICAL, TEXT, WORKBOOK
from workbench.reading.grid import Grid
from workbench.reading.name_lists import with_names_listed
from workbench.reading.options import ReadOptions
from workbench.reading.parsers.archives import unpack
from workbench.reading.parsers.delimited import read_text
from workbench.reading.parsers.parquet import read_parquet
from workbench.reading.parsers.statistical_process import read_apart
from workbench.reading.reader import build_dataset, pasted_grid
from workbench.reading.sources import format_of, open_book, read_bytes, read_grid
from workbench.reading.stacking import Paths, files_of

_SHOWN_ROWS, _READ_ROWS, _READ_BYTES = 50, 5000, 2**20


@dataclass(frozen=True, eq=False)
class Preview:
    """`rows` are the first cells as they stand, titles and header included."""

    options: ReadOptions
    sheet_names: tuple[str, ...] = ()
    rows: list[list[str]] = field(default_factory=list)


def preview(source: Paths, options: ReadOptions) -> Preview:
    """As much as can be told of a file, the first of several, or pasted text. It never refuses."""
    seen = Preview(options)
    with suppress(InputError, MemoryError):
        options = with_names_listed(options)
        source = source if isinstance(source, str) else files_of(source)[0]
        if isinstance(source, str):
            grid = pasted_grid(source[:_READ_BYTES], options, len(source) <= _READ_BYTES)
        elif (found := format_of(start := read_bytes(source, _READ_BYTES))) == WORKBOOK:
            book = open_book(read_bytes(source), quick=True)
            seen = replace(seen, sheet_names=book.names)
            grid = book.grid(options)
        else:
            grid = _start_of(source, start, found, options)
            seen = replace(seen, sheet_names=grid.sheet_names)
        grid = replace(grid, columns=[cells.take(slice(_READ_ROWS)) for cells in grid.columns])
        if grid.widths is not None:
            grid = replace(grid, widths=grid.widths[:_READ_ROWS])
        rows = [grid.row(index) for index in range(min(len(grid), _SHOWN_ROWS))]
        rows = [list(grid.names), *rows] if grid.names else rows
        seen = replace(seen, options=grid.options, rows=rows)
        seen = replace(seen, options=build_dataset(grid, Source(""))[0].options)
    return seen


def _start_of(path: Path, start: bytes, found: str, options: ReadOptions) -> Grid:
    if found == PARQUET:
        return read_parquet(str(path), options, _READ_ROWS)
    if found == TEXT:
        return read_text(start, options, len(start) < _READ_BYTES)
    raw = read_bytes(path)
    if found == STATISTICAL:
        return read_apart(raw, options, path, _READ_ROWS)
    if found == ARCHIVE:
        with suppress(InputError):
            inner = unpack(raw, wanted=options.sheet, most=_READ_BYTES)
            if len(inner.content) == _READ_BYTES and format_of(inner.content) == TEXT:
                grid = read_text(inner.content, options, whole=False)
                options = grid.options.replace(sheet=inner.name if inner.members else None)
                return replace(grid, options=options, sheet_names=tuple(inner.members))
    return read_grid(raw, "", options)
