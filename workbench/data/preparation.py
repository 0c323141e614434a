"""Preparing a table without a trip back to Excel: joins, derived columns, then filters."""

from __future__ import annotations

import operator
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.formulas.checks import strange_values
from workbench.data.formulas.evaluation import evaluate, is_true
from workbench.data.formulas.functions import as_number
from workbench.data.formulas.parsing import columns_in, kinds_in, parse, reference
from workbench.data.formulas.tree import Kind, Node, columns_of
from workbench.data.joining import join
from workbench.data.related.related_settings import Related
from workbench.data.related.summing_up import with_summaries
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import comparable, never_occurs, rows_with, typed_value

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
_SIGNS = {"ratio": "/", "difference": "-", "sum": "+", "product": "*"}
JOIN = "join"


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

    @property
    def formula(self) -> str:
        first, second = reference(self.first), reference(self.second)
        if self.operation == "months":
            return f"MONTHS({first}, {second})"
        return f"{first} {_SIGNS[self.operation]} {second}"


@dataclass(frozen=True)
class Formula(Settings):
    """A derived column. One that lacks its name or its formula does nothing."""

    name: str = setting("", "New column")
    formula: str = setting("", "Formula")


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
        (),
        "Derived from two columns",
        "A ratio or difference, or the months between two dates.",
        place="hidden",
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
    from_history: bool = setting(
        False,
        "Endings from the history",
        "Adds how and when each loan ended, by a history with a row for each month. A file that is "
        "itself such a history becomes a row for each loan, with the columns of its first month.",
    )
    ever_late: tuple[EverLate, ...] = setting(
        (),
        "Outcomes from the history",
        "Each adds a column of Bad and Good to choose as the outcome.",
    )

    formulas: tuple[Formula, ...] = setting((), "Derived columns", place="hidden")
    keep: str = setting("", "Rows kept", "A formula, such as [Amount]>=1000.", place="hidden")
    related: tuple[Related, ...] = setting((), "Related tables", place="hidden")
    binary: bool = setting(
        False,
        "Arithmetic of release 0.1.0",
        "A version that it approved compares numbers to the last bit, and days to the second.",
        place="hidden",
    )

    def all_formulas(self) -> list[Formula]:
        """The derived columns that are complete, in the order in which they are worked out."""
        pairs = (
            Formula(row.heading, row.formula) for row in self.derived if row.first and row.second
        )
        return [*pairs, *(one for one in self.formulas if one.name and one.formula.strip())]

    def sources(self) -> dict[str, tuple[str, ...]]:
        """For each made column, every column that it is made from, however indirectly."""
        found: dict[str, tuple[str, ...]] = {}
        for one in self.all_formulas():
            direct = columns_in(one.formula)
            further = (source for name in direct for source in found.get(name, ()))
            found[one.name] = tuple(dict.fromkeys([*direct, *further]))
        return found

    def links(self) -> dict[str, tuple[str, ...]]:
        """For each summary of a related table, the portfolio's columns that find its rows."""
        return {
            table.heading(summary): tuple(filter(None, [table.on, table.as_of]))
            for table in self.related
            for summary in table.summaries
        }

    def only_for(self, names: Collection[str]) -> Preparation:
        """With no derived column or summary but these."""
        related = (
            one.replace(summaries=[s for s in one.summaries if one.heading(s) in names])
            for one in self.related
        )
        return self.replace(
            derived=[row for row in self.derived if row.heading in names],
            formulas=[one for one in self.formulas if one.name in names],
            related=[one for one in related if one.summaries],
        )


def derive(
    dataset: Dataset, preparation: Preparation, sheets: Mapping[str, Dataset] | None = None
) -> Dataset:
    """Every row, in order, with the joined, the summed-up and the derived columns."""
    sheets = sheets or {}
    if (on := preparation.join_on) is not None:
        if JOIN not in sheets:
            raise preparation.field("join_on").error(
                "There is no second sheet to join.", "Add the sheet, or clear the join."
            )
        dataset = join(dataset, sheets[JOIN], on, preparation.join_key or on)
    for table in preparation.related:
        dataset = with_summaries(dataset, sheets[table.sheet], table, binary=preparation.binary)
    for one in preparation.all_formulas():
        dataset = with_formula(dataset, one, binary=preparation.binary)
    return dataset


def apply_filters(data: Dataset, preparation: Preparation) -> Dataset:
    """The rows that pass. Each filter counts what it took from those that the earlier ones left."""
    whole = data
    rules = [(str(one), *_passes(whole, one)) for one in preparation.filters if one.column]
    if preparation.keep.strip():
        test = parse(
            preparation.keep,
            kinds_in(data),
            place="Filter",
            setting="keep",
            test=True,
            binary=preparation.binary,
        )
        doubts = strange_values(test, data.frame, "Filter")
        rules.append((preparation.keep.strip(), is_true(test, data.frame), doubts))
    for rule, passes, notices in rules:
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


def formula_trees(data: Dataset, preparation: Preparation) -> dict[str, Node]:
    """Each derived column's tree, given the data that has them all."""
    kinds = kinds_in(data)
    return {one.name: _parsed(one, kinds, preparation.binary) for one in preparation.all_formulas()}


def with_formula(data: Dataset, one: Formula, *, binary: bool = False) -> Dataset:
    if one.name in data.names:
        raise InputError(
            f"There is already a column '{one.name}'.",
            place="Derived columns",
            remedy="Give the new column another name.",
            setting="formulas",
        )
    tree = _parsed(one, kinds_in(data), binary)
    values, sources = evaluate(tree, data.frame), columns_of(tree)
    lost = values.isna() & data.frame[sources].notna().all(axis=1)
    if lost.any() and tree.kind == "number" and '""' not in one.formula:
        why = "it divides by zero, or has no value for some other reason"
        if tree.op == "/" and tree.args[1].op == "column":
            why = f"{tree.args[1].value} is zero"
        data = data.noting(Notice(f"{one.name} is blank in {plural(lost.sum(), 'row')}: {why}."))
    if tree.op in ("+", "-", "GAP", "column") and set(sources[:1]) & set(data.percent_columns):
        data = replace(data, percent_columns=(*data.percent_columns, one.name))
    data = data.noting(*strange_values(tree, data.frame, one.name))
    column = values.to_frame(one.name)
    return data.with_columns(column, column.astype("str") if tree.kind == "text" else column)


def _parsed(one: Formula, kinds: Mapping[str, Kind], binary: bool) -> Node:
    tree = parse(one.formula, kinds, place=one.name, setting="formulas", binary=binary)
    return as_number(tree) if tree.kind == "logical" else tree
