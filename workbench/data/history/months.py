"""A column of months, however it is written, as consecutive whole numbers."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.data.history.coding import number_codes
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import words
from workbench.reading.values.levels import levels

_MOST_MONTHS = 1200
_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_REMEDY = "Write months as dates, as 2024-03 or 202403, or as a count such as 1, 2, 3."
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")


def history_months(
    data: Dataset, name: str, *, backwards: bool = False, spacing: int | None = None
) -> tuple[Ints, tuple[str, ...]]:
    """Each row's month from 0, or -1 for a blank, and the name of every month in the span.

    A count of 1, 2, 3 goes in steps of `spacing` months, or of those that the column's name gives.
    """
    codes, values, dated = _distinct(data, name)
    counts = np.unique(values[~np.isnan(values)])
    if not dated and len(counts) and (np.diff(counts) == 1).any():
        if dated := bool(counts[0] >= 1950 and counts[-1] < 2100 and spacing in (None, 12)):
            values = values * 12 + 11
        else:
            values = values * (spacing or spacing_in_name(name))
    values = -values if backwards and not dated else values
    if np.isnan(values).all():
        raise InputError("It is empty.", place=name, remedy=_REMEDY, setting="month")
    first, last = int(np.nanmin(values)), int(np.nanmax(values))
    if last - first > _MOST_MONTHS:
        rows = [int(np.argmax(codes == at)) for at in (np.nanargmin(values), np.nanargmax(values))]
        ends = " to ".join(f"'{data.typed[name].iloc[r]}' ({data.address(name, r)})" for r in rows)
        cause = f"The months span over a hundred years, from {ends}."
        raise InputError(cause, place=name, remedy=_REMEDY, setting="month")
    span = range(first, last + 1)
    calendar = [month_name(n) if dated else f"month {-n if backwards else n}" for n in span]
    numbers = np.append(np.nan_to_num(values - first, nan=-1), -1).astype(np.int32)
    return numbers[codes], tuple(calendar)


def spacing_in_name(name: str) -> int:
    """3 for a column of quarters, 12 for one of years, and otherwise 1."""
    parts = set(words(name))
    if parts & {"month", "months", "mob"}:
        return 1
    if parts & {"quarter", "quarters", "qtr", "quartal", "trimestre"}:
        return 3
    return 12 if parts & {"year", "years", "jahr"} else 1


def month_name(number: int) -> str:
    """2024-03, for months counted from the year 0."""
    return f"{number // 12}-{number % 12 + 1:02d}"


def months_of(dates: np.ndarray) -> Floats:
    """Months since the year 0; NaN for a blank."""
    months = dates.astype("datetime64[M]")
    return np.where(np.isnat(months), np.nan, months.astype(np.int64) + 1970 * 12)


def _distinct(data: Dataset, name: str) -> tuple[Ints, Floats, bool]:
    """Codes into the distinct months, their numbers, and whether they are of the calendar."""
    column, kind = data.column(name, "month"), data.kind(name)
    if kind == "date":
        codes, dates = pd.factorize(column)
        return codes, months_of(dates.to_numpy()), True
    if kind == "number":
        codes, distinct = number_codes(column.to_numpy(dtype=float))
        year, quarter = np.divmod(distinct, 10)  # as in 20241
        packed = (year >= 1950) & (year < 2100) & np.isin(quarter, (1, 2, 3, 4))
        if spacing_in_name(name) == 3 and packed.all():
            return codes, year * 12 + (quarter - 1) * 3, True
        values, dated = _of_numbers(distinct)
        wrong = np.isnan(values)
    else:
        codes, texts = levels(column)
        parsed = [_of_text(text.strip().lower()) for text in texts]
        values = np.array([number for number, _ in parsed])
        dated = any(of_calendar for _, of_calendar in parsed)
        readable = np.isfinite(values) & [of_calendar == dated for _, of_calendar in parsed]
        wrong = ~readable & [bool(text.strip()) for text in texts]
        if not dated:
            values, dated = _of_numbers(values)
    if wrong.any():
        row = int(np.argmax(np.append(wrong, False)[codes]))
        cause = f"'{data.typed[name].iloc[row]}' ({data.address(name, row)}) is not a month."
        raise InputError(cause, place=name, remedy=_REMEDY, setting="month")
    return codes, values, dated


def _of_numbers(numbers: Floats) -> tuple[Floats, bool]:
    numbers = np.where(np.isfinite(numbers) & (numbers == np.floor(numbers)), numbers, np.nan)
    known = np.sort(numbers[np.isfinite(numbers)])
    typical = np.median(known) if len(known) else 0
    if 1.9e7 < typical < 2.2e7:
        numbers, typical = numbers // 100, typical // 100
    if 1.9e5 < typical < 2.2e5:
        month = numbers % 100
        return np.where((month >= 1) & (month <= 12), numbers // 100 * 12 + month - 1, np.nan), True
    if 20_000 < typical < 70_000 and np.diff(known).min(initial=28) >= 25:
        return months_of(_EXCEL_DAY_ZERO + numbers.astype("timedelta64[D]")), True
    return numbers, False


def _of_text(text: str) -> tuple[float, bool]:
    if count := re.fullmatch(r"(?:month|mob|m|period)? ?(-?\d+)", text):
        return float(count[1]), False
    parts = re.findall(r"[a-z]{3,}|\d+", text)
    if len(parts) != 2:
        return np.nan, False
    if parts[0].isalpha() or len(parts[1]) == 4:
        parts.reverse()
    year, month = parts
    if month[:3] in _NAMES and year.isdigit() and len(year) in (2, 4):
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        return (int(year) + century) * 12 + _NAMES.index(month[:3]), True
    if year.isdigit() and len(year) == 4 and month.isdigit() and 1 <= int(month) <= 12:
        step = 3 if "q" in text else 6 if "h" in text else 1  # 2024-Q2 and 2024-H2
        return (
            int(year) * 12 + (int(month) - 1) * step if int(month) * step <= 12 else np.nan
        ), True
    return np.nan, False
