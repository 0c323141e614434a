"""What to propose for a related table: how it links to the portfolio, and what to sum up."""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from workbench.core.errors import InputError
from workbench.core.sampling import subsample
from workbench.data.formulas.parsing import reference
from workbench.data.related.related_settings import Related, Summary
from workbench.data.related.summing_up import id_codes
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import named_like_id
from workbench.reading.values.levels import value_counts

_WINDOWS = (3, 12)
_MOST_VALUES, _MOST_DATES, _LEVELS, _ROWS = 40, 6, 3, 200_000


def likely_link(data: Dataset, sheet: Dataset, name: str, *, opened: str | None) -> Related:
    """The ids that find rows for most applicants, and the likeliest days on both sides."""
    ours = [n for n in data.names if _may_be_id(data, n)]
    theirs = [n for n in sheet.names if _may_be_id(sheet, n)]
    some = sheet.frame.iloc[subsample(len(sheet), _ROWS)]

    def fit(pair: tuple[str, str]) -> tuple[bool, int, bool, float]:
        found = id_codes(data.frame[pair[0]], some[pair[1]])[1]
        share = float((found >= 0).mean())
        alike = pair[0].casefold() == pair[1].casefold()
        named = sum(map(named_like_id, pair)) + 2 * alike
        return share > 0.01, named, not some[pair[1]].is_unique, share

    fits = {pair: fit(pair) for pair in product(ours[:8], theirs[:8])}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or not fits[best][0]:
        raise InputError(
            "None of its columns holds the ids of the portfolio.",
            place=sheet.source.name,
            remedy="Both files need the customer's id, written alike.",
        )
    days = [n for n in data.names if data.kind(n) == "date" and data.frame[n].notna().mean() > 0.9]
    as_of = opened or next(iter(days), None)
    own_days = [n for n in sheet.names if sheet.kind(n) == "date" and some[n].notna().mean() > 0.9]
    dated = as_of if as_of in own_days else next(iter(own_days), None)
    return Related(sheet=name, on=best[0], table_id=best[1], dated=dated, as_of=as_of)


def _may_be_id(data: Dataset, name: str) -> bool:
    column = data.frame[name].iloc[:_ROWS].dropna()
    if data.kind(name) == "date" or (data.kind(name) == "number" and (column % 1 != 0).any()):
        return False
    return column.nunique() > min(len(column) / 2, 10 if named_like_id(name) else 200)


def candidates(sheet: Dataset, table: Related) -> list[Summary]:
    """Every summary that is worth ranking."""
    dated = bool(table.dated and table.as_of)
    windows = (None, *_WINDOWS) if dated else (None,)
    found = [Summary(months=months) for months in windows]
    found += [Summary(how="days")] if dated else []
    ways = ("mean", "least", "most", "sum", *(("latest", "trend") if dated else ()))
    for value in _amounts(sheet, table)[:_MOST_VALUES]:
        found += [Summary(how=how, of=value) for how in ways]
        found += [Summary(how, value, months) for how in ways[:3] for months in windows[1:]]
    for test in _tests(sheet, table)[:_MOST_VALUES]:
        found += [
            Summary(how, test, months) for how in ("count", "mean") for months in windows[::2]
        ]
    return found


def _amounts(sheet: Dataset, table: Related) -> list[str]:
    """The differences between the table's dates, and its numbers."""
    names = [name for name in sheet.names if name != table.table_id]
    dates = [name for name in names if sheet.kind(name) == "date"][:_MOST_DATES]
    gaps = [f"{reference(b)} - {reference(a)}" for a, b in combinations(dates, 2) if table.as_of]
    numbers = [name for name in names if sheet.kind(name) == "number" and not named_like_id(name)]
    return [*gaps, *map(reference, numbers)]


def _tests(sheet: Dataset, table: Related) -> list[str]:
    tests = []
    for name in sheet.names:
        if sheet.kind(name) == "category" and name != table.table_id:
            counts = value_counts(sheet.frame[name])
            common = counts[: 8 if len(counts) <= 8 else _LEVELS]
            share = np.sum([count for _, count in common]) / len(sheet)
            quoted = (value.replace('"', '""') for value, _ in common if share > 0.05)
            tests += [f'{reference(name)}="{value}"' for value in quoted]
    return tests
