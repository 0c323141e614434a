"""The names of a table's columns, from a header of one row or several."""

from __future__ import annotations

from collections.abc import Sequence

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.reading.dataset import Remark, column_letters
from workbench.reading.grid import Grid


def header_texts(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
    """Each column's header. A group's name above it comes first, as in 'Income Net'."""
    if given := grid.options.names:
        if len(given) != len(columns):
            raise InputError(
                f"It has {plural(len(columns), 'column')}, and {len(given):,} names are given.",
                remedy="Give one name for each column, in order.",
                setting="names",
            )
        return list(given)
    if grid.names is not None:
        return [grid.names[index] for index in columns]
    lines = [grid.row(row) for row in rows]
    merged = [span for span in grid.formatting.merged if span.top in rows]
    for span in merged:
        line = lines[rows.index(span.top)]
        for index in range(span.left + 1, min(span.right + 1, len(line))):
            line[index] = line[span.left]
    if len(lines) == 2 and not merged:
        # Saved as text, a merged cell leaves its name in the first of its columns.
        groups, names = lines
        for index in range(1, len(groups)):
            if not groups[index] and names[index] and names[index - 1]:
                groups[index] = groups[index - 1]
    return [" ".join(dict.fromkeys(filter(None, (line[i] for line in lines)))) for i in columns]


def name_columns(headers: Sequence[str], indices: Sequence[int]) -> tuple[list[str], list[Remark]]:
    """Names that differ, also in case, since SQL and Excel tables do not tell cases apart."""
    tidy = [" ".join(header.split()) for header in headers]
    original, taken = {name.casefold() for name in tidy}, set()
    names, remarks = [], []
    for header, index in zip(tidy, indices, strict=True):
        name = base = header or f"Column {column_letters(index)}"
        copy = 1
        while name.casefold() in taken or (name != header and name.casefold() in original):
            copy += 1
            name = f"{base} ({copy})"
        if name != header:
            had = f"repeats the name '{header}'" if header else "has no name"
            text = f"Column {column_letters(index)} {had}, so it is called '{name}'."
            remarks.append(Remark("Renamed", "", text, 1))
        taken.add(name.casefold())
        names.append(name)
    return names, remarks
