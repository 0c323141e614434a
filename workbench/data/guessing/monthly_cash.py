"""Which columns of a history hold each month's balance, payment and limit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection

from workbench.data.history.payments import BALANCE, PAID
from workbench.data.vocabulary import says, series_stem
from workbench.reading.dataset import Dataset

BALANCES, PAYMENTS, LIMITS = rf"{BALANCE}|\bbill|\bbal\b|\bowed\b", PAID, r"limit|credit line"
_MONTHS = (
    *("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?"),
    *("aug(?:ust)?", "sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?"),
)
_NAMED_MONTH = re.compile(
    rf"(?<![a-z])(?:({')|('.join(_MONTHS)}))[\W_]?(?P<year>\d{{4}}|\d\d)(?!\d)", re.IGNORECASE
)


def numbered_series(names: Collection[str]) -> list[list[str]]:
    """Runs of three or more columns that differ only by a number or a month, in that order."""
    series = defaultdict(list)
    for name in names:
        if stem := dated_stem(name) or series_stem(name):
            series[stem].append(name)
    return [sorted(run, key=_place) for run in series.values() if len(run) >= 3]


def dated_stem(name: str) -> str | None:
    """What is left of a heading with a month in it, such as 2025-07 or Jul 2025."""
    stem, count = re.subn(rf"\d{{4}}\D\d{{2}}|{_NAMED_MONTH.pattern}", "#", name, flags=re.I)
    return stem if count == 1 else None


def _place(name: str) -> int:
    if named := _NAMED_MONTH.search(name):
        month = next(at for at, word in enumerate(named.groups(), 1) if word)
        return 100 * int(named["year"]) + month
    return int(re.sub(r"\D", "", name))


def guess_series(data: Dataset, meaning: str, statuses: tuple[str, ...]) -> tuple[str, ...]:
    """A column of numbers for each of the `statuses`, taken to be numbered the same way."""
    numbers = [n for n in data.names if n not in statuses and data.kind(n) == "number"]
    backwards = [list(statuses[::-1])] == numbered_series(statuses)
    for run in numbered_series(numbers):
        if len(run) == len(statuses) and says(run[0], meaning):
            return tuple(run[::-1] if backwards else run)
    return ()


def guess_column(data: Dataset, meaning: str, taken: Collection[str | None]) -> tuple[str, ...]:
    """The same for a history with a row for each month: one column, or none."""
    numbers = (n for n in data.names if n not in taken and data.kind(n) == "number")
    return tuple([n for n in numbers if says(n, meaning)][:1])
