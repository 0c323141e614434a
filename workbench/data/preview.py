"""A quick look at the start of a file, for the import dialog."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from workbench.core.errors import InputError
from workbench.core.result import Notice
from workbench.data.dataset import Dataset, Kind, Source
from workbench.data.delimited import read_text
from workbench.data.grid import Grid
from workbench.data.options import ReadOptions
from workbench.data.parquet import read_parquet
from workbench.data.reading import PASTED, build_dataset, pasted_grid
from workbench.data.sources import format_of, naming, placed, read_bytes
from workbench.data.workbook import Workbook

_SHOWN_ROWS, _READ_ROWS, _READ_BYTES = 50, 5000, 2**20


@dataclass(frozen=True, eq=False)
class Preview:
    """What the start of a file shows. Later rows can still change a kind or settle a question.

    `rows` are the first cells as they stand, titles and header included. `dataset` is the start
    of the table, if one was found. `question` is what keeps the file from being read as it is.
    Unless `complete`, only the start was looked at.
    """

    options: ReadOptions
    sheet_names: tuple[str, ...] = ()
    rows: list[list[str]] = field(default_factory=list)
    dataset: Dataset | None = None
    question: InputError | None = None
    complete: bool = False

    @property
    def kinds(self) -> dict[str, Kind]:
        data = self.dataset
        return {} if data is None else {name: data.kind(name) for name in data.names}

    @property
    def notices(self) -> tuple[Notice, ...]:
        return () if self.dataset is None else self.dataset.notices


def preview(source: Path | str, options: ReadOptions | None = None) -> Preview:
    """Look at a file, or at pasted text: a string with a line break or a tab. Never refuses."""
    options = options or ReadOptions()
    pasted = isinstance(source, str) and (
        not source or bool({"\n", "\r", "\t"} & set(source[:_READ_BYTES]))
    )
    name = PASTED if pasted else Path(source).name
    seen = Preview(options)
    try:
        with naming(name):
            if pasted:
                whole = len(str(source)) <= _READ_BYTES
                grid = pasted_grid(str(source)[:_READ_BYTES], options, whole)
            elif format_of(start := read_bytes(Path(source), _READ_BYTES)) == "a workbook":
                book = Workbook(read_bytes(Path(source)), quick=True)
                seen = replace(seen, sheet_names=book.names)
                grid = book.grid(options, _READ_ROWS)
                whole = not book.shortened and len(grid) < _READ_ROWS
            else:
                grid, whole = _start_of(Path(source), start, options)
            rows = [grid.row(index) for index in range(min(len(grid), _SHOWN_ROWS))]
            rows = [list(grid.names), *rows] if grid.names else rows
            seen = replace(seen, options=grid.options, rows=rows, complete=whole)
            dataset, questions = build_dataset(grid, Source(name, sheet=grid.options.sheet or ""))
    except InputError as error:
        return replace(seen, question=error)
    question = placed(questions[0], name) if questions else None
    return replace(seen, options=dataset.options, dataset=dataset, question=question)


def _start_of(path: Path, start: bytes, options: ReadOptions) -> tuple[Grid, bool]:
    if format_of(start) == "Parquet":
        grid = read_parquet(str(path), options, _READ_ROWS)
        return grid, len(grid) < _READ_ROWS
    whole = len(start) < _READ_BYTES
    return read_text(start, options, whole), whole
