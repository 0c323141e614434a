"""The names of the columns of a file that has no header, from a list."""

from __future__ import annotations

from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from workbench.core.errors import InputError
from workbench.reading.file_types import SUFFIXES
from workbench.reading.layout.cell_looks import is_value
from workbench.reading.options import ReadOptions
from workbench.reading.sources import naming, read_bytes, read_grid

_LIST_BYTES, _LISTS_TRIED = 50_000, 20


def with_names_listed(options: ReadOptions) -> ReadOptions:
    """One name alone is a file of names, or has them all with commas between."""
    if len(options.names) != 1:
        return options
    (text,) = options.names
    if "," not in text or text.lower().endswith(SUFFIXES):
        with naming(Path(text).name):
            return options.replace(names=_names_in(Path(text)))
    return options.replace(names=[name.strip() for name in text.split(",")])


def list_beside(path: Path, columns: int) -> Path | None:
    """A small file in the same folder with a name for each column. The most like in name wins."""

    def likeness(other: Path) -> float:
        return SequenceMatcher(a=other.stem, b=path.stem).ratio()

    with suppress(OSError):
        others = (one for one in sorted(path.parent.iterdir()) if one != path and one.is_file())
        small = (o for o in others if o.suffix in SUFFIXES and o.stat().st_size < _LIST_BYTES)
        for other in sorted(small, key=likeness, reverse=True)[:_LISTS_TRIED]:
            with suppress(InputError):
                names = _names_in(other)
                if len(set(names)) == len(names) == columns and not any(map(is_value, names)):
                    return other
    return None


def _names_in(path: Path) -> list[str]:
    """They stand in one row or one column, or in the first column of a table with a header."""
    grid = read_grid(read_bytes(path), path.suffix, ReadOptions(), path)
    rows = [grid.row(row) for row in np.flatnonzero(grid.filled)[:_LIST_BYTES].tolist()]
    if not rows:
        raise InputError("It holds no names.", remedy="Write one on each line.", setting="names")
    if len(rows) == 1:
        return rows[0]
    return [next(filter(None, row)) for row in rows[int(grid.filled.min() > 1) :]]
