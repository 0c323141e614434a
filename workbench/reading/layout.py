"""Finding the table among titles, notes, totals and empty rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.reading.cells import Cells, matches
from workbench.reading.dataset import Remark, cell_address, column_letters
from workbench.reading.grid import Grid
from workbench.reading.numbers import UNKNOWN, parse_numbers

_HEAD_ROWS, _FOOT_ROWS = 100, 40
_VALUE = re.compile(r"[^\w<>]{0,3}\d[\d.,:/' -]*([eE][-+]?\d+)?[^\w+]{0,2}")
_TOTAL = r"(grand |sub[- ]?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totaal|totale"
_SUMMARY = rf"({_TOTAL}|average|avg|mean|median|count|min|max)\b.*|.* total"
_NOTE = r"[*#†©].*|(notes?|source|end of|generated|exported|printed|confidential|page)\b.*"
_RULE = r"[-=_`~]{3,}"


@dataclass(frozen=True, eq=False)
class Layout:
    """Indices into a grid. `header` is -1 where there is none."""

    header: int
    rows: Ints
    columns: list[int]
    remarks: tuple[Remark, ...]


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or a date, and so not like a name."""
    return bool(_VALUE.fullmatch(text))


def find_table(grid: Grid) -> Layout:
    used = np.flatnonzero(grid.filled)
    if not len(used):
        remedy = "Choose another sheet." if len(grid.sheet_names) > 1 else "Choose another file."
        raise InputError("There is nothing in it.", remedy=remedy)
    if grid.names is not None:
        return Layout(-1, np.arange(len(grid)), list(range(len(grid.columns))), ())
    header = find_header(grid)
    rows = used[used > header]
    remarks = _skipped(grid, used[used < header], "above the header")
    if len(rows):
        footer = _footer(grid, rows)
        rows, below = rows[:footer], rows[footer:]
        remarks += _skipped(grid, below, "below the table")
    if not len(rows):
        raise InputError(
            f"There are no rows of data below the header in row {header + 1}.",
            remedy="Choose another header row, sheet or file.",
            setting="header_row",
        )
    if header >= 0 and _has_units_row(grid, rows):
        remarks += _skipped(grid, rows[:1], "of units below the header")
        rows = rows[1:]
    empty = np.flatnonzero(grid.filled[: rows[-1]] == 0)
    empty = empty[empty > header]
    inner = _repeated_headers(grid, header, rows) | _subtotals(grid, rows)
    if not inner.all():
        remarks += _skipped(grid, rows[inner], "of subtotals or repeated headers")
        rows = rows[~inner]
    columns, beside = _table_columns(grid, header, rows)
    if beside:
        kept = np.any([~_blank(grid.columns[index], rows) for index in columns], axis=0)
        rows = rows[kept]
    remarks += _skipped(grid, empty, "with nothing in them") + beside
    check_formulas(grid, header, rows, columns)
    return Layout(header, rows, columns, tuple(remarks))


def find_header(grid: Grid) -> int:
    """The first row that is nearly as wide as the table, unless a better one follows it."""
    if (given := grid.options.header_row) is not None:
        if given > len(grid) or (given and not grid.filled[given - 1]):
            raise InputError(
                f"Row {given:,} is empty, so it cannot be the header.",
                remedy="Give the number of the row that names the columns.",
                setting="header_row",
            )
        return given - 1
    used = np.flatnonzero(grid.filled)[:_HEAD_ROWS]
    wide = used[grid.filled[used] > grid.filled[used].max() / 2].tolist()
    best = wide[0]
    for row, following in pairwise(wide[1:21]):
        more = grid.filled[row] - grid.filled[best]
        apart = not grid.filled[best:row].all()
        if more > 0 or (more == 0 and apart):
            cells = grid.row(row)
            # In a table of words alone, only a gap and a greater width mark the header.
            wordy = more > 0 and apart and not any(map(is_value, cells))
            if cells != grid.row(best) and (wordy or _names_columns(cells, grid.row(following))):
                best = row
        if _names_columns(grid.row(best), grid.row(row)) and more >= 0 and not apart:
            break
    return best


def _names_columns(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row is all words, with a value under one of them."""
    names = [text for text in cells if text]
    if any(is_value(text) or re.fullmatch(UNKNOWN, text, re.I) for text in names):
        return False
    return any(text and is_value(under) for text, under in zip(cells, below, strict=True))


def _has_units_row(grid: Grid, rows: Ints) -> bool:
    """Whether the first row has no value, and words such as EUR or (months) where values belong."""
    first = grid.row(rows[0])
    if len(rows) < 3 or any(character.isdigit() for text in first for character in text):
        return False
    is_unit = [
        cells.counts[cells.codes[rows[0]]] == 1 and _mostly_values(cells, rows[1:])
        for text, cells in zip(first, grid.columns, strict=True)
        if not re.fullmatch(f"|{UNKNOWN}|none|nil", text, re.I)
    ]
    return sum(is_unit) > 1 or is_unit == [True]


def _footer(grid: Grid, rows: Ints) -> int:
    """How many of the rows come before the totals and notes at the end."""
    width = int(grid.filled[rows[:_HEAD_ROWS]].max())
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    gaps = gaps[gaps >= max(2, len(rows) - _FOOT_ROWS)] if len(gaps) <= 4 else gaps[:0]
    end = len(rows)
    while end > max(1, len(rows) - _FOOT_ROWS):
        apart = bool(len(gaps)) and end > gaps[0]
        if not _is_footer(grid, rows[:end], width, apart):
            break
        end -= 1
    return end


def _is_footer(grid: Grid, rows: Ints, width: int, apart: bool) -> bool:
    """Whether the last of the rows is a total or a note."""
    row = int(rows[-1])
    cells = next(cells for cells in grid.columns if cells.text(row))
    label, filled = cells.text(row), grid.filled[row]
    if is_value(label):
        return filled < width and _adds_up(grid, rows)
    if re.fullmatch(UNKNOWN, label, re.I) or cells.counts[cells.codes[row]] > 1:
        return filled == 1 < width and bool(re.fullmatch(_RULE, label))
    out_of_place = _mostly_values(cells, rows[:-1])
    if re.fullmatch(rf"({_TOTAL}):?", label, re.I):
        return True
    if re.fullmatch(_SUMMARY, label, re.I | re.S) and (apart or out_of_place or filled < width):
        return True
    if width == 1:
        return apart and " " in label
    worded = bool(re.fullmatch(f"{_NOTE}|{_RULE}", label, re.I | re.S))
    if filled == 1:
        return apart or worded or out_of_place or len(label.split()) > 2
    short = filled < width and (worded or label.endswith(":"))
    return bool(short or (filled <= width / 2 and apart and (out_of_place or " " in label)))


def _mostly_values(cells: Cells, rows: Ints) -> bool:
    texts = [text for row in rows[:20] if (text := cells.text(row))]
    return sum(map(is_value, texts)) > 0.7 * len(texts) > 0


def _adds_up(grid: Grid, rows: Ints) -> bool:
    """Whether the last row is a total with no label."""
    filled = [cells for cells in grid.columns if cells.text(rows[-1])]
    leading = next(cells for cells in grid.columns if cells.text(rows[0]) or cells.text(rows[-1]))
    if len(rows) < 4 or leading.text(rows[-1]):
        return False
    for cells in filled:
        readings = (v[cells.codes[rows]] for v in parse_numbers(cells).by_mark.values())
        if not any(np.count_nonzero(v[:-1] > 0) > 1 and _is_sum(v) for v in readings):
            return False
    return True


def _is_sum(values: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-6))


def _blank(cells: Cells, rows: Ints) -> Bools:
    return cells.blank[cells.codes[rows]]


def _repeated_headers(grid: Grid, header: int, rows: Ints) -> Bools:
    same = np.arange(len(rows) if header >= 0 and not is_value(max(grid.row(header))) else 0)
    for cells in grid.columns:
        same = same[cells.codes[rows[same]] == cells.codes[header]]
    found = np.zeros(len(rows), bool)
    found[same] = True
    return found


def _subtotals(grid: Grid, rows: Ints) -> Bools:
    """Rows labelled as totals, unless the label may be an ordinary value of its column."""
    cells = next((c for c in grid.columns if not _blank(c, rows[:_HEAD_ROWS]).all()), None)
    if cells is None:
        return np.zeros(len(rows), bool)
    found = matches(cells.trimmed, rf"({_TOTAL})\b.*|.* total")[cells.codes[rows]]
    if found.all() or not found.any():
        return found
    sparse = grid.filled[rows[found]].max() < np.median(grid.filled[rows[~found]])
    certain = matches(cells.trimmed, r"(grand |sub[- ]?)total\b.*")[cells.codes[rows]]
    return found if sparse or _mostly_values(cells, rows[~found]) else certain


def _table_columns(grid: Grid, header: int, rows: Ints) -> tuple[list[int], list[Remark]]:
    """The columns with a name or with data, without notes that stand apart to the right."""
    columns: list[int] = []
    remarks = []
    for index, cells in enumerate(grid.columns):
        if header >= 0 and cells.text(header):
            columns.append(index)
        elif len(filled := rows[~_blank(cells, rows)]):
            if header >= 0 and columns and columns[-1] < index - 1 and len(filled) < len(rows) / 2:
                places = tuple(cell_address(index, row + 1) for row in filled[:5])
                text = "Cells beside the table were skipped."
                remarks.append(Remark("Skipped", "", text, len(filled), places))
            else:
                columns.append(index)
    return columns, remarks


def _skipped(grid: Grid, rows: Ints, which: str) -> list[Remark]:
    if not len(rows):
        return []
    first = " ".join(" ".join(grid.row(rows[0])).split())
    start = f", starting '{first[:40]}{'…' * (len(first) > 40)}'" if first else ""
    text = f"Skipped {plural(len(rows), 'row')} {which}{start}."
    return [Remark("Skipped", "", text, len(rows), row_places(rows))]


def row_places(rows: Ints) -> tuple[str, ...]:
    return tuple(cell_address(None, row + 1) for row in rows[:5])


def check_formulas(grid: Grid, header: int, rows: Ints, columns: list[int]) -> None:
    cells = np.array(grid.uncomputed, int).reshape(-1, 2)
    cells = cells[np.isin(cells[:, 0], np.append(rows, header)) & np.isin(cells[:, 1], columns)]
    if len(cells):
        places = listed(cell_address(column, row + 1) for row, column in cells[:3].tolist())
        raise InputError(
            f"No value is stored for {plural(len(cells), 'formula')}, as in {places}.",
            remedy="Open the workbook in Excel, let it calculate, and save it.",
        )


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
