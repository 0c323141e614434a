"""Sheets of economic series by quarter: a history, and scenarios as supervisors publish them."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.settings import Field
from workbench.data.lives import month_numbers
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold

_QUARTER = re.compile(r"(\d{4})(?:[-/ :]?q([1-4]))?|q([1-4])[-/ ]?(\d{4})", re.IGNORECASE)


def quarter_text(quarter: int) -> str:
    """Such as '2008 Q3'. Quarters are counted from the first of 1970."""
    return f"{1970 + quarter // 4} Q{quarter % 4 + 1}"


def quarters_text(quarters: Ints | pd.Index) -> str:
    """Such as '2008 Q3 to 2009 Q2 and 2020 Q2'."""
    ordered = np.sort(np.asarray(quarters))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return listed(" to ".join(map(quarter_text, dict.fromkeys([r[0], r[-1]]))) for r in runs)


def typed_quarters(text: str, field: Field) -> range:
    """The quarters of '2020', '2020 Q2' or '2020 Q2 to 2021 Q4'."""
    ends = []
    for part in re.split(r"\s+to\s+", text.strip(), maxsplit=1):
        if not (found := _QUARTER.fullmatch(part)):
            raise field.error(f"'{part}' is not a quarter.", "Write it as 2020 Q2, or as a year.")
        first, number = 4 * (int(found[1] or found[4]) - 1970), found[2] or found[3]
        ends += [first + int(number) - 1] if number else [first, first + 3]
    return range(min(ends), max(ends) + 1)


def by_quarter(sheet: Dataset, place: str = "") -> pd.DataFrame:
    """The sheet's number columns, with a row for every quarter from its first to its last.

    Months are averaged. A cell written as 4.3% is 4.3, as the publishers give it.
    """
    place = place or sheet.source.name
    dates = next((name for name in sheet.names if sheet.kind(name) == "date"), None)
    if dates is None:
        remedy = "Give it a column of quarters or months, such as 2025 Q1 or 2025-03."
        raise InputError("No column dates its rows.", place=place, remedy=remedy)
    days = sheet.dates(dates)
    if (wrong := days.isna() | days.duplicated()).any():
        cause = f"The date in {sheet.address(dates, int(wrong.argmax()))} is blank or comes twice."
        raise InputError(cause, place=place, remedy="Give each period one row.")
    numbers = {
        name: sheet.numbers(name) * (100 if name in sheet.percent_columns else 1)
        for name in sheet.names
        if sheet.kind(name) == "number"
    }
    quarters = (month_numbers(days) // 3).astype(np.intp)
    means = pd.DataFrame(numbers, index=quarters).groupby(level=0).mean()
    return means.reindex(range(quarters.min(), quarters.max() + 1))


def scenario_paths(sheet: Dataset) -> dict[str, pd.DataFrame]:
    """Each scenario's series by quarter. A sheet with no column of names is one scenario."""
    column = next((name for name in sheet.names if sheet.kind(name) in ("category", "text")), None)
    if column is None:
        return {sheet.source.sheet or Path(sheet.source.name).stem: by_quarter(sheet)}
    names = sheet.frame[column].ffill().astype("str")
    return {
        name: by_quarter(sheet.take((names == name).to_numpy()), f"Scenario '{name}'")
        for name in names.dropna().unique()
    }


def series_named(frame: pd.DataFrame, name: str) -> pd.Series | None:
    """A series, whatever the case and spacing of its name."""
    return next((frame[own] for own in frame if fold(own) == fold(name)), None)
