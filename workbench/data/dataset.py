"""A table as it was read from a file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from workbench.core.result import Notice

Kind = Literal["number", "category", "date", "text"]


@dataclass(frozen=True)
class Source:
    """Where a table came from, for the audit trail."""

    name: str
    sha256: str = ""
    sheet: str = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Typed columns, beside the cells as the analyst typed them.

    In `frame` a number is float64 with NaN for blanks, a category is a pandas categorical of
    strings, a date is datetime64, and text (ids, free text) is `str`. `typed` has the same
    columns and rows, as they stood in the file, for showing and for exports.
    """

    frame: pd.DataFrame
    typed: pd.DataFrame
    source: Source
    notices: tuple[Notice, ...] = ()

    def kind(self, name: str) -> Kind:
        return kind_of(self.frame[name])


def kind_of(column: pd.Series) -> Kind:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    if pd.api.types.is_datetime64_any_dtype(column):
        return "date"
    return "number" if pd.api.types.is_numeric_dtype(column) else "text"
