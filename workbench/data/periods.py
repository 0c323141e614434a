"""The rows of a period that the analyst types: a year, a quarter, a month, a range or a label."""

from __future__ import annotations

import re

import numpy as np

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import comparable, never_occurs, rows_with, typed_value

_RANGE = re.compile(r"\s+to\s+|\s*\.\.\s*|\s+[-–]\s+|(?<=^\d{4})[-–](?=\d{4}$)", re.IGNORECASE)
_CALENDAR = re.compile(r"(\d{4})(?:[-/ ]?q([1-4])|[-/](0?[1-9]|1[0-2]))?", re.IGNORECASE)


def period_rows(data: Dataset, column: str | None, period: str, scenario: str) -> Bools:
    name = column or _only_date_column(data, scenario)
    data.column(name, "period_column")
    if data.kind(name) not in ("date", "number"):
        values = [period] if rows_with(data, name, [period])[period].any() else period.split(";")
        found = rows_with(data, name, [value.strip() for value in values if value.strip()])
        for value, rows in found.items():
            if not rows.any():
                raise never_occurs(data, name, value, "scenarios")
        return np.any([np.zeros(len(data), dtype=bool), *found.values()], axis=0)
    ends, cells = _RANGE.split(period), comparable(data, name)
    first, last = _span(data, name, ends[0])[0], _span(data, name, ends[-1])[1]
    if len(ends) > 2 or not first <= last:
        like = "2008, 2008-Q3 or 2008-07 to 2009-06" if data.kind(name) == "date" else "7 or 7 to 9"
        raise InputError(
            f"'{period}' is not a period of '{name}'.",
            place=f"Scenario '{scenario}'",
            remedy=f"Write it like {like}.",
            setting="scenarios",
        )
    if not (rows := (cells >= first) & (cells <= last)).any():
        raise InputError(
            f"No row falls in '{period}'.",
            place=f"Scenario '{scenario}'",
            remedy=f"'{name}' runs from {np.nanmin(cells)} to {np.nanmax(cells)}.",
            setting="scenarios",
        )
    return rows


def _span(data: Dataset, name: str, text: str) -> np.ndarray:
    """The first and last value that a text stands for."""
    if data.kind(name) == "date" and (parts := _CALENDAR.fullmatch(text.strip())):
        year, quarter, month = parts.groups()
        first = 3 * int(quarter) - 2 if quarter else int(month or 1)
        months = np.datetime64(f"{year}-{first:02d}") + np.array([0, 3 if quarter else 1])
        if not quarter and not month:
            months[1] += 11
        return months.astype("datetime64[D]") - np.array([0, 1])
    return np.array([typed_value(data, name, text)] * 2)


def _only_date_column(data: Dataset, scenario: str) -> str:
    dates = [name for name in data.names if data.kind(name) == "date"]
    if len(dates) != 1:
        raise InputError(
            f"The period could refer to {listed(dates)}." if dates else "No column holds dates.",
            place=f"Scenario '{scenario}'",
            remedy="Choose the period column, under the scenarios' further settings.",
            setting="period_column",
        )
    return dates[0]
