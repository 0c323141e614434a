"""Dates as people write them. The order of day and month is one rule for a whole column."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.arrays import Bools
from workbench.core.progress import checkpoint
from workbench.reading.options import DATE_ORDERS
from workbench.reading.values.cells import matches

_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {
    spelling: number
    for names in _NAMES
    for number, name in enumerate(names.split(), start=1)
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # June or July
} | {"mrz": 3, "mrt": 3, "maj": 5}
_QUARTER = r"(\d{4})[-/ :]?q([1-4])|q([1-4])[-/ ']*(\d{4})|([1-4])q[-/ ]?(\d{4})"
_ISO = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?"
# A cheap first look, which spares parsing a million names one by one.
SHAPE = (
    r"\d{1,4}[-/. ]+\d{1,4}([-/. ]+\d.*)?|"
    rf"([a-z]+,? )?(\d{{1,4}}[a-z]{{0,2}}[-/. ]*)?({'|'.join(_MONTHS)})[-/., ]*\d.*|"
    rf"{_QUARTER}|\d{{4}}年.*"
)
_CLOCK = re.compile(
    r"[ t:,] ?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-zäéûç]+)|[-/., 年月日]+|(.)", re.ASCII | re.DOTALL)
PIVOT = 50  # two-digit years run from 1950 to 2049
NAT = np.datetime64("NaT", "us")


@dataclass(frozen=True, eq=False)
class Dates:
    """Texts read in each order, NaT where that fails."""

    by_order: dict[str, np.ndarray]
    iso: Bools

    @property
    def readable(self) -> Bools:
        return np.any([~np.isnat(values) for values in self.by_order.values()], axis=0)

    def orders(self) -> list[str]:
        """The orders that read the most texts. Year first counts only where the others fail."""
        read = {order: int((~np.isnat(values)).sum()) for order, values in self.by_order.items()}
        best = [order for order, count in read.items() if count == max(read.values())]
        return [order for order in best if order != "ymd"] or best

    def differ(self, first: str, second: str) -> Bools:
        return self.by_order[first].view(np.int64) != self.by_order[second].view(np.int64)


def parse_dates(texts: pa.Array) -> Dates:
    iso = matches(texts, _ISO)
    values = np.full(len(texts), NAT)
    stamps = pd.to_datetime(texts.filter(iso).to_pandas(), format="ISO8601", errors="coerce")
    values[iso] = stamps.to_numpy("datetime64[us]")
    by_order = {order: values.copy() for order in DATE_ORDERS}
    others = np.flatnonzero(~iso & matches(texts, SHAPE))
    for done, (index, text) in enumerate(zip(others, texts.take(others).to_pylist(), strict=True)):
        if done % 10_000 == 0:
            checkpoint()
        for order, moment in _readings(text).items():
            by_order[order][index] = moment
    return Dates(by_order, iso)


def _readings(text: str) -> dict[str, dt.datetime]:
    text = _WEEKDAY.sub("", text.lower())
    if quarter := re.fullmatch(_QUARTER, text, re.ASCII):
        number, year = sorted(filter(None, quarter.groups()), key=len)
        first = _valid(year, str(3 * int(number) - 2), "1")
        return dict.fromkeys(DATE_ORDERS, first) if first else {}
    time = dt.timedelta()
    if clock := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if hour > (12 if clock[5] else 23) or minute > 59 or second > 59:
            return {}
        hour = hour % 12 + 12 * (clock[5] == "pm") if clock[5] else hour
        second_part = float(f"0.{(clock[4] or '0')[:6]}")
        time = dt.timedelta(hours=hour, minutes=minute, seconds=second + second_part)
        text = text[: clock.start()]
    found = _PARTS.findall(text)
    if any(stray or len(digits) > 4 for digits, _, stray in found):
        return {}
    parts = [digits or word for digits, word, _ in found if digits or word]
    days = {order: _day(parts, order) for order in DATE_ORDERS}
    return {order: day + time for order, day in days.items() if day}


def _day(parts: list[str], order: str) -> dt.datetime | None:
    words = [part for part in parts if part.isalpha()]
    digits = [part for part in parts if part.isdigit()]
    if len(parts) not in (2, 3) or len(words) > 1 or (words and words[0] not in _MONTHS):
        return None
    if words:
        year_first = len(digits[0]) == 4
        if len(parts) == 2 and parts[0].isdigit() and not year_first:
            return None  # 12-Mar may be a day or a year
        year, *rest = digits if year_first else digits[::-1]
        return _valid(year, str(_MONTHS[words[0]]), rest[0] if rest else "1")
    if len(digits) == 2:
        month, year = sorted(digits, key=len)
        return _valid(year, month, "1") if len(year) == 4 and year[:2] in ("19", "20") else None
    named = dict(zip("ymd" if len(digits[0]) == 4 else order, digits, strict=True))
    return _valid(named["y"], named["m"], named["d"])


def _valid(year: str, month: str, day: str) -> dt.datetime | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    y, m, d = int(year), int(month), int(day)
    if len(year) == 2:
        y += 2000 if y < PIVOT else 1900
    if y < 1000 or not 1 <= m <= 12 or not 1 <= d <= calendar.monthrange(y, m)[1]:
        return None
    return dt.datetime(y, m, d)


@lru_cache(maxsize=1024)
def parse_date(text: str, order: str | None = None) -> np.datetime64:
    """One typed date: NaT if it is none, or if it has two meanings and no order is given."""
    dates = parse_dates(pa.array([text.strip()], pa.string()))
    orders = [order] if order else dates.orders()
    return NAT if dates.differ(orders[0], orders[-1])[0] else dates.by_order[orders[0]][0]
