"""Preparing a table without a trip back to Excel: a join, derived columns, then filters."""

from __future__ import annotations

import operator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.joining import join
from workbench.reading.dataset import Dataset
from workbench.reading.numbers import LARGEST
from workbench.reading.values import comparable, never_occurs, rows_with, typed_value

_TESTS = {
    "is": "is",
    "is_not": "is not",
    "above": "is above",
    "at_least": "is at least",
    "below": "is below",
    "at_most": "is at most",
    "blank": "is blank",
    "not_blank": "is not blank",
}
_COMPARISONS = {
    "above": operator.gt,
    "at_least": operator.ge,
    "below": operator.lt,
    "at_most": operator.le,
}
_OPERATIONS = {
    "ratio": "divided by",
    "difference": "minus",
    "sum": "plus",
    "product": "times",
    "months": "months until",
}
_ARITHMETIC = {"ratio": np.divide, "difference": np.subtract, "sum": np.add, "product": np.multiply}


@dataclass(frozen=True)
class Filter(Settings):
    """Keeps the rows that pass. A row with no column yet does nothing."""

    column: str = setting("", "Keep rows where", column="any")
    test: str = setting("is", "Test", choices=_TESTS)
    value: str = setting("", "Value", "For 'is' and 'is not', put ; between several values.")

    def __str__(self) -> str:
        value = "" if self.test in ("blank", "not_blank") else self.value
        return f"{self.column} {_TESTS[self.test]} {value}".strip()


@dataclass(frozen=True)
class Derived(Settings):
    """A column made from two others. A row that lacks either does nothing."""

    name: str = setting("", "New column")
    first: str = setting("", "First column", column="any")
    operation: str = setting("ratio", "Operation", choices=_OPERATIONS)
    second: str = setting("", "Second column", column="any")

    @property
    def heading(self) -> str:
        return self.name.strip() or f"{self.first} {_OPERATIONS[self.operation]} {self.second}"


@dataclass(frozen=True)
class EverLate(Settings):
    """An outcome made from the payment history: ever so late within so many months."""

    months_late: int = setting(3, "Ever this many months late", "That is bad.", low=1, high=12)
    within: int = setting(
        12, "Within months", "Counted from each account's first month.", low=1, high=600
    )

    @property
    def heading(self) -> str:
        return f"Ever {plural(self.months_late, 'month')} late within {self.within}"


@dataclass(frozen=True)
class Preparation(Settings, key="preparation", title="Preparing the data"):
    filters: tuple[Filter, ...] = setting(
        (), "Filters", "A row stays only if it passes them all. A blank fails every comparison."
    )
    derived: tuple[Derived, ...] = setting(
        (), "Derived columns", "A ratio or difference of columns, or the months between two dates."
    )
    join_on: str | None = setting(
        None,
        "Join a second sheet by",
        "The id by which each row finds its row in the second sheet.",
        column="any",
        blank="No join",
    )
    join_key: str | None = setting(
        None,
        "Id in the second sheet",
        "The name of the id's column in the second sheet.",
        blank="The same name",
    )
    ever_late: tuple[EverLate, ...] = setting(
        (),
        "Outcomes from the history",
        "Each adds a column of Bad and Good to choose as the outcome.",
    )

    def sources(self) -> dict[str, tuple[str, ...]]:
        """For each derived column, every column that it is made from, however indirectly."""
        found: dict[str, tuple[str, ...]] = {}
        for row in self.derived:
            direct = [name for name in (row.first, row.second) if name]
            found[row.heading] = (*direct, *(s for name in direct for s in found.get(name, ())))
        return found


def derive(
    dataset: Dataset, preparation: Preparation, join_sheet: Dataset | None = None
) -> Dataset:
    """Every row, in order, with the joined and the derived columns."""
    if (on := preparation.join_on) is not None:
        if join_sheet is None:
            raise preparation.field("join_on").error(
                "There is no second sheet to join.", "Add the sheet, or clear the join."
            )
        dataset = join(dataset, join_sheet, on, preparation.join_key or on)
    for row in preparation.derived:
        if row.first and row.second:
            dataset = _with_derived(dataset, row)
    return dataset


def apply_filters(data: Dataset, preparation: Preparation) -> Dataset:
    """The rows that pass. Each filter counts what it took from those that the earlier ones left."""
    whole = data
    for rule in preparation.filters:
        if not rule.column:
            continue
        passes, notices = _passes(whole, rule)
        if len(data) < len(whole):
            passes = passes[np.isin(whole.positions, data.positions)]
        if not passes.any():
            raise InputError(
                f"No row is left after the filter '{rule}'.",
                place="Filters",
                remedy=" ".join([*(notice.text for notice in notices), "Loosen or remove it."]),
                setting="filters",
            )
        data = data.without(~passes, f"failed the filter '{rule}'").noting(*notices)
    return data


def _passes(data: Dataset, rule: Filter) -> tuple[Bools, list[Notice]]:
    column = data.column(rule.column, "filters")
    if rule.test in ("blank", "not_blank"):
        return column.isna().to_numpy() == (rule.test == "blank"), []
    if rule.test in _COMPARISONS:
        dated = data.kind(rule.column) == "date"
        cells = comparable(data, rule.column, "filters")
        limit = typed_value(data, rule.column, rule.value)
        if pd.isna(limit):
            wanted = "a date such as 2024-07-01" if dated else "a number"
            raise InputError(
                f"'{rule.value}' cannot be compared with {rule.column}.",
                place="Filters",
                remedy=f"Give {wanted}.",
                setting="filters",
            )
        return _COMPARISONS[rule.test](cells, limit), []
    found = rows_with(data, rule.column, [rule.value])
    if not found[rule.value].any():
        found = rows_with(data, rule.column, [part.strip() for part in rule.value.split(";")])
    absent = [value for value, rows in found.items() if not rows.any()]
    notices = [warning(str(never_occurs(data, rule.column, value, "filters"))) for value in absent]
    return np.any(list(found.values()), axis=0) == (rule.test == "is"), notices


def _with_derived(data: Dataset, row: Derived) -> Dataset:
    if row.heading in data.names:
        raise InputError(
            f"There is already a column '{row.heading}'.",
            place="Derived columns",
            remedy="Give the new column another name.",
            setting="derived",
        )
    if row.operation == "months":
        values = months_between(data.dates(row.first, "derived"), data.dates(row.second, "derived"))
    else:
        first, second = (data.numbers(name, "derived") for name in (row.first, row.second))
        with np.errstate(all="ignore"):
            values = _ARITHMETIC[row.operation](first, second)
        usable = np.abs(values) <= LARGEST
        if lost := int((~usable & ~np.isnan(first) & ~np.isnan(second)).sum()):
            why = f"{row.second} is zero" if row.operation == "ratio" else "it is too large"
            data = data.noting(Notice(f"{row.heading} is blank in {plural(lost, 'row')}: {why}."))
        values = np.where(usable, values, np.nan)
        if row.operation in ("sum", "difference") and row.first in data.percent_columns:
            data = replace(data, percent_columns=(*data.percent_columns, row.heading))
    column = pd.DataFrame({row.heading: values}, index=data.frame.index)
    return data.with_columns(column, column)


def months_between(start: pd.Series, end: pd.Series) -> Floats:
    """Whole months from one date to another. From 31 January, 28 February completes a month."""
    early, late = start.where(start <= end, end), end.where(start <= end, start)
    months = 12 * (late.dt.year - early.dt.year) + late.dt.month - early.dt.month
    months -= (late.dt.day < early.dt.day) & ~late.dt.is_month_end
    return np.where(start <= end, months, 0 - months).astype(float)
