"""Dates kept as numbers: as digits (20240403, 930705), or as a count of days (45385, 21915)."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.reading.values.dates import NAT, PIVOT

EPOCHS = {"excel-date": "1899-12-30", "sas-date": "1960-01-01", "unix-date": "1970-01-01"}
ORDERS = {"yymmdd": "ymd", "ddmmyy": "dmy", "mmddyy": "mdy"}
DIGITS = (*ORDERS, "yyyymm")

# What systems write for no date, or for no end. The last is Excel's 31 December 9999.
_NO_DATE = (0, 99_999, 999_999, 99_999_999, 99_991_231, 29_991_231, 31_129_999, 2_958_465)
_NEARLY_ALL = 0.98
# A loan made today may run for forty years.
_EARLIEST, _LATEST = np.datetime64("1900-03-01"), np.datetime64("2065-01-01")


def read_as(kind: str, values: Floats) -> np.ndarray:
    """The dates under one of EPOCHS or DIGITS, and NaT where a number is none."""
    values = np.where(np.isin(values, _NO_DATE), np.nan, values)
    return _counted(values, kind) if kind in EPOCHS else _packed(values, kind)


def likely_types(values: Floats, counts: Ints, *, counted: bool, padded: bool) -> list[str]:
    """The readings that give believable dates for nearly all of some distinct numbers.

    Counts of days are tried only if `counted`, since most amounts would pass as those.
    Numbers that were `padded` with a leading zero are digits.
    """
    real = ~np.isin(values, _NO_DATE)
    values, counts = values[real], counts[real]
    if not len(values) or np.abs(values).max() < 10_000:
        return []

    def fits(kind: str) -> bool:
        dates = read_as(kind, values)
        latest = _LATEST if kind in EPOCHS else np.datetime64("2200")
        believable = (dates >= _EARLIEST) & (dates < latest)
        if kind == "excel-date":
            believable &= values >= 3000  # a smaller number is a year or an amount
        return bool(counts[believable].sum() >= _NEARLY_ALL * counts.sum())

    digits = [kind for kind in DIGITS if fits(kind)]
    if values.max() < 100_000 and not padded:  # 21915 is not 19 February 2015
        digits = [kind for kind in digits if kind == "yymmdd"]
    if "yyyymm" in digits and len(values) > 3:
        return ["yyyymm"]  # as days, these would all fall in one year and before the 13th
    if padded or not counted or (digits and len(np.unique(values // 100)) > 2):
        return digits  # counts of days would not keep clear of the hundreds' ends by chance
    epochs = [kind for kind in EPOCHS if fits(kind)]
    return digits + epochs


def surely_dates(values: Floats, kind: str) -> bool:
    """Whether so many distinct numbers fit the calendar that no name is needed to tell."""
    dates = read_as(kind, values)
    dates = dates[~np.isnat(dates)].astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    months_of_year = len(np.unique(months.astype(int) % 12))
    if kind == "yyyymm":
        return months_of_year == 12
    if np.median(values) >= 1e6:
        return months_of_year >= 3 and len(dates) >= 6
    return months_of_year >= 10 and len(np.unique(dates - months)) >= 25


def _counted(values: Floats, kind: str) -> np.ndarray:
    """SAS and Unix also count seconds, and milliseconds, from the same days."""
    size = np.abs(values)
    seconds = values * np.select([size < 1e5, size < 1e8, size < 1e11], [86_400, np.nan, 1], 1e-3)
    valid = np.abs(seconds) < 1e10
    if kind == "excel-date":
        valid &= (values >= 61) & (values < 1e5)
    dates = np.full(len(values), NAT)
    dates[valid] = np.datetime64(EPOCHS[kind]) + np.round(seconds[valid]).astype("timedelta64[s]")
    return dates


def _packed(values: Floats, kind: str) -> np.ndarray:
    """A leading zero may be lost, as in 50705 for 5 July 2005."""
    whole = (values == np.floor(values)) & (values >= 100) & (values < 1e8)
    digits = np.where(whole, values, 0).astype(np.int64)
    long = digits >= 1_000_000
    if kind == "yyyymm":
        year, month, day = digits // 100, digits % 100, np.ones_like(digits)
    else:
        if kind == "yymmdd":
            year, month, day = digits // 10_000, digits // 100 % 100, digits % 100
        else:
            rest, year = np.divmod(digits, np.where(long, 10_000, 100))
            day, month = np.divmod(rest, 100)
            if kind == "mmddyy":
                day, month = month, day
        year = np.where(long, year, year + np.where(year < PIVOT, 2000, 1900))
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = first + (day - 1).astype("timedelta64[D]")
    valid = whole & (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12)
    valid &= dates.astype("datetime64[M]") == first
    return np.where(valid, dates.astype(NAT.dtype), NAT)
