"""Matching what the analyst typed to a column's values: 1 is 1.0, and bad is ' Bad '."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.reading.dataset import Dataset, kind_of
from workbench.reading.values.cells import Cells
from workbench.reading.values.dates import parse_date
from workbench.reading.values.numbers import parse_number

_WHOLE = re.compile(r"^(-?\d+)[.,]0{1,2}$")

# A value that fewer rows share may point to a person, so nothing that leaves a study names it.
FEWEST_SHARING = 5


def fold(text: str) -> str:
    """What the spellings of one level have in common."""
    words = unicodedata.normalize("NFKC", text).casefold().split()
    key = " ".join(words)
    # Our own CSV files put a quotation mark before what Excel would take for a formula.
    if key.startswith(("'=", "'+", "'-", "'@")):
        key = key[1:]
    return key[:-1] if key[-1:] == "." and key[-2:-1].isalpha() else _WHOLE.sub(r"\1", key)


def levels(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's index into the column's distinct values as text. A blank is ""."""
    cells = Cells.of_series(column)
    return cells.codes, cells.texts.to_pylist()


def value_counts(column: pd.Series) -> list[tuple[str, int]]:
    """The values that occur, commonest first, without blanks."""
    codes, labels = levels(column)
    pairs = zip(labels, np.bincount(codes, minlength=len(labels)).tolist(), strict=True)
    return sorted((pair for pair in pairs if pair[0]), key=lambda pair: (-pair[1], pair[0]))


def rows_with(data: Dataset, name: str, values: Iterable[str]) -> dict[str, Bools]:
    """For each typed value, the rows that hold it. An empty text stands for a blank."""
    column = data.column(name)
    kind = kind_of(column)
    if kind in ("category", "text"):
        codes, labels = levels(column)
        keys = np.array([fold(label) for label in labels], dtype=object)
        return {value: (keys == fold(value))[codes] for value in values}
    cells = comparable(data, name)
    return {
        value: cells == typed_value(data, name, value) if value.strip() else pd.isna(cells)
        for value in values
    }


def comparable(data: Dataset, name: str, setting: str = "") -> np.ndarray:
    """A column's numbers, or its dates without the time of day."""
    if data.kind(name) == "date":
        return data.frame[name].to_numpy("datetime64[D]")
    return data.numbers(name, setting)


def typed_value(data: Dataset, name: str, text: str) -> float | np.datetime64:
    """A typed number or date, read as the file's own were. NaN or NaT if it is not one."""
    if data.kind(name) == "date":
        return parse_date(text, data.options.date_order).astype("datetime64[D]")
    return parse_number(text, data.options.decimal)


def never_occurs(data: Dataset, name: str, value: str, setting: str) -> InputError:
    present = listed((f"'{label}'" for label, _ in value_counts(data.frame[name])), 12)
    remedy = f"Its values are {present}." if present else "It is empty: choose another column."
    return InputError(
        f"No row has the value '{value}'.", place=name, remedy=remedy, setting=setting
    )


def rows_with_any(data: Dataset, name: str, values: Iterable[str]) -> Bools:
    """The rows that hold any of the typed values."""
    nobody = np.zeros(len(data), dtype=bool)
    return np.any([nobody, *rows_with(data, name, values).values()], axis=0)
