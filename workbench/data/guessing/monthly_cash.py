"""Which columns of a history hold each month's balance, payment and limit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from workbench.data.history.payments import BALANCE, PAID
from workbench.data.vocabulary import place_in_series, says, series_stem
from workbench.reading.dataset import Dataset

BALANCES, PAYMENTS, LIMITS = rf"{BALANCE}|\bbill|\bbal\b|\bowed\b", PAID, r"limit|credit line"


def numbered_series(names: Collection[str]) -> list[list[str]]:
    """Runs of three or more columns that differ only by a number or a month, in that order."""
    series = defaultdict(list)
    for name in names:
        if stem := series_stem(name):
            series[stem].append(name)
    return [sorted(run, key=place_in_series) for run in series.values() if len(run) >= 3]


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
