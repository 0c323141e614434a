"""A transition matrix typed in a sheet, with the states' names across and down, or a row a pair."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.reading.dataset import cell_address
from workbench.reading.grid import Grid
from workbench.reading.layout.cell_looks import is_value
from workbench.reading.layout.header_row import find_header
from workbench.reading.layout.table import check_formulas
from workbench.reading.options import ReadOptions
from workbench.reading.sources import naming, read_bytes, read_grid
from workbench.reading.values.cells import Cells, matches
from workbench.reading.values.column import Column
from workbench.reading.values.column_types import type_columns
from workbench.reading.values.headings import words
from workbench.reading.values.levels import fold

_MOST_ROWS = 2000
_TOTALS = {"total", "totals", "sum", "row sum", "row total", "grand total", "check", "summe"}
_DEFAULT = r"[sr]?d|def|(.* )?default.*|charged?.?off|writ(e|ten).?off|loss|bad|\d+ ?\+.*"
_FINAL = (
    rf"{_DEFAULT}|n\.?r\.?|wr|not rated|reo|sold|(.* )?((re|pre-?)?paid|(re|pre-?)pay|pay.?off"
    r"|clos(ed|ure)|matur|withdraw|settle|rede(em|mp)|attrit|exit|terminat|cancel|liquidat|bankrupt).*"
)
_FROM = r"\b(from|start|previous|prior|initial|old|before|origin|source|von|de)\b"
_TO = r"\b(to|end|next|new|final|after|destination|target|nach|vers)\b"
_RATE = r"rate|prob|share|percent|pct"
_SHAPE = "Write the states' names across the top and down the left, with a number for each pair."


def read_matrix(
    path: str | Path, options: ReadOptions | None = None
) -> tuple[tuple[str, ...], Floats, tuple[Notice, ...]]:
    """The states in the order of the rows, the values from row to column, and notices.

    A cell with a percent sign gives a fraction, and an empty one 0. Counts become shares of
    their row. Default may lack its row. Row sums are not checked.
    """
    path = Path(path)
    with naming(path.name or str(path)):
        grid = read_grid(read_bytes(path), path.suffix, options or ReadOptions())
        used = np.flatnonzero(grid.filled)
        if not 2 <= len(used) + (grid.names is not None) <= _MOST_ROWS:
            cause = f"With {plural(len(used), 'row')}, this is not a transition matrix."
            raise InputError(cause, remedy=_SHAPE)
        long = _pair_columns(grid)
        states, values, notices = _read_pairs(grid, *long) if long else _read_square(grid)
        values, completed = _completed(states, values)
    return states, values, (*(remark.notice for remark in grid.remarks), *notices, *completed)


def likely_default(states: Sequence[str]) -> str:
    """The last state that is named like default, or else the last."""
    return next((name for name in states[::-1] if re.fullmatch(_DEFAULT, _key(name))), states[-1])


def _read_square(grid: Grid) -> tuple[tuple[str, ...], Floats, list[Notice]]:
    used = np.flatnonzero(grid.filled)
    header, label, across, rows = _locate(grid, used)
    down = [" ".join(grid.columns[label].text(row).split()) for row in rows]
    states = (*down, *_final_states(down, [name for name, _ in across]))
    columns = _pair(states, across, len(down))
    check_formulas(grid, np.append(rows, header), [label, *columns])
    values, notices = _values(grid, rows, columns)
    if skipped := [str(row + 1) for row in used if row != header and row not in rows]:
        text = f"Rows that are not part of the matrix were skipped: {listed(skipped)}."
        notices.append(Notice(text))
    if columns != sorted(columns):
        notices.append(Notice("The columns were put in the order of the rows."))
    return states, np.pad(values, ((0, len(states) - len(down)), (0, 0))), notices


def _final_states(down: Sequence[str], across: Sequence[str]) -> list[str]:
    """The states that need no row, since nobody leaves them: default and its like, and the last."""
    keys = set(map(_key, down))
    lacking = [name for name in across if _key(name) not in keys]
    if len(down) < 1 or not keys <= set(map(_key, across)):
        return []
    final = (name for name in lacking if re.fullmatch(_FINAL, _key(name)) or name == across[-1])
    return [" ".join(name.split()) for name in final]


def _pair_columns(grid: Grid) -> tuple[int, int, int, int] | None:
    """The header's row and the columns from, to and value, if there is a row for each pair."""
    header = -1 if grid.names is not None else find_header(grid)
    if grid.names is None and header < 0:
        return None
    names = [" ".join(words(name)) for name in grid.names or grid.row(header)]
    rows = [row for row in range(header + 1, len(grid)) if grid.filled[row] >= 3]
    texts = {
        i: [cells.text(row) for row in rows] for i, cells in enumerate(grid.columns) if names[i]
    }
    numeric = [i for i, column in texts.items() if 2 * sum(map(is_value, column)) > len(column)]
    origin, target = (
        next((i for i in texts if re.search(side, names[i])), None) for side in (_FROM, _TO)
    )
    if origin is None or target is None or origin == target:
        origin, target = [*texts, None, None][:2] if len(texts) <= 4 else (None, None)
    if origin is None or target is None:
        return None
    sources, targets = (list(map(_key, texts[index])) for index in (origin, target))
    measures = [index for index in numeric if index not in (origin, target)]
    # A square matrix names each state once down the left, and has only numbers beside it.
    repeats = len(set(sources)) < len(sources)
    if not (measures and repeats and 2 * len(set(sources) & set(targets)) > len(set(sources))):
        return None
    rates = [index for index in measures if re.search(_RATE, names[index])]
    return header, origin, target, (rates or measures)[0]


def _read_pairs(
    grid: Grid, header: int, origin: int, target: int, measure: int
) -> tuple[tuple[str, ...], Floats, list[Notice]]:
    pairs = {
        row: (grid.columns[origin].text(row), grid.columns[target].text(row))
        for row in range(header + 1, len(grid))
    }
    pairs = {row: pair for row, pair in pairs.items() if not {"", *_TOTALS} & set(map(_key, pair))}
    if not pairs:
        raise InputError("No row names a state to move from and one to move to.", remedy=_SHAPE)
    rows = np.array(list(pairs), int)
    check_formulas(grid, rows, [origin, target, measure])
    numbers, notices = _values(grid, rows, [measure])
    names: dict[str, str] = {}
    for side in (0, 1):
        for pair in pairs.values():
            names.setdefault(_key(pair[side]), " ".join(pair[side].split()))
    position = {key: index for index, key in enumerate(names)}
    values = np.zeros((len(names), len(names)))
    seen = dict[tuple[int, int], int]()
    for (row, pair), number in zip(pairs.items(), numbers[:, 0], strict=True):
        place = position[_key(pair[0])], position[_key(pair[1])]
        if seen.setdefault(place, row) != row:
            raise InputError(
                f"Rows {seen[place] + 1} and {row + 1} are both from '{pair[0]}' to '{pair[1]}'.",
                remedy="Keep one row for each pair of states, such as one month's or the average.",
            )
        values[place] = number
    text = f"The matrix was built from {plural(len(rows), 'pair')} of states. Any other pair is 0."
    return tuple(names.values()), values, [Notice(text), *notices]


def _completed(states: Sequence[str], values: Floats) -> tuple[Floats, list[Notice]]:
    """With counts as shares, and with an empty row of a final state made to stay there."""
    sums = values.sum(axis=1)
    notices = []
    usual = float(np.median(sums[sums > 0])) if (sums > 0).any() else 1.0
    if (
        usual > 2
        and not 90 <= usual <= 110
        and (values >= 0).all()
        and (values == values.round()).all()
    ):
        values, usual = values / np.where(sums > 0, sums, 1)[:, np.newaxis], 1.0
        notices.append(Notice("The cells are counts, so each was divided by its row's total."))
    for index in np.flatnonzero(~values.any(axis=1)).tolist():
        known = re.fullmatch(_FINAL, _key(states[index]))
        if known or index == len(states) - 1:
            values[index, index] = 100.0 if usual > 50 else 1.0
            text = f"'{states[index]}' has no row of its own, so accounts stay there."
            notices.append(Notice(text) if known else warning(f"{text} Add one if they can leave."))
    return values, notices


def _key(name: str) -> str:
    return fold(name).removeprefix("to ").removeprefix("from ")


def _locate(grid: Grid, used: Ints) -> tuple[int, int, list[tuple[str, int]], Ints]:
    """The header's row, the labels' column, the names across with their columns, and the rows."""
    texts = {int(row): grid.row(row) for row in used}
    if grid.names is not None:
        texts, headers = {-1: list(grid.names), **texts}, [-1]
    elif grid.options.header_row is None:
        headers = [find_header(grid), *list(texts)[:30]]
    else:
        headers = [find_header(grid)]
    if headers[0] not in texts:
        raise InputError("A matrix needs a header row.", remedy=_SHAPE, setting="header_row")
    keys = {row: [_key(text) for text in cells] for row, cells in texts.items()}
    lefts = [index for index, cells in enumerate(grid.columns) if not cells.blank.all()][:3]

    def agreement(place: tuple[int, int]) -> int:
        header, label = place
        down = {cells[label] for row, cells in keys.items() if row > header}
        return len(down & set(keys[header][label + 1 :]) - {"", *_TOTALS})

    places = [(header, label) for header in headers for label in lefts]
    header, label = max(places, key=agreement)
    if agreement((header, label)) <= agreement(places[0]) + (agreement(places[0]) == 0):
        header, label = places[0]
    rows = [
        row
        for row, cells in keys.items()
        if row > header
        and cells[label] not in _TOTALS
        and (
            any(cells[label + 1 :]) or (cells[label] and cells[label] in keys[header][label + 1 :])
        )
    ]
    across = [(text, index) for index, text in enumerate(texts[header]) if index > label and text]
    if grid.widths is not None and rows and grid.widths[header] + 1 == grid.widths[rows].min():
        # The header has no cell above the labels.
        across = [(text, index + 1) for index, text in enumerate(texts[header]) if text]
    down = {keys[row][label] for row in rows}
    across = [
        (text, index)
        for text, index in across
        if _key(text) in down
        or (_key(text) not in _TOTALS and any(is_value(texts[row][index]) for row in rows))
    ]
    rows = [row for row in rows if keys[row][label] or any(map(is_value, texts[row]))]
    names = {_key(text) for text, _ in across}
    while len(rows) > len(across) > 0 and keys[rows[-1]][label] not in names:
        if sum(bool(keys[rows[-1]][index]) for _, index in across) >= len(across) > 1:
            break
        rows.pop()  # a note below
    return header, label, across, np.array(rows, int)


def _pair(states: Sequence[str], across: list[tuple[str, int]], rows_given: int) -> list[int]:
    """The column of each state."""
    down, top = [_key(name) for name in states], [_key(name) for name, _ in across]
    if len(down) != len(top) or len(down) < 2:
        lacking = [f"'{name}'" for name, _ in across if _key(name) not in down]
        lacking += [f"'{name}'" for name in states if _key(name) not in top]
        hint = f" Only one side has {listed(lacking)}." if 0 < len(lacking) < 4 else ""
        raise InputError(
            f"A transition matrix is square, with two states or more, but this has "
            f"{plural(rows_given, 'row')} and {plural(len(top), 'column')} of values.{hint}",
            remedy=_SHAPE,
        )
    if "" in down:
        raise InputError("A row has no state's name.", remedy=_SHAPE)
    if twice := sorted({key for keys in (down, top) for key in keys if keys.count(key) > 1}):
        cause = f"More than one state is called {listed(twice)}."
        raise InputError(cause, remedy=f"Give each its own name. {_SHAPE}")
    if set(down) != set(top):
        rows = listed(f"'{name}'" for name in states if _key(name) not in top)
        columns = listed(f"'{name}'" for name, _ in across if _key(name) not in down)
        raise InputError(f"The rows have {rows}, but the columns have {columns}.", remedy=_SHAPE)
    return [across[top.index(key)][1] for key in down]


def _values(grid: Grid, rows: Ints, columns: list[int]) -> tuple[Floats, list[Notice]]:
    """All the cells as one column, so that one decimal mark holds for them."""
    objects = np.concatenate([grid.columns[index].take(rows).objects() for index in columns])
    size = len(rows)
    cells = Cells.of_objects(objects)
    column = Column("", cells, lambda i: cell_address(columns[i // size], rows[i % size] + 1))
    empty = matches(cells.trimmed, "[-–—]?")
    if (strange := ~column.numbers.readable & ~empty).any():
        remedy = "Type a probability there, or leave it empty for 0."
        raise InputError(f"{column.example(strange)} is not a number.", remedy=remedy)
    typing = type_columns([""], lambda _: column, grid.options, {"": "number"})
    if typing.questions:
        raise typing.questions[0]
    notices = [warning(r.notice.text) for r in column.remarks if r.level == "warning"]
    if empty.any():
        notices.append(Notice(f"Took {plural(column.count(empty), 'empty cell')} as 0."))
    return np.nan_to_num(typing.values[""].to_numpy()).reshape(-1, size).T.copy(), notices
