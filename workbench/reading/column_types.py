"""Typing a table's columns, with one decimal mark and one date order for each.

A column's own cells decide where they can, then the options, then the other columns. Where
nothing does, the analyst is asked.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.reading.column import Column
from workbench.reading.dataset import Remark
from workbench.reading.options import DATE_ORDERS, ReadOptions

_MARKS = {".": "point", ",": "comma"}


@dataclass
class Typing:
    """Typed columns. While a question is open, its column holds a stand-in reading."""

    options: ReadOptions
    values: dict[str, pd.Series] = field(default_factory=dict)
    percent: list[str] = field(default_factory=list)
    remarks: dict[str, list[Remark]] = field(default_factory=dict)
    questions: list[InputError] = field(default_factory=list)

    def keep(self, column: Column, values: pd.Series) -> None:
        self.values[column.name], self.remarks[column.name] = values, column.remarks
        if column.percent:
            self.percent.append(column.name)


def type_columns(
    columns: Iterable[Column], options: ReadOptions, kinds: Mapping[str, str]
) -> Typing:
    typing = Typing(options)
    marks: set[str] = set()
    orders: set[str] = set()
    waiting = []
    for column in columns:
        kind = kinds.get(column.name) or column.detect()
        typing.values[column.name], typing.remarks[column.name] = pd.Series(), []  # holds its place
        if kind == "number" and (mark := _own_mark(column, options.decimal, marks)):
            typing.keep(column, column.as_numbers(mark))
        elif kind == "date" and (order := _own_order(column, options.date_order, orders)):
            typing.keep(column, column.as_dates(order))
        elif kind in ("number", "date"):
            waiting.append((kind, column))
        else:
            typing.keep(column, column.as_text() if kind == "text" else column.as_category())
    decimal = options.decimal or _only(marks or ({"."} if options.separator == "," else set()))
    date_order = options.date_order or _only(orders)
    typing.options = options.replace(decimal=decimal, date_order=date_order)
    for kind, column in waiting:
        settle = _settle_numbers if kind == "number" else _settle_dates
        typing.keep(column, settle(column, options, typing))
    return typing


def _only(choices: set[str]) -> str | None:
    return next(iter(choices)) if len(choices) == 1 else None


def _own_mark(column: Column, given: str | None, seen: set[str]) -> str | None:
    """The decimal mark that the column's cells call for, or None if they leave it open."""
    numbers = column.numbers
    shown = sorted(
        (m for m in _MARKS if numbers.only(m).any()), key=lambda m: -column.count(numbers.only(m))
    )
    seen.update(shown[:1])
    if len(shown) == 2:
        text = "It mixes decimal points and commas, as in {examples}. Check those cells."
        column.remark("Check", numbers.only(shown[1]), text, "warning")
    elif shown and given not in (None, shown[0]):
        text = f"Values such as {{examples}} call for a decimal {_MARKS[shown[0]]}, which was used."
        column.remark("Check", numbers.only(shown[0]), text, "warning")
    if len(shown) != 1 and numbers.ambiguous.any():
        return None
    return shown[0] if shown else "."


def _settle_numbers(column: Column, given: ReadOptions, typing: Typing) -> pd.Series:
    numbers = column.numbers
    mixed = numbers.only(".").any()
    mark = given.decimal if mixed else typing.options.decimal
    if mark is None and not mixed and set(numbers.units) & {"$", "£"}:
        mark = "."
    if mark is None:
        first = numbers.ambiguous & (np.cumsum(numbers.ambiguous) == 1)
        readings = " or ".join(f"{values[first][0]:g}" for values in numbers.by_mark.values())
        typing.questions.append(
            InputError(
                f"{column.example(first)} may be {readings}, and nothing in the file settles it.",
                place=column.name,
                remedy="Say whether the decimal mark is a point or a comma.",
                setting="decimal",
            )
        )
    elif given.decimal is None:
        text = f"Values such as {{examples}} were read with a decimal {_MARKS[mark]}."
        usual = numbers.plain & (mark == ".")
        column.remark("Check", numbers.ambiguous & ~usual, f"{text} Set the mark if that is wrong.")
    return column.as_numbers(mark or ".")


def _own_order(column: Column, given: str | None, seen: set[str]) -> str | None:
    """The date order that the column's cells call for, or None if they leave it open."""
    dates = column.dates
    orders = dates.orders()
    if given and not dates.differ(given, orders[0])[np.isnat(dates.by_order[given])].any():
        return given
    if _contested(column) or dates.differ(orders[0], orders[-1]).any():
        return None
    if len(orders) == 1:
        seen.add(orders[0])
    if given:
        text = "Dates such as {examples} do not fit the order that was set, so it was not used."
        column.remark("Check", np.isnat(dates.by_order[given]) & dates.readable, text, "warning")
    return orders[0]


def _sole_readings(column: Column) -> list[np.ndarray]:
    """The dates that can only be day first, and those that can only be month first."""
    day, month = (~np.isnat(column.dates.by_order[order]) for order in ("dmy", "mdy"))
    return [day & ~month, month & ~day]


def _contested(column: Column) -> bool:
    """Whether both orders occur too often for one of them to be a slip."""
    fewer, more = sorted(column.count(values) for values in _sole_readings(column))
    return fewer > more / 20


def _settle_dates(column: Column, given: ReadOptions, typing: Typing) -> pd.Series:
    contested, orders = _contested(column), column.dates.orders()
    order = given.date_order if contested else typing.options.date_order
    if order is None or (given.date_order is None and order not in orders):
        order = orders[0]
        if contested:
            examples = listed(column.example(values) for values in _sole_readings(column))
            cause = f"The dates are in two orders, as {examples}."
        else:
            example = column.example(column.dates.differ(orders[0], orders[-1]))
            cause = f"{example} may be day first or month first, and nothing settles it."
        choices = " or ".join(f"{key} ({DATE_ORDERS[key].lower()})" for key in ("dmy", "mdy"))
        remedy = f"Set the date order to {choices}."
        typing.questions.append(
            InputError(cause, place=column.name, remedy=remedy, setting="date_order")
        )
    elif given.date_order is None:
        text = "Dates such as {examples} were read in the order of the other date columns."
        column.remark("Check", column.dates.differ("dmy", "mdy"), text)
    return column.as_dates(order)
