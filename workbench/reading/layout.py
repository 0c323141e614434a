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
from workbench.reading.cells import Cells
from workbench.reading.dataset import Remark
from workbench.reading.grid import UNCOMPUTED, Grid
from workbench.reading.numbers import UNKNOWN

TOTAL = (
    r"(grand |sub[- ]?|sous[- ])?tota(ls?|le|li|al|ux|les)( général| general| geral| generale)?|sum"
    r"|(gesamt|zwischen)?summe|gesamt|insgesamt|(gesamt|teil)?ergebnis|suma|summa|somma|soma|somme"
    r"|razem|celkem|összesen|yhteensä|i alt|toplam|jumlah"
    r"|итого|всего|σύνολο|合计|总计|小计|合計|小計|합계"
)

_HEAD_ROWS, _FOOT_ROWS = 100, 40
_VALUE = re.compile(r"[^\w<>]{0,3}\d[\d.,:/' -]*([eE][-+]?\d+)?[^\w+]{0,2}")
_NOTE_MARK = r"[*#†©].*|.*:( .*)?|[-=_`~]{3,}"
_NOTE_WORD = r"(notes?|source|end of|generated|exported|printed|confidential|page \d+)\b.*"


@dataclass(frozen=True, eq=False)
class Layout:
    """Indices into a grid. `header` is -1 where there is none, and one of `header_rows` if not."""

    header: int
    header_rows: list[int]
    rows: Ints
    columns: list[int]
    remarks: tuple[Remark, ...]


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or a date, and so not like a name."""
    return bool(_VALUE.fullmatch(text))


def find_table(grid: Grid, totals: Sequence[int] = ()) -> Layout:
    """The table without the rows `totals`, which only its typed columns can show."""
    used = np.flatnonzero(grid.filled)
    if not len(used):
        remedy = "Choose another sheet." if len(grid.sheet_names) > 1 else "Choose another file."
        raise InputError("There is nothing in it.", remedy=remedy)
    rows: Ints
    if grid.names is not None:
        rows = np.delete(np.arange(len(grid)), list(totals))
        return Layout(
            header=-1, header_rows=[], rows=rows, columns=list(range(len(grid.columns))), remarks=()
        )
    header = find_header(grid)
    header_rows = _header_rows(grid, header)
    header = header if header in header_rows or header < 0 else header_rows[0]
    first, last = min(header_rows, default=-1), max(header_rows, default=-1)
    remarks = skipped(grid, used[: np.searchsorted(used, first)], "above the header")
    rows = used[np.searchsorted(used, last + 1) :]
    if len(rows):
        rows, below = _without_foot(grid, rows, totals)
        remarks += skipped(grid, below, "below the table")
    _check_some(rows, header)
    if header >= 0 and _has_units_row(grid, rows):
        remarks += skipped(grid, rows[:1], "of units below the header")
        rows = rows[1:]
    empty = np.flatnonzero(grid.filled[: rows[-1]] == 0)
    empty = empty[empty > last]
    repeats = np.any([_repeats_of(grid, row, rows) for row in header_rows], axis=0)
    if repeats.any() and not repeats.all():
        remarks += skipped(grid, rows[repeats], "with the header repeated")
        rows = rows[~repeats]
    columns, beside = _table_columns(grid, header_rows, rows)
    if beside:
        kept = np.any([~_blank(grid.columns[index], rows) for index in columns], axis=0)
        rows = rows[kept]
        _check_some(rows, header)
    remarks += skipped(grid, empty, "with nothing in them") + beside
    return Layout(
        header=header, header_rows=header_rows, rows=rows, columns=columns, remarks=tuple(remarks)
    )


def _check_some(rows: Ints, header: int) -> None:
    if not len(rows):
        raise InputError(
            f"There are no rows of data below the header in row {header + 1}.",
            remedy="Choose another header row, sheet or file.",
            setting="header_row",
        )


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


def _header_rows(grid: Grid, header: int) -> list[int]:
    """The header's row, with those above and below it that merged cells tie to it."""
    if header < 0:
        return []
    top = bottom = header
    while top > max(0, header - 3) and _groups_columns(grid, top - 1):
        top -= 1
    while bottom < min(len(grid) - 2, header + 3) and _groups_columns(grid, bottom):
        bottom += 1
    # Names that are all there and all differ need no group's name, and other files will lack it.
    names, above = grid.row(bottom), [grid.row(row) for row in range(top, bottom)]
    used = [name for name, *upper in zip(names, *above, strict=True) if name or any(upper)]
    if above and all(used) and len(set(used)) == len(used) and not any(map(is_value, used)):
        return [bottom]
    return list(range(top, bottom + 1))


def _groups_columns(grid: Grid, row: int) -> bool:
    """Whether a row names groups of columns, and the next row the columns in them."""
    upper, lower = grid.row(row), grid.row(row + 1)
    if not any(upper) or not any(lower):
        return False
    spans = [span for span in grid.formatting.merged if span.top <= row <= span.bottom]
    across = [s for s in spans if s.right > s.left and s.bottom == row and upper[s.left]]
    tied = any(span.bottom > row for span in spans)
    worded = not any(map(is_value, lower))
    if tied and (across or worded):
        return sum(map(bool, upper)) > 1 or not across
    if across:
        left = next(index for index, text in enumerate(lower) if text)
        is_title = sum(map(bool, upper)) == 1 and across[0].left <= left
        return worded and not is_title and all(lower[span.left] for span in across)
    # With no merged cells, each row must name a column that the other leaves blank.
    pairs = list(zip(upper, lower, strict=True))
    if not worded or any(map(is_value, upper)) or row + 2 >= len(grid):
        return False
    below = np.arange(row + 2, min(len(grid), row + 22))
    only_above = [index for index, (up, low) in enumerate(pairs) if up and not low]
    only_below = [index for index, (up, low) in enumerate(pairs) if low and not up]
    in_a_group = [index for index in only_below if index and all(pairs[index - 1])]
    has_data = any(not _blank(grid.columns[index], below).all() for index in only_above)
    return has_data and any(mostly_values(grid.columns[index], below) for index in in_a_group)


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
        cells.counts[cells.codes[rows[0]]] == 1 and mostly_values(cells, rows[1:])
        for text, cells in zip(first, grid.columns, strict=True)
        if not re.fullmatch(f"|{UNKNOWN}|none|nil", text, re.I)
    ]
    return sum(is_unit) > 1 or is_unit == [True]


def _without_foot(grid: Grid, rows: Ints, totals: Sequence[int]) -> tuple[Ints, Ints]:
    """The table's rows, and the notes at its end. The `totals` are in neither."""
    width = int(grid.filled[rows[:_HEAD_ROWS]].max())
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    gaps = gaps[gaps >= max(2, len(rows) - _FOOT_ROWS)] if len(gaps) <= 4 else gaps[:0]
    # A gap parts the foot from the table, and so does a total with only a few rows after it.
    foot = int(rows[gaps[0]]) if len(gaps) else len(grid)
    if len(totals):
        rows = np.setdiff1d(rows, totals)
        if np.count_nonzero(rows > max(totals)) <= 5 < len(rows):
            foot = min(foot, max(totals))
    end = len(rows)
    while end > max(1, len(rows) - _FOOT_ROWS):
        if not _is_note(grid, rows[:end], width, apart=rows[end - 1] >= foot):
            break
        end -= 1
    return rows[:end], rows[end:]


def _is_note(grid: Grid, rows: Ints, width: int, *, apart: bool) -> bool:
    """Whether the last of the rows is a note. One that could be an applicant is not."""
    row, above = int(rows[-1]), rows[:-1]
    cells, *others = (cells for cells in grid.columns if cells.text(row))
    label = cells.text(row)
    if is_value(label) or re.fullmatch(UNKNOWN, label, re.I):
        return not others and width > 1 and bool(re.fullmatch("-{3,}", label))
    if width == 1:
        return apart and " " in label
    if np.count_nonzero(cells.codes[rows] == cells.codes[row]) > 1:
        return not others and bool(re.fullmatch("[=_]{3,}", label))
    misplaced = mostly_values(cells, above) and (" " in label or not re.search(r"\d", label))
    marked = bool(re.fullmatch(_NOTE_MARK, label, re.S)) and not _shares_mark(cells, label, above)
    if not others:
        longest = max(len(cells.text(other).split()) for other in above[:_HEAD_ROWS])
        wordy = len(label.split()) > longest + 2 or re.fullmatch(_NOTE_WORD, label, re.I | re.S)
        return bool(apart or misplaced or marked or wordy or re.fullmatch(TOTAL, label, re.I))
    if all(other.text(row) == UNCOMPUTED for other in others):
        return apart or misplaced or bool(re.fullmatch(rf"({TOTAL}):?", label, re.I))
    if len(others) + 1 == width:
        return False
    if not any(_fits(other, row, above) for other in others):
        return apart or misplaced or marked
    sparse = len(others) + 1 <= max(2, width / 2)
    return sparse and (marked or (apart and misplaced))


def _shares_mark(cells: Cells, label: str, rows: Ints) -> bool:
    """Whether other rows start the same way, as ids such as #1041 do."""
    one_word = " " not in label and not label.endswith(":")
    return one_word and any(cells.text(row)[:1] == label[0] for row in rows[-3:])


def _fits(cells: Cells, row: int, above: Ints) -> bool:
    """Whether a cell holds what its column does."""
    text = cells.text(row)
    if cells.counts[cells.codes[row]] > 1 or re.fullmatch(UNKNOWN, text, re.I):
        return True
    return bool(re.search(r"\d", text)) and is_value(text) == mostly_values(cells, above)


def mostly_values(cells: Cells, rows: Ints) -> bool:
    texts = [text for row in rows[:20] if (text := cells.text(row))]
    return sum(map(is_value, texts)) > 0.7 * len(texts) > 0


def _blank(cells: Cells, rows: Ints) -> Bools:
    return cells.blank[cells.codes[rows]]


def _repeats_of(grid: Grid, header: int, rows: Ints) -> Bools:
    found = np.zeros(len(rows), bool)
    if is_value(max(grid.row(header))):
        return found
    first, *others = grid.columns
    same = np.flatnonzero(first.codes[rows] == first.codes[header])
    for cells in others:
        same = same[cells.codes[rows[same]] == cells.codes[header]]
    found[same] = True
    return found


def _table_columns(
    grid: Grid, header_rows: list[int], rows: Ints
) -> tuple[list[int], list[Remark]]:
    """The columns with a name or with data, without notes that stand apart to the right."""
    columns: list[int] = []
    remarks = []
    for index, cells in enumerate(grid.columns):
        if any(cells.text(row) for row in header_rows):
            columns.append(index)
        elif not cells.blank.all() and len(filled := rows[~_blank(cells, rows)]):
            if header_rows and columns and columns[-1] < index - 1 and len(filled) < len(rows) / 2:
                places = tuple(grid.address(index, row) for row in filled[:5].tolist())
                text = "Cells beside the table were skipped."
                remarks.append(Remark("Skipped", "", text, len(filled), places))
            else:
                columns.append(index)
    return columns, remarks


def skipped(grid: Grid, rows: Ints, which: str) -> list[Remark]:
    if not len(rows):
        return []
    first = " ".join(" ".join(grid.row(rows[0])).split())
    start = f", starting '{first[:40]}{'…' * (len(first) > 40)}'" if first else ""
    text = f"Skipped {plural(len(rows), 'row')} {which}{start}."
    return [Remark("Skipped", "", text, len(rows), grid.row_places(rows))]


def check_formulas(grid: Grid, rows: Ints, columns: list[int]) -> None:
    """Refuse a table in which a formula has no stored value."""
    cells = np.array(grid.formatting.uncomputed, int).reshape(-1, 2)
    cells = cells[np.isin(cells[:, 0], rows) & np.isin(cells[:, 1], columns)]
    if len(cells):
        places = listed(grid.address(column, row) for row, column in cells[:3].tolist())
        raise InputError(
            f"No value is stored for {plural(len(cells), 'formula')}, as in {places}.",
            remedy="Open the workbook in Excel, let it calculate, and save it.",
        )
