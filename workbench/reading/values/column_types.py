"""Typing a table's columns, with one decimal mark and one date order for each.

A column's own cells decide where they can, then the options, then the other columns. Where
nothing does, or the column speaks against the others, the analyst is asked.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.core.threads import side_by_side
from workbench.reading.dataset import Remark
from workbench.reading.options import DATE_ORDERS, DATE_TYPES, ReadOptions, kind_of_type
from workbench.reading.questions import Answer, Question, type_question
from workbench.reading.values import date_numbers, headings, units
from workbench.reading.values.cells import matches
from workbench.reading.values.column import Column
from workbench.reading.values.numbers import CREDIT, DASH, DEBIT, OTHER_MARK

_MARKS = {".": "point", ",": "comma"}
_MARK_TYPES = {"decimal-point": ".", "decimal-comma": ","}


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


@dataclass
class _Reading:
    """A column's kind and what its own cells show. `values` is None until the others are seen."""

    column: Column
    column_type: str
    period: str
    values: pd.Series | None = None
    number_type: str = ""
    marks: set[str] = field(default_factory=set)
    orders: set[str] = field(default_factory=set)
    questions: list[InputError] = field(default_factory=list)


def type_columns(
    names: Collection[str],
    column_named: Callable[[str], Column],
    options: ReadOptions,
    kinds: Mapping[str, str],
    *,
    periods: Mapping[str, str] | None = None,
    rows: int = 0,
) -> Typing:
    """`kinds` sets some columns' types, and `periods` the unit that their terms are counted in.

    With many `rows`, several columns are made and read at once.
    """
    typing = Typing(options)
    marks: set[str] = set()
    orders: set[str] = set()
    waiting = []

    def read(name: str) -> _Reading:
        column = column_named(name)
        column_type = kinds.get(column.name) or column.detect()
        return _read_alone(
            _Reading(column, column_type, (periods or {}).get(column.name, "")), options
        )

    for reading in side_by_side(read, track(names, "Reading the columns"), rows=rows):
        if reading.number_type and not reading.questions:  # so that new rows are read alike
            typing.options = typing.options.with_type(reading.column.name, reading.number_type)
        marks |= reading.marks
        orders |= reading.orders
        typing.questions += reading.questions
        typing.keep(reading.column, pd.Series() if reading.values is None else reading.values)
        if reading.values is None:
            waiting.append(reading)
    decimal = options.decimal or _only(marks or ({"."} if options.separator == "," else set()))
    date_order = options.date_order or _only(orders)
    typing.options = typing.options.replace(decimal=decimal, date_order=date_order)
    for reading in waiting:
        column = reading.column
        if kind_of_type(reading.column_type) == "number":
            mark = _settle_mark(column, options, typing)
            typing.keep(column, column.as_numbers(mark, reading.column_type, reading.period))
        else:
            order = _settle_order(column, options, typing)
            typing.keep(column, column.as_dates(order, reading.number_type))
    return typing


def _read_alone(reading: _Reading, options: ReadOptions) -> _Reading:
    column, column_type = reading.column, reading.column_type
    kind = kind_of_type(column_type)
    if kind == "number":
        reading.questions += _number_questions(column, column_type)
        mark = _MARK_TYPES.get(column_type) or _own_mark(column, options.decimal, reading.marks)
        if mark:
            reading.values = column.as_numbers(mark, column_type, reading.period)
    elif kind == "date":
        reading.number_type = _date_number_type(reading, options.date_order)
        if order := _own_order(column, options.date_order, reading.orders):
            reading.values = column.as_dates(order, reading.number_type)
    else:
        reading.values = column.as_text() if kind == "text" else column.as_category()
    return reading


def _number_questions(column: Column, column_type: str) -> list[Question]:
    """Doubts about a column's signs, or about its m."""
    numbers, questions = column.numbers, []
    if numbers.plain.all():
        return []
    ending = np.where(numbers.readable, numbers.ending, 0)
    sides, dashed = np.isin(ending, (CREDIT, DEBIT)), ending == DASH
    if sides.any() and column_type not in ("credit-minus", "debit-minus"):
        cause = f"{column.example(sides)} may be positive or negative."
        labels = {"credit-minus": "CR is negative", "debit-minus": "DR is negative"}
        questions.append(type_question(column.name, cause, labels))
    # A ledger puts a minus last on some amounts. Others close every whole amount with a dash.
    values = numbers.with_mark(".")
    closed = (
        dashed.any()
        and not (values > 0).any()
        and not matches(column.cells.trimmed.filter(dashed), r".*[.,]\d\d?\D*").any()
    )
    if closed and column_type not in ("dash-minus", "dash-plus"):
        cause = (
            f"The dash of {column.example(dashed)} may be a minus, or may only close the amount."
        )
        labels = {"dash-minus": "They are negative", "dash-plus": "They are positive"}
        questions.append(type_question(column.name, cause, labels))
    short = numbers.written_in(units.M)
    if short.any() and column_type not in ("months", "millions") and not column.meaning_of_m():
        cause = f"{column.example(short)} may be months or millions."
        labels = {"months": "Months", "millions": "Millions"}
        questions.append(type_question(column.name, cause, labels))
    return questions


def _date_number_type(reading: _Reading, given_order: str | None) -> str:
    """How a date column's plain numbers are read, or "" if they follow no one rule."""
    column = reading.column
    if reading.column_type in DATE_TYPES:
        return reading.column_type
    if (column.dates.readable | column.cells.blank).all():
        return ""
    types = column.date_types()
    ordered = [kind for kind in types if date_numbers.ORDERS.get(kind, "") == given_order]
    types = ordered or types
    if len(types) > 1:
        plain, values = column.numbers.plain, column.numbers.by_mark["."]
        readings = {kind: date_numbers.read_as(kind, values) for kind in types}
        first = next(iter(readings.values()))
        differs = plain & np.any([dates != first for dates in readings.values()], axis=0)
        if (differs := differs & ~np.isnat(first)).any():
            shown = column.cells.codes[np.argmax(differs[column.cells.codes])]
            days = {kind: str(dates[shown])[:10] for kind, dates in readings.items()}
            cause = f"{column.example(differs)} may be {' or '.join(days.values())}."
            labels = {
                kind: f"{day}: {DATE_TYPES[kind].removeprefix('Date: ')}"
                for kind, day in days.items()
            }
            reading.questions.append(
                type_question(column.name, cause, labels | {"number": "It is no date"})
            )
    return types[0] if types else ""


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
    if len(shown) == 1 or not numbers.ambiguous.any():
        return shown[0] if shown else "."
    if not shown and (mark := numbers.mark_by_unit()):
        against = given not in (None, mark)
        if against or mark == ",":
            text = f"Values such as {{examples}} call for a decimal {_MARKS[mark]}, which was used."
            column.remark("Check", numbers.ambiguous, text, "warning" if against else "note")
        return mark
    return None


def _suggested_mark(column: Column) -> str | None:
    """The mark that a column's name and cells point to, short of proving it."""
    numbers = column.numbers
    ambiguous, thousands = numbers.ambiguous, numbers.mark_of_thousands()
    if thousands is None or numbers.multiplied.any():
        return None
    if headings.named_like_ratio(column.name):
        return OTHER_MARK[thousands]
    texts = column.cells.trimmed.filter(ambiguous)
    # Whoever writes 8.500 for eight and a half also writes 950.000, and not 950.
    unmarked = ~ambiguous & (np.abs(numbers.by_mark["."]) >= 1)
    padded = unmarked.any() and matches(texts, r".*0\D*").any()
    round_sums = matches(texts, r".*00\D*").all()
    money = headings.named_like_amount(column.name) or any(map(units.is_currency, numbers.units))
    return thousands if padded or round_sums or money else None


def _settle_mark(column: Column, given: ReadOptions, typing: Typing) -> str:
    numbers = column.numbers
    mixed = numbers.only(".").any()
    mark = given.decimal if mixed else typing.options.decimal
    if given.decimal is not None:
        return given.decimal
    in_thousandths = set(numbers.units) & units.THREE_DECIMALS
    if mark is None or in_thousandths or _suggested_mark(column) not in (None, mark):
        typing.questions.append(_mark_question(column, alone=mark is not None))
        return mark or "."
    text = f"Values such as {{examples}} were read with a decimal {_MARKS[mark]}."
    usual = numbers.plain & (mark == ".")
    column.remark("Check", numbers.ambiguous & ~usual, f"{text} Set the mark if that is wrong.")
    return mark


def _mark_question(column: Column, *, alone: bool) -> Question:
    """The answer holds for this column `alone`, or else for the whole file."""
    numbers = column.numbers
    shown = column.cells.codes[np.argmax(numbers.ambiguous[column.cells.codes])]
    readings = {mark: float(values[shown]) for mark, values in numbers.by_mark.items()}
    answers = []
    for mark, reading in readings.items():
        setting, value = ("kinds", f"decimal-{_MARKS[mark]}") if alone else ("decimal", mark)
        answers.append(Answer(f"It is {reading:.12g}", setting, value, column.name, reading))
    either = " or ".join(f"{reading:.12g}" for reading in readings.values())
    cause = f"{column.example(numbers.ambiguous)} may be {either}"
    remedy = "Say whether the decimal mark is a point or a comma."
    return Question(
        f"{cause}, and nothing in the {'column' if alone else 'file'} settles it.",
        answers,
        place=column.name,
        remedy=remedy,
        setting="decimal",
    )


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


def _settle_order(column: Column, given: ReadOptions, typing: Typing) -> str:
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
        answers = [Answer(DATE_ORDERS[key], "date_order", key) for key in ("dmy", "mdy")]
        typing.questions.append(Question(cause, answers, place=column.name, remedy=remedy))
    elif given.date_order is None:
        text = "Dates such as {examples} were read in the order of the other date columns."
        column.remark("Check", column.dates.differ("dmy", "mdy"), text)
    return order
