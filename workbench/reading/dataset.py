"""A table as it was read from a file."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.reading.options import ReadOptions

Kind = Literal["number", "category", "date", "text"]
Action = Literal["Converted", "Skipped", "Left blank", "Renamed", "Check"]
Level = Literal["note", "warning"]
# From the first quotation mark to the last, since a cell may hold such marks itself.
_QUOTED = re.compile(r"(?<!\w)'.*'(?!\w)", re.DOTALL)


@dataclass(frozen=True)
class Source:
    """Where a table came from, for the audit trail. A stack of files has them as `parts`."""

    name: str
    sha256: str = ""
    sheet: str = ""
    parts: tuple[Source, ...] = ()


@dataclass(frozen=True)
class Remark:
    """Something converted, skipped or left blank in reading, with the first few places."""

    action: Action
    column: str
    text: str
    count: int = 0
    places: tuple[str, ...] = ()
    level: Level = "note"

    @property
    def where(self) -> str:
        more = self.places and self.count > len(self.places)
        return ", ".join(self.places) + (", …" if more else "")

    @property
    def notice(self) -> Notice:
        text = f"{self.column}: {self.text}" if self.column else self.text
        placed = self.places and f" {listed(self.places)}" not in self.text
        return Notice(f"{text} ({self.where})" if placed else text, self.level)

    def unquoted(self) -> Remark:
        """The name of a column or a sheet may be quoted, and so may a word for a blank."""
        of_blanks = (self.action, self.level) == ("Left blank", "note")
        if self.action == "Renamed" or of_blanks or not (self.column or self.places):
            return self
        place = listed(self.places[:3]) if self.column else ""
        return replace(self, text=_QUOTED.sub(place or "'…'", self.text))


@dataclass(frozen=True)
class Exclusion:
    """Rows that a filter or a status took out."""

    reason: str
    rows: int


@dataclass(frozen=True, eq=False)
class Dataset:
    """Typed columns, beside the cells as the analyst typed them.

    In `frame` a number is float64 with NaN for blanks, a category is a pandas categorical of
    strings, a date is datetime64, and text (ids, free text) is `str`. `typed` has the same
    columns and rows, as they stood in the file, for showing and for exports: strings from a
    text file, and from a workbook each cell's own number, date or text.

    `options` are as they were resolved. `file_rows` (from 1) and `file_columns` (from 0) place
    the cells in the file. `percent_columns` were written with a percent sign and hold fractions.
    `remarks` are the detail behind the notices of reading. Rows that are `made_up` only show
    what the file's columns were like. A panel too large to hold has only the rows at which the
    columns `thinned_by` tell something.
    """

    frame: pd.DataFrame
    typed: pd.DataFrame
    source: Source
    notices: tuple[Notice, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    sheet_names: tuple[str, ...] = ()
    file_rows: Ints | None = None
    file_columns: Mapping[str, int] = field(default_factory=dict)
    percent_columns: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    kept: Ints | None = None
    exclusions: tuple[Exclusion, ...] = ()
    made_up: bool = False
    thinned_by: tuple[str, ...] = ()

    def kind(self, name: str) -> Kind:
        return kind_of(self.frame[name])

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def positions(self) -> Ints:
        """Each row's position in the table as it was read, before any row was left out."""
        return np.arange(len(self)) if self.kept is None else self.kept

    @property
    def row_numbers(self) -> Ints:
        """Each row's number in the file, as Excel shows it."""
        return self.positions + 2 if self.file_rows is None else self.file_rows

    def address(self, name: str, row: int) -> str:
        """A cell's place in the file, such as C17."""
        turned = self.options.orientation == "columns"
        return cell_address(self.file_columns.get(name), int(self.row_numbers[row]), turned=turned)

    def column(self, name: str, setting: str = "") -> pd.Series:
        """A column that the analyst named, which may not exist."""
        if name not in self.frame.columns:
            raise no_column(name, self.names, self.source.name, setting)
        return self.frame[name]

    def numbers(self, name: str, setting: str = "") -> Floats:
        """A column that has to hold numbers."""
        return self._of_kind(name, "number", setting).to_numpy(dtype=float)

    def dates(self, name: str, setting: str = "") -> pd.Series:
        """A column that has to hold dates."""
        return self._of_kind(name, "date", setting)

    def _of_kind(self, name: str, kind: Kind, setting: str) -> pd.Series:
        column = self.column(name, setting)
        if kind_of(column) != kind:
            examples = listed(f"'{value}'" for value in self.typed[name].dropna().unique()[:3])
            raise InputError(
                f"This column holds {examples or 'nothing'}, not {kind}s.",
                place=name,
                remedy=f"Choose another column, or set its type to {kind} when opening the file.",
                setting=setting,
            )
        return column

    def take(self, rows: Ints | Bools) -> Dataset:
        """Some of the rows, which remember where they came from."""
        return replace(
            self,
            frame=self.frame.iloc[rows].reset_index(drop=True),
            typed=self.typed.iloc[rows].reset_index(drop=True),
            file_rows=self.row_numbers[rows],
            kept=self.positions[rows],
        )

    def without(self, rows: Bools, reason: str) -> Dataset:
        """The other rows, with a record of how many went and why."""
        rest = self.take(~rows) if rows.any() else self
        return replace(rest, exclusions=(*self.exclusions, Exclusion(reason, int(rows.sum()))))

    def with_columns(self, frame: pd.DataFrame, typed: pd.DataFrame) -> Dataset:
        return replace(
            self,
            frame=pd.concat([self.frame, frame], axis=1),
            typed=pd.concat([self.typed, typed], axis=1),
        )

    def without_columns(self, names: Collection[str]) -> Dataset:
        """With nothing left of those columns: no cell, no type, and nothing said of them."""
        if not (gone := [name for name in self.names if name in names]):
            return self
        said = [remark for remark in self.remarks if remark.column in gone]
        kinds = [one for one in self.options.kinds if one.column not in gone]
        return replace(
            self,
            frame=self.frame.drop(columns=gone),
            typed=self.typed.drop(columns=gone),
            notices=tuple(n for n in self.notices if n not in [one.notice for one in said]),
            options=self.options.replace(kinds=kinds),
            file_columns={n: at for n, at in self.file_columns.items() if n not in gone},
            percent_columns=tuple(name for name in self.percent_columns if name not in gone),
            remarks=tuple(remark for remark in self.remarks if remark not in said),
        )

    def unquoted(self) -> Dataset:
        """With remarks and notices that give a cell's place and not its text, to be passed on."""
        remarks = tuple(remark.unquoted() for remark in self.remarks)
        told = {old.notice: new.notice for old, new in zip(self.remarks, remarks, strict=True)}

        def hidden(quoted: re.Match[str]) -> str:
            names = set(map(str.casefold, self.names))
            texts = quoted[0].casefold().split("'")[1::2]
            return quoted[0] if all(text.strip() in names for text in texts) else "'…'"

        notices = tuple(
            told.get(one) or replace(one, text=_QUOTED.sub(hidden, one.text))
            for one in self.notices
        )
        same = remarks == self.remarks and notices == self.notices
        return self if same else replace(self, remarks=remarks, notices=notices)

    def noting(self, *notices: Notice) -> Dataset:
        return replace(self, notices=(*self.notices, *notices))


def no_column(name: str, names: Sequence[str], place: str, setting: str) -> InputError:
    folded = {other.casefold(): other for other in names}
    close = get_close_matches(name.casefold(), folded, n=1)
    remedy = f"Did you mean '{folded[close[0]]}'? " if close else ""
    remedy += f"The columns are {listed(names, 30)}."
    return InputError(f"There is no column '{name}'.", place=place, remedy=remedy, setting=setting)


def column_letters(index: int) -> str:
    """Excel's name for a column, counting from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def cell_address(column: int | None, row: int, *, turned: bool = False) -> str:
    """`column` counts from 0 and `row` from 1. If `turned`, the file has them the other way."""
    if turned:
        letters = column_letters(row - 1)
        return f"column {letters}" if column is None else f"{letters}{column + 1}"
    return f"row {row}" if column is None else f"{column_letters(column)}{row}"


def kind_of(column: pd.Series) -> Kind:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    if pd.api.types.is_datetime64_any_dtype(column):
        return "date"
    return "number" if pd.api.types.is_numeric_dtype(column) else "text"
