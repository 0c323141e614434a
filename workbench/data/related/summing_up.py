"""A related table's summaries for each applicant.

Nothing dated on or after the application counts.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.core.sampling import subsample
from workbench.data.formulas.evaluation import numbers
from workbench.data.formulas.functions import as_number
from workbench.data.formulas.parsing import kinds_in, parse
from workbench.data.formulas.tree import columns_of
from workbench.data.id_matching import (
    MOST_COMPARED,
    ZEROS_DIFFER,
    comparable_ids,
    differ_in_zeros,
    id_texts,
)
from workbench.data.related.related_settings import Related, Summary
from workbench.reading.dataset import Dataset

MOST_PAIRS = 60_000_000
_DAY = 86_400
_NEVER = np.iinfo(np.int64).max


def with_summaries(
    data: Dataset, sheet: Dataset, table: Related, *, binary: bool = False
) -> Dataset:
    """The data with a column for each of the table's summaries."""
    if not table.summaries:
        return data
    pairs = matched(data, sheet, table)
    columns = summaries_of(data, sheet, table, pairs, binary=binary)
    if taken := [name for name in columns if name in data.names]:
        cause = f"There is already a column '{taken[0]}'."
        raise InputError(cause, place=table.sheet, remedy="Rename it.", setting="related")
    frame = pd.DataFrame(columns, index=data.frame.index)
    return data.with_columns(frame, frame).noting(*_notices(data, sheet, table, pairs))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each row of the table, beside each applicant who has its id."""

    applicant: Ints
    row: Ints


def matched(data: Dataset, sheet: Dataset, table: Related) -> Pairs:
    ours, theirs = id_codes(data.column(table.on, "on"), sheet.column(table.table_id, "table_id"))
    row = np.flatnonzero(theirs >= 0)
    group, order = theirs[row], np.argsort(ours, kind="stable")
    sizes = np.bincount(ours + 1, minlength=1)
    starts, sizes = sizes.cumsum()[:-1], sizes[1:]
    if sizes.max(initial=0) <= 1:
        return Pairs(order[starts][group], row)
    repeats = sizes[group]
    if (count := int(repeats.sum())) > MOST_PAIRS:
        raise InputError(
            f"Matching by {table.on} gives {count:,} pairs of rows, and the limit is "
            f"{MOST_PAIRS:,}.",
            place=table.sheet,
            remedy="Choose a column that names one customer.",
            setting="on",
        )
    within = np.arange(count) - np.repeat(repeats.cumsum() - repeats, repeats)
    return Pairs(order[np.repeat(starts[group], repeats) + within], np.repeat(row, repeats))


def id_codes(ours: pd.Series, theirs: pd.Series) -> tuple[Ints, Ints]:
    """Both columns' ids as positions among our distinct ones; -1 for a blank or a stranger."""
    (own, own_ids), (other, other_ids) = pd.factorize(ours), pd.factorize(theirs)
    if not (own_ids.dtype == other_ids.dtype == float):
        own_ids, other_ids = _as_texts(own_ids), _as_texts(other_ids)
    merged, distinct = pd.factorize(own_ids)
    return np.append(merged, -1)[own], np.append(distinct.get_indexer(other_ids), -1)[other]


def _as_texts(ids: pd.Index) -> pd.Index:
    return pd.Index(comparable_ids(pd.Series(ids)))


def summaries_of(
    data: Dataset, sheet: Dataset, table: Related, pairs: Pairs, *, binary: bool = False
) -> dict[str, Floats]:
    """Each summary by its heading.

    With no row to go on, a count or a sum is 0 and the rest blank. With `binary`, as in release
    0.1.0, a row with no time is from the start of its day.
    """
    if table.dated and not table.as_of:
        raise table.field("as_of").error(
            "The table's rows are dated, so some may have come after the application.",
            "Choose the portfolio's column with that day.",
        )
    day = _seconds(data.dates(table.as_of, "as_of")) if table.as_of else None
    by_value: dict[str, list[Summary]] = defaultdict(list)
    for summary in table.summaries:
        by_value[summary.of.strip()].append(summary)
    found = {}
    for formula in track(by_value, "Summing up"):
        values, known = _values_and_days(sheet, table, formula, binary)
        for months in dict.fromkeys(summary.months for summary in by_value[formula]):
            window = _Window(
                pairs, values, known, day, months=months, size=len(data), by_days=not binary
            )
            for summary in by_value[formula]:
                if summary.months == months:
                    found[table.heading(summary)] = window.summary(summary, table)
    return {name: found[name] for name in map(table.heading, table.summaries)}


def _seconds(dates: pd.Series) -> Ints:
    stamps = dates.to_numpy("datetime64[s]")
    return np.where(np.isnat(stamps), _NEVER, stamps.astype(np.int64))


def _values_and_days(
    sheet: Dataset, table: Related, formula: str, binary: bool
) -> tuple[Floats, Ints | None]:
    """A value is known from the latest of its row's day and the dates that it is made from."""
    dates, values = [table.dated] if table.dated else [], np.broadcast_to(1.0, len(sheet))
    if formula:
        tree = parse(formula, kinds_in(sheet), place=table.sheet, setting="of", binary=binary)
        if tree.kind == "text":
            remedy = f'Compare it with a value, as in {formula}="Yes".'
            raise InputError(f"{formula} is text.", place=table.sheet, remedy=remedy, setting="of")
        values = numbers(as_number(tree), sheet.frame)
        dates += [name for name in columns_of(tree) if sheet.kind(name) == "date" and table.as_of]
    days = [_seconds(sheet.dates(name, "dated")) for name in dict.fromkeys(dates)]
    return values, np.maximum.reduce(days) if days else None


class _Window:
    """The filled values that each applicant had in some months before applying."""

    def __init__(
        self,
        pairs: Pairs,
        values: Floats,
        known: Ints | None,
        day: Ints | None,
        *,
        months: int | None,
        size: int,
        by_days: bool,
    ) -> None:
        values, self.size = values[pairs.row], size
        kept, self.age = ~np.isnan(values), None
        self.undated = np.zeros(size, dtype=bool)
        if known is not None and day is not None:
            self.undated = day == _NEVER
            when, day = known[pairs.row], np.where(self.undated, 0, day)
            # A row with no time may be from any hour of its day, so it is compared by days.
            hours = (day % _DAY)[pairs.applicant] * (when % _DAY == 0) * by_days
            applied = day[pairs.applicant] - hours
            kept &= (when < applied) & ~self.undated[pairs.applicant]
            if months:
                kept &= when >= _months_before(day, months)[pairs.applicant] - hours
            self.age = (applied[kept] - when[kept]) / _DAY
        self.timeless = self.age is None and months is not None
        self.who, self.values = pairs.applicant[kept], values[kept]
        self.count = np.bincount(self.who, minlength=size).astype(float)

    def summary(self, summary: Summary, table: Related) -> Floats:
        how = summary.how
        if self.timeless or (self.age is None and how in ("latest", "trend", "days")):
            raise table.field("dated").error(
                f"'{table.heading(summary)}' needs the day of each row.", "Choose that column."
            )
        if how == "count":
            found = self._sum(self.values != 0) if summary.of else self.count
        elif how in ("sum", "mean"):
            found = self._sum(self.values) if how == "sum" else self._mean(self.values)
        elif how in ("least", "most"):
            found = self._extreme(np.fmin if how == "least" else np.fmax, self.values)
        else:
            found = self._timed(how)
        return np.where(self.undated, np.nan, found)

    def _timed(self, how: str) -> Floats:
        assert self.age is not None
        if how == "days":
            return np.floor(self._extreme(np.fmin, np.where(self.values != 0, self.age, np.nan)))
        if how == "trend":
            months = (self._mean(self.age)[self.who] - self.age) * 12 / 365.25
            spread = self._sum(months**2)
            return ratio(self._sum(months * self.values), np.where(spread > 1e-9, spread, 0))
        # Of one day's rows, the last in the file is the latest.
        newest = np.flatnonzero(self.age == self._extreme(np.fmin, self.age)[self.who])
        last = np.full(self.size, -1)
        np.maximum.at(last, self.who[newest], newest)
        return np.append(self.values, np.nan)[last]

    def _sum(self, values: np.ndarray) -> Floats:
        return np.bincount(self.who, values, self.size).astype(float)

    def _mean(self, values: Floats) -> Floats:
        return ratio(self._sum(values), self.count)

    def _extreme(self, pick: np.ufunc, values: Floats) -> Floats:
        found = np.full(self.size, np.nan)
        pick.at(found, self.who, values)
        return found


def _months_before(day: Ints, months: int) -> Ints:
    stamps = pd.DatetimeIndex(day.astype("datetime64[s]"))
    return (stamps - pd.DateOffset(months=months)).to_numpy("datetime64[s]").astype(np.int64)


def _notices(data: Dataset, sheet: Dataset, table: Related, pairs: Pairs) -> list[Notice]:
    share = np.count_nonzero(np.bincount(pairs.applicant, minlength=1)) / len(data)
    text = f"{table.sheet} has rows for {percent(share, 0)} of the applicants, by {table.on}."
    notices = [Notice(text) if share else warning(f"{text} Check the ids, or load a newer table.")]
    if share < 1 and _zeros_differ(data, sheet, table, pairs):
        notices.append(warning(f"Not all ids of {table.sheet} are in {table.on}. {ZEROS_DIFFER}"))
    if not (table.dated and table.as_of):
        text = f"{table.sheet} is not dated, so every row is taken as known at application."
        return [*notices, warning(text)]
    latest = sheet.frame[table.dated].max() + pd.Timedelta(days=92)
    if late := int((data.frame[table.as_of] > latest).sum()):
        text = f"{plural(late, 'application')} came over three months after the last row of"
        notices.append(warning(f"{text} {table.sheet}. Load a newer table if there is one."))
    return notices


def _zeros_differ(data: Dataset, sheet: Dataset, table: Related, pairs: Pairs) -> bool:
    if data.kind(table.on) == sheet.kind(table.table_id) == "number":
        return False
    unmatched = np.ones(len(sheet), dtype=bool)
    unmatched[pairs.row] = False
    rows = np.flatnonzero(unmatched)
    some = sheet.frame[table.table_id].iloc[rows[subsample(len(rows), MOST_COMPARED)]]
    return differ_in_zeros(comparable_ids(some), id_texts(data, table.on))
