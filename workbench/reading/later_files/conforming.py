"""Reading new applicants, or next month's extract, the way the study's own data was read."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import track
from workbench.core.result import Notice
from workbench.reading.dataset import Dataset, Source
from workbench.reading.later_files.known_answers import read_with_answers_of
from workbench.reading.later_files.scales import in_scale_of, scale_warning
from workbench.reading.options import ColumnType, ReadOptions, kind_of_type
from workbench.reading.values import units
from workbench.reading.values.cells import NUMBER, Cells, matches
from workbench.reading.values.column import Column
from workbench.reading.values.column_types import type_columns
from workbench.reading.values.headings import named_like_id, words
from workbench.reading.values.levels import fold, value_counts
from workbench.reading.values.numbers import NO_NUMBER, parse_with_any_unit

_UNIT_ROWS = 2000  # enough to see the unit that a column is written in
BLANK_WORDS = ("n/a", "#n/a", "null", "nan")  # not NA or None, which may be a region or a level
_FILE_TYPES = ("decimal-point", "decimal-comma")  # these describe one file, and not its column


def read_like(path: str | Path, like: Dataset, options: ReadOptions | None = None) -> Dataset:
    """Read a file with the names and kinds of `like`, which settles doubts where it can.

    Units are left to `conform`, once it is known which columns matter.
    """
    return conform(read_with_answers_of(path, like, options), like, used=())


def conform(new: Dataset, like: Dataset, *, used: Collection[str] | None = None) -> Dataset:
    """`new` with the names, kinds and spelling of levels that `like` has.

    Its rows and columns keep their order. Columns that only one of them has are left alone.
    A category gets the levels of `like` first, so that their codes agree, then any unseen ones.
    Terms are converted to the unit of `like`, and so are percentages. Another currency is refused.
    If only some columns are `used`, the units and the unseen levels of the others do not matter.
    """
    used = like.names if used is None else used
    new = _retyped(_renamed(new, like), like, used=used)
    frame = new.frame.copy(deep=False)
    notices = []
    for name in track([name for name in new.names if name in like.frame], "Matching the columns"):
        if like.kind(name) == "category":
            frame[name] = _respelt(frame[name], like.frame[name].cat.categories)
            frame[name], blanked = _blank_as_in(name, frame[name], like.frame[name])
            if name in used:
                notices += blanked + _unseen(name, frame[name], like.frame[name])
        elif like.kind(name) == "number" and name in used and not named_like_id(name):
            frame[name], converted = in_scale_of(name, new, like)
            notices += converted or scale_warning(name, new, like)
    # A column of percentages in either file is one now, unless it was rescaled to the study's.
    percents = tuple(
        name
        for name in new.names
        if (name in like.percent_columns and name in used)
        or (name in new.percent_columns and frame[name].equals(new.frame[name]))
    )
    fresh = [notice for notice in notices if notice not in new.notices]
    return replace(new, frame=frame, percent_columns=percents).noting(*fresh)


def unreadable_rows(new: Dataset, names: Collection[str]) -> dict[str, Bools]:
    """For each column named, the rows whose cell is blank only because it could not be read."""
    found = {}
    for name in names:
        if name in new.frame and new.kind(name) in ("number", "date"):
            rows = (new.frame[name].isna() & new.typed[name].notna()).to_numpy(copy=True)
            if rows.any():
                cells = Cells.of_series(new.typed[name][rows])
                rows[rows] = ~matches(cells.trimmed, f"|{NO_NUMBER}")[cells.codes]
            if rows.any():
                found[name] = rows
    return found


def from_typed(values: Mapping[str, str], like: Dataset) -> Dataset:
    """One applicant typed by hand, with every column of `like`. What is not given is blank."""
    for name in values:
        like.column(name)
    texts = {name: values.get(name, "") for name in like.names}
    typed = pd.DataFrame({name: [text or None] for name, text in texts.items()}, dtype="str")
    options = like.options.replace(kinds=(), decimal=like.options.decimal or ".", orientation=None)
    as_text = Dataset(typed, typed, Source("Typed applicant"), options=options)
    applicant = _retyped(as_text, like, used=like.names, place="the form")
    for name in unreadable_rows(applicant, like.names):
        wanted = "a date such as 2024-07-01" if like.kind(name) == "date" else "a number"
        cause = f"'{texts[name]}' is not a {like.kind(name)}."
        raise InputError(cause, place=name, remedy=f"Type {wanted}, or leave it blank.")
    return conform(replace(applicant, notices=(), remarks=()), like)


def _renamed(new: Dataset, like: Dataset) -> Dataset:
    """Names that differ only in case or spacing are the same column."""
    wanted = {fold(name): name for name in like.names if name not in new.frame}
    names = {
        name: wanted.pop(fold(name))
        for name in new.names
        if name not in like.frame and fold(name) in wanted
    }
    if not names:
        return new
    pairs = listed(f"'{old}' as '{name}'" for old, name in names.items())
    return replace(
        new,
        frame=new.frame.rename(columns=names),
        typed=new.typed.rename(columns=names),
        file_columns={names.get(name, name): i for name, i in new.file_columns.items()},
        percent_columns=tuple(names.get(name, name) for name in new.percent_columns),
        options=new.options.replace(
            kinds=[
                row.replace(column=names.get(row.column, row.column)) for row in new.options.kinds
            ]
        ),
    ).noting(Notice(f"Took the columns {pairs}."))


def _written_units(data: Dataset, name: str) -> list[str]:
    """The units that a column's cells are written in."""
    if data.typed[name].dtype == float:
        return []
    column = data.typed[name]
    cells = Cells.of_series(column.iloc[:: len(column) // _UNIT_ROWS + 1])
    return parse_with_any_unit(cells).units_used()


def _type_wanted(name: str, new: Dataset, like: Dataset) -> str | None:
    """The type to read a column as again, or None if it has the study's already."""
    own, theirs = new.options.types.get(name), like.options.types.get(name, like.kind(name))
    if theirs in _FILE_TYPES or kind_of_type(theirs) != like.kind(name):
        theirs = like.kind(name)
    if new.kind(name) != like.kind(name):
        return theirs
    # Other types answer questions, which a new file raises for itself.
    return theirs if theirs == "percent" and own not in ("percent", "fraction") else None


def _period_wanted(name: str, new: Dataset, like: Dataset) -> str | None:
    """The study's unit of time, if the new cells have another. Other clashes are refused."""
    if like.kind(name) != "number" or not (ours := _written_units(new, name)):
        return None
    theirs = _written_units(like, name)
    periods = [unit for unit in theirs if unit in units.MONTHS_IN]
    if not theirs:
        periods = [unit for unit in units.MONTHS_IN if unit in words(name)]
    period = min(periods, key=units.MONTHS_IN.__getitem__, default=None)
    for unit in ours:
        fits = any(units.may_be_one_currency(unit, other) for other in theirs)
        if (
            theirs
            and not fits
            and units.M not in (unit, *theirs)
            and not (period and unit in units.MONTHS_IN)
        ):
            raise InputError(
                f"It is in {unit} here, but in {listed(theirs)} in the study's data.",
                place=f"{new.source.name}, {name}",
                remedy=f"Convert it to {theirs[0]}.",
            )
    return period if set(ours) - {period} else None


def _retyped(new: Dataset, like: Dataset, *, used: Collection[str], place: str = "") -> Dataset:
    """With the columns read again whose type or unit is not the study's."""
    kinds, periods = {}, {}
    for name in (name for name in new.names if name in like.frame):
        if period := _period_wanted(name, new, like) if name in used else None:
            periods[name] = period
        if (kind := _type_wanted(name, new, like)) or period:
            kinds[name] = kind or new.options.types.get(name, "number")
    if not kinds:
        return new

    def column(name: str) -> Column:
        cells = Cells.of_series(new.typed[name])
        # What a workbook showed as a percentage is a fraction already.
        shown = (cells.stored == NUMBER)[cells.codes] if name in new.percent_columns else None
        return Column(
            name, cells, (lambda _: place) if place else partial(new.address, name), shown
        )

    options = new.options.replace(
        decimal=new.options.decimal or like.options.decimal,
        date_order=new.options.date_order or like.options.date_order,
    )
    typing = type_columns(kinds, column, options, kinds, periods=periods, rows=len(new))
    if typing.questions:
        raise typing.questions[0]
    frame = new.frame.copy(deep=False)
    for name, values in typing.values.items():
        frame[name] = values.set_axis(frame.index)
    stale = [remark.notice for remark in new.remarks if remark.column in kinds]
    fresh = [remark for remarks in typing.remarks.values() for remark in remarks]
    chosen = [row for row in new.options.kinds if row.column not in kinds]
    return replace(
        new,
        frame=frame,
        options=new.options.replace(kinds=[*chosen, *(ColumnType(*row) for row in kinds.items())]),
        percent_columns=(*(n for n in new.percent_columns if n not in kinds), *typing.percent),
        remarks=(*(remark for remark in new.remarks if remark.column not in kinds), *fresh),
        notices=(*(n for n in new.notices if n not in stale), *(r.notice for r in fresh)),
    )


def _respelt(column: pd.Series, known: pd.Index) -> pd.Categorical:
    position = {level: index for index, level in enumerate(known)}
    spelling = {fold(level): level for level in known}
    labels = [
        label if label in position else spelling.get(fold(label), label)
        for label in column.cat.categories
    ]
    codes = np.array([*(position.setdefault(label, len(position)) for label in labels), -1])
    return pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(position, dtype="str"))


def _blank_as_in(name: str, column: pd.Series, known: pd.Series) -> tuple[pd.Series, list[Notice]]:
    """The column with n/a and its like made blank, if the study's has blanks; and the notice."""
    unseen = column.cat.categories[len(known.cat.categories) :]
    missing = [label for label in unseen if fold(label) in BLANK_WORDS]
    if not missing or not known.isna().any():
        return column, []
    text = f"{name}: read {listed(map(repr, missing))} as blank, as the study's data has it."
    kept = column.cat.categories.drop(missing)
    return column.cat.set_categories(kept), [Notice(text)]


def _unseen(name: str, column: pd.Series, known: pd.Series) -> list[Notice]:
    unseen = column[column.cat.codes >= len(known.cat.categories)]
    if unseen.empty:
        return []
    values = listed(f"'{value}'" for value, _ in value_counts(unseen))
    rows = plural(len(unseen), "row")
    return [Notice(f"{name}: the study's data never has {values}, found here in {rows}.")]
